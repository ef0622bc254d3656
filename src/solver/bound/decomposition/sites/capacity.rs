//! The network's capacity over time: a dynamic program over the total size of the free modules of all sites.
//!
//! With a linear price on space, a relaxation buys a sliver of the largest module each year. Here each period's stock
//! is placed for each whole *level* of capacity, so rent is paid as it would be. It is a relaxation because every
//! plan maps to a path that costs no more: sizes are rounded up to levels; a module is charged its running cost to
//! the horizon's end, less what its site's prices could save over the reference site's; and when a warehouse closes,
//! its modules are dropped for at least the running cost that they no longer pay.

use crate::model::{Mode, ModuleId, SiteId};
use crate::solver::bound::decomposition::goods::fill::{Choice, fill_in_order};
use crate::solver::bound::decomposition::goods::prices::Prices;
use crate::solver::terms::{Domain, Grid, Problem};

/// The program's work grows with its levels. But a level larger than the smallest module would give that module space
/// that it does not have, so there may be more levels to avoid that.
const USUAL_LEVELS: f64 = 240.0;
const MOST_LEVELS: f64 = 2000.0;
/// Taken once for builds and once for drops; the rest stays for fixing terms.
const SLACK_SHARE: f64 = 0.4;

/// A way to change the level in one review.
#[derive(Clone, Copy)]
struct Move {
    site: SiteId,
    /// `None` for a drop.
    module: Option<ModuleId>,
    levels: usize,
    cost: f64,
}

/// Moves that are considered together. The reference site builds once a review; the others' moves may repeat.
struct Pass {
    moves: Vec<Move>,
    repeats: bool,
}

pub(crate) struct CapacityProgram {
    /// The m³ of space in a level.
    unit: f64,
    top: usize,
    /// For each period, what it costs to hold a m³ in the modules.
    holding: Vec<f64>,
    /// For each period, the levels that the expansion terms allow.
    ranges: Vec<(usize, usize)>,
    /// For each review: drops, which act at once; then builds, which act from the next period on.
    passes: Vec<[Pass; 3]>,
    /// For each review, pass and level, the move that led there, plus one.
    trail: Vec<u16>,
    /// The level in each period of the best path, and its builds.
    pub levels: Vec<usize>,
    pub builds: Vec<(SiteId, usize, ModuleId)>,
}

/// The sites whose free modules the program can choose, its reference site first. It cannot tell where a module
/// stands, so any other site that has to build is left to its own time line.
pub(crate) fn poolable_sites(problem: &Problem, domain: &Domain) -> Vec<SiteId> {
    let standing = |site: SiteId| -> f64 {
        let weight = |period: usize| if domain.must_store(site, period) { 1.0 } else { 1e-3 };
        (0..problem.instance.periods).map(|period| weight(period) * (1.0 + domain.base_space[site][period])).sum()
    };
    let builders = || domain.expansions.entries().filter_map(|(site, own)| Some((site, own.free.first()?.is_optional)));
    let largest = problem.instance.sites.ids().max_by(|a, b| standing(*a).total_cmp(&standing(*b)));
    // A module that adds only throughput has no level.
    let has_space = |&(_, module): &(usize, ModuleId)| {
        problem.instance.storage_fraction * problem.instance.modules[module].capacity > 0.0
    };
    let has_levels = |site: SiteId| domain.expansions[site].free.iter().flat_map(|rank| &rank.builds).all(has_space);
    let fit = builders().filter(|&(site, is_optional)| (is_optional || Some(site) == largest) && has_levels(site));
    let mut sites: Vec<SiteId> = fit.map(|(site, _)| site).collect();
    sites.sort_by(|a, b| standing(*b).total_cmp(&standing(*a)));
    sites
}

impl CapacityProgram {
    /// `slack` holds, for each site and boundary, how much dearer its time line gets if its warehouse ends there.
    /// Part of that is put in `credits`, to be paid to the time line, and is charged here for building or dropping
    /// the site's modules. A plan is paid at least what it is charged, and sites that are closed stop being used.
    pub(crate) fn new(
        problem: &Problem,
        domain: &Domain,
        prices: &Prices,
        sites: &[SiteId],
        slack: &Grid<f64>,
        credits: &mut Grid<f64>,
    ) -> Option<Self> {
        credits.cells_mut().fill(0.0);
        let (instance, starts) = (problem.instance, &problem.review_starts);
        let reference = *sites.first()?;
        let holding_at = |site: SiteId, period: usize| {
            Some(prices.of_holding(site, period)).filter(|cost| domain.may_store(site, period) && cost.is_finite())
        };
        let holding = |period: usize| {
            let others = || sites.iter().filter_map(|&site| holding_at(site, period)).fold(f64::INFINITY, f64::min);
            holding_at(reference, period).unwrap_or_else(others)
        };
        let holding: Vec<f64> = (0..instance.periods).map(holding).collect();
        let space = |module: ModuleId| instance.storage_fraction * instance.modules[module].capacity;
        let unit = choose_unit(domain, sites, space);
        let levels = |module: ModuleId| (space(module) / unit * (1.0 - 1e-14)).ceil() as usize;
        let pass = |repeats: bool| Pass { moves: Vec::new(), repeats };
        let mut passes: Vec<[Pass; 3]> =
            (0..problem.layout.reviews).map(|_| [pass(true), pass(false), pass(true)]).collect();
        let mut ranges = vec![(0, 0); instance.periods];
        // Between one site's build and another's closing, the level can be above the range of any period.
        let mut top = 0;
        for &site in sites {
            let mut edge_from = vec![0.0; instance.periods + 1];
            for period in (0..instance.periods).rev() {
                let edge = holding_at(site, period).map_or(0.0, |cost| (holding[period] - cost).max(0.0));
                edge_from[period] = edge_from[period + 1] + edge;
            }
            let (mut most, mut refund_rate) = (0, 0.0_f64);
            // A warehouse that builds in a review ends at some later boundary, so this credit must never fall.
            let (count, credits) = (domain.expansions[site].free.len() as f64, &mut credits[site]);
            let largest = domain.expansions[site].free[0].builds.iter().map(|build| space(build.1)).fold(0.0, f64::max);
            let mut credit = count * largest * edge_from[0];
            for (own, slack) in credits.iter_mut().zip(&slack[site]).skip(1).rev() {
                credit = credit.min(SLACK_SHARE * slack);
                *own = credit;
            }
            for rank in &domain.expansions[site].free {
                let sizes = || rank.builds.iter().map(|&(_, module)| levels(module));
                let (smallest, largest) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
                let (first, last) = (starts[rank.builds[0].0], starts[rank.builds[rank.builds.len() - 1].0]);
                most += largest;
                for period in (first + 1..instance.periods).filter(|&period| domain.may_store(site, period)) {
                    let is_sure = !rank.is_optional && period > last && domain.must_store(site, period);
                    ranges[period].0 += if is_sure { smallest } else { 0 };
                    ranges[period].1 += largest;
                }
                for &(review, module) in &rank.builds {
                    let (own, period) = (&instance.modules[module], starts[review]);
                    let running = own.running_cost * problem.weight_from[period + 1];
                    let fee = credits[review + 1] / count;
                    let cost = instance.module_investment(module, period) + running + fee
                        - space(module) * edge_from[period + 1];
                    refund_rate = refund_rate.max(own.running_cost / levels(module) as f64);
                    let pass = &mut passes[review][if site == reference { 1 } else { 2 }];
                    pass.add(Move { site, module: Some(module), levels: levels(module), cost });
                }
            }
            top += most;
            let modes = &domain.modes[site];
            for review in
                (1..modes.len()).filter(|&at| modes[at - 1].has(Mode::Warehouse) && !modes[at].is_only(Mode::Warehouse))
            {
                let refund = refund_rate * problem.weight_from[starts[review]];
                let fee = (SLACK_SHARE * slack[site][review]).min(refund * most as f64);
                credits[review] += fee;
                for levels in 1..=most {
                    passes[review][0].add(Move { site, module: None, levels, cost: fee - refund * levels as f64 });
                }
            }
        }
        let trail = vec![0; passes.len() * 3 * (top + 1)];
        Some(Self { unit, top, holding, ranges, passes, trail, levels: vec![0; instance.periods], builds: Vec::new() })
    }

    /// Places a period's stock, given its other `choices` in order of cost.
    pub(crate) fn place(
        &self,
        problem: &Problem,
        period: usize,
        choices: &[Choice],
        bought: impl FnMut(SiteId, f64),
    ) -> f64 {
        let modules = Choice::plain(self.holding[period], self.unit * self.levels[period] as f64);
        let (cheaper, dearer) = choices.split_at(choices.partition_point(|choice| choice.cost <= modules.cost));
        let in_order = cheaper.iter().copied().chain([modules]).chain(dearer.iter().copied());
        fill_in_order(in_order, problem.stock[period], problem.noise, bought)
    }

    /// Finds the best path. Returns the cost of its moves, to which [`place`](Self::place) adds each period's.
    pub(crate) fn solve(&mut self, problem: &Problem, choices: &[Vec<Choice>]) -> f64 {
        let (starts, width) = (&problem.review_starts, self.top + 1);
        let mut costs = vec![f64::INFINITY; width];
        costs[0] = 0.0;
        let (mut trail, mut scratch) = (std::mem::take(&mut self.trail), Vec::new());
        trail.fill(0);
        for (review, (passes, trail)) in self.passes.iter().zip(trail.chunks_mut(3 * width)).enumerate() {
            passes[0].drop(&mut costs, &mut trail[..width]);
            for (period, choices) in (starts[review]..starts[review + 1]).zip(&choices[starts[review]..]) {
                self.add_savings(problem, period, choices, &mut costs);
                if period == starts[review] {
                    passes[1].build(&mut costs, &mut trail[width..2 * width], &mut scratch);
                    passes[2].build(&mut costs, &mut trail[2 * width..], &mut scratch);
                }
            }
        }
        let mut level = (0..width).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
        let mut total = if costs[level].is_finite() { 0.0 } else { f64::INFINITY };
        self.builds.clear();
        for review in (0..self.passes.len()).rev().filter(|_| costs.iter().any(|cost| cost.is_finite())) {
            self.levels[starts[review]..starts[review + 1]].fill(level);
            for (at, pass) in self.passes[review].iter().enumerate().rev() {
                if at == 0 {
                    self.levels[starts[review]] = level;
                }
                while let Some(taken) = trail[(review * 3 + at) * width + level].checked_sub(1) {
                    let step = pass.moves[usize::from(taken)];
                    total += step.cost;
                    level = if step.module.is_some() { level - step.levels } else { level + step.levels };
                    self.builds.extend(step.module.map(|module| (step.site, review, module)));
                    if !pass.repeats {
                        break;
                    }
                }
            }
        }
        self.builds.reverse();
        self.trail = trail;
        total
    }

    /// Takes from each level's cost what its modules save in a period, as they displace the dearest stock first.
    fn add_savings(&self, problem: &Problem, period: usize, choices: &[Choice], costs: &mut [f64]) {
        let (fewest, most) = self.ranges[period];
        costs[..fewest].fill(f64::INFINITY);
        costs[most + 1..].fill(f64::INFINITY);
        let (mut left, mut used, mut in_last) = (problem.stock[period], 0, 0.0);
        while left > 0.0 && used < choices.len() && choices[used].cost.is_finite() {
            in_last = choices[used].capacity.min(left);
            left -= in_last;
            used += 1;
        }
        let mut saved = 0.0;
        for cost in &mut costs[1..=most] {
            let mut capacity = self.unit;
            while capacity > 0.0 && used > 0 && choices[used - 1].cost > self.holding[period] {
                let moved = capacity.min(in_last);
                saved += moved * (choices[used - 1].cost - self.holding[period]);
                (capacity, in_last) = (capacity - moved, in_last - moved);
                if in_last <= 0.0 {
                    used -= 1;
                    in_last = used.checked_sub(1).map_or(0.0, |last| choices[last].capacity);
                }
            }
            *cost -= saved;
        }
    }
}

impl Pass {
    /// Keeps the cheapest move of each size.
    fn add(&mut self, step: Move) {
        match self.moves.iter_mut().find(|other| other.levels == step.levels) {
            Some(other) if step.cost < other.cost => *other = step,
            Some(_) => {}
            None => self.moves.push(step),
        }
    }

    /// `before` is scratch space.
    fn build(&self, costs: &mut [f64], trail: &mut [u16], before: &mut Vec<f64>) {
        before.clear();
        before.extend_from_slice(if self.repeats { &[] } else { costs });
        let width = costs.len();
        for (step, name) in self.moves.iter().zip(1..).filter(|(step, _)| step.levels < width) {
            if self.repeats {
                // Ties go to the reference site, whose pass comes first.
                let tie = 1e-13 * step.cost.abs();
                for level in step.levels..width {
                    let cost = costs[level - step.levels] + step.cost;
                    if costs[level] - cost > tie {
                        (costs[level], trail[level]) = (cost, name);
                    }
                }
                continue;
            }
            for ((own, taken), from) in costs[step.levels..].iter_mut().zip(&mut trail[step.levels..]).zip(&*before) {
                let cost = from + step.cost;
                (*own, *taken) = if cost < *own { (cost, name) } else { (*own, *taken) };
            }
        }
    }

    fn drop(&self, costs: &mut [f64], trail: &mut [u16]) {
        for (step, name) in self.moves.iter().zip(1..) {
            for level in (0..costs.len().saturating_sub(step.levels)).rev() {
                let cost = costs[level + step.levels] + step.cost;
                if cost < costs[level] {
                    (costs[level], trail[level]) = (cost, name);
                }
            }
        }
    }
}

/// The largest size that divides all the modules, or failing that a fine one; but never too many levels.
fn choose_unit(domain: &Domain, sites: &[SiteId], space: impl Fn(ModuleId) -> f64) -> f64 {
    let ranks = || sites.iter().flat_map(|&site| &domain.expansions[site].free);
    let mut modules: Vec<ModuleId> = ranks().flat_map(|rank| &rank.builds).map(|build| build.1).collect();
    modules.sort_unstable();
    modules.dedup();
    let smallest = modules.iter().map(|&module| space(module)).fold(f64::INFINITY, f64::min);
    let total: f64 = ranks().map(|rank| rank.builds.iter().map(|build| space(build.1)).fold(0.0, f64::max)).sum();
    // A unit a little larger than a share of the smallest module covers modules that are nearly its multiples.
    let fit = |parts: u32| {
        let counts =
            || modules.iter().map(|&module| (space(module), (space(module) / smallest * f64::from(parts)).round()));
        let unit = counts().map(|(size, count)| size / count).fold(0.0, f64::max);
        (unit, counts().map(|(size, count)| count * unit / size - 1.0).fold(0.0, f64::max))
    };
    let fits = (1..=24)
        .map(fit)
        .enumerate()
        .filter(|(at, (unit, _))| total / unit <= if *at == 0 { MOST_LEVELS } else { USUAL_LEVELS });
    let best = fits.map(|(_, fit)| fit).reduce(|best, other| if other.1 < best.1 - 1e-3 { other } else { best });
    best.map_or(total / MOST_LEVELS, |(unit, _)| unit)
}
