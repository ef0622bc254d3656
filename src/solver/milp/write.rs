//! Writes a program as free MPS or in the CPLEX LP format.

use std::fmt;
use std::io::{self, Write};

use super::program::{Domain, Program, Sense};

/// The shortest text that reads back as the same number.
pub(super) struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0.0 => out.write_str("0"),
            value if (1e-4..1e15).contains(&value.abs()) => write!(out, "{value}"),
            value => write!(out, "{value:e}"),
        }
    }
}

pub(super) fn mps(out: &mut dyn Write, program: &Program, names: &[String]) -> io::Result<()> {
    writeln!(out, "NAME depotree\nROWS\n N cost")?;
    let mut entries = vec![Vec::new(); program.columns.len()];
    for row in &program.rows {
        let sense = match row.sense {
            Sense::AtMost => 'L',
            Sense::Equal => 'E',
            Sense::AtLeast => 'G',
        };
        writeln!(out, " {sense} {}", row.name)?;
        for &(column, factor) in &row.terms {
            entries[column].push((row, factor));
        }
    }
    writeln!(out, "COLUMNS")?;
    let is_continuous = |column: usize| program.columns[column].domain == Domain::Continuous;
    let all: Vec<usize> = (0..names.len()).collect();
    for (number, group) in all.chunk_by(|&a, &b| is_continuous(a) == is_continuous(b)).enumerate() {
        let mark = |out: &mut dyn Write, word: &str| match is_continuous(group[0]) {
            true => Ok(()),
            false => writeln!(out, "    {word}{number} 'MARKER' '{word}'"),
        };
        mark(out, "INTORG")?;
        for &column in group {
            writeln!(out, "    {} cost {}", names[column], Number(program.columns[column].cost))?;
            for &(row, factor) in &entries[column] {
                writeln!(out, "    {} {} {}", names[column], row.name, Number(factor))?;
            }
        }
        mark(out, "INTEND")?;
    }
    writeln!(out, "RHS")?;
    for row in program.rows.iter().filter(|row| row.limit != 0.0) {
        writeln!(out, "    RHS {} {}", row.name, Number(row.limit))?;
    }
    writeln!(out, "BOUNDS")?;
    for (column, name) in program.columns.iter().zip(names) {
        match column.domain {
            Domain::Binary => writeln!(out, " BV BOUND {name}")?,
            Domain::Integer(most) => writeln!(out, " UP BOUND {name} {}", Number(most))?,
            Domain::Continuous => {}
        }
    }
    writeln!(out, "ENDATA")
}

pub(super) fn lp(out: &mut dyn Write, program: &Program, names: &[String]) -> io::Result<()> {
    // Costs of 0 are written too, so that every column is declared, and in order.
    write!(out, "Minimize\n cost:")?;
    sum(out, program.columns.iter().map(|column| column.cost).enumerate(), names)?;
    writeln!(out, "\nSubject To")?;
    for row in &program.rows {
        write!(out, " {}:", row.name)?;
        sum(out, row.terms.iter().copied().chain(row.terms.is_empty().then_some((0, 0.0))), names)?;
        let sense = match row.sense {
            Sense::AtMost => "<=",
            Sense::Equal => "=",
            Sense::AtLeast => ">=",
        };
        writeln!(out, " {sense} {}", Number(row.limit))?;
    }
    let (mut integers, mut binaries) = (Vec::new(), Vec::new());
    writeln!(out, "Bounds")?;
    for (column, name) in program.columns.iter().zip(names) {
        match column.domain {
            Domain::Binary => binaries.push(name),
            Domain::Integer(most) => {
                writeln!(out, " 0 <= {name} <= {}", Number(most))?;
                integers.push(name);
            }
            Domain::Continuous => {}
        }
    }
    for (title, names) in [("Generals", integers), ("Binaries", binaries)] {
        if !names.is_empty() {
            writeln!(out, "{title}")?;
            names.iter().try_for_each(|name| writeln!(out, " {name}"))?;
        }
    }
    writeln!(out, "End")
}

/// Two terms a line, as readers limit its length.
fn sum(out: &mut dyn Write, terms: impl Iterator<Item = (usize, f64)>, names: &[String]) -> io::Result<()> {
    for (count, (column, factor)) in terms.enumerate() {
        let gap = if count > 0 && count % 2 == 0 { "\n   " } else { " " };
        write!(out, "{gap}{} {} {}", if factor < 0.0 { '-' } else { '+' }, Number(factor.abs()), names[column])?;
    }
    Ok(())
}
