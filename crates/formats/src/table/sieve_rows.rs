//! What each row of a sieve analysis is: a sieve, the pan, the total or a note.

use std::ops::ControlFlow;

use super::cell::{Measure, Sieve};
use super::columns::is_words;
use super::header::{MAX_NOTES, Note};
use super::heading::Heading;
use super::layout::{Column, Layout};
use super::rows::{Row, shown};
use super::vocabulary::{PAN, TOTAL};
use super::wanted::Wanted;
use crate::{Error, Result};

/// The most rows of a sheet, with all its samples.
const MAX_ROWS: usize = 100_000;

/// The rows below the header; with a `sample`, those that have its name in a cell.
pub(super) fn data_rows(layout: &Layout, sample: Option<&str>) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    layout.sheet.visit(|row| {
        let is_sample =
            |name: &str| row.cells().any(|cell| cell.to_lowercase() == name.to_lowercase());
        if row.line >= layout.first_line && sample.is_none_or(is_sample) {
            rows.push(row.clone());
        }
        match rows.len() > MAX_ROWS {
            true => Err(layout.sheet.fault(format!("a grading has at most {MAX_ROWS} rows"))),
            false => Ok(ControlFlow::Continue(())),
        }
    })?;
    match sample.filter(|_| rows.is_empty()) {
        Some(name) => Err(layout.sheet.fault(format!("no row is of the sample {}", shown(name)))),
        None => Ok(rows),
    }
}

enum RowKind {
    Sieve,
    Pan,
    Total,
    /// A caption, a footnote or a figure such as `D50`.
    Note,
    /// Neither a size nor words, as a mistyped size is.
    Unreadable,
}

impl RowKind {
    /// The kind of a row with this `cell` in the column of the sieves, and this `label`.
    fn of(cell: &str, label: &Heading, has_value: bool) -> Self {
        let is_figure = label.text.starts_with(['D', 'd']);
        match Sieve::new(cell) {
            Some(Sieve::Measure(it)) if it.readings.value(None) == Some(0.0) => Self::Pan,
            _ if cell.starts_with(['<', '≤']) || cell.starts_with("-#") || cell == "-200" => {
                Self::Pan
            }
            Some(_) => Self::Sieve,
            None if label.has_word(TOTAL) => Self::Total,
            None if label.has_word(PAN) => Self::Pan,
            None if is_words(&label.text) || is_figure || (is_blank(cell) && !has_value) => {
                Self::Note
            }
            None => Self::Unreadable,
        }
    }
}

/// Whether a cell is empty or a dash.
pub(super) fn is_blank(cell: &str) -> bool {
    cell.trim_matches(['-', '–', '—']).is_empty()
}

/// A sheet's rows, by what they are.
#[derive(Default)]
pub(super) struct SieveRows<'a> {
    pub sieves: Vec<&'a Row>,
    pub pan: Option<&'a Row>,
    pub total: Option<&'a Row>,
    pub footnotes: Vec<Note>,
}

impl<'a> SieveRows<'a> {
    pub(super) fn of(
        layout: &Layout,
        rows: &'a [Row],
        [sieve, share]: [&Column; 2],
        warnings: &mut Vec<Error>,
    ) -> Result<Self> {
        let mut parts = Self::default();
        // Rows of words may end the table. If sieves follow, the first of them is the fault.
        let mut interruption: Option<Error> = None;
        let mut passed_over = None;
        for row in rows {
            let cell = row.cell(sieve.index);
            let fault = |cause: &str| layout.sheet.fault_in(row.line, sieve.index, cause);
            let words = row.cells().find(|it| is_words(it)).filter(|_| is_blank(cell));
            let label = Heading::new(words.unwrap_or(cell));
            let has_value = Measure::new(row.cell(share.index)).is_some();
            let no_sieve = || fault(&format!("{} is not a sieve's size", shown(&label.text)));
            let has_ended =
                interruption.is_some() || (parts.pan.is_some() && !parts.sieves.is_empty());
            match RowKind::of(cell, &label, has_value) {
                _ if layout.is_comment(row) => parts.note(row),
                // Below the table, the value of a figure may stand in the column of the sieves.
                RowKind::Sieve | RowKind::Unreadable if has_ended && !has_value => parts.note(row),
                RowKind::Sieve => {
                    if let Some(fault) = interruption {
                        return Err(fault.with_remedy(
                            "keep one table in a sheet, with nothing between its sieves",
                        ));
                    }
                    layout.check_width(row)?;
                    parts.sieves.push(row);
                }
                RowKind::Pan if parts.pan.is_none() => parts.pan = Some(row),
                RowKind::Total if parts.total.is_none() && has_value => {
                    parts.total = Some(row);
                    interruption.get_or_insert_with(no_sieve);
                }
                RowKind::Pan | RowKind::Total | RowKind::Note => {
                    if has_value {
                        let cause = format!(
                            "{} is no sieve, so its row is passed over",
                            shown(&label.text)
                        );
                        passed_over.get_or_insert_with(|| fault(&cause));
                    }
                    // A caption such as `fine aggregate` may stand between the sieves, but no header.
                    if has_value || Wanted::SIEVE.is_meant_by(&label) {
                        interruption.get_or_insert_with(no_sieve);
                    }
                    parts.note(row);
                }
                RowKind::Unreadable if is_blank(cell) => {
                    return Err(fault("this row has no sieve")
                        .with_remedy("name it `pan` or `total`, if it is one"));
                }
                RowKind::Unreadable => return Err(no_sieve()),
            }
        }
        warnings.extend(passed_over);
        Ok(parts)
    }

    fn note(&mut self, row: &Row) {
        self.footnotes.extend((self.footnotes.len() < MAX_NOTES).then(|| Note::of(row)));
    }
}
