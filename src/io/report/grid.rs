//! A table of text, for the terminal or the page.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// The first row is the header, and the first column holds the labels.
pub(crate) struct Grid {
    pub rows: Vec<Vec<String>>,
}

impl Grid {
    pub(crate) fn new(corner: &str, header: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut grid = Self { rows: Vec::new() };
        grid.push(corner, header.into_iter().map(|name| name.to_string()));
        grid
    }

    pub(crate) fn push(&mut self, label: impl Into<String>, cells: impl IntoIterator<Item = String>) {
        self.rows.push(std::iter::once(label.into()).chain(cells).collect());
    }

    /// Leaves out the columns that hold only zeros and blanks. A gap of 0% stays, since it is a proof.
    pub(super) fn without_zero_columns(mut self) -> Self {
        let is_zero = |cell: &String| cell.chars().all(|c| "0.,+-%".contains(c));
        for column in (1..self.rows[0].len()).rev() {
            if self.rows[0][column] != "gap" && self.rows[1..].iter().filter_map(|row| row.get(column)).all(is_zero) {
                self.rows.iter_mut().filter(|row| column < row.len()).for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widest = |column: usize| self.rows.iter().filter_map(|row| Some(row.get(column)?.width())).max();
        let widths: Vec<usize> = (0..).map_while(widest).collect();
        for row in &self.rows {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
                let padding = " ".repeat(width - cell.width());
                if column == 0 { format!("  {cell}{padding}") } else { format!("  {padding}{cell}") }
            });
            writeln!(out, "{}", cells.collect::<String>().trim_end())?;
        }
        Ok(())
    }
}
