//! Cost by item against the baseline (the paper's Fig. 5).

use maud::{Markup, html};

use super::{Side, legend};
use crate::io::report::baseline::Difference;
use crate::io::report::study::paid_items;
use crate::io::report::summary::horizon;
use crate::io::report::units::signed_money;

pub(super) fn section(sides: &[Side], difference: Option<&Difference>) -> Markup {
    let has_changes = difference.is_some_and(|difference| difference.verdict.is_real_difference());
    let study = sides[sides.len() - 1].study;
    let amounts = |amount: &dyn Fn(&Side) -> f64| sides.iter().map(amount).collect::<Vec<f64>>();
    let paid = paid_items(&sides.iter().map(|side| &side.study.costs).collect::<Vec<_>>());
    let mut rows: Vec<_> =
        paid.iter().map(|&item| (item.to_string(), amounts(&|side| side.study.costs.item(item)))).collect();
    rows.push(("total".into(), amounts(&|side| side.study.costs.total())));
    let longest = rows.iter().flat_map(|(_, amounts)| amounts).copied().fold(f64::MIN_POSITIVE, f64::max);
    let classes = &["before", "after"][2 - sides.len()..];
    let keys: Vec<(&str, &str)> = classes.iter().zip(sides).map(|(&class, side)| (class, side.name)).collect();
    html! {
        section #items {
            h2 { "Cost by item" }
            p.note {
                "Sums " (horizon(study)) (study.units.in_currency()) "."
                @if difference.is_some() && !has_changes { " What differs between the two is no proved saving or loss." }
            }
            div.scroll { table {
                thead { tr {
                    th scope="col" { "item" }
                    td.bars { (legend(&keys)) }
                    @for side in sides { th scope="col" { (side.name) } }
                    @if has_changes { th scope="col" { "change" } }
                } }
                tbody { @for (name, amounts) in &rows { tr.sum[name == "total"] {
                    th scope="row" { (name) }
                    td.bars { @for (class, amount) in classes.iter().zip(amounts) {
                        div class=(class) style=(format!("width:{:.2}%", 100.0 * amount.max(0.0) / longest)) {}
                    } }
                    @for &amount in amounts { td { (study.money(amount)) } }
                    @if let (&[before, after], true) = (&amounts[..], has_changes) {
                        td { (signed_money(after - before, study.costs.total())) }
                    }
                } } }
            } }
        }
    }
}
