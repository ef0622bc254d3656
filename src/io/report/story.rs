//! What happens to each site and when, in sentences.

use std::collections::HashMap;

use super::{Calendar, Study};
use crate::io::formats::prose;
use crate::model::{Mode, SiteId, Store};

/// The most sentences told; the tables and the time lines have every site.
const LONGEST: usize = 20;
/// So many characters leave room for the maps on a report's first printed page.
const OUTLINE_LENGTH: usize = 500;
/// A headline counts the sites whose names would take more characters.
const NAMES_LENGTH: usize = 40;

/// A verb, in the form that takes an `s` after one site, and the rest of its clause.
type Clause = (&'static str, String);

pub(super) fn mode_noun(mode: Mode) -> &'static str {
    match mode {
        Mode::Warehouse => "a warehouse",
        Mode::Crossdock => "a cross-dock",
        Mode::None => "closed",
    }
}

/// One sentence for each group of sites with the same fate: those that change in the order of their dates, then the rest.
pub(super) fn sentences(study: &Study, calendar: Calendar) -> Vec<String> {
    fates(study, study.instance.sites.ids(), calendar, usize::MAX, "The plan file and its tables have")
}

/// The same for the sites that change.
pub(super) fn changes(study: &Study, calendar: Calendar) -> Vec<String> {
    let sites = study.instance.sites.ids().filter(|&site| first_change(study, site).is_some());
    fates(study, sites, calendar, usize::MAX, "The plan file and its tables have")
}

/// The same for the sites that ever operate, in the room that a report's first page has.
pub(super) fn outline(study: &Study, calendar: Calendar) -> Vec<String> {
    let sites = study.instance.sites.ids().filter(|&site| is_ever_open(study, site));
    fates(study, sites, calendar, OUTLINE_LENGTH, "The time lines below have")
}

/// At least one sentence, and as many as fit in `length` characters. The last says where the other sites are.
fn fates(
    study: &Study,
    sites: impl Iterator<Item = SiteId>,
    calendar: Calendar,
    length: usize,
    elsewhere: &str,
) -> Vec<String> {
    let mut groups: HashMap<Vec<Clause>, Vec<SiteId>> = HashMap::new();
    for site in sites {
        groups.entry(clauses(study, site, calendar)).or_default().push(site);
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(_, sites)| (first_change(study, sites[0]).unwrap_or(usize::MAX), sites[0]));
    let sentence = |(clauses, sites): &(Vec<Clause>, Vec<SiteId>)| {
        let (each, ending) = if sites.len() == 1 { ("", "s") } else { (" each", "") };
        let subject = prose::list(sites.iter().map(|&site| prose::printable(&study.instance.sites[site].id)));
        let deeds = prose::list(clauses.iter().map(|(verb, rest)| format!("{verb}{ending} {rest}")));
        format!("{subject}{each} {deeds}.")
    };
    let mut sentences: Vec<String> = groups.iter().take(LONGEST).map(sentence).collect();
    while sentences.len() > 1 && sentences.concat().chars().count() > length {
        sentences.pop();
    }
    let untold: usize = groups.iter().skip(sentences.len()).map(|(_, sites)| sites.len()).sum();
    sentences.extend((untold > 0).then(|| format!("{elsewhere} the {}.", prose::count(untold, "other site"))));
    sentences
}

/// When the site first leaves its initial mode or builds.
fn first_change(study: &Study, site: SiteId) -> Option<usize> {
    let initial = study.instance.sites[site].initial;
    study.ledger.sites[site].iter().position(|state| state.mode != initial || state.built.is_some())
}

/// Whether it operates today or in the plan.
pub(super) fn is_ever_open(study: &Study, site: SiteId) -> bool {
    study.instance.sites[site].initial != Mode::None || first_change(study, site).is_some()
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
            let (name, size) = (prose::printable(&module.id), study.units.volume.words(module.capacity));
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
        let is_long = sites.len() > 3 || sites.concat().chars().count() > NAMES_LENGTH;
        let object = if is_long { prose::count(sites.len(), "site") } else { prose::list(sites) };
        format!("{verb} {object}{}", into.unwrap_or_default())
    });
    let built = study.ledger.sites.iter().flatten().filter(|state| state.built.is_some()).count();
    let modules = (built > 0).then(|| format!("build {}", prose::count(built, "module")));
    let mut text = deeds.chain(modules).collect::<Vec<_>>().join("; ");
    if let (true, moved @ 1..) = (text.is_empty(), reassigned(study)) {
        text = format!("keep today's sites, and serve {} from another site", prose::count(moved, "store"));
    }
    match text.get_mut(..1) {
        Some(first) => first.make_ascii_uppercase(),
        None => text.push_str("Keep today's sites and build nothing"),
    }
    text
}

/// The number of stores that are ever served from another site than their `current_site`.
fn reassigned(study: &Study) -> usize {
    let is_moved = |(store, sites): &(&Store, &Vec<Option<SiteId>>)| {
        store.current_site.is_some_and(|current| sites.iter().flatten().any(|&site| site != current))
    };
    study.instance.stores.iter().zip(study.sources().iter()).filter(is_moved).count()
}
