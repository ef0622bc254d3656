//! Rule 2 makes a time line a short sequence of *stages*, each a span in one mode between two boundaries.
//!
//! Costs are only ever added along a path, never taken as the difference of two totals. So a prohibitive cost cannot
//! blur the choice among the paths that avoid it, and a path's error is in proportion to its own cost and the credits.

use super::credits::{Credit, Credits};
use super::expansions::ExpansionProgram;
use super::sizes::Sizes;
use crate::model::{Mode, ModuleId, SiteId};
use crate::solver::algorithms::{Tally, rounding};
use crate::solver::terms::{Domain, ModeSet, Problem, Timeline};

pub(super) const INFINITY: f64 = f64::INFINITY;

#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub mode: Mode,
    /// The site is in this mode before period 1, so the stage starts at 0 and pays no opening.
    is_initial: bool,
}

/// What spans in one mode cost.
#[derive(Clone)]
struct Spans {
    /// By boundary.
    opening: Vec<f64>,
    closing: Vec<f64>,
    /// By review.
    running: Vec<f64>,
    /// By boundary, the credit of the blocks that have ended, and of those that have started.
    ended: Vec<f64>,
    started: Vec<f64>,
}

pub(crate) struct TimelineSolver<'a> {
    problem: &'a Problem<'a>,
    pub(super) modes: Vec<ModeSet>,
    forced: Vec<(usize, ModuleId)>,
    expansions: ExpansionProgram<'a>,
    pub(super) sequences: Vec<Vec<Stage>>,
    /// For each boundary, the blocks that have ended and started.
    block_counts: Vec<(usize, usize)>,
    /// By mode: without credits, and less the last ones.
    costs: [Spans; 3],
    spans: [Spans; 3],
    /// For each boundary at which the warehouse may end, and each start: the best net cost of its modules.
    module_costs: Vec<Vec<f64>>,
    /// For each sequence, stage and boundary: the lowest cost up to the stage's end there, and the stage's start.
    pub(super) exits: Vec<Vec<Vec<(f64, usize)>>>,
    /// Of the last credits.
    magnitude: f64,
}

impl<'a> TimelineSolver<'a> {
    /// Unless it `builds_freely`, it leaves the expansions that are still open to the caller.
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        sizes: &'a Sizes,
        domain: &Domain,
        site: SiteId,
        builds_freely: bool,
    ) -> Self {
        let (instance, starts, modes) = (problem.instance, &problem.review_starts, domain.modes[site].to_vec());
        let forced: Vec<_> = problem.forced_builds(site).collect();
        let costs = Mode::ALL.map(|mode| Spans::new(problem, site, mode, &forced));
        let block_count = |&period: &usize| {
            let started = period.div_ceil(instance.route_review);
            (if period == instance.periods { started } else { period / instance.route_review }, started)
        };
        let expansions = &domain.expansions[site];
        let free = if builds_freely { &expansions.free[..] } else { &[] };
        let sequences = sequences(instance.sites[site].initial, &modes);
        Self {
            exits: sequences.iter().map(|stages| vec![vec![(INFINITY, 0); starts.len()]; stages.len() + 1]).collect(),
            module_costs: vec![Vec::new(); starts.len()],
            block_counts: starts.iter().map(block_count).collect(),
            expansions: ExpansionProgram::new(problem, site, sizes, &expansions.fixed, free),
            spans: costs.clone(),
            magnitude: 0.0,
            problem,
            modes,
            forced,
            sequences,
            costs,
        }
    }

    /// The best time line, and its cost less its credits; ∞ if the terms allow none.
    pub(crate) fn solve(&mut self, credits: &Credits) -> (Tally, Timeline) {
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
        let (mut best, mut boundary) = (Timeline { builds: self.forced.clone(), ..Timeline::default() }, end);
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
        if !self.expansions.ranks.is_empty() && lowest < INFINITY {
            best.builds.extend(self.expansions.builds(credits, best.warehouse.clone()));
            best.builds.sort_unstable();
        }
        (self.with_error(lowest), best)
    }

    /// A path's costs come to at most its value plus its credits. The credits are sums over stores, sites and periods.
    pub(super) fn with_error(&self, value: f64) -> Tally {
        let instance = self.problem.instance;
        let terms = 4 * instance.periods + instance.stores.len() + instance.sites.len() + self.problem.site_rows.len();
        Tally::within(
            value,
            if value.is_finite() { rounding(terms + 64, value.abs() + 2.0 * self.magnitude) } else { 0.0 },
        )
    }

    /// See [`ExpansionProgram::variants`].
    pub(crate) fn variants(&self, credits: &Credits, timeline: &Timeline) -> Vec<Timeline> {
        self.expansions.variants(credits, timeline)
    }

    fn take_credits(&mut self, credits: &Credits) {
        self.magnitude = credits.magnitude;
        for mode in [Mode::Warehouse, Mode::Crossdock] {
            let (spans, costs) = (&mut self.spans[mode as usize], &self.costs[mode as usize]);
            for (net, gross, credit) in [
                (&mut spans.opening, &costs.opening, Credit::Opening(mode)),
                (&mut spans.closing, &costs.closing, Credit::Closing(mode)),
                (&mut spans.running, &costs.running, Credit::Operating(mode)),
            ] {
                net.iter_mut().zip(gross).zip(&credits[credit]).for_each(|((net, gross), paid)| *net = gross - paid);
            }
            let (blocks, mut total, mut summed) = (&credits[Credit::Blocks(mode)], 0.0, 0);
            for (boundary, &(ended, started)) in self.block_counts.iter().enumerate() {
                total += blocks[summed..ended].iter().sum::<f64>();
                summed = ended;
                spans.ended[boundary] = total;
                spans.started[boundary] = if started > ended { total + blocks[ended] } else { total };
            }
        }
        let ends = if self.expansions.ranks.is_empty() { 0 } else { self.modes.len() };
        for end in 1..=ends {
            let may_end = self.modes.get(end).is_none_or(|next| !next.is_only(Mode::Warehouse));
            if may_end && self.modes[end - 1].has(Mode::Warehouse) {
                self.expansions.solve(credits, end).clone_into(&mut self.module_costs[end]);
            }
        }
    }

    fn builds_in(&self, stage: Stage) -> bool {
        stage.mode == Mode::Warehouse && !self.expansions.ranks.is_empty()
    }

    /// The cost of a stage that lasts no time.
    pub(super) fn skip_cost(&self, stage: Stage) -> f64 {
        if self.builds_in(stage) && !self.expansions.ranks[0].is_optional {
            INFINITY
        } else if stage.is_initial {
            self.spans[stage.mode as usize].closing[0]
        } else {
            0.0
        }
    }

    /// Calls `visit(start, cost)` for each span that the stage can have up to `end`, the shortest first.
    pub(super) fn spans_to(&self, stage: Stage, end: usize, mut visit: impl FnMut(usize, f64)) {
        let (spans, builds) = (&self.spans[stage.mode as usize], self.builds_in(stage));
        if builds && self.module_costs[end].is_empty() {
            return;
        }
        let mut running = spans.closing[end];
        for start in (0..end).rev().take_while(|&review| self.modes[review].has(stage.mode)) {
            running += spans.running[start];
            let opening = if stage.is_initial { 0.0 } else { spans.opening[start] };
            let modules = if builds { self.module_costs[end][start] } else { 0.0 };
            visit(start, opening + running + modules - (spans.ended[end] - spans.started[start]).max(0.0));
        }
    }

    fn sweep(&self, stage: Stage, entries: &[(f64, usize)], exits: &mut [(f64, usize)]) {
        let (spans, skip) = (&self.spans[stage.mode as usize], self.skip_cost(stage));
        exits[0] = (entries[0].0 + skip, 0);
        // The best start so far, without and with the credit for whole blocks.
        let mut starts = [(INFINITY, 0); 2];
        for (review, modes) in self.modes.iter().enumerate() {
            let end = review + 1;
            let mut best = (entries[end].0 + skip, end);
            let mut offer = |cost: f64, start: usize| best = if cost < best.0 { (cost, start) } else { best };
            if !modes.has(stage.mode) {
                starts = [(INFINITY, 0); 2];
            } else if self.builds_in(stage) {
                self.spans_to(stage, end, |start, cost| offer(entries[start].0 + cost, start));
            } else {
                let entry = entries[review].0 + if stage.is_initial { 0.0 } else { spans.opening[review] };
                for (start, entry) in starts.iter_mut().zip([entry, entry + spans.started[review]]) {
                    *start = if entry < start.0 { (entry, review) } else { *start };
                    start.0 += spans.running[review];
                }
                offer(starts[1].0 + spans.closing[end] - spans.ended[end], starts[1].1);
                offer(starts[0].0 + spans.closing[end], starts[0].1);
            }
            exits[end] = best;
        }
    }
}

impl Spans {
    /// A warehouse's running costs include those of its forced modules.
    fn new(problem: &Problem, site: SiteId, mode: Mode, forced: &[(usize, ModuleId)]) -> Self {
        let (instance, starts) = (problem.instance, &problem.review_starts);
        let change = |from: Mode, to: Mode| {
            let cost = |&at: &usize| if at < instance.periods { instance.change_cost(site, from, to, at) } else { 0.0 };
            starts.iter().map(cost).collect()
        };
        let upkeep = match mode {
            Mode::Warehouse => instance.sites[site].warehouse.as_ref().map_or(0.0, |warehouse| warehouse.running_cost),
            Mode::Crossdock => instance.sites[site].crossdock.as_ref().map_or(0.0, |crossdock| crossdock.fixed_cost),
            Mode::None => 0.0,
        };
        let weight = |first: usize, end: usize| instance.discount[first..end].iter().sum::<f64>();
        let running = starts.windows(2).enumerate().map(|(review, ends)| {
            let module_cost = |&(built, module): &(usize, ModuleId)| match built == review {
                true => problem.module_cost(module, built, ends[1]),
                false => instance.modules[module].running_cost * weight(ends[0], ends[1]),
            };
            let modules = forced.iter().filter(|build| mode == Mode::Warehouse && build.0 <= review);
            upkeep * weight(ends[0], ends[1]) + modules.map(module_cost).sum::<f64>()
        });
        let zeros = vec![0.0; starts.len()];
        let (opening, closing) = (change(Mode::None, mode), change(mode, Mode::None));
        Self { opening, closing, running: running.collect(), ended: zeros.clone(), started: zeros }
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
