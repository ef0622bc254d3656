//! The table of futures (rule 22), within an instance's tables or as a file of its own.
//!
//! A future has one row or several. Each row changes demand for all stores or some, in all periods or some, and the
//! rows' factors multiply.

mod factors;
pub(super) mod write;

use std::path::Path;

use super::Reader;
use super::ids::Ids;
use super::layouts::{self, names};
use super::rules::dates::Timeline;
use crate::io::formats;
use crate::io::tables::dimension::Dimension as D;
use crate::io::tables::names::loosened;
use crate::io::tables::{self, Field, Layout, Log, ReadOptions, Row};
use crate::model::flaw::Item;
use crate::model::future::{FutureSpec, unchanged};
use crate::model::spec::InstanceSpec;
use crate::model::spelling::{quoted, suggestion};
use crate::model::{CostItem, Error, Instance, limits};

pub(super) static FUTURES: Layout = Layout {
    names: names![futures],
    fields: &[
        Field::text(names![name future id scenario]).required(),
        Field::of(D::FRACTION, names![probability likelihood chance]),
        Field::text(names![stores store]),
        Field::text(names![region]),
        Field::text(names![from_period first_period from]),
        Field::text(names![to_period last_period until]),
        Field::of(D::FRACTION, names![demand_change]),
        Field::number(names![demand_factor]),
        Field::of(D::YEARLY_RATE, names![growth annual_growth]),
        Field::of(D::YEARLY_RATE, names![extra_growth]),
        Field::of(D::FRACTION, names![investment_change]),
        Field::of(D::FRACTION, names![closing_change]),
        Field::of(D::FRACTION, names![warehouse_change]),
        Field::of(D::FRACTION, names![crossdock_change]),
        Field::of(D::FRACTION, names![transport_change]),
        Field::of(D::FRACTION, names![inbound_change]),
        Field::of(D::FRACTION, names![stock_change]),
        Field::of(D::FRACTION, names![rent_change]),
        Field::number(names![investment_factor]),
        Field::number(names![closing_factor]),
        Field::number(names![warehouse_factor]),
        Field::number(names![crossdock_factor]),
        Field::number(names![transport_factor]),
        Field::number(names![inbound_factor]),
        Field::number(names![stock_factor]),
        Field::number(names![rent_factor]),
        // Columns of a table of scenarios that a future cannot have, and that must not be ignored.
        Field::text(names![discount_rate]),
        Field::text(names![keep_current]),
        Field::text(names![fix]),
        Field::text(names![build]),
        Field::text(names![no_build]),
        Field::text(names![min_warehouses]),
        Field::text(names![max_warehouses]),
        Field::text(names![max_km]),
        Field::text(names![budget]),
        Field::text(names![require]),
        // Too short to be taken for slips.
        Field::text(names![demand]),
        Field::text(names![investment]),
        Field::text(names![closing]),
        Field::text(names![warehouse]),
        Field::text(names![crossdock]),
        Field::text(names![transport]),
        Field::text(names![inbound]),
        Field::text(names![stock]),
        Field::text(names![rent]),
    ],
    has_periods: false,
    max_rows: limits::STORE_PERIODS,
};

/// What the rows of futures refer to.
struct Base<'a> {
    spec: &'a InstanceSpec,
    stores: &'a Ids,
    /// Each store's region, or nothing if the stores name none.
    regions: &'a [String],
    timeline: Timeline,
}

impl<'a> Reader<'a> {
    /// Returns each store's region, for futures that come from another file.
    pub(super) fn read_futures(&mut self, stores: &Ids, start: (u32, Option<u32>)) -> Vec<String> {
        let region = |row: Row<'_>| row.get("region").raw().map(|it| it.text().into_owned()).unwrap_or_default();
        let mut regions: Vec<String> = self.rows(&layouts::STORES).map(region).collect();
        if regions.iter().all(String::is_empty) {
            regions.clear();
        }
        self.spec.commit_periods = self.settings.count("commit_periods");
        if self.spec.periods > 0 {
            let timeline = Timeline { periods_per_year: self.spec.periods_per_year, start };
            let futures = Base { spec: &self.spec, stores, regions: &regions, timeline }.read(self.rows(&FUTURES));
            for (at, (future, row)) in futures.into_iter().enumerate() {
                self.origins.insert(Item::Future(at), row);
                self.spec.futures.push(future);
            }
        }
        regions
    }
}

/// The futures in a JSON file, a CSV file or a workbook, which are valid for `base`.
pub(crate) fn read_file(path: &Path, base: &Instance) -> Result<Vec<FutureSpec>, Error> {
    let futures =
        if tables::has_extension(path, &["json"]) { formats::futures::read(path) } else { read_table(path, base) };
    let validated = |futures: Vec<FutureSpec>| match futures.is_empty() {
        true => Err(Error::invalid("", "it lists no future")),
        false => Instance::from_spec(InstanceSpec { futures, ..base.spec.clone() }).map(|it| it.spec.futures),
    };
    futures.and_then(validated).map_err(|error| error.in_file(path))
}

fn read_table(path: &Path, base: &Instance) -> Result<Vec<FutureSpec>, Error> {
    let log = Log::default();
    let table = tables::read_one(path, &FUTURES, ReadOptions::default(), &log)?;
    let stores = Ids::new("store", base.stores.iter().map(|store| &store.id));
    let timeline = Timeline { periods_per_year: base.periods_per_year, start: base.provenance.start };
    let futures = Base { spec: &base.spec, stores: &stores, regions: &base.provenance.regions, timeline };
    let futures = futures.read(table.rows());
    // A scenario carries no remarks, so a column that would be left out with a warning is refused.
    log.warnings().into_iter().for_each(|warning| log.fault("", warning));
    log.check().map(|()| futures.into_iter().map(|(future, _)| future).collect())
}

impl Base<'_> {
    /// Each future with its first row. If none has a probability, all are equally likely.
    fn read<'t>(&self, rows: impl Iterator<Item = Row<'t>>) -> Vec<(FutureSpec, Row<'t>)> {
        let (mut futures, mut probabilities): (Vec<(FutureSpec, Row<'t>)>, Vec<Option<f64>>) = Default::default();
        let mut factors_left = limits::FUTURE_PERIODS;
        for row in rows {
            let Some(id) = row.get("name").text() else { continue };
            // A row with a probability of its own may start a future whose name is much like another's.
            let is_alike = |other: &str| row.get("probability").is_empty() && loosened(other) == loosened(&id);
            let at = futures.iter().rposition(|(future, _)| future.id == id);
            let at =
                at.or_else(|| futures.iter().position(|(future, _)| is_alike(&future.id))).unwrap_or(futures.len());
            if at == futures.len() {
                let (stores, cost) = Default::default();
                futures.push((FutureSpec { id, probability: 0.0, demand: unchanged(), stores, cost }, row));
                probabilities.push(None);
            }
            let (future, entry) = (&mut futures[at].0, row.get("probability"));
            if entry.fraction().is_some_and(|value| *probabilities[at].get_or_insert(value) != value) {
                entry.fault("it differs from that in an earlier row of the future");
            }
            refuse_decisions(row);
            let stores_before = future.stores.len();
            self.change_demand(future, row);
            change_prices(future, row);
            factors_left = factors_left.saturating_sub((future.stores.len() - stores_before) * self.spec.periods);
            if futures.len() > limits::FUTURES || factors_left == 0 {
                row.get("name").fault("the futures up to here are above the limits on their number or their size");
                break;
            }
        }
        let is_uniform = probabilities.iter().all(Option::is_none);
        let share = 1.0 / futures.len() as f64;
        for ((future, row), probability) in futures.iter_mut().zip(probabilities) {
            future.probability = probability.unwrap_or(share);
            let entry = row.get("probability");
            if is_uniform {
                entry.note_once("probability", || "no future has a probability, so all are equally likely".into());
            } else if probability.is_none() && entry.is_empty() {
                entry.fault("a value is needed, as other futures have one");
            }
        }
        futures
    }

    fn change_demand(&self, future: &mut FutureSpec, row: Row<'_>) {
        let Some(factor) = factors::of_demand(row, self.spec, self.timeline) else { return };
        let (listed, region) = (row.get("stores"), row.get("region"));
        if listed.is_empty() && region.is_empty() {
            return factors::multiply(&mut future.demand, &factor);
        }
        let mut stores = self.stores.ids(listed).unwrap_or_default();
        if let Some(name) = region.text() {
            let (wanted, count) = (loosened(&name), stores.len());
            let members = self.stores.list().iter().zip(self.regions).filter(|(_, it)| loosened(it) == wanted);
            stores.extend(members.map(|(store, _)| store.clone()));
            if self.regions.is_empty() {
                region.fault("the stores name no regions; that takes a column \"region\" in their table");
            } else if stores.len() == count {
                let hint = suggestion(&name, self.regions.iter().map(String::as_str));
                region.fault(format!("no store is in the region {}{hint}", quoted(&name)));
            }
        }
        stores.sort_unstable();
        stores.dedup();
        for store in stores {
            factors::multiply(future.stores.entry(store).or_insert_with(unchanged), &factor);
        }
    }
}

fn change_prices(future: &mut FutureSpec, row: Row<'_>) {
    let is_partial = ["stores", "region", "from_period", "to_period"].iter().any(|key| !row.get(key).is_empty());
    for &item in CostItem::ALL {
        let Some(factor) = factors::plain(row, &item.to_string()) else { continue };
        if is_partial {
            let cause = "a price changes for all stores and periods, so give it a row that names neither";
            row.get("name").fault(format!("{item}: {cause}"));
        }
        *future.cost.entry(item).or_insert(1.0) *= factor;
    }
}

fn refuse_decisions(row: Row<'_>) {
    let keys = FUTURES.fields.iter().map(Field::key).skip_while(|&key| key != "discount_rate");
    for key in keys.filter(|key| !row.get(key).is_empty()) {
        let change = format!("{key}_change");
        row.get(key).fault(match FUTURES.fields.iter().any(|field| field.key() == change) {
            true => format!("did you mean {change:?}?"),
            false => {
                format!("futures differ only in demand and prices; give --{} for all of them", key.replace('_', "-"))
            }
        });
    }
}
