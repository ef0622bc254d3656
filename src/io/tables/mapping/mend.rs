//! The line of the mapping that would mend a fault or settle a doubt. It ends the message, so that it can be copied.

use std::fmt;

/// Parts a cause from its line.
const MARK: &str = " In the mapping: ";

/// A line with a dotted key, which is valid wherever it is added to a file without `[headers]`.
pub(crate) struct Mend(String);

/// Text as a TOML string. JSON's escapes are among TOML's, which adds only that for DEL.
pub(super) fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

impl Mend {
    pub(crate) fn new(key: &[&str], text: &str) -> Self {
        Self::with_toml(key, &string(text))
    }

    pub(crate) fn list(key: &[&str], texts: &[impl AsRef<str>]) -> Self {
        let texts: Vec<String> = texts.iter().map(|text| string(text.as_ref())).collect();
        Self::with_toml(key, &format!("[{}]", texts.join(", ")))
    }

    pub(super) fn with_toml(key: &[&str], value: &str) -> Self {
        let is_bare = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_');
        let parts: Vec<String> =
            key.iter().map(|&part| if is_bare(part) { part.into() } else { string(part) }).collect();
        Self(format!("{} = {value}", parts.join(".")))
    }

    /// Adds a comment, such as what else the value could be.
    pub(crate) fn hint(self, comment: impl fmt::Display) -> Self {
        Self(format!("{}  # {}", self.0, comment.to_string().replace(char::is_control, " ")))
    }

    /// The message: `cause`, and then this line.
    pub(crate) fn after(&self, cause: impl Into<String>) -> String {
        let cause = cause.into();
        format!("{cause}{}{MARK}{self}", if cause.ends_with(['?', '.']) { "" } else { "." })
    }

    /// A message's cause, and its line if it has one.
    pub(crate) fn split(message: &str) -> (&str, Option<Self>) {
        match message.rsplit_once(MARK) {
            Some((cause, line)) => (cause.trim_end_matches('.'), Some(Self(line.to_owned()))),
            None => (message, None),
        }
    }

    pub(crate) fn key(&self) -> &str {
        let (mut is_quoted, mut is_escaped) = (false, false);
        let ends_key = |c: char| {
            is_quoted ^= c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            c == '=' && !is_quoted
        };
        self.0.split(ends_key).next().unwrap_or_default().trim_end()
    }
}

impl fmt::Display for Mend {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Mend;

    #[test]
    fn any_title_gives_a_valid_line() {
        for title in ["plain", "Miete (€/Jahr)", "a.b", "x = \"y\"", "back\\", "two\nlines\u{7f}", ""] {
            let mend = Mend::new(&["columns", title], title).hint(title);
            let parsed: toml::Table = toml::from_str(&mend.to_string()).unwrap();
            assert_eq!(parsed["columns"][title].as_str(), Some(title));
            assert!(
                toml::from_str::<toml::Table>(&format!("{} = 1", mend.key())).unwrap()["columns"].get(title).is_some()
            );
            assert_eq!(Mend::split(&mend.after("why")).0, "why");
        }
    }
}
