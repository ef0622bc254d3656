//! How near each site comes to its limit on throughput (rule 13).

use super::grid::Grid;
use super::{Calendar, Study};
use crate::check::SiteState;
use crate::io::formats::prose;
use crate::model::Mode;

/// The most sites listed; the plan's tables have them all.
const LONGEST: usize = 20;
/// Stores cannot be split, so a limit binds before it is quite reached.
const FULL: f64 = 0.98;

/// The share of its limit that a site uses, if it operates and has one.
pub(super) fn used(state: &SiteState) -> Option<f64> {
    let is_limited = state.mode != Mode::None && state.max_throughput.is_finite();
    is_limited.then(|| (state.throughput() / state.max_throughput).max(0.0))
}

/// Each limited site's fullest period, the fullest site first; `None` if no site that operates has a limit.
pub(super) fn table(study: &Study, calendar: Calendar) -> Option<Grid> {
    let mut peaks = Vec::new();
    for (site, states) in study.instance.sites.iter().zip(study.ledger.sites.iter()) {
        let shares = states.iter().enumerate().filter_map(|(period, state)| Some((used(state)?, period, state)));
        peaks.extend(shares.rev().max_by(|one, other| one.0.total_cmp(&other.0)).map(|peak| (&site.id, peak)));
    }
    peaks.sort_by(|(_, one), (_, other)| other.0.total_cmp(&one.0));
    let unit = &study.units.volume;
    let mut grid = Grid::new("site", [&unit.plural, "limit", "used", "when"]);
    for (id, (share, period, state)) in peaks.iter().take(LONGEST) {
        let volumes = [state.throughput(), state.max_throughput].map(|volume| unit.figure(volume));
        grid.push(prose::printable(id), volumes.into_iter().chain([percent(Some(*share)), calendar.period(*period)]));
    }
    if peaks.len() > LONGEST {
        grid.push(format!("and {} more", peaks.len() - LONGEST), vec![String::new(); 4]);
    }
    (!peaks.is_empty()).then(|| grid.without_zero_columns())
}

/// `85%`, or a dash where there is no limit to measure against.
pub(super) fn percent(share: Option<f64>) -> String {
    share.filter(|share| share.is_finite()).map_or("-".into(), |share| format!("{:.0}%", 100.0 * share))
}

/// What passes the limits at `overflow_cost` (rule 19) in the plan of this name, with its cost written by `amount`.
pub(super) fn overflow(
    study: &Study,
    name: &str,
    calendar: Calendar,
    amount: &dyn Fn(f64) -> String,
) -> Option<String> {
    let (names, first) = sites_where(study, |state| state.overflow > 1e-3)?;
    let sum = |of: fn(&SiteState) -> f64| study.ledger.sites.iter().flatten().map(of).sum::<f64>();
    let (volume, cost) = (study.units.volume.rounded(sum(|it| it.overflow)), amount(sum(|it| it.overflow_paid)));
    let (names, first) = (prose::list(names), calendar.period(first));
    Some(format!(
        "From {first}, {name} passes its limits on throughput at {names}, by {volume} in all, and pays {cost} for the overflow."
    ))
}

/// The sites that are ever in such a state, and the first period in which one is.
fn sites_where(study: &Study, is_so: fn(&SiteState) -> bool) -> Option<(Vec<String>, usize)> {
    let sites = study.instance.sites.iter().zip(study.ledger.sites.iter());
    let found = sites.filter_map(|(site, states)| Some((prose::printable(&site.id), states.iter().position(is_so)?)));
    let (names, periods): (Vec<String>, Vec<usize>) = found.unzip();
    Some((names, periods.into_iter().min()?))
}

/// The sites whose limits shape the plan.
pub(super) fn full_sites(study: &Study, calendar: Calendar) -> Option<String> {
    let (names, first) = sites_where(study, |state| used(state) >= Some(FULL))?;
    let verb = if names.len() == 1 { "runs at its limit" } else { "run at their limits" };
    Some(format!("{} {verb} on throughput, first in {}.", prose::list(names), calendar.period(first)))
}
