//! Why the plan is what it is, in a few sentences with rounded figures.

use super::baseline::Difference;
use super::fleet::Fleet;
use super::study::paid_items;
use super::units::rounded;
use super::{Baseline, Calendar, Designs, Study, story, throughput};
use crate::io::formats::prose;
use crate::model::{CostItem, Mode, SiteId};

/// The most cost items named in one sentence.
const MOST_ITEMS: usize = 3;
/// An item that changes by less than this share of the largest change explains nothing.
const NOTABLE_SHARE: f64 = 0.02;

pub(super) fn sentences(
    study: &Study,
    baseline: Option<&Baseline>,
    designs: Option<&Designs>,
    calendar: Calendar,
) -> Vec<String> {
    let rounded = |amount: f64| study.units.rounded(amount);
    let mut sentences = baseline.map(|baseline| baseline.throughput(calendar, &rounded)).unwrap_or_default();
    match baseline.and_then(Baseline::difference).filter(|difference| difference.is_due_to_decisions()) {
        Some(Difference { baseline, .. }) => {
            sentences.extend(changed_items(study, baseline));
            sentences.extend(changed_deliveries(study, baseline).into_iter().chain(changed_co2(study, baseline)));
        }
        None => sentences.extend([no_change(study), largest_items(study), new_sites(study)].into_iter().flatten()),
    }
    let overflow = throughput::overflow(study, "the plan", calendar, &rounded);
    sentences.extend(overflow.or_else(|| throughput::full_sites(study, calendar)));
    sentences.extend(designs.and_then(|designs| designs.runner_up.clone()));
    sentences
}

fn noun(item: CostItem, has_overflow: bool) -> &'static str {
    match item {
        CostItem::Investment => "openings and modules",
        CostItem::Closing => "closures",
        CostItem::Warehouse => "running warehouses",
        CostItem::Crossdock => "running cross-docks",
        CostItem::Transport => "transport",
        CostItem::Inbound => "inbound freight",
        CostItem::Stock => "holding stock",
        CostItem::Rent if has_overflow => "overflow and rented space",
        CostItem::Rent => "rented space",
    }
}

fn largest_first(amount: impl Fn(CostItem) -> f64) -> Vec<(CostItem, f64)> {
    let mut items: Vec<(CostItem, f64)> = CostItem::ALL.iter().map(|&item| (item, amount(item))).collect();
    items.sort_by(|one, other| other.1.abs().total_cmp(&one.1.abs()));
    let least = NOTABLE_SHARE * items[0].1.abs();
    items.retain(|(_, amount)| amount.abs() > least);
    items
}

fn changed_items(study: &Study, baseline: &Study) -> Vec<String> {
    let changes = largest_first(|item| study.costs.item(item) - baseline.costs.item(item));
    let noun = |item: CostItem| noun(item, study.has_overflow() || baseline.has_overflow());
    let sentence = |(sign, word): (f64, &str)| {
        let items = changes.iter().filter(|(_, change)| sign * change > 0.0).take(MOST_ITEMS);
        let amounts =
            items.map(|&(item, change)| format!("{} {word} on {}", study.units.rounded(change.abs()), noun(item)));
        Some(prose::list(amounts)).filter(|list| !list.is_empty()).map(|list| format!("The plan spends {list}."))
    };
    [(-1.0, "less"), (1.0, "more")].into_iter().filter_map(sentence).collect()
}

/// For a plan that changes nothing, though it was free to.
fn no_change(study: &Study) -> Option<String> {
    let is_free =
        study.instance.scenario.is_none() && story::changes(study, Calendar::new(study.instance, None)).is_empty();
    let gap = study.gap().filter(|_| is_free)?;
    let by = if gap == "0%" { String::new() } else { format!(" by more than {gap}") };
    Some(format!("No opening, closure or module would lower the cost{by}."))
}

fn largest_items(study: &Study) -> Option<String> {
    let items = largest_first(|item| study.costs.item(item) / study.costs.total());
    let noun = |item: CostItem| noun(item, study.has_overflow());
    let shares = items.iter().take(MOST_ITEMS).map(|&(item, share)| format!("{:.0}% on {}", 100.0 * share, noun(item)));
    (!paid_items(&[&study.costs]).is_empty()).then(|| format!("The plan spends {}.", prose::list(shares)))
}

fn changed_deliveries(study: &Study, baseline: &Study) -> Option<String> {
    let (after, before) = (study.final_sources(), baseline.final_sources());
    let moved = after.iter().zip(before.iter()).filter(|(after, before)| after != before).count();
    let [after, before] = [study, baseline].map(|study| {
        let deliveries = study.final_deliveries();
        let volume: f64 = deliveries.iter().map(|(_, volume)| volume).sum();
        study.units.distance.rounded(deliveries.iter().map(|(km, part)| km * part / volume).sum::<f64>() + 0.0)
    });
    let distance = format!(", and the average delivery goes {after} instead of {before}");
    let (stores, verb) = (prose::count(moved, "store"), if moved == 1 { "is" } else { "are" });
    let distance = if after == before { "" } else { &distance };
    (moved > 0).then(|| format!("In the end, {stores} {verb} served from another site{distance}."))
}

fn changed_co2(study: &Study, baseline: &Study) -> Option<String> {
    let co2 = |study: &Study| Some(Fleet::new(study)).filter(|fleet| !fleet.has_covered_trips())?.co2();
    let [after, before] = [co2(study)?, co2(baseline)?].map(rounded);
    (after != before).then(|| format!("Its trips to stores emit {after} t of CO₂ in all, instead of {before} t."))
}

fn new_sites(study: &Study) -> Option<String> {
    let is_new = |site: SiteId| study.instance.sites[site].initial == Mode::None;
    let sources = study.final_sources();
    let served = sources.iter().flatten().filter(|&&site| is_new(site)).count();
    let stores = prose::count(sources.len(), "store");
    (0 < served && served < sources.len()).then(|| format!("In the end, new sites serve {served} of the {stores}."))
}
