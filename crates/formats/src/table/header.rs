//! What a table's header says: which columns to take, and their units.

/// How a heading of the first quantity starts.
const ABSCISSAS: [&str; 11] = [
    "t", "time", "temps", "zeit", "size", "sieve", "tamis", "aperture", "opening", "diameter", "d",
];
/// How a heading of the second quantity starts.
const ORDINATES: [&str; 9] =
    ["value", "force", "load", "torque", "velocity", "speed", "stress", "passing", "passant"];

/// Units that are converted: the name, the power of ten, and the unit that results. A length can
/// only be a sieve's size, which is in millimetres.
const UNITS: [(&str, i32, &str); 14] = [
    ("ms", -3, "s"),
    ("µs", -6, "s"),
    ("us", -6, "s"),
    ("m", 3, "mm"),
    ("cm", 1, "mm"),
    ("µm", -3, "mm"),
    ("dan", 1, "N"),
    ("kn", 3, "N"),
    ("knm", 3, "N m"),
    ("kpa", 3, "Pa"),
    ("mpa", 6, "Pa"),
    ("mm/s", -3, "m/s"),
    ("cm/s", -2, "m/s"),
    ("um", -3, "mm"),
];
/// Units that are refused. `mn` may be meganewtons, millinewtons or minutes.
const FOREIGN: [&str; 11] =
    ["min", "mn", "h", "in", "inch", "km/h", "rpm", "deg/s", "lbf", "kgf", "psi"];

/// One column's heading, in lower case.
#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    name: String,
    unit: String,
}

/// What a heading's unit means for the values below it.
pub(super) enum Unit {
    /// It is the expected one, or there is none.
    Plain,
    Converted {
        power: i32,
        to: &'static str,
    },
    Foreign,
}

impl Heading {
    /// Reads `Time (ms)`, `time [ms]` and `time_ms` alike.
    pub(super) fn new(cell: &str) -> Self {
        let cell = cell.to_lowercase();
        let name = cell.split(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty());
        let unit = cell.rsplit_once(['(', '[']).or_else(|| cell.rsplit_once(['_', ' ']));
        let unit = unit.unwrap_or_default().1.replace([')', ']', ' ', '.', '·'], "");
        Self { name: name.unwrap_or_default().to_owned(), unit }
    }

    pub(super) fn unit(&self) -> Unit {
        match UNITS.iter().find(|(name, ..)| *name == self.unit) {
            Some(&(_, power, to)) => Unit::Converted { power, to },
            None if FOREIGN.contains(&self.unit.as_str()) => Unit::Foreign,
            None => Unit::Plain,
        }
    }
}

/// Among the columns that hold `numbers`, those of the first and the second quantity.
pub(super) fn choose(numbers: &[usize], headings: &[Heading]) -> Option<[usize; 2]> {
    let named = |column: usize, names: &[&str]| {
        headings.get(column).is_some_and(|heading| names.contains(&heading.name.as_str()))
    };
    if let &[a, b] = numbers {
        let swapped = !named(a, &ABSCISSAS) && (named(b, &ABSCISSAS) || named(a, &ORDINATES));
        return Some(if swapped { [b, a] } else { [a, b] });
    }
    let only = |names: &[&str]| {
        let mut found = numbers.iter().filter(|&&column| named(column, names));
        found.next().copied().filter(|_| found.next().is_none())
    };
    Some([only(&ABSCISSAS)?, only(&ORDINATES)?])
}
