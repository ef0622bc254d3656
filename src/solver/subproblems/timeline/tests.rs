//! The time-line program against all time lines, at random credits.

use fastrand::Rng;

use super::{Credits, TimelineSolver};
use crate::model::{Instance, Mode, SiteId};
use crate::solver::enumeration::{assert_at_most, instance_of, network, random_domain, timelines, with_context};
use crate::solver::subproblems::BoundMethod;
use crate::solver::terms::Timeline;

fn net_cost(instance: &Instance, site: SiteId, timeline: &Timeline, fixed: &Timeline, credits: &Credits) -> f64 {
    let stores = timeline.periods(instance, Mode::Warehouse);
    let modules = |own: &Timeline, period: usize| {
        own.modules_in(instance, period).map(|module| (credits.modules)(module, period)).sum::<f64>()
    };
    let periods = stores.clone().map(|at| credits.periods[at] + modules(timeline, at) - modules(fixed, at));
    let docking = timeline.periods(instance, Mode::Crossdock).map(|at| credits.docking[at]);
    let blocks = [Mode::Warehouse, Mode::Crossdock]
        .into_iter()
        .flat_map(|mode| timeline.blocks(instance, mode).map(move |at| credits.blocks[mode as usize][at]));
    let ending = match (stores.is_empty(), instance.sites[site].initial) {
        (true, Mode::Warehouse) => credits.closing[0] - credits.clearance,
        (true, _) => 0.0,
        (false, _) => credits.closing[timeline.warehouse.end],
    };
    timeline.cost(instance, site) - periods.chain(docking).chain(blocks).sum::<f64>() - ending
}

#[test]
fn the_best_time_line_and_the_penalties_match_enumeration() {
    let mut with_modules = 0;
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        with_context(&instance_of(&network(rng, 2)), BoundMethod::Auto, 9, |context| {
            let (problem, instance) = (context.problem, context.problem.instance);
            let Some(domain) = random_domain(problem, rng) else { return };
            for site in instance.sites.ids() {
                let [periods, docking, stores, docks, closing, modules] =
                    [(-50.0, 200.0), (-20.0, 40.0), (0.0, 150.0), (0.0, 60.0), (-30.0, 60.0), (0.0, 60.0)]
                        .map(|(lowest, range)| (0..12).map(|_| lowest + range * rng.f64()).collect::<Vec<f64>>());
                let credits = Credits {
                    periods: &periods,
                    docking: &docking,
                    blocks: [&stores, &docks],
                    modules: &|module, period| modules[2 * period + module.index()],
                    closing: &closing,
                    clearance: 40.0 * rng.f64(),
                };
                let fixed = Timeline { builds: domain.expansions[site].fixed.clone(), ..Timeline::default() };
                let cost = |timeline: &Timeline| net_cost(instance, site, timeline, &fixed, &credits);
                let all = timelines(problem, &domain, site);
                let (mut solver, mut best) = (TimelineSolver::new(problem, &domain, site, true), Timeline::default());
                let value = solver.solve(&credits, &mut best);
                let Some(lowest) = all.iter().map(cost).reduce(f64::min) else { continue };
                assert!(
                    (value - lowest).abs() < 1e-9 && (cost(&best) - lowest).abs() < 1e-9,
                    "seed {seed}: {value} is not {lowest}"
                );
                let penalties = solver.penalties(value);
                for (timeline, review) in all.iter().flat_map(|own| (0..penalties.len()).map(move |at| (own, at))) {
                    assert_at_most(value + penalties[review][timeline.mode(review) as usize], cost(timeline), seed);
                }
                with_modules += usize::from(best.builds.len() > fixed.builds.len());
            }
        });
    }
    assert!(with_modules >= 30, "only {with_modules} time lines built anything");
}
