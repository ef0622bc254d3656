//! Rules 16 and 20, which tie the sites' time lines together.

use serde_json::Value;

use super::choices::Timeline;
use super::problem::{Mode, Problem, amount, list};

pub fn hold(problem: &Problem, lines: &[&Timeline]) -> bool {
    let is_within = |sum: f64, rule: &Value| {
        rule["min"].as_f64().is_none_or(|min| sum >= min - 1e-6)
            && rule["max"].as_f64().is_none_or(|max| sum <= max + 1e-6)
    };
    let keeps_condition = |condition: &Value| {
        let terms = list(condition, "terms").iter().filter(|term| is_true(problem, lines, term));
        is_within(terms.map(|term| term["weight"].as_f64().unwrap_or(1.0)).sum(), condition)
    };
    let keeps_limit = |limit: &Value| {
        let last = limit["last_period"].as_u64().map_or(problem.periods, |last| last as usize);
        (amount(limit, "first_period").max(1.0) as usize - 1..last).all(|t| {
            let named = problem.sites.iter().zip(lines);
            let named = named.filter(|(site, _)| limit["sites"].as_array().is_none_or(|ids| ids.contains(&site.id)));
            let is_counted = |mode: Mode| {
                mode != Mode::Closed && (limit["mode"] == "operating" || mode == Mode::named(&limit["mode"]))
            };
            is_within(named.filter(|(_, line)| is_counted(line.modes[t])).count() as f64, limit)
        })
    };
    list(problem.file, "conditions").iter().all(keeps_condition)
        && list(problem.file, "site_limits").iter().all(keeps_limit)
}

fn is_true(problem: &Problem, lines: &[&Timeline], term: &Value) -> bool {
    let (site, line) = problem.sites.iter().zip(lines).find(|(site, _)| site.id == term["site"]).unwrap();
    let t = amount(term, "period") as usize - 1;
    let (before, now) = (if t == 0 { site.initial } else { line.modes[t - 1] }, line.modes[t]);
    let names = |kind: &str, mode: Mode| term.get(kind).is_some_and(|name| Mode::named(name) == mode);
    names("is", now)
        || before != now && (names("opens", now) || names("closes", before))
        || line.built.iter().any(|&(when, module)| when == t && site.modules[module]["id"] == term["builds"])
}
