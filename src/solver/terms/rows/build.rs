//! Turns the instance's rules over site terms into as few and as short rows as say the same.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{SiteRow, SiteTerm};
use crate::model::{Build, CONDITION_TOLERANCE, Condition, Event, Instance, Mode, SiteId, SiteLimit};
use crate::solver::terms::{Grid, ModeSet};

/// Floats add whole numbers exactly while the sum of their sizes is below this.
const EXACT_SUMS: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

type WeightedTerm = (SiteId, SiteTerm, f64);

/// `None` if `stop` says so first.
pub(in crate::solver::terms) fn site_rows(instance: &Instance, stop: &dyn Fn() -> bool) -> Option<Vec<SiteRow>> {
    let builder = RowBuilder::new(instance);
    let limits = tightest_counts(instance).into_iter().flat_map(|(limit, counts)| {
        let builder = &builder;
        counts.into_iter().enumerate().map(move |(review, counts)| builder.count(limit, review, counts))
    });
    let conditions = instance.conditions.iter().map(|condition| builder.condition(condition));
    let excluded = instance.excluded_designs.iter().map(|modes| builder.exclusion(modes));
    let (mut rows, mut places) = (Vec::<SiteRow>::new(), FxHashMap::<u64, usize>::default());
    for range in limits.chain(conditions).chain(excluded) {
        if stop() {
            return None;
        }
        for row in range {
            let place = *places.entry(hash_of(&row.terms)).or_insert(rows.len());
            match rows.get_mut(place).filter(|known| known.terms == row.terms) {
                Some(known) => known.least = known.least.max(row.least),
                None => rows.push(row),
            }
        }
    }
    Some(rows)
}

fn hash_of(terms: &[WeightedTerm]) -> u64 {
    let mut hasher = FxBuildHasher.build_hasher();
    terms.iter().for_each(|&(site, term, weight)| (site, term, weight.to_bits()).hash(&mut hasher));
    hasher.finish()
}

/// One limit for each set of sites and modes, with the least and the most that all such limits allow in each review.
fn tightest_counts(instance: &Instance) -> Vec<(&SiteLimit, Vec<[usize; 2]>)> {
    let reviews = instance.periods.div_ceil(instance.site_review);
    let mut groups = BTreeMap::new();
    for limit in instance.site_limits.iter().filter(|limit| !limit.is_void()) {
        let SiteLimit { mode, sites, min, max, periods } = limit;
        let (_, counts) =
            groups.entry((*mode as u8, sites)).or_insert_with(|| (limit, vec![[0, sites.len()]; reviews]));
        for [least, most] in
            &mut counts[periods.start / instance.site_review..=(periods.end - 1) / instance.site_review]
        {
            (*least, *most) = ((*least).max(*min), (*most).min(*max));
        }
    }
    groups.into_values().collect()
}

/// It knows which terms the data and the scenario decide.
pub(crate) struct RowBuilder<'a> {
    instance: &'a Instance,
    /// By review.
    modes: Grid<ModeSet>,
}

impl<'a> RowBuilder<'a> {
    pub(crate) fn new(instance: &'a Instance) -> Self {
        let reviews = instance.periods.div_ceil(instance.site_review);
        let modes =
            Grid::from_fn(instance.sites.len(), reviews, |site, review| ModeSet::possible(instance, site, review));
        Self { instance, modes }
    }

    /// The rows of a condition; none if it cannot bind.
    pub(crate) fn condition(&self, condition: &Condition) -> Vec<SiteRow> {
        let Condition { id: _, terms, min, max } = condition;
        let terms = terms.iter().filter_map(|term| Some((term.site, SiteTerm::of(self.instance, term)?, term.weight)));
        self.range(terms.collect(), min - CONDITION_TOLERANCE, max + CONDITION_TOLERANCE)
    }

    fn count(&self, limit: &SiteLimit, review: usize, [least, most]: [usize; 2]) -> Vec<SiteRow> {
        if least == 0 && most >= limit.sites.len() {
            return Vec::new();
        }
        let counted = Mode::ALL.into_iter().filter(|&mode| limit.counts(mode));
        let terms = limit.sites.iter().flat_map(|&site| counted.clone().map(move |mode| is(site, review, mode, 1.0)));
        self.range(terms.collect(), least as f64, most as f64)
    }

    /// Not all sites end in these modes.
    fn exclusion(&self, modes: &[Mode]) -> Vec<SiteRow> {
        let last = (self.instance.periods - 1) / self.instance.site_review;
        let terms = self.instance.sites.ids().zip(modes).map(|(site, &mode)| is(site, last, mode, 1.0));
        self.range(terms.collect(), f64::NEG_INFINITY, modes.len() as f64 - 1.0)
    }

    fn range(&self, terms: Vec<WeightedTerm>, least: f64, most: f64) -> Vec<SiteRow> {
        let size: f64 = terms.iter().map(|term| term.2.abs()).sum();
        let is_whole = 4.0 * size < EXACT_SUMS && terms.iter().all(|term| term.2.fract() == 0.0);
        // A term turns into three at most. This covers their sums here and in propagation, and the checker's sum.
        let rounding = if is_whole { 0.0 } else { 16.0 * (terms.len() + 1) as f64 * f64::EPSILON * size };
        let (terms, constant) = self.simplified(terms);
        let side = |(sign, limit): (f64, f64)| {
            let terms = terms.iter().map(|&(site, term, weight)| (site, term, sign * weight)).collect();
            // No sum passes `size`, so a limit beyond that may as well be near it.
            let limit = (sign * limit).clamp(-2.0 * size - 1.0, 2.0 * size + 1.0);
            let row = match is_whole {
                true => in_lowest_terms(terms, limit.ceil() - sign * constant),
                false => SiteRow { terms, least: limit - sign * constant - rounding },
            };
            let lowest = |group: &[WeightedTerm]| group.iter().map(|term| term.2).fold(0.0, f64::min);
            (row.exclusive_groups().map(lowest).sum::<f64>() < row.least + 2.0 * rounding).then_some(row)
        };
        [(1.0, least), (-1.0, most)].into_iter().filter(|side| side.1.is_finite()).filter_map(side).collect()
    }

    /// The same sum as terms in the form that [`SiteRow`] promises, and a constant.
    fn simplified(&self, mut pending: Vec<WeightedTerm>) -> (Vec<WeightedTerm>, f64) {
        let (mut terms, mut constant) = (Vec::with_capacity(pending.len()), 0.0);
        while let Some((site, term, weight)) = pending.pop() {
            match (self.decided(site, term), term.event) {
                (Some(holds), _) => constant += if holds { weight } else { 0.0 },
                (None, Event::Is(Mode::None)) => {
                    constant += weight;
                    pending.extend([Mode::Warehouse, Mode::Crossdock].map(|mode| is(site, term.review, mode, -weight)));
                }
                (None, Event::Opens(mode)) if term.review == 0 => pending.push(is(site, 0, mode, weight)),
                (None, Event::Closes(mode)) if term.review == 0 => {
                    constant += weight;
                    pending.push(is(site, 0, mode, -weight));
                }
                (None, _) => terms.push((site, term, weight)),
            }
        }
        terms.sort_by_key(|&(site, term, _)| (site, term));
        terms.dedup_by(|later, kept| {
            let is_repeat = (later.0, later.1) == (kept.0, kept.1);
            kept.2 += if is_repeat { later.2 } else { 0.0 };
            is_repeat
        });
        terms.retain(|term| term.2 != 0.0);
        (terms, constant)
    }

    /// Whether a term holds, if that is the same in all plans.
    fn decided(&self, id: SiteId, SiteTerm { review, event }: SiteTerm) -> Option<bool> {
        let (site, now) = (&self.instance.sites[id], self.modes[id][review]);
        let before = review.checked_sub(1).map_or(ModeSet::of([site.initial]), |review| self.modes[id][review]);
        let (can_hold, must_hold) = match event {
            Event::Is(mode) => (now.has(mode), now.is_only(mode)),
            // A site never returns to the mode that it started in.
            Event::Opens(mode) if mode == site.initial => (false, false),
            Event::Opens(mode) => now.enters(before, mode),
            Event::Closes(mode) => before.enters(now, mode),
            Event::Builds(module) => match site.forced_builds[review * self.instance.site_review] {
                Some(forced) => (forced == Build::Module(module), true),
                None => {
                    let may_expand = site.warehouse.as_ref().is_some_and(|warehouse| warehouse.max_expansions > 0);
                    (may_expand && now.has(Mode::Warehouse), false)
                }
            },
        };
        (!can_hold || must_hold).then_some(can_hold)
    }
}

fn is(site: SiteId, review: usize, mode: Mode, weight: f64) -> WeightedTerm {
    (site, SiteTerm { review, event: Event::Is(mode) }, weight)
}

/// Divides whole weights by their greatest common divisor. Their sum is then whole, so `least` is rounded up.
fn in_lowest_terms(mut terms: Vec<WeightedTerm>, least: f64) -> SiteRow {
    let common = |mut a: i64, mut b: i64| {
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    let divisor = terms.iter().map(|term| term.2.abs() as i64).fold(0, common).max(1);
    terms.iter_mut().for_each(|term| term.2 /= divisor as f64);
    SiteRow { terms, least: (least as i64 + divisor - 1).div_euclid(divisor) as f64 }
}
