//! Looks up the ids that cells refer to.

use std::collections::{HashMap, HashSet};

use crate::io::tables::mapping::{IGNORE, OPEN};
use crate::io::tables::names::loosened;
use crate::io::tables::{Entry, Mend, Table};
use crate::model::spelling::{nearest, quoted};

/// Names stand near the left edge of a table.
const MAX_NAME_COLUMNS: usize = 12;
const LIST_SEPARATORS: [char; 3] = [';', ',', '|'];

/// The ids of one kind of item.
pub(super) struct Ids {
    kind: &'static str,
    list: Vec<String>,
    exact: HashMap<String, usize>,
    /// `None` where several ids share the loose form.
    loose: HashMap<String, Option<usize>>,
    /// The loosened ids that the mapping skips.
    skipped: HashSet<String>,
}

impl Ids {
    pub(super) fn new<'a>(kind: &'static str, ids: impl Iterator<Item = &'a String>) -> Self {
        let (exact, loose, skipped) = Default::default();
        let mut found = Self { kind, list: ids.cloned().collect(), exact, loose, skipped };
        for (position, id) in found.list.iter().enumerate() {
            if *found.exact.entry(id.clone()).or_insert(position) == position {
                found.loose.entry(loosened(id)).and_modify(|shared| *shared = None).or_insert(Some(position));
            }
        }
        found
    }

    /// Lets references use the table's other columns of names too, such as a store's town beside its number.
    pub(super) fn with_other_names<'t>(mut self, tables: impl Iterator<Item = &'t Table<'t>>) -> Self {
        let mut first = 0;
        for table in tables {
            self.add_other_names(table, first);
            self.skipped.extend(table.skipped_ids.iter().cloned());
            first += table.lines.len();
        }
        self
    }

    /// Whether the cell names an item whose row the mapping skips. What refers to that is skipped too.
    pub(super) fn is_skipped(&self, entry: Entry<'_>) -> bool {
        let is_skipped = |text: &str| self.skipped.contains(&loosened(text)) && !self.has(text);
        !self.skipped.is_empty() && entry.raw().is_some_and(|value| is_skipped(&value.text()))
    }

    /// `first` is the position of the table's first row.
    fn add_other_names(&mut self, table: &Table<'_>, first: usize) {
        for &column in table.header.ignored.iter().take(MAX_NAME_COLUMNS) {
            let is_id = table.header.other_ids.contains(&column);
            let mut names: HashMap<String, Option<usize>> = HashMap::new();
            for (row, position) in table.rows().zip(first..) {
                let name = row.at(column).raw().map(|name| loosened(&name.text()));
                let Some(name) = name.filter(|name| is_id || name.contains(char::is_alphabetic)) else { continue };
                names.entry(name).and_modify(|shared| *shared = None).or_insert(Some(position));
            }
            // An unknown column holds names only if it tells all rows apart.
            if is_id || (names.len() == table.lines.len() && names.len() > 1) {
                names.into_iter().for_each(|(name, position)| _ = self.loose.entry(name).or_insert(position));
            }
        }
    }

    pub(super) fn exactly(&self, id: &str) -> Option<usize> {
        self.exact.get(id).copied()
    }

    pub(super) fn has(&self, text: &str) -> bool {
        self.exact.contains_key(text) || self.loose.get(&loosened(text)).is_some_and(Option::is_some)
    }

    pub(super) fn list(&self) -> &[String] {
        &self.list
    }

    /// The position of the item that `text` names, if there is one.
    pub(super) fn lookup(&self, entry: Entry<'_>, text: &str) -> Option<usize> {
        self.exact.get(text).copied().or_else(|| {
            let position = (*self.loose.get(&loosened(text))?)?;
            entry.note_once(self.kind, || {
                let (kind, id) = (self.kind, quoted(&self.list[position]));
                format!(
                    "{} is taken for the {kind} {id}; ids match without case and leading zeros, and by name",
                    quoted(text)
                )
            });
            Some(position)
        })
    }

    fn find(&self, entry: Entry<'_>, text: &str) -> Option<usize> {
        let position = self.lookup(entry, text);
        if position.is_none() {
            entry.fault_with(|| self.unknown(entry, text));
        }
        position
    }

    fn unknown(&self, entry: Entry<'_>, text: &str) -> String {
        let (cause, row) = (format!("there is no {} {}", self.kind, quoted(text)), entry.row());
        let is_whole = entry.raw().is_some_and(|value| value.text() == text);
        match nearest(text, self.list.iter().map(String::as_str)) {
            _ if self.skipped.contains(&loosened(text)) => cause + ", as the mapping skips it",
            Some(id) if !is_whole => format!("{cause}; did you mean {}?", quoted(id)),
            None if !is_whole || row.table.has("id") => cause,
            near => {
                let is_title = row.number() == row.table.header.line.number;
                let skip = if is_title {
                    Mend::new(&["columns", &row.table.header.sheet, text], IGNORE)
                } else {
                    entry.skip_mend()
                };
                // Ids that are numbered are all near one another.
                let meant = near.filter(|_| !text.contains(|c: char| c.is_ascii_digit())).unwrap_or(OPEN);
                let mend = Mend::new(&["words", text], meant).hint(format!("or to leave it out, {skip}"));
                mend.after(near.map_or(cause.clone(), |id| format!("{cause}; did you mean {}?", quoted(id))))
            }
        }
    }

    /// The position of the item that the cell names.
    pub(super) fn position(&self, entry: Entry<'_>) -> Option<usize> {
        self.find(entry, &entry.text()?)
    }

    /// The id that the cell names; empty if it names none.
    pub(super) fn id(&self, entry: Entry<'_>) -> String {
        self.position(entry).map(|position| self.list[position].clone()).unwrap_or_default()
    }

    /// The ids in a cell such as `van; rigid`.
    pub(super) fn ids(&self, entry: Entry<'_>) -> Option<Vec<String>> {
        let text = entry.text()?;
        let parts = if self.exact.contains_key(&text) { vec![text] } else { split_list(&text) };
        Some(parts.iter().filter_map(|part| self.find(entry, part)).map(|at| self.list[at].clone()).collect())
    }
}

/// A list of ids for one cell. One that holds a separator is put in quotes.
pub(super) fn join_list(ids: &[String]) -> String {
    let part = |id: &String| {
        if id.contains(LIST_SEPARATORS) || id.contains('"') {
            format!("\"{}\"", id.replace('"', "\"\""))
        } else {
            id.clone()
        }
    };
    ids.iter().map(part).collect::<Vec<_>>().join("; ")
}

fn split_list(text: &str) -> Vec<String> {
    let mut is_quoted = false;
    let ends_part = |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && LIST_SEPARATORS.contains(&c)
    };
    let unquoted = |part: &str| match part.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) => inner.replace("\"\"", "\""),
        None => part.to_owned(),
    };
    text.split(ends_part).map(str::trim).filter(|part| !part.is_empty()).map(unquoted).collect()
}
