//! Capacity for purchases and for stock, and the multipliers on it.
//!
//! Each period's purchases and stock are placed where the prices make them cheapest. Capacity that only some of the
//! node's plans have is bought at a multiplier's price, and its site's time line is paid the same price for having
//! it. A plan uses no more capacity than it has, so it is paid at least what it pays: the bound holds for any
//! multipliers that are not negative.

use super::{SiteSide, blend};
use crate::model::{Mode, SiteId};
use crate::solver::algorithms::steps::{Momentum, Step};
use crate::solver::bound::decomposition::goods::fill::{self, Choice};
use crate::solver::bound::decomposition::goods::prices::Prices;
use crate::solver::terms::{Domain, Grid, Rank};

const SHARE: usize = 0;
const SPACE: usize = 1;

#[derive(Clone, Copy, Default)]
pub(super) struct Allowance {
    /// What the site adds by being a warehouse, and whether modules of its own choosing can add more.
    pub base: f64,
    grows: bool,
    /// The size of a full subgradient, and of a full move; 0 where there is no multiplier.
    size: f64,
    range: f64,
    bought: f64,
    momentum: Momentum,
}

impl SiteSide<'_> {
    pub(crate) fn set_prices(&mut self, domain: &Domain, prices: &Prices) {
        let (problem, instance) = (self.problem, self.problem.instance);
        self.initial_stock = prices.of_initial_stock(problem).sum();
        self.clearance.clone_from(&prices.clearance);
        let largest_module =
            instance.storage_fraction * instance.modules.iter().map(|module| module.capacity).fold(0.0, f64::max);

        for period in 0..instance.periods {
            let [receipts, holds] = self.unpriced.each_mut().map(|unpriced| &mut unpriced[period]);
            receipts.clear();
            holds.clear();
            let sites = || instance.sites.entries().filter(|&(site, _)| domain.may_store(site, period));
            let receiving = || sites().map(|(site, _)| prices.of_receiving(problem, site, period));
            let spread = receiving().fold(f64::MIN, f64::max) - receiving().fold(f64::MAX, f64::min);
            let rent = instance.discount[period] * instance.rent_cost;
            let mut cheapest_holding = f64::INFINITY;
            for (site, own) in sites() {
                let (is_sure, holding) = (domain.must_store(site, period), prices.of_holding(site, period));
                let share =
                    own.warehouse.as_ref().map_or(0.0, |own| own.max_inbound_share) * instance.purchases[period];
                let seller = (!is_sure && share > 0.0).then_some(site);
                receipts.push(Choice { cost: prices.of_receiving(problem, site, period), capacity: share, seller });
                let range = 0.5 * (spread.min(4.0 * self.scales.price) + instance.discount[period] * self.scales.lane);
                let base = if is_sure { 0.0 } else { share };
                let allowance = &mut self.allowances[SHARE][site][period];
                *allowance = Allowance { base, size: base, range, ..*allowance };

                let space = domain.base_space[site][period];
                let is_built_by_now = |rank: &&Rank| problem.review_starts[rank.builds[0].0] < period;
                let ranks = if self.pooled.contains(&site) {
                    0
                } else {
                    domain.expansions[site].free.iter().filter(is_built_by_now).count()
                };
                // Where a prohibitive rent has to be paid, the multiplier grows by its own size.
                let space_range =
                    (2.0 * instance.discount[period] * self.scales.rent).max(self.duals.space[site][period].min(rent));
                let base = if is_sure { 0.0 } else { space };
                let size = base + if ranks > 0 { largest_module } else { 0.0 };
                let allowance = &mut self.allowances[SPACE][site][period];
                *allowance = Allowance { base, grows: ranks > 0, size, range: space_range, ..*allowance };
                holds.extend(is_sure.then_some(Choice::plain(holding, space)));
                holds.extend((size > 0.0).then_some(Choice {
                    cost: holding,
                    capacity: base + ranks as f64 * largest_module,
                    seller: Some(site),
                }));
                cheapest_holding = cheapest_holding.min(holding);
            }
            holds.push(Choice::plain(cheapest_holding + rent, f64::INFINITY));
        }
        self.plan_capacity(domain, prices);
    }

    /// Whether any capacity is bought at the price of a multiplier.
    pub(crate) fn has_multipliers(&self) -> bool {
        self.allowances.iter().flat_map(Grid::cells).any(|allowance| allowance.size > 0.0)
    }

    /// Places purchases and stock, and chooses the pooled modules. This needs nothing from the subproblems.
    pub(crate) fn place_goods(&mut self) {
        let (problem, instance) = (self.problem, self.problem.instance);
        let mut total = self.initial_stock + problem.stock_cost;
        let multipliers = [&self.duals.share, &self.duals.space];
        self.allowances.iter_mut().flat_map(Grid::cells_mut).for_each(|allowance| allowance.bought = 0.0);
        for ((choices, unpriced), multipliers) in self.choices.iter_mut().zip(&self.unpriced).zip(multipliers) {
            for (period, (choices, unpriced)) in choices.iter_mut().zip(unpriced).enumerate() {
                let priced = |choice: &Choice| Choice {
                    cost: choice.cost + choice.seller.map_or(0.0, |site| multipliers[site][period]),
                    ..*choice
                };
                choices.clear();
                choices.extend(unpriced.iter().map(priced));
                fill::sort(choices);
            }
        }
        if let Some(capacity) = &mut self.capacity {
            total += capacity.solve(problem, &self.choices[SPACE]);
        }
        let [shares, spaces] = &mut self.allowances;
        for period in 0..instance.periods {
            let (receipts, holds) = (&self.choices[SHARE][period], &self.choices[SPACE][period]);
            let received = |site: SiteId, volume: f64| shares[site][period].bought = volume;
            total += fill::fill_in_order(receipts.iter().copied(), instance.purchases[period], problem.noise, received);
            let held = |site: SiteId, volume: f64| spaces[site][period].bought = volume;
            total += match &self.capacity {
                Some(capacity) => capacity.place(problem, period, holds, held),
                None => fill::fill_in_order(holds.iter().copied(), problem.stock[period], problem.noise, held),
            };
        }
        self.goods_cost = total;
    }

    /// After an evaluation: adds its design to the averages, and moves the multipliers.
    pub(crate) fn advance(&mut self, domain: &Domain, step: Step) -> f64 {
        let mut norm = 0.0;
        let instance = self.problem.instance;
        for (site, timeline) in self.design.entries() {
            blend(&mut self.averages[site], timeline, step.weight);
            let periods = timeline.periods(instance, Mode::Warehouse);
            for (allowances, multipliers) in
                self.allowances.iter_mut().zip([&mut self.duals.share, &mut self.duals.space])
            {
                let cells = allowances[site].iter_mut().zip(&mut multipliers[site]).enumerate();
                for (period, (allowance, price)) in cells.filter(|(_, (allowance, _))| allowance.size > 0.0) {
                    let grown = if allowance.grows {
                        timeline.space(instance, site, period) - domain.base_space[site][period]
                    } else {
                        0.0
                    };
                    let sold = if periods.contains(&period) { allowance.base + grown } else { 0.0 };
                    let slope =
                        ((allowance.bought - sold) / allowance.size).max(if *price > 0.0 { f64::MIN } else { 0.0 });
                    *price = (*price + allowance.range * allowance.momentum.advance(slope, step)).max(0.0);
                    norm += allowance.range * allowance.size * slope * slope;
                }
            }
        }
        norm
    }
}
