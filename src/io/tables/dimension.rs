//! What a column holds, and how values in a title's unit become that.

use super::mapping::Mend;
use super::units::{Measure, Span, Unit};
use crate::io::formats::prose;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// A count or factor, which nothing converts.
    Plain,
    Money,
    /// In m³.
    Goods,
    /// In km.
    Distance,
    Fraction,
    /// A number of periods.
    Periods,
    Years,
    /// In kg.
    Weight,
    Degrees,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Dimension {
    kind: Kind,
    per_m3: bool,
    per_km: bool,
    per_time: Option<Span>,
    /// Units of products may stand in it, as a table of products gives their sizes.
    takes_pieces: bool,
}

/// What conversions depend on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Basis {
    pub periods_per_year: usize,
    pub m3_per_pallet: Option<f64>,
    pub kg_per_m3: Option<f64>,
}

impl Default for Basis {
    fn default() -> Self {
        Self { periods_per_year: 12, m3_per_pallet: None, kg_per_m3: None }
    }
}

impl Basis {
    pub(super) fn period_name(self) -> &'static str {
        prose::period_noun(self.periods_per_year)
    }

    /// How many of `span` a year has; `None` if they do not fit the periods.
    fn in_a_year(self, span: Span) -> Option<f64> {
        let periods = self.periods_per_year;
        match span {
            Span::Period => Some(periods as f64),
            Span::Year => Some(1.0),
            Span::Quarter => Some(4.0),
            Span::Month => Some(12.0),
            Span::Week if (48..=53).contains(&periods) => Some(periods as f64),
            Span::Week => Some(52.0),
            Span::Day if periods >= 240 => Some(periods as f64),
            Span::Day | Span::Hour => None,
        }
    }

    /// The m³ in one of `measure`.
    pub(super) fn size(self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::Volume(size) => Some(size),
            Measure::Pallets => self.m3_per_pallet,
            Measure::Weight(kg) => self.kg_per_m3.map(|density| kg / density),
            _ => None,
        }
    }
}

/// What to do about a measure of `unit` that cannot be converted, if a size for it would help.
fn advice(measure: Measure, unit: &Unit) -> Option<(&'static str, Mend)> {
    let is_it = |word: &String| Unit::parse(word).is_some_and(|it| it.measures().any(|it| it == measure));
    let word = super::names::words(&unit.text).into_iter().rfind(is_it).unwrap_or_default();
    let sized = |size: &str| Mend::new(&["units", if word == "daily" { "day" } else { &word }], size);
    Some(match measure {
        Measure::Pallets => ("add the setting m3_per_pallet", Mend::new(&["settings", "m3_per_pallet"], "?")),
        Measure::Weight(_) => ("add the setting kg_per_m3", Mend::new(&["settings", "kg_per_m3"], "?")),
        Measure::Pieces | Measure::Area => ("say how many m³ one is or holds", sized("? m³")),
        Measure::Trips => ("if each truck goes full, say how many m³ that is", sized("? m³")),
        Measure::Time(Span::Day | Span::Hour) => {
            ("that depends on your working time", sized("? year").hint("such as \"1/260 year\" for a working day"))
        }
        _ => return None,
    })
}

/// What values are multiplied by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Factor(pub f64);

impl Factor {
    pub(super) const ONE: Self = Self(1.0);

    /// Fourteen digits make 1.1 k€ exactly 1,100.
    pub(super) fn apply(self, value: f64) -> f64 {
        if self == Self::ONE { value } else { format!("{:.13e}", value * self.0).parse().unwrap_or(value * self.0) }
    }

    pub(super) fn in_words(self) -> String {
        let inverse = 1.0 / self.0;
        if self.0 < 1.0 && (inverse - inverse.round()).abs() < 1e-9 {
            format!("divided by {}", prose::quantity(inverse))
        } else {
            format!("multiplied by {}", prose::quantity(self.0))
        }
    }
}

impl Dimension {
    pub(super) const PLAIN: Self = Self::of(Kind::Plain);
    pub(super) const DEGREES: Self = Self::of(Kind::Degrees);
    pub(super) const FRACTION: Self = Self::of(Kind::Fraction);
    pub(super) const YEARLY_RATE: Self = Self { per_time: Some(Span::Year), ..Self::FRACTION };
    pub(super) const PERIODS: Self = Self::of(Kind::Periods);
    pub(super) const YEARS: Self = Self::of(Kind::Years);
    pub(super) const EMISSIONS: Self = Self { per_km: true, ..Self::of(Kind::Weight) };
    pub(super) const YEARLY_MONEY: Self = Self { per_time: Some(Span::Year), ..Self::MONEY };
    pub(super) const VISITS: Self = Self::PLAIN.per_period();
    pub(super) const DISTANCE: Self = Self::of(Kind::Distance);
    pub(super) const VOLUME: Self = Self::of(Kind::Goods);
    pub(super) const UNIT_VOLUME: Self = Self { takes_pieces: true, ..Self::VOLUME };
    pub(super) const THROUGHPUT: Self = Self::VOLUME.per_period();
    pub(super) const DEMAND: Self = Self::UNIT_VOLUME.per_period();
    pub(super) const MONEY: Self = Self::of(Kind::Money);
    pub(super) const RUNNING_COST: Self = Self::MONEY.per_period();
    pub(super) const COST_PER_M3: Self = Self { per_m3: true, ..Self::MONEY };
    pub(super) const COST_PER_KM: Self = Self { per_km: true, ..Self::MONEY };
    pub(super) const STOCK_COST: Self = Self::COST_PER_M3.per_period();

    const fn of(kind: Kind) -> Self {
        Self { kind, per_m3: false, per_km: false, per_time: None, takes_pieces: false }
    }

    const fn per_period(self) -> Self {
        Self { per_time: Some(Span::Period), ..self }
    }

    pub(super) fn is_per_period(self) -> bool {
        self.per_time == Some(Span::Period)
    }

    pub(super) fn is_money(self) -> bool {
        self.kind == Kind::Money
    }

    /// Whether several columns can give parts of it.
    pub(super) fn can_be_summed(self) -> bool {
        matches!(self.kind, Kind::Money | Kind::Goods)
    }

    /// Whether a value with no unit is read in m³, or for each m³.
    pub(super) fn has_m3(self) -> bool {
        self.kind == Kind::Goods || self.per_m3
    }

    /// The same for km.
    pub(super) fn has_km(self) -> bool {
        self.kind == Kind::Distance || self.per_km
    }

    /// Such as `money per m³ per month`.
    pub(super) fn in_words(self, period: &str) -> String {
        let mut text = String::from(match self.kind {
            Kind::Plain => "a plain number",
            Kind::Money => "money",
            Kind::Goods => "m³",
            Kind::Distance => "km",
            Kind::Fraction => "a share",
            Kind::Periods => return format!("a number of {period}s"),
            Kind::Years => "years",
            Kind::Weight => "kg",
            Kind::Degrees => "degrees",
        });
        let time = if self.is_per_period() { period } else { "year" };
        for (_, per) in
            [(self.per_m3, "m³"), (self.per_km, "km"), (self.per_time.is_some(), time)].iter().filter(|it| it.0)
        {
            text += &format!(" per {per}");
        }
        text
    }

    /// Whether the unit counts the kind of thing that this does: money, goods or distance.
    pub(super) fn is_counted_by(self, unit: &Unit) -> bool {
        match (self.kind, unit.measure) {
            (Kind::Money, Some(Measure::Money) | None) | (Kind::Goods, None) => true,
            (Kind::Distance, Some(Measure::Distance(_))) | (Kind::Periods, Some(Measure::Time(_))) => true,
            (Kind::Years, Some(Measure::Time(_))) | (Kind::Weight, Some(Measure::Weight(_))) => true,
            (Kind::Goods, Some(measure)) => measure.is_goods(),
            _ => false,
        }
    }

    /// Whether the unit spells out just this dimension, so that it can settle what a vague name means.
    pub(super) fn is_stated_by(self, unit: &Unit) -> bool {
        let has = |is: fn(Measure) -> bool| unit.per.iter().copied().any(is);
        let stated = [has(Measure::is_goods), has(|per| matches!(per, Measure::Distance(_))), unit.span().is_some()];
        let is_all = stated.iter().filter(|&&is_stated| is_stated).count() == unit.per.len();
        !unit.is_empty()
            && self.is_counted_by(unit)
            && is_all
            && stated == [self.per_m3, self.per_km, self.per_time.is_some()]
    }

    /// Converts from `unit`, or says why not, naming both units. `key` is the column or setting.
    pub(super) fn factor(self, key: &str, unit: &Unit, basis: Basis) -> Result<Factor, String> {
        let refuse = |advice: Option<(&str, Mend)>| {
            let (stated, wanted) = (&unit.text, self.in_words(basis.period_name()));
            let preposition = if wanted.starts_with("a ") { "" } else { "in " };
            let cause = format!("its unit is {stated:?}, but {key} is {preposition}{wanted}");
            match advice {
                Some((advice, mend)) => mend.after(format!("{cause}; {advice}")),
                None => format!("{cause}; no conversion is known"),
            }
        };
        let in_a_year = |span: Span| basis.in_a_year(span).ok_or_else(|| refuse(advice(Measure::Time(span), unit)));
        let size = |measure: Measure| basis.size(measure).ok_or_else(|| refuse(advice(measure, unit)));
        let periods = basis.periods_per_year as f64;
        let mut factor = unit.multiple;
        factor *= match (self.kind, unit.measure) {
            (_, None) | (Kind::Money, Some(Measure::Money)) | (Kind::Fraction, Some(Measure::Percent)) => 1.0,
            (Kind::Plain, Some(Measure::Distance(1.0) | Measure::Volume(1.0) | Measure::Money | Measure::Trips)) => 1.0,
            (Kind::Goods, Some(Measure::Pieces)) if self == Self::DEMAND => 1.0,
            (Kind::Goods, Some(measure)) => size(measure)?,
            (Kind::Distance, Some(Measure::Distance(km))) => km,
            (Kind::Periods, Some(Measure::Time(span))) => periods / in_a_year(span)?,
            (Kind::Years, Some(Measure::Time(span))) => 1.0 / in_a_year(span)?,
            (Kind::Weight, Some(Measure::Weight(kg))) => kg,
            _ => return Err(refuse(None)),
        };
        let mut left = self;
        for &per in &unit.per {
            match (per, left.per_time) {
                (Measure::Time(Span::Year), Some(Span::Year)) => left.per_time = None,
                (Measure::Time(span), Some(Span::Period)) => {
                    (factor, left.per_time) = (factor * in_a_year(span)? / periods, None);
                }
                (Measure::Distance(km), _) if left.per_km => (factor, left.per_km) = (factor / km, false),
                (Measure::Pieces, _) if self == Self::UNIT_VOLUME => {}
                (Measure::Trips, _) if self == Self::VOLUME || self == Self::MONEY => {}
                _ if left.per_m3 && (per.is_goods() || per == Measure::Trips) => {
                    (factor, left.per_m3) = (factor / size(per)?, false);
                }
                _ => return Err(refuse(None)),
            }
        }
        Ok(Factor(factor))
    }
}

#[cfg(test)]
mod tests {
    use super::{Basis, Dimension as D};
    use crate::io::tables::units::Unit;

    fn convert(value: f64, unit: &str, dimension: D) -> Result<f64, String> {
        let basis = Basis { m3_per_pallet: Some(2.0), ..Basis::default() };
        Ok(dimension.factor("it", &Unit::parse(unit).expect(unit), basis)?.apply(value))
    }

    #[test]
    fn exact_conversions() {
        for unit in ["k€", "€k", "€ '000", "kEUR", "kUSD", "T€", "in thousands of EUR", "x 1,000 $", "US$ 000s"]
        {
            assert_eq!(convert(1.1, unit, D::MONEY), Ok(1100.0), "{unit}");
        }
        for unit in ["M€", "$m", "£ million", "Mio. EUR"] {
            assert_eq!(convert(1.1, unit, D::MONEY), Ok(1.1e6), "{unit}");
        }
        for unit in ["k€/year", "€000 p.a.", "k€/a", "thousands a year"] {
            assert_eq!(convert(6.0, unit, D::RUNNING_COST), Ok(500.0), "{unit}");
        }
        assert_eq!(convert(1500.0, "m", D::DISTANCE), Ok(1.5));
        assert_eq!(convert(10.0, "miles", D::DISTANCE), Ok(16.09344));
        assert_eq!(convert(3.218_688, "$/mile", D::COST_PER_KM), Ok(2.0));
        assert_eq!(convert(150.0, "€ per 100 km", D::COST_PER_KM), Ok(1.5));
        assert_eq!(convert(48.0, "€/pallet/year", D::STOCK_COST), Ok(2.0));
        assert_eq!(convert(30.0, "pallets per quarter", D::THROUGHPUT), Ok(20.0));
        assert_eq!(convert(3.0, "m³ per week", D::DEMAND), Ok(13.0));
        assert_eq!(convert(5.0, "years", D::PERIODS), Ok(60.0));
    }

    #[test]
    fn other_units_are_refused_with_both_named() {
        for (unit, dimension, wanted) in [
            ("kg", D::VOLUME, "in m³; add the setting kg_per_m3"),
            ("m²", D::VOLUME, "in m³"),
            ("€ per truck", D::COST_PER_M3, "units.truck = \"? m³\""),
            ("€ per day", D::RUNNING_COST, "in money per month"),
            ("€ per year", D::MONEY, "in money;"),
            ("€ per case", D::COST_PER_M3, "in money per m³"),
            ("€ per m³ per km", D::COST_PER_KM, "in money per km"),
            ("minutes", D::DISTANCE, "in km"),
        ] {
            let cause = convert(1.0, unit, dimension).unwrap_err();
            assert!(cause.contains(unit) && cause.contains(wanted), "{cause}");
        }
    }
}
