//! The sites' side of the relaxation: time lines, modules, purchases and stock.
//!
//! Each period's purchases and stock are placed where the prices make them cheapest. Room that only some of the
//! node's plans have is bought at a multiplier's price, and its site's time line is paid the same price for having
//! it. A plan uses no more room than it has, so it is paid at least what it pays: the bound holds for any
//! multipliers that are not negative.

use rayon::prelude::*;

use super::capacity::{CapacityProgram, poolable_sites};
use super::fill::{self, Choice};
use super::goods::Loads;
use super::prices::{Prices, TRACE};
use super::steps::{Momentum, Step};
use super::timeline::{Credits, Marginals, TimelineSolver};
use super::{Tally, tune};
use crate::model::{Mode, SiteId, Table};
use crate::terms::{Design, Domain, Grid, Problem, Timeline};

#[derive(Clone)]
pub(super) struct SiteDuals {
    /// The price of a m³ of space, and of a m³ of a site's share of the purchases, by period.
    pub space: Grid<f64>,
    pub share: Grid<f64>,
    /// Whether free modules are chosen by the network's capacity program, or by each site's time line.
    pub is_pooled: bool,
    /// By site and boundary: see [`CapacityProgram::new`].
    pub end_slack: Grid<f64>,
    /// Expansions that the price LP has found useful.
    pub pool: Vec<(SiteId, Timeline)>,
}

/// The time lines that one site has lately chosen, with weights that add up to 1.
pub(super) type Mixture = Vec<(Timeline, f64)>;

pub(super) struct SiteSide<'a> {
    problem: &'a Problem<'a>,
    pub duals: SiteDuals,
    solvers: Table<SiteId, TimelineSolver<'a>>,
    capacity: Option<CapacityProgram>,
    /// The sites whose free modules it chooses, its reference site first.
    pub pooled: Vec<SiteId>,
    end_credits: Grid<f64>,
    /// By site and period: the room that is bought at a multiplier's price.
    rooms: [Grid<Room>; 2],
    /// By period: the choices for purchases and for stock, without their multipliers.
    offers: [Vec<Vec<Choice>>; 2],
    choices: [Vec<Vec<Choice>>; 2],
    initial_stock: Tally,
    clearance: Table<SiteId, f64>,
    /// The cost of the goods as last placed.
    goods_cost: Tally,
    /// Whether the time lines are worth solving in parallel.
    is_large: bool,
    pub design: Design,
    costs: Table<SiteId, f64>,
    pub mixtures: Table<SiteId, Mixture>,
}

const SHARE: usize = 0;
const SPACE: usize = 1;

#[derive(Clone, Copy, Default)]
struct Room {
    /// What the site adds by being a warehouse, and whether modules of its own choosing can add more.
    base: f64,
    grows: bool,
    /// The size of a full subgradient, and of a full move; 0 where there is no multiplier.
    size: f64,
    range: f64,
    bought: f64,
    momentum: Momentum,
}

impl<'a> SiteSide<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, domain: &Domain, prices: &Prices, duals: SiteDuals) -> Self {
        let instance = problem.instance;
        let (sites, periods) = (instance.sites.len(), instance.periods);
        let pooled = if duals.is_pooled { poolable_sites(problem, domain) } else { Vec::new() };
        let solver = |site: SiteId| TimelineSolver::new(problem, domain, site, !pooled.contains(&site));
        let mut side = Self {
            problem,
            solvers: instance.sites.ids().map(solver).collect(),
            duals,
            capacity: None,
            pooled,

            end_credits: Grid::filled(sites, problem.layout.reviews + 1, 0.0),
            rooms: std::array::from_fn(|_| Grid::filled(sites, periods, Room::default())),
            offers: std::array::from_fn(|_| vec![Vec::new(); periods]),
            choices: std::array::from_fn(|_| vec![Vec::new(); periods]),
            initial_stock: Tally::default(),
            clearance: prices.clearance.clone(),
            goods_cost: Tally::default(),
            is_large: domain.modes.cells().iter().filter(|modes| modes.len() > 1).count() >= tune("PT", 200.0) as usize,
            design: instance.sites.map(|_| Timeline::default()),
            costs: instance.sites.map(|_| 0.0),
            mixtures: instance.sites.map(|_| Vec::new()),
        };
        side.set_prices(domain, prices);
        side
    }

    pub(super) fn set_prices(&mut self, domain: &Domain, prices: &Prices) {
        let (problem, instance) = (self.problem, self.problem.instance);
        self.initial_stock = prices.of_initial_stock(problem).sum();
        self.clearance.clone_from(&prices.clearance);
        let lane_cost = instance.lanes.iter().map(|lane| lane.cost).sum::<f64>() / instance.lanes.len().max(1) as f64;
        let largest_module =
            instance.storage_fraction * instance.modules.iter().map(|module| module.capacity).fold(0.0, f64::max);
        let (share_speed, space_speed) = (tune("SHARE", 0.5), tune("SPACE", 2.0));
        for period in 0..instance.periods {
            let [receipts, holds] = self.offers.each_mut().map(|offers| &mut offers[period]);
            receipts.clear();
            holds.clear();
            let sites = || instance.sites.entries().filter(|&(site, _)| domain.may_store(site, period));
            let receiving = || sites().map(|(site, _)| prices.of_receiving(problem, site, period));
            let spread = receiving().fold(f64::MIN, f64::max) - receiving().fold(f64::MAX, f64::min);
            let rent = instance.discount[period] * instance.rent_cost;
            let mut cheapest_holding = f64::INFINITY;
            for (site, own) in sites() {
                let (is_sure, holding) = (domain.must_store(site, period), prices.of_holding(site, period));
                let share =
                    own.warehouse.as_ref().map_or(0.0, |own| own.max_inbound_share) * instance.purchases[period];
                let seller = (!is_sure && share > 0.0).then_some(site);
                receipts.push(Choice { cost: prices.of_receiving(problem, site, period), room: share, seller });
                let range = share_speed * (spread + instance.discount[period] * lane_cost);
                let base = if is_sure { 0.0 } else { share };
                let room = &mut self.rooms[SHARE][site][period];
                *room = Room { base, size: base, range, ..*room };

                let space = domain.base_space[site][period];
                let is_built_by_now = |rank: &&crate::terms::Rank| problem.review_starts[rank.builds[0].0] < period;
                let ranks = if self.pooled.contains(&site) {
                    0
                } else {
                    domain.expansions[site].free.iter().filter(is_built_by_now).count()
                };
                let base = if is_sure { 0.0 } else { space };
                let size = base + if ranks > 0 { largest_module } else { 0.0 };
                let room = &mut self.rooms[SPACE][site][period];
                *room = Room { base, grows: ranks > 0, size, range: space_speed * rent, ..*room };
                holds.extend(is_sure.then_some(Choice::plain(holding, space)));
                holds.extend((size > 0.0).then_some(Choice {
                    cost: holding,
                    room: base + ranks as f64 * largest_module,
                    seller: Some(site),
                }));
                cheapest_holding = cheapest_holding.min(holding);
            }
            holds.push(Choice::plain(cheapest_holding + rent, f64::INFINITY));
        }
        self.plan_capacity(domain, prices);
    }

    fn plan_capacity(&mut self, domain: &Domain, prices: &Prices) {
        self.capacity = CapacityProgram::new(
            self.problem,
            domain,
            prices,
            &self.pooled,
            &self.duals.end_slack,
            &mut self.end_credits,
        );
    }

    /// Whether any room is bought at the price of a multiplier.
    pub(super) fn has_multipliers(&self) -> bool {
        self.rooms.iter().flat_map(Grid::cells).any(|room| room.size > 0.0)
    }

    /// After an evaluation: lets the capacity program know how far each site is from building or closing.
    /// Returns whether there is one.
    pub(super) fn share_slack(&mut self, domain: &Domain, prices: &Prices) -> bool {
        if self.capacity.is_none() {
            return false;
        }
        for (&site, marginals) in self.pooled.iter().zip(self.marginals(&self.pooled)) {
            let costs = marginals.closing.into_iter().zip(&self.end_credits[site]);
            for (slack, (cost, credit)) in self.duals.end_slack[site].iter_mut().zip(costs) {
                *slack = (cost + credit - self.costs[site]).max(0.0);
            }
        }
        self.plan_capacity(domain, prices);
        true
    }

    /// After [`place_goods`](Self::place_goods): solves the time lines, given what each site is paid for a block as a
    /// warehouse and as a cross-dock. Returns this whole side's part of the bound.
    pub(super) fn evaluate(&mut self, block_credits: &[Grid<f64>; 2]) -> Tally {
        let Self { duals, rooms: [shares, spaces], end_credits, clearance, .. } = self;
        let solve = |(at, (solver, timeline)): (usize, (&mut TimelineSolver, &mut Timeline))| {
            let site = SiteId::new(at);
            let paid =
                |rooms: &Grid<Room>, prices: &Grid<f64>, period: usize| rooms[site][period].base * prices[site][period];
            let periods: Vec<f64> = (0..shares[site].len())
                .map(|at| paid(shares, &duals.share, at) + paid(spaces, &duals.space, at))
                .collect();
            let credits = Credits {
                periods: &periods,
                blocks: [&block_credits[0][site], &block_credits[1][site]],
                space: &duals.space[site],
                closing: &end_credits[site],
                clearance: clearance[site],
            };
            let cost = solver.solve(&credits, timeline);
            Tally { sum: cost, size: cost.abs() + periods.iter().sum::<f64>() }
        };
        let least = if self.is_large { 1 } else { usize::MAX };
        let costs: Vec<Tally> =
            self.solvers.par_iter_mut().zip(&mut *self.design).enumerate().with_min_len(least).map(solve).collect();
        self.costs = costs.iter().map(|cost| cost.sum).collect();
        for &(site, review, module) in self.capacity.iter().flat_map(|capacity| &capacity.builds) {
            self.design[site].builds.push((review, module));
        }
        costs.into_iter().fold(self.goods_cost, |total, cost| total + cost)
    }

    /// Places purchases and stock, and chooses the pooled modules. This needs nothing from the sheets.
    pub(super) fn place_goods(&mut self) {
        let (problem, instance) = (self.problem, self.problem.instance);
        let mut total = self.initial_stock + problem.stock_cost;
        let multipliers = [&self.duals.share, &self.duals.space];
        self.rooms.iter_mut().flat_map(Grid::cells_mut).for_each(|room| room.bought = 0.0);
        for ((choices, offers), multipliers) in self.choices.iter_mut().zip(&self.offers).zip(multipliers) {
            for (period, (choices, offers)) in choices.iter_mut().zip(offers).enumerate() {
                let priced = |offer: &Choice| Choice {
                    cost: offer.cost + offer.seller.map_or(0.0, |site| multipliers[site][period]),
                    ..*offer
                };
                choices.clear();
                choices.extend(offers.iter().map(priced));
                fill::sort(choices);
            }
        }
        if let Some(capacity) = &mut self.capacity {
            total += capacity.solve(problem, &self.choices[SPACE]);
        }
        let [shares, spaces] = &mut self.rooms;
        for period in 0..instance.periods {
            let (receipts, holds) = (&self.choices[SHARE][period], &self.choices[SPACE][period]);
            let received = |site: SiteId, volume: f64| shares[site][period].bought = volume;
            total += fill::fill_in_order(receipts.iter().copied(), instance.purchases[period], problem.noise, received);
            let held = |site: SiteId, volume: f64| spaces[site][period].bought = volume;
            total += match &self.capacity {
                Some(capacity) => capacity.place(problem, period, holds, held),
                None => fill::fill_in_order(holds.iter().copied(), problem.stock[period], problem.noise, held),
            };
        }
        self.goods_cost = total;
    }

    /// After an evaluation: adds its design to the mixtures, and moves the multipliers.
    pub(super) fn advance(&mut self, domain: &Domain, step: Step) -> f64 {
        let mut norm = 0.0;
        let instance = self.problem.instance;
        for (site, timeline) in self.design.entries() {
            blend(&mut self.mixtures[site], timeline, step.weight);
            let periods = timeline.periods(instance, Mode::Warehouse);
            for (rooms, multipliers) in self.rooms.iter_mut().zip([&mut self.duals.share, &mut self.duals.space]) {
                let cells = rooms[site].iter_mut().zip(&mut multipliers[site]).enumerate();
                for (period, (room, price)) in cells.filter(|(_, (room, _))| room.size > 0.0) {
                    let grown = if room.grows {
                        timeline.space(instance, site, period) - domain.base_space[site][period]
                    } else {
                        0.0
                    };
                    let sold = if periods.contains(&period) { room.base + grown } else { 0.0 };
                    let slope = ((room.bought - sold) / room.size).max(if *price > 0.0 { f64::MIN } else { 0.0 });
                    *price = (*price + room.range * room.momentum.advance(slope, step)).max(0.0);
                    norm += room.range * room.size * slope * slope;
                }
            }
        }
        norm
    }

    /// After an evaluation: by how much each site term would raise the bound.
    pub(super) fn penalties(&self, domain: &Domain) -> Grid<[f64; 3]> {
        let mut penalties = Grid::filled(self.solvers.len(), self.problem.layout.reviews, [0.0; 3]);
        let undecided: Vec<SiteId> =
            self.solvers.ids().filter(|&site| domain.modes[site].iter().any(|modes| modes.len() > 1)).collect();
        for (&site, Marginals { modes, .. }) in undecided.iter().zip(self.marginals(&undecided)) {
            for (penalties, lowest) in penalties[site].iter_mut().zip(modes) {
                *penalties = lowest.map(|cost| (cost * (1.0 - 1e-13 * cost.signum()) - self.costs[site]).max(0.0));
            }
        }
        penalties
    }

    fn marginals(&self, sites: &[SiteId]) -> Vec<Marginals> {
        let least = if self.is_large { 1 } else { usize::MAX };
        sites.par_iter().with_min_len(least).map(|&site| self.solvers[site].marginals()).collect()
    }

    pub(super) fn add_loads(&self, domain: &Domain, loads: &mut Loads) {
        let instance = self.problem.instance;
        for (site, mixture) in self.mixtures.entries() {
            let total: f64 = mixture.iter().map(|(_, weight)| weight).sum();
            for (timeline, weight) in mixture {
                for period in timeline.periods(instance, Mode::Warehouse) {
                    loads.warehouse[site][period] += weight / total;
                    loads.space[site][period] += weight / total * timeline.space(instance, site, period);
                }
            }
            for period in (0..instance.periods).filter(|&period| domain.may_store(site, period)) {
                loads.warehouse[site][period] = (loads.warehouse[site][period] + TRACE).min(1.0);
                loads.space[site][period] = loads.space[site][period].max(TRACE * domain.base_space[site][period]);
            }
        }
    }
}

fn blend(mixture: &mut Mixture, newest: &Timeline, weight: f64) {
    let mut is_known = false;
    mixture.retain_mut(|(timeline, old)| {
        let is_newest = timeline == newest;
        is_known |= is_newest;
        *old = *old * (1.0 - weight) + if is_newest { weight } else { 0.0 };
        is_newest || *old > 2e-3
    });
    if !is_known {
        mixture.push((newest.clone(), weight));
    }
}
