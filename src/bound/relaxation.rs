//! A node's Lagrangian relaxation: the sites' side and the sheets, tied by prices and multipliers.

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

pub(super) struct Relaxation<'a> {
    pub bounder: &'a Bounder<'a>,
    pub domain: Domain,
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
    pub(super) fn new(bounder: &'a Bounder<'a>, domain: Domain, duals: Duals) -> Self {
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
        let relaxation = Relaxation::new(bounder, domain, blank.clone());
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
        self.map_sheets(!self.is_all_tabled(), |sheet, _| sheet.evaluate());
        self.is_proved = !self.has_long_routes || self.is_all_tabled();
        self.evaluate_sites()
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
        let sites = self.sites.advance(&self.domain, step);
        let design = &self.sites.design;
        let advance = |sheet: &mut SheetSide| {
            let norm = sheet.advance(design, step);
            sheet.evaluate();
            norm
        };
        let norms: Vec<f64> = match self.bounder.is_large && !self.is_all_tabled() {
            true => self.sheets.par_iter_mut().map(advance).collect(),
            false => self.sheets.iter_mut().map(advance).collect(),
        };
        let norm = sites + norms.iter().sum::<f64>();
        self.norm = if self.norm > 0.0 { norm.max(0.7 * self.norm + 0.3 * norm) } else { norm };
        self.bounder.counters.steps.add(1);
        self.is_proved = !self.has_long_routes || self.is_all_tabled();
        self.evaluate_sites()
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
        let domain = Domain::new(self.bounder.problem, self.domain.terms.clone());
        let later = std::mem::replace(self, Self::new(self.bounder, domain, duals));
        self.inherit_averages(later);
    }

    pub(super) fn forget_averages(&mut self) {
        self.averaged = 0;
    }

    /// After an evaluation: makes the network's capacity program pay for closings.
    pub(super) fn charge_for_closing(&mut self) -> f64 {
        if self.sites.share_slack(&self.domain, &self.prices) { self.evaluate_sites() } else { self.proved() }
    }

    /// Hands the free modules to the network's capacity program, or back to the time lines.
    pub(super) fn set_pooled(&mut self, is_pooled: bool) -> f64 {
        let duals = SiteDuals { is_pooled, ..self.sites.duals.clone() };
        self.sites = SiteSide::new(self.bounder.problem, &self.domain, &self.prices, duals);
        self.evaluate_sites();
        self.charge_for_closing()
    }

    pub(super) fn loads(&self) -> Loads {
        let problem = self.bounder.problem;
        let mut loads = Loads::zero(problem);
        self.sites.add_loads(&self.domain, &mut loads);
        for sheet in &self.sheets {
            for (source, shares) in sheet.sources.iter().zip(sheet.shares()) {
                for (&row, share) in source.runs.rows.iter().zip(shares) {
                    loads.deliver(problem, sheet.at, row as usize, source.at, share);
                }
            }
        }
        loads
    }

    /// The best prices for the averages within a radius, unless they promise no more than `worthwhile`.
    fn quote(&mut self, loads: &Loads, radius: &Grid<f64>, worthwhile: f64) -> Option<Grid<f64>> {
        let (problem, domain) = (self.bounder.problem, &self.domain);
        let Quote { prices: mut quoted, fed, .. } = prices::quote(problem, domain, loads, &self.market.prices, radius);
        self.bounder.counters.flows.add(1);
        self.fed = fed;
        let promise = Prices::new(problem, domain, &mut quoted).value(problem, domain, loads)
            - self.prices.value(problem, domain, loads);
        if tune("LOG", 0.0) > 1.0 {
            eprintln!("      promise {promise:.1} vs {worthwhile:.1}");
        }
        (promise > worthwhile).then_some(quoted)
    }

    /// Moves the prices towards those that suit the averages, by a step of this size; further where they keep going.
    /// Returns whether they moved; the relaxation must then be evaluated again.
    pub(super) fn step_prices(&mut self, size: f64, worthwhile: f64) -> bool {
        let reach = tune("RAD", 1.0) * size * self.bounder.price_scale;
        let Some(quoted) = self.quote(&self.loads(), &self.market.haste.map(|haste| haste * reach), worthwhile) else {
            return false;
        };
        let Market { prices: old, haste, moves, .. } = &mut self.market;
        let (shrink, grow) = (tune("SHRINK", 0.4), tune("GROW", 1.6));
        for (((old, new), haste), last) in
            old.cells().iter().zip(quoted.cells()).zip(haste.cells_mut()).zip(moves.cells_mut())
        {
            let (change, radius) = (new - old, *haste * reach);
            let keeps_on = change * *last > 0.0 && change.abs() >= 0.9 * radius;
            *haste = (*haste * if keeps_on { grow } else { shrink }).clamp(1.0, 1e4);
            *last = if change.abs() > 1e-3 * radius { change } else { 0.0 };
        }
        self.set_prices(quoted);
        true
    }

    /// As [`step_prices`](Self::step_prices), but towards the prices that suit `loads`, and by up to `trust`.
    pub(super) fn jump_prices(&mut self, loads: &Loads, trust: f64, worthwhile: f64) -> bool {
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
        self.quote(loads, &radius, worthwhile).map(|quoted| self.set_prices(quoted)).is_some()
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
