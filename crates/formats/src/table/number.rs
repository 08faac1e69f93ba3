//! Numbers as spreadsheets write them, with either decimal mark.

/// What may stand between groups of three digits, besides the mark that is not decimal.
const SPACERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

/// A cell's value with a decimal point, and with a decimal comma; `None` where it has none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Readings([Option<f64>; 2]);

impl Readings {
    pub(super) fn new(cell: &str) -> Self {
        Self::plain(cell).unwrap_or_else(|| {
            let cell = cell.trim().replace('−', "-");
            Self([read(&cell, '.', ','), read(&cell, ',', '.')])
        })
    }

    /// A number with at most one mark, which is read without allocating: long tables hold millions.
    fn plain(cell: &str) -> Option<Self> {
        let mut buffer = [0; 32];
        let bytes = buffer.get_mut(..cell.len())?;
        bytes.copy_from_slice(cell.as_bytes());
        let place = bytes.iter().position(|byte| matches!(byte, b'.' | b','));
        let mark = place.map(|place| std::mem::replace(&mut bytes[place], b'.'));
        let value = str::from_utf8(bytes).ok()?.parse().ok().filter(|it: &f64| it.is_finite())?;
        let Some(place) = place else { return Some(Self([Some(value); 2])) };
        let (whole, decimals) = (cell[..place].trim_start_matches(['+', '-']), &bytes[place + 1..]);
        let may_group =
            is_first_group(whole) && decimals.len() == 3 && decimals.iter().all(u8::is_ascii_digit);
        let grouped = may_group.then(|| (1e3 * value).round());
        Some(Self(if mark == Some(b'.') { [Some(value), grouped] } else { [grouped, Some(value)] }))
    }

    pub(super) fn is_number(&self) -> bool {
        self.0 != [None; 2]
    }

    /// The mark that this cell shows to be the decimal one.
    fn evidence(&self) -> Option<DecimalMark> {
        match self.0 {
            [Some(_), None] => Some(DecimalMark::Point),
            [None, Some(_)] => Some(DecimalMark::Comma),
            _ => None,
        }
    }

    /// The value, if it is the same with either mark or `mark` tells which it is.
    pub(super) fn value(&self, mark: Option<DecimalMark>) -> Option<f64> {
        match self.0 {
            [Some(point), Some(comma)] if point != comma => self.0[mark? as usize],
            [point, comma] => point.or(comma),
        }
    }
}

/// What a table's cells show about its decimal mark. Each array is indexed by [`DecimalMark`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MarkEvidence {
    /// Some cell can be read only with this mark.
    shown: [bool; 2],
    /// Some cell holds this character.
    held: [bool; 2],
}

impl MarkEvidence {
    pub(super) fn add(&mut self, cell: &str, readings: Readings) {
        if let Some(mark) = readings.evidence() {
            self.shown[mark as usize] = true;
        }
        for byte in cell.bytes() {
            self.held = [self.held[0] || byte == b'.', self.held[1] || byte == b','];
        }
    }

    /// The mark that the cells agree on. Where none tells, it is the `usual` one for the file's
    /// delimiter, provided that no cell holds the other.
    pub(super) fn mark(self, usual: DecimalMark) -> Option<DecimalMark> {
        match self.shown {
            [true, false] => Some(DecimalMark::Point),
            [false, true] => Some(DecimalMark::Comma),
            _ => (!self.held[1 - usual as usize]).then_some(usual),
        }
    }
}

/// Whether a thousands mark may follow these digits.
fn is_first_group(digits: &str) -> bool {
    (1..=3).contains(&digits.len()) && !digits.starts_with('0')
}

fn read(cell: &str, decimal: char, grouping: char) -> Option<f64> {
    let digits = cell.trim_start_matches(['+', '-']);
    let sign = &cell[..cell.len() - digits.len()];
    let whole = digits.split([decimal, 'e', 'E', 'd', 'D']).next()?;
    let rest = &digits[whole.len()..];
    let groups: Vec<&str> = whole.split(|c| c == grouping || SPACERS.contains(&c)).collect();
    let grouped = is_first_group(groups[0])
        && groups[1..].iter().all(|group| group.len() == 3)
        && !rest.contains(char::is_alphabetic);
    if rest.contains(grouping) || (groups.len() > 1 && !grouped) {
        return None;
    }
    let rest = rest.replace(decimal, ".").replace(['d', 'D'], "e");
    format!("{sign}{}{rest}", groups.concat()).parse().ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_with_one_meaning_needs_no_mark() {
        let cases = [
            ("0,125", 0.125),
            ("-1.5D+03", -1500.0),
            ("1,250E-1", 0.125),
            ("1.234,5", 1234.5),
            ("1,234,567", 1_234_567.0),
            ("−12\u{202f}000,5", -12_000.5),
        ];
        for (cell, value) in cases {
            assert_eq!(Readings::new(cell).value(None), Some(value), "{cell}");
        }
    }

    #[test]
    fn three_decimals_may_be_thousands() {
        let cell = Readings::new("1,500");
        let values =
            [None, Some(DecimalMark::Comma), Some(DecimalMark::Point)].map(|mark| cell.value(mark));
        assert_eq!(values, [None, Some(1.5), Some(1500.0)]);
    }

    #[test]
    fn other_text_is_no_number() {
        for cell in ["", "nan", "inf", "1e999", "1 2", "1,2,3", "--1", "12 kN", "#DIV/0!"] {
            assert!(!Readings::new(cell).is_number(), "{cell}");
        }
    }
}
