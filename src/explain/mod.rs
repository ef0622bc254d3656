//! Says why an instance has no plan, in the user's terms.
//!
//! Each direct argument is a proof by itself that no plan exists, so none ever speaks of a feasible instance.
//! Where none applies, the solver is run on shorter or looser instances, and only what it has proved is told.

mod deliveries;
mod distance;
mod experiments;
mod goods;
mod modes;
mod remedies;
mod site_limits;
mod throughput;
mod trial;
mod trucks;

use std::time::{Duration, Instant};

use crate::io::formats::prose;
use crate::model::Instance;
use modes::Openings;
use throughput::Ceilings;

/// How long [`explain`] may look.
pub(crate) const PATIENCE: Duration = Duration::from_secs(10);

/// The most reasons of one kind that are spelt out.
const LONGEST: usize = 8;

/// Why the instance has no plan: sentences that name the sites, stores, periods and quantities at fault.
///
/// It takes at most about ten seconds. The list is empty if the instance has a plan, or no cause was found in that time.
pub fn explain(instance: &Instance) -> Vec<String> {
    within(instance, PATIENCE)
}

/// [`explain`] with a time limit. The quick arguments are made even if it is 0.
pub(crate) fn within(instance: &Instance, time_limit: Duration) -> Vec<String> {
    let deadline = Instant::now() + time_limit;
    let openings = match Openings::new(instance) {
        Ok(openings) => openings,
        Err(clashes) => return shortened(clashes),
    };
    let mut reasons = shortened(site_limits::contradictions(instance, &openings));
    reasons.extend(shortened(distance::out_of_reach(instance)));
    if !reasons.is_empty() {
        return reasons;
    }
    let (instance, narrowing) = distance::within_reach(instance);
    reasons = direct_reasons(&instance, &openings, deadline);
    if reasons.is_empty() {
        reasons = experiments::run(&instance, &openings, deadline);
    }
    reasons.extend(narrowing.filter(|_| !reasons.is_empty()));
    reasons
}

fn direct_reasons(instance: &Instance, openings: &Openings, deadline: Instant) -> Vec<String> {
    let mut reasons = shortened(deliveries::unserved(instance, openings, deadline));
    reasons.extend(goods::unreceived(instance, openings));
    reasons.extend(shortened(goods::stranded(instance, openings)));
    reasons.extend(goods::network_shortage(instance));
    // The rest would only repeat the faults above in other words.
    if reasons.is_empty() {
        reasons.extend(goods::local_shortage(instance, openings, deadline));
    }
    if reasons.is_empty() {
        let ceilings = Ceilings::new(instance, openings);
        reasons.extend(shortened(ceilings.oversized_stores(instance)));
        reasons.extend(ceilings.network_shortage(instance));
    }
    reasons
}

fn shortened(mut reasons: Vec<String>) -> Vec<String> {
    if reasons.len() > LONGEST {
        let rest = reasons.split_off(LONGEST).len();
        reasons.push(format!("Not listed: {} more of this kind.", prose::number(rest as f64, 0)));
    }
    reasons
}
