//! The tables of an instance, and their columns.

use crate::model::limits;
use crate::tables::grid::Grid;
use crate::tables::{Field, Layout, header};

pub(super) static ALL: [&Layout; 11] =
    [&SETTINGS, &TRUCKS, &MODULES, &SITES, &LANES, &STORES, &DEMAND, &PRODUCTS, &PURCHASES, &ROUTES, &ROADS];

const fn plain(names: &'static [&'static str], max_rows: usize, fields: &'static [Field]) -> Layout {
    Layout { names, fields, has_periods: false, max_rows }
}

const fn by_period(names: &'static [&'static str], max_rows: usize, fields: &'static [Field]) -> Layout {
    Layout { has_periods: true, ..plain(names, max_rows, fields) }
}

const CAPACITY: Field = Field::number(&["capacity", "capacity_m3"]);
const LAT: Field = Field::number(&["lat", "latitude"]);
const LON: Field = Field::number(&["lon", "longitude", "lng", "long"]);
const FROM: Field = Field::text(&["from", "origin"]).required();
const TO: Field = Field::text(&["to", "destination"]).required();
const KM: Field = Field::number(&["km", "distance", "distance_km"]);
const PRODUCT: Field = Field::text(&["product", "product_id", "sku"]);
const PERIOD: Field = Field::text(&["period", "month", "date", "week", "quarter"]);
const YEAR: Field = Field::number(&["year"]);

pub(super) static SETTINGS: Layout = plain(
    &["settings", "setting", "parameters"],
    1_000,
    &[Field::text(&["setting", "parameter", "key", "name"]).required(), Field::number(&["value"])],
);

pub(super) static TRUCKS: Layout = plain(
    &["trucks", "truck", "vehicles"],
    limits::TRUCKS,
    &[
        Field::text(&["id", "truck_id", "truck", "name"]).required(),
        CAPACITY.required(),
        Field::number(&["cost_per_km"]).required(),
    ],
);

pub(super) static MODULES: Layout = plain(
    &["modules", "module"],
    limits::MODULES,
    &[
        Field::text(&["id", "module_id", "module", "name"]).required(),
        CAPACITY.required(),
        Field::number(&["investment"]).required(),
        Field::number(&["labor_cost"]),
        Field::number(&["operating_cost"]),
    ],
);

pub(super) static SITES: Layout = plain(
    &["sites", "site"],
    limits::SITES,
    &[
        Field::text(&["id", "site_id", "site", "name"]).required(),
        LAT,
        LON,
        Field::text(&["initial", "initial_mode", "current_mode"]),
        Field::text(&["warehouse"]),
        Field::number(&["capacity", "capacity_m3", "warehouse_capacity"]),
        Field::number(&["labor_cost", "warehouse_labor_cost"]),
        Field::number(&["operating_cost", "warehouse_operating_cost"]),
        Field::number(&["opening_cost", "warehouse_opening_cost"]),
        Field::number(&["closing_cost", "warehouse_closing_cost"]),
        Field::number(&["initial_stock", "warehouse_initial_stock"]),
        Field::number(&["inbound_cost", "warehouse_inbound_cost"]),
        Field::number(&["max_inbound_share", "warehouse_max_inbound_share"]),
        Field::text(&["modules", "warehouse_modules"]),
        Field::number(&["max_expansions", "warehouse_max_expansions"]),
        Field::text(&["crossdock"]),
        Field::number(&["crossdock_fee", "fee"]),
        Field::number(&["crossdock_fixed_cost"]),
        Field::number(&["crossdock_opening_cost"]),
        Field::number(&["crossdock_closing_cost"]),
        Field::text(&["fee_covers_delivery", "crossdock_fee_covers_delivery"]),
    ],
);

pub(super) static LANES: Layout =
    plain(&["lanes", "lane"], limits::LANES, &[FROM, TO, Field::number(&["cost", "cost_per_m3"]).required()]);

pub(super) static STORES: Layout = by_period(
    &["stores", "store"],
    limits::STORES,
    &[Field::text(&["id", "store_id", "store", "name"]).required(), LAT, LON, Field::number(&["demand", "demand_m3"])],
);

pub(super) static DEMAND: Layout = by_period(
    &["demand", "demands"],
    limits::VALUES,
    &[
        Field::text(&["store", "store_id", "id", "name"]).required(),
        PRODUCT,
        PERIOD,
        YEAR,
        Field::number(&[
            "demand",
            "demand_m3",
            "demand_units",
            "volume",
            "volume_m3",
            "m3",
            "units",
            "quantity",
            "qty",
        ]),
    ],
);

/// The same table with a row for each period and a column for each store.
static DEMAND_BY_STORE: Layout =
    plain(DEMAND.names, limits::VALUES, &[PERIOD.required(), PRODUCT, YEAR, Field::OTHERS]);

/// The layout to read a grid with, which for demand depends on its header.
pub(super) fn fitted<'a>(layout: &'a Layout, grid: &Grid) -> &'a Layout {
    let is_demand = layout.name() == DEMAND.name();
    let Some(row) = header::find(&grid.lines, layout).filter(|_| is_demand) else { return layout };
    let fields = || grid.lines[row].cells.iter().filter_map(|(_, title)| layout.field_named(&title.text()));
    let has = |key: &str| fields().any(|(field, _)| layout.fields[field].key() == key);
    if has("period") && !has("store") && !has("demand") { &DEMAND_BY_STORE } else { layout }
}

pub(super) static PRODUCTS: Layout = plain(
    &["products", "product"],
    1_000_000,
    &[
        Field::text(&["id", "product_id", "product", "sku", "name"]).required(),
        Field::number(&["unit_volume", "unit_volume_m3", "m3_per_unit", "volume", "volume_m3"]).required(),
    ],
);

pub(super) static PURCHASES: Layout = by_period(
    &["purchases", "purchase"],
    limits::VALUES,
    &[
        PERIOD,
        PRODUCT,
        YEAR,
        Field::number(&["purchases", "purchases_m3", "volume", "volume_m3", "m3", "units", "quantity", "qty"]),
    ],
);

pub(super) static ROUTES: Layout = plain(
    &["routes", "route"],
    limits::VALUES,
    &[
        Field::text(&["route", "route_id", "id"]).required(),
        Field::text(&["site", "site_id"]).required(),
        Field::text(&["store", "store_id"]).required(),
        KM,
        Field::text(&["trucks", "truck"]),
    ],
);

pub(super) static ROADS: Layout =
    plain(&["roads", "road", "road_links", "links", "distances"], limits::LINKS, &[FROM, TO, KM.required()]);
