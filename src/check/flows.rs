//! Rules 8 to 14 and 19: purchases, shipments, stock, throughput, overflow and handling.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Ledger, Rule, Violation, period_index};
use crate::model::plan::Shipment;
use crate::model::{CostItem, FLOW_TOLERANCE, FREE_EXCESS, Instance, Lane, Mode, SiteId};

fn excess(volume: f64, limit: f64) -> f64 {
    if volume > limit + FREE_EXCESS { volume - limit } else { 0.0 }
}

pub(super) fn check(instance: &Instance, shipments: &[Shipment], ledger: &mut Ledger) -> Result<(), Violation> {
    check_shipments(instance, shipments, ledger)?;
    for (t, &bought) in instance.purchases.iter().enumerate() {
        let received = ledger.network(t, |state| state.received);
        Rule::Purchases.require((received - bought).abs() <= FLOW_TOLERANCE, || {
            format!("{received} m³ are received in period {}, but {bought} m³ are purchased", t + 1)
        })?;
    }
    instance.sites.ids().try_for_each(|site| check_balances(instance, site, ledger))?;
    instance.sites.ids().try_for_each(|site| check_throughput(instance, site, ledger))
}

fn check_throughput(instance: &Instance, id: SiteId, ledger: &mut Ledger) -> Result<(), Violation> {
    let site = &instance.sites[id];
    let handling_cost = site.warehouse.as_ref().map_or(0.0, |warehouse| warehouse.handling_cost);
    for t in 0..instance.periods {
        let state = &ledger.sites[id][t];
        let (throughput, most) = (state.throughput(), state.max_throughput);
        let overflow_cost = match state.mode {
            Mode::Warehouse => site.warehouse.as_ref().map(|warehouse| warehouse.overflow_cost),
            Mode::Crossdock => site.crossdock.as_ref().map(|crossdock| crossdock.overflow_cost),
            Mode::None => None,
        };
        let overflow_cost = overflow_cost.filter(|cost| cost.is_finite());
        Rule::Throughput.require(overflow_cost.is_some() || throughput <= most + FLOW_TOLERANCE, || {
            format!("in period {}, site {:?} handles {throughput} m³, but may handle {most} m³", t + 1, site.id)
        })?;
        let handled = if state.mode == Mode::Warehouse { throughput } else { state.sent };
        ledger.pay(CostItem::Warehouse, id, t, handling_cost * handled);
        if let Some(cost) = overflow_cost {
            let overflow = excess(throughput, most);
            let state = &mut ledger.sites[id][t];
            (state.overflow, state.overflow_paid) = (overflow, cost * overflow);
            ledger.pay(CostItem::Rent, id, t, cost * overflow);
        }
    }
    Ok(())
}

fn check_shipments(instance: &Instance, shipments: &[Shipment], ledger: &mut Ledger) -> Result<(), Violation> {
    let name = |site: SiteId| instance.sites[site].id.as_str();
    let lanes: FxHashMap<(&str, &str), &Lane> =
        instance.lanes.iter().map(|lane| ((name(lane.from), name(lane.to)), lane)).collect();
    let mut listed = FxHashSet::default();
    let mut feeders = FxHashMap::default();
    for Shipment { from, to, period, volume } in shipments {
        let describe = |why: &str| format!("the shipment from {from:?} to {to:?} in period {period} {why}");
        let lane = lanes.get(&(from.as_str(), to.as_str()));
        let lane = *lane.ok_or_else(|| Rule::Lanes.broken(describe("has no lane")))?;
        let t =
            period_index(instance, *period).ok_or_else(|| Rule::Lanes.broken(describe("is outside the horizon")))?;
        Rule::Lanes.require(listed.insert((lane.from, lane.to, t)), || describe("is listed twice"))?;
        Rule::Lanes.require(*volume >= 0.0, || describe(&format!("has a volume of {volume} m³")))?;
        if *volume > FLOW_TOLERANCE && ledger.sites[lane.to][t].mode == Mode::Crossdock {
            Rule::Feeder.require(ledger.sites[lane.from][t].mode == Mode::Warehouse, || {
                describe("feeds a cross-dock, but not from an operating warehouse")
            })?;
            let feeder = *feeders.entry((lane.to, t / instance.route_review)).or_insert(lane.from);
            Rule::Feeder.require(feeder == lane.from, || {
                describe(&format!("feeds a cross-dock that {:?} feeds in the same block", name(feeder)))
            })?;
        }
        ledger.sites[lane.from][t].sent += volume;
        ledger.sites[lane.to][t].arrived += volume;
        ledger.pay(CostItem::Transport, lane.to, t, lane.cost * volume);
    }
    Ok(())
}

fn check_balances(instance: &Instance, id: SiteId, ledger: &mut Ledger) -> Result<(), Violation> {
    let site = &instance.sites[id];
    let mut stock = site.warehouse.as_ref().map_or(0.0, |warehouse| warehouse.initial_stock);
    for t in 0..instance.periods {
        let describe = |why: String| format!("in period {}, site {:?} {why}", t + 1, site.id);
        let state = &mut ledger.sites[id][t];
        let (received, arrived, delivered) = (state.received, state.arrived, state.delivered);
        let warehouse = site.warehouse.as_ref().filter(|_| state.mode == Mode::Warehouse);
        let most = warehouse.map_or(0.0, |warehouse| warehouse.max_inbound_share * instance.purchases[t]);
        Rule::InboundShare.require((-FLOW_TOLERANCE..=most + FLOW_TOLERANCE).contains(&received), || {
            describe(format!("receives {received} m³ of purchases, but may receive from 0 to {most} m³"))
        })?;
        stock -= state.sent;
        let Some(warehouse) = warehouse else {
            let rule = if state.mode == Mode::Crossdock { Rule::CrossdockBalance } else { Rule::EmptySite };
            rule.require((arrived - delivered).abs() <= FLOW_TOLERANCE, || {
                describe(format!("is no warehouse, yet {arrived} m³ arrive and it delivers {delivered} m³"))
            })?;
            Rule::EmptySite.require(stock.abs() <= FLOW_TOLERANCE, || {
                describe(format!("is no warehouse, yet is left with a stock of {stock} m³"))
            })?;
            continue;
        };
        stock += received + (arrived - delivered);
        Rule::Stock.require(stock >= -FLOW_TOLERANCE, || describe(format!("is left with a stock of {stock} m³")))?;
        let rented = excess(stock, instance.storage_fraction * state.capacity);
        (state.stock, state.rented) = (stock, rented);
        ledger.pay(CostItem::Inbound, id, t, warehouse.inbound_cost * received);
        ledger.pay(CostItem::Stock, id, t, instance.stock_cost * stock);
        ledger.pay(CostItem::Rent, id, t, instance.rent_cost * rented);
    }
    Ok(())
}
