//! Rules 17 to 21 in tables: further columns of trucks, stores and sites, and the tables that become conditions.

mod conditions;
pub(super) mod dates;
mod sites;
pub(super) mod write;

use super::Reader;
use super::ids::Ids;
use super::items::Referents;
use super::layouts::{self, names};
use crate::io::tables::dimension::Dimension as D;
use crate::io::tables::{Entry, Field, Layout};
use crate::model::limits;
use dates::Timeline;

pub(super) static BUDGET: Layout = Layout {
    names: names![budget budgets],
    fields: &[
        Field::text(names![year]),
        Field::of(D::YEARLY_MONEY, names![budget amount investment capex max_investment limit max]).required(),
    ],
    has_periods: false,
    max_rows: limits::PERIODS,
};

pub(super) static LOGIC: Layout = Layout {
    names: names![logic propositions],
    fields: &[Field::text(names![id name]), Field::text(names![proposition require rule logic]).required()],
    has_periods: false,
    max_rows: limits::SITE_LIMITS,
};

/// A row for each term, as a route has one for each stop.
pub(super) static CONDITIONS: Layout = Layout {
    names: names![conditions],
    fields: &[
        Field::text(names![condition id]).required(),
        Field::number(names![min at_least]),
        Field::number(names![max at_most]),
        Field::text(names![site]).required(),
        Field::number(names![period]).required(),
        Field::text(names![is]),
        Field::text(names![opens]),
        Field::text(names![closes]),
        Field::text(names![builds]),
        Field::number(names![weight]),
    ],
    has_periods: false,
    max_rows: limits::TERMS,
};

/// A filled cell holds from its row's period until the site's next one in that column.
pub(super) static DATED_COSTS: Layout = Layout {
    names: names![dated_costs dated_cost],
    fields: &[
        Field::text(names![site id]).required(),
        Field::text(names![from_period first_period period from]).required(),
        Field::of(D::MONEY, names![opening_cost warehouse_opening_cost]),
        Field::of(D::MONEY, names![closing_cost warehouse_closing_cost]),
        Field::of(D::MONEY, names![crossdock_opening_cost]),
        Field::of(D::MONEY, names![crossdock_closing_cost]),
    ],
    has_periods: false,
    max_rows: limits::SITE_PERIODS,
};

/// The further columns. `convert` writes one only where it holds something, and the last five not as columns.
pub(super) const COLUMNS: [&str; 14] = [
    "cost_per_trip",
    "cost_per_stop",
    "co2_per_km",
    "min_visits",
    "allowed_trucks",
    "current_site",
    "back_km",
    "overflow_cost",
    "crossdock_overflow_cost",
    "available_from",
    "can_close",
    "lease_end",
    "exit_rent",
    "region",
];

impl Reader<'_> {
    /// Call it once the horizon is known. `start` is period 1's month from 0, and its year.
    pub(super) fn read_rules(&mut self, known: &Referents<'_>, modules: &Ids, start: (u32, Option<u32>)) {
        self.read_trucks_and_stores(known);
        self.spec.asset_life = self.settings.asset_life();
        // Validation will name a horizon that is missing or too long.
        if self.spec.periods == 0 || self.spec.periods.saturating_mul(self.spec.sites.len()) > limits::SITE_PERIODS {
            return;
        }
        let timeline = Timeline { periods_per_year: self.spec.periods_per_year, start };
        self.read_conditions(known.sites, modules);
        self.read_dated_costs(known.sites, timeline);
        self.read_site_rules(timeline);
        self.read_budgets(timeline);
        self.read_logic();
    }

    fn read_trucks_and_stores(&mut self, known: &Referents<'_>) {
        for (row, truck) in self.rows(&layouts::TRUCKS).zip(&mut self.spec.trucks) {
            truck.cost_per_trip = row.get("cost_per_trip").number().unwrap_or(0.0);
            truck.cost_per_stop = row.get("cost_per_stop").number().unwrap_or(0.0);
            truck.co2_per_km = row.get("co2_per_km").limit();
        }
        for (row, store) in self.rows(&layouts::STORES).zip(&mut self.spec.stores) {
            let (trucks, site) = (row.get("allowed_trucks"), row.get("current_site"));
            let says = |entry: Entry<'_>, ids: &Ids, words: &[&str]| {
                let text = entry.raw().map(|value| value.text());
                text.is_some_and(|text| words.contains(&&*text.to_lowercase()) && !ids.has(&text))
            };
            store.min_visits = visits(row.get("min_visits"));
            if !says(trucks, known.trucks, &["all", "any"]) {
                store.trucks = known.trucks.ids(trucks);
            }
            if !says(site, known.sites, &["none", "new", "n/a"]) {
                store.current_site = known.sites.position(site).map(|at| known.sites.list()[at].clone());
            }
        }
    }
}

/// Two a week are 8.67 a month, and a minimum of that many takes 9.
fn visits(entry: Entry<'_>) -> Option<usize> {
    let visits = entry.number()?;
    if visits > 0.0 && visits.fract() != 0.0 {
        entry.note_once("visits", || format!("{visits:.2} visits a period are rounded up, as trips are whole"));
        return entry.whole(visits.ceil());
    }
    entry.whole(visits)
}
