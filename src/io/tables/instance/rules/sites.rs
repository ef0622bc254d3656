//! A site's overflow, its dates and its lease, and the table of dated costs.

use std::collections::BTreeMap;

use super::DATED_COSTS;
use super::dates::Timeline;
use crate::io::tables::Row;
use crate::io::tables::instance::Reader;
use crate::io::tables::instance::ids::Ids;
use crate::model::Mode;
use crate::model::flaw::Item;
use crate::model::spec::{ConditionSpec, Series, SiteSpec, TermSpec};
use crate::model::spelling::quoted;

const OPERATING: [Mode; 2] = [Mode::Warehouse, Mode::Crossdock];

/// The columns of the table of dated costs, in the order of [`dated_costs`].
pub(super) const DATED_KEYS: [&str; 4] =
    ["opening_cost", "closing_cost", "crossdock_opening_cost", "crossdock_closing_cost"];

pub(super) fn dated_costs(site: &mut SiteSpec) -> [Option<&mut Series>; 4] {
    let warehouse = site.warehouse.as_mut().map(|it| (&mut it.opening_cost, &mut it.closing_cost)).unzip();
    let crossdock = site.crossdock.as_mut().map(|it| (&mut it.opening_cost, &mut it.closing_cost)).unzip();
    [warehouse.0, warehouse.1, crossdock.0, crossdock.1]
}

impl Reader<'_> {
    pub(super) fn read_dated_costs(&mut self, sites: &Ids, timeline: Timeline) {
        let mut changes = BTreeMap::new();
        for row in self.rows(&DATED_COSTS) {
            let (site, periods) = (sites.position(row.get("site")), timeline.periods(row.get("from_period")));
            let Some((site, periods)) = site.zip(periods) else { continue };
            for (column, entry) in DATED_KEYS.map(|key| row.get(key)).into_iter().enumerate() {
                let Some(cost) = entry.number() else { continue };
                if dated_costs(&mut self.spec.sites[site])[column].is_none() {
                    entry.fault(format!("site {} cannot be a {}", quoted(&sites.list()[site]), OPERATING[column / 2]));
                } else if cost < 0.0 {
                    entry.fault(format!("must be 0 or more, but is {cost}"));
                } else if changes.insert((site, column, periods.start), cost).is_some() {
                    entry.fault("an earlier row gives this cost for the same site and period");
                }
            }
        }
        let (changes, periods): (Vec<_>, _) = (changes.into_iter().collect(), self.spec.periods);
        for steps in changes.chunk_by(|(one, _), (other, _)| (one.0, one.1) == (other.0, other.1)) {
            let ((site, column, _), _) = steps[0];
            let Some(series) = dated_costs(&mut self.spec.sites[site])[column].take() else { continue };
            let cost = |period: usize| match steps.partition_point(|&((.., from), _)| from <= period as i64) {
                0 => series.at(period),
                begun => steps[begun - 1].1,
            };
            *series = Series::List((0..periods).map(cost).collect());
        }
    }

    pub(super) fn read_site_rules(&mut self, timeline: Timeline) {
        let reviews: Vec<usize> = (0..self.spec.periods).step_by(self.spec.site_review).collect();
        for at in 0..self.spec.sites.len() {
            let (row, site) = (self.origins[&Item::Site(at)], &mut self.spec.sites[at]);
            read_overflow(row, site);
            read_lease(row, site, timeline, self.spec.periods);
            let conditions = [availability(row, site, timeline, &reviews), permanence(row, site, &reviews)];
            self.add_conditions(row, conditions.into_iter().flatten());
        }
    }
}

/// A site that can only be a cross-dock may use the warehouses' column, as it may for its other costs.
fn read_overflow(row: Row<'_>, site: &mut SiteSpec) {
    let [plain, of_crossdock] = ["overflow_cost", "crossdock_overflow_cost"].map(|key| row.get(key).limit());
    if let Some(crossdock) = &mut site.crossdock {
        crossdock.overflow_cost = of_crossdock.or(plain.filter(|_| site.warehouse.is_none()));
    }
    if let Some(warehouse) = &mut site.warehouse {
        warehouse.overflow_cost = plain;
    }
}

/// Closing in a period of the lease pays the rent of that period and of all that the lease has left.
fn read_lease(row: Row<'_>, site: &mut SiteSpec, timeline: Timeline, periods: usize) {
    let (end, rent) = (row.get("lease_end"), row.get("exit_rent"));
    if rent.is_empty() {
        if !end.is_empty() && row.table.log.is_new("lease without rent".into()) {
            let remark = "a lease's end counts only with exit_rent, the rent for each period that an earlier exit owes";
            row.table.log.warn(end.place(), remark);
        }
        return;
    }
    let Some(amount) = rent.number().filter(|&amount| amount != 0.0) else { return };
    if amount < 0.0 {
        return rent.fault(format!("must be 0 or more, but is {amount}"));
    } else if end.is_empty() {
        return rent.fault("it needs a lease_end, the last period for which the rent is owed");
    }
    let Some(end) = timeline.periods(end).map(|periods| periods.end) else { return };
    let is_leased = OPERATING.map(|mode| [mode, Mode::None].contains(&site.initial));
    let [_, warehouse, _, crossdock] = dated_costs(site);
    for (closing, _) in [warehouse, crossdock].into_iter().zip(is_leased).filter(|&(_, is_leased)| is_leased) {
        let Some(closing) = closing else { continue };
        let cost = |period: usize| closing.at(period) + amount * (end - period as i64).max(0) as f64;
        *closing = Series::List((0..periods).map(cost).collect());
    }
}

fn term(site: &SiteSpec, period: usize) -> TermSpec {
    TermSpec { site: site.id.clone(), period: period + 1, weight: 1.0, ..TermSpec::default() }
}

/// The site is in no new mode before its date.
fn availability(row: Row<'_>, site: &SiteSpec, timeline: Timeline, reviews: &[usize]) -> Option<ConditionSpec> {
    let entry = row.get("available_from");
    let is_now = entry.raw().is_some_and(|value| ["now", "today", "n/a"].contains(&&*value.text().to_lowercase()));
    let first = if is_now { 0 } else { timeline.periods(entry)?.start };
    let modes = OPERATING.into_iter().filter(|&mode| mode != site.initial && site.can_be(mode));
    let early = reviews.iter().take_while(|&&period| (period as i64) < first);
    let terms =
        early.flat_map(|&period| modes.clone().map(move |mode| TermSpec { is: Some(mode), ..term(site, period) }));
    let terms: Vec<TermSpec> = terms.collect();
    if terms.is_empty() && first > 0 && site.initial != Mode::None {
        return entry.refuse(format!("this is period {}, but the site is a {} today", first + 1, site.initial));
    }
    let id = format!("{} is available from period {}", site.id, first + 1);
    (!terms.is_empty()).then_some(ConditionSpec { id, min: None, max: Some(0.0), terms })
}

/// The site keeps today's mode, or else the first that it opens.
fn permanence(row: Row<'_>, site: &SiteSpec, reviews: &[usize]) -> Option<ConditionSpec> {
    let is_prohibitive = ["closing_cost", "crossdock_closing_cost"].iter().any(|key| row.get(key).is_infinite());
    if row.get("can_close").flag() != Some(false) && !is_prohibitive {
        return None;
    }
    let id = format!("{} cannot close", site.id);
    if site.initial != Mode::None {
        let terms = reviews.iter().map(|&period| TermSpec { is: Some(site.initial), ..term(site, period) }).collect();
        return site.can_be(site.initial).then_some(ConditionSpec {
            id,
            min: Some(reviews.len() as f64),
            max: None,
            terms,
        });
    }
    let modes = OPERATING.into_iter().filter(|&mode| site.can_be(mode));
    let closes = |&period: &usize| modes.clone().map(move |mode| TermSpec { closes: Some(mode), ..term(site, period) });
    let terms: Vec<TermSpec> = reviews[1..].iter().flat_map(closes).collect();
    (!terms.is_empty()).then_some(ConditionSpec { id, min: None, max: Some(0.0), terms })
}
