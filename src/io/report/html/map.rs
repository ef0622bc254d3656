//! The frames of the maps, their period slider and their tables; map.js fills them in.

use maud::{Markup, PreEscaped, html};

use super::network::Network;
use super::{Side, legend};
use crate::io::report::{Calendar, Study};

/// The maps, and the tables of their sites. They open on the last period, when all changes have been made.
pub(super) fn sections(sides: &[Side], calendar: Calendar) -> (Markup, Markup) {
    let studies: Vec<&Study> = sides.iter().map(|side| side.study).collect();
    let (periods, unit) = (studies[0].instance.periods, &studies[0].units.volume);
    let keys = [
        ("site-warehouse", "warehouse"),
        ("site-crossdock", "cross-dock"),
        ("site-none", "closed"),
        ("store", "store and run, in their site's color"),
        ("lane", "shipment"),
    ];
    let network = Network::new(&studies, calendar);
    let period_name = html! { output.period-name for="period" { (calendar.period(periods - 1)) } };
    let maps = html! {
        section #map {
            h2 { "The network in " (period_name) }
            noscript { p.note { "The map needs JavaScript. The rest of the report does not." } }
            input #period type="range" min="1" max=(periods) value=(periods) aria-label="Period" autocomplete="off";
            div.keys {
                (legend(&keys))
                div.screen #zoom {
                    @for (factor, label) in [(2.0, "zoom in"), (0.5, "zoom out"), (0.0, "whole map")] {
                        button type="button" value=(factor) { (label) }
                    }
                }
            }
            p.note #map-note hidden {}
            div.panels { @for side in sides {
                figure.panel {
                    figcaption { (side.name) }
                    div.frame { svg role="img" aria-label={ "Map of " (side.name) } {} }
                }
            } }
            script #network type="application/json" { (PreEscaped(network.to_json())) }
        }
    };
    let tables = html! {
        section #volumes {
            h3 { "The sites in " (period_name) }
            div.columns { @for side in sides {
                div.scroll { table {
                    caption { (side.name) }
                    thead { tr { @for name in ["site", "mode", "stores"].iter().chain(&network.columns) { th scope="col" { (name) } } } }
                    tbody {}
                    tfoot {}
                } }
            } }
            p.note {
                "Volumes are in " (unit.plural) ". "
                @if !network.basemap.is_empty() { "The map's coasts and borders: Natural Earth, public domain. " }
                span.screen { "Point at a store or site to see its name; double-click to zoom in, and drag to move." }
            }
        }
    };
    (maps, tables)
}
