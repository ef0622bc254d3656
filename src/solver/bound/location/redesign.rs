//! Looks for a better plan beside the tree, where many sites with tight capacities leave a gap that it closes slowly.
//!
//! The sites of one region are chosen anew by a dive on the Lagrangian, and all customers are then reassigned.

use fastrand::Rng;

use super::ascent::{Effort, ascend};
use super::assignment;
use super::crossover::adopt_better_parts;
use super::facilities::{Allocation, Facilities};
use super::lagrangian::Lagrangian;

/// With this gap and so many open sites, each of the first nodes makes a try. With less of either, the tree finds its
/// own plans soon, so tries are rarer by the square. They are half as frequent after so many nodes, and so on.
const WIDE_GAP: f64 = 0.008;
const MANY_SITES: f64 = 40.0;
const FIRST_NODES: f64 = 128.0;
/// A region has at least this share of the sites.
const SMALLEST_REGION: f64 = 0.2;
/// A closed site takes part only if opening it uses less than this share of the root's gap.
const CANDIDATE_SHARE: f64 = 0.3;
/// The bound fills its sites to the brim, which whole customers seldom can. So a dive asks for spare capacity, for a
/// random number of mean customers up to this.
const MOST_RESERVE: f64 = 2.0;
/// A dive's steps only have to tell the likely sites from the others.
const DIVE: Effort = Effort { patience: 4, last_step: 0.1 };
/// A weight this near to 0 or 1 is settled, and one above the second is sure. Random amounts up to the third are added
/// to the weights, so that dives differ.
const SETTLED: f64 = 0.02;
const SURE: f64 = 0.9;
const JITTER: f64 = 0.3;
/// The rounds of reassignment for each open site. So many times as many follow, while the result is within these shares
/// of the root's gap from the best plan.
const ROUNDS_PER_SITE: usize = 11;
const LONGER_SEARCHES: [(usize, f64); 2] = [(3, 0.5), (9, 0.25)];

/// What the root's ascent has found.
pub(super) struct Guide {
    duals: Vec<f64>,
    value: f64,
    /// By site, the bound on the plans in which it operates.
    if_open: Vec<f64>,
    open_sites: usize,
}

impl Guide {
    /// From the Lagrangian's last evaluation, which was at these duals and had this value.
    pub(super) fn new(lagrangian: &mut Lagrangian, duals: &[f64], value: f64) -> Self {
        let if_open = lagrangian.site_bounds().iter().map(|[_, if_open]| *if_open).collect();
        Self { duals: duals.to_vec(), value, if_open, open_sites: lagrangian.open_knapsacks().count() }
    }

    /// How likely a try is at the node with this number, whose bound is this share below the best plan.
    pub(super) fn chance(&self, node: u64, gap: f64) -> f64 {
        let need = (gap / WIDE_GAP).min(1.0) * (self.open_sites as f64 / MANY_SITES).min(1.0);
        need * need / (1.0 + node as f64 / FIRST_NODES)
    }
}

pub(super) struct Redesign<'a> {
    pub facilities: &'a Facilities,
    pub guide: &'a Guide,
    /// The best plan, if the search has found it itself; and the cost to beat, which may be ∞.
    pub plan: Option<Allocation>,
    pub cost: f64,
    pub random: Rng,
    pub stop: &'a dyn Fn() -> bool,
}

impl Redesign<'_> {
    /// A plan that beats the cost, if one turns up.
    pub(super) fn run(mut self) -> Option<Allocation> {
        let (facilities, gap) = (self.facilities, self.cost - self.guide.value);
        let decided = self.free_region(gap);
        let (is_open, mut guess) = self.dive(decided)?;
        if let Some(plan) = self.plan.as_ref().filter(|plan| plan.is_open == is_open) {
            guess = plan.guess();
        }
        // The capacity that is needed may call for more sites than are allowed.
        facilities.count.contains(&is_open.iter().filter(|&&is_open| is_open).count()).then_some(())?;
        let rounds = ROUNDS_PER_SITE * self.guide.open_sites;
        let mut found = assignment::search(facilities, &is_open, &guess, rounds, &mut self.random, self.stop)?;
        for (factor, share) in LONGER_SEARCHES {
            if facilities.cost(&found) <= self.cost + share * gap {
                found = assignment::resume(facilities, found, factor * rounds, &mut self.random, self.stop);
            }
        }
        self.plan.iter_mut().for_each(|plan| adopt_better_parts(facilities, plan, &found, |_| false));
        let priced = self.plan.into_iter().chain([found]).map(|plan| (facilities.cost(&plan), plan));
        priced.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 < self.cost).map(|best| best.1)
    }

    /// The plan's sites, but undecided around a random customer, unless the root shows that opening them is dear.
    fn free_region(&mut self, gap: f64) -> Vec<Option<bool>> {
        let Facilities { sites, customers, .. } = self.facilities;
        let is_candidate = |site: usize| self.guide.if_open[site] <= self.guide.value + CANDIDATE_SHARE * gap;
        let Some((plan, center)) = self.plan.as_ref().zip(self.random.choice(customers)) else {
            return (0..sites.len()).map(|at| sites[at].decided.or((!is_candidate(at)).then_some(false))).collect();
        };
        let mut decided: Vec<_> = plan.is_open.iter().copied().map(Some).collect();
        let size = (SMALLEST_REGION + self.random.f64()) * center.pairs.len() as f64;
        for site in center.pairs.iter().take(size as usize).map(|pair| pair.site as usize) {
            if plan.is_open[site] || is_candidate(site) {
                decided[site] = sites[site].decided;
            }
        }
        decided
    }

    /// Opens the sites that the LP's estimate is surest of, a few at a time. Returns them, and a guess at their customers.
    fn dive(&mut self, mut decided: Vec<Option<bool>>) -> Option<(Vec<bool>, Vec<Option<u32>>)> {
        let (facilities, mut duals) = (self.facilities, self.guide.duals.clone());
        let demand: f64 = facilities.customers.iter().map(|customer| customer.demand).sum();
        let reserve = MOST_RESERVE * self.random.f64() * demand / duals.len() as f64;
        let goes_on = |bound: f64| (bound < self.cost && !(self.stop)()).then_some(self.cost);
        loop {
            let mut lagrangian = Lagrangian::new(facilities, decided.clone(), |_| true)?.with_reserve(reserve);
            let averages = ascend(&mut lagrangian, &mut duals, DIVE, |_, step| goes_on(step.bound));
            goes_on(averages.value)?;
            let weights = &averages.sites;
            let likely = (0..decided.len()).filter(|&site| decided[site].is_none() && weights[site] > 0.0);
            if likely.clone().all(|site| weights[site].min(1.0 - weights[site]) < SETTLED) {
                return Some((lagrangian.is_open.clone(), lagrangian.guess()));
            }
            let sure = likely.clone().filter(|&site| weights[site] > SURE).count();
            let mut ranked: Vec<_> = likely.map(|site| (weights[site] + JITTER * self.random.f64(), site)).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            ranked.iter().take(1 + sure / 2).for_each(|&(_, site)| decided[site] = Some(true));
        }
    }
}
