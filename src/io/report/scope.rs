//! What narrows the problem that was proved. It is said wherever the gap is.

use std::collections::HashSet;

use crate::io::formats::prose;
use crate::model::{Instance, SiteLimit};

/// Only this many site limits are spelt out.
const MOST_LIMITS: usize = 5;

/// What leaves routes out, and so could be why no plan exists.
pub(crate) fn narrowed_routes(instance: &Instance) -> Vec<String> {
    let max_km = instance.max_km.is_finite().then(|| {
        format!(
            "max_km is {}: no store may lie farther from its site, along its route.",
            prose::quantity(instance.max_km)
        )
    });
    instance.provenance.narrowings.iter().cloned().chain(max_km).collect()
}

/// One sentence for each narrowing.
pub(super) fn sentences(instance: &Instance) -> Vec<String> {
    let given = instance.provenance.narrowings.is_empty().then(|| unlinked_pairs(instance)).flatten();
    let limits = instance.site_limits.iter().take(MOST_LIMITS).map(|limit| site_limit(instance, limit));
    let rest = instance.site_limits.len().checked_sub(MOST_LIMITS).filter(|&rest| rest > 0);
    let rest = rest.map(|rest| format!("The instance has {}.", prose::count(rest, "more site limit")));
    given.into_iter().chain(narrowed_routes(instance)).chain(limits).chain(rest).collect()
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
