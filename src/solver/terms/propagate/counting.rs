//! Shortages that counting shows.
//!
//! In each period the warehouses' shares must cover the purchases (rule 8), some warehouse must hold any stock
//! (rule 12), and their hard limits on throughput must cover the demand, as each m³ that reaches a store has been
//! delivered or sent by an operating warehouse (rules 11 and 13).

use super::Pass;
use super::rows::weight_of;
use crate::model::{Event, Mode, SiteId, Table};
use crate::solver::terms::SiteRow;

/// A need counts as met within this share, far more than a sum over the sites can be off. The flow has the last word.
const ROUNDING: f64 = 1e-11;

/// What each site can give to a need as a warehouse, as a share of that need; 0 if it cannot be one.
type Shares = Table<SiteId, f64>;

/// What a row leaves for warehouses in one review: the `prices` of those that operate add up to at most `budget`.
struct Allowance {
    prices: Vec<(SiteId, f64)>,
    budget: f64,
}

impl Pass<'_> {
    /// The needs of a review that are hardest to meet. Its own modules come into use after its first period.
    fn needs(&self, review: usize, added: &[Vec<f64>]) -> Vec<Shares> {
        let (problem, instance) = (self.problem, self.problem.instance);
        let (first, end) = (problem.review_starts[review], problem.review_starts[review + 1]);
        let peak = |volumes: &[f64]| volumes.iter().copied().fold(0.0, f64::max);
        let need = |volume: f64, gives: &dyn Fn(SiteId) -> f64| {
            let share = |site: SiteId| match self.modes[site][review].has(Mode::Warehouse) {
                true => (gives(site) / (volume - problem.noise)).min(1.0),
                false => 0.0,
            };
            (volume > problem.noise).then(|| instance.sites.ids().map(share).collect())
        };
        let bought = peak(&instance.purchases[first..end]);
        let received = |site: SiteId| instance.sites[site].warehouse.as_ref().map_or(0.0, |it| it.max_inbound_share);
        let passed = |site: SiteId, built_before: usize| {
            problem.hard_throughput(site, Mode::Warehouse) + added[site.index()].get(built_before).unwrap_or(&0.0)
        };
        let needs = [
            need(bought, &|site| received(site) * bought),
            need(peak(&problem.stock[first..end]), &|_| f64::INFINITY),
            need(problem.demand[first], &|site| passed(site, review)),
            need(peak(&problem.demand[first + 1..end]), &|site| passed(site, review + 1)),
        ];
        needs.into_iter().flatten().collect()
    }

    /// By site, and by review and the end, the most throughput that earlier modules can add. Empty if that is no matter.
    fn added_throughput(&self) -> Vec<Vec<f64>> {
        let (problem, instance, layout) = (self.problem, self.problem.instance, &self.problem.layout);
        let of_site = |site: SiteId| {
            if problem.hard_throughput(site, Mode::Warehouse).is_infinite() {
                return Vec::new();
            }
            let mut steps = vec![0.0; layout.reviews + 1];
            for (review, module) in problem.forced_builds(site) {
                steps[review + 1] += instance.modules[module].throughput;
            }
            for rank in layout.ranks[site].clone() {
                let mut most = 0.0;
                let builds =
                    layout.allowed(self.terms, rank).iter_ones().filter_map(|it| layout.build(instance, site, it));
                for (review, module) in builds {
                    let gain = (instance.modules[module].throughput - most).max(0.0);
                    steps[review + 1] += gain;
                    most += gain;
                }
            }
            (1..steps.len()).for_each(|review| steps[review] += steps[review - 1]);
            steps
        };
        instance.sites.ids().map(of_site).collect()
    }

    /// Keeps a site a warehouse where the others cannot meet a need. Returns false if all together cannot.
    pub(super) fn require_warehouses(&mut self) -> bool {
        let added = self.added_throughput();
        for review in 0..self.problem.layout.reviews {
            for shares in self.needs(review, &added) {
                let spare = spare(&shares);
                if spare < 0.0 {
                    return false;
                }
                for (site, _) in shares.entries().filter(|(_, share)| **share > spare) {
                    self.keep_modes(site, review, |mode| mode == Mode::Warehouse);
                }
            }
        }
        true
    }

    /// Whether the rows allow too few warehouses for some need. Each row makes the network forgo some shares, and
    /// those of rows with no site in common add up.
    pub(super) fn rows_leave_too_little(&self) -> bool {
        if !self.rows.is_in_use() {
            return false;
        }
        let mut allowances: Vec<Vec<Allowance>> = (0..self.problem.layout.reviews).map(|_| Vec::new()).collect();
        self.problem.site_rows.iter().for_each(|row| self.add_allowances(row, &mut allowances));
        let added = self.added_throughput();
        let mut limited = allowances.iter().enumerate().filter(|(_, allowances)| !allowances.is_empty());
        limited.any(|(review, allowances)| {
            self.needs(review, &added).iter().any(|shares| {
                let is_certain = |&(site, _): &(SiteId, &f64)| self.modes[site][review].is_only(Mode::Warehouse);
                let certain: f64 = shares.entries().filter(is_certain).map(|(_, share)| share).sum();
                certain < 1.0 && forgone(shares, allowances) > spare(shares)
            })
        })
    }

    fn add_allowances(&self, row: &SiteRow, by_review: &mut [Vec<Allowance>]) {
        let priced = row.exclusive_groups().filter_map(|group| {
            let (site, term, _) = group[0];
            let may_store = matches!(term.event, Event::Is(_)) && self.modes[site][term.review].has(Mode::Warehouse);
            let price = may_store.then(|| self.best_weight(group) - weight_of(group, Event::Is(Mode::Warehouse)))?;
            (price > 0.0).then_some((term.review, site, price))
        });
        let mut priced: Vec<_> = priced.collect();
        priced.sort_by_key(|it| it.0);
        let budget = self.slack(row);
        for same in priced.chunk_by(|a, b| a.0 == b.0).filter(|same| same.iter().map(|it| it.2).sum::<f64>() > budget) {
            by_review[same[0].0].push(Allowance { prices: same.iter().map(|it| (it.1, it.2)).collect(), budget });
        }
    }
}

fn spare(shares: &Shares) -> f64 {
    shares.iter().sum::<f64>() * (1.0 + ROUNDING) - 1.0
}

/// At most the shares that every design goes without.
fn forgone(shares: &Shares, allowances: &[Allowance]) -> f64 {
    let mut losses: Vec<(f64, &Allowance)> = allowances.iter().map(|it| (it.least_loss(shares), it)).collect();
    losses.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut is_counted, mut total) = (shares.map(|_| false), 0.0);
    for (loss, Allowance { prices, .. }) in losses {
        if prices.iter().all(|&(site, _)| !is_counted[site]) {
            prices.iter().for_each(|&(site, _)| is_counted[site] = true);
            total += loss;
        }
    }
    total
}

impl Allowance {
    /// What a continuous knapsack leaves out. With equal prices, that is all but the largest few shares.
    fn least_loss(&self, shares: &Shares) -> f64 {
        let mut items: Vec<(f64, f64)> = self.prices.iter().map(|&(site, price)| (shares[site], price)).collect();
        items.sort_by(|a, b| (b.0 / b.1).total_cmp(&(a.0 / a.1)));
        let mut left = self.budget;
        let losses = items.into_iter().map(|(share, price)| {
            let taken = (left / price).clamp(0.0, 1.0);
            left -= price;
            share * (1.0 - taken)
        });
        losses.sum()
    }
}
