//! When the network should add which modules, wherever they stand: a dynamic program over its added capacity.

use super::modules::Build;
use crate::solver::terms::Problem;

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
                instance.module_investment(build.2, period) + module.running_cost * problem.weight_from[period + 1];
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

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::SiteId;
    use crate::solver::enumeration::{instance_of, network, with_context};
    use crate::solver::subproblems::BoundMethod;

    fn cost(problem: &Problem, needs: &Needs, builds: &[Build]) -> f64 {
        let (instance, mut lacking, mut total) = (problem.instance, needs.lacking.to_vec(), 0.0);
        for &(_, review, id) in builds {
            let (period, module) = (problem.review_starts[review], &instance.modules[id]);
            total += instance.module_investment(id, period) + module.running_cost * problem.weight_from[period + 1];
            for [space, throughput] in &mut lacking[period + 1..] {
                *space -= instance.storage_fraction * module.capacity;
                *throughput -= module.throughput;
            }
        }
        let lack = |(own, weight): (&[f64; 2], &f64)| {
            weight * instance.rent_cost * own[0].max(0.0) + needs.penalty * own[1].max(0.0)
        };
        total + lacking.iter().zip(&instance.discount).map(lack).sum::<f64>()
    }

    #[test]
    fn no_schedule_is_cheaper() {
        let mut built = 0;
        for seed in 0..100 {
            let rng = &mut Rng::with_seed(seed);
            with_context(&instance_of(&network(rng, 2)), BoundMethod::Pdhg, 9, |context| {
                let (problem, instance) = (context.problem, context.problem.instance);
                let lacking: Vec<[f64; 2]> =
                    (0..instance.periods).map(|_| [100.0 * rng.f64(), 30.0 * rng.f64()]).collect();
                let needs = Needs { lacking: &lacking, penalty: 3.0 * rng.f64() };
                let (mut all, mut choices) = (vec![Vec::new()], Vec::new());
                for review in 0..problem.layout.reviews {
                    let own: Vec<Build> =
                        instance.modules.ids().map(|module| (SiteId::new(0), review, module)).collect();
                    let longer =
                        all.iter().flat_map(|builds| own.iter().map(|&build| [&builds[..], &[build]].concat()));
                    all.extend(longer.collect::<Vec<_>>());
                    choices.extend(own);
                }
                let least = all.iter().map(|builds| cost(problem, &needs, builds)).fold(f64::INFINITY, f64::min);
                let found = schedule(problem, &needs, &choices, usize::MAX);
                assert!(cost(problem, &needs, &found) <= least + 1e-9, "seed {seed}");
                built += found.len();
            });
        }
        assert!(built >= 50, "only {built} modules were built");
    }
}
