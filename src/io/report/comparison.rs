//! Several scenarios side by side.

use std::fmt;

use super::baseline::is_notably_less;
use super::export::{figure, optional};
use super::grid::Grid;
use super::study::paid_items;
use super::units::{Units, money, share, signed_money, signed_share};
use super::verdict::{Standing, Verdict};
use super::{Calendar, Study, scope, story};
use crate::io::formats::prose;
use crate::io::tables::{Cell, Sheet};
use crate::model::{CostItem, Costs, Instance, Mode, Plan, Status};

/// Each scenario is measured against the first that has a plan.
pub(crate) struct Comparison<'a> {
    /// Under no scenario.
    pub(super) base: &'a Instance,
    pub(super) units: Units,
    calendar: Calendar,
    pub(super) entries: Vec<Entry>,
}

pub(super) struct Entry {
    pub name: String,
    pub flags: String,
    status: Status,
    bound: Option<f64>,
    pub figures: Option<Figures>,
    /// The decision, or why there is none.
    pub remarks: Vec<String>,
}

pub(super) struct Figures {
    pub costs: Costs,
    standing: Standing,
    per_m3: Option<f64>,
    gap: Option<String>,
    /// What happens to the sites, and when.
    pub changes: Vec<String>,
    /// Each site's mode in the last period.
    pub final_modes: Vec<Mode>,
    /// What narrows its problem more than that of the others.
    pub scope: Vec<String>,
}

impl<'a> Comparison<'a> {
    pub(crate) fn new(base: &'a Instance, calendar: Calendar) -> Self {
        Self { base, units: Units::of(base), calendar, entries: Vec::new() }
    }

    /// `study` is `None` if the scenario has no plan.
    pub(crate) fn add(&mut self, name: &str, plan: &Plan, study: Option<&Study>, reasons: Vec<String>) {
        let shared = scope::sentences(self.base);
        let figures = study.map(|study| Figures {
            costs: study.costs.clone(),
            standing: Standing::of(study),
            per_m3: study.per_m3(),
            gap: study.gap(),
            changes: story::changes(study, self.calendar.dates_only()),
            final_modes: study.ledger.sites.iter().map(|states| states[states.len() - 1].mode).collect(),
            scope: scope::sentences(study.instance).into_iter().filter(|it| !shared.contains(it)).collect(),
        });
        self.entries.push(Entry {
            name: name.to_owned(),
            flags: plan.scenario.as_ref().map(ToString::to_string).unwrap_or_default(),
            status: plan.status,
            bound: plan.bound,
            figures,
            remarks: study.map_or(reasons, |study| vec![format!("{}.", story::headline(study))]),
        });
    }

    pub(super) fn planned(&self) -> impl Iterator<Item = (&Entry, &Figures)> {
        self.entries.iter().filter_map(|entry| Some((entry, entry.figures.as_ref()?)))
    }

    fn reference(&self) -> f64 {
        self.planned().next().map_or(0.0, |(_, figures)| figures.costs.total())
    }

    /// `None` for the reference itself.
    fn verdict(&self, figures: &Figures) -> Option<Verdict> {
        let (_, first) = self.planned().next().filter(|(_, first)| !std::ptr::eq(*first, figures))?;
        Some(figures.standing.against(&first.standing))
    }

    /// What the scenarios with the reference's demand and prices show, with amounts written by `amount`.
    pub(super) fn findings(&self, amount: &dyn Fn(f64) -> String) -> Vec<String> {
        let Some((reference, first)) = self.planned().next() else { return vec!["No scenario has a plan.".into()] };
        let (alike, unlike): (Vec<_>, Vec<_>) =
            self.planned().skip(1).partition(|(_, figures)| figures.standing.has_data_of(&first.standing));
        let name = |entry: &Entry| format!("\"{}\"", prose::printable(&entry.name));
        let cheaper = alike.iter().filter(|(_, figures)| self.verdict(figures) == Some(Verdict::Cheaper));
        let mut findings = Vec::new();
        if let Some((entry, best)) = cheaper.min_by(|one, other| one.1.standing.cost.total_cmp(&other.1.standing.cost))
        {
            let [saved, least] = [first.standing.cost, first.standing.bound].map(|it| it - best.standing.cost);
            let (most, share) = (amount(saved), share(saved / first.standing.cost));
            findings.push(format!("{} saves the most against {}: {most} ({share}).", name(entry), name(reference)));
            if is_notably_less(least, saved) {
                findings.push(format!("Within the gaps, that may be as low as {}.", amount(least)));
            }
            let is_close = |other: &Figures| {
                !std::ptr::eq(other, *best) && other.standing.against(&best.standing) != Verdict::Dearer
            };
            let close = prose::list(alike.iter().filter(|(_, other)| is_close(other)).map(|(entry, _)| name(entry)));
            findings.extend((!close.is_empty()).then(|| format!("It is not proved cheaper than {close}.")));
        } else if !alike.is_empty() {
            findings.push(format!("No change of decisions is proved to save anything against {}.", name(reference)));
        }
        if !unlike.is_empty() {
            let names = prose::list(unlike.iter().map(|(entry, _)| name(entry)));
            findings.push(format!("Demand, rates or prices differ in {names}, so a lower cost there is no saving."));
        }
        findings
    }

    pub(crate) fn sheet(&self) -> Sheet {
        let columns = ["name", "scenario", "status", "decision", "objective", "bound", "change", "per_m3"];
        let items = CostItem::ALL.iter().map(ToString::to_string);
        let header = columns.map(String::from).into_iter().chain(items).chain(["verdict", "saving"].map(String::from));
        let mut sheet = Sheet::new("comparison", header);
        for entry in &self.entries {
            let words = [entry.name.clone(), entry.flags.clone(), entry.status.to_string(), entry.remarks.join(" ")];
            let mut row: Vec<Cell> = words.map(Cell::from).into();
            if let Some((figures, (_, first))) = entry.figures.as_ref().zip(self.planned().next()) {
                let (costs, verdict) = (&figures.costs, self.verdict(figures));
                let change = costs.total() - self.reference();
                row.extend([figure(costs.total()), optional(entry.bound), figure(change), optional(figures.per_m3)]);
                row.extend(CostItem::ALL.iter().map(|&item| figure(costs.item(item))));
                row.push(verdict.map_or(Cell::Empty, |verdict| verdict.to_string().into()));
                let is_saving = verdict == Some(Verdict::Cheaper) && figures.standing.has_data_of(&first.standing);
                row.push(optional(is_saving.then_some(-change)));
            }
            sheet.push(row);
        }
        sheet
    }

    /// A change is given as a figure only if it is real.
    pub(super) fn totals(&self) -> Grid {
        let reference = self.reference();
        let mut grid = Grid::new("scenario", ["status", "cost", "change", "%", "gap", &self.units.per_volume()]);
        for entry in &self.entries {
            let figures = entry.figures.iter().flat_map(|figures| {
                let change = figures.costs.total() - reference;
                let [change, share] = match self.verdict(figures) {
                    Some(verdict) if verdict.is_real_difference() => {
                        [signed_money(change, reference), signed_share(change, reference)]
                    }
                    verdict => [verdict.map(|verdict| verdict.to_string()).unwrap_or_default(), String::new()],
                };
                let (cost, gap) = (money(figures.costs.total(), reference), figures.gap.clone().unwrap_or_default());
                [cost, change, share, gap, self.units.unit_cost(figures.per_m3)]
            });
            grid.push(prose::printable(&entry.name), [entry.status.to_string()].into_iter().chain(figures));
        }
        grid.without_zero_columns()
    }

    pub(super) fn paid_items(&self) -> Vec<CostItem> {
        paid_items(&self.planned().map(|(_, figures)| &figures.costs).collect::<Vec<_>>())
    }

    pub(super) fn items(&self) -> Grid {
        let items = self.paid_items();
        let mut grid = Grid::new("scenario", &items);
        for (entry, figures) in self.planned() {
            let amounts = items.iter().map(|&item| money(figures.costs.item(item), self.reference()));
            grid.push(prose::printable(&entry.name), amounts);
        }
        grid.without_zero_columns()
    }
}

impl fmt::Display for Comparison<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Discounted cost{}\n{}", self.units.in_currency(), self.totals())?;
        for finding in self.findings(&|amount| self.units.with_currency(money(amount, self.reference()))) {
            writeln!(out, "  {finding}")?;
        }
        if self.planned().next().is_some() {
            write!(out, "\nBy item\n{}", self.items())?;
        }
        writeln!(out, "\nDecisions")?;
        for entry in &self.entries {
            for remark in &entry.remarks {
                writeln!(out, "  {}: {remark}", prose::printable(&entry.name))?;
            }
        }
        Ok(())
    }
}
