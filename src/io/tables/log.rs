//! Collects what a reader has to say, so that all faults are listed at once, and each cause once.

use std::cell::{Ref, RefCell};
use std::collections::{HashMap, HashSet};

use super::Mend;
use super::account::{Item, SheetAccount};
use crate::model::{Error, Fault};

/// Faults that differ only in their values are listed one by one up to this many.
const LISTED_ALIKE: usize = 3;
/// The faults that are worked out in one column, and in all. A suggestion for each of a million cells would take long.
const MAX_IN_COLUMN: usize = 50;
const MAX_FAULTS: usize = 5_000;

/// Faults, which refuse the input; warnings of data that can hardly be meant; and notes on what was assumed.
#[derive(Default)]
pub(crate) struct Log(RefCell<Entries>);

#[derive(Default)]
struct Entries {
    faults: Vec<(Fault, Option<Spot>)>,
    places: HashSet<String>,
    in_column: HashMap<(String, String), usize>,
    warnings: Vec<Fault>,
    notes: Vec<Fault>,
    topics: HashSet<String>,
    /// The first currency that was named, and where.
    currency: Option<(&'static str, String)>,
    sheets: Vec<SheetAccount>,
    /// The table takes no mapping, so no message should end in a line for one.
    omits_mends: bool,
}

/// Where in a table a fault lies.
pub(super) struct Spot {
    pub table: String,
    /// Its letters; empty for a whole row.
    pub column: String,
    pub row: usize,
}

impl Log {
    pub(crate) fn fault(&self, place: impl Into<String>, cause: impl Into<String>) {
        self.add(Fault::new(place, cause), None);
    }

    fn add(&self, fault: Fault, spot: Option<Spot>) {
        let fault = self.worded(fault);
        let mut entries = self.0.borrow_mut();
        if entries.faults.len() < MAX_FAULTS {
            entries.places.insert(fault.place.clone());
            entries.faults.push((fault, spot));
        }
    }

    pub(super) fn omit_mends(&self) {
        self.0.borrow_mut().omits_mends = true;
    }

    fn worded(&self, fault: Fault) -> Fault {
        if self.0.borrow().omits_mends { Fault::new(fault.place, Mend::split(&fault.cause).0) } else { fault }
    }

    pub(super) fn has_fault_at(&self, place: &str) -> bool {
        self.0.borrow().places.contains(place)
    }

    pub(super) fn add_sheet(&self, sheet: SheetAccount) {
        self.0.borrow_mut().sheets.push(sheet);
    }

    /// Adds to a sheet's account. The first table in it replaces what its first rows suggested.
    pub(super) fn add_table(&self, name: &str, rows: usize, items: Vec<Item>) {
        if let Some(sheet) = self.0.borrow_mut().sheets.iter_mut().find(|it| it.tab.name == name && it.table.is_some())
        {
            sheet.items.truncate(sheet.rows.map_or(0, |_| usize::MAX));
            sheet.items.extend(items);
            *sheet.rows.get_or_insert(0) += rows;
        }
    }

    pub(super) fn sheets(&self) -> Ref<'_, [SheetAccount]> {
        Ref::map(self.0.borrow(), |entries| &entries.sheets[..])
    }

    /// Every fault, and then every warning.
    pub(super) fn open_points(&self) -> Vec<String> {
        let entries = self.0.borrow();
        entries.faults.iter().map(|(fault, _)| fault).chain(&entries.warnings).map(Fault::to_string).collect()
    }

    /// Adds a fault unless its place has one, from which it would only follow.
    pub(crate) fn first_fault(&self, place: String, cause: impl Into<String>) {
        if !self.0.borrow().places.contains(&place) {
            self.fault(place, cause);
        }
    }

    /// The same for a cell or row. `fault` is called only if it will be kept.
    pub(super) fn fault_at(&self, spot: Spot, fault: impl FnOnce() -> Fault) {
        let mut entries = self.0.borrow_mut();
        let is_full = entries.faults.len() >= MAX_FAULTS;
        let count = entries.in_column.entry((spot.table.clone(), spot.column.clone())).or_default();
        *count += 1;
        if is_full || *count > MAX_IN_COLUMN {
            return;
        }
        drop(entries);
        let fault = fault();
        if !self.0.borrow().places.contains(&fault.place) {
            self.add(fault, Some(spot));
        }
    }

    pub(crate) fn note(&self, place: impl Into<String>, remark: impl Into<String>) {
        self.0.borrow_mut().notes.push(Fault::new(place, remark));
    }

    pub(super) fn warn(&self, place: impl Into<String>, remark: impl Into<String>) {
        let warning = self.worded(Fault::new(place, remark));
        self.0.borrow_mut().warnings.push(warning);
    }

    /// Whether this is the first time that `topic` comes up. One note can then stand for many cells.
    pub(crate) fn is_new(&self, topic: String) -> bool {
        self.0.borrow_mut().topics.insert(topic)
    }

    /// Records a currency, and returns the first one that was named, with its place.
    pub(super) fn first_currency(&self, found: &'static str, place: impl FnOnce() -> String) -> (&'static str, String) {
        self.0.borrow_mut().currency.get_or_insert_with(|| (found, place())).clone()
    }

    pub(super) fn currency(&self) -> Option<&'static str> {
        self.0.borrow().currency.as_ref().map(|&(currency, _)| currency)
    }

    pub(crate) fn has_faults(&self) -> bool {
        !self.0.borrow().faults.is_empty()
    }

    /// Fails with the faults so far, if there are any.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.has_faults() { Err(self.error()) } else { Ok(()) }
    }

    pub(super) fn error(&self) -> Error {
        let entries = self.0.borrow();
        let mut alike: HashMap<(&str, String), Vec<&Spot>> = HashMap::new();
        for (fault, spot) in entries.faults.iter().filter_map(|(fault, spot)| Some((fault, spot.as_ref()?))) {
            alike.entry((&spot.table, pattern(&fault.cause))).or_default().push(spot);
        }
        let is_cut = |spot: &&Spot| entries.in_column[&(spot.table.clone(), spot.column.clone())] > MAX_IN_COLUMN;
        let listed = |(fault, spot): &(Fault, Option<Spot>)| {
            let spots = spot.as_ref().map(|spot| (spot, &alike[&(spot.table.as_str(), pattern(&fault.cause))]));
            let Some((spot, spots)) = spots.filter(|(_, spots)| spots.len() > LISTED_ALIKE) else {
                return Some(fault.clone());
            };
            std::ptr::eq(spot, spots[0]).then(|| {
                let others: Vec<String> = spots[1..].iter().map(|it| format!("{}{}", it.column, it.row)).collect();
                let (noun, at_least) =
                    (if spot.column.is_empty() { "rows" } else { "cells" }, spots.iter().any(is_cut));
                let others = some_of(&others) + if at_least { ", at least" } else { "" };
                let (cause, mend) = Mend::split(&fault.cause);
                let cause = format!("{cause} (likewise in {noun} {others})");
                Fault::new(&fault.place, mend.map_or(cause.clone(), |mend| mend.after(cause)))
            })
        };
        Error::from_faults(entries.faults.iter().filter_map(listed).collect())
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        self.0.borrow().notes.iter().map(Fault::to_string).collect()
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        self.0.borrow().warnings.iter().map(Fault::to_string).collect()
    }
}

/// A cause without its ids, numbers and advice.
fn pattern(cause: &str) -> String {
    let unquoted: String = Mend::split(cause).0.split('"').step_by(2).collect();
    unquoted.chars().take_while(|&c| c != ';').filter(|c| c.is_alphabetic()).collect()
}

/// The first few of `names`, for a message.
pub(super) fn some_of(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<&str> = names.iter().take(SHOWN).map(AsRef::as_ref).collect();
    let rest = if names.len() > SHOWN { format!(" and {} more", names.len() - SHOWN) } else { String::new() };
    shown.join(", ") + &rest
}
