//! The conditions that leave no plan (rule 20). The clauses of one proposition count as one, under its name.

use std::collections::{BTreeMap, BTreeSet};

use super::deadline::Deadline;
use super::modes::Openings;
use super::trial::Trial;
use crate::io::formats::prose;
use crate::model::{Build, CONDITION_TOLERANCE, Condition, ConditionTerm, Event, Instance, Mode, SiteId};

/// The conditions that no choice of the terms can keep, even each by itself.
pub(super) fn unattainable(instance: &Instance, openings: &Openings, deadline: Deadline) -> Vec<String> {
    let mut named = BTreeSet::new();
    let conditions = instance.conditions.iter().take_while(|_| deadline.has_time());
    let reasons = conditions.filter_map(|condition| {
        let (least, most) = range(instance, openings, condition);
        let size: f64 = condition.terms.iter().map(|term| term.weight.abs()).sum();
        let slack = CONDITION_TOLERANCE + f64::EPSILON * size * condition.terms.len() as f64;
        let (side, sum) = match () {
            () if most + slack < condition.min => ("most", most),
            () if least - slack > condition.max => ("least", least),
            () => return None,
        };
        let why = match condition.rule() == condition.id && !condition.id.starts_with("--") {
            true => {
                format!("its sum must be {}, but is at {side} {}", condition.range_in_words(), prose::quantity(sum))
            }
            false => "they make it false".to_owned(),
        };
        named.insert(condition.rule()).then(|| {
            format!(
                "Condition {:?} cannot hold, given the sites, their reviews and any forced terms: {why}.",
                condition.rule()
            )
        })
    });
    reasons.collect()
}

/// Bounds on the sum of a condition's weights. A site's modes in one period exclude each other.
fn range(instance: &Instance, openings: &Openings, condition: &Condition) -> (f64, f64) {
    let mut by_mode: BTreeMap<(SiteId, usize), [f64; 3]> = BTreeMap::new();
    let (mut least, mut most) = (0.0, 0.0);
    for term in &condition.terms {
        if let Event::Is(mode) = term.event {
            by_mode.entry((term.site, term.period)).or_default()[mode as usize] += term.weight;
        } else if let (true, must_hold) = prospects(instance, openings, term) {
            let otherwise = if must_hold { term.weight } else { 0.0 };
            (least, most) = (least + term.weight.min(otherwise), most + term.weight.max(otherwise));
        }
    }
    for ((site, period), weights) in by_mode {
        let allowed = Mode::ALL.into_iter().filter(|&mode| openings.allows(site, mode, period));
        let sums = allowed.map(|mode| weights[mode as usize]);
        least += sums.clone().fold(f64::INFINITY, f64::min);
        most += sums.fold(f64::NEG_INFINITY, f64::max);
    }
    (least, most)
}

/// Whether a term may hold, and whether it must.
fn prospects(instance: &Instance, openings: &Openings, term: &ConditionTerm) -> (bool, bool) {
    let (site, period) = (&instance.sites[term.site], term.period);
    // Whether the site may be in the mode, and whether it may be in another.
    let options = |mode: Mode, period: Option<usize>| {
        let allows = |mode: Mode| period.map_or(site.initial == mode, |at| openings.allows(term.site, mode, at));
        (allows(mode), Mode::ALL.into_iter().any(|other| other != mode && allows(other)))
    };
    let (now, before) = (Some(period), period.checked_sub(1));
    let change = |mode: Mode, inside: Option<usize>, outside: Option<usize>| {
        let ((is_in, may_be_out), (may_be_in, is_out)) = (options(mode, inside), options(mode, outside));
        (is_in && is_out && instance.is_review(period), !may_be_out && !may_be_in)
    };
    match term.event {
        Event::Is(mode) => (options(mode, now).0, !options(mode, now).1),
        Event::Opens(mode) => change(mode, now, before),
        Event::Closes(mode) => change(mode, before, now),
        Event::Builds(module) => match site.forced_builds[period] {
            Some(forced) => (forced == Build::Module(module), true),
            None => (instance.is_review(period) && options(Mode::Warehouse, now).0, false),
        },
    }
}

/// If the conditions are to blame: a minimal set of them that leaves the trial no plan. `scope` ends the sentence.
pub(super) fn conflict(trial: &Trial, scope: &str, deadline: Deadline) -> Option<String> {
    let mut seen = BTreeSet::new();
    let rules: Vec<&str> = trial.conditions.iter().map(Condition::rule).filter(|rule| seen.insert(*rule)).collect();
    let has_plan = |rules: &[&str]| {
        deadline.time_left()?;
        let kept: BTreeSet<&str> = rules.iter().copied().collect();
        trial.changed(|trial| trial.conditions.retain(|it| kept.contains(it.rule()))).has_plan(deadline)
    };
    if rules.is_empty() || has_plan(&rules)? || !has_plan(&[])? {
        return None;
    }
    let (core, is_minimal) = minimal(rules, has_plan);
    let names = core.iter().map(|rule| format!("{rule:?}")).collect::<Vec<_>>();
    Some(match (names.as_slice(), is_minimal) {
        ([name], _) => format!("Condition {name} cannot hold {scope}, even with no other condition."),
        ([others @ .., last], true) => format!(
            "Conditions {} and {last} cannot hold together {scope}, though any fewer of them can.",
            others.join(", ")
        ),
        _ => format!("Conditions {} cannot hold together {scope}; fewer may be at fault.", prose::list(names)),
    })
}

/// A deletion filter that drops ever shorter stretches, so that a small core among many takes few solves. Also says
/// whether each one that is left was shown to be needed.
fn minimal<T: Copy>(mut core: Vec<T>, has_plan: impl Fn(&[T]) -> Option<bool>) -> (Vec<T>, bool) {
    let mut stretch = core.len();
    loop {
        stretch = stretch.min(core.len()).div_ceil(2);
        let (mut start, mut is_settled) = (0, true);
        while start < core.len() {
            let rest = [&core[..start], &core[core.len().min(start + stretch)..]].concat();
            match has_plan(&rest) {
                Some(false) => core = rest,
                Some(true) => start += stretch,
                None if stretch > 1 => return (core, false),
                None => (start, is_settled) = (start + stretch, false),
            }
        }
        if stretch <= 1 {
            return (core, is_settled);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::minimal;

    #[test]
    fn the_filter_finds_a_small_core_among_many_in_few_solves() {
        let solves = std::cell::Cell::new(0);
        let has_plan = |kept: &[u32]| {
            solves.set(solves.get() + 1);
            Some(![3, 500, 998].iter().all(|needed| kept.contains(needed)))
        };
        assert_eq!(minimal((0..1000).collect(), has_plan), (vec![3, 500, 998], true));
        assert!(solves.get() < 80, "{}", solves.get());
        assert_eq!(minimal(vec![1, 2], |_| None), (vec![1, 2], false));
    }
}
