//! Rules 4 to 7, 14 and 15 in the run form: a binary for each run that is not dominated, with its trips priced beforehand.

use super::program::Domain::Binary;
use super::size::{MOST_STOPS, Size};
use super::variable::{Labels, Var};
use super::{Deliveries, Form, Milp};
use crate::model::{Error, Instance, Mode};
use crate::solver::presolve::{Catalog, Listing, RunKey, positions};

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
        let cancel = crate::cancel::Cancel::current();
        let catalog =
            Catalog::build(instance, Listing { dominance: true, most_stops: MOST_STOPS }, &|| cancel.is_requested())
                .ok_or_else(|| Error::invalid("", "the listing of runs was cancelled"))?;
        self.size_with(&catalog).check("try --form hull")?;
        let mut choices = instance.stores.map(|_| Vec::new());
        for subproblem in &catalog.subproblems {
            let block = instance.block(subproblem.block);
            for depot in &subproblem.depots {
                let unit_cost = self.cost_of_delivering(depot.site, Some(depot.mode));
                for (&key, &trips_cost) in depot.runs.keys.iter().zip(&depot.runs.costs) {
                    let (run, var) =
                        (PricedRun { key, mode: depot.mode, first: block.start }, Var::Run(self.runs.len()));
                    let mut cost = trips_cost;
                    for t in block.clone() {
                        let volume = run.volume(instance, t);
                        cost += instance.discount[t] * unit_cost * volume;
                        deliveries.extend(depot.site, Some(depot.mode), t, [(var, volume)]);
                    }
                    self.runs.push(run);
                    self.program.add(var, Binary, cost);
                    key.stores(instance).for_each(|store| choices[store].push((depot.site, Some(depot.mode), var)));
                }
            }
            for &store in &subproblem.stores {
                self.choose_one(store, block.start, &mut std::mem::take(&mut choices[store]));
            }
        }
        Ok(())
    }

    fn size_with(&self, catalog: &Catalog) -> Size {
        let instance = self.instance;
        let (mut size, mut inbound) = (Size::of_network(instance), instance.sites.map(|_| 0.0));
        instance.lanes.iter().for_each(|lane| inbound[lane.to] += 1.0);
        for subproblem in &catalog.subproblems {
            let periods = instance.block(subproblem.block).len() as f64;
            for depot in &subproblem.depots {
                let (runs, stores) = (depot.runs.keys.len() as f64, depot.runs.rows.len() as f64);
                let stops: f64 = depot.runs.keys.iter().map(|key| f64::from(key.stops.count_ones())).sum();
                let has_paths = self.form == Form::Paths && depot.mode == Mode::Crossdock;
                let paths = if has_paths { stores * inbound[depot.site] } else { 0.0 };
                size.terms += 2.0 * (runs * periods + stops) + paths * (3.0 + periods);
                size.lines += runs + stores + 2.0 * paths;
            }
        }
        size
    }
}
