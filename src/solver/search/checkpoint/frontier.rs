//! The open nodes of one proof that many searches share, as on a cluster.
//!
//! Each plan is in a waiting subtree, in a share that is out, or under the closed bound. So the least of those bounds
//! is valid at every moment, whichever searches come back, come twice or are lost.

use std::collections::BTreeMap;

use super::tree::Subtree;
use super::{Checkpoint, SavedTree, State};
use crate::check::check;
use crate::model::plan::Stats;
use crate::model::{Error, Instance, Plan, Status};
use crate::solver::search::{Settings, conclude};

/// Of the gap. A hair below it, as in the search, so that the gap stays within the one asked for after rounding.
const PRUNED_SHARE: f64 = 0.999;

/// Deals the open subtrees out in shares, and takes in what searches make of them.
pub struct Frontier {
    settings: Settings,
    /// What all checkpoints of the proof have in common. It comes with the first search of the root.
    template: Option<State>,
    waiting: Vec<Subtree>,
    /// By their numbers.
    shares: BTreeMap<u64, Vec<Subtree>>,
    shares_dealt: u64,
    closed_bound: f64,
    /// The highest bound so far.
    proved: f64,
    best: Option<Plan>,
    nodes: u64,
}

impl Frontier {
    /// For searches with the gap of these settings.
    pub fn new(settings: Settings) -> Self {
        let (template, waiting, shares, shares_dealt, proved, best, nodes) = Default::default();
        Self { settings, template, waiting, shares, shares_dealt, closed_bound: f64::INFINITY, proved, best, nodes }
    }

    /// Whether a search of the root has come back.
    pub fn has_root(&self) -> bool {
        self.template.is_some()
    }

    fn subtrees(&self) -> impl Iterator<Item = &Subtree> {
        self.waiting.iter().chain(self.shares.values().flatten())
    }

    /// The subtrees that wait or are out.
    pub fn open(&self) -> usize {
        self.subtrees().count()
    }

    /// The nodes of the searches that were taken in.
    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    /// The cost of the best plan.
    pub fn best(&self) -> Option<f64> {
        self.best.as_ref()?.objective
    }

    /// No plan costs less. It never falls.
    pub fn bound(&self) -> f64 {
        self.best().map_or(self.proved, |best| best.min(self.proved))
    }

    /// Deals all waiting subtrees into at most so many shares, in order of their bounds so that each is about as hard.
    pub fn deal(&mut self, hands: usize) -> Vec<u64> {
        let (first, hands) = (self.shares_dealt, hands.min(self.waiting.len()) as u64);
        if hands > 0 {
            self.waiting.sort_by(|one, other| one.bound().total_cmp(&other.bound()));
            for (subtree, share) in self.waiting.drain(..).zip((first..first + hands).cycle()) {
                self.shares.entry(share).or_default().push(subtree);
            }
        }
        self.shares_dealt += hands;
        (first..first + hands).collect()
    }

    /// What a search of a share resumes from; `None` if the share is not out.
    pub fn checkpoint(&self, share: u64) -> Option<Checkpoint> {
        Some(Checkpoint(State { tree: SavedTree::of_subtrees(self.shares.get(&share)?), ..self.template.clone()? }))
    }

    /// Lets a share wait again, after its search was lost.
    pub fn give_back(&mut self, share: u64) {
        self.waiting.extend(self.shares.remove(&share).unwrap_or_default());
    }

    /// Takes the plan of a search of a share, or of the root, and its last checkpoint if it got as far as one. Of a
    /// second search of the same, only the plan counts.
    pub fn take_in(&mut self, share: Option<u64>, plan: Plan, checkpoint: Option<Checkpoint>) -> Result<(), Error> {
        let is_first = share.map_or(!self.has_root(), |share| self.shares.contains_key(&share));
        if plan.objective.is_some_and(|cost| self.best().is_none_or(|best| cost < best)) {
            self.best = Some(plan);
        }
        if let Some(Checkpoint(mut state)) = checkpoint.filter(|_| is_first) {
            self.waiting.extend(std::mem::take(&mut state.tree).into_subtrees()?);
            share.map(|share| self.shares.remove(&share));
            self.closed_bound = state.closed_bound.into_iter().fold(self.closed_bound, f64::min);
            self.nodes += state.nodes;
            self.template = Some(State { cutoff: None, nodes: 0, closed_bound: None, best: None, ..state });
        }
        share.into_iter().for_each(|share| self.give_back(share));
        self.prune();
        Ok(())
    }

    fn prune(&mut self) {
        let cutoff = self.best().map_or(f64::INFINITY, |best| best * (1.0 - PRUNED_SHARE * self.settings.gap));
        let mut pruned: Vec<Subtree> = self.waiting.extract_if(.., |subtree| subtree.bound() >= cutoff).collect();
        let beaten = |share: &Vec<Subtree>| share.iter().all(|subtree| subtree.bound() >= cutoff);
        pruned.extend(self.shares.values().filter(|share| beaten(share)).flatten().cloned());
        self.shares.retain(|_, share| !beaten(share));
        self.closed_bound = pruned.iter().map(Subtree::bound).fold(self.closed_bound, f64::min);
        if self.has_root() {
            self.proved = self.proved.max(self.subtrees().map(Subtree::bound).fold(self.closed_bound, f64::min));
        }
    }

    /// The outcome so far, with its plan checked.
    pub fn plan(&self, instance: &Instance, seconds: f64, tasks: u64) -> Result<Plan, Error> {
        let without_plan = if self.proved.is_infinite() { Status::Infeasible } else { Status::Unknown };
        let plan = conclude(self.best.clone(), self.bound(), without_plan, &self.settings);
        let stats = Stats { seconds, nodes: self.nodes, counts: [("tasks".into(), tasks)].into(), ..Stats::default() };
        let plan = Plan { scenario: instance.scenario.clone(), stats, ..plan };
        if plan.objective.is_some() {
            check(instance, &plan)
                .map_err(|violation| Error::Internal(format!("a worker's plan breaks {violation}")))?;
        }
        Ok(plan)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};
    use std::time::Duration;

    use super::*;
    use crate::solver::search::{Part, solve};

    fn search(instance: &Instance, frontier: &Frontier, from: Option<Checkpoint>) -> (Plan, Option<Checkpoint>) {
        let last = Arc::new(Mutex::new(None));
        let sink = Arc::clone(&last);
        let settings = Settings::builder().gap(0.0).threads(1).node_limit(2).without(Part::Heuristics);
        let settings = frontier.best().into_iter().fold(settings, |settings, best| settings.cutoff(best));
        let settings = from.into_iter().fold(settings, |settings, checkpoint| settings.resume(checkpoint));
        let settings = settings.on_checkpoint(Duration::MAX, move |checkpoint| {
            *sink.lock().unwrap() = Some(checkpoint.clone());
            Ok(())
        });
        (solve(instance, &settings.build().unwrap()).unwrap(), last.lock().unwrap().take())
    }

    #[test]
    fn lost_and_repeated_shares_change_neither_the_optimum_nor_any_bound() {
        let (instance, optimum) = (Instance::read("tests/cases/tiny/tiny-33.json").unwrap(), 7457.5513);
        let mut frontier = Frontier::new(Settings::builder().gap(0.0).build().unwrap());
        let (plan, checkpoint) = search(&instance, &frontier, None);
        frontier.take_in(None, plan, checkpoint).unwrap();
        while frontier.open() > 0 {
            for share in frontier.deal(2) {
                let Some(from) = frontier.checkpoint(share).filter(|_| share % 3 > 0) else {
                    frontier.give_back(share);
                    continue;
                };
                let (plan, checkpoint) = search(&instance, &frontier, Some(from));
                frontier.take_in(Some(share), plan.clone(), checkpoint.clone()).unwrap();
                let open = frontier.open();
                frontier.take_in(Some(share), plan, checkpoint).unwrap();
                assert!(frontier.open() == open && frontier.bound() <= optimum * (1.0 + 1e-6));
            }
        }
        let plan = frontier.plan(&instance, 0.0, 0).unwrap();
        assert!(frontier.shares_dealt > 1 && plan.status == Status::Optimal);
        assert!((plan.objective.unwrap() / optimum - 1.0).abs() < 1e-6);
    }
}
