//! Validates the futures (rule 22), and resolves each to an ordinary instance.

use super::{Validator, amount_fault};
use crate::model::flaw::Item;
use crate::model::future::{Future, FutureSpec};
use crate::model::spec::{InstanceSpec, Series};
use crate::model::spelling::quoted;
use crate::model::{Instance, limits};

/// By how much the probabilities may miss 1.
const PROBABILITY_TOLERANCE: f64 = 1e-9;

impl<'a> Validator<'a> {
    /// Checks the futures as they are written, and returns the number of periods that they share.
    pub(super) fn commit_periods(&mut self) -> usize {
        let (spec, top) = (self.spec, Item::Instance);
        self.register("future", Item::Future, spec.futures.iter().map(|future| &future.id));
        for (at, future) in spec.futures.iter().enumerate() {
            self.check_future(Item::Future(at), future);
        }
        let total: f64 = spec.futures.iter().map(|future| future.probability).sum();
        self.require(spec.futures.is_empty() || (total - 1.0).abs() <= PROBABILITY_TOLERANCE, top, "futures", || {
            format!("the probabilities must add up to 1, but add up to {}", (total * 1e12).round() / 1e12)
        });
        let shared = spec.commit_periods.unwrap_or(spec.periods);
        self.require(shared <= spec.periods, top, "commit_periods", || {
            format!("must be at most the {} periods of the horizon, but is {shared}", spec.periods)
        });
        if spec.futures.is_empty() { spec.periods } else { shared }
    }

    fn check_future(&mut self, item: Item, future: &'a FutureSpec) {
        self.positive(item, "probability", future.probability);
        self.dated(item, "demand", &future.demand);
        for (store, factor) in &future.stores {
            self.find(item, "stores", "store", store);
            let values = match factor {
                Series::Constant(value) => std::slice::from_ref(value),
                Series::List(list) => list,
            };
            let periods = self.spec.periods;
            let cause = match factor {
                Series::List(list) if list.len() != periods => Some(super::dated_length_fault(list.len(), periods)),
                _ => values.iter().copied().find_map(amount_fault),
            };
            self.require(cause.is_none(), item, "stores", || {
                format!("the factor of {} {}", quoted(store), cause.unwrap_or_default())
            });
        }
        for (name, &factor) in &future.cost {
            let cause = amount_fault(factor);
            self.require(cause.is_none(), item, "cost", || {
                format!("the factor of {name} {}", cause.unwrap_or_default())
            });
        }
    }

    /// `base` is valid. A future can still pass a limit, as when its demand takes too many trips.
    pub(super) fn futures(&mut self, base: &Instance) -> Vec<Future> {
        let spec = self.spec;
        if spec.futures.is_empty() || !self.has_room_for_futures() {
            return Vec::new();
        }
        let plain = InstanceSpec { futures: Vec::new(), commit_periods: None, ..spec.clone() };
        let mut futures = Vec::with_capacity(spec.futures.len());
        for (at, future) in spec.futures.iter().enumerate() {
            let changed = future.applied_to(plain.clone(), base);
            match Instance::validate(&changed) {
                Ok(instance) => futures.push(Future {
                    id: future.id.clone(),
                    probability: future.probability,
                    instance: Instance { commit_periods: base.commit_periods, ..instance },
                }),
                Err(mut flaws) => {
                    let fault = flaws.swap_remove(0).into_fault(&changed);
                    self.require(false, Item::Future(at), "factors", || format!("with them, {fault}"));
                }
            }
        }
        futures
    }

    fn has_room_for_futures(&mut self) -> bool {
        let spec = self.spec;
        let stops: usize = spec.routes.iter().map(|route| route.stops.len()).sum();
        let by_period = (spec.stores.len() + spec.sites.len()) * spec.periods;
        let links = spec.routes.len() + stops + spec.lanes.len() + spec.term_count();
        for (things, count, most) in [
            ("periods of stores and sites", by_period, limits::FUTURE_PERIODS),
            ("routes, stops, lanes and terms", links, limits::FUTURE_LINKS),
        ] {
            self.require(count.saturating_mul(spec.futures.len()) <= most, Item::Instance, "futures", || {
                format!("{} futures times {count} {things} is above the limit of {most}", spec.futures.len())
            });
        }
        self.flaws.is_empty()
    }
}
