//! The cells of a run's CSV tables: text stays text, and numbers keep every bit.

use std::fmt::Write as _;

use serde::{Deserialize, Serialize};

/// Rows of CSV, built cell by cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct CsvRows(String);

impl CsvRows {
    /// The header with these names.
    pub(super) fn header<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut rows = Self::default();
        names.into_iter().fold(&mut rows, Self::text).end();
        rows
    }

    /// Adds text. An apostrophe keeps a spreadsheet from running it as a formula.
    pub(super) fn text(&mut self, text: &str) -> &mut Self {
        let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
        if text.contains([',', ';', '"', '\t', '\r', '\n']) {
            self.cell(format_args!("\"{guard}{}\"", text.replace('"', "\"\"")))
        } else {
            self.cell(format_args!("{guard}{text}"))
        }
    }

    /// Adds the shortest digits that read back as the same number, or an empty cell.
    pub(super) fn number(&mut self, value: impl Into<Option<f64>>) -> &mut Self {
        match value.into() {
            None => self.cell(""),
            Some(plain) if plain == 0.0 || (1e-4..1e15).contains(&plain.abs()) => self.cell(plain),
            Some(value) => self.cell(format_args!("{value:e}")),
        }
    }

    /// Adds a cell that needs no quotes, such as a count.
    pub(super) fn cell(&mut self, value: impl std::fmt::Display) -> &mut Self {
        write!(self.0, "{value},").expect("a string takes any text");
        self
    }

    /// Ends the row.
    pub(super) fn end(&mut self) {
        self.0.pop();
        self.0.push('\n');
    }

    pub(super) fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_numbers_keep_every_bit() {
        let mut rows = CsvRows::default();
        rows.text("=1+1").text("a,\"b\"").number(None).number(0.1 + 0.2).number(-1e-300).end();
        assert_eq!(rows.0, "'=1+1,\"a,\"\"b\"\"\",,0.30000000000000004,-1e-300\n");
    }
}
