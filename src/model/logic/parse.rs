//! Reads a proposition by recursive descent. From the tightest operator to the loosest: `not`, `and`, `or`, `->`, `<->`.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

use super::{Claim, Formula, Term};
use crate::model::Mode;
use crate::model::spec::InstanceSpec;
use crate::model::spelling::{quoted, suggestion};

/// Far above real use, and far below what would overflow the stack.
const MAX_DEPTH: usize = 64;
/// The characters shown on each side of a fault.
const CONTEXT: usize = 60;

const NOT: [&str; 3] = ["not", "!", "¬"];
const AND: [&str; 4] = ["and", "&&", "&", "∧"];
const OR: [&str; 4] = ["or", "||", "|", "∨"];
const IMPLIES: [&str; 4] = ["->", "=>", "→", "⇒"];
const EQUIVALENT: [&str; 4] = ["<->", "<=>", "↔", "⇔"];
/// Signs that end a name unless it is quoted.
const RESERVED: &str = "()=@!&|<>;,\"“”¬∧∨→⇒↔⇔≠";
/// Spreadsheet programs and word processors turn straight quotes into the curly ones.
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

pub(super) struct SyntaxFault {
    /// In bytes.
    offset: usize,
    cause: String,
}

impl SyntaxFault {
    /// The cause, and under it the text with a caret.
    pub(super) fn pointing_at(&self, text: &str) -> String {
        let position = text[..self.offset].chars().count();
        let skipped = position.saturating_sub(CONTEXT);
        let shown = text.chars().take(position + CONTEXT).skip(skipped);
        let shown: String = shown.map(|sign| if sign.is_control() { ' ' } else { sign }).collect();
        format!("at character {}: {}\n    {shown}\n    {}^", position + 1, self.cause, " ".repeat(position - skipped))
    }
}

type Parsed<T> = Result<T, SyntaxFault>;

pub(super) fn formula(spec: &InstanceSpec, text: &str) -> Parsed<Formula> {
    let mut parser = Parser { spec, text, offset: 0, depth: 0 };
    let formula = parser.equivalence()?;
    if parser.rest().is_empty() { Ok(formula) } else { Err(parser.expected("and, or, -> or <->")) }
}

struct Parser<'a> {
    spec: &'a InstanceSpec,
    text: &'a str,
    offset: usize,
    depth: usize,
}

struct Name {
    text: String,
    offset: usize,
    is_quoted: bool,
}

impl Name {
    fn fault(&self, cause: String) -> SyntaxFault {
        SyntaxFault { offset: self.offset, cause }
    }

    /// The position of the id that it is, or else of the only one that differs just in case, spacing or Unicode form.
    fn among<'a>(&self, ids: impl Iterator<Item = &'a String> + Clone) -> Option<usize> {
        ids.clone().position(|id| *id == self.text).or_else(|| {
            let loose = |text: &str| {
                text.nfkc().collect::<String>().to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ")
            };
            let wanted = loose(&self.text);
            let mut similar = ids.enumerate().filter(|(_, id)| loose(id) == wanted);
            similar.next().filter(|_| similar.next().is_none()).map(|(position, _)| position)
        })
    }
}

/// The characters at the start of `text` that a bare name can hold, up to a space.
fn first_word(text: &str) -> &str {
    let ends =
        |&(at, sign): &(usize, char)| sign.is_whitespace() || RESERVED.contains(sign) || text[at..].starts_with("->");
    text.char_indices().find(ends).map_or(text, |(at, _)| &text[..at])
}

fn is_operator(word: &str) -> bool {
    [NOT[0], AND[0], OR[0]].iter().any(|operator| word.eq_ignore_ascii_case(operator))
}

impl<'a> Parser<'a> {
    /// Skips spaces.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.offset..].trim_start();
        self.offset = self.text.len() - rest.len();
        rest
    }

    fn take(&mut self, spellings: &[&str]) -> bool {
        let rest = self.rest();
        let fits = |spelling: &&&str| match is_operator(spelling) {
            true => first_word(rest).eq_ignore_ascii_case(spelling),
            false => rest.starts_with(**spelling),
        };
        spellings.iter().find(fits).inspect(|spelling| self.offset += spelling.len()).is_some()
    }

    fn expected(&mut self, what: &str) -> SyntaxFault {
        let rest = self.rest();
        let found = match (first_word(rest), rest.chars().next()) {
            (_, None) => "the text ends".to_owned(),
            ("", Some(sign)) => format!("found {}", quoted(&sign.to_string())),
            (word, _) => format!("found {}", quoted(word)),
        };
        SyntaxFault { offset: self.offset, cause: format!("expected {what}, but {found}") }
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Parsed<Formula>) -> Parsed<Formula> {
        if self.depth == MAX_DEPTH {
            return Err(SyntaxFault { offset: self.offset, cause: format!("it is nested more than {MAX_DEPTH} deep") });
        }
        self.depth += 1;
        let formula = parse(self);
        self.depth -= 1;
        formula
    }

    /// `a <-> b <-> c` is refused: logic reads it as a parity, and people as "all or none".
    fn equivalence(&mut self) -> Parsed<Formula> {
        let left = self.implication()?;
        if !self.take(&EQUIVALENT) {
            return Ok(left);
        }
        let right = self.implication()?;
        let offset = self.text.len() - self.rest().len();
        if self.take(&EQUIVALENT) {
            return Err(SyntaxFault { offset, cause: "a chain of <-> is ambiguous; add parentheses".into() });
        }
        Ok(Formula::Equivalent(Box::new([left, right])))
    }

    fn implication(&mut self) -> Parsed<Formula> {
        let premise = self.list(&OR, Formula::Any, |parser| parser.list(&AND, Formula::All, Self::operand))?;
        if !self.take(&IMPLIES) {
            return Ok(premise);
        }
        Ok(Formula::Any(vec![Formula::Not(Box::new(premise)), self.nested(Self::implication)?]))
    }

    fn list(
        &mut self,
        operator: &[&str],
        join: fn(Vec<Formula>) -> Formula,
        part: fn(&mut Self) -> Parsed<Formula>,
    ) -> Parsed<Formula> {
        let mut parts = vec![part(self)?];
        while self.take(operator) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn operand(&mut self) -> Parsed<Formula> {
        if self.take(&NOT) {
            return Ok(Formula::Not(Box::new(self.nested(Self::operand)?)));
        }
        if !self.take(&["("]) {
            return self.term();
        }
        let inner = self.nested(Self::equivalence)?;
        if self.take(&[")"]) { Ok(inner) } else { Err(self.expected("and, or, ->, <-> or a closing parenthesis")) }
    }

    fn term(&mut self) -> Parsed<Formula> {
        let site = self.name("a term such as SITE=warehouse")?;
        let is_negated = self.take(&["!=", "<>", "≠"]);
        if !is_negated && (self.rest().starts_with("=>") || !self.take(&["==", "="])) {
            return Err(self.expected(&format!("= and a mode or a module after {}", quoted(&site.text))));
        }
        let ids = self.spec.sites.iter().map(|site| &site.id);
        let site = site.among(ids.clone()).ok_or_else(|| {
            let hint = suggestion(&site.text, ids.map(String::as_str));
            site.fault(format!("there is no site {}{hint}", quoted(&site.text)))
        })?;
        let value = self.name("a mode or a module")?;
        let claim = self.claim(site, &value)?;
        let periods = if self.take(&["@"]) { Some(self.periods(claim)?) } else { None };
        let term = Formula::Term(Term { site, claim, periods });
        Ok(if is_negated { Formula::Not(Box::new(term)) } else { term })
    }

    /// Words up to the next sign or operator, or a text in quotes, in which a doubled quote stands for one.
    fn name(&mut self, what: &str) -> Parsed<Name> {
        let (rest, offset) = (self.rest(), self.offset);
        if let Some(&(opening, closing)) = QUOTES.iter().find(|(opening, _)| rest.starts_with(*opening)) {
            let (mut text, mut signs) = (String::new(), rest.char_indices().skip(1).peekable());
            while let Some((at, sign)) = signs.next() {
                if sign == closing && signs.next_if(|&(_, next)| next == closing).is_none() {
                    self.offset += at + sign.len_utf8();
                    return Ok(Name { text, offset, is_quoted: true });
                }
                text.push(sign);
            }
            return Err(SyntaxFault { offset, cause: format!("this {opening} is never closed") });
        }
        let mut end = offset;
        while let Some(word) = Some(first_word(self.rest())).filter(|word| !word.is_empty() && !is_operator(word)) {
            self.offset += word.len();
            end = self.offset;
        }
        if end == offset {
            return Err(self.expected(what));
        }
        Ok(Name { text: self.text[offset..end].to_owned(), offset, is_quoted: false })
    }

    /// A module that is named like a mode is meant only if it is quoted.
    fn claim(&self, site: usize, value: &Name) -> Parsed<Claim> {
        let site = &self.spec.sites[site];
        let listed = site.warehouse.as_ref().map_or(&[][..], |warehouse| &warehouse.modules);
        let module = value.among(listed.iter());
        let module = module.and_then(|at| self.spec.modules.iter().position(|module| module.id == listed[at]));
        let word = value.text.replace(['-', ' '], "").to_lowercase();
        match (Mode::ALL.into_iter().find(|mode| mode.to_string() == word), module) {
            (_, Some(module)) if value.is_quoted => Ok(Claim::Builds(module)),
            (Some(mode), _) if site.can_be(mode) => Ok(Claim::Is(mode)),
            (Some(mode), _) => Err(value.fault(format!("site {} cannot be a {mode}", quoted(&site.id)))),
            _ if word == "operating" => Ok(Claim::Operates),
            (None, Some(module)) => Ok(Claim::Builds(module)),
            (None, None) => {
                let modes = Mode::ALL.into_iter().filter(|&mode| site.can_be(mode)).map(|mode| mode.to_string());
                let known = modes.chain(["operating".into()]).chain(listed.iter().map(|id| quoted(id)));
                let (name, site, known) = (quoted(&value.text), quoted(&site.id), known.collect::<Vec<_>>().join(", "));
                Err(value.fault(format!("{name} is no mode or module of site {site}; use one of {known}")))
            }
        }
    }

    /// `13`, `13-120` or `13-`.
    fn periods(&mut self, claim: Claim) -> Parsed<Range<usize>> {
        let (offset, first) = (self.offset, self.period()?);
        let last = match !self.rest().starts_with("->") && self.take(&["-", "–"]) {
            false => first,
            true if self.rest().starts_with(|sign: char| sign.is_ascii_digit()) => self.period()?,
            true => self.spec.periods,
        };
        let every = self.spec.site_review;
        if first > last {
            Err(SyntaxFault { offset, cause: "the first period is after the last".into() })
        } else if matches!(claim, Claim::Builds(_)) && (first - 1).next_multiple_of(every) >= last {
            let cause = format!("modules are built only in review periods: 1, {}, and so on", every + 1);
            Err(SyntaxFault { offset, cause })
        } else {
            Ok(first - 1..last)
        }
    }

    fn period(&mut self) -> Parsed<usize> {
        let (rest, periods) = (self.rest(), self.spec.periods);
        let digits = &rest[..rest.find(|sign: char| !sign.is_ascii_digit()).unwrap_or(rest.len())];
        if digits.is_empty() {
            return Err(self.expected("a period such as 13, 13-24 or 13-"));
        }
        let period = digits.parse().ok().filter(|period| (1..=periods).contains(period));
        let outside = SyntaxFault { offset: self.offset, cause: format!("the periods are 1 to {periods}") };
        self.offset += digits.len();
        period.ok_or(outside)
    }
}
