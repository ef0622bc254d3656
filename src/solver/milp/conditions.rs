//! Rules 16 and 20: the rows that tie sites together.

use std::collections::BTreeSet;

use super::program::Sense::{AtLeast, AtMost, Equal};
use super::variable::Var;
use super::{Milp, OPERATING, Terms};
use crate::model::{CONDITION_TOLERANCE, Condition, ConditionTerm, Event, Mode};

impl Milp<'_> {
    pub(super) fn add_site_limits(&mut self) {
        let instance = self.instance;
        for (number, limit) in (1..).zip(&instance.site_limits) {
            for t in limit.periods.clone().filter(|&t| t == limit.periods.start || instance.is_review(t)) {
                let modes = OPERATING.into_iter().filter(|&mode| limit.counts(mode));
                let counted = modes.flat_map(|mode| limit.sites.iter().map(move |&site| (site, mode)));
                let terms: Vec<_> = counted.map(|(site, mode)| (self.mode(site, mode, t), 1.0)).collect();
                let mut require = |side: &str, sense, count: usize| {
                    let name = format!("site_limit_{side}.{number}.{}", t + 1);
                    self.program.require(name, terms.iter().copied(), sense, count as f64);
                };
                if limit.min == limit.max {
                    require("exact", Equal, limit.min);
                    continue;
                }
                require("min", AtLeast, limit.min);
                if limit.max < limit.sites.len() {
                    require("max", AtMost, limit.max);
                }
            }
        }
    }

    pub(super) fn add_conditions(&mut self) {
        let instance = self.instance;
        for (condition, label) in instance.conditions.iter().zip(self.labels.conditions.clone()) {
            let (terms, constant) = self.weighted_sum(condition);
            // Whole numbers miss a whole limit by 1 or not at all, so their rows can stay clean.
            let limits = [condition.min, condition.max].into_iter().filter(|limit| limit.is_finite());
            let is_whole = condition.terms.iter().map(|term| term.weight).chain(limits).all(|it| it.fract() == 0.0);
            let slack = if is_whole { 0.0 } else { CONDITION_TOLERANCE };
            for (side, sense, limit) in
                [("min", AtLeast, condition.min - slack), ("max", AtMost, condition.max + slack)]
            {
                if limit.is_finite() {
                    let name = format!("condition_{side}.{label}");
                    self.program.require(name, terms.iter().copied(), sense, limit - constant);
                }
            }
        }
        self.forbid_idle_changes();
    }

    /// The terms and the constant. Outside reviews, changes and modules have no columns, and so count as 0.
    fn weighted_sum(&self, condition: &Condition) -> (Terms, f64) {
        let (mut terms, mut constant) = (Vec::new(), 0.0);
        for &ConditionTerm { site, period, event, weight } in &condition.terms {
            match event {
                Event::Is(Mode::None) => {
                    terms.extend(OPERATING.map(|mode| (self.mode(site, mode, period), -weight)));
                    constant += weight;
                }
                Event::Is(mode) => terms.push((self.mode(site, mode, period), weight)),
                Event::Opens(mode) => terms.push((Var::Opens(site, mode, period), weight)),
                Event::Closes(mode) => terms.push((Var::Closes(site, mode, period), weight)),
                Event::Builds(module) => terms.push((Var::Build(site, module, period), weight)),
            }
        }
        (terms, constant)
    }

    /// A mode that is never used could open and close in one period, which pays only where a condition counts that.
    /// A mode that is used has spent its one opening.
    fn forbid_idle_changes(&mut self) {
        let change = |term: &ConditionTerm| match term.event {
            Event::Opens(mode) | Event::Closes(mode) => Some((term.site, mode, term.period)),
            Event::Is(_) | Event::Builds(_) => None,
        };
        let terms = self.instance.conditions.iter().flat_map(|condition| &condition.terms);
        for (site, mode, t) in terms.filter_map(change).collect::<BTreeSet<_>>() {
            let terms = [(Var::Opens(site, mode, t), 1.0), (Var::Mode(site, mode, t), -1.0)];
            self.program.require(self.site_row(&format!("opens_to_stay_{mode}"), site, t), terms, AtMost, 0.0);
        }
    }
}
