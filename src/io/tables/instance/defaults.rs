//! Says where a default stands in for what the tables leave unsaid: a unit, a cost, or what a fee covers.

use super::sites::{CROSSDOCK, WAREHOUSE};
use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::io::tables::dimension::Dimension;
use crate::io::tables::names::{Name, has_word};
use crate::io::tables::units::{Measure, Unit};
use crate::io::tables::{Entry, Field, Mend, Row};
use crate::model::Mode;
use crate::model::flaw::Item;
use crate::model::spec::SiteSpec;
use crate::model::spelling::quoted;

/// The unit that values are read in, and the dimensions and measures of its kind.
type Quantity = (&'static str, fn(Dimension) -> bool, fn(Measure) -> bool);

/// A column or a setting that holds amounts.
struct Amount {
    field: Field,
    wording: String,
    unit: Unit,
    place: String,
    /// The line that gives it a unit.
    mend: Box<dyn Fn(&str) -> Mend>,
}

impl Reader<'_> {
    /// One for all the columns of a matrix, or of periods.
    fn amounts(&self) -> Vec<Amount> {
        let mut amounts = Vec::new();
        for table in self.tables.iter().filter(|it| !["settings", "products"].contains(&it.layout.name())) {
            let header = &table.header;
            let first_open = header.others.first().copied().or(header.periods.first().map(|it| it.0));
            for (column, field) in table.number_columns() {
                let is_open = header.has_open_values(column);
                let is_by_row = table.row_units.contains_key(&column)
                    || (field.key() != "year" && (table.has("unit") || table.has("product")));
                if (is_open && first_open != Some(column)) || is_by_row || table.distinct(column).is_empty() {
                    continue;
                }
                let (sheet, key) = (header.sheet.clone(), header.key(column));
                amounts.push(Amount {
                    field,
                    wording: header.wording(column),
                    unit: header.units.get(&column).cloned().unwrap_or_default(),
                    place: if is_open { table.label.clone() } else { table.title_place(column) },
                    mend: Box::new(move |unit| match is_open {
                        true => Mend::new(&["values", &sheet], unit),
                        false => Mend::new(&["columns", &sheet, &key], &field.role(unit)),
                    }),
                });
            }
        }
        for (&field, name, entry, unit) in self.settings.amounts().filter(|it| it.0.key() != "m3_per_pallet") {
            let value = entry.raw().map(|value| value.text().into_owned()).unwrap_or_default();
            let mend = Box::new(move |unit: &str| Mend::new(&["settings", &field.role(unit)], &value));
            amounts.push(Amount { field, wording: name.to_owned(), unit: unit.clone(), place: entry.place(), mend });
        }
        amounts
    }

    /// Where some amounts are in miles or pallets, one that names no unit is as likely in those as in km or m³.
    pub(super) fn warn_of_bare_units(&self) {
        let amounts = self.amounts();
        self.warn_of_mileage(&amounts);
        let kinds: [Quantity; 2] = [
            ("km", Dimension::has_km, |measure| matches!(measure, Measure::Distance(_))),
            ("m³", Dimension::has_m3, Measure::is_goods),
        ];
        for (usual, has_it, is_of_kind) in kinds {
            let is_other = |it: Measure| {
                is_of_kind(it) && !matches!(it, Measure::Distance(1.0 | 1e-3) | Measure::Volume(1.0) | Measure::Pieces)
            };
            let Some(other) = amounts.iter().find(|amount| {
                amount.field.dimension.is_some_and(has_it)
                    && amount.unit.measures().any(is_other)
                    && amount.field.key() != "co2_per_km"
            }) else {
                continue;
            };
            let is_bare = |amount: &&Amount| {
                amount.field.dimension.is_some_and(has_it)
                    && !amount.unit.measures().any(is_of_kind)
                    && !has_word(&amount.wording, if usual == "km" { "km kms" } else { "m3" })
            };
            for amount in amounts.iter().filter(is_bare).filter(|it| self.log.is_new(format!("bare {}", it.place))) {
                let per = if amount.field.dimension.is_some_and(Dimension::is_money) { "per " } else { "" };
                let unit = if per.is_empty() {
                    format!("? {}", amount.unit.text)
                } else {
                    format!("{} per ?", amount.unit.text)
                };
                let cause = format!(
                    "it names no unit, and is read {}{usual}, though {} is in {:?}",
                    if per.is_empty() { "as " } else { per },
                    other.place,
                    other.unit.text
                );
                let mend = (amount.mend)(unit.trim()).hint(format!("{usual}, or its own unit"));
                self.log.warn(&amount.place, mend.after(cause));
            }
        }
    }

    /// A sheet called "Mileage" is likely in miles, though some say so of km.
    fn warn_of_mileage(&self, amounts: &[Amount]) {
        for table in self.tables.iter().filter(|table| has_word(&table.header.sheet, "mileage")) {
            let is_bare = |it: &&Amount| {
                it.field.dimension == Some(Dimension::DISTANCE)
                    && it.unit.measure.is_none()
                    && !has_word(&it.wording, "km")
            };
            if let Some(amount) = amounts.iter().filter(|it| it.place.starts_with(&table.label)).find(is_bare) {
                self.log.is_new(format!("bare {}", amount.place));
                let mend = (amount.mend)("miles").hint("or km");
                self.log.warn(&amount.place, mend.after("it names no unit, and is read as km, not miles"));
            }
        }
    }

    pub(super) fn warn_of_defaults(&self) {
        let rows = self.spec.sites.iter().enumerate().map(|(at, site)| (site, self.origins[&Item::Site(at)]));
        let sites: Vec<(&SiteSpec, Row)> = rows.collect();
        sites.iter().for_each(|&(site, row)| note_empty_costs(row, |key| is_charged(site, key)));
        let others = [&layouts::TRUCKS, &layouts::MODULES].into_iter().flat_map(|layout| self.rows(layout));
        others.for_each(|row| note_empty_costs(row, |_| true));
        self.warn_of_free_delivery(&sites);
        self.warn_of_unknown_types();
        self.warn_of_inactive_sites(&sites);
        for row in self.rows(&layouts::SITES).chain(self.rows(&layouts::STORES)) {
            let limits = row.table.layout.keys().filter(|key| key.ends_with("max_throughput") || *key == "max_km");
            limits.for_each(|key| self.warn_of_zero(key, row.get(key)));
        }
        for (field, _, entry, _) in self.settings.amounts().filter(|it| it.0.key().starts_with("max_")) {
            self.warn_of_zero(field.key(), entry);
        }
    }

    /// Some programs write 0 for no limit.
    fn warn_of_zero(&self, key: &str, entry: Entry<'_>) {
        let is_zero = entry.raw().and_then(|value| value.rough_number()) == Some(0.0) && !entry.is_from_mapping();
        if is_zero && self.log.is_new(format!("zero in {}", entry.place())) {
            let effect = if key.ends_with("throughput") { "the site can ship nothing" } else { "it allows nothing" };
            let cause = format!("{key} is 0, so {effect}; 0 is not read as no limit");
            let mend = entry.mend("no limit").map(|mend| mend.hint("or 0"));
            self.log.warn(entry.place(), mend.map_or(cause.clone(), |mend| mend.after(cause)));
        }
    }

    fn warn_of_free_delivery(&self, sites: &[(&SiteSpec, Row<'_>)]) {
        let is_assumed = |(site, row): &&(&SiteSpec, Row)| {
            site.crossdock.as_ref().is_some_and(|it| it.fee_covers_delivery)
                && row.get("fee_covers_delivery").is_empty()
        };
        if let Some((_, row)) = sites.iter().find(is_assumed) {
            let names = prose::named("site", sites.iter().filter(is_assumed).map(|(site, _)| &site.id));
            let cause = format!(
                "fee_covers_delivery is not given for {names}, so a cross-dock's trips to its stores cost nothing beyond its fee"
            );
            let mend = Mend::new(&["fill", &row.table.header.sheet, "fee_covers_delivery"], "no").hint("or \"yes\"");
            self.log.warn(&row.table.label, mend.after(cause));
        }
    }

    /// A site that is not "active" may be one to leave out of the study.
    fn warn_of_inactive_sites(&self, sites: &[(&SiteSpec, Row<'_>)]) {
        for (_, row) in sites.iter().filter(|(site, _)| site.initial == Mode::None) {
            let (table, entry) = (row.table, row.get("initial"));
            let is_vague =
                |it: &usize| has_word(&table.header.title(*it), "active") && !table.header.roles.contains_key(it);
            let Some(column) = table.column("initial").filter(is_vague) else { continue };
            if self.log.is_new(format!("inactive in {}", table.label)) {
                let mend =
                    table.header.mend(column, "initial").hint(format!("or to leave them out, {}", entry.skip_mend()));
                self.log.warn(
                    entry.place(),
                    mend.after("a site that is not active is read as a candidate, which may open"),
                );
            }
        }
    }

    /// Where the sites are of several types, one that is not known may be a cross-dock, or no site to choose at all.
    fn warn_of_unknown_types(&self) {
        for table in self.tables_of(&layouts::SITES) {
            let types = table.column("type").map(|column| table.distinct(column)).filter(|types| types.len() > 1);
            let is_known = |text: &str| Name::new(text).is_among(WAREHOUSE) || Name::new(text).is_among(CROSSDOCK);
            for text in types.into_iter().flatten().map(|value| value.text()).filter(|text| !is_known(text)).take(5) {
                let cause = format!("the type {} is not known, and has no effect", quoted(&text));
                let mend = Mend::new(&["words", &text], "?").hint("\"warehouse\" or \"crossdock\"");
                self.log.warn(&table.label, mend.after(cause));
            }
        }
    }
}

/// Whether a site could pay this cost. A candidate seldom closes again, and an empty `overflow_cost` forbids overflow.
fn is_charged(site: &SiteSpec, key: &str) -> bool {
    let (mode, is_possible) = match key.starts_with("crossdock") {
        true => (Mode::Crossdock, site.crossdock.is_some()),
        false => (Mode::Warehouse, site.warehouse.is_some()),
    };
    let is_moot = if site.initial == mode { key.ends_with("opening_cost") } else { key.ends_with("closing_cost") };
    is_possible && !is_moot && !key.ends_with("overflow_cost") && key != "exit_rent"
}

fn note_empty_costs(row: Row<'_>, is_charged: impl Fn(&str) -> bool) {
    let costs = row.table.layout.fields.iter().filter(|field| field.dimension.is_some_and(Dimension::is_money));
    for key in costs.map(Field::key).filter(|key| row.table.has(key) && row.get(key).is_empty() && is_charged(key)) {
        row.get(key)
            .note_once(&format!("empty {key}"), || format!("empty cells such as this one are read as no {key}"));
    }
}
