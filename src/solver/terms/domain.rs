//! A node's terms, unpacked into the form that bounds ask about.

use super::{Design, Grid, Problem, Subject, Terms, Timeline, propagate};
use crate::model::{Build, Instance, Mode, ModuleId, SiteId, Table};

/// Some of the three modes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ModeSet(u8);

impl ModeSet {
    pub(crate) fn of(modes: impl IntoIterator<Item = Mode>) -> Self {
        Self(modes.into_iter().fold(0, |bits, mode| bits | 1 << mode as u8))
    }

    /// The modes that the data and the scenario leave a site in a review.
    pub(super) fn possible(instance: &Instance, site: SiteId, review: usize) -> Self {
        let (site, first) = (&instance.sites[site], review * instance.site_review);
        let periods = first..first.saturating_add(instance.site_review).min(instance.periods);
        let builds = site.forced_builds[periods.clone()].iter().any(|build| matches!(build, Some(Build::Module(_))));
        Self::of(Mode::ALL.into_iter().filter(|&mode| {
            site.can_be(mode)
                && site.forced_modes[periods.clone()].iter().flatten().all(|&forced| forced == mode)
                && (!builds || mode == Mode::Warehouse)
        }))
    }

    /// Whether it can be, and whether it must be, that a site is in `mode` here and not in `other`.
    pub(super) fn enters(self, other: Self, mode: Mode) -> (bool, bool) {
        (self.has(mode) && !other.is_only(mode), self.is_only(mode) && !other.has(mode))
    }

    pub(super) fn read(problem: &Problem, terms: &Terms, site: SiteId, review: usize) -> Self {
        let first = problem.layout.bits(problem.layout.site_disjunction(site, review)).start;
        Self(u8::from(terms[first]) | u8::from(terms[first + 1]) << 1 | u8::from(terms[first + 2]) << 2)
    }

    #[inline]
    pub(crate) fn has(self, mode: Mode) -> bool {
        self.0 & 1 << mode as u8 != 0
    }

    #[inline]
    pub(crate) fn is_only(self, mode: Mode) -> bool {
        self.0 == 1 << mode as u8
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Mode> {
        Mode::ALL.into_iter().filter(move |&mode| self.has(mode))
    }

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// What a site may be throughout some reviews. `Mode::None` stands for "no operating mode lasts through them".
    pub(super) fn throughout(reviews: &[Self]) -> Self {
        if let [only] = reviews {
            return *only;
        }
        let always = reviews.iter().fold(u8::MAX, |bits, modes| bits & modes.0);
        let is_sure = |mode: Mode| reviews.iter().all(|modes| modes.is_only(mode));
        let may_idle = !is_sure(Mode::Warehouse) && !is_sure(Mode::Crossdock);
        Self(always & 0b011 | u8::from(may_idle) << Mode::None as u8)
    }
}

/// The expansions of one site.
#[derive(Clone, Default)]
pub(crate) struct Expansions {
    /// Those that are forced or decided, in order of time.
    pub fixed: Vec<(usize, ModuleId)>,
    /// The later ranks.
    pub free: Vec<Rank>,
}

#[derive(Clone)]
pub(crate) struct Rank {
    /// Reviews and modules, in order of time; never empty.
    pub builds: Vec<(usize, ModuleId)>,
    pub is_optional: bool,
}

pub(crate) struct Domain {
    pub terms: Terms,
    /// By review.
    pub modes: Grid<ModeSet>,
    /// By period.
    pub period_modes: Grid<ModeSet>,
    /// By block: see [`ModeSet::throughout`].
    pub block_modes: Grid<ModeSet>,
    pub expansions: Table<SiteId, Expansions>,
    /// By period, the m³ that the site holds without rent if it is a warehouse, with its fixed expansions only.
    pub base_space: Grid<f64>,
}

impl Domain {
    /// The terms must have been through [`propagate`](super::propagate).
    pub(crate) fn new(problem: &Problem, terms: Terms) -> Self {
        let instance = problem.instance;
        let sites = instance.sites.len();
        let modes = Grid::from_fn(sites, problem.layout.reviews, |site, at| ModeSet::read(problem, &terms, site, at));
        let expansions: Table<SiteId, _> = instance.sites.ids().map(|site| expansions(problem, &terms, site)).collect();
        let fixed = expansions.map(|own| Timeline { builds: own.fixed.clone(), ..Timeline::default() });
        Self {
            period_modes: Grid::from_fn(sites, instance.periods, |site, period| modes[site][problem.review_of(period)]),
            block_modes: Grid::from_fn(sites, instance.block_count(), |site, block| {
                ModeSet::throughout(&modes[site][problem.reviews_of(block)])
            }),
            base_space: Grid::from_fn(sites, instance.periods, |site, period| {
                fixed[site].space(instance, site, period)
            }),
            terms,
            modes,
            expansions,
        }
    }

    #[inline]
    pub(crate) fn may_store(&self, site: SiteId, period: usize) -> bool {
        self.period_modes[site][period].has(Mode::Warehouse)
    }

    #[inline]
    pub(crate) fn must_store(&self, site: SiteId, period: usize) -> bool {
        self.period_modes[site][period].is_only(Mode::Warehouse)
    }

    /// The lanes that may feed a cross-dock in a block.
    pub(crate) fn feed_lanes(&self, problem: &Problem, site: SiteId, block: usize) -> impl Iterator<Item = usize> {
        let layout = &problem.layout;
        let bits = layout.feeds[site].clone().nth(block).map_or(0..0, |disjunction| layout.bits(disjunction));
        layout.lanes_into[site].iter().zip(bits).filter(|&(_, bit)| self.terms[bit]).map(|(&lane, _)| lane)
    }

    pub(crate) fn may_feed(&self, problem: &Problem, lane: usize, block: usize) -> bool {
        problem.feed_bit(lane, block).is_some_and(|bit| self.terms[bit])
    }

    /// Whether the expansion terms allow a time line's builds.
    pub(crate) fn allows_builds(&self, site: SiteId, timeline: &Timeline) -> bool {
        let own = &self.expansions[site];
        let mut free = timeline.builds.iter().filter(|build| !own.fixed.contains(build));
        own.fixed.iter().all(|build| timeline.builds.contains(build))
            && own.free.iter().all(|rank| free.next().map_or(rank.is_optional, |build| rank.builds.contains(build)))
            && free.next().is_none()
    }

    pub(crate) fn allows(&self, site: SiteId, timeline: &Timeline) -> bool {
        let has_modes = self.modes[site].iter().enumerate().all(|(review, modes)| modes.has(timeline.mode(review)));
        has_modes && self.allows_builds(site, timeline)
    }

    /// The plans of this domain that have a design; `None` if propagation leaves none.
    pub(crate) fn with_design(&self, problem: &Problem, design: &Design) -> Option<Self> {
        let mut terms = self.terms.clone();
        for (disjunction, kept) in design.entries().flat_map(|(site, timeline)| timeline.terms(problem, site)) {
            problem.layout.retain(&mut terms, disjunction, |term| term == kept);
        }
        propagate(problem, &mut terms, true).then(|| Self::new(problem, terms))
    }

    pub(crate) fn are_modes_decided(&self) -> bool {
        self.modes.cells().iter().all(|modes| modes.len() == 1)
    }

    pub(crate) fn has_free_expansions(&self) -> bool {
        self.expansions.iter().any(|own| !own.free.is_empty())
    }

    /// The one design that is left, if the site and expansion terms are decided and obey rule 2.
    pub(crate) fn design(&self, problem: &Problem) -> Option<Design> {
        let timeline = |(site, own): (SiteId, &crate::model::Site)| {
            let modes: Vec<Mode> = self.modes[site].iter().flat_map(|modes| modes.iter()).collect();
            Some(Timeline { builds: self.expansions[site].fixed.clone(), ..Timeline::from_modes(own.initial, &modes)? })
        };
        let is_decided = self.are_modes_decided() && !self.has_free_expansions();
        is_decided.then(|| problem.instance.sites.entries().map(timeline).collect()).flatten()
    }

    pub(crate) fn has_open_disjunction(&self, problem: &Problem) -> bool {
        (0..problem.layout.subjects.len()).any(|disjunction| self.is_open(problem, disjunction))
    }

    /// Whether a disjunction has a choice left that can matter.
    pub(crate) fn is_open(&self, problem: &Problem, disjunction: usize) -> bool {
        let matters = match problem.layout.subjects[disjunction] {
            Subject::Feed { site, block } => self.block_modes[site][block].has(Mode::Crossdock),
            _ => true,
        };
        matters && problem.layout.allowed(&self.terms, disjunction).count_ones() > 1
    }
}

fn expansions(problem: &Problem, terms: &Terms, site: SiteId) -> Expansions {
    let layout = &problem.layout;
    let mut own = Expansions { fixed: problem.forced_builds(site).collect(), free: Vec::new() };
    for disjunction in layout.ranks[site].clone() {
        let allowed = layout.allowed(terms, disjunction);
        let builds: Vec<_> =
            allowed.iter_ones().filter_map(|term| layout.build(problem.instance, site, term)).collect();
        let is_optional = allowed[allowed.len() - 1];
        match builds[..] {
            [] => break,
            [build] if !is_optional && own.free.is_empty() => own.fixed.push(build),
            _ => own.free.push(Rank { builds, is_optional }),
        }
    }
    own.fixed.sort_unstable();
    own
}
