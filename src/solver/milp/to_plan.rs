//! Turns a solver's values into a plan. It rounds the integers and repairs nothing, so that `check` judges the solver.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::program::Domain;
use super::solution::{self, Entry, Solution};
use super::variable::{Slot, Var};
use super::{Milp, OPERATING};
use crate::model::plan::{Expansion, Run, Shipment, SitePlan};
use crate::model::{Error, Mode, Plan, RouteId, SiteId, Status, TruckId};
use crate::solver::presolve::{Fleets, RunCosts, positions};

/// Far looser than any solver's tolerance: a value further from a whole number belongs to a relaxation.
const INTEGER_TOLERANCE: f64 = 1e-3;
/// Smaller shipments, in m³, are a solver's noise.
const LEAST_SHIPMENT: f64 = 1e-9;

const SAME_FLAGS: &str = "give the instance, --form and what-if flags of the export";

/// A program with a value for each column.
struct Solved<'a> {
    milp: &'a Milp<'a>,
    values: Vec<f64>,
}

impl Milp<'_> {
    /// The plan in a solution file, with the program's objective as its own. It has not been checked.
    pub(crate) fn read_solution(&self, text: &str) -> Result<Plan, Error> {
        let plan = match solution::parse(text)? {
            Solution::Infeasible => Plan::empty(Status::Infeasible),
            Solution::Missing => Plan::empty(Status::Unknown),
            Solution::Values(entries) => Solved { milp: self, values: self.column_values(&entries)? }.plan(),
            Solution::Numbered(entries) => {
                let names = self.column_names();
                if entries.len() != names.len() {
                    let (found, needed) = (entries.len(), names.len());
                    return Err(Error::invalid("", format!("it has {found} columns, not {needed}; {SAME_FLAGS}")));
                }
                let named: Vec<_> = entries.iter().zip(&names).map(|(entry, name)| Entry { name, ..*entry }).collect();
                Solved { milp: self, values: self.column_values(&named)? }.plan()
            }
        };
        Ok(Plan { scenario: self.instance.scenario.clone(), ..plan })
    }

    fn column_values(&self, entries: &[Entry<'_>]) -> Result<Vec<f64>, Error> {
        // A long name is known both whole and cut, as files of either kind exist.
        let whole = self.program.columns.iter().map(|column| self.column_name(column.var)).zip(0..);
        let columns: FxHashMap<String, usize> = whole.chain(self.column_names().into_iter().zip(0..)).collect();
        let mut values = vec![None; self.program.columns.len()];
        for &Entry { line, name, value } in entries {
            let refuse = |cause: &str| {
                Error::invalid(
                    format!("line {line}"),
                    format!("{:?} {cause}", name.chars().take(200).collect::<String>()),
                )
            };
            let &column = columns.get(name).ok_or_else(|| refuse(&format!("is no variable here; {SAME_FLAGS}")))?;
            let most = match self.program.columns[column].domain {
                Domain::Binary => Some(1.0),
                Domain::Integer(most) => Some(most),
                Domain::Continuous => None,
            };
            if let Some(most) = most.filter(|&most| (value - value.round().clamp(0.0, most)).abs() > INTEGER_TOLERANCE)
            {
                return Err(refuse(&format!("must be a whole number from 0 to {most}, but is {value:?}")));
            }
            if !(-INTEGER_TOLERANCE..1e20).contains(&value) {
                return Err(refuse(&format!("must be from 0 to 1e20, but is {value:?}")));
            }
            if values[column].replace(if most.is_some() { value.round() } else { value }).is_some() {
                return Err(refuse("is listed twice"));
            }
        }
        Ok(values.into_iter().map(|value| value.filter(|&value| value > 0.0).unwrap_or(0.0)).collect())
    }
}

impl Solved<'_> {
    fn value(&self, var: Var) -> f64 {
        self.milp.program.position(var).map_or(0.0, |column| self.values[column])
    }

    fn plan(&self) -> Plan {
        if !self.milp.parts.is_empty() {
            let plans = self.milp.parts.iter().map(|part| {
                Solved { milp: &part.milp, values: part.columns.iter().map(|&at| self.values[at]).collect() }.plan()
            });
            return Plan::empty(Status::Feasible).with_futures(self.milp.instance, plans);
        }
        Plan {
            objective: Some(self.milp.program.cost(&self.values)),
            sites: self.milp.instance.sites.ids().map(|site| self.site(site)).collect(),
            shipments: self.shipments(),
            runs: self.runs(),
            ..Plan::empty(Status::Feasible)
        }
    }

    fn site(&self, site: SiteId) -> SitePlan {
        let instance = self.milp.instance;
        let mode = |t| OPERATING.into_iter().find(|&mode| self.value(self.milp.mode(site, mode, t)) > 0.0);
        let built = |t: usize| {
            let modules = instance.modules.entries().filter(move |&(id, _)| self.value(Var::Build(site, id, t)) > 0.0);
            modules.map(move |(_, module)| Expansion { period: t + 1, module: module.id.clone() })
        };
        SitePlan {
            id: instance.sites[site].id.clone(),
            modes: (0..instance.periods).map(|t| mode(t).unwrap_or(Mode::None)).collect(),
            expansions: (0..instance.periods).flat_map(built).collect(),
            received: (0..instance.periods).map(|t| self.value(Var::Received(site, t))).collect(),
        }
    }

    fn shipments(&self) -> Vec<Shipment> {
        let instance = self.milp.instance;
        let in_period = |t: usize| {
            instance.lanes.iter().enumerate().filter_map(move |(index, lane)| {
                let volume = self.value(Var::Ship(index, t)) + self.value(Var::Supply(index, t));
                let id = |site: SiteId| instance.sites[site].id.clone();
                (volume > LEAST_SHIPMENT).then(|| Shipment {
                    from: id(lane.from),
                    to: id(lane.to),
                    period: t + 1,
                    volume,
                })
            })
        };
        (0..instance.periods).flat_map(in_period).collect()
    }

    fn runs(&self) -> Vec<Run> {
        let instance = self.milp.instance;
        let mut fleets = None;
        let chosen = self.milp.program.columns.iter().zip(&self.values).filter(|&(_, &value)| value > 0.0);
        let run = |var: Var| match var {
            Var::Run(index) => {
                let run = self.milp.runs[index];
                let fleets = fleets.get_or_insert_with(|| Fleets::new(instance));
                let costs = RunCosts::new(instance, fleets, run.key.route, run.first / instance.route_review, false);
                let trips = |t| costs.trips(run.key.stops, t).unwrap_or_default();
                Some(self.run(run.key.route, run.first, positions(run.key.stops), trips))
            }
            Var::Serves(slot, stop) if stop == slot.last_stop => Some(self.run_of_slot(slot)),
            _ => None,
        };
        chosen.map(|(column, _)| column.var).filter_map(run).collect()
    }

    fn run_of_slot(&self, slot: Slot) -> Run {
        let stops = (0..=slot.last_stop).filter(|&stop| self.value(Var::Serves(slot, stop)) > 0.0);
        let trucks = &self.milp.instance.routes[slot.route].trucks;
        let trips = |t| trucks.iter().map(|&truck| (truck, self.value(Var::Trips(slot, truck, t)) as u64)).collect();
        self.run(slot.route, slot.first, stops, trips)
    }

    fn run(
        &self,
        route: RouteId,
        first: usize,
        stops: impl Iterator<Item = usize>,
        trips: impl Fn(usize) -> Vec<(TruckId, u64)>,
    ) -> Run {
        let instance = self.milp.instance;
        let route = &instance.routes[route];
        let named = |t| -> BTreeMap<String, u64> {
            let driven = trips(t).into_iter().filter(|&(_, count)| count > 0);
            driven.map(|(truck, count)| (instance.trucks[truck].id.clone(), count)).collect()
        };
        Run {
            route: route.id.clone(),
            first_period: first + 1,
            stores: stops.map(|stop| instance.stores[route.stops[stop].store].id.clone()).collect(),
            trips: self.milp.block_at(first).map(named).collect(),
        }
    }
}
