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
        let cell = cell.strip_suffix('%').unwrap_or(cell).trim().replace('−', "-");
        Self([read(&cell, '.', ','), read(&cell, ',', '.')])
    }

    pub(super) fn is_number(&self) -> bool {
        self.0 != [None; 2]
    }

    /// The mark that this cell shows to be the decimal one.
    pub(super) fn evidence(&self) -> Option<DecimalMark> {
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

fn read(cell: &str, decimal: char, grouping: char) -> Option<f64> {
    let digits = cell.trim_start_matches(['+', '-']);
    let sign = &cell[..cell.len() - digits.len()];
    let whole = digits.split([decimal, 'e', 'E', 'd', 'D']).next()?;
    let rest = &digits[whole.len()..];
    let groups: Vec<&str> = whole.split(|c| c == grouping || SPACERS.contains(&c)).collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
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
            ("25 %", 25.0),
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
