//! What a solve is asked to do, and the hooks through which it reports.

use std::sync::Arc;
use std::time::Duration;

use super::branching::{Branching, Kind, Rule};
use super::selection::{NodeSelection, Order};
use super::{Carryover, Checkpoint, NodeRecord, Progress};
use crate::model::{Error, Plan};
use crate::solver::parallel::recording::Task;
use crate::solver::presolve::Listing;
use crate::solver::subproblems::{BoundMethod, Options};

/// A gap of 0 means this.
const SMALLEST_GAP: f64 = 1e-9;
const MOST_THREADS: usize = 1024;

/// A part of the solver that can be switched off. The optimum is the same without it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// Dropping runs that others beat (Eq. 23), and merging periods that are all alike.
    Dominance,
    /// The logic between disjunctions.
    Propagation,
    /// Rounding relaxations to plans. Without it, plans come from the leaves.
    Heuristics,
    /// Solving each cluster's route choice exactly within the bound.
    ExactRoutes,
    /// Charging rent on the whole network's capacity, in whole modules, within the bound.
    NetworkRent,
    /// Dropping site terms that the bound rules out.
    Fixing,
    /// The decomposed bounds. Without them each node is the LP of [`BoundMethod::Runs`], which suits only small instances.
    Decomposition,
    /// The LP over the sites' time lines that minilp solves at each node, from the cuts of the node and its ancestors.
    NodeLp,
}

type Hook<T> = Arc<dyn Fn(&T) -> Result<(), Error> + Send + Sync>;
type ProgressHook = Arc<dyn Fn(&Progress) + Send + Sync>;

/// Validated settings. The default asks for a gap of 0.01%, on all cores, with no limit.
#[derive(Clone)]
pub struct Settings {
    pub(super) gap: f64,
    pub(super) time_limit: Option<Duration>,
    pub(super) node_limit: u64,
    pub(super) memory_limit: Option<usize>,
    /// 0 for all cores.
    pub(super) threads: usize,
    pub(super) deterministic: bool,
    pub(super) branching: Arc<dyn Branching>,
    pub(super) selection: Arc<dyn NodeSelection>,
    pub(super) kind_order: Vec<Kind>,
    method: BoundMethod,
    switched_off: Vec<Part>,
    /// Routes with more stops than this have their runs priced on demand.
    pub(super) listed_stops: usize,
    pub(super) cutoff: Option<f64>,
    pub(super) start: Option<Arc<Plan>>,
    pub(super) known_optimum: Option<Arc<Plan>>,
    pub(super) resume: Option<Arc<Checkpoint>>,
    pub(super) carryover: Option<Arc<Carryover>>,
    pub(super) on_checkpoint: Option<(Duration, Hook<Checkpoint>)>,
    pub(super) on_node: Option<Hook<NodeRecord>>,
    pub(super) on_progress: Option<ProgressHook>,
    pub(super) on_tasks: Option<Arc<dyn Fn(Vec<Task>) + Send + Sync>>,
    pub(super) cancel: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            gap: 1e-4,
            time_limit: None,
            node_limit: u64::MAX,
            memory_limit: None,
            threads: 0,
            deterministic: false,
            branching: Arc::new(Rule::default()),
            selection: Arc::new(Order::default()),
            kind_order: Kind::ALL.to_vec(),
            method: BoundMethod::Auto,
            switched_off: Vec::new(),
            listed_stops: 9,
            cutoff: None,
            start: None,
            known_optimum: None,
            resume: None,
            carryover: None,
            on_checkpoint: None,
            on_node: None,
            on_progress: None,
            on_tasks: None,
            cancel: None,
        }
    }
}

impl Settings {
    /// Starts from the defaults.
    pub fn builder() -> SettingsBuilder {
        SettingsBuilder(Self::default())
    }

    pub(super) fn has(&self, part: Part) -> bool {
        !self.switched_off.contains(&part)
    }

    fn method(&self) -> BoundMethod {
        if self.has(Part::Decomposition) || self.method.form().is_some() { self.method } else { BoundMethod::Runs }
    }

    /// A known optimum need not be the same in all periods, and a checkpoint's tree fits only one of the two forms.
    pub(super) fn merges_periods(&self) -> bool {
        let afresh = self.has(Part::Dominance) && self.method().form().is_none() && self.known_optimum.is_none();
        self.resume.as_ref().map_or(afresh, |checkpoint| checkpoint.0.is_merged)
    }

    pub(super) fn listing(&self) -> Listing {
        Listing { dominance: self.has(Part::Dominance), most_stops: self.listed_stops }
    }

    pub(super) fn bound_options(&self) -> Options {
        Options {
            gap: self.gap,
            method: self.method(),
            propagation: self.has(Part::Propagation),
            heuristics: self.has(Part::Heuristics),
            exact_routes: self.has(Part::ExactRoutes),
            network_rent: self.has(Part::NetworkRent),
            fixing: self.has(Part::Fixing),
            node_lp: self.has(Part::NodeLp),
        }
    }
}

/// Collects settings, and validates them in [`build`](Self::build).
#[derive(Clone)]
#[must_use]
pub struct SettingsBuilder(Settings);

impl SettingsBuilder {
    /// Stops once (objective − bound) / objective is at most this. 0 means 1e-9.
    pub fn gap(self, gap: f64) -> Self {
        Self(Settings { gap, ..self.0 })
    }

    /// Stops after this long, presolve included.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self(Settings { time_limit: Some(limit), ..self.0 })
    }

    /// Stops after bounding this many nodes.
    pub fn node_limit(self, node_limit: u64) -> Self {
        Self(Settings { node_limit, ..self.0 })
    }

    /// Keeps the whole process within this many bytes: near it the search sheds caches and goes depth-first, then stops.
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self(Settings { memory_limit: Some(bytes), ..self.0 })
    }

    /// The most worker threads; 0 for one on each core. No more are started than there are cores.
    pub fn threads(self, threads: usize) -> Self {
        Self(Settings { threads, ..self.0 })
    }

    /// Gives the same plan, bound and node count for any number of threads, unless time or memory runs out.
    pub fn deterministic(self, deterministic: bool) -> Self {
        Self(Settings { deterministic, ..self.0 })
    }

    /// The rule that splits nodes.
    pub fn branching(self, rule: impl Branching + 'static) -> Self {
        Self(Settings { branching: Arc::new(rule), ..self.0 })
    }

    /// The order in which open nodes are taken.
    pub fn selection(self, order: impl NodeSelection + 'static) -> Self {
        Self(Settings { selection: Arc::new(order), ..self.0 })
    }

    /// The order in which rules see the kinds of disjunction. Kinds that are not named follow in their usual order.
    pub fn kind_order(self, kinds: &[Kind]) -> Self {
        let mut kind_order = Kind::ALL.to_vec();
        kind_order.sort_by_key(|kind| kinds.iter().position(|named| named == kind).unwrap_or(usize::MAX));
        Self(Settings { kind_order, ..self.0 })
    }

    /// The relaxation that bounds the nodes.
    pub fn bound(self, method: BoundMethod) -> Self {
        Self(Settings { method, ..self.0 })
    }

    /// Switches a part off.
    pub fn without(mut self, part: Part) -> Self {
        self.0.switched_off.push(part);
        self
    }

    /// Looks only for plans that cost less than this. If there is none, the status is [`Cutoff`](crate::Status::Cutoff).
    pub fn cutoff(self, cost: f64) -> Self {
        Self(Settings { cutoff: Some(cost), ..self.0 })
    }

    /// A valid plan to start from.
    pub fn start(self, plan: Plan) -> Self {
        Self(Settings { start: Some(Arc::new(plan)), ..self.0 })
    }

    /// For debugging: fails at the first bound or prune that cuts off this optimal plan.
    pub fn known_optimum(self, plan: Plan) -> Self {
        Self(Settings { known_optimum: Some(Arc::new(plan)), ..self.0 })
    }

    /// Goes on from a checkpoint of the same instance.
    pub fn resume(self, checkpoint: Checkpoint) -> Self {
        Self(Settings { resume: Some(Arc::new(checkpoint)), ..self.0 })
    }

    /// Takes over what earlier searches of the same tree have left, and leaves the like.
    pub(crate) fn carryover(self, carryover: Arc<Carryover>) -> Self {
        Self(Settings { carryover: Some(carryover), ..self.0 })
    }

    /// Hands over the state of the search at this interval, and when it ends.
    pub fn on_checkpoint(
        self,
        every: Duration,
        save: impl Fn(&Checkpoint) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self(Settings { on_checkpoint: Some((every, Arc::new(save))), ..self.0 })
    }

    /// Hears of each node once its fate is known.
    pub fn on_node(self, record: impl Fn(&NodeRecord) -> Result<(), Error> + Send + Sync + 'static) -> Self {
        Self(Settings { on_node: Some(Arc::new(record)), ..self.0 })
    }

    /// Hears of each better plan, of the end, and of the state of the search several times a second.
    pub fn on_progress(self, show: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self(Settings { on_progress: Some(Arc::new(show)), ..self.0 })
    }

    /// Searches on one thread, and hands over a recording of its tasks.
    #[cfg(feature = "cli")]
    pub(crate) fn on_tasks(self, take: impl Fn(Vec<Task>) + Send + Sync + 'static) -> Self {
        Self(Settings { on_tasks: Some(Arc::new(take)), ..self.0 })
    }

    /// Is asked every few milliseconds. Once it says yes, the solve returns its best plan and bound.
    pub fn cancel_when(self, is_cancelled: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Settings { cancel: Some(Arc::new(is_cancelled)), ..self.0 })
    }

    /// Validates the settings.
    ///
    /// # Errors
    ///
    /// If the gap, the cutoff or the number of threads is out of range.
    pub fn build(self) -> Result<Settings, Error> {
        let Settings { gap, cutoff, threads, .. } = self.0;
        if !(0.0..1.0).contains(&gap) {
            return Err(Error::invalid("gap", format!("must be at least 0 and below 1, but is {gap}")));
        }
        if let Some(cost) = cutoff.filter(|cost| !(cost.is_finite() && *cost >= 0.0)) {
            return Err(Error::invalid("cutoff", format!("must be 0 or more, but is {cost}")));
        }
        if threads > MOST_THREADS {
            return Err(Error::invalid("threads", format!("must be at most {MOST_THREADS}, but is {threads}")));
        }
        Ok(Settings { gap: gap.max(SMALLEST_GAP), ..self.0 })
    }
}
