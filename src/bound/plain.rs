//! The plain LP relaxation of a node, in one piece: the baseline that the decomposed bound is measured against.
//!
//! Each term is a variable from 0 to 1. Every variable has an upper limit, so the dual objective is a valid bound at
//! whatever multipliers minilp returns.

use crate::bound::weights::Weights;
use crate::model::{Mode, SiteId};
use crate::solvers::Tally;
use crate::solvers::lp::linear::{Column, Equation, Linear};
use crate::subproblems::Context;
use crate::terms::{Domain, Grid, Problem};

/// Beyond this many runs and balances, one solve takes minutes.
const MOST_COLUMNS: usize = 12_000;

pub(crate) fn suits(problem: &Problem) -> bool {
    let has_long_routes =
        problem.catalog.sheets.iter().flat_map(|sheet| &sheet.offers).any(|offer| !offer.long_routes.is_empty());
    let flows = problem.instance.periods * (problem.instance.lanes.len() + 8 * problem.instance.sites.len());
    !has_long_routes && problem.catalog.kept_runs + flows <= MOST_COLUMNS
}

/// The bound and the weights. If the LP fails, the bound is 0.
pub(crate) fn relax(context: &Context, domain: &Domain) -> (f64, Weights) {
    let (problem, instance) = (context.problem, context.problem.instance);
    let linear =
        Linear { money: context.scales.total / instance.periods as f64, equations: Vec::new(), columns: Vec::new() };
    let modes = Grid::filled(instance.sites.len(), problem.layout.reviews, [None; 3]);
    let unit = (problem.goods / instance.periods as f64).max(1e-30);
    let mut model = Model { problem, domain, linear, unit, modes, bits: Vec::new() };
    instance.sites.ids().for_each(|site| model.add_modes(site));
    let balances = model.add_goods();
    model.add_runs(&balances);
    let mut weights = vec![0.0; problem.layout.bit_count()];
    let mut bound = 0.0;
    if let Some(dual) = model.linear.solve_dual(context.counters) {
        bound = (model.linear.dual_terms(&dual.multipliers).sum::<Tally>() + problem.stock_cost).safe();
        if let Some(primal) = model.linear.solve_primal(&dual.multipliers, context.counters) {
            model.bits.iter().for_each(|&(column, bit)| weights[bit] += primal.values[column] as f32);
        }
    }
    (bound, Weights(weights).normalized(problem, domain))
}

struct Model<'a> {
    problem: &'a Problem<'a>,
    domain: &'a Domain,
    linear: Linear,
    /// A typical volume.
    unit: f64,
    /// The column of each site term.
    modes: Grid<[Option<usize>; 3]>,
    /// Which terms each column gives weight to.
    bits: Vec<(usize, usize)>,
}

impl Model<'_> {
    fn column(&mut self, cost: f64, most: f64, terms: Vec<(usize, f64)>) -> usize {
        self.linear.columns.push(Column { cost, most, terms });
        self.linear.columns.len() - 1
    }

    fn equation(&mut self, value: f64, unit: f64) -> usize {
        self.linear.add_equation(Equation { value, unit, guess: 0.0, reach: 1e3 * self.linear.money / unit })
    }

    fn add_term(&mut self, column: Option<usize>, equation: usize, factor: f64) {
        column.into_iter().for_each(|column| self.linear.columns[column].terms.push((equation, factor)));
    }

    /// An equation that keeps the terms added to it at most `size` × a site's term. `most` bounds its slack.
    fn limit(&mut self, site: SiteId, review: usize, mode: Mode, size: f64, most: f64) -> usize {
        let equation = self.equation(0.0, if most > 0.0 { most } else { 1.0 });
        self.add_term(self.modes[site][review][mode as usize], equation, -size);
        self.column(0.0, most, vec![(equation, 1.0)]);
        equation
    }

    fn add_modes(&mut self, site: SiteId) {
        let (problem, own) = (self.problem, &self.problem.instance.sites[site]);
        let warehouse = own.warehouse.as_ref().map(|own| (own.opening_cost, own.running_cost, own.closing_cost));
        let costs =
            [warehouse, own.crossdock.as_ref().map(|own| (own.opening_cost, own.fixed_cost, own.closing_cost)), None];
        for (review, starts) in problem.review_starts.windows(2).enumerate() {
            let one = self.equation(1.0, 1.0);
            for mode in self.domain.modes[site][review].iter() {
                let running = costs[mode as usize].map_or(0.0, |costs| costs.1)
                    * (problem.weight_from[starts[0]] - problem.weight_from[starts[1]]);
                let column = self.column(running, 1.0, vec![(one, 1.0)]);
                self.modes[site][review][mode as usize] = Some(column);
                self.bits.push((
                    column,
                    problem.layout.bits(problem.layout.site_disjunction(site, review)).start + mode as usize,
                ));
            }
        }
        for (mode, (opening, _, closing)) in
            Mode::ALL.into_iter().zip(costs).filter_map(|(mode, costs)| Some((mode, costs?)))
        {
            let was_open = f64::from(u8::from(own.initial == mode));
            let opens_once = self.equation(1.0 - was_open, 1.0);
            self.column(0.0, 1.0, vec![(opens_once, 1.0)]);
            for review in 0..problem.layout.reviews {
                let change = self.equation(if review == 0 { was_open } else { 0.0 }, 1.0);
                self.add_term(self.modes[site][review][mode as usize], change, 1.0);
                self.add_term(
                    review.checked_sub(1).and_then(|before| self.modes[site][before][mode as usize]),
                    change,
                    -1.0,
                );
                let discount = problem.instance.discount[problem.review_starts[review]];
                self.column(discount * opening, 1.0 - was_open, vec![(change, -1.0), (opens_once, 1.0)]);
                self.column(discount * closing, 1.0, vec![(change, 1.0)]);
            }
        }
    }

    /// Returns the equations of the warehouse's space, by period. A module gives space as far as it is paid for.
    fn add_expansions(&mut self, site: SiteId) -> Vec<usize> {
        let (problem, instance, layout) = (self.problem, self.problem.instance, &self.problem.layout);
        let mut builds: Vec<_> =
            problem.forced_builds(site).map(|build| (build, self.column(0.0, 1.0, Vec::new()))).collect();
        for &(_, column) in &builds {
            let one = self.equation(1.0, 1.0);
            self.add_term(Some(column), one, 1.0);
        }
        for rank in layout.ranks[site].clone() {
            let one = self.equation(1.0, 1.0);
            for term in layout.allowed(&self.domain.terms, rank).iter_ones() {
                let column = self.column(0.0, 1.0, vec![(one, 1.0)]);
                self.bits.push((column, layout.bits(rank).start + term));
                builds.extend(layout.build(instance, site, term).map(|build| (build, column)));
            }
        }
        builds.sort_unstable();
        for same in builds.chunk_by(|a, b| a.0.0 == b.0.0) {
            let needs_warehouse = self.limit(site, same[0].0.0, Mode::Warehouse, 1.0, 1.0);
            for &((review, module), column) in same {
                self.linear.columns[column].cost =
                    instance.modules[module].investment * instance.discount[problem.review_starts[review]];
                self.add_term(Some(column), needs_warehouse, 1.0);
            }
        }
        let count = (problem.forced_builds(site).count() + layout.ranks[site].len()) as f64;
        let space = |capacity: f64| instance.storage_fraction * capacity;
        let base = space(instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.capacity));
        let most = base
            + count
                * builds.iter().map(|((_, module), _)| space(instance.modules[*module].capacity)).fold(0.0, f64::max);
        let period_space = |period: usize| {
            let equation = self.limit(site, problem.review_of(period), Mode::Warehouse, base, most);
            for (id, module) in instance.modules.entries() {
                let built: Vec<usize> = builds
                    .iter()
                    .filter(|(build, _)| build.1 == id && problem.review_starts[build.0] < period)
                    .map(|build| build.1)
                    .collect();
                if !built.is_empty() {
                    // What is built is in use, or idle; and it is idle only as far as the warehouse is closed.
                    let (stands, closed) = (self.equation(0.0, 1.0), self.equation(count, count));
                    built.into_iter().for_each(|column| self.add_term(Some(column), stands, -1.0));
                    self.add_term(self.modes[site][problem.review_of(period)][Mode::Warehouse as usize], closed, count);
                    self.column(
                        module.running_cost * instance.discount[period],
                        count,
                        vec![(stands, 1.0), (equation, -space(module.capacity))],
                    );
                    self.column(0.0, count, vec![(stands, 1.0), (closed, 1.0)]);
                    self.column(0.0, count, vec![(closed, 1.0)]);
                }
            }
            equation
        };
        (0..instance.periods).map(period_space).collect()
    }

    /// Returns the balances of each site and period, as a warehouse and as a cross-dock.
    fn add_goods(&mut self) -> [Grid<usize>; 2] {
        let (problem, instance, layout, unit) = (self.problem, self.problem.instance, &self.problem.layout, self.unit);
        let initial = |site: SiteId| instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.initial_stock);
        let stores = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            self.equation(if period == 0 { -initial(site) } else { 0.0 }, unit)
        });
        let docks = Grid::from_fn(instance.sites.len(), instance.periods, |_, _| self.equation(0.0, unit));
        let purchases: Vec<usize> = instance.purchases.iter().map(|&volume| self.equation(volume, unit)).collect();
        for (site, own) in instance.sites.entries().filter_map(|(site, own)| Some((site, own.warehouse.as_ref()?))) {
            let spaces = self.add_expansions(site);
            for period in (0..instance.periods).filter(|&period| self.domain.may_store(site, period)) {
                let (review, discount, balance) =
                    (problem.review_of(period), instance.discount[period], stores[site][period]);
                let (share, stock) =
                    (own.max_inbound_share * instance.purchases[period], problem.stock[period] + problem.noise);
                let receipts = self.limit(site, review, Mode::Warehouse, share, share);
                self.column(
                    discount * own.inbound_cost,
                    share,
                    vec![(purchases[period], 1.0), (receipts, 1.0), (balance, 1.0)],
                );
                let holds = self.limit(site, review, Mode::Warehouse, stock, stock.max(1e-3 * unit));
                let carried = stores[site].get(period + 1).map(|&next| (next, 1.0));
                let terms: Vec<_> = [(balance, -1.0), (holds, 1.0)].into_iter().chain(carried).collect();
                self.column(0.0, stock, terms.iter().copied().chain([(spaces[period], 1.0)]).collect());
                self.column(discount * instance.rent_cost, stock, terms);
            }
        }
        for (at, lane) in instance.lanes.iter().enumerate() {
            for period in 0..instance.periods {
                let (cost, from, block) = (
                    instance.discount[period] * lane.cost,
                    (stores[lane.from][period], -1.0),
                    period / instance.route_review,
                );
                if self.domain.may_store(lane.to, period) {
                    let arrives =
                        self.limit(lane.to, problem.review_of(period), Mode::Warehouse, problem.goods, problem.goods);
                    self.column(cost, problem.goods, vec![from, (stores[lane.to][period], 1.0), (arrives, 1.0)]);
                }
                if self.domain.may_store(lane.from, period) && self.domain.may_feed(problem, at, block) {
                    let column =
                        self.column(cost, instance.total_demand(period), vec![from, (docks[lane.to][period], 1.0)]);
                    let term = layout.lanes_into[lane.to].partition_point(|&other| other < at);
                    self.bits.push((column, layout.bits(layout.feeds[lane.to].start + block).start + term));
                }
            }
        }
        [stores, docks]
    }

    fn add_runs(&mut self, balances: &[Grid<usize>; 2]) {
        let (problem, instance, domain) = (self.problem, self.problem.instance, self.domain);
        for (sheet, offer_bits) in problem.catalog.sheets.iter().zip(&problem.layout.offer_bits) {
            let served: Vec<usize> = sheet.stores.iter().map(|_| self.equation(1.0, 1.0)).collect();
            for (offer, bits) in sheet
                .offers
                .iter()
                .zip(offer_bits)
                .filter(|(offer, _)| domain.block_modes[offer.site][sheet.block].has(offer.mode))
            {
                let fee = instance.sites[offer.site]
                    .crossdock
                    .as_ref()
                    .filter(|_| offer.mode == Mode::Crossdock)
                    .map_or(0.0, |own| own.fee);
                let undecided =
                    problem.reviews_of(sheet.block).filter(|&review| domain.modes[offer.site][review].len() > 1);
                let links: Vec<Vec<usize>> = bits
                    .iter()
                    .map(|_| {
                        undecided.clone().map(|review| self.limit(offer.site, review, offer.mode, 1.0, 1.0)).collect()
                    })
                    .collect();
                for (anchor, run) in
                    (0..bits.len()).flat_map(|anchor| offer.runs.anchored_at(anchor).map(move |run| (anchor, run)))
                {
                    let slots = || offer.runs.others(run).iter().map(|&slot| slot as usize).chain([anchor]);
                    if slots().any(|slot| !domain.terms[bits[slot] as usize]) {
                        continue;
                    }
                    let rows =
                        slots().flat_map(|slot| links[slot].iter().chain([&served[offer.runs.rows[slot] as usize]]));
                    let (mut cost, mut terms): (f64, Vec<_>) =
                        (offer.runs.costs[run], rows.map(|&equation| (equation, 1.0)).collect());
                    for period in instance.block(sheet.block) {
                        let volume: f64 = offer.runs.keys[run]
                            .stores(instance)
                            .map(|store| instance.stores[store].demand[period])
                            .sum();
                        cost += fee * volume * instance.discount[period];
                        terms.push((balances[offer.mode as usize][offer.site][period], -volume));
                    }
                    let column = self.column(cost, 1.0, terms);
                    self.bits.extend(slots().map(|slot| (column, bits[slot] as usize)));
                }
            }
        }
    }
}
