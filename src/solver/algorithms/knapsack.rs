//! The 0-1 knapsack problem with real weights, by a dynamic program over a core that grows from the break item.
//!
//! Profits are counted from that of the greedy filling, and only items near the break item's ratio join the core. So a
//! huge profit never enters a comparison, and rounding stays small beside the capacity at the break item's price.

use super::rounding;

/// Beyond this many undominated fillings a solve ends with a bound. Whole weights rarely come near it.
const MOST_STATES: usize = 2_000;
/// A state has been through at most 64 additions, each of at most 64 times the capacity, or twice its worth.
const CORE_ROUNDINGS: usize = 64 * 64;

/// Its profit and its weight are above 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item {
    pub profit: f64,
    pub weight: f64,
    pub tag: u32,
}

/// Its bounds allow for rounding, also for that of one subtraction in each profit.
#[derive(Clone, Copy, Default)]
pub(crate) struct Packing {
    /// No choice of items has more profit. It is about that of the chosen ones, unless the solve was cut short.
    pub most: f64,
    /// The most by which any choice beats the chosen one, which may be known far better than `most`.
    pub shortfall: f64,
    /// The optimum of the LP, and its dual: the profit of a unit of weight.
    pub relaxed: f64,
    pub price: f64,
}

#[derive(Clone, Copy)]
struct State {
    weight: f64,
    profit: f64,
    /// Bit k says that the core's item k differs from the greedy filling.
    flips: u64,
}

/// Keeps its lists from one solve to the next.
#[derive(Default)]
pub(crate) struct Knapsack {
    states: Vec<State>,
    merged: Vec<State>,
    core: Vec<usize>,
}

fn ratio(item: &Item) -> f64 {
    item.profit / item.weight
}

impl Knapsack {
    /// Leaves the chosen items in `items`. The capacity is at least 0, and they may pass it by a rounding error.
    pub(crate) fn solve(&mut self, items: &mut Vec<Item>, capacity: f64) -> Packing {
        items.retain(|item| item.weight <= capacity);
        let count = items.len();
        let capacity = capacity + rounding(count + CORE_ROUNDINGS, capacity);
        let (weight, profit) = items.iter().fold((0.0, 0.0), |sums, item| (sums.0 + item.weight, sums.1 + item.profit));
        if weight <= capacity {
            let most = profit + rounding(count, profit);
            return Packing { most, shortfall: 0.0, relaxed: most, price: 0.0 };
        }
        items.sort_unstable_by(|a, b| ratio(b).total_cmp(&ratio(a)));
        let (mut weight, mut greedy, mut split) = (0.0, 0.0, 0);
        while let Some(item) = items.get(split).filter(|item| weight + item.weight <= capacity) {
            (weight, greedy, split) = (weight + item.weight, greedy + item.profit, split + 1);
        }
        let price = items.get(split).map_or(0.0, ratio);
        let (best, most) = self.improve(items, split, weight, capacity);
        self.keep_chosen(items, split, best.flips);
        let core_error = rounding(2 * CORE_ROUNDINGS, price * capacity);
        let base = greedy + rounding(count + 2, greedy) + core_error;
        let (relaxed, shortfall) = (base + price * (capacity - weight), most - best.profit + core_error);
        Packing { most: base + most, shortfall, relaxed, price }
    }

    /// The best change to the greedy filling, which has the items before `split`; and a bound on the profit of any.
    fn improve(&mut self, items: &[Item], split: usize, weight: f64, capacity: f64) -> (State, f64) {
        let price = items.get(split).map_or(0.0, ratio);
        let (mut best, relaxed) = (State { weight, profit: 0.0, flips: 0 }, price * (capacity - weight));
        self.states.clear();
        self.states.push(best);
        self.core.clear();
        // The items in `low..high` have been looked at. The others are as in the greedy filling.
        let (mut low, mut high, mut most) = (split, split, relaxed);
        while !self.states.is_empty() && self.states.len() <= MOST_STATES && self.core.len() < u64::BITS as usize {
            let adds = high < items.len() && (low == 0 || high - split <= split - low);
            let Some(at) = (if adds { Some(high) } else { low.checked_sub(1) }) else { break };
            (low, high) = (low.min(at), high.max(at + 1));
            // A flip loses this much against the LP.
            if (items[at].profit - price * items[at].weight).abs() < relaxed - best.profit {
                self.flip(items[at], if adds { 1.0 } else { -1.0 });
                self.core.push(at);
            }
            let fitting = self.states.iter().take_while(|state| state.weight <= capacity).last();
            best = fitting.filter(|state| state.profit > best.profit).copied().unwrap_or(best);
            let gained = items.get(high).map_or(0.0, ratio);
            let lost = low.checked_sub(1).map_or(f64::INFINITY, |at| ratio(&items[at]));
            most = best.profit;
            self.states.retain(|state| {
                let left = capacity - state.weight;
                let bound = state.profit + left * if left >= 0.0 { gained } else { lost };
                most = most.max(bound);
                bound > best.profit
            });
        }
        (best, most)
    }

    fn keep_chosen(&self, items: &mut Vec<Item>, split: usize, flips: u64) {
        for (bit, &at) in self.core.iter().enumerate() {
            items[at].weight *= if flips >> bit & 1 == 1 { -1.0 } else { 1.0 };
        }
        let mut at = 0;
        items.retain_mut(|item| {
            let is_flipped = item.weight < 0.0;
            (item.weight, at) = (item.weight.abs(), at + 1);
            (at <= split) != is_flipped
        });
    }

    /// Merges the states with their copies that add or remove an item. Both weight and profit rise along the list.
    fn flip(&mut self, item: Item, sign: f64) {
        let bit = 1 << self.core.len();
        let flipped = |state: &State| State {
            weight: state.weight + sign * item.weight,
            profit: state.profit + sign * item.profit,
            flips: state.flips | bit,
        };
        let (mut old, mut new) = (self.states.iter().copied().peekable(), self.states.iter().map(flipped).peekable());
        self.merged.clear();
        while let Some(state) = {
            let is_old_first = |own: &State| new.peek().is_none_or(|other| own.weight <= other.weight);
            old.next_if(is_old_first).or_else(|| new.next())
        } {
            match self.merged.last_mut() {
                Some(last) if state.profit <= last.profit => {}
                Some(last) if state.weight == last.weight => *last = state,
                _ => self.merged.push(state),
            }
        }
        std::mem::swap(&mut self.states, &mut self.merged);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packing_is_the_best_that_enumeration_finds() {
        let (mut random, mut knapsack) = (fastrand::Rng::with_seed(1), Knapsack::default());
        for case in 0..2_000 {
            let item = |tag| {
                let weight = if case % 2 == 0 { f64::from(random.u8(1..9)) } else { 0.1 + 8.0 * random.f64() };
                Item { profit: if case % 3 == 0 { weight + 1.0 } else { 0.1 + 9.0 * random.f64() }, weight, tag }
            };
            let all: Vec<Item> = (0..case % 11).map(item).collect();
            let capacity = f64::from(random.u8(0..30));
            let sum = |items: &[Item], of: fn(&Item) -> f64| items.iter().map(of).sum::<f64>();
            let subsets = (0..1 << all.len())
                .map(|bits: u32| all.iter().filter(|item| bits >> item.tag & 1 == 1).copied().collect::<Vec<_>>());
            let fitting = subsets.filter(|items| sum(items, |item| item.weight) <= capacity);
            let best = fitting.map(|items| sum(&items, |item| item.profit)).fold(0.0, f64::max);
            let mut chosen = all.clone();
            let packing = knapsack.solve(&mut chosen, capacity);
            assert!((best..best + 1e-8).contains(&packing.most) && packing.relaxed >= best, "case {case}");
            assert!((sum(&chosen, |item| item.profit) - best).abs() < 1e-9, "case {case}");
            assert!(sum(&chosen, |item| item.weight) <= capacity + 1e-9, "case {case}");
        }
    }

    #[test]
    fn a_huge_profit_does_not_blur_the_choice_among_the_others() {
        let item = |(profit, weight, tag)| Item { profit, weight, tag };
        let mut items = [(1e18, 1.0, 0), (3.1, 3.0, 1), (2.0, 2.0, 2), (1.9, 2.0, 3)].map(item).to_vec();
        let packing = Knapsack::default().solve(&mut items, 5.0);
        assert_eq!(items.iter().map(|item| item.tag).collect::<Vec<_>>(), [0, 2, 3]);
        assert!(packing.shortfall < 1e-9);
    }

    #[test]
    fn a_solve_that_is_cut_short_still_bounds_the_profit() {
        let mut random = fastrand::Rng::with_seed(2);
        let item = |tag| {
            let weight = 1.0 + random.f64();
            Item { profit: weight, weight, tag }
        };
        let mut items: Vec<Item> = (0..60).map(item).collect();
        let capacity = items.iter().step_by(2).map(|item| item.weight).sum::<f64>();
        let packing = Knapsack::default().solve(&mut items, capacity);
        let chosen = items.iter().map(|item| item.profit).sum::<f64>();
        assert!(chosen < capacity - 1e-9 && packing.most >= capacity - 1e-9);
    }
}
