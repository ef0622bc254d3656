//! The pricing problem of column generation: finds the runs of a long route that earn most.
//!
//! Take a *line* a + b × capacity, with a, b ≥ 0, that no truck's trip is cheaper than. Then a run costs at least
//! a × its trips + b × its volume. So each stop has a *margin*, its earning less b × its volume, and a set's margins
//! plus the best of those to come bound what its extensions earn. For each farthest stop, the line is chosen that
//! makes this bound lowest. Where stops have a cost, that is done for each range of the run's size.

use super::LongRoute;
use crate::model::TRUCK_TOLERANCE;
use crate::solver::presolve::run_costs::cost_rounding;
use crate::solver::presolve::trucks::Trip;
use crate::solver::presolve::{RunCosts, RunKey, positions};

/// The steps towards the best line. The bound has few kinks, so this is nearly always enough.
const LINE_STEPS: usize = 4;
const SETS_BETWEEN_LOOKS: usize = 1024;

/// What a search is after.
#[derive(Default)]
pub(crate) struct PricingRequest {
    /// Only runs that earn more than this are of interest.
    pub floor: f64,
    /// Up to how many of them to keep, if all are wanted. Otherwise only each that beats the ones before is kept, and
    /// raises the floor.
    pub all_up_to: Option<usize>,
    /// The sets that may still be looked at; 0 once the search has given up.
    pub budget: usize,
    pub found: Vec<RunKey>,
    /// The most that a set that was not priced could earn, with a margin for rounding.
    pub unseen: f64,
}

#[derive(Clone, Copy)]
struct Line {
    per_trip: f64,
    per_m3: f64,
    /// The bound with it, and how that changes with `per_m3`.
    bound: f64,
    slope: f64,
}

/// How many stops a run has besides its farthest.
#[derive(Clone, Copy)]
struct Sizes {
    fewest: usize,
    most: usize,
}

#[derive(Clone, Copy, Default)]
struct Candidate {
    position: usize,
    earning: f64,
    volume: f64,
    /// With the chosen line, and the sum of those before it.
    margin: f64,
    margins_before: f64,
    /// The sum of the positive margins after it, with the steepest line. That is tighter for large sets.
    steep_rest: f64,
    /// Its twins that earn more. Some best run has it only if it has them.
    better_twins: u64,
}

#[derive(Clone, Copy)]
struct Partial {
    stops: u64,
    earning: f64,
    volume: f64,
    trips: f64,
}

/// The memory that one search after another uses.
#[derive(Default)]
pub(crate) struct RouteSearch {
    candidates: Vec<Candidate>,
    /// Each truck's capacity and the cost of its trip.
    trucks: Vec<(f64, f64)>,
    volumes: Vec<f64>,
}

impl RouteSearch {
    /// Searches the runs of some `stops` whose farthest is the last of them. `earnings` are by slot, and finite there.
    pub(crate) fn run(
        &mut self,
        route: &LongRoute,
        costs: &RunCosts,
        stops: u64,
        earnings: &[f64],
        request: &mut PricingRequest,
    ) {
        self.candidates.clear();
        self.candidates.extend(positions(stops).map(|position| {
            let stop = &route.stops[position];
            let earning = earnings[stop.slot as usize] - stop.freight;
            Candidate { position, earning, volume: stop.volume, ..Candidate::default() }
        }));
        // A bound near the floor has no term much larger than the positive ones together.
        let size = self.candidates.iter().map(|candidate| candidate.earning.max(0.0)).sum::<f64>();
        let rounding = 2.0 * cost_rounding(costs.instance) * (size + request.floor.abs().min(f64::MAX));
        let Some(Candidate { position, earning, volume, .. }) = self.candidates.pop() else { return };
        let volume = volume - TRUCK_TOLERANCE * costs.weights().iter().sum::<f64>();
        let anchor = Partial { stops: 1 << position, earning, volume, trips: route.stops[position].trips };
        let sizes = Sizes { fewest: 0, most: self.candidates.len() };
        let intermittent = (route.intermittent & stops).count_ones() as usize;
        AnchorSearch { route, costs, anchor, intermittent, rounding, request }.search(self, sizes);
    }

    /// The highest line of this slope, and the bound with it. It leaves the candidates' margins.
    fn line(&mut self, per_m3: f64, anchor: Partial, sizes: Sizes) -> Line {
        let rests = self.trucks.iter().map(|&(capacity, cost)| (cost * ROUND_DOWN - per_m3 * capacity, capacity));
        let (per_trip, capacity) = rests.reduce(|a, b| if b.0 < a.0 { b } else { a }).unwrap_or_default();
        let per_trip = per_trip.max(0.0);
        self.candidates.iter_mut().for_each(|stop| stop.margin = stop.earning - per_m3 * stop.volume);
        if sizes.fewest > 0 || sizes.most < self.candidates.len() {
            self.sort();
        }
        let (mut margins, mut volume) = (anchor.earning - per_m3 * anchor.volume, anchor.volume);
        for (rank, stop) in self.candidates[..sizes.most].iter().enumerate() {
            let is_taken = (stop.margin > 0.0) | (rank < sizes.fewest);
            margins += if is_taken { stop.margin } else { 0.0 };
            volume += if is_taken { stop.volume } else { 0.0 };
        }
        Line { per_trip, per_m3, bound: margins - per_trip * anchor.trips, slope: capacity * anchor.trips - volume }
    }

    /// The bound is convex in the line's slope, so its tangents at a flat and a steep line point to a better one.
    fn best_line(&mut self, mut steep: Line, anchor: Partial, sizes: Sizes, floor: f64) -> Line {
        if steep.bound <= floor || steep.slope <= 0.0 {
            return steep;
        }
        let mut flat = self.line(0.0, anchor, sizes);
        for _ in 0..LINE_STEPS {
            let per_m3 = (steep.bound - flat.bound + flat.slope * flat.per_m3 - steep.slope * steep.per_m3)
                / (flat.slope - steep.slope);
            if flat.bound.min(steep.bound) <= floor || !(flat.per_m3 < per_m3 && per_m3 < steep.per_m3) {
                break;
            }
            let line = self.line(per_m3, anchor, sizes);
            *if line.slope < 0.0 { &mut flat } else { &mut steep } = line;
        }
        if flat.bound < steep.bound { flat } else { steep }
    }

    fn sort(&mut self) {
        self.candidates.sort_unstable_by(|a, b| b.margin.total_cmp(&a.margin));
    }
}

/// Keeps a line below the trucks' costs in spite of rounding.
const ROUND_DOWN: f64 = 1.0 - 4.0 * f64::EPSILON;

struct AnchorSearch<'a> {
    route: &'a LongRoute,
    costs: &'a RunCosts<'a>,
    anchor: Partial,
    /// The stops that are not counted in every period.
    intermittent: usize,
    /// How far rounding may have lowered a bound.
    rounding: f64,
    request: &'a mut PricingRequest,
}

/// What the search of one range of sizes works with.
struct Bounds<'a> {
    candidates: &'a [Candidate],
    /// How many have a positive margin. They come first.
    gainful: usize,
    line: Line,
    steep_per_m3: f64,
    sizes: Sizes,
}

impl Bounds<'_> {
    fn of(&self, set: Partial) -> f64 {
        set.earning - self.line.per_m3 * set.volume - self.line.per_trip * set.trips
    }

    /// The most that the candidates from `first` on add to a set that has `size` of them.
    fn rest(&self, first: usize, size: usize) -> f64 {
        let least_end = first + self.sizes.fewest.saturating_sub(size);
        let end = self.gainful.min(first + self.sizes.most - size).max(least_end);
        match self.candidates.get(first..end) {
            None => f64::NEG_INFINITY,
            Some([]) => 0.0,
            Some(taken @ [.., last]) => last.margins_before - taken[0].margins_before + last.margin,
        }
    }
}

impl AnchorSearch<'_> {
    /// Whether a bound settles some sets, which then count as unseen.
    fn is_settled(&mut self, bound: f64) -> bool {
        let is_settled = bound <= self.floor() || self.request.budget == 0;
        if is_settled {
            self.request.unseen = self.request.unseen.max(bound + self.rounding);
        }
        is_settled
    }

    fn floor(&self) -> f64 {
        self.request.floor - if self.request.all_up_to.is_some() { self.rounding } else { 0.0 }
    }

    fn search(&mut self, memory: &mut RouteSearch, sizes: Sizes) {
        let (costs, position) = (self.costs, self.anchor.stops.ilog2() as usize);
        let stops = (sizes.fewest + 1).saturating_sub(self.intermittent).max(1) as f64;
        let trip = Trip { km: costs.stops[position].driven_km(), stops };
        let vehicles = costs.fleets.vehicles(self.route.stops[position].needs.trucks).filter(|_| !costs.is_free);
        memory.trucks.clear();
        memory.trucks.extend(vehicles.map(|vehicle| (vehicle.capacity, vehicle.tariff.cost(trip))));
        let best_rate = memory.trucks.iter().map(|(capacity, cost)| cost / capacity).reduce(f64::min).unwrap_or(0.0);
        let steep = memory.line(best_rate * ROUND_DOWN, self.anchor, sizes);
        let line = memory.best_line(steep, self.anchor, sizes, self.floor());
        if self.is_settled(line.bound) {
            return;
        }
        if costs.fleets.has_stop_costs() && !costs.is_free && sizes.fewest < sizes.most {
            let middle = sizes.fewest.midpoint(sizes.most);
            self.search(memory, Sizes { most: middle, ..sizes });
            return self.search(memory, Sizes { fewest: middle + 1, ..sizes });
        }
        self.prepare(memory, line.per_m3, steep.per_m3);
        let RouteSearch { candidates, volumes, .. } = memory;
        let gainful = candidates.partition_point(|stop| stop.margin > 0.0);
        volumes.resize(costs.periods.len() * (candidates.len() + 1), 0.0);
        volumes[..costs.periods.len()].copy_from_slice(costs.demand(position));
        self.extend(&Bounds { candidates, gainful, line, steep_per_m3: steep.per_m3, sizes }, self.anchor, 0, volumes);
    }

    fn prepare(&self, memory: &mut RouteSearch, per_m3: f64, steep_per_m3: f64) {
        memory.candidates.iter_mut().for_each(|stop| stop.margin = stop.earning - per_m3 * stop.volume);
        memory.sort();
        let (mut margins, mut earlier, mut steep_rest) = (0.0, 0, 0.0);
        for stop in &mut memory.candidates {
            (stop.margins_before, stop.better_twins) = (margins, earlier & self.route.stops[stop.position].twins);
            margins += stop.margin;
            earlier |= u64::from(self.request.all_up_to.is_none()) << stop.position;
        }
        for stop in memory.candidates.iter_mut().rev() {
            stop.steep_rest = steep_rest;
            steep_rest += (stop.earning - steep_per_m3 * stop.volume).max(0.0);
        }
    }

    /// Prices a set, and adds to it each candidate from `first` on. `volumes` starts with those of the set.
    fn extend(&mut self, bounds: &Bounds, set: Partial, first: usize, volumes: &mut [f64]) {
        let (before, after) = volumes.split_at_mut(self.costs.periods.len());
        let (size, steep_bound) =
            (set.stops.count_ones() as usize - 1, |set: Partial| set.earning - bounds.steep_per_m3 * set.volume);
        if size >= bounds.sizes.fewest && !self.is_settled(bounds.of(set).min(steep_bound(set))) {
            self.price(set, before);
        }
        for (at, stop) in bounds.candidates.iter().enumerate().skip(first).take_while(|_| size < bounds.sizes.most) {
            let rest = bounds.rest(at + 1, size + 1);
            // Later candidates have smaller margins.
            if self.is_settled(bounds.of(set) + stop.margin + rest) {
                return;
            }
            let larger = Partial {
                stops: set.stops | 1 << stop.position,
                earning: set.earning + stop.earning,
                volume: set.volume + stop.volume,
                trips: set.trips.max(self.route.stops[stop.position].trips),
            };
            let bound = (bounds.of(larger) + rest).min(steep_bound(larger) + stop.steep_rest);
            if stop.better_twins & !set.stops != 0 || self.is_settled(bound) {
                continue;
            }
            let demands = before.iter().zip(self.costs.demand(stop.position));
            after.iter_mut().zip(demands).for_each(|(volume, (before, demand))| *volume = before + demand);
            let is_stopped = self.request.budget.is_multiple_of(SETS_BETWEEN_LOOKS) && (self.costs.stop)();
            self.request.budget = if is_stopped { 0 } else { self.request.budget - 1 };
            self.extend(bounds, larger, at + 1, after);
        }
    }

    fn price(&mut self, set: Partial, volumes: &[f64]) {
        let (net, floor) = (set.earning - self.costs.trips_cost(set.stops, volumes), self.floor());
        let request = &mut *self.request;
        if (self.costs.stop)() {
            (request.budget, request.unseen) = (0, request.unseen.max(set.earning + self.rounding));
        } else if net > floor {
            request.found.push(RunKey { route: self.route.route, stops: set.stops });
            match request.all_up_to {
                None => request.floor = net,
                Some(most) if request.found.len() > most => request.budget = 0,
                Some(_) => {}
            }
        }
    }
}
