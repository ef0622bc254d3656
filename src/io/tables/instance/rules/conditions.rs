//! The tables of budgets, of logic propositions, and of conditions as the model has them.

use std::collections::{BTreeMap, HashMap};

use super::dates::Timeline;
use super::{BUDGET, CONDITIONS, LOGIC};
use crate::io::tables::instance::Reader;
use crate::io::tables::instance::ids::Ids;
use crate::io::tables::names::Name;
use crate::io::tables::{Entry, Row};
use crate::model::flaw::Item;
use crate::model::spec::{ConditionSpec, TermSpec};
use crate::model::spelling::quoted;
use crate::model::validate::amount_fault;
use crate::model::{Mode, limits, logic};

impl<'a> Reader<'a> {
    pub(super) fn add_conditions(&mut self, row: Row<'a>, conditions: impl IntoIterator<Item = ConditionSpec>) {
        for condition in conditions {
            self.origins.insert(Item::Condition(self.spec.conditions.len()), row);
            self.spec.conditions.push(condition);
        }
    }

    pub(super) fn read_conditions(&mut self, sites: &Ids, modules: &Ids) {
        let mut positions = HashMap::new();
        for row in self.rows(&CONDITIONS) {
            let Some(id) = row.get("condition").text() else { continue };
            let at = *positions.entry(id.clone()).or_insert(self.spec.conditions.len());
            if at == self.spec.conditions.len() {
                self.add_conditions(row, [ConditionSpec { id, ..ConditionSpec::default() }]);
            }
            let condition = &mut self.spec.conditions[at];
            for (key, limit) in [("min", &mut condition.min), ("max", &mut condition.max)] {
                if row.get(key).limit().is_some_and(|value| *limit.get_or_insert(value) != value) {
                    row.get(key).fault("it differs from that in an earlier row of the condition");
                }
            }
            self.origins.insert(Item::Term(at, condition.terms.len()), row);
            condition.terms.push(TermSpec {
                site: sites.id(row.get("site")),
                period: row.get("period").count().unwrap_or(1),
                is: mode(row.get("is")),
                opens: mode(row.get("opens")),
                closes: mode(row.get("closes")),
                builds: (!row.get("builds").is_empty()).then(|| modules.id(row.get("builds"))),
                weight: row.get("weight").number().unwrap_or(1.0),
            });
        }
    }

    /// The setting `budget`, or a row with no year, holds for each year that has no row.
    pub(super) fn read_budgets(&mut self, timeline: Timeline) {
        let checked = |entry: Entry<'_>, amount: f64| amount_fault(amount).map_or(Some(amount), |it| entry.refuse(it));
        let mut budgets = BTreeMap::new();
        if let Some((entry, amount)) = self.settings.entry("budget").zip(self.settings.number("budget")) {
            budgets.insert(None, checked(entry, amount));
        }
        for row in self.rows(&BUDGET) {
            let (when, entry) = (row.get("year"), row.get("budget"));
            let year = timeline.year(when);
            let amount = entry.limit().and_then(|amount| checked(entry, amount));
            if year.is_some_and(|year| !(0..self.spec.years() as i64).contains(&year)) {
                when.note_once("budget", || "a budget for a year outside the horizon is ignored".into());
            } else if (year.is_some() || when.is_empty()) && budgets.insert(year, amount).is_some() {
                entry.fault(format!(
                    "{} a budget already",
                    if year.is_some() { "this year has" } else { "all years have" }
                ));
            }
        }
        for year in 0..self.spec.years() {
            if let Some(&Some(amount)) = budgets.get(&Some(year as i64)).or(budgets.get(&None)) {
                self.spec.set_budget(year + 1, amount);
            }
        }
    }

    pub(super) fn read_logic(&mut self) {
        let mut names = HashMap::new();
        for row in self.rows(&LOGIC) {
            let Some(text) = row.get("proposition").text() else { continue };
            let name = row.get("id").text().unwrap_or_else(|| text.clone());
            if let Some(earlier) = names.insert(name.clone(), row.number()) {
                row.get("id").fault(format!("row {earlier} is named {} too", quoted(&name)));
            } else if self.spec.term_count() <= limits::TERMS {
                match logic::conditions(&self.spec, &name, &text) {
                    Ok(conditions) => self.add_conditions(row, conditions),
                    Err(cause) => row.get("proposition").fault(cause),
                }
            }
        }
    }
}

fn mode(entry: Entry<'_>) -> Option<Mode> {
    let text = entry.text()?;
    let mode = Mode::ALL.into_iter().find(|mode| Name::new(&text).is_among(&[&mode.to_string()]));
    mode.or_else(|| entry.refuse(format!("must be warehouse, crossdock or none, but is {}", quoted(&text))))
}
