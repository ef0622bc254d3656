//! A location problem, and the instance that stands for it.
//!
//! Each site is a warehouse that may open, and each customer a store. Each pair has a route of one stop whose km are
//! the service cost, driven by a truck that holds any customer's demand and costs 1 a km. So every run costs exactly
//! the file's number.

use crate::model::spec::{
    InstanceSpec, RouteSpec, Series, SiteLimitSpec, SiteSpec, StopSpec, StoreSpec, TruckSpec, WarehouseSpec,
};
use crate::model::{Error, limits};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Facility {
    pub opening_cost: f64,
    pub capacity: Option<f64>,
    /// For each customer's whole demand; infinite where it cannot be served from here.
    pub service_costs: Vec<f64>,
}

#[derive(Debug, PartialEq)]
pub(super) struct Problem {
    pub sites: Vec<Facility>,
    pub demands: Vec<f64>,
    /// How many sites must open, in a p-median problem.
    pub medians: Option<usize>,
}

impl Problem {
    /// Sites that cost nothing and have no capacity, and customers that take 1 m³.
    pub(super) fn new(sites: usize, customers: usize) -> Result<Self, Error> {
        if sites.saturating_mul(customers) > limits::ROUTES {
            let cause = format!("{sites} sites and {customers} customers make more than {} pairs", limits::ROUTES);
            return Err(Error::invalid("", cause));
        }
        let site = Facility { opening_cost: 0.0, capacity: None, service_costs: vec![f64::INFINITY; customers] };
        Ok(Self { sites: vec![site; sites], demands: vec![1.0; customers], medians: None })
    }

    pub(super) fn capacities_could_bind(&self) -> bool {
        let demand: f64 = self.demands.iter().sum();
        self.sites.iter().any(|site| site.capacity.is_some_and(|capacity| capacity < demand))
    }

    pub(super) fn drop_capacities(&mut self) {
        self.sites.iter_mut().for_each(|site| site.capacity = None);
        self.demands.fill(1.0);
    }

    pub(super) fn to_spec(&self) -> InstanceSpec {
        let site = |(number, site): (usize, &Facility)| SiteSpec {
            id: format!("F{number}"),
            warehouse: Some(WarehouseSpec {
                opening_cost: site.opening_cost.into(),
                max_throughput: site.capacity,
                ..WarehouseSpec::default()
            }),
            ..SiteSpec::default()
        };
        let store = |(number, &demand): (usize, &f64)| StoreSpec {
            id: format!("C{number}"),
            lat: None,
            lon: None,
            demand: Series::Constant(demand),
            ..StoreSpec::default()
        };
        let routes = |(site, facility): (usize, &Facility)| -> Vec<RouteSpec> {
            let route = |(customer, &cost): (usize, &f64)| RouteSpec {
                id: format!("F{site}-C{customer}"),
                site: format!("F{site}"),
                trucks: None,
                stops: vec![StopSpec::new(format!("C{customer}"), cost)],
            };
            (1..).zip(&facility.service_costs).filter(|(_, cost)| cost.is_finite()).map(route).collect()
        };
        let limit = |count| SiteLimitSpec { min: Some(count), max: Some(count), ..SiteLimitSpec::default() };
        let capacity = self.demands.iter().copied().fold(1.0, f64::max);
        InstanceSpec {
            periods_per_year: 1,
            site_limits: self.medians.into_iter().map(limit).collect(),
            trucks: vec![TruckSpec { id: "truck".into(), capacity, cost_per_km: 1.0, ..TruckSpec::default() }],
            sites: (1..).zip(&self.sites).map(site).collect(),
            stores: (1..).zip(&self.demands).map(store).collect(),
            routes: (1..).zip(&self.sites).flat_map(routes).collect(),
            ..InstanceSpec::default()
        }
    }
}
