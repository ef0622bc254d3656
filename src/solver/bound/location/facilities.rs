//! A plain location problem.
//!
//! ```text
//! min  Σ (fᵢ·yᵢ + gᵢ·(1 − yᵢ)) + Σ cᵢⱼ·xᵢⱼ      Σᵢ xᵢⱼ = 1,    Σⱼ dⱼ·xᵢⱼ ≤ bᵢ·yᵢ,    fewest ≤ Σ yᵢ ≤ most
//! ```

use std::ops::RangeInclusive;

#[derive(Clone, Copy)]
pub(super) struct Facility {
    /// What it costs if it operates, and if not.
    pub open_cost: f64,
    pub closed_cost: f64,
    pub capacity: f64,
    /// Whether it operates, if all plans agree on that.
    pub decided: Option<bool>,
}

impl Facility {
    pub(super) fn cost(&self, is_open: bool) -> f64 {
        if is_open { self.open_cost } else { self.closed_cost }
    }
}

pub(super) struct Customer {
    pub demand: f64,
    /// What serving it typically costs, which sizes its dual's steps.
    pub scale: f64,
    /// Cheapest first.
    pub pairs: Vec<Pair>,
}

/// A site that can serve a customer, with the bit of that route term.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub site: u32,
    pub bit: u32,
    pub cost: f64,
}

/// The sites that operate, and the site of each customer.
#[derive(Clone)]
pub(super) struct Allocation {
    pub is_open: Vec<bool>,
    pub sites: Vec<u32>,
}

impl Allocation {
    pub(super) fn guess(&self) -> Vec<Option<u32>> {
        self.sites.iter().copied().map(Some).collect()
    }
}

pub(super) struct Facilities {
    pub sites: Vec<Facility>,
    pub customers: Vec<Customer>,
    /// How many sites may operate.
    pub count: RangeInclusive<usize>,
    /// Whether some site cannot serve all the demand.
    pub is_capacitated: bool,
    /// The sum of the customers' scales, and that for each m³.
    pub typical_cost: f64,
    pub unit_cost: f64,
    /// Whether every plan's cost is a whole number.
    is_whole: bool,
    /// By site, then customer. A pair that does not exist costs `absent`, which is more than any plan.
    costs: Vec<f64>,
    pub absent: f64,
}

impl Facilities {
    pub(super) fn new(sites: Vec<Facility>, customers: Vec<Customer>, count: RangeInclusive<usize>) -> Self {
        let site_costs = || sites.iter().flat_map(|site| [site.open_cost, site.closed_cost]);
        let dearest = customers.iter().flat_map(|customer| customer.pairs.last()).map(|pair| pair.cost);
        let absent = 1.0 + 2.0 * dearest.chain(site_costs()).sum::<f64>();
        let mut costs = vec![absent; sites.len() * customers.len()];
        for (at, customer) in customers.iter().enumerate() {
            customer.pairs.iter().for_each(|pair| costs[pair.site as usize * customers.len() + at] = pair.cost);
        }
        let pair_costs = customers.iter().flat_map(|customer| &customer.pairs).map(|pair| pair.cost);
        let demand: f64 = customers.iter().map(|customer| customer.demand).sum();
        let typical_cost: f64 = customers.iter().map(|customer| customer.scale).sum();
        Self {
            is_capacitated: sites.iter().any(|site| site.decided != Some(false) && site.capacity < demand),
            is_whole: site_costs().chain(pair_costs).all(|cost| cost.fract() == 0.0),
            unit_cost: typical_cost / demand,
            typical_cost,
            sites,
            customers,
            count,
            costs,
            absent,
        }
    }

    /// Where all costs are whole, so is the optimum.
    pub(super) fn rounded(&self, bound: f64) -> f64 {
        if self.is_whole { bound.ceil() } else { bound }
    }

    /// By customer.
    pub(super) fn costs_of(&self, site: usize) -> &[f64] {
        &self.costs[site * self.customers.len()..][..self.customers.len()]
    }

    pub(super) fn may_be(&self, site: usize, is_open: bool) -> bool {
        self.sites[site].decided != Some(!is_open)
    }

    /// What it costs more to operate a site than not to.
    pub(super) fn upkeep(&self, site: usize) -> f64 {
        self.sites[site].open_cost - self.sites[site].closed_cost
    }

    pub(super) fn cost(&self, allocation: &Allocation) -> f64 {
        let sites = self.sites.iter().zip(&allocation.is_open);
        let served = allocation.sites.iter().enumerate().map(|(at, &site)| self.costs_of(site as usize)[at]);
        sites.map(|(site, &is_open)| site.cost(is_open)).chain(served).sum()
    }
}
