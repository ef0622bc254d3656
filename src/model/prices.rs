//! Which prices make up each cost item, for the what-ifs and the futures that scale one.

use std::collections::BTreeMap;

use super::CostItem;
use super::spec::InstanceSpec;

impl InstanceSpec {
    pub(super) fn scale_prices(&mut self, factors: &BTreeMap<CostItem, f64>) {
        let factor = |item: CostItem| factors.get(&item).copied().unwrap_or(1.0);
        self.stock_cost *= factor(CostItem::Stock);
        self.rent_cost *= factor(CostItem::Rent);
        for truck in &mut self.trucks {
            truck.cost_per_km *= factor(CostItem::Transport);
            truck.cost_per_trip *= factor(CostItem::Transport);
            truck.cost_per_stop *= factor(CostItem::Transport);
        }
        for lane in &mut self.lanes {
            lane.cost *= factor(CostItem::Transport);
        }
        for stop in self.routes.iter_mut().flat_map(|route| &mut route.stops) {
            stop.rate *= factor(CostItem::Transport);
        }
        for module in &mut self.modules {
            module.investment *= factor(CostItem::Investment);
            module.labor_cost *= factor(CostItem::Warehouse);
            module.operating_cost *= factor(CostItem::Warehouse);
        }
        for site in &mut self.sites {
            if let Some(warehouse) = &mut site.warehouse {
                warehouse.opening_cost.scale(factor(CostItem::Investment));
                warehouse.closing_cost.scale(factor(CostItem::Closing));
                warehouse.labor_cost *= factor(CostItem::Warehouse);
                warehouse.operating_cost *= factor(CostItem::Warehouse);
                warehouse.handling_cost *= factor(CostItem::Warehouse);
                warehouse.inbound_cost *= factor(CostItem::Inbound);
                warehouse.overflow_cost = warehouse.overflow_cost.map(|cost| cost * factor(CostItem::Rent));
            }
            if let Some(crossdock) = &mut site.crossdock {
                crossdock.opening_cost.scale(factor(CostItem::Investment));
                crossdock.closing_cost.scale(factor(CostItem::Closing));
                crossdock.fee *= factor(CostItem::Crossdock);
                crossdock.fixed_cost *= factor(CostItem::Crossdock);
                crossdock.overflow_cost = crossdock.overflow_cost.map(|cost| cost * factor(CostItem::Rent));
            }
        }
    }
}
