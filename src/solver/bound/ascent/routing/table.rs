//! A subproblem's cost for each combination of its sites' modes, solved exactly where it matters.
//!
//! This closes the gap that multipliers on the stores leave: that of the route choices, which is spread over hundreds
//! of subproblems. A subproblem pays a *fee* for each source in its combination, and the site's time line is paid the
//! same fee for having it, so the fees cancel in every plan.

use std::sync::Arc;

use super::exact::Solved;
use super::{RoutingSide, Source};
use crate::solver::algorithms::Tally;
use crate::solver::algorithms::steps::{Momentum, Step};
use crate::solver::presolve::positions;
use crate::solver::subproblems::routing::{Limits, Routing};
use crate::solver::terms::{Design, Domain};

/// A fee's scale, as a share of that of the stores that its source reaches.
const FEE_SPEED: f64 = 0.3;
/// An entry that is chosen less often than this is not worth a solve.
const LEAST_WEIGHT: f64 = 0.03;

pub(super) struct ModeTable {
    /// The sources that only some plans have. Bit j of a combination stands for `optional[j]`.
    optional: Vec<Optional>,
    entries: Vec<Entry>,
    chosen: usize,
}

struct Optional {
    source: usize,
    scale: f64,
    momentum: Momentum,
}

struct Entry {
    combination: u64,
    lower: f64,
    upper: f64,
    routing: Option<Arc<Routing>>,
    /// Whether another solve would add nothing.
    is_final: bool,
    weight: f64,
}

impl ModeTable {
    /// The cheapest combination, fees included. Each source's gain is set to its fee.
    pub(super) fn evaluate(&mut self, sources: &mut [Source], fees: &[f64], relative_error: f64) -> Tally {
        let mut size = 0.0;
        for optional in &self.optional {
            let source = &mut sources[optional.source];
            source.gain = fees[source.at];
            size += source.gain;
        }
        let mut lowest = f64::INFINITY;
        for (at, entry) in self.entries.iter().enumerate() {
            let cost = positions(entry.combination)
                .fold(entry.lower, |cost, bit| cost + sources[self.optional[bit].source].gain);
            if cost < lowest {
                (lowest, self.chosen) = (cost, at);
            }
        }
        Tally::within(lowest, relative_error * (2.0 * size + lowest.abs()))
    }

    pub(super) fn advance(
        &mut self,
        sources: &[Source],
        fees: &mut [f64],
        operates: impl Fn(&Source) -> bool,
        step: Step,
    ) -> f64 {
        let mut norm = 0.0;
        self.entries.iter_mut().for_each(|entry| {
            entry.weight = if entry.weight > 1e-9 { entry.weight * (1.0 - step.weight) } else { 0.0 }
        });
        self.entries[self.chosen].weight += step.weight;
        for (bit, optional) in self.optional.iter_mut().enumerate() {
            let source = &sources[optional.source];
            let slope =
                (self.entries[self.chosen].combination >> bit & 1) as f64 - f64::from(u8::from(operates(source)));
            fees[source.at] = (fees[source.at] + optional.scale * optional.momentum.advance(slope, step)).max(0.0);
            norm += if fees[source.at] > 0.0 { optional.scale * slope.abs() } else { 0.0 };
        }
        norm
    }

    /// The known routings of the entries that have lately been chosen, with their weights.
    pub(super) fn routings(&self) -> impl Iterator<Item = (&Arc<Routing>, f64)> {
        let is_used = |(at, entry): &(usize, &Entry)| entry.weight > 1e-3 || *at == self.chosen;
        self.entries
            .iter()
            .enumerate()
            .filter(is_used)
            .filter_map(|(_, entry)| Some((entry.routing.as_ref()?, entry.weight.max(1e-3))))
    }

    fn combination(&self, has: impl Fn(usize) -> bool) -> u64 {
        self.optional.iter().enumerate().fold(0, |bits, (bit, optional)| bits | u64::from(has(optional.source)) << bit)
    }

    /// Fewer sources never cost less, so a bound holds for the combinations within its own; and a routing serves
    /// every combination that has its sources.
    fn learn(&mut self, side: &RoutingSide, solved: &Solved, limits: Limits) {
        let was_open = |source: &Source| solved.prices[source.at].is_some();
        let covers_sure = side.sources.iter().all(|source| !source.is_sure || was_open(source));
        let lower = if covers_sure { solved.lower_now(side) } else { f64::NEG_INFINITY };
        let open = self.combination(|source| was_open(&side.sources[source]));
        let upper = solved.upper_now(side);
        let runs = solved.routing.iter().flat_map(|routing| &routing.runs);
        let used = self.combination(|source| runs.clone().any(|run| run.0 == side.sources[source].at));
        let tolerance = 1.001 * limits.tolerance * side.scales().iter().sum::<f64>();
        for entry in &mut self.entries {
            if entry.combination & !open == 0 {
                entry.lower = entry.lower.max(lower);
            }
            if used & !entry.combination == 0 && upper < entry.upper {
                (entry.upper, entry.routing) = (upper, solved.routing.clone());
            }
            entry.is_final |= entry.lower == f64::INFINITY
                || entry.upper.is_finite() && entry.upper - entry.lower <= tolerance + 1e-12 * entry.upper.abs();
        }
    }
}

impl RoutingSide<'_> {
    /// The number of entries that a table would have.
    pub(in crate::solver::bound::ascent) fn combination_count(&self, domain: &Domain) -> f64 {
        let sites = self.sources.chunk_by(|a, b| a.depot.site == b.depot.site);
        sites.map(|same| domain.block_modes[same[0].depot.site][self.subproblem.block].len() as f64).product()
    }

    /// Builds the table from the bound that the multipliers give and from earlier solves.
    pub(in crate::solver::bound::ascent) fn tabulate(&mut self, domain: &Domain, limits: Limits) {
        self.table = None;
        self.evaluate();
        self.certify();
        let mut table = ModeTable { optional: Vec::new(), entries: Vec::new(), chosen: 0 };
        let mut combinations = vec![0_u64];
        let mut first = 0;
        for same in self.sources.chunk_by(|a, b| a.depot.site == b.depot.site) {
            let may_idle = domain.block_modes[same[0].depot.site][self.subproblem.block].len() > same.len();
            let mut options: Vec<u64> = if may_idle || same[0].is_sure { vec![0] } else { Vec::new() };
            for (at, source) in same.iter().enumerate().filter(|(_, source)| !source.is_sure) {
                let scale: f64 = source.depot.runs.rows.iter().map(|&row| self.scales()[row as usize]).sum();
                options.push(1 << table.optional.len());
                table.optional.push(Optional {
                    source: first + at,
                    scale: FEE_SPEED * scale,
                    momentum: Momentum::default(),
                });
            }
            combinations =
                combinations.iter().flat_map(|others| options.iter().map(move |option| others | option)).collect();
            first += same.len();
        }
        let entry = |combination: u64| {
            let gains = positions(combination).map(|bit| -self.sources[table.optional[bit].source].gain);
            let lower = (self.value + gains.sum::<Tally>()).safe();
            Entry { combination, lower, upper: f64::INFINITY, routing: None, is_final: false, weight: 0.0 }
        };
        table.entries = combinations.into_iter().map(entry).collect();
        let mut solved = std::mem::take(&mut self.duals.solved);
        solved.retain(|solved| self.sources.iter().all(|source| !source.is_sure || solved.prices[source.at].is_some()));
        solved.iter().for_each(|solved| table.learn(self, solved, limits));
        self.duals.solved = solved;
        if self.duals.fees.is_empty() {
            self.duals.fees = vec![0.0; self.subproblem.depots.len()];
            self.sources.iter().for_each(|source| self.duals.fees[source.at] = source.gain);
        }
        self.table = Some(table);
    }

    /// Solves the entry that the relaxation leans on most among those that are not final. Says whether there was one.
    pub(in crate::solver::bound::ascent) fn refine(&mut self, limits: Limits) -> bool {
        let entries = self.table.iter().flat_map(|table| table.entries.iter().enumerate());
        let wanted = entries.filter(|(_, entry)| !entry.is_final && entry.weight > LEAST_WEIGHT);
        let heaviest = wanted.max_by(|a, b| a.1.weight.total_cmp(&b.1.weight)).map(|(at, _)| at);
        heaviest.inspect(|&at| self.solve_entry(at, limits)).is_some()
    }

    fn solve_entry(&mut self, at: usize, limits: Limits) {
        let Some(mut table) = self.table.take() else { return };
        let mut open: Vec<bool> = self.sources.iter().map(|source| source.is_sure).collect();
        positions(table.entries[at].combination).for_each(|bit| open[table.optional[bit].source] = true);
        let solved = self.solve(&open, limits);
        table.learn(self, &solved, limits);
        table.entries[at].is_final = true;
        self.table = Some(table);
    }

    /// The best routing at today's prices with the sources that a design has.
    pub(in crate::solver::bound::ascent) fn routing_for(
        &mut self,
        design: &Design,
        limits: Limits,
    ) -> Option<Arc<Routing>> {
        let (instance, block) = (self.context.problem.instance, self.subproblem.block);
        let operates = |source: &Source| design[source.depot.site].covers(instance, source.depot.mode, block);
        let open: Vec<bool> = self.sources.iter().map(operates).collect();
        let Some(table) = &self.table else {
            return self.solve(&open, Limits { most_nodes: 0, ..limits }).routing.clone();
        };
        let combination = table.combination(|source| open[source]);
        let at = table.entries.iter().position(|entry| entry.combination == combination)?;
        if !table.entries[at].is_final {
            self.solve_entry(at, limits);
        }
        self.table.as_ref()?.entries[at].routing.clone()
    }
}
