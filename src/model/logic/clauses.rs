//! Puts a formula in conjunctive normal form, and writes each clause as a condition.
//!
//! Conditions have no variables of their own, so `or` is distributed over `and`. That can take exponentially many
//! clauses, and the work is counted before it is done.

use std::collections::{BTreeMap, BTreeSet};

use super::{Claim, Formula, Term};
use crate::model::spec::{ConditionSpec, InstanceSpec, TermSpec};
use crate::model::{Mode, limits};

/// The literals that one proposition may take to work out, which is about a second.
const MAX_WORK: usize = 5_000_000;

/// A site's mode in a review period, or whether it builds a module then.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Variable {
    period: usize,
    site: usize,
    module: Option<usize>,
}

/// A set of a variable's values: a bit for each mode, or [`BUILT`] and [`NOT_BUILT`].
type Values = u8;
const BUILT: Values = 1;
const NOT_BUILT: Values = 2;

fn bit(mode: Mode) -> Values {
    1 << mode as u8
}

/// It holds if some variable takes one of its listed values. No set is empty or full.
type Clause = BTreeMap<Variable, Values>;
type Clauses = BTreeSet<Clause>;

struct TooLarge;

pub(super) fn conditions(spec: &InstanceSpec, formula: &Formula) -> Result<Vec<ConditionSpec>, String> {
    let mut expansion = Expansion { spec, period: 0, reads_period: false, work: 0 };
    let clauses = expansion.in_every_period(formula).map_err(|TooLarge| {
        format!(
            "it is too large to write as at most {} clauses; an `or` of many `and`s multiplies them, as do long ranges \
             of periods, so split it or name fewer periods",
            limits::CLAUSES
        )
    })?;
    if is_contradictory(&clauses) {
        return Err("it contradicts itself, so no plan could keep it".into());
    }
    Ok(clauses.iter().map(|clause| condition(spec, clause)).collect())
}

struct Expansion<'a> {
    spec: &'a InstanceSpec,
    /// The review period in which the formula is tested. No term changes between reviews.
    period: usize,
    reads_period: bool,
    work: usize,
}

impl Expansion<'_> {
    fn in_every_period(&mut self, formula: &Formula) -> Result<Clauses, TooLarge> {
        let mut all = Clauses::new();
        for period in (0..self.spec.periods).step_by(self.spec.site_review) {
            self.period = period;
            all.extend(self.clauses(formula, true)?);
            if all.len() > limits::CLAUSES {
                return Err(TooLarge);
            } else if !self.reads_period {
                break;
            }
        }
        Ok(all)
    }

    fn spend(&mut self, work: usize) -> Result<(), TooLarge> {
        self.work = self.work.saturating_add(work);
        if self.work > MAX_WORK { Err(TooLarge) } else { Ok(()) }
    }

    /// The clauses that say that the formula has this truth value.
    fn clauses(&mut self, formula: &Formula, truth: bool) -> Result<Clauses, TooLarge> {
        self.spend(1)?;
        match formula {
            Formula::Term(term) => self.term(term, truth),
            Formula::Not(inner) => self.clauses(inner, !truth),
            Formula::All(parts) | Formula::Any(parts) => {
                let parts = parts.iter().map(|part| self.clauses(part, truth)).collect::<Result<_, _>>()?;
                self.join(parts, matches!(formula, Formula::All(_)) == truth)
            }
            Formula::Equivalent(sides) => {
                let mut both_ways = Clauses::new();
                for left_truth in [false, true] {
                    let parts =
                        vec![self.clauses(&sides[0], left_truth)?, self.clauses(&sides[1], left_truth != truth)?];
                    both_ways.extend(self.join(parts, false)?);
                }
                Ok(both_ways)
            }
        }
    }

    fn term(&mut self, term: &Term, truth: bool) -> Result<Clauses, TooLarge> {
        let (site, every) = (term.site, self.spec.site_review);
        self.reads_period |= term.periods.is_none();
        let (module, values, mut periods): (_, _, Vec<usize>) = match (term.claim, term.periods.clone()) {
            (Claim::Builds(module), periods) => {
                let periods = periods.unwrap_or(0..self.period + 1);
                (Some(module), BUILT, (periods.start.next_multiple_of(every)..periods.end).step_by(every).collect())
            }
            (claim, periods) => {
                let periods = periods.unwrap_or(self.period..self.period + 1);
                let modes = if let Claim::Is(mode) = claim { bit(mode) } else { !bit(Mode::None) };
                (None, modes, (periods.start - periods.start % every..periods.end).step_by(every).collect())
            }
        };
        // A site never returns to an operating mode, so it is in one throughout if it is at both ends.
        if matches!(term.claim, Claim::Is(Mode::Warehouse | Mode::Crossdock)) && periods.len() > 2 {
            periods.drain(1..periods.len() - 1);
        }
        self.spend(periods.len())?;
        let literal = |period: usize| {
            let variable = Variable { period, site, module };
            let domain = self.domain(variable);
            match domain & if truth { values } else { !values } {
                0 => Clauses::from([Clause::new()]),
                allowed if allowed == domain => Clauses::new(),
                allowed => Clauses::from([Clause::from([(variable, allowed)])]),
            }
        };
        let literals = periods.into_iter().map(literal).collect();
        self.join(literals, module.is_none() == truth)
    }

    fn domain(&self, variable: Variable) -> Values {
        let modes = Mode::ALL.into_iter().filter(|&mode| self.spec.sites[variable.site].can_be(mode));
        if variable.module.is_some() { BUILT | NOT_BUILT } else { modes.map(bit).sum() }
    }

    /// Joins the halves of a disjunction first, so that a long clause is not copied once for each literal.
    fn join(&mut self, mut parts: Vec<Clauses>, is_conjunction: bool) -> Result<Clauses, TooLarge> {
        if is_conjunction || parts.len() == 1 {
            return Ok(parts.into_iter().flatten().collect());
        }
        let second_half = parts.split_off(parts.len() / 2);
        let (left, right) = (self.join(parts, false)?, self.join(second_half, false)?);
        let literals = |clauses: &Clauses| clauses.iter().map(|clause| clause.len().max(1)).sum::<usize>();
        self.spend(literals(&left).saturating_mul(right.len()))?;
        self.spend(literals(&right).saturating_mul(left.len()))?;
        Ok(left.iter().flat_map(|one| right.iter().filter_map(|other| self.either(one, other))).collect())
    }

    /// `None` if it always holds.
    fn either(&self, one: &Clause, other: &Clause) -> Option<Clause> {
        let mut clause = one.clone();
        for (&variable, &values) in other {
            let allowed = clause.entry(variable).or_default();
            *allowed |= values;
            if *allowed == self.domain(variable) {
                return None;
            }
        }
        Some(clause)
    }
}

/// Whether a few rounds of unit propagation refute the clauses. The search finds any deeper contradiction.
fn is_contradictory(clauses: &Clauses) -> bool {
    const ROUNDS: usize = 8;
    let mut left: BTreeMap<Variable, Values> = BTreeMap::new();
    for clause in (0..ROUNDS).flat_map(|_| clauses) {
        let possible = clause.iter().map(|(variable, values)| (*variable, values & left.get(variable).unwrap_or(&!0)));
        match possible.filter(|&(_, values)| values != 0).take(2).collect::<Vec<_>>()[..] {
            [] => return true,
            [(variable, values)] => _ = left.insert(variable, values),
            _ => {}
        }
    }
    false
}

/// At least one literal holds. A literal "not built" counts as 1 − built.
fn condition(spec: &InstanceSpec, clause: &Clause) -> ConditionSpec {
    let (mut terms, mut min) = (Vec::new(), 1.0);
    for (variable, &values) in clause {
        let site = spec.sites[variable.site].id.clone();
        let term = TermSpec { site, period: variable.period + 1, weight: 1.0, ..TermSpec::default() };
        if let Some(module) = variable.module {
            let weight = if values == BUILT { 1.0 } else { -1.0 };
            min -= f64::from(values == NOT_BUILT);
            terms.push(TermSpec { builds: Some(spec.modules[module].id.clone()), weight, ..term });
        } else {
            let modes = Mode::ALL.into_iter().filter(|&mode| values & bit(mode) != 0);
            terms.extend(modes.map(|mode| TermSpec { is: Some(mode), ..term.clone() }));
        }
    }
    ConditionSpec { id: String::new(), min: Some(min), max: None, terms }
}
