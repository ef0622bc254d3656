//! The runs' part of the Lagrangian, subproblem by subproblem.
//!
//! A run *earns* its stores' duals, less its cost, the price of its goods and its links. A store is the anchor of at
//! most one run, so a source *gains* at most the sum of its anchors' best earnings, and only in plans that have it.

use std::ops::Range;
use std::sync::Arc;

use super::columns::RunColumn;
use super::duals::{Duals, Provider, Row};
use super::model::{Model, Path, Source};
use crate::model::SiteId;
use crate::solver::params::MASTER;
use crate::solver::presolve::RunKey;
use crate::solver::subproblems::routing::{RunPricer, Supplier};
use crate::solver::terms::Grid;

/// What the duals charge for a m³ that leaves each warehouse.
pub(super) struct Outlets {
    /// By period, discounted.
    pub prices: Grid<f64>,
    /// By block, the lowest of those before discounting.
    lowest: Grid<f64>,
}

impl Outlets {
    pub(super) fn new(model: &Model, duals: &Duals) -> Self {
        let instance = model.problem.instance;
        let prices = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            let mut price = 0.0;
            model.outlet_rows(site, period, |row| price += duals[row]);
            price
        });
        let lowest = Grid::from_fn(instance.sites.len(), instance.block_count(), |site: SiteId, block| {
            instance
                .block(block)
                .map(|period| prices[site][period] / instance.discount[period])
                .fold(f64::MAX, f64::min)
        });
        Self { prices, lowest }
    }
}

/// One source's best runs.
pub(super) struct PricedSource {
    pub source: Source,
    pub gain: f64,
    /// Those that earn something or nearly do, with their costs.
    pub runs: Vec<(RunKey, f64)>,
}

pub(super) struct SubproblemPricer<'a> {
    model: &'a Model<'a>,
    duals: &'a Duals,
    outlets: &'a Outlets,
    subproblem: usize,
    /// By row, the link duals of the source at hand.
    links: [Vec<f64>; 2],
}

impl<'a> SubproblemPricer<'a> {
    pub(super) fn new(model: &'a Model<'a>, duals: &'a Duals, outlets: &'a Outlets, subproblem: usize) -> Self {
        let zeros = vec![0.0; model.problem.layout.rows[subproblem].len()];
        Self { model, duals, outlets, subproblem, links: [zeros.clone(), zeros] }
    }

    /// Calls `visit(slot, the price of its goods, that of its links)` for each slot that passes `wanted` and that the source may serve.
    fn each_price(
        &mut self,
        source: Source,
        path: &Path,
        wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(usize, f64, f64),
    ) {
        let Self { model, duals, outlets, subproblem: at, links } = self;
        let (instance, subproblem) = (model.problem.instance, &model.problem.catalog.subproblems[*at]);
        let (periods, volumes) = (instance.block(subproblem.block), &model.context.unit_costs[*at].volumes);
        let providers = [path.warehouse_link, path.feed_link];
        let own_links = |provider: Option<Provider>| provider.map_or(&[][..], |provider| duals.links_of(*at, provider));
        for (by_row, provider) in links.iter_mut().zip(providers) {
            own_links(provider).iter().for_each(|link| by_row[link.row as usize] = link.dual);
        }
        let (prices, loads) =
            (&outlets.prices[path.warehouse][periods.clone()], model.loads_on(path, subproblem.block));
        for (slot, &row) in subproblem.depots[source.depot as usize].runs.rows.iter().enumerate() {
            if !wanted(slot) || !model.may_serve(*at, source, path.warehouse, slot) {
                continue;
            }
            let (row, store) = (row as usize, subproblem.stores[row as usize]);
            let demand = &instance.stores[store].demand[periods.clone()];
            let mut price = demand.iter().zip(prices).map(|(volume, price)| volume * price).sum::<f64>();
            if let Some(dock) = path.limited_dock {
                price += demand
                    .iter()
                    .zip(periods.clone())
                    .map(|(m3, at)| m3 * duals[Row::DockThroughput(dock, at)])
                    .sum::<f64>();
            }
            price += loads.iter().map(|(row, load)| duals[*row] * load.weights[store]).sum::<f64>();
            let needs_warehouse = links[0][row] > 0.0 && model.needs_whole_block(source, store, subproblem.block);
            visit(
                slot,
                price + path.cost * volumes[row],
                links[1][row] + if needs_warehouse { links[0][row] } else { 0.0 },
            );
        }
        for (by_row, provider) in links.iter_mut().zip(providers) {
            own_links(provider).iter().for_each(|link| by_row[link.row as usize] = 0.0);
        }
    }

    /// The sources of some depots that have a run which earns something, or nearly.
    pub(super) fn price(&mut self, depots: Range<usize>) -> Vec<PricedSource> {
        let (model, at) = (self.model, self.subproblem);
        let (subproblem, unit_costs) = (&model.problem.catalog.subproblems[at], &model.context.unit_costs[at]);
        let (stores, scales) = (self.duals.of_stores(&model.problem.layout.rows[at]), &model.context.scales.stores[at]);
        let nearly = |row: u32| MASTER.entering_margin * scales[row as usize];
        let (mut priced, mut budgets, mut earnings, mut best) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (position, depot) in depots.clone().zip(&subproblem.depots[depots]) {
            let mut sources = model.sources(at, position).peekable();
            if sources.peek().is_none() {
                continue;
            }
            // A listed run costs at least its stores' shares. So what is left of a store's dual, after its share and
            // the lowest price of its goods, bounds what it adds to any run: most feeders and slots need no more.
            let (runs, is_listed) = (&*depot.runs, depot.long_routes.is_empty());
            let slots = runs.rows.iter().zip(&unit_costs.shares[position]);
            budgets.clear();
            budgets.extend(slots.map(|(&row, share)| {
                (
                    stores[row as usize] + nearly(row) - if is_listed { *share } else { 0.0 },
                    unit_costs.volumes[row as usize],
                )
            }));
            let highest_price = budgets.iter().map(|(budget, volume)| budget / volume).fold(f64::MIN, f64::max);
            for source in sources {
                let path = model.path(at, source);
                let lowest_price = self.outlets.lowest[path.warehouse][subproblem.block] + path.cost;
                if lowest_price > highest_price {
                    continue;
                }
                let margin = |slot: usize| budgets[slot].0 - lowest_price * budgets[slot].1;
                let others = unit_costs.longest[position].saturating_sub(1) as f64;
                let most_help = others * (0..budgets.len()).map(margin).fold(0.0, f64::max);
                earnings.clear();
                earnings.resize(runs.rows.len(), f64::NEG_INFINITY);
                let earn = |slot: usize, goods: f64, links: f64| {
                    earnings[slot] = stores[runs.rows[slot] as usize] - (goods + links)
                };
                self.each_price(source, &path, |slot| !is_listed || margin(slot) + most_help >= 0.0, earn);
                let mut found = Vec::new();
                best.clear();
                best.extend((0..earnings.len()).map(|anchor| {
                    let Some((run, earning)) = runs.best_above(anchor, &earnings, -nearly(runs.rows[anchor])) else {
                        return 0.0;
                    };
                    found.push((runs.keys[run], runs.costs[run]));
                    earning.max(0.0)
                }));
                if !is_listed {
                    found.extend(RunPricer::new(model.context, at, position).improve(&earnings, &mut best));
                }
                let gain = best.iter().sum();
                if gain > 0.0 || !found.is_empty() {
                    priced.push(PricedSource { source, gain, runs: found });
                }
            }
        }
        priced
    }

    /// For an exact solve: the depots, with each slot's price at its cheapest source; and the stores' duals to suit.
    pub(super) fn suppliers(&mut self, pays_links: bool) -> (Vec<Supplier>, Vec<f64>) {
        let (model, at) = (self.model, self.subproblem);
        let stores = self.duals.of_stores(&model.problem.layout.rows[at]);
        let (mut suppliers, mut duals) = (Vec::new(), stores.to_vec());
        for (position, depot) in model.problem.catalog.subproblems[at].depots.iter().enumerate() {
            let mut prices = vec![f64::INFINITY; depot.runs.rows.len()];
            for source in model.sources(at, position) {
                let take = |slot: usize, goods: f64, links: f64| {
                    let row = depot.runs.rows[slot] as usize;
                    let (paid, saved) = if pays_links { (links, 0.0) } else { (0.0, links) };
                    (prices[slot], duals[row]) = (prices[slot].min(goods + paid), duals[row].min(stores[row] - saved));
                };
                self.each_price(source, &model.path(at, source), |_| true, take);
            }
            if prices.iter().any(|price| price.is_finite()) {
                suppliers.push(Supplier { depot: position, runs: Arc::clone(&depot.runs), prices: prices.into() });
            }
        }
        (suppliers, duals)
    }
}

impl PricedSource {
    /// Its runs that are not among the `known` ones, as columns.
    pub(super) fn new_columns(
        &self,
        model: &Model,
        subproblem: usize,
        known: &[RunColumn],
    ) -> impl Iterator<Item = RunColumn> {
        let (pricer, source) = (RunPricer::new(model.context, subproblem, self.source.depot as usize), self.source);
        let is_new =
            move |run: &&(RunKey, f64)| known.binary_search_by_key(&(source, run.0), RunColumn::order).is_err();
        self.runs.iter().filter(is_new).map(move |&(key, cost)| {
            let slots = key.stores(model.problem.instance).filter_map(|store| Some(pricer.slot_of(store)? as u32));
            RunColumn { source, key, cost, slots: slots.collect(), value: 0.0 }
        })
    }
}
