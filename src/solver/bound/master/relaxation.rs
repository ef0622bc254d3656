//! A node's master LP while it is being solved: column generation, with epochs of a first-order method or minilp.

use std::sync::Arc;

use super::columns::{Columns, add_runs};
use super::cuts::{Cut, Point};
use super::duals::{Duals, Provider, Row};
use super::lagrangian::{Evaluation, Lagrangian};
use super::model::Model;
use super::restricted::Restricted;
use super::run_pricing::{Outlets, PricedSource, SubproblemPricer};
use crate::model::{Mode, SiteId};
use crate::solver::params::MASTER;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::subproblems::{BoundMethod, Context};
use crate::solver::terms::Domain;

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
    pub lagrangian: Lagrangian<'a>,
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
    pub(super) fn without_covers(self) -> Self {
        let (cuts, duals) = self.keeping(|cut| cut.cover.is_none());
        Self { cuts, duals, ..self }
    }

    /// Prices each warehouse's goods at its inbound cost, and each store a little above its cheapest delivery.
    pub(super) fn first(context: &Context, domain: &Arc<Domain>) -> Self {
        let (problem, instance) = (context.problem, context.problem.instance);
        let mut cuts: Vec<Arc<Cut>> = Cut::rules(problem).into_iter().map(Arc::new).collect();
        cuts.sort_by_key(|cut| cut.period);
        let (model, mut duals) = (Model::new(context, Arc::clone(domain), cuts.clone()), Duals::zero(problem));
        duals.set_cuts(cuts.iter().map(|_| 0.0));
        let landed = context.landed_costs(|site| domain.modes[site].iter().any(|modes| modes.has(Mode::Warehouse)));
        for (site, cost) in landed.entries().filter(|(_, cost)| cost.is_finite()) {
            (0..instance.periods)
                .for_each(|period| duals[Row::Balance(site, period)] = cost * instance.discount[period]);
        }
        let outlets = Outlets::new(&model, &duals);
        for (subproblem, rows) in problem.layout.rows.iter().enumerate() {
            let mut lowest = vec![f64::INFINITY; rows.len()];
            for supplier in SubproblemPricer::new(&model, &duals, &outlets, subproblem).suppliers() {
                let slots = supplier.runs.rows.iter().zip(&*supplier.prices);
                for ((&row, price), share) in slots.zip(&context.unit_costs[subproblem].shares[supplier.depot]) {
                    lowest[row as usize] = lowest[row as usize].min(price + share);
                }
            }
            for ((row, lowest), scale) in rows.clone().zip(lowest).zip(&context.scales.stores[subproblem]) {
                duals[Row::Store(row)] = MASTER.first_markup * scale + if lowest.is_finite() { lowest } else { 0.0 };
            }
        }
        Self { duals, columns: Columns::none(problem), cuts, primal_weight: MASTER.primal_weight }
    }
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(context: &'a Context<'a>, domain: Arc<Domain>, basis: &Basis) -> Self {
        let (cuts, mut duals) = basis.keeping(|cut| cut.holds_in(context.problem, &domain));
        let model = Model::new(context, domain, cuts);
        let columns = basis.columns.within(&model);
        drop_decided_links(&model, &mut duals);
        let mut lagrangian = Lagrangian::new(&model);
        let evaluation = context.counters.pricing_time.time(|| lagrangian.evaluate(&model, &duals));
        let primal_weight = basis.primal_weight;
        Self {
            model,
            duals,
            columns,
            lagrangian,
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

    /// How far the bound may still be from the LP's optimum.
    pub(super) fn error(&self) -> f64 {
        (self.estimate - self.evaluation.bound).abs() + MASTER.pull * self.pull
    }

    /// Adds the columns that the last evaluation found, moves the duals, and evaluates them.
    pub(super) fn advance(&mut self) {
        let (context, counters) = (self.model.context, self.model.context.counters);
        let mut restricted = counters.build_time.time(|| {
            self.add_columns();
            Restricted::new(&self.model, &self.duals, &mut self.columns)
        });
        let (constant, lp) = (restricted.constant, &mut restricted.lp);
        // Where the duals have far to go, as in an infeasible node, the weight grows and takes the radius with it.
        lp.trust_radius = self.primal_weight.max(1.0);
        let length = MASTER.first_epoch + (MASTER.epoch_growth * self.iterations as f64) as usize;
        let uses_simplex = context.options.method == BoundMethod::Simplex;
        let solved = uses_simplex.then(|| counters.lp_time.time(|| lp.run_simplex(context.watch()))).flatten();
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
        self.evaluation = counters.pricing_time.time(|| self.lagrangian.evaluate(&self.model, &self.duals));
    }

    /// Runs enter only for sites that some time line in the LP operates. The others are not worth opening yet.
    fn add_columns(&mut self) {
        let Self { model, duals, columns, evaluation, lagrangian, .. } = self;
        let (problem, lanes) = (model.problem, &model.problem.instance.lanes);
        for (site, best) in evaluation.design.entries() {
            let heaviest = columns.timelines[site].iter().max_by(|a, b| a.value.total_cmp(&b.value));

            let near = heaviest.into_iter().flat_map(|own| lagrangian.timelines[site].variants(&own.timeline));
            let near: Vec<_> = near.filter(|own| model.domain.allows_builds(site, own)).collect();
            [best].into_iter().chain(&near).for_each(|timeline| columns.add_timeline(problem, site, timeline));
        }
        columns.add_arcs(&evaluation.arcs);
        let covered = columns.coverage(problem);
        // Of a cross-dock's feeders that beat those in use, the few best enter at a time.
        let dock = |&(block, lane): &(usize, u32)| (block, lanes[lane as usize].to);
        let mut feeds: Vec<((usize, u32), f64)> =
            evaluation.feed_gains.iter().map(|(&feed, &gain)| (feed, gain)).collect();
        feeds.sort_unstable_by(|a, b| dock(&a.0).cmp(&dock(&b.0)).then(b.1.total_cmp(&a.1)).then(a.0.cmp(&b.0)));
        let mut entering: Vec<(usize, u32)> = Vec::new();
        for rivals in feeds.chunk_by(|a, b| dock(&a.0) == dock(&b.0)) {
            let (block, site) = dock(&rivals[0].0);
            let to_beat = if model.has_feeder_row(site, block) { duals[Row::Feeder(site, block)] } else { 0.0 };
            let better = rivals.iter().take(MASTER.new_feeders).filter(|feed| feed.1 >= to_beat.min(rivals[0].1));
            entering.extend(better.map(|feed| feed.0));
        }
        entering.sort_unstable();
        let mut runs = std::mem::take(&mut columns.runs);
        model.context.map(runs.iter_mut().enumerate(), |(at, runs)| {
            let (subproblem, sources) = (&problem.catalog.subproblems[at], &evaluation.sources[at]);
            let is_fed = |lane: u32| {
                entering.binary_search(&(subproblem.block, lane)).is_ok()
                    || columns.feed_value(subproblem.block, lane) > Some(0.0)
            };
            let is_wanted = |own: &&PricedSource| {
                let depot = &subproblem.depots[own.source.depot as usize];
                covered[depot.site][subproblem.block][depot.mode as usize] && own.source.lane.is_none_or(is_fed)
            };
            let added = sources.iter().filter(is_wanted).flat_map(|own| own.new_columns(model, at, runs));
            let added: Vec<_> = added.collect();
            model.context.counters.columns_added.add(added.len() as u64);
            add_runs(runs, added);
        });
        columns.runs = runs;
    }

    /// Adds the rounding cuts that the LP's solution misses, if that may be worth `least_gain`. Says whether it did.
    pub(super) fn add_cuts(&mut self, least_gain: f64) -> bool {
        let (problem, instance, context) = (self.model.problem, self.model.problem.instance, self.model.context);
        let mut points: Vec<Point> = (0..instance.periods).map(|_| Point::zero(problem)).collect();
        for (site, columns) in self.columns.timelines.entries() {
            let total: f64 = columns.iter().map(|column| column.value).sum();
            for column in columns.iter().filter(|column| column.value > 0.0) {
                for period in column.timeline.periods(instance, Mode::Warehouse) {
                    points[period].add(problem, period, site, &column.timeline, column.value / total);
                }
            }
        }
        for column in self.columns.arcs.iter().filter(|column| matches!(column.arc, GoodsArc::Rent(_))) {
            points[column.period as usize].rented += column.value;
        }
        let worth = |cut: &Cut| {
            let price = match cut.rent > 0.0 {
                true => context.scales.rent * instance.discount[cut.period],
                false => context.scales.site / instance.periods as f64 / cut.size,
            };
            price * cut.violation(&points[cut.period])
        };
        let needs = (0..instance.periods).flat_map(|period| Cut::needs(problem, period));
        let needs = needs.filter(|need| need.rent == 0.0 || context.options.network_rent);
        let found = needs.filter_map(|need| need.round(&points[need.period]));
        let covers = if problem.limits_throughput() { self.covers() } else { Vec::new() };
        let found = found.map(|cut| (worth(&cut), cut)).chain(covers);
        let (gains, found): (Vec<f64>, Vec<Cut>) =
            found.filter(|own| own.0 > least_gain / instance.periods as f64).unzip();
        if gains.iter().sum::<f64>() <= least_gain {
            return false;
        }
        context.counters.cuts_added.add(found.len() as u64);
        let old = self.model.cuts().iter().enumerate().map(|(at, cut)| (Arc::clone(cut), self.duals[Row::Cut(at)]));
        let kept = old.filter(|(cut, dual)| cut.is_rule || *dual > 0.0);
        let mut cuts: Vec<(Arc<Cut>, f64)> = kept.chain(found.into_iter().map(|cut| (Arc::new(cut), 0.0))).collect();
        cuts.sort_by_key(|(cut, _)| cut.period);
        self.duals.set_cuts(cuts.iter().map(|cut| cut.1));
        self.model.set_cuts(cuts.into_iter().map(|cut| cut.0).collect());
        true
    }

    /// How far each site is in each mode in a review.
    pub(super) fn mode_weights(&self, site: SiteId, review: usize) -> [f64; 3] {
        let mut weights = [0.0; 3];
        self.columns.timelines[site].iter().for_each(|own| weights[own.timeline.mode(review) as usize] += own.value);
        weights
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
