//! A plan that has passed the checker, with all that reports say about it.

use crate::check::{self, Ledger, Violation};
use crate::io::formats::prose;
use crate::model::{CostItem, Costs, Instance, Plan, Scenario};

/// Every figure in a report comes from here, and so from the checker, never from what the file claims.
pub(crate) struct Study<'a> {
    pub instance: &'a Instance,
    pub plan: &'a Plan,
    pub ledger: Ledger,
    pub costs: Costs,
}

impl<'a> Study<'a> {
    /// `instance` is under the plan's scenario already.
    pub(crate) fn new(instance: &'a Instance, plan: &'a Plan) -> Result<Self, Violation> {
        let ledger = check::verify(instance, plan)?;
        Ok(Self { instance, plan, costs: ledger.costs(instance), ledger })
    }

    pub(crate) fn money(&self, amount: f64) -> String {
        money(amount, self.costs.total())
    }

    /// The same for a sentence, with its currency.
    pub(crate) fn amount(&self, amount: f64) -> String {
        self.with_currency(self.money(amount))
    }

    /// `€12`, `12 EUR`, or `12` where the currency is not known.
    pub(super) fn with_currency(&self, number: String) -> String {
        match self.instance.provenance.currency.as_deref().map(prose::printable) {
            Some(name) if name.ends_with(|c: char| c.is_alphabetic() || c == '.') => format!("{number} {name}"),
            Some(sign) => format!("{sign}{number}"),
            None => number,
        }
    }

    /// `, in EUR` for a caption, or nothing.
    pub(super) fn in_currency(&self) -> String {
        let currency = self.instance.provenance.currency.as_deref();
        currency.map(|currency| format!(", in {}", prose::printable(currency))).unwrap_or_default()
    }

    pub(super) fn holds_stock(&self) -> bool {
        self.ledger.sites.iter().flatten().any(|state| state.stock > 1e-3)
    }

    /// The running cost of each m³ over the whole horizon, not discounted.
    pub(crate) fn per_m3(&self) -> Option<f64> {
        let volume: f64 = self.costs.years.iter().map(|year| year.volume).sum();
        (volume > 0.0).then(|| self.costs.years.iter().map(|year| year.running()).sum::<f64>() / volume)
    }

    /// By how much a better plan could be cheaper, if the plan has a bound.
    pub(super) fn room_for_gain(&self) -> Option<f64> {
        self.plan.bound.map(|bound| (self.costs.total() - bound).max(0.0))
    }

    /// The proven gap as a percentage, rounded up so that it claims no more than was proved.
    pub(crate) fn gap(&self) -> Option<String> {
        let gap = self.room_for_gain()? / self.costs.total();
        if gap.is_nan() || gap <= 1e-9 {
            return Some("0%".into());
        }
        let scale = 10f64.powi(prose::decimals_for(gap, 2) as i32);
        Some(prose::percent((gap * scale - 1e-6).ceil() / scale))
    }

    /// What it is called when another plan is compared with it.
    pub(super) fn baseline_name(&self) -> &'static str {
        if self.is_current_network() { "today's network" } else { "the baseline" }
    }

    pub(super) fn is_current_network(&self) -> bool {
        self.instance.scenario.as_ref().is_some_and(Scenario::is_current_network)
    }

    pub(super) fn has_data_of(&self, other: &Study) -> bool {
        let data = |study: &Study| study.instance.scenario.as_ref().map(Scenario::data_only).unwrap_or_default();
        data(self) == data(other)
    }
}

/// An amount with decimals that suit a plan's total, whether it counts in millions or in rupiah.
pub(super) fn money(amount: f64, total: f64) -> String {
    let decimals = prose::decimals_for(total, 6);
    // Three decimals would look like thousands to readers who write 1.000.
    prose::number(amount, if decimals == 1 || decimals == 3 { 2 } else { decimals })
}

/// A cost per m³, or a dash if nothing was delivered.
pub(crate) fn unit_cost(cost: Option<f64>) -> String {
    cost.map_or("-".into(), |cost| prose::number(cost, prose::decimals_for(cost, 3).max(2)))
}

/// The items that cost anything in any of these plans, beyond the rounding of the balances.
pub(super) fn paid_items(plans: &[&Costs]) -> Vec<CostItem> {
    let is_paid = |item: &CostItem| plans.iter().any(|costs| costs.item(*item) > 1e-12 * costs.total());
    CostItem::ALL.iter().copied().filter(is_paid).collect()
}
