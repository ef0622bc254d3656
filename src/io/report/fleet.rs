//! The trips to stores, their km with the way back, and their CO₂, by truck.

use super::Study;
use super::export::{figure, optional, text, whole};
use super::grid::Grid;
use crate::io::formats::prose;
use crate::io::tables::Sheet;
use crate::model::{Mode, Truck};

const KG_PER_TONNE: f64 = 1000.0;

#[derive(Clone, Copy, Default)]
struct Driving {
    trips: f64,
    km: f64,
}

/// For each truck, what it drives in each year.
pub(super) struct Fleet<'a> {
    study: &'a Study<'a>,
    trucks: Vec<(&'a Truck, Vec<Driving>)>,
}

fn co2(truck: &Truck, driving: Driving) -> Option<f64> {
    truck.co2_per_km.map(|kg| kg * driving.km)
}

impl<'a> Fleet<'a> {
    pub(super) fn new(study: &'a Study<'a>) -> Self {
        let instance = study.instance;
        let of_truck = |truck: &'a Truck| {
            let mut years = vec![Driving::default(); study.costs.years.len()];
            for (run, period, _) in study.run_periods() {
                let (year, trips) = (&mut years[period / instance.periods_per_year], run.trips_of(truck, period));
                year.trips += trips;
                year.km += trips * run.last_stop().driven_km();
            }
            (truck, years)
        };
        Self { study, trucks: instance.trucks.iter().map(of_truck).collect() }
    }

    /// The trucks that are used, over the whole horizon.
    fn totals(&self) -> impl Iterator<Item = (&Truck, Driving)> {
        let totals = self.trucks.iter().map(|(truck, years)| (*truck, sum(years.iter().copied())));
        totals.filter(|(_, driving)| driving.trips > 0.0)
    }

    /// In tonnes; `None` unless it is known for every truck that is used.
    pub(super) fn co2(&self) -> Option<f64> {
        self.totals().next()?;
        self.totals().map(|(truck, driving)| Some(co2(truck, driving)? / KG_PER_TONNE)).sum()
    }

    pub(super) fn sheet(&self) -> Sheet {
        let mut sheet = Sheet::new("plan_trucks", ["truck", "year", "trips", "km", "co2_kg"]);
        for (truck, years) in &self.trucks {
            for (year, &it) in (1..).zip(years) {
                sheet.push([text(&truck.id), whole(year), figure(it.trips), figure(it.km), optional(co2(truck, it))]);
            }
        }
        sheet
    }

    /// `None` if nothing is driven, as when deliveries have only freight rates.
    pub(super) fn grid(&self) -> Option<Grid> {
        let distance = &self.study.units.distance;
        let mut grid = Grid::new("truck", ["trips", &distance.plural, "t CO₂"]);
        let cells = |driving: Driving, tonnes: Option<f64>| {
            let tonnes = tonnes.map_or("-".into(), |tonnes| prose::number(tonnes, prose::decimals_for(tonnes, 3)));
            [prose::number(driving.trips, 0), distance.figure(driving.km), tonnes]
        };
        for (truck, driving) in self.totals() {
            grid.push(prose::printable(&truck.id), cells(driving, co2(truck, driving).map(|kg| kg / KG_PER_TONNE)));
        }
        let all = sum(self.totals().map(|(_, driving)| driving));
        if self.totals().count() > 1 {
            grid.push("all", cells(all, self.co2()));
        }
        (all.km > 0.0).then(|| grid.without_zero_columns())
    }

    /// Whether some trips cost nothing because a fee covers them, so that the search had no reason to shorten them.
    pub(super) fn has_covered_trips(&self) -> bool {
        let Study { instance, ledger, runs, .. } = self.study;
        runs.iter().any(|run| {
            let is_covered = instance.sites[run.route.site].crossdock.as_ref().is_some_and(|it| it.fee_covers_delivery);
            is_covered && ledger.sites[run.route.site][run.periods.start].mode == Mode::Crossdock
        })
    }

    /// What the distances cover.
    pub(super) fn way_back(&self) -> &'static str {
        let has_way_back = self.study.runs.iter().any(|run| run.last_stop().back_km > 0.0);
        if has_way_back { "with the way back" } else { "one way" }
    }
}

fn sum(parts: impl Iterator<Item = Driving>) -> Driving {
    parts.fold(Driving::default(), |sum, part| Driving { trips: sum.trips + part.trips, km: sum.km + part.km })
}
