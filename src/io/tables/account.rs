//! What was made of each sheet, column and setting: in words for `depotree read`, and as a mapping to edit.

use std::collections::HashSet;
use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::dimension::{Basis, Factor};
use super::grid::{Grid, Line, Tab, Value, column_letters};
use super::header::roles::UNIT_OF;
use super::header::{Header, find_by_shape};
use super::mapping::{IGNORE, Mend, OPEN};
use super::months::Stamp;
use super::{Log, Table};
use crate::io::formats::prose;
use crate::model::spelling::quoted;

/// The values that show what a column holds. All are shown of a column with few, as they may need translating.
const SAMPLES: usize = 3;
const FEW_VALUES: usize = 6;
/// The columns that are listed of a sheet that is left out. More are a matrix's, or periods.
const LISTED_COLUMNS: usize = 20;

pub(super) struct SheetAccount {
    pub tab: Tab,
    pub table: Option<&'static str>,
    pub is_set_aside: bool,
    /// Known once it is read.
    pub rows: Option<usize>,
    pub items: Vec<Item>,
}

/// A column, a run of columns, or a row of settings.
pub(super) struct Item {
    /// Such as `C`, `D to O` or `row 4`.
    pub place: String,
    pub title: String,
    /// What it is read as, or what it holds if it is left out.
    pub reading: String,
    /// Its line in a mapping, and whether that states how it is read. If not, it is there to be filled in.
    pub line: Option<(Mend, bool)>,
}

fn samples<'v>(values: impl Iterator<Item = &'v Value>) -> String {
    let mut seen = HashSet::new();
    let values: Vec<&Value> = values.filter(|value| seen.insert(value.text())).take(FEW_VALUES + 1).collect();
    let is_few = values.len() <= FEW_VALUES && values.iter().all(|value| value.rough_number().is_none());
    let show = |value: &&Value| if let Value::Text(text) = value { quoted(text) } else { value.text().into_owned() };
    let shown: Vec<String> = values.iter().take(if is_few { FEW_VALUES } else { SAMPLES }).map(show).collect();
    match shown.len() {
        0 => "empty".to_owned(),
        count => shown.join(", ") + if count < values.len() { ", …" } else { "" },
    }
}

fn left_out(header: &Header, column: usize, lines: &[Line]) -> Item {
    let values = samples(lines.iter().take(500).filter_map(|line| line.get(column)));
    let line = Some((header.mend(column, OPEN).hint(&values), false));
    Item { place: column_letters(column), title: header.title(column), reading: format!("left out: {values}"), line }
}

/// The columns of a matrix or of periods, which have one unit.
fn run(header: &Header, columns: &[usize], reading: String) -> Option<Item> {
    let (&first, &last) = columns.first().zip(columns.last())?;
    let place = format!("{} to {}", column_letters(first), column_letters(last));
    let title = format!("{} to {}", header.title(first), header.title(last));
    let line = Mend::new(&["values", &header.sheet], OPEN).hint(format!("the unit of {title} ({reading})"));
    Some(Item { place, title, reading, line: Some((line, false)) })
}

impl SheetAccount {
    /// From its first rows. Until it is read as a table, all its columns are left out.
    pub(super) fn new(head: &Grid, table: Option<&'static str>, is_set_aside: bool) -> Self {
        let mut items = Vec::new();
        let has_numbers = head.lines.iter().flat_map(|line| &line.cells).any(|(_, it)| it.rough_number().is_some());
        if let Some(row) = find_by_shape(&head.lines).filter(|_| !is_set_aside && (has_numbers || table.is_some())) {
            let (header, lines) = (Header::unread(&head.tab, head.lines[row].clone(), 0), &head.lines[row + 1..]);
            let (periods, others): (Vec<_>, Vec<_>) =
                header.line.cells.iter().partition(|it| Stamp::parse(&it.1.text()).is_some());
            items.extend(others.iter().take(LISTED_COLUMNS).map(|it| left_out(&header, it.0, lines)));
            let periods: Vec<usize> = periods.iter().map(|it| it.0).collect();
            items.extend(run(&header, &periods, format!("left out: {}", prose::count(periods.len(), "period"))));
            items.extend(possible_settings(head, row));
        }
        Self { tab: head.tab.clone(), table, is_set_aside, rows: None, items }
    }

    fn heading(&self) -> String {
        let rows = self.rows.map(|rows| format!(", {}", prose::count(rows, "row"))).unwrap_or_default();
        match self.table {
            Some(table) => format!("{table}{rows}"),
            None if self.is_set_aside => "set aside".to_owned(),
            None => "left out".to_owned(),
        }
    }
}

/// A short list with one column of figures may be one of settings, whose rows need roles.
fn possible_settings(head: &Grid, start: usize) -> Vec<Item> {
    let lines = &head.lines[start..];
    let figures = |line: &Line| line.cells.iter().filter(|(_, value)| value.rough_number().is_some()).count();
    if lines.len() > 25 || lines.iter().any(|line| line.cells.len() > 4 || figures(line) > 1) {
        return Vec::new();
    }
    let item = |line: &Line| {
        let title = line.cells[0].1.text().into_owned();
        let rest: Vec<_> = line.cells[1..].iter().map(|(_, value)| value.text()).collect();
        let mend = Mend::new(&["rows", &head.tab.name, &title], OPEN).hint(format!("as a setting: {}", rest.join(" ")));
        Item { place: String::new(), title, reading: String::new(), line: Some((mend, false)) }
    };
    let is_setting =
        |line: &&Line| line.cells.get(1).is_some_and(|it| it.1.text().contains(|c: char| c.is_ascii_digit()));
    lines.iter().filter(is_setting).map(item).collect()
}

impl Table<'_> {
    /// The role that would give a column the reading that its title has.
    pub(super) fn role(&self, column: usize) -> Option<String> {
        let header = &self.header;
        let index = header.columns.iter().position(|&it| it == Some(column));
        let index = index.or_else(|| Some(header.parts.iter().find(|it| it.0 == column)?.1))?;
        let (titles, title, field) = (self.titles(), header.title(column), &self.layout.fields[index]);
        let unit = titles.field_as(&title, None).map(|named| named.unit).unwrap_or_default();
        let role = field.role(&unit.text);
        let is_same =
            titles.field_as(&title, Some(&role)).is_some_and(|it| it.field == index && it.unit.is_like(&unit));
        Some(if is_same && title != field.key() { role } else { field.key().to_owned() })
    }

    /// Such as `money per month, from "k€/year": multiplied by 83.3333`.
    fn conversion(&self, column: usize, basis: Basis) -> String {
        let numbers = self.number_columns();
        let Some(dimension) = numbers.get(&column).filter(|it| it.has_unit()).and_then(|it| it.dimension) else {
            return String::new();
        };
        let holds = format!(", {}", dimension.in_words(basis.period_name()));
        match (self.header.units.get(&column), self.factor(column)) {
            _ if self.row_units.contains_key(&column) => holds + ", from each row's unit",
            (Some(unit), factor) if factor != Factor::ONE => {
                format!("{holds}, from {:?}: {}", unit.text, factor.in_words())
            }
            _ if self.layout.name() == "settings" => String::new(),
            _ => holds,
        }
    }

    fn item(&self, column: usize, basis: Basis) -> Item {
        let header = &self.header;
        let (place, title) = (column_letters(column), header.title(column));
        let field = header.columns.iter().position(|&it| it == Some(column));
        let part = header.parts.iter().find(|it| it.0 == column).map(|it| it.1);
        let reading = |index: usize| {
            let added = if part.is_some() { "added to " } else { "" };
            format!("{added}{}{}", self.layout.fields[index].key(), self.conversion(column, basis))
        };
        let unit_of = header.unit_columns.iter().find(|it| it.0 == column).map(|it| format!("{UNIT_OF}{}", it.1));
        let (place, reading, role) = match (field.or(part), header.added.get(&column)) {
            (Some(index), Some((_, source))) => (String::new(), format!("{}, from {source}", reading(index)), None),
            (Some(_), None) if self.layout.is_matrix() => (place, "the places down the side".to_owned(), None),
            (Some(index), None) => (place, reading(index), self.role(column)),
            _ if unit_of.is_some() => (place, format!("the {}", unit_of.clone().unwrap_or_default()), unit_of),
            _ if header.other_ids.contains(&column) => (place, "a further name".to_owned(), None),
            _ if self.is_filter(column) => (place, "chooses the rows".to_owned(), None),
            _ if self.is_accounted_for(column) => (place, "set aside".to_owned(), None),
            _ if header.sums.contains(&column) => (place, "left out: a sum of periods".to_owned(), None),
            _ => return left_out(header, column, &self.lines),
        };
        Item { place, title, reading, line: role.map(|role| (header.mend(column, &role), true)) }
    }

    /// Gives the log its account of this table.
    pub(super) fn record(&self, basis: Basis) {
        let header = &self.header;
        let read = header.columns.iter().flatten().copied().chain(header.parts.iter().map(|it| it.0));
        let mut columns = self.unread_columns();
        columns.extend(read.filter(|_| !self.has_assumed_header));
        let mut items: Vec<(usize, Item)> =
            columns.into_iter().take(200).map(|it| (it, self.item(it, basis))).collect();
        let periods: Vec<usize> = header.periods.iter().map(|it| it.0).collect();
        for (columns, noun) in [(&periods, "period"), (&header.others, "place")] {
            let Some(&first) = columns.first() else { continue };
            let reading = format!("{}{}", prose::count(columns.len(), noun), self.conversion(first, basis));
            items.extend(run(header, columns, reading).map(|item| (first, item)));
        }
        items.sort_by_key(|&(column, _)| column);
        self.log.add_table(&header.sheet, self.lines.len(), items.into_iter().map(|(_, item)| item).collect());
    }
}

impl Log {
    /// Each sheet with its columns, as lines of text.
    pub(super) fn account(&self) -> String {
        let mut text = String::new();
        for sheet in self.sheets().iter() {
            writeln!(text, "\n{}: {}", sheet.tab.label, sheet.heading()).ok();
            let items = || sheet.items.iter().filter(|item| !item.reading.is_empty());
            let title = |item: &Item| prose::printable(&item.title.replace('\n', " "));
            let places = items().map(|item| item.place.len()).max().unwrap_or(0);
            let titles = items().map(|item| title(item).width()).max().unwrap_or(0).min(40);
            let is_row = |item: &&Item| item.place.starts_with("row");
            for item in items().filter(|item| !is_row(item)).chain(items().filter(is_row)) {
                let padding = " ".repeat(titles.saturating_sub(title(item).width()));
                writeln!(
                    text,
                    "  {:places$}  {}{padding}  {}",
                    item.place,
                    title(item),
                    prose::printable(&item.reading)
                )
                .ok();
            }
        }
        text
    }

    /// The guesses that `given` does not settle, as a mapping. Whatever is in doubt is a comment, so that the file
    /// changes nothing and silences no warning until it is edited.
    pub(super) fn guesses(&self, given: &super::Mapping) -> String {
        let comment = |text: &str| format!("# {}\n", text.replace(char::is_control, " "));
        let mut keys: HashSet<String> = given.keys().collect();
        let messages = self.open_points();
        let doubts = messages.iter().filter_map(|message| Some((Mend::split(message).0, Mend::split(message).1?)));
        let doubts: Vec<(&str, Mend)> = doubts.filter(|(_, mend)| !mend.key().contains("\"?\"")).collect();
        let mut text = String::new();
        for sheet in self.sheets().iter().filter(|sheet| !sheet.is_set_aside) {
            let own = sheet.table.map(|table| (Mend::new(&["sheets", &sheet.tab.name], table), true));
            let own = own.unwrap_or_else(|| {
                (Mend::new(&["sheets", &sheet.tab.name], OPEN).hint(format!("a table, or {IGNORE:?}")), false)
            });
            let line = |(mend, is_read): &(Mend, bool)| match doubts.iter().find(|(_, it)| it.key() == mend.key()) {
                Some((_, doubt)) if sheet.table.is_none() => comment(&doubt.to_string()),
                Some((cause, doubt)) => comment(&format!("{cause}:")) + &comment(&doubt.to_string()),
                None if *is_read => format!("{mend}\n"),
                None => comment(&mend.to_string()),
            };
            let lines = [&own].into_iter().chain(sheet.items.iter().filter_map(|item| item.line.as_ref()));
            let lines: String = lines.filter(|(mend, _)| keys.insert(mend.key().to_owned())).map(line).collect();
            if !lines.is_empty() {
                write!(text, "\n{}{lines}", comment(&format!("---- {}: {}", sheet.tab.label, sheet.heading()))).ok();
            }
        }
        let rest = doubts.iter().filter(|(_, mend)| keys.insert(mend.key().to_owned()));
        let rest: String =
            rest.map(|(cause, mend)| comment(&format!("{cause}:")) + &comment(&mend.to_string())).collect();
        if rest.is_empty() { text } else { format!("{text}\n# ---- Also to settle\n{rest}") }
    }
}
