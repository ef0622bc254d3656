//! The master's Lagrangian at random duals, and its rounding cuts, against enumeration.

use std::sync::Arc;

use fastrand::Rng;

use super::cuts::{Cut, Point};
use super::duals::Row;
use super::relaxation::{Basis, Relaxation};
use crate::enumeration::{instance_of, network, random_node, with_context};
use crate::model::{ModuleId, SiteId};
use crate::subproblems::BoundMethod;

#[test]
fn any_duals_give_a_bound() {
    let mut tight = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        with_context(&instance_of(&network(rng, 3)), BoundMethod::Pdhg, 1 + seed as usize % 3, |context| {
            let Some(node) = random_node(context, rng) else { return };
            let (problem, domain) = (context.problem, node.domain(context.problem));
            let mut relaxation = Relaxation::new(context, Arc::clone(&domain), &Basis::first(context, &domain));
            (0..10).for_each(|_| relaxation.advance());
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
                        duals[row(site, period)] += size * rng.f64().powi(3) * context.scales.unit;
                    }
                }
                problem
                    .layout
                    .rows
                    .iter()
                    .cloned()
                    .flatten()
                    .for_each(|row| duals[Row::Store(row)] *= 1.0 + size * (rng.f64() - 0.5));
                duals.links.iter_mut().flatten().for_each(|link| link.dual *= 1.0 + size * rng.f64());
                tight += usize::from(
                    node.assert_bounded_by(relaxation.lagrangian.evaluate(&relaxation.model, &duals).bound, seed),
                );
            }
        });
    }
    assert!(tight >= 150, "only {tight} bounds were tight");
}

#[test]
fn a_rounding_cut_keeps_every_whole_point() {
    let mut cuts = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let row = Cut {
            period: 0,
            sites: (0..3).map(|_| [f64::from(rng.u32(0..100)), 0.0]).collect(),
            modules: (0..2).map(|_| 60.0 * rng.f64()).collect(),
            rent: f64::from(rng.u8(..2)),
            limit: 200.0 * rng.f64(),
            size: 1.0,
            is_rule: false,
        };
        let point =
            Point { warehouses: row.sites.map(|_| rng.f64()), modules: row.modules.map(|_| rng.f64()), rented: 0.0 };
        let Some(cut) = row.round(&point) else { continue };
        cuts += 1;
        for code in 0..8 * 25_usize {
            let mut whole = Point {
                warehouses: row.sites.ids().map(|site: SiteId| (code >> site.index() & 1) as f64).collect(),
                modules: row.modules.ids().map(|own: ModuleId| (code / [8, 40][own.index()] % 5) as f64).collect(),
                rented: 0.0,
            };
            whole.rented = row.rent * row.violation(&whole).max(0.0);
            assert!(row.violation(&whole) > 1e-12 || cut.violation(&whole) <= 0.0, "seed {seed}, point {code}");
        }
    }
    assert!(cuts >= 50, "only {cuts} cuts were made");
}
