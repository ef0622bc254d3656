//! Demand that the sites cannot handle (rule 13), or not as few of them as a site limit allows.

use super::deliveries::routes_by_store;
use super::goods::exceeds;
use super::modes::Openings;
use super::site_limits::{counts, describe};
use crate::io::formats::prose;
use crate::model::{Build, Instance, Mode, SiteId, Table};

/// For each site and period, the most that it could handle as a warehouse and as a cross-dock; 0 if it cannot be one.
pub(super) struct Ceilings(Table<SiteId, Vec<[f64; 2]>>);

impl Ceilings {
    pub(super) fn new(instance: &Instance, openings: &Openings) -> Self {
        let of_site = |id: SiteId| {
            let site = &instance.sites[id];
            let modules = site.warehouse.iter().flat_map(|warehouse| &warehouse.modules);
            let largest = modules.map(|&module| instance.modules[module].throughput).fold(0.0, f64::max);
            let mut chances = 0;
            let in_period = |period: usize| {
                let warehouse = site.warehouse.as_ref().filter(|_| openings.allows(id, Mode::Warehouse, period));
                let crossdock = site.crossdock.as_ref().filter(|_| openings.allows(id, Mode::Crossdock, period));
                let stored =
                    warehouse.map_or(0.0, |it| it.max_throughput + largest * chances.min(it.max_expansions) as f64);
                let may_build = instance.is_review(period) && site.forced_builds[period] != Some(Build::Nothing);
                chances += usize::from(may_build && warehouse.is_some());
                [stored, crossdock.map_or(0.0, |it| it.max_throughput)]
            };
            (0..instance.periods).map(in_period).collect()
        };
        Self(instance.sites.ids().map(of_site).collect())
    }

    /// The stores that need more in some period than any one site with a route to them can handle (rule 4).
    pub(super) fn oversized_stores(&self, instance: &Instance) -> Vec<String> {
        let routes = routes_by_store(instance);
        let oversized = instance.stores.entries().filter_map(|(id, store)| {
            store.demand.iter().enumerate().find_map(|(period, &demand)| {
                let ceiling = |site: SiteId| self.0[site][period].into_iter().fold(0.0, f64::max);
                let sites = routes[id].iter().map(|route| route.site);
                if sites.clone().any(|site| !exceeds(demand, ceiling(site))) {
                    return None;
                }
                let largest = sites.max_by(|&one, &other| ceiling(one).total_cmp(&ceiling(other)))?;
                Some(format!(
                    "Store {:?} needs {} in period {}, all from one site, but the largest with a route to it, {:?}, \
                     can handle {} (max_throughput).",
                    store.id,
                    prose::volume(demand),
                    period + 1,
                    instance.sites[largest].id,
                    prose::volume(ceiling(largest)),
                ))
            })
        });
        oversized.collect()
    }

    /// The first period whose demand is above what the warehouses can handle. A cross-dock's goods pass one too (rule 11).
    pub(super) fn network_shortage(&self, instance: &Instance) -> Option<String> {
        (0..instance.periods).find_map(|period| {
            let demand = instance.total_demand(period);
            let mut sites: Vec<(SiteId, f64)> = self.0.entries().map(|(site, most)| (site, most[period][0])).collect();
            sites.sort_by(|one, other| other.1.total_cmp(&one.1));
            let shortage = |most: f64, condition: String| {
                exceeds(demand, most).then(|| {
                    let (most, demand) = (prose::volume(most.abs()), prose::volume(demand));
                    format!(
                        "{condition} warehouses can handle {most} in period {} (max_throughput, with all modules that \
                         could be in use), but demand is {demand}.",
                        period + 1
                    )
                })
            };
            let under_limit = |index: usize| {
                let limit = &instance.site_limits[index];
                let counted = |&&(site, _): &&(SiteId, f64)| counts(limit, site, Mode::Warehouse);
                let kept = sites.iter().filter(counted).take(limit.max).chain(sites.iter().filter(|it| !counted(it)));
                shortage(kept.map(|site| site.1).sum(), format!("Under {}, the", describe(instance, index)))
            };
            let limits =
                (0..instance.site_limits.len()).filter(|&it| instance.site_limits[it].periods.contains(&period));
            shortage(sites.iter().map(|site| site.1).sum(), "The".into())
                .or_else(|| limits.filter_map(under_limit).next())
        })
    }
}
