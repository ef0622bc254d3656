//! A node's Lagrangian relaxation: the sites' side and the sheets, tied by prices and multipliers.

use std::sync::Arc;

use rayon::prelude::*;

use super::goods::Loads;
use super::prices::{self, Prices, Quote};
use super::sheet::{SheetDuals, SheetSide};
use super::sites::{SiteDuals, SiteSide};
use super::steps::Step;
use super::{Bounder, Tally, tune};
use crate::terms::{Domain, Grid};

/// All multipliers of a node. Any values give a valid bound, so a child starts from its parent's.
#[derive(Clone)]
pub(crate) struct Duals {
    market: Market,
    pub(super) sites: SiteDuals,
    pub(super) sheets: Vec<SheetDuals>,
    /// Whether every sheet had a table and the prices had come to rest.
    pub(super) is_settled: bool,
    /// A digest of the design and routings that were last completed to a plan.
    pub(super) last_tried: u64,
    /// How far prices may move in a step on exact routings, as a share of their scale.
    pub(super) trust: f64,
}

/// The prices of the goods, how far each may move next, and how it moved last.
#[derive(Clone)]
struct Market {
    prices: Grid<f64>,
    haste: Grid<f64>,
    moves: Grid<f64>,
}

pub(super) struct Offer {
    prices: Grid<f64>,
    radius: Grid<f64>,
    fed: Vec<f64>,
    /// How much the bound would rise if the loads stayed as they are.
    promise: f64,
}

pub(super) struct Relaxation<'a> {
    pub bounder: &'a Bounder<'a>,
    pub domain: Arc<Domain>,
    market: Market,
    pub prices: Prices,
    pub sites: SiteSide<'a>,
    pub sheets: Vec<SheetSide<'a>>,
    credits: [Grid<f64>; 2],
    /// The value at the present multipliers. It is a bound if `is_proved`.
    pub value: f64,
    is_proved: bool,
    has_long_routes: bool,
    /// From the last quote: see [`Quote::fed`].
    pub fed: Vec<f64>,
    /// By how much a step of size 1 would lately have raised the bound, were it linear.
    pub norm: f64,
    /// How many steps the averages hold.
    averaged: usize,
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(bounder: &'a Bounder<'a>, domain: Arc<Domain>, duals: Duals) -> Self {
        let (problem, instance) = (bounder.problem, bounder.problem.instance);
        let Duals { mut market, sites, sheets, .. } = duals;
        let prices = Prices::new(problem, &domain, &mut market.prices);
        let side = |(at, duals): (usize, SheetDuals)| SheetSide::new(bounder, at, &domain, &prices, duals);
        let sheets: Vec<SheetSide> = match bounder.is_large {
            true => sheets.into_par_iter().enumerate().map(side).collect(),
            false => sheets.into_iter().enumerate().map(side).collect(),
        };
        let has_long_routes = sheets.iter().any(SheetSide::has_long_routes);
        let sites = SiteSide::new(problem, &domain, &prices, sites);
        let credits = std::array::from_fn(|_| Grid::filled(instance.sites.len(), instance.block_count(), 0.0));
        Self {
            bounder,
            domain,
            market,
            prices,
            sites,
            sheets,
            credits,
            value: f64::NEG_INFINITY,
            is_proved: false,
            has_long_routes,
            fed: Vec::new(),
            norm: 0.0,
            averaged: 0,
        }
    }

    /// Multipliers to start from: the prices that hold if every site is open and shares each store evenly.
    pub(super) fn first_duals(bounder: &'a Bounder<'a>, domain: Domain) -> Duals {
        let (problem, instance) = (bounder.problem, bounder.problem.instance);
        let grid = |value: f64| Grid::filled(instance.sites.len(), instance.periods, value);
        let blank = Duals {
            market: Market { prices: grid(0.0), haste: grid(1.0), moves: grid(0.0) },
            sites: SiteDuals {
                space: grid(0.0),
                share: grid(0.0),
                is_pooled: false,
                end_slack: Grid::filled(instance.sites.len(), problem.layout.reviews + 1, 0.0),
                pool: Vec::new(),
            },
            sheets: vec![SheetDuals::default(); problem.catalog.sheets.len()],
            is_settled: false,
            last_tried: 0,
            trust: tune("TRUST", 0.1),
        };
        let relaxation = Relaxation::new(bounder, Arc::new(domain), blank.clone());
        let (domain, mut loads) = (&relaxation.domain, relaxation.loads());
        loads.warehouse.cells_mut().iter_mut().for_each(|weight| *weight = weight.ceil());
        loads.space = domain.base_space.clone();
        let Quote { prices, space, share, .. } =
            prices::quote(problem, domain, &loads, &blank.market.prices, &grid(bounder.price_scale));

        Duals { market: Market { prices, ..blank.market }, sites: SiteDuals { space, share, ..blank.sites }, ..blank }
    }

    pub(super) fn duals(&self) -> Duals {
        let sheets = self.sheets.iter().map(|sheet| sheet.duals.clone()).collect();
        Duals {
            market: self.market.clone(),
            sites: self.sites.duals.clone(),
            sheets,
            is_settled: false,
            last_tried: 0,
            trust: tune("TRUST", 0.1),
        }
    }

    /// Does something to each sheet, in parallel if `is_heavy` makes it worth the overhead.
    pub(super) fn map_sheets<T: Send>(
        &mut self,
        is_heavy: bool,
        work: impl Fn(&mut SheetSide<'a>, &Domain) -> T + Sync,
    ) -> Vec<T> {
        let domain = &self.domain;
        match is_heavy && self.bounder.is_large {
            true => self.sheets.par_iter_mut().map(|sheet| work(sheet, domain)).collect(),
            false => self.sheets.iter_mut().map(|sheet| work(sheet, domain)).collect(),
        }
    }

    pub(super) fn is_all_tabled(&self) -> bool {
        self.sheets.iter().all(|sheet| sheet.table.is_some())
    }

    /// Like all evaluations, it returns the bound that it proves: −∞ if that awaits [`certify`](Self::certify).
    pub(super) fn evaluate(&mut self) -> f64 {
        self.evaluate_after(|_, _| 0.0, |_| 0.0);
        self.proved()
    }

    /// Moves the sites' side and each sheet, and evaluates them. Returns the sum of what the moves return.
    fn evaluate_after(
        &mut self,
        move_sites: impl FnOnce(&mut SiteSide, &Domain) -> f64 + Send,
        move_sheet: impl Fn(&mut SheetSide) -> f64 + Sync,
    ) -> f64 {
        let is_tabled = self.is_all_tabled();
        let Self { bounder, domain, sites, sheets, .. } = self;
        let least = if !bounder.is_large {
            usize::MAX
        } else if is_tabled {
            tune("PS", 32.0) as usize
        } else {
            1
        };
        let sheet = |sheet: &mut SheetSide| {
            let moved = move_sheet(sheet);
            sheet.evaluate();
            moved
        };
        let sites = || {
            let moved = move_sites(sites, domain);
            sites.place_goods();
            moved
        };
        // Collected before they are added, so that the sum does not depend on the threads.
        let (by_sheets, by_sites): (Vec<f64>, f64) =
            bounder.join(|| sheets.par_iter_mut().with_min_len(least).map(sheet).collect(), sites);
        self.is_proved = !self.has_long_routes || is_tabled;
        self.evaluate_sites();
        by_sites + by_sheets.iter().sum::<f64>()
    }

    /// After an evaluation: searches the runs of long routes that are not at hand, so that the value is a bound.
    pub(super) fn certify(&mut self) -> f64 {
        if !self.is_proved {
            self.bounder.counters.pricing_time.time(|| self.map_sheets(true, |sheet, _| sheet.certify()));
            self.is_proved = true;
            self.evaluate_sites();
        }
        self.value
    }

    fn evaluate_sites(&mut self) -> f64 {
        self.credits.iter_mut().for_each(|credits| credits.cells_mut().fill(0.0));
        let mut total = Tally::default();
        for sheet in &self.sheets {
            total += sheet.value;
            for source in sheet.sources.iter().filter(|source| !source.is_sure) {
                self.credits[source.offer.mode as usize][source.offer.site][sheet.sheet.block] += source.gain;
            }
        }
        total += self.sites.evaluate(&self.credits);
        self.value = total.safe();
        self.proved()
    }

    fn proved(&self) -> f64 {
        if self.is_proved { self.value } else { f64::NEG_INFINITY }
    }

    /// After an evaluation: takes one subgradient step, and evaluates again.
    pub(super) fn step(&mut self, size: f64) -> f64 {
        self.averaged += 1;
        let step = Step::new(size, (2.0 / (1.0 + self.averaged as f64)).max(tune("AVG", 0.08)));
        let design = self.sites.design.clone();
        let norm =
            self.evaluate_after(|sites, domain| sites.advance(domain, step), |sheet| sheet.advance(&design, step));
        self.norm = if self.norm > 0.0 { norm.max(0.7 * self.norm + 0.3 * norm) } else { norm };
        self.bounder.counters.steps.add(1);
        self.proved()
    }

    /// Takes over the averages of a relaxation with more terms, as far as the terms that are left allow them.
    pub(super) fn inherit_averages(&mut self, wider: Self) {
        self.sheets.iter_mut().zip(&wider.sheets).for_each(|(sheet, wider)| sheet.inherit_averages(wider));
        for (site, mixture) in wider.sites.mixtures.entries() {
            let is_allowed = |(timeline, _): &&(crate::terms::Timeline, f64)| {
                self.domain.modes[site].iter().enumerate().all(|(review, modes)| modes.has(timeline.mode(review)))
            };
            self.sites.mixtures[site] = mixture.iter().filter(is_allowed).cloned().collect();
            if self.sites.mixtures[site].is_empty() {
                self.sites.mixtures[site].push((self.sites.design[site].clone(), 1.0));
            }
        }
        (self.fed, self.averaged) = (wider.fed, wider.averaged);
    }

    /// Goes back to earlier multipliers, and keeps the averages.
    pub(super) fn restore(&mut self, duals: Duals) {
        let domain = Arc::clone(&self.domain);
        let later = std::mem::replace(self, Self::new(self.bounder, domain, duals));
        self.inherit_averages(later);
    }

    pub(super) fn forget_averages(&mut self) {
        self.averaged = 0;
    }

    /// After an evaluation: makes the network's capacity program pay for closings.
    pub(super) fn charge_for_closing(&mut self) -> f64 {
        if !self.sites.share_slack(&self.domain, &self.prices) {
            return self.proved();
        }
        self.sites.place_goods();
        self.evaluate_sites()
    }

    /// Hands the free modules to the network's capacity program, or back to the time lines.
    pub(super) fn set_pooled(&mut self, is_pooled: bool) -> f64 {
        let duals = SiteDuals { is_pooled, ..self.sites.duals.clone() };
        self.sites = SiteSide::new(self.bounder.problem, &self.domain, &self.prices, duals);
        self.sites.place_goods();
        self.evaluate_sites();
        self.charge_for_closing()
    }

    /// [`SheetSide::shares`] for each sheet.
    pub(super) fn shares(&self) -> Vec<Vec<Vec<f64>>> {
        let least = if self.bounder.is_large { 1 } else { usize::MAX };
        self.sheets.par_iter().with_min_len(least).map(SheetSide::shares).collect()
    }

    pub(super) fn loads(&self) -> Loads {
        let problem = self.bounder.problem;
        let mut loads = Loads::zero(problem);
        self.sites.add_loads(&self.domain, &mut loads);
        for (sheet, shares) in self.sheets.iter().zip(self.shares()) {
            for (source, shares) in sheet.sources.iter().zip(shares) {
                for (&row, share) in source.runs.rows.iter().zip(shares) {
                    loads.deliver(problem, sheet.at, row as usize, source.at, share);
                }
            }
        }
        loads
    }

    /// Work that finds the best prices for `loads` within a radius. It may run while the relaxation goes on.
    fn inquiry(&self, loads: Loads, radius: Grid<f64>) -> impl FnOnce() -> Offer + Send + use<'a> {
        let (bounder, domain, mut center) = (self.bounder, Arc::clone(&self.domain), self.market.prices.clone());
        move || {
            bounder.counters.price_time.time(|| {
                let problem = bounder.problem;
                let Quote { mut prices, fed, .. } = prices::quote(problem, &domain, &loads, &center, &radius);
                bounder.counters.flows.add(1);
                let value =
                    |prices: &mut Grid<f64>| Prices::new(problem, &domain, prices).value(problem, &domain, &loads);
                Offer { promise: value(&mut prices) - value(&mut center), prices, fed, radius }
            })
        }
    }

    /// Asks for prices that suit the averages, a step of this size away; further where they keep going.
    pub(super) fn ask_step(&self, size: f64) -> impl FnOnce() -> Offer + Send + use<'a> {
        let reach = tune("RAD", 1.0) * size * self.bounder.price_scale;
        self.inquiry(self.loads(), self.market.haste.map(|haste| haste * reach))
    }

    /// Takes the prices if they promise more than `worthwhile`. The relaxation must then be evaluated again.
    pub(super) fn take(&mut self, offer: Offer, worthwhile: f64) -> bool {
        self.fed = offer.fed;
        let is_taken = offer.promise > worthwhile;
        if is_taken {
            self.set_prices(offer.prices);
        }
        is_taken
    }

    /// As [`take`](Self::take), for the answer to [`ask_step`](Self::ask_step).
    pub(super) fn take_step(&mut self, offer: Offer, worthwhile: f64) -> bool {
        if offer.promise > worthwhile {
            let quoted = &offer.prices;
            let Market { prices: old, haste, moves, .. } = &mut self.market;
            let (shrink, grow) = (tune("SHRINK", 0.4), tune("GROW", 1.6));
            for ((((old, new), &radius), haste), last) in old
                .cells()
                .iter()
                .zip(quoted.cells())
                .zip(offer.radius.cells())
                .zip(haste.cells_mut())
                .zip(moves.cells_mut())
            {
                let change = new - old;
                let keeps_on = change * *last > 0.0 && change.abs() >= 0.9 * radius;
                *haste = (*haste * if keeps_on { grow } else { shrink }).clamp(1.0, 1e4);
                *last = if change.abs() > 1e-3 * radius { change } else { 0.0 };
            }
        }
        self.take(offer, worthwhile)
    }

    /// Asks for prices that suit `loads`, up to `trust` away.
    pub(super) fn ask_jump(&self, loads: &Loads, trust: f64) -> impl FnOnce() -> Offer + Send + use<'a> {
        let (instance, domain) = (self.bounder.problem.instance, &self.domain);
        // A price also decides whether its site operates, which the loads do not show. So it moves less where that
        // is open, and not at all where the site is idle.
        let radius = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            let before = period.saturating_sub(1);
            let is_sure =
                domain.must_store(site, period) && domain.must_store(site, before) == domain.may_store(site, before);
            let weight = loads.warehouse[site][period].max(loads.warehouse[site][before]);
            self.bounder.price_scale * trust * if is_sure { 1.0 } else { tune("KAPPA", 0.1) * weight }
        });
        self.inquiry(loads.clone(), radius)
    }

    pub(super) fn price_guess(&self) -> &Grid<f64> {
        &self.market.prices
    }

    /// Any tables are dropped, and the relaxation must be evaluated again.
    pub(super) fn set_prices(&mut self, mut guess: Grid<f64>) {
        let (problem, domain) = (self.bounder.problem, &self.domain);
        let prices = Prices::new(problem, domain, &mut guess);
        // Room at a site is worth more as its price rises.
        for site in problem.instance.sites.ids() {
            let rise =
                |period: usize| guess[site].get(period).map_or(0.0, |new| new - self.market.prices[site][period]);
            for period in 0..problem.instance.periods {
                let SiteDuals { space, share, .. } = &mut self.sites.duals;
                share[site][period] = (share[site][period] + rise(period)).max(0.0);
                space[site][period] =
                    (space[site][period] + tune("SPSH", 1.0) * (rise(period + 1) - rise(period))).max(0.0);
            }
        }
        self.sites.set_prices(domain, &prices);
        self.map_sheets(true, |sheet, domain| sheet.set_prices(domain, &prices));
        (self.prices, self.market.prices) = (prices, guess);
    }
}
