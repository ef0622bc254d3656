//! Rules 13 and 19, and the handling cost of rule 14 where the modes share their deliveries.

use super::network::{Links, Most, on, times};
use super::program::Domain::Continuous;
use super::program::Sense::AtMost;
use super::variable::Var;
use super::{Deliveries, Form, Milp};
use crate::model::{Mode, SiteId};

impl Milp<'_> {
    /// A limit that all the goods at hand could not reach gets no row.
    pub(super) fn limit_throughput(
        &mut self,
        id: SiteId,
        t: usize,
        links: &Links,
        deliveries: &Deliveries,
        most: Most,
    ) {
        let (instance, form) = (self.instance, self.form);
        let site = &instance.sites[id];
        let (warehouse_term, crossdock_term) = (self.mode(id, Mode::Warehouse, t), self.mode(id, Mode::Crossdock, t));
        // In the big-M form, the other mode takes its deliveries out again.
        let delivered_as = |mode: Mode, other: Var| {
            let switch = (form == Form::Bigm).then_some((other, -most.delivered));
            times(deliveries.of(id, form.split(mode), t), 1.0).chain(switch)
        };
        if let Some(crossdock) = site.crossdock.as_ref().filter(|it| it.max_throughput < most.delivered) {
            let overflow = self.add_overflow(id, Mode::Crossdock, t, crossdock.overflow_cost);
            let limit = (crossdock_term, -crossdock.max_throughput);
            let terms = delivered_as(Mode::Crossdock, warehouse_term).chain([limit]).chain(overflow);
            self.program.require(self.site_row("throughput_crossdock", id, t), terms, AtMost, 0.0);
        }
        let Some(warehouse) = &site.warehouse else { return };
        let delivered = delivered_as(Mode::Warehouse, crossdock_term);
        if form == Form::Bigm && warehouse.handling_cost > 0.0 {
            let picked =
                self.program.add(Var::Picked(id, t), Continuous, warehouse.handling_cost * instance.discount[t]);
            self.program.require(
                self.site_row("handling", id, t),
                delivered.clone().chain([(picked, -1.0)]),
                AtMost,
                0.0,
            );
        }
        if warehouse.max_throughput < most.goods {
            let added = |&module| (Var::InUse(id, module, t), -instance.modules[module].throughput.min(most.goods));
            // The stock that a closing warehouse sends away is not limited.
            let opening_stock = most.goods - instance.purchases[t];
            let closing = (!links.outbound.is_empty()).then_some((Var::Closes(id, Mode::Warehouse, t), -opening_stock));
            let terms = delivered
                .chain(on(&links.outbound, Var::Ship, t, 1.0))
                .chain(on(&links.outbound, Var::Supply, t, 1.0))
                .chain(warehouse.modules.iter().map(added))
                .chain(closing)
                .chain(self.add_overflow(id, Mode::Warehouse, t, warehouse.overflow_cost))
                .chain([(warehouse_term, -warehouse.max_throughput)]);
            self.program.require(self.site_row("throughput_warehouse", id, t), terms, AtMost, 0.0);
        }
    }

    /// The term that a limit's row gains, unless the limit is hard.
    fn add_overflow(&mut self, site: SiteId, mode: Mode, t: usize, price: f64) -> Option<(Var, f64)> {
        let cost = price * self.instance.discount[t];
        price.is_finite().then(|| (self.program.add(Var::Overflow(site, mode, t), Continuous, cost), -1.0))
    }
}
