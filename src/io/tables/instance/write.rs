//! Writes an instance as tables that read back to the same instance.

use std::path::Path;

use super::ids::join_list;
use super::{from_source, layouts, rules};
use crate::io::tables::grid::Value;
use crate::io::tables::names::Name;
use crate::io::tables::source::{self, Source};
use crate::io::tables::workbook::Workbook;
use crate::io::tables::write::workbook_bytes;
use crate::io::tables::{self, Cell, Layout, Log, Mapping, Sheet};
use crate::model::spec::{InstanceSpec, Series, SiteLimitSpec, SiteSpec, StopSpec};
use crate::model::spelling::quoted;
use crate::model::{CountedMode, Error, Instance};

/// Writes a workbook if `path` ends in `.xlsx`, and otherwise a folder. Nothing is written if anything would be lost.
pub(crate) fn write(instance: &Instance, path: &Path) -> Result<(), Error> {
    let mut sheets = sheets(&instance.spec);
    sheets[0]
        .rows
        .extend(instance.provenance.currency.as_ref().map(|currency| vec!["currency".into(), currency.into()]));
    let check = || {
        check_texts(&sheets)?;
        check_leftovers(path, &sheets)?;
        match read_back(&sheets, tables::is_workbook(path)) {
            Ok(copy) if copy.spec == instance.spec => Ok(()),
            Ok(_) => Err(Error::invalid("", "tables cannot hold this instance without loss; write JSON")),
            Err(error) => Err(Error::invalid("", format!("tables cannot hold this instance: {error}"))),
        }
    };
    check().map_err(|error| error.in_file(path))?;
    tables::write(path, &sheets)
}

fn check_texts(sheets: &[Sheet]) -> Result<(), Error> {
    for cell in sheets.iter().flat_map(|sheet| &sheet.rows).flatten() {
        if let Cell::Text(text) = cell
            && Value::from_text(text).is_none_or(|read| read.text() != *text)
        {
            let cause =
                format!("tables cannot hold the name {}, which is empty or has a space at one end", quoted(text));
            return Err(Error::invalid("", cause));
        }
    }
    Ok(())
}

/// A table that stayed in the folder would be read together with the new ones.
fn check_leftovers(folder: &Path, sheets: &[Sheet]) -> Result<(), Error> {
    for file in tables::files_in(folder).unwrap_or_default() {
        let name = Name::new(&source::table_name(&file));
        let is_replaced = sheets.iter().any(|sheet| file == folder.join(format!("{}.csv", sheet.name)));
        if !is_replaced && layouts::ALL.iter().any(|layout| name.is_among(layout.names)) {
            let cause =
                format!("{} would be read with the new tables; remove it, or choose another folder", file.display());
            return Err(Error::invalid("", cause));
        }
    }
    Ok(())
}

pub(super) fn read_back(sheets: &[Sheet], as_workbook: bool) -> Result<Instance, Error> {
    let failed = |cause: &dyn std::error::Error| Error::invalid("", cause.to_string());
    let read = |source: Source<'_>| from_source(source, &Mapping::default(), &Log::default());
    if as_workbook {
        read(Source::Workbook(Workbook::open(&workbook_bytes(sheets).map_err(|error| failed(&error))?)?))
    } else {
        read(Source::Texts(csv_files(sheets).map_err(|error| failed(&error))?))
    }
}

/// Each sheet's name and text.
pub(super) fn csv_files(sheets: &[Sheet]) -> std::io::Result<Vec<(String, Vec<u8>)>> {
    let file = |sheet: &Sheet| {
        let mut bytes = Vec::new();
        sheet.write_csv(&mut bytes).map(|()| (sheet.name.clone(), bytes))
    };
    sheets.iter().map(file).collect()
}

macro_rules! cells {
    ($($value:expr),* $(,)?) => { vec![$(Cell::from($value)),*] };
}

/// A sheet with a layout's columns in their order, but for those that are only further ways to say the same.
pub(super) fn sheet(layout: &Layout, rows: impl IntoIterator<Item = Vec<Cell>>) -> Sheet {
    let keys = layout.fields.iter().map(|field| field.key()).filter(|key| !layouts::ONLY_READ.contains(key));
    let keys = keys.filter(|key| !rules::COLUMNS.contains(key));
    Sheet { rows: rows.into_iter().collect(), ..Sheet::new(layout.name(), keys) }
}

pub(super) fn sheets(spec: &InstanceSpec) -> Vec<Sheet> {
    let trucks = spec.trucks.iter().map(|truck| cells![&truck.id, truck.capacity, truck.cost_per_km]);
    let modules = spec
        .modules
        .iter()
        .map(|it| cells![&it.id, it.capacity, it.investment, it.labor_cost, it.operating_cost, it.throughput]);
    let lanes = spec.lanes.iter().map(|lane| cells![&lane.from, &lane.to, lane.cost]);
    let mut purchases = Sheet::new(layouts::PURCHASES.name(), ["period", "volume"]);
    if let Some(Series::List(list)) = &spec.purchases {
        purchases.rows.extend((1usize..).zip(list).map(|(period, &volume)| cells![period, volume]));
    }
    let mut sheets = vec![settings(spec), sheet(&layouts::SITES, spec.sites.iter().map(site))];
    sheets.extend(stores(spec));
    sheets.extend([purchases, sheet(&layouts::TRUCKS, trucks), sheet(&layouts::MODULES, modules)]);
    sheets.extend([sheet(&layouts::LANES, lanes), routes(spec), site_limits(spec)]);
    rules::write::extend(&mut sheets, spec);
    sheets
}

fn settings(spec: &InstanceSpec) -> Sheet {
    let mut rows = vec![
        cells!["format", spec.format as usize],
        cells!["name", spec.name.as_ref()],
        cells!["periods", spec.periods],
        cells!["periods_per_year", spec.periods_per_year],
        cells!["discount_rate", spec.discount_rate],
        cells!["annual_growth", spec.annual_growth],
        cells!["site_review", spec.site_review],
        cells!["route_review", spec.route_review],
        cells!["min_visits", spec.min_visits],
        cells!["min_fill", spec.min_fill],
        cells!["storage_fraction", spec.storage_fraction],
        cells!["stock_cost", spec.stock_cost],
        cells!["rent_cost", spec.rent_cost],
    ];
    if let Some(Series::Constant(volume)) = spec.purchases {
        rows.push(cells!["purchases", volume]);
    }
    rows.extend(spec.max_km.map(|km| cells!["max_km", km]));
    sheet(&layouts::SETTINGS, rows)
}

fn site_limits(spec: &InstanceSpec) -> Sheet {
    let row = |limit: &SiteLimitSpec| {
        let mode = match limit.mode {
            CountedMode::Warehouse => "warehouse",
            CountedMode::Crossdock => "crossdock",
            CountedMode::Operating => "operating",
        };
        cells![mode, limit.sites.as_deref().and_then(list), limit.min, limit.max, limit.first_period, limit.last_period]
    };
    sheet(&layouts::SITE_LIMITS, spec.site_limits.iter().map(row))
}

fn yes_or_no(flag: bool) -> &'static str {
    if flag { "yes" } else { "no" }
}

fn list(ids: &[String]) -> Option<String> {
    (!ids.is_empty()).then(|| join_list(ids))
}

fn site(site: &SiteSpec) -> Vec<Cell> {
    let (warehouse, crossdock) = (site.warehouse.as_ref(), site.crossdock.as_ref());
    cells![
        &site.id,
        site.lat,
        site.lon,
        site.initial.to_string(),
        yes_or_no(warehouse.is_some()),
        warehouse.map(|it| it.capacity),
        warehouse.map(|it| it.labor_cost),
        warehouse.map(|it| it.operating_cost),
        warehouse.map(|it| it.opening_cost.at(0)),
        warehouse.map(|it| it.closing_cost.at(0)),
        warehouse.map(|it| it.initial_stock),
        warehouse.map(|it| it.inbound_cost),
        warehouse.map(|it| it.max_inbound_share),
        warehouse.map(|it| list(&it.modules)),
        warehouse.map(|it| it.max_expansions),
        warehouse.map(|it| it.handling_cost),
        warehouse.map(|it| it.max_throughput),
        yes_or_no(crossdock.is_some()),
        crossdock.map(|it| it.fee),
        crossdock.map(|it| it.fixed_cost),
        crossdock.map(|it| it.opening_cost.at(0)),
        crossdock.map(|it| it.closing_cost.at(0)),
        crossdock.map(|it| yes_or_no(it.fee_covers_delivery)),
        crossdock.map(|it| it.max_throughput),
    ]
}

/// All the lists in a table have one length, so those of the other length go in a table of their own.
fn stores(spec: &InstanceSpec) -> Vec<Sheet> {
    let (mut stores, mut apart) = (sheet(&layouts::STORES, []), Sheet::new(layouts::DEMAND.name(), ["store"]));
    let mut usual_length = None;
    for store in &spec.stores {
        let mut row = cells![&store.id, store.lat, store.lon];
        match &store.demand {
            Series::Constant(volume) => row.push(Cell::from(*volume)),
            Series::List(list) => {
                let volumes = list.iter().copied().map(Cell::from);
                if *usual_length.get_or_insert(list.len()) == list.len() {
                    row.extend([Cell::Empty].into_iter().chain(volumes));
                } else {
                    apart.push([Cell::from(&store.id)].into_iter().chain(volumes));
                }
            }
        }
        stores.push(row);
    }
    for sheet in [&mut stores, &mut apart] {
        let periods = sheet.rows.iter().map(Vec::len).max().unwrap_or(0).saturating_sub(sheet.header.len());
        sheet.header.extend((1..=periods).map(|period| format!("period_{period}")));
    }
    if apart.rows.is_empty() { vec![stores] } else { vec![stores, apart] }
}

fn routes(spec: &InstanceSpec) -> Sheet {
    let mut routes = sheet(&layouts::ROUTES, []);
    for route in &spec.routes {
        let trucks = route.trucks.as_deref().and_then(list);
        let row = |stop: Option<&StopSpec>| {
            let (store, km, rate) = (stop.map(|it| &it.store), stop.map(|it| it.km), stop.map(|it| it.rate));
            cells![&route.id, &route.site, store, km, trucks.clone(), rate.filter(|&rate| rate != 0.0)]
        };
        routes.rows.extend(route.stops.iter().map(Some).chain(route.stops.is_empty().then_some(None)).map(row));
    }
    routes
}
