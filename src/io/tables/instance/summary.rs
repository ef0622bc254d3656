//! The few lines that say what was understood, for a planner to check against what they know.

use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::io::tables::dimension::Dimension;
use crate::io::tables::months::month_name;
use crate::io::tables::units::Measure;
use crate::io::tables::{Field, Layout, Table};
use crate::model::provenance::ClientUnit;
use crate::model::spec::SiteSpec;
use crate::model::spelling::quoted;
use crate::model::{Instance, Mode, Provenance};

/// Such as `sheet "Sites", "Rent" and "Wages"`; `None` if it has no column of such a field.
fn source(table: &Table<'_>, is_meant: impl Fn(&Field) -> bool) -> Option<String> {
    let header = &table.header;
    let own = table.layout.fields.iter().zip(&header.columns).filter_map(|(field, &column)| Some((field, column?)));
    let parts = header.parts.iter().map(|&(column, field)| (&table.layout.fields[field], column));
    let title = |column: usize| match header.added.get(&column) {
        Some((title, source)) => format!("{title} from {source}"),
        None => quoted(&header.key(column)),
    };
    let mut titles: Vec<String> = own.chain(parts).filter(|it| is_meant(it.0)).map(|it| title(it.1)).collect();
    let open: Vec<usize> = table
        .number_columns()
        .into_iter()
        .filter(|it| header.has_open_values(it.0) && is_meant(&it.1))
        .map(|it| it.0)
        .collect();
    titles.extend(open.first().zip(open.last()).map(|(&first, &last)| format!("{} to {}", title(first), title(last))));
    (!titles.is_empty()).then(|| format!("{}: {}", table.label, titles.join(", ")))
}

/// Whole from 100 up, and to two decimals below.
fn rounded(value: f64) -> String {
    if value >= 100.0 { prose::number(value, 0) } else { prose::quantity((value * 100.0).round() / 100.0) }
}

fn is_demand(field: &Field) -> bool {
    field.dimension == Some(Dimension::DEMAND)
}

impl<'a> Reader<'a> {
    /// In brackets, after a space: where the values of such fields stand in these tables.
    fn sources(&self, layouts: &[&Layout], is_meant: impl Fn(&Field) -> bool) -> String {
        let tables = layouts.iter().flat_map(|layout| self.tables_of(layout));
        let sources: Vec<String> = tables.filter_map(|table| source(table, &is_meant)).collect();
        if sources.is_empty() { String::new() } else { format!(" ({})", sources.join("; ")) }
    }

    /// The unit of the demand, if that is no m³.
    pub(super) fn volume_unit(&self) -> Option<ClientUnit> {
        let table = self.demand_tables.first()?;
        let (column, _) = table.number_columns().into_iter().find(|(_, field)| is_demand(field))?;
        let by_row = || table.mapping.units.parse(&table.rows().next()?.get("unit").raw()?.text())?.measure;
        let measure = table.header.units.get(&column).and_then(|unit| unit.measure).or_else(by_row)?;
        table.mapping.units.for_report(measure, self.settings.basis.size(measure)?)
    }

    /// The unit of the distances, or else of what is priced by them, if that is no km.
    pub(super) fn distance_unit(&self) -> Option<ClientUnit> {
        let units = || self.tables.iter().rev().flat_map(|table| table.header.units.values());
        let mut measures = units().filter_map(|unit| unit.measure).chain(units().flat_map(|unit| unit.per.clone()));
        let km = measures.find_map(|measure| if let Measure::Distance(km) = measure { Some(km) } else { None })?;
        self.tables[0].mapping.units.for_report(Measure::Distance(km), km)
    }

    pub(super) fn account(&self, instance: &Instance, provenance: &Provenance) -> Vec<(String, String)> {
        let stores = self.sources(&[&layouts::STORES], |field| field.key() == "id");
        let lines = [
            ("Sites", self.sites_line()),
            (
                "Stores",
                format!(
                    "{}, each served from one site at a time{stores}",
                    prose::number(self.spec.stores.len() as f64, 0)
                ),
            ),
            ("Demand", self.demand_line(instance, provenance)),
            ("Horizon", self.horizon_line(provenance)),
            ("Running", self.running_line(provenance)),
            ("Transport", self.transport_line(provenance)),
        ];
        lines.into_iter().map(|(topic, line)| (topic.to_owned(), prose::printable(&line))).collect()
    }

    fn sites_line(&self) -> String {
        let count = |mode: Mode| self.spec.sites.iter().filter(|site| site.initial == mode).count();
        let modes = [(Mode::Warehouse, "warehouse"), (Mode::Crossdock, "cross-dock")].into_iter();
        let today: Vec<String> =
            modes.filter(|it| count(it.0) > 0).map(|(mode, noun)| prose::count(count(mode), noun)).collect();
        let today = if today.is_empty() { "none".to_owned() } else { today.join(" and ") };
        let sources = self.sources(&[&layouts::SITES], |field| ["id", "initial"].contains(&field.key()));
        format!("{today} today, and {}{sources}", prose::count(count(Mode::None), "candidate"))
    }

    fn demand_line(&self, instance: &Instance, provenance: &Provenance) -> String {
        let (periods, per_year) = (self.spec.periods.min(self.spec.periods_per_year), self.spec.periods_per_year);
        let m3: f64 = (0..periods).map(|period| instance.total_demand(period)).sum();
        let volume = match &provenance.volume_unit {
            Some(unit) => format!("{} {}, or {} m³,", rounded(m3 / unit.size), unit.many, rounded(m3)),
            None => format!("{} m³", rounded(m3)),
        };
        let time = match periods == per_year {
            true => "the first year".to_owned(),
            false => prose::count(periods, self.settings.basis.period_name()),
        };
        let growth = self.spec.annual_growth * 100.0;
        let growth =
            if growth == 0.0 { String::new() } else { format!(", growing by {}% a year", prose::quantity(growth)) };
        let sources: Vec<String> = self.demand_tables.iter().filter_map(|table| source(table, is_demand)).collect();
        format!("{volume} in {time}{growth} ({})", sources.join("; "))
    }

    fn horizon_line(&self, provenance: &Provenance) -> String {
        let (periods, per_year) = (self.spec.periods, self.spec.periods_per_year);
        let mut text = prose::count(periods, self.settings.basis.period_name());
        if periods % per_year == 0 && per_year > 1 {
            text = format!("{}, as {text}", prose::count(periods / per_year, "year"));
        }
        if let (month, Some(year)) = provenance.start {
            text += &format!(" from {} {year}", month_name(month + 1));
        }
        text += &match self.spec.discount_rate * 100.0 {
            0.0 => ", not discounted".to_owned(),
            rate => format!(", discounted at {}% a year", prose::quantity(rate)),
        };
        let source = self.settings.source("periods").unwrap_or_else(|| "as long as the demand".to_owned());
        format!("{text} ({source})")
    }

    /// The fixed costs of today's sites, or where there are none, of a candidate.
    fn running_line(&self, provenance: &Provenance) -> String {
        let money = |amount: f64| {
            format!("{} {}", provenance.currency.as_deref().unwrap_or(""), rounded(amount)).trim_start().to_owned()
        };
        let yearly = |site: &SiteSpec| {
            let warehouse = site.warehouse.as_ref().filter(|_| site.initial != Mode::Crossdock);
            let cost = warehouse
                .map(|it| it.labor_cost + it.operating_cost)
                .or(site.crossdock.as_ref().map(|it| it.fixed_cost));
            cost.unwrap_or(0.0) * self.spec.periods_per_year as f64
        };
        let today: Vec<f64> = self.spec.sites.iter().filter(|site| site.initial != Mode::None).map(yearly).collect();
        let all = || self.spec.sites.iter().map(yearly);
        let costs = match today.is_empty() {
            true => format!(
                "{} to {} a year for a site",
                money(all().fold(f64::MAX, f64::min)),
                money(all().fold(0.0, f64::max))
            ),
            false => format!("{} a year for today's sites", money(today.iter().sum())),
        };
        let sources = self.sources(&[&layouts::SITES], |field| field.dimension == Some(Dimension::RUNNING_COST));
        format!("fixed costs of {costs}{sources}")
    }

    fn transport_line(&self, provenance: &Provenance) -> String {
        let filled = |layout: &Layout| self.filled_table(layout).map(|table| table.label.as_str());
        let mut parts: Vec<String> = Vec::new();
        if let Some(label) = filled(&layouts::TRUCKS) {
            let way = if self.settings.round_trip() == Some(true) { ", paid out and back" } else { "" };
            parts
                .push(format!("{} of truck{way} ({label})", prose::count(self.rows(&layouts::TRUCKS).count(), "kind")));
        }
        let unit = provenance.distance_unit.as_ref().map_or("km", |unit| &unit.many);
        let ways = [&layouts::ROUTES, &layouts::DISTANCES, &layouts::ROADS].into_iter();
        match ways.filter_map(|layout| Some((layout.name(), filled(layout)?))).next() {
            Some((name, label)) => {
                let is_other = |table: &Table<'_>| {
                    table.header.units.values().any(|it| matches!(it.measure, Some(Measure::Distance(km)) if km != 1.0))
                };
                let is_converted = self.tables.iter().any(|table| table.label == label && is_other(table));
                let unit = if is_converted && unit == "km" {
                    "their own unit"
                } else if is_converted {
                    unit
                } else {
                    "km"
                };
                parts.push(format!("{name} in {unit} ({label})"));
            }
            None => parts.extend((!parts.is_empty()).then(|| "distances from the coordinates".to_owned())),
        }
        parts.extend(filled(&layouts::RATES).map(|label| format!("rates by volume ({label})")));
        parts.join("; ")
    }
}
