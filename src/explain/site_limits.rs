//! Site limits that the sites, the forced terms or another limit contradict (rule 16).

use super::deadline::Deadline;
use super::modes::Openings;
use crate::io::formats::prose;
use crate::model::{Instance, Mode, SiteId, SiteLimit};

/// A limit by its name and what it asks: `site limit 2 (at most 1 warehouse among sites "A" and "B")`.
pub(super) fn describe(instance: &Instance, index: usize) -> String {
    let (limit, name) = (&instance.site_limits[index], instance.site_limit_name(index));
    if name.starts_with("--") {
        return name;
    }
    let is_partial = limit.sites.len() < instance.sites.len();
    let among = if is_partial { format!(" among {}", named(instance, &limit.sites)) } else { String::new() };
    let when =
        (limit.periods.len() < instance.periods).then(|| format!(" in {}", prose::periods(limit.periods.clone())));
    format!("{name} ({}{among}{})", limit.range_in_words(), when.unwrap_or_default())
}

fn named(instance: &Instance, sites: &[SiteId]) -> String {
    if sites.is_empty() {
        "no site".into()
    } else {
        prose::named("site", sites.iter().map(|&site| &instance.sites[site].id))
    }
}

pub(super) fn contradictions(instance: &Instance, openings: &Openings, deadline: Deadline) -> Vec<String> {
    let limits = (0..instance.site_limits.len()).take_while(|_| deadline.has_time());
    limits.filter_map(|index| out_of_range(instance, openings, index).or_else(|| outbid(instance, index))).collect()
}

/// The first period in which too few of its sites can count, or too many must.
fn out_of_range(instance: &Instance, openings: &Openings, index: usize) -> Option<String> {
    let limit = &instance.site_limits[index];
    limit.periods.clone().find_map(|period| {
        let may = |site: SiteId, counted: bool| {
            Mode::ALL.into_iter().any(|mode| limit.counts(mode) == counted && openings.allows(site, mode, period))
        };
        let able: Vec<SiteId> = limit.sites.iter().copied().filter(|&site| may(site, true)).collect();
        let forced: Vec<SiteId> = able.iter().copied().filter(|&site| !may(site, false)).collect();
        let why = if able.len() < limit.min {
            format!("{}{} can count toward it", if able.is_empty() { "" } else { "only " }, named(instance, &able))
        } else if forced.len() > limit.max {
            format!("the forced terms make {} count toward it", named(instance, &forced))
        } else {
            return None;
        };
        Some(format!("In period {}, {} cannot be kept: {why}.", period + 1, describe(instance, index)))
    })
}

/// Another limit that counts all that this one does, and allows fewer than this one needs.
fn outbid(instance: &Instance, index: usize) -> Option<String> {
    let limit = &instance.site_limits[index];
    let start = |other: &SiteLimit| limit.periods.start.max(other.periods.start);
    let includes = |other: &SiteLimit| {
        let mut modes = Mode::ALL.into_iter().filter(|&mode| limit.counts(mode));
        modes
            .all(|mode| limit.sites.iter().all(|&site| !instance.sites[site].can_be(mode) || counts(other, site, mode)))
    };
    let overlaps = |other: &SiteLimit| start(other) < limit.periods.end.min(other.periods.end);
    let other =
        instance.site_limits.iter().position(|other| other.max < limit.min && overlaps(other) && includes(other))?;
    let period = start(&instance.site_limits[other]) + 1;
    Some(format!("In period {period}, {} contradicts {}.", describe(instance, index), describe(instance, other)))
}

pub(super) fn counts(limit: &SiteLimit, site: SiteId, mode: Mode) -> bool {
    limit.counts(mode) && limit.sites.binary_search(&site).is_ok()
}
