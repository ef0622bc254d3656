//! Tables that a program holds in memory, read as a workbook's sheets are.

use super::choose::choose;
use super::grid::{Grid, Line, Value};
use super::{Cell, Layout, Log, Sheet};

pub(super) fn grids<'a>(sheets: &[Sheet], layouts: &[&'a Layout], log: &Log) -> Vec<(&'a Layout, Grid)> {
    let names: Vec<(String, String)> =
        sheets.iter().map(|it| (it.name.clone(), format!("table {:?}", it.name))).collect();
    choose(&names, layouts, log).into_iter().map(|(layout, at)| (layout, grid(&sheets[at], &names[at].1))).collect()
}

/// The header is row 1.
fn grid(sheet: &Sheet, label: &str) -> Grid {
    let value = |(column, cell): (usize, &Cell)| match cell {
        Cell::Empty => None,
        Cell::Text(text) => Some((column, Value::from_text(text)?)),
        Cell::Number(number) if number.is_finite() => Some((column, Value::Number(*number))),
        Cell::Number(number) => Some((column, Value::Broken(number.to_string().into()))),
    };
    let header: Vec<Cell> = sheet.header.iter().map(Cell::from).collect();
    let line = |(row, number): (&Vec<Cell>, usize)| Line {
        number,
        cells: row.iter().enumerate().filter_map(value).collect(),
        width: 0,
    };
    let lines = [&header].into_iter().chain(&sheet.rows).zip(1..).map(line).filter(|line| !line.cells.is_empty());
    Grid { label: label.to_owned(), separator: None, lines: lines.collect(), merged: Vec::new() }
}
