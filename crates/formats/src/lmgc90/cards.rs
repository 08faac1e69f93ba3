//! The fixed-column lines of a deck, and Fortran's rules for the numbers in them.

use std::cell::OnceCell;
use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::Path;

use glam::DVec3;

use crate::text::Lines;
use crate::{Error, Result};

/// The size of one file of a deck. Ten million polyhedra take about 50 GiB.
const MAX_BYTES: u64 = 1 << 38;
/// The largest value. The fifth power of a length must not overflow.
const MAX_VALUE: f64 = 1e30;
/// The width of a real's field.
const REAL: usize = 14;
/// The decimals implied in a real that has no point.
const IMPLIED_DECIMALS: i32 = 7;

/// Columns, counted from 1 as in LMGC90's source.
pub(super) type Columns = RangeInclusive<usize>;
/// Where a line has its keyword.
pub(super) const KEYWORD: Columns = 2..=6;

/// Reads one file of a deck line by line (Fortran's cards), and skips blank lines and comments.
pub(super) struct Cards {
    lines: Lines,
    /// The present line is handed out again by the next [`advance`](Self::advance).
    held: bool,
    /// The first number whose columns give another value than it shows.
    misread_number: OnceCell<Error>,
}

impl Cards {
    pub(super) fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            lines: Lines::open(path, MAX_BYTES)?,
            held: false,
            misread_number: OnceCell::new(),
        })
    }

    /// The warning about this file, if there is one.
    pub(super) fn finish(self) -> Option<Error> {
        self.misread_number.into_inner()
    }

    /// Moves to the next line; false at the end of the file.
    pub(super) fn advance(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.held) {
            return Ok(true);
        }
        while self.lines.advance()? {
            if !(self.line().is_empty() || self.line().starts_with(['!', '#'])) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves to the next line, which must be there and hold `what`.
    pub(super) fn require(&mut self, what: &str) -> Result<()> {
        if self.advance()? { Ok(()) } else { Err(self.cut_off(what)) }
    }

    /// Moves to the next line, which must have this keyword.
    pub(super) fn expect(&mut self, keyword: &str) -> Result<()> {
        self.expect_among(&[keyword])
    }

    /// Moves to the next line, which must have one of these keywords. An error names the first.
    pub(super) fn expect_among(&mut self, keywords: &[&str]) -> Result<()> {
        self.require(keywords[0])?;
        let is_known = keywords.iter().any(|keyword| self.is(keyword));
        if is_known { Ok(()) } else { Err(self.unexpected(keywords[0])) }
    }

    /// Moves to the next line only if it has `word` at this column.
    pub(super) fn accept(&mut self, column: usize, word: &str) -> Result<bool> {
        if !self.advance()? {
            return Ok(false);
        }
        self.held = !self.word(column..=column + word.len() - 1).eq_ignore_ascii_case(word);
        Ok(!self.held)
    }

    /// Whether the line has this keyword.
    pub(super) fn is(&self, keyword: &str) -> bool {
        self.word(KEYWORD).eq_ignore_ascii_case(keyword)
    }

    /// Moves to the next line of a body, and tells whether it closes that body.
    pub(super) fn closes_body(&mut self) -> Result<bool> {
        self.require("the $$$$$$ that closes the body")?;
        if self.is("") || self.is("bdyty") {
            return Err(self.unexpected("a record, or the $$$$$$ that closes the body,"));
        }
        Ok(self.is("$$$$$"))
    }

    /// The text in these columns, without the blanks around it.
    pub(super) fn word(&self, columns: Columns) -> &str {
        self.line()[self.bytes(&columns)].trim()
    }

    /// The integer in these columns.
    pub(super) fn count(&self, columns: Columns, key: &str) -> Result<usize> {
        let word = self.word(columns.clone());
        let value = word.replace(' ', "").parse();
        value.map_err(|_| self.misplaced(columns, key, "a whole number"))
    }

    /// The real in the 14 columns from `first`.
    pub(super) fn real(&self, first: usize, key: &str) -> Result<f64> {
        let columns = first..=first + REAL - 1;
        let bytes = self.bytes(&columns);
        if !self.lines.is_ended() && self.lines.text().chars().count() < *columns.end() {
            return Err(self.cut_off(key).with_remedy("if it is whole, end it with a line break"));
        }
        let field = &self.line()[bytes.clone()];
        let value = fortran_real(field, IMPLIED_DECIMALS)
            .ok_or_else(|| self.misplaced(columns.clone(), key, "a number"))?;
        if value.abs() > MAX_VALUE {
            return Err(self.fault(columns, format!("must be below {MAX_VALUE:e}")).at_key(key));
        }
        let shown = self.token_around(bytes.clone());
        let plain = shown == field.trim() && shown.contains('.');
        if !plain && (shown.is_empty() || fortran_real(shown, 0) != Some(value)) {
            if self.line()[..bytes.end].contains('\t') {
                return Err(self.misplaced(columns, key, "a number"));
            }
            if !shown.is_empty() {
                self.misread_number.get_or_init(|| self.misread(columns, key, value));
            }
        }
        Ok(value)
    }

    /// The real in the 14 columns from `first`, which must not be negative.
    pub(super) fn non_negative(&self, first: usize, key: &str) -> Result<f64> {
        self.within(first, key, 0.0..=MAX_VALUE, "must not be negative")
    }

    /// The real in the 14 columns from `first`, which must be in `range`.
    pub(super) fn within(
        &self,
        first: usize,
        key: &str,
        range: RangeInclusive<f64>,
        rule: &str,
    ) -> Result<f64> {
        match self.real(first, key)? {
            value if range.contains(&value) => Ok(value),
            _ => Err(self.fault(first..=first + REAL - 1, rule).at_key(key)),
        }
    }

    /// The three reals in columns 35-48, 56-69 and 77-90.
    pub(super) fn triple(&self, key: &str) -> Result<DVec3> {
        Ok(DVec3::new(self.real(35, key)?, self.real(56, key)?, self.real(77, key)?))
    }

    /// The [`triple`](Self::triple) of the next line, which must have no keyword.
    pub(super) fn next_triple(&mut self, key: &str) -> Result<DVec3> {
        self.continuation(key)?;
        self.triple(key)
    }

    /// Moves to the next line, which must have no keyword.
    pub(super) fn continuation(&mut self, what: &str) -> Result<()> {
        self.require(what)?;
        if self.is("") { Ok(()) } else { Err(self.unexpected(what)) }
    }

    /// Moves past the next `$bdyty` to its `RBDY3` line; false at the end of the file.
    pub(super) fn next_body(&mut self) -> Result<bool> {
        while self.advance()? {
            if self.is("bdyty") {
                self.require("the body's kind")?;
                if !self.is("RBDY3") {
                    return Err(self.unsupported(KEYWORD, "body kind", "RBDY3"));
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A fault in these columns of the line.
    pub(super) fn fault(&self, columns: Columns, cause: impl Display) -> Error {
        let bytes = self.bytes(&columns);
        self.file_fault(cause).in_line(self.lines.number(), self.line(), bytes)
    }

    /// A fault on an earlier `line`.
    pub(super) fn fault_at(&self, line: usize, cause: impl Display) -> Error {
        self.file_fault(cause).at_line(line)
    }

    /// A fault of the whole file.
    pub(super) fn file_fault(&self, cause: impl Display) -> Error {
        Error::new(self.lines.path(), cause)
    }

    /// The line's number.
    pub(super) fn number(&self) -> usize {
        self.lines.number()
    }

    /// The refusal of the name in these columns.
    pub(super) fn unsupported(&self, columns: Columns, what: &str, supported: &str) -> Error {
        let cause = format!("the {what} `{}` is not supported", self.word(columns.clone()));
        self.fault(columns, cause).with_remedy(format!("Granum reads {supported}"))
    }

    /// The refusal of the body's number on an `RBDY3` line.
    pub(super) fn no_such_body(&self, number: usize) -> Error {
        let error = self.fault(7..=15, format!("BODIES.DAT has no body {number}"));
        error.with_remedy("bodies are numbered from 1, in that file's order")
    }

    fn unexpected(&self, what: &str) -> Error {
        let error = self.fault(KEYWORD, format!("expected {what} on this line"));
        error.with_remedy("keywords stand in columns 2-6; check the counts and lines above")
    }

    fn cut_off(&self, what: &str) -> Error {
        self.fault_at(self.number(), format!("the file is cut off: it ends before {what}"))
    }

    fn misplaced(&self, columns: Columns, key: &str, what: &str) -> Error {
        let cause = format!("expected {what} in columns {}-{}", columns.start(), columns.end());
        self.fault(columns, cause).at_key(key).with_remedy("align it with spaces, not tabs")
    }

    fn misread(&self, columns: Columns, key: &str, value: f64) -> Error {
        let (first, last) = (columns.start(), columns.end());
        let remedy = format!("write it with a decimal point, within columns {first}-{last}");
        let cause = format!("this is read as {value:e}, as LMGC90 reads it");
        self.fault(columns, cause).at_key(key).with_remedy(remedy)
    }

    fn line(&self) -> &str {
        self.lines.text().trim_end()
    }

    fn bytes(&self, columns: &Columns) -> Range<usize> {
        let line = self.line();
        let ascii = line.is_ascii();
        let offset = |characters: usize| match ascii {
            true => characters.min(line.len()),
            false => line.char_indices().nth(characters).map_or(line.len(), |(offset, _)| offset),
        };
        offset(columns.start() - 1)..offset(*columns.end())
    }

    /// The field's text, with the digits and signs that run over its edges.
    fn token_around(&self, field: Range<usize>) -> &str {
        let line = self.line().as_bytes();
        let numeric = |at: usize| line.get(at).is_some_and(|byte| b"0123456789+-.".contains(byte));
        let Range { mut start, mut end } = field;
        while start > 0 && numeric(start) && numeric(start - 1) {
            start -= 1;
        }
        while end > start && line[end - 1] != b' ' && numeric(end) {
            end += 1;
        }
        self.line()[start..end].trim()
    }
}

/// A real as Fortran reads it: blanks are dropped, nothing is zero, the exponent's letter is `D`,
/// `E` or left out, and a mantissa without a point has `implied` decimals. A comma is a point.
fn fortran_real(field: &str, implied: i32) -> Option<f64> {
    let text: String =
        field.chars().filter(|&c| c != ' ').map(|c| if c == ',' { '.' } else { c }).collect();
    if text.is_empty() {
        return Some(0.0);
    }
    let starts_exponent = |&(at, c): &(usize, char)| at > 0 && "DdEe+-".contains(c);
    let split = text.char_indices().find(starts_exponent).map_or(text.len(), |(at, _)| at);
    let (mantissa, exponent) = text.split_at(split);
    let exponent: i16 = match exponent {
        "" => 0,
        _ => exponent.strip_prefix(char::is_alphabetic).unwrap_or(exponent).parse().ok()?,
    };
    let exponent = i32::from(exponent) - if mantissa.contains('.') { 0 } else { implied };
    format!("{mantissa}e{exponent}").parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reals_follow_the_rules_of_fortran() {
        let cases = [
            ("-0.1800000D-01", -0.018),
            (" 1.2144882e-09", 1.2144882e-9),
            ("  0.1-100", 0.1e-100),
            (" 1 2.5 d+ 1", 125.0),
            ("          2700", 2.7e-4),
            ("27D2", 2.7e-4),
            ("0,5", 0.5),
            ("   ", 0.0),
        ];
        for (field, value) in cases {
            assert_eq!(fortran_real(field, IMPLIED_DECIMALS), Some(value), "{field}");
        }
        for field in ["NaN", "inf", "1.0D", "0.1D+", "1.2.3", "**************", "=0.5", "-", "é"] {
            assert_eq!(fortran_real(field, IMPLIED_DECIMALS), None, "{field}");
        }
    }
}
