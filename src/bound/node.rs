//! Bounds one node: the order in which multipliers, prices, tables and fixing get their turns.

use super::exact::Care;
use super::relaxation::{Duals, Relaxation};
use super::solution::{Solution, complete};
use super::weights::Weights;
use super::{Bounder, tune};
use crate::model::Mode;
use crate::terms::{Design, Domain, Terms, propagate};

pub(crate) struct Request<'a> {
    pub terms: Terms,
    /// The parent's multipliers; `None` at the root.
    pub duals: Option<&'a Duals>,
    /// A bound that is known already.
    pub lower: f64,
    /// The cost of the best plan so far; ∞ if there is none.
    pub best: f64,
    /// A quick look: a few steps, and no search for plans.
    pub is_probe: bool,
    /// Hears the node's bound and the best cost now and then, while the work goes on.
    pub listener: &'a dyn Fn(f64, f64),
}

pub(crate) struct Bounded {
    /// No plan with the node's terms costs less.
    pub lower: f64,
    /// What is still to be searched; `None` if the node is done with.
    pub open: Option<Open>,
    /// No plan with the terms that were dropped on the way costs less.
    pub dropped: f64,
    /// A plan that beats the request's best.
    pub solution: Option<Solution>,
}

pub(crate) struct Open {
    pub domain: Domain,
    pub lower: f64,
    pub duals: Duals,
    pub weights: Weights,
}

impl<'a> Bounder<'a> {
    pub(crate) fn bound(&'a self, request: Request) -> Bounded {
        let Request { mut terms, duals, lower, best, is_probe, listener } = request;
        let mut work = Work {
            bounder: self,
            listener,
            lower,
            best,
            is_probe,
            dropped: f64::INFINITY,
            solution: None,
            tried: Vec::new(),
        };
        let open = if propagate(self.problem, &mut terms, self.options.propagation) {
            work.run(terms, duals)
        } else {
            work.lower = f64::INFINITY;
            None
        };
        Bounded { lower: work.lower.min(work.dropped), open, dropped: work.dropped, solution: work.solution }
    }
}

struct Work<'a, 'b> {
    listener: &'b dyn Fn(f64, f64),
    bounder: &'a Bounder<'a>,
    /// A bound on the terms that are left.
    lower: f64,
    best: f64,
    is_probe: bool,
    dropped: f64,
    solution: Option<Solution>,
    tried: Vec<Design>,
}

impl<'a> Work<'a, '_> {
    fn cutoff(&self) -> f64 {
        self.bounder.cutoff(self.best)
    }

    fn is_pruned(&self) -> bool {
        self.lower >= self.cutoff()
    }

    fn is_over(&self) -> bool {
        self.is_pruned() || (self.bounder.stop)()
    }

    /// The distance from the bound to the best plan, or a guess at it.
    fn gap(&self) -> f64 {
        (self.best - self.lower).min(0.2 * self.bounder.total_scale)
    }

    fn log(&self, what: &str, relaxation: &Relaxation) {
        (self.listener)(self.lower.min(self.dropped), self.best);
        if tune("LOG", 0.0) > 0.0 {
            let undecided = relaxation.domain.modes.cells().iter().filter(|m| m.len() > 1).count();
            eprintln!(
                "   {:.3} {what:<10} value {:.1} lower {:.1} best {:.1} undecided {undecided} solves {} pooled {}",
                self.bounder.start.elapsed().as_secs_f64(),
                relaxation.value,
                self.lower,
                self.best,
                self.bounder.counters.sheet_solves.get(),
                relaxation.sites.duals.is_pooled
            );
        }
    }

    fn care(&self, relaxation: &Relaxation) -> Care {
        let most_nodes = if relaxation.domain.are_modes_decided() { 200 } else { 4 };
        Care { tolerance: 0.1 * self.bounder.options.gap * self.lower.max(0.0) / self.bounder.total_scale, most_nodes }
    }

    fn run(&mut self, terms: Terms, duals: Option<&Duals>) -> Option<Open> {
        let (bounder, is_root) = (self.bounder, duals.is_none());
        let duals = duals
            .cloned()
            .unwrap_or_else(|| Relaxation::first_duals(bounder, Domain::new(bounder.problem, terms.clone())));
        let mut is_settled = duals.is_settled;
        let mut relaxation = self.relax(terms, duals)?;
        if is_root {
            self.improve_root(&mut relaxation);
        } else if !is_settled {
            let size = tune("CS", 2.0) * self.gap() / bounder.total_scale;
            relaxation.loosen_prices(tune("CR", 1.0) * self.gap() / bounder.problem.goods);
            let rounds = if self.is_probe { 1 } else { tune("CN", 4.0) as usize };
            self.improve(&mut relaxation, rounds, size.min(0.2), size.min(0.2) * tune("CD", 0.1));
        }
        if !is_settled {
            relaxation = self.fix(relaxation)?;
        }
        if bounder.options.exact_routes && !self.is_over() && (is_settled || !self.is_probe) {
            (relaxation, is_settled) = self.improve_tables(relaxation)?;
        }
        self.look_for_plan(&mut relaxation);
        if self.is_pruned() {
            return None;
        }
        let weights = Weights::of(&relaxation);
        let mut duals = relaxation.duals();
        duals.is_settled = is_settled;
        Some(Open { domain: relaxation.domain, lower: self.lower, duals, weights })
    }

    /// Sets up the relaxation, or settles the node if there is nothing to relax.
    fn relax(&mut self, terms: Terms, duals: Duals) -> Option<Relaxation<'a>> {
        let problem = self.bounder.problem;
        let mut relaxation = Relaxation::new(self.bounder, Domain::new(problem, terms), duals);
        if relaxation.sheets.iter().any(|sheet| sheet.strands_a_store()) {
            self.lower = f64::INFINITY;
            return None;
        }
        if (0..problem.layout.subjects.len()).all(|disjunction| !relaxation.domain.is_open(problem, disjunction)) {
            self.settle_leaf(&mut relaxation);
            return None;
        }
        self.lower = self.lower.max(relaxation.evaluate());
        self.lower = self.lower.max(relaxation.charge_for_closing());
        (!self.is_pruned()).then_some(relaxation)
    }

    /// With every store's site decided, the flow of goods is the same for all routings, so the parts are independent.
    fn settle_leaf(&mut self, relaxation: &mut Relaxation) {
        let problem = self.bounder.problem;
        let care = Care { tolerance: 0.0, most_nodes: usize::MAX };
        let solved = relaxation.map_sheets(true, |sheet, _| {
            // The prices add the same to every routing; without them no rounding error comes in.
            sheet.clear_prices();
            sheet.solve(&vec![true; sheet.sources.len()], care)
        });
        let routings: Option<Vec<_>> = solved.iter().map(|solved| solved.routing.clone()).collect();
        let design = relaxation.domain.design(problem);
        let solution = design
            .zip(routings)
            .and_then(|(design, routings)| complete(problem, &relaxation.domain, &design, &routings));
        if !(self.bounder.stop)() {
            self.lower = solution.as_ref().map_or(f64::INFINITY, |solution| solution.cost);
        }
        self.offer(solution);
    }

    fn offer(&mut self, solution: Option<Solution>) {
        if let Some(solution) = solution.filter(|solution| solution.cost < self.best) {
            self.best = solution.cost;
            self.solution = Some(solution);
        }
    }

    /// Takes subgradient steps whose size falls from `first` to `last`.
    fn anneal(&mut self, relaxation: &mut Relaxation, steps: usize, first: f64, last: f64) {
        self.bounder.counters.multiplier_time.time(|| {
            for step in 0..steps {
                if self.is_over() {
                    break;
                }
                let size = if first > 0.0 { first * (last / first).powf(step as f64 / steps as f64) } else { 0.0 };
                self.lower = self.lower.max(relaxation.step(size));
            }
        });
    }

    fn step_prices(&mut self, relaxation: &mut Relaxation, worthwhile: f64) -> bool {
        !self.is_over() && self.bounder.counters.price_time.time(|| relaxation.step_prices(worthwhile))
    }

    /// Alternates steps on the multipliers with steps on the prices.
    fn improve(&mut self, relaxation: &mut Relaxation, rounds: usize, first: f64, last: f64) {
        let size = |round: usize| first * (last / first).powf(round as f64 / rounds as f64);
        for round in 0..rounds {
            self.anneal(relaxation, tune("K", 20.0) as usize, size(round), size(round + 1));
            self.log("round", relaxation);
            if round + 1 < rounds
                && self
                    .step_prices(relaxation, tune("WW", 0.02) * self.gap().min(size(round) * self.bounder.total_scale))
            {
                relaxation.evaluate();
            }
            if !self.is_over() {
                self.lower = self.lower.max(relaxation.charge_for_closing());
            }
        }
    }

    fn improve_root(&mut self, relaxation: &mut Relaxation) {
        let may_pool = self.bounder.options.network_rent && relaxation.domain.has_free_expansions();
        if may_pool {
            relaxation.set_pooled(true);
        }
        let (first, middle, last) = (tune("R1", 0.15), tune("R2", 0.02), tune("R3", 0.002));
        self.improve(relaxation, tune("RN1", 4.0) as usize, first, middle);
        self.look_for_plan(relaxation);
        self.log("plan", relaxation);
        self.improve(relaxation, tune("RN2", 6.0) as usize, middle, last);
        if may_pool && !self.is_over() {
            let (pooled_value, pooled) = (relaxation.value, relaxation.sites.duals.clone());
            relaxation.set_pooled(false);
            self.improve(relaxation, 2, middle, last);
            if relaxation.value < pooled_value {
                relaxation.sites.duals = pooled;
                relaxation.set_pooled(true);
                self.improve(relaxation, 1, 2.0 * last, last);
            }
        }
        self.look_for_plan(relaxation);
        self.log("plan", relaxation);
    }

    /// Drops the site terms that would lift the bound to the cutoff.
    fn fix(&mut self, relaxation: Relaxation<'a>) -> Option<Relaxation<'a>> {
        let (problem, layout) = (self.bounder.problem, &self.bounder.problem.layout);
        if self.is_pruned() {
            return None;
        }
        if !self.bounder.options.fixing || self.is_probe || relaxation.domain.are_modes_decided() {
            return Some(relaxation);
        }
        let (penalties, cutoff) = (relaxation.sites.penalties(&relaxation.domain), self.cutoff());
        let mut terms = relaxation.domain.terms.clone();
        let mut count = 0;
        for site in problem.instance.sites.ids() {
            for (review, penalties) in penalties[site].iter().enumerate() {
                layout.retain(&mut terms, layout.site_disjunction(site, review), |term| {
                    let bound = relaxation.value + penalties[term];
                    if bound >= cutoff {
                        self.dropped = self.dropped.min(bound);
                        count += 1;
                    }
                    bound < cutoff
                });
            }
        }
        if count == 0 {
            return Some(relaxation);
        }
        self.bounder.counters.fixed_terms.add(count);
        if !propagate(problem, &mut terms, self.bounder.options.propagation) {
            self.lower = f64::INFINITY;
            return None;
        }
        let mut fixed = self.relax(terms, relaxation.duals())?;
        fixed.inherit_averages(relaxation);
        self.log("fixed", &fixed);
        Some(fixed)
    }

    /// Gives tables to the sheets with few combinations, and solves the entries that the bound leans on.
    /// Also says whether all sheets have tables and the prices have come to rest.
    fn improve_tables(&mut self, mut relaxation: Relaxation<'a>) -> Option<(Relaxation<'a>, bool)> {
        let counters = self.bounder.counters;
        let most = tune("COMBOS", 100.0);
        let mut is_at_rest = false;
        for round in 0..tune("TR", 6.0) as usize {
            let care = self.care(&relaxation);
            let tabulate = |sheet: &mut super::sheet::SheetSide, domain: &Domain| {
                let count = sheet.combination_count(domain);
                let is_worthwhile = count <= 1.0
                    || count <= most && sheet.sources.iter().any(|source| source.offer.runs.has_shared_runs());
                if is_worthwhile && sheet.table.is_none() {
                    sheet.tabulate(domain, care);
                }
                is_worthwhile
            };
            if !counters.sheet_time.time(|| relaxation.map_sheets(true, tabulate)).contains(&true) {
                break;
            }
            relaxation.forget_averages();
            self.lower = self.lower.max(relaxation.evaluate());
            for pass in 0..tune("TP", 8.0) as usize {
                let size = (tune("TS", 2.0) * self.gap() / self.bounder.total_scale).min(0.1);
                self.anneal(&mut relaxation, tune("TK", 40.0) as usize, size, tune("TD", 0.1) * size);
                self.log("table", &relaxation);
                if self.is_over()
                    || self.is_probe
                    || !counters
                        .sheet_time
                        .time(|| relaxation.map_sheets(true, |sheet, _| sheet.refine(care)))
                        .contains(&true)
                        && pass > 0
                {
                    break;
                }
                relaxation.evaluate();
                self.lower = self.lower.max(relaxation.charge_for_closing());
            }
            self.look_for_plan(&mut relaxation);
            if self.is_over() || self.is_probe {
                break;
            }
            let undecided = relaxation.domain.terms.count_ones();
            relaxation = self.fix(relaxation)?;
            if relaxation.domain.terms.count_ones() < undecided && round + 1 < tune("TR", 6.0) as usize {
                continue;
            }
            is_at_rest = round + 1 == tune("TR", 6.0) as usize
                || !self.step_prices(&mut relaxation, tune("TW", 0.2) * (self.cutoff() - self.lower).min(self.gap()));
            if is_at_rest {
                is_at_rest = round + 1 < tune("TR", 6.0) as usize;
                break;
            }
            self.tried.clear();
        }
        let is_settled = is_at_rest && relaxation.is_all_tabled();
        Some((relaxation, is_settled))
    }

    /// Rounds the averages to a design, routes it at today's prices, and completes it.
    fn look_for_plan(&mut self, relaxation: &mut Relaxation) {
        if !self.bounder.options.heuristics || self.is_probe || self.is_over() {
            return;
        }
        let (problem, care) = (self.bounder.problem, self.care(relaxation));
        let design = relaxation.rounded_design();
        if self.tried.contains(&design) && !relaxation.is_all_tabled() {
            return;
        }
        let solution = self.bounder.counters.heuristic_time.time(|| {
            let routings: Option<Vec<_>> =
                relaxation.map_sheets(true, |sheet, _| sheet.routing_for(&design, care)).into_iter().collect();
            complete(problem, &relaxation.domain, &design, &routings?)
        });
        if tune("LOG", 0.0) > 0.0 {
            eprintln!(
                "      plan {:?} {:?}",
                solution.as_ref().map(|s| s.cost),
                design
                    .iter()
                    .map(|t| format!(
                        "w{:?} x{:?} {:?}",
                        t.warehouse,
                        t.crossdock,
                        t.builds.iter().map(|b| (b.0, b.1.index())).collect::<Vec<_>>()
                    ))
                    .collect::<Vec<_>>()
                    .join(" | ")
            );
        }
        self.offer(solution);
        self.tried.push(design);
    }
}

impl Relaxation<'_> {
    /// Each site's heaviest time line, without the modules that it may not build.
    fn rounded_design(&self) -> Design {
        let problem = self.bounder.problem;
        let round = |(site, latest): (crate::model::SiteId, &crate::terms::Timeline)| {
            let heaviest = self.sites.mixtures[site].iter().max_by(|a, b| a.1.total_cmp(&b.1));
            let mut timeline = heaviest.map_or(latest, |(timeline, _)| timeline).clone();
            let wanted = std::mem::replace(&mut timeline.builds, self.domain.expansions[site].fixed.clone());
            let own = &problem.instance.sites[site];
            for (review, module) in wanted {
                let is_free = own.forced_builds[problem.review_starts[review]].is_none()
                    && timeline.builds.iter().all(|build| build.0 != review);
                let has_room = own.warehouse.as_ref().is_some_and(|own| timeline.builds.len() < own.max_expansions);
                if is_free && has_room && timeline.mode(review) == Mode::Warehouse {
                    timeline.builds.push((review, module));
                }
            }
            timeline.builds.sort_unstable();
            timeline
        };
        self.sites.design.entries().map(round).collect()
    }
}
