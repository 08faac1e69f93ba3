//! Tables as people, loggers and spreadsheets save them: drive signals and gradings.
//!
//! ```text
//! a text or a workbook ─▶ rows ─▶ layout ─▶ the two columns, with their units ─▶ numbers
//!         workbook.rs   rows.rs   layout.rs    columns.rs, wanted.rs             signal.rs
//!                                 header.rs    heading.rs, units.rs              grading.rs, curve.rs
//! ```
//!
//! A unit is converted or refused, and never ignored. What is ambiguous is refused, and whatever
//! changes a value or chooses among columns leaves a warning.

mod cell;
mod columns;
mod curve;
mod grading;
mod header;
mod heading;
mod layout;
mod number;
mod rows;
mod sieve_rows;
mod sieves;
mod signal;
#[cfg(test)]
mod tests;
mod units;
mod vocabulary;
mod wanted;
mod workbook;

use std::path::Path;

use granum_sim::{ColumnOptions, Quantity, TableOptions};

use self::layout::Layout;
use self::rows::Sheet;
use self::signal::SignalRequest;
use self::wanted::Wanted;
use crate::{Error, Result, text};

/// The size of a file: over ten million rows.
const MAX_BYTES: u64 = 1 << 29;
/// Columns beyond these are not looked at.
const MAX_COLUMNS: usize = 1024;
/// How a ZIP archive such as .xlsx starts, and how Excel's older and encrypted files do.
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

/// What a table is read for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose<'a> {
    /// A scenario's signal or grading.
    Scenario(&'a TableOptions),
    /// An evolution of an LMGC90 deck.
    Evolution(Quantity),
    /// Any two columns. Lengths become millimetres, and all else SI units.
    Unknown,
}

/// The two columns of a file.
#[derive(Debug)]
pub(crate) struct NumberTable {
    pub rows: Vec<[f64; 2]>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
    pub warnings: Vec<Error>,
}

impl NumberTable {
    pub(crate) fn read(path: &Path, purpose: Purpose) -> Result<Self> {
        let options = if let Purpose::Scenario(options) = purpose { Some(options) } else { None };
        let sheet = options.and_then(|options| options.sheet.as_ref());
        // A pipe cannot be read twice.
        let head = if path.is_file() { text::head(path, MAX_BYTES)? } else { Vec::new() };
        if head.starts_with(ZIP_MAGIC) {
            let has_sieves = options.is_some_and(|it| it.quantity == Quantity::Grading);
            return workbook::read(path, sheet, has_sieves, |sheet| Self::of(sheet, purpose));
        }
        if head.starts_with(COMPOUND_FILE_MAGIC) {
            let error = Error::new(path, "this is an .xls workbook, or one with a password");
            return Err(error.with_remedy("save it as .xlsx without a password, or as CSV"));
        }
        let text = text::read_text(path, MAX_BYTES)?;
        if sheet.is_some() {
            return Err(
                Error::new(path, "this is a text file, which has no sheets").at_key("sheet")
            );
        }
        Self::of(Sheet::of_text(path, text), purpose)
    }

    fn of(sheet: Sheet, purpose: Purpose) -> Result<Self> {
        let no_keys = &ColumnOptions::default();
        let (argument, value, options) = match purpose {
            Purpose::Scenario(options) if options.quantity == Quantity::Grading => {
                return grading::read(&Layout::find(sheet, Wanted::SIEVE)?, options);
            }
            Purpose::Scenario(it) => {
                (Wanted::TIME, Wanted::of(it.quantity), [&it.argument, &it.value])
            }
            Purpose::Evolution(quantity) => (Wanted::TIME, Wanted::of(quantity), [no_keys; 2]),
            Purpose::Unknown => (Wanted::TIME_OR_SIEVE, Wanted::ANY, [no_keys; 2]),
        };
        let ignores_further_columns = matches!(purpose, Purpose::Evolution(_));
        let request = SignalRequest { value, options, ignores_further_columns };
        signal::read(Layout::find(sheet, argument)?, &request)
    }
}
