//! A search on threads of its own. The caller's thread waits for it in short spells, and so still hears Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, RecvTimeoutError};
use depotree::bindings;
use depotree::{Checkpoint, Error, Progress, SettingsBuilder};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{caught, exception, released};
use crate::instance::Instance;
use crate::keywords::Keywords;
use crate::options;
use crate::plan::Plan;
use crate::rule::PythonRule;

/// Longer than any search, so that only the last checkpoint is made.
const NEVER: Duration = Duration::from_secs(1 << 31);

/// What the search's threads leave for the caller.
#[derive(Default)]
pub struct Shared {
    pub is_cancelled: AtomicBool,
    /// The first exception that the rule raised.
    pub exception: Mutex<Option<PyErr>>,
    progress: Mutex<Option<Progress>>,
    checkpoint: Mutex<Option<Checkpoint>>,
    outcome: Mutex<Option<Result<Vec<depotree::Plan>, Error>>>,
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the tasks of one proof on one worker leave for each other.
#[pyclass(frozen, module = "depotree._native")]
pub struct Carryover(Arc<bindings::Carryover>);

#[pymethods]
impl Carryover {
    #[new]
    fn new() -> Self {
        Self(Arc::default())
    }
}

#[derive(FromPyObject)]
struct Request {
    keywords: Py<PyDict>,
    count: usize,
    time_limit: Option<f64>,
    memory_limit: Option<usize>,
    cutoff: Option<f64>,
    start: Option<Py<Plan>>,
    rule: Option<Py<PyAny>>,
    resume: Option<String>,
    carryover: Option<Py<Carryover>>,
    budget: Option<f64>,
}

impl Request {
    fn settings(self, settings: SettingsBuilder, shared: &Arc<Shared>) -> Result<depotree::Settings, Error> {
        let [cancelled, shown, saved] = [(); 3].map(|()| Arc::clone(shared));
        let mut settings = settings
            .cancel_when(move || cancelled.is_cancelled.load(Ordering::Relaxed))
            .on_progress(move |progress| *locked(&shown.progress) = Some(*progress));
        let time_limit = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        settings = time_limit.into_iter().fold(settings, SettingsBuilder::time_limit);
        settings = self.memory_limit.into_iter().fold(settings, SettingsBuilder::memory_limit);
        settings = self.cutoff.into_iter().fold(settings, SettingsBuilder::cutoff);
        settings = self.start.iter().map(|plan| plan.get().0.clone()).fold(settings, SettingsBuilder::start);
        if let Some(function) = self.rule {
            settings = settings.branching(PythonRule { function, shared: Arc::clone(shared) });
        }
        if let Some(state) = &self.resume {
            settings = settings.resume(bindings::checkpoint_of(state)?);
        }
        if let Some(carryover) = &self.carryover {
            settings = bindings::with_carryover(settings, Arc::clone(&carryover.get().0));
            settings = settings.on_checkpoint(NEVER, move |checkpoint| {
                *locked(&saved.checkpoint) = Some(checkpoint.clone());
                Ok(())
            });
        }
        if let Some(seconds) = self.budget {
            let (first, shared) = (OnceLock::new(), Arc::clone(shared));
            settings = settings.on_node(move |node| {
                let is_spent = node.time - *first.get_or_init(|| node.time) >= seconds;
                shared.is_cancelled.fetch_or(is_spent, Ordering::Relaxed);
                Ok(())
            });
        }
        settings.build()
    }
}

#[pyclass(frozen, module = "depotree._native")]
pub struct Search {
    shared: Arc<Shared>,
    /// Nothing is sent: it is closed when the search has ended.
    ended: Receiver<()>,
}

#[pymethods]
impl Search {
    #[new]
    fn start(py: Python, instance: &Instance, request: Request) -> PyResult<Self> {
        let (shared, count, (sender, ended)) = (Arc::<Shared>::default(), request.count, channel::bounded(0));
        let settings = Keywords::read(request.keywords.bind(py), options::settings)?;
        let settings = caught(|| request.settings(settings, &shared)).map_err(exception)?;
        let (instance, own) = (Arc::clone(&instance.0), Arc::clone(&shared));
        let search = move || {
            let found = caught(|| depotree::alternatives(&instance, &settings, count));
            *locked(&own.outcome) = Some(found.map(|found| found.plans.into_iter().chain(found.shortfall).collect()));
            drop(sender);
        };
        std::thread::Builder::new().spawn(search).map_err(|error| PyOSError::new_err(error.to_string()))?;
        Ok(Self { shared, ended })
    }

    /// Whether the search has ended within this time.
    fn wait(&self, py: Python, milliseconds: u64) -> bool {
        py.detach(|| self.ended.recv_timeout(Duration::from_millis(milliseconds)) != Err(RecvTimeoutError::Timeout))
    }

    fn cancel(&self) {
        self.shared.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Seconds, nodes, open nodes, the best cost and the bound, if there is news since the last call.
    fn progress(&self) -> Option<(f64, u64, usize, Option<f64>, f64)> {
        let Progress { elapsed, nodes, open, best, bound, .. } = locked(&self.shared.progress).take()?;
        Some((elapsed.as_secs_f64(), nodes, open, best, bound))
    }

    /// After the end: the plans, then the outcome of any search that found none.
    fn plans(&self) -> PyResult<Vec<Plan>> {
        if let Some(raised) = locked(&self.shared.exception).take() {
            return Err(raised);
        }
        let outcome = locked(&self.shared.outcome).take().unwrap_or_else(|| Err(Error::Internal("no outcome".into())));
        Ok(outcome.map_err(exception)?.into_iter().map(Plan).collect())
    }

    /// After the end: the state of the tree, unless the search stopped in presolve.
    fn state(&self, py: Python) -> PyResult<Option<String>> {
        released(py, || locked(&self.shared.checkpoint).as_ref().map(bindings::checkpoint_state).transpose())
    }
}
