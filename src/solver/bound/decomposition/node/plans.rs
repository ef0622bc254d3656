//! Plans from a relaxation: rounded ones on the way, and the exact one at a leaf.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::{Decomposition, Work};
use crate::model::{Mode, SiteId, Warehouse};
use crate::solver::bound::decomposition::relaxation::Relaxation;
use crate::solver::bound::decomposition::routing::RoutingSide;
use crate::solver::bound::node::{self, Listener, Request, WarmStart};
use crate::solver::params::DECOMPOSITION;
use crate::solver::primal::complete;
use crate::solver::subproblems::routing::Limits;
use crate::solver::terms::{Design, Timeline};

/// With this many stores in a subproblem, the first plan's routings are greedy ones.
const SLOW_SUBPROBLEM: usize = 400;

impl Work<'_, '_, '_> {
    /// Tries the design that the averages round to, and while there is no plan, the one that is likeliest to have one.
    pub(super) fn look_for_plan(&mut self, relaxation: &mut Relaxation) {
        if !self.context.options.heuristics || self.node.is_probe || self.node.is_over() {
            return;
        }
        self.try_design(relaxation, relaxation.rounded_design());
        if self.node.best.is_infinite() && !relaxation.domain.are_modes_decided() && !self.node.is_over() {
            self.try_design(relaxation, relaxation.fullest_design());
        }
    }

    /// Bounds the node with the modes that the averages round to, for the plans that turn up there.
    pub(super) fn dive(&mut self, relaxation: &Relaxation) {
        let (context, layout, mut terms) =
            (self.context, &self.context.problem.layout, relaxation.domain.terms.clone());
        if !context.options.heuristics || self.node.is_over() || relaxation.domain.are_modes_decided() {
            return;
        }
        for (site, timeline) in relaxation.rounded_design().entries() {
            for review in 0..layout.reviews {
                layout.retain(&mut terms, layout.site_disjunction(site, review), |term| {
                    term == timeline.mode(review) as usize
                });
            }
        }
        let (start, listener): (WarmStart, Listener) = (Arc::new(relaxation.duals()), &|_, _| f64::INFINITY);
        // In a large network, prices that suit the design are far from the root's.
        let request = Request {
            terms,
            start: (!context.is_large).then_some(&start),
            lower: self.node.lower,
            best: self.node.best,
            is_probe: false,
            listener,
        };
        context.counters.dives.add(1);
        let gap = context.options.gap.min(DECOMPOSITION.dive_tolerance);
        self.node.offer(
            node::bound_to_gap(context, &Decomposition(context), request, gap).solution.and_then(Arc::into_inner),
        );
    }

    /// Routes a design at today's prices, and completes it.
    fn try_design(&mut self, relaxation: &mut Relaxation, design: Design) {
        let context = self.context;
        let is_slow = |subproblem: &RoutingSide| {
            subproblem.table.is_none() && subproblem.subproblem.stores.len() >= SLOW_SUBPROBLEM
        };
        let is_hasty = self.node.best.is_infinite() && relaxation.subproblems.iter().any(is_slow);
        let limits = Limits { is_hasty, ..self.limits(relaxation) };
        let solution = self.context.counters.heuristic_time.time(|| {
            let timelines: &[Timeline] = &design;
            let digest = |trips: u64| FxBuildHasher.hash_one((timelines, trips, is_hasty));
            if !relaxation.is_all_tabled() && std::mem::replace(&mut self.memory.last_tried, digest(0)) == digest(0) {
                return None;
            }
            let routings = relaxation.map_subproblems(|subproblem, _| subproblem.routing_for(&design, limits));
            let routings: Vec<_> = routings.into_iter().collect::<Option<_>>()?;
            let digest = digest(routings.iter().map(|routing| routing.trips).sum::<f64>().to_bits());
            if relaxation.is_all_tabled() && std::mem::replace(&mut self.memory.last_tried, digest) == digest {
                return None;
            }
            complete(context, &relaxation.domain, &design, &routings)
        });
        self.node.offer(solution);
    }

    /// Starts from each subproblem's heaviest routing in the LP's solution, and tries the others one at a time.
    pub(super) fn round_price_lp(&mut self, relaxation: &Relaxation) {
        let heaviest = relaxation
            .subproblems
            .iter()
            .map(|subproblem| Some(subproblem.average.first()?.0.clone()))
            .collect::<Option<Vec<_>>>();
        let Some(mut routings) =
            heaviest.filter(|_| self.context.options.heuristics && !self.node.is_probe && !self.node.is_over())
        else {
            return;
        };
        let (context, design) = (self.context, relaxation.rounded_design());
        let best = self.context.counters.heuristic_time.time(|| {
            let mut best = complete(context, &relaxation.domain, &design, &routings);
            for subproblem in &relaxation.subproblems {
                for (other, _) in &subproblem.average[1..] {
                    let kept = std::mem::replace(&mut routings[subproblem.at], other.clone());
                    match complete(context, &relaxation.domain, &design, &routings) {
                        Some(solution) if best.as_ref().is_none_or(|best| solution.cost < best.cost) => {
                            best = Some(solution)
                        }
                        _ => routings[subproblem.at] = kept,
                    }
                }
            }
            best
        });
        self.node.offer(best);
    }
}

impl Relaxation<'_> {
    /// Every site in the first operating mode that it may have in all reviews; failing that, as the averages have it.
    fn fullest_design(&self) -> Design {
        let fullest = |(site, rounded): (SiteId, &Timeline)| {
            let (initial, modes) = (self.context.problem.instance.sites[site].initial, &self.domain.modes[site]);
            let lasting = Mode::ALL.into_iter().find(|&mode| modes.iter().all(|modes| modes.has(mode)));
            let timeline = lasting.and_then(|mode| Timeline::from_modes(initial, &vec![mode; modes.len()]));
            match timeline {
                Some(timeline) if rounded.builds.is_empty() || lasting == Some(Mode::Warehouse) => {
                    Timeline { builds: rounded.builds.clone(), ..timeline }
                }
                _ => rounded.clone(),
            }
        };
        self.rounded_design().entries().map(fullest).collect()
    }

    /// Each site's heaviest mode in each review, with the modules of its heaviest time line. A module that its site may not build goes to the first site that may.
    fn rounded_design(&self) -> Design {
        let (problem, sites) = (self.context.problem, &self.context.problem.instance.sites);
        let heaviest = |site: SiteId| {
            let heaviest = self.sites.averages[site].iter().max_by(|a, b| a.1.total_cmp(&b.1));
            heaviest.map_or(&self.sites.design[site], |(timeline, _)| timeline)
        };
        let fixed = |site: SiteId| &self.domain.expansions[site].fixed;
        let bare = |site: SiteId| {
            let mode = |review: usize| {
                let mut weights = [0.0; 3];
                self.sites.averages[site].iter().for_each(|(own, weight)| weights[own.mode(review) as usize] += weight);
                let first = heaviest(site).mode(review);
                Mode::ALL.into_iter().fold(first, |a, b| if weights[b as usize] > weights[a as usize] { b } else { a })
            };
            let modes: Vec<Mode> = (0..problem.layout.reviews).map(mode).collect();
            let timeline = Timeline::from_modes(sites[site].initial, &modes).unwrap_or_else(|| heaviest(site).clone());
            Timeline { builds: fixed(site).clone(), ..timeline }
        };
        let mut design: Design = sites.ids().map(bare).collect();
        for home in sites.ids() {
            for &(review, module) in heaviest(home).builds.iter().filter(|build| !fixed(home).contains(build)) {
                let may_build = |&site: &SiteId| {
                    let (own, timeline) = (&sites[site], &design[site]);
                    let has_room =
                        |own: &Warehouse| own.modules.contains(&module) && timeline.builds.len() < own.max_expansions;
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
