//! Reports the columns that are not read: a warning if what one holds could change the answer, and else a note.

use std::collections::BTreeSet;

use super::Table;
use super::choose::HISTORY;
use super::grid::{Value, column_letters};
use super::header::roles::UNIT_OF;
use super::log::some_of;
use super::mapping::{IGNORE, Mend, OPEN};
use super::months::Stamp;
use super::names::{has_word, is_cost, is_limit, is_minimum, is_set_aside, is_total};
use super::row::flag_named;
use super::units::Title;
use crate::model::spelling::quoted;

/// The rows in which a column's values are looked at.
const SAMPLED_ROWS: usize = 2_000;
/// Beyond this many, a table's doubtful columns share one warning.
const LISTED_COLUMNS: usize = 8;

/// Words in the titles of numbers that only label a row.
const LABELS: &str = "id no nr num code ref zip postcode postal plz phone tel telephone fax line index";
pub(super) const UNIT_WORDS: &str = "unit units uom currency per einheit";
/// Words that take a row out of a study, and their opposites.
const OUT: &str = "exclude excluded closed closing dropped inactive rejected cancelled canceled deleted";
const IN: &str = "include included consider open existing candidate potential active";

impl Table<'_> {
    /// A column's values in the first rows, without repeats, in their order.
    pub(super) fn distinct(&self, column: usize) -> Vec<&Value> {
        let (mut seen, values) =
            (BTreeSet::new(), self.lines.iter().take(SAMPLED_ROWS).filter_map(|it| it.get(column)));
        values.filter(|value| !value.is_dash() && seen.insert(value.text())).collect()
    }

    /// Whether the user has said what the column is, or it serves another column.
    pub(super) fn is_accounted_for(&self, column: usize) -> bool {
        let header = &self.header;
        header.roles.get(&column).map_or_else(|| is_set_aside(&header.title(column)), |role| role == IGNORE)
            || header.unit_columns.iter().any(|&(at, _)| at == column)
            || self.is_filter(column)
    }

    pub(super) fn is_filter(&self, column: usize) -> bool {
        self.rules.filters.iter().any(|filter| self.header.column_keyed(&filter.column) == Some(column))
    }

    /// The columns that are not read, with a title or with values.
    pub(super) fn unread_columns(&self) -> BTreeSet<usize> {
        let header = &self.header;
        let filled = self.lines.iter().take(SAMPLED_ROWS).flat_map(|line| &line.cells).map(|&(column, _)| column);
        let untitled = filled.filter(|&column| header.line.get(column).is_none() && !header.is_read(column));
        header.ignored.iter().copied().chain(untitled).chain(header.unit_columns.iter().map(|it| it.0)).collect()
    }

    pub(super) fn report_left_out(&self) {
        let (mut doubts, mut titled, mut untitled) = (Vec::new(), Vec::new(), Vec::new());
        for column in self.unread_columns().into_iter().filter(|&column| !self.is_accounted_for(column)) {
            match (self.doubt(column), self.header.line.get(column)) {
                (Some(doubt), _) => doubts.push((column, doubt)),
                (None, Some(title)) => titled.push(quoted(&title.text())),
                (None, None) => untitled.push(column_letters(column)),
            }
        }
        for (which, names) in [("columns", titled), ("columns with no name", untitled)] {
            if !names.is_empty() {
                self.log.note(&self.label, format!("ignored {which}: {}", some_of(&names)));
            }
        }
        let rest = doubts.split_off(doubts.len().min(LISTED_COLUMNS));
        doubts.into_iter().for_each(|(column, doubt)| self.log.warn(self.title_place(column), doubt));
        if !rest.is_empty() {
            let titles: Vec<String> = rest.iter().map(|&(column, _)| quoted(&self.header.key(column))).collect();
            self.log.warn(&self.label, format!("these could matter too, but are left out: {}", some_of(&titles)));
        }
    }

    /// Why leaving the column out could change the answer, with what to do about it.
    fn doubt(&self, column: usize) -> Option<String> {
        let (header, values) = (&self.header, self.distinct(column));
        let title = header.title(column);
        let is_name = header.other_ids.contains(&column) || (has_word(&title, LABELS) && !is_cost(&title));
        if values.is_empty() || header.sums.contains(&column) || (is_total(&title) && !header.periods.is_empty()) {
            return None;
        }
        let texts: Vec<String> = values.iter().map(|value| value.text().into_owned()).collect();
        let all = |is: &dyn Fn(&str) -> bool| texts.iter().all(|text| is(text));
        let sample = texts.iter().take(3).map(|text| quoted(text)).collect::<Vec<_>>().join(", ");
        let open = |hint: &str| header.mend(column, OPEN).hint(format!("{hint}, or {IGNORE:?}"));
        let left_out =
            |what: &str, mend: Mend| Some(mend.after(format!("it holds {what} ({sample}), but is left out")));
        let numbers = values.iter().filter(|value| value.rough_number().is_some()).count();
        let is_unit = |text: &str| self.mapping.units.parse(text).is_some_and(|unit| !unit.is_empty());
        let is_out = |text: &str| flag_named(text) == Some(false) || has_word(text, OUT);
        let is_status = |text: &str| is_out(text) || flag_named(text).is_some() || has_word(text, IN);
        let is_date = |text: &str| Stamp::parse(text).is_some_and(|it| it.is_year() || !matches!(it, Stamp::Count(_)));
        let lacks = |key: &str| self.layout.keys().any(|it| it == key) && !self.has(key);
        if is_minimum(&Title::new(&title).bare) && numbers > 0 && !self.layout.keys().any(is_minimum) {
            let cause = "a minimum cannot be stated for these rows, so the plan may fall below it";
            Some(header.mend(column, IGNORE).after(cause))
        } else if numbers == 0 && (has_word(&title, UNIT_WORDS) || all(&|it| is_unit(it) && it.len() > 2)) {
            let is_one_currency =
                texts.len() == 1 && self.mapping.units.parse(&texts[0]).is_some_and(|it| it.is_money());
            let mend = header.mend(column, &format!("{UNIT_OF}{OPEN}")).hint(format!("a role, or {IGNORE:?}"));
            left_out("units that are not applied", mend).filter(|_| !is_one_currency)
        } else if (all(&is_status) && !(numbers > 0 && (is_cost(&title) || is_limit(&title))))
            || texts.iter().any(|text| text.split(' ').count() <= 2 && has_word(text, OUT))
        {
            let out: Vec<&String> = texts.iter().filter(|text| is_out(text) && texts.len() > 1).collect();
            let skip = Mend::list(&["skip", &header.sheet, &header.key(column)], &out);
            let role = if lacks("initial") { "\"initial\" if it says which sites operate today" } else { "a role" };
            let hint = if out.is_empty() { role.to_owned() } else { format!("{role}, or to leave rows out, {skip}") };
            left_out("flags", open(&hint))
        } else if all(&is_date) && !is_name {
            left_out("periods or dates", open(if lacks("period") { "perhaps \"period\"" } else { "a role" }))
        } else if is_cost(&title) || is_limit(&title) {
            left_out("what looks like a cost or a limit", open("a role with its unit"))
        } else if 2 * numbers >= values.len() && !is_name && !self.is_counter(column) {
            left_out("numbers", open("a role with its unit"))
        } else if lacks("initial")
            && !is_name
            && values.len() > 1
            && values.len() <= 3
            && values.len() < self.lines.len()
        {
            left_out("kinds of site", open("\"initial\" if it says which sites operate today"))
        } else {
            None
        }
    }

    /// Whether it only numbers the rows or the orders.
    fn is_counter(&self, column: usize) -> bool {
        let number = |at: usize| self.lines[at].get(column)?.rough_number();
        let counts = (0..self.lines.len().min(SAMPLED_ROWS))
            .all(|at| number(at).is_some() && number(at) == number(0).map(|it| it + at as f64));
        let title = self.header.title(column);
        let is_order = has_word(&title, HISTORY) && self.layout.name() == "demand" && title.split(' ').count() == 1;
        is_order
            || (counts && (self.lines.len() > 5 || title.is_empty()) && number(0).is_some_and(|first| first <= 1.0))
    }
}
