//! The sites' side of the relaxation: capacity for purchases and for stock, and what the time lines are paid for it.
//!
//! Each period's purchases and stock are placed where the prices make them cheapest. Capacity that only some of the
//! node's plans have is bought at a multiplier's price, and its site's time line is paid the same price for having
//! it. A plan uses no more capacity than it has, so it is paid at least what it pays: the bound holds for any
//! multipliers that are not negative.

use super::prices::{Prices, relative_error};
use super::rules::RuleDuals;
use crate::model::{FREE_EXCESS, Mode, SiteId, Table};
use crate::solver::algorithms::steps::{Momentum, Step};
use crate::solver::algorithms::{Tally, rounding};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::capacity_program::{CapacityProgram, Path, PooledSite, poolable_sites, space};
use crate::solver::subproblems::design_cut::{DesignCut, Minimum, SiteSolvers};
use crate::solver::subproblems::rooms::{self, Room};
use crate::solver::subproblems::timeline::{Credit, Credits};
use crate::solver::terms::{Design, Domain, Grid, Timeline};

/// The two kinds of capacity: a site's share of the purchases, and its space.
pub(super) const SHARE: usize = 0;
pub(super) const SPACE: usize = 1;

#[derive(Clone)]
pub(super) struct SiteDuals {
    /// By kind of capacity, site and period.
    pub capacity: [Grid<f64>; 2],
    /// Whether the capacity program chooses the open expansions, or each site's time line.
    pub is_pooled: bool,
    /// See [`PooledSite::slack`].
    pub slack: Grid<f64>,
    pub rules: RuleDuals,
}

/// Capacity that is bought at a multiplier's price.
#[derive(Clone, Copy, Default)]
struct Offer {
    /// What the site adds by being a warehouse, and whether modules of its own choosing can add more.
    base: f64,
    grows: bool,
    /// The size of a full subgradient, and of a full move; 0 where there is no multiplier.
    size: f64,
    range: f64,
    bought: f64,
    momentum: Momentum,
}

pub(super) struct SiteSide<'a> {
    context: &'a Context<'a>,
    pub duals: SiteDuals,
    /// The sites whose open expansions the capacity program chooses, its reference site first.
    pub pooled: Vec<SiteId>,
    program: Option<CapacityProgram<'a>>,
    /// By kind of capacity, site and period.
    offers: [Grid<Offer>; 2],
    /// By kind and period: without the multipliers, and with them in order of cost. Rented space comes last.
    unpriced: [Vec<Vec<Room>>; 2],
    rooms: [Vec<Vec<Room>>; 2],
    holding: Grid<f64>,
    clearance: Table<SiteId, f64>,
    constant: Tally,
    /// Of the last placing of the goods: this side's part of the Lagrangian, and the pooled modules.
    pub cut: DesignCut,
    pub path: Path,
    /// The last design that obeyed the rows, if there are any.
    pub obedient: Option<Design>,
}

impl<'a> SiteSide<'a> {
    pub(super) fn new(context: &'a Context<'a>, domain: &Domain, prices: &Prices, duals: SiteDuals) -> Self {
        let (problem, periods) = (context.problem, context.problem.instance.periods);
        let mut side = Self {
            context,
            pooled: if duals.is_pooled { poolable_sites(problem, domain) } else { Vec::new() },
            program: None,
            offers: duals.capacity.each_ref().map(|grid| grid.map(|_| Offer::default())),
            unpriced: [(); 2].map(|()| vec![Vec::new(); periods]),
            rooms: [(); 2].map(|()| vec![Vec::new(); periods]),
            holding: Grid::default(),
            clearance: prices.clearance.clone(),
            constant: Tally::default(),
            cut: duals.rules.cut(problem),
            path: Path::default(),
            obedient: None,
            duals,
        };
        side.set_prices(domain, prices);
        side
    }

    pub(super) fn set_prices(&mut self, domain: &Domain, prices: &Prices) {
        let (problem, instance) = (self.context.problem, self.context.problem.instance);
        let stock_cost = Tally::within(problem.stock_cost, rounding(instance.periods + 2, problem.stock_cost));
        (self.constant, self.clearance) = (prices.constant + stock_cost, prices.clearance.clone());
        self.holding = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            if domain.may_store(site, period) { prices.of_holding(site, period) } else { f64::INFINITY }
        });
        let lanes = problem.lane_costs.iter().filter(|&&cost| cost <= self.context.scales.price);
        let typical_lane = lanes.clone().sum::<f64>() / lanes.count().max(1) as f64;
        for period in 0..instance.periods {
            let sites: Vec<SiteId> = instance.sites.ids().filter(|&site| domain.may_store(site, period)).collect();
            let costs = || sites.iter().map(|&site| prices.of_receiving(problem, site, period));
            let spread = costs().fold(f64::MIN, f64::max) - costs().fold(f64::MAX, f64::min);
            let range = 0.5 * (spread.min(4.0 * self.context.scales.price) + instance.discount[period] * typical_lane);
            let receipt = |(&site, cost): (&SiteId, f64)| {
                let (capacity, offer) = (problem.most_received(site, period), &mut self.offers[SHARE][site][period]);
                let base = if domain.must_store(site, period) { 0.0 } else { capacity };
                *offer = Offer { base, size: base, range, ..*offer };
                Room { cost, capacity, seller: (base > 0.0).then_some(site) }
            };
            self.unpriced[SHARE][period] = sites.iter().zip(costs()).map(receipt).collect();
            self.offer_space(domain, &sites, period);
        }
        self.plan_capacity(domain);
    }

    fn offer_space(&mut self, domain: &Domain, sites: &[SiteId], period: usize) {
        let (problem, instance, scales) = (self.context.problem, self.context.problem.instance, &self.context.scales);
        let largest_module = instance.modules.ids().map(|module| space(problem, module)).fold(0.0, f64::max);
        let (rent, rooms) = (instance.discount[period] * instance.rent_cost, &mut self.unpriced[SPACE][period]);
        rooms.clear();
        for &site in sites {
            let (cost, is_sure) = (self.holding[site][period], domain.must_store(site, period));
            let free = domain.expansions[site].free.iter().filter(|_| !self.pooled.contains(&site));
            let ranks = free.filter(|rank| problem.review_starts[rank.builds[0].0] < period).count();
            // Where a prohibitive rent has to be paid, the multiplier grows by its own size.
            let dual = self.duals.capacity[SPACE][site][period];
            let range = (2.0 * instance.discount[period] * scales.rent).max(dual.min(rent));
            let base = if is_sure { 0.0 } else { domain.base_space[site][period] };
            let (size, offer) = (base + ranks.min(1) as f64 * largest_module, &mut self.offers[SPACE][site][period]);
            *offer = Offer { base, grows: ranks > 0, size, range, ..*offer };
            rooms.extend(is_sure.then_some(Room::sure(cost, domain.base_space[site][period])));
            let offered = Room { cost, capacity: base + ranks as f64 * largest_module, seller: Some(site) };
            rooms.extend((size > 0.0).then_some(offered));
        }
        let cheapest = sites.iter().map(|&site| self.holding[site][period]).fold(f64::INFINITY, f64::min);
        if cheapest.is_infinite() && problem.stock[period] > 0.0 {
            self.constant += f64::INFINITY;
        }
        let cheapest = if cheapest.is_finite() { cheapest } else { 0.0 };
        // The excess that pays no rent is worth anything only if the rent is prohibitive.
        rooms.extend(
            (instance.rent_cost > scales.rent).then_some(Room::sure(cheapest, sites.len() as f64 * FREE_EXCESS)),
        );
        rooms.push(Room::sure(cheapest + rent, f64::INFINITY));
    }

    fn plan_capacity(&mut self, domain: &Domain) {
        let (problem, rules) = (self.context.problem, self.duals.rules.cut(self.context.problem));
        let (holding, slack) = (&self.holding, &self.duals.slack);
        let pooled = |&site: &SiteId| PooledSite {
            site,
            holding: &holding[site],
            credits: &rules.credits[site],
            slack: &slack[site],
        };
        let sites: Vec<PooledSite> = self.pooled.iter().map(pooled).collect();
        self.program = (!sites.is_empty()).then(|| CapacityProgram::new(problem, domain, &sites));
    }

    /// Lets the capacity program know how far each site is from closing, as of the solvers' last `minimum`. Returns
    /// whether there is such a program.
    pub(super) fn measure_slack(&mut self, domain: &Domain, solvers: &SiteSolvers, minimum: &Minimum) -> bool {
        let Some(program) = self.program.as_ref().filter(|_| minimum.value.sum.is_finite()) else { return false };
        let marginals = self.context.map(&self.pooled, |&site| solvers.solvers[site].marginals().closing);
        for (&site, closing) in self.pooled.iter().zip(marginals) {
            for ((slack, cost), fee) in self.duals.slack[site].iter_mut().zip(closing).zip(&program.fees[site]) {
                *slack = (cost + fee - minimum.site_values[site]).max(0.0);
            }
        }
        self.plan_capacity(domain);
        true
    }

    pub(super) fn has_multipliers(&self) -> bool {
        self.offers.iter().flat_map(Grid::cells).any(|offer| offer.size > 0.0) || self.duals.rules.are_binding()
    }

    /// Places purchases and stock, and chooses the pooled modules. This needs nothing from the routing subproblems.
    pub(super) fn place_goods(&mut self, domain: &Domain) {
        let (problem, mut goods) = (self.context.problem, Tally::default());
        self.offers.iter_mut().flat_map(Grid::cells_mut).for_each(|offer| offer.bought = 0.0);
        for ((rooms, unpriced), duals) in self.rooms.iter_mut().zip(&self.unpriced).zip(&self.duals.capacity) {
            for (period, (rooms, unpriced)) in rooms.iter_mut().zip(unpriced).enumerate() {
                rooms.clone_from(unpriced);
                rooms.iter_mut().for_each(|room| room.cost += room.seller.map_or(0.0, |site| duals[site][period]));
                rooms::sort(rooms);
            }
        }
        if let Some(program) = &self.program {
            self.path = program.solve(&self.rooms[SPACE]);
            goods += self.path.cost;
        }
        for (kind, volumes) in [(SHARE, &problem.instance.purchases), (SPACE, &problem.stock)] {
            for (period, (rooms, &volume)) in self.rooms[kind].iter().zip(volumes).enumerate() {
                let bought = |site: SiteId, volume: f64| self.offers[kind][site][period].bought = volume;
                match self.program.as_ref().filter(|_| kind == SPACE) {
                    Some(program) => program.place(period, self.path.levels[period], rooms, bought),
                    None => goods += rooms::place(rooms, volume, problem.noise, bought),
                }
            }
        }
        let mut cut = self.duals.rules.cut(problem);
        cut.constant += self.constant + goods + Tally::within(0.0, relative_error(problem) * goods.sum.abs());
        problem.instance.sites.ids().for_each(|site| self.credit(domain, site, &mut cut.credits[site]));
        self.cut = cut;
    }

    fn credit(&self, domain: &Domain, site: SiteId, credits: &mut Credits) {
        let (problem, instance) = (self.context.problem, self.context.problem.instance);
        let operating = Credit::Operating(Mode::Warehouse);
        for (offers, duals) in self.offers.iter().zip(&self.duals.capacity) {
            let paid = offers[site].iter().zip(&duals[site]).map(|(offer, dual)| offer.base * dual);
            paid.enumerate()
                .filter(|paid| paid.1 > 0.0)
                .for_each(|(at, paid)| credits.add(operating, problem.review_of(at), paid));
        }
        let offers = &self.offers[SPACE][site];
        if offers.iter().any(|offer| offer.grows) {
            let price =
                |period: usize| if offers[period].grows { self.duals.capacity[SPACE][site][period] } else { 0.0 };
            for &module in instance.sites[site].warehouse.iter().flat_map(|warehouse| &warehouse.modules) {
                let (lists, count) = ([Credit::Built(module), Credit::Lost(module)], problem.layout.ranks[site].len());
                credits.add_use(problem, lists, count, |period| price(period) * space(problem, module));
            }
            // That pays for the decided modules too, which are part of the base.
            let forced = Timeline { builds: problem.forced_builds(site).collect(), ..Timeline::default() };
            for period in (0..instance.periods).filter(|_| domain.expansions[site].fixed != forced.builds) {
                credits.add(operating, problem.review_of(period), price(period) * forced.space(instance, site, period));
                credits.add(operating, problem.review_of(period), -price(period) * domain.base_space[site][period]);
            }
        }
        let closing = Credit::Closing(Mode::Warehouse);
        let fees = self.program.iter().flat_map(|program| program.fees[site].iter().enumerate());
        fees.filter(|fee| *fee.1 > 0.0).for_each(|(boundary, &fee)| credits.add(closing, boundary, fee));
        // A cost, which may be infinite, and so no part of the credits' magnitude.
        credits[closing][0] -= self.clearance[site];
    }

    /// After an evaluation that chose `design`: moves the multipliers. Returns what a step of size 1 would gain.
    pub(super) fn advance(&mut self, domain: &Domain, design: &Design, step: Step) -> f64 {
        let (problem, instance) = (self.context.problem, self.context.problem.instance);
        let rules = self.duals.rules.advance(self.context, design, step);
        if rules.moves_builds {
            self.plan_capacity(domain);
        }
        if !rules.is_violated && !problem.site_rows.is_empty() {
            self.obedient = Some(design.clone());
        }
        let mut norm = rules.norm;
        for (site, timeline) in design.entries() {
            let periods = timeline.periods(instance, Mode::Warehouse);
            let grown = |period: usize| timeline.space(instance, site, period) - domain.base_space[site][period];
            for (offers, duals) in self.offers.iter_mut().zip(&mut self.duals.capacity) {
                let cells = offers[site].iter_mut().zip(&mut duals[site]).enumerate();
                for (period, (offer, dual)) in cells.filter(|(_, (offer, _))| offer.size > 0.0) {
                    let capacity = offer.base + if offer.grows { grown(period) } else { 0.0 };
                    let slope = (offer.bought - if periods.contains(&period) { capacity } else { 0.0 }) / offer.size;
                    let slope = if *dual > 0.0 { slope } else { slope.max(0.0) };
                    *dual = (*dual + offer.range * offer.momentum.advance(slope, step)).max(0.0);
                    norm += offer.range * offer.size * slope * slope;
                }
            }
        }
        norm
    }
}
