//! Purchases that cannot be received, stock that cannot leave, and demand that goods cannot cover (rules 8 to 12).

use std::collections::BTreeSet;

use super::deadline::Deadline;
use super::deliveries::{able_to_deliver, routes_by_store};
use super::modes::Openings;
use crate::io::formats::prose;
use crate::model::{Instance, Mode, SiteId, StoreId, Table};

type Sites = BTreeSet<SiteId>;

/// Whether `need` is above `have` by more than the rounding of their sums.
pub(super) fn exceeds(need: f64, have: f64) -> bool {
    need - have > 1e-7 + 1e-9 * need
}

fn initial_stock(instance: &Instance, site: SiteId) -> f64 {
    instance.sites[site].warehouse.as_ref().map_or(0.0, |warehouse| warehouse.initial_stock)
}

fn share(instance: &Instance, openings: &Openings, site: SiteId, period: usize) -> f64 {
    let warehouse = instance.sites[site].warehouse.as_ref().filter(|_| openings.allows(site, Mode::Warehouse, period));
    warehouse.map_or(0.0, |warehouse| warehouse.max_inbound_share)
}

/// The first period whose purchases are more than all possible warehouses may receive.
pub(super) fn unreceived(instance: &Instance, openings: &Openings) -> Option<String> {
    instance.purchases.iter().enumerate().find_map(|(period, &bought)| {
        let receivers = || instance.sites.ids().filter(move |&site| openings.allows(site, Mode::Warehouse, period));
        let most: f64 = receivers().map(|site| bought * share(instance, openings, site, period)).sum();
        if !exceeds(bought, most) {
            return None;
        }
        let opening = format!("The {} purchased in period {}", prose::volume(bought), period + 1);
        let shares = prose::list(receivers().map(|site| {
            format!("{:?} {}", instance.sites[site].id, prose::percent(share(instance, openings, site, period)))
        }));
        Some(if shares.is_empty() {
            format!("{opening} must go to a warehouse, but no site can be one then.")
        } else {
            let left = prose::volume(bought - most);
            format!(
                "{opening} cannot be received in full: the max_inbound_share of the sites that can be warehouses \
                 then ({shares}) leaves {left} over."
            )
        })
    })
}

/// Warehouses that must stop being one in period 1, with nowhere to send their initial stock.
pub(super) fn stranded(instance: &Instance, openings: &Openings) -> Vec<String> {
    let stays = |site: SiteId| openings.allows(site, Mode::Warehouse, 0);
    let has_outlet = |site: SiteId| instance.lanes.iter().any(|lane| lane.from == site && stays(lane.to));
    let is_stuck = |&site: &SiteId| exceeds(initial_stock(instance, site), 0.0) && !stays(site) && !has_outlet(site);
    let describe = |site: SiteId| {
        format!(
            "Site {:?} is forced to stop being a warehouse in period 1, but no lane takes its stock of {} to a site \
             that can be a warehouse then.",
            instance.sites[site].id,
            prose::volume(initial_stock(instance, site)),
        )
    };
    instance.sites.ids().filter(is_stuck).map(describe).collect()
}

/// The first period by which stores need more than can have come into a part of the network that no lane leads into.
pub(super) fn local_shortage(instance: &Instance, openings: &Openings, deadline: Deadline) -> Option<String> {
    let supply = Supply::new(instance, openings, deadline)?;
    let parts: BTreeSet<&Sites> = supply.sources.iter().flatten().map(|(_, sites)| sites).collect();
    let parts = parts.into_iter().take_while(|_| deadline.has_time());
    parts.filter_map(|part| supply.shortage(part)).min_by_key(|(period, _)| *period).map(|(_, reason)| reason)
}

/// The first period by which the stores need more than all the goods so far.
pub(super) fn network_shortage(instance: &Instance) -> Option<String> {
    let stock: f64 = instance.sites.ids().map(|site| initial_stock(instance, site)).sum();
    let (mut bought, mut needed) = (0.0, 0.0);
    let period = (0..instance.periods).find(|&period| {
        bought += instance.purchases[period];
        needed += instance.total_demand(period);
        exceeds(needed, stock + bought)
    })?;
    let [short, needed, stock, bought] = [needed - stock - bought, needed, stock, bought].map(prose::volume);
    Some(format!(
        "Purchases fall {short} short in period {}: by then the stores need {needed}, but the initial stock is {stock} \
         and the purchases come to {bought}.",
        period + 1
    ))
}

struct Supply<'a> {
    instance: &'a Instance,
    openings: &'a Openings,
    /// For each store: the sites that its goods can have been at, each set with the first block that it holds for.
    sources: Vec<Vec<(usize, Sites)>>,
}

impl<'a> Supply<'a> {
    fn new(instance: &'a Instance, openings: &'a Openings, deadline: Deadline) -> Option<Self> {
        let upstream = upstream_sites(instance, openings, deadline)?;
        let routes = routes_by_store(instance);
        let mut sources: Vec<Vec<(usize, Sites)>> = vec![Vec::new(); instance.stores.len()];
        let mut before = None;
        for block in 0..instance.block_count() {
            let able = able_to_deliver(instance, openings, &instance.block(block));
            if before.as_ref() == Some(&able) {
                continue;
            }
            for (sources, routes) in sources.iter_mut().zip(routes.iter()) {
                deadline.time_left()?;
                let starts: Sites = routes.iter().map(|route| route.site).filter(|&site| able[site]).collect();
                sources.push((block, starts.iter().flat_map(|site| &upstream[site.index()]).copied().collect()));
            }
            before = Some(able);
        }
        Some(Self { instance, openings, sources })
    }

    /// Goods enter a part only as its initial stock and its share of the purchases.
    fn shortage(&self, part: &Sites) -> Option<(usize, String)> {
        let instance = self.instance;
        // A store with no source at all is explained elsewhere.
        let depends = |(first, sites): &(usize, Sites)| (*first, !sites.is_empty() && sites.is_subset(part));
        let dependence: Vec<Vec<(usize, bool)>> =
            self.sources.iter().map(|it| it.iter().map(depends).collect()).collect();
        let stock: f64 = part.iter().map(|&site| initial_stock(instance, site)).sum();
        let (mut received, mut needed, mut stores) = (0.0, 0.0, BTreeSet::<StoreId>::new());
        let period = (0..instance.periods).find(|&period| {
            let shares: f64 = part.iter().map(|&site| share(instance, self.openings, site, period)).sum();
            received += shares.min(1.0) * instance.purchases[period];
            for ((id, store), spells) in instance.stores.entries().zip(&dependence) {
                let spell = spells.iter().rfind(|(first, _)| *first <= period / instance.route_review);
                if store.demand[period] > 0.0 && spell.is_some_and(|&(_, depends)| depends) {
                    needed += store.demand[period];
                    stores.insert(id);
                }
            }
            exceeds(needed, stock + received)
        })?;
        let stores = prose::named("store", stores.iter().map(|&store| &instance.stores[store].id));
        let sites = prose::named("site", part.iter().map(|&site| &instance.sites[site].id));
        let [short, needed, stock, received] = [needed - stock - received, needed, stock, received].map(prose::volume);
        let reason = format!(
            "Goods fall {short} short in period {}: by then {needed} for {stores} can only come through {sites}, with \
             an initial stock of {stock} and at most {received} of the purchases (max_inbound_share). No lane brings \
             more from another warehouse.",
            period + 1
        );
        Some((period, reason))
    }
}

/// For each site, itself and every site with a chain of lanes to it, leaving out senders that never hold goods.
fn upstream_sites(instance: &Instance, openings: &Openings, deadline: Deadline) -> Option<Vec<Sites>> {
    let holds_goods = |site: SiteId| {
        initial_stock(instance, site) > 0.0 || (0..instance.periods).any(|t| openings.allows(site, Mode::Warehouse, t))
    };
    let holds_goods: Table<SiteId, bool> = instance.sites.ids().map(holds_goods).collect();
    let mut senders = instance.sites.map(|_| Vec::new());
    for lane in instance.lanes.iter().filter(|lane| holds_goods[lane.from]) {
        senders[lane.to].push(lane.from);
    }
    let reach = |site: SiteId| {
        deadline.time_left()?;
        let (mut found, mut pending) = (Sites::from([site]), vec![site]);
        while let Some(site) = pending.pop() {
            pending.extend(senders[site].iter().filter(|&&sender| found.insert(sender)));
        }
        Some(found)
    };
    instance.sites.ids().map(reach).collect()
}
