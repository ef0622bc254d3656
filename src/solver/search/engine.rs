//! The search loop. Each visit of a node is a task: it merges its result into the tree and starts as many more as there
//! are idle threads, so nothing waits at a barrier. The tree is locked only to take a node or merge one.
//!
//! A deterministic search works in rounds instead: some nodes are visited in parallel without hearing of each other,
//! and their results are merged in a fixed order.

mod resume;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::branching::{Observation, names};
use super::carryover::{Carryover, RootBound};
use super::heuristics::Heuristics;
use super::incumbent::Incumbent;
use super::monitor::Monitor;
use super::open_nodes::TreeNode;
use super::tree::Tree;
use super::visit::{Outcome, Visit, Visitor};
use super::witness::Witness;
use super::{Fate, NodeRecord, Progress, Settings};
use crate::model::Error;
use crate::solver::bound::{Bounder, Listener, Turn};
use crate::solver::parallel::{self, locked, recording};
use crate::solver::primal::Solution;

/// A deterministic round has one node for this many that have been visited: while the tree is young, each result still
/// changes what is worth visiting.
const NODES_PER_ROUND_SLOT: u64 = 8;
/// The largest rounds, for large nodes that have parallel work inside and for small ones.
const LARGEST_ROUNDS: (u64, u64) = (16, 128);

pub(super) struct Engine<'a> {
    bounder: &'a Bounder<'a>,
    heuristics: Option<&'a Heuristics<'a>>,
    settings: &'a Settings,
    monitor: &'a Monitor<'a>,
    incumbent: &'a Incumbent<'a>,
    witness: Option<&'a Witness>,
    carryover: Arc<Carryover>,
    tree: Mutex<Tree<'a>>,
    /// Of the nodes whose visits were cut short. They are told of at the end, unless they have been pruned by then.
    stopped: Mutex<Vec<NodeRecord>>,
    failure: OnceLock<Error>,
}

/// What the engine works with.
pub(super) struct Parts<'a> {
    pub bounder: &'a Bounder<'a>,
    pub heuristics: Option<&'a Heuristics<'a>>,
    pub settings: &'a Settings,
    pub monitor: &'a Monitor<'a>,
    pub incumbent: &'a Incumbent<'a>,
    pub witness: Option<&'a Witness>,
}

impl<'a> Engine<'a> {
    pub(super) fn new(Parts { bounder, heuristics, settings, monitor, incumbent, witness }: Parts<'a>) -> Self {
        let (tree, stopped, failure) = (Mutex::new(Tree::new(&*settings.selection)), Mutex::default(), OnceLock::new());
        Self {
            bounder,
            heuristics,
            settings,
            monitor,
            incumbent,
            witness,
            carryover: settings.carryover.clone().unwrap_or_default(),
            tree,
            stopped,
            failure,
        }
    }

    /// Searches from the root, or from the settings' checkpoint, and returns the tree as it is at the end.
    pub(super) fn run(self, root: Option<crate::solver::terms::Terms>) -> Result<Tree<'a>, Error> {
        let is_below_root = self.plant(root.as_ref())?;
        let node_limit = locked(&self.tree).nodes.saturating_add(self.settings.node_limit);
        self.save_periodically(|| {
            let is_first = self.carryover.root.get().is_none() && !locked(&self.tree).is_finished();
            if let Some(heuristics) = self.heuristics.filter(|_| node_limit > 0 && is_first) {
                heuristics.first_plans(&|solution| self.hear(None, Some(&solution)));
            }
            self.note(root.filter(|_| is_below_root).map_or(Ok(()), |root| self.apply_root(root)));
            match self.settings.deterministic {
                true => self.run_in_rounds(node_limit),
                false => rayon::scope(|scope| self.start_visits(scope, node_limit)),
            }
        });
        recording::end_tree();
        self.monitor.stop();
        let cutoff = self.cutoff();
        let stopped = std::mem::take(&mut *locked(&self.stopped));
        for record in stopped.into_iter().filter(|record| record.bound.is_some_and(|bound| bound < cutoff)) {
            self.note(self.tell(&mut locked(&self.tree), record));
        }
        self.save();
        let tree = self.tree.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.settings.carryover.iter().for_each(|later| later.keep(self.bounder.context.problem, &tree));
        self.failure.into_inner().map_or(Ok(tree), Err)
    }

    fn start_visits<'s>(&'s self, scope: &rayon::Scope<'s>, node_limit: u64) {
        for node in self.take_nodes(rayon::current_num_threads() as u64, node_limit) {
            scope.spawn(move |scope| {
                let (id, before) = (node.id, self.incumbent.cost());
                recording::start_visit(node.parent);
                let visit = self.visit(&node, &|lower, solution| self.hear(Some((id, lower)), solution));
                self.note(visit.and_then(|visit| self.merge(node, visit)));
                recording::end_visit(id, self.incumbent.cost() != before);
                self.start_visits(scope, node_limit);
            });
        }
    }

    fn run_in_rounds(&self, node_limit: u64) {
        let largest = if self.bounder.context.is_large { LARGEST_ROUNDS.0 } else { LARGEST_ROUNDS.1 };
        loop {
            let visited = locked(&self.tree).nodes;
            let round =
                self.take_nodes((visited / NODES_PER_ROUND_SLOT).clamp(visited.clamp(1, 2), largest), node_limit);
            let is_alone = round.len() == 1;
            let listener = |id: u64, lower: f64, solution: Option<&Arc<Solution>>| match is_alone {
                true => self.hear(Some((id, lower)), solution),
                false => f64::INFINITY,
            };
            let visit = |node: &TreeNode| self.visit(node, &|lower, solution| listener(node.id, lower, solution));
            let visits: Vec<_> = parallel::map(&round, 1, visit);
            if visits.is_empty() {
                return;
            }
            round
                .into_iter()
                .zip(visits)
                .for_each(|(node, visit)| self.note(visit.and_then(|visit| self.merge(node, visit))));
        }
    }

    /// Prunes the open nodes, and takes the next ones until `slots` are running.
    fn take_nodes(&self, slots: u64, node_limit: u64) -> Vec<TreeNode> {
        let mut tree = locked(&self.tree);
        while let Some(node) = tree.open.pop_beaten(self.cutoff()) {
            tree.close(node.waiting.bound);
            let record = self.record(&node, node.waiting.bound, Fate::Pruned, 0);
            self.note(record.map_or(Ok(()), |record| self.tell(&mut tree, record)));
        }
        self.monitor.report(self.progress(&mut tree));
        if self.monitor.is_short_of_memory() && !tree.is_lean {
            tree.shed_memory();
        }
        let free = slots.min(node_limit - tree.nodes).saturating_sub(tree.running.len() as u64);
        let nodes = (0..free).take_while(|_| !self.monitor.should_stop()).map_while(|_| tree.start_next()).collect();
        self.bounder.context.set_idle_threads(tree.running.len() < parallel::threads());
        nodes
    }

    fn visit(&self, node: &TreeNode, listener: Listener) -> Result<Visit, Error> {
        let Self { bounder, heuristics, settings, witness, .. } = *self;
        let (cost, best, bound) = (self.incumbent.target(), self.incumbent.solution(), node.waiting.bound);
        let turn = Turn { node: node.id, start: node.start.as_ref(), bound, cost, best: best.as_deref() };
        let found = bounder.improve(turn).filter(|found| found.cost < cost).map(Arc::new);
        let target =
            found.as_ref().map_or(self.incumbent.target(), |found| found.cost.min(listener(bound, Some(found))));
        let history = &self.carryover.history;
        let visit = Visitor { bounder, heuristics, settings, history, witness, target, listener }.visit(node)?;
        Ok(Visit { solution: visit.solution.or(found), ..visit })
    }

    /// Hears of a running node's bound and of a plan. Answers with the cost to beat.
    fn hear(&self, bound: Option<(u64, f64)>, solution: Option<&Arc<Solution>>) -> f64 {
        solution.into_iter().for_each(|solution| self.incumbent.offer(solution));
        let mut tree = locked(&self.tree);
        if let Some((node, lower)) = bound.and_then(|(id, lower)| Some((tree.running.get_mut(&id)?, lower))) {
            node.waiting.bound = node.waiting.bound.max(lower);
        }
        self.monitor.report(self.progress(&mut tree));
        self.incumbent.target()
    }

    fn merge(&self, mut node: TreeNode, visit: Visit) -> Result<(), Error> {
        let problem = self.bounder.context.problem;
        visit.solution.iter().for_each(|solution| self.incumbent.offer(solution));
        let target = self.incumbent.target();
        let fate = match visit.outcome {
            Outcome::Interrupted => Fate::Stopped,
            Outcome::Split(_) => Fate::Branched,
            Outcome::Closed if visit.solution.is_some_and(|solution| solution.cost <= target) => Fate::Solved,
            Outcome::Closed if visit.lower >= problem.ceiling => Fate::Infeasible,
            Outcome::Closed => Fate::Pruned,
        };
        let own_bound = Some(visit.own).filter(|own| own.is_finite());
        let record =
            self.record(&node, visit.lower, fate, visit.thread).map(|it| NodeRecord { own_bound, lp: visit.lp, ..it });
        let origin = node.origin().filter(|_| fate != Fate::Stopped);
        let own = origin.map(|made| Observation {
            disjunction: made.disjunction,
            terms: made.terms.clone(),
            weight: node.waiting.weight,
            gain: visit.estimate.min(target) - node.estimate,
        });
        own.iter().chain(&visit.probes).for_each(|seen| self.carryover.history.observe(problem, seen));
        let origin = origin.map(|made| made.disjunction);
        let mut tree = locked(&self.tree);
        tree.running.remove(&node.id);
        tree.nodes += u64::from(fate != Fate::Stopped);
        origin
            .into_iter()
            .for_each(|at| *tree.nodes_by_kind.entry(problem.layout.subjects[at].kind()).or_default() += 1);
        match visit.outcome {
            Outcome::Closed => tree.close(visit.lower),
            Outcome::Split(family) => {
                if node.waiting.depth == 0 {
                    let open = Some((Arc::clone(&family.terms), Arc::clone(&family.start)));
                    self.carryover.root.get_or_init(|| RootBound {
                        dropped: family.dropped,
                        remaining: visit.lower,
                        open,
                    });
                }
                tree.adopt(&node, family, target);
            }
            Outcome::Interrupted => {
                node.waiting.bound = node.waiting.bound.max(visit.lower);
                tree.push(node, false);
                locked(&self.stopped).extend(record);
                return Ok(());
            }
        }
        record.map_or(Ok(()), |record| self.tell(&mut tree, record))
    }

    /// The first error ends the search.
    fn note(&self, outcome: Result<(), Error>) {
        if let Err(error) = outcome {
            self.failure.get_or_init(|| error);
            self.monitor.stop();
        }
    }

    fn cutoff(&self) -> f64 {
        self.bounder.context.cutoff(self.incumbent.target())
    }

    fn progress(&self, tree: &mut Tree) -> Progress {
        let best = self.incumbent.cost();
        let bound = Some(tree.bound(best)).filter(|&bound| bound < self.bounder.context.problem.ceiling);
        let open = tree.open.len() + tree.running.len();
        Progress { nodes: tree.nodes, open, best, bound: bound.unwrap_or(f64::INFINITY), ..Progress::default() }
    }

    fn record(&self, node: &TreeNode, bound: f64, fate: Fate, thread: usize) -> Option<NodeRecord> {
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
            own_bound: None,
            lp: None,
            split: decision.map(|made| (made.disjunction, made.terms.clone())),
            is_merged: self.incumbent.is_merged(problem),
            time: 0.0,
            best: None,
            global_bound: None,
            fate,
            thread,
        })
    }

    fn tell(&self, tree: &mut Tree, record: NodeRecord) -> Result<(), Error> {
        let (Progress { best, bound, .. }, time) = (self.progress(tree), self.monitor.elapsed().as_secs_f64());
        let record = NodeRecord { best, global_bound: bound.is_finite().then_some(bound), time, ..record };
        self.settings.on_node.as_ref().map_or(Ok(()), |tell| tell(&record))
    }
}
