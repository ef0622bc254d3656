//! An instance cut down to what decides whether it has a plan, and the solver's verdict on it.

use std::ops::Range;

use super::deadline::Deadline;
use super::modes::required_mode;
use crate::cancel::Cancel;
use crate::model::spec::{InstanceSpec, Series, SiteLimitSpec};
use crate::model::{Build, Condition, CostItem, Event, Instance, Mode, Scenario, SiteId, Status};
use crate::solver::search::{Settings, solve};

/// Prices and capacities never decide that, as stock that does not fit is rented; modules do only by their throughput
/// or through a condition. With all prices at 0, the first plan found ends the search.
#[derive(Clone)]
pub(super) struct Trial {
    pub spec: InstanceSpec,
    /// For each site and period.
    pub forced_modes: Vec<Vec<Option<Mode>>>,
    /// Likewise, but `None` throughout for a site whose modules do not matter.
    pub forced_builds: Vec<Vec<Option<Build>>>,
    /// For each store.
    pub forced_sites: Vec<Option<SiteId>>,
    /// In place of those of `spec`.
    pub conditions: Vec<Condition>,
}

impl Trial {
    /// Some whole blocks of the instance. If they start at period 1, each of its plans begins with a plan for them.
    pub(super) fn new(instance: &Instance, periods: Range<usize>) -> Self {
        let mut spec = instance.spec.clone();
        spec.periods = periods.len();
        spec.purchases = Some(Series::List(instance.purchases[periods.clone()].to_vec()));
        for (written, store) in spec.stores.iter_mut().zip(instance.stores.iter()) {
            written.demand = Series::List(store.demand[periods.clone()].to_vec());
            written.current_site = None;
        }
        // A limit outside these periods asks for nothing, but keeps its place in the list.
        for (written, limit) in spec.site_limits.iter_mut().zip(&instance.site_limits) {
            let (first, end) = (limit.periods.start.max(periods.start), limit.periods.end.min(periods.end));
            if first < end {
                (written.first_period, written.last_period) =
                    (Some(first - periods.start + 1), Some(end - periods.start));
            } else {
                *written = SiteLimitSpec::default();
            }
        }
        spec.conditions.clear();
        let conditions: Vec<Condition> = instance.conditions.iter().filter_map(|it| cut(it, &periods)).collect();
        let mut has_named_module = instance.sites.map(|_| false);
        for term in conditions.iter().flat_map(|condition| &condition.terms) {
            has_named_module[term.site] |= matches!(term.event, Event::Builds(_));
        }
        let mut forced_builds = Vec::new();
        for (written, (id, site)) in spec.sites.iter_mut().zip(instance.sites.entries()) {
            let warehouse = written.warehouse.iter_mut().flat_map(|it| [&mut it.opening_cost, &mut it.closing_cost]);
            let crossdock = written.crossdock.iter_mut().flat_map(|it| [&mut it.opening_cost, &mut it.closing_cost]);
            warehouse.chain(crossdock).for_each(|dated| *dated = Series::Constant(0.0));
            let limited = site.warehouse.iter().filter(|warehouse| warehouse.max_throughput.is_finite());
            if has_named_module[id]
                || limited.flat_map(|it| &it.modules).any(|&module| instance.modules[module].throughput > 0.0)
            {
                forced_builds.push(site.forced_builds[periods.clone()].to_vec());
            } else {
                written.warehouse.iter_mut().for_each(|warehouse| warehouse.modules.clear());
                forced_builds.push(vec![None; periods.len()]);
            }
        }
        let forced =
            instance.sites.iter().map(|site| periods.clone().map(|period| required_mode(site, period)).collect());
        let forced_sites = instance.stores.iter().map(|store| store.forced_site).collect();
        Self { spec, forced_modes: forced.collect(), forced_builds, forced_sites, conditions }
    }

    /// Only the sites' decisions: no demand and no goods.
    pub(super) fn without_goods(mut self) -> Self {
        let spec = &mut self.spec;
        spec.stores.truncate(1);
        spec.stores.iter_mut().for_each(|store| store.demand = Series::Constant(0.0));
        spec.sites.iter_mut().flat_map(|site| &mut site.warehouse).for_each(|warehouse| warehouse.initial_stock = 0.0);
        (spec.routes, spec.lanes, spec.purchases) = (Vec::new(), Vec::new(), None);
        Self { forced_sites: Vec::new(), ..self }
    }

    pub(super) fn changed(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut trial = self.clone();
        change(&mut trial);
        trial
    }

    /// Whether it has a plan; `None` if that was not settled. One trial gets only part of the time that is left.
    pub(super) fn has_plan(&self, deadline: Deadline) -> Option<bool> {
        deadline.time_left()?;
        let free = CostItem::ALL.iter().fold(Scenario::default(), |free, &item| free.scale_cost(item, 0.0));
        let priced = Instance::from_spec(self.spec.clone()).ok()?;
        deadline.time_left()?;
        let mut instance = priced.with_scenario(&free).ok()?;
        for (at, site) in instance.sites.iter_mut().enumerate() {
            site.forced_modes.clone_from(&self.forced_modes[at]);
            site.forced_builds.clone_from(&self.forced_builds[at]);
        }
        instance.stores.iter_mut().zip(&self.forced_sites).for_each(|(store, &site)| store.forced_site = site);
        instance.conditions.clone_from(&self.conditions);
        let (cancel, settings) =
            (Cancel::current(), Settings::builder().threads(1).time_limit(deadline.time_left()? / 3));
        let plan = solve(&instance, &settings.cancel_when(move || cancel.is_requested()).build().ok()?).ok()?;
        (plan.objective.is_some() || plan.status == Status::Infeasible).then_some(plan.objective.is_some())
    }
}

/// What a condition asks of the first periods, if its later terms may do whatever suits it.
fn cut(condition: &Condition, periods: &Range<usize>) -> Option<Condition> {
    let (terms, later): (Vec<_>, Vec<_>) = condition.terms.iter().copied().partition(|term| term.period < periods.end);
    let min = condition.min - later.iter().map(|term| term.weight.max(0.0)).sum::<f64>();
    let max = condition.max - later.iter().map(|term| term.weight.min(0.0)).sum::<f64>();
    (periods.start == 0 && !terms.is_empty()).then(|| Condition { id: condition.id.clone(), terms, min, max })
}
