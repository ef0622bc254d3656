//! Each store's volume, and the least that a m³ of it can cost to deliver from each site.

use rayon::prelude::*;

use crate::routes::{Offer, Sheet};
use crate::terms::Problem;

/// For one sheet.
pub(crate) struct UnitCosts {
    /// By row, the store's discounted demand in the block.
    pub volumes: Vec<f64>,
    /// By offer and slot, the store's volume times the lowest cost for each m³ of any listed run that serves it; ∞ if
    /// there is none. So no listed run costs less than the sum of its stores' shares.
    pub shares: Vec<Vec<f64>>,
    /// By offer, the most stores on a listed run.
    pub longest: Vec<usize>,
}

impl UnitCosts {
    pub(crate) fn of(problem: &Problem) -> Vec<Self> {
        problem.catalog.sheets.par_iter().map(|sheet| Self::new(problem, sheet)).collect()
    }

    fn new(problem: &Problem, sheet: &Sheet) -> Self {
        let volumes: Vec<f64> =
            sheet.stores.iter().map(|&store| problem.instance.discounted_demand(store, sheet.block)).collect();
        let (shares, longest) = sheet.offers.par_iter().map(|offer| shares(offer, &volumes)).unzip();
        Self { volumes, shares, longest }
    }
}

fn shares(offer: &Offer, volumes: &[f64]) -> (Vec<f64>, usize) {
    let runs = &*offer.runs;
    let volume = |slot: usize| volumes[runs.rows[slot] as usize];
    let (mut rates, mut longest) = (vec![f64::INFINITY; runs.rows.len()], 0);
    for anchor in 0..runs.rows.len() {
        for run in runs.anchored_at(anchor) {
            let slots = || runs.others(run).iter().map(|&slot| slot as usize).chain([anchor]);
            let rate = runs.costs[run] / slots().map(volume).sum::<f64>().max(f64::MIN_POSITIVE.sqrt());
            slots().for_each(|slot| rates[slot] = rates[slot].min(rate));
            longest = longest.max(1 + runs.others(run).len());
        }
    }
    let share = |(slot, rate): (usize, f64)| if rate.is_finite() { rate * volume(slot) } else { rate };
    (rates.into_iter().enumerate().map(share).collect(), longest)
}
