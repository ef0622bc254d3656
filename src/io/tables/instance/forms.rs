//! Tells apart the forms that one table can take: a list, lists side by side or a matrix, and settings with no header.

use super::{layouts, settings};
use crate::io::tables::grid::{Grid, Line, Tab, Value};
use crate::io::tables::mapping::{LABEL, OPEN};
use crate::io::tables::titles::Titles;
use crate::io::tables::{Layout, Log, Mapping, Mend, SEARCH_ROWS, header};

/// The tables in a grid, each with the layout to read it with. There is none in a sheet of assumptions in prose.
pub(super) fn fitted<'a>(layout: &'a Layout, mut grid: Grid, mapping: &Mapping, log: &Log) -> Vec<(&'a Layout, Grid)> {
    let titles = mapping.titles(&grid.tab, layout);
    let row = header::find(&grid.lines, titles);
    let line = row.map(|row| &grid.lines[row]);
    let keys = line.map(|line| titles.keys(line)).unwrap_or_default();
    let has = |key: &str| keys.contains(&key);
    let is_list = (has("from") && has("to")) || grid.lines.is_empty();
    let layout = match layout.name() {
        "demand" if has("period") && !has("store") && !has("demand") => &layouts::DEMAND_BY_STORE,
        "distances" | "rates" if !is_list && !row.is_some_and(|row| has_shape_of_list(&grid.lines[row..], titles)) => {
            grid.header = matrix_header(&grid.lines);
            if layout.name() == "rates" { &layouts::RATE_MATRIX } else { &layouts::DISTANCE_MATRIX }
        }
        "settings" if !(has("setting") && has("value")) => {
            let is_own = layout.own_names().iter().any(|name| grid.tab.name.to_lowercase().contains(name));
            grid.header = add_settings_header(&mut grid.lines, titles);
            if grid.header.is_none() && !is_own {
                report_no_settings(&grid, log);
                return Vec::new();
            }
            layout
        }
        _ => match line.map(|line| side_by_side(line, titles)).filter(|starts| starts.len() > 1) {
            Some(starts) => {
                log.note(&grid.tab.label, format!("its {} lists side by side are read as one", starts.len()));
                let ends = starts[1..].iter().copied().chain([usize::MAX]);
                return starts
                    .iter()
                    .zip(ends)
                    .map(|(&at, end)| (layout, grid.part(|_, column| (at..end).contains(&column))))
                    .collect();
            }
            None => layout,
        },
    };
    vec![(layout, grid)]
}

/// A matrix's corner may be called "km", but a list has its values after two columns of places.
fn has_shape_of_list(lines: &[Line], titles: Titles) -> bool {
    let cells = &lines[0].cells;
    let names = |key: &str, (_, title): &(usize, Value)| {
        titles.field(&title.text()).is_some_and(|named| titles.layout.fields[named.field].key() == key)
    };
    let Some(at) = cells.iter().position(|cell| names("km", cell) || names("rate", cell)).filter(|&at| at >= 2) else {
        return false;
    };
    let is_named = |line: &Line| line.get(cells[at - 1].0).is_some_and(|it| it.rough_number().is_none());
    cells.len() == 3 || names("to", &cells[at - 1]) || lines.iter().take(SEARCH_ROWS).all(is_named)
}

/// The first column of each list, where a header repeats the same titles.
fn side_by_side(header: &Line, titles: Titles) -> Vec<usize> {
    let cells = &header.cells;
    let field = |at: usize| titles.field(&cells[at].1.text()).map(|named| named.field);
    let Some(width) = (2..cells.len()).find(|&at| cells[at].1 == cells[0].1) else { return Vec::new() };
    let repeats =
        cells.len().is_multiple_of(width) && (width..cells.len()).all(|at| cells[at].1 == cells[at - width].1);
    if repeats && field(0).is_some() { cells.iter().step_by(width).map(|it| it.0).collect() } else { Vec::new() }
}

/// The first row that reaches as far to the right as any, and is no title merged over the table.
fn matrix_header(lines: &[Line]) -> Option<usize> {
    let last = |line: &Line| line.cells[line.cells.len() - 1].0;
    let is_title = |line: &Line| {
        let across = &line.cells[usize::from(line.cells.len() > 2)..];
        across.len() > 1 && across.iter().all(|(_, it)| *it == across[0].1)
    };
    let right = lines.iter().take(SEARCH_ROWS).map(last).max()?;
    lines.iter().position(|line| last(line) == right && !is_title(line))
}

fn has_figure(value: &Value) -> bool {
    value.text().contains(|c: char| c.is_ascii_digit())
}

fn settings_header(number: usize, columns: impl IntoIterator<Item = usize>, width: usize) -> Line {
    let cells = columns.into_iter().zip(["setting", "value", "unit"]).map(|(at, it)| (at, Value::Text(it.into())));
    Line { number, cells: cells.collect(), width }
}

/// Puts a header above the first row that has a setting's name and a value, and returns its position.
fn add_settings_header(lines: &mut Vec<Line>, titles: Titles) -> Option<usize> {
    let is_setting = |line: &Line| line.cells.len() > 1 && settings::is_name(&line.cells[0].1.text(), titles);
    let first = lines.iter().position(is_setting)?;
    let (name, value) = (lines[first].cells[0].0, lines[first].cells[1].0);
    // A row of titles has no digits, and stays above the header.
    let is_pair = |line: &Line| line.get(name).is_some() && line.get(value).is_some_and(has_figure);
    let start = lines.iter().position(is_pair).map_or(first, |at| at.min(first));
    let is_unit = |line: &Line| line.get(value + 1).is_some_and(|it| titles.units.parse(&it.text()).is_some());
    let unit = lines[start..].iter().any(is_unit).then_some(value + 1);
    let width = lines.iter().map(|line| line.width).max().unwrap_or(0);
    lines.insert(start, settings_header(lines[start].number - 1, [name, value].into_iter().chain(unit), width));
    Some(start)
}

fn report_no_settings(grid: &Grid, log: &Log) {
    let remark = "ignored, as no row holds a known setting with its value";
    match grid.lines.iter().find(|line| line.cells.get(1).is_some_and(|(_, value)| has_figure(value))) {
        Some(line) => {
            let mend = Mend::new(&["rows", &grid.tab.name, &line.cells[0].1.text()], OPEN).hint("a setting");
            log.warn(&grid.tab.label, mend.after(remark));
        }
        None => log.note(&grid.tab.label, remark),
    }
}

/// The mapping's settings, as one more sheet of them.
pub(super) fn mapped_settings(mapping: &Mapping) -> Option<(&'static Layout, Grid)> {
    let line = |((name, value), number): (&(String, Value), usize)| Line {
        number,
        cells: [(0, Value::Text(name.into())), (1, value.clone())].into(),
        width: 0,
    };
    let lines = [settings_header(1, [0, 1], 0)].into_iter().chain(mapping.settings.iter().zip(2..).map(line));
    let grid = Grid::new(Tab { name: String::new(), label: LABEL.into(), is_hidden: false }, lines.collect());
    (!mapping.settings.is_empty()).then_some((&layouts::SETTINGS, Grid { header: Some(0), ..grid }))
}
