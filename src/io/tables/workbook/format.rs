//! The number formats that change what a cell means: `000`, `0%`, `#,##0,` and `0 "kg"`.

use std::rc::Rc;

use crate::io::tables::grid::Shown;
use crate::io::tables::number::is_currency_sign;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Format {
    /// Whole numbers are padded with zeros to this many digits.
    Padded(usize),
    Percent,
    Shown(Rc<Shown>),
}

impl Format {
    /// From a format code of Excel's. Only its first section, for positive numbers, counts.
    pub(super) fn of(code: &str) -> Option<Self> {
        if (2..=20).contains(&code.len()) && code.bytes().all(|byte| byte == b'0') {
            return Some(Self::Padded(code.len()));
        }
        let code = code.replace("General", "0");
        let (mut text, mut commas, mut chars) = (String::new(), 0, code.chars());
        let mut scale = 1.0;
        while let Some(c) = chars.next() {
            match c {
                ';' => break,
                '%' => return Some(Self::Percent),
                '"' => text.extend(chars.by_ref().take_while(|&c| c != '"')),
                '\\' => text.extend(chars.next()),
                '_' | '*' => _ = chars.next(),
                '[' => {
                    let inside: String = chars.by_ref().take_while(|&c| c != ']').collect();
                    text += inside.strip_prefix('$').and_then(|rest| rest.split('-').next()).unwrap_or_default();
                }
                // A comma between digits groups them; one after them shows thousands.
                ',' => commas += 1,
                '0' | '#' | '?' => commas = 0,
                '.' => scale *= 1e3_f64.powi(std::mem::take(&mut commas)),
                'E' | 'e' if chars.as_str().starts_with(['+', '-']) => {}
                _ => text.push(c),
            }
        }
        Self::showing(scale * 1e3_f64.powi(commas), &text)
    }

    /// A format that shows a number divided by `scale`, with `text` beside it.
    pub(super) fn showing(scale: f64, text: &str) -> Option<Self> {
        let is_telling = |c: char| c.is_alphanumeric() || is_currency_sign(c);
        let text = text.trim_matches(|c: char| !is_telling(c) && c != '/');
        let text = if text.contains(is_telling) { text } else { "" };
        (scale != 1.0 || !text.is_empty()).then(|| Self::Shown(Rc::new(Shown { scale, text: text.to_owned() })))
    }
}

#[cfg(test)]
mod tests {
    use super::Format;

    #[test]
    fn scales_and_texts_are_found() {
        for (code, scale, text) in [
            ("#,##0.0,", 1e3, ""),
            ("0.0,,\" M€\"", 1e6, "M€"),
            ("#,##0 \"kg\"", 1.0, "kg"),
            ("General\\ \\k\\m", 1.0, "km"),
            ("#,##0.00\\ [$€-407];[Red]\\-#,##0.00", 1.0, "€"),
            ("_(\"$\"* #,##0_);_(\"$\"* \\(#,##0\\)", 1.0, "$"),
        ] {
            assert_eq!(Format::of(code), Format::showing(scale, text), "{code}");
        }
        for code in ["General", "#,##0.00", "0.00E+00", "@", "# ?/?", "#,##0_);(#,##0)"] {
            assert_eq!(Format::of(code), None, "{code}");
        }
    }
}
