//! Reads demand and purchases: a column or a row for each period, in m³ or in units of products.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::calendar::{Calendar, Label};
use super::ids::Ids;
use crate::model::limits;
use crate::model::spec::Series;
use crate::model::spelling::quoted;
use crate::model::validate::amount_fault;
use crate::tables::grid::Value;
use crate::tables::months::Stamp;
use crate::tables::{Entry, Row, Table};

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

/// One volume for one owner: a store, or the one buyer of all purchases.
struct Record<'a> {
    owner: usize,
    product: Option<usize>,
    /// A position among the table's labels; `None` if the volume holds for every period.
    label: Option<usize>,
    /// In m³; `None` for an empty cell.
    volume: Option<f64>,
    entry: Entry<'a>,
}

/// Reads one table of volumes.
pub(super) struct VolumeReader<'a> {
    table: &'a Table<'a>,
    /// Set where the values are units of products.
    products: Option<&'a Products>,
    /// Numbers the products of a table that is already in m³.
    product_names: HashMap<String, usize>,
    labels: HashMap<Label, usize>,
    records: Vec<Record<'a>>,
    /// A row's period could not be read, so a gap among the others would be no further fault.
    lacks_period: bool,
}

impl<'a> VolumeReader<'a> {
    /// Logs why if the columns do not say what the values are.
    pub(super) fn new(table: &'a Table<'a>, key: &'static str, products: Option<&'a Products>) -> Option<Self> {
        let refuse = |cause: &str| {
            table.log.fault(&table.label, cause);
            None
        };
        let title = table.column(key).map(|column| table.header.title(column).to_lowercase()).unwrap_or_default();
        let says = |words: &[&str]| words.iter().any(|word| title.contains(word));
        let is_in_units =
            says(&["unit", "quantity", "qty"]) || (table.has("product") && !says(&["m3", "m³", "volume"]));
        let cells = table.rows().count().saturating_mul(table.header.periods.len() + table.header.others.len());
        // With no products, each cell is one store's period.
        let most = if table.has("product") { limits::VALUES } else { limits::STORE_PERIODS };
        if table.has("period") && !table.header.periods.is_empty() {
            return refuse("it has both a column of periods and a column for each period; keep one form");
        } else if table.has("period") && !table.has(key) && !table.layout.keeps_others() {
            return refuse(&format!("the column {key:?} is missing"));
        } else if cells > most {
            return refuse(&format!("its rows times its columns are above the limit of {most}"));
        } else if is_in_units && (!table.has("product") || products.is_none()) {
            return refuse(
                "units need a column \"product\" and a table \"products\" with each one's unit_volume; \
                 if the values are m³, name their column \"volume\"",
            );
        }
        let products = products.filter(|_| is_in_units);
        let (product_names, labels, records) = Default::default();
        Some(Self { table, products, product_names, labels, records, lacks_period: false })
    }

    /// Adds a row's volumes for `owner`: the one in `single`, or those in its columns of periods.
    pub(super) fn add(&mut self, single: Entry<'a>, owner: Option<usize>) {
        let row = single.row();
        let product = row.get("product");
        let product = match self.products {
            Some(products) => products.ids.position(product.required()),
            None => product.text().map(|name| number(&mut self.product_names, name)),
        };
        let unit = self.products.zip(product).map_or(1.0, |(products, at)| products.unit_volumes[at]);
        let is_sound = product.is_some() || self.products.is_none();
        let Some(cells) = self.cells(single) else {
            self.lacks_period |= self.table.has("period");
            return;
        };
        for (label, entry) in cells {
            let label = label.map(|label| number(&mut self.labels, label));
            let volume = if entry.is_empty() { amount(entry) } else { Some(amount(entry).unwrap_or(0.0) * unit) };
            if let Some(owner) = owner {
                // An unknown product has been logged; it must not also look like a repeat.
                let product = if is_sound { product } else { Some(usize::MAX - row.number()) };
                self.records.push(Record { owner, product, label, volume, entry });
            }
        }
    }

    /// The cells of a row that hold volumes, each with its period.
    fn cells(&self, single: Entry<'a>) -> Option<Vec<(Option<Label>, Entry<'a>)>> {
        let (row, columns) = (single.row(), &self.table.header.periods);
        let year = if self.table.has("year") { Some(year(row.get("year").required())?) } else { None };
        if self.table.has("period") {
            let volume = if self.table.layout.keeps_others() { single } else { single.required() };
            return Some(vec![(Some((stamp(row.get("period").required())?, year)), volume)]);
        }
        let is_column = |column: usize| columns.binary_search_by_key(&column, |&(at, _)| at).is_ok();
        match (single.is_empty(), row.line.cells.iter().any(|&(column, _)| is_column(column))) {
            (true, false) => None,
            (false, false) => Some(vec![(None, single)]),
            (is_empty, true) => {
                if !is_empty {
                    single.fault("this gives one volume for every period, but the row has one for each; keep one form");
                }
                Some(columns.iter().map(|&(column, stamp)| (Some((stamp, year)), row.at(column))).collect())
            }
        }
    }

    /// Each owner's series, with its first row. All lists have the same length.
    pub(super) fn finish(self, calendar: &mut Calendar) -> BTreeMap<usize, (Series, Row<'a>)> {
        let positions = if self.lacks_period { None } else { self.positions(calendar) };
        let length = positions.iter().flatten().max().map_or(0, |last| last + 1);
        let mut found: BTreeMap<usize, (Series, Row<'a>)> = BTreeMap::new();
        let (mut seen, mut given) = (HashSet::new(), HashSet::new());
        for Record { owner, product, label, volume, entry } in self.records {
            let fresh =
                || if label.is_some() && length > 0 { Series::List(vec![0.0; length]) } else { Series::Constant(0.0) };
            let (series, _) = found.entry(owner).or_insert_with(|| (fresh(), entry.row()));
            let Some(positions) = &positions else { continue };
            let position = label.map(|label| positions[label]);
            if !seen.insert((owner, product, position)) {
                entry.fault("an earlier cell already gives this volume; add them up, or remove one");
            }
            given.insert((owner, position));
            match (series, position, volume) {
                (.., None) => entry.note_once("empty volume", || "empty cells such as this one are read as 0".into()),
                (Series::List(list), Some(position), Some(volume)) => list[position] += volume,
                (Series::Constant(total), None, Some(volume)) => *total += volume,
                _ => entry.fault("one row gives a volume for every period and another one for each; keep one form"),
            }
        }
        let lists = found.iter().filter(|(_, (series, _))| matches!(series, Series::List(_)));
        let mut absent = lists.flat_map(|(&owner, &(_, row))| (0..length).map(move |position| (owner, position, row)));
        if let Some((_, position, row)) = absent.find(|&(owner, position, _)| !given.contains(&(owner, Some(position))))
        {
            let remark =
                format!("this store has no row for period {}; volumes with no row are read as 0", position + 1);
            self.table.log.note(row.place(), remark);
        }
        found
    }

    /// The position of each label in a series; `None` after a fault.
    fn positions(&self, calendar: &mut Calendar) -> Option<Vec<usize>> {
        let mut labels: Vec<(Label, usize)> = self.labels.iter().map(|(&label, &at)| (label, at)).collect();
        labels.sort_by_key(|&(_, at)| at);
        let labels: Vec<Label> = labels.into_iter().map(|(label, _)| label).collect();
        let owners = self.records.iter().map(|record| record.owner).collect::<HashSet<_>>().len();
        let positions = if labels.len() > limits::PERIODS || labels.len() * owners > limits::STORE_PERIODS {
            Err(format!("{} periods for {owners} stores are above the limits", labels.len()))
        } else {
            calendar.positions(&labels)
        };
        positions.map_err(|cause| self.table.log.fault(&self.table.label, cause)).ok()
    }
}

/// Numbers things in the order in which they are first seen.
fn number<T: Eq + std::hash::Hash>(seen: &mut HashMap<T, usize>, thing: T) -> usize {
    let next = seen.len();
    *seen.entry(thing).or_insert(next)
}

fn stamp(entry: Entry<'_>) -> Option<Stamp> {
    let text = entry.value().map(Value::text)?;
    Stamp::parse(&text)
        .or_else(|| entry.refuse(format!("must be a period such as 3, Mar or 2024-03, but is {}", quoted(&text))))
}

fn year(entry: Entry<'_>) -> Option<u32> {
    match entry.count()? {
        year @ 0..=9999 => Some(year as u32),
        other => entry.refuse(format!("must be a year, but is {other}")),
    }
}
