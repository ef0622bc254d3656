//! With capacities: customers shift and swap between the open sites, with a penalty on each m³ of overload. A site's
//! penalty rises while it is overloaded and all fall once none is, so the search keeps crossing the edge of feasibility.

use super::plans::{Allocation, Allocator};
use crate::model::Mode;

/// Unless its site is overloaded, a customer moves only among this many of its cheapest open sites.
const CHOICES: usize = 6;
/// The first penalty, as a share of the mean cost of a m³; and its factors after a round with and without overload.
const FIRST_PENALTY: f64 = 0.3;
const RAISE: f64 = 1.3;
const RELAX: f64 = 0.6;

struct Search<'a> {
    allocator: &'a Allocator<'a>,
    allocation: Allocation,
    /// By customer.
    choices: Vec<Vec<(usize, f64)>>,
    /// By site: its customers, its capacity less their demand, and its penalty.
    members: Vec<Vec<usize>>,
    spare: Vec<f64>,
    penalties: Vec<f64>,
    /// When each site last changed, and each customer was last looked at.
    changed: Vec<u64>,
    looked: Vec<u64>,
    clock: u64,
}

pub(super) fn search(
    allocator: &Allocator,
    is_open: &[bool],
    guess: &[Option<u32>],
    rounds: usize,
) -> Option<Allocation> {
    let mut search = Search::new(allocator, is_open, guess)?;
    let mut random = fastrand::Rng::with_seed(guess.iter().flatten().map(|&site| u64::from(site)).sum());
    let mut best: Option<(f64, Allocation)> = None;
    for _ in (0..rounds).take_while(|_| !(allocator.context.stop)()) {
        search.descend();
        let is_feasible = search.spare.iter().all(|&spare| spare >= 0.0);
        if is_feasible {
            let cost = allocator.cost(&search.allocation);
            best = best.filter(|best| best.0 <= cost).or_else(|| Some((cost, search.allocation.clone())));
        }
        search.clock += 1;
        for site in (0..is_open.len()).filter(|&site| is_open[site] && (is_feasible || search.spare[site] < 0.0)) {
            search.penalties[site] *= if is_feasible { RELAX } else { RAISE }.powf(0.5 + random.f64());
            search.changed[site] = search.clock;
        }
    }
    best.map(|best| relocate(allocator, best.1))
}

impl<'a> Search<'a> {
    fn new(allocator: &'a Allocator<'a>, is_open: &[bool], guess: &[Option<u32>]) -> Option<Self> {
        let (sites, customers) = (&allocator.facilities.sites, &allocator.facilities.customers);
        let choices = customers.iter().map(|customer| {
            let open = customer.pairs.iter().map(|pair| (pair.site as usize, pair.cost));
            open.filter(|&(site, _)| is_open[site] && customer.demand <= sites[site].capacity).collect()
        });
        let choices: Vec<Vec<(usize, f64)>> = choices.collect();
        let first = |(guess, choices): (&Option<u32>, &Vec<(usize, f64)>)| guess.or(Some(choices.first()?.0 as u32));
        let served: Vec<u32> = guess.iter().zip(&choices).map(first).collect::<Option<_>>()?;
        let (mut members, mut spare) =
            (vec![Vec::new(); sites.len()], sites.iter().map(|own| own.capacity).collect::<Vec<_>>());
        for (at, &site) in served.iter().enumerate() {
            members[site as usize].push(at);
            spare[site as usize] -= customers[at].demand;
        }
        Some(Self {
            allocator,
            allocation: Allocation { is_open: is_open.to_vec(), sites: served },
            choices,
            members,
            spare,
            penalties: vec![FIRST_PENALTY * allocator.context.scales.unit; sites.len()],
            changed: vec![1; sites.len()],
            looked: vec![0; customers.len()],
            clock: 1,
        })
    }

    /// What it adds to a site's penalty to take on some more m³.
    #[inline]
    fn burden(&self, site: usize, added: f64) -> f64 {
        self.penalties[site] * ((added - self.spare[site]).max(0.0) - (-self.spare[site]).max(0.0))
    }

    fn descend(&mut self) {
        let mut has_moved = true;
        while std::mem::take(&mut has_moved) && !(self.allocator.context.stop)() {
            for customer in 0..self.choices.len() {
                if let Some((to, partner)) = self.best_move(customer) {
                    let from = self.allocation.sites[customer] as usize;
                    self.shift(customer, to);
                    partner.into_iter().for_each(|partner| self.shift(partner, from));
                    has_moved = true;
                } else {
                    self.looked[customer] = self.clock;
                }
            }
        }
    }

    /// The site that a customer should move to, and the customer that leaves it in exchange.
    fn best_move(&self, customer: usize) -> Option<(usize, Option<usize>)> {
        let (customers, from) = (&self.allocator.facilities.customers, self.allocation.sites[customer] as usize);
        let (demand, here) = (customers[customer].demand, self.allocator.costs_of(from));
        let relief = self.penalties[from] * (-self.spare[from]).max(0.0);
        // Rounding must not pass for a saving.
        let (mut best, mut lowest) = (None, -1e-9 * (here[customer] + self.penalties[from] * demand));
        let tried = if relief > 0.0 { usize::MAX } else { CHOICES };
        for &(to, cost) in self.choices[customer].iter().take(tried) {
            let rise = cost - here[customer];
            // In a swap that saves anything, one of the two gains by itself. That one will find it.
            if rise >= relief {
                break;
            }
            if to == from || self.changed[from].max(self.changed[to]) <= self.looked[customer] {
                continue;
            }
            let there = self.allocator.costs_of(to);
            let partners = self.members[to]
                .iter()
                .map(|&other| (Some(other), here[other] - there[other], customers[other].demand));
            for (partner, returned, freed) in partners.chain([(None, 0.0, 0.0)]) {
                let change = rise + returned + self.burden(to, demand - freed) + self.burden(from, freed - demand);
                if change < lowest {
                    (best, lowest) = (Some((to, partner)), change);
                }
            }
        }
        best
    }

    fn shift(&mut self, customer: usize, to: usize) {
        let from = std::mem::replace(&mut self.allocation.sites[customer], to as u32) as usize;
        let demand = self.allocator.facilities.customers[customer].demand;
        self.members[from].retain(|&other| other != customer);
        self.members[to].push(customer);
        self.clock += 1;
        (self.spare[from], self.spare[to]) = (self.spare[from] + demand, self.spare[to] - demand);
        (self.changed[from], self.changed[to]) = (self.clock, self.clock);
    }
}

/// Moves each site's customers together to a closed site that serves them for less, and closes sites without any.
fn relocate(allocator: &Allocator, mut allocation: Allocation) -> Allocation {
    let (facilities, sites) = (&allocator.facilities, 0..allocation.is_open.len());
    for from in sites.clone().filter(|&site| allocator.may_be(site, Mode::None)) {
        if !allocation.is_open[from] {
            continue;
        }
        let members: Vec<usize> =
            (0..allocation.sites.len()).filter(|&at| allocation.sites[at] as usize == from).collect();
        let load: f64 = members.iter().map(|&at| facilities.customers[at].demand).sum();
        let cost =
            |site: usize| allocator.upkeep(site) + members.iter().map(|&at| allocator.costs_of(site)[at]).sum::<f64>();
        let is_free = |&site: &usize| !allocation.is_open[site] && allocator.may_be(site, Mode::Warehouse);
        let others = sites.clone().filter(is_free).filter(|&site| facilities.sites[site].capacity >= load);
        let may_close = members.is_empty()
            && allocation.is_open.iter().filter(|&&is_open| is_open).count() > *facilities.count.start();
        let ways = others.map(|site| (Some(site), cost(site))).chain(may_close.then_some((None, 0.0)));
        if let Some((to, _)) = ways.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|best| best.1 < cost(from)) {
            allocation.is_open[from] = false;
            if let Some(to) = to {
                allocation.is_open[to] = true;
                members.iter().for_each(|&at| allocation.sites[at] = to as u32);
            }
        }
    }
    allocation
}
