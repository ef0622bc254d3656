//! Tells apart the forms that one table can take: a list or a matrix, and settings with or without a header.

use super::{layouts, settings};
use crate::io::tables::grid::{Grid, Line, Value};
use crate::io::tables::names::{Name, words};
use crate::io::tables::units::Unit;
use crate::io::tables::{Layout, Log, SEARCH_ROWS, header};

/// The layout to read a grid with. It is `None` for a sheet of assumptions in prose.
pub(super) fn fitted<'a>(layout: &'a Layout, mut grid: Grid, log: &Log) -> Option<(&'a Layout, Grid)> {
    let titles = header::find(&grid.lines, layout).map(|row| &grid.lines[row].cells);
    let fields = titles.into_iter().flatten().filter_map(|(_, title)| layout.field_named(&title.text()));
    let keys: Vec<&str> = fields.map(|named| layout.fields[named.field].key()).collect();
    let has = |key: &str| keys.contains(&key);
    let is_list = (has("from") && has("to")) || grid.lines.is_empty();
    let layout = match layout.name() {
        "demand" if has("period") && !has("store") && !has("demand") => &layouts::DEMAND_BY_STORE,
        "distances" | "rates" if !is_list => {
            name_corner(&mut grid.lines);
            if layout.name() == "rates" { &layouts::RATE_MATRIX } else { &layouts::DISTANCE_MATRIX }
        }
        "settings" if !(has("setting") && has("value")) => {
            let is_own = layout.own_names().iter().any(|name| grid.label.to_lowercase().contains(name));
            if !add_settings_header(&mut grid.lines) && !is_own {
                log.note(&grid.label, "ignored, as no row holds a setting with its value");
                return None;
            }
            layout
        }
        _ => layout,
    };
    Some((layout, grid))
}

fn text(text: &str) -> Value {
    Value::Text(text.into())
}

/// A matrix's corner may hold anything. It gets a name that the layout knows, and keeps any unit.
fn name_corner(lines: &mut [Line]) {
    let last = |line: &Line| line.cells[line.cells.len() - 1].0;
    let is_title = |line: &Line| line.cells.len() > 1 && line.cells.iter().all(|(_, it)| *it == line.cells[0].1);
    let Some(right) = lines.iter().take(SEARCH_ROWS).map(last).max() else { return };
    let Some(row) = lines.iter().position(|line| last(line) == right && !is_title(line)) else { return };
    let left = lines[row..].iter().take(2).map(|line| line.cells[0].0).min().unwrap_or(0);
    let corner = lines[row].get(left).map(|value| value.text().into_owned()).unwrap_or_default();
    let first_word = Name::new(words(&corner).first().map_or("", |word| word.trim_end_matches('s')));
    let name = match () {
        () if first_word.is_among(&["store", "shop", "branch", "customer"]) => "store",
        () if first_word.is_among(&["site", "warehouse", "depot", "dc", "from", "origin"]) => "site",
        () => "from",
    };
    let unit = Unit::announced(&corner).map(|unit| format!(" ({})", unit.text)).unwrap_or_default();
    let others = std::mem::take(&mut lines[row].cells).into_iter().filter(|&(column, _)| column != left);
    lines[row].cells = [(left, text(&format!("{name}{unit}")))].into_iter().chain(others).collect();
}

/// Puts a header above the first row that has a setting's name and a value. Returns whether there is such a row.
fn add_settings_header(lines: &mut Vec<Line>) -> bool {
    let is_setting = |line: &Line| line.cells.len() > 1 && settings::is_name(&line.cells[0].1.text());
    let Some(first) = lines.iter().position(is_setting) else { return false };
    let (name, value) = (lines[first].cells[0].0, lines[first].cells[1].0);
    let is_pair = |line: &Line| line.get(name).is_some() && line.get(value).is_some();
    // A row of titles has no digits, and stays above the header.
    let has_figure = |line: &Line| line.get(value).is_some_and(|it| it.text().contains(|c: char| c.is_ascii_digit()));
    let start = lines.iter().position(|line| is_pair(line) && has_figure(line)).map_or(first, |at| at.min(first));
    let is_unit = |line: &Line| line.get(value + 1).is_some_and(|it| Unit::parse(&it.text()).is_some());
    let unit = lines[start..].iter().any(is_unit).then(|| (value + 1, text("unit")));
    let cells = [(name, text("setting")), (value, text("value"))].into_iter().chain(unit).collect();
    let width = lines.iter().map(|line| line.width).max().unwrap_or(0);
    lines.insert(start, Line { number: lines[start].number - 1, cells, width });
    true
}
