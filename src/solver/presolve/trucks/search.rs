//! The cheapest mix of trips (rule 6, Eq. 24): a branch-and-bound over the count of each truck, the best rate first.
//!
//! The bound is the LP of the trucks still to come, with the volume and the visits as its two rows. A search that
//! runs long starts again with stronger means. It rounds the volume up to what those trucks can add up to, remembers
//! the states that it has met, as a dynamic program would, and raises its cutoff from the LP's cost step by step.

use rustc_hash::FxHashMap;

use super::mix::{Mix, MixRules, Tariff, Trip, Volumes, common_divisor, decimal_units};
use crate::model::{TRUCK_TOLERANCE, TruckId, limits};
use crate::solver::presolve::StopSignal;

/// Mixes whose costs differ by less than this share tie: it covers the rounding of their sums.
pub(super) const TIE: f64 = 40.0 * f64::EPSILON;
/// Most searches end within this many steps, and would not repay the stronger means.
const EASY_STEPS: usize = 400;
/// The first cutoff is this share of the way from the LP to the best mix so far. Each next one is twice as far.
const FIRST_SHARE: f64 = 1.0 / 32.0;
const STEPS_BETWEEN_LOOKS: usize = 1024;
/// The states that are remembered take up to 30 MB.
const MOST_STATES: usize = 400_000;

/// A truck, and what holds for it together with those after it.
#[derive(Clone, Copy, Default)]
struct Level {
    vehicle: usize,
    units: f64,
    cost: f64,
    rate: f64,
    /// The levels on the lower convex hull of cost over units, from the next smaller truck to the cheapest.
    hull: [u8; limits::TRUCKS],
    hull_length: usize,
    smallest: f64,
    largest: f64,
    /// The greatest common divisors of the units, and of their differences; 0 until the search runs long.
    divisor: f64,
    stride: f64,
    count: f64,
}

/// Some trips. All but the cost are whole numbers, if the units are.
#[derive(Clone, Copy)]
struct Partial {
    units: f64,
    cost: f64,
    visits_left: f64,
}

pub(super) struct MixSearch<'a> {
    rules: &'a MixRules,
    stop: StopSignal<'a>,
    levels: Vec<Level>,
    /// The range of the total units.
    least: f64,
    most: f64,
    /// How far rounding may have moved a total.
    noise: f64,
    /// Only a lower cost is of interest.
    cutoff: f64,
    /// The total units, and the count of each vehicle.
    best: Option<(f64, [u32; limits::TRUCKS])>,
    /// By level, visits left and units, the lowest cost that has come there.
    seen: FxHashMap<(u32, u32, u64), f64>,
    pub steps: usize,
    most_steps: usize,
    best_cost: f64,
    /// Any two costs differ by a multiple of this; 0 if that is not known.
    cost_step: f64,
}

impl<'a> MixSearch<'a> {
    /// Searches the mixes that hold the least of the volumes and are filled by the most. Once `stop` says so, it may
    /// miss the cheapest.
    pub(super) fn run(rules: &'a MixRules, volumes: Volumes, trip: Trip, stop: StopSignal<'a>) -> Self {
        let (least, most) = (rules.units_to_hold(volumes.least), rules.units_filled_by(volumes.most));
        let noise = if rules.divisor > 0.0 { 0.0 } else { TIE * least };
        let mut search = Self {
            rules,
            stop,
            levels: levels(rules, trip),
            least,
            most,
            noise,
            cutoff: f64::INFINITY,
            best: None,
            seen: FxHashMap::default(),
            steps: 0,
            most_steps: EASY_STEPS,
            best_cost: f64::INFINITY,
            cost_step: 0.0,
        };
        if least == 0.0 && rules.visits == 0.0 {
            search.best = Some((0.0, [0; limits::TRUCKS]));
        } else if least <= most && !search.levels.is_empty() && !search.pass(f64::INFINITY) {
            search.deepen();
        }
        search
    }

    /// Finds the cheapest mix below a cost, if any. Returns whether it had steps enough.
    fn pass(&mut self, cutoff: f64) -> bool {
        self.cutoff = cutoff.min(self.improvement());
        self.seen.clear();
        self.extend(0, Partial { units: 0.0, cost: 0.0, visits_left: self.rules.visits });
        self.steps < self.most_steps
    }

    /// Where many trucks nearly tie, the mixes below a cutoff grow very fast with it. So low ones come first.
    fn deepen(&mut self) {
        self.find_divisors();
        let (scale, costs) = decimal_units(self.levels.iter().map(|level| level.cost)).unwrap_or((1.0, Vec::new()));
        (self.cost_step, self.most_steps) = (costs.into_iter().fold(0.0, common_divisor) / scale, usize::MAX);
        let relaxed = self.relaxed_cost(0, self.least, self.rules.visits);
        let mut slack = (FIRST_SHARE * (self.best_cost - relaxed)).max(TIE * relaxed);
        while self.pass(relaxed + slack) && relaxed + slack < self.improvement() {
            slack *= 2.0;
        }
    }

    /// A mix is better than the best if it costs less than this.
    fn improvement(&self) -> f64 {
        (self.best_cost * (1.0 + TIE) - self.cost_step).min(self.best_cost * (1.0 - TIE))
    }

    pub(super) fn mix(&self) -> Option<Mix> {
        let (units, counts) = self.best.as_ref()?;
        let mut tariff = Tariff::default();
        for (vehicle, count) in self.rules.vehicles.iter().zip(counts.iter().copied().map(f64::from)) {
            tariff.per_km += count * vehicle.tariff.per_km;
            tariff.per_trip += count * vehicle.tariff.per_trip;
            tariff.per_stop += count * vehicle.tariff.per_stop;
        }
        let capacity = units / self.rules.scale;
        Some(Mix { most_volume: capacity + TRUCK_TOLERANCE, fill: self.rules.min_fill * capacity, tariff })
    }

    pub(super) fn counts(&self) -> Option<Vec<(TruckId, u64)>> {
        let used = self.rules.vehicles.iter().zip(self.best?.1).filter(|&(_, count)| count > 0);
        Some(used.map(|(vehicle, count)| (vehicle.id, u64::from(count))).collect())
    }

    fn extend(&mut self, at: usize, mix: Partial) {
        let (units, short) = (self.levels[at].units, (self.least - mix.units).max(0.0));
        // A trip to spare is never needed: dropping it raises the fill and lowers the cost.
        let mut enough = (short / units).ceil().max(mix.visits_left);
        if mix.units + enough * units < self.least {
            enough += 1.0;
        }
        if at + 1 == self.levels.len() {
            let whole = self.add(at, mix, enough);
            return self.offer(whole);
        }
        let has_grown = at > 0 && self.levels[at - 1].count > 0.0;
        if has_grown && self.most_steps > EASY_STEPS && self.is_repeat(at, mix) {
            return;
        }
        let most = enough.min(((self.most - mix.units + self.noise) / units).floor());
        let fewest = self.fewest_needed(at, short, mix.visits_left);
        if most < fewest {
            return;
        }
        // The bound is convex in the count, so it only rises away from the LP's.
        let start = self.relaxed_count(at, short, mix.visits_left).ceil().clamp(fewest, most) as u64;
        _ = (start..=most as u64).all(|count| self.branch(at, mix, count as f64));
        _ = (fewest as u64..start).rev().all(|count| self.branch(at, mix, count as f64));
    }

    fn add(&mut self, at: usize, mix: Partial, count: f64) -> Partial {
        let level = &mut self.levels[at];
        level.count = count;
        let visits_left = (mix.visits_left - count).max(0.0);
        Partial { units: mix.units + count * level.units, cost: mix.cost + count * level.cost, visits_left }
    }

    fn offer(&mut self, mix: Partial) {
        if mix.units <= self.most && mix.cost < self.cutoff {
            let mut counts = [0; limits::TRUCKS];
            self.levels.iter().for_each(|level| counts[level.vehicle] = level.count as u32);
            (self.best, self.best_cost) = (Some((mix.units, counts)), mix.cost);
            self.cutoff = self.cutoff.min(self.improvement());
        }
    }

    /// Returns whether the LP leaves this count a chance.
    fn branch(&mut self, at: usize, mix: Partial, count: f64) -> bool {
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BETWEEN_LOOKS) && (self.stop)() {
            self.most_steps = 0;
        }
        let mix = self.add(at, mix, count);
        let short = (self.least - mix.units - self.noise).max(0.0);
        if self.steps >= self.most_steps || mix.cost + self.relaxed_cost(at + 1, short, mix.visits_left) >= self.cutoff
        {
            return false;
        }
        if self.may_complete(at + 1, mix, short) {
            self.extend(at + 1, mix);
        }
        true
    }

    /// The LP's cost of `short` units in at least `visits` trips: their number times the hull at their mean size.
    fn relaxed_cost(&self, at: usize, short: f64, visits: f64) -> f64 {
        let mut large = &self.levels[at];
        if short >= visits * large.units {
            return short * large.rate;
        }
        for small in large.hull[..large.hull_length].iter().map(|&level| &self.levels[usize::from(level)]) {
            let lack = short - visits * small.units;
            if lack > 0.0 {
                return visits * small.cost + lack / (large.units - small.units) * (large.cost - small.cost);
            }
            large = small;
        }
        visits * large.cost
    }

    fn relaxed_count(&self, at: usize, short: f64, visits: f64) -> f64 {
        let level = &self.levels[at];
        if short >= visits * level.units || level.hull_length == 0 {
            return visits.max(short / level.units);
        }
        let small = self.levels[usize::from(level.hull[0])].units;
        (short - visits * small) / (level.units - small)
    }

    /// Whether the totals that the trucks from a level on can have leave a chance.
    fn may_complete(&self, at: usize, mix: Partial, short: f64) -> bool {
        let (Level { smallest, divisor, stride, .. }, visits) = (self.levels[at], mix.visits_left);
        let round_up = |units: f64, step: f64| if step > 0.0 { (units / step).ceil() * step } else { units };
        let (least, rounded) = (visits * smallest, round_up(short, divisor));
        if (mix.units + least.max(rounded)) * (1.0 - TIE) > self.most {
            return false;
        }
        // Just `visits` trips hold `least` and a multiple of the stride.
        let exact = || self.relaxed_cost(at, least + round_up((short - least).max(0.0), stride), visits);
        let more = || self.relaxed_cost(at, rounded, visits + 1.0);
        divisor == 0.0 || mix.cost + exact() < self.cutoff || mix.cost + more() < self.cutoff
    }

    /// Among `units / divisor` later trucks, some add up to a multiple of this one's units, and it does their work for
    /// no more. So if every mix has visits enough, some cheapest one has fewer later trucks than that.
    fn fewest_needed(&self, at: usize, short: f64, visits: f64) -> f64 {
        let Level { units, largest, divisor, .. } = self.levels[at];
        if divisor == 0.0 || short < visits * largest {
            return 0.0;
        }
        ((short - (units / divisor - 1.0) * largest) / units).floor().max(0.0)
    }

    fn is_repeat(&mut self, at: usize, mix: Partial) -> bool {
        let state = (at as u32, mix.visits_left as u32, mix.units.to_bits());
        if self.seen.get(&state).is_some_and(|&cost| cost * (1.0 - TIE / 32.0) <= mix.cost) {
            return true;
        }
        if self.seen.len() < MOST_STATES {
            self.seen.insert(state, mix.cost);
        }
        false
    }

    fn find_divisors(&mut self) {
        let (mut divisor, mut stride, last) = (0.0, 0.0, self.levels[self.levels.len() - 1].units);
        for level in self.levels.iter_mut().rev().filter(|_| self.rules.divisor > 0.0) {
            (divisor, stride) =
                (common_divisor(divisor, level.units), common_divisor(stride, (level.units - last).abs()));
            (level.divisor, level.stride) = (divisor, stride);
        }
    }
}

fn levels(rules: &MixRules, trip: Trip) -> Vec<Level> {
    let level = |(vehicle, &units): (usize, &f64)| {
        let cost = rules.vehicles[vehicle].tariff.cost(trip);
        Level { vehicle, units, cost, rate: cost / units, ..Level::default() }
    };
    let mut levels: Vec<Level> = rules.units.iter().enumerate().map(level).collect();
    levels.sort_unstable_by(|a, b| a.rate.total_cmp(&b.rate).then(b.units.total_cmp(&a.units)));
    let (mut smallest, mut largest) = (f64::INFINITY, 0.0_f64);
    for at in (0..levels.len()).rev() {
        (smallest, largest) = (smallest.min(levels[at].units), largest.max(levels[at].units));
        (levels[at].smallest, levels[at].largest) = (smallest, largest);
        let mut large = at;
        while let Some(small) = next_on_hull(&levels, at, large) {
            let level = &mut levels[at];
            level.hull[level.hull_length] = small as u8;
            level.hull_length += 1;
            large = small;
        }
    }
    levels
}

/// Of the levels after `first`, the smaller truck that saves most for each unit that it lacks.
fn next_on_hull(levels: &[Level], first: usize, large: usize) -> Option<usize> {
    let (large, mut steepest, mut next) = (&levels[large], 0.0, None);
    for (at, small) in levels.iter().enumerate().skip(first + 1).filter(|(_, small)| small.units < large.units) {
        let slope = (large.cost - small.cost) / (large.units - small.units);
        if slope > steepest {
            (steepest, next) = (slope, Some(at));
        }
    }
    next
}
