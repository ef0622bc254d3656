//! Several scenarios side by side.

use std::fmt;

use super::export::{figure, optional};
use super::grid::Grid;
use super::study::{money, paid_items, unit_cost};
use super::{Study, story};
use crate::io::formats::prose;
use crate::io::tables::{Cell, Sheet};
use crate::model::{CostItem, Costs, Plan, Status};

/// Each scenario is measured against the first that has a plan.
#[derive(Default)]
pub(crate) struct Comparison(Vec<Entry>);

struct Entry {
    name: String,
    flags: String,
    status: Status,
    bound: Option<f64>,
    figures: Option<Figures>,
    /// The decision, or why there is none.
    remarks: Vec<String>,
}

struct Figures {
    costs: Costs,
    per_m3: Option<f64>,
    gap: Option<String>,
    /// What its routes leave out.
    narrowings: Vec<String>,
}

impl Comparison {
    /// `study` is `None` if the scenario has no plan.
    pub(crate) fn add(&mut self, name: &str, plan: &Plan, study: Option<&Study>, reasons: Vec<String>) {
        self.0.push(Entry {
            name: name.to_owned(),
            flags: plan.scenario.as_ref().map(ToString::to_string).unwrap_or_default(),
            status: plan.status,
            bound: plan.bound,
            figures: study.map(|study| Figures {
                costs: study.costs.clone(),
                per_m3: study.per_m3(),
                gap: study.gap(),
                narrowings: study.instance.provenance.narrowings.clone(),
            }),
            remarks: study.map_or(reasons, |study| vec![format!("{}.", story::headline(study))]),
        });
    }

    fn planned(&self) -> impl Iterator<Item = (&Entry, &Figures)> {
        self.0.iter().filter_map(|entry| Some((entry, entry.figures.as_ref()?)))
    }

    fn reference(&self) -> f64 {
        self.planned().next().map_or(0.0, |(_, figures)| figures.costs.total())
    }

    pub(crate) fn sheet(&self) -> Sheet {
        let columns = ["name", "scenario", "status", "decision", "objective", "bound", "change", "per_m3"];
        let items = CostItem::ALL.iter().map(ToString::to_string);
        let mut sheet = Sheet::new("comparison", columns.map(String::from).into_iter().chain(items));
        for entry in &self.0 {
            let words = [entry.name.clone(), entry.flags.clone(), entry.status.to_string(), entry.remarks.join(" ")];
            let mut row: Vec<Cell> = words.map(Cell::from).into();
            if let Some(Figures { costs, per_m3, .. }) = &entry.figures {
                let change = costs.total() - self.reference();
                row.extend([figure(costs.total()), optional(entry.bound), figure(change), optional(*per_m3)]);
                row.extend(CostItem::ALL.iter().map(|&item| figure(costs.item(item))));
            }
            sheet.push(row);
        }
        sheet
    }

    fn totals(&self) -> Grid {
        let reference = self.reference();
        let mut grid = Grid::new("scenario", ["status", "cost", "change", "%", "gap", "per m³"]);
        for entry in &self.0 {
            let figures = entry.figures.iter().flat_map(|Figures { costs, per_m3, gap, .. }| {
                let change = costs.total() - reference;
                let share = if reference > 0.0 { format!("{:+.2}%", 100.0 * change / reference) } else { "-".into() };
                let (cost, change) = (money(costs.total(), reference), money(change, reference));
                [cost, change, share, gap.clone().unwrap_or_default(), unit_cost(*per_m3)]
            });
            grid.push(prose::printable(&entry.name), [entry.status.to_string()].into_iter().chain(figures));
        }
        grid
    }

    fn items(&self) -> Grid {
        let items = paid_items(&self.planned().map(|(_, figures)| &figures.costs).collect::<Vec<_>>());
        let mut grid = Grid::new("scenario", &items);
        for (entry, figures) in self.planned() {
            let amounts = items.iter().map(|&item| money(figures.costs.item(item), self.reference()));
            grid.push(prose::printable(&entry.name), amounts);
        }
        grid
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Discounted cost\n{}", self.totals())?;
        for sentence in self.planned().take(1).flat_map(|(_, figures)| &figures.narrowings) {
            writeln!(out, "  {sentence}")?;
        }
        if self.planned().next().is_some() {
            write!(out, "\nBy item\n{}", self.items())?;
        }
        writeln!(out, "\nDecisions")?;
        for entry in &self.0 {
            for remark in &entry.remarks {
                writeln!(out, "  {}: {remark}", prose::printable(&entry.name))?;
            }
        }
        Ok(())
    }
}
