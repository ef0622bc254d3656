//! The lines of the mapping that would mend a cell.

use super::Entry;
use crate::io::tables::grid::Value;
use crate::io::tables::mapping::{LABEL, OPEN, role_in};
use crate::io::tables::{Mend, SHEET_COLUMNS, Table};

impl Entry<'_> {
    /// The line of the mapping that gives this cell another value, if its row has a name.
    pub(crate) fn mend(self, value: &str) -> Option<Mend> {
        let Table { header, layout, rules, label, .. } = self.row.table;
        let name = self.row.line.get(header.columns[0]?)?.text();
        if layout.name() == "settings" {
            let is_own = self.key == "value" || label == LABEL;
            return is_own.then(|| Mend::new(&["settings", role_in(&rules.rows, &name).unwrap_or(&name)], value));
        }
        let column = || self.column.map_or(self.key.to_owned(), |column| header.key(column));
        let is_named = layout.fields[0].key() == "id" && self.column != header.columns[0];
        is_named.then(|| Mend::new(&["fill", &header.sheet, &column(), &name], value))
    }

    /// The line of the mapping that translates this cell's word, with a hint at what it could stand for.
    pub(crate) fn word_mend(self, hint: &str) -> Mend {
        let word = self.raw().map(|value| value.word().map_or(value.text(), Into::into)).unwrap_or_default();
        Mend::new(&["words", &word], OPEN).hint(hint)
    }

    /// The line of the mapping that leaves out the rows with this cell's value.
    pub(in crate::io::tables) fn skip_mend(self) -> Mend {
        let header = &self.row.table.header;
        let column = self.column.map_or(self.key.to_owned(), |column| header.key(column));
        Mend::list(&["skip", &header.sheet, &column], &[self.raw().map(Value::text).unwrap_or_default()])
    }

    /// Whether the mapping gave this very cell its value.
    pub(in crate::io::tables) fn is_from_mapping(self) -> bool {
        let table = self.row.table;
        table.label == LABEL
            || self.column.is_some_and(|it| it >= SHEET_COLUMNS || table.filled.contains(&(self.row.number(), it)))
    }
}

pub(in crate::io::tables) fn missing_column(sheet: &str, key: &str) -> String {
    let role = match key {
        "km" => "distance (?)".to_owned(),
        "rate" | "demand" | "purchases" => format!("{key} (?)"),
        _ => key.to_owned(),
    };
    Mend::new(&["columns", sheet, OPEN], &role)
        .hint("the title of the column")
        .after(format!("the column {key:?} is missing"))
}
