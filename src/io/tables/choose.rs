//! Decides which sheet or file holds which table: by the mapping, by its name, or where one is lacking, by its header.

use std::collections::HashSet;

use super::account::SheetAccount;
use super::grid::{Area, Grid, Tab};
use super::mapping::{IGNORE, LABEL, Mapping, Mend, OPEN, is_same};
use super::names::{Name, has_word, is_cost, is_limit, is_set_aside, not_quite, words};
use super::units::{Title, Unit};
use super::{Layout, Log, header};
use crate::model::spelling::{quoted, suggestion};

/// Words that do not change which table a name means: `DC Locations`, `Store master data`, `Outbound Rates`.
const QUALIFIERS: &str = "list data master table sheet info details location locations input our outbound";
/// Words that name a part of the sites, each with the column and value that they imply.
const KINDS_OF_SITE: [(&str, &str, &str); 3] = [
    ("existing current", "initial", "existing"),
    ("candidate candidates new potential proposed planned", "initial", "candidate"),
    ("crossdock crossdocks docks", "type", "crossdock"),
];
/// Words for a history, whose lines add up to the demand.
pub(super) const HISTORY: &str = "order orders shipment shipments invoice invoices consignment consignments deliveries";

/// A "Product list" or "Route data" is more often there for other reasons, so only these tables are found so.
const OFTEN_QUALIFIED: [&str; 7] = ["settings", "sites", "stores", "trucks", "demand", "distances", "rates"];
/// A sheet of one of these names is often about something else, so it needs the table's columns too.
const OFTEN_UNRELATED: [&str; 5] = ["budget", "logic", "conditions", "dated_costs", "futures"];
/// The tables that several sheets can hold together.
const DIVISIBLE: [&str; 9] =
    ["settings", "sites", "stores", "trucks", "modules", "lanes", "demand", "distances", "rates"];

/// A sheet, or a range of one.
pub(super) struct Candidate {
    /// Among the source's sheets.
    pub position: usize,
    /// Its cells, unless it is the sheet.
    pub range: Option<Area>,
    /// The ranges that are taken out of the sheet.
    pub holes: Vec<Area>,
    /// Its first rows.
    pub head: Grid,
}

impl Candidate {
    pub(super) fn is_whole(&self) -> bool {
        self.range.is_none() && self.holes.is_empty()
    }

    /// Its part of the sheet.
    pub(super) fn cut(&self, sheet: Grid) -> Grid {
        let has = |row, column| {
            self.range.iter().all(|it| it.has(row, column)) && !self.holes.iter().any(|it| it.has(row, column))
        };
        if self.is_whole() { sheet } else { sheet.part(has) }
    }
}

/// What a sheet's name says of all its rows: `Existing DCs` operate today.
pub(super) fn implied_by(layout: &Layout, name: &str) -> Vec<(&'static str, &'static str)> {
    let said: Vec<_> = KINDS_OF_SITE.iter().filter(|it| layout.name() == "sites" && has_word(name, it.0)).collect();
    // "Existing and new sites" says neither.
    let is_clear = |key: &str| said.iter().filter(|it| it.1 == key).count() == 1;
    said.iter().filter(|it| is_clear(it.1)).map(|&&(_, key, value)| (key, value)).collect()
}

/// Whether the name is one of the layout's, but for qualifiers, a unit, or the number of its tab.
fn is_qualified(text: &str, layout: &Layout) -> bool {
    let mut words = words(&Title::new(text).bare);
    words.retain(|word| !QUALIFIERS.split(' ').any(|known| known == word));
    let numbers = words.iter().take_while(|word| word.len() <= 2 && word.parse::<u8>().is_ok()).count();
    // "Weekly volumes" are demand, but "Hourly rates" are wages.
    let is_known =
        |(name, unit): &(Name, Unit)| name.is_among(layout.names) && (layout.has_periods || unit.span().is_none());
    Title::new(&words[numbers..].join(" ")).readings().iter().any(is_known)
}

/// Whether one of the name's words is a name of the layout.
fn mentions(text: &str, layout: &Layout) -> bool {
    words(text).iter().any(|word| Name::new(word).is_among(layout.names))
        || (layout.name() == "demand" && has_word(text, HISTORY))
}

struct Chooser<'a, 'l> {
    candidates: &'a [Candidate],
    layouts: &'a [&'l Layout],
    mapping: &'a Mapping,
    log: &'a Log,
    chosen: Vec<(&'l Layout, usize)>,
}

/// Pairs layouts with positions among the candidates, in the order of the layouts, and reports the other candidates.
pub(super) fn choose<'l>(
    candidates: &[Candidate],
    layouts: &[&'l Layout],
    mapping: &Mapping,
    log: &Log,
) -> Vec<(&'l Layout, usize)> {
    let mut chooser = Chooser { candidates, layouts, mapping, log, chosen: Vec::new() };
    chooser.follow_mapping();
    layouts.iter().for_each(|layout| chooser.find_by_name(layout));
    layouts.iter().for_each(|layout| chooser.find_misspelt(layout));
    layouts.iter().for_each(|layout| chooser.find_by_header(layout));
    (0..candidates.len()).for_each(|at| chooser.report(at));
    chooser.chosen.sort_by_key(|&(layout, at)| (layouts.iter().position(|it| it.name() == layout.name()), at));
    chooser.chosen
}

impl<'l> Chooser<'_, 'l> {
    fn tab(&self, at: usize) -> &Tab {
        &self.candidates[at].head.tab
    }

    fn mend(&self, at: usize, table: &str) -> Mend {
        Mend::new(&["sheets", &self.tab(at).name], table)
    }

    fn holder(&self, table: &str) -> Option<usize> {
        self.chosen.iter().find(|(layout, _)| layout.name() == table).map(|&(_, at)| at)
    }

    fn is_free(&self, at: usize) -> bool {
        let name = &self.tab(at).name;
        let is_used_up = !self.candidates[at].holes.is_empty() && self.candidates[at].head.lines.is_empty();
        !is_used_up
            && !is_set_aside(name)
            && self.mapping.sheet(name).table.is_none()
            && self.chosen.iter().all(|it| it.1 != at)
    }

    fn free(&self, is_named: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.candidates.len()).filter(|&at| self.is_free(at) && is_named(&self.tab(at).name)).collect()
    }

    fn take(&mut self, layout: &'l Layout, at: usize, may_join: bool) {
        match self.holder(layout.name()) {
            Some(first) if !may_join => {
                let cause = format!("{} also holds the {}; keep one", self.tab(first).label, layout.name());
                self.log.fault(&self.tab(at).label, self.mend(at, IGNORE).after(cause));
            }
            _ => self.chosen.push((layout, at)),
        }
    }

    fn follow_mapping(&mut self) {
        for rules in &self.mapping.sheets {
            let refuse = |cause: String| self.log.fault(format!("{LABEL}, sheet {}", quoted(&rules.name)), cause);
            let names = self.candidates.iter().map(|it| it.head.tab.name.as_str());
            let named: Vec<usize> =
                names.clone().zip(0..).filter(|it| is_same(it.0, &rules.name)).map(|it| it.1).collect();
            let is_it = |layout: &&&Layout| rules.table.as_ref().is_some_and(|it| Name::new(it).is_among(layout.names));
            match (rules.table.as_deref(), self.layouts.iter().find(is_it)) {
                (Some(IGNORE), _) => {}
                _ if named.is_empty() => refuse(format!("there is no such sheet{}", suggestion(&rules.name, names))),
                (Some(table), None) => {
                    let tables: Vec<&str> = self.layouts.iter().map(|layout| layout.name()).collect();
                    refuse(format!("there is no table {}; use {}, or {IGNORE}", quoted(table), tables.join(", ")));
                }
                (_, Some(layout)) => {
                    named.into_iter().for_each(|at| self.take(layout, at, DIVISIBLE.contains(&layout.name())))
                }
                (None, None) => {}
            }
        }
    }

    fn find_by_name(&mut self, layout: &'l Layout) {
        let bare = |text: &str| Name::new(&Title::new(text).bare);
        let mut found = self.free(|text| bare(text).is_among(layout.own_names()));
        // "Stores (old)" gives way to "Stores".
        let is_exact = |&at: &usize| Name::new(&self.tab(at).name).is_among(layout.names);
        if found.iter().any(is_exact) {
            found.retain(is_exact);
        } else if found.is_empty() && self.holder(layout.name()).is_none() {
            found = self.free(|text| bare(text).is_among(layout.names));
        }
        if found.is_empty() && OFTEN_QUALIFIED.contains(&layout.name()) && self.holder(layout.name()).is_none() {
            let is_taken = |text: &str| self.layouts.iter().any(|layout| bare(text).is_among(layout.names));
            found = self.free(|text| !is_taken(text) && is_qualified(text, layout));
            found.iter().take(1).for_each(|&at| self.note_choice(layout, at));
        }
        found.retain(|&at| !OFTEN_UNRELATED.contains(&layout.name()) || self.has_required(layout, at));
        if layout.name() == "sites" {
            self.join_sites(layout, found);
        } else if self.holder(layout.name()).is_none() {
            found.into_iter().for_each(|at| self.take(layout, at, false));
        }
    }

    fn note_choice(&self, layout: &Layout, at: usize) {
        self.log.note(&self.tab(at).label, format!("it is read as the {}", layout.name()));
    }

    /// Sites are often kept by kind, a sheet for each. One that repeats a site is another version, or a selection.
    fn join_sites(&mut self, layout: &'l Layout, named: Vec<usize>) {
        let is_kind = |text: &str| {
            let is_telling = |word: &String| !KINDS_OF_SITE.iter().any(|it| has_word(word, it.0)) && word != "cross";
            let rest: Vec<String> = words(text).into_iter().filter(is_telling).collect();
            !implied_by(layout, text).is_empty() && (rest.is_empty() || is_qualified(&rest.join(" "), layout))
        };
        let kinds = self.free(is_kind).into_iter().filter(|&at| !named.contains(&at) && self.fits(layout, at));
        for at in [named.clone(), kinds.collect()].concat() {
            let others = self.chosen.iter().filter(|(other, _)| other.name() == layout.name());
            let known: HashSet<String> = others.flat_map(|&(_, other)| self.ids(layout, other)).collect();
            if self.holder(layout.name()).is_none() || self.ids(layout, at).is_disjoint(&known) {
                self.chosen.push((layout, at));
                if !named.contains(&at) {
                    self.note_choice(layout, at);
                }
            } else if named.contains(&at) && self.holder(layout.name()).is_some_and(|first| named.contains(&first)) {
                self.take(layout, at, false);
            }
        }
    }

    /// What stands in the first rows under the titles of ids.
    fn ids(&self, layout: &Layout, at: usize) -> HashSet<String> {
        let (lines, titles) = (&self.candidates[at].head.lines, self.mapping.titles(self.tab(at), layout));
        let Some(row) = header::find(lines, titles) else { return HashSet::new() };
        let named = lines[row].cells.iter().filter_map(|(column, it)| Some((titles.field(&it.text())?, *column)));
        let column = named.filter(|(it, _)| it.field == 0).min_by_key(|(it, _)| it.rank).map(|(_, column)| column);
        lines[row + 1..].iter().filter_map(|line| Some(line.get(column?)?.text().into_owned())).collect()
    }

    /// The fields that its header gives, and `*` if it has columns of periods.
    fn keys(&self, layout: &Layout, at: usize) -> HashSet<&'static str> {
        let (lines, titles) = (&self.candidates[at].head.lines, self.mapping.titles(self.tab(at), layout));
        let Some(line) = header::find(lines, titles).map(|row| &lines[row]) else { return HashSet::new() };
        let has_periods = line.cells.iter().any(|(_, title)| titles.period(&title.text()).is_some());
        titles.keys(line).into_iter().chain(has_periods.then_some("*")).collect()
    }

    fn has_required(&self, layout: &Layout, at: usize) -> bool {
        let keys = self.keys(layout, at);
        !keys.is_empty() && layout.fields.iter().all(|field| !field.is_required || keys.contains(field.key()))
    }

    fn fits(&self, layout: &Layout, at: usize) -> bool {
        self.has_required(layout, at) && self.keys(layout, at).len() > 1
    }

    /// Read as that table, its cells are checked too, and the table is not also reported as missing.
    fn find_misspelt(&mut self, layout: &'l Layout) {
        // "Dates" are no slip.
        if self.holder(layout.name()).is_some() || layout.name() == "rates" || OFTEN_UNRELATED.contains(&layout.name())
        {
            return;
        }
        let is_misspelt = |text: &str| layout.own_names().iter().any(|known| Name::new(text).misspells(known));
        if let Some(&at) = self.free(is_misspelt).first() {
            let mend = self.mend(at, layout.name()).hint(format!("or {IGNORE:?}"));
            self.log.fault(&self.tab(at).label, mend.after(not_quite(layout.name())));
            self.chosen.push((layout, at));
        }
    }

    /// A weak guess, made only for a table without which there is no instance.
    fn find_by_header(&mut self, layout: &'l Layout) {
        let stores = self.chosen.iter().find(|(layout, _)| layout.name() == "stores");
        let stores_lack =
            |keys: &[&str]| stores.is_some_and(|it| !self.keys(it.0, it.1).iter().any(|key| keys.contains(key)));
        let lacks = |tables: &[&str]| tables.iter().all(|table| self.holder(table).is_none());
        let is_needed = match layout.name() {
            "sites" | "stores" => true,
            "trucks" => lacks(&["rates"]),
            "demand" => stores_lack(&["demand", "*"]),
            "distances" => stores_lack(&["lat"]) && lacks(&["rates", "roads", "routes"]),
            _ => false,
        };
        let mut found = self.free(|text| is_needed && lacks(&[layout.name()]) && mentions(text, layout));
        found.retain(|&at| self.fits(layout, at));
        if let [at] = found[..] {
            let remark = format!("it is read as the {}, which is a guess from its name and its header", layout.name());
            self.log.warn(&self.tab(at).label, self.mend(at, layout.name()).after(remark));
            self.chosen.push((layout, at));
        }
    }

    /// The table that a sheet's name or its widest titles suggest.
    fn likely_table(&self, at: usize) -> Option<&'l Layout> {
        let Grid { tab, lines, .. } = &self.candidates[at].head;
        let line = &lines[header::find_by_shape(lines)?];
        let score = |layout: &Layout| {
            let keys = self.mapping.titles(tab, layout).keys(line);
            let fits = keys.len() > 1 && layout.fields.iter().all(|it| !it.is_required || keys.contains(&it.key()));
            (mentions(&tab.name, layout), if fits { keys.len() } else { 0 })
        };
        let scored = self.layouts.iter().map(|&layout| (layout, score(layout))).rev();
        scored.filter(|&(_, score)| score > (false, 0)).max_by_key(|&(_, score)| score).map(|(layout, _)| layout)
    }

    fn report(&self, at: usize) {
        let (head, tab) = (&self.candidates[at].head, self.tab(at));
        let table = self.chosen.iter().find(|it| it.1 == at).map(|it| it.0.name());
        let is_open = self.is_free(at);
        self.log.add_sheet(SheetAccount::new(head, table, !is_open && table.is_none()));
        if let Some(table) = table.filter(|_| tab.is_hidden && self.mapping.sheet(&tab.name).table.is_none()) {
            let mend = self.mend(at, table).hint(format!("or {IGNORE:?}"));
            self.log.warn(&tab.label, mend.after(format!("it is hidden, but is read as the {table}")));
        }
        if !is_open || self.log.has_fault_at(&tab.label) {
            return;
        }
        let has_numbers = head.lines.iter().flat_map(|line| &line.cells).any(|(_, it)| it.rough_number().is_some());
        let likely = self.likely_table(at);
        let is_weighty = is_cost(&tab.name) || is_limit(&tab.name) || likely.is_some();
        if has_numbers || (is_weighty && head.lines.iter().filter(|line| line.cells.len() > 1).count() > 1) {
            let perhaps = likely.map_or("a table".to_owned(), |layout| format!("perhaps {:?}", layout.name()));
            let mend = self.mend(at, OPEN).hint(format!("{perhaps}, or {IGNORE:?}"));
            let content = if has_numbers { "numbers" } else { "a table" };
            self.log.warn(&tab.label, mend.after(format!("it holds {content}, but is left out")));
        } else {
            self.log.note("", format!("ignored {}", tab.label));
        }
    }
}
