//! A transportation problem with few sources and many customers, solved again and again as its capacities change.
//!
//! Moving some of a customer from one source to another is an arc between the two, of which only the cheapest matters.
//! So the flow is mended by cancelling negative cycles in a graph on the sources alone. It only guides heuristics.

use std::collections::VecDeque;
use std::sync::Arc;

const NONE: usize = usize::MAX;
/// A cycle must save this share of the penalty, so that rounding cannot keep the search going.
const LEAST_SAVING: f64 = 1e-9;

pub(crate) struct Costs {
    /// By customer and then source, for a unit of weight; ∞ if there is no way.
    pub by_customer: Vec<f32>,
    pub weights: Vec<f64>,
    /// For each unit at a source that has no capacity; and by source, at most as much for each unit above its capacity.
    pub penalty: f64,
    pub overflow: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Transportation {
    costs: Arc<Costs>,
    pub capacities: Vec<f64>,
    /// By source: its customers with their amounts, and the sum of those.
    served: Vec<Vec<(u32, f64)>>,
    loads: Vec<f64>,
    /// From each source to each other: the least that moving a unit of one of its customers adds.
    moves: Vec<f32>,
    /// By source, and last for the sink that takes all loads.
    potentials: Vec<f64>,
    /// Without the penalties.
    cost: f64,
}

impl Transportation {
    /// Every customer must have some source.
    pub(crate) fn new(costs: Costs, capacities: Vec<f64>) -> Self {
        let count = capacities.len();
        let (mut served, mut loads, mut cost) = (vec![Vec::new(); count], vec![0.0; count], 0.0);
        for (customer, (row, &weight)) in costs.by_customer.chunks(count).zip(&costs.weights).enumerate() {
            let charged =
                |source: usize| f64::from(row[source]) + if capacities[source] > 0.0 { 0.0 } else { costs.penalty };
            let source = (0..count).min_by(|&a, &b| charged(a).total_cmp(&charged(b))).unwrap_or(0);
            served[source].push((customer as u32, weight));
            loads[source] += weight;
            cost += weight * f64::from(row[source]);
        }
        let (moves, potentials) = (vec![0.0; count * count], vec![0.0; count + 1]);
        let mut problem = Self { costs: Arc::new(costs), capacities, served, loads, moves, potentials, cost };
        (0..count).for_each(|source| problem.find_moves(source));
        problem.solve();
        problem
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.capacities.clone_from(&other.capacities);
        self.served.clone_from(&other.served);
        self.loads.clone_from(&other.loads);
        self.moves.clone_from(&other.moves);
        self.potentials.clone_from(&other.potentials);
        self.cost = other.cost;
    }

    pub(crate) fn value(&self) -> f64 {
        let paid = |source: usize| self.penalty(source) * (self.loads[source] - self.capacities[source]).max(0.0);
        self.cost + (0..self.loads.len()).map(paid).sum::<f64>()
    }

    fn penalty(&self, source: usize) -> f64 {
        if self.capacities[source] > 0.0 { self.costs.overflow[source] } else { self.costs.penalty }
    }

    /// After a solve: what a unit of capacity is worth at a source that has some.
    pub(crate) fn price(&self, source: usize) -> f64 {
        (self.potentials[self.capacities.len()] - self.potentials[source]).clamp(0.0, self.costs.penalty)
    }

    /// After a solve: no more than what giving a source another capacity adds to the value, unless some source is
    /// then overloaded.
    pub(crate) fn least_rise(&self, source: usize, capacity: f64) -> f64 {
        let count = self.capacities.len();
        if self.is_active(source) {
            return self.price(source) * (self.capacities[source] - capacity);
        }
        let mut savings = Vec::new();
        for (from, served) in self.served.iter().enumerate() {
            let price = self.price(from);
            for &(customer, amount) in served {
                let row = &self.costs.by_customer[customer as usize * count..];
                let saving = f64::from(row[from] - row[source]) + price;
                savings.extend((saving > 0.0).then_some((saving, amount)));
            }
        }
        savings.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let take = |(rise, left): (f64, f64), &(saving, amount): &(f64, f64)| {
            (rise - saving * amount.min(left), (left - amount).max(0.0))
        };
        savings.iter().fold((0.0, capacity), take).0
    }

    fn is_active(&self, source: usize) -> bool {
        self.capacities[source] > 0.0 || !self.served[source].is_empty()
    }

    fn find_moves(&mut self, from: usize) {
        let count = self.capacities.len();
        self.moves[from * count..][..count].fill(f32::INFINITY);
        (0..self.served[from].len()).for_each(|place| self.add_moves(from, self.served[from][place].0));
    }

    #[inline]
    fn add_moves(&mut self, from: usize, customer: u32) {
        let count = self.capacities.len();
        let row = &self.costs.by_customer[customer as usize * count..][..count];
        let here = row[from];
        for (best, cost) in self.moves[from * count..][..count].iter_mut().zip(row) {
            *best = if cost - here < *best { cost - here } else { *best };
        }
    }

    /// The customer, with its amount, that gives the cheapest move.
    fn mover(&self, from: usize, to: usize) -> (u32, f64) {
        let (count, costs) = (self.capacities.len(), &self.costs.by_customer);
        let rise = |customer: u32| costs[customer as usize * count + to] - costs[customer as usize * count + from];
        self.served[from].iter().copied().find(|it| rise(it.0) == self.moves[from * count + to]).unwrap_or_default()
    }

    /// The cost and the room of the arc on which a source takes on more, or gives some up.
    #[inline]
    fn sink_arc(&self, source: usize, takes_on: bool) -> (f64, f64) {
        let (load, capacity) = (self.loads[source], self.capacities[source]);
        let (excess, tiny) = (load - capacity, LEAST_SAVING * load);
        match takes_on {
            true if -excess > tiny => (0.0, -excess),
            true => (self.penalty(source), f64::INFINITY),
            false if excess > tiny => (-self.penalty(source), excess),
            false => (if self.served[source].is_empty() { f64::INFINITY } else { 0.0 }, load),
        }
    }

    pub(crate) fn solve(&mut self) {
        let sink = self.capacities.len();
        let sources: Vec<usize> = (0..sink).filter(|&source| self.is_active(source)).collect();
        let (mut before, mut shifts) = (vec![NONE; sink + 1], Vec::new());
        // Each cycle moves a whole customer or fills a source, so this many are far more than any solve takes.
        for _ in 0..20 * (self.costs.weights.len() + sink) {
            let Some(start) = self.negative_cycle(&sources, &mut before) else { return };
            let (mut amount, mut to) = (f64::INFINITY, start);
            loop {
                let from = before[to];
                let room = if from.max(to) == sink {
                    self.sink_arc(from.min(to), to == sink).1
                } else {
                    let (customer, room) = self.mover(from, to);
                    shifts.push((customer, from, to));
                    room
                };
                (amount, to) = (amount.min(room), from);
                if to == start {
                    break;
                }
            }
            shifts.drain(..).for_each(|(customer, from, to)| self.shift(customer, from, to, amount));
        }
    }

    fn shift(&mut self, customer: u32, from: usize, to: usize, amount: f64) {
        let row = &self.costs.by_customer[customer as usize * self.capacities.len()..];
        self.cost += amount * f64::from(row[to] - row[from]);
        for (source, change) in [(from, -amount), (to, amount)] {
            self.loads[source] += change;
            let Some(place) = self.served[source].iter().position(|it| it.0 == customer) else {
                self.served[source].push((customer, change));
                self.add_moves(source, customer);
                continue;
            };
            self.served[source][place].1 += change;
            if self.served[source][place].1 <= LEAST_SAVING * amount {
                self.served[source].swap_remove(place);
                self.loads[source] *= f64::from(!self.served[source].is_empty());
                self.find_moves(source);
            }
        }
    }

    /// Bellman–Ford from the last potentials. Returns a node from which `before` leads round a cycle.
    fn negative_cycle(&mut self, sources: &[usize], before: &mut [usize]) -> Option<usize> {
        let (sink, least) = (self.capacities.len(), LEAST_SAVING * self.costs.penalty);
        let level = std::mem::take(&mut self.potentials[sink]);
        sources.iter().for_each(|&source| self.potentials[source] -= level);
        before.fill(NONE);
        let mut due: VecDeque<usize> = [sink].into_iter().chain(sources.iter().copied()).collect();
        while let Some(from) = due.pop_front() {
            for &to in sources.iter().chain((from != sink).then_some(&sink)) {
                let cost = match from.max(to) == sink {
                    true => self.sink_arc(from.min(to), to == sink).0,
                    false => f64::from(self.moves[from * sink + to]),
                };
                if self.potentials[from] + cost >= self.potentials[to] - least {
                    continue;
                }
                let closes = std::iter::successors(Some(from), |&node| Some(before[node]).filter(|&it| it != NONE))
                    .any(|node| node == to);
                before[to] = from;
                if closes {
                    return Some(to);
                }
                self.potentials[to] = self.potentials[from] + cost;
                if !due.contains(&to) {
                    due.push_back(to);
                }
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::algorithms::min_cost_flow::Network;

    #[test]
    fn each_solve_matches_a_general_flow_and_its_prediction() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for case in 0..100 {
            let by_customer: Vec<f32> =
                (0..4 * 9).map(|at| if at % 7 == 3 { f32::INFINITY } else { rng.u8(..40).into() }).collect();
            let weights: Vec<f64> = (0..9).map(|_| rng.u8(1..20).into()).collect();
            let costs = Costs {
                by_customer: by_customer.clone(),
                weights: weights.clone(),
                penalty: 500.0,
                overflow: vec![500.0; 4],
            };
            let mut problem = Transportation::new(costs, vec![30.0; 4]);
            for _ in 0..6 {
                let (source, capacity) = (rng.usize(..4), f64::from(rng.u8(..6)) * 12.0);
                let least = problem.value() + problem.least_rise(source, capacity);
                problem.capacities[source] = capacity;
                problem.solve();
                let mut network = Network::new();
                for &capacity in &problem.capacities {
                    let node = network.add_node(0, 0.0);
                    network.add_arc(0, node, 0.0, capacity);
                    network.add_arc(0, node, 500.0, f64::INFINITY);
                }
                for (row, weight) in by_customer.chunks(4).zip(&weights) {
                    let node = network.add_node(0, -weight);
                    (0..4)
                        .filter(|&at| row[at].is_finite())
                        .for_each(|at| _ = network.add_arc(1 + at, node, row[at].into(), f64::INFINITY));
                }
                let flow = network.solve_until(&|| false).unwrap();
                let exact: f64 = network.arcs.iter().zip(&flow.volumes).map(|(arc, volume)| arc.cost * volume).sum();
                // A source with no capacity takes on nothing new, not even at the penalty.
                let is_short = problem.loads.iter().zip(&problem.capacities).any(|(load, most)| load > most);
                assert!(is_short || (problem.value() - exact).abs() < 1e-6, "case {case}");
                assert!(is_short || least <= problem.value() + 1e-6, "case {case}");
            }
        }
    }
}
