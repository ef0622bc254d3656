//! Allots every cost of a plan to its stores, so that the stores' costs add up to the plan's.
//!
//! A run's costs go to its stores. A site's costs follow its goods, through other sites, to the stores that get them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Study;
use super::runs::Run;
use crate::model::{CostItem, SiteId, StoreId, Table};

/// An amount for each cost item.
pub(super) type Items = [f64; CostItem::ALL.len()];

/// Costs pass along at most this many lanes. Only goods that go round in a circle get that far.
const MOST_LANES: usize = 200;
/// A shipment of fewer m³ is rounding, and must not carry a site's costs.
const LEAST_SHIPMENT: f64 = 1e-3;

#[derive(Clone, Default)]
pub(super) struct StoreCost {
    pub discounted: Items,
    /// Not discounted, and without investment and closing.
    pub running: f64,
    pub volume: f64,
}

struct Allotment<'a> {
    study: &'a Study<'a>,
    stores: Table<StoreId, StoreCost>,
}

/// The m³ that leave the sites in some span of time.
#[derive(Default)]
struct Flows {
    delivered: BTreeMap<(SiteId, StoreId), f64>,
    sent: BTreeMap<(SiteId, SiteId), f64>,
}

impl StoreCost {
    pub(super) fn total(&self) -> f64 {
        self.discounted.iter().sum()
    }

    pub(super) fn per_m3(&self) -> Option<f64> {
        (self.volume > 0.0).then(|| self.running / self.volume)
    }

    fn charge(&mut self, item: CostItem, amount: f64, weight: f64) {
        self.discounted[item as usize] += weight * amount;
        self.running += if item.is_running() { amount } else { 0.0 };
    }

    pub(super) fn plus(mut self, other: &Self) -> Self {
        add(&mut self.discounted, &other.discounted, 1.0);
        Self { running: self.running + other.running, volume: self.volume + other.volume, ..self }
    }
}

pub(super) fn add(sum: &mut Items, amounts: &Items, factor: f64) {
    sum.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += factor * amount);
}

/// Investment and closing, the sites' running costs, and transport: the groups of a table that has no room for all.
pub(super) fn grouped(items: &Items) -> [f64; 3] {
    let group = |item: CostItem| usize::from(item.is_running()) + usize::from(item == CostItem::Transport);
    [0, 1, 2].map(|at| CostItem::ALL.iter().filter(|&&item| group(item) == at).map(|&it| items[it as usize]).sum())
}

pub(super) fn allot(study: &Study) -> Table<StoreId, StoreCost> {
    let instance = study.instance;
    let stores = instance.stores.map(|it| StoreCost { volume: it.demand.iter().sum(), ..StoreCost::default() });
    let mut allotment = Allotment { study, stores };
    // For each year, what it costs to run the sites.
    let mut yearly = vec![instance.sites.map(|_| Items::default()); study.costs.years.len()];
    let mut investments = instance.sites.map(|_| Items::default());
    let mut closures = Items::default();
    for (site, states) in study.ledger.sites.entries() {
        for (period, state) in states.iter().enumerate() {
            for (&item, &paid) in CostItem::ALL.iter().zip(&state.paid) {
                let (sums, weight) = match item {
                    CostItem::Investment => (&mut investments[site], instance.discount[period]),
                    CostItem::Closing => (&mut closures, instance.discount[period]),
                    // Runs and lanes are allotted one by one.
                    CostItem::Transport => continue,
                    _ => (&mut yearly[period / instance.periods_per_year][site], 1.0),
                };
                sums[item as usize] += weight * paid;
            }
        }
    }
    for (run, period, paid) in study.run_periods() {
        allotment.allot_run(run, period, paid);
    }
    let (yearly_flows, all_flows) = flows(study);
    for ((mut sites, flows), year) in yearly.into_iter().zip(&yearly_flows).zip(&study.costs.years) {
        for lane in &instance.lanes {
            let volume = flows.sent.get(&(lane.from, lane.to)).unwrap_or(&0.0);
            sites[lane.to][CostItem::Transport as usize] += lane.cost * volume;
        }
        allotment.allot_sites(sites, flows, year.weight);
    }
    allotment.allot_sites(investments, &all_flows, 1.0);
    allotment.allot_to_all(&closures, &all_flows, 1.0);
    allotment.stores
}

impl Allotment<'_> {
    /// Each store bears its own stops and freight. The rest goes by m³ times km, or failing that by m³, or equally.
    fn allot_run(&mut self, run: &Run, period: usize, paid: f64) {
        if paid == 0.0 {
            return;
        }
        let instance = self.study.instance;
        let per_stop: f64 = instance.trucks.iter().map(|truck| run.trips_of(truck, period) * truck.cost_per_stop).sum();
        let volumes: Vec<f64> = run.stops.iter().map(|stop| instance.stores[stop.store].demand[period]).collect();
        let loads = || run.stops.iter().zip(&volumes);
        let direct: Vec<f64> =
            loads().map(|(stop, &volume)| if volume > 0.0 { per_stop + stop.rate * volume } else { 0.0 }).collect();
        let shared = paid - direct.iter().sum::<f64>();
        let shares = shares([loads().map(|(stop, volume)| volume * stop.driven_km()).collect(), volumes.clone()]);
        for ((stop, direct), share) in run.stops.iter().zip(direct).zip(shares) {
            self.stores[stop.store].charge(CostItem::Transport, direct + share * shared, instance.discount[period]);
        }
    }

    /// Each m³ that leaves a site takes an equal part of the site's costs, and of those that came with its goods.
    fn allot_sites(&mut self, mut waiting: Table<SiteId, Items>, flows: &Flows, weight: f64) {
        let mut outflow = waiting.map(|_| 0.0);
        flows.delivered.iter().for_each(|(&(site, _), volume)| outflow[site] += volume);
        let sent = || flows.sent.iter().filter(|&(_, &volume)| volume > LEAST_SHIPMENT);
        sent().for_each(|(&(site, _), volume)| outflow[site] += volume);
        let mut passing = waiting.map(|_| Items::default());
        for _ in 0..MOST_LANES {
            let mut next = waiting.map(|_| Items::default());
            waiting.entries().for_each(|(site, amounts)| add(&mut passing[site], amounts, 1.0));
            for (&(from, to), volume) in sent() {
                add(&mut next[to], &waiting[from], volume / outflow[from]);
            }
            waiting = next;
            if waiting.iter().flatten().all(|&amount| amount == 0.0) {
                break;
            }
        }
        for (&(site, store), volume) in &flows.delivered {
            self.charge(store, &passing[site], volume / outflow[site], weight);
        }
        let idle = passing.iter().zip(outflow.iter()).filter(|(_, outflow)| **outflow == 0.0).map(|(costs, _)| costs);
        let mut unallotted = Items::default();
        idle.chain(waiting.iter()).for_each(|amounts| add(&mut unallotted, amounts, 1.0));
        self.allot_to_all(&unallotted, flows, weight);
    }

    /// By the stores' m³ in `flows`, or failing that in the whole horizon, or equally.
    fn allot_to_all(&mut self, amounts: &Items, flows: &Flows, weight: f64) {
        let mut volumes = self.stores.map(|_| 0.0);
        flows.delivered.iter().for_each(|(&(_, store), volume)| volumes[store] += volume);
        let shares = shares([volumes.to_vec(), self.stores.iter().map(|store| store.volume).collect()]);
        volumes.ids().zip(shares).for_each(|(store, share)| self.charge(store, amounts, share, weight));
    }

    fn charge(&mut self, store: StoreId, amounts: &Items, share: f64, weight: f64) {
        for (&item, amount) in CostItem::ALL.iter().zip(amounts) {
            self.stores[store].charge(item, share * amount, weight);
        }
    }
}

/// Shares that add up to 1: in proportion to the first list of weights that is not all 0, or else equal.
fn shares(choices: [Vec<f64>; 2]) -> Vec<f64> {
    let count = choices[0].len();
    let weights = choices.into_iter().find(|weights| weights.iter().any(|&it| it > 0.0)).unwrap_or(vec![1.0; count]);
    let sum: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / sum).collect()
}

/// For each year, and for the whole horizon.
fn flows(study: &Study) -> (Vec<Flows>, Flows) {
    let instance = study.instance;
    let mut yearly: Vec<Flows> = study.costs.years.iter().map(|_| Flows::default()).collect();
    for (run, period, _) in study.run_periods() {
        let delivered = &mut yearly[period / instance.periods_per_year].delivered;
        for stop in run.stops.iter().filter(|stop| instance.stores[stop.store].demand[period] > 0.0) {
            *delivered.entry((run.route.site, stop.store)).or_default() += instance.stores[stop.store].demand[period];
        }
    }
    let sites: FxHashMap<&String, SiteId> = instance.sites.entries().map(|(id, site)| (&site.id, id)).collect();
    for shipment in &study.plan.shipments {
        let sent = &mut yearly[(shipment.period - 1) / instance.periods_per_year].sent;
        *sent.entry((sites[&shipment.from], sites[&shipment.to])).or_default() += shipment.volume;
    }
    let mut all = Flows::default();
    for year in &yearly {
        year.delivered.iter().for_each(|(&pair, volume)| *all.delivered.entry(pair).or_default() += volume);
        year.sent.iter().for_each(|(&lane, volume)| *all.sent.entry(lane).or_default() += volume);
    }
    (yearly, all)
}
