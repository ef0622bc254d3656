//! What the rest of a relaxation pays one site for the terms of its time line.

use std::ops::{Index, IndexMut, Range};

use super::sizes::{Sizes, chosen_builds};
use crate::model::{Build, Event, Mode, ModuleId, SiteId};
use crate::solver::terms::{Problem, SiteTerm, Timeline};

/// A list of credits. *Boundary* r is the start of review r, and the last one is the end of the horizon.
#[derive(Clone, Copy)]
pub(crate) enum Credit {
    /// By review, for being in an operating mode. It includes what forced modules earn.
    Operating(Mode),
    /// By boundary, for starting and for ending a span in that mode.
    Opening(Mode),
    Closing(Mode),
    /// By block, for being in that mode throughout. Never negative.
    Blocks(Mode),
    /// By review, for building a module and using it up to the horizon's end.
    Built(ModuleId),
    /// By boundary, the part of that which is lost if the warehouse ends there.
    Lost(ModuleId),
    /// The same two for having one of the [`Sizes`] rather than size 0.
    Reached(usize),
    Left(usize),
}

#[derive(Clone)]
pub(crate) struct Credits {
    boundaries: usize,
    blocks: usize,
    modules: usize,
    /// The lists, end to end. Those of the sizes come last, and may be missing.
    values: Vec<f64>,
    /// At least the sum of the absolute values of all that one time line's credits were added up from.
    pub magnitude: f64,
}

impl Credits {
    pub(crate) fn zero(problem: &Problem, sizes: usize) -> Self {
        let (boundaries, instance) = (problem.layout.reviews + 1, problem.instance);
        let (blocks, modules) = (instance.block_count(), instance.modules.len());
        let values = vec![0.0; 2 * blocks + (6 + 2 * modules + 2 * sizes) * boundaries];
        Self { boundaries, blocks, modules, values, magnitude: 0.0 }
    }

    #[inline]
    fn place(&self, credit: Credit) -> Range<usize> {
        let list = match credit {
            Credit::Blocks(mode) => return mode as usize * self.blocks..(mode as usize + 1) * self.blocks,
            Credit::Operating(mode) => mode as usize,
            Credit::Opening(mode) => 2 + mode as usize,
            Credit::Closing(mode) => 4 + mode as usize,
            Credit::Built(module) => 6 + 2 * module.index(),
            Credit::Lost(module) => 7 + 2 * module.index(),
            Credit::Reached(size) => 6 + 2 * (self.modules + size),
            Credit::Left(size) => 7 + 2 * (self.modules + size),
        };
        let first = 2 * self.blocks + list * self.boundaries;
        first..first + self.boundaries
    }

    pub(crate) fn has_sizes(&self) -> bool {
        self.values.len() > self.place(Credit::Reached(0)).start
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.values[..])
    }

    pub(crate) fn add(&mut self, credit: Credit, at: usize, amount: f64) {
        self[credit][at] += amount;
        self.magnitude += amount.abs();
    }

    /// For a term of a row. `Is(Mode::None)` is in none.
    pub(crate) fn add_term(&mut self, problem: &Problem, site: SiteId, term: SiteTerm, amount: f64) {
        let forced = problem.instance.sites[site].forced_builds[problem.review_starts[term.review]];
        let credit = match term.event {
            Event::Is(mode) => Credit::Operating(mode),
            Event::Opens(mode) => Credit::Opening(mode),
            Event::Closes(mode) => Credit::Closing(mode),
            // A forced module comes with a warehouse in its review.
            Event::Builds(module) if forced == Some(Build::Module(module)) => Credit::Operating(Mode::Warehouse),
            Event::Builds(module) => Credit::Built(module),
        };
        self.add(credit, term.review, amount);
    }

    /// For something that is paid in each period after a review, while the warehouse lasts; and that a time line can
    /// have up to `count` times.
    pub(crate) fn add_use(&mut self, problem: &Problem, lists: [Credit; 2], count: usize, paid: impl Fn(usize) -> f64) {
        let ([built, lost], mut later) = (lists, 0.0);
        for (review, ends) in problem.review_starts.windows(2).enumerate().rev() {
            for period in (ends[0]..ends[1]).rev() {
                if period == ends[0] {
                    self[built][review] += later;
                }
                let amount = paid(period);
                later += amount;
                self.magnitude += 2.0 * count as f64 * amount.abs();
            }
            self[lost][review] += later;
        }
    }

    pub(crate) fn add_share(&mut self, other: &Self, share: f64) {
        self.values.resize(self.values.len().max(other.values.len()), 0.0);
        self.values.iter_mut().zip(&other.values).for_each(|(value, other)| *value += share * other);
        self.magnitude += share * other.magnitude;
    }

    /// For a module that takes the warehouse from one size to another, and is used up to a boundary.
    #[inline]
    pub(super) fn of_build(&self, (review, module): (usize, ModuleId), [from, to]: [usize; 2], end: usize) -> f64 {
        let of_size = |size: usize| self[Credit::Reached(size)][review] - self[Credit::Left(size)][end];
        let growth = if from != to && self.has_sizes() { of_size(to) - of_size(from) } else { 0.0 };
        self[Credit::Built(module)][review] - self[Credit::Lost(module)][end] + growth
    }

    /// All that a time line is paid.
    pub(crate) fn paid(&self, problem: &Problem, site: SiteId, sizes: &Sizes, timeline: &Timeline) -> f64 {
        let (instance, mut total) = (problem.instance, 0.0);
        for (mode, span) in [(Mode::Warehouse, &timeline.warehouse), (Mode::Crossdock, &timeline.crossdock)] {
            let is_initial = instance.sites[site].initial == mode;
            if !span.is_empty() {
                let blocks = self[Credit::Blocks(mode)].get(timeline.blocks(instance, mode)).unwrap_or_default();
                total += self[Credit::Operating(mode)][span.clone()].iter().chain(blocks).sum::<f64>();
                total += self[Credit::Closing(mode)][span.end];
                total += if is_initial { 0.0 } else { self[Credit::Opening(mode)][span.start] };
            } else if is_initial {
                total += self[Credit::Closing(mode)][0];
            }
        }
        let mut size = 0;
        for build in chosen_builds(problem, site, &timeline.builds) {
            let next = sizes.next(size, build.1);
            total += self.of_build(build, [std::mem::replace(&mut size, next), next], timeline.warehouse.end);
        }
        total
    }
}

impl Index<Credit> for Credits {
    type Output = [f64];

    #[inline]
    fn index(&self, credit: Credit) -> &[f64] {
        &self.values[self.place(credit)]
    }
}

impl IndexMut<Credit> for Credits {
    #[inline]
    fn index_mut(&mut self, credit: Credit) -> &mut [f64] {
        let place = self.place(credit);
        &mut self.values[place]
    }
}
