//! Places a known volume, a period's purchases or its stock, where it is cheapest.

use crate::model::SiteId;

#[derive(Clone, Copy)]
pub(crate) struct Choice {
    /// For each m³.
    pub cost: f64,
    pub capacity: f64,
    /// The site that is paid for this capacity, if it exists only in some of the node's plans.
    pub seller: Option<SiteId>,
}

impl Choice {
    pub(crate) fn plain(cost: f64, capacity: f64) -> Self {
        Self { cost, capacity, seller: None }
    }
}

pub(crate) fn sort(choices: &mut [Choice]) {
    choices.sort_by(|a, b| a.cost.total_cmp(&b.cost));
}

/// The lowest cost, or ∞ if more than `noise` is left over. `bought` hears what each seller sells.
pub(crate) fn fill(choices: &mut [Choice], volume: f64, noise: f64, bought: impl FnMut(SiteId, f64)) -> f64 {
    sort(choices);
    fill_in_order(choices.iter().copied(), volume, noise, bought)
}

pub(crate) fn fill_in_order(
    choices: impl Iterator<Item = Choice>,
    mut volume: f64,
    noise: f64,
    mut bought: impl FnMut(SiteId, f64),
) -> f64 {
    let mut cost = 0.0;
    for choice in choices {
        if volume <= 0.0 || choice.cost == f64::INFINITY {
            break;
        }
        let taken = choice.capacity.min(volume);
        cost += taken * choice.cost;
        volume -= taken;
        if let Some(site) = choice.seller {
            bought(site, taken);
        }
    }
    if volume > noise { f64::INFINITY } else { cost }
}
