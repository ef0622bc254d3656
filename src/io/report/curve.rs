//! Cost against the number of warehouses.

use std::fmt;

use super::Study;
use super::export::{figure, optional};
use super::grid::Grid;
use super::study::money;
use crate::io::formats::prose;
use crate::io::tables::{Cell, Sheet};
use crate::model::{CostItem, Costs, Mode, Plan, Status};

/// The width of the dearest point's bar in the terminal.
const BAR: f64 = 40.0;

/// Its points are in rising order of their counts.
#[derive(Default)]
pub(crate) struct Curve(pub(super) Vec<Point>);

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
    /// `study` is `None` if there is no plan with this many warehouses.
    pub(crate) fn add(&mut self, count: usize, plan: &Plan, study: Option<&Study>, reasons: &[String]) {
        let warehouses = plan.sites.iter().filter(|site| site.modes.last() == Some(&Mode::Warehouse));
        let names: Vec<String> = warehouses.map(|site| prose::printable(&site.id)).collect();
        self.0.push(Point {
            count,
            status: plan.status,
            bound: plan.bound,
            costs: study.map(|study| study.costs.clone()),
            gap: study.and_then(Study::gap),
            remark: if study.is_some() { names.join(", ") } else { reasons.join(" ") },
        });
    }

    pub(super) fn cheapest(&self) -> Option<(usize, f64)> {
        self.0.iter().filter_map(|point| Some((point.count, point.cost()?))).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The cheapest count, and the others that the gaps leave in the running.
    pub(super) fn verdict(&self) -> String {
        let Some((count, lowest)) = self.cheapest() else { return "No count that was tried has a plan.".into() };
        let may_win = |point: &&Point| {
            let is_below = point.bound.unwrap_or(0.0) < lowest * (1.0 - 1e-9);
            point.count != count && point.status != Status::Infeasible && is_below
        };
        let doubt = match prose::list(self.0.iter().filter(may_win).map(|point| point.count.to_string())) {
            rivals if rivals.is_empty() => rivals,
            rivals => format!(" The bounds do not rule out a cheaper plan with {rivals}."),
        };
        let (count, cost) = (prose::count(count, "warehouse"), money(lowest, lowest));
        format!("Of the counts tried, the cheapest plan has {count} and costs {cost}.{doubt}")
    }

    pub(super) fn grid(&self) -> Grid {
        let lowest = self.cheapest().map_or(0.0, |(_, cost)| cost);
        let mut grid = Grid::new("warehouses", ["status", "cost", "transport", "other", "more", "%", "gap"]);
        for point in &self.0 {
            let more = point.cost().map(|cost| cost - lowest);
            let amounts = [point.cost(), point.transport(), point.other_costs(), more];
            let amounts = amounts.into_iter().flatten().map(|amount| money(amount, lowest));
            let share =
                more.map(|more| if lowest > 0.0 { format!("{:+.2}%", 100.0 * more / lowest) } else { "-".into() });
            let cells = [point.status.to_string()].into_iter().chain(amounts).chain(share).chain(point.gap.clone());
            grid.push(point.count.to_string(), cells);
        }
        grid
    }

    pub(super) fn remarks(&self) -> impl Iterator<Item = String> {
        self.0.iter().filter(|point| !point.remark.is_empty()).map(|point| format!("{}: {}", point.count, point.remark))
    }

    pub(crate) fn sheet(&self) -> Sheet {
        let columns = ["warehouses", "status", "decision", "objective", "bound"].map(String::from);
        let mut sheet = Sheet::new("curve", columns.into_iter().chain(CostItem::ALL.iter().map(ToString::to_string)));
        for point in &self.0 {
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
        write!(out, "Discounted cost with exactly so many warehouses in every period\n{}", self.grid())?;
        let highest = self.0.iter().filter_map(Point::cost).fold(0.0, f64::max);
        if highest > 0.0 {
            writeln!(out, "\nTransport (#) and other costs (=)")?;
            for point in &self.0 {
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
        writeln!(out, "\n{}", self.verdict())
    }
}
