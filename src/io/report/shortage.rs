//! When, where and by how much today's network runs out of throughput (rule 13).
//!
//! In each period, the most that its sites can deliver is at most a maximum flow from the stores, through the sites
//! that may serve them, to the warehouses. The flow may split a store, so the true shortage can only be larger.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::dinics;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeRef, Walker};

use super::Calendar;
use super::study::is_current_network;
use super::units::{Units, share};
use crate::io::formats::prose;
use crate::model::{Instance, Mode, SiteId, StoreId};

/// The m³ by which the checker lets a limit be passed.
const TOLERANCE: f64 = 1e-3;

const REMEDY: &str = "To price today's network all the same, give its sites an overflow_cost.";

/// The stores that the same sites may serve.
type Groups = BTreeMap<BTreeSet<SiteId>, Vec<StoreId>>;

struct Shortage {
    period: usize,
    volume: f64,
    /// The sites whose limits cause it.
    sites: Vec<SiteId>,
}

/// Nothing unless the instance is held to today's network, and that is short in some period.
///
/// `reasons` are those found for its having no plan. Only they show a shortage that comes from single sourcing alone.
pub(super) fn sentences(instance: &Instance, reasons: &[String], calendar: Calendar) -> Vec<String> {
    if !is_current_network(instance) || instance.sites.ids().all(|site| limit(instance, site).is_infinite()) {
        return Vec::new();
    }
    let groups = groups(instance);
    let shortages: Vec<Shortage> = (0..instance.periods).filter_map(|t| shortage(instance, &groups, t)).collect();
    let (Some(first), Some(worst)) =
        (shortages.first(), shortages.iter().rev().max_by(|one, other| one.volume.total_cmp(&other.volume)))
    else {
        let is_blamed = reasons.iter().any(|reason| reason.contains("max_throughput"));
        let verdict = "Today's sites have enough throughput in all, yet no plan keeps within their limits.";
        return if is_blamed { vec![verdict.into(), REMEDY.into()] } else { Vec::new() };
    };
    let unit = Units::of(instance).volume;
    let size = |shortage: &Shortage| {
        let share = share(shortage.volume / instance.total_demand(shortage.period));
        format!("{} ({share} of the demand)", unit.rounded(shortage.volume))
    };
    let sites = prose::list(first.sites.iter().map(|&site| prose::printable(&instance.sites[site].id)));
    let mut sentences = vec![format!(
        "Today's network runs out of throughput in {}, at {sites}: it is short by {}.",
        calendar.period(first.period),
        size(first)
    )];
    if shortages.len() > 1 {
        let count = prose::count(shortages.len(), prose::period_noun(instance.periods_per_year));
        let peak = format!(", and most in {}, by {}", calendar.period(worst.period), size(worst));
        sentences.push(format!("It is short in {count}{}.", if worst.period == first.period { "" } else { &peak }));
    }
    sentences.push(REMEDY.into());
    sentences
}

/// The reasons why the instance has no plan, led by any shortage.
pub(crate) fn with_shortage(reasons: &[String], instance: &Instance, calendar: Calendar) -> Vec<String> {
    sentences(instance, reasons, calendar).into_iter().chain(reasons.iter().cloned()).collect()
}

/// What a site can handle as it is today; with an overflow cost, anything.
fn limit(instance: &Instance, site: SiteId) -> f64 {
    let site = &instance.sites[site];
    match (site.initial, &site.warehouse, &site.crossdock) {
        (Mode::Warehouse, Some(it), _) if it.overflow_cost.is_infinite() => it.max_throughput,
        (Mode::Crossdock, _, Some(it)) if it.overflow_cost.is_infinite() => it.max_throughput,
        _ => f64::INFINITY,
    }
}

/// Stores that no site may serve are left out: more throughput would not help them.
fn groups(instance: &Instance) -> Groups {
    let is_warehouse = |site: SiteId| instance.sites[site].initial == Mode::Warehouse;
    let fed: BTreeSet<SiteId> = instance.lanes.iter().filter(|it| is_warehouse(it.from)).map(|it| it.to).collect();
    let delivers =
        |site| is_warehouse(site) || (instance.sites[site].initial == Mode::Crossdock && fed.contains(&site));
    let mut sources = instance.stores.map(|_| BTreeSet::new());
    for route in instance.routes.iter().filter(|route| delivers(route.site)) {
        for stop in route.stops.iter().filter(|stop| instance.can_serve(route.site, stop)) {
            sources[stop.store].insert(route.site);
        }
    }
    let mut groups = Groups::new();
    for (store, sites) in sources.entries().filter(|(_, sites)| !sites.is_empty()) {
        groups.entry(sites.clone()).or_default().push(store);
    }
    groups
}

fn shortage(instance: &Instance, groups: &Groups, period: usize) -> Option<Shortage> {
    let demand = |stores: &[StoreId]| stores.iter().map(|&store| instance.stores[store].demand[period]).sum::<f64>();
    let total: f64 = groups.values().map(|stores| demand(stores)).sum();
    let unlimited = 2.0 * total + 1.0;
    let mut graph = DiGraph::<(), f64>::new();
    let (source, sink) = (graph.add_node(()), graph.add_node(()));
    // A site is the edge between its two nodes.
    let sites = instance.sites.map(|_| (graph.add_node(()), graph.add_node(())));
    for (site, &(entry, exit)) in sites.entries() {
        graph.add_edge(entry, exit, limit(instance, site).min(unlimited));
        if instance.sites[site].initial == Mode::Warehouse {
            graph.add_edge(exit, sink, unlimited);
        }
    }
    for lane in &instance.lanes {
        if [lane.from, lane.to].map(|site| instance.sites[site].initial) == [Mode::Warehouse, Mode::Crossdock] {
            graph.add_edge(sites[lane.to].1, sites[lane.from].0, unlimited);
        }
    }
    for (suppliers, stores) in groups {
        let group = graph.add_node(());
        graph.add_edge(source, group, demand(stores));
        graph.extend_with_edges(suppliers.iter().map(|&site| (group, sites[site].0, unlimited)));
    }
    let (delivered, flows) = dinics(&graph, source, sink);
    (total - delivered > TOLERANCE + 1e-9 * total).then(|| {
        let cut = source_side(&graph, &flows, source, 1e-12 * total);
        let full = sites.entries().filter(|(_, (entry, exit))| cut.contains(entry) && !cut.contains(exit));
        Shortage { period, volume: total - delivered, sites: full.map(|(site, _)| site).collect() }
    })
}

/// The nodes on the source's side of a minimum cut: those that more flow could still reach.
fn source_side(graph: &DiGraph<(), f64>, flows: &[f64], source: NodeIndex, noise: f64) -> BTreeSet<NodeIndex> {
    let mut residual = graph.filter_map(|_, ()| Some(()), |_, _| None::<()>);
    for (edge, &flow) in graph.edge_references().zip(flows) {
        residual.extend_with_edges((edge.weight() - flow > noise).then_some((edge.source(), edge.target())));
        residual.extend_with_edges((flow > noise).then_some((edge.target(), edge.source())));
    }
    Dfs::new(&residual, source).iter(&residual).collect()
}
