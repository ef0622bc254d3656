//! With capacities: customers shift and swap between the open sites, with a penalty on each m³ of overload. A site's
//! penalty rises while it is overloaded and all fall once none is, so the search keeps crossing the edge of feasibility.
//! The best plan takes over each part that a round has improved.

use fastrand::Rng;

use super::crossover::adopt_better_parts;
use super::facilities::{Allocation, Facilities};

/// Unless its site is overloaded, a customer moves only among this many of its cheapest open sites.
const CHOICES: usize = 6;
/// The first penalty, as a share of the mean cost of a m³; and its factors after a round with and without overload.
const FIRST_PENALTY: f64 = 0.3;
const RAISE: f64 = 1.3;
const RELAX: f64 = 0.6;
/// After so many rounds the search returns to the best plan, or it would differ from that in one large part.
const EXCURSION: usize = 100;

struct Search<'a> {
    facilities: &'a Facilities,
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

/// A good allocation near a guess, in which a customer's site may be missing or overloaded.
pub(super) fn search(
    facilities: &Facilities,
    is_open: &[bool],
    guess: &[Option<u32>],
    rounds: usize,
    random: &mut Rng,
    stop: &dyn Fn() -> bool,
) -> Option<Allocation> {
    let best = Search::new(facilities, is_open, guess)?.run(None, rounds, random, stop)?;
    (facilities.cost(&best) < facilities.absent).then(|| relocate(facilities, best))
}

/// Goes on from a plan, and returns none worse.
pub(super) fn resume(
    facilities: &Facilities,
    plan: Allocation,
    rounds: usize,
    random: &mut Rng,
    stop: &dyn Fn() -> bool,
) -> Allocation {
    let search = Search::new(facilities, &plan.is_open, &plan.guess());
    let best = search.and_then(|search| search.run(Some(plan.clone()), rounds, random, stop));
    relocate(facilities, best.unwrap_or(plan))
}

impl<'a> Search<'a> {
    fn new(facilities: &'a Facilities, is_open: &[bool], guess: &[Option<u32>]) -> Option<Self> {
        let (sites, customers) = (&facilities.sites, &facilities.customers);
        let choices = customers.iter().map(|customer| {
            let open = customer.pairs.iter().map(|pair| (pair.site as usize, pair.cost));
            open.filter(|&(site, _)| is_open[site] && customer.demand <= sites[site].capacity).collect()
        });
        let choices: Vec<Vec<(usize, f64)>> = choices.collect();
        let first = |(guess, choices): (&Option<u32>, &Vec<(usize, f64)>)| guess.or(Some(choices.first()?.0 as u32));
        let served: Vec<u32> = guess.iter().zip(&choices).map(first).collect::<Option<_>>()?;
        let (mut members, mut spare) =
            (vec![Vec::new(); sites.len()], sites.iter().map(|site| site.capacity).collect::<Vec<_>>());
        for (at, &site) in served.iter().enumerate() {
            members[site as usize].push(at);
            spare[site as usize] -= customers[at].demand;
        }
        Some(Self {
            facilities,
            allocation: Allocation { is_open: is_open.to_vec(), sites: served },
            choices,
            members,
            spare,
            penalties: vec![FIRST_PENALTY * facilities.unit_cost; sites.len()],
            changed: vec![1; sites.len()],
            looked: vec![0; customers.len()],
            clock: 1,
        })
    }

    fn run(
        mut self,
        mut best: Option<Allocation>,
        rounds: usize,
        random: &mut Rng,
        stop: &dyn Fn() -> bool,
    ) -> Option<Allocation> {
        let open: Vec<usize> = (0..self.spare.len()).filter(|&site| self.allocation.is_open[site]).collect();
        let mut last_return = 0;
        for round in (0..rounds).take_while(|_| !stop()) {
            self.descend(stop);
            let is_feasible = open.iter().all(|&site| self.spare[site] >= 0.0);
            match &mut best {
                Some(best) => {
                    adopt_better_parts(self.facilities, best, &self.allocation, |site| self.spare[site] < 0.0)
                }
                None => best = is_feasible.then(|| self.allocation.clone()),
            }
            self.clock += 1;
            for &site in &open {
                if is_feasible || self.spare[site] < 0.0 {
                    self.penalties[site] *= if is_feasible { RELAX } else { RAISE }.powf(0.5 + random.f64());
                    self.changed[site] = self.clock;
                }
            }
            if let Some(best) = best.as_ref().filter(|_| is_feasible && round >= last_return + EXCURSION) {
                last_return = round;
                for (customer, &site) in best.sites.iter().enumerate() {
                    if self.allocation.sites[customer] != site {
                        self.shift(customer, site as usize);
                    }
                }
            }
        }
        best
    }

    /// What it adds to a site's penalty to take on some more m³.
    #[inline]
    fn burden(&self, site: usize, added: f64) -> f64 {
        self.penalties[site] * ((added - self.spare[site]).max(0.0) - (-self.spare[site]).max(0.0))
    }

    fn descend(&mut self, stop: &dyn Fn() -> bool) {
        let mut has_moved = true;
        while std::mem::take(&mut has_moved) && !stop() {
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
        let (customers, from) = (&self.facilities.customers, self.allocation.sites[customer] as usize);
        let (demand, here) = (customers[customer].demand, self.facilities.costs_of(from));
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
            let there = self.facilities.costs_of(to);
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
        let demand = self.facilities.customers[customer].demand;
        self.members[from].retain(|&other| other != customer);
        self.members[to].push(customer);
        self.clock += 1;
        (self.spare[from], self.spare[to]) = (self.spare[from] + demand, self.spare[to] - demand);
        (self.changed[from], self.changed[to]) = (self.clock, self.clock);
    }
}

/// Moves each site's customers together to a closed site that serves them for less, and closes sites without any.
fn relocate(facilities: &Facilities, mut allocation: Allocation) -> Allocation {
    let sites = 0..allocation.is_open.len();
    for from in sites.clone().filter(|&site| facilities.may_be(site, false)) {
        if !allocation.is_open[from] {
            continue;
        }
        let members: Vec<usize> =
            (0..allocation.sites.len()).filter(|&at| allocation.sites[at] as usize == from).collect();
        let load: f64 = members.iter().map(|&at| facilities.customers[at].demand).sum();
        let cost = |site: usize| {
            facilities.upkeep(site) + members.iter().map(|&at| facilities.costs_of(site)[at]).sum::<f64>()
        };
        let is_free = |&site: &usize| !allocation.is_open[site] && facilities.may_be(site, true);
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
