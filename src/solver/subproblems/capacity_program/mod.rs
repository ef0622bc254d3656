//! The network's capacity over time: a dynamic program over the total size of the open expansions of many sites.
//!
//! With a linear price on space, a relaxation buys a fraction of the largest module each year. Here each period's stock
//! is placed for each whole *level* of capacity, so rent is paid as it would be. It is a relaxation because every
//! plan maps to a path that costs no more: sizes are rounded up to levels; a module is charged its running cost to
//! the horizon's end, less what its site's prices could save over the reference site's; and when a warehouse closes,
//! its modules are dropped for at least the running cost that they no longer pay.

#[cfg(test)]
mod tests;

use super::rooms::{Room, fill};
use crate::model::{Mode, ModuleId, SiteId};
use crate::solver::algorithms::{Tally, rounding};
use crate::solver::subproblems::timeline::{Credit, Credits};
use crate::solver::terms::{Domain, Grid, Problem};

/// The program's work grows with its levels. But a level larger than the smallest module would give that module space
/// that it does not have, so there may be more levels to avoid that.
const USUAL_LEVELS: f64 = 240.0;
const MOST_LEVELS: f64 = 2000.0;
/// Of a time line's slack, this share is charged for builds and again for drops; the rest stays for fixing terms.
const SLACK_SHARE: f64 = 0.4;

/// Another site's move has to beat the reference site's by this many roundings of its cost.
const TIE_ROUNDINGS: usize = 400;

/// A way to change the level in one review.
#[derive(Clone, Copy)]
struct Move {
    site: SiteId,
    /// `None` for a drop.
    module: Option<ModuleId>,
    levels: usize,
    cost: f64,
}

/// A review's moves: drops, which act at once; then builds, which act from the next period on. The reference site
/// builds once a review. The others' moves may repeat, as they stand for many sites.
const DROPS: usize = 0;
const REFERENCE: usize = 1;
const OTHERS: usize = 2;

pub(crate) struct CapacityProgram<'a> {
    problem: &'a Problem<'a>,
    /// The m³ of space in a level.
    unit: f64,
    top: usize,
    /// For each period, what it costs to hold a m³ in the modules.
    holding: Vec<f64>,
    /// For each period, the levels that the expansion terms allow.
    ranges: Vec<(usize, usize)>,
    moves: Vec<[Vec<Move>; 3]>,
    /// At least the sum of all that a plan's moves are credited.
    magnitude: f64,
    /// By site and boundary, what its time line has to be paid if its warehouse ends there. The moves are charged the
    /// same or less, so the fees only shift cost; and they keep the program from using sites that are better closed.
    pub fees: Grid<f64>,
}

#[derive(Default)]
pub(crate) struct Path {
    pub cost: Tally,
    /// By period.
    pub levels: Vec<usize>,
    pub builds: Vec<(SiteId, usize, ModuleId)>,
}

/// One of the sites whose open expansions the program chooses.
pub(crate) struct PooledSite<'a> {
    pub site: SiteId,
    /// By period, what it costs to hold a m³ there; ∞ if none can stay.
    pub holding: &'a [f64],
    /// What its modules are paid for other things than space. What they lose at a closing must not be negative.
    pub credits: &'a Credits,
    /// By boundary, how much dearer its time line gets if its warehouse ends there.
    pub slack: &'a [f64],
}

impl<'a> CapacityProgram<'a> {
    /// The first site is the reference.
    pub(crate) fn new(problem: &'a Problem<'a>, domain: &Domain, sites: &[PooledSite]) -> Self {
        let instance = problem.instance;
        let holding = |period: usize| {
            let open = sites.iter().filter(|it| domain.may_store(it.site, period)).map(|it| it.holding[period]);
            let is_usable = domain.may_store(sites[0].site, period) && sites[0].holding[period].is_finite();
            if is_usable { sites[0].holding[period] } else { open.fold(f64::INFINITY, f64::min) }
        };
        let mut program = Self {
            problem,
            unit: choose_unit(problem, domain, sites),
            top: 0,
            holding: (0..instance.periods).map(holding).collect(),
            ranges: vec![(0, 0); instance.periods],
            moves: vec![Default::default(); problem.layout.reviews],
            magnitude: 0.0,
            fees: Grid::filled(instance.sites.len(), problem.layout.reviews + 1, 0.0),
        };
        for (at, site) in sites.iter().enumerate() {
            let (most, refund_rate) = program.add_builds(domain, site, if at == 0 { REFERENCE } else { OTHERS });
            program.add_drops(domain, site, most, refund_rate);
            program.top += most;
        }
        program
    }

    fn levels(&self, module: ModuleId) -> usize {
        (space(self.problem, module) / self.unit * (1.0 - 4.0 * f64::EPSILON)).ceil() as usize
    }

    /// Returns the most levels that the site can add, and the highest running cost of one of them.
    fn add_builds(&mut self, domain: &Domain, pooled: &PooledSite, kind: usize) -> (usize, f64) {
        let (problem, instance, starts) = (self.problem, self.problem.instance, &self.problem.review_starts);
        let (site, ranks) = (pooled.site, &domain.expansions[pooled.site].free);
        let mut edge_from = vec![0.0; instance.periods + 1];
        for period in (0..instance.periods).rev() {
            let is_usable = domain.may_store(site, period) && pooled.holding[period].is_finite();
            let edge = if is_usable { self.holding[period] - pooled.holding[period] } else { 0.0 };
            edge_from[period] = edge_from[period + 1] + edge.max(0.0);
        }
        // A warehouse that builds in a review ends at some later boundary, so this fee must never fall.
        let largest = ranks[0].builds.iter().map(|build| space(problem, build.1)).fold(0.0, f64::max);
        let mut fee = ranks.len() as f64 * largest * edge_from[0];
        for (paid, slack) in self.fees[site].iter_mut().zip(pooled.slack).skip(1).rev() {
            fee = fee.min(SLACK_SHARE * slack);
            *paid = fee;
        }
        let (mut most, mut refund_rate) = (0, 0.0_f64);
        for rank in ranks {
            let sizes = || rank.builds.iter().map(|&(_, module)| self.levels(module));
            let (smallest, largest) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
            let (first, last) = (starts[rank.builds[0].0], starts[rank.builds[rank.builds.len() - 1].0]);
            most += largest;
            for period in (first + 1..instance.periods).filter(|&period| domain.may_store(site, period)) {
                let is_sure = !rank.is_optional && period > last && domain.must_store(site, period);
                self.ranges[period].0 += if is_sure { smallest } else { 0 };
                self.ranges[period].1 += largest;
            }
            let mut magnitude = 0.0_f64;
            for &(review, module) in &rank.builds {
                let (levels, edge) = (self.levels(module), space(problem, module) * edge_from[starts[review] + 1]);
                let (paid, fee) =
                    (pooled.credits[Credit::Built(module)][review], self.fees[site][review + 1] / ranks.len() as f64);
                let cost = problem.module_cost(module, review, instance.periods) + fee - paid - edge;
                magnitude = magnitude.max(edge + paid.abs());
                refund_rate = refund_rate.max(instance.modules[module].running_cost / levels as f64);
                add_move(&mut self.moves[review][kind], Move { site, module: Some(module), levels, cost });
            }
            self.magnitude += magnitude;
        }
        (most, refund_rate)
    }

    fn add_drops(&mut self, domain: &Domain, pooled: &PooledSite, most: usize, refund_rate: f64) {
        let (site, modes, mut magnitude) = (pooled.site, &domain.modes[pooled.site], 0.0_f64);
        let may_close = |&at: &usize| modes[at - 1].has(Mode::Warehouse) && !modes[at].is_only(Mode::Warehouse);
        for review in (1..modes.len()).filter(may_close) {
            let refund = refund_rate * self.problem.weight_from[self.problem.review_starts[review]];
            let fee = (SLACK_SHARE * pooled.slack[review]).min(refund * most as f64);
            self.fees[site][review] += fee;
            magnitude = magnitude.max(refund * most as f64);
            for levels in 1..=most {
                let step = Move { site, module: None, levels, cost: fee - refund * levels as f64 };
                add_move(&mut self.moves[review][DROPS], step);
            }
        }
        self.magnitude += magnitude;
    }

    /// The best path, given each period's other rooms in order of cost. The last of them must have no limit.
    pub(crate) fn solve(&self, rooms: &[Vec<Room>]) -> Path {
        let (problem, starts, width) = (self.problem, &self.problem.review_starts, self.top + 1);
        let (mut costs, mut common) = (vec![f64::INFINITY; width], Tally::default());
        costs[0] = 0.0;
        // For each review, kind of move and level: the move that led there, plus one.
        let (mut trail, mut scratch) = (vec![0_u16; self.moves.len() * 3 * width], Vec::new());
        for (review, (moves, trail)) in self.moves.iter().zip(trail.chunks_mut(3 * width)).enumerate() {
            drop_levels(&moves[DROPS], &mut costs, &mut trail[..width]);
            for (period, rooms) in (starts[review]..starts[review + 1]).zip(&rooms[starts[review]..]) {
                common += self.add_stock(period, rooms, &mut costs);
                if period == starts[review] {
                    costs.clone_into(&mut scratch);
                    build_once(&moves[REFERENCE], &scratch, &mut costs, &mut trail[width..2 * width]);
                    build_any(&moves[OTHERS], &mut costs, &mut trail[2 * width..]);
                }
            }
        }
        let mut level = (0..width).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
        let (lowest, terms) =
            (costs[level], 4 * problem.instance.periods + problem.instance.sites.len() + width + TIE_ROUNDINGS);
        let mut path =
            Path { cost: Tally::from(lowest), levels: vec![0; problem.instance.periods], builds: Vec::new() };
        for review in (0..self.moves.len()).rev().filter(|_| lowest.is_finite()) {
            path.levels[starts[review]..starts[review + 1]].fill(level);
            for (kind, moves) in self.moves[review].iter().enumerate().rev() {
                if kind == DROPS {
                    path.levels[starts[review]] = level;
                }
                while let Some(taken) = trail[(review * 3 + kind) * width + level].checked_sub(1) {
                    let step = moves[usize::from(taken)];
                    level = if step.module.is_some() { level - step.levels } else { level + step.levels };
                    path.builds.extend(step.module.map(|module| (step.site, review, module)));
                    if kind == REFERENCE {
                        break;
                    }
                }
            }
            path.cost = common + Tally::within(lowest, rounding(terms, lowest.abs() + 2.0 * self.magnitude));
        }
        path.builds.reverse();
        path
    }

    /// The modules' cost for a m³, and how many rooms are no dearer.
    fn pool_among(&self, period: usize, rooms: &[Room]) -> (f64, usize) {
        let holding = self.holding[period].min(rooms[rooms.len() - 1].cost);
        (holding, rooms[..rooms.len() - 1].partition_point(|room| room.cost <= holding))
    }

    /// Returns what a period's stock costs with modules to spare, and adds to each level what it costs more.
    ///
    /// That is built up from the highest level down, so a prohibitive rent is never subtracted again.
    fn add_stock(&self, period: usize, rooms: &[Room], costs: &mut [f64]) -> Tally {
        let ((fewest, most), (holding, cheaper)) = (self.ranges[period], self.pool_among(period, rooms));
        costs[..fewest].fill(f64::INFINITY);
        costs[most + 1..].fill(f64::INFINITY);
        let noise = self.problem.noise;
        let (filled, left) = fill(&rooms[..cheaper], (self.problem.stock[period] - 2.0 * noise).max(0.0), |_, _| {});
        let common = filled + rooms[0].cost.min(holding).min(0.0) * 3.0 * noise;
        let (mut room, mut filled, mut paid) = (cheaper, 0.0, 0.0);
        for (level, cost) in costs.iter_mut().enumerate().take(most + 1).skip(fewest).rev() {
            let displaced = (left - level as f64 * self.unit).max(0.0);
            while displaced > filled + rooms[room].capacity {
                paid += rooms[room].capacity * (rooms[room].cost - holding);
                (filled, room) = (filled + rooms[room].capacity, room + 1);
            }
            *cost += paid + (displaced - filled) * (rooms[room].cost - holding);
        }
        common + Tally::from(holding) * left
    }

    /// Calls `bought(seller, m³)` for the rooms that a period's stock takes at a level.
    pub(crate) fn place(&self, period: usize, level: usize, rooms: &[Room], bought: impl FnMut(SiteId, f64)) {
        let (cheaper, dearer) = rooms.split_at(self.pool_among(period, rooms).1);
        let modules = Room::sure(0.0, level as f64 * self.unit);
        fill(cheaper.iter().chain([&modules]).chain(dearer), self.problem.stock[period], bought);
    }
}

/// The sites whose open expansions the program can choose, the reference site first. It cannot tell where a module
/// stands, so any other site that has to build is left to its own time line; as is one whose modules may add no space.
pub(crate) fn poolable_sites(problem: &Problem, domain: &Domain) -> Vec<SiteId> {
    let standing = |site: SiteId| -> f64 {
        let weight = |period: usize| if domain.must_store(site, period) { 1.0 } else { 1e-3 };
        (0..problem.instance.periods).map(|period| weight(period) * (1.0 + domain.base_space[site][period])).sum()
    };
    let mut sites: Vec<(f64, SiteId)> = problem.instance.sites.ids().map(|site| (standing(site), site)).collect();
    sites.sort_by(|a, b| b.0.total_cmp(&a.0));
    let is_poolable = |&(place, site): &(usize, SiteId)| {
        let free = &domain.expansions[site].free;
        let has_levels = free.iter().flat_map(|rank| &rank.builds).all(|build| space(problem, build.1) > 0.0);
        free.first().is_some_and(|next| next.is_optional || place == 0) && has_levels
    };
    sites.into_iter().map(|site| site.1).enumerate().filter(is_poolable).map(|site| site.1).collect()
}

pub(crate) fn space(problem: &Problem, module: ModuleId) -> f64 {
    problem.instance.storage_fraction * problem.instance.modules[module].capacity
}

/// Keeps the cheapest move of each size.
fn add_move(moves: &mut Vec<Move>, step: Move) {
    match moves.iter_mut().find(|other| other.levels == step.levels) {
        Some(other) if step.cost < other.cost => *other = step,
        Some(_) => {}
        None => moves.push(step),
    }
}

fn build_once(moves: &[Move], before: &[f64], costs: &mut [f64], trail: &mut [u16]) {
    for (step, name) in moves.iter().zip(1..) {
        for ((best, taken), from) in costs[step.levels..].iter_mut().zip(&mut trail[step.levels..]).zip(before) {
            let cost = from + step.cost;
            (*best, *taken) = if cost < *best { (cost, name) } else { (*best, *taken) };
        }
    }
}

fn build_any(moves: &[Move], costs: &mut [f64], trail: &mut [u16]) {
    for (step, name) in moves.iter().zip(1..) {
        let tie = rounding(TIE_ROUNDINGS, step.cost.abs());
        for level in step.levels..costs.len() {
            let cost = costs[level - step.levels] + step.cost;
            if costs[level] - cost > tie {
                (costs[level], trail[level]) = (cost, name);
            }
        }
    }
}

fn drop_levels(moves: &[Move], costs: &mut [f64], trail: &mut [u16]) {
    for (step, name) in moves.iter().zip(1..) {
        for level in (0..costs.len().saturating_sub(step.levels)).rev() {
            let cost = costs[level + step.levels] + step.cost;
            if cost < costs[level] {
                (costs[level], trail[level]) = (cost, name);
            }
        }
    }
}

/// The largest size that divides all the modules, or failing that a fine one; but never too many levels.
fn choose_unit(problem: &Problem, domain: &Domain, sites: &[PooledSite]) -> f64 {
    let ranks = || sites.iter().flat_map(|pooled| &domain.expansions[pooled.site].free);
    let mut is_possible = problem.instance.modules.map(|_| false);
    ranks().flat_map(|rank| &rank.builds).for_each(|build| is_possible[build.1] = true);
    let sizes: Vec<f64> = is_possible.ids().filter(|&it| is_possible[it]).map(|it| space(problem, it)).collect();
    let smallest = sizes.iter().copied().fold(f64::INFINITY, f64::min);
    let total: f64 =
        ranks().map(|rank| rank.builds.iter().map(|build| space(problem, build.1)).fold(0.0, f64::max)).sum();
    // A unit a little larger than a share of the smallest module covers modules that are nearly its multiples.
    let fit = |parts: u32| {
        let counts = || sizes.iter().map(|&size| (size, (size / smallest * f64::from(parts)).round()));
        let unit = counts().map(|(size, count)| size / count).fold(0.0, f64::max);
        (unit, counts().map(|(size, count)| count * unit / size - 1.0).fold(0.0, f64::max))
    };
    let fits = (1..=24).map(fit).enumerate();
    let fits = fits.filter(|(at, (unit, _))| total / unit <= if *at == 0 { MOST_LEVELS } else { USUAL_LEVELS });
    let best = fits.map(|(_, fit)| fit).reduce(|best, other| if other.1 < best.1 - 1e-3 { other } else { best });
    best.map_or(total / MOST_LEVELS, |(unit, _)| unit)
}
