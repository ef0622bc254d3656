//! The time-line program against all time lines, at random credits.

use fastrand::Rng;

use super::{Credit, Credits, TimelineSolver};
use crate::model::Mode;
use crate::solver::algorithms::Tally;
use crate::solver::enumeration::{assert_at_most, instance_of, network, random_domain, timelines, with_context};
use crate::solver::subproblems::BoundMethod;
use crate::solver::terms::Timeline;

#[test]
fn the_best_time_line_and_the_bounds_by_mode_match_enumeration() {
    let (mut with_modules, mut with_sizes) = (0, 0);
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        with_context(&instance_of(&network(rng, 2)), BoundMethod::Auto, 9, |context| {
            let (problem, instance) = (context.problem, context.problem.instance);
            let Some(domain) = random_domain(problem, rng) else { return };
            for (site, sizes) in context.sizes.entries() {
                let mut credits = Credits::zero(problem, sizes.len());
                let mut random = |lowest: f64, range: f64| Vec::from_iter((0..12).map(|_| lowest + range * rng.f64()));
                for mode in [Mode::Warehouse, Mode::Crossdock] {
                    let lists = [Credit::Operating, Credit::Opening, Credit::Closing, Credit::Blocks];
                    for (list, lowest, range) in lists
                        .into_iter()
                        .zip([(-50.0, 200.0), (-30.0, 60.0), (-30.0, 60.0), (0.0, 90.0)])
                        .map(|(list, (a, b))| (list(mode), a, b))
                    {
                        let amounts = random(lowest, range);
                        (0..credits[list].len()).for_each(|at| credits.add(list, at, amounts[at]));
                    }
                }
                let by_module: Vec<_> = instance.modules.iter().map(|_| random(0.0, 60.0)).collect();
                let by_size: Vec<_> = (0..sizes.len()).map(|size| random(0.0, 30.0 * size.min(2) as f64)).collect();
                let without_use = credits.clone();
                for module in instance.modules.ids() {
                    let lists = [Credit::Built(module), Credit::Lost(module)];
                    credits.add_use(problem, lists, 4, |period| by_module[module.index()][period]);
                }
                for (size, paid) in by_size.iter().enumerate() {
                    credits.add_use(problem, [Credit::Reached(size), Credit::Left(size)], 4, |period| paid[period]);
                }
                let cost = |timeline: &Timeline| {
                    let used = timeline.periods(instance, Mode::Warehouse).map(|period| {
                        let modules = timeline.modules_in(instance, period).map(|it| by_module[it.index()][period]);
                        let size = by_size.get(sizes.in_period(problem, site, timeline, period));
                        modules.sum::<f64>() + size.map_or(0.0, |paid| paid[period])
                    });
                    let paid = without_use.paid(problem, site, sizes, timeline) + used.sum::<f64>();
                    assert!((paid - credits.paid(problem, site, sizes, timeline)).abs() < 1e-9, "seed {seed}");
                    timeline.cost(instance, site) - paid
                };
                let all = timelines(problem, &domain, site);
                let mut solver = TimelineSolver::new(problem, sizes, &domain, site, true);
                let (value, best) = solver.solve(&credits);
                let Some(lowest) = all.iter().map(cost).reduce(f64::min) else { continue };
                assert!(
                    value.safe() <= lowest && lowest < value.sum + 1e-9,
                    "seed {seed}: {} is not {lowest}",
                    value.sum
                );
                assert!((cost(&best) - lowest).abs() < 1e-9, "seed {seed}");
                let bounds = solver.bounds_by_mode(Tally::default());
                for (timeline, review) in all.iter().flat_map(|line| (0..bounds.len()).map(move |at| (line, at))) {
                    assert_at_most(bounds[review][timeline.mode(review) as usize], cost(timeline), seed);
                }
                let builds = best.builds.len() > domain.expansions[site].fixed.len();
                with_modules += usize::from(builds);
                with_sizes += usize::from(builds && sizes.len() > 1);
            }
        });
    }
    assert!(with_modules >= 30 && with_sizes >= 5, "{with_modules} time lines built anything, {with_sizes} by size");
}
