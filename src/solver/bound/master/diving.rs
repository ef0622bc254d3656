//! Plans from LPs: a dive decides the fractional warehouses one at a time, and a design is routed at its own LP's prices.
//!
//! The LP obeys every rule, and makes up for each decision elsewhere. So a dive respects limits on throughput and
//! conditions, which rounding does not.

use std::sync::Arc;

use super::blend::{Blend, WHOLE, mode_weights};
use super::exact_routes::route;
use super::relaxation::{Basis, Relaxation};
use crate::model::{Mode, SiteId};
use crate::solver::bound::supply::lacks_goods;
use crate::solver::params::MASTER;
use crate::solver::primal::{Sizing, Solution};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Limits;
use crate::solver::terms::{Design, Domain, Problem, Terms, propagate};

/// A warehouse with this much weight opens without a look at the other side.
const SURE: f64 = 0.8;
/// Opening a warehouse in one review also opens it in those with this share of that review's weight.
const ALIKE: f64 = 0.7;
/// The share of each limit on throughput that annealing leaves unused: at first, and after a design had no routing.
const SPARE: [f64; 3] = [0.002, 0.008, 0.03];
/// Its first temperature, as a share of what a site costs.
const HEAT: f64 = 0.07;
/// Rounds of the local search over the runs: at first, and for a plan that is within this share of the best.
pub(super) const ROUNDS: usize = 4;
const LONG_ROUNDS: usize = 60;
const PROMISING: f64 = 0.003;

#[derive(Clone, Copy)]
pub(super) struct Diver<'a> {
    pub context: &'a Context<'a>,
    pub root: &'a Domain,
    /// The cost to beat, and a bound on all plans in question.
    pub best: f64,
    pub lower: f64,
}

/// What was found, and the iterations that it took.
pub(super) type Found<T> = (Option<T>, usize);

/// The gap that a routing subproblem may keep is a tenth of its share of the gap that is asked for.
pub(super) fn routing_limits(context: &Context, lower: f64, most_nodes: usize) -> Limits {
    Limits { tolerance: 0.1 * context.options.gap * lower.max(0.0) / context.scales.total, most_nodes, is_hasty: false }
}

impl<'a> Diver<'a> {
    /// Solves a domain's LP within a share of its value, unless it cannot beat the best plan.
    fn solve(&self, domain: Domain, basis: &Basis, tolerance: f64, most: usize) -> Found<Relaxation<'a>> {
        let (mut lp, mut may_be_short) = (Relaxation::new(self.context, Arc::new(domain), basis), true);
        while lp.iterations < most && !(self.context.stop)() {
            lp.advance();
            let is_short =
                lp.is_drifting && std::mem::take(&mut may_be_short) && lacks_goods(self.context, &lp.model.domain);
            if is_short || lp.bound() >= self.best.min(self.context.problem.ceiling) {
                return (None, lp.iterations);
            }
            if lp.error() <= tolerance * lp.estimate.abs() {
                break;
            }
        }
        let iterations = lp.iterations;
        (Some(lp).filter(|_| !(self.context.stop)()), iterations)
    }

    fn design_lp(&self, design: &Design, basis: &Basis) -> Found<Relaxation<'a>> {
        let Some(domain) = self.root.with_design(self.context.problem, design) else { return (None, 0) };
        self.context.counters.dives.add(1);
        self.solve(domain, &basis.without_load_cuts(), MASTER.dive_tolerance, MASTER.node_iterations)
    }

    pub(super) fn route(&self, design: &Design, basis: &Basis) -> Found<Solution> {
        let (lp, iterations) = self.design_lp(design, basis);
        (lp.and_then(|lp| self.plan(&lp, design)), iterations)
    }

    fn plan(&self, lp: &Relaxation, design: &Design) -> Option<Solution> {
        let routed = route(&lp.model, &lp.duals, routing_limits(self.context, self.lower, 0), true);
        let plan = lp.plan(design, &routed, ROUNDS)?;
        // Whole stores fill the sites less well than the LP does. A longer search wins some of that back.
        let (loss, gap) = (plan.cost - lp.estimate, plan.cost.min(self.best) - self.lower);
        let is_worthwhile = plan.cost - loss.min(PROMISING * plan.cost) / 2.0 < self.best && loss > 0.1 * gap;
        let goes_on = is_worthwhile && self.lower < self.context.cutoff(plan.cost) && lp.prices_throughput();
        let longer = goes_on.then(|| lp.plan(design, &routed, LONG_ROUNDS)).flatten();
        longer.filter(|longer| longer.cost < plan.cost).or(Some(plan))
    }

    /// Goes on until the warehouses are whole, and returns the LP's solution there.
    pub(super) fn dive(&self, lp: &Relaxation) -> Found<(Blend, Basis)> {
        let (context, problem) = (self.context, self.context.problem);
        let (mut domain, mut blend, mut basis, mut iterations) =
            (Arc::clone(&lp.model.domain), lp.blend(), lp.basis(), 0);
        while let Some(choices) = choices(problem, &domain, &blend) {
            let solved = context.map(choices, |mut terms| match propagate(problem, &mut terms, true) {
                true => self.solve(Domain::new(problem, terms), &basis, MASTER.step_tolerance, MASTER.step_iterations),
                false => (None, 0),
            });
            iterations += solved.iter().map(|side| side.1).sum::<usize>();
            let value = |lp: &Relaxation| lp.estimate.max(lp.bound()) + if lp.is_drifting { lp.error() } else { 0.0 };
            let sides = solved.into_iter().filter_map(|side| side.0);
            let Some(lp) = sides.min_by(|a, b| value(a).total_cmp(&value(b))) else { return (None, iterations) };
            (blend, basis, domain) = (lp.blend(), lp.basis(), lp.model.domain);
        }
        (Some((blend, basis)), iterations)
    }

    /// Anneals a design from each seed, for so many moves, and routes the best result. One that turns out a little
    /// short is annealed again with more throughput to spare.
    pub(super) fn anneal(&self, start: &Design, basis: &Basis, mut moves: usize, seeds: &[u64]) -> Option<Solution> {
        let (context, mut design, mut heat) = (self.context, start.clone(), HEAT * self.context.scales.site);
        for spare in SPARE {
            let anneal = |&seed: &u64| Some(Sizing::new(context, self.root, &design, spare)?.anneal(moves, heat, seed));
            let found = context.counters.local_search_time.time(|| context.map(seeds, anneal));
            design = found.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(design, |best| best.1);
            let lp = self.design_lp(&design, basis).0?;
            if let Some(plan) = self.plan(&lp, &design) {
                return Some(plan);
            }
            (moves, heat) = (moves / 4, heat / 4.0);
        }
        None
    }
}

/// The heaviest fractional warehouse opens, or does not. `None` if there is none.
fn choices(problem: &Problem, domain: &Domain, blend: &Blend) -> Option<Vec<Terms>> {
    let (layout, warehouse) = (&problem.layout, Mode::Warehouse as usize);
    let weights = blend.map(|timelines| mode_weights(problem, timelines));
    let open = |site: SiteId| {
        let reviews = weights[site].iter().map(move |weights| weights[warehouse]).enumerate();
        reviews.filter(move |&(review, _)| {
            domain.modes[site][review].len() > 1 && domain.modes[site][review].has(Mode::Warehouse)
        })
    };
    let force = |terms: &mut Terms, site: SiteId, is_chosen: &dyn Fn(f64) -> bool, opens: bool| {
        for (review, _) in open(site).filter(|review| is_chosen(review.1)) {
            layout.retain(terms, layout.site_disjunction(site, review), |term| (term == warehouse) == opens);
        }
    };
    let fractional = blend.ids().flat_map(|site| open(site).map(move |review| (site, review.1)));
    let heaviest = fractional.filter(|it| (1.0 - WHOLE..WHOLE).contains(&it.1)).max_by(|a, b| a.1.total_cmp(&b.1));
    let (site, weight) = heaviest?;
    let mut up = domain.terms.clone();
    if weight >= SURE {
        blend.ids().for_each(|site| force(&mut up, site, &|weight| weight >= SURE, true));
        return Some(vec![up]);
    }
    let mut down = up.clone();
    force(&mut up, site, &|other| other >= ALIKE * weight, true);
    force(&mut down, site, &|other| other <= weight, false);
    Some(vec![up, down])
}
