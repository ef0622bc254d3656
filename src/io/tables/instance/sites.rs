//! Reads a row of the table of sites, and one of their limits.

use super::ids::Ids;
use crate::io::tables::names::{Name, words};
use crate::io::tables::number::Reading;
use crate::io::tables::{Entry, Row};
use crate::model::spec::{CrossdockSpec, Series, SiteLimitSpec, SiteSpec, WarehouseSpec};
use crate::model::spelling::quoted;
use crate::model::{CountedMode, Mode};

const WAREHOUSE_KEYS: [&str; 12] = [
    "capacity",
    "labor_cost",
    "operating_cost",
    "opening_cost",
    "closing_cost",
    "initial_stock",
    "inbound_cost",
    "max_inbound_share",
    "modules",
    "max_expansions",
    "handling_cost",
    "max_throughput",
];
/// Running costs that do not say whose they are. They are a warehouse's, unless the site can only be a cross-dock.
const FIXED_KEYS: [&str; 2] = ["fixed_cost", "other_fixed_cost"];
const CROSSDOCK_KEYS: [&str; 6] = [
    "crossdock_fee",
    "crossdock_fixed_cost",
    "crossdock_opening_cost",
    "crossdock_closing_cost",
    "fee_covers_delivery",
    "crossdock_max_throughput",
];

pub(super) const WAREHOUSE: &[&str] = &["warehouse", "warehouses", "wh", "dc", "depot"];
pub(super) const CROSSDOCK: &[&str] = &["crossdock", "crossdocks", "crossdocking", "xd", "xdock"];
const OPERATING: &[&str] = &[
    "open",
    "existing",
    "exists",
    "current",
    "active",
    "operating",
    "operational",
    "live",
    "in_use",
    "in_operation",
    "running",
    "owned",
    "leased",
    "yes",
    "y",
    "true",
    "1",
    "x",
    "ja",
    "oui",
    "si",
    "sim",
];
const CLOSED: &[&str] = &[
    "none",
    "closed",
    "candidate",
    "new",
    "potential",
    "proposed",
    "planned",
    "option",
    "optional",
    "possible",
    "greenfield",
    "inactive",
    "no",
    "n",
    "false",
    "0",
    "nein",
    "non",
    "nao",
];

fn amount(row: Row<'_>, key: &'static str) -> f64 {
    row.get(key).number().unwrap_or(0.0)
}

/// An infinite one is a rule, not a cost: the site cannot close.
fn closing_cost(row: Row<'_>, key: &'static str) -> Series {
    let entry = row.get(key);
    if entry.is_infinite() {
        entry.note_once("infinite", || "it is read as can_close = no, which keeps the site as --fix would".into());
    }
    if entry.is_infinite() { 0.0 } else { amount(row, key) }.into()
}

fn fixed_costs(row: Row<'_>) -> f64 {
    FIXED_KEYS.iter().filter_map(|key| row.get(key).number()).fold(0.0, |sum, cost| sum + cost)
}

/// `holds_stock` says whether the network can have any, so that a warehouse's capacity matters.
pub(super) fn site(row: Row<'_>, modules: &Ids, holds_stock: bool) -> SiteSpec {
    let has = |keys: &[&'static str]| keys.iter().any(|key| !row.get(key).is_empty());
    let today = today(row.get("initial"));
    let is_typed_crossdock = row.get("type").raw().is_some_and(|kind| Name::new(&kind.text()).is_among(CROSSDOCK));
    let (warehouse, crossdock) = if is_typed_crossdock && !has(&CROSSDOCK_KEYS) && !has(&["warehouse"]) {
        (None, Some(typed_crossdock(row)))
    } else {
        let is_fixed_alone = has(&FIXED_KEYS) && !has(&WAREHOUSE_KEYS) && !has(&CROSSDOCK_KEYS);
        let keys: &[&str] = if is_fixed_alone { &FIXED_KEYS } else { &WAREHOUSE_KEYS };
        let can_store = can_be(row, "warehouse", keys, today == Some(Mode::Warehouse) || has(&FIXED_KEYS));
        let can_dock = can_be(row, "crossdock", &CROSSDOCK_KEYS, today == Some(Mode::Crossdock));
        (can_store.then(|| warehouse(row, modules, holds_stock)), can_dock.then(|| crossdock(row, !can_store)))
    };
    if warehouse.is_none() && crossdock.is_none() {
        let remark = "this site has no warehouse or cross-dock data, so it cannot open";
        row.get("id").note_once("idle site", || remark.into());
    }
    let is_crossdock = crossdock.is_some() && (warehouse.is_none() || is_typed_crossdock);
    SiteSpec {
        id: row.get("id").text().unwrap_or_default(),
        lat: row.get("lat").degrees(),
        lon: row.get("lon").degrees(),
        initial: today.unwrap_or(if is_crossdock { Mode::Crossdock } else { Mode::Warehouse }),
        warehouse,
        crossdock,
    }
}

fn warehouse(row: Row<'_>, modules: &Ids, holds_stock: bool) -> WarehouseSpec {
    let max_throughput = row.get("max_throughput").limit();
    let needs_capacity = holds_stock || (row.table.has("capacity") && max_throughput.is_none());
    let capacity = if needs_capacity { row.get("capacity").required() } else { row.get("capacity") };
    WarehouseSpec {
        capacity: capacity.number().unwrap_or(0.0),
        labor_cost: amount(row, "labor_cost"),
        operating_cost: amount(row, "operating_cost") + fixed_costs(row),
        opening_cost: amount(row, "opening_cost").into(),
        closing_cost: closing_cost(row, "closing_cost"),
        initial_stock: amount(row, "initial_stock"),
        inbound_cost: amount(row, "inbound_cost"),
        max_inbound_share: row.get("max_inbound_share").fraction().unwrap_or(1.0),
        modules: modules.ids(row.get("modules")).unwrap_or_default(),
        max_expansions: row.get("max_expansions").count(),
        handling_cost: amount(row, "handling_cost"),
        max_throughput,
        overflow_cost: None,
    }
}

fn crossdock(row: Row<'_>, has_fixed_costs: bool) -> CrossdockSpec {
    CrossdockSpec {
        fee: amount(row, "crossdock_fee"),
        fixed_cost: amount(row, "crossdock_fixed_cost") + if has_fixed_costs { fixed_costs(row) } else { 0.0 },
        opening_cost: amount(row, "crossdock_opening_cost").into(),
        closing_cost: closing_cost(row, "crossdock_closing_cost"),
        fee_covers_delivery: row.get("fee_covers_delivery").flag().unwrap_or(true),
        max_throughput: row.get("crossdock_max_throughput").limit(),
        overflow_cost: None,
    }
}

/// A site whose type is "cross-dock", in a table with one set of columns for all types.
fn typed_crossdock(row: Row<'_>) -> CrossdockSpec {
    let remark = "a site of this type can only be a cross-dock, with its row's costs; its trips are paid on top";
    row.get("type").note_once("typed cross-dock", || remark.into());
    CrossdockSpec {
        fee: amount(row, "handling_cost"),
        fixed_cost: amount(row, "labor_cost") + amount(row, "operating_cost") + fixed_costs(row),
        opening_cost: amount(row, "opening_cost").into(),
        closing_cost: closing_cost(row, "closing_cost"),
        fee_covers_delivery: false,
        max_throughput: row.get("max_throughput").limit(),
        overflow_cost: None,
    }
}

/// Today's mode; `None` if the cell says only that the site operates.
pub(super) fn today(entry: Entry<'_>) -> Option<Mode> {
    let Some(text) = entry.text() else { return Some(Mode::None) };
    // "Existing site" and "Candidate location" say what their first words do.
    let is_noun = |word: &String| ["site", "location", "facility", "currently"].contains(&word.as_str());
    let name = Name::of_words(&words(&text).into_iter().filter(|word| !is_noun(word)).collect::<Vec<_>>());
    let spellings =
        [(WAREHOUSE, Some(Mode::Warehouse)), (CROSSDOCK, Some(Mode::Crossdock)), (CLOSED, Some(Mode::None))];
    let found = spellings.into_iter().chain([(OPERATING, None)]).find(|(names, _)| name.is_among(names));
    found.map(|(_, mode)| mode).unwrap_or_else(|| {
        let cause = format!("must be warehouse, crossdock or none (or open or candidate), but is {}", quoted(&text));
        let hint = format!("\"existing\" or \"candidate\"; or to leave these sites out, {}", entry.skip_mend());
        entry.fault(entry.word_mend(&hint).after(cause));
        Some(Mode::None)
    })
}

/// Whether a site can run in a mode: as the mode's own column says, or else if any of its data is filled in.
fn can_be(row: Row<'_>, mode: &'static str, keys: &[&'static str], zeros_are_meant: bool) -> bool {
    let filled = || keys.iter().filter_map(|key| row.get(key).raw());
    let is_priced = keys.iter().filter(|&&key| key != "fee_covers_delivery").filter_map(|key| row.get(key).raw());
    let is_priced =
        is_priced.map(|value| Reading::of(&value.text())).any(|it| it.with_point.or(it.with_comma) != Some(0.0));
    match row.get(mode).flag() {
        Some(false) if is_priced => {
            row.get(mode).note_once(mode, || format!("where this says no, the site's {mode} data are ignored"));
            false
        }
        Some(flag) => flag,
        None if is_priced => true,
        // Zeros could mean "not here" as well as "free", and a free site would draw the whole plan to it.
        None if filled().next().is_some() && !zeros_are_meant => {
            let cause = format!("its {mode} costs are all 0; say yes or no in a column {mode:?}");
            row.get(mode).fault(row.get(mode).mend("?").map_or(cause.clone(), |it| it.hint("yes or no").after(cause)));
            false
        }
        None => filled().next().is_some(),
    }
}

pub(super) fn limit(row: Row<'_>, sites: &Ids) -> SiteLimitSpec {
    let mode = row.get("mode").text().and_then(|text| match Name::new(&text) {
        name if name.is_among(WAREHOUSE) => Some(CountedMode::Warehouse),
        name if name.is_among(CROSSDOCK) => Some(CountedMode::Crossdock),
        name if name.is_among(&["operating", "open", "any"]) => Some(CountedMode::Operating),
        _ => row.get("mode").refuse(format!("must be warehouse, crossdock or operating, but is {}", quoted(&text))),
    });
    if row.get("mode").is_empty() {
        row.get("mode").note_once("no mode", || "a limit with no mode counts warehouses".into());
    }
    let listed = row.get("sites");
    let is_all = |text: String| text.eq_ignore_ascii_case("all") && sites.lookup(listed, &text).is_none();
    SiteLimitSpec {
        mode: mode.unwrap_or_default(),
        sites: if listed.text().is_some_and(is_all) { None } else { sites.ids(listed) },
        min: row.get("min").count(),
        max: if row.get("max").says_none() { None } else { row.get("max").count() },
        first_period: row.get("first_period").count(),
        last_period: row.get("last_period").count(),
    }
}
