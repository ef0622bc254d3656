//! How much weight a relaxation puts on each term. Weights only advise the branching rules.

use crate::model::{Mode, Site, SiteId};
use crate::solver::terms::{Design, Domain, Problem, Timeline};

/// By bit. Once they are normalized, the weights of a disjunction's allowed terms add up to 1.
pub(crate) struct Weights(pub Vec<f32>);

impl Weights {
    pub(crate) fn zero(problem: &Problem) -> Self {
        Self(vec![0.0; problem.layout.bit_count()])
    }

    /// Adds to the site and expansion terms of a time line.
    pub(crate) fn add_timeline(&mut self, problem: &Problem, site: SiteId, timeline: &Timeline, weight: f64) {
        for (disjunction, term) in timeline.terms(problem, site) {
            self.0[problem.layout.bits(disjunction).start + term] += weight as f32;
        }
    }

    /// Adds to a lane as the feeder of its cross-dock, if that has a feed disjunction.
    pub(crate) fn add_feed(&mut self, problem: &Problem, lane: usize, block: usize, weight: f64) {
        if let Some(bit) = problem.feed_bit(lane, block) {
            self.0[bit] += weight as f32;
        }
    }

    /// The heaviest term of the disjunction with these bits.
    pub(crate) fn heaviest(&self, bits: std::ops::Range<usize>) -> usize {
        self.0[bits].iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(term, _)| term)
    }

    /// Each site's heaviest terms as its time line, if they obey rule 2.
    pub(crate) fn design(&self, problem: &Problem) -> Option<Design> {
        let (instance, layout) = (problem.instance, &problem.layout);
        let timeline = |(site, own): (SiteId, &Site)| {
            let mode = |review: usize| Mode::ALL[self.heaviest(layout.bits(layout.site_disjunction(site, review)))];
            let build = |rank: usize| layout.build(instance, site, self.heaviest(layout.bits(rank)));
            let mut builds: Vec<_> =
                layout.ranks[site].clone().map_while(build).chain(problem.forced_builds(site)).collect();
            builds.sort_unstable();
            Some(Timeline {
                builds,
                ..Timeline::from_modes(own.initial, &(0..layout.reviews).map(mode).collect::<Vec<_>>())?
            })
        };
        instance.sites.entries().map(timeline).collect()
    }

    /// A disjunction with no weight on any allowed term gets it all on the last.
    pub(crate) fn normalized(mut self, problem: &Problem, domain: &Domain) -> Self {
        domain.terms.iter_zeros().for_each(|bit| self.0[bit] = 0.0);
        for disjunction in 0..problem.layout.subjects.len() {
            let own = &mut self.0[problem.layout.bits(disjunction)];
            // A failed LP can leave any values.
            own.iter_mut().for_each(|weight| *weight = if *weight > 0.0 { weight.min(1e30) } else { 0.0 });
            let total: f32 = own.iter().sum();
            if total > 0.0 {
                own.iter_mut().for_each(|weight| *weight /= total);
            } else if let Some(last) = problem.layout.allowed(&domain.terms, disjunction).last_one() {
                own[last] = 1.0;
            }
        }
        self
    }
}
