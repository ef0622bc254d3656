//! The frame of the map and its period slider; map.js fills it in.

use maud::{Markup, PreEscaped, html};

use super::network::Network;
use super::{Side, legend};
use crate::io::report::{Calendar, Study};

pub(super) fn section(sides: &[Side], calendar: Calendar) -> Markup {
    let studies: Vec<&Study> = sides.iter().map(|side| side.study).collect();
    let instance = studies[0].instance;
    let columns = ["site", "mode", "stores", "delivered", "stock", "capacity", "rented"];
    let keys = [
        ("site-warehouse", "warehouse"),
        ("site-crossdock", "cross-dock"),
        ("site-none", "closed"),
        ("store", "store and run, in their site's color"),
        ("lane", "shipment"),
    ];
    let network = Network::new(instance, &studies, calendar);
    html! {
        section #map {
            h2 { "The network in " output #period-name for="period" { (calendar.period(0)) } }
            noscript { p.note { "The map needs JavaScript. The rest of the report does not." } }
            input #period type="range" min="1" max=(instance.periods) value="1" aria-label="Period" autocomplete="off";
            div.screen #zoom {
                @for (factor, label) in [(2.0, "zoom in"), (0.5, "zoom out"), (0.0, "whole map")] {
                    button type="button" value=(factor) { (label) }
                }
            }
            (legend(&keys))
            p.note #map-note hidden {}
            div.panels { @for side in sides {
                figure.panel {
                    figcaption { (side.name) }
                    svg role="img" aria-label={ "Map of " (side.name) } {}
                    div.scroll { table {
                        caption { (side.name) }
                        thead { tr { @for name in columns { th scope="col" { (name) } } } }
                        tbody {}
                        tfoot {}
                    } }
                }
            } }
            p.note {
                "Volumes are in m³. "
                @if !network.basemap.is_empty() { "Coasts and borders: Natural Earth, public domain. " }
                span.screen { "Point at a store or site to see its name; double-click to zoom in, and drag to move." }
            }
            script #network type="application/json" { (PreEscaped(network.to_json())) }
        }
    }
}
