//! The table that `--stats` prints.

use crate::model::plan::Stats;

pub(super) fn table(stats: &Stats) -> String {
    let row = |name: &str, value: String| format!("  {:<28}{value:>14}\n", name.replace('_', " "));
    let totals = [("threads", stats.threads as u64), ("nodes", stats.nodes), ("lp_solves", stats.lp_solves)];
    let counts = totals.into_iter().chain(stats.counts.iter().map(|(name, &count)| (name.as_str(), count)));
    let counts: String = counts.map(|(name, count)| row(name, count.to_string())).collect();
    let times = [("whole_solve", stats.seconds)]
        .into_iter()
        .chain(stats.times.iter().map(|(name, &time)| (name.as_str(), time)));
    let times: String = times.map(|(name, seconds)| row(name, format!("{seconds:.3}"))).collect();
    format!("\nCounts\n{counts}\nSeconds (parts are summed over the nodes that ran at once)\n{times}")
}
