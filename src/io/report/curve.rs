//! Cost against the number of warehouses.

use std::fmt;

use super::Study;
use super::export::{figure, optional};
use super::grid::Grid;
use super::units::{Units, money, signed_share};
use crate::io::formats::prose;
use crate::io::tables::{Cell, Sheet};
use crate::model::{CostItem, Costs, Instance, Mode, Plan, Status};

/// The width of the dearest point's bar in the terminal.
const BAR: f64 = 40.0;

pub(crate) struct Curve {
    /// In rising order of their counts.
    pub(super) points: Vec<Point>,
    pub(super) units: Units,
}

pub(super) struct Point {
    pub count: usize,
    pub status: Status,
    pub bound: Option<f64>,
    pub costs: Option<Costs>,
    gap: Option<String>,
    /// The warehouses of the last period, or why there is no plan.
    remark: String,
}

impl Point {
    pub(super) fn cost(&self) -> Option<f64> {
        self.costs.as_ref().map(Costs::total)
    }

    pub(super) fn transport(&self) -> Option<f64> {
        self.costs.as_ref().map(|costs| costs.item(CostItem::Transport))
    }

    pub(super) fn other_costs(&self) -> Option<f64> {
        Some(self.cost()? - self.transport()?)
    }
}

impl Curve {
    pub(crate) fn new(instance: &Instance) -> Self {
        Self { points: Vec::new(), units: Units::of(instance) }
    }

    /// `study` is `None` if there is no plan with this many warehouses.
    pub(crate) fn add(&mut self, count: usize, plan: &Plan, study: Option<&Study>, reasons: &[String]) {
        let warehouses = plan.sites.iter().filter(|site| site.modes.last() == Some(&Mode::Warehouse));
        let names: Vec<String> = warehouses.map(|site| prose::printable(&site.id)).collect();
        self.points.push(Point {
            count,
            status: plan.status,
            bound: plan.bound,
            costs: study.map(|study| study.costs.clone()),
            gap: study.and_then(Study::gap),
            remark: if study.is_some() { names.join(", ") } else { reasons.join(" ") },
        });
    }

    pub(super) fn cheapest(&self) -> Option<(usize, f64)> {
        self.points.iter().filter_map(|point| Some((point.count, point.cost()?))).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The cheapest count, and the others that the gaps leave in the running. `amount` writes its cost.
    pub(super) fn verdict(&self, amount: &dyn Fn(f64) -> String) -> String {
        let Some((count, lowest)) = self.cheapest() else { return "No count that was tried has a plan.".into() };
        let may_win = |point: &&Point| {
            let is_below = point.bound.unwrap_or(0.0) < lowest * (1.0 - 1e-9);
            point.count != count && point.status != Status::Infeasible && is_below
        };
        let doubt = match prose::list(self.points.iter().filter(may_win).map(|point| point.count.to_string())) {
            rivals if rivals.is_empty() => rivals,
            rivals => format!(" The bounds do not rule out a cheaper plan with {rivals}."),
        };
        let (count, cost) = (prose::count(count, "warehouse"), amount(lowest));
        format!("Of the counts tried, the cheapest plan has {count} and costs {cost}.{doubt}")
    }

    pub(super) fn grid(&self) -> Grid {
        let lowest = self.cheapest().map_or(0.0, |(_, cost)| cost);
        let mut grid = Grid::new("warehouses", ["status", "cost", "transport", "other", "more", "%", "gap"]);
        for point in &self.points {
            let more = point.cost().map(|cost| cost - lowest);
            let amounts = [point.cost(), point.transport(), point.other_costs(), more];
            let amounts = amounts.into_iter().flatten().map(|amount| money(amount, lowest));
            let share = more.map(|more| signed_share(more, lowest));
            let cells = [point.status.to_string()].into_iter().chain(amounts).chain(share).chain(point.gap.clone());
            grid.push(point.count.to_string(), cells);
        }
        grid.without_zero_columns()
    }

    pub(super) fn remarks(&self) -> impl Iterator<Item = String> {
        self.points
            .iter()
            .filter(|point| !point.remark.is_empty())
            .map(|point| format!("{}: {}", point.count, point.remark))
    }

    pub(crate) fn sheet(&self) -> Sheet {
        let columns = ["warehouses", "status", "decision", "objective", "bound"].map(String::from);
        let mut sheet = Sheet::new("curve", columns.into_iter().chain(CostItem::ALL.iter().map(ToString::to_string)));
        for point in &self.points {
            let mut row = vec![figure(point.count as f64)];
            row.extend([point.status.to_string(), point.remark.clone()].map(Cell::from));
            row.extend([point.cost(), point.bound].map(optional));
            row.extend(point.costs.iter().flat_map(|costs| CostItem::ALL.iter().map(|&item| figure(costs.item(item)))));
            sheet.push(row);
        }
        sheet
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let currency = self.units.in_currency();
        write!(out, "Discounted cost with exactly so many warehouses in every period{currency}\n{}", self.grid())?;
        let highest = self.points.iter().filter_map(Point::cost).fold(0.0, f64::max);
        if highest > 0.0 {
            writeln!(out, "\nTransport (#) and other costs (=)")?;
            for point in &self.points {
                let [transport, all] =
                    [point.transport(), point.cost()].map(|it| (BAR * it.unwrap_or(0.0) / highest).round() as usize);
                writeln!(
                    out,
                    "{:>6} |{}{}",
                    point.count,
                    "#".repeat(transport),
                    "=".repeat(all.saturating_sub(transport))
                )?;
            }
        }
        writeln!(out, "\nThe warehouses of the last period, or why there is no plan")?;
        self.remarks().try_for_each(|remark| writeln!(out, "  {remark}"))?;
        writeln!(out, "\n{}", self.verdict(&|cost| self.units.with_currency(money(cost, cost))))
    }
}
