//! The next-best designs: how each differs from the best, and what it costs more.

use std::fmt;

use super::Study;
use super::grid::Grid;
use super::story::mode_noun;
use crate::io::formats::prose;
use crate::model::{Mode, Status};

/// The best design and its runners-up, in words.
pub(crate) struct Designs {
    pub(super) grid: Grid,
    /// For each runner-up, the sites that end in another mode than in the best design.
    pub(super) differences: Vec<String>,
    /// What is known of the designs that are not listed.
    pub(super) remark: String,
}

impl Designs {
    /// `shortfall` is the status of the search that found no further design.
    pub(crate) fn new(best: &Study, others: &[Study], shortfall: Option<Status>) -> Self {
        let lowest = best.costs.total();
        let mut grid = Grid::new("design", ["warehouses", "cross-docks", "cost", "more", "%", "gap"]);
        for (number, study) in (1..).zip([best].into_iter().chain(others)) {
            let count = |mode: Mode| last_modes(study).filter(|&last| last == mode).count().to_string();
            let (cost, gap) = (study.costs.total(), study.gap().unwrap_or_default());
            let share = if lowest > 0.0 { format!("{:+.2}%", 100.0 * (cost - lowest) / lowest) } else { "-".into() };
            let cells = [count(Mode::Warehouse), count(Mode::Crossdock), best.money(cost), best.money(cost - lowest)];
            grid.push(format!("{number}"), cells.into_iter().chain([share, gap]));
        }
        let last = others.last().unwrap_or(best);
        let remark = match shortfall {
            Some(Status::Infeasible) => "It is proved that no other design has a plan.".into(),
            Some(Status::Cutoff) => "No other design beats the cutoff.".into(),
            Some(_) => "The search stopped before it found another design; more may exist.".into(),
            None => format!("No other design costs less than {}.", best.amount(last.plan.bound.unwrap_or(0.0))),
        };
        let differences = (2..).zip(others).map(|(number, other)| difference(number, best, other)).collect();
        Self { grid, differences, remark }
    }
}

fn last_modes<'a>(study: &'a Study) -> impl Iterator<Item = Mode> + 'a {
    study.ledger.sites.iter().map(|states| states[states.len() - 1].mode)
}

fn difference(number: usize, best: &Study, other: &Study) -> String {
    let sites = best.instance.sites.iter().zip(last_modes(best).zip(last_modes(other)));
    let changes = sites.filter(|(_, (first, own))| first != own).map(|(site, (first, own))| {
        format!("{} is {} instead of {}", prose::printable(&site.id), mode_noun(own), mode_noun(first))
    });
    format!("In design {number}, {}.", prose::list(changes))
}

impl fmt::Display for Designs {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Alternatives, by the sites in the last period\n{}", self.grid)?;
        self.differences.iter().chain([&self.remark]).try_for_each(|sentence| writeln!(out, "  {sentence}"))
    }
}
