//! Decides which sheet or file holds which table, by its name.

use super::log::some_of;
use super::names::{Name, is_cost, is_limit, is_set_aside, not_quite, words};
use super::units::{Title, Unit};
use super::{Layout, Log};

/// Words that do not change which table a name means: `DC Locations`, `Store master data`, `Outbound Rates`.
const QUALIFIERS: &str = "list data master table sheet info details location locations input our outbound";

/// A "Product list" or "Route data" is more often there for other reasons, so only these tables are found so.
const OFTEN_QUALIFIED: [&str; 7] = ["settings", "sites", "stores", "trucks", "demand", "distances", "rates"];

/// Whether the name is one of the layout's, but for qualifiers, a unit, or the number of its tab.
fn is_qualified(text: &str, layout: &Layout) -> bool {
    let mut words = words(&Title::new(text).bare);
    words.retain(|word| !QUALIFIERS.split(' ').any(|known| known == word));
    let numbers = words.iter().take_while(|word| word.len() <= 2 && word.parse::<u8>().is_ok()).count();
    // "Weekly volumes" are demand, but "Hourly rates" are wages.
    let is_known =
        |(name, unit): &(Name, Unit)| name.is_among(layout.names) && (layout.has_periods || unit.span().is_none());
    Title::new(&words[numbers..].join(" ")).readings().iter().any(is_known)
}

/// Pairs layouts with positions in a list of names and labels, and reports the others.
pub(super) fn choose<'a>(names: &[(String, String)], layouts: &[&'a Layout], log: &Log) -> Vec<(&'a Layout, usize)> {
    let mut chosen: Vec<(&Layout, usize)> = Vec::new();
    let bare = |text: &str| Name::new(&Title::new(text).bare);
    let those = |is: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&at| !is_set_aside(&names[at].0) && is(&names[at].0)).collect()
    };
    let is_taken = |text: &str| layouts.iter().any(|layout| bare(text).is_among(layout.names));
    let mut absent = Vec::new();
    for &layout in layouts {
        let mut found = those(&|text| bare(text).is_among(layout.own_names()));
        // "Stores (old)" gives way to "Stores".
        let is_exact = |&at: &usize| Name::new(&names[at].0).is_among(layout.names);
        if found.iter().any(is_exact) {
            found.retain(is_exact);
        } else if found.is_empty() {
            found = those(&|text| bare(text).is_among(layout.names));
        }
        if found.is_empty() && OFTEN_QUALIFIED.contains(&layout.name()) {
            found = those(&|text| !is_taken(text) && is_qualified(text, layout));
            found.retain(|&at| chosen.iter().all(|&(_, index)| index != at));
            found.iter().take(1).for_each(|&at| log.note(&names[at].1, format!("it is read as the {}", layout.name())));
        }
        let Some(&first) = found.first() else {
            absent.push(layout);
            continue;
        };
        chosen.push((layout, first));
        for &other in &found[1..] {
            log.fault(&names[other].1, format!("{} also holds the {}; keep one", names[first].1, layout.name()));
        }
    }
    let (mut ignored, mut weighty) = (Vec::new(), Vec::new());
    for (at, (text, label)) in names.iter().enumerate() {
        if is_set_aside(text) || chosen.iter().any(|&(_, index)| index == at) {
            continue;
        }
        // "Dates" and "Exchange rates" are no slips.
        let (name, candidates) = (Name::new(text), absent.iter().filter(|layout| layout.name() != "rates"));
        let is_misspelt = |layout: &Layout| layout.own_names().iter().any(|known| name.misspells(known));
        match candidates.into_iter().find(|layout| is_misspelt(layout) || name.overlaps(layout.name())) {
            Some(&layout) => {
                // Read as that table, its cells are checked too, and the table is not also reported as missing.
                log.fault(label, not_quite(layout.name()));
                if chosen.iter().all(|(found, _)| found.name() != layout.name()) {
                    chosen.push((layout, at));
                }
            }
            None if is_cost(text) || is_limit(text) => weighty.push(label),
            None => ignored.push(label),
        }
    }
    if !ignored.is_empty() {
        log.note("", format!("ignored {}", some_of(&ignored)));
    }
    if !weighty.is_empty() {
        log.warn("", format!("these tables look like costs or limits, but are ignored: {}", some_of(&weighty)));
    }
    chosen
}
