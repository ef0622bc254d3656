//! The inner steps that `benches/` measures. They are no part of the public API.

use super::Settings;
use crate::model::Instance;
use crate::solver::algorithms::Counters;
use crate::solver::bound::{Bounder, Request};
use crate::solver::presolve::Catalog;
use crate::solver::subproblems::Context;
use crate::solver::terms::{Domain, Problem, propagate};

fn catalog(instance: &Instance, settings: &Settings) -> Catalog {
    Catalog::build(instance, settings.listing(), &|| false).expect("nothing stops it")
}

/// Prices all runs, drops the dominated ones unless that is switched off, and counts those that are kept.
pub fn list_runs(instance: &Instance, settings: &Settings) -> usize {
    catalog(instance, settings).kept_runs
}

/// Presolves once, and gives a function that bounds the root node. The instance must have a plan.
pub fn root_bound<'a>(instance: &'a Instance, settings: &'a Settings) -> impl Fn() -> f64 {
    let problem = Problem::new(instance, catalog(instance, settings));
    move || {
        let (counters, terms) = (Counters::default(), problem.root_terms().expect("the instance has a plan"));
        let context = Context::new(&problem, settings.bound_options(), &counters, &|| false);
        let mut propagated = terms.clone();
        propagate(&problem, &mut propagated, true);
        let root = Domain::new(&problem, propagated);
        let request = Request {
            terms,
            start: None,
            lower: 0.0,
            best: f64::INFINITY,
            is_probe: false,
            listener: &|_, _| f64::INFINITY,
        };
        Bounder::new(&context, Some(&root), None).expect("the instance suits the bound").bound(request).lower
    }
}
