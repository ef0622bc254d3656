//! The best modules for a warehouse whose span is given: a dynamic program over their ranks, its sizes and the reviews.

use std::ops::Range;

use super::credits::Credits;
use super::sizes::{Sizes, chosen_builds};
use crate::model::{ModuleId, SiteId};
use crate::solver::terms::{Problem, Rank, Timeline};

type Build = (usize, ModuleId);

pub(super) struct ExpansionProgram<'a> {
    problem: &'a Problem<'a>,
    site: SiteId,
    sizes: &'a Sizes,
    /// The decided ranks, each with its one build; then those that this program chooses.
    pub ranks: Vec<Rank>,
    decided: usize,
    /// By rank, size before it and review: the best cost of that rank and later ones, from that review on.
    best: Vec<f64>,
}

impl<'a> ExpansionProgram<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        site: SiteId,
        sizes: &'a Sizes,
        fixed: &[Build],
        free: &[Rank],
    ) -> Self {
        let single = |build: Build| Rank { builds: vec![build], is_optional: false };
        let ranks: Vec<Rank> = chosen_builds(problem, site, fixed).map(single).chain(free.iter().cloned()).collect();
        Self { problem, site, sizes, decided: ranks.len() - free.len(), ranks, best: Vec::new() }
    }

    /// The size that a build leads to, and its cost less its credits up to the boundary `end`.
    #[inline]
    fn step(&self, credits: &Credits, size: usize, build: Build, end: usize) -> (usize, f64) {
        let next = if credits.has_sizes() { self.sizes.next(size, build.1) } else { 0 };
        let cost = self.problem.module_cost(build.1, build.0, self.problem.review_starts[end]);
        (next, cost - credits.of_build(build, [size, next], end))
    }

    fn place(&self, credits: &Credits, rank: usize, size: usize, end: usize) -> usize {
        (rank * if credits.has_sizes() { self.sizes.len() } else { 1 } + size) * (end + 1)
    }

    /// By the first review of a span that ends at `end`, the least that its modules add.
    pub(super) fn solve(&mut self, credits: &Credits, end: usize) -> &[f64] {
        let mut best = std::mem::take(&mut self.best);
        best.resize(self.place(credits, self.ranks.len() + 1, 0, end), 0.0);
        best[self.place(credits, self.ranks.len(), 0, end)..].fill(0.0);
        for (at, rank) in self.ranks.iter().enumerate().rev() {
            for &size in if credits.has_sizes() { self.sizes.with_count(at) } else { &[0] } {
                let this = self.place(credits, at, size, end);
                best[this..=this + end].fill(if rank.is_optional { 0.0 } else { f64::INFINITY });
                for &build in rank.builds.iter().take_while(|build| build.0 < end) {
                    let (next, cost) = self.step(credits, size, build, end);
                    let cost = cost + best[self.place(credits, at + 1, next, end) + build.0 + 1];
                    best[this + build.0] = best[this + build.0].min(cost);
                }
                (this..this + end).rev().for_each(|place| best[place] = best[place].min(best[place + 1]));
            }
        }
        self.best = best;
        &self.best[..=end]
    }

    /// The builds that give the best cost of a span.
    pub(super) fn builds(&mut self, credits: &Credits, span: Range<usize>) -> Vec<Build> {
        let (mut from, end, mut size, mut builds) = (span.start, span.end, 0, Vec::new());
        self.solve(credits, end);
        for (at, rank) in self.ranks.iter().enumerate() {
            let lowest = self.best[self.place(credits, at, size, end) + from];
            let mut within = rank.builds.iter().filter(|build| (from..end).contains(&build.0));
            let found = within.find_map(|&build| {
                let (next, cost) = self.step(credits, size, build, end);
                (cost + self.best[self.place(credits, at + 1, next, end) + build.0 + 1] == lowest)
                    .then_some((build, next))
            });
            let Some((build, next)) = found.filter(|_| !rank.is_optional || lowest < 0.0) else { break };
            builds.push(build);
            (from, size) = (build.0 + 1, next);
        }
        builds
    }

    /// The time lines with one module more, less or replaced that cost less than this one. Of those that add the same
    /// kind of module, only the best. The expansion terms may not allow them all.
    pub(super) fn variants(&self, credits: &Credits, timeline: &Timeline) -> Vec<Timeline> {
        let (span, instance) = (&timeline.warehouse, self.problem.instance);
        let chosen: Vec<Build> = chosen_builds(self.problem, self.site, &timeline.builds).collect();
        let cost = |builds: &mut dyn Iterator<Item = Build>| {
            let step = |(size, total): (usize, f64), build: Build| {
                let (next, cost) = self.step(credits, size, build, span.end);
                (next, total + cost)
            };
            builds.fold((0, 0.0), step).1
        };
        let mut possible: Vec<Build> =
            self.ranks[self.decided..].iter().flat_map(|rank| &rank.builds).copied().collect();
        possible.retain(|build| span.contains(&build.0));
        possible.sort_unstable();
        possible.dedup();
        let (present, mut variants) = (cost(&mut chosen.iter().copied()), Vec::new());
        let removals =
            chosen.iter().skip(self.decided).map(Some).chain((chosen.len() < self.ranks.len()).then_some(None));
        for removed in removals.filter(|_| !span.is_empty()) {
            let kept: Vec<Build> = chosen.iter().copied().filter(|build| Some(build) != removed).collect();
            let (without, mut best) = (cost(&mut kept.iter().copied()), instance.modules.map(|_| (present, None)));
            for &build in &possible {
                let (before, after) = kept.split_at(kept.partition_point(|other| other.0 < build.0));
                let with = match credits.has_sizes() {
                    true => cost(&mut before.iter().copied().chain([build]).chain(after.iter().copied())),
                    false => without + self.step(credits, 0, build, span.end).1,
                };
                if with < best[build.1].0 && after.first().is_none_or(|next| next.0 != build.0) {
                    best[build.1] = (with, Some(build));
                }
            }
            for added in best.iter().filter_map(|best| best.1).map(Some).chain((without < present).then_some(None)) {
                let others = timeline.builds.iter().copied().filter(|build| Some(build) != removed);
                let mut builds: Vec<Build> = others.chain(added).collect();
                builds.sort_unstable();
                variants.push(Timeline { builds, ..timeline.clone() });
            }
        }
        variants
    }
}
