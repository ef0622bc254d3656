//! How the names of columns, sheets and settings are compared.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::number::is_currency_sign;
use crate::model::spelling;

/// The words of a name, in lower case and without accents. `/` is the word `per`; `%` and currency signs are words.
pub(super) fn words(text: &str) -> Vec<String> {
    // A raised 2 or 3 belongs to a unit after an m or ft, and marks a footnote elsewhere.
    let text = text.to_lowercase().replace("m³", "m3").replace("m²", "m2").replace("ft³", "ft3").replace("ft²", "ft2");
    let mut spaced = String::new();
    for c in text.chars().filter(|c| !"¹²³⁴".contains(*c)).nfkd().filter(|&c| !is_combining_mark(c)) {
        match c {
            '/' => spaced += " per ",
            _ if c == '%' || is_currency_sign(c) => spaced.extend([' ', c, ' ']),
            _ => spaced.push(if c.is_alphanumeric() { c } else { ' ' }),
        }
    }
    let usual = |word| match word {
        "labour" => "labor",
        "costs" => "cost",
        "maximum" => "max",
        "minimum" => "min",
        "centre" => "center",
        "centres" => "centers",
        word => word,
    };
    spaced.split_whitespace().map(|word| usual(word).to_owned()).collect()
}

/// An id without what typing and spreadsheet programs change: case, spacing, leading zeros and the form of accents.
pub(super) fn loosened(id: &str) -> String {
    let id = id.nfkc().collect::<String>().to_lowercase();
    let id = id.trim_end_matches('.').split_whitespace().collect::<Vec<_>>().join(" ");
    if id.bytes().all(|byte| byte.is_ascii_digit()) { id.trim_start_matches('0').to_owned() } else { id }
}

/// A name without its case, spaces and punctuation.
pub(super) struct Name(String);

impl Name {
    pub(super) fn new(text: &str) -> Self {
        Self::of_words(&words(text))
    }

    pub(super) fn of_words(words: &[String]) -> Self {
        Self(words.concat())
    }

    /// Its position among `names`.
    pub(super) fn rank(&self, names: &[&str]) -> Option<usize> {
        let own = self.0.as_bytes();
        let is_same = |name: &[u8]| name.first() == own.first() && name.iter().filter(|&&byte| byte != b'_').eq(own);
        names.iter().position(|name| is_same(name.as_bytes()))
    }

    pub(super) fn is_among(&self, names: &[&str]) -> bool {
        self.rank(names).is_some()
    }

    /// Whether it is `name` but for a slip of the pen.
    pub(super) fn misspells(&self, name: &str) -> bool {
        spelling::nearest(&self.0, [name.replace('_', "").as_str()]).is_some()
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.0.contains(&name.replace('_', ""))
    }

    pub(super) fn ends_with(&self, word: &str) -> bool {
        self.0.ends_with(word)
    }

    /// Whether it is `name` with words added or left out, such as `night labor cost` or `opening`.
    pub(super) fn overlaps(&self, name: &str) -> bool {
        let usual = name.replace('_', "");
        (usual.len() >= 5 && self.0.contains(&usual)) || (self.0.len() >= 5 && usual.starts_with(&self.0))
    }
}

/// A name that starts with `#` marks a column, sheet or setting to be left alone.
pub(super) fn is_set_aside(name: &str) -> bool {
    name.starts_with('#')
}

/// Why a name that is nearly `known` is refused.
pub(super) fn not_quite(known: &str) -> String {
    format!("did you mean {known:?}? If not, start the name with # to have it ignored")
}

pub(super) fn has_word(text: &str, list: &str) -> bool {
    words(text).iter().any(|word| list.split(' ').any(|known| known == word))
}

/// Whether it reads like `Total`, `North subtotal` or `Gesamtergebnis`.
pub(super) fn is_total(title: &str) -> bool {
    const WORDS: &str = "total totals subtotal subtotals grandtotal sum overall all suma soma somme totaux totale \
        totali totales totais subtotale summe gesamt insgesamt gesamtsumme gesamtergebnis ergebnis zwischensumme \
        totaal subtotaal eindtotaal totalt summa yhteensa razem ogołem celkem osszesen toplam jumlah итого всего итог \
        合计 合計 总计 総計 總計 小计 小計";
    title.len() <= 80 && has_word(title, WORDS)
}

/// Whether ignoring what has this name could change the decision.
pub(super) fn is_cost(title: &str) -> bool {
    const WORDS: &str = "cost price fee fees rent rental lease rate rates tariff tariffs charge charges wage wages \
        salary salaries capex opex investment overhead overheads tax toll tolls freight utilities \
        cout couts coste costes costo costos costi custo custos koszt loyer miete alquiler";
    has_word(title, WORDS) || Name::new(title).contains("kosten")
}

pub(super) fn is_limit(title: &str) -> bool {
    const WORDS: &str = "max min limit limits cap capacity throughput payload budget fleet must mandatory forced \
        available trucks vehicles kapazitat capacite capacidad capacidade";
    has_word(title, WORDS)
}

pub(super) fn is_minimum(title: &str) -> bool {
    has_word(title, "min least lower")
}
