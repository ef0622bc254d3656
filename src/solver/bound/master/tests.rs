//! The master's Lagrangian at random duals, and its rounding cuts, against enumeration.

use std::sync::Arc;

use fastrand::Rng;

use super::cuts::{Cut, CutKind, NetworkTerms, most_throughput};
use super::duals::{Duals, Row};
use super::load_cuts::Knapsacks;
use super::model::Model;
use super::network_cuts::Need;
use super::relaxation::{Basis, Evaluation, Relaxation};
use crate::model::{Mode, ModuleId, SiteId};
use crate::solver::bound::thin_lp::best_mean;
use crate::solver::enumeration::{
    conditioned_network, instance_of, network, random_domain, random_node, timelines, with_context,
};
use crate::solver::subproblems::BoundMethod;

#[test]
fn any_duals_give_a_bound() {
    let (mut tight, mut loaded, mut ruled) = (0, 0, 0);
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let file = if seed % 2 == 0 { network(rng, 3) } else { conditioned_network(rng, 3) };
        with_context(&instance_of(&file), BoundMethod::Pdhg, 1 + seed as usize % 3, |context| {
            let Some(node) = random_node(context, rng) else { return };
            let (problem, domain) = (context.problem, node.domain(context.problem));
            let mut relaxation = Relaxation::new(context, Arc::clone(&domain), &Basis::first(context, &domain));
            for round in 0..10 {
                if round % 4 == 3 {
                    relaxation.add_cuts(0.0);
                }
                relaxation.advance();
            }
            let cuts = relaxation.model.cuts();
            loaded += usize::from(cuts.iter().any(|cut| cut.load().is_some()));
            ruled += usize::from(cuts.iter().any(|cut| matches!(cut.kind, CutKind::Rule(_))));
            let mut found = Vec::new();
            // Duals far from the optimum give a bound so low that it would hide a fault.
            for size in [0.0, 1e-3, 1e-2, 0.1, 1.0] {
                let mut duals = relaxation.duals.clone();
                for (site, period) in problem
                    .instance
                    .sites
                    .ids()
                    .flat_map(|site| (0..problem.instance.periods).map(move |at| (site, at)))
                {
                    duals[Row::Balance(site, period)] += size * (rng.f64() - 0.5) * context.scales.unit;
                    for row in
                        [Row::Share, Row::Space, Row::Arrivals, Row::Rented, Row::Throughput, Row::DockThroughput]
                    {
                        let moved = duals[row(site, period)] + size * rng.f64().powi(3) * context.scales.unit;
                        duals[row(site, period)] = moved.min(relaxation.model.highest_dual(row(site, period)));
                    }
                }
                problem
                    .layout
                    .rows
                    .iter()
                    .cloned()
                    .flatten()
                    .for_each(|row| duals[Row::Store(row)] *= 1.0 + size * (rng.f64() - 0.5));
                (0..relaxation.model.cuts().len()).for_each(|at| duals[Row::Cut(at)] *= 1.0 + 3.0 * size * rng.f64());
                duals.links.iter_mut().flatten().for_each(|link| link.dual *= 1.0 + size * rng.f64());
                let evaluation = Evaluation::new(&relaxation.model, &duals, &mut relaxation.solvers);
                tight += usize::from(node.assert_bounded_by(evaluation.minimum.bound(), seed));
                found.push(evaluation);
            }
            let cuts: Vec<_> = found.iter().map(|evaluation| Arc::clone(&evaluation.cut)).collect();
            let timelines = found[0].minimum.design.map(|timeline| vec![timeline.clone()]);
            if let Some(mean) = best_mean(context, &mut relaxation.solvers, &cuts, timelines, 1.0) {
                node.assert_bounded_by(mean.minimum.bound(), seed);
            }
        });
    }
    assert!(tight >= 300 && loaded >= 5 && ruled >= 5, "{tight} were tight, {loaded} had cuts on loads, {ruled} rules");
}

#[test]
fn a_cut_on_a_load_keeps_every_set_of_stores_that_fits_any_size() {
    let (mut covers, mut roundings, mut reached) = (0, 0, 0);
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let demands: Vec<f64> = (0..8).map(|_| f64::from(rng.u32(0..40))).collect();
        let shares: Vec<f64> = (0..8).map(|_| (2.0 * rng.f64() - 0.5).clamp(0.0, 1.0)).collect();
        let load = demands.iter().zip(&shares).map(|(m3, share)| m3 * share).sum::<f64>().round();
        let (larger, step) = (0.4 * rng.f64() * (seed % 2) as f64, 90.0);
        let least = (load - larger * step).round().max(0.0);
        let knapsacks = Knapsacks { demands, shares, sizes: vec![(least, 1.0 - larger), (least + step, larger)] };
        let (cover, rounding) = (knapsacks.cover(), knapsacks.round());
        (covers, roundings) = (covers + usize::from(cover.is_some()), roundings + usize::from(rounding.is_some()));
        let sum = |values: &[f64], set: usize| (0..8).filter(|at| set >> at & 1 == 1).map(|at| values[at]).sum::<f64>();
        for cut in cover.into_iter().chain(rounding) {
            for (&(limit, _), room) in knapsacks.sizes.iter().zip(&cut.room) {
                let fitting = (0..256).filter(|&set| sum(&knapsacks.demands, set) <= limit);
                let most = fitting.map(|set| sum(&cut.weights, set)).fold(0.0, f64::max);
                assert!(most <= *room, "seed {seed}");
                reached += usize::from(most > room - 1e-6);
            }
        }
    }
    assert!(covers >= 50 && roundings >= 100 && reached >= 150, "{reached} of {covers} and {roundings} touch a set");
}

#[test]
fn no_time_line_has_more_throughput_than_a_cut_assumes() {
    let mut grown = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        with_context(&instance_of(&network(rng, 3)), BoundMethod::Pdhg, 9, |context| {
            let (problem, instance) = (context.problem, context.problem.instance);
            let Some(domain) = random_domain(problem, rng) else { return };
            for site in instance.sites.ids() {
                for timeline in timelines(problem, &domain, site) {
                    for period in timeline.periods(instance, Mode::Warehouse) {
                        let most = most_throughput(problem, &domain, site, Mode::Warehouse, period);
                        let own = timeline.throughput(instance, site, period);
                        assert!(own <= most, "seed {seed}");
                        grown += usize::from(own == most && own > problem.base_throughput(site, Mode::Warehouse));
                    }
                }
            }
        });
    }
    assert!(grown >= 20, "only {grown} time lines had all the throughput of their modules");
}

#[test]
fn the_entries_against_a_key_are_the_difference_of_the_two_time_lines() {
    let mut differing = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        with_context(&instance_of(&network(rng, 3)), BoundMethod::Pdhg, 9, |context| {
            let Some(domain) = random_domain(context.problem, rng).map(Arc::new) else { return };
            let rules = (0..context.problem.site_rows.len()).map(|row| Arc::new(Cut::rule(context.problem, row)));
            let model = Model::new(context, Arc::clone(&domain), rules.collect());
            for site in context.problem.instance.sites.ids() {
                let all = timelines(context.problem, &domain, site);
                let Some((own, key)) = rng.choice(&all).zip(rng.choice(&all)) else { continue };
                let mut sums = Duals::zero(context.problem);
                let mut rows = Vec::new();
                sums.set_cuts(model.cuts().iter().map(|_| 0.0));
                for (timeline, key, sign) in [(own, Some(key), 1.0), (own, None, -1.0), (key, None, 1.0)] {
                    model.timeline_entries(site, timeline, key, |row, factor, times| {
                        sums[row] += sign * times * factor;
                        rows.push(row);
                    });
                }
                assert!(rows.iter().all(|&row| sums[row].abs() < 1e-9), "seed {seed}");
                differing += usize::from(own.builds != key.builds && !rows.is_empty());
            }
        });
    }
    assert!(differing >= 30, "only {differing} pairs differed in their modules");
}

#[test]
fn a_rounding_cut_keeps_every_whole_point() {
    let mut cuts = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let terms = NetworkTerms {
            warehouses: (0..3).map(|_| f64::from(rng.u32(0..100))).collect(),
            modules: (0..2).map(|_| 60.0 * rng.f64()).collect(),
            rent: f64::from(rng.u8(..2)),
        };
        let point = NetworkTerms {
            warehouses: terms.warehouses.map(|_| rng.f64()),
            modules: terms.modules.map(|_| rng.f64()),
            rent: 0.0,
        };
        let row = Need { terms, limit: 200.0 * rng.f64() };
        let Some((cut, _)) = row.round(&point) else { continue };
        cuts += 1;
        for code in 0..8 * 25_usize {
            let mut whole = NetworkTerms {
                warehouses: point.warehouses.ids().map(|site: SiteId| (code >> site.index() & 1) as f64).collect(),
                modules: point.modules.ids().map(|it: ModuleId| (code / [8, 40][it.index()] % 5) as f64).collect(),
                rent: 0.0,
            };
            whole.rent = row.terms.rent * row.violation(&whole).max(0.0);
            assert!(row.violation(&whole) > 1e-12 || cut.violation(&whole) <= 0.0, "seed {seed}, point {code}");
        }
    }
    assert!(cuts >= 50, "only {cuts} cuts were made");
}
