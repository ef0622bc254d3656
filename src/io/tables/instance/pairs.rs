//! A value for pairs of places, as a list or a matrix: the tables of distances and of rates.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::ids::Ids;
use super::volumes::amount;
use crate::io::tables::log::some_of;
use crate::io::tables::mapping::OPEN;
use crate::io::tables::names::{has_word, is_total, words};
use crate::io::tables::row::missing_column;
use crate::io::tables::{Entry, Mend, Row, Table};
use crate::model::spelling::{nearest, quoted};

/// By the numbers of two places: the sites first, then the stores. A distance is infinite where there is no road.
pub(super) type Pairs = FxHashMap<(usize, usize), f64>;

/// What a name means if it is the id of both a site and a store.
#[derive(Clone, Copy, PartialEq)]
enum Shared {
    Site,
    Store,
    Unclear,
}

struct PairReader<'a> {
    table: &'a Table<'a>,
    sites: &'a Ids,
    stores: &'a Ids,
    pairs: &'a mut Pairs,
    /// The pairs whose cells say that there is no way.
    unlinked: &'a mut Vec<(usize, usize)>,
    unknown: BTreeSet<String>,
}

/// `key` is the field that holds a list's values.
pub(super) fn read<'t>(
    tables: impl Iterator<Item = &'t Table<'t>>,
    key: &'static str,
    sites: &Ids,
    stores: &Ids,
) -> Pairs {
    let (mut pairs, mut unlinked) = (Pairs::default(), Vec::new());
    for table in tables {
        PairReader { table, sites, stores, pairs: &mut pairs, unlinked: &mut unlinked, unknown: BTreeSet::new() }
            .read(key);
    }
    // Half of a matrix may be marked so, as the other half gives its values.
    for (from, to) in unlinked.into_iter().filter(|_| key == "km") {
        if !pairs.contains_key(&(to, from)) {
            pairs.entry((from, to)).or_insert(f64::INFINITY);
        }
    }
    pairs
}

impl PairReader<'_> {
    fn read(&mut self, key: &'static str) {
        let (table, before) = (self.table, self.pairs.len());
        if table.layout.is_matrix() {
            self.read_matrix();
        } else if table.has(key) {
            self.read_list(key);
        } else {
            table.log.fault(&table.label, missing_column(&table.header.sheet, key));
        }
        let Some(first) = self.unknown.first() else { return };
        if self.pairs.len() == before {
            let advice = "the ids of a matrix must be in its first row and its first column";
            let mend = Mend::new(&["columns", &table.header.sheet, OPEN], "from")
                .hint(format!("for a list; and \"to\" and {key:?}"));
            table.log.fault(&table.label, mend.after(format!("no value in it is for two known places; {advice}")));
        }
        let names: Vec<String> = self.unknown.iter().map(|name| quoted(name)).collect();
        let hint = if key == "km" { "; if they are junctions, name the table \"roads\"" } else { "" };
        let mend = Mend::new(&["words", first], OPEN).hint("if it is another name of a site or store");
        table.log.warn(&table.label, mend.after(format!("ignored, being no site or store: {}{hint}", some_of(&names))));
    }

    fn read_list(&mut self, key: &'static str) {
        for row in self.table.rows() {
            let from = self.place(row.get("from"), Shared::Site);
            let is_from_store = from.is_some_and(|from| from >= self.sites.list().len());
            let to = self.place(row.get("to"), if is_from_store { Shared::Unclear } else { Shared::Store });
            self.add(from.zip(to), row.get(key));
        }
    }

    fn read_matrix(&mut self) {
        let titles = Row { table: self.table, line: &self.table.header.line };
        let columns = || self.table.header.others.iter().map(|&column| titles.at(column));
        let rows = || self.table.rows().map(|row| row.get("from"));
        let known = |ids: &Ids, names: &mut dyn Iterator<Item = Entry<'_>>| {
            names.filter(|name| name.raw().is_some_and(|it| ids.has(&it.text()))).count()
        };
        let by_site = known(self.sites, &mut rows()) + known(self.stores, &mut columns());
        let by_store = known(self.stores, &mut rows()) + known(self.sites, &mut columns());
        let corner =
            self.table.column("from").map(|column| words(&self.table.header.wording(column))).unwrap_or_default();
        let says = |list: &str| corner.first().is_some_and(|word| has_word(word.trim_end_matches('s'), list));
        let (down, across) = match () {
            () if by_site > by_store || (by_site == by_store && says("site warehouse depot dc from origin")) => {
                (Shared::Site, Shared::Store)
            }
            () if by_store > by_site || says("store shop branch customer") => (Shared::Store, Shared::Site),
            () => (Shared::Unclear, Shared::Unclear),
        };
        let places: Vec<Option<usize>> = columns().map(|title| self.place(title, across)).collect();
        for row in self.table.rows() {
            let from = self.place(row.get("from"), down);
            for (&column, &to) in self.table.header.others.iter().zip(&places) {
                self.add(from.zip(to), row.at(column));
            }
        }
    }

    fn place(&mut self, entry: Entry<'_>, shared: Shared) -> Option<usize> {
        let (name, count) = (entry.text()?, self.sites.list().len());
        let is_skipped =
            |ids: &Ids, role: Shared, other: &Ids| ids.is_skipped(entry) && (shared == role || !other.has(&name));
        if is_skipped(self.sites, Shared::Site, self.stores) || is_skipped(self.stores, Shared::Store, self.sites) {
            return None;
        }
        let exact = (self.sites.exactly(&name), self.stores.exactly(&name));
        let is_exact = exact.0.or(exact.1).is_some();
        let found = if is_exact { exact } else { (self.sites.lookup(entry, &name), self.stores.lookup(entry, &name)) };
        match (found, shared) {
            ((Some(_), Some(_)), Shared::Unclear) => {
                let header = &self.table.header;
                let cause =
                    format!("{} is the id of both a site and a store, and nothing says which is meant", quoted(&name));
                entry.refuse(match header.columns[0].filter(|_| self.table.layout.is_matrix()) {
                    Some(corner) => {
                        header.mend(corner, OPEN).hint("\"site\" or \"store\": what the rows are").after(cause)
                    }
                    None => cause + "; give the sites ids of their own",
                })
            }
            ((Some(site), None), _) | ((Some(site), Some(_)), Shared::Site) => Some(site),
            ((_, Some(store)), _) => Some(count + store),
            ((None, None), _) => {
                self.pass_over(entry, name);
                None
            }
        }
    }

    /// A table may cover more places than the study does. Only a name that is nearly an id with letters is a slip.
    fn pass_over(&mut self, entry: Entry<'_>, name: String) {
        /// Each is compared with every id.
        const MOST_COMPARED: usize = 50;
        if is_total(&name) || !self.unknown.insert(name.clone()) || self.unknown.len() > MOST_COMPARED {
            return;
        }
        let near = nearest(&name, self.sites.list().iter().chain(self.stores.list()).map(String::as_str));
        if let Some(id) = near.filter(|_| name.len() > 3 && !name.contains(|c: char| c.is_ascii_digit())) {
            let cause = format!("there is no site or store {}; did you mean {}?", quoted(&name), quoted(id));
            entry.fault(Mend::new(&["words", &name], id).after(cause));
        }
    }

    fn add(&mut self, pair: Option<(usize, usize)>, cell: Entry<'_>) {
        let pair = pair.filter(|(from, to)| from != to);
        if cell.says_none() {
            return self.unlinked.extend(pair);
        }
        let Some((pair, value)) = pair.and_then(|pair| Some((pair, amount(cell)?))) else { return };
        let earlier = *self.pairs.entry(pair).or_insert(value);
        if earlier != value {
            let mend = Mend::list(&["keep", &self.table.header.sheet, OPEN], &[OPEN])
                .hint("a column, and its value in the rows to read");
            cell.fault(mend.after(format!("an earlier cell gives {earlier} for the same two places; keep one")));
        }
    }
}
