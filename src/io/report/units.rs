//! Money, volumes and distances as the client writes them. The model itself is in m³ and km.

use crate::io::formats::prose;
use crate::model::Instance;
use crate::model::provenance::ClientUnit;

/// The digits of a figure on a report's first page. The data behind it are rarely known better.
const ROUNDED_DIGITS: i32 = 3;

#[derive(Clone)]
pub(super) struct Units {
    pub currency: Option<String>,
    pub volume: Unit,
    pub distance: Unit,
}

#[derive(Clone)]
pub(super) struct Unit {
    pub singular: String,
    pub plural: String,
    /// In m³ or km.
    pub size: f64,
}

impl Unit {
    fn new(client: Option<&ClientUnit>, standard: &str) -> Self {
        let (one, many, size) = client.map_or((standard, standard, 1.0), |unit| (&unit.one, &unit.many, unit.size));
        Self { singular: prose::printable(one), plural: prose::printable(many), size }
    }

    /// How many of this unit make up so many m³ or km.
    pub(super) fn convert(&self, quantity: f64) -> f64 {
        quantity / self.size
    }

    /// For a table: `12.5` or `12,500`.
    pub(super) fn figure(&self, quantity: f64) -> String {
        let count = self.convert(quantity);
        prose::number(count, usize::from(count < 1000.0))
    }

    /// For a sentence: `12.5 pallets`.
    pub(super) fn words(&self, quantity: f64) -> String {
        self.named(prose::quantity(self.convert(quantity)))
    }

    pub(super) fn rounded(&self, quantity: f64) -> String {
        self.named(rounded(self.convert(quantity)))
    }

    fn named(&self, number: String) -> String {
        format!("{number} {}", if number == "1" { &self.singular } else { &self.plural })
    }
}

impl Units {
    pub(super) fn of(instance: &Instance) -> Self {
        let provenance = &instance.provenance;
        Self {
            currency: provenance.currency.as_deref().map(prose::printable),
            volume: Unit::new(provenance.volume_unit.as_ref(), "m³"),
            distance: Unit::new(provenance.distance_unit.as_ref(), "km"),
        }
    }

    /// `€12`, `12 EUR`, or `12` where the currency is not known.
    pub(super) fn with_currency(&self, number: String) -> String {
        match &self.currency {
            Some(name) if name.ends_with(|c: char| c.is_alphabetic() || c == '.') => format!("{number} {name}"),
            Some(sign) => format!("{sign}{number}"),
            None => number,
        }
    }

    /// `, in EUR` for a caption, or nothing.
    pub(super) fn in_currency(&self) -> String {
        self.currency.as_ref().map(|currency| format!(", in {currency}")).unwrap_or_default()
    }

    /// `€1.3 million`.
    pub(super) fn rounded(&self, amount: f64) -> String {
        self.with_currency(rounded(amount))
    }

    /// `per m³` or `per pallet`.
    pub(super) fn per_volume(&self) -> String {
        format!("per {}", self.volume.singular)
    }

    /// A cost for each m³ as one for each unit of volume, or a dash if nothing was delivered.
    pub(super) fn unit_cost(&self, per_m3: Option<f64>) -> String {
        let cost = per_m3.map(|cost| cost * self.volume.size);
        cost.map_or("-".into(), |cost| prose::number(cost, prose::decimals_for(cost, 3).max(2)))
    }
}

/// `740`, `159,000` or `1.3 million`.
pub(super) fn rounded(value: f64) -> String {
    let value: f64 = format!("{value:.0$e}", ROUNDED_DIGITS as usize - 1).parse().unwrap_or(value);
    let scales = [(1e12, " trillion"), (1e9, " billion"), (1e6, " million")];
    let (scale, name) = scales.into_iter().find(|&(scale, _)| value.abs() >= scale).unwrap_or((1.0, ""));
    prose::quantity(value / scale) + name
}

/// An amount with decimals that suit a plan's total, whether it counts in millions or in rupiah.
pub(super) fn money(amount: f64, total: f64) -> String {
    let decimals = prose::decimals_for(total, 6);
    // Three decimals would look like thousands to readers who write 1.000.
    prose::number(amount, if decimals == 1 || decimals == 3 { 2 } else { decimals })
}

/// `16.9%`, but `0.03%` rather than `0.0%`.
pub(super) fn share(fraction: f64) -> String {
    let percent = 100.0 * fraction;
    format!("{percent:.0$}%", prose::decimals_for(percent, 1).max(1))
}

/// A change as a share of what it started from: `+1.25%`.
pub(super) fn signed_share(change: f64, from: f64) -> String {
    if from > 0.0 { format!("{:+.2}%", 100.0 * change / from) } else { "-".into() }
}

/// A change in [`money`]: `+1,250`.
pub(super) fn signed_money(change: f64, total: f64) -> String {
    let amount = money(change, total);
    if change > 0.0 && amount != money(0.0, total) { format!("+{amount}") } else { amount }
}

#[cfg(test)]
mod tests {
    #[test]
    fn rounding_keeps_three_digits_and_carries_into_the_next_word() {
        let found = [0.0, 0.012345, 740.4, 159_249.0, 999_600.0, 1_301_233.0, 45.678e9, 2.5e15].map(super::rounded);
        let expected = ["0", "0.0123", "740", "159,000", "1 million", "1.3 million", "45.7 billion", "2,500 trillion"];
        assert_eq!(found, expected);
    }
}
