//! Finds the instance that a plan refers to: its scenario, and the release that derived its routes.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::verify;
use crate::model::plan::Run;
use crate::model::spec::RouteSpec;
use crate::model::{Error, Instance, Plan};

impl Instance {
    /// The instance under the plan's scenario, unless it is under one already, and on the routes that an earlier release
    /// derived if the plan is on those. They come from the tables, never from the plan, so a plan cannot choose its km.
    pub(crate) fn as_seen_by(&self, plan: &Plan) -> Result<Cow<'_, Self>, Error> {
        let today = match (&self.scenario, &plan.scenario) {
            (None, Some(scenario)) => Cow::Owned(self.with_scenario(scenario)?),
            _ => Cow::Borrowed(self),
        };
        let mut fitting = self.provenance.derivation.earlier.iter().filter(|it| fits(plan, &it.routes)).peekable();
        if fitting.peek().is_none() || verify(&today, plan).is_ok() {
            return Ok(today);
        }
        // A plan that is valid on no list is judged on the one that it names, so that its true fault is reported.
        let fits_today = fits(plan, &today.spec.routes);
        let earlier =
            fitting.filter_map(|it| today.with_earlier_routes(it)).find(|it| !fits_today || verify(it, plan).is_ok());
        Ok(earlier.map_or(today, Cow::Owned))
    }
}

/// Whether each run names one of these routes, and only stores on it.
fn fits(plan: &Plan, routes: &[RouteSpec]) -> bool {
    let routes: FxHashMap<&String, &RouteSpec> = routes.iter().map(|route| (&route.id, route)).collect();
    let is_on = |run: &Run, route: &RouteSpec| run.stores.iter().all(|id| route.stops.iter().any(|it| it.store == *id));
    plan.runs.iter().all(|run| routes.get(&run.route).is_some_and(|route| is_on(run, route)))
}
