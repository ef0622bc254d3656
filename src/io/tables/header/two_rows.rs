//! Headers of two rows: years above months, a group above its columns, or units below the names.

use std::collections::BTreeSet;

use crate::io::tables::grid::{Line, Value};
use crate::io::tables::months::Stamp;
use crate::io::tables::names::{is_cost, is_set_aside};
use crate::io::tables::titles::Titles;
use crate::io::tables::units::{Measure, Units};

/// The header at `position` joined with the row below or above it, and the position of the upper of the two.
pub(in crate::io::tables) fn joined(lines: &[Line], position: usize, titles: Titles) -> Option<(usize, Line)> {
    let header = &lines[position];
    let below = lines
        .get(position + 1)
        .filter(|line| line.number == header.number + 1 && continues(header, line, titles.units));
    let above = position.checked_sub(1).filter(|&above| lines[above].number + 1 == header.number);
    let with_below = below.and_then(|lower| Some((position, join(header, lower, true, titles)?)));
    with_below.or_else(|| Some((above?, join(&lines[above?], header, false, titles)?)))
}

/// Whether the row below a header holds more of it, and no data.
fn continues(header: &Line, lower: &Line, units: &Units) -> bool {
    let (column, first) = &header.cells[0];
    let is_title = |value: &Value| {
        let text = value.text();
        !text.starts_with(|c: char| c.is_ascii_digit()) || Stamp::parse(&text).is_some() || units.parse(&text).is_some()
    };
    let has_no_id = lower.get(*column).is_none_or(|value| value == first || value.is_dash());
    has_no_id && lower.cells.iter().all(|(_, value)| is_title(value))
}

/// `None` if the two rows together say no more than the header alone, which is the upper one if `upper_leads`.
fn join(upper: &Line, lower: &Line, upper_leads: bool, titles: Titles) -> Option<Line> {
    let columns: BTreeSet<usize> = upper.cells.iter().chain(&lower.cells).map(|&(column, _)| column).collect();
    // Where cells are not merged, a group's name stands over its first column only. A lone first cell is a title.
    let is_title = upper.cells.len() == 1 && upper.cells[0].0 <= lower.cells[0].0;
    let is_merged = upper.cells.windows(2).any(|pair| pair[0].1 == pair[1].1);
    let is_tall = upper_leads && lower.cells[0] == upper.cells[0] && lower.cells != upper.cells;
    let (mut group, mut says_more, mut cells) = (None, is_tall, Vec::new());
    for column in columns {
        let (own, below) = (upper.get(column), lower.get(column).filter(|value| !value.is_dash()));
        group = if own.is_some() || is_merged { own.filter(|_| !is_title && below.is_some()) } else { group };
        let both = group.zip(below).filter(|(above, below)| above != below);
        let combined = both.and_then(|(above, below)| combine(&above.text(), &below.text(), titles));
        let leading = if upper_leads { own } else { below };
        let is_known = |value: &&Value| titles.field(&value.text()).is_some();
        let alone = if upper_leads { below.filter(is_known).or(own).or(below) } else { below.or(own) };
        // One of a group's columns does not hold what the group's name says.
        let is_shared = own.is_some_and(|own| upper.cells.iter().filter(|(_, other)| other == own).count() > 1);
        let is_part = |(_, below): &(&Value, &Value)| upper_leads && is_shared && !is_known(below);
        let combined = combined
            .or_else(|| both.filter(is_part).map(|(above, below)| format!("{}: {}", above.text(), below.text())));
        let title = combined.and_then(|text| Value::from_text(&text)).or_else(|| alone.cloned());
        let is_period = |value: &Value| titles.period(&value.text()).is_some();
        let title = if title.as_ref() == own { below.filter(|it| is_period(it)).cloned().or(title) } else { title };
        says_more |= title.as_ref() != leading && title.as_ref().is_some_and(|it| is_known(&it) || is_period(it));
        cells.extend(title.map(|title| (column, title)));
    }
    says_more.then(|| Line { number: lower.number, cells: cells.into(), width: upper.width.max(lower.width) })
}

/// One title for two, if it has a meaning.
fn combine(above: &str, below: &str, titles: Titles) -> Option<String> {
    if is_set_aside(above) || is_set_aside(below) {
        return Some(format!("#{above} {below}"));
    }
    let unit = titles.units.title(above).fullest_unit();
    if let Some((stamp, _)) = titles.period(below)
        && !below.eq_ignore_ascii_case("m3")
    {
        let is_year = |word: &&str| Stamp::parse(word).is_some_and(Stamp::is_year);
        let year = above.split([' ', '(', ')', ',']).find(is_year).filter(|_| stamp.lacks_year());
        let year = year.map(|year| format!(" {}", year.trim_start_matches(char::is_alphabetic))).unwrap_or_default();
        let is_stated = unit.measure.is_some_and(|it| it.is_goods() || it == Measure::Money) || unit.multiple != 1.0;
        return Some(format!("{below}{year}{}", if is_stated { format!(" ({})", unit.text) } else { String::new() }));
    }
    let is_known = |title: &String| {
        titles.field(title).is_some_and(|named| named.remark.is_none()) || titles.period(title).is_some()
    };
    let unit_below =
        titles.units.parse(below).map(|_| format!("{above} ({})", below.trim_matches(['(', ')', '[', ']'])));
    let phrases = [format!("{above} {below}"), format!("{below} {above}")];
    let as_cost = is_cost(above).then(|| format!("{below} cost ({})", unit.text));
    unit_below.into_iter().chain(phrases).chain(as_cost).find(is_known).or_else(|| {
        let named = titles.field(below).filter(|named| named.unit.measure.is_none() && !unit.is_empty())?;
        titles.layout.fields[named.field].dimension?.is_counted_by(&unit).then(|| format!("{below} ({})", unit.text))
    })
}
