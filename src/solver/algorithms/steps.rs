//! How a multiplier moves along its subgradient.

/// The weight of the newest subgradient in the direction.
const BLEND: f32 = 0.5;
/// By how much the step multiplier grows in a step.
const GROWTH: f32 = 1.15;

/// One multiplier's memory of its recent subgradients.
#[derive(Clone, Copy, Default)]
pub(crate) struct Momentum {
    direction: f32,
    /// Grows while the subgradient keeps its sign, so that a multiplier far from its place still gets there.
    boost: f32,
}

#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// A share of each multiplier's scale.
    pub size: f64,
    /// The weight of the newest solution in the averages.
    pub weight: f64,
}

impl Momentum {
    /// The move for a subgradient of about −1 to 1, as a share of the multiplier's scale.
    #[inline]
    pub(crate) fn advance(&mut self, slope: f64, step: Step) -> f64 {
        let slope = slope as f32;
        let keeps_on = slope * self.direction > 0.0;
        self.boost = if keeps_on { ((self.boost + 1.0) * GROWTH - 1.0).min(300.0) } else { 0.5 * self.boost };
        self.direction += BLEND * (slope - self.direction);
        // Flushed, as arithmetic on the tiniest floats is slow.
        if self.direction.abs() < 1e-6 {
            *self = Self::default();
        }
        (step.size * f64::from(1.0 + self.boost)).min(0.5) * f64::from(self.direction)
    }
}
