//! The cheapest time line of one site, given what it is paid for operating: a dynamic program over the reviews.
//!
//! Rule 2 makes a time line a short sequence of *stages*, each a span in one mode. Spans run between *boundaries*:
//! boundary r is the start of review r, and the last is the end of the horizon.

mod marginals;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::model::{Mode, ModuleId, SiteId, Table};
use crate::solver::terms::{Domain, ModeSet, Problem, Rank, Timeline};

pub(crate) use marginals::Marginals;

const INFINITY: f64 = f64::INFINITY;

/// What the rest of the relaxation pays the site.
pub(crate) struct Credits<'a> {
    /// For each period in which it is a warehouse.
    pub periods: &'a [f64],
    /// For each period in which it is a cross-dock; empty if there are none.
    pub docking: &'a [f64],
    /// For each block that it spends as a warehouse, and as a cross-dock. Never negative.
    pub blocks: [&'a [f64]; 2],
    /// For each free module and period in which it is in use.
    pub modules: &'a (dyn Fn(ModuleId, usize) -> f64 + 'a),
    /// For its warehouse ending at a boundary, the horizon's end included.
    pub closing: &'a [f64],
    /// What it is charged if its warehouse closes in period 1.
    pub clearance: f64,
}

#[derive(Clone, Copy)]
struct Stage {
    mode: Mode,
    /// The site is in this mode before period 1, so the stage starts at 0 and pays no opening.
    is_initial: bool,
}

/// The costs of spans in one mode, as running totals by boundary.
#[derive(Clone, Default)]
struct Spans {
    opening: Vec<f64>,
    closing: Vec<f64>,
    running: Vec<f64>,
    /// The credit of the blocks that end by the boundary, and of those that start before it.
    ended: Vec<f64>,
    started: Vec<f64>,
}

pub(crate) struct TimelineSolver<'a> {
    problem: &'a Problem<'a>,
    site: SiteId,
    modes: Vec<ModeSet>,
    fixed: Vec<(usize, ModuleId)>,
    /// The expansions that this solver chooses; none if the network's capacity program does.
    ranks: Vec<Rank>,
    sequences: Vec<Vec<Stage>>,
    /// The warehouse's cost in each review, with its fixed modules.
    upkeep: Vec<f64>,
    dock_upkeep: Vec<f64>,
    /// For each boundary, the blocks that have ended and started.
    block_counts: Vec<(usize, usize)>,
    spans: [Spans; 3],
    /// By module, its credit from each period on; empty for those that the solver cannot choose.
    credit_from: Table<ModuleId, Vec<f64>>,
    /// For each end and start of the warehouse's span, the best net cost of its free modules.
    module_costs: Vec<f64>,
    /// For each sequence, stage and boundary: the lowest cost up to the stage's end there, and the stage's start.
    exits: Vec<Vec<Vec<(f64, usize)>>>,
    scratch: Vec<f64>,
}

impl<'a> TimelineSolver<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, domain: &Domain, site: SiteId, builds_modules: bool) -> Self {
        let (instance, reviews) = (problem.instance, problem.layout.reviews);
        let (own, starts) = (&instance.sites[site], &problem.review_starts);
        let modes = domain.modes[site].to_vec();
        let weight = |from: usize, to: usize| instance.discount[from..to].iter().sum::<f64>();
        let at_boundaries = |from: Mode, to: Mode| {
            let cost = |&t: &usize| if t < instance.periods { instance.change_cost(site, from, to, t) } else { 0.0 };
            starts.iter().map(cost).collect()
        };
        let zeros = vec![0.0; reviews + 1];
        let spans = Mode::ALL.map(|mode| Spans {
            opening: at_boundaries(Mode::None, mode),
            closing: at_boundaries(mode, Mode::None),
            running: zeros.clone(),
            ended: zeros.clone(),
            started: zeros.clone(),
        });
        let running_cost = own.warehouse.as_ref().map_or(0.0, |warehouse| warehouse.running_cost);
        let fixed_cost = own.crossdock.as_ref().map_or(0.0, |crossdock| crossdock.fixed_cost);
        let fixed = domain.expansions[site].fixed.clone();
        let (mut upkeep, mut dock_upkeep) = (Vec::with_capacity(reviews), Vec::with_capacity(reviews));
        for review in 0..reviews {
            let (first, end) = (starts[review], starts[review + 1]);
            let module_cost = |&(built, module): &(usize, ModuleId)| {
                let investment = if built == review { instance.module_investment(module, first) } else { 0.0 };
                investment + instance.modules[module].running_cost * weight((starts[built] + 1).clamp(first, end), end)
            };
            upkeep.push(running_cost * weight(first, end) + fixed.iter().map(module_cost).sum::<f64>());
            dock_upkeep.push(fixed_cost * weight(first, end));
        }
        let block_count = |&period: &usize| {
            let started = period.div_ceil(instance.route_review);
            (if period == instance.periods { started } else { period / instance.route_review }, started)
        };
        let ranks = if builds_modules { domain.expansions[site].free.clone() } else { Vec::new() };
        let sequences = sequences(own.initial, &modes);
        let mut credit_from = instance.modules.map(|_| Vec::new());
        for &(_, module) in ranks.iter().flat_map(|rank| &rank.builds) {
            credit_from[module].resize(instance.periods + 1, 0.0);
        }
        Self {
            exits: sequences.iter().map(|stages| vec![vec![(INFINITY, 0); reviews + 1]; stages.len() + 1]).collect(),
            module_costs: vec![0.0; if ranks.is_empty() { 0 } else { (reviews + 1) * (reviews + 1) }],
            credit_from,
            block_counts: starts.iter().map(block_count).collect(),
            scratch: Vec::new(),
            problem,
            site,
            modes,
            fixed,
            ranks,
            sequences,
            upkeep,
            dock_upkeep,
            spans,
        }
    }

    /// Puts the best time line in `best` and returns its cost less its credits; ∞ if the terms allow none.
    pub(crate) fn solve(&mut self, credits: &Credits, best: &mut Timeline) -> f64 {
        self.take_credits(credits);
        let end = self.modes.len();
        let mut exits = std::mem::take(&mut self.exits);
        let (mut lowest, mut winner) = (INFINITY, 0);
        for (at, (stages, exits)) in self.sequences.iter().zip(&mut exits).enumerate() {
            exits[0][0].0 = 0.0;
            for (position, &stage) in stages.iter().enumerate() {
                let (before, after) = exits.split_at_mut(position + 1);
                self.sweep(stage, &before[position], &mut after[0]);
            }
            if exits[stages.len()][end].0 < lowest {
                (lowest, winner) = (exits[stages.len()][end].0, at);
            }
        }
        (best.warehouse, best.crossdock) = (0..0, 0..0);
        best.builds.clone_from(&self.fixed);
        let mut boundary = end;
        for (stage, exits) in self.sequences[winner].iter().zip(&exits[winner][1..]).rev() {
            let span = exits[boundary].1..boundary;
            boundary = span.start;
            match stage.mode {
                Mode::Warehouse if !span.is_empty() => best.warehouse = span,
                Mode::Crossdock if !span.is_empty() => best.crossdock = span,
                _ => {}
            }
        }
        self.exits = exits;
        if !self.ranks.is_empty() && lowest < INFINITY {
            self.add_builds(best);
        }
        lowest
    }

    fn take_credits(&mut self, credits: &Credits) {
        let (instance, starts) = (self.problem.instance, &self.problem.review_starts);
        let running = &mut self.spans[Mode::Crossdock as usize].running;
        for (review, modes) in self.modes.iter().enumerate() {
            let credit = credits.docking.get(starts[review]..starts[review + 1]).map_or(0.0, |own| own.iter().sum());
            let net = if modes.has(Mode::Crossdock) { self.dock_upkeep[review] - credit } else { 0.0 };
            running[review + 1] = running[review] + net;
        }
        let spans = &mut self.spans[Mode::Warehouse as usize];
        for (review, modes) in self.modes.iter().enumerate() {
            let net = self.upkeep[review] - credits.periods[starts[review]..starts[review + 1]].iter().sum::<f64>();
            spans.running[review + 1] = spans.running[review] + if modes.has(Mode::Warehouse) { net } else { 0.0 };
            spans.closing[review] =
                instance.change_cost(self.site, Mode::Warehouse, Mode::None, starts[review]) - credits.closing[review];
        }
        spans.closing[0] += credits.clearance;
        spans.closing[self.modes.len()] = -credits.closing[self.modes.len()];
        for (spans, blocks) in self.spans.iter_mut().zip(credits.blocks) {
            let (mut total, mut summed) = (0.0, 0);
            for (boundary, &(ended, started)) in self.block_counts.iter().enumerate() {
                total += blocks[summed..ended].iter().sum::<f64>();
                summed = ended;
                spans.ended[boundary] = total;
                spans.started[boundary] = if started > ended { total + blocks[ended] } else { total };
            }
        }
        if self.ranks.is_empty() {
            return;
        }
        for module in instance.modules.ids() {
            let from = &mut self.credit_from[module];
            for period in (0..from.len().saturating_sub(1)).rev() {
                from[period] = from[period + 1] + (credits.modules)(module, period);
            }
        }
        let width = self.modes.len() + 1;
        for end in 1..width {
            if self.modes[end - 1].has(Mode::Warehouse)
                && self.modes.get(end).is_none_or(|next| !next.is_only(Mode::Warehouse))
            {
                self.plan_modules(end);
                self.module_costs[end * width..][..=end].copy_from_slice(&self.scratch[..=end]);
            } else {
                self.module_costs[end * width..][..=end].fill(INFINITY);
            }
        }
    }

    fn module_cost(&self, (review, module): (usize, ModuleId), end: usize) -> f64 {
        let (problem, instance) = (self.problem, self.problem.instance);
        let (built, closed) = (problem.review_starts[review], problem.review_starts[end]);
        let credit = self.credit_from[module][built + 1] - self.credit_from[module][closed];
        let running =
            instance.modules[module].running_cost * (problem.weight_from[built + 1] - problem.weight_from[closed]);
        instance.module_investment(module, built) + running - credit
    }

    /// Fills `scratch[rank * (end + 1) + r]` with the best cost of that rank and later ones, within reviews r..end.
    fn plan_modules(&mut self, end: usize) {
        let mut best = std::mem::take(&mut self.scratch);
        best.clear();
        best.resize((self.ranks.len() + 1) * (end + 1), 0.0);
        for (rank, own) in self.ranks.iter().enumerate().rev() {
            let (this, next) = best[rank * (end + 1)..].split_at_mut(end + 1);
            this.fill(if own.is_optional { 0.0 } else { INFINITY });
            for &build in own.builds.iter().take_while(|build| build.0 < end) {
                this[build.0] = this[build.0].min(self.module_cost(build, end) + next[build.0 + 1]);
            }
            (0..end).rev().for_each(|review| this[review] = this[review].min(this[review + 1]));
        }
        self.scratch = best;
    }

    fn add_builds(&mut self, timeline: &mut Timeline) {
        let (mut from, end) = (timeline.warehouse.start, timeline.warehouse.end);
        self.plan_modules(end);
        for (rank, own) in self.ranks.iter().enumerate() {
            let (this, next) = self.scratch[rank * (end + 1)..].split_at(end + 1);
            let is_best = |build: &&(usize, ModuleId)| {
                (from..end).contains(&build.0) && self.module_cost(**build, end) + next[build.0 + 1] == this[from]
            };
            let Some(&build) = own.builds.iter().find(is_best).filter(|_| !own.is_optional || this[from] < 0.0) else {
                break;
            };
            timeline.builds.push(build);
            from = build.0 + 1;
        }
        timeline.builds.sort_unstable();
    }

    /// After [`solve`](Self::solve): the time lines with one module more, less or replaced that cost less than this one.
    /// Of those that add the same kind of module, only the best. The expansion terms may not allow them all.
    pub(crate) fn variants(&self, timeline: &Timeline) -> Vec<Timeline> {
        let (span, mut variants) = (&timeline.warehouse, Vec::new());
        let free = timeline.builds.iter().filter(|build| !self.fixed.contains(build));
        let has_rank_left = free.clone().count() < self.ranks.len();
        let builds = if span.is_empty() { Vec::new() } else { self.builds_within(span) };
        for removed in free.map(Some).chain(has_rank_left.then_some(None)).filter(|_| !span.is_empty()) {
            let kept: Vec<_> = timeline.builds.iter().filter(|&build| Some(build) != removed).copied().collect();
            let saving = removed.map_or(0.0, |&build| self.module_cost(build, span.end));
            let mut best = self.credit_from.map(|_| (saving, None));
            for &(build, cost) in &builds {
                if cost < best[build.1].0 && kept.iter().all(|own| own.0 != build.0) {
                    best[build.1] = (cost, Some(build));
                }
            }
            for added in best.iter().filter_map(|best| best.1).map(Some).chain((saving > 0.0).then_some(None)) {
                let mut builds: Vec<_> = kept.iter().copied().chain(added).collect();
                builds.sort_unstable();
                variants.push(Timeline { builds, ..timeline.clone() });
            }
        }
        variants
    }

    /// What some rank may build while the site is a warehouse in these reviews, with its cost.
    fn builds_within(&self, span: &Range<usize>) -> Vec<((usize, ModuleId), f64)> {
        let mut is_possible = self.credit_from.map(|_| vec![false; self.modes.len()]);
        self.ranks.iter().flat_map(|rank| &rank.builds).for_each(|build| is_possible[build.1][build.0] = true);
        let builds = span.clone().flat_map(|review| is_possible.ids().map(move |module| (review, module)));
        builds
            .filter(|build| is_possible[build.1][build.0])
            .map(|build| (build, self.module_cost(build, span.end)))
            .collect()
    }

    fn builds_in(&self, stage: Stage) -> bool {
        stage.mode == Mode::Warehouse && !self.ranks.is_empty()
    }

    /// The cost of a stage that lasts no time.
    fn skip_cost(&self, stage: Stage) -> f64 {
        if self.builds_in(stage) && !self.ranks[0].is_optional {
            INFINITY
        } else if stage.is_initial {
            self.spans[stage.mode as usize].closing[0]
        } else {
            0.0
        }
    }

    /// Calls `visit(start, cost)` for each span that the stage can have up to `end`, the shortest first.
    fn spans_to(&self, stage: Stage, end: usize, mut visit: impl FnMut(usize, f64)) {
        let spans = &self.spans[stage.mode as usize];
        for start in (0..end).rev().take_while(|&review| self.modes[review].has(stage.mode)) {
            let opening = if stage.is_initial { 0.0 } else { spans.opening[start] };
            let modules =
                if self.builds_in(stage) { self.module_costs[end * (self.modes.len() + 1) + start] } else { 0.0 };
            let credit = (spans.ended[end] - spans.started[start]).max(0.0);
            visit(start, opening + (spans.running[end] - spans.running[start]) - credit + modules + spans.closing[end]);
        }
    }

    fn sweep(&self, stage: Stage, entries: &[(f64, usize)], exits: &mut [(f64, usize)]) {
        let (spans, skip) = (&self.spans[stage.mode as usize], self.skip_cost(stage));
        exits[0] = (entries[0].0 + skip, 0);
        // The best start so far, without and with the credit for whole blocks.
        let (mut plain, mut credited) = ((INFINITY, 0), (INFINITY, 0));
        for (review, modes) in self.modes.iter().enumerate() {
            let end = review + 1;
            let mut best = (entries[end].0 + skip, end);
            let mut offer = |cost: f64, start: usize| best = if cost < best.0 { (cost, start) } else { best };
            if !modes.has(stage.mode) {
                (plain.0, credited.0) = (INFINITY, INFINITY);
            } else if self.builds_in(stage) {
                self.spans_to(stage, end, |start, cost| offer(entries[start].0 + cost, start));
            } else {
                let opening = if stage.is_initial { 0.0 } else { spans.opening[review] };
                let entry = entries[review].0 + opening - spans.running[review];
                plain = if entry < plain.0 { (entry, review) } else { plain };
                credited = if entry + spans.started[review] < credited.0 {
                    (entry + spans.started[review], review)
                } else {
                    credited
                };
                let exit = spans.running[end] + spans.closing[end];
                offer(credited.0 + exit - spans.ended[end], credited.1);
                offer(plain.0 + exit, plain.1);
            }
            exits[end] = best;
        }
    }
}

/// The orders in which a site can go through its modes. Any stage may last no time.
fn sequences(initial: Mode, modes: &[ModeSet]) -> Vec<Vec<Stage>> {
    let is_possible = |mode: Mode| mode == initial || modes.iter().any(|modes| modes.has(mode));
    let (warehouse, crossdock, none) = (Mode::Warehouse, Mode::Crossdock, Mode::None);
    let orders: &[&[Mode]] = match initial {
        Mode::Warehouse => &[&[warehouse, none, crossdock, none]],
        Mode::Crossdock => &[&[crossdock, none, warehouse, none]],
        Mode::None if modes.len() > 1 && is_possible(warehouse) && is_possible(crossdock) => {
            &[&[none, warehouse, none, crossdock, none], &[none, crossdock, none, warehouse, none]]
        }
        Mode::None => &[&[none, warehouse, none, crossdock, none]],
    };
    let stages = |order: &&[Mode]| {
        let mut order: Vec<Mode> = order.iter().copied().filter(|&mode| is_possible(mode)).collect();
        order.dedup();
        order.iter().enumerate().map(|(position, &mode)| Stage { mode, is_initial: position == 0 }).collect()
    };
    orders.iter().map(stages).collect()
}
