//! The tables of an instance, their columns and its settings. The mapping and the account work from these lists.
//!
//! A column's names are listed from the surest to the least sure: of two columns of text, the earlier name is read.

use super::{futures, rules};
use crate::io::tables::dimension::Dimension as D;
use crate::io::tables::{Field, Layout};
use crate::model::limits;

pub(super) static ALL: [&Layout; 19] = [
    &SETTINGS,
    &TRUCKS,
    &MODULES,
    &SITES,
    &LANES,
    &STORES,
    &DEMAND,
    &PRODUCTS,
    &PURCHASES,
    &ROUTES,
    &ROADS,
    &DISTANCES,
    &RATES,
    &SITE_LIMITS,
    &rules::BUDGET,
    &rules::LOGIC,
    &rules::CONDITIONS,
    &rules::DATED_COSTS,
    &futures::FUTURES,
];

/// A list of names, separated by spaces.
macro_rules! names {
    ($($name:tt)*) => { &[$(stringify!($name)),*] };
}
pub(super) use names;

const fn plain(names: &'static [&'static str], max_rows: usize, fields: &'static [Field]) -> Layout {
    Layout { names, fields, has_periods: false, max_rows }
}

const fn by_period(names: &'static [&'static str], max_rows: usize, fields: &'static [Field]) -> Layout {
    Layout { has_periods: true, ..plain(names, max_rows, fields) }
}

/// No table of one value a row can hold more within the limits on its instance and on cells.
const LONG: usize = limits::STORE_PERIODS;

const LAT: Field = Field::of(D::DEGREES, names![lat latitude latitud breitengrad gps_lat geo_lat]);
const LON: Field = Field::of(D::DEGREES, names![lon longitude lng long longitud langengrad gps_lon gps_long geo_lon]);
const FROM: Field = Field::text(names![from origin from_site source]).required();
const TO: Field = Field::text(names![to destination to_site]).required();
const KM: Field =
    Field::of(D::DISTANCE, names![km distance road_distance driving_distance]).or_by_unit(&["", "road", "length"]);
const PRODUCT: Field = Field::text(names![product product_id sku]);
const PERIOD: Field =
    Field::text(names![period month date week quarter week_no week_number week_starting week_ending week_commencing
 week_start week_beginning week_of wc w_per_c w_per_e time_period order_date ship_date shipment_date
 delivery_date invoice_date]);
const YEAR: Field = Field::number(names![year]);
const UNIT: Field = Field::text(names![unit uom unit_of_measure]);
const LABOR: Field = Field::of(
    D::RUNNING_COST,
    names![labor_cost warehouse_labor_cost labor staff staff_cost personnel personnel_cost wages payroll salaries],
);
const OPERATING: Field = Field::of(
    D::RUNNING_COST,
    names![operating_cost warehouse_operating_cost running_cost opex operation_cost operational_cost],
);
const STORE_NAMES: &[&str] = names![
    store store_id id name store_no store_number store_code store_nr store_num store_ref shop_id shop_no shop_code shop
    branch_id branch_no branch_code branch customer_id customer_no customer_code customer outlet_id outlet code
    branch_ref store_name shop_name branch_name customer_name row_labels zeilenbeschriftungen etiquettes_de_lignes
    etiquetas_de_fila rotulos_de_linha etichette_di_riga rijlabels destination ship_to consignee
];

pub(super) static SETTINGS: Layout = plain(
    names![settings setting parameters * assumptions inputs params general options config],
    1_000,
    &[
        Field::text(names![setting parameter key name assumption assumptions item input variable description])
            .required(),
        Field::number(names![value values amount]),
        Field::text(names![unit units uom]),
    ],
);

/// What a horizon is called. These name it only with a unit of time; the last two are too vague to ask for one.
pub(super) const HORIZON: &[&str] = &[
    "",
    "horizon",
    "planning_horizon",
    "time_horizon",
    "study_horizon",
    "model_period",
    "planning_period",
    "study_period",
    "analysis_period",
    "evaluation_period",
    "number",
    "planning",
];

/// The rows that the table of settings can have.
pub(super) const SETTING_ROWS: &[Field] = &[
    Field::number(names![format]),
    Field::text(names![name title project study]),
    Field::text(names![currency]),
    Field::number(names![first_year start_year]),
    Field::of(D::PERIODS, names![periods number_of_periods]).or_by_unit(HORIZON),
    Field::number(names![periods_per_year]),
    Field::of(D::YEARLY_RATE, names![discount_rate wacc cost_of_capital hurdle_rate interest_rate]),
    Field::of(D::YEARLY_RATE, names![annual_growth growth demand_growth volume_growth growth_rate demand_growth_rate]),
    Field::of(D::PERIODS, names![site_review]),
    Field::of(D::PERIODS, names![route_review]),
    Field::of(D::VISITS, names![min_visits min_deliveries]),
    Field::of(D::FRACTION, names![min_fill min_truck_fill]),
    Field::of(D::FRACTION, names![storage_fraction]),
    Field::of(D::STOCK_COST, names![stock_cost holding_cost stock_holding_cost inventory_holding_cost]),
    Field::of(D::STOCK_COST, names![rent_cost]),
    Field::of(D::THROUGHPUT, names![purchases]),
    Field::of(D::PERIODS, names![commit_periods commit]),
    Field::of(D::YEARS, names![asset_life useful_life depreciation_period]),
    Field::of(D::YEARLY_MONEY, names![budget investment_budget capex_budget]),
    Field::number(names![
        max_warehouses max_number_of_warehouses max_no_of_warehouses max_dcs max_number_of_dcs max_depots
        max_number_of_depots max_open_warehouses
    ]),
    Field::number(names![min_warehouses min_number_of_warehouses min_dcs min_number_of_dcs min_depots]),
    Field::of(D::DISTANCE, names![max_km max_distance max_delivery_distance max_distance_to_store])
        .or_by_unit(names![max]),
    Field::number(names![detour_factor road_factor circuity_factor circuity]),
    Field::number(names![max_stops max_stops_per_route max_drops max_drops_per_route]),
    Field::number(names![sites_per_store]),
    Field::text(names![round_trip]),
    Field::of(D::VOLUME, names![m3_per_pallet pallet_volume pallet_size volume_per_pallet cube_per_pallet]),
    Field::number(names![kg_per_m3 density]),
];

pub(super) static TRUCKS: Layout = plain(
    names![trucks truck vehicles * fleet vehicle vehicle_types truck_types lorries],
    limits::TRUCKS,
    &[
        Field::text(names![id truck_id truck name vehicle_id vehicle vehicle_type truck_type type lorry code])
            .required(),
        Field::of(D::VOLUME, names![capacity payload volume load_capacity truck_capacity vehicle_capacity cube load_volume loading_volume cargo_volume])
            .or_by_unit(&["", "load", "size", "max_load"])
            .required(),
        Field::of(D::COST_PER_KM, names![cost_per_km km_cost km_rate])
            .or_by_unit(&["", "cost", "rate", "price", "tariff", "running_cost", "variable_cost", "transport_cost"])
            .required(),
        Field::of(D::MONEY, names![cost_per_trip fixed_cost_per_trip trip_cost cost_per_load fixed_trip_cost]),
        Field::of(D::MONEY, names![cost_per_stop cost_per_drop stop_cost drop_cost fixed_cost_per_stop drop_charge]),
        Field::of(D::EMISSIONS, names![co2_per_km kg_co2_per_km co2e_per_km co2 co2e emissions co2_emissions]),
    ],
);

pub(super) static MODULES: Layout = plain(
    names![modules module * expansions extensions],
    limits::MODULES,
    &[
        Field::text(names![id module_id module name expansion extension option]).required(),
        Field::of(D::VOLUME, names![capacity storage storage_capacity extra_capacity added_capacity]).required(),
        Field::of(D::MONEY, names![investment capex investment_cost]).required(),
        LABOR,
        OPERATING,
        Field::of(D::THROUGHPUT, names![throughput extra_throughput added_throughput max_throughput])
            .or_by_unit(names![capacity extra_capacity added_capacity]),
    ],
);

/// The columns that `convert` does not write, as they are further ways to say what others do. They come last.
pub(super) const ONLY_READ: [&str; 6] = ["fixed_cost", "other_fixed_cost", "type", "template", "unit", "max_km"];

pub(super) static SITES: Layout = plain(
    names![
        sites site * warehouses warehouse depots dcs dc facilities distribution_centers site_list dc_list
        warehouse_list hubs candidate_sites
    ],
    limits::SITES,
    &[
        Field::text(names![
            id site_id site name site_code site_no site_number dc_id dc_code dc_no dc warehouse_id warehouse_code
            warehouse_no depot_id depot_code depot facility_id facility code site_name dc_name warehouse_name
            depot_name facility_name distribution_center hub location city town
        ])
        .required(),
        LAT,
        LON,
        Field::text(names![
            initial initial_mode current_mode status current_status existing exists open_today open_now currently_open
            open current today active initially_open
        ]),
        Field::text(names![warehouse]),
        Field::of(D::VOLUME, names![capacity warehouse_capacity storage_capacity storage]),
        LABOR,
        OPERATING,
        Field::of(D::MONEY, names![
            opening_cost warehouse_opening_cost cost_to_open setup_cost startup_cost capex investment investment_cost
            build_cost opening_capex fit_out fit_out_cost one_time_opening_cost one_off_opening_cost
            one_time_startup_cost one_time_setup_cost one_off_setup_cost
        ]),
        Field::of(D::MONEY, names![
            closing_cost warehouse_closing_cost closure_cost cost_to_close exit_cost shutdown_cost dilapidations
            one_time_closing_cost one_off_closing_cost
        ]),
        Field::of(D::VOLUME, names![initial_stock warehouse_initial_stock opening_stock current_stock]),
        Field::of(D::COST_PER_M3, names![inbound_cost warehouse_inbound_cost inbound inbound_freight inbound_rate]),
        Field::of(D::FRACTION, names![max_inbound_share warehouse_max_inbound_share]),
        Field::text(names![modules warehouse_modules]),
        Field::number(names![max_expansions warehouse_max_expansions]),
        Field::of(D::COST_PER_M3, names![handling_cost warehouse_handling_cost handling handling_rate handling_fee])
            .or_by_unit(names![operating_cost variable_cost running_cost labor_cost labor cost throughput_cost]),
        Field::of(D::THROUGHPUT, names![
            max_throughput warehouse_max_throughput throughput throughput_capacity throughput_limit handling_capacity
        ])
        .or_by_unit(names![capacity max_capacity warehouse_capacity max_volume max]),
        Field::text(names![crossdock]),
        Field::of(D::COST_PER_M3, names![crossdock_fee fee crossdock_handling_cost crossdocking_fee]),
        Field::of(D::RUNNING_COST, names![crossdock_fixed_cost crossdock_operating_cost crossdock_running_cost]),
        Field::of(D::MONEY, names![crossdock_opening_cost]),
        Field::of(D::MONEY, names![crossdock_closing_cost]),
        Field::text(names![fee_covers_delivery crossdock_fee_covers_delivery]),
        Field::of(D::THROUGHPUT, names![crossdock_max_throughput crossdock_throughput])
            .or_by_unit(names![crossdock_capacity]),
        Field::of(D::RUNNING_COST, names![fixed_cost warehouse_fixed_cost fixed_operating_cost fixed_running_cost])
            .or_by_unit(names![cost fixed site_cost]),
        // With no unit, a rent may be for a month, a year or a square metre.
        Field::of(D::RUNNING_COST, names![other_fixed_cost])
            .or_by_unit(names![
                rent rent_cost rental lease lease_cost building building_cost property property_cost property_tax rates
                business_rates rent_rates rent_and_rates rates_utilities utilities utility_cost energy energy_cost
                insurance maintenance maintenance_cost security overhead overheads overhead_cost other other_cost
            ])
            .summed(),
        Field::text(names![type site_type facility_type kind]),
        Field::text(names![template at_each_store]),
        Field::of(D::COST_PER_M3, names![overflow_cost warehouse_overflow_cost overflow_rate]),
        Field::of(D::COST_PER_M3, names![crossdock_overflow_cost]),
        Field::text(names![available_from earliest_opening can_open_from]),
        Field::text(names![can_close may_close closable]),
        Field::text(names![lease_end lease_ends lease_expiry lease_until lease_end_date]),
        Field::of(D::RUNNING_COST, names![exit_rent rent_owed]),
    ],
);

pub(super) static LANES: Layout = plain(
    names![lanes lane],
    limits::LANES,
    &[FROM, TO, Field::of(D::COST_PER_M3, names![cost rate]).or_by_unit(&[""]).required()],
);

pub(super) static STORES: Layout = by_period(
    names![stores store * shops branches customers outlets store_list store_master],
    limits::STORES,
    &[
        Field::text(names![
            id store_id store name store_no store_number store_code store_nr store_num store_ref shop_id shop_no
            shop_code shop branch_id branch_no branch_code branch customer_id customer_no customer_code customer
            outlet_id outlet code branch_ref store_name shop_name branch_name customer_name row_labels location city town
        ])
        .required(),
        LAT,
        LON,
        Field::of(D::DEMAND, names![demand store_demand volume delivered_volume]).or_by_unit(&[""]),
        Field::of(D::DISTANCE, names![max_km max_distance]),
        Field::of(D::VISITS, names![min_visits visits deliveries delivery_frequency min_deliveries]),
        Field::text(names![allowed_trucks trucks allowed_vehicles]),
        Field::text(names![current_site current_dc current_warehouse current_depot served_from served_by]),
        Field::text(names![region]),
    ],
);

pub(super) static DEMAND: Layout = by_period(
    names![demand demands * volumes volume forecast store_demand demand_plan demand_forecast monthly_demand weekly_demand],
    LONG,
    &[
        Field::text(STORE_NAMES).required(),
        PRODUCT,
        PERIOD,
        YEAR,
        Field::of(
            D::DEMAND,
            &["demand", "store_demand", "volume", "m3", "units", "quantity", "qty", "forecast", "", "weight"],
        ),
        UNIT,
    ],
);

/// The same table with a row for each period and a column for each store.
pub(super) static DEMAND_BY_STORE: Layout =
    plain(DEMAND.names, LONG, &[PERIOD.required(), PRODUCT, YEAR, Field::others(D::DEMAND)]);

pub(super) static PRODUCTS: Layout = plain(
    names![products product],
    1_000_000,
    &[
        Field::text(names![id product_id product sku name]).required(),
        Field::of(D::UNIT_VOLUME, names![unit_volume m3_per_unit volume]).required(),
    ],
);

pub(super) static PURCHASES: Layout = by_period(
    names![purchases purchase],
    LONG,
    &[PERIOD, PRODUCT, YEAR, Field::of(D::DEMAND, names![purchases purchase volume m3 units quantity qty]), UNIT],
);

pub(super) static ROUTES: Layout = plain(
    names![routes route],
    LONG,
    &[
        Field::text(names![route route_id id]).required(),
        Field::text(names![site site_id warehouse depot dc]).required(),
        Field::text(names![store store_id store_no store_code]).required(),
        KM,
        Field::text(names![trucks truck]),
        Field::of(D::COST_PER_M3, names![rate]),
        Field::of(D::DISTANCE, names![back_km return_km way_back return_distance]),
    ],
);

pub(super) static ROADS: Layout = plain(names![roads road road_links links], limits::LINKS, &[FROM, TO, KM.required()]);

const PAIR_FROM: Field = Field::text(names![
    from origin site site_id site_code from_site warehouse depot dc dc_id dc_code facility from_dc from_warehouse
    from_depot source origin_dc origin_site origin_warehouse dc_name site_name
])
.required();
const PAIR_TO: Field = Field::text(names![
    to destination store store_id store_no store_number store_code to_store shop branch customer store_name
    customer_id customer_name destination_store
])
.required();
/// The first column of a matrix. Its title says what the rows are, where that is known.
const MATRIX_ROWS: Field = Field::text(names![from site store]).required();

pub(super) static DISTANCES: Layout = plain(
    names![distances distance * distance_matrix distance_table km mileage miles kilometres],
    LONG,
    &[PAIR_FROM, PAIR_TO, KM],
);
pub(super) static DISTANCE_MATRIX: Layout = plain(DISTANCES.names, LONG, &[MATRIX_ROWS, Field::others(D::DISTANCE)]);

pub(super) static RATES: Layout = plain(
    names![
        rates * rate freight_rates freight tariffs tariff transport_rates delivery_rates rate_card rate_matrix
        transport_cost delivery_cost freight_cost
    ],
    LONG,
    &[
        PAIR_FROM,
        PAIR_TO,
        Field::of(D::COST_PER_M3, names![rate freight_rate cost price tariff freight transport_cost]).or_by_unit(&[""]),
    ],
);
pub(super) static RATE_MATRIX: Layout = plain(RATES.names, LONG, &[MATRIX_ROWS, Field::others(D::COST_PER_M3)]);

pub(super) static SITE_LIMITS: Layout = plain(
    names![site_limits site_limit * limits],
    limits::SITE_LIMITS,
    &[
        Field::text(names![mode]),
        Field::text(names![sites site]),
        Field::number(names![min at_least]),
        Field::number(names![max at_most]),
        Field::number(names![first_period from_period]),
        Field::number(names![last_period to_period]),
    ],
);
