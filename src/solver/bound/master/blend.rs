//! A relaxation's weights on the sites' time lines, and the designs that they round to.

use crate::model::{Mode, SiteId, Table};
use crate::solver::primal::add_modules;
use crate::solver::subproblems::Context;
use crate::solver::terms::{Design, Domain, Problem, Timeline};

/// A term with this much of its disjunction's weight counts as chosen.
pub(super) const WHOLE: f64 = 0.97;

/// Each site's weights add up to 1, unless it has none.
pub(super) type Blend = Table<SiteId, Vec<(Timeline, f64)>>;

/// By review and mode.
pub(super) fn mode_weights(problem: &Problem, timelines: &[(Timeline, f64)]) -> Vec<[f64; 3]> {
    let mut weights = vec![[0.0; 3]; problem.layout.reviews];
    for (timeline, weight) in timelines {
        weights.iter_mut().enumerate().for_each(|(review, sums)| sums[timeline.mode(review) as usize] += weight);
    }
    weights
}

pub(super) fn are_modes_whole(problem: &Problem, blend: &Blend) -> bool {
    let is_whole = |weights: &[f64; 3]| weights.iter().any(|&weight| weight >= WHOLE);
    blend.iter().all(|timelines| mode_weights(problem, timelines).iter().all(is_whole))
}

fn heaviest(timelines: &[(Timeline, f64)]) -> (Timeline, f64) {
    timelines.iter().max_by(|a, b| a.1.total_cmp(&b.1)).cloned().unwrap_or_default()
}

/// Whether each site has nearly all its weight on one time line.
pub(super) fn is_design(blend: &Blend) -> bool {
    blend.iter().all(|timelines| timelines.iter().any(|it| it.1 >= WHOLE))
}

/// Each site's heaviest mode in each review, with no modules.
fn rounded_modes(problem: &Problem, blend: &Blend) -> Design {
    let rounded = |(site, timelines): (SiteId, &Vec<(Timeline, f64)>)| {
        let best = |weights: [f64; 3]| {
            Mode::ALL.into_iter().max_by(|&a, &b| weights[a as usize].total_cmp(&weights[b as usize]))
        };
        let modes: Vec<Mode> = mode_weights(problem, timelines).into_iter().filter_map(best).collect();
        let by_review = Timeline::from_modes(problem.instance.sites[site].initial, &modes);
        by_review.unwrap_or_else(|| Timeline { builds: Vec::new(), ..heaviest(timelines).0 })
    };
    blend.entries().map(rounded).collect()
}

/// The design nearest to an LP's solution. Where that has fractions, the modules are chosen afresh within `root`.
pub(super) fn rounded_design(context: &Context, root: &Domain, blend: &Blend) -> Design {
    let (problem, instance) = (context.problem, context.problem.instance);
    if is_design(blend) {
        return blend.map(|timelines| heaviest(timelines).0);
    }
    // The space that a site ends with, in those of its time lines that have a warehouse.
    let wanted_space = |(site, timelines): (SiteId, &Vec<(Timeline, f64)>)| {
        let open = || timelines.iter().filter(|(timeline, _)| !timeline.warehouse.is_empty());
        let space = open().map(|(timeline, weight)| weight * timeline.space(instance, site, instance.periods));
        space.sum::<f64>() / open().map(|it| it.1).sum::<f64>().max(f64::MIN_POSITIVE)
    };
    let mut design = rounded_modes(problem, blend);
    add_modules(context, root, &mut design, &blend.entries().map(wanted_space).collect());
    design
}
