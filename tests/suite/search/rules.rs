//! Rules and node orders: the built-in ones, and those written against the public traits.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use depotree::branching::{Branching, Choice, Disjunction, Kind, Node, Rule, Shape, Split, Term};
use depotree::selection::{NodeSelection, Waiting};
use depotree::{BoundMethod, Instance, NodeRecord, SettingsBuilder};

use super::default_rule::DefaultRule;
use super::{LONG, exact, refusal, solve, weak};
use crate::support::{Scratch, repository};

pub(super) const CHOICES: [Choice; 6] =
    [Choice::Default, Choice::First, Choice::MostFractional, Choice::Pseudocost, Choice::Strong, Choice::Binary];

struct Custom<F>(F);

impl<F: Fn(&Node) -> Split + Send + Sync> Branching for Custom<F> {
    fn branch(&self, node: &Node) -> Split {
        self.0(node)
    }
}

fn with_rule(rule: impl Fn(&Node) -> Split + Send + Sync + 'static) -> SettingsBuilder {
    weak().branching(Custom(rule))
}

fn records(settings: SettingsBuilder) -> Vec<NodeRecord> {
    let (plan, records) = traced(&LONG.instance, settings);
    LONG.assert_honest(&plan);
    records
}

fn traced(instance: &Instance, settings: SettingsBuilder) -> (depotree::Plan, Vec<NodeRecord>) {
    let records = Arc::new(Mutex::new(Vec::new()));
    let sink = Arc::clone(&records);
    let settings = settings.on_node(move |record| {
        sink.lock().unwrap().push(record.clone());
        Ok(())
    });
    let plan = solve(instance, settings);
    (plan, std::mem::take(&mut records.lock().unwrap()))
}

fn first<'a>(node: &'a Node) -> (Disjunction<'a>, Vec<Term>) {
    let disjunction = node.disjunctions().next().unwrap();
    (disjunction, disjunction.terms().collect())
}

#[test]
fn the_rules_build_different_trees() {
    let tree = |choice: Choice, shape: Shape| -> Vec<_> {
        let settings = weak().branching(Rule::new(choice, shape)).node_limit(100);
        records(settings).into_iter().map(|node| (node.parent, node.disjunction, node.terms)).collect()
    };
    assert_eq!(tree(Choice::Pseudocost, Shape::Sets), tree(Choice::Pseudocost, Shape::Sets));
    let mut trees = BTreeSet::from(CHOICES.map(|choice| tree(choice, Shape::Sets)));
    trees.insert(tree(Choice::First, Shape::Terms));
    assert_eq!(trees.len(), CHOICES.len() + 1);
}

#[test]
fn the_default_rule_built_outside_the_crate_grows_the_same_tree() {
    let instance = Instance::read(repository("tests/cases/tangled/tangled-02.json")).unwrap();
    for method in [BoundMethod::Pdhg, BoundMethod::Decomposition] {
        let tree = |settings: SettingsBuilder| -> Vec<_> {
            let records = traced(&instance, settings.bound(method).node_limit(40)).1.into_iter();
            records.map(|node| (node.parent, node.disjunction, node.terms, node.bound)).collect()
        };
        let built_in = tree(exact());
        assert!(built_in.len() >= 40);
        assert_eq!(tree(exact().branching(DefaultRule { shape: Shape::Sets })), built_in);
    }
}

#[test]
fn a_textbook_rule_looks_beyond_the_sites_unless_it_is_filtered() {
    let instance = Instance::read(repository("tests/cases/tangled/tangled-02.json")).unwrap();
    let others = |is_filtered: bool| {
        let rule = Rule::new(Choice::MostFractional, Shape::Sets).filtered(is_filtered);
        traced(&instance, exact().branching(rule).node_limit(8))
            .1
            .iter()
            .filter(|node| node.kind > Some(Kind::Expansion))
            .count()
    };
    assert!(others(false) > 0 && others(true) == 0);
}

/// The first needs branching on where closing warehouses send their stock, the second on modules in their order.
/// Without that, each takes hundreds of nodes.
#[test]
fn the_default_rule_settles_closings_and_modules_in_few_nodes() {
    let scratch = Scratch::new();
    for recipe in ["--layout mesh --sites 6 --seed 2", "--seed 3"] {
        scratch.run(&format!("generate {recipe} --out in.json")).exits(0);
        scratch.run("solve in.json --threads 1 --node-limit 50 --out plan.json").exits(0);
        assert_eq!(scratch.json("plan.json")["status"], "optimal", "{recipe}");
    }
}

#[test]
fn the_order_of_kinds_decides_the_first_split() {
    for kind in [Kind::Site, Kind::Expansion, Kind::Feed, Kind::Route] {
        assert_eq!(records(weak().kind_order(&[kind]).node_limit(2))[1].kind, Some(kind));
    }
}

#[test]
fn a_node_order_from_outside_is_obeyed() {
    struct Breadth;
    impl NodeSelection for Breadth {
        fn priority(&self, node: &Waiting) -> f64 {
            f64::from(node.depth)
        }
        fn dives(&self, _: bool) -> bool {
            false
        }
    }
    let split = |settings: SettingsBuilder| -> Vec<u32> {
        let records = records(settings.node_limit(100)).into_iter();
        records.filter(|node| node.fate == depotree::Fate::Branched).map(|node| node.depth).collect()
    };
    assert!(split(weak().selection(Breadth)).is_sorted());
    assert!(!split(weak()).is_sorted());
}

#[test]
fn a_rule_from_outside_sees_weights_names_and_probes() {
    let rises = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&rises);
    let rule = with_rule(move |node| {
        for open in node.disjunctions() {
            let total: f64 = open.terms().map(|term| term.weight()).sum();
            assert!(open.terms().count() >= 2 && (total - 1.0).abs() < 1e-3, "{open} has a weight of {total}");
            let names: BTreeSet<_> = open.terms().map(|term| open.name_of(&term).unwrap()).collect();
            assert_eq!(names.len(), open.terms().count());
            assert_eq!(open.period().is_none(), open.kind() == Kind::Expansion);
            assert_eq!(open.store().is_some(), open.kind() == Kind::Route);
            assert!(open.to_string().contains(open.store().or(open.site().map(|site| site.id())).unwrap()));
            for (term, mode) in open.terms().filter_map(|term| Some((term, term.mode()?))) {
                assert!(open.periods().all(|period| open.site().unwrap().weight(mode, period) == term.weight()));
            }
        }
        let (disjunction, terms) = first(node);
        for term in terms {
            let bound = disjunction.probe(&[term]);
            assert!(bound >= node.bound());
            count.fetch_add(usize::from(bound > node.bound()), Ordering::Relaxed);
        }
        assert_eq!(disjunction.probe(&[]), f64::INFINITY);
        Split::each_term(&disjunction)
    });
    LONG.assert_honest(&solve(&LONG.instance, rule.known_optimum(LONG.plan.clone()).node_limit(100)));
    assert!(rises.load(Ordering::Relaxed) > 0);
}

#[test]
fn a_faulty_split_is_refused() {
    type Children = fn(Vec<Term>, Term) -> Vec<Vec<Term>>;
    let faults: [(Children, &str); 5] = [
        (|terms, _| vec![vec![terms[0]], vec![terms[1]]], "loses the term"),
        (|terms, _| vec![vec![terms[0]], terms], "repeats a term"),
        (|terms, foreign| vec![vec![foreign], terms], "has one that is not open"),
        (|terms, _| vec![terms], "two or more children"),
        (|terms, _| vec![terms, Vec::new()], "each with a term"),
    ];
    for (children, cause) in faults {
        let rule = with_rule(move |node| {
            let wide = node.disjunctions().find(|open| open.terms().count() > 2).unwrap();
            let foreign = node.disjunctions().last().unwrap().terms().next().unwrap();
            Split::new(&wide, children(wide.terms().collect(), foreign))
        });
        let message = refusal(&LONG.instance, rule.node_limit(1));
        assert!(message.starts_with("branching rule: its split of") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_split_kept_from_another_node_is_refused() {
    let kept = std::sync::OnceLock::new();
    let rule = with_rule(move |node| kept.get_or_init(|| Split::each_term(&first(node).0)).clone());
    assert!(refusal(&LONG.instance, rule).contains("not open in this node"));
}
