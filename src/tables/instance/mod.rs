//! An instance as a workbook or a folder of tables.

mod calendar;
mod demand;
mod derived;
mod ids;
mod items;
mod layouts;
mod settings;
pub(crate) mod starter;
mod volumes;
mod write;

use std::collections::HashMap;
use std::path::Path;

use ids::Ids;
use settings::Settings;
pub(crate) use write::write;

use super::grid::Grid;
use super::{Layout, Log, ReadOptions, Row, Table, source};
use crate::model::flaw::{Flaw, Item};
use crate::model::spec::InstanceSpec;
use crate::model::{Error, Instance, Provenance};

/// Reads and validates a workbook or folder. `log` gets the notes on what was ignored, assumed or derived.
pub(crate) fn read(path: &Path, options: ReadOptions, log: &Log) -> Result<Instance, Error> {
    let grids = source::read_grids(path, &layouts::ALL, options, log);
    grids.and_then(|grids| from_grids(grids, options, log)).map_err(|error| error.in_file(path))
}

fn from_grids<'a>(grids: Vec<(&'a Layout, Grid)>, options: ReadOptions, log: &'a Log) -> Result<Instance, Error> {
    let mut is_sound = true;
    for layout in [&layouts::STORES, &layouts::SITES, &layouts::TRUCKS] {
        if !grids.iter().any(|(found, _)| found.name() == layout.name()) {
            log.fault("", format!("the table {:?} is missing; `depotree init` writes an example", layout.name()));
            is_sound = false;
        }
    }
    let count = grids.len();
    let grids = grids.into_iter().map(|(layout, grid)| (layouts::fitted(layout, &grid), grid)).collect();
    let tables = source::tables(grids, options, log);
    // Without a table or its ids, every reference to it would be one more fault.
    let has_ids = |table: &Table<'_>| {
        table.layout.fields.iter().all(|field| field.is_number || !field.is_required || table.has(field.key()))
    };
    if !is_sound || tables.len() < count || !tables.iter().all(has_ids) {
        return Err(log.error());
    }
    let settings = Settings::read(tables.iter().find(|table| table.layout.name() == layouts::SETTINGS.name()));
    if !settings.check_format() {
        return Err(log.error());
    }
    Reader { tables: &tables, spec: settings.spec(), settings, origins: HashMap::new(), narrowings: Vec::new(), log }
        .read()
}

struct Reader<'a> {
    tables: &'a [Table<'a>],
    settings: Settings<'a>,
    spec: InstanceSpec,
    /// The row that each item came from.
    origins: HashMap<Item, Row<'a>>,
    narrowings: Vec<String>,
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
        self.spec.trucks = self.items(&layouts::TRUCKS, Item::Truck, items::truck);
        self.spec.modules = self.items(&layouts::MODULES, Item::Module, items::module);
        let modules = Ids::new("module", self.spec.modules.iter().map(|module| &module.id));
        self.spec.sites = self.items(&layouts::SITES, Item::Site, |row| items::site(row, &modules));
        self.spec.stores = self.items(&layouts::STORES, Item::Store, items::store);
        let trucks = Ids::new("truck", self.spec.trucks.iter().map(|truck| &truck.id));
        let sites = Ids::new("site", self.spec.sites.iter().map(|site| &site.id));
        let stores = Ids::new("store", self.spec.stores.iter().map(|store| &store.id));
        self.spec.lanes = self.items(&layouts::LANES, Item::Lane, |row| items::lane(row, &sites));
        let calendar = self.read_volumes(&stores);
        let known = items::Referents { sites: &sites, stores: &stores, trucks: &trucks };
        for (at, (route, rows)) in items::routes(self.rows(&layouts::ROUTES), &known).into_iter().enumerate() {
            self.origins.insert(Item::Route(at), rows[0]);
            self.origins.extend(rows.into_iter().enumerate().map(|(stop, row)| (Item::Stop(at, stop), row)));
            self.spec.routes.push(route);
        }
        self.note_gaps(&modules);
        self.derive_network();
        match Instance::validate(&self.spec) {
            Ok(instance) => self.log.check().map(|()| {
                let provenance =
                    Provenance { start: calendar.start(), narrowings: self.narrowings, ..Provenance::default() };
                Instance { provenance, ..instance }
            }),
            Err(flaws) => {
                flaws.into_iter().for_each(|flaw| self.log_flaw(flaw));
                Err(self.log.error())
            }
        }
    }

    /// Gaps that are valid, but seldom meant.
    fn note_gaps(&self, modules: &Ids) {
        let mut warehouses = self.spec.sites.iter().filter_map(|site| site.warehouse.as_ref());
        if !modules.list().is_empty() && warehouses.all(|warehouse| warehouse.modules.is_empty()) {
            self.log.note("", "no site lists modules in its column \"modules\", so none can be built");
        }
        if let Some(sites) = self.table(&layouts::SITES).filter(|sites| !sites.has("initial")) {
            self.log.note(&sites.label, "it has no column \"initial\", so no site operates before period 1");
        }
        let has_products = self.tables.iter().any(|table| table.has("product"));
        if let Some(products) = self.table(&layouts::PRODUCTS).filter(|_| !has_products) {
            self.log
                .note(&products.label, "not used: no table has a column \"product\", so all volumes are read as m³");
        }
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

#[cfg(test)]
mod fuzz;
