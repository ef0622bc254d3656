//! Bounds one node: the order in which multipliers, prices, tables and fixing get their turns.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::exact::Care;
use super::master::Master;
use super::relaxation::{Duals, Relaxation};
use super::solution::{Solution, complete};
use super::weights::Weights;
use super::{Bounder, tune};
use crate::model::{Mode, SiteId};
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
    pub listener: &'a (dyn Fn(f64, f64) + Sync),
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
    pub domain: Arc<Domain>,
    pub lower: f64,
    pub duals: Duals,
    pub weights: Weights,
    /// The sites whose free modules the bound pools, the one where it takes them all to stand first.
    pub pooled: Vec<SiteId>,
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
            last_tried: 0,
            trust: 0.0,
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
    listener: &'b (dyn Fn(f64, f64) + Sync),
    bounder: &'a Bounder<'a>,
    /// A bound on the terms that are left.
    lower: f64,
    best: f64,
    is_probe: bool,
    dropped: f64,
    solution: Option<Solution>,
    last_tried: u64,
    trust: f64,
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
        (self.last_tried, self.trust) = (duals.last_tried, duals.trust);
        let was_mastered = duals.sheets.iter().any(|sheet| !sheet.pool.is_empty());
        let mut relaxation = self.relax(terms, duals)?;

        is_settled &= !Master::could_suit(&relaxation) || tune("SETTLE", 0.0) > 0.0;
        if !bounder.options.decomposition {
            let (lower, weights) = bounder.counters.lp_time.time(|| super::plain::relax(bounder, &relaxation.domain));
            self.lower = self.lower.max(lower);
            relaxation.evaluate();
            relaxation.follow(&weights);
            self.look_for_plan(&mut relaxation);
            let duals = relaxation.duals();
            return (!self.is_pruned()).then_some(Open {
                domain: relaxation.domain,
                lower: self.lower,
                duals,
                weights,
                pooled: Vec::new(),
            });
        }
        if !is_settled {
            self.evaluate(&mut relaxation);
        }
        if is_root {
            self.improve_root(&mut relaxation);
        } else if !is_settled && !(bounder.options.exact_routes && was_mastered) {
            let rounds = if self.is_probe { 1 } else { tune("CN", 4.0) as usize };
            self.improve(&mut relaxation, rounds, tune("CS", 1.0), tune("CD", 0.1));
        }
        if !is_settled {
            relaxation = self.fix(relaxation)?;
        }
        if bounder.options.exact_routes && Master::suits(&relaxation) && self.solve_master(&mut relaxation).is_some() {
            self.round_master(&relaxation);
            return self.conclude(relaxation, false);
        }
        if bounder.options.exact_routes && !self.is_over() && (is_settled || !self.is_probe) {
            is_settled = self.improve_tables(&mut relaxation);
            if is_settled {
                let narrowed = self.narrow(&mut relaxation);
                let mut open = self.conclude(relaxation, true)?;
                let Some(terms) = narrowed else { return Some(open) };
                open.domain = Arc::new(Domain::new(bounder.problem, terms));
                if !open.domain.has_open_disjunction(bounder.problem) {
                    return self.run(open.domain.terms.clone(), Some(&open.duals));
                }
                open.weights = Weights::normalized(bounder.problem, &open.domain, open.weights.0);
                return Some(open);
            }
        }
        self.look_for_plan(&mut relaxation);
        self.conclude(relaxation, is_settled)
    }

    /// Generates proposals until the LP's prices are the best, or good enough. Returns `None` if the LP fails.
    fn solve_master(&mut self, relaxation: &mut Relaxation) -> Option<()> {
        let (bounder, care) = (self.bounder, self.care(relaxation));
        if relaxation.sites.duals.is_pooled {
            relaxation.set_pooled(false);
        }
        let evaluate = |work: &mut Self, relaxation: &mut Relaxation| {
            bounder
                .counters
                .sheet_time
                .time(|| relaxation.map_sheets(true, |sheet, domain| sheet.solve_only_entry(domain, care)));
            work.lower = work.lower.max(relaxation.evaluate());
            work.log("master", relaxation);
        };
        evaluate(self, relaxation);
        let mut reach = tune("REACH", 0.1) * bounder.price_scale;
        for _ in 0..8 {
            if self.is_over() {
                break;
            }
            let mut master = bounder.counters.lp_time.time(|| Master::new(relaxation, reach))?;
            for _ in 0..100 {
                let hope = master.hope(relaxation)?;
                if tune("LOG", 0.0) > 0.0 {
                    eprintln!("  hope {hope:.1}");
                }
                master.propose(relaxation);
                evaluate(self, relaxation);
                if self.is_over() {
                    return Some(());
                }
                if hope - relaxation.value < tune("HOPE", 0.05) * (self.cutoff().min(self.lower + self.gap()) - hope)
                    || !bounder.counters.lp_time.time(|| master.learn(relaxation))?
                {
                    break;
                }
            }
            if !bounder.counters.lp_time.time(|| master.conclude(relaxation))? {
                break;
            }
            reach *= 5.0;
        }
        Some(())
    }

    /// Starts from each sheet's heaviest routing in the LP's solution, and tries the others one at a time.
    fn round_master(&mut self, relaxation: &Relaxation) {
        let heaviest =
            relaxation.sheets.iter().map(|sheet| Some(sheet.mixture.first()?.0.clone())).collect::<Option<Vec<_>>>();
        let Some(mut routings) =
            heaviest.filter(|_| self.bounder.options.heuristics && !self.is_probe && !self.is_over())
        else {
            return;
        };
        let (problem, design) = (self.bounder.problem, relaxation.rounded_design());
        let best = self.bounder.counters.heuristic_time.time(|| {
            let mut best = complete(problem, &relaxation.domain, &design, &routings);
            for sheet in &relaxation.sheets {
                for (other, _) in &sheet.mixture[1..] {
                    let kept = std::mem::replace(&mut routings[sheet.at], other.clone());
                    match complete(problem, &relaxation.domain, &design, &routings) {
                        Some(solution) if best.as_ref().is_none_or(|best| solution.cost < best.cost) => {
                            best = Some(solution)
                        }
                        _ => routings[sheet.at] = kept,
                    }
                }
            }
            best
        });
        self.offer(best);
    }

    fn conclude(&self, relaxation: Relaxation, is_settled: bool) -> Option<Open> {
        if self.is_pruned() {
            return None;
        }
        let weights = Weights::of(&relaxation);
        let mut duals = relaxation.duals();
        (duals.is_settled, duals.last_tried, duals.trust) = (is_settled, self.last_tried, self.trust);
        Some(Open { domain: relaxation.domain, lower: self.lower, duals, weights, pooled: relaxation.sites.pooled })
    }

    /// Sets up the relaxation, or settles the node if there is nothing to relax.
    fn relax(&mut self, terms: Terms, duals: Duals) -> Option<Relaxation<'a>> {
        let problem = self.bounder.problem;
        let mut relaxation = Relaxation::new(self.bounder, Arc::new(Domain::new(problem, terms)), duals);
        if relaxation.sheets.iter().any(|sheet| sheet.strands_a_store()) {
            self.lower = f64::INFINITY;
            return None;
        }
        if !relaxation.domain.has_open_disjunction(problem) {
            self.settle_leaf(&mut relaxation);
            return None;
        }
        Some(relaxation)
    }

    fn evaluate(&mut self, relaxation: &mut Relaxation) {
        self.lower = self.lower.max(relaxation.evaluate());
        self.lower = self.lower.max(relaxation.charge_for_closing());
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

    /// Takes subgradient steps, each aiming at a share of the gap that falls from `first` to `last`.
    /// Returns the size of the last one.
    fn anneal(&mut self, relaxation: &mut Relaxation, steps: usize, first: f64, last: f64) -> f64 {
        let mut size = 0.0;
        self.bounder.counters.multiplier_time.time(|| {
            for step in 0..steps {
                if self.is_over() {
                    break;
                }
                let aim = first * (last / first).powf(step as f64 / steps as f64) * self.gap();
                let norm = if relaxation.norm > 0.0 { relaxation.norm } else { self.bounder.total_scale };
                size = (aim / norm.max(tune("NF", 1e-3) * self.bounder.total_scale)).min(tune("MAXS", 0.15));
                self.lower = self.lower.max(relaxation.step(size));
            }
        });
        size
    }

    /// Alternates steps on the multipliers with steps on the prices, and ends at the best of its rounds.
    fn improve(&mut self, relaxation: &mut Relaxation, rounds: usize, first: f64, last: f64) {
        let aim = |round: usize| first * (last / first).powf(round as f64 / rounds as f64);
        let mut best = (f64::NEG_INFINITY, None);
        let (mut wait, mut due) = (0, 0);
        for round in 0..rounds {
            // The flow behind the next prices is solved beside the round's last steps.
            let (steps, late) = (tune("K", 20.0) as usize, tune("LATE", 8.0) as usize);
            let between = aim(round + 1) * (aim(round) / aim(round + 1)).powf(late as f64 / steps as f64);
            let size = self.anneal(relaxation, steps - late, aim(round), between);
            let inquiry = (round >= due && round + 1 < rounds && !self.is_over()).then(|| relaxation.ask_step(size));
            let (_, offer) = self
                .bounder
                .join(|| self.anneal(relaxation, late, between, aim(round + 1)), || inquiry.map(|ask| ask()));
            if self.is_over() {
                return;
            }
            self.lower = self.lower.max(relaxation.charge_for_closing());
            self.lower = self.lower.max(relaxation.certify());
            self.log("round", relaxation);
            if round + 1 == rounds {
                break;
            }
            if relaxation.value > best.0 {
                best = (relaxation.value, Some(relaxation.duals()));
            }
            if let Some(offer) = offer {
                let has_moved = relaxation.take_step(offer, tune("WW", 0.05) * aim(round) * self.gap());
                wait = if has_moved { 0 } else { 2 * wait + 1 };
                due = round + 1 + wait;
                if has_moved {
                    relaxation.evaluate();
                }
            }
        }
        if let Some(duals) = best.1.filter(|_| best.0 - relaxation.value > 0.1 * self.gap()) {
            relaxation.restore(duals);
            self.evaluate(relaxation);
        }
    }

    fn improve_root(&mut self, relaxation: &mut Relaxation) {
        let may_pool = self.bounder.options.network_rent && relaxation.domain.has_free_expansions();
        if may_pool {
            relaxation.set_pooled(true);
        }
        self.improve(relaxation, tune("RN1", 4.0) as usize, tune("R1", 1.0), tune("R2", 0.1));
        self.look_for_plan(relaxation);
        self.log("plan", relaxation);
        let (first, last) = (tune("R3", 1.0), tune("R4", 0.05));
        self.improve(relaxation, tune("RN2", 6.0) as usize, first, last);
        // Pooling blurs where modules stand, which matters when goods do not move freely. It shows as a wide gap.
        if may_pool && !self.is_over() && self.best - self.lower > 0.005 * self.lower {
            let (pooled_value, pooled) = (relaxation.value, relaxation.duals());
            relaxation.set_pooled(false);
            self.improve(relaxation, 4, first, last);
            if relaxation.value < pooled_value {
                relaxation.restore(pooled);
                self.evaluate(relaxation);
            }
        }
        self.look_for_plan(relaxation);
        self.log("plan", relaxation);
    }

    /// Goes on without the site terms that would lift the bound to the cutoff.
    fn fix(&mut self, mut relaxation: Relaxation<'a>) -> Option<Relaxation<'a>> {
        if let Some(terms) = self.narrow(&mut relaxation) {
            let mut fixed = self.relax(terms, relaxation.duals())?;
            self.evaluate(&mut fixed);
            fixed.inherit_averages(relaxation);
            relaxation = fixed;
        }
        (!self.is_pruned()).then_some(relaxation)
    }

    /// The terms without those of the sites that would lift the bound to the cutoff, if there are any such.
    fn narrow(&mut self, relaxation: &mut Relaxation) -> Option<Terms> {
        let (problem, layout) = (self.bounder.problem, &self.bounder.problem.layout);
        if self.is_pruned() || !self.bounder.options.fixing || self.is_probe || relaxation.domain.are_modes_decided() {
            return None;
        }
        self.lower = self.lower.max(relaxation.certify());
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
            return None;
        }
        self.bounder.counters.fixed_terms.add(count);
        if !propagate(problem, &mut terms, self.bounder.options.propagation) {
            self.lower = f64::INFINITY;
            return None;
        }
        Some(terms)
    }

    /// Gives tables to the sheets with few combinations, and solves the entries that the bound leans on.
    /// Returns whether any sheet has a table.
    fn fill_tables(&mut self, relaxation: &mut Relaxation) -> bool {
        let (counters, care, most) = (self.bounder.counters, self.care(relaxation), tune("COMBOS", 100.0));
        // Where no run is shared, the multipliers already give all that a table could.
        let has_shared_runs =
            relaxation.sheets.iter().flat_map(|sheet| &sheet.sources).any(|source| source.runs.has_shared_runs());
        let tabulate = |sheet: &mut super::sheet::SheetSide, domain: &Domain| {
            let count = sheet.combination_count(domain);
            let is_worthwhile = count <= 1.0 || count <= most && has_shared_runs;
            if is_worthwhile {
                sheet.tabulate(domain, care);
            }
            is_worthwhile
        };
        if !counters.sheet_time.time(|| relaxation.map_sheets(true, tabulate)).contains(&true) {
            return false;
        }
        relaxation.forget_averages();
        relaxation.norm = 0.0;
        self.lower = self.lower.max(relaxation.evaluate());
        for pass in 0..tune("TP", 8.0) as usize {
            let before = relaxation.value;
            let steps = if relaxation.domain.are_modes_decided() && !relaxation.sites.has_multipliers() {
                1
            } else {
                tune("TK", 30.0) as usize
            };
            self.anneal(relaxation, steps, tune("TS", 0.5), tune("TD", 0.05));
            self.log("table", relaxation);
            if self.is_over() || self.is_probe {
                break;
            }
            let has_refined =
                counters.sheet_time.time(|| relaxation.map_sheets(true, |sheet, _| sheet.refine(care))).contains(&true);
            if !has_refined && (pass > 0 || relaxation.value <= before) {
                break;
            }
            relaxation.evaluate();
            self.lower = self.lower.max(relaxation.charge_for_closing());
        }
        true
    }

    /// Alternates exact routings with the prices that suit them, and ends at the best prices.
    /// Returns whether all sheets have tables.
    fn improve_tables(&mut self, relaxation: &mut Relaxation) -> bool {
        if !self.fill_tables(relaxation) {
            return false;
        }
        if self.is_over() || self.is_probe || !relaxation.is_all_tabled() {
            self.look_for_plan(relaxation);
            return relaxation.is_all_tabled();
        }
        let rounds = if Master::could_suit(relaxation) { tune("TRS", 1.0) } else { tune("TR", 5.0) } as usize;
        self.trust = (self.trust * tune("WIDEN", 1.5)).min(1.0);
        let (mut best, mut loads, mut misses) = ((relaxation.value, relaxation.duals()), relaxation.loads(), 0);
        let mut is_new = true;
        for _ in 0..rounds {
            let inquiry = relaxation.ask_jump(&loads, self.trust);
            let (_, offer) =
                self.bounder.join(|| std::mem::take(&mut is_new).then(|| self.look_for_plan(relaxation)), inquiry);
            let worthwhile = tune("TW", 0.2) * (self.cutoff() - self.lower).min(self.gap());
            if self.is_over() || !relaxation.take(offer, worthwhile) {
                break;
            }
            self.fill_tables(relaxation);
            if self.is_over() {
                return true;
            }
            // A step that went too far still shows how the loads answer, which the next step heeds.
            if relaxation.value > best.0 {
                (best, misses, is_new) = ((relaxation.value, relaxation.duals()), 0, true);
                loads.blend(&relaxation.loads(), tune("AS", 0.7));
                self.trust = (self.trust * tune("JGR", 2.0)).min(1.0);
            } else {
                loads.blend(&relaxation.loads(), tune("AN", 0.3));
                self.trust *= tune("JSH", 0.3);
                relaxation.restore(best.1.clone());
                misses += 1;
                if misses >= tune("TN", 2.0) as usize {
                    break;
                }
            }
        }
        if is_new {
            self.look_for_plan(relaxation);
        }
        relaxation.is_all_tabled() || self.fill_tables(relaxation)
    }

    /// Rounds the averages to a design, routes it at today's prices, and completes it.
    fn look_for_plan(&mut self, relaxation: &mut Relaxation) {
        if !self.bounder.options.heuristics || self.is_probe || self.is_over() {
            return;
        }
        let (problem, care, design) = (self.bounder.problem, self.care(relaxation), relaxation.rounded_design());
        let solution = self.bounder.counters.heuristic_time.time(|| {
            let timelines: &[crate::terms::Timeline] = &design;
            let digest = |trips: u64| FxBuildHasher.hash_one((timelines, trips));
            if !relaxation.is_all_tabled() && std::mem::replace(&mut self.last_tried, digest(0)) == digest(0) {
                return None;
            }
            let routings = relaxation.map_sheets(true, |sheet, _| sheet.routing_for(&design, care));
            let routings: Vec<_> = routings.into_iter().collect::<Option<_>>()?;
            let digest = digest(routings.iter().map(|routing| routing.trips).sum::<f64>().to_bits());
            if relaxation.is_all_tabled() && std::mem::replace(&mut self.last_tried, digest) == digest {
                return None;
            }
            complete(problem, &relaxation.domain, &design, &routings)
        });
        if tune("LOG", 0.0) > 0.0 {
            eprintln!(
                "      plan {:?} {:?}",
                solution.as_ref().map(|s| s.cost),
                relaxation
                    .sites
                    .design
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
    }
}

impl Relaxation<'_> {
    /// Makes each site's heaviest terms its time line, where they obey rule 2.
    fn follow(&mut self, weights: &Weights) {
        let (instance, layout) = (self.bounder.problem.instance, &self.bounder.problem.layout);
        for (site, own) in instance.sites.entries() {
            let mode = |review: usize| Mode::ALL[weights.heaviest(layout.bits(layout.site_disjunction(site, review)))];
            let modes: Vec<Mode> = (0..layout.reviews).map(mode).collect();
            let builds = layout.ranks[site]
                .clone()
                .filter_map(|rank| layout.build(instance, site, weights.heaviest(layout.bits(rank))));
            let timeline = crate::terms::Timeline::from_modes(own.initial, &modes);
            self.sites.mixtures[site] = timeline
                .map(|timeline| (crate::terms::Timeline { builds: builds.collect(), ..timeline }, 1.0))
                .into_iter()
                .collect();
        }
    }

    /// Each site's heaviest time line. A module that its site may not build goes to the first site that may.
    fn rounded_design(&self) -> Design {
        let (problem, sites) = (self.bounder.problem, &self.bounder.problem.instance.sites);
        let heaviest = |site: SiteId| {
            let heaviest = self.sites.mixtures[site].iter().max_by(|a, b| a.1.total_cmp(&b.1));
            heaviest.map_or(&self.sites.design[site], |(timeline, _)| timeline)
        };
        let fixed = |site: SiteId| &self.domain.expansions[site].fixed;
        let bare = |site: SiteId| crate::terms::Timeline { builds: fixed(site).clone(), ..heaviest(site).clone() };
        let mut design: Design = sites.ids().map(bare).collect();
        for home in sites.ids() {
            for &(review, module) in heaviest(home).builds.iter().filter(|build| !fixed(home).contains(build)) {
                let may_build = |&site: &SiteId| {
                    let (own, timeline) = (&sites[site], &design[site]);
                    let has_room = |own: &crate::model::Warehouse| {
                        own.modules.contains(&module) && timeline.builds.len() < own.max_expansions
                    };
                    own.warehouse.as_ref().is_some_and(has_room)
                        && own.forced_builds[problem.review_starts[review]].is_none()
                        && timeline.builds.iter().all(|build| build.0 != review)
                        && timeline.mode(review) == Mode::Warehouse
                };
                if let Some(site) = [home].into_iter().chain(self.sites.pooled.iter().copied()).find(may_build) {
                    design[site].builds.push((review, module));
                    design[site].builds.sort_unstable();
                }
            }
        }
        design
    }
}
