//! An instance as a workbook or a folder of tables.

mod calendar;
mod demand;
mod derived;
mod doubts;
mod forms;
pub(crate) mod futures;
mod geography;
mod ids;
mod items;
mod layouts;
mod longest;
mod pairs;
mod periods;
mod rates;
mod roads;
mod rules;
mod settings;
mod sites;
pub(crate) mod starter;
mod steps;
mod templates;
mod volumes;
mod write;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use ids::Ids;
use settings::Settings;
pub(crate) use write::write;

use super::grid::Grid;
use super::{Layout, Log, ReadOptions, Row, Sheet, Table, memory, source};
use crate::model::derivation::Derivation;
use crate::model::flaw::{Flaw, Item};
use crate::model::spec::InstanceSpec;
use crate::model::{Error, Instance, Provenance};

/// Reads and validates a workbook or folder. `log` gets the notes on what was ignored, assumed or derived.
pub(crate) fn read(path: &Path, options: ReadOptions, log: &Log) -> Result<Instance, Error> {
    let grids = source::read_grids(path, &layouts::ALL, options, log);
    grids.and_then(|grids| from_grids(grids, options, log)).map_err(|error| error.in_file(path))
}

impl Instance {
    /// Reads and validates a JSON file, an `.xlsx` workbook or a folder of CSV tables.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.is_dir() || super::is_workbook(path) {
            read(path, ReadOptions::default(), &Log::default())
        } else {
            Self::read(path)
        }
    }

    /// Reads tables with the names and columns of a workbook's sheets, through the same reader.
    ///
    /// ```
    /// use depotree::{Cell, Instance, Sheet};
    ///
    /// let table = |name: &str, header: &[&str], row: &[Cell]| {
    ///     let mut sheet = Sheet::new(name, header.iter().copied());
    ///     sheet.push(row.iter().cloned());
    ///     sheet
    /// };
    /// let instance = Instance::from_tables(&[
    ///     table("settings", &["setting", "value"], &["periods".into(), 12.0.into()]),
    ///     table("sites", &["id", "operating_cost"], &["North".into(), 900.0.into()]),
    ///     table("stores", &["id", "demand"], &["Leeds".into(), 40.0.into()]),
    ///     table("rates", &["site", "store", "rate"], &["North".into(), "Leeds".into(), 2.5.into()]),
    /// ])?;
    /// assert_eq!(depotree::solve(&instance, &Default::default())?.objective, Some(12_000.0));
    /// # Ok::<(), depotree::Error>(())
    /// ```
    pub fn from_tables(tables: &[Sheet]) -> Result<Self, Error> {
        let log = Log::default();
        from_grids(memory::grids(tables, &layouts::ALL, &log), ReadOptions::default(), &log)
    }

    /// What the reader of its tables ignored, converted or assumed.
    pub fn notes(&self) -> &[String] {
        &self.provenance.notes
    }

    /// What the reader found in its tables that can hardly be meant.
    pub fn warnings(&self) -> &[String] {
        &self.provenance.warnings
    }
}

fn from_grids<'a>(grids: Vec<(&'a Layout, Grid)>, options: ReadOptions, log: &'a Log) -> Result<Instance, Error> {
    let mut is_sound = true;
    let has = |layout: &Layout| grids.iter().any(|(found, _)| found.name() == layout.name());
    for layout in
        [&layouts::STORES, &layouts::SITES].into_iter().chain((!has(&layouts::RATES)).then_some(&layouts::TRUCKS))
    {
        if !has(layout) {
            let advice = "`depotree init` writes an example. If a sheet or file holds it, give it that name";
            log.fault("", format!("the table {:?} is missing; {advice}", layout.name()));
            is_sound = false;
        }
    }
    let grids: Vec<_> = grids.into_iter().filter_map(|(layout, grid)| forms::fitted(layout, grid, log)).collect();
    let count = grids.len();
    let tables = source::tables(grids, options, log);
    // Without a table or its ids, every reference to it would be one more fault.
    let has_ids = |table: &Table<'_>| {
        table.layout.fields.iter().all(|field| field.is_number() || !field.is_required || table.has(field.key()))
    };
    if !is_sound || tables.len() < count || !tables.iter().all(has_ids) {
        return Err(log.error());
    }
    let settings = Settings::read(tables.iter().find(|table| table.layout.name() == layouts::SETTINGS.name()));
    if !settings.check_format() {
        return Err(log.error());
    }
    let (spec, origins, narrowings, derivation, hosts) = Default::default();
    Reader { tables: &tables, settings, spec, origins, narrowings, derivation, hosts, has_other_periods: false, log }
        .read()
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
    /// The volumes are by week, quarter or year.
    has_other_periods: bool,
    log: &'a Log,
}

impl<'a> Reader<'a> {
    fn table(&self, layout: &Layout) -> Option<&'a Table<'a>> {
        self.tables.iter().find(|table| table.layout.name() == layout.name())
    }

    fn rows(&self, layout: &Layout) -> impl Iterator<Item = Row<'a>> + use<'a> {
        self.table(layout).into_iter().flat_map(Table::rows)
    }

    fn items<T>(&mut self, layout: &Layout, item: fn(usize) -> Item, read: impl Fn(Row<'a>) -> T) -> Vec<T> {
        self.origins.extend(self.rows(layout).enumerate().map(|(at, row)| (item(at), row)));
        self.rows(layout).map(read).collect()
    }

    fn read(mut self) -> Result<Instance, Error> {
        let scanned = self.scan_periods();
        self.tables.iter().for_each(|table| table.settle_units(self.settings.basis));
        self.spec = self.settings.spec();
        let currency = self.settings.currency();
        let may_hold_stock = self.settings.is_set("purchases")
            || self.filled_table(&layouts::PURCHASES).is_some()
            || self.table(&layouts::SITES).is_some_and(|sites| sites.has("initial_stock"));
        self.spec.trucks = self.items(&layouts::TRUCKS, Item::Truck, items::truck);
        self.spec.modules = self.items(&layouts::MODULES, Item::Module, items::module);
        let modules = Ids::new("module", self.spec.modules.iter().map(|module| &module.id));
        self.spec.sites = self.items(&layouts::SITES, Item::Site, |row| sites::site(row, &modules, may_hold_stock));
        self.spec.stores = self.items(&layouts::STORES, Item::Store, items::store);
        self.expand_templates();
        let trucks = Ids::new("truck", self.spec.trucks.iter().map(|truck| &truck.id));
        let sites = Ids::new("site", self.spec.sites.iter().map(|site| &site.id));
        let sites = sites.with_other_names(self.table(&layouts::SITES));
        let stores = Ids::new("store", self.spec.stores.iter().map(|store| &store.id));
        let stores = stores.with_other_names(self.table(&layouts::STORES));
        self.spec.lanes = self.items(&layouts::LANES, Item::Lane, |row| items::lane(row, &sites));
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
        let (warnings, notes, narrowings) = (self.log.warnings(), self.log.notes(), self.narrowings);
        let currency = currency.or_else(|| self.log.currency().map(String::from));
        let provenance = Provenance { start, regions, currency, narrowings, warnings, notes, ..Provenance::default() };
        Ok(Instance { provenance: Provenance { derivation: self.derivation, ..provenance }, ..instance })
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
