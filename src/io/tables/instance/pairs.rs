//! A value for pairs of places, as a list or a matrix: the tables of distances and of rates.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::ids::Ids;
use super::volumes::amount;
use crate::io::tables::log::some_of;
use crate::io::tables::names::{Name, is_total};
use crate::io::tables::{Entry, Row, Table};
use crate::model::spelling::{quoted, suggestion};

/// By the numbers of two places: the sites first, then the stores.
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
    pairs: Pairs,
    unknown: BTreeSet<String>,
}

/// `key` is the field that holds a list's values.
pub(super) fn read<'a>(table: &'a Table<'a>, key: &'static str, sites: &'a Ids, stores: &'a Ids) -> Pairs {
    let mut reader = PairReader { table, sites, stores, pairs: Pairs::default(), unknown: BTreeSet::new() };
    if table.layout.others().is_some() {
        reader.read_matrix();
    } else if table.has(key) {
        reader.read_list(key);
    } else {
        table.log.fault(&table.label, format!("the column {key:?} is missing"));
    }
    if reader.pairs.is_empty() && !reader.unknown.is_empty() {
        let advice = "the ids of a matrix must be in its first row and its first column";
        table.log.fault(&table.label, format!("no value in it is for two known places; {advice}"));
    }
    if !reader.unknown.is_empty() {
        let names: Vec<String> = reader.unknown.iter().map(|name| quoted(name)).collect();
        let hint = if key == "km" { "; if they are junctions, name the table \"roads\"" } else { "" };
        table.log.warn(&table.label, format!("ignored, being no site or store: {}{hint}", some_of(&names)));
    }
    reader.pairs
}

impl<'a> PairReader<'a> {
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
        let corner = self.table.column("from").map(|column| self.table.header.title(column)).unwrap_or_default();
        let says = |word: &str| Name::new(corner.split(' ').next().unwrap_or_default()).is_among(&[word]);
        let (down, across) = match () {
            () if by_site > by_store || (by_site == by_store && says("site")) => (Shared::Site, Shared::Store),
            () if by_store > by_site || says("store") => (Shared::Store, Shared::Site),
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
        let exact = (self.sites.exactly(&name), self.stores.exactly(&name));
        let is_exact = exact.0.or(exact.1).is_some();
        let found = if is_exact { exact } else { (self.sites.lookup(entry, &name), self.stores.lookup(entry, &name)) };
        match (found, shared) {
            ((Some(_), Some(_)), Shared::Unclear) => entry.refuse(format!(
                "{} is the id of both a site and a store, and nothing says which is meant; give the sites ids of their \
                 own, or write \"site\" or \"store\" in a matrix's corner for what its rows are",
                quoted(&name)
            )),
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
        let hint = suggestion(&name, self.sites.list().iter().chain(self.stores.list()).map(String::as_str));
        if !hint.is_empty() && name.len() > 3 && !name.contains(|c: char| c.is_ascii_digit()) {
            entry.fault(format!("there is no site or store {}{hint}", quoted(&name)));
        }
    }

    fn add(&mut self, pair: Option<(usize, usize)>, cell: Entry<'_>) {
        let pair = pair.filter(|(from, to)| from != to && !cell.says_none());
        let Some((pair, value)) = pair.and_then(|pair| Some((pair, amount(cell)?))) else { return };
        let earlier = *self.pairs.entry(pair).or_insert(value);
        if earlier != value {
            cell.fault(format!("an earlier cell gives {earlier} for the same two places; keep one"));
        }
    }
}
