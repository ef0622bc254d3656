//! The next-best designs: how and when each differs from the best, and what it costs more.

use std::fmt;

use super::grid::Grid;
use super::story::mode_noun;
use super::units::{share, signed_share};
use super::verdict::{Standing, Verdict};
use super::{Calendar, Study};
use crate::io::formats::prose;
use crate::model::{Mode, SiteId, Status};

/// The most differences spelt out for one design; its plan file has them all.
const MOST_CLAUSES: usize = 8;

/// The best design and its runners-up, in words.
pub(crate) struct Designs {
    pub(super) grid: Grid,
    /// For each runner-up, when its sites differ from the best design's.
    differences: Vec<String>,
    /// The same without the periods' numbers.
    pub(super) dated_differences: Vec<String>,
    /// What is known of the designs that are not listed.
    pub(super) remark: String,
    /// The margin over the second design, rounded.
    pub(super) runner_up: Option<String>,
}

impl Designs {
    /// `shortfall` is the status of the search that found no further design.
    pub(crate) fn new(best: &Study, others: &[Study], shortfall: Option<Status>, calendar: Calendar) -> Self {
        let lowest = best.costs.total();
        let mut grid = Grid::new("design", ["warehouses", "cross-docks", "cost", "more", "%", "gap"]);
        for (number, study) in (1..).zip([best].into_iter().chain(others)) {
            let count = |mode: Mode| last_modes(study).filter(|&last| last == mode).count().to_string();
            let (cost, gap) = (study.costs.total(), study.gap().unwrap_or_default());
            let cells = [count(Mode::Warehouse), count(Mode::Crossdock), best.money(cost), best.money(cost - lowest)];
            grid.push(format!("{number}"), cells.into_iter().chain([signed_share(cost - lowest, lowest), gap]));
        }
        let last = others.last().unwrap_or(best);
        let remark = match shortfall {
            Some(Status::Infeasible) => "It is proved that no other design has a plan.".into(),
            Some(Status::Cutoff) => "No other design beats the cutoff.".into(),
            Some(_) => "The search stopped before it found another design; more may exist.".into(),
            None => format!("No other design costs less than {}.", best.amount(last.plan.bound.unwrap_or(0.0))),
        };
        let first = Standing::of(best);
        let verdicts: Vec<Verdict> = others.iter().map(|other| Standing::of(other).against(&first)).collect();
        let differences = |calendar: Calendar| -> Vec<String> {
            let sentences = (2..).zip(others).zip(&verdicts).map(|((number, other), &verdict)| {
                let doubt = if verdict == Verdict::WithinGaps { " It may be as cheap, within the gaps." } else { "" };
                format!("In design {number}, {}.{doubt}", differences(best, other, calendar))
            });
            sentences.collect()
        };
        Self {
            grid: grid.without_zero_columns(),
            differences: differences(calendar),
            dated_differences: differences(calendar.dates_only()),
            remark,
            runner_up: others.first().map(|second| margin(best, second, verdicts[0])),
        }
    }
}

fn margin(best: &Study, second: &Study, verdict: Verdict) -> String {
    let (lowest, more) = (best.costs.total(), second.costs.total() - best.costs.total());
    match verdict {
        Verdict::Dearer if lowest > 0.0 => {
            format!("The next-best design costs {} ({}) more.", best.units.rounded(more), share(more / lowest))
        }
        Verdict::Dearer => format!("The next-best design costs {} more.", best.units.rounded(more)),
        Verdict::SameCost => "Another design costs the same.".into(),
        _ => "Another design is as good, within the solver's gaps.".into(),
    }
}

fn last_modes<'a>(study: &'a Study) -> impl Iterator<Item = Mode> + 'a {
    study.ledger.sites.iter().map(|states| states[states.len() - 1].mode)
}

/// The sites that end in another mode come first, since they define the design.
fn differences(best: &Study, other: &Study, calendar: Calendar) -> String {
    let last_mode = |study: &Study, site: SiteId| study.ledger.sites[site][study.instance.periods - 1].mode;
    let mut sites: Vec<SiteId> = best.instance.sites.ids().collect();
    sites.sort_by_key(|&site| last_mode(best, site) == last_mode(other, site));
    let modes = sites.iter().flat_map(|&site| other_modes(best, other, site, calendar));
    let modules = sites.iter().filter_map(|&site| other_modules(best, other, site, calendar));
    let mut clauses: Vec<String> = modes.chain(modules).collect();
    if clauses.len() > MOST_CLAUSES + 1 {
        let rest = clauses.split_off(MOST_CLAUSES).len();
        clauses.push(format!("and there are {rest} more differences"));
    }
    clauses.join("; ")
}

/// One clause for each stretch of periods in which the site's two modes differ.
fn other_modes(best: &Study, other: &Study, site: SiteId, calendar: Calendar) -> Vec<String> {
    let (name, periods) = (prose::printable(&best.instance.sites[site].id), best.instance.periods);
    let modes = |&period: &usize| [other, best].map(|study| study.ledger.sites[site][period].mode);
    let all: Vec<usize> = (0..periods).collect();
    let stretches = all.chunk_by(|one, next| modes(one) == modes(next));
    let clauses = stretches.filter_map(|stretch| {
        let ([mode, instead], first, last) = (modes(&stretch[0]), stretch[0], stretch[stretch.len() - 1]);
        let when = match stretch.len() {
            all if all == periods => "throughout".to_owned(),
            1 => format!("in {}", calendar.period(first)),
            _ if last + 1 == periods => format!("from {} on", calendar.period(first)),
            _ => format!("from {} to {}", calendar.period(first), calendar.period(last)),
        };
        (mode != instead).then(|| format!("{name} is {} instead of {} {when}", mode_noun(mode), mode_noun(instead)))
    });
    clauses.collect()
}

fn other_modules(best: &Study, other: &Study, site: SiteId, calendar: Calendar) -> Option<String> {
    let built = |study: &Study, period: usize| study.ledger.sites[site][period].built;
    let is_warehouse = |study: &Study, period: usize| study.ledger.sites[site][period].mode == Mode::Warehouse;
    let differs = |&t: &usize| built(best, t) != built(other, t) && is_warehouse(other, t);
    let period = (0..best.instance.periods).find(differs)?;
    let name = prose::printable(&best.instance.sites[site].id);
    Some(format!("{name}'s modules differ from {} on", calendar.period(period)))
}

impl fmt::Display for Designs {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Alternatives, by the sites in the last period\n{}", self.grid)?;
        self.differences.iter().chain([&self.remark]).try_for_each(|sentence| writeln!(out, "  {sentence}"))
    }
}
