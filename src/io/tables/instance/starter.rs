//! The small, filled-in network that `depotree init` writes.

use super::{layouts, write};
use crate::io::tables::{Cell, Sheet};
use crate::model::{Error, Instance};

const TABLES: [(&str, &str); 5] = [
    ("settings", include_str!("../../../../instances/starter/settings.csv")),
    ("sites", include_str!("../../../../instances/starter/sites.csv")),
    ("stores", include_str!("../../../../instances/starter/stores.csv")),
    ("trucks", include_str!("../../../../instances/starter/trucks.csv")),
    ("#help", include_str!("help.csv")),
];

/// Its tables, an empty one for modules, and one that explains the columns.
pub(crate) fn sheets() -> Vec<Sheet> {
    let mut sheets: Vec<Sheet> = TABLES.into_iter().map(|(name, text)| parse(name, text)).collect();
    sheets.insert(4, write::sheet(&layouts::MODULES, []));
    sheets
}

pub(crate) fn instance() -> Result<Instance, Error> {
    write::read_back(&sheets(), false)
}

fn parse(name: &str, text: &str) -> Sheet {
    let mut records =
        csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).into_records().flatten();
    let mut sheet = Sheet::new(name, &records.next().unwrap_or_default());
    let cell = |text: &str| if text.is_empty() { Cell::Empty } else { text.parse().map_or(text.into(), Cell::Number) };
    records.for_each(|record| sheet.push(record.iter().map(cell)));
    sheet
}
