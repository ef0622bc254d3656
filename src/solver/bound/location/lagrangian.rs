//! A node's location problem with each customer's row priced by a dual uⱼ:
//!
//! ```text
//! L(u) = Σ uⱼ + Σ gᵢ + min over y of Σ yᵢ·(fᵢ − gᵢ − the knapsack of site i with the profits uⱼ − cᵢⱼ)
//! ```
//!
//! The choice of y keeps the limit on the number of sites or that on their total capacity, whichever costs more. Its
//! value adds up what each site costs in its chosen state, so a prohibitive cost that is avoided cancels nothing.

use super::facilities::{Allocation, Facilities, Pair};
use crate::solver::algorithms::knapsack::{Item, Knapsack, Packing};
use crate::solver::algorithms::{Tally, rounding};

/// The part of the problem that a node leaves open.
pub(super) struct Lagrangian<'a> {
    pub facilities: &'a Facilities,
    /// By site: whether it operates, if that is decided; and the capacity that is left for the free customers.
    pub decided: Vec<Option<bool>>,
    spare: Vec<f64>,
    /// The customers that have a choice of sites, and where each one's pairs end.
    pub free: Vec<(usize, usize)>,
    pub pairs: Vec<Pair>,
    /// By pair, its customer.
    pub owners: Vec<u32>,
    /// The others, with their only pairs.
    pub settled: Vec<(usize, Pair)>,
    constant: Tally,
    /// Of the free customers.
    demand: f64,
    knapsack: Knapsack,
    // The last evaluation, by site.
    /// Its knapsack's items, tagged with their pairs.
    served: Vec<Vec<Item>>,
    packings: Vec<Packing>,
    /// At most what it costs if it operates, less its knapsack; and that less what it costs if not.
    open_values: Vec<f64>,
    reduced_costs: Vec<f64>,
    pub is_open: Vec<bool>,
    /// All but the choice of sites.
    base: Tally,
}

impl<'a> Lagrangian<'a> {
    /// `None` if the node is seen to have no plan.
    pub(super) fn new(
        facilities: &'a Facilities,
        mut decided: Vec<Option<bool>>,
        allows: impl Fn(&Pair) -> bool,
    ) -> Option<Self> {
        let (sites, customers) = (&facilities.sites, &facilities.customers);
        let mut spare: Vec<f64> = sites.iter().map(|site| site.capacity).collect();
        let (mut waiting, mut settled) = ((0..customers.len()).collect::<Vec<_>>(), Vec::new());
        let (mut free, mut pairs, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        // A customer that is settled takes capacity, which may settle others.
        loop {
            for &at in &waiting {
                let (first, demand) = (pairs.len(), customers[at].demand);
                pairs.extend(customers[at].pairs.iter().filter(|pair| {
                    let site = pair.site as usize;
                    decided[site] != Some(false) && demand <= spare[site] && allows(pair)
                }));
                if pairs.len() > first + 1 {
                    owners.resize(pairs.len(), at as u32);
                    free.push((at, pairs.len()));
                } else {
                    let pair: Pair = pairs.drain(first..).next()?;
                    (decided[pair.site as usize], spare[pair.site as usize]) =
                        (Some(true), spare[pair.site as usize] - demand);
                    settled.push((at, pair));
                }
            }
            if free.len() == waiting.len() || !facilities.is_capacitated {
                break;
            }
            waiting = free.drain(..).map(|(at, _)| at).collect();
            pairs.clear();
            owners.clear();
        }
        Some(Self {
            facilities,
            constant: settled.iter().map(|(_, pair)| pair.cost).sum(),
            demand: free.iter().map(|&(at, _)| customers[at].demand).sum(),
            decided,
            spare,
            free,
            pairs,
            owners,
            settled,
            knapsack: Knapsack::default(),
            served: vec![Vec::new(); sites.len()],
            packings: vec![Packing::default(); sites.len()],
            open_values: vec![0.0; sites.len()],
            reduced_costs: vec![0.0; sites.len()],
            is_open: vec![false; sites.len()],
            base: Tally::default(),
        })
    }

    /// With this much more capacity asked of the sites that operate. Its values are then no bounds.
    pub(super) fn with_reserve(self, reserve: f64) -> Self {
        Self { demand: self.demand + reserve, ..self }
    }

    /// `duals` goes by customer.
    pub(super) fn evaluate(&mut self, duals: &[f64]) -> Tally {
        let facilities = self.facilities;
        self.served.iter_mut().for_each(Vec::clear);
        self.base = self.constant;
        let mut first = 0;
        for &(at, end) in &self.free {
            let (dual, weight) = (duals[at], facilities.customers[at].demand);
            for (pair, tag) in
                self.pairs[first..end].iter().zip(first as u32..).take_while(|(pair, _)| pair.cost < dual)
            {
                self.served[pair.site as usize].push(Item { profit: dual - pair.cost, weight, tag });
            }
            self.base += dual;
            first = end;
        }
        for (at, site) in facilities.sites.iter().enumerate().filter(|&(at, _)| self.decided[at] != Some(false)) {
            self.packings[at] = self.knapsack.solve(&mut self.served[at], self.spare[at]);
            self.open_values[at] = (Tally::from(site.open_cost) + -self.packings[at].most).safe();
            self.reduced_costs[at] = self.open_values[at] - site.closed_cost;
        }
        let (cost, is_open) = self.choose_sites();
        self.is_open = is_open;
        self.base + cost
    }

    /// The sites that operate in the last evaluation, with the items of their knapsacks.
    pub(super) fn open_knapsacks(&self) -> impl Iterator<Item = (usize, &[Item])> {
        self.served.iter().enumerate().filter(|&(site, _)| self.is_open[site]).map(|(site, items)| (site, &items[..]))
    }

    /// By customer, a site that serves it in the last evaluation.
    pub(super) fn guess(&self) -> Vec<Option<u32>> {
        let mut guess = vec![None; self.facilities.customers.len()];
        self.settled.iter().for_each(|&(customer, pair)| guess[customer] = Some(pair.site));
        for (site, items) in self.open_knapsacks() {
            items.iter().for_each(|item| guess[self.owners[item.tag as usize] as usize] = Some(site as u32));
        }
        guess
    }

    /// The last evaluation's solution, if it serves every customer with an allowed number of sites.
    pub(super) fn allocation(&self) -> Option<Allocation> {
        self.facilities.count.contains(&self.open_knapsacks().count()).then_some(())?;
        Some(Allocation { is_open: self.is_open.clone(), sites: self.guess().into_iter().collect::<Option<_>>()? })
    }

    /// By site, the last evaluation's bounds on the plans in which it is closed, and in which it operates.
    pub(super) fn site_bounds(&mut self) -> Vec<[f64; 2]> {
        let value = (self.base + self.choose_sites().0).safe();
        let mut bounds = vec![[f64::INFINITY; 2]; self.decided.len()];
        for (site, bounds) in bounds.iter_mut().enumerate() {
            let is_open = self.decided[site].unwrap_or(self.is_open[site]);
            bounds[usize::from(is_open)] = value;
            if self.decided[site].is_none() {
                self.decided[site] = Some(!is_open);
                bounds[usize::from(!is_open)] = (self.base + self.choose_sites().0).safe();
                self.decided[site] = None;
            }
        }
        bounds
    }

    /// The last evaluation's bound on the plans with a pair, given that on those with its site open. The rest of that
    /// site's knapsack has no more profit than before, nor than its LP allows with the pair's weight gone.
    pub(super) fn pair_bound(&self, pair: usize, duals: &[f64], if_open: f64) -> f64 {
        let (Pair { site, cost, .. }, customer) = (self.pairs[pair], self.owners[pair] as usize);
        let Packing { most, relaxed, price, .. } = self.packings[site as usize];
        let displaced = Tally::from(most) + -relaxed + price * self.facilities.customers[customer].demand;
        (Tally::from(cost) + -duals[customer] + displaced.safe().max(0.0) + if_open).safe().max(if_open)
    }

    fn choose_sites(&mut self) -> (Tally, Vec<bool>) {
        let counted = self.choose_by_count();
        let spare = |(&is_open, spare): (&bool, &f64)| if is_open { *spare } else { 0.0 };
        if counted.1.iter().zip(&self.spare).map(spare).sum::<f64>() >= self.demand {
            return counted;
        }
        let covering = self.choose_by_capacity();
        if covering.0.safe() >= counted.0.safe() { covering } else { counted }
    }

    /// Its margin also covers a choice between two sites whose reduced costs were rounded to the same number.
    fn value_of(&self, is_open: &[bool]) -> Tally {
        let sites = self.facilities.sites.iter().zip(&self.open_values).zip(is_open);
        sites.map(|((site, &open_value), &is_open)| if is_open { open_value } else { site.closed_cost }).sum()
    }

    fn choose_by_count(&self) -> (Tally, Vec<bool>) {
        let (count, costs) = (&self.facilities.count, &self.reduced_costs);
        let mut is_open: Vec<bool> = self.decided.iter().map(|&decided| decided == Some(true)).collect();
        let mut undecided: Vec<usize> = (0..is_open.len()).filter(|&site| self.decided[site].is_none()).collect();
        let open = is_open.iter().filter(|&&is_open| is_open).count();
        if open > *count.end() || open + undecided.len() < *count.start() || count.is_empty() {
            return (f64::INFINITY.into(), is_open);
        }
        let paying = undecided.iter().filter(|&&site| costs[site] < 0.0).count();
        let added = (open + paying).clamp(*count.start(), *count.end()) - open;
        if added < undecided.len() {
            undecided.select_nth_unstable_by(added, |&a, &b| costs[a].total_cmp(&costs[b]));
        }
        undecided[..added].iter().for_each(|&site| is_open[site] = true);
        (self.value_of(&is_open), is_open)
    }

    /// All sites operate, but for a knapsack of those whose capacity can be spared.
    fn choose_by_capacity(&mut self) -> (Tally, Vec<bool>) {
        let costs = &self.reduced_costs;
        let mut is_open: Vec<bool> = self.decided.iter().map(|&decided| decided != Some(false)).collect();
        let possible = || (0..costs.len()).filter(|&site| self.decided[site] != Some(false));
        let capacity: f64 = possible().map(|site| self.spare[site]).sum();
        let surplus = capacity + rounding(costs.len(), capacity) - self.demand;
        if surplus < 0.0 {
            return (f64::INFINITY.into(), is_open);
        }
        let dear = possible().filter(|&site| self.decided[site].is_none() && costs[site] > 0.0);
        let item = |site: usize| Item {
            profit: costs[site],
            weight: self.spare[site].max(f64::MIN_POSITIVE.sqrt()),
            tag: site as u32,
        };
        let mut closed: Vec<Item> = dear.map(item).collect();
        let shortfall = self.knapsack.solve(&mut closed, surplus).shortfall;
        closed.iter().for_each(|item| is_open[item.tag as usize] = false);
        (self.value_of(&is_open) + -shortfall, is_open)
    }
}
