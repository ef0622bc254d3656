//! The typical sizes of an instance's costs. All steps are sized by these, so the search does the same in any currency.

use crate::routes::Sheet;
use crate::terms::Problem;

const PULL_TO_MEAN: f64 = 0.3;
/// About this share of the possible warehouses operate in a good plan.
const OPEN_SHARE: f64 = 0.4;

pub(crate) struct Scales {
    /// For each sheet and row, what serving the store typically costs.
    pub stores: Vec<Vec<f64>>,
    pub total: f64,
    /// A large difference between two prices of a m³.
    pub price: f64,
    /// What it typically costs to deliver a m³, and to have a site over the horizon.
    pub unit: f64,
    pub site: f64,
    /// What a warehouse typically delivers in a period.
    pub volume: f64,
}

impl Scales {
    pub(crate) fn of(problem: &Problem) -> Self {
        let instance = problem.instance;
        let mut scales: Vec<Vec<f64>> = problem.catalog.sheets.iter().map(store_scales).collect();
        let rows = scales.iter().map(Vec::len).sum::<usize>().max(1) as f64;
        let upkeep = instance.sites.iter().flat_map(|site| {
            let warehouse =
                site.warehouse.iter().map(|own| own.opening_cost + own.running_cost * problem.weight_from[0]);
            warehouse.chain(site.crossdock.iter().map(|own| own.opening_cost + own.fixed_cost * problem.weight_from[0]))
        });
        let mut upkeep: Vec<f64> = upkeep.filter(|&cost| cost > 0.0).collect();
        upkeep.sort_by(f64::total_cmp);
        // Where trips cost little, it is the sites' costs that the stores' multipliers have to share out.
        let routing: f64 = scales.iter().flatten().sum();
        let floor = upkeep.get(upkeep.len() / 2).map_or(0.0, |median| (2.0 * median - routing).max(0.0));
        let floor = if routing + floor > 0.0 { floor.max(0.01 * routing) } else { 1e-3 * problem.ceiling };
        scales.iter_mut().flatten().for_each(|scale| *scale += floor / rows);
        let total = routing + floor;
        let highest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
        let price = highest(&mut instance.lanes.iter().map(|lane| lane.cost))
            + highest(&mut instance.sites.iter().flat_map(|site| &site.warehouse).map(|own| own.inbound_cost))
            + instance.rent_cost
            + total / problem.goods.max(f64::MIN_POSITIVE.sqrt().sqrt());
        let tiny = f64::MIN_POSITIVE.sqrt().sqrt();
        let demand: f64 = problem.demand.iter().zip(&instance.discount).map(|(volume, weight)| volume * weight).sum();
        let site =
            upkeep.get(upkeep.len() / 2).map_or(0.0, |&median| median).max(total / instance.sites.len().max(1) as f64);
        let warehouses = instance.sites.iter().filter(|site| site.warehouse.is_some()).count() as f64;
        let volume = (problem.goods / instance.periods as f64 / (OPEN_SHARE * warehouses).max(1.0)).max(tiny);
        let unit = total / if demand > 0.0 { demand } else { problem.goods.max(tiny) };
        Self { stores: scales, total, price, unit, site, volume }
    }
}

/// Each store's share of its cheapest paid run, averaged over the sites and drawn towards the sheet's mean.
fn store_scales(sheet: &Sheet) -> Vec<f64> {
    let mut shares: Vec<Vec<f64>> = vec![Vec::new(); sheet.stores.len()];
    for offer in sheet.offers.iter().filter(|offer| !offer.free_trips) {
        let slots = offer.runs.rows.iter().zip(offer.runs.cheapest_shares()).filter(|(_, share)| share.is_finite());
        slots.for_each(|(&row, share)| shares[row as usize].push(share));
    }
    let typical = |mut shares: Vec<f64>| {
        shares.sort_by(f64::total_cmp);
        shares.truncate(4);
        shares.iter().sum::<f64>() / shares.len().max(1) as f64
    };
    let own: Vec<f64> = shares.into_iter().map(typical).collect();
    let mean = own.iter().sum::<f64>() / own.len() as f64;
    own.into_iter().map(|own| (1.0 - PULL_TO_MEAN) * own + PULL_TO_MEAN * mean).collect()
}
