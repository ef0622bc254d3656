//! Single changes to the data that give an infeasible trial a plan. Each one that is told has been solved.

use std::ops::Range;

use super::deadline::Deadline;
use super::site_limits;
use super::trial::Trial;
use crate::io::formats::prose;
use crate::model::Instance;
use crate::model::spec::{LaneSpec, Series, SiteSpec, StoreSpec};

/// The most remedies of one kind.
const ENOUGH: usize = 3;

/// Each remedy completes the sentence "There would be a plan ...". `block` is the first without a plan.
pub(super) fn find(instance: &Instance, trial: &Trial, block: &Range<usize>, deadline: Deadline) -> Vec<String> {
    let bench = Bench { trial, deadline };
    let limits = [bench.site_limits(instance), bench.distance(), bench.throughput(), bench.current_sites()].concat();
    [limits, bench.truck_rules(), bench.needs(), bench.shares(), bench.lanes(), bench.reviews(), bench.stores(block)]
        .concat()
}

struct Bench<'a> {
    trial: &'a Trial,
    deadline: Deadline,
}

impl Bench<'_> {
    fn cures(&self, change: impl FnOnce(&mut Trial)) -> bool {
        self.deadline.has_time() && self.trial.changed(change).has_plan(self.deadline) == Some(true)
    }

    /// The whole number nearest to `failing` that is found to cure, if `farthest` does.
    fn nearest_cure(&self, mut failing: usize, farthest: usize, set: impl Fn(&mut Trial, usize)) -> Option<usize> {
        let mut curing = (failing != farthest && self.cures(|trial| set(trial, farthest))).then_some(farthest)?;
        while curing.abs_diff(failing) > 1 {
            let middle = curing.midpoint(failing);
            *(if self.cures(|trial| set(trial, middle)) { &mut curing } else { &mut failing }) = middle;
        }
        Some(curing)
    }

    fn site_limits(&self, instance: &Instance) -> Vec<String> {
        let remedies = self.trial.spec.site_limits.iter().enumerate().filter_map(|(index, limit)| {
            let sites = instance.site_limits[index].sites.len();
            let set_max = |trial: &mut Trial, max| trial.spec.site_limits[index].max = Some(max);
            let set_min = |trial: &mut Trial, min| trial.spec.site_limits[index].min = Some(min);
            let higher = limit.max.filter(|&max| max < sites).and_then(|max| self.nearest_cure(max, sites, set_max));
            let count = higher.or_else(|| self.nearest_cure(limit.min?, 0, set_min))?;
            Some(format!("if {} allowed {count}", site_limits::describe(instance, index)))
        });
        remedies.take(ENOUGH).collect()
    }

    fn distance(&self) -> Vec<String> {
        let Some(most) = self.trial.spec.max_km.filter(|_| self.deadline.has_time()) else { return Vec::new() };
        let stops = self.trial.spec.routes.iter().flat_map(|route| &route.stops);
        let mut steps: Vec<f64> = stops.map(|stop| stop.km).filter(|&km| km > most).chain([most]).collect();
        steps.sort_by(f64::total_cmp);
        steps.dedup();
        let step = self.nearest_cure(0, steps.len() - 1, |trial, step| trial.spec.max_km = Some(steps[step]));
        step.map(|step| format!("if max_km were {}, not {most}", steps[step])).into_iter().collect()
    }

    fn throughput(&self) -> Vec<String> {
        let lift = |site: &mut SiteSpec| {
            site.warehouse.iter_mut().filter(|it| it.overflow_cost.is_none()).for_each(|it| it.max_throughput = None);
            site.crossdock.iter_mut().filter(|it| it.overflow_cost.is_none()).for_each(|it| it.max_throughput = None);
        };
        let sites = &self.trial.spec.sites;
        let mut lifted = sites.clone();
        lifted.iter_mut().for_each(lift);
        if lifted == *sites || !self.cures(|trial| trial.spec.sites.clone_from(&lifted)) {
            return Vec::new();
        }
        let helps = |&at: &usize| lifted[at] != sites[at] && self.cures(|trial| lift(&mut trial.spec.sites[at]));
        let remedy = |at: usize| format!("if site {:?} had no max_throughput, or an overflow_cost", sites[at].id);
        let remedies: Vec<String> = (0..sites.len()).filter(helps).take(ENOUGH).map(remedy).collect();
        if remedies.is_empty() {
            vec!["if no site had a max_throughput, or each had an overflow_cost".into()]
        } else {
            remedies
        }
    }

    fn current_sites(&self) -> Vec<String> {
        let helps = self.trial.forced_sites.iter().any(Option::is_some) && self.cures(|it| it.forced_sites.clear());
        helps.then(|| "if stores could leave their current_site".to_owned()).into_iter().collect()
    }

    /// The stores' own trucks and visits (rule 18).
    fn needs(&self) -> Vec<String> {
        let stores = &self.trial.spec.stores;
        let lift =
            |store: &mut StoreSpec| (store.trucks, store.min_visits) = (None, store.min_visits.map(|it| it.min(1)));
        let has_needs = |store: &StoreSpec| store.trucks.is_some() || store.min_visits > Some(1);
        if !stores.iter().any(has_needs) || !self.cures(|trial| trial.spec.stores.iter_mut().for_each(lift)) {
            return Vec::new();
        }
        let of_store = |(at, store): (usize, &StoreSpec)| {
            let any_truck = store.trucks.is_some() && self.cures(|trial| trial.spec.stores[at].trucks = None);
            let fewer = store.min_visits.filter(|&visits| visits > 1).and_then(|visits| {
                let fewer = self.nearest_cure(visits, 1, |it, fewer| it.spec.stores[at].min_visits = Some(fewer))?;
                Some(format!("if the min_visits of store {:?} were {fewer}, not {visits}", store.id))
            });
            any_truck.then(|| format!("if store {:?} accepted all trucks", store.id)).into_iter().chain(fewer)
        };
        let remedies: Vec<String> = stores.iter().enumerate().flat_map(of_store).take(ENOUGH).collect();
        if remedies.is_empty() { vec!["if no store had trucks or min_visits of its own".into()] } else { remedies }
    }

    fn truck_rules(&self) -> Vec<String> {
        let (fill, visits) = (self.trial.spec.min_fill, self.trial.spec.min_visits);
        let set_fill = |trial: &mut Trial, percent: usize| trial.spec.min_fill = percent as f64 / 100.0;
        let lower = self.nearest_cure((100.0 * fill).ceil() as usize, 0, set_fill);
        let lower = lower.map(|percent| format!("if min_fill were {percent}%, not {}", prose::percent(fill)));
        let fewer = self.nearest_cure(visits.max(1), 1, |trial, fewer| trial.spec.min_visits = fewer);
        lower.into_iter().chain(fewer.map(|fewer| format!("if min_visits were {fewer}, not {visits}"))).collect()
    }

    fn shares(&self) -> Vec<String> {
        let remedies = self.trial.spec.sites.iter().enumerate().filter_map(|(position, site)| {
            let share = site.warehouse.as_ref()?.max_inbound_share;
            let higher = self.nearest_cure((100.0 * share).floor() as usize, 100, |trial, percent| {
                if let Some(warehouse) = &mut trial.spec.sites[position].warehouse {
                    warehouse.max_inbound_share = percent as f64 / 100.0;
                }
            })?;
            Some(format!(
                "if the max_inbound_share of site {:?} were {higher}%, not {}",
                site.id,
                prose::percent(share)
            ))
        });
        remedies.take(ENOUGH).collect()
    }

    fn lanes(&self) -> Vec<String> {
        let spec = &self.trial.spec;
        let remedies =
            spec.sites.iter().filter(|site| site.warehouse.is_some() && self.deadline.has_time()).flat_map(|from| {
                let joined: Vec<&String> = spec.lanes.iter().filter(|it| it.from == from.id).map(|it| &it.to).collect();
                let ends = spec.sites.iter().filter(|to| to.id != from.id && !joined.contains(&&to.id));
                let missing: Vec<_> =
                    ends.map(|to| LaneSpec { from: from.id.clone(), to: to.id.clone(), cost: 0.0 }).collect();
                // If all of a site's missing lanes together do not help, no one of them does.
                let may_help =
                    !missing.is_empty() && self.cures(|trial| trial.spec.lanes.extend(missing.iter().cloned()));
                missing
                    .into_iter()
                    .filter(move |lane| may_help && self.cures(|trial| trial.spec.lanes.push(lane.clone())))
            });
        remedies.take(ENOUGH).map(|lane| format!("with a lane from {:?} to {:?}", lane.from, lane.to)).collect()
    }

    fn reviews(&self) -> Vec<String> {
        let (sites, routes) = (self.trial.spec.site_review, self.trial.spec.route_review);
        let by_site = (sites > 1 && self.cures(|trial| trial.spec.site_review = 1)).then_some(("site_review", sites));
        let by_route =
            (routes > 1 && self.cures(|trial| trial.spec.route_review = 1)).then_some(("route_review", routes));
        by_site.into_iter().chain(by_route).map(|(key, periods)| format!("if {key} were 1, not {periods}")).collect()
    }

    fn stores(&self, block: &Range<usize>) -> Vec<String> {
        let without = |position: usize| {
            self.cures(|trial| {
                if let Series::List(demand) = &mut trial.spec.stores[position].demand {
                    demand[block.clone()].fill(0.0);
                }
            })
        };
        let stores = self.trial.spec.stores.iter().enumerate().filter(|&(position, _)| without(position));
        let names: Vec<&String> = stores.map(|(_, store)| &store.id).take(ENOUGH).collect();
        let which =
            format!("{}{}", if names.len() > 1 { "any one of " } else { "" }, prose::named("store", names.clone()));
        let remedy = format!("if {which} had no demand in {}, with the same purchases", prose::periods(block.clone()));
        (!names.is_empty()).then_some(remedy).into_iter().collect()
    }
}
