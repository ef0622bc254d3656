//! The search loop. It works in *rounds*: some open nodes are visited in parallel, and their results are then merged
//! in a fixed order. So no lock is needed. Within a round nodes share only the best cost, and in a deterministic
//! search not even that, so that its tree does not depend on timing.

mod resume;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use rayon::prelude::*;

use super::branching::{History, names};
use super::incumbent::Incumbent;
use super::monitor::Monitor;
use super::open_nodes::{Decision, OpenNodes, Subproblem};
use super::selection::{NodeSelection, Order, Waiting};
use super::visit::{Family, Outcome, Visit, Visitor};
use super::witness::Witness;
use super::{Fate, NodeRecord, Progress, Settings};
use crate::bound::{Bounder, WarmStart};
use crate::model::Error;
use crate::terms::Kind;

/// A plan is good once the bound has reached this share of its cost.
const GOOD_PLAN: f64 = 0.9;

pub(super) struct Engine<'a> {
    bounder: &'a Bounder<'a>,
    settings: &'a Settings,
    monitor: &'a Monitor<'a>,
    witness: Option<Witness>,
    pub incumbent: Incumbent,
    open: OpenNodes,
    /// A bound on all plans that are in no open node.
    closed_bound: f64,
    history: History,
    root_start: Option<WarmStart>,
    /// Whether memory has run short, so that nodes keep no multipliers and the search goes depth-first.
    pub is_lean: bool,
    next_id: u64,
    pub nodes: u64,
    pub nodes_by_kind: BTreeMap<Kind, u64>,
}

impl<'a> Engine<'a> {
    pub(super) fn new(
        bounder: &'a Bounder<'a>,
        settings: &'a Settings,
        monitor: &'a Monitor,
        incumbent: Incumbent,
    ) -> Result<Self, Error> {
        let problem = bounder.context.problem;
        let root = problem.root_terms();
        let witness =
            settings.known_optimum.as_ref().map(|plan| Witness::new(problem, plan, root.as_ref())).transpose()?;
        let mut engine = Self {
            bounder,
            settings,
            monitor,
            witness,
            incumbent,
            open: OpenNodes::default(),
            closed_bound: f64::INFINITY,
            history: History::default(),
            root_start: None,
            is_lean: false,
            next_id: 1,
            nodes: 0,
            nodes_by_kind: BTreeMap::new(),
        };
        match (root, &settings.resume) {
            (None, _) => {}
            (Some(root), Some(checkpoint)) => engine.resume(checkpoint, root)?,
            (Some(root), None) => engine.push(Subproblem::root(root), false),
        }
        Ok(engine)
    }

    pub(super) fn run(&mut self) -> Result<(), Error> {
        let node_limit = self.nodes.saturating_add(self.settings.node_limit);
        let mut saved_at = Duration::ZERO;
        loop {
            self.prune()?;
            self.monitor.report(self.progress());
            let is_over = self.is_finished() || self.nodes >= node_limit || self.monitor.should_stop();
            if is_over {
                self.monitor.stop();
            }
            if let Some((every, save)) = &self.settings.on_checkpoint
                && (is_over || self.monitor.elapsed() - saved_at >= *every)
            {
                save(&self.checkpoint()?)?;
                saved_at = self.monitor.elapsed();
            }
            if is_over {
                return Ok(());
            }
            if self.monitor.is_short_of_memory() && !self.is_lean {
                self.shed_memory();
            }
            let size = self.round_size().min(node_limit - self.nodes);
            let round: Vec<Subproblem> = (0..size).map_while(|_| self.open.pop()).collect();
            let visits = self.visit_all(&round)?;
            let mut records = Vec::new();
            for (node, visit) in round.into_iter().zip(visits) {
                records.extend(self.merge(node, visit));
            }
            // A node that was stopped may yet be pruned by another's plan, and is then told of as that.
            let cutoff = self.bounder.context.cutoff(self.incumbent.target);
            records.retain(|record| record.fate != Fate::Stopped || record.bound.is_some_and(|bound| bound < cutoff));
            records.into_iter().try_for_each(|record| self.tell(record))?;
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.open.len() == 0
    }

    /// Between rounds, a bound on all plans.
    pub(super) fn bound(&self) -> f64 {
        self.closed_bound.min(self.open.lowest_bound()).min(self.incumbent.cost().unwrap_or(f64::INFINITY))
    }

    fn progress(&self) -> Progress {
        let bound = if self.bound() < self.bounder.context.problem.ceiling { self.bound() } else { f64::INFINITY };
        Progress { nodes: self.nodes, open: self.open.len(), best: self.incumbent.cost(), bound, ..Progress::default() }
    }

    /// Large nodes have parallel work inside. Small ones go many at a time, so that few workers wait at a round's end;
    /// but not while the tree is young, when each result still changes what is worth visiting.
    fn round_size(&self) -> u64 {
        let threads = if self.settings.deterministic { 8 } else { rayon::current_num_threads() as u64 };
        // The root's first child often finds the plan that prunes the second, which in one round would not hear of it.
        let fewest = if self.settings.deterministic { self.nodes.min(2) } else { threads };
        let most = if self.bounder.context.is_large { 2 * threads } else { 16 * threads };
        if threads == 1 || self.root_start.is_none() { 1 } else { (self.nodes / 8).clamp(fewest, most) }
    }

    fn visit_all(&self, round: &[Subproblem]) -> Result<Vec<Visit>, Error> {
        let (before, monitor, target) = (self.progress(), self.monitor, self.incumbent.target);
        let is_alone = round.len() == 1 && self.open.len() == 0;
        // Costs are not negative, so their bits are in the same order as they are.
        let shared = AtomicU64::new(target.to_bits());
        let listener = |lower: f64, best: f64| {
            if is_alone {
                let best = if best < target { Some(best) } else { before.best };
                let bound = before.bound.min(lower).min(best.unwrap_or(f64::INFINITY));
                monitor.report(Progress { bound, best, ..before });
            }
            match self.settings.deterministic {
                true => best,
                false => f64::from_bits(shared.fetch_min(best.to_bits(), Ordering::Relaxed)).min(best),
            }
        };
        let visitor = Visitor {
            bounder: self.bounder,
            settings: self.settings,
            history: &self.history,
            witness: self.witness.as_ref(),
            root_start: self.root_start.as_ref(),
            target,
            listener: &listener,
        };
        let visits: Vec<_> = round.par_iter().with_max_len(1).map(|node| visitor.visit(node)).collect();
        visits.into_iter().collect()
    }

    fn merge(&mut self, mut node: Subproblem, visit: Visit) -> Option<NodeRecord> {
        let problem = self.bounder.context.problem;
        let is_better = visit.solution.is_some_and(|solution| self.incumbent.offer(solution));
        let fate = match visit.outcome {
            Outcome::Interrupted => Fate::Stopped,
            Outcome::Split(_) => Fate::Branched,
            Outcome::Closed if is_better => Fate::Solved,
            Outcome::Closed if visit.lower >= problem.ceiling => Fate::Infeasible,
            Outcome::Closed => Fate::Pruned,
        };
        let record = self.record(&node, visit.lower, fate, visit.thread);
        if let Some(decision) = node.origin().filter(|_| fate != Fate::Stopped) {
            *self.nodes_by_kind.entry(problem.layout.subjects[decision.disjunction].kind()).or_default() += 1;
            let gain = visit.lower.min(self.incumbent.target) - node.waiting.bound;
            self.history.observe(problem, decision.disjunction, node.waiting.weight, gain);
        }
        self.nodes += u64::from(fate != Fate::Stopped);
        match visit.outcome {
            Outcome::Closed => self.closed_bound = self.closed_bound.min(visit.lower),
            Outcome::Split(family) => self.adopt(&node, family),
            Outcome::Interrupted => {
                node.waiting.bound = node.waiting.bound.max(visit.lower);
                self.push(node, false);
            }
        }
        record
    }

    fn adopt(&mut self, parent: &Subproblem, family: Family) {
        self.closed_bound = self.closed_bound.min(family.dropped);
        self.root_start.get_or_insert_with(|| Arc::clone(&family.start));
        let weights = family.children.iter().map(|child| child.weight).enumerate();
        let heaviest = weights.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at);
        let dives = self.selection().dives(GOOD_PLAN * self.incumbent.target <= self.bound().min(parent.waiting.bound));
        for (at, child) in family.children.into_iter().enumerate() {
            let is_urgent = dives && heaviest == Some(at);
            let decision =
                Decision { disjunction: family.disjunction, terms: child.terms, earlier: parent.decision.clone() };
            let node = Subproblem {
                id: self.next_id,
                parent: Some(parent.id),
                waiting: Waiting { bound: child.bound, depth: parent.waiting.depth + 1, weight: child.weight },
                inherited: Arc::clone(&family.terms),
                decision: Some(Arc::new(decision)),
                start: (is_urgent || !self.is_lean).then(|| Arc::clone(&family.start)),
            };
            self.next_id += 1;
            self.push(node, is_urgent);
        }
    }

    fn selection(&self) -> &'a dyn NodeSelection {
        if self.is_lean { &Order::Depth } else { &*self.settings.selection }
    }

    fn push(&mut self, node: Subproblem, is_urgent: bool) {
        self.open.push(node, self.selection(), is_urgent);
    }

    fn prune(&mut self) -> Result<(), Error> {
        while let Some(node) = self.open.pop_beaten(self.bounder.context.cutoff(self.incumbent.target)) {
            self.closed_bound = self.closed_bound.min(node.waiting.bound);
            self.record(&node, node.waiting.bound, Fate::Pruned, 0).map_or(Ok(()), |record| self.tell(record))?;
        }
        Ok(())
    }

    /// Drops the multipliers that open nodes hold, and goes depth-first, which keeps few nodes open.
    fn shed_memory(&mut self) {
        self.is_lean = true;
        self.open.take_all().for_each(|node| self.push(Subproblem { start: None, ..node }, false));
    }

    fn record(&self, node: &Subproblem, bound: f64, fate: Fate, thread: usize) -> Option<NodeRecord> {
        self.settings.on_node.as_ref()?;
        let (problem, decision) = (self.bounder.context.problem, node.origin());
        Some(NodeRecord {
            node: node.id,
            parent: node.parent,
            depth: node.waiting.depth,
            kind: decision.map(|made| problem.layout.subjects[made.disjunction].kind()),
            disjunction: decision.map(|made| names::disjunction(problem, made.disjunction)),
            terms: decision.map(|made| names::terms(problem, made.disjunction, &made.terms)).unwrap_or_default(),
            bound: (bound < problem.ceiling).then_some(bound),
            time: self.monitor.elapsed().as_secs_f64(),
            best: None,
            global_bound: None,
            fate,
            thread,
        })
    }

    fn tell(&self, record: NodeRecord) -> Result<(), Error> {
        let Progress { best, bound, .. } = self.progress();
        let record = NodeRecord { best, global_bound: bound.is_finite().then_some(bound), ..record };
        self.settings.on_node.as_ref().map_or(Ok(()), |tell| tell(&record))
    }
}
