//! Which modes the forced terms leave each site, and the terms that clash (rules 1 to 3).

use std::ops::Range;

use crate::io::formats::prose;
use crate::model::{Build, Instance, Mode, Site, SiteId, Table};

/// For each site and period, the modes that some valid time line has there. No plan uses any other.
pub(super) struct Openings(Table<SiteId, Vec<[bool; 3]>>);

/// A mode that a site must have from the review at or before `first` until the review after `last`.
#[derive(Clone, Copy)]
struct Stretch {
    mode: Mode,
    first: usize,
    last: usize,
}

impl Openings {
    pub(super) fn new(instance: &Instance) -> Result<Self, Vec<String>> {
        let lines: Vec<_> = instance.sites.iter().map(|site| allowed_modes(instance, site)).collect();
        let clashes: Vec<String> = lines.iter().filter_map(|line| line.as_ref().err().cloned()).collect();
        if clashes.is_empty() { Ok(Self(lines.into_iter().flatten().collect())) } else { Err(clashes) }
    }

    pub(super) fn allows(&self, site: SiteId, mode: Mode, period: usize) -> bool {
        self.0[site][period][mode as usize]
    }

    pub(super) fn is_closed(&self, site: SiteId, period: usize) -> bool {
        !self.allows(site, Mode::Warehouse, period) && !self.allows(site, Mode::Crossdock, period)
    }

    pub(super) fn allows_throughout(&self, site: SiteId, mode: Mode, mut periods: Range<usize>) -> bool {
        periods.all(|period| self.allows(site, mode, period))
    }
}

/// The mode that a period's forced terms ask for: a module needs a warehouse.
pub(super) fn required_mode(site: &Site, period: usize) -> Option<Mode> {
    site.forced_modes[period].or(builds(site, period).then_some(Mode::Warehouse))
}

fn builds(site: &Site, period: usize) -> bool {
    matches!(site.forced_builds[period], Some(Build::Module(_)))
}

fn allowed_modes(instance: &Instance, site: &Site) -> Result<Vec<[bool; 3]>, String> {
    let clash = |why: String| format!("The forced terms of site {:?} clash: {why}.", site.id);
    check_builds(instance, site).map_err(clash)?;
    let stretches = stretches(instance, site).map_err(clash)?;
    let review = |period: usize| period / instance.site_review;
    let mut allowed = Vec::with_capacity(instance.periods);
    for start in (0..instance.periods).step_by(instance.site_review) {
        let periods = start..start.saturating_add(instance.site_review).min(instance.periods);
        let required = periods.clone().find_map(|period| required_mode(site, period));
        let earlier = stretches.iter().filter(|stretch| review(stretch.first) <= review(start));
        let later = stretches.iter().filter(|stretch| review(stretch.last) >= review(start));
        let fits = |mode: Mode| {
            let (earlier, later) = (earlier.clone().map(|it| it.mode), later.clone().map(|it| it.mode));
            let line: Vec<Mode> = [site.initial].into_iter().chain(earlier).chain([mode]).chain(later).collect();
            site.can_be(mode) && required.is_none_or(|required| required == mode) && reopening(&line).is_none()
        };
        allowed.resize(periods.end, Mode::ALL.map(fits));
    }
    Ok(allowed)
}

fn check_builds(instance: &Instance, site: &Site) -> Result<(), String> {
    let periods: Vec<usize> = (0..instance.periods).filter(|&period| builds(site, period)).collect();
    if let Some(&period) = periods.iter().find(|&&period| required_mode(site, period) != Some(Mode::Warehouse)) {
        return Err(format!("it {} and must build a module then, which only a warehouse can", must(site, period)));
    }
    let most = site.warehouse.as_ref().map_or(0, |warehouse| warehouse.max_expansions);
    if periods.len() > most {
        return Err(format!(
            "it must build {}, but its max_expansions is {most}",
            prose::count(periods.len(), "module")
        ));
    }
    Ok(())
}

/// The required modes in order, with neighbors of one mode joined.
fn stretches(instance: &Instance, site: &Site) -> Result<Vec<Stretch>, String> {
    let mut stretches: Vec<Stretch> = Vec::new();
    for (period, mode) in (0..instance.periods).filter_map(|period| Some((period, required_mode(site, period)?))) {
        match stretches.last_mut() {
            Some(stretch) if stretch.mode == mode => stretch.last = period,
            Some(stretch) if stretch.last / instance.site_review == period / instance.site_review => {
                let (one, other, every) = (must(site, stretch.last), must(site, period), instance.site_review);
                return Err(format!("it {one} and {other}, but no review lies between (site_review is {every})"));
            }
            _ => stretches.push(Stretch { mode, first: period, last: period }),
        }
    }
    let line: Vec<Mode> = [site.initial].into_iter().chain(stretches.iter().map(|stretch| stretch.mode)).collect();
    let Some((held, back)) = reopening(&line) else { return Ok(stretches) };
    let before = match held.checked_sub(1) {
        Some(position) => must(site, stretches[position].last),
        None => format!("starts as a {}", site.initial),
    };
    let (away, back) = (must(site, stretches[held].first), must(site, stretches[back - 1].first));
    Err(format!("it {before}, {away} and {back}, but a site never returns to a mode that it has left"))
}

/// The last position of a mode before it is left, and the position at which it returns.
fn reopening(line: &[Mode]) -> Option<(usize, usize)> {
    let mut entries = (1..line.len()).filter(|&at| line[at] != Mode::None && line[at] != line[at - 1]);
    entries.find_map(|back| Some((line[..back].iter().rposition(|&mode| mode == line[back])?, back)))
}

fn must(site: &Site, period: usize) -> String {
    match site.forced_modes[period] {
        Some(Mode::None) => format!("must be closed in period {}", period + 1),
        Some(mode) => format!("must be a {mode} in period {}", period + 1),
        None => format!("must be a warehouse to build in period {}", period + 1),
    }
}
