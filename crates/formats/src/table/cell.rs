//! What one cell holds: a number with or without a unit, a time of day, or a sieve's designation.

use super::number::Readings;
use super::units::Unit;

/// The openings in mm of the numbered sieves of ASTM E11.
const MESH_OPENINGS: [(u32, f64); 31] = [
    (4, 4.75),
    (5, 4.0),
    (6, 3.35),
    (7, 2.8),
    (8, 2.36),
    (10, 2.0),
    (12, 1.7),
    (14, 1.4),
    (16, 1.18),
    (18, 1.0),
    (20, 0.85),
    (25, 0.71),
    (30, 0.6),
    (35, 0.5),
    (40, 0.425),
    (45, 0.355),
    (50, 0.3),
    (60, 0.25),
    (70, 0.212),
    (80, 0.18),
    (100, 0.15),
    (120, 0.125),
    (140, 0.106),
    (170, 0.09),
    (200, 0.075),
    (230, 0.063),
    (270, 0.053),
    (325, 0.045),
    (400, 0.038),
    (450, 0.032),
    (500, 0.025),
];

/// A number, and the text after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measure<'a> {
    pub digits: &'a str,
    pub readings: Readings,
    /// Empty for a bare number.
    pub suffix: &'a str,
}

impl<'a> Measure<'a> {
    pub(super) fn new(cell: &'a str) -> Option<Self> {
        let bytes = cell.as_bytes();
        let is_exponent = |at: usize| {
            let digits = cell[at + 1..].strip_prefix(['+', '-']).unwrap_or(&cell[at + 1..]);
            digits.starts_with(|c: char| c.is_ascii_digit())
        };
        let starts_suffix = |&(at, letter): &(usize, char)| match bytes[at] {
            b'e' | b'E' | b'd' | b'D' => !is_exponent(at),
            _ => letter.is_alphabetic() || matches!(letter, '%' | '‰' | '°' | '"' | '″' | '”'),
        };
        let end = cell.char_indices().find(starts_suffix).map(|(at, _)| at);
        let end = end.or_else(|| cell.strip_suffix("''").map(str::len)).unwrap_or(cell.len());
        let (digits, suffix) = (cell[..end].trim_end(), &cell[end..]);
        let readings = Readings::new(Some(digits).filter(|digits| !digits.is_empty())?);
        readings.is_number().then_some(Self { digits, readings, suffix })
    }

    /// Whether it is a bare number, or has a known unit.
    pub(super) fn is_known(&self) -> bool {
        self.suffix.is_empty() || Unit::parse(self.suffix).is_some()
    }
}

/// A reading of a clock, such as `2024-05-01 10:15:00.25`, `0:00:01` or `01:30.5`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clock<'a> {
    /// What stands before the time of day.
    pub date: &'a str,
    pub seconds: f64,
}

impl<'a> Clock<'a> {
    pub(super) fn new(cell: &'a str) -> Option<Self> {
        let (date, time) = cell.trim_end_matches('Z').rsplit_once([' ', 'T']).unwrap_or(("", cell));
        let (whole, seconds) =
            time.rsplit_once(':').filter(|_| !date.contains(char::is_alphabetic))?;
        let (hours, minutes) = match whole.split_once(':') {
            Some(parts) => parts,
            // Without decimals, `10:15` may be hours and minutes, or minutes and seconds.
            None => seconds.contains(['.', ',']).then_some(("0", whole))?,
        };
        let minutes =
            60.0 * f64::from(hours.parse::<u32>().ok()?) + f64::from(minutes.parse::<u32>().ok()?);
        let seconds =
            seconds.replace(',', ".").parse().ok().filter(|it| (0.0..61.0).contains(it))?;
        Some(Self { date, seconds: f64::mul_add(60.0, minutes, seconds) })
    }
}

/// A sieve as a laboratory's sheet names it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Sieve<'a> {
    Measure(Measure<'a>),
    /// A fraction such as `1 1/2`, in inches, and whether the cell says that it is inches.
    Fraction(f64, bool),
    /// Such as `No. 4` or `#200`.
    Mesh(u32),
}

impl<'a> Sieve<'a> {
    /// Of two names, as in `3/4" (19 mm)`, the metric one is taken.
    pub(super) fn new(cell: &'a str) -> Option<Self> {
        let Some((first, second)) = cell.split_once(['(', '[']) else { return Self::single(cell) };
        let names = [first.trim(), second.trim_end_matches([')', ']']).trim()].map(Self::single);
        let is_metric =
            |name: &&Self| matches!(name, Self::Measure(it) if it.suffix.ends_with('m'));
        match names {
            [Some(_), Some(_)] => names.iter().flatten().find(is_metric).copied().or(names[0]),
            _ => None,
        }
    }

    fn single(name: &'a str) -> Option<Self> {
        let lower = name.to_lowercase();
        let prefixes = ["#", "no.", "no", "n°", "nº", "nr.", "nr", "№", "mesh"];
        let number = prefixes.iter().find_map(|prefix| lower.strip_prefix(prefix));
        let number = number.or_else(|| lower.strip_suffix("mesh").or(lower.strip_suffix('#')));
        match number {
            Some(number) => number.trim().parse().ok().map(Self::Mesh),
            None => Measure::new(name).map(Self::Measure).or_else(|| fraction(&lower)),
        }
    }
}

/// The opening in mm of the sieve with this number.
pub(super) fn mesh_opening(number: f64) -> Option<f64> {
    MESH_OPENINGS.iter().find(|entry| f64::from(entry.0) == number).map(|entry| entry.1)
}

/// Reads `3/4`, `1 1/2 in`, `1-1/2"` and `1½`. A size class such as `8/16` is no such fraction.
fn fraction(name: &str) -> Option<Sieve<'static>> {
    let signs = [
        ("½", " 1/2"),
        ("¼", " 1/4"),
        ("¾", " 3/4"),
        ("⅜", " 3/8"),
        ("⅝", " 5/8"),
        ("⅞", " 7/8"),
        ("⁄", "/"),
    ];
    let name =
        signs.iter().fold(name.to_owned(), |name, (sign, digits)| name.replace(sign, digits));
    let (before, after) = name.split_once('/')?;
    let (whole, numerator) = before.trim().rsplit_once([' ', '-']).unwrap_or(("0", before.trim()));
    let suffix = after.trim_start_matches(|c: char| c.is_ascii_digit());
    let denominator = &after[..after.len() - suffix.len()];
    let [whole, numerator, denominator] =
        [whole, numerator, denominator].map(|it| it.trim().parse::<u8>().ok());
    let (whole, numerator, denominator) = (whole?, numerator?, denominator?);
    let is_marked = Unit::parse(suffix.trim_start_matches('-')) == Some(Unit::INCH);
    let is_fraction =
        numerator % 2 == 1 && numerator < denominator && denominator.is_power_of_two();
    let inches = f64::from(whole) + f64::from(numerator) / f64::from(denominator);
    (is_fraction && (is_marked || suffix.trim().is_empty()))
        .then_some(Sieve::Fraction(inches, is_marked))
}
