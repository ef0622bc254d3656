//! A plan that has passed the checker, with all that reports say about it.

use std::ops::Range;

use super::runs::{self, Run};
use super::units::{Units, money};
use crate::check::{self, Ledger, Violation};
use crate::io::formats::prose;
use crate::model::{CostItem, Costs, Instance, Plan, Scenario, SiteId, StoreId, Table, YearCosts};

/// Every figure in a report comes from here, and so from the checker, never from what the file claims.
pub(crate) struct Study<'a> {
    pub instance: &'a Instance,
    pub plan: &'a Plan,
    pub ledger: Ledger,
    pub costs: Costs,
    pub(super) runs: Vec<Run<'a>>,
    pub(super) units: Units,
}

impl<'a> Study<'a> {
    /// `instance` is under the plan's scenario already.
    pub(crate) fn new(instance: &'a Instance, plan: &'a Plan) -> Result<Self, Violation> {
        let ledger = check::verify(instance, plan)?;
        let (runs, units) = (runs::resolve(instance, plan), Units::of(instance));
        Ok(Self { instance, plan, costs: ledger.costs(instance), ledger, runs, units })
    }

    pub(super) fn money(&self, amount: f64) -> String {
        money(amount, self.costs.total())
    }

    /// The same for a sentence, with its currency.
    pub(super) fn amount(&self, amount: f64) -> String {
        self.units.with_currency(self.money(amount))
    }

    pub(super) fn holds_stock(&self) -> bool {
        self.ledger.sites.iter().flatten().any(|state| state.stock > 1e-3)
    }

    pub(super) fn has_overflow(&self) -> bool {
        self.ledger.sites.iter().flatten().any(|state| state.overflow > 1e-3)
    }

    /// What the openings and modules are still worth in the last period, not discounted (rule 21).
    pub(super) fn residual(&self) -> f64 {
        self.ledger.network(self.instance.periods - 1, |state| state.residual)
    }

    /// All that is paid for openings, modules and closures, not discounted.
    pub(super) fn outlay(&self) -> f64 {
        let one_time = |year: &YearCosts| year.item(CostItem::Investment) + year.item(CostItem::Closing);
        self.costs.years.iter().map(one_time).sum::<f64>() + self.residual()
    }

    /// Each run in each of its periods, with what it pays for transport then.
    pub(super) fn run_periods(&self) -> impl Iterator<Item = (&Run<'a>, usize, f64)> {
        let periods = self.runs.iter().flat_map(|run| run.periods.clone().map(move |period| (run, period)));
        periods.zip(&self.ledger.run_costs).map(|((run, period), &paid)| (run, period, paid))
    }

    /// The running cost of each m³ over the whole horizon, not discounted.
    pub(super) fn per_m3(&self) -> Option<f64> {
        let volume: f64 = self.costs.years.iter().map(|year| year.volume).sum();
        (volume > 0.0).then(|| self.costs.years.iter().map(|year| year.running()).sum::<f64>() / volume)
    }

    /// By how much a better plan could be cheaper, if the plan has a bound.
    pub(super) fn room_for_gain(&self) -> Option<f64> {
        self.plan.bound.map(|bound| (self.costs.total() - bound).max(0.0))
    }

    /// The proven gap as a percentage, rounded up so that it claims no more than was proved.
    pub(super) fn gap(&self) -> Option<String> {
        let gap = self.room_for_gain()? / self.costs.total();
        if gap.is_nan() || gap <= 1e-9 {
            return Some("0%".into());
        }
        let scale = 10f64.powi(prose::decimals_for(gap, 2) as i32);
        Some(prose::percent((gap * scale - 1e-6).ceil() / scale))
    }

    /// For each store and block, the site that serves it.
    pub(super) fn sources(&self) -> Table<StoreId, Vec<Option<SiteId>>> {
        let mut sources = self.instance.stores.map(|_| vec![None; self.instance.block_count()]);
        for run in &self.runs {
            for stop in &run.stops {
                sources[stop.store][run.periods.start / self.instance.route_review] = Some(run.route.site);
            }
        }
        sources
    }

    /// For each store, the site that serves it last.
    pub(super) fn final_sources(&self) -> Table<StoreId, Option<SiteId>> {
        self.sources().map(|blocks| blocks.iter().rev().find_map(|&site| site))
    }

    /// The last year's length of periods, when the plan's changes have been made.
    pub(super) fn final_year(&self) -> Range<usize> {
        self.instance.periods.saturating_sub(self.instance.periods_per_year)..self.instance.periods
    }

    /// The km and m³ of each delivery in the final year.
    pub(super) fn final_deliveries(&self) -> Vec<(f64, f64)> {
        let first = self.final_year().start;
        let deliveries = self.runs.iter().filter(|run| run.periods.end > first).flat_map(|run| {
            let periods = run.periods.start.max(first)..run.periods.end;
            let volume = move |store: StoreId| self.instance.stores[store].demand[periods.clone()].iter().sum::<f64>();
            run.stops.iter().map(move |stop| (stop.km, volume(stop.store)))
        });
        deliveries.filter(|&(_, volume)| volume > 0.0).collect()
    }
}

/// Whether the instance is held to today's network.
pub(super) fn is_current_network(instance: &Instance) -> bool {
    instance.scenario.as_ref().is_some_and(Scenario::is_current_network)
}

/// How the instance's demand, rates and prices differ from those of its file.
pub(super) fn changed_data(instance: &Instance) -> Scenario {
    instance.scenario.as_ref().map(Scenario::data_only).unwrap_or_default()
}

/// The items that cost anything in any of these plans, beyond the rounding of the balances.
pub(super) fn paid_items(plans: &[&Costs]) -> Vec<CostItem> {
    let is_paid = |item: &CostItem| plans.iter().any(|costs| costs.item(*item) > 1e-12 * costs.total());
    CostItem::ALL.iter().copied().filter(is_paid).collect()
}
