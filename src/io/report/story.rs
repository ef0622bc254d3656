//! What happens to each site and when, in sentences.

use std::collections::HashMap;

use super::{Calendar, Study};
use crate::io::formats::prose;
use crate::model::{Mode, SiteId};

/// The most sentences told; the tables and the time lines have every site.
const LONGEST: usize = 20;

/// A verb, in the form that takes an `s` after one site, and the rest of its clause.
type Clause = (&'static str, String);

pub(super) fn mode_noun(mode: Mode) -> &'static str {
    match mode {
        Mode::Warehouse => "a warehouse",
        Mode::Crossdock => "a cross-dock",
        Mode::None => "closed",
    }
}

/// One sentence for each group of sites with the same fate; the sites that change come first.
pub(super) fn sentences(study: &Study, calendar: Calendar) -> Vec<String> {
    let mut groups: HashMap<Vec<Clause>, Vec<SiteId>> = HashMap::new();
    for site in study.instance.sites.ids() {
        groups.entry(clauses(study, site, calendar)).or_default().push(site);
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(_, sites)| (!changes(study, sites[0]), sites[0]));
    let untold: usize = groups.iter().skip(LONGEST).map(|(_, sites)| sites.len()).sum();
    let tell = |(clauses, sites): &(Vec<Clause>, Vec<SiteId>)| {
        let (each, ending) = if sites.len() == 1 { ("", "s") } else { (" each", "") };
        let subject = prose::list(sites.iter().map(|&site| prose::printable(&study.instance.sites[site].id)));
        let deeds = prose::list(clauses.iter().map(|(verb, rest)| format!("{verb}{ending} {rest}")));
        format!("{subject}{each} {deeds}.")
    };
    let rest =
        (untold > 0).then(|| format!("The plan file and its tables have the {}.", prose::count(untold, "other site")));
    groups.iter().take(LONGEST).map(tell).chain(rest).collect()
}

/// Whether the site ever leaves its initial mode or builds.
pub(super) fn changes(study: &Study, site: SiteId) -> bool {
    let initial = study.instance.sites[site].initial;
    study.ledger.sites[site].iter().any(|state| state.mode != initial || state.built.is_some())
}

fn clauses(study: &Study, site: SiteId, calendar: Calendar) -> Vec<Clause> {
    let (states, initial) = (&study.ledger.sites[site], study.instance.sites[site].initial);
    let mut clauses = Vec::new();
    if states.iter().all(|state| state.mode == initial) {
        clauses.push(("stay", mode_noun(initial).to_owned()));
    }
    let mut before = initial;
    for (period, state) in states.iter().enumerate() {
        let (when, noun) = (|| calendar.period(period), mode_noun(state.mode));
        match (before, state.mode) {
            _ if before == state.mode => {}
            (Mode::None, _) => clauses.push(("open", format!("as {noun} in {}", when()))),
            (_, Mode::None) => clauses.push(("close", format!("in {}", when()))),
            _ => clauses.push(("turn", format!("from {} into {noun} in {}", mode_noun(before), when()))),
        }
        if let Some(module) = state.built.map(|module| &study.instance.modules[module]) {
            let (name, size) = (prose::printable(&module.id), prose::volume(module.capacity));
            match clauses.last_mut() {
                Some(("build", modules)) => *modules += &format!(", then {name} (+{size}) in {}", when()),
                _ => clauses.push(("build", format!("module {name} (+{size}) in {}", when()))),
            }
        }
        before = state.mode;
    }
    // Where that costs nothing, it ties with a closure, and the planner should know that the site is not needed.
    let mut as_crossdock = states.iter().filter(|state| state.mode == Mode::Crossdock).peekable();
    if as_crossdock.peek().is_some() && as_crossdock.all(|state| state.delivered == 0.0) {
        clauses.push(("deliver", "nothing as a cross-dock".to_owned()));
    }
    clauses
}

/// The decision in a few words: `Turn WH2 into a cross-dock; close WH3; build 2 modules`.
///
/// Each site that changes is named once, by where it starts and ends.
pub(super) fn headline(study: &Study) -> String {
    let sites_that = |go: fn(Mode, Mode) -> bool| -> Vec<String> {
        let sites = study.instance.sites.iter().zip(study.ledger.sites.iter()).filter(|(site, states)| {
            states.iter().any(|state| state.mode != site.initial) && go(site.initial, states[states.len() - 1].mode)
        });
        sites.map(|(site, _)| prose::printable(&site.id)).collect()
    };
    let deeds = [
        ("open", sites_that(|from, to| from == Mode::None && to != Mode::None), None),
        ("open and later close", sites_that(|from, to| from == Mode::None && to == Mode::None), None),
        ("turn", sites_that(|from, to| from != Mode::None && to == Mode::Warehouse), Some("warehouse")),
        ("turn", sites_that(|from, to| from != Mode::None && to == Mode::Crossdock), Some("cross-dock")),
        ("close", sites_that(|from, to| from != Mode::None && to == Mode::None), None),
    ];
    let deeds = deeds.into_iter().filter(|(_, sites, _)| !sites.is_empty()).map(|(verb, sites, result)| {
        let into =
            result.map(|noun| if sites.len() == 1 { format!(" into a {noun}") } else { format!(" into {noun}s") });
        let object = if sites.len() > 3 { prose::count(sites.len(), "site") } else { prose::list(sites) };
        format!("{verb} {object}{}", into.unwrap_or_default())
    });
    let built = study.ledger.sites.iter().flatten().filter(|state| state.built.is_some()).count();
    let modules = (built > 0).then(|| format!("build {}", prose::count(built, "module")));
    let mut text = deeds.chain(modules).collect::<Vec<_>>().join("; ");
    match text.get_mut(..1) {
        Some(first) => first.make_ascii_uppercase(),
        None => text.push_str("Keep today's sites and build nothing"),
    }
    text
}
