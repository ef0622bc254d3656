//! The LP that finds the best prices exactly, once the sites' modes are decided and if the network is small.
//!
//! It is the goods flow, with a convex combination of known routings for each subproblem and of known expansions for each
//! site. Its multipliers are only columns: the bound comes from evaluating the relaxation at them, which also
//! yields the routings and expansions that the LP still lacks.

use std::sync::Arc;

use crate::model::{Mode, SiteId};
use crate::solver::algorithms::lp::linear::{Column, Dual, Equation, Linear};
use crate::solver::bound::decomposition::relaxation::Relaxation;
use crate::solver::params::DECOMPOSITION;
use crate::solver::primal::design_loads;
use crate::solver::subproblems::goods::GoodsNetwork;
use crate::solver::subproblems::routing::Routing;
use crate::solver::terms::{Design, Grid, Timeline};

/// How many columns of each subproblem and site a node hands down.
const POOL: usize = 8;

pub(crate) enum Pattern {
    Routing(usize, Arc<Routing>),
    Expansions(SiteId, Timeline),
}

pub(crate) struct PriceLp {
    linear: Linear,
    /// Equation i is the balance of the network's node i + 1.
    goods: GoodsNetwork,
    /// The design without its free expansions.
    base: Design,
    subproblem_equations: Vec<usize>,
    site_equations: Vec<Option<usize>>,
    space_equations: Grid<Option<usize>>,
    /// The last columns.
    patterns: Vec<Pattern>,
    dual: Option<Dual>,
}

impl PriceLp {
    pub(crate) fn suits(relaxation: &Relaxation) -> bool {
        relaxation.domain.are_modes_decided() && Self::could_suit(relaxation)
    }

    /// Whether the network is small enough.
    pub(crate) fn could_suit(relaxation: &Relaxation) -> bool {
        let (domain, instance) = (&relaxation.domain, relaxation.context.problem.instance);
        let balances = domain.period_modes.cells().iter().filter(|modes| modes.has(Mode::Warehouse)).count();
        balances.max(instance.periods) <= DECOMPOSITION.most_balances
            && relaxation.subproblems.len() <= 2 * DECOMPOSITION.most_balances
    }

    /// Starts from the relaxation's prices, which may move by `radius`, and from its known routings.
    pub(crate) fn new(relaxation: &Relaxation, radius: f64) -> Option<Self> {
        let (context, domain, prices) = (relaxation.context, &relaxation.domain, &relaxation.prices);
        let (problem, instance) = (context.problem, context.problem.instance);
        let fixed = |(site, timeline): (SiteId, &Timeline)| Timeline {
            builds: domain.expansions[site].fixed.clone(),
            ..timeline.clone()
        };
        let base: Design = relaxation.sites.design.entries().map(fixed).collect();
        let mut loads = design_loads(problem, &base);
        // A token volume gives each cross-dock that can be fed a node.
        loads.delivered[Mode::Crossdock as usize] =
            Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
                let operates = domain.block_modes[site][period / instance.route_review].has(Mode::Crossdock);
                if operates && prices.at_crossdock(problem, site, period).is_finite() { f64::MIN_POSITIVE } else { 0.0 }
            });
        let goods = GoodsNetwork::new(problem, &loads, |lane, block| domain.may_feed(problem, lane, block));
        let unit = (problem.goods / instance.periods as f64).max(1e-30);
        let money = 0.1 * context.scales.price * unit;
        let far = 20.0 * (radius + context.scales.price);
        let balance = |&supply: &f64| Equation { value: -supply, unit, guess: 0.0, radius: far };
        let mut linear =
            Linear { money, equations: goods.network.supplies[1..].iter().map(balance).collect(), columns: Vec::new() };
        for arc in &goods.network.arcs {
            let ends = [(arc.from, -1.0), (arc.to, 1.0)]
                .into_iter()
                .filter_map(|(node, sign)| Some((node.checked_sub(1)?, sign)));
            let most = if arc.capacity < problem.goods { arc.capacity } else { f64::INFINITY };
            linear.columns.push(Column { cost: arc.cost, most, terms: ends.collect() });
        }
        let mut space_equations = Grid::filled(instance.sites.len(), instance.periods, None);
        for period in 0..instance.periods {
            let stores = || instance.sites.ids().filter(|&site| domain.may_store(site, period));
            let lowest = |costs: &mut dyn Iterator<Item = f64>| {
                Some(costs.fold(f64::INFINITY, f64::min)).filter(|cost| cost.is_finite()).unwrap_or(0.0)
            };
            linear.equations[goods.purchase_nodes[period] - 1].guess =
                -lowest(&mut stores().map(|site| prices.of_receiving(problem, site, period)));
            // The total stock is known. Its multiplier lets a period's prices keep whatever common level they have.
            let guess = lowest(&mut stores().map(|site| prices.of_holding(site, period)));
            let total = linear.add_equation(Equation { value: problem.stock[period], unit, guess, radius: far });
            for site in instance.sites.ids() {
                if let Some(node) = goods.nodes[Mode::Crossdock as usize][site][period] {
                    linear.equations[node - 1].guess = prices.at_crossdock(problem, site, period);
                }
                if let Some(node) = goods.nodes[Mode::Warehouse as usize][site][period] {
                    let (equation, price) = (&mut linear.equations[node - 1], prices.warehouse[site][period]);
                    equation.guess = if price.is_finite() { price } else { -far };
                    equation.radius = if domain.may_store(site, period) { radius } else { far };
                }
                let Some(arc) = goods.space_arcs[site][period] else { continue };
                linear.columns[arc..arc + 2].iter_mut().for_each(|column| column.terms.push((total, 1.0)));
                if !domain.expansions[site].free.is_empty() {
                    let space = linear.add_equation(Equation {
                        value: loads.space[site][period],
                        unit,
                        guess: 0.0,
                        radius: far,
                    });
                    linear.columns[arc].most = f64::INFINITY;
                    linear.columns[arc].terms.push((space, 1.0));
                    linear.columns.push(Column { cost: 0.0, most: f64::INFINITY, terms: vec![(space, 1.0)] });
                    space_equations[site][period] = Some(space);
                }
            }
        }
        let choice = Equation {
            value: 1.0,
            unit: 1.0,
            guess: 0.0,
            radius: 4.0 * far * problem.goods + problem.ceiling.min(1e6 * money),
        };
        let subproblem_equations = relaxation.subproblems.iter().map(|_| linear.add_equation(choice)).collect();
        let site_equations =
            domain.expansions.iter().map(|own| (!own.free.is_empty()).then(|| linear.add_equation(choice))).collect();
        let mut lp = Self {
            linear,
            goods,
            base,
            subproblem_equations,
            site_equations,
            space_equations,
            patterns: Vec::new(),
            dual: None,
        };
        lp.add_known(relaxation);
        lp.dual = Some(lp.linear.solve_dual(context.watch())?);
        Some(lp)
    }

    fn add_known(&mut self, relaxation: &Relaxation) {
        let routings = relaxation.subproblems.iter().flat_map(|subproblem| {
            let allowed = subproblem.duals.pool.iter().filter(|routing| routing.cost_now(subproblem).is_finite());
            allowed.map(|routing| Pattern::Routing(subproblem.at, Arc::clone(routing)))
        });
        let pool = relaxation
            .sites
            .duals
            .pool
            .iter()
            .filter(|(site, timeline)| relaxation.domain.allows_builds(*site, timeline));
        let expansions = pool.map(|(site, timeline)| Pattern::Expansions(*site, timeline.clone()));
        let guesses: Vec<f64> = self.linear.equations.iter().map(|equation| equation.guess).collect();
        let mut is_guessed = vec![false; guesses.len()];
        for pattern in Self::latest(relaxation).chain(routings).chain(expansions) {
            let Some(column) = self.column(relaxation, &pattern) else { continue };
            let is_twin = |other: &Column| other.cost == column.cost && other.terms == column.terms;
            if !self.linear.columns[self.linear.columns.len() - self.patterns.len()..].iter().any(is_twin) {
                let (choice, cost) = (column.terms[0].0, column.reduced_cost(&guesses));
                let guess = &mut self.linear.equations[choice].guess;
                *guess = if std::mem::replace(&mut is_guessed[choice], true) { guess.min(cost) } else { cost };
                self.linear.columns.push(column);
                self.patterns.push(pattern);
            }
        }
    }

    /// What the relaxation chose when it was last evaluated.
    fn latest<'a>(relaxation: &'a Relaxation) -> impl Iterator<Item = Pattern> + 'a {
        let routings = relaxation.subproblems.iter().filter_map(|subproblem| {
            Some(Pattern::Routing(subproblem.at, subproblem.table.as_ref()?.chosen_routing()?))
        });
        routings.chain(
            relaxation.sites.design.entries().map(|(site, timeline)| Pattern::Expansions(site, timeline.clone())),
        )
    }

    /// Its first term is in the equation of its convex combination.
    fn column(&self, relaxation: &Relaxation, pattern: &Pattern) -> Option<Column> {
        let (problem, instance) = (relaxation.context.problem, relaxation.context.problem.instance);
        let (cost, terms) = match pattern {
            Pattern::Routing(at, routing) => {
                let subproblem = &problem.catalog.subproblems[*at];
                let (mut cost, mut terms) = (routing.trips, vec![(self.subproblem_equations[*at], 1.0)]);
                for (position, depot) in subproblem
                    .depots
                    .iter()
                    .enumerate()
                    .filter(|(position, _)| routing.runs.iter().any(|run| run.0 == *position))
                {
                    let fee = instance.sites[depot.site]
                        .crossdock
                        .as_ref()
                        .filter(|_| depot.mode == Mode::Crossdock)
                        .map_or(0.0, |own| own.fee);
                    for period in instance.block(subproblem.block) {
                        let stores = subproblem
                            .stores
                            .iter()
                            .zip(&routing.served)
                            .filter(|(_, served)| served.0 as usize == position);
                        let volume: f64 = stores.map(|(&store, _)| instance.stores[store].demand[period]).sum();
                        if volume > 0.0 {
                            cost += fee * volume * instance.discount[period];
                            terms.push((self.goods.nodes[depot.mode as usize][depot.site][period]? - 1, -volume));
                        }
                    }
                }
                (cost, terms)
            }
            Pattern::Expansions(site, timeline) => {
                let (base, choice) = (&self.base[*site], self.site_equations[site.index()]?);
                let added = |period: usize| {
                    Some((
                        self.space_equations[*site][period]?,
                        base.space(instance, *site, period) - timeline.space(instance, *site, period),
                    ))
                };
                let terms = [(choice, 1.0)].into_iter().chain((0..instance.periods).filter_map(added));
                (timeline.cost(instance, *site) - base.cost(instance, *site), terms.collect())
            }
        };
        Some(Column { cost, most: f64::INFINITY, terms })
    }

    /// What the bound could reach within the box, if no column were missing.
    pub(crate) fn value(&self, relaxation: &Relaxation) -> Option<f64> {
        let problem = relaxation.context.problem;
        let fixed: f64 = self.base.entries().map(|(site, timeline)| timeline.cost(problem.instance, site)).sum();
        Some(problem.stock_cost + fixed + self.linear.dual_terms(&self.dual.as_ref()?.multipliers).sum::<f64>())
    }

    /// Gives the relaxation the LP's prices of goods and of space.
    pub(crate) fn set_prices_of(&self, relaxation: &mut Relaxation) {
        let Some(Dual { multipliers, .. }) = &self.dual else { return };
        let (instance, old) = (relaxation.context.problem.instance, &relaxation.dual_prices.prices);
        let price = |site: SiteId, period: usize| match self.goods.nodes[Mode::Warehouse as usize][site][period] {
            Some(node) if relaxation.domain.may_store(site, period) => multipliers[node - 1],
            _ => old[site][period],
        };
        relaxation.set_prices(Grid::from_fn(instance.sites.len(), instance.periods, price));
        relaxation.sites.duals.space = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            self.space_equations[site][period].map_or(0.0, |equation| (-multipliers[equation]).max(0.0))
        });
    }

    /// Adds what the relaxation chose, where the LP lacks it. Returns whether there was any, or `None` if the LP failed.
    pub(crate) fn learn(&mut self, relaxation: &Relaxation) -> Option<bool> {
        let (multipliers, known) = (self.dual.as_ref()?.multipliers.clone(), self.patterns.len());
        for pattern in Self::latest(relaxation) {
            let is_new = |column: &Column| column.reduced_cost(&multipliers) < -2e-8 * self.linear.money;
            if let Some(column) = self.column(relaxation, &pattern).filter(is_new) {
                self.patterns.push(pattern);
                self.dual = self.linear.extend(self.dual.take()?, column, relaxation.context.watch());
            }
        }
        self.dual.as_ref().map(|_| self.patterns.len() > known)
    }

    /// Makes the LP's solution the relaxation's averages, and hands it the columns that are worth keeping.
    /// Returns whether the box held the prices back, or `None` if the LP failed.
    pub(crate) fn conclude(self, relaxation: &mut Relaxation) -> Option<bool> {
        let multipliers = self.dual?.multipliers;
        let primal = self.linear.solve_primal(&multipliers, relaxation.context.watch())?;
        relaxation.fed = self.goods.fed(relaxation.context.problem, &primal.values);
        let first = self.linear.columns.len() - self.patterns.len();
        let figures = self.linear.columns[first..].iter().zip(&primal.values[first..]);
        let mut ranked: Vec<_> =
            figures.map(|(column, &weight)| (column.reduced_cost(&multipliers), weight)).zip(self.patterns).collect();
        ranked.sort_by(|a, b| (a.0.0 - a.0.1 * self.linear.money).total_cmp(&(b.0.0 - b.0.1 * self.linear.money)));
        for subproblem in &mut relaxation.subproblems {
            subproblem.duals.pool.clear();
            subproblem.average.clear();
        }
        let sites = &mut relaxation.sites;
        sites.duals.pool.clear();
        sites
            .design
            .ids()
            .filter(|site| self.site_equations[site.index()].is_some())
            .for_each(|site| sites.averages[site].clear());

        for ((_, weight), pattern) in ranked {
            match pattern {
                Pattern::Routing(at, routing) => {
                    let subproblem = &mut relaxation.subproblems[at];
                    subproblem.average.extend((weight > 1e-6).then(|| (Arc::clone(&routing), weight)));
                    subproblem.duals.pool.extend((subproblem.duals.pool.len() < POOL).then_some(routing));
                }
                Pattern::Expansions(site, timeline) => {
                    sites.averages[site].extend((weight > 1e-6).then(|| (timeline.clone(), weight)));
                    let count = sites.duals.pool.iter().filter(|known| known.0 == site).count();
                    sites.duals.pool.extend((count < POOL).then_some((site, timeline)));
                }
            }
        }
        Some(primal.is_boxed_in)
    }
}
