//! The progress line on standard error: redrawn in a terminal, and a plain table anywhere else.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::output;
use crate::solver::search::Progress;

pub(super) fn printer() -> impl Fn(&Progress) + Send + Sync {
    let live = std::io::stderr().is_terminal().then(|| {
        let style = ProgressStyle::with_template("{wide_msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
        ProgressBar::new_spinner().with_style(style)
    });
    let last_kept: Mutex<Option<Progress>> = Mutex::new(None);
    move |progress: &Progress| {
        let Ok(mut last_kept) = last_kept.lock() else { return };
        if last_kept.is_none() {
            output::tell(columns(["seconds", "nodes", "open", "best", "bound", "gap"].map(String::from)));
        }
        // Lines thin out as a run goes on, so that a night's log stays short.
        let is_due = |last: Progress| progress.elapsed >= last.elapsed + Duration::from_secs(1).max(last.elapsed / 20);
        let is_kept = progress.is_final
            || last_kept.is_none_or(|last| last.best != progress.best || live.is_none() && is_due(last));
        match &live {
            Some(bar) if progress.is_final => {
                bar.finish_and_clear();
                output::tell(line(progress));
            }
            Some(bar) if is_kept => bar.suspend(|| output::tell(line(progress))),
            Some(bar) => bar.set_message(line(progress)),
            None if is_kept => output::tell(line(progress)),
            None => {}
        }
        if is_kept {
            *last_kept = Some(*progress);
        }
    }
}

fn line(progress: &Progress) -> String {
    let money = |cost: Option<f64>| match cost.filter(|cost| cost.is_finite()) {
        Some(cost) if cost == 0.0 || (1e3..1e14).contains(&cost) => format!("{cost:.2}"),
        Some(cost) if (1e-1..1e3).contains(&cost) => format!("{cost:.6}"),
        Some(cost) => format!("{cost:.7e}"),
        None => "-".into(),
    };
    columns([
        format!("{:.2}", progress.elapsed.as_secs_f64()),
        progress.nodes.to_string(),
        progress.open.to_string(),
        money(progress.best),
        money(Some(progress.bound)),
        progress.gap().map_or("-".into(), |gap| format!("{:.4}%", 100.0 * gap)),
    ])
}

fn columns([seconds, nodes, open, best, bound, gap]: [String; 6]) -> String {
    format!("{seconds:>8} {nodes:>9} {open:>8} {best:>17} {bound:>17} {gap:>9}")
}
