//! Rules 8 to 12: purchases, stock, lanes and feeders.
//!
//! Each M is the most that its side can reach, given the data. The network's total stock is fixed by the data, and
//! goods that go round in no circle pass a site at most once.

use super::network::{Links, Most, links, on, times};
use super::program::Domain::{Binary, Continuous};
use super::program::Sense::{AtLeast, AtMost, Equal};
use super::variable::Var;
use super::{Deliveries, Form, Milp};
use crate::model::{Mode, SiteId};

impl Milp<'_> {
    pub(super) fn add_goods(&mut self, deliveries: &Deliveries) {
        let instance = self.instance;
        let links = links(instance);
        let mut stock: f64 = instance.sites.iter().flat_map(|site| &site.warehouse).map(|w| w.initial_stock).sum();
        for t in 0..instance.periods {
            let goods = stock + instance.purchases[t];
            stock = goods - instance.total_demand(t);
            // What rounding leaves of an empty network would be a coefficient too small for solvers to read.
            if stock < 1e-12 * goods {
                stock = 0.0;
            }
            self.add_goods_columns(t);
            let received = instance.sites.ids().map(|site| (Var::Received(site, t), 1.0));
            self.program.require(format!("purchases.{}", t + 1), received, Equal, instance.purchases[t]);
            for (site, links) in links.entries() {
                let delivered = links.stores.iter().map(|&store| instance.stores[store].demand[t]).sum();
                let most = Most { goods, stock, delivered };
                self.limit_warehouse(site, t, most);
                self.balance_stock(site, t, links, deliveries);
                self.limit_feeders(site, t, links, most);
                self.limit_throughput(site, t, links, deliveries, most);
                match self.form {
                    Form::Bigm => self.pass_through_with_big_m(site, t, links, deliveries, most),
                    Form::Hull | Form::Runs | Form::Paths => self.pass_through(site, t, links, deliveries, most),
                }
            }
        }
    }

    fn add_goods_columns(&mut self, t: usize) {
        let (instance, is_big_m) = (self.instance, self.form == Form::Bigm);
        let mut add = |var, cost: f64| self.program.add(var, Continuous, cost * instance.discount[t]);
        for (id, site) in instance.sites.entries() {
            if let Some(warehouse) = &site.warehouse {
                add(Var::Received(id, t), warehouse.inbound_cost);
                add(Var::Stock(id, t), instance.stock_cost);
                add(Var::Rented(id, t), instance.rent_cost);
            }
            if let Some(crossdock) = site.crossdock.as_ref().filter(|_| is_big_m) {
                add(Var::Handled(id, t), crossdock.fee);
            }
        }
        for (index, lane) in instance.lanes.iter().enumerate() {
            let cost = lane.cost + instance.sites[lane.from].warehouse.as_ref().map_or(0.0, |it| it.handling_cost);
            if is_big_m || instance.sites[lane.to].can_be(Mode::Warehouse) {
                add(Var::Ship(index, t), cost);
            }
            if !is_big_m && instance.sites[lane.to].can_be(Mode::Crossdock) {
                add(Var::Supply(index, t), cost);
            }
        }
    }

    fn limit_warehouse(&mut self, site: SiteId, t: usize, most: Most) {
        let instance = self.instance;
        let Some(warehouse) = &instance.sites[site].warehouse else { return };
        let (open, stock) = (self.mode(site, Mode::Warehouse, t), (Var::Stock(site, t), 1.0));
        let share = [(Var::Received(site, t), 1.0), (open, -warehouse.max_inbound_share * instance.purchases[t])];
        self.program.require(self.site_row("share", site, t), share, AtMost, 0.0);
        self.program.require(self.site_row("holds", site, t), [stock, (open, -most.stock)], AtMost, 0.0);
        // Room beyond the network's whole stock is of no use, and to count it would only weaken the relaxation.
        let room = |capacity: f64| -(instance.storage_fraction * capacity).min(most.stock);
        let modules =
            warehouse.modules.iter().map(|&id| (Var::InUse(site, id, t), room(instance.modules[id].capacity)));
        let terms = modules.chain([stock, (Var::Rented(site, t), -1.0), (open, room(warehouse.capacity))]);
        self.program.require(self.site_row("room", site, t), terms, AtMost, 0.0);
    }

    /// Eqs. 9 and 10. The row holds in every mode, and so makes a warehouse that closes send its stock away.
    fn balance_stock(&mut self, site: SiteId, t: usize, links: &Links, deliveries: &Deliveries) {
        let Some(warehouse) = &self.instance.sites[site].warehouse else { return };
        let terms = [(Var::Stock(site, t), 1.0), (Var::Received(site, t), -1.0)]
            .into_iter()
            .chain(t.checked_sub(1).map(|before| (Var::Stock(site, before), -1.0)))
            .chain(on(&links.inbound, Var::Ship, t, -1.0))
            .chain(on(&links.outbound, Var::Ship, t, 1.0))
            .chain(on(&links.outbound, Var::Supply, t, 1.0))
            .chain(times(deliveries.of(site, self.form.split(Mode::Warehouse), t), 1.0));
        let opening = if t == 0 { warehouse.initial_stock } else { 0.0 };
        self.program.require(self.site_row("balance", site, t), terms, Equal, opening);
    }

    /// Eq. 22: one feeder a block, which has to be a warehouse only in the periods in which it sends something.
    fn limit_feeders(&mut self, site: SiteId, t: usize, links: &Links, most: Most) {
        let instance = self.instance;
        if !instance.sites[site].can_be(Mode::Crossdock) {
            return;
        }
        let (first, has_choice) = (self.block_at(t).start, links.inbound.len() > 1);
        if has_choice && t == first {
            let mut terms = vec![(self.throughout(site, Mode::Crossdock, first), -1.0)];
            terms.extend(links.inbound.iter().map(|&lane| (self.program.add(Var::Feeder(lane, t), Binary, 0.0), 1.0)));
            self.program.require(self.site_row("one_feeder", site, t), terms, AtMost, 0.0);
        }
        for &lane in &links.inbound {
            let sent = match self.form {
                Form::Bigm => vec![(Var::Ship(lane, t), 1.0), (self.mode(site, Mode::Warehouse, t), -most.goods)],
                Form::Hull | Form::Runs | Form::Paths => vec![(Var::Supply(lane, t), 1.0)],
            };
            let source = ("feeder_is_warehouse", self.mode(instance.lanes[lane].from, Mode::Warehouse, t));
            for (rule, switch) in
                has_choice.then_some(("feeder_is_chosen", Var::Feeder(lane, first))).into_iter().chain([source])
            {
                let name = format!("{rule}.{}.{}", self.labels.lanes[lane], t + 1);
                self.program.require(name, times(&sent, 1.0).chain([(switch, -most.delivered)]), AtMost, 0.0);
            }
        }
    }

    /// Eq. 11, where each mode has its own arrivals and deliveries.
    fn pass_through(&mut self, site: SiteId, t: usize, links: &Links, deliveries: &Deliveries, most: Most) {
        let delivered = times(deliveries.of(site, Some(Mode::Crossdock), t), -1.0);
        let passed = on(&links.inbound, Var::Supply, t, 1.0).chain(delivered);
        self.program.require(self.site_row("passes", site, t), passed, Equal, 0.0);
        let arrived = on(&links.inbound, Var::Ship, t, 1.0).chain([(self.mode(site, Mode::Warehouse, t), -most.goods)]);
        self.program.require(self.site_row("takes", site, t), arrived, AtMost, 0.0);
    }

    /// Eqs. 6 and 11, switched off while the site is a warehouse.
    fn pass_through_with_big_m(&mut self, site: SiteId, t: usize, links: &Links, deliveries: &Deliveries, most: Most) {
        let (open, delivered) = (self.mode(site, Mode::Warehouse, t), times(deliveries.of(site, None, t), -1.0));
        let kept = on(&links.inbound, Var::Ship, t, 1.0).chain(delivered.clone());
        self.program.require(self.site_row("takes", site, t), kept.clone().chain([(open, -most.goods)]), AtMost, 0.0);
        self.program.require(self.site_row("passes", site, t), kept.chain([(open, most.delivered)]), AtLeast, 0.0);
        if self.instance.sites[site].can_be(Mode::Crossdock) {
            let terms = delivered.chain([(Var::Handled(site, t), 1.0), (open, most.delivered)]);
            self.program.require(self.site_row("fee", site, t), terms, AtLeast, 0.0);
        }
    }
}
