//! The memory that a [`Plan`](crate::Plan) takes. Over a long horizon it is several times that of the search.

use crate::memory;
use crate::model::{Error, Instance};

/// A run with its route's id and its two lists, and its copy while the threads' results are joined.
const RUN_BYTES: usize = 260;
/// A store's id in a run.
const STOP_BYTES: usize = 60;
/// The map of a run's trips in one period, whose smallest node has room for eleven trucks.
const TRIPS_BYTES: usize = 430;
/// Asking the system takes longer than solving a small instance does.
const NEGLIGIBLE_BYTES: usize = 20_000_000;

fn bytes(instance: &Instance, runs: usize, stops: usize) -> usize {
    runs * (RUN_BYTES + TRIPS_BYTES * instance.periods / instance.block_count()) + stops * STOP_BYTES
}

/// The stores that need a run, over all blocks.
fn stops(instance: &Instance) -> usize {
    let blocks = || (0..instance.block_count()).map(|block| instance.block(block));
    instance.stores.iter().map(|store| blocks().filter(|block| store.is_active(block.clone())).count()).sum()
}

/// With a run for each store.
pub(super) fn most_bytes(instance: &Instance) -> usize {
    let stops = stops(instance);
    bytes(instance, stops, stops)
}

/// With every run as long as the longest route.
pub(super) fn least_bytes(instance: &Instance) -> usize {
    let (stops, longest) = (stops(instance), instance.routes.iter().map(|route| route.stops.len()).max());
    bytes(instance, stops / longest.unwrap_or(1).max(1), stops)
}

/// Refuses an instance none of whose plans would fit, before the search.
pub(super) fn admit(instance: &Instance) -> Result<(), Error> {
    require(instance, least_bytes(instance))
}

/// Refuses to write out a plan with so many runs if it would not fit.
pub(super) fn admit_runs(instance: &Instance, runs: usize) -> Result<(), Error> {
    require(instance, bytes(instance, runs, stops(instance)))
}

fn require(instance: &Instance, bytes: usize) -> Result<(), Error> {
    if bytes < NEGLIGIBLE_BYTES || memory::can_hold(bytes) {
        return Ok(());
    }
    let (stores, periods) = (instance.stores.len(), instance.periods);
    let cause = format!(
        "a plan for {stores} stores over {periods} periods would take some {} MB of memory, which is more than this process can have; \
         allow it more, or use fewer and longer periods",
        bytes / 1_000_000
    );
    Err(Error::invalid("periods", cause))
}
