//! Demand that the sites cannot handle (rules 13 and 19), or not as few of them as a site limit allows.

use super::deadline::Deadline;
use super::deliveries::routes_by_store;
use super::goods::exceeds;
use super::modes::Openings;
use super::site_limits::{counts, describe};
use crate::io::formats::prose;
use crate::model::{Build, Instance, Mode, SiteId, Store, Table};

pub(super) const OVERFLOW: &str =
    "An overflow_cost lets a site pass its max_throughput, at that price for each m³ above it.";

/// A limit that may be passed at a price is none.
pub(super) fn hard_limit(max_throughput: f64, overflow_cost: f64) -> f64 {
    if overflow_cost.is_finite() { f64::INFINITY } else { max_throughput }
}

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
                let stored = warehouse.map_or(0.0, |it| {
                    hard_limit(it.max_throughput, it.overflow_cost) + largest * chances.min(it.max_expansions) as f64
                });
                let may_build = instance.is_review(period) && site.forced_builds[period] != Some(Build::Nothing);
                chances += usize::from(may_build && warehouse.is_some());
                [stored, crossdock.map_or(0.0, |it| hard_limit(it.max_throughput, it.overflow_cost))]
            };
            (0..instance.periods).map(in_period).collect()
        };
        Self(instance.sites.ids().map(of_site).collect())
    }

    fn of(&self, site: SiteId, period: usize) -> f64 {
        self.0[site][period].into_iter().fold(0.0, f64::max)
    }

    /// The sites that cannot handle the stores which no other site can serve; the one that runs out first leads.
    pub(super) fn site_shortages(&self, instance: &Instance, deadline: Deadline) -> Vec<String> {
        let operates = self.0.map(|ceilings| ceilings.iter().flatten().any(|&ceiling| ceiling > 0.0));
        let mut captive: Table<SiteId, Vec<&Store>> = instance.sites.map(|_| Vec::new());
        for (store, routes) in instance.stores.iter().zip(routes_by_store(instance).iter()) {
            let mut sites = routes.iter().map(|route| route.site).filter(|&site| operates[site]);
            if let Some(site) = sites.next().filter(|&first| sites.all(|site| site == first)) {
                captive[site].push(store);
            }
        }
        let shortage = |(site, stores): (SiteId, &Vec<&Store>)| {
            let loads = (0..instance.periods).map(|t| (t, stores.iter().map(|store| store.demand[t]).sum::<f64>()));
            let short = loads.filter(|&(t, load)| exceeds(load, self.of(site, t)));
            let short: Vec<(usize, f64)> = short.map(|(t, load)| (t, load - self.of(site, t))).collect();
            let (&(first, lack), &(worst, most)) =
                (short.first()?, short.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1))?);
            let peak = format!(" It is short by the most in period {}: {}.", worst + 1, prose::volume(most));
            let reason = format!(
                "Site {:?} runs out of throughput in period {}, by {}: it can handle {} (max_throughput), and no other \
                 site can serve {}.{}",
                instance.sites[site].id,
                first + 1,
                prose::volume(lack),
                prose::volume(self.of(site, first)),
                prose::named("store", stores.iter().map(|store| &store.id)),
                if worst == first { "" } else { &peak },
            );
            Some((first, reason))
        };
        let mut found: Vec<_> = captive.entries().take_while(|_| deadline.has_time()).filter_map(shortage).collect();
        found.sort_by_key(|&(first, _)| first);
        found.into_iter().map(|(_, reason)| reason).collect()
    }

    /// The stores that need more in some period than any one site with a route to them can handle (rule 4).
    pub(super) fn oversized_stores(&self, instance: &Instance, deadline: Deadline) -> Vec<String> {
        let routes = routes_by_store(instance);
        let oversized = instance.stores.entries().take_while(|_| deadline.has_time()).filter_map(|(id, store)| {
            store.demand.iter().enumerate().find_map(|(period, &demand)| {
                let ceiling = |site: SiteId| self.of(site, period);
                let sites = routes[id].iter().map(|route| route.site);
                if sites.clone().any(|site| !exceeds(demand, ceiling(site))) {
                    return None;
                }
                let largest = sites.max_by(|&one, &other| ceiling(one).total_cmp(&ceiling(other)))?;
                Some(format!(
                    "Store {:?} needs {} in period {}, all from one site, but the largest with a route to it, {:?}, \
                     can handle {} (max_throughput), which is {} short.",
                    store.id,
                    prose::volume(demand),
                    period + 1,
                    instance.sites[largest].id,
                    prose::volume(ceiling(largest)),
                    prose::volume(demand - ceiling(largest)),
                ))
            })
        });
        oversized.collect()
    }

    /// The first period whose demand is above what the warehouses can handle. A cross-dock's goods pass one too (rule 11).
    pub(super) fn network_shortage(&self, instance: &Instance, deadline: Deadline) -> Option<String> {
        (0..instance.periods).take_while(|_| deadline.has_time()).find_map(|period| {
            let demand = instance.total_demand(period);
            let mut sites: Vec<(SiteId, f64)> = self.0.entries().map(|(site, most)| (site, most[period][0])).collect();
            sites.sort_by(|one, other| other.1.total_cmp(&one.1));
            let shortage = |most: f64, condition: String| {
                exceeds(demand, most).then(|| {
                    let [short, most, demand] = [demand - most, most.abs(), demand].map(prose::volume);
                    format!(
                        "{condition} warehouses can handle {most} in period {} (max_throughput, with all modules that \
                         could be in use), but demand is {demand}: they are {short} short.",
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
                .or_else(|| limits.take_while(|_| deadline.has_time()).filter_map(under_limit).next())
        })
    }
}
