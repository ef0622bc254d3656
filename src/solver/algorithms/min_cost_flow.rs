//! Minimum-cost flow by pivots on a strongly feasible spanning tree.
//!
//! Volumes and costs are rounded to 128-bit integers, so no pivot has a rounding error, the method always ends, and its
//! verdict does not depend on the units. Costs are rounded down: the flow is the cheapest at its
//! [`counted_cost`](Flow::counted_cost)s, so its cost at those is a bound.
//!
//! The arcs come into play a few periods at a time, as later periods seldom change the flow of much earlier ones. So
//! most pivots move short cycles and small subtrees. Only the last pass, over all arcs, decides that the flow is best.

use std::ops::Range;

const NONE: usize = usize::MAX;
const UNLIMITED: i128 = i128::MAX / 4;
/// The bits of all supplies together, and of the largest cost.
const VOLUME_BITS: i32 = 110;
const COST_BITS: i32 = 88;
/// The cost of the artificial arcs that start the tree: more than any path of real arcs.
const PENALTY: i128 = 1 << 112;
/// They cost this much more for each period before the last, so that what is left over moves on with the periods.
const DELAY_BONUS: i128 = 1 << 98;
/// A stage adds the arcs of this many periods, and works on those of so many stages before it too: over a year of
/// months, as stock is seasonal.
const STAGE_PERIODS: usize = 6;
const STAGES_BACK: usize = 3;
/// As a fraction of 2⁶⁴; its multiples are spread evenly.
const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;

#[derive(Clone, Copy)]
pub(crate) struct Arc {
    pub from: usize,
    pub to: usize,
    pub cost: f64,
    /// May be infinite.
    pub capacity: f64,
}

#[derive(Clone)]
pub(crate) struct Network {
    /// What enters at each node. Node 0 takes whatever is left over.
    pub supplies: Vec<f64>,
    pub arcs: Vec<Arc>,
    /// Of each node.
    periods: Vec<usize>,
}

pub(crate) struct Flow {
    pub volumes: Vec<f64>,
    /// The value of one unit at each node, relative to node 0.
    pub prices: Vec<f64>,
    /// The most that any node's balance misses by; 0 if the flow is feasible.
    pub shortfall: f64,
    cost_unit: f64,
    highest_cost: f64,
}

impl Flow {
    /// What an arc of this cost was taken to cost. It is never more.
    pub(crate) fn counted_cost(&self, cost: f64) -> f64 {
        (cost.min(self.highest_cost) / self.cost_unit).floor() * self.cost_unit
    }
}

impl Network {
    /// With node 0 alone.
    pub(crate) fn new() -> Self {
        Self { supplies: vec![0.0], arcs: Vec::new(), periods: vec![0] }
    }

    pub(crate) fn add_node(&mut self, period: usize, supply: f64) -> usize {
        self.periods.push(period);
        self.supplies.push(supply);
        self.supplies.len() - 1
    }

    pub(crate) fn add_arc(&mut self, from: usize, to: usize, cost: f64, capacity: f64) -> usize {
        self.arcs.push(Arc { from, to, cost, capacity });
        self.arcs.len() - 1
    }

    /// Returns `None` if `stop` says so first.
    pub(crate) fn solve_until(&self, stop: &dyn Fn() -> bool) -> Option<Flow> {
        self.solve_capped(f64::INFINITY, stop)
    }

    /// With no arc counted as dearer than `highest_cost`, which leaves more bits for the cheap ones.
    pub(crate) fn solve_capped(&self, highest_cost: f64, stop: &dyn Fn() -> bool) -> Option<Flow> {
        // Powers of two keep round numbers round.
        let unit = |largest: f64, bits: i32| (largest.log2().ceil() - f64::from(bits)).exp2().max(f64::MIN_POSITIVE);
        let volume_unit = unit(self.supplies.iter().skip(1).map(|supply| supply.abs()).sum(), VOLUME_BITS);
        let largest_cost = self.arcs.iter().map(|arc| arc.cost.min(highest_cost).abs()).fold(0.0, f64::max);
        let cost_unit = unit(largest_cost, COST_BITS);
        let mut supplies: Vec<i128> = self.supplies.iter().map(|supply| (supply / volume_unit) as i128).collect();
        supplies[0] = -supplies[1..].iter().sum::<i128>();
        let edge = |arc: &Arc| Edge {
            from: arc.from as u32,
            to: arc.to as u32,
            cost: (arc.cost.min(highest_cost) / cost_unit).floor() as i128,
            capacity: ((arc.capacity / volume_unit).ceil() as i128).min(2 << VOLUME_BITS),
            volume: 0,
            direction: 1,
        };
        let stage = |arc: usize| self.periods[self.arcs[arc].from].max(self.periods[self.arcs[arc].to]) / STAGE_PERIODS;
        // The arcs that are worth a pivot lie close together. Scattered, every stretch of a stage has some.
        let mut order: Vec<(usize, u64, usize)> =
            (0..self.arcs.len()).map(|arc| (stage(arc), (arc as u64).wrapping_mul(GOLDEN_RATIO), arc)).collect();
        order.sort_unstable();
        let mut tree = Tree::new(order.iter().map(|own| edge(&self.arcs[own.2])).collect(), &supplies);
        let start_of = |stage: usize| order.partition_point(|own| own.0 < stage);
        let stages = 0..order.last().map_or(0, |last| last.0 + 1);
        // Every second, fourth, eighth stage looks further back, so that little is left for the last pass.
        let looks_back = |stage: usize| STAGES_BACK.max(1 << (stage + 1).trailing_zeros());
        let windows =
            stages.map(|stage| (stage, start_of(stage.saturating_sub(looks_back(stage)))..start_of(stage + 1)));
        let last_period = self.periods.iter().copied().max().unwrap_or(0);
        let mut waiting: Vec<usize> = (0..supplies.len()).rev().collect();
        waiting.sort_by_key(|&node| std::cmp::Reverse(self.periods[node]));
        for (stage, window) in windows.chain([(usize::MAX, 0..order.len())]) {
            while let Some(node) = waiting.pop_if(|node| self.periods[*node] / STAGE_PERIODS <= stage) {
                tree.admit(node, last_period - self.periods[node]);
            }
            tree.cursor = window.start;
            while let Some(entering) = tree.find_entering(&window) {
                if stop() {
                    return None;
                }
                tree.pivot(entering);
            }
        }
        let (real, artificial) = tree.edges.split_at(self.arcs.len());
        let mut volumes = vec![0.0; real.len()];
        order.into_iter().zip(real).for_each(|((.., arc), edge)| volumes[arc] = edge.volume as f64 * volume_unit);
        Some(Flow {
            volumes,
            prices: (0..supplies.len())
                .map(|node| tree.prices[node].wrapping_sub(tree.prices[0]) as f64 * cost_unit)
                .collect(),
            shortfall: artificial.iter().map(|edge| edge.volume).max().unwrap_or(0) as f64 * volume_unit,
            cost_unit,
            highest_cost,
        })
    }
}

struct Edge {
    from: u32,
    to: u32,
    cost: i128,
    capacity: i128,
    volume: i128,
    /// 1 if empty, -1 if full, 0 if in the tree.
    direction: i8,
}

#[derive(Clone, Copy)]
struct Link {
    parent: usize,
    edge: usize,
    /// The nodes in its subtree.
    size: usize,
    first_child: usize,
    previous: usize,
    next: usize,
}

struct Tree {
    edges: Vec<Edge>,
    links: Vec<Link>,
    /// Their common level drifts and may wrap around. Only their differences count.
    prices: Vec<i128>,
    cursor: usize,
    stack: Vec<usize>,
}

impl Tree {
    fn new(edges: Vec<Edge>, supplies: &[i128]) -> Self {
        let root = supplies.len();
        let loose = Link { parent: NONE, edge: NONE, size: 1, first_child: NONE, previous: NONE, next: NONE };
        let (links, prices) = (vec![loose; root + 1], vec![0; root + 1]);
        let mut tree = Self { edges, links, prices, cursor: 0, stack: Vec::new() };
        for (node, &supply) in supplies.iter().enumerate() {
            let (from, to) = if supply >= 0 { (node, root) } else { (root, node) };
            tree.links[node].edge = tree.edges.len();
            let (from, to) = (from as u32, to as u32);
            tree.edges.push(Edge { from, to, cost: PENALTY, capacity: UNLIMITED, volume: supply.abs(), direction: 0 });
        }
        tree
    }

    /// Hangs a node from the root by its artificial edge.
    fn admit(&mut self, node: usize, later_periods: usize) {
        let (root, is_source) = (self.links.len() - 1, self.is_forward(node, true));
        let cost = PENALTY + later_periods as i128 * DELAY_BONUS;
        self.edges[self.links[node].edge].cost = cost;
        self.prices[node] = self.prices[root].wrapping_add(if is_source { -cost } else { cost });
        self.attach(node, root, self.links[node].edge);
        self.links[root].size += 1;
    }

    fn reduced_cost(&self, edge: &Edge) -> i128 {
        edge.cost + self.prices[edge.from as usize].wrapping_sub(self.prices[edge.to as usize])
    }

    /// The most promising edge in the next stretch that has any.
    fn find_entering(&mut self, window: &Range<usize>) -> Option<usize> {
        let stretch = (window.len().isqrt() / 3).max(8);
        let (mut best, mut entering) = (0, None);
        for seen in 1..=window.len() {
            let edge = &self.edges[self.cursor];
            let reduced = self.reduced_cost(edge);
            let change = if edge.direction < 0 { -reduced } else { reduced };
            if change < best {
                (best, entering) = (change, Some(self.cursor));
            }
            self.cursor = if self.cursor + 1 == window.end { window.start } else { self.cursor + 1 };
            if entering.is_some() && seen >= stretch {
                break;
            }
        }
        entering
    }

    /// Whether the edge above a node points the way that goods go, when they go towards the root or away from it.
    fn is_forward(&self, node: usize, upwards: bool) -> bool {
        (self.edges[self.links[node].edge].from as usize == node) == upwards
    }

    fn pivot(&mut self, entering: usize) {
        let Edge { from, to, direction, capacity, .. } = self.edges[entering];
        let (source, target) = if direction > 0 { (from as usize, to as usize) } else { (to as usize, from as usize) };
        let (mut apex, mut other) = (source, target);
        while apex != other {
            let smaller = if self.links[apex].size <= self.links[other].size { &mut apex } else { &mut other };
            *smaller = self.links[*smaller].parent;
        }
        // Of the edges that block first, the last one round the cycle from the apex leaves: this rules out cycling.
        let (mut amount, mut leaving) = (capacity, None);
        for (mut node, upwards) in [(source, false), (target, true)] {
            while node != apex {
                let edge = &self.edges[self.links[node].edge];
                let room = if self.is_forward(node, upwards) { edge.capacity - edge.volume } else { edge.volume };
                if room < amount || upwards && room == amount {
                    (amount, leaving) = (room, Some((node, upwards)));
                }
                node = self.links[node].parent;
            }
        }
        self.edges[entering].volume += i128::from(direction) * amount;
        for (mut node, upwards) in [(source, false), (target, true)] {
            while amount > 0 && node != apex {
                self.edges[self.links[node].edge].volume +=
                    if self.is_forward(node, upwards) { amount } else { -amount };
                node = self.links[node].parent;
            }
        }
        let Some((cut, upwards)) = leaving else {
            self.edges[entering].direction = -direction;
            return;
        };
        self.edges[self.links[cut].edge].direction = if self.is_forward(cut, upwards) { -1 } else { 1 };
        self.edges[entering].direction = 0;
        let (inside, outside) = if upwards { (target, source) } else { (source, target) };
        self.rehang(cut, inside, outside, entering, apex);
    }

    /// Moves the subtree below `cut` so that it hangs from `outside` by its node `inside`.
    fn rehang(&mut self, cut: usize, inside: usize, outside: usize, entering: usize, apex: usize) {
        let (reduced, moved) = (self.reduced_cost(&self.edges[entering]), self.links[cut].size);
        let shift = if self.edges[entering].to as usize == inside { reduced } else { -reduced };
        for (mut node, change) in [(self.links[cut].parent, moved.wrapping_neg()), (outside, moved)] {
            while node != apex {
                self.links[node].size = self.links[node].size.wrapping_add(change);
                node = self.links[node].parent;
            }
        }
        let (mut node, mut parent, mut edge, mut size) = (inside, outside, entering, moved);
        loop {
            let old = self.links[node];
            self.detach(node);
            self.attach(node, parent, edge);
            self.links[node].size = size;
            if node == cut {
                break;
            }
            (node, parent, edge, size) = (old.parent, node, old.edge, moved - old.size);
        }
        let root = self.links.len() - 1;
        match 2 * moved <= self.links[root].size {
            true => self.shift_prices(inside, NONE, shift),
            false => self.shift_prices(root, inside, -shift),
        }
    }

    /// In the subtree of `top`, without that of `spared`.
    fn shift_prices(&mut self, top: usize, spared: usize, shift: i128) {
        self.stack.push(top);
        while let Some(node) = self.stack.pop() {
            self.prices[node] = self.prices[node].wrapping_add(shift);
            let mut child = self.links[node].first_child;
            while child != NONE {
                self.stack.extend((child != spared).then_some(child));
                child = self.links[child].next;
            }
        }
    }

    fn detach(&mut self, node: usize) {
        let Link { parent, previous, next, .. } = self.links[node];
        if previous == NONE {
            self.links[parent].first_child = next;
        } else {
            self.links[previous].next = next;
        }
        if next != NONE {
            self.links[next].previous = previous;
        }
    }

    fn attach(&mut self, node: usize, parent: usize, edge: usize) {
        let next = std::mem::replace(&mut self.links[parent].first_child, node);
        if next != NONE {
            self.links[next].previous = node;
        }
        self.links[node] = Link { parent, edge, previous: NONE, next, ..self.links[node] };
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default() })]

        #[test]
        fn flow_and_prices_prove_each_other_optimal(
            supplies in prop::array::uniform8(-9..9_i32),
            arcs in prop::collection::vec((0..8_usize, 0..8_usize, -3..9_i32, 0..12_i32), 0..30),
        ) {
            let mut network = Network::new();
            (1..8).for_each(|node| _ = network.add_node(5 * node, supplies[node].into()));
            for node in 1..8 {
                network.add_arc(0, node, 50.0, f64::INFINITY);
                network.add_arc(node, 0, 50.0, f64::INFINITY);
            }
            network.supplies[1] += 0.5;
            for (from, to, cost, capacity) in arcs.into_iter().filter(|arc| arc.0 != arc.1) {
                network.add_arc(from, to, cost.into(), f64::from(capacity) / 16.0);
            }
            let flow = network.solve_until(&|| false).unwrap();
            let mut balances = network.supplies.clone();
            for (arc, &volume) in network.arcs.iter().zip(&flow.volumes) {
                let reduced = arc.cost + flow.prices[arc.from] - flow.prices[arc.to];
                prop_assert!((0.0..=arc.capacity).contains(&volume));
                prop_assert!(reduced <= 0.0 || volume == 0.0);
                prop_assert!(reduced >= 0.0 || volume == arc.capacity);
                balances[arc.from] -= volume;
                balances[arc.to] += volume;
            }
            prop_assert!(balances[1..].iter().all(|&balance| balance == 0.0));
            prop_assert_eq!(flow.shortfall, 0.0);
        }
    }
}
