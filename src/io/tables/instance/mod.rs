//! An instance as a workbook or a folder of tables.

mod calendar;
mod defaults;
mod demand;
mod derived;
mod doubts;
mod forms;
pub(crate) mod futures;
mod geography;
mod history;
mod horizon;
mod ids;
mod items;
mod layouts;
mod longest;
mod pairs;
mod periods;
mod rates;
mod reading;
mod roads;
mod rules;
mod settings;
mod sites;
pub(crate) mod starter;
mod steps;
mod summary;
mod templates;
mod volumes;
mod write;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use ids::Ids;
pub use reading::Reading;
use settings::Settings;
pub(crate) use write::write;

use super::mapping::OPEN;
use super::source::{self, Source};
use super::{Entry, Layout, Log, Mapping, Mend, Row, Table};
use crate::model::derivation::Derivation;
use crate::model::flaw::{Flaw, Item};
use crate::model::spec::InstanceSpec;
use crate::model::{Error, Instance, Provenance};

/// Reads and validates the tables. `log` gets the account of each sheet, and what was ignored, assumed or derived.
fn from_source(source: Source<'_>, mapping: &Mapping, log: &Log) -> Result<Instance, Error> {
    let grids = source.grids(&layouts::ALL, mapping, log)?;
    let has = |layout: &Layout| grids.iter().any(|(found, _)| found.name() == layout.name());
    let needed =
        [&layouts::STORES, &layouts::SITES].into_iter().chain((!has(&layouts::RATES)).then_some(&layouts::TRUCKS));
    let missing = needed.filter(|layout| !has(layout)).map(|layout| report_missing(layout, log)).count();
    let grids = grids.into_iter().flat_map(|(layout, grid)| forms::fitted(layout, grid, mapping, log));
    let grids: Vec<_> = grids.chain(forms::mapped_settings(mapping)).collect();
    let count = grids.len();
    let tables = source::tables(grids, mapping, log);
    let settings = Settings::read(&tables, mapping);
    // Without a table or its ids, every reference to it would be one more fault.
    let has_ids = |table: &Table<'_>| {
        table.layout.fields.iter().all(|field| field.is_number() || !field.is_required || table.has(field.key()))
    };
    let is_sound = missing == 0 && tables.len() == count && tables.iter().all(has_ids) && settings.check_format();
    let (spec, origins, narrowings, derivation, hosts, demand_tables, has_other_periods) = Default::default();
    let mut reader = Reader {
        tables: &tables,
        settings,
        spec,
        origins,
        narrowings,
        derivation,
        hosts,
        demand_tables,
        has_other_periods,
        log,
    };
    let instance = if is_sound { reader.read() } else { Err(reader.check_cells()) };
    tables.iter().for_each(|table| table.record(reader.settings.basis));
    instance
}

fn report_missing(layout: &Layout, log: &Log) {
    let sheets = log.sheets();
    let unread = sheets.iter().filter(|sheet| sheet.table.is_none() && !sheet.is_set_aside && !sheet.items.is_empty());
    let (names, labels): (Vec<String>, Vec<String>) =
        unread.map(|it| (it.tab.name.clone(), it.tab.label.clone())).unzip();
    drop(sheets);
    let rates = if layout.name() == "trucks" { ", and so is \"rates\", which could stand for it" } else { "" };
    let cause = format!("the table {:?} is missing{rates}", layout.name());
    let mend =
        Mend::new(&["sheets", if names.len() == 1 && rates.is_empty() { &names[0] } else { OPEN }], layout.name());
    match names.is_empty() {
        true => log.fault("", format!("{cause}; `depotree init` writes an example")),
        false => log.fault("", mend.after(format!("{cause}; is it in {}?", super::log::some_of(&labels)))),
    }
}

struct Reader<'a> {
    tables: &'a [Table<'a>],
    settings: Settings<'a>,
    spec: InstanceSpec,
    /// The row that each item came from.
    origins: HashMap<Item, Row<'a>>,
    /// What the routes leave out, in sentences.
    narrowings: Vec<String>,
    derivation: Arc<Derivation>,
    /// For each site that a template made, the store that it stands at.
    hosts: HashMap<usize, usize>,
    /// The tables that gave demand.
    demand_tables: Vec<&'a Table<'a>>,
    /// The volumes are by week, quarter or year.
    has_other_periods: bool,
    log: &'a Log,
}

impl<'a> Reader<'a> {
    /// Several sheets may hold one table together.
    fn tables_of(&self, layout: &Layout) -> impl Iterator<Item = &'a Table<'a>> + use<'a> {
        let name = layout.name();
        self.tables.iter().filter(move |table| table.layout.name() == name)
    }

    /// The first of them.
    fn table(&self, layout: &Layout) -> Option<&'a Table<'a>> {
        self.tables_of(layout).next()
    }

    fn rows(&self, layout: &Layout) -> impl Iterator<Item = Row<'a>> + use<'a> {
        self.tables_of(layout).flat_map(Table::rows)
    }

    fn items<T>(&mut self, layout: &Layout, item: fn(usize) -> Item, read: impl Fn(Row<'a>) -> T) -> Vec<T> {
        self.origins.extend(self.rows(layout).enumerate().map(|(at, row)| (item(at), row)));
        self.rows(layout).map(read).collect()
    }

    /// All the faults that show without the missing tables or ids, so that one edit of the mapping can mend them too.
    fn check_cells(&self) -> Error {
        for table in self.tables.iter().filter(|table| table.layout.name() != "settings") {
            table.settle_units(self.settings.basis);
            for column in table.number_columns().into_keys() {
                let is_word =
                    |cell: &Entry<'_>| cell.raw().is_some_and(|it| it.rough_number().is_none()) && !cell.says_none();
                table.rows().map(|row| row.at(column)).filter(is_word).for_each(|cell| _ = cell.number());
            }
        }
        self.rows(&layouts::SITES).for_each(|row| _ = sites::today(row.get("initial")));
        self.log.error()
    }

    fn read(&mut self) -> Result<Instance, Error> {
        let scanned = self.scan_periods();
        self.tables.iter().for_each(|table| table.settle_units(self.settings.basis));
        self.spec = self.settings.spec();
        let currency = self.settings.currency();
        let may_hold_stock = self.settings.is_set("purchases")
            || self.filled_table(&layouts::PURCHASES).is_some()
            || self.tables_of(&layouts::SITES).any(|sites| sites.has("initial_stock"));
        self.spec.trucks = self.items(&layouts::TRUCKS, Item::Truck, items::truck);
        self.spec.modules = self.items(&layouts::MODULES, Item::Module, items::module);
        let modules = Ids::new("module", self.spec.modules.iter().map(|module| &module.id));
        self.spec.sites = self.items(&layouts::SITES, Item::Site, |row| sites::site(row, &modules, may_hold_stock));
        self.spec.stores = self.items(&layouts::STORES, Item::Store, items::store);
        self.expand_templates();
        let trucks = Ids::new("truck", self.spec.trucks.iter().map(|truck| &truck.id));
        let sites = Ids::new("site", self.spec.sites.iter().map(|site| &site.id));
        let sites = sites.with_other_names(self.tables_of(&layouts::SITES));
        let stores = Ids::new("store", self.spec.stores.iter().map(|store| &store.id));
        let stores = stores.with_other_names(self.tables_of(&layouts::STORES));
        for row in
            self.rows(&layouts::LANES).filter(|row| !["from", "to"].iter().any(|&end| sites.is_skipped(row.get(end))))
        {
            self.origins.insert(Item::Lane(self.spec.lanes.len()), row);
            self.spec.lanes.push(items::lane(row, &sites));
        }
        self.spec.site_limits = self.items(&layouts::SITE_LIMITS, Item::SiteLimit, |row| sites::limit(row, &sites));
        self.spec.site_limits.extend(self.settings.warehouse_limit());
        let (month, year) = self.read_volumes(&scanned, &stores).start();
        let start = (month, self.settings.first_year().or(year));
        let known = items::Referents { sites: &sites, stores: &stores, trucks: &trucks };
        for (at, (route, rows)) in items::routes(self.rows(&layouts::ROUTES), &known).into_iter().enumerate() {
            self.origins.insert(Item::Route(at), rows[0]);
            self.origins.extend(rows.into_iter().enumerate().map(|(stop, row)| (Item::Stop(at, stop), row)));
            self.spec.routes.push(route);
        }
        self.read_rules(&known, &modules, start);
        let regions = self.read_futures(&stores, start);
        self.note_gaps(&modules);
        self.derive_network(&sites, &stores)?;
        let instance = self.validate()?;
        self.warn_of_doubts(holds_stock(&instance));
        let mut provenance = Provenance {
            start,
            regions,
            currency: currency.or_else(|| self.log.currency().map(String::from)),
            volume_unit: self.volume_unit(),
            distance_unit: self.distance_unit(),
            account: Vec::new(),
            narrowings: std::mem::take(&mut self.narrowings),
            warnings: self.log.warnings(),
            notes: self.log.notes(),
            derivation: Arc::clone(&self.derivation),
        };
        provenance.account = self.account(&instance, &provenance);
        Ok(Instance { provenance, ..instance })
    }

    fn validate(&self) -> Result<Instance, Error> {
        let flaws = match Instance::validate(&self.spec) {
            Ok(instance) => return self.log.check().map(|()| instance),
            Err(flaws) => flaws,
        };
        // What is wrong with one derived route is wrong with many, and a fault before them left them unmade.
        let (mut derived_keys, is_unmade) =
            (HashSet::new(), self.log.has_faults() && self.table(&layouts::RATES).is_some());
        let is_derived = |flaw: &Flaw| flaw.item != Item::Instance && !self.origins.contains_key(&flaw.item);
        let are_all_derived = flaws.iter().all(is_derived);
        for flaw in flaws {
            if (!is_derived(&flaw) || (are_all_derived && derived_keys.insert(flaw.key)))
                && !(is_unmade && flaw.key == "trucks")
            {
                self.log_flaw(flaw);
            }
        }
        Err(self.log.error())
    }

    fn log_flaw(&self, flaw: Flaw) {
        let key = match flaw.key {
            "stops" => "route".to_owned(),
            key => key.trim_start_matches("warehouse.").replace('.', "_"),
        };
        let entry = match flaw.item {
            Item::Instance => self.settings.entry(&key),
            item => self.origins.get(&item).map(|row| row.get(&key)),
        };
        let cause = flaw.cause.replace(" section", " data").replace("a warehouse data", "warehouse data");
        match entry {
            Some(entry) => entry.fault(cause),
            None => {
                let table = self.tables.iter().find(|table| table.layout.name() == key && flaw.item == Item::Instance);
                let fault = flaw.into_fault(&self.spec);
                self.log.first_fault(table.map_or(fault.place, |table| table.label.clone()), fault.cause);
            }
        }
    }
}

/// Whether any warehouse starts with stock, or purchases ever differ from demand.
fn holds_stock(instance: &Instance) -> bool {
    let starts_with_some =
        instance.sites.iter().filter_map(|site| site.warehouse.as_ref()).any(|it| it.initial_stock > 0.0);
    let differs = |period: usize| (instance.purchases[period] - instance.total_demand(period)).abs() > 1e-6;
    starts_with_some || (instance.spec.purchases.is_some() && (0..instance.periods).any(differs))
}

#[cfg(test)]
mod fuzz;
