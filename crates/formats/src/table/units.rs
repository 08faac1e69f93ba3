//! Units of measurement. Every table's units are read here, wherever they are written.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use Dimension::*;

/// Standard gravity in m/s², which turns a mass into a load.
const GRAVITY: f64 = 9.80665;
/// In kg.
const POUND: f64 = 0.453_592_37;
/// In N.
const POUND_FORCE: f64 = POUND * GRAVITY;
/// In m.
const INCH: f64 = 0.0254;
const FOOT: f64 = 0.3048;
/// No unit's name is longer than this, in bytes.
const LONGEST_NAME: usize = 60;

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dimension {
    Time,
    Length,
    Force,
    /// Its factor gives the weight, in N.
    Mass,
    Torque,
    Stress,
    Velocity,
    AngularVelocity,
    Angle,
    /// Its factor gives per cent.
    Share,
    /// The number of a sieve's wires to the inch.
    Mesh,
    /// Several units go by this name.
    Ambiguous,
    /// Something that no table of Granum holds, such as volts.
    Other,
}

/// The powers of force, length, time and angle in each dimension that is made of them.
const POWERS: [(Dimension, [i32; 4]); 9] = [
    (Force, [1, 0, 0, 0]),
    (Mass, [1, 0, 0, 0]),
    (Length, [0, 1, 0, 0]),
    (Time, [0, 0, 1, 0]),
    (Angle, [0, 0, 0, 1]),
    (Torque, [1, 1, 0, 0]),
    (Stress, [1, -2, 0, 0]),
    (Velocity, [0, 1, -1, 0]),
    (AngularVelocity, [0, 0, -1, 1]),
];

/// Names in lower case, with their dimension and their size in SI units.
const NAMES: &[(&str, Dimension, f64)] = &[
    ("s sec secs sek second seconde sekunde segundo с", Time, 1.0),
    ("ms msec msecs msek millis мс", Time, 1e-3),
    ("µs us µsec usec micros", Time, 1e-6),
    ("ns nsec", Time, 1e-9),
    ("min mins minute minuten мин", Time, 60.0),
    ("h hr hrs hour heure stunde", Time, 3600.0),
    ("day jour", Time, 86400.0),
    ("m metre meter mètre м", Length, 1.0),
    ("km", Length, 1e3),
    ("dm", Length, 0.1),
    ("cm см", Length, 1e-2),
    ("mm мм", Length, 1e-3),
    ("µm um micron", Length, 1e-6),
    ("in ins inch inches \" ″ ” '' pouce zoll", Length, INCH),
    ("ft foot feet", Length, FOOT),
    ("yd yard", Length, 3.0 * FOOT),
    ("mil thou", Length, 1e-3 * INCH),
    ("mi mile", Length, 5280.0 * FOOT),
    ("n newton н", Force, 1.0),
    ("dan", Force, 10.0),
    ("kn кн", Force, 1e3),
    ("µn", Force, 1e-6),
    ("dyn dyne", Force, 1e-5),
    ("gf", Force, 1e-3 * GRAVITY),
    ("kgf kp kilopond", Force, GRAVITY),
    ("tf tonnef", Force, 1e3 * GRAVITY),
    ("lbf", Force, POUND_FORCE),
    ("ozf", Force, POUND_FORCE / 16.0),
    ("kip klbf klb kipf", Force, 1e3 * POUND_FORCE),
    ("g gm gms gr gram gramme gramm", Mass, 1e-3 * GRAVITY),
    ("kg kgs кг", Mass, GRAVITY),
    ("t te tonne tonnen metricton т", Mass, 1e3 * GRAVITY),
    ("lb lbs lbm pound", Mass, POUND_FORCE),
    ("oz ounce", Mass, POUND_FORCE / 16.0),
    ("shortton uston", Mass, 2000.0 * POUND_FORCE),
    ("longton", Mass, 2240.0 * POUND_FORCE),
    ("pa pascal", Stress, 1.0),
    ("hpa mbar", Stress, 1e2),
    ("kpa кпа", Stress, 1e3),
    ("bar", Stress, 1e5),
    ("mpa мпа", Stress, 1e6),
    ("gpa", Stress, 1e9),
    ("atm", Stress, 101_325.0),
    ("psi", Stress, POUND_FORCE / (INCH * INCH)),
    ("ksi", Stress, 1e3 * POUND_FORCE / (INCH * INCH)),
    ("psf", Stress, POUND_FORCE / (FOOT * FOOT)),
    ("ksf", Stress, 1e3 * POUND_FORCE / (FOOT * FOOT)),
    ("mps ms-1", Velocity, 1.0),
    ("mmps mms-1", Velocity, 1e-3),
    ("kph kmh kmph", Velocity, 1.0 / 3.6),
    ("mph", Velocity, 5280.0 * FOOT / 3600.0),
    ("ips", Velocity, INCH),
    ("fps", Velocity, FOOT),
    ("fpm", Velocity, FOOT / 60.0),
    ("rad radian", Angle, 1.0),
    ("mrad", Angle, 1e-3),
    ("° º deg degree degré", Angle, PI / 180.0),
    ("gon", Angle, PI / 200.0),
    ("rev revolution tr turn", Angle, TAU),
    ("rpm 1/min min-1 r/min u/min", AngularVelocity, TAU / 60.0),
    ("rps", AngularVelocity, TAU),
    ("dps", AngularVelocity, PI / 180.0),
    ("% percent percentage pct pourcentage prozent", Share, 1.0),
    ("‰ permille", Share, 0.1),
    ("mesh", Mesh, 1.0),
    ("mn ton tonf tsf", Ambiguous, 1.0),
    ("v mv volt ma amp hz khz hertz w kw j kj °c °f degc µε ustrain microstrain", Other, 1.0),
    ("count counts adc lsb ppm db phi φ ϕ tyler bss knot kt mmhg pdl poundal", Other, 1.0),
];
static BY_NAME: LazyLock<HashMap<&str, Unit>> = LazyLock::new(|| {
    let entries = |&(names, dimension, factor): &(&'static str, Dimension, f64)| {
        names.split(' ').map(move |name| (name, Unit { dimension, factor }))
    };
    NAMES.iter().flat_map(entries).collect()
});
/// Names whose letter case matters. `mPa` is more often a slip for `MPa` than it is meant.
const CASED_NAMES: [(&str, Dimension, f64); 3] =
    [("mN", Force, 1e-3), ("MN", Force, 1e6), ("mPa", Ambiguous, 1.0)];
/// The prefixes of names that are written out.
const PREFIXES: [(&str, f64); 8] = [
    ("giga", 1e9),
    ("mega", 1e6),
    ("kilo", 1e3),
    ("deca", 10.0),
    ("deka", 10.0),
    ("centi", 1e-2),
    ("milli", 1e-3),
    ("micro", 1e-6),
];

/// A unit, as a multiple of its dimension's SI unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Unit {
    pub dimension: Dimension,
    pub factor: f64,
}

/// One name in a compound unit, with its power.
struct Term {
    unit: Unit,
    power: i32,
}

impl Unit {
    pub(super) const INCH: Self = Self { dimension: Length, factor: INCH };
    pub(super) const MILLIMETRE: Self = Self { dimension: Length, factor: 1e-3 };

    /// Reads `kN`, `kilonewtons`, `kN·m`, `N/mm²`, `m s-1` and `metres per second` alike.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let text = Some(text.trim().trim_end_matches('.')).filter(|it| it.len() <= LONGEST_NAME)?;
        let spellings =
            [("μ", "µ"), ("²", "2"), ("³", "3"), ("⁻", "-"), ("¹", "1"), ("−", "-"), ("^", "")];
        let text =
            spellings.iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new));
        named(&text).or_else(|| compound(&text))
    }

    /// Whether both are the same unit, but for rounding.
    pub(super) fn is(self, other: Self) -> bool {
        (self.factor / other.factor - 1.0).abs() < 1e-12
    }

    /// The conversion of values in this unit to values in `target`.
    pub(super) fn to(self, target: Self) -> Conversion {
        let whole = |ratio: f64| Some(ratio.round()).filter(|it| (it / ratio - 1.0).abs() < 1e-12);
        let ratio = self.factor / target.factor;
        match (whole(ratio), whole(ratio.recip())) {
            (None, Some(divisor)) => Conversion { multiplier: 1.0, divisor },
            (whole, _) => Conversion { multiplier: whole.unwrap_or(ratio), divisor: 1.0 },
        }
    }
}

/// A change of unit. Dividing by 1000 rounds once, where multiplying by 0.001 would round twice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Conversion {
    multiplier: f64,
    divisor: f64,
}

impl Conversion {
    pub(super) const NONE: Self = Self { multiplier: 1.0, divisor: 1.0 };

    pub(super) fn apply(self, value: f64) -> f64 {
        value * self.multiplier / self.divisor
    }
}

/// The unit with this one name, which may be a plural or have a prefix.
fn named(name: &str) -> Option<Unit> {
    if let Some(&(_, dimension, factor)) = CASED_NAMES.iter().find(|entry| entry.0 == name) {
        return Some(Unit { dimension, factor });
    }
    let listed = |name: &str| BY_NAME.get(name).copied();
    let singular = |name: &str| listed(name.strip_suffix('s').filter(|stem| stem.len() > 2)?);
    let plain = |name: &str| listed(name).or_else(|| singular(name));
    let name = name.to_lowercase();
    plain(&name).or_else(|| {
        let (prefix, factor) = PREFIXES.iter().find(|(prefix, _)| name.starts_with(prefix))?;
        let unit = plain(Some(&name[prefix.len()..]).filter(|stem| stem.len() > 2)?)?;
        Some(Unit { factor: unit.factor * factor, ..unit })
    })
}

/// A force and a length written as one word, such as `kNm` or `ftlb`.
fn torque(name: &str) -> Option<Unit> {
    name.char_indices().skip(1).find_map(|(at, _)| {
        let (first, second) = name.split_at(at);
        let is_weight =
            |unit: Unit, name: &str| matches!(unit.dimension, Force | Mass) && name.len() > 1;
        let (a, b) = (named(first)?, named(second)?);
        let is_newton = first.eq_ignore_ascii_case("n");
        let fits = ((is_newton || is_weight(a, first)) && b.dimension == Length)
            || (a.dimension == Length && first.len() > 1 && is_weight(b, second));
        fits.then_some(Unit { dimension: Torque, factor: a.factor * b.factor })
    })
}

/// A product or a quotient of names.
fn compound(text: &str) -> Option<Unit> {
    let mut terms = terms(text)?;
    if let [Term { unit, power: 1 }] = terms[..] {
        return Some(unit);
    }
    let unit = product(&terms)?;
    // A name without a slash, such as `speed_m_s`, leaves the division to the reader.
    if let (Other, [_, divisor]) = (unit.dimension, &mut terms[..])
        && divisor.power > 0
    {
        divisor.power = -divisor.power;
        return product(&terms);
    }
    Some(unit)
}

fn terms(text: &str) -> Option<Vec<Term>> {
    let mut spaced = String::new();
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '/' => spaced.push_str(" per "),
            '-' if letters.peek().is_some_and(char::is_ascii_digit) => spaced.push('-'),
            '-' | '_' | '.' | '·' | '⋅' | '∙' | '•' | '*' | '(' | ')' => spaced.push(' '),
            _ => spaced.push(letter),
        }
    }
    let mut terms: Vec<Term> = Vec::new();
    let (mut sign, mut power, mut qualifier) = (1, 1, "");
    let mut is_complete = false;
    let mut words = spaced.split_whitespace().peekable();
    while let Some(word) = words.next() {
        is_complete = false;
        match word.to_lowercase().as_str() {
            "per" | "pro" | "par" if !terms.is_empty() => sign = -1,
            "square" | "sq" => power = 2,
            "metric" | "short" | "long" => qualifier = word,
            prefix if PREFIXES.iter().any(|entry| entry.0 == prefix) => qualifier = word,
            // Programs that tidy names turn `kN` into `k_n`, and `MPa` into `m_pa`.
            "k" | "da" => qualifier = word,
            "m" if words.peek().is_some_and(|next| next.eq_ignore_ascii_case("pa")) => {
                qualifier = "M"
            }
            "force" if matches!(terms.last()?.unit.dimension, Mass | Ambiguous) => {
                is_complete = true
            }
            _ => {
                let name = word.trim_end_matches(['-', '1', '2', '3']);
                let exponent = &word[name.len()..];
                power *= if exponent.is_empty() { 1 } else { exponent.parse::<i8>().ok()?.into() };
                let name = format!("{qualifier}{name}");
                let unit = named(&name).or_else(|| torque(&name)).filter(|_| exponent != "1")?;
                terms.push(Term { unit, power: sign * power });
                (power, qualifier, is_complete) = (1, "", true);
            }
        }
    }
    is_complete.then_some(terms)
}

fn product(terms: &[Term]) -> Option<Unit> {
    let (mut powers, mut factor) = ([0; 4], 1.0);
    for Term { unit, power } in terms {
        let Some((_, own)) = POWERS.iter().find(|entry| entry.0 == unit.dimension) else {
            let dimension = if unit.dimension == Ambiguous { Ambiguous } else { Other };
            return Some(Unit { dimension, factor: 1.0 });
        };
        powers.iter_mut().zip(own).for_each(|(sum, own)| *sum += own * power);
        factor *= unit.factor.powi(*power);
    }
    let dimension = POWERS.iter().find(|entry| entry.1 == powers).map_or(Other, |entry| entry.0);
    factor.is_normal().then_some(Unit { dimension, factor })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The factors are those of NIST's Special Publication 811, to its seven digits.
    #[test]
    fn units_have_their_dimension_and_size() {
        let cases = [
            ("kilonewtons", Force, 1e3),
            ("KN", Force, 1e3),
            ("k_n", Force, 1e3),
            ("m_pa", Stress, 1e6),
            ("mN", Force, 1e-3),
            ("MN", Force, 1e6),
            ("lbf", Force, 4.448222),
            ("kips", Force, 4448.222),
            ("tonnes-force", Mass, 9806.65),
            ("short tons", Mass, 8896.443),
            ("kN·m", Torque, 1e3),
            ("Nmm", Torque, 1e-3),
            ("ft-lbf", Torque, 1.355818),
            ("lbf.in", Torque, 0.1129848),
            ("N/mm²", Stress, 1e6),
            ("kN m^-2", Stress, 1e3),
            ("kgf/cm2", Stress, 98066.5),
            ("pounds per square inch", Stress, 6894.757),
            ("km/h", Velocity, 0.2777778),
            ("m·s⁻¹", Velocity, 1.0),
            ("mm_min", Velocity, 1.666667e-5),
            ("mph", Velocity, 0.44704),
            ("rpm", AngularVelocity, 0.1047198),
            ("tr/min", AngularVelocity, 0.1047198),
            ("°/s", AngularVelocity, 1.745329e-2),
            ("μm", Length, 1e-6),
            ("in.", Length, 0.0254),
            ("Milliseconds", Time, 1e-3),
        ];
        for (text, dimension, factor) in cases {
            let unit = Unit::parse(text).unwrap_or_else(|| panic!("{text}"));
            assert!(unit.dimension == dimension, "{text}: {unit:?}");
            assert!((unit.factor / factor - 1.0).abs() < 1e-6, "{text}: {unit:?}");
        }
    }

    #[test]
    fn other_words_are_no_units_of_a_table() {
        for text in ["", "per", "force", "kN per", "furlong", "tin", "kilo", "m1"] {
            assert_eq!(Unit::parse(text), None, "{text}");
        }
        for (text, dimension) in [("kN/m", Other), ("m/s2", Other), ("tons", Ambiguous)] {
            assert_eq!(Unit::parse(text).unwrap().dimension, dimension, "{text}");
        }
    }
}
