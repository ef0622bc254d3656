//! A limit on a year's investments, as a condition: openings and modules at their listed prices, undiscounted.

use super::spec::{ConditionSpec, InstanceSpec, SiteSpec, TermSpec};
use super::{Mode, limits};

/// A budget is known by its id, so that it stays one when the instance is saved.
const ID_START: &str = "budget of year ";

pub(crate) fn is_budget(id: &str) -> bool {
    id.strip_prefix(ID_START).is_some_and(|year| year.parse::<usize>().is_ok())
}

impl InstanceSpec {
    /// The last one may be shorter than the others.
    pub(crate) fn years(&self) -> usize {
        self.periods.div_ceil(self.periods_per_year)
    }

    pub(crate) fn term_count(&self) -> usize {
        self.conditions.iter().map(|condition| condition.terms.len()).sum()
    }

    /// Replaces the budget of a year, counted from 1. A year in which nothing can be paid for needs no condition.
    pub(crate) fn set_budget(&mut self, year: usize, amount: f64) {
        let id = format!("{ID_START}{year}");
        self.conditions.retain(|condition| condition.id != id);
        let periods = (year - 1) * self.periods_per_year..(year * self.periods_per_year).min(self.periods);
        let reviews = periods.filter(|period| period.is_multiple_of(self.site_review));
        let terms = reviews.flat_map(|period| self.sites.iter().map(move |site| (site, period)));
        let terms = terms.flat_map(|(site, period)| self.investments(site, period));
        // One term past the limit is enough for validation to refuse the instance.
        let room = (limits::TERMS + 1).saturating_sub(self.term_count());
        let terms: Vec<TermSpec> = terms.filter(|term| term.weight > 0.0).take(room).collect();
        if !terms.is_empty() {
            self.conditions.push(ConditionSpec { id, min: None, max: Some(amount), terms });
        }
    }

    /// What a site could pay for in a review period, each with its price as its weight.
    fn investments(&self, site: &SiteSpec, period: usize) -> Vec<TermSpec> {
        let term = |weight: f64| TermSpec { site: site.id.clone(), period: period + 1, weight, ..TermSpec::default() };
        let warehouse = site.warehouse.iter().map(|warehouse| (Mode::Warehouse, &warehouse.opening_cost));
        let crossdock = site.crossdock.iter().map(|crossdock| (Mode::Crossdock, &crossdock.opening_cost));
        let openings = warehouse.chain(crossdock).filter(|&(mode, _)| mode != site.initial);
        let openings = openings.map(|(mode, cost)| TermSpec { opens: Some(mode), ..term(cost.at(period)) });
        let is_listed = |id: &String| site.warehouse.as_ref().is_some_and(|warehouse| warehouse.modules.contains(id));
        let modules = self.modules.iter().filter(|module| is_listed(&module.id));
        let modules = modules.map(|module| TermSpec { builds: Some(module.id.clone()), ..term(module.investment) });
        openings.chain(modules).collect()
    }
}
