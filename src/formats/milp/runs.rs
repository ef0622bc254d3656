//! Rules 4 to 7 in the run form: a binary for each run that is not dominated, with its trips priced beforehand.

use super::program::Domain::Binary;
use super::variable::{Labels, Var};
use super::{Deliveries, Milp, check_size};
use crate::model::{Error, Instance, Mode};
use crate::routes::{Catalog, Listing, RunKey, positions};

/// Dominance looks at 3ⁿ splits for a route of n stops.
const MOST_STOPS: usize = 14;

#[derive(Clone, Copy)]
pub(super) struct PricedRun {
    pub key: RunKey,
    pub mode: Mode,
    /// The first period of its block.
    pub first: usize,
}

impl PricedRun {
    pub(super) fn label(&self, labels: &Labels) -> (String, usize) {
        let stops: Vec<String> = positions(self.key.stops).map(|stop| (stop + 1).to_string()).collect();
        (format!("run.{}.{}.stops{}", labels.routes[self.key.route], self.mode, stops.join("_")), self.first)
    }

    pub(super) fn volume(&self, instance: &Instance, period: usize) -> f64 {
        self.key.stores(instance).map(|store| instance.stores[store].demand[period]).sum()
    }
}

impl Milp<'_> {
    pub(super) fn add_runs(&mut self, deliveries: &mut Deliveries) -> Result<(), Error> {
        let instance = self.instance;
        if let Some(route) = instance.routes.iter().find(|route| route.stops.len() > MOST_STOPS) {
            let cause =
                format!("the run form lists every set of stops, and takes at most {MOST_STOPS}; use --form hull");
            return Err(Error::invalid(format!("route {:?} has {} stops", route.id, route.stops.len()), cause));
        }
        let subsets: f64 = instance.routes.iter().map(|route| f64::from(1 << route.stops.len())).sum();
        check_size(subsets * instance.periods as f64, "try --form hull")?;
        let catalog = Catalog::build(instance, Listing { dominance: true, most_stops: MOST_STOPS }, &|| false)
            .ok_or_else(|| Error::Internal("the listing of runs stopped unasked".into()))?;
        let mut choices = instance.stores.map(|_| Vec::new());
        for sheet in &catalog.sheets {
            let block = instance.block(sheet.block);
            for offer in &sheet.offers {
                let crossdock = instance.sites[offer.site].crossdock.as_ref().filter(|_| offer.mode == Mode::Crossdock);
                for (&key, &trips_cost) in offer.runs.keys.iter().zip(&offer.runs.costs) {
                    let (run, var) =
                        (PricedRun { key, mode: offer.mode, first: block.start }, Var::Run(self.runs.len()));
                    let mut cost = trips_cost;
                    for t in block.clone() {
                        let volume = run.volume(instance, t);
                        cost += crossdock.map_or(0.0, |crossdock| instance.discount[t] * crossdock.fee * volume);
                        deliveries.extend(offer.site, Some(offer.mode), t, [(var, volume)]);
                    }
                    self.runs.push(run);
                    self.program.add(var, Binary, cost);
                    key.stores(instance).for_each(|store| choices[store].push((offer.site, Some(offer.mode), var)));
                }
            }
            for &store in &sheet.stores {
                self.choose_one(store, block.start, &mut std::mem::take(&mut choices[store]));
            }
        }
        Ok(())
    }
}
