//! A Python function as a branching rule.
//!
//! A node is borrowed from the search, and Python could keep what it is given for ever. So the function runs on a thread
//! of its own and gets a handle, whose questions the worker that holds the node answers until the function returns.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crossbeam::channel::{self, Sender};
use depotree::branching::{Branching, Disjunction, Node, Split, Term};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::{InputError, InternalError};
use crate::search::{Shared, locked};

/// `None` says that the function has returned.
type Question = Option<Box<dyn FnOnce(&Node) + Send>>;

/// A disjunction by its kind and its place among the node's open ones of that kind.
type Place = (String, usize);

pub struct PythonRule {
    /// It takes a [`NodeHandle`], and returns a [`Place`] and the places of each child's terms.
    pub function: Py<PyAny>,
    pub shared: Arc<Shared>,
}

#[pyclass(frozen, module = "depotree._native")]
pub struct NodeHandle(Sender<Question>);

#[derive(IntoPyObject)]
struct DisjunctionFacts {
    name: String,
    site: Option<String>,
    store: Option<String>,
    periods: (usize, usize),
    pseudocost: Option<f64>,
    /// Each one's name and weight.
    terms: Vec<(String, f64)>,
}

fn of_kind<'a>(node: &'a Node, kind: &str) -> impl Iterator<Item = Disjunction<'a>> + use<'a> {
    node.kinds().iter().find(|own| own.to_string() == kind).into_iter().flat_map(|&kind| node.of_kind(kind))
}

fn terms_at(open: &Disjunction, places: &[usize]) -> Option<Vec<Term>> {
    let terms: Vec<Term> = open.terms().collect();
    places.iter().map(|&at| terms.get(at).copied()).collect()
}

fn foreign() -> PyErr {
    InputError::new_err("branching rule: it names a disjunction or a term that this node does not have")
}

impl NodeHandle {
    fn ask<T: Send + 'static>(&self, py: Python, question: impl FnOnce(&Node) -> T + Send + 'static) -> PyResult<T> {
        let (sender, answer) = channel::bounded(1);
        let question: Question = Some(Box::new(move |node| _ = sender.send(question(node))));
        let answer = py.detach(|| self.0.send(question).ok().and_then(|()| answer.recv().ok()));
        answer.ok_or_else(|| PyRuntimeError::new_err("a node can be asked only while its rule is running"))
    }
}

#[pymethods]
impl NodeHandle {
    /// The bound, the cost to beat, the depth and the kinds in order.
    fn facts(&self, py: Python) -> PyResult<(f64, Option<f64>, u32, Vec<String>)> {
        self.ask(py, |node| {
            (node.bound(), node.best(), node.depth(), node.kinds().iter().map(ToString::to_string).collect())
        })
    }

    fn disjunctions(&self, py: Python, kind: String) -> PyResult<Vec<DisjunctionFacts>> {
        let facts = |open: Disjunction| DisjunctionFacts {
            name: open.to_string(),
            site: open.site().map(|site| site.id().to_owned()),
            store: open.store().map(String::from),
            periods: open.periods().into_inner(),
            pseudocost: open.pseudocost(),
            terms: open.terms().map(|term| (open.name_of(&term).unwrap_or_default(), term.weight())).collect(),
        };
        self.ask(py, move |node| of_kind(node, &kind).map(facts).collect())
    }

    fn probe(&self, py: Python, place: Place, kept: Vec<usize>) -> PyResult<f64> {
        let probe = move |node: &Node| {
            let open = of_kind(node, &place.0).nth(place.1)?;
            Some(open.probe(&terms_at(&open, &kept)?))
        };
        self.ask(py, probe)?.ok_or_else(foreign)
    }
}

impl PythonRule {
    fn ask(&self, node: &Node) -> PyResult<Split> {
        // With no room for a waiting question, one that comes too late fails at once.
        let (sender, questions) = channel::bounded::<Question>(0);
        let ((kind, at), children): (Place, Vec<Vec<usize>>) = std::thread::scope(move |scope| {
            let call = scope.spawn(move || {
                let answer =
                    Python::attach(|py| self.function.bind(py).call1((NodeHandle(sender.clone()),))?.extract());
                sender.send(None).ok();
                answer
            });
            questions.into_iter().map_while(|question| question).for_each(|question| question(node));
            call.join().unwrap_or_else(|_| Err(InternalError::new_err("the branching rule's thread failed")))
        })?;
        let open = of_kind(node, &kind).nth(at).ok_or_else(foreign)?;
        let children = children.iter().map(|places| terms_at(&open, places)).collect::<Option<_>>();
        Ok(Split::new(&open, children.ok_or_else(foreign)?))
    }
}

impl Branching for PythonRule {
    fn branch(&self, node: &Node) -> Split {
        self.ask(node).unwrap_or_else(|raised| {
            // The search ends, and the caller gets the exception. Until then any split will do.
            locked(&self.shared.exception).get_or_insert(raised);
            self.shared.is_cancelled.store(true, Ordering::Relaxed);
            Split::each_term(&node.disjunctions().next().expect("a node that is split has an open disjunction"))
        })
    }
}
