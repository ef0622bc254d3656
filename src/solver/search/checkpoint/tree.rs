//! The open nodes as a checkpoint has them. Nodes share the splits above them, so its size does not grow with depth.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::refusal;
use crate::model::{Error, SiteId, StoreId};
use crate::solver::search::open_nodes::{Decision, TreeNode};
use crate::solver::search::selection::Waiting;
use crate::solver::terms::{Kind, Problem, Subject, Terms};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::solver::search) struct SavedTree {
    /// Each comes after the one above it. Splits of sites are left out, as the nodes' modes show them.
    splits: Vec<SavedSplit>,
    open: Vec<SavedNode>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedNode {
    bound: f64,
    depth: u32,
    /// A digit for each site and review: the sum of 1 for warehouse, 2 for cross-dock and 4 for none, if allowed.
    modes: String,
    /// The last split on the way to it.
    split: Option<usize>,
}

/// All numbers count from 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedSplit {
    above: Option<usize>,
    kind: Kind,
    /// The site or store.
    item: usize,
    /// The block, or which of the site's expansions it is.
    at: usize,
    kept: Vec<usize>,
}

/// An open node with all the splits above it, from the root down, so that it can join any tree of its instance.
#[derive(Clone)]
pub(super) struct Subtree {
    node: SavedNode,
    path: Vec<SavedSplit>,
}

impl Subtree {
    pub(super) fn bound(&self) -> f64 {
        self.node.bound
    }
}

impl SavedTree {
    pub(super) fn into_subtrees(self) -> Result<Vec<Subtree>, Error> {
        let subtree = |node: SavedNode| {
            let (mut path, mut next, mut below) = (Vec::new(), node.split, self.splits.len());
            while let Some(place) = next {
                let split = self.splits[..below].get(place).ok_or_else(|| refusal("a split is out of order"))?;
                path.push(split.clone());
                (next, below) = (split.above, place);
            }
            path.reverse();
            Ok(Subtree { node, path })
        };
        self.open.into_iter().map(subtree).collect()
    }

    pub(super) fn of_subtrees(subtrees: &[Subtree]) -> Self {
        let (mut tree, mut places) = (Self::default(), FxHashMap::default());
        for Subtree { node, path } in subtrees {
            let mut above = None;
            for split in path {
                above = Some(*places.entry(SavedSplit { above, ..split.clone() }).or_insert_with_key(|split| {
                    tree.splits.push(split.clone());
                    tree.splits.len() - 1
                }));
            }
            tree.open.push(SavedNode { split: above, ..node.clone() });
        }
        tree
    }

    pub(in crate::solver::search) fn of(problem: &Problem, open: &[TreeNode]) -> Self {
        let mut tree = Self::default();
        let mut places: FxHashMap<*const Decision, Option<usize>> = FxHashMap::default();
        for node in open {
            let unsaved: Vec<_> = node.path().take_while(|&made| !places.contains_key(&(made as _))).collect();
            let mut split = node.path().nth(unsaved.len()).and_then(|made| places[&(made as _)]);
            for made in unsaved.into_iter().rev() {
                if let Some(saved) = SavedSplit::of(problem, made, split) {
                    split = Some(tree.splits.len());
                    tree.splits.push(saved);
                }
                places.insert(made, split);
            }
            let Waiting { bound, depth, .. } = node.waiting;
            tree.open.push(SavedNode { bound, depth, modes: modes(problem, &node.terms(&problem.layout)), split });
        }
        tree
    }

    pub(super) fn bounds(&self) -> impl Iterator<Item = f64> {
        self.open.iter().map(|node| node.bound)
    }

    pub(in crate::solver::search) fn restore(&self, problem: &Problem, root: &Terms) -> Result<Vec<TreeNode>, Error> {
        let mut decisions = Vec::new();
        for split in &self.splits {
            let decision = split.restore(problem, &decisions);
            decisions.push(Arc::new(decision.ok_or_else(|| refusal("a split does not fit the instance"))?));
        }
        let nodes = self.open.iter().zip(0..).map(|(node, id)| node.restore(problem, root, &decisions, id));
        nodes.collect::<Option<_>>().ok_or_else(|| refusal("an open node does not fit the instance"))
    }
}

/// All that a checkpoint says of a node's terms: its modes, and the other splits on its path with the terms they kept.
pub(in crate::solver::search) type SavedForm = (String, Vec<(usize, Vec<usize>)>);

pub(in crate::solver::search) fn saved_form(problem: &Problem, node: &TreeNode) -> SavedForm {
    let splits = node.path().filter(|made| problem.layout.subjects[made.disjunction].kind() != Kind::Site);
    (modes(problem, &node.terms(&problem.layout)), splits.map(|made| (made.disjunction, made.terms.clone())).collect())
}

fn modes(problem: &Problem, terms: &Terms) -> String {
    let digit = |at| problem.layout.allowed(terms, at).iter_ones().map(|term| 1 << term).sum::<u8>();
    (0..problem.instance.sites.len() * problem.layout.reviews).map(|at| char::from(b'0' + digit(at))).collect()
}

/// How a term is saved: a feed or route term by its site, and an expansion term by its own number.
fn saved_term(problem: &Problem, disjunction: usize, term: usize) -> usize {
    match problem.layout.subjects[disjunction] {
        Subject::Feed { site, .. } => problem.instance.lanes[problem.layout.lanes_into[site][term]].from.index(),
        Subject::Route { .. } => problem.layout.route_site(disjunction, term).index(),
        Subject::Site { .. } | Subject::Expansion { .. } => term,
    }
}

/// `None` if the place is not in the list.
fn link(decisions: &[Arc<Decision>], place: Option<usize>) -> Option<Option<Arc<Decision>>> {
    place.map_or(Some(None), |place| decisions.get(place).cloned().map(Some))
}

impl SavedNode {
    fn restore(&self, problem: &Problem, root: &Terms, decisions: &[Arc<Decision>], id: u64) -> Option<TreeNode> {
        let layout = &problem.layout;
        let mut terms = root.clone();
        (self.modes.len() == problem.instance.sites.len() * layout.reviews).then_some(())?;
        for (disjunction, digit) in self.modes.chars().enumerate() {
            let allowed = digit.to_digit(8)?;
            layout.retain(&mut terms, disjunction, |term| allowed >> term & 1 == 1);
        }
        let decision = link(decisions, self.split)?;
        decision.iter().flat_map(|last| last.path()).for_each(|made| made.apply(layout, &mut terms));
        // Room is left for the depth to grow.
        let waiting = Waiting { bound: self.bound, depth: self.depth.min(u32::MAX / 2), weight: 1.0 };
        Some(TreeNode {
            id,
            parent: None,
            waiting,
            estimate: self.bound,
            inherited: Arc::new(terms),
            decision,
            start: None,
        })
    }
}

impl SavedSplit {
    fn of(problem: &Problem, decision: &Decision, above: Option<usize>) -> Option<Self> {
        let subject = problem.layout.subjects[decision.disjunction];
        let (item, at) = match subject {
            Subject::Site { .. } => return None,
            Subject::Expansion { site, rank: at } | Subject::Feed { site, block: at } => (site.index(), at),
            Subject::Route { subproblem, row } => {
                let subproblem = &problem.catalog.subproblems[subproblem];
                (subproblem.stores[row].index(), subproblem.block)
            }
        };
        let kept = decision.terms.iter().map(|&term| saved_term(problem, decision.disjunction, term)).collect();
        Some(Self { above, kind: subject.kind(), item, at, kept })
    }

    fn restore(&self, problem: &Problem, decisions: &[Arc<Decision>]) -> Option<Decision> {
        let disjunction = self.disjunction(problem)?;
        let terms = 0..problem.layout.bits(disjunction).len();
        let terms = terms.filter(|&term| self.kept.contains(&saved_term(problem, disjunction, term))).collect();
        Some(Decision { disjunction, terms, earlier: link(decisions, self.above)? })
    }

    fn disjunction(&self, problem: &Problem) -> Option<usize> {
        let (&Self { kind, item, at, .. }, layout) = (self, &problem.layout);
        let site = || (item < problem.instance.sites.len()).then(|| SiteId::new(item));
        match kind {
            Kind::Site => None,
            Kind::Expansion => layout.ranks[site()?].clone().nth(at),
            Kind::Feed => layout.feeds[site()?].clone().nth(at),
            Kind::Route => {
                let store = (item < problem.instance.stores.len()).then(|| StoreId::new(item))?;
                let mut subproblems = problem
                    .catalog
                    .subproblems
                    .iter()
                    .zip(&layout.rows)
                    .filter(|(subproblem, _)| subproblem.block == at);
                subproblems
                    .find_map(|(subproblem, rows)| Some(rows.start + subproblem.stores.binary_search(&store).ok()?))
            }
        }
    }
}
