//! What each term would cost a site: a backward pass to go with the time line's forward one.

use super::solver::{INFINITY, TimelineSolver};
use crate::model::Mode;
use crate::solver::algorithms::Tally;

impl TimelineSolver<'_> {
    /// After [`solve`](Self::solve): by review and mode, a bound on the time lines with that term, plus `others`.
    pub(crate) fn bounds_by_mode(&self, others: Tally) -> Vec<[f64; 3]> {
        let bound = |cost: f64| (others + self.with_error(cost)).safe();
        self.marginals().modes.into_iter().map(|costs| costs.map(bound)).collect()
    }

    /// After [`solve`](Self::solve): the lowest cost of a time line with each term.
    pub(crate) fn marginals(&self) -> Marginals {
        let reviews = self.modes.len();
        let mut lowest = Marginals { modes: vec![[INFINITY; 3]; reviews], closing: vec![INFINITY; reviews + 1] };
        let mut through = vec![INFINITY; reviews];
        for (stages, exits) in self.sequences.iter().zip(&self.exits) {
            let mut tails = vec![INFINITY; reviews + 1];
            tails[reviews] = 0.0;
            for (&stage, entries) in stages.iter().zip(exits).rev() {
                let mut heads: Vec<f64> = tails.iter().map(|tail| tail + self.skip_cost(stage)).collect();
                for (end, &tail) in tails.iter().enumerate().filter(|(_, tail)| **tail < INFINITY) {
                    let mut first = end;
                    self.spans_to(stage, end, |start, cost| {
                        heads[start] = heads[start].min(cost + tail);
                        through[start] = entries[start].0 + cost + tail;
                        first = start;
                    });
                    let mut best = INFINITY;
                    for (&cost, modes) in through[first..end].iter().zip(&mut lowest.modes[first..end]) {
                        best = best.min(cost);
                        modes[stage.mode as usize] = modes[stage.mode as usize].min(best);
                    }
                    if stage.mode == Mode::Warehouse {
                        lowest.closing[end] = lowest.closing[end].min(best);
                    }
                }
                tails = heads;
            }
        }
        lowest
    }
}

pub(crate) struct Marginals {
    /// By review and mode.
    pub modes: Vec<[f64; 3]>,
    /// By boundary, for time lines whose warehouse ends there.
    pub closing: Vec<f64>,
}
