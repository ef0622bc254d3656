//! For tests: small random nodes with all their plans, against which each bounding routine is held.

mod instances;

use std::sync::Arc;

use fastrand::Rng;
pub(crate) use instances::{conditioned_network, instance_of, location, network};

use crate::model::{Instance, Mode, ModuleId, SiteId};
use crate::solver::algorithms::Counters;
use crate::solver::presolve::{Catalog, Listing};
use crate::solver::primal::complete;
use crate::solver::subproblems::routing::{Limits, PricedSubproblem};
use crate::solver::subproblems::{BoundMethod, Context, Options};
use crate::solver::terms::{Domain, Problem, Subject, Terms, Timeline, propagate};

/// A node has at most this many choices of terms.
const MOST_LEAVES: usize = 250;

/// Some terms, and each of their plans with its cost, the cheapest first. There is at least one.
pub(crate) struct Node {
    pub terms: Terms,
    pub plans: Vec<(f64, Terms)>,
}

/// Heuristics are off, as a plan that they find would hide a bound that is too high.
pub(crate) fn with_context<T>(
    instance: &Instance,
    method: BoundMethod,
    most_stops: usize,
    work: impl FnOnce(&Context) -> T,
) -> T {
    let catalog = Catalog::build(instance, Listing { dominance: true, most_stops }, &|| false).unwrap();
    let options = Options {
        gap: 1e-9,
        method,
        propagation: true,
        heuristics: false,
        exact_routes: true,
        network_rent: true,
        fixing: true,
        node_lp: true,
    };
    work(&Context::new(&Problem::new(instance, catalog), options, &Counters::default(), &|| false))
}

/// The cost of the plan with one term of each disjunction, found without the logic between them.
fn leaf_cost(context: &Context, leaf: &Terms) -> Option<f64> {
    let (problem, mut terms) = (context.problem, leaf.clone());
    let domain = propagate(problem, &mut terms, false).then(|| Domain::new(problem, terms))?;
    let design = domain.design(problem)?;
    let routing = |subproblem: usize| {
        let mut routes = PricedSubproblem::at_leaf(context, &domain, subproblem);
        routes.solve(&mut routes.first_duals(), Limits::EXACT).1.map(Arc::new)
    };
    let routings: Vec<_> = (0..problem.catalog.subproblems.len()).map(routing).collect::<Option<_>>()?;
    Some(complete(context, &domain, &design, &routings)?.cost)
}

fn random_leaf(context: &Context, root: &Terms, rng: &mut Rng) -> Option<Terms> {
    let (layout, mut terms) = (&context.problem.layout, root.clone());
    for disjunction in 0..layout.subjects.len() {
        propagate(context.problem, &mut terms, true).then_some(())?;
        let chosen = rng.choice(layout.allowed(&terms, disjunction).iter_ones().collect::<Vec<_>>())?;
        layout.retain(&mut terms, disjunction, |term| term == chosen);
    }
    leaf_cost(context, &terms).map(|_| terms)
}

/// A random plan's terms and random others; `None` if no plan turns up.
pub(crate) fn random_node(context: &Context, rng: &mut Rng) -> Option<Node> {
    let (layout, root) = (&context.problem.layout, context.problem.root_terms()?);
    let mut terms = (0..40).find_map(|_| random_leaf(context, &root, rng))?;
    let (mut leaves, mut order) = (vec![terms.clone()], (0..layout.subjects.len()).collect::<Vec<_>>());
    rng.shuffle(&mut order);
    if rng.bool() {
        order.sort_by_key(|&at| matches!(layout.subjects[at], Subject::Feed { .. }));
    }
    for disjunction in order {
        let others = layout.bits(disjunction).filter(|&bit| root[bit] && !terms[bit] && rng.u8(..4) > 0);
        let others: Vec<usize> = others.take(MOST_LEAVES / leaves.len() - 1).collect();
        let known = leaves.len();
        for bit in others {
            terms.set(bit, true);
            leaves.extend_from_within(..known);
            for leaf in leaves.iter_mut().rev().take(known) {
                layout.bits(disjunction).for_each(|own| leaf.set(own, own == bit));
            }
        }
    }
    let mut plans: Vec<_> = leaves.into_iter().filter_map(|leaf| Some((leaf_cost(context, &leaf)?, leaf))).collect();
    plans.sort_by(|a, b| a.0.total_cmp(&b.0));
    Some(Node { terms, plans })
}

impl Node {
    pub(crate) fn domain(&self, problem: &Problem) -> Arc<Domain> {
        let mut terms = self.terms.clone();
        assert!(propagate(problem, &mut terms, true), "propagation finds no plan in a node that has one");
        Arc::new(Domain::new(problem, terms))
    }

    /// Says whether the bound is within 1% of the cheapest plan, so that a test can show that it could have failed.
    #[track_caller]
    pub(crate) fn assert_bounded_by(&self, bound: f64, seed: u64) -> bool {
        assert_at_most(bound, self.plans[0].0, seed);
        bound >= 0.99 * self.plans[0].0
    }
}

#[track_caller]
pub(crate) fn assert_at_most(bound: f64, cost: f64, seed: u64) {
    assert!(bound <= cost + 1e-9 * cost.abs().max(1.0), "seed {seed}: the bound {bound} is above {cost}");
}

/// Whether `terms` have a plan. The feeder of a cross-dock that delivers nothing is of no account.
pub(crate) fn holds(problem: &Problem, terms: &Terms, leaf: &Terms) -> bool {
    let layout = &problem.layout;
    let delivers = |site: SiteId, block: usize| {
        let own = problem.catalog.subproblems.iter().zip(&layout.depot_bits).filter(|(own, _)| own.block == block);
        let mut depots = own.flat_map(|(own, bits)| own.depots.iter().zip(bits));
        let docks = leaf[layout.bits(layout.site_disjunction(site, problem.reviews_of(block).start)).start
            + Mode::Crossdock as usize];
        docks && depots.any(|(depot, bits)| depot.site == site && bits.iter().any(|&bit| leaf[bit as usize]))
    };
    (0..layout.subjects.len()).all(|at| match layout.subjects[at] {
        Subject::Feed { site, block } if !delivers(site, block) => true,
        _ => layout.bits(at).all(|bit| terms[bit] || !leaf[bit]),
    })
}

/// The root's terms with random site and expansion terms gone; `None` if that leaves no time line.
pub(crate) fn random_domain(problem: &Problem, rng: &mut Rng) -> Option<Domain> {
    let (mut terms, chance) = (problem.root_terms()?, rng.f64() * 0.4);
    for (at, subject) in problem.layout.subjects.iter().enumerate() {
        if matches!(subject, Subject::Site { .. } | Subject::Expansion { .. }) {
            let mut narrower = terms.clone();
            problem.layout.retain(&mut narrower, at, |_| rng.f64() >= chance);
            if propagate(problem, &mut narrower, true) {
                terms = narrower;
            }
        }
    }
    propagate(problem, &mut terms, true).then(|| Domain::new(problem, terms))
}

/// All of a site's time lines that the domain allows.
pub(crate) fn timelines(problem: &Problem, domain: &Domain, site: SiteId) -> Vec<Timeline> {
    let (own, reviews) = (&problem.instance.sites[site], problem.layout.reviews as u32);
    let modes = |code: usize| (0..reviews).map(|at| Mode::ALL[code / 3_usize.pow(at) % 3]).collect::<Vec<_>>();
    let mut all: Vec<Timeline> =
        (0..3_usize.pow(reviews)).filter_map(|code| Timeline::from_modes(own.initial, &modes(code))).collect();
    let modules: Vec<ModuleId> = own.warehouse.iter().flat_map(|own| own.modules.iter().copied()).collect();
    for review in 0..reviews as usize {
        let may_build = all.iter().filter(|own| own.warehouse.contains(&review));
        let built = may_build.flat_map(|own| {
            modules
                .iter()
                .map(|&module| Timeline { builds: [&own.builds[..], &[(review, module)]].concat(), ..own.clone() })
        });
        all.extend(built.collect::<Vec<_>>());
    }
    all.retain(|timeline| domain.allows(site, timeline));
    all
}
