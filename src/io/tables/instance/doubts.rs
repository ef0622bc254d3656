//! Says what is valid, but seldom meant: free warehouses, a capacity with no effect, costs of an unclear period.

use super::ids::Ids;
use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::io::tables::dimension::Dimension;
use crate::io::tables::log::some_of;
use crate::io::tables::units::Span;
use crate::io::tables::{Mend, Table};
use crate::model::spec::{SiteSpec, WarehouseSpec};
use crate::model::spelling::quoted;

impl Reader<'_> {
    pub(super) fn note_gaps(&self, modules: &Ids) {
        let mut warehouses = self.spec.sites.iter().filter_map(|site| site.warehouse.as_ref());
        if !modules.list().is_empty() && warehouses.all(|warehouse| warehouse.modules.is_empty()) {
            self.log.note("", "no site lists modules in its column \"modules\", so none can be built");
        }
        let has_products = self.tables.iter().any(|table| table.has("product"));
        if let Some(products) = self.table(&layouts::PRODUCTS).filter(|_| !has_products) {
            let remark = "not used: no table has a column \"product\", so all volumes are read as m³";
            self.log.note(&products.label, remark);
        }
        self.tables_of(&layouts::SITES).for_each(|sites| self.note_gaps_in(sites));
    }

    fn note_gaps_in(&self, sites: &Table<'_>) {
        let remark = "it has no column \"initial\", so none of its sites operates before period 1";
        let is_priced =
            |key: &str| sites.rows().any(|row| row.get(key).raw().is_some_and(|it| it.rough_number() != Some(0.0)));
        let is_part = self.tables_of(&layouts::SITES).count() > 1;
        if !sites.has("initial") && (is_part || is_priced("opening_cost") || is_priced("closing_cost")) {
            let mend = Mend::new(&["fill", &sites.header.sheet, "initial"], "?");
            self.log.warn(
                &sites.label,
                mend.hint("existing or candidate; or by id: { Leeds = \"existing\" }").after(remark),
            );
        } else if !sites.has("initial") {
            self.log.note(&sites.label, remark);
        }
        if sites.has("fixed_cost") || sites.has("other_fixed_cost") {
            let is_running = |key: &str| ["operating_cost", "fixed_cost", "other_fixed_cost"].contains(&key);
            let columns = sites.number_columns().into_iter().filter(|(_, field)| is_running(field.key()));
            let titles: Vec<String> = columns.map(|(column, _)| quoted(&sites.header.title(column))).collect();
            self.log.note(&sites.label, format!("a warehouse's operating_cost is taken from {}", titles.join(" + ")));
        }
    }

    /// Call it once the data are known to be sound.
    pub(super) fn warn_of_doubts(&self, has_stock: bool) {
        let label = self.table(&layouts::SITES).map_or("", |table| &table.label);
        let those = |is: fn(&WarehouseSpec) -> bool| -> Vec<&String> {
            let is = |site: &&SiteSpec| site.warehouse.as_ref().is_some_and(is);
            self.spec.sites.iter().filter(is).map(|site| &site.id).collect()
        };
        let free = those(|it| it.labor_cost + it.operating_cost + it.handling_cost == 0.0);
        if !free.is_empty() {
            let sites = prose::named("site", free);
            let advice = "give it a labor_cost or operating_cost";
            let remark = format!("a warehouse costs nothing to run at {sites}; if that is not meant, {advice}");
            self.log.warn(label, remark);
        }
        if !has_stock && !those(|it| it.capacity > 0.0).is_empty() {
            let remark = "capacity is room for stock, and has no effect here, as the network holds no stock";
            let advice = if those(|it| it.max_throughput.is_some()).is_empty() {
                format!(
                    "; to limit what a site ships in a {}, add a column max_throughput",
                    self.settings.basis.period_name()
                )
            } else {
                String::new()
            };
            self.log.note(label, format!("{remark}{advice}"));
        }
        self.check_coordinates();
        self.compare_routes_with_coordinates();
        self.warn_of_unclear_periods();
        self.warn_of_bare_units();
        self.warn_of_defaults();
    }

    fn compare_routes_with_coordinates(&self) {
        let Some(table) = self.filled_table(&layouts::ROUTES) else { return };
        let sites = Ids::new("site", self.spec.sites.iter().map(|site| &site.id));
        let stores = Ids::new("store", self.spec.stores.iter().map(|store| &store.id));
        let first_legs = self.spec.routes.iter().filter_map(|route| {
            let stop = route.stops.first()?;
            Some(((sites.exactly(&route.site)?, sites.list().len() + stores.exactly(&stop.store)?), stop.km))
        });
        self.compare_unit_with_coordinates(&table.label, first_legs);
    }

    /// Where the tables speak of other times than months, a running cost with no unit of time could be for either.
    fn warn_of_unclear_periods(&self) {
        let is_other = |span: Span| !matches!(span, Span::Month | Span::Period);
        let mut units = self.tables.iter().flat_map(|table| table.header.units.values());
        let is_unclear = self.has_other_periods || units.any(|unit| unit.span().is_some_and(is_other));
        if !is_unclear || self.settings.is_set("periods_per_year") {
            return;
        }
        let (mut names, mut mend, period) = (Vec::new(), None, self.settings.basis.period_name());
        for table in self.tables.iter().filter(|table| table.rows().next().is_some()) {
            let is_timed = |it: Dimension| it == Dimension::RUNNING_COST || it == Dimension::THROUGHPUT;
            let timed = table.number_columns().into_iter().filter(|(_, field)| field.dimension.is_some_and(is_timed));
            let bare = timed.filter(|(column, _)| table.header.units.get(column).is_none_or(|it| it.span().is_none()));
            for (column, field) in bare.filter(|&(column, _)| !table.distinct(column).is_empty()) {
                let unit = table.header.units.get(&column).map(|unit| unit.text.as_str()).unwrap_or_default();
                mend.get_or_insert_with(|| table.unit_mend(column, &field, &format!("{unit} per {period}")));
                names.push(format!("{:?}", table.header.title(column)));
            }
        }
        let keys = ["stock_cost", "rent_cost", "purchases", "min_visits"];
        names.extend(keys.into_iter().filter(|key| self.settings.lacks_span(key)).map(|key| format!("{key:?}")));
        if let Some(first) = names.first() {
            let key = format!("{} (per {period})", first.trim_matches('"'));
            let mend = mend.unwrap_or_else(|| Mend::new(&["settings", &key], "?")).hint("or the time that it is for");
            let remark = format!("these name no time, and are read as per {period}: {}", some_of(&names));
            self.log.warn("", mend.after(remark));
        }
    }
}
