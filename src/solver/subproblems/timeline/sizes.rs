//! The sizes that a warehouse can grow to: the distinct totals of throughput that its modules add.

use crate::model::{Mode, ModuleId, SiteId, Table};
use crate::solver::terms::{Problem, Timeline};

/// The time-line program takes this many times as long at most. A site with more sizes is not told apart by size.
const MOST_SIZES: usize = 48;

/// Forced modules are no part of a size. Size 0 adds nothing.
pub(crate) struct Sizes {
    /// By size, the throughput that it adds. Empty if the site is not told apart by size.
    pub added: Vec<f64>,
    /// By size, the one that each module leads to.
    next: Vec<Table<ModuleId, usize>>,
    /// By the number of modules, the sizes that they can make.
    by_count: Vec<Vec<usize>>,
}

impl Sizes {
    pub(crate) fn new(problem: &Problem, site: SiteId) -> Self {
        let is_limited = problem.hard_throughput(site, Mode::Warehouse).is_finite();
        let none = || Self { added: Vec::new(), next: Vec::new(), by_count: Vec::new() };
        is_limited.then(|| Self::list(problem, site)).flatten().unwrap_or_else(none)
    }

    fn list(problem: &Problem, site: SiteId) -> Option<Self> {
        let modules = &problem.instance.modules;
        let mut sizes = Self { added: vec![0.0], next: vec![modules.map(|_| 0)], by_count: vec![vec![0]] };
        for count in 0..problem.layout.ranks[site].len() {
            let mut reached = Vec::new();
            for from in sizes.by_count[count].clone() {
                for &module in &problem.instance.sites[site].warehouse.as_ref()?.modules {
                    let added = sizes.added[from] + modules[module].throughput;
                    // The same modules in another order differ by rounding.
                    let is_same = |known: &f64| (known - added).abs() <= (count + 1) as f64 * f64::EPSILON * added;
                    let to = sizes.added.iter().position(is_same).unwrap_or_else(|| {
                        sizes.added.push(added);
                        sizes.next.push(modules.map(|_| 0));
                        sizes.added.len() - 1
                    });
                    sizes.next[from][module] = to;
                    reached.push(to);
                }
                (sizes.added.len() <= MOST_SIZES).then_some(())?;
            }
            reached.sort_unstable();
            reached.dedup();
            sizes.by_count.push(reached);
        }
        Some(sizes)
    }

    pub(crate) fn len(&self) -> usize {
        self.added.len()
    }

    pub(crate) fn next(&self, size: usize, module: ModuleId) -> usize {
        self.next.get(size).map_or(0, |next| next[module])
    }

    pub(super) fn with_count(&self, count: usize) -> &[usize] {
        &self.by_count[count]
    }

    /// The size of a time line's warehouse in a period.
    pub(crate) fn in_period(&self, problem: &Problem, site: SiteId, timeline: &Timeline, period: usize) -> usize {
        let in_use =
            chosen_builds(problem, site, &timeline.builds).filter(|build| problem.review_starts[build.0] < period);
        in_use.fold(0, |size, (_, module)| self.next(size, module))
    }
}

/// Those that no scenario forces.
pub(super) fn chosen_builds(
    problem: &Problem,
    site: SiteId,
    builds: &[(usize, ModuleId)],
) -> impl Iterator<Item = (usize, ModuleId)> {
    let forced = &problem.instance.sites[site].forced_builds;
    builds.iter().copied().filter(move |build| forced[problem.review_starts[build.0]].is_none())
}
