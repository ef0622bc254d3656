//! Finds the first period, the stores, the conditions and the forced terms at fault by solving shorter and looser instances.

use std::ops::Range;

use super::deadline::Deadline;
use super::deliveries::{able_to_deliver, routes_by_store};
use super::modes::Openings;
use super::throughput::hard_limit;
use super::trial::Trial;
use super::{conditions, remedies, site_limits};
use crate::io::formats::prose;
use crate::model::spec::InstanceSpec;
use crate::model::{Instance, Mode, Site, SiteId, StoreId, Table};

pub(super) fn run(instance: &Instance, openings: &Openings, deadline: Deadline) -> Vec<String> {
    if !instance.conditions.is_empty() {
        let sites = Trial::new(instance, 0..instance.periods).without_goods();
        if let Some(conflict) = conditions::conflict(&sites, "under the rules for sites, whatever the demand", deadline)
        {
            let forced = clashing_sites(&sites, deadline);
            return [conflict].into_iter().chain(forced).chain(limits_in_force(instance)).collect();
        }
    }
    let Some((served, failed)) = first_failure(instance, deadline) else { return Vec::new() };
    let last = instance.block(failed - 1);
    let horizon = prose::periods(0..last.end);
    let mut reasons = vec![match served {
        0 => format!("No plan exists for {horizon}, whatever comes after."),
        _ => {
            format!("A plan exists for {}, but none for {horizon}.", prose::periods(0..instance.block(served - 1).end))
        }
    }];
    let trial = Trial::new(instance, 0..last.end);
    reasons.extend(conditions::conflict(&trial, &format!("in a plan that meets the demand of {horizon}"), deadline));
    reasons.extend(ungroupable(instance, openings, &last, deadline));
    reasons.extend(clashing_sites(&trial, deadline));
    let remedies = remedies::find(instance, &trial, &last, deadline);
    reasons.extend(remedies.into_iter().map(|remedy| format!("There would be a plan for {horizon} {remedy}.")));
    reasons.extend(limits_in_force(instance));
    reasons
}

/// So that the limits are named even if no single change is found to help.
fn limits_in_force(instance: &Instance) -> Option<String> {
    let is_limited = |site: &&Site| {
        let ceilings = site.warehouse.iter().map(|it| hard_limit(it.max_throughput, it.overflow_cost));
        ceilings
            .chain(site.crossdock.iter().map(|it| hard_limit(it.max_throughput, it.overflow_cost)))
            .any(f64::is_finite)
    };
    let limited: Vec<&String> = instance.sites.iter().filter(is_limited).map(|site| &site.id).collect();
    let throughput = (!limited.is_empty()).then(|| format!("the max_throughput of {}", prose::named("site", limited)));
    let counts = (0..instance.site_limits.len()).filter(|&it| !instance.site_limits[it].is_void());
    let limits = prose::list(counts.map(|index| site_limits::describe(instance, index)).chain(throughput));
    (!limits.is_empty()).then(|| format!("The limits in force are {limits}."))
}

/// The most blocks known to have a plan, and the fewest known to have none. Short horizons are cheap, so they go first.
fn first_failure(instance: &Instance, deadline: Deadline) -> Option<(usize, usize)> {
    let has_plan = |blocks: usize| {
        deadline.time_left()?;
        Trial::new(instance, 0..instance.block(blocks - 1).end).has_plan(deadline)
    };
    let (mut served, mut failed) = (0, 1);
    while has_plan(failed)? {
        if failed == instance.block_count() {
            return None;
        }
        (served, failed) = (failed, instance.block_count().min(2 * failed));
    }
    while failed - served > 1 {
        let middle = served.midpoint(failed);
        match has_plan(middle) {
            Some(true) => served = middle,
            Some(false) => failed = middle,
            None => break,
        }
    }
    Some((served, failed))
}

/// A group of stores that cannot be split into runs, even if every site that can deliver has all the goods it needs.
fn ungroupable(instance: &Instance, openings: &Openings, block: &Range<usize>, deadline: Deadline) -> Option<String> {
    deadline.time_left()?;
    let able = able_to_deliver(instance, openings, block);
    let whole = routing_only(instance, &able, block)?;
    if whole.has_plan(deadline)? {
        return None;
    }
    let alone = |stores: &[StoreId]| {
        whole.changed(|trial| {
            let mut ids = instance.stores.ids();
            trial.spec.stores.retain(|_| ids.next().is_some_and(|id| stores.binary_search(&id).is_ok()));
            let InstanceSpec { stores, routes, .. } = &mut trial.spec;
            routes.retain(|route| route.stops.first().is_some_and(|stop| stores.iter().any(|it| it.id == stop.store)));
        })
    };
    let cluster = clusters(instance, &able)
        .into_iter()
        .take_while(|_| deadline.has_time())
        .find(|it| alone(it).has_plan(deadline) == Some(false))?;
    let active = cluster.iter().map(|&store| &instance.stores[store]).filter(|store| store.is_active(block.clone()));
    let has_needs = active.clone().any(|store| store.trucks.is_some() || store.min_visits != instance.min_visits);
    let trips = match has_needs {
        true => "keeps to its stores' own trucks and min_visits".to_owned(),
        false => format!("makes at least {}", prose::count(instance.min_visits.max(1), "trip")),
    };
    let stores =
        active.map(|store| format!("{:?} ({})", store.id, prose::volume(store.demand[block.clone()].iter().sum())));
    Some(format!(
        "In {}, the routes of {} leave no way to put each of these stores in exactly one run that {trips} and \
         fills its trucks to {}.",
        prose::periods(block.clone()),
        prose::list(stores),
        prose::percent(instance.min_fill),
    ))
}

/// One block, in which all usable routes start from one warehouse that receives just what is needed.
fn routing_only(instance: &Instance, able: &Table<SiteId, bool>, block: &Range<usize>) -> Option<Trial> {
    let mut trial = Trial::new(instance, block.clone());
    let spec = &mut trial.spec;
    let mut hub = spec.sites.iter().find(|site| site.warehouse.is_some())?.clone();
    hub.initial = Mode::Warehouse;
    let warehouse = hub.warehouse.as_mut()?;
    (warehouse.max_inbound_share, warehouse.max_throughput) = (1.0, None);
    spec.site_limits.clear();
    for (written, route) in spec.routes.iter_mut().zip(instance.routes.iter()) {
        written.stops.retain(|stop| route.stops.iter().any(|kept| instance.stores[kept.store].id == stop.store));
    }
    let mut usable = instance.routes.iter().map(|route| able[route.site]);
    spec.routes.retain(|_| usable.next() == Some(true));
    spec.routes.iter_mut().for_each(|route| route.site.clone_from(&hub.id));
    (spec.sites, spec.lanes, spec.purchases) = (vec![hub], Vec::new(), None);
    trial.forced_modes = vec![vec![Some(Mode::Warehouse); block.len()]];
    trial.forced_builds = vec![vec![None; block.len()]];
    (trial.forced_sites, trial.conditions) = (Vec::new(), Vec::new());
    Some(trial)
}

/// The groups of stores that usable routes join, each sorted; the smallest come first.
fn clusters(instance: &Instance, able: &Table<SiteId, bool>) -> Vec<Vec<StoreId>> {
    let (routes, mut seen) = (routes_by_store(instance), instance.stores.map(|_| false));
    let mut clusters = Vec::new();
    for store in instance.stores.ids() {
        let (mut cluster, mut pending) = (Vec::new(), vec![store]);
        while let Some(store) = pending.pop() {
            if !std::mem::replace(&mut seen[store], true) {
                cluster.push(store);
                let stops = routes[store].iter().filter(|route| able[route.site]).flat_map(|route| &route.stops);
                pending.extend(stops.map(|stop| stop.store));
            }
        }
        cluster.sort_unstable();
        clusters.extend((!cluster.is_empty()).then_some(cluster));
    }
    clusters.sort_by_key(Vec::len);
    clusters
}

/// If the forced terms are to blame: a set of sites whose terms alone leave no plan, found by freeing the others in turn.
fn clashing_sites(trial: &Trial, deadline: Deadline) -> Option<String> {
    let forced = |trial: &Trial| -> Vec<usize> {
        let has_modes = |site: usize| trial.forced_modes[site].iter().any(Option::is_some);
        (0..trial.forced_modes.len()).filter(|&site| has_modes(site) || has_builds(trial, site)).collect()
    };
    let freed = |trial: &Trial, sites: &[usize]| {
        trial.changed(|trial| {
            for &site in sites {
                trial.forced_modes[site].fill(None);
                trial.forced_builds[site].fill(None);
            }
        })
    };
    let sites = forced(trial);
    if sites.is_empty() || !deadline.has_time() {
        return None;
    } else if !freed(trial, &sites).has_plan(deadline)? {
        return Some("The forced terms are not the cause: there is no plan without them either.".into());
    }
    let mut core = trial.clone();
    for site in sites.into_iter().take_while(|_| deadline.has_time()) {
        let looser = freed(&core, &[site]);
        if looser.has_plan(deadline) == Some(false) {
            core = looser;
        }
    }
    let terms = forced(&core).into_iter().map(|site| describe_terms(&core, site));
    Some(format!(
        "These forced terms are enough to leave no plan, and with no forced terms those periods have one: {}.",
        prose::list(terms)
    ))
}

fn has_builds(trial: &Trial, site: usize) -> bool {
    trial.forced_builds[site].iter().any(Option::is_some)
}

fn describe_terms(trial: &Trial, site: usize) -> String {
    let (id, modes) = (&trial.spec.sites[site].id, &trial.forced_modes[site]);
    let mut end = 0;
    let stretches = modes.chunk_by(PartialEq::eq).filter_map(|stretch| {
        end += stretch.len();
        let mode = if stretch[0]? == Mode::None { "closed".into() } else { format!("as a {}", stretch[0]?) };
        Some(format!("{mode} in {}", prose::periods(end - stretch.len()..end)))
    });
    let modes = stretches.collect::<Vec<_>>().join(", then ");
    let builds = if has_builds(trial, site) { " with its terms on modules" } else { "" };
    format!("site {id:?} {modes}").trim_end().to_owned() + builds
}
