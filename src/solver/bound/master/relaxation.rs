//! A node's master LP while it is being solved: column generation, with epochs of a first-order method or minilp.

use std::sync::Arc;

use super::columns::{Columns, RunColumn, add_runs};
use super::cuts::{Cut, CutKind};
use super::duals::{Duals, Provider, Row};
use super::lagrangian::{Routes, design_cut, price_runs};
use super::model::Model;
use super::restricted::Restricted;
use super::run_pricing::{Outlets, PricedSource, SubproblemPricer};
use super::{load_cuts, network_cuts};
use crate::model::{Mode, SiteId};
use crate::solver::params::MASTER;
use crate::solver::subproblems::design_cut::{DesignCut, Minimum, SiteSolvers};
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::subproblems::{BoundMethod, Context};
use crate::solver::terms::{Domain, SiteRow};

/// A rule enters the LP once it is missed by this share of its largest weight. Less is a first-order method's noise.
const LEAST_VIOLATION: f64 = 1e-3;

/// The Lagrangian at some duals.
pub(super) struct Evaluation {
    pub cut: Arc<DesignCut>,
    pub minimum: Minimum,
    /// By subproblem.
    sources: Vec<Vec<PricedSource>>,
    routes: Routes,
    /// The arcs that are worth having in the LP, with their periods.
    arcs: Vec<(usize, GoodsArc)>,
}

impl Evaluation {
    pub(super) fn new(model: &Model, duals: &Duals, solvers: &mut SiteSolvers) -> Self {
        model.context.counters.pricing_time.time(|| {
            let (sources, routes) = price_runs(model, duals);
            let (cut, arcs) = design_cut(model, duals, &routes);
            Self { minimum: solvers.minimize(&cut), cut: Arc::new(cut), sources, routes, arcs }
        })
    }
}

/// What a node hands down to its children.
pub(super) struct Basis {
    duals: Duals,
    columns: Columns,
    cuts: Vec<Arc<Cut>>,
    primal_weight: f64,
}

pub(super) struct Relaxation<'a> {
    pub model: Model<'a>,
    pub duals: Duals,
    pub columns: Columns,
    pub solvers: SiteSolvers<'a>,
    /// At the present duals.
    pub evaluation: Evaluation,
    /// Of the restricted LP's optimum, after the last epoch. It is no bound.
    pub estimate: f64,
    /// See [`Progress::pull`](crate::solver::algorithms::block_lp::Progress::pull).
    pull: f64,
    /// Whether the duals have moved far more than the values, as they do if the LP is infeasible, however slightly.
    pub is_drifting: bool,
    pub iterations: usize,
    primal_weight: f64,
}

impl Basis {
    pub(super) fn bytes(&self) -> usize {
        let (runs, links) = (self.columns.runs.iter(), self.duals.links.iter());
        let lists = runs.map(|runs| size_of_val(&runs[..])).chain(links.map(|links| size_of_val(&links[..])));
        lists.sum::<usize>() + size_of_val(&self.columns.arcs[..]) + self.duals.len() * size_of::<f64>()
    }

    fn keeping(&self, is_kept: impl Fn(&Cut) -> bool) -> (Vec<Arc<Cut>>, Duals) {
        let (kept, mut duals): (Vec<usize>, _) =
            ((0..self.cuts.len()).filter(|&at| is_kept(&self.cuts[at])).collect(), self.duals.clone());
        duals.set_cuts(kept.iter().map(|&at| self.duals[Row::Cut(at)]));
        (kept.iter().map(|&at| Arc::clone(&self.cuts[at])).collect(), duals)
    }

    /// For routing a design: the repair of overloads needs the whole price of throughput on its own rows.
    pub(super) fn without_load_cuts(&self) -> Self {
        let (cuts, mut duals) = self.keeping(|cut| cut.load().is_none());
        for (at, cut) in self.cuts.iter().enumerate() {
            let Some(load) = cut.load() else { continue };
            let row = if load.mode == Mode::Warehouse { Row::Throughput } else { Row::DockThroughput };
            duals[row(load.site, cut.period)] += self.duals[Row::Cut(at)];
        }
        Self { cuts, duals, columns: self.columns.clone(), primal_weight: self.primal_weight }
    }

    /// Prices each warehouse's goods at its inbound cost, and each store a little above its cheapest delivery.
    pub(super) fn first(context: &Context, domain: &Arc<Domain>) -> Self {
        let (problem, instance) = (context.problem, context.problem.instance);
        let (model, mut duals) = (Model::new(context, Arc::clone(domain), Vec::new()), Duals::zero(problem));
        let landed = context.landed_costs(|site| domain.modes[site].iter().any(|modes| modes.has(Mode::Warehouse)));
        for (site, cost) in landed.entries().filter(|(_, cost)| cost.is_finite()) {
            // A prohibitive cost would swamp the other duals, and is seldom paid.
            let price = cost.min(context.scales.price);
            (0..instance.periods)
                .for_each(|period| duals[Row::Balance(site, period)] = price * instance.discount[period]);
        }
        let outlets = Outlets::new(&model, &duals);
        for (subproblem, rows) in problem.layout.rows.iter().enumerate() {
            let mut lowest = vec![f64::INFINITY; rows.len()];
            for supplier in SubproblemPricer::new(&model, &duals, &outlets, subproblem).suppliers(false).0 {
                let slots = supplier.runs.rows.iter().zip(&*supplier.prices);
                for ((&row, price), share) in slots.zip(&context.unit_costs[subproblem].shares[supplier.depot]) {
                    lowest[row as usize] = lowest[row as usize].min(price + share);
                }
            }
            for ((row, lowest), scale) in rows.clone().zip(lowest).zip(&context.scales.stores[subproblem]) {
                duals[Row::Store(row)] = MASTER.first_markup * scale + if lowest.is_finite() { lowest } else { 0.0 };
            }
        }
        Self { duals, columns: Columns::none(problem), cuts: Vec::new(), primal_weight: MASTER.primal_weight }
    }
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(context: &'a Context<'a>, domain: Arc<Domain>, basis: &Basis) -> Self {
        let (cuts, mut duals) = basis.keeping(|cut| cut.holds_in(context.problem, &domain));
        let model = Model::new(context, domain, cuts);
        let columns = basis.columns.within(&model);
        drop_decided_links(&model, &mut duals);
        let mut solvers = SiteSolvers::new(context, &model.domain, &[]);
        let evaluation = Evaluation::new(&model, &duals, &mut solvers);
        let primal_weight = basis.primal_weight;
        Self {
            model,
            duals,
            columns,
            solvers,
            evaluation,
            estimate: f64::INFINITY,
            pull: 0.0,
            is_drifting: false,
            iterations: 0,
            primal_weight,
        }
    }

    pub(super) fn basis(&self) -> Basis {
        let (duals, columns, cuts) = (self.duals.clone(), self.columns.clone(), self.model.cuts().to_vec());
        Basis { duals, columns, cuts, primal_weight: self.primal_weight.min(MASTER.kept_weight) }
    }

    pub(super) fn bound(&self) -> f64 {
        self.evaluation.minimum.bound()
    }

    /// Whether the duals put a price on some warehouse's throughput.
    pub(super) fn prices_throughput(&self) -> bool {
        let (instance, duals) = (self.model.problem.instance, &self.duals);
        let is_priced = |site: SiteId, at: usize| duals[Row::Throughput(site, at)] > 0.0;
        self.model.cuts().iter().any(|cut| cut.load().is_some_and(|load| load.mode == Mode::Warehouse))
            || instance.sites.ids().any(|site| (0..instance.periods).any(|period| is_priced(site, period)))
    }

    /// How far the bound may still be from the LP's optimum.
    pub(super) fn error(&self) -> f64 {
        (self.estimate - self.evaluation.minimum.bound()).abs() + MASTER.pull * self.pull
    }

    /// Adds the columns that the last evaluation found, moves the duals, and evaluates them.
    pub(super) fn advance(&mut self) {
        let (context, counters) = (self.model.context, self.model.context.counters);
        let mut restricted = counters.build_time.time(|| {
            self.add_timelines();
            self.columns.add_arcs(&self.evaluation.arcs);
            let runs = self.entering_runs();
            counters.columns_added.add(runs.iter().map(|runs| runs.len() as u64).sum());
            context.map(self.columns.runs.iter_mut().zip(runs), |(runs, added)| add_runs(runs, added));
            Restricted::new(&self.model, &self.duals, &mut self.columns)
        });
        let (constant, lp) = (restricted.constant, &mut restricted.lp);
        // Where the duals have far to go, as in an infeasible node, the weight grows and takes the radius with it.
        lp.trust_radius = MASTER.trust_radius * self.primal_weight.max(1.0);
        let length = MASTER.first_epoch + (MASTER.epoch_growth * self.iterations as f64) as usize;
        let solved = (context.options.method == BoundMethod::Simplex)
            .then(|| counters.lp_time.time(|| lp.run_simplex(context.watch())))
            .flatten();
        let progress = solved.unwrap_or_else(|| {
            counters.pdhg_iterations.add(length as u64);
            counters.pdhg_time.time(|| lp.run_pdhg(length, self.primal_weight, context.stop))
        });
        let balance = progress.dual_move / progress.primal_move;
        if !balance.is_nan() {
            let factor =
                balance.clamp(1.0 / MASTER.most_weight_step, MASTER.most_weight_step).powf(MASTER.weight_smoothing);
            self.primal_weight = (self.primal_weight * factor).clamp(MASTER.least_weight, 1e30);
        }
        self.iterations += length;
        self.is_drifting = balance > MASTER.drift;
        self.pull = progress.pull;
        self.estimate = progress.estimate + constant;

        counters.build_time.time(|| restricted.read(&self.model, &mut self.duals, &mut self.columns));
        if self.add_broken_rules() {
            self.pull = f64::INFINITY;
        }
        self.evaluation = Evaluation::new(&self.model, &self.duals, &mut self.solvers);
    }

    /// Adds the rules that the LP's solution breaks, and says whether there were any. A rule that never binds thus
    /// costs nothing.
    fn add_broken_rules(&mut self) -> bool {
        let problem = self.model.problem;
        let mut is_known = vec![false; problem.site_rows.len()];
        for cut in self.model.cuts() {
            if let CutKind::Rule(row) = cut.kind {
                is_known[row] = true;
            }
        }
        let is_broken = |row: &SiteRow| {
            let activity = row.terms.iter().map(|&(site, term, weight)| {
                let holding = self
                    .columns
                    .used_timelines(site)
                    .filter(|it| it.0.holds(problem.instance.sites[site].initial, term));
                weight * holding.map(|it| it.1).sum::<f64>()
            });
            row.least - activity.sum::<f64>() > LEAST_VIOLATION * row.largest_weight().min(1.0 + row.least.abs())
        };
        let broken = (0..is_known.len()).filter(|&row| !is_known[row] && is_broken(&problem.site_rows[row]));
        let broken: Vec<Cut> = broken.map(|row| Cut::rule(problem, row)).collect();
        !broken.is_empty() && {
            self.replace_cuts(|_, _| true, broken);
            true
        }
    }

    /// Keeps the cuts that pass with their duals, and adds some.
    fn replace_cuts(&mut self, stays: impl Fn(&Cut, f64) -> bool, added: Vec<Cut>) {
        let old = self.model.cuts().iter().enumerate().map(|(at, cut)| (Arc::clone(cut), self.duals[Row::Cut(at)]));
        let kept = old.filter(|(cut, dual)| stays(cut, *dual));
        let (cuts, duals): (Vec<Arc<Cut>>, Vec<f64>) =
            kept.chain(added.into_iter().map(|cut| (Arc::new(cut), 0.0))).unzip();
        self.duals.set_cuts(duals);
        self.model = Model::new(self.model.context, Arc::clone(&self.model.domain), cuts);
    }

    fn add_timelines(&mut self) {
        let Self { model, columns, evaluation, solvers, .. } = self;
        let problem = model.problem;
        for (site, best) in evaluation.minimum.design.entries() {
            let heaviest = columns.timelines[site].iter().max_by(|a, b| a.value.total_cmp(&b.value));
            let near = heaviest
                .into_iter()
                .flat_map(|it| solvers.solvers[site].variants(&evaluation.cut.credits[site], &it.timeline));
            let near: Vec<_> = near.filter(|own| model.domain.allows_builds(site, own)).collect();
            [best].into_iter().chain(&near).for_each(|timeline| columns.add_timeline(problem, site, timeline));
        }
    }

    /// By subproblem. Runs enter only for sites that some time line in the LP operates. The others are not worth opening yet.
    fn entering_runs(&self) -> Vec<Vec<RunColumn>> {
        let Self { model, duals, columns, evaluation, .. } = self;
        let (problem, lanes) = (model.problem, &model.problem.instance.lanes);
        let covered = columns.coverage(problem);
        // Of a cross-dock's feeders that beat those in use, the few best enter at a time.
        let dock = |&(block, lane): &(usize, u32)| (block, lanes[lane as usize].to);
        let mut feeds: Vec<((usize, u32), f64)> =
            evaluation.routes.feed_gains.iter().map(|(&feed, &gain)| (feed, gain)).collect();
        feeds.sort_unstable_by(|a, b| dock(&a.0).cmp(&dock(&b.0)).then(b.1.total_cmp(&a.1)).then(a.0.cmp(&b.0)));
        let mut entering: Vec<(usize, u32)> = Vec::new();
        for rivals in feeds.chunk_by(|a, b| dock(&a.0) == dock(&b.0)) {
            let (block, site) = dock(&rivals[0].0);
            let to_beat = if model.has_feeder_row(site, block) { duals[Row::Feeder(site, block)] } else { 0.0 };
            let better = rivals.iter().take(MASTER.new_feeders).filter(|feed| feed.1 >= to_beat.min(rivals[0].1));
            entering.extend(better.map(|feed| feed.0));
        }
        entering.sort_unstable();
        model.context.map(columns.runs.iter().enumerate(), |(at, runs)| {
            let (subproblem, sources) = (&problem.catalog.subproblems[at], &evaluation.sources[at]);
            let is_fed = |lane: u32| {
                entering.binary_search(&(subproblem.block, lane)).is_ok()
                    || columns.feed_value(subproblem.block, lane) > Some(0.0)
            };
            let is_wanted = |own: &&PricedSource| {
                let depot = &subproblem.depots[own.source.depot as usize];
                covered[depot.site][subproblem.block][depot.mode as usize] && own.source.lane.is_none_or(is_fed)
            };
            sources.iter().filter(is_wanted).flat_map(|priced| priced.new_columns(model, at, runs)).collect()
        })
    }

    /// Adds the cuts that the LP's solution misses, if that may be worth `least_gain`. Says whether it did.
    pub(super) fn add_cuts(&mut self, least_gain: f64) -> bool {
        let (context, periods) = (self.model.context, self.model.problem.instance.periods);
        let mut found = network_cuts::separate(context, &self.columns);
        if context.problem.limits_throughput() {
            found.extend(load_cuts::separate(&self.model, &self.duals, &self.columns));
        }
        let least = least_gain / periods.max(found.len()) as f64;
        let (gains, found): (Vec<f64>, Vec<Cut>) = found.into_iter().filter(|cut| cut.0 > least).unzip();
        if gains.iter().sum::<f64>() <= least_gain {
            return false;
        }
        context.counters.cuts_added.add(found.len() as u64);
        self.replace_cuts(|cut, dual| dual > 0.0 || matches!(cut.kind, CutKind::Rule(_)), found);
        true
    }
}

/// Links whose provider has been decided leave the LP. If it is there for sure, the store's dual and its other links
/// fall by as much, which keeps the bound near the parent's. That is only a warm start: any duals give a valid bound.
fn drop_decided_links(model: &Model, duals: &mut Duals) {
    let (problem, domain) = (model.problem, &model.domain);
    for (at, subproblem) in problem.catalog.subproblems.iter().enumerate() {
        let mut links = std::mem::take(&mut duals.links[at]);
        let mut falls = vec![[0.0_f64; 2]; subproblem.stores.len()];
        let kind = |provider: Provider| usize::from(matches!(provider, Provider::Feed(_)));
        for same in links.chunk_by_mut(|a, b| a.provider == b.provider) {
            if model.is_undecided(same[0].provider, subproblem.block) {
                continue;
            }
            let is_there = match same[0].provider {
                Provider::Warehouse(site) => domain.block_modes[site][subproblem.block].is_only(Mode::Warehouse),
                Provider::Feed(lane) => {
                    domain.block_modes[problem.instance.lanes[lane as usize].to][subproblem.block]
                        .is_only(Mode::Crossdock)
                        && domain.may_feed(problem, lane as usize, subproblem.block)
                }
            };
            for link in same {
                let fall = &mut falls[link.row as usize][kind(link.provider)];
                *fall = fall.max(if is_there { link.dual } else { 0.0 });
                link.dual = 0.0;
            }
        }
        links.retain_mut(|link| {
            link.dual -= falls[link.row as usize][kind(link.provider)];
            link.dual > 0.0
        });
        duals.links[at] = links;
        problem.layout.rows[at]
            .clone()
            .zip(falls)
            .for_each(|(row, falls)| duals[Row::Store(row)] -= falls[0].max(falls[1]));
    }
}
