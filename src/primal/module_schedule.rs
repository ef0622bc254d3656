//! When the network should add which modules, wherever they stand: a dynamic program over its added capacity.

use super::modules::Build;
use crate::terms::Problem;

/// The most schedules that are carried from one review to the next. Few more are ever undominated.
const MOST_LABELS: usize = 400;

pub(super) struct Needs<'a> {
    /// By period, the space and the throughput that the network lacks.
    pub lacking: &'a [[f64; 2]],
    /// What a m³ of lacking throughput counts for.
    pub penalty: f64,
}

#[derive(Clone, Copy)]
struct Label {
    /// Its modules' costs to the end of the horizon, and the rent so far.
    cost: f64,
    /// Space and throughput.
    added: [f64; 2],
    count: usize,
    /// Its last build, as a place in the list of steps.
    last: Option<usize>,
}

/// At most `most` of the choices, one in a review, in order of time. The choices are sorted by review.
pub(super) fn schedule(problem: &Problem, needs: &Needs, choices: &[Build], most: usize) -> Vec<Build> {
    let instance = problem.instance;
    let mut labels = vec![Label { cost: 0.0, added: [0.0; 2], count: 0, last: None }];
    let (mut steps, mut charged): (Vec<(Build, Option<usize>)>, _) = (Vec::new(), 0);
    let mut charge_until = |labels: &mut [Label], end: usize| {
        for period in std::mem::replace(&mut charged, end)..end {
            let prices = [instance.discount[period] * instance.rent_cost, needs.penalty];
            let lack =
                |label: &Label, kind: usize| prices[kind] * (needs.lacking[period][kind] - label.added[kind]).max(0.0);
            labels.iter_mut().for_each(|label| label.cost += lack(label, 0) + lack(label, 1));
        }
    };
    for same in choices.chunk_by(|a, b| a.1 == b.1) {
        let period = problem.review_starts[same[0].1];
        charge_until(&mut labels, period + 1);
        let mut next: Vec<(Label, Option<Build>)> = labels.iter().map(|&label| (label, None)).collect();
        for &build in same {
            let module = &instance.modules[build.2];
            let cost =
                module.investment * instance.discount[period] + module.running_cost * problem.weight_from[period + 1];
            next.extend(labels.iter().filter(|label| label.count < most).map(|label| {
                let added =
                    [label.added[0] + instance.storage_fraction * module.capacity, label.added[1] + module.throughput];
                (Label { cost: label.cost + cost, added, count: label.count + 1, last: label.last }, Some(build))
            }));
        }
        next.sort_by(|a, b| a.0.cost.total_cmp(&b.0.cost));
        labels.clear();
        for (mut label, build) in next {
            let beats = |other: &Label| other.added[0] >= label.added[0] && other.added[1] >= label.added[1];
            if labels.len() < MOST_LABELS && !labels.iter().rev().any(beats) {
                steps.extend(build.map(|build| (build, label.last.replace(steps.len()))));
                labels.push(label);
            }
        }
    }
    charge_until(&mut labels, instance.periods);
    let best = labels.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).and_then(|best| best.last);
    let mut builds: Vec<Build> = std::iter::successors(best, |&at| steps[at].1).map(|at| steps[at].0).collect();
    builds.reverse();
    builds
}
