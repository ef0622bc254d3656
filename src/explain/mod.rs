//! Says why an instance has no plan, in the user's terms.
//!
//! Each direct argument is a proof by itself that no plan exists, so none ever speaks of a feasible instance.
//! Where none applies, the solver is run on shorter or looser instances, and only what it has proved is told.

mod conditions;
mod deadline;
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

use std::time::Duration;

use crate::io::formats::prose;
use crate::model::Instance;
use deadline::Deadline;
use modes::Openings;
use throughput::Ceilings;

/// How long [`explain`] may look.
pub(crate) const PATIENCE: Duration = Duration::from_secs(10);

/// How long the direct arguments may take even if no time is left. Only a very large instance needs as much.
const LEAST_TIME: Duration = Duration::from_millis(250);

/// The most reasons of one kind that are spelt out.
const LONGEST: usize = 8;

/// Why the instance has no plan: sentences that name the sites, stores, periods and quantities at fault.
///
/// It takes at most about ten seconds. The list is empty if the instance has a plan, or no cause was found in that time.
pub fn explain(instance: &Instance) -> Vec<String> {
    within(instance, PATIENCE)
}

/// [`explain`] with a time limit. It also ends when this thread's work is cancelled.
pub(crate) fn within(instance: &Instance, time_limit: Duration) -> Vec<String> {
    let (deadline, direct) = (Deadline::after(time_limit), Deadline::after(time_limit.max(LEAST_TIME)));
    let openings = match Openings::new(instance) {
        Ok(openings) => openings,
        Err(clashes) => return shortened(clashes),
    };
    let mut reasons = shortened(site_limits::contradictions(instance, &openings, direct));
    reasons.extend(shortened(conditions::unattainable(instance, &openings, direct)));
    reasons.extend(shortened(distance::out_of_reach(instance)));
    if !reasons.is_empty() || !direct.has_time() {
        return reasons;
    }
    let (instance, narrowing) = distance::within_reach(instance);
    reasons = direct_reasons(&instance, &openings, direct);
    if reasons.is_empty() && deadline.has_time() {
        reasons = experiments::run(&instance, &openings, deadline);
    }
    if !reasons.is_empty() {
        reasons.extend(narrowing);
    }
    reasons
}

fn direct_reasons(instance: &Instance, openings: &Openings, deadline: Deadline) -> Vec<String> {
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
        reasons.extend(shortened(ceilings.oversized_stores(instance, deadline)));
        let shortages = ceilings.site_shortages(instance, deadline);
        if reasons.is_empty() {
            reasons.extend(shortened(shortages));
        }
        reasons.extend(ceilings.network_shortage(instance, deadline));
        reasons.extend((!reasons.is_empty()).then(|| throughput::OVERFLOW.to_owned()));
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
