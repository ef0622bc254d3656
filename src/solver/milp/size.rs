//! Refuses a program that would not fit in memory, before it is built.

use super::{Form, OPERATING, Program};
use crate::memory;
use crate::model::{Error, Instance, Route};

/// Dominance looks at 3ⁿ splits for a route of n stops.
pub(super) const MOST_STOPS: usize = 14;
/// No solver would get anywhere with more.
const MOST_TERMS: f64 = 2e8;
/// A term in its row and in the column order of an MPS file, and its part of the lists that it is built from.
const BYTES_A_TERM: f64 = 60.0;
/// A column or a row, with its name and its place in the index.
const BYTES_A_LINE: f64 = 250.0;

/// An estimate from above.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub terms: f64,
    /// Rows and columns.
    pub lines: f64,
}

impl Size {
    pub(super) fn check(self, advice: &str) -> Result<(), Error> {
        let Self { terms, lines } = self;
        let bytes = terms * BYTES_A_TERM + lines * BYTES_A_LINE;
        let cause = if terms > MOST_TERMS {
            format!("some {terms:.0e} terms, and the limit is {MOST_TERMS:e}")
        } else if !memory::can_hold(bytes as usize) {
            format!("some {:.1} GB of memory, which is more than this process can have", bytes / 1e9)
        } else {
            return Ok(());
        };
        Err(Error::invalid("--form", format!("this form would take {cause}; {advice}")))
    }

    pub(super) fn of_copies(program: &Program, copies: usize) -> Self {
        let terms: usize = program.rows.iter().map(|row| row.terms.len()).sum();
        let lines = program.rows.len() + 2 * program.columns.len();
        Self { terms: terms as f64 * copies as f64, lines: lines as f64 * copies as f64 }
    }

    /// The rows and columns of sites and goods, which all forms have.
    pub(super) fn of_network(instance: &Instance) -> Self {
        let modules: usize = instance.sites.iter().flat_map(|site| &site.warehouse).map(|it| it.modules.len()).sum();
        let (items, periods) = (4 * instance.sites.len() + instance.lanes.len() + modules, instance.periods as f64);
        let limited: usize = instance.site_limits.iter().map(|it| 4 * it.sites.len() * it.periods.len()).sum();
        let tied: usize = instance.conditions.iter().map(|condition| 6 * condition.terms.len()).sum();
        let lines = 4.0 * items as f64 * periods + 2.0 * instance.conditions.len() as f64;
        Self { terms: 10.0 * items as f64 * periods + (limited + tied) as f64, lines }
    }
}

/// The stops that rule 15 lets a run serve.
fn stops_in_reach(instance: &Instance, route: &Route) -> usize {
    route.stops.partition_point(|stop| stop.km <= instance.max_km)
}

/// All that is known before runs are listed.
pub(super) fn check(instance: &Instance, form: Form) -> Result<(), Error> {
    let (mut size, periods, blocks) =
        (Size::of_network(instance), instance.periods as f64, instance.block_count() as f64);
    if form.lists_runs() {
        if let Some(route) = instance.routes.iter().find(|route| stops_in_reach(instance, route) > MOST_STOPS) {
            let cause =
                format!("the run form lists every set of stops, and takes at most {MOST_STOPS}; use --form hull");
            return Err(Error::invalid(format!("route {:?} has {} stops", route.id, route.stops.len()), cause));
        }
        let subsets: f64 = instance.routes.iter().map(|route| f64::from(1 << stops_in_reach(instance, route))).sum();
        if subsets * periods > MOST_TERMS {
            return Size { terms: subsets * periods, lines: 0.0 }.check("try --form hull");
        }
        return size.check("export a shorter horizon");
    }
    for route in instance.routes.iter() {
        let modes = OPERATING.into_iter().filter(|&mode| instance.sites[route.site].can_be(mode)).count();
        let copies = if form == Form::Bigm { 1.0 } else { modes as f64 };
        let (slots, trucks) = (stops_in_reach(instance, route) as f64, route.trucks.len() as f64);
        let serves = slots * (slots + 1.0) / 2.0;
        // Each stop is in the rows of capacity, fill and balance; the big-M form has more that pass goods through.
        let load_rows = if form == Form::Bigm { 6.0 } else { 3.0 };
        size.terms += copies * (periods * (load_rows * serves + 5.0 * slots * trucks) + blocks * 4.0 * serves);
        size.lines += copies * (periods * slots * (3.0 + trucks) + blocks * 2.0 * serves);
        let has_stop_costs = route.trucks.iter().any(|&truck| instance.trucks[truck].cost_per_stop > 0.0);
        let bars_trucks = route.stops.iter().any(|stop| instance.stores[stop.store].trucks.is_some());
        let has_visits = route.stops.iter().any(|stop| instance.stores[stop.store].min_visits != instance.min_visits);
        let rows_a_stop = f64::from(has_stop_costs) * 2.0 + f64::from(bars_trucks) * trucks + f64::from(has_visits);
        size.terms += copies * periods * serves * rows_a_stop * (3.0 + trucks);
        size.lines += copies * periods * serves * rows_a_stop;
    }
    size.check("export a shorter horizon")
}
