//! The bound for plain location problems: subgradient steps on a Lagrangian with a knapsack for each site.

mod assignment;
pub(super) mod facilities;
mod interchange;
mod lagrangian;
mod plans;

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::node::{Inheritance, NodeBound, NodeState, Open, WarmStart, inherited};
use super::weights::Weights;
use crate::model::{Mode, SiteId};
use crate::solver::params::LOCATION;
use crate::solver::subproblems::Context;
use crate::solver::terms::{Domain, Terms};
use facilities::Facilities;
use lagrangian::Lagrangian;
use plans::{Allocation, Allocator};

pub(super) struct Location<'a> {
    context: &'a Context<'a>,
    facilities: Arc<Facilities>,
    allocator: Allocator<'a>,
    /// By customer, the relative size of its dual's steps.
    scales: Vec<f64>,
}

/// The duals, by customer.
struct Start(Vec<f64>);

impl Inheritance for Start {
    fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

/// How far the steps of one ascent have led to each site and pair, with later steps counting more.
struct Averages {
    sites: Vec<f64>,
    pairs: Vec<f64>,
    total: f64,
}

impl<'a> Location<'a> {
    pub(super) fn new(context: &'a Context<'a>, root: &'a Domain) -> Self {
        let facilities = Arc::new(Facilities::new(context, root));
        let scales = facilities.customers.iter().map(|own| context.scales.stores[own.subproblem][own.row]).collect();
        Self { context, allocator: Allocator::new(context, root, Arc::clone(&facilities)), facilities, scales }
    }

    /// Where all costs are whole, so is the optimum.
    fn rounded(&self, bound: f64) -> f64 {
        if self.facilities.is_whole { bound.ceil() } else { bound }
    }

    /// Polyak's steps along a smoothed subgradient. They shrink whenever the bound stalls, and end once they are tiny.
    /// The best duals are left in `duals` and in the Lagrangian's last evaluation.
    fn ascend(
        &self,
        lagrangian: &mut Lagrangian,
        duals: &mut Vec<f64>,
        node: &mut NodeState,
        is_root: bool,
    ) -> Averages {
        let (patience, last_factor) = match is_root {
            true => (LOCATION.root_patience, LOCATION.root_last_step),
            false => {
                (if node.is_probe { LOCATION.probe_patience } else { LOCATION.node_patience }, LOCATION.node_last_step)
            }
        };
        let mut averages = Averages {
            sites: vec![0.0; lagrangian.is_open.len()],
            pairs: vec![0.0; lagrangian.pairs.len()],
            total: 0.0,
        };
        let (mut trial, mut direction, mut slopes) = (duals.clone(), vec![0.0; duals.len()], vec![0.0; duals.len()]);
        let (mut highest, mut factor, mut stalled) = (f64::NEG_INFINITY, LOCATION.first_step, 0);
        for step in 1.. {
            let value = lagrangian.evaluate(&trial);
            node.raise(self.rounded(value.safe()));
            self.context.counters.steps.add(1);
            lagrangian.free.iter().for_each(|&(customer, _)| slopes[customer] = 1.0);
            let weight = f64::from(step).powi(2);
            averages.total += weight;
            for (site, items) in lagrangian.served.iter().enumerate().filter(|own| lagrangian.is_open[own.0]) {
                averages.sites[site] += weight;
                for pair in items.iter().map(|item| item.tag as usize) {
                    averages.pairs[pair] += weight;
                    slopes[lagrangian.owners[pair] as usize] -= 1.0;
                }
            }
            let is_plan = slopes.iter().all(|&slope| slope == 0.0);
            let target = if node.best.is_finite() {
                node.best
            } else {
                value.sum + LOCATION.blind_target * value.sum.abs().max(self.context.scales.total)
            };
            stalled = if value.sum > highest + LOCATION.progress * (target - value.sum) { 0 } else { stalled + 1 };
            if value.sum > highest {
                highest = value.sum;
                duals.clone_from(&trial);
            }
            let shrinks = stalled >= patience;
            if is_plan && !node.is_pruned() || is_root && (shrinks || step == patience) {
                self.seek_plan(lagrangian, node, if is_plan { 0 } else { LOCATION.repair_rounds });
                node.report();
            }
            if shrinks {
                (factor, stalled) = (factor * LOCATION.shrink, 0);
            }
            if is_plan || factor < last_factor || node.is_over() {
                break;
            }
            let blend = LOCATION.blend.max(1.0 / f64::from(step));
            let (mut length, mut own_length) = (0.0, 0.0);
            for &(at, _) in &lagrangian.free {
                direction[at] += blend * (slopes[at] - direction[at]);
                length += self.scales[at] * direction[at] * direction[at];
                own_length += self.scales[at] * slopes[at] * slopes[at];
            }
            let size =
                factor * (target.min(node.best) - value.sum) / f64::max(length, LOCATION.least_length * own_length);
            lagrangian.free.iter().for_each(|&(at, _)| trial[at] += size * self.scales[at] * direction[at]);
        }
        node.estimate = lagrangian.evaluate(duals).sum;
        averages
    }

    /// Repairs the Lagrangian's solution in so many rounds. With 0, it is a plan as it stands.
    fn seek_plan(&self, lagrangian: &Lagrangian, node: &mut NodeState, rounds: usize) {
        if !self.context.options.heuristics || node.is_probe {
            return;
        }
        let mut guess = vec![None; self.facilities.customers.len()];
        lagrangian.settled.iter().for_each(|&(customer, pair)| guess[customer] = Some(pair.site));
        for (site, items) in lagrangian.served.iter().enumerate().filter(|own| lagrangian.is_open[own.0]) {
            items.iter().for_each(|item| guess[lagrangian.owners[item.tag as usize] as usize] = Some(site as u32));
        }
        let (allocator, is_open) = (&self.allocator, &lagrangian.is_open);
        let found = self.context.counters.heuristic_time.time(|| {
            if rounds == 0 {
                return Some(Allocation {
                    is_open: is_open.clone(),
                    sites: guess.iter().copied().collect::<Option<_>>()?,
                });
            }
            let persists = || {
                FxBuildHasher
                    .hash_one(node.lower.to_bits() ^ node.estimate.to_bits())
                    .is_multiple_of(LOCATION.packing_interval)
                    && node.best > node.lower * (1.0 + LOCATION.promising)
            };
            let pack = || persists().then(|| allocator.improve(is_open, &guess, LOCATION.packing_rounds))?;
            let found = allocator.improve(is_open, &guess, rounds).or_else(pack)?;
            if !self.facilities.is_capacitated || allocator.cost(&found) >= node.best * (1.0 + LOCATION.promising) {
                return Some(found);
            }
            let sites: Vec<_> = found.sites.iter().copied().map(Some).collect();
            let longer = allocator.improve(&found.is_open, &sites, LOCATION.long_repair_rounds);
            longer.into_iter().chain([found]).min_by(|a, b| allocator.cost(a).total_cmp(&allocator.cost(b)))
        });
        node.offer(
            found.filter(|found| allocator.cost(found) < node.best).and_then(|found| allocator.solution(&found)),
        );
    }

    /// The terms without those that do not fit, or that would lift the bound to the cutoff.
    fn fix(&self, lagrangian: &mut Lagrangian, duals: &[f64], node: &mut NodeState, domain: &Domain) -> Option<Terms> {
        let (layout, cutoff) = (&self.context.problem.layout, node.cutoff());
        let fixes = self.context.options.fixing && !node.is_probe;
        let mut terms = domain.terms.clone();
        let mut if_open = vec![lagrangian.evaluate(duals).safe(); lagrangian.decided.len()];
        for (site, if_open) in if_open.iter_mut().enumerate() {
            let disjunction = layout.site_disjunction(SiteId::new(site), 0);
            if let Some(is_open) = lagrangian.decided[site] {
                layout.retain(&mut terms, disjunction, |term| (term == Mode::Warehouse as usize) == is_open);
            } else if fixes {
                let is_open = lagrangian.is_open[site];
                let bound = lagrangian.forced_bound(site, !is_open);
                *if_open = if is_open { *if_open } else { bound };
                let keeps = node.keeps(self.rounded(bound), cutoff);
                layout.retain(&mut terms, disjunction, |term| keeps || (term == Mode::Warehouse as usize) == is_open);
            }
        }
        let routes = layout.rows.first().map_or(terms.len(), |rows| layout.bits(rows.start).start);
        terms[routes..].fill(false);
        lagrangian.settled.iter().for_each(|(_, pair)| terms.set(pair.bit as usize, true));
        for (at, pair) in lagrangian.pairs.iter().enumerate() {
            let bound = || self.rounded(lagrangian.pair_bound(at, duals, if_open[pair.site as usize]));
            terms.set(pair.bit as usize, !fixes || node.keeps(bound(), cutoff));
        }
        node.narrowed(domain, terms)
    }

    fn weights(&self, lagrangian: &Lagrangian, averages: &Averages, domain: &Domain) -> Weights {
        let (problem, layout) = (self.context.problem, &self.context.problem.layout);
        let mut weights = Weights::zero(problem);
        for (site, sum) in averages.sites.iter().enumerate() {
            let (first, weight) =
                (layout.bits(layout.site_disjunction(SiteId::new(site), 0)).start, (sum / averages.total) as f32);
            weights.0[first + Mode::Warehouse as usize] = weight;
            weights.0[first + Mode::None as usize] = (1.0 - weight).max(0.0);
        }
        for (pair, sum) in lagrangian.pairs.iter().zip(&averages.pairs) {
            weights.0[pair.bit as usize] = (sum / averages.total) as f32;
        }
        weights.normalized(problem, domain)
    }
}

impl NodeBound for Location<'_> {
    fn relax(&self, node: &mut NodeState, mut domain: Arc<Domain>, start: Option<&WarmStart>) -> Option<Open> {
        let inherited = inherited::<Start>(start);
        let second_cheapest =
            |own: &facilities::Customer| own.pairs.iter().take(2).next_back().map_or(0.0, |pair| pair.cost);
        let mut duals = inherited
            .map_or_else(|| self.facilities.customers.iter().map(second_cheapest).collect(), |own| own.0.clone());
        loop {
            let Some(mut lagrangian) = Lagrangian::new(&self.facilities, &domain) else {
                node.raise(f64::INFINITY);
                return None;
            };
            let averages = self.ascend(&mut lagrangian, &mut duals, node, inherited.is_none());
            if !node.is_over() {
                self.seek_plan(&lagrangian, node, LOCATION.repair_rounds);
            }
            let narrowed = if node.is_pruned() { None } else { self.fix(&mut lagrangian, &duals, node, &domain) };
            if node.is_pruned() {
                return None;
            }
            let before = domain.terms.count_ones() as f64;
            domain = narrowed.map_or(domain, |terms| Arc::new(Domain::new(self.context.problem, terms)));
            // The root is bounded again while fixing shrinks it much.
            if inherited.is_some()
                || node.is_over()
                || domain.terms.count_ones() as f64 > LOCATION.rebound_share * before
            {
                let weights = self.weights(&lagrangian, &averages, &domain);
                return Some(Open { domain, start: Arc::new(Start(duals)), weights, pooled: None });
            }
        }
    }
}
