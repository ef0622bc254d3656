//! The table of settings, one to a row.

use std::collections::HashMap;

use super::layouts::names;
use crate::io::formats::json::format_fault;
use crate::io::tables::derive::RouteRules;
use crate::io::tables::dimension::{Basis, Dimension as D, Factor};
use crate::io::tables::layout::field_named;
use crate::io::tables::log::some_of;
use crate::io::tables::names::{Name, is_limit, is_set_aside};
use crate::io::tables::table::other_currency;
use crate::io::tables::units::{Measure, Span, Title, Unit};
use crate::io::tables::{Entry, Field, Row, Table};
use crate::model::limits;
use crate::model::spec::{InstanceSpec, Series, SiteLimitSpec};
use crate::model::spelling::quoted;

const HORIZON: &[&str] = &[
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

const MULTIPLE: &str = "a multiple is not applied from here; put it in brackets in the title of each column";

const FIELDS: [Field; 28] = [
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

/// Whether a row with this name is a setting, if its unit is given.
pub(super) fn is_name(text: &str) -> bool {
    field_named(&FIELDS, text).is_some() || Name::new(text).is_among(&HORIZON[1..HORIZON.len() - 2])
}

/// What the column of units says, or else a comment that is nothing but a unit.
fn unit_beside(row: Row<'_>) -> Option<String> {
    let texts = row.table.header.ignored.iter().filter_map(|&column| row.at(column).raw()).map(|value| value.text());
    let mut units = texts.filter(|text| Unit::parse(text).is_some_and(|unit| unit.measure.is_some()));
    row.get("unit").raw().map(|unit| unit.text()).or_else(|| units.next()).map(|text| text.into_owned())
}

/// Why a row such as "All costs in, k€" or "Period length, week" is refused: ignoring it would change the data.
fn misplaced_unit(name: &str, value: Entry<'_>) -> Option<String> {
    let text = value.raw()?.text();
    let unit = Unit::parse(&text).filter(|_| text.contains(char::is_alphabetic))?;
    if field_named(&FIELDS, name).is_some_and(|named| !FIELDS[named.field].is_number()) {
        return None;
    }
    let per_year = match unit.measure.or(unit.span().map(Measure::Time)) {
        _ if unit.multiple != 1.0 => return Some(MULTIPLE.into()),
        Some(Measure::Time(Span::Week)) => 52,
        Some(Measure::Time(Span::Quarter)) => 4,
        Some(Measure::Time(Span::Year)) => 1,
        _ => return None,
    };
    Some(format!(
        "{} is not applied from here; for periods of that length, write periods_per_year and {per_year} in this row, \
         and put any other unit in brackets in the title of each column",
        quoted(&text)
    ))
}

struct Setting<'a> {
    value: Entry<'a>,
    dimension: Option<D>,
    /// From its name, the column of units and its value together.
    unit: Unit,
}

pub(super) struct Settings<'a> {
    rows: HashMap<&'static str, Setting<'a>>,
    pub basis: Basis,
    /// A row that was refused may have been meant as a setting that seems to be missing.
    pub has_faulty_names: bool,
}

impl<'a> Settings<'a> {
    pub(super) fn read(table: Option<&'a Table<'a>>) -> Self {
        let mut settings = Self { rows: HashMap::new(), basis: Basis::default(), has_faulty_names: false };
        let Some(table) = table else { return settings };
        if !table.has("value") {
            table.log.fault(&table.label, "the column \"value\" is missing");
        }
        let unknown: Vec<String> = table.rows().filter_map(|row| settings.add(row)).collect();
        if !unknown.is_empty() {
            table.log.warn(&table.label, format!("these are no settings, and are ignored: {}", some_of(&unknown)));
        }
        let is_empty = |key: &&str| *key != "name" && settings.entry(key).is_some_and(Entry::is_empty);
        let empty: Vec<&str> = FIELDS.iter().map(Field::key).filter(is_empty).collect();
        if !empty.is_empty() && table.has("value") {
            table.log.note(&table.label, format!("these have no value, and take their defaults: {}", empty.join(", ")));
        }
        settings.basis = Basis {
            periods_per_year: settings.positive("periods_per_year", limits::PERIODS).unwrap_or(12),
            m3_per_pallet: settings.size("m3_per_pallet"),
            kg_per_m3: settings.size("kg_per_m3"),
        };
        settings
    }

    /// Returns the name of a row that is ignored.
    fn add(&mut self, row: Row<'a>) -> Option<String> {
        let (label, value) = (row.get("setting"), row.get("value"));
        let text = label.text().filter(|text| !is_set_aside(text))?;
        if let Some(cause) = misplaced_unit(&text, value) {
            return label.refuse(cause);
        }
        let is_pallet_size =
            |unit: Unit| matches!((unit.measure, &unit.per[..]), (Some(Measure::Volume(_)), [Measure::Pallets]));
        let text =
            if Unit::parse(&text).is_some_and(is_pallet_size) { format!("pallet volume ({text})") } else { text };
        let units = unit_beside(row).into_iter().chain(value.unit_text());
        let title = units.fold(text.clone(), |title, unit| format!("{title} ({unit})"));
        let Some(named) = field_named(&FIELDS, &title) else {
            let readings = Title::new(&text).readings();
            let is_near = |field: &&Field| readings.iter().any(|(name, _)| name.misspells(field.key()));
            let keys = || FIELDS[1..].iter().map(Field::key).collect::<Vec<_>>().join(", ");
            let cause = match FIELDS.iter().find(is_near) {
                _ if is_name(&text) => "add its unit, as in \"Horizon (years)\"".to_owned(),
                Some(field) => format!("there is no setting {}; did you mean {:?}?", quoted(&text), field.key()),
                None if value.is_empty() => return None,
                None if is_limit(&text) => format!(
                    "there is no setting {}; start the name with # to plan without it. The settings are {}",
                    quoted(&text),
                    keys()
                ),
                None => return Some(quoted(&text)),
            };
            self.has_faulty_names = true;
            return label.refuse(cause);
        };
        let Field { dimension, .. } = FIELDS[named.field];
        let key = FIELDS[named.field].key();
        let is_amount = dimension.is_some_and(|it| ![D::PLAIN, D::FRACTION, D::YEARLY_RATE].contains(&it));
        if let Some(remark) = named.remark.filter(|_| is_amount && key != "m3_per_pallet") {
            let holds = dimension?.in_words("period");
            if remark.contains('%') {
                return label.refuse(format!("its unit is {}, but {key} is in {holds}; convert it", quoted(&remark)));
            }
            row.table.log.warn(
                label.place(),
                format!("{} is no unit that is known, so this is read as {holds}", quoted(&remark)),
            );
        }
        let mut unit = if dimension == Some(D::PLAIN) && key != "kg_per_m3" { Unit::default() } else { named.unit };
        match key {
            "m3_per_pallet" => unit.per.retain(|&per| per != Measure::Pallets),
            "kg_per_m3"
                if unit.measure == Some(Measure::Weight(1.0))
                    && unit.per.iter().all(|&it| it == Measure::Volume(1.0)) =>
            {
                unit = Unit::default();
            }
            _ => {}
        }
        if self.rows.insert(key, Setting { value, dimension, unit }).is_some() {
            label.fault(format!("{key} is set twice"));
        }
        None
    }

    pub(super) fn entry(&self, key: &str) -> Option<Entry<'a>> {
        self.rows.get(key).map(|setting| setting.value)
    }

    pub(super) fn is_set(&self, key: &str) -> bool {
        self.entry(key).is_some_and(|entry| !entry.is_empty())
    }

    /// Whether it is set, with no time in its unit.
    pub(super) fn lacks_span(&self, key: &str) -> bool {
        self.is_set(key) && self.rows[key].unit.span().is_none()
    }

    /// The horizon as it is written, with its unit of time if it has one.
    pub(super) fn stated_horizon(&self) -> Option<(f64, Option<Span>)> {
        let Setting { value, unit, .. } = self.rows.get("periods")?;
        let span = unit.measure.and_then(|measure| if let Measure::Time(span) = measure { Some(span) } else { None });
        Some((value.before_unit()?, span.filter(|&span| span != Span::Period)))
    }

    /// The value in the model's own unit.
    pub(super) fn number(&self, key: &str) -> Option<f64> {
        let Setting { value: entry, dimension, unit } = self.rows.get(key).filter(|it| !it.value.says_none())?;
        let (dimension, log) = ((*dimension)?, entry.row().table.log);
        let value = match [D::FRACTION, D::YEARLY_RATE].contains(&dimension) || key == "detour_factor" {
            true => entry.fraction_in(unit.measure == Some(Measure::Percent))?,
            false => entry.before_unit()?,
        };
        if let Some(cause) = unit.currency.and_then(|currency| other_currency(log, currency, &entry.place())) {
            entry.fault(cause);
        }
        let factor = dimension.factor(key, unit, self.basis).map_err(|cause| entry.fault(cause)).ok()?;
        if factor != Factor::ONE {
            let holds = dimension.in_words(self.basis.period_name());
            entry.note_once(key, || {
                format!("{key} is {holds}, so the value in {:?} is {}", unit.text, factor.in_words())
            });
        }
        Some(factor.apply(value))
    }

    pub(super) fn count(&self, key: &str) -> Option<usize> {
        self.entry(key)?.whole(self.number(key)?)
    }

    /// A count from 1 to `most`.
    fn positive(&self, key: &str, most: usize) -> Option<usize> {
        let (entry, count) = (self.entry(key)?, self.count(key)?);
        if !(1..=most).contains(&count) {
            return entry.refuse(format!("must be from 1 to {most}, but is {count}"));
        }
        Some(count)
    }

    fn size(&self, key: &str) -> Option<f64> {
        let (entry, size) = (self.entry(key)?, self.number(key)?);
        if size > 0.0 { Some(size) } else { entry.refuse(format!("must be above 0, but is {size}")) }
    }

    fn yearly_rate(&self, key: &str) -> Option<f64> {
        let (entry, rate) = (self.entry(key)?, self.number(key)?);
        if rate >= 1.0 {
            let remark = format!("{key} is read as {}% a year; for {rate}%, write {rate}%", 100.0 * rate);
            entry.row().table.log.warn(entry.place(), remark);
        }
        Some(rate)
    }

    pub(super) fn check_format(&self) -> bool {
        let fault = self.count("format").and_then(|format| format_fault(format as u64));
        fault.zip(self.entry("format")).map(|(cause, entry)| entry.fault(cause)).is_none()
    }

    /// An instance with these settings and no items. Its `periods` is 0 if that is not known.
    pub(super) fn spec(&self) -> InstanceSpec {
        InstanceSpec {
            name: self.entry("name").and_then(Entry::text),
            periods: self.positive("periods", limits::PERIODS).unwrap_or(0),
            periods_per_year: self.basis.periods_per_year,
            discount_rate: self.yearly_rate("discount_rate").unwrap_or(0.0),
            annual_growth: self.yearly_rate("annual_growth").unwrap_or(0.0),
            site_review: self.positive("site_review", limits::REVIEW).unwrap_or(1),
            route_review: self.positive("route_review", limits::REVIEW).unwrap_or(1),
            min_visits: self.count("min_visits").unwrap_or(1),
            min_fill: self.number("min_fill").unwrap_or(0.0),
            storage_fraction: self.number("storage_fraction").unwrap_or(1.0),
            stock_cost: self.number("stock_cost").unwrap_or(0.0),
            rent_cost: self.number("rent_cost").unwrap_or(0.0),
            purchases: self.number("purchases").map(Series::Constant),
            max_km: self.number("max_km"),
            ..InstanceSpec::default()
        }
    }

    /// What `min_warehouses` and `max_warehouses` ask for.
    pub(super) fn warehouse_limit(&self) -> Option<SiteLimitSpec> {
        match (self.count("min_warehouses"), self.count("max_warehouses")) {
            (None, None) => None,
            (Some(min), Some(max)) if min > max => {
                self.entry("min_warehouses")?.refuse(format!("is {min}, which is above the max_warehouses of {max}"))
            }
            (min, max) => Some(SiteLimitSpec { min, max, ..SiteLimitSpec::default() }),
        }
    }

    pub(super) fn currency(&self) -> Option<String> {
        let (entry, text) = (self.entry("currency")?, self.entry("currency")?.text()?);
        let unit = Unit::parse(&text).unwrap_or_default();
        if unit.multiple != 1.0 {
            return entry.refuse(MULTIPLE);
        }
        let log = entry.row().table.log;
        if let Some(cause) = unit.currency.and_then(|currency| other_currency(log, currency, &entry.place())) {
            entry.fault(cause);
        }
        Some(text)
    }

    pub(super) fn asset_life(&self) -> Option<f64> {
        self.size("asset_life")
    }

    pub(super) fn first_year(&self) -> Option<u32> {
        self.positive("first_year", 9999).map(|year| year as u32)
    }

    pub(super) fn route_rules(&self) -> RouteRules {
        let is_all =
            self.entry("sites_per_store").and_then(Entry::raw).is_some_and(|it| it.text().eq_ignore_ascii_case("all"));
        RouteRules {
            max_stops: self.positive("max_stops", limits::STOPS).unwrap_or(RouteRules::default().max_stops),
            sites_per_store: if is_all { None } else { self.positive("sites_per_store", limits::SITES) },
            round_trip: self.round_trip().unwrap_or(false),
        }
    }

    pub(super) fn round_trip(&self) -> Option<bool> {
        self.entry("round_trip")?.flag()
    }

    pub(super) fn detour_factor(&self) -> Option<f64> {
        let (entry, factor) = (self.entry("detour_factor")?, self.number("detour_factor")?);
        if !(1.0..=10.0).contains(&factor) {
            return entry.refuse(format!("must be from 1 to 10 (road km for each km in a line), but is {factor}"));
        }
        Some(factor)
    }
}
