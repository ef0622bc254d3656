//! The state of a search between two rounds. It speaks of sites, stores and periods, not of the solver's own
//! numbering, and holds no multipliers, so it stays small and outlives changes to the bound.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Settings;
use super::incumbent::Incumbent;
use super::open_nodes::{Decision, OpenNodes, Subproblem};
use super::selection::Waiting;
use crate::model::{Error, Instance, Plan, SiteId, StoreId};
use crate::terms::{Kind, Problem, Subject, Terms};

/// A search that can be resumed, on any number of threads.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Checkpoint {
    instance: String,
    /// What closed nodes were pruned against.
    gap: f64,
    cutoff: Option<f64>,
    nodes: u64,
    /// A bound on all plans that are in no open node; `None` if there are none.
    closed_bound: Option<f64>,
    best: Option<Plan>,
    open: Vec<SavedNode>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedNode {
    bound: f64,
    depth: u32,
    /// A digit for each site and review: the sum of 1 for warehouse, 2 for cross-dock and 4 for none, if allowed.
    modes: String,
    decisions: Vec<SavedDecision>,
}

/// The kind; the site or store; the rank or block; and the terms that are kept. All count from 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct SavedDecision(Kind, usize, usize, Vec<usize>);

pub(crate) fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn fingerprint(instance: &Instance) -> String {
    digest(&serde_json::to_vec(&(&instance.spec, &instance.scenario)).unwrap_or_default())
}

fn refusal(cause: impl Into<String>) -> Error {
    Error::invalid("checkpoint", cause)
}

impl Checkpoint {
    /// No plan costs less than this.
    pub fn bound(&self) -> f64 {
        let best = self.best.iter().filter_map(|plan| plan.objective);
        self.open.iter().map(|node| node.bound).chain(best).fold(self.closed_bound(), f64::min)
    }

    pub(super) fn closed_bound(&self) -> f64 {
        self.closed_bound.unwrap_or(f64::INFINITY)
    }

    pub(super) fn nodes(&self) -> u64 {
        self.nodes
    }

    pub(super) fn blank(instance: &Instance, settings: &Settings) -> Self {
        let Settings { gap, cutoff, .. } = *settings;
        Self {
            instance: fingerprint(instance),
            gap,
            cutoff,
            nodes: 0,
            closed_bound: None,
            best: None,
            open: Vec::new(),
        }
    }

    pub(super) fn with_state(
        self,
        problem: &Problem,
        best: Option<Plan>,
        closed_bound: f64,
        nodes: u64,
        open: &OpenNodes,
    ) -> Self {
        let open = open.iter().map(|node| SavedNode::of(problem, node)).collect();
        Self { best, nodes, open, closed_bound: closed_bound.is_finite().then_some(closed_bound), ..self }
    }

    /// Refuses a checkpoint that cannot lead to the proof that is asked for, and otherwise offers its plan.
    pub(super) fn admit(
        &self,
        instance: &Instance,
        settings: &Settings,
        incumbent: &mut Incumbent,
    ) -> Result<(), Error> {
        if self.instance != fingerprint(instance) {
            return Err(refusal("it belongs to another instance or scenario"));
        }
        if settings.gap < self.gap {
            return Err(refusal(format!(
                "its search was pruned to a gap of {}, so it cannot prove a smaller one",
                self.gap
            )));
        }
        if let Some(cutoff) = self.cutoff.filter(|&old| settings.cutoff.is_none_or(|new| new > old)) {
            return Err(refusal(format!(
                "its search was pruned to a cutoff of {cutoff}, so it needs that cutoff or a lower one"
            )));
        }
        let offer = |plan: &Plan| {
            incumbent.offer_plan(instance, plan).map_err(|fault| refusal(format!("its plan breaks {fault}")))
        };
        self.best.as_ref().map_or(Ok(()), offer)
    }

    pub(super) fn restore(&self, problem: &Problem, root: &Terms) -> Result<Vec<Subproblem>, Error> {
        let nodes = self.open.iter().zip(0..).map(|(node, id)| node.restore(problem, root, id));
        nodes.collect::<Option<_>>().ok_or_else(|| refusal("an open node does not fit the instance"))
    }
}

/// How a term is saved: a feed or route term by its site, and an expansion term by its own number.
fn saved_term(problem: &Problem, disjunction: usize, term: usize) -> usize {
    match problem.layout.subjects[disjunction] {
        Subject::Feed { site, .. } => problem.instance.lanes[problem.layout.lanes_into[site][term]].from.index(),
        Subject::Route { .. } => problem.layout.route_site(disjunction, term).index(),
        Subject::Site { .. } | Subject::Expansion { .. } => term,
    }
}

impl SavedNode {
    fn of(problem: &Problem, node: &Subproblem) -> Self {
        let layout = &problem.layout;
        let terms = node.terms(layout);
        let digit =
            |at: usize| char::from(b'0' + layout.allowed(&terms, at).iter_ones().map(|term| 1 << term).sum::<u8>());
        let save = |decision: &Decision| {
            let subject = layout.subjects[decision.disjunction];
            let (item, time) = match subject {
                Subject::Site { .. } => return None,
                Subject::Expansion { site, rank: time } | Subject::Feed { site, block: time } => (site.index(), time),
                Subject::Route { sheet, row } => {
                    (problem.catalog.sheets[sheet].stores[row].index(), problem.catalog.sheets[sheet].block)
                }
            };
            let terms = decision.terms.iter().map(|&term| saved_term(problem, decision.disjunction, term));
            Some(SavedDecision(subject.kind(), item, time, terms.collect()))
        };
        Self {
            bound: node.waiting.bound,
            depth: node.waiting.depth,
            modes: (0..problem.instance.sites.len() * layout.reviews).map(digit).collect(),
            decisions: std::iter::successors(node.decision.as_deref(), |made| made.earlier.as_deref())
                .filter_map(save)
                .collect(),
        }
    }

    fn restore(&self, problem: &Problem, root: &Terms, id: u64) -> Option<Subproblem> {
        let layout = &problem.layout;
        let mut terms = root.clone();
        (self.modes.len() == problem.instance.sites.len() * layout.reviews).then_some(())?;
        for (disjunction, digit) in self.modes.chars().enumerate() {
            let allowed = digit.to_digit(8)?;
            layout.retain(&mut terms, disjunction, |term| allowed >> term & 1 == 1);
        }
        let mut decision = None;
        for saved in self.decisions.iter().rev() {
            let disjunction = saved.disjunction(problem)?;
            let is_kept = |term: usize| saved.3.contains(&saved_term(problem, disjunction, term));
            layout.retain(&mut terms, disjunction, is_kept);
            let kept = (0..layout.bits(disjunction).len()).filter(|&term| is_kept(term)).collect();
            decision = Some(Arc::new(Decision { disjunction, terms: kept, earlier: decision }));
        }
        let waiting = Waiting { bound: self.bound, depth: self.depth.min(u32::MAX / 2), weight: 1.0 };
        Some(Subproblem { id, parent: None, waiting, inherited: Arc::new(terms), decision, duals: None })
    }
}

impl SavedDecision {
    fn disjunction(&self, problem: &Problem) -> Option<usize> {
        let (&Self(kind, item, time, _), layout) = (self, &problem.layout);
        let site = || (item < problem.instance.sites.len()).then(|| SiteId::new(item));
        match kind {
            Kind::Site => None,
            Kind::Expansion => layout.ranks[site()?].clone().nth(time),
            Kind::Feed => layout.feeds[site()?].clone().nth(time),
            Kind::Route => {
                let store = (item < problem.instance.stores.len()).then(|| StoreId::new(item))?;
                let mut sheets =
                    problem.catalog.sheets.iter().zip(&layout.rows).filter(|(sheet, _)| sheet.block == time);
                sheets.find_map(|(sheet, rows)| Some(rows.start + sheet.stores.binary_search(&store).ok()?))
            }
        }
    }
}
