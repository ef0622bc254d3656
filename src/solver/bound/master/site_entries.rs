//! The entries of the sites' time lines in the master LP, and what given duals pay for them.

use std::ops::Range;

use super::duals::{Duals, Row};
use super::model::Model;
use crate::model::{Mode, ModuleId, SiteId};
use crate::solver::subproblems::timeline::{Credit, Credits};
use crate::solver::terms::{SiteTerm, Timeline};

impl Model<'_> {
    /// The entries of being a warehouse in a period, without modules.
    fn warehouse_entries(&self, site: SiteId, period: usize, mut entry: impl FnMut(Row, f64)) {
        let (problem, instance) = (self.problem, self.problem.instance);
        if self.has_share_row(site, period) {
            entry(Row::Share(site, period), problem.most_received(site, period));
        }
        let capacity = instance.sites[site].warehouse.as_ref().map_or(0.0, |it| it.capacity);
        let space = problem.stock[period].min(instance.storage_fraction * capacity);
        if self.has_space_row(site, period) {
            entry(Row::Space(site, period), space);
        }
        if !self.domain.must_store(site, period) {
            entry(Row::Arrivals(site, period), problem.at_hand[period]);
            entry(Row::Rented(site, period), problem.stock[period] - space);
        }
        if self.has_throughput_row(site, period) {
            let most = problem.base_throughput(site, Mode::Warehouse).min(problem.at_hand[period]);
            entry(Row::Throughput(site, period), most);
        }
        let factors = self.network_cuts(period).map(|(row, cut)| (row, cut.warehouses[site]));
        factors.filter(|&(_, factor)| factor != 0.0).for_each(|(row, factor)| entry(row, factor));
    }

    /// The cuts on a warehouse's load, with their periods and their room by size.
    fn warehouse_loads(&self, site: SiteId) -> impl Iterator<Item = (Row, usize, &[f64])> {
        let blocks = if self.problem.hard_throughput(site, Mode::Warehouse).is_finite() {
            self.problem.instance.block_count()
        } else {
            0
        };
        let cuts = (0..blocks).flat_map(move |block| self.loads(site, Mode::Warehouse, block));
        cuts.map(|(row, cut, load)| (row, cut.period, &load.room[..]))
    }

    fn rule_terms(&self, site: SiteId) -> &[(Row, SiteTerm, f64)] {
        self.rule_terms.get(&site).map_or(&[], |terms| terms)
    }

    /// The entries of a module that is in use in a period.
    fn module_entries(&self, site: SiteId, module: ModuleId, period: usize, mut entry: impl FnMut(Row, f64)) {
        let (problem, added) = (self.problem, &self.problem.instance.modules[module]);
        if self.has_space_row(site, period) {
            entry(
                Row::Space(site, period),
                problem.stock[period].min(problem.instance.storage_fraction * added.capacity),
            );
        }
        if self.has_throughput_row(site, period) {
            entry(Row::Throughput(site, period), added.throughput.min(problem.at_hand[period]));
        }
        let factors = self.network_cuts(period).map(|(row, cut)| (row, cut.modules[module]));
        factors.filter(|&(_, factor)| factor != 0.0).for_each(|(row, factor)| entry(row, factor));
    }

    /// The entries of a warehouse that closes in a review: its stock has to leave, and that is no throughput.
    fn closing_entries(&self, site: SiteId, review: usize, mut entry: impl FnMut(Row, f64)) {
        let period = self.problem.review_starts[review];
        let stock = period.checked_sub(1).map_or(self.problem.initial_stock(site), |before| self.problem.stock[before]);
        if period < self.problem.instance.periods && self.has_throughput_row(site, period) {
            entry(Row::Throughput(site, period), stock + self.problem.noise);
        }
        if period == 0 && self.has_clearance_row(site) {
            entry(Row::Clearance(site), -stock);
        }
    }

    /// The entries of being a cross-dock throughout a block, apart from that in its [`Row::Feeder`].
    fn dock_entries(&self, site: SiteId, block: usize, mut entry: impl FnMut(Row, f64)) {
        let most = self.problem.base_throughput(site, Mode::Crossdock);
        for period in self.problem.instance.block(block).filter(|_| most.is_finite()) {
            entry(Row::DockThroughput(site, period), most.min(self.problem.demand[period]) + self.problem.noise);
        }
        self.loads(site, Mode::Crossdock, block).for_each(|(row, _, load)| entry(row, load.room[0]));
    }

    /// The entries of a time line, less those of `key` if there is one, each with how often it counts. Those in the
    /// links of the blocks that it spends as a warehouse are left out.
    pub(super) fn timeline_entries(
        &self,
        site: SiteId,
        timeline: &Timeline,
        key: Option<&Timeline>,
        mut entry: impl FnMut(Row, f64, f64),
    ) {
        let (instance, idle) = (self.problem.instance, Timeline::default());
        let signed = [(timeline, key.unwrap_or(&idle), 1.0), (key.unwrap_or(&idle), timeline, -1.0)];
        for (line, other, times) in signed.into_iter().take(1 + usize::from(key.is_some())) {
            let mut entry = |row: Row, factor: f64| entry(row, factor, times);
            let beyond = |line: Range<usize>, other: Range<usize>| line.filter(move |at| !other.contains(at));
            let periods = |mode: Mode| beyond(line.periods(instance, mode), other.periods(instance, mode));
            periods(Mode::Warehouse).for_each(|period| self.warehouse_entries(site, period, &mut entry));
            self.cut_entries(site, line, &mut entry);
            if instance.sites[site].initial == Mode::Warehouse || !line.warehouse.is_empty() {
                self.closing_entries(site, line.warehouse.end, &mut entry);
            }
            for block in beyond(line.blocks(instance, Mode::Crossdock), other.blocks(instance, Mode::Crossdock)) {
                self.dock_entries(site, block, &mut entry);
                if self.has_feeder_row(site, block) {
                    entry(Row::Feeder(site, block), 1.0);
                }
            }
        }
        // When each module comes into use and goes out of it.
        let mut changes: Vec<(ModuleId, usize, i32)> = Vec::new();
        for (line, sign) in [(timeline, 1)].into_iter().chain(key.map(|key| (key, -1))) {
            let span = line.periods(instance, Mode::Warehouse);
            for &(review, module) in &line.builds {
                let first = (review * instance.site_review + 1).max(span.start).min(span.end);
                changes.extend([(module, first, sign), (module, span.end, -sign)]);
            }
        }
        changes.sort_unstable();
        let mut count = 0;
        for (&(module, first, change), next) in changes.iter().zip(changes.iter().skip(1)) {
            count += change;
            for period in (first..next.1).take_while(|_| count != 0) {
                self.module_entries(site, module, period, |row, factor| entry(row, factor, count.into()));
            }
        }
    }

    /// Those in the rules and in the cuts on the warehouse's load.
    fn cut_entries(&self, site: SiteId, timeline: &Timeline, mut entry: impl FnMut(Row, f64)) {
        let (problem, initial) = (self.problem, self.problem.instance.sites[site].initial);
        for &(row, term, weight) in self.rule_terms(site) {
            if timeline.holds(initial, term) {
                entry(row, weight);
            }
        }
        for (row, period, room) in self.warehouse_loads(site) {
            if timeline.warehouse.contains(&problem.review_of(period)) {
                let size = self.context.sizes[site].in_period(problem, site, timeline, period);
                entry(row, room[size.min(room.len() - 1)]);
            }
        }
    }

    /// For all of a time line's entries but those in the links and in its [`Row::Feeder`].
    pub(super) fn credits(&self, site: SiteId, duals: &Duals) -> Credits {
        let (problem, instance) = (self.problem, self.problem.instance);
        let is_sized = self.warehouse_loads(site).any(|(row, _, room)| room.len() > 1 && duals[row] > 0.0);
        let mut credits = Credits::zero(problem, if is_sized { self.context.sizes[site].len() } else { 0 });
        let forced = Timeline { builds: problem.forced_builds(site).collect(), ..Timeline::default() };
        for period in (0..instance.periods).filter(|&period| self.domain.may_store(site, period)) {
            let review = problem.review_of(period);
            let mut pay =
                |row: Row, factor: f64| credits.add(Credit::Operating(Mode::Warehouse), review, factor * duals[row]);
            self.warehouse_entries(site, period, &mut pay);
            forced.modules_in(instance, period).for_each(|module| self.module_entries(site, module, period, &mut pay));
        }
        for boundary in 0..problem.layout.reviews {
            let closing = Credit::Closing(Mode::Warehouse);
            self.closing_entries(site, boundary, |row, factor| credits.add(closing, boundary, factor * duals[row]));
        }
        for block in (0..instance.block_count()).filter(|&at| self.domain.block_modes[site][at].has(Mode::Crossdock)) {
            let docking = Credit::Blocks(Mode::Crossdock);
            self.dock_entries(site, block, |row, factor| credits.add(docking, block, factor * duals[row]));
        }
        self.credit_modules(site, duals, &mut credits);
        self.credit_loads(site, duals, &mut credits);
        for &(row, term, weight) in self.rule_terms(site) {
            credits.add_term(problem, site, term, weight * duals[row]);
        }
        credits
    }

    fn credit_modules(&self, site: SiteId, duals: &Duals, credits: &mut Credits) {
        let (problem, ranks) = (self.problem, self.problem.layout.ranks[site].len());
        let modules = problem.instance.sites[site].warehouse.iter().flat_map(|warehouse| &warehouse.modules);
        for &module in modules.filter(|_| ranks > 0) {
            credits.add_use(problem, [Credit::Built(module), Credit::Lost(module)], ranks, |period| {
                let mut paid = 0.0;
                if self.domain.may_store(site, period) {
                    self.module_entries(site, module, period, |row, factor| paid += factor * duals[row]);
                }
                paid
            });
        }
    }

    fn credit_loads(&self, site: SiteId, duals: &Duals, credits: &mut Credits) {
        let (problem, sizes) = (self.problem, if credits.has_sizes() { self.context.sizes[site].len() } else { 0 });
        let mut by_size = vec![vec![0.0; problem.instance.periods]; sizes];
        for (row, period, room) in self.warehouse_loads(site).filter(|cut| duals[cut.0] > 0.0) {
            credits.add(Credit::Operating(Mode::Warehouse), problem.review_of(period), room[0] * duals[row]);
            by_size.iter_mut().zip(room).for_each(|(paid, larger)| paid[period] += (larger - room[0]) * duals[row]);
        }
        for (size, paid) in by_size.iter().enumerate().skip(1) {
            credits.add_use(problem, [Credit::Reached(size), Credit::Left(size)], 2, |period| paid[period]);
        }
    }
}
