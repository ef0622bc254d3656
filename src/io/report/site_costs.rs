//! What each site costs, and how much of it is used.

use super::allotment::{Items, add, grouped};
use super::export::{figure, optional, text, volume, whole};
use super::grid::Grid;
use super::{Study, story, throughput};
use crate::check::SiteState;
use crate::io::formats::prose;
use crate::io::tables::LazySheet;
use crate::model::CostItem;

/// Sums and peaks over some periods of some sites.
#[derive(Default)]
struct Usage {
    plain: Items,
    discounted: Items,
    residual: f64,
    overflow_paid: f64,
    delivered: f64,
    throughput: f64,
    overflow: f64,
    /// The largest shares of the limit on throughput, and of the storage capacity.
    throughput_used: Option<f64>,
    capacity_used: Option<f64>,
}

impl Usage {
    /// Each state comes with its period's discount factor.
    fn over<'a>(states: impl Iterator<Item = (&'a SiteState, &'a f64)>) -> Self {
        let larger = |peak: Option<f64>, share: Option<f64>| if share > peak { share } else { peak };
        let mut sum = Self::default();
        for (state, &weight) in states {
            add(&mut sum.plain, &state.paid, 1.0);
            add(&mut sum.discounted, &state.paid, weight);
            sum.residual += state.residual;
            sum.overflow_paid += state.overflow_paid;
            sum.delivered += state.delivered;
            sum.throughput += state.throughput();
            sum.overflow += state.overflow;
            sum.throughput_used = larger(sum.throughput_used, throughput::used(state).filter(|it| it.is_finite()));
            let stored = (state.capacity > 0.0).then(|| state.stock.max(0.0) / state.capacity);
            sum.capacity_used = larger(sum.capacity_used, stored);
        }
        sum
    }

    /// The running cost, not discounted, of each m³ of throughput.
    fn per_m3(&self) -> Option<f64> {
        let [_, site, transport] = grouped(&self.plain);
        (self.throughput > 1e-3).then(|| (site + transport) / self.throughput)
    }
}

/// A row for each site and year.
pub(super) fn sheet<'a>(study: &'a Study) -> LazySheet<'a> {
    let (instance, per_year) = (study.instance, study.instance.periods_per_year);
    let costs = ["total", "discounted", "residual", "overflow_paid"];
    let usage = ["delivered", "throughput", "overflow", "per_m3", "throughput_used", "capacity_used"];
    let header = ["site", "year"].map(String::from).into_iter().chain(CostItem::ALL.iter().map(ToString::to_string));
    let rows = instance.sites.iter().zip(study.ledger.sites.iter()).flat_map(move |(site, states)| {
        (1..).zip(states.chunks(per_year).zip(instance.discount.chunks(per_year))).map(|(year, (states, weights))| {
            let sum = Usage::over(states.iter().zip(weights));
            let totals = [sum.plain.iter().sum(), sum.discounted.iter().sum(), sum.residual, sum.overflow_paid];
            let mut row = vec![text(&site.id), whole(year)];
            row.extend(sum.plain.into_iter().chain(totals).map(figure));
            row.extend([sum.delivered, sum.throughput, sum.overflow].map(volume));
            row.extend([sum.per_m3(), sum.throughput_used, sum.capacity_used].map(optional));
            row
        })
    });
    LazySheet::new("plan_site_costs", header.chain(costs.into_iter().chain(usage).map(String::from)), rows)
}

/// The whole horizon, for the sites that ever operate.
pub(super) fn grid(study: &Study) -> Grid {
    let (instance, units, sources) = (study.instance, &study.units, study.final_sources());
    let header = ["stores", &units.volume.plural, "overflow", "one-time", "operation", "transport", "cost"];
    let per_volume = units.per_volume();
    let mut grid = Grid::new("site", header.into_iter().chain([per_volume.as_str(), "limit used", "space used"]));
    let sums = |stores: usize, sum: &Usage| -> Vec<String> {
        let amounts = grouped(&sum.discounted).into_iter().chain([sum.discounted.iter().sum()]);
        let volumes = [sum.throughput, sum.overflow].map(|volume| units.volume.figure(volume));
        [prose::number(stores as f64, 0)].into_iter().chain(volumes).chain(amounts.map(|it| study.money(it))).collect()
    };
    for site in instance.sites.ids().filter(|&site| story::is_ever_open(study, site)) {
        let sum = Usage::over(study.ledger.sites[site].iter().zip(&instance.discount));
        let stores = sources.iter().filter(|&&source| source == Some(site)).count();
        let peaks = [sum.throughput_used, sum.capacity_used].map(throughput::percent);
        let cells = sums(stores, &sum).into_iter().chain([units.unit_cost(sum.per_m3())]).chain(peaks);
        grid.push(prose::printable(&instance.sites[site].id), cells);
    }
    let all = Usage::over(study.ledger.sites.iter().flat_map(|states| states.iter().zip(&instance.discount)));
    grid.push("all", sums(sources.iter().flatten().count(), &all).into_iter().chain(vec![String::new(); 3]));
    grid.without_zero_columns()
}
