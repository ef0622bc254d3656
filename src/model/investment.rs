//! What changes of mode and modules add to the objective (rules 2, 3 and 21).

use super::{Instance, Mode, ModuleId, Site, SiteId};

impl Site {
    /// What opening this mode costs in a period, before discounting; 0 for a mode that it has no section for.
    pub(crate) fn opening_cost(&self, mode: Mode, period: usize) -> f64 {
        match mode {
            Mode::Warehouse => self.warehouse.as_ref().map_or(0.0, |section| section.opening_cost[period]),
            Mode::Crossdock => self.crossdock.as_ref().map_or(0.0, |section| section.opening_cost[period]),
            Mode::None => 0.0,
        }
    }

    fn closing_cost(&self, mode: Mode, period: usize) -> f64 {
        match mode {
            Mode::Warehouse => self.warehouse.as_ref().map_or(0.0, |section| section.closing_cost[period]),
            Mode::Crossdock => self.crossdock.as_ref().map_or(0.0, |section| section.closing_cost[period]),
            Mode::None => 0.0,
        }
    }
}

impl Instance {
    /// Closing `from` and opening `to` in a period: discounted, net of the residual value, and never negative.
    ///
    /// It is the sum of the changes from `from` to none and from none to `to`.
    pub(crate) fn change_cost(&self, site: SiteId, from: Mode, to: Mode, period: usize) -> f64 {
        if from == to {
            return 0.0;
        }
        let site = &self.sites[site];
        site.closing_cost(from, period) * self.discount[period]
            + site.opening_cost(to, period) * self.investment_weight(period)
    }

    /// Building a module in a period: discounted, net of the residual value, and never negative.
    pub(crate) fn module_investment(&self, module: ModuleId, period: usize) -> f64 {
        self.modules[module].investment * self.investment_weight(period)
    }

    fn investment_weight(&self, period: usize) -> f64 {
        let Some(years) = self.asset_life else { return self.discount[period] };
        let used_share = (self.periods - period) as f64 / (years * self.periods_per_year as f64);
        self.discount[period] - self.discount[self.periods - 1] * (1.0 - used_share).max(0.0)
    }
}
