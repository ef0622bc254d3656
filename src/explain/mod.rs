//! Says why an instance has no plan, in the user's terms.
//!
//! Each direct argument is a proof by itself that no plan exists, so none ever speaks of a feasible instance.
//! Where none applies, the solver is run on shorter or looser instances, and only what it has proved is told.

mod deliveries;
mod experiments;
mod goods;
mod modes;
mod remedies;
mod trial;
mod trucks;

use std::time::{Duration, Instant};

use crate::formats::prose;
use crate::model::Instance;
use modes::Openings;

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
    let mut reasons = shortened(deliveries::unserved(instance, &openings, deadline));
    reasons.extend(goods::unreceived(instance, &openings));
    reasons.extend(shortened(goods::stranded(instance, &openings)));
    reasons.extend(goods::network_shortage(instance));
    if reasons.is_empty() {
        // It would only repeat the faults above in other words.
        reasons.extend(goods::local_shortage(instance, &openings, deadline));
    }
    if reasons.is_empty() { experiments::run(instance, &openings, deadline) } else { reasons }
}

fn shortened(mut reasons: Vec<String>) -> Vec<String> {
    if reasons.len() > LONGEST {
        let rest = reasons.split_off(LONGEST).len();
        reasons.push(format!("Not listed: {} more of this kind.", prose::number(rest as f64, 0)));
    }
    reasons
}
