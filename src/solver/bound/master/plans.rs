//! Whole routings at the master LP's prices: a sharper bound where the modes are decided, and plans.

use super::columns::TimelineColumn;
use super::duals::Row;
use super::relaxation::Relaxation;
use super::run_pricing::{Outlets, SubproblemPricer};
use crate::model::{Mode, SiteId, Table};
use crate::solver::algorithms::Tally;
use crate::solver::primal::{Capacities, RoutedSubproblem, Solution, add_modules, finish};
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::subproblems::routing::{Limits, PricedSubproblem};
use crate::solver::terms::{Design, Domain, Grid, Timeline};

/// A time line with this much of its site's weight counts as chosen.
const WHOLE: f64 = 0.97;
/// A smaller transfer than this share of a typical volume is only what a first-order method leaves over.
const LEAST_TRANSFER: f64 = 1e-3;

impl<'a> Relaxation<'a> {
    /// Solves each subproblem as a set partitioning, with the goods and links at their duals.
    pub(super) fn route(&self, limits: Limits) -> Vec<RoutedSubproblem<'a>> {
        let (context, outlets) = (self.model.context, Outlets::new(&self.model, &self.duals));
        let route = |(subproblem, rows): (usize, &std::ops::Range<usize>)| {
            let suppliers = SubproblemPricer::new(&self.model, &self.duals, &outlets, subproblem).suppliers();
            RoutedSubproblem::new(
                PricedSubproblem { context, subproblem, suppliers },
                self.duals.of_stores(rows).to_vec(),
                limits,
            )
        };
        let subproblems = context.problem.layout.rows.iter().enumerate();
        context.counters.routing_time.time(|| context.map(subproblems, route))
    }

    /// The Lagrangian with the stores' rows kept in the subproblems. It adds their integrality gaps to the bound.
    pub(super) fn bound_with(&mut self, subproblems: &[RoutedSubproblem]) -> f64 {
        let routes: Tally = subproblems.iter().map(|subproblem| subproblem.lower).sum();
        self.lagrangian
            .evaluate_with(&self.model, &self.duals, routes, subproblems.iter().map(|_| Vec::new()).collect())
            .bound
    }

    /// Each site's heaviest time line, and whether they all have nearly the whole weight.
    fn heaviest_design(&self) -> (Design, bool) {
        let heaviest = |site: SiteId| self.columns.timelines[site].iter().max_by(|a, b| a.value.total_cmp(&b.value));
        let sites = || self.columns.timelines.ids();
        let timeline = |site: SiteId| heaviest(site).map_or(&self.evaluation.design[site], |own| &own.timeline).clone();
        (sites().map(timeline).collect(), sites().all(|site| heaviest(site).is_some_and(|own| own.value >= WHOLE)))
    }

    pub(super) fn are_modes_whole(&self) -> bool {
        let is_whole =
            |site: SiteId, review: usize| self.mode_weights(site, review).into_iter().any(|weight| weight >= WHOLE);
        self.columns
            .timelines
            .ids()
            .all(|site| (0..self.model.problem.layout.reviews).all(|review| is_whole(site, review)))
    }

    /// The design nearest to the LP's solution. Where that has fractions, the modules are chosen afresh within `root`.
    /// A site with more than the `least` weight as a warehouse is one.
    pub(super) fn rounded_design(&self, root: &Domain, least: f64) -> Design {
        let (problem, (mut design, is_whole)) = (self.model.problem, self.heaviest_design());
        if is_whole && least >= 1.0 {
            return design;
        }
        for (site, timeline) in design.ids().zip(design.iter_mut()) {
            let heaviest = |review: usize| {
                let mut weights = self.mode_weights(site, review);
                weights[Mode::Warehouse as usize] += f64::from(weights[Mode::Warehouse as usize] > least);
                Mode::ALL.into_iter().max_by(|&a, &b| weights[a as usize].total_cmp(&weights[b as usize]))
            };
            let modes: Vec<_> = (0..problem.layout.reviews).filter_map(heaviest).collect();
            if let Some(by_review) = Timeline::from_modes(problem.instance.sites[site].initial, &modes) {
                *timeline = by_review;
            }
        }
        // The space that a site ends with, in those of its time lines that have a warehouse.
        let wanted_space = |(site, columns): (SiteId, &Vec<TimelineColumn>)| {
            let open = || columns.iter().filter(|own| !own.timeline.warehouse.is_empty());
            let space =
                open().map(|own| own.value * own.timeline.space(problem.instance, site, problem.instance.periods));
            space.sum::<f64>() / open().map(|own| own.value).sum::<f64>().max(f64::MIN_POSITIVE)
        };
        let loads: Table<SiteId, f64> = self.columns.timelines.entries().map(wanted_space).collect();
        add_modules(self.model.context, root, &mut design, &loads);
        design
    }

    /// Completes routings from [`route`](Self::route) to a plan. The design must have the node's modes.
    pub(super) fn plan(&self, design: &Design, subproblems: &[RoutedSubproblem]) -> Option<Solution> {
        let (context, problem, instance) = (self.model.context, self.model.problem, self.model.problem.instance);
        let mut sent = Grid::filled(instance.sites.len(), instance.periods, 0.0);
        for column in &self.columns.arcs {
            if let GoodsArc::Transfer(lane) = column.arc {
                sent[instance.lanes[lane as usize].from][column.period as usize] += column.value;
            }
        }
        let weights = self.weights(&self.model.domain);
        let feeders = Grid::from_fn(instance.sites.len(), instance.block_count(), |site, block| {
            let term = weights.heaviest(problem.layout.bits(problem.layout.feeds[site].clone().nth(block)?));
            Some(instance.lanes[problem.layout.lanes_into[site][term]].from)
        });
        let rebates = [Mode::Warehouse, Mode::Crossdock].map(|mode| {
            Grid::from_fn(instance.sites.len(), instance.periods, |site, period| match mode {
                // What a warehouse does not deliver, it can send on.
                Mode::Warehouse if sent[site][period] > LEAST_TRANSFER * context.scales.volume => 0.0,
                Mode::Warehouse => self.duals[Row::Throughput(site, period)],
                _ => self.duals[Row::DockThroughput(site, period)],
            })
        });
        let capacities =
            Capacities { rebates, ..Capacities::new(context, design, feeders, |site, period| sent[site][period]) };
        finish(context, &self.model.domain, design, subproblems, &capacities)
    }
}
