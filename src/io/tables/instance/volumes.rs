//! Reads demand and purchases: a column or a row for each period, in m³ or in units of products.

use std::collections::{BTreeMap, HashMap, HashSet};

use rustc_hash::FxHashSet;

use super::calendar::{Calendar, Positions};
use super::history::line_numbers;
use super::ids::Ids;
use super::periods::Periods;
use crate::io::tables::conversion::{unknown_unit, warn_of_tons};
use crate::io::tables::dimension::{Basis, Dimension, Factor};
use crate::io::tables::mapping::OPEN;
use crate::io::tables::units::Measure;
use crate::io::tables::{Entry, Mend, Row, Table};
use crate::model::limits;
use crate::model::spec::Series;
use crate::model::validate::amount_fault;

/// The product mix: each product's m³ for one unit.
pub(super) struct Products {
    ids: Ids,
    unit_volumes: Vec<f64>,
}

impl Products {
    pub(super) fn read(table: &Table<'_>) -> Self {
        let (mut ids, mut unit_volumes, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        for row in table.rows() {
            let id = row.get("id").text().unwrap_or_default();
            if !seen.insert(id.clone()) {
                row.get("id").fault("another product has the same id");
            }
            ids.push(id);
            unit_volumes.push(amount(row.get("unit_volume")).unwrap_or(0.0));
        }
        Self { ids: Ids::new("product", ids.iter()), unit_volumes }
    }
}

/// A number that is 0 or more.
pub(super) fn amount(entry: Entry<'_>) -> Option<f64> {
    let value = entry.number()?;
    amount_fault(value).map_or(Some(value), |cause| entry.refuse(cause))
}

/// The volumes of one owner: a store, or the one buyer of all purchases.
struct Owned<'a> {
    series: Series,
    first_row: Row<'a>,
    /// For each period of a list, whether a cell gave it.
    is_given: Vec<bool>,
}

/// Reads one table of volumes straight into series, as it may have millions of rows.
pub(super) struct VolumeReader<'a> {
    periods: &'a Periods<'a>,
    basis: Basis,
    /// Set where the values are units of products.
    products: Option<&'a Products>,
    /// Numbers the products of a table that is already in m³.
    product_names: HashMap<String, usize>,
    /// What each text in the column of units does to its row.
    row_units: HashMap<String, Option<Factor>>,
    /// `None` after a fault in the periods.
    positions: Option<Positions>,
    length: usize,
    found: BTreeMap<usize, Owned<'a>>,
    /// The owner, position and product of each cell so far, in one number.
    seen: FxHashSet<u64>,
    /// Whether a store's volumes for one period are added up; `None` until a repeat calls for a guess.
    sums: Option<bool>,
}

impl<'a> VolumeReader<'a> {
    /// Logs why if the columns do not say what the values are. `owners` is the most that the table can have.
    pub(super) fn new(
        periods: &'a Periods<'a>,
        products: Option<&'a Products>,
        (calendar, basis): (&mut Calendar, Basis),
        owners: usize,
    ) -> Option<Self> {
        let table = periods.table;
        let title = table.column(periods.key).map(|it| table.header.wording(it).to_lowercase()).unwrap_or_default();
        let says = |words: &[&str]| words.iter().any(|word| title.contains(word));
        let measures = || table.header.units.values().filter_map(|unit| unit.measure);
        let is_measured = says(&["m3", "m³", "volume"]) || measures().any(|it| it.is_goods() && it != Measure::Pieces);
        let is_in_units = measures().any(|it| it == Measure::Pieces)
            || (says(&["unit", "quantity", "qty"]) && !is_measured && !table.has("unit"))
            || (table.has("product") && !is_measured && !table.has("unit"));
        if is_in_units && (!table.has("product") || products.is_none()) {
            let cause = "units need a column \"product\" and a table \"products\" with each one's unit_volume; \
                         or else give their size";
            let mend =
                table.number_columns().into_iter().find(|(_, field)| field.key() != "year").map(|(column, field)| {
                    table
                        .unit_mend(column, &field, OPEN)
                        .hint("m³, pallets, or a unit such as units.case = \"0.03 m³\"")
                });
            table.log.fault(&table.label, mend.map_or(cause.into(), |mend| mend.after(cause)));
            return None;
        }
        let positions = periods.labels.as_ref().map(|labels| calendar.positions(labels)).transpose();
        let positions = positions.map_err(|cause| table.log.fault(&table.label, cause)).ok().flatten();
        let length = positions.as_ref().and_then(|it| Some(it.starts.iter().max()? + it.span)).unwrap_or(0);
        if length > limits::PERIODS || length * owners > limits::STORE_PERIODS {
            table.log.fault(&table.label, format!("{length} periods for {owners} stores are above the limits"));
            return None;
        }
        let products = products.filter(|_| is_in_units || table.has("unit"));
        let (product_names, row_units, found, seen) = Default::default();
        let sums = periods.are_summed().then_some(true);
        Some(Self { periods, basis, products, product_names, row_units, positions, length, found, seen, sums })
    }

    /// Adds a row's volumes for `owner`: the one in `single`, or those in its columns of periods.
    pub(super) fn add(&mut self, single: Entry<'a>, owner: Option<usize>) {
        let row = single.row();
        let measured = self.row_unit(row);
        let product = match self.products {
            Some(products) if row.table.has("product") => products.ids.position(row.get("product").required()),
            _ => row.get("product").text().map(|name| {
                let next = self.product_names.len();
                *self.product_names.entry(name).or_insert(next)
            }),
        };
        let by_product = || self.products.zip(product).map_or(1.0, |(products, at)| products.unit_volumes[at]);
        let size = measured.map_or_else(by_product, |factor| factor.0);
        // An unknown product has been logged; it must not also look like a repeat.
        let is_sound = product.is_some() || self.products.is_none() || !row.table.has("product");
        for (label, entry) in self.periods.cells(single).into_iter().flatten() {
            // A line of a history may be a return.
            let read = if self.sums == Some(true) { Entry::number } else { amount };
            let volume = if entry.is_empty() { None } else { Some(read(entry).unwrap_or(0.0) * size) };
            let Some(owner) = owner else { continue };
            let length = if label.is_some() { self.length } else { 0 };
            let fresh = || Owned {
                series: if length > 0 { Series::List(vec![0.0; length]) } else { Series::Constant(0.0) },
                first_row: row,
                is_given: vec![false; length],
            };
            let owned = self.found.entry(owner).or_insert_with(fresh);
            let Some(Positions { starts, span }) = &self.positions else { continue };
            let start = label.map(|label| starts[self.periods.number(label)]);
            let [position, product] = [start, product].map(|number| number.map_or(0, |it| it as u64 + 1));
            if is_sound && !self.seen.insert(product << 32 | (owner as u64) << 16 | position) {
                report_repeat(entry, &mut self.sums);
            }
            if volume.is_none() {
                entry.note_once("empty volume", || "empty cells such as this one are read as 0".into());
            }
            match (&mut owned.series, start) {
                (Series::List(list), Some(start)) => {
                    let each = share_of_year(entry, *span).apply(volume.unwrap_or(0.0));
                    list[start..start + span].iter_mut().for_each(|total| *total += each);
                    owned.is_given[start..start + span].fill(true);
                }
                (Series::Constant(total), None) => *total += volume.unwrap_or(0.0),
                _ => entry.fault("one row gives a volume for every period and another one for each; keep one form"),
            }
        }
    }

    /// The m³ in one of what the row's cell in the column of units names, unless that is pieces of its product.
    fn row_unit(&mut self, row: Row<'_>) -> Option<Factor> {
        let entry = row.get("unit");
        let (basis, key, has_sizes) =
            (self.basis, self.periods.key, self.products.is_some() && row.table.has("product"));
        let is_titled = row.table.header.units.values().any(|unit| unit.measure.is_some());
        *self.row_units.entry(entry.text().filter(|_| !is_titled)?).or_insert_with_key(|text| {
            let Some(unit) = row.table.mapping.units.parse(text) else { return entry.refuse(unknown_unit(text, key)) };
            warn_of_tons(row.table, &unit, &entry.place());
            let is_pieces = unit.measure == Some(Measure::Pieces);
            let factor = (!is_pieces || !has_sizes).then(|| Dimension::THROUGHPUT.factor(key, &unit, basis))?;
            let factor = factor.map_err(|cause| entry.fault(cause)).ok()?;
            if factor != Factor::ONE {
                row.table.log.note(entry.place(), format!("values in {:?} are {}", unit.text, factor.in_words()));
            }
            Some(factor)
        })
    }

    /// Each owner's series, with its first row. All lists have the same length.
    pub(super) fn finish(self) -> BTreeMap<usize, (Series, Row<'a>)> {
        let gap = |owned: &Owned<'a>| Some((owned.first_row, owned.is_given.iter().position(|&given| !given)?));
        if let Some((row, position)) = self.found.values().find_map(gap) {
            let remark =
                format!("this store has no row for period {}; volumes with no row are read as 0", position + 1);
            row.table.log.note(row.place(), remark);
        }
        self.found.into_iter().map(|(owner, owned)| (owner, (owned.series, owned.first_row))).collect()
    }
}

/// Says that repeats are added up, or refuses them. `sums` is settled at the first.
fn report_repeat(entry: Entry<'_>, sums: &mut Option<bool>) {
    let table = entry.row().table;
    let mend = || Mend::new(&["repeats", &table.header.sheet], "sum");
    let remark = "the lines of each store and period are added up";
    let guess = || {
        let numbers = line_numbers(table);
        let doubt = format!("{remark}, as this column tells them apart");
        numbers.inspect(|&column| table.log.warn(table.title_place(column), mend().after(doubt))).is_some()
    };
    if !*sums.get_or_insert_with(guess) {
        let hint = format!("if they are parts; to choose, keep.{:?}.COLUMN = [\"value\"]", table.header.sheet);
        entry.fault_with(|| mend().hint(hint).after("an earlier cell already gives this volume"));
    } else if table.log.is_new(format!("sums in {}", table.label)) {
        table.log.note(&table.label, remark);
    }
}

/// What one period gets of a cell that covers `span` periods. A value with a time in its unit is for one already.
fn share_of_year(entry: Entry<'_>, span: usize) -> Factor {
    if span == 1 || entry.unit().is_some_and(|unit| unit.span().is_some()) {
        return Factor::ONE;
    }
    entry.note_once("yearly", || {
        format!("a value such as this is for a whole year, and is spread evenly over its {span} periods")
    });
    Factor(1.0 / span as f64)
}
