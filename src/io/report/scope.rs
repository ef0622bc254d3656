//! What narrows the problem that was proved. It is said wherever the gap is.

use std::collections::HashSet;

use super::conditions;
use super::study::{changed_data, is_current_network};
use super::units::Units;
use crate::io::formats::prose;
use crate::model::{Instance, Scenario, Site, SiteLimit};

/// Only this many site limits are spelt out.
const MOST_LIMITS: usize = 5;
/// The characters that a first page has for them and the conditions.
const OUTLINE_LENGTH: usize = 400;
/// Rule 4. Splitting a store's demand could cost less wherever a limit binds.
const SINGLE_SOURCING: &str = "Each store has one source: a single site serves all its demand at any time.";

/// What leaves routes out, and so could be why no plan exists.
pub(crate) fn narrowed_routes(instance: &Instance) -> Vec<String> {
    let max_km = instance.max_km.is_finite().then(|| {
        let unit = Units::of(instance).distance;
        let converted = if unit.size == 1.0 { String::new() } else { format!(" ({})", unit.words(instance.max_km)) };
        let km = prose::quantity(instance.max_km);
        format!("max_km is {km}{converted}: no store may lie farther from its site, along its route.")
    });
    instance.provenance.narrowings.iter().cloned().chain(max_km).collect()
}

/// One sentence for each narrowing.
pub(super) fn sentences(instance: &Instance) -> Vec<String> {
    with_rules(instance, rules(instance))
}

/// The same for a report's first page: site limits and conditions that would crowd it are left to the appendix.
pub(super) fn outline(instance: &Instance) -> Vec<String> {
    let rules = rules(instance);
    let is_long = rules.concat().chars().count() > OUTLINE_LENGTH;
    let pointer = "The network must keep the limits and conditions that the appendix lists.";
    with_rules(instance, if is_long { vec![pointer.into()] } else { rules })
}

fn with_rules(instance: &Instance, rules: Vec<String>) -> Vec<String> {
    let given = instance.provenance.narrowings.is_empty().then(|| unlinked_pairs(instance)).flatten();
    given.into_iter().chain(narrowed_routes(instance)).chain(rules).chain([SINGLE_SOURCING.into()]).collect()
}

/// The site limits, budgets and conditions.
fn rules(instance: &Instance) -> Vec<String> {
    let limits = instance.site_limits.iter().take(MOST_LIMITS).map(|limit| site_limit(instance, limit));
    let rest = instance.site_limits.len().checked_sub(MOST_LIMITS).filter(|&rest| rest > 0);
    let rest = rest.map(|rest| format!("The instance has {}.", prose::count(rest, "more site limit")));
    limits.chain(rest).chain(conditions::scope(instance)).collect()
}

/// What the scenario changes, for readers who do not know its flags. Its limits are among [`sentences`].
pub(super) fn what_if(instance: &Instance) -> Vec<String> {
    let is_forced =
        |site: &&Site| site.forced_modes.iter().any(Option::is_some) || site.forced_builds.iter().any(Option::is_some);
    let forced = prose::list(instance.sites.iter().filter(is_forced).map(|site| prose::printable(&site.id)));
    let forced = match () {
        _ if is_current_network(instance) => Some("Today's sites are kept, and nothing is built.".to_owned()),
        _ => (!forced.is_empty()).then(|| format!("Decisions were set beforehand for {forced}.")),
    };
    let data =
        (changed_data(instance) != Scenario::default()).then_some("Demand, rates or prices are those of a what-if.");
    let excluded = (!instance.excluded_designs.is_empty()).then_some("The designs that were found first are left out.");
    forced.into_iter().chain(data.into_iter().chain(excluded).map(String::from)).collect()
}

fn unlinked_pairs(instance: &Instance) -> Option<String> {
    let pairs = instance.routes.iter().flat_map(|route| route.stops.iter().map(|stop| (route.site, stop.store)));
    let (linked, all) = (pairs.collect::<HashSet<_>>().len(), instance.sites.len() * instance.stores.len());
    let (count, all_pairs) = (prose::number(linked as f64, 0), prose::count(all, "pair"));
    (linked < all).then(|| format!("The given routes link {count} of the {all_pairs} of a site and a store."))
}

fn site_limit(instance: &Instance, limit: &SiteLimit) -> String {
    let mut text = format!("The network must have {}", limit.range_in_words());
    if limit.sites.len() < instance.sites.len() {
        text += &format!(" among {}", prose::named("site", limit.sites.iter().map(|&site| &instance.sites[site].id)));
    }
    if limit.periods.len() < instance.periods {
        text += &format!(" in {}", prose::periods(limit.periods.clone()));
    }
    text + "."
}
