//! How near each site comes to its limit on throughput (rule 13).

use super::grid::Grid;
use super::{Calendar, Study};
use crate::io::formats::prose;
use crate::model::Mode;

/// The most sites listed; the plan's tables have them all.
const LONGEST: usize = 20;

/// Each limited site's fullest period, the fullest site first; `None` if no site that operates has a limit.
pub(super) fn table(study: &Study, calendar: Calendar) -> Option<Grid> {
    let mut peaks = Vec::new();
    for (site, states) in study.instance.sites.iter().zip(study.ledger.sites.iter()) {
        let limited =
            states.iter().enumerate().filter(|(_, it)| it.mode != Mode::None && it.max_throughput.is_finite());
        let used = limited.map(|(period, it)| ((it.throughput() / it.max_throughput).max(0.0), period, it));
        peaks.extend(used.rev().max_by(|one, other| one.0.total_cmp(&other.0)).map(|peak| (&site.id, peak)));
    }
    peaks.sort_by(|(_, one), (_, other)| other.0.total_cmp(&one.0));
    let mut grid = Grid::new("site", ["m³", "limit", "used", "when"]);
    for (id, (share, period, state)) in peaks.iter().take(LONGEST) {
        let volumes = [state.throughput(), state.max_throughput].map(|it| prose::number(it, usize::from(it < 1000.0)));
        grid.push(
            prose::printable(id),
            volumes.into_iter().chain([format!("{:.0}%", 100.0 * share), calendar.period(*period)]),
        );
    }
    if peaks.len() > LONGEST {
        grid.push(format!("and {} more", peaks.len() - LONGEST), vec![String::new(); 4]);
    }
    (!peaks.is_empty()).then_some(grid)
}
