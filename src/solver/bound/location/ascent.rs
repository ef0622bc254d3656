//! Polyak's steps along a smoothed subgradient. They shrink whenever the bound stalls, and end once they are tiny.

use super::lagrangian::Lagrangian;

/// The first multiplier of Polyak's step.
const FIRST_STEP: f64 = 0.5;
/// It shrinks by this after some steps that gained less than this share of the gap.
const SHRINK: f64 = 0.5;
const PROGRESS: f64 = 0.002;
/// The newest subgradient's weight in the direction, which damps zigzags.
const BLEND: f64 = 0.3;
/// A direction counts as at least this share of the subgradient's length, or steps would be huge where the
/// subgradients cancel.
const LEAST_LENGTH: f64 = 0.1;
/// Until there is a plan, steps aim this share above the bound.
const BLIND_TARGET: f64 = 0.05;
/// They never aim less than this share above it.
const LEAST_TARGET: f64 = 1e-12;

/// The steps without progress after which the multiplier shrinks, and the multiplier at which the ascent ends.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub patience: u32,
    pub last_step: f64,
}

/// What a step has found. The Lagrangian still holds its solution.
pub(super) struct Step {
    pub bound: f64,
    /// Whether that solution serves each customer once.
    pub is_plan: bool,
    /// Whether the steps shrink now, or the first ones are over: a good time to look for a plan.
    pub is_milestone: bool,
}

/// How often the steps have led to each site and pair, with later steps counting more. They estimate the LP's solution.
pub(super) struct Averages {
    pub sites: Vec<f64>,
    pub pairs: Vec<f64>,
    /// The highest value of the Lagrangian.
    pub value: f64,
}

/// `on_step` answers with the cost to beat, or with `None` to end the ascent. The best duals are left in `duals` and in
/// the Lagrangian's last evaluation.
pub(super) fn ascend(
    lagrangian: &mut Lagrangian,
    duals: &mut Vec<f64>,
    effort: Effort,
    mut on_step: impl FnMut(&Lagrangian, Step) -> Option<f64>,
) -> Averages {
    let facilities = lagrangian.facilities;
    let (sites, pairs) = (vec![0.0; facilities.sites.len()], vec![0.0; lagrangian.pairs.len()]);
    let mut averages = Averages { sites, pairs, value: f64::NEG_INFINITY };
    let (mut trial, mut direction, mut slopes) = (duals.clone(), vec![0.0; duals.len()], vec![0.0; duals.len()]);
    let (mut factor, mut stalled, mut total, mut is_last_best) = (FIRST_STEP, 0, 0.0, false);
    for step in 1.. {
        let value = lagrangian.evaluate(&trial);
        let weight = f64::from(step).powi(2);
        total += weight;
        lagrangian.free.iter().for_each(|&(customer, _)| slopes[customer] = 1.0);
        for (site, items) in lagrangian.open_knapsacks() {
            averages.sites[site] += weight;
            for pair in items.iter().map(|item| item.tag as usize) {
                averages.pairs[pair] += weight;
                slopes[lagrangian.owners[pair] as usize] -= 1.0;
            }
        }
        let gain = value.sum - averages.value;
        is_last_best = gain > 0.0;
        if is_last_best {
            averages.value = value.sum;
            duals.clone_from(&trial);
        }
        let is_plan = slopes.iter().all(|&slope| slope == 0.0);
        let is_milestone = stalled + 1 == effort.patience || step == effort.patience;
        let found = Step { bound: facilities.rounded(value.safe()), is_plan, is_milestone };
        let Some(best) = on_step(lagrangian, found).filter(|_| !is_plan) else { break };
        // A plan that pays a prohibitive cost is no guide.
        let size = value.sum.abs().max(facilities.typical_cost);
        let gap =
            if best.is_finite() { (best - value.sum).clamp(LEAST_TARGET * size, size) } else { BLIND_TARGET * size };
        stalled = if gain > PROGRESS * gap { 0 } else { stalled + 1 };
        if stalled >= effort.patience {
            (factor, stalled) = (factor * SHRINK, 0);
        }
        if factor < effort.last_step {
            break;
        }
        let (blend, scale) = (BLEND.max(1.0 / f64::from(step)), |at: usize| facilities.customers[at].scale);
        let (mut length, mut newest_length) = (0.0, 0.0);
        for &(at, _) in &lagrangian.free {
            direction[at] += blend * (slopes[at] - direction[at]);
            length += scale(at) * direction[at] * direction[at];
            newest_length += scale(at) * slopes[at] * slopes[at];
        }
        let size = factor * gap / f64::max(length, LEAST_LENGTH * newest_length);
        lagrangian.free.iter().for_each(|&(at, _)| trial[at] += size * scale(at) * direction[at]);
    }
    if !is_last_best {
        lagrangian.evaluate(duals);
    }
    averages.sites.iter_mut().chain(&mut averages.pairs).for_each(|sum| *sum /= total);
    averages
}
