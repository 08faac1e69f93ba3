//! A table's text cut into cells, whichever delimiter separates them.

use std::path::Path;

use super::number::Readings;
use crate::{Error, Result};

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    Byte(u8),
    Blanks,
}

impl Delimiter {
    pub(super) const COMMA: Self = Self::Byte(b',');
    pub(super) const SEMICOLON: Self = Self::Byte(b';');

    /// Finds the delimiter from the last row with a digit, since a title may hold anything.
    pub(super) fn of(text: &str) -> Self {
        let is_data =
            |line: &&str| line.contains(|c: char| c.is_ascii_digit()) && !is_comment(line);
        let last = text.lines().rfind(is_data).unwrap_or_default().trim();
        let mut words = last.split_ascii_whitespace();
        let spaced = words.clone().count() > 1 && words.all(|word| Readings::new(word).is_number());
        match b";|".iter().find(|byte| last.as_bytes().contains(byte)) {
            Some(&byte) => Self::Byte(byte),
            None if last.contains(", ") || last.contains(",\t") => Self::COMMA,
            None if last.contains('\t') && !last.contains(" \t") && !last.contains("\t\t") => {
                Self::Byte(b'\t')
            }
            None if spaced || !last.contains(',') => Self::Blanks,
            None => Self::COMMA,
        }
    }
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('!') || line.strip_prefix('#').is_some_and(|rest| !is_formula_error(rest))
}

/// What a spreadsheet writes after `#` where a formula failed.
fn is_formula_error(text: &str) -> bool {
    ["DIV/0", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VAL"].iter().any(|e| text.starts_with(e))
}

/// The cells of one row, up to the last that is not empty.
#[derive(Clone, Debug)]
pub(super) struct TextRow {
    pub line: usize,
    pub cells: Vec<String>,
}

/// The rows that are neither blank nor comments.
pub(super) fn rows<'a>(
    path: &'a Path,
    text: &'a str,
    delimiter: Delimiter,
) -> Box<dyn Iterator<Item = Result<TextRow>> + 'a> {
    let Delimiter::Byte(byte) = delimiter else {
        let split = |(line, text): (usize, &str)| row(line, text.split_ascii_whitespace());
        return Box::new((1..).zip(text.lines()).filter_map(split).map(Ok));
    };
    let mut builder = csv::ReaderBuilder::new();
    let reader =
        builder.has_headers(false).flexible(true).delimiter(byte).from_reader(text.as_bytes());
    Box::new(reader.into_records().filter_map(move |record| match record {
        Ok(record) => {
            // A record's position is that of the blank lines before it.
            let start = record.position()?;
            let blank = text.bytes().skip(start.byte() as usize).take_while(|&byte| byte == b'\n');
            row(start.line() as usize + blank.count(), record.iter()).map(Ok)
        }
        Err(error) => Some(Err(Error::new(path, error))),
    }))
}

fn row<'a>(line: usize, cells: impl Iterator<Item = &'a str>) -> Option<TextRow> {
    let clean = |cell: &str| cell.trim().trim_matches('"').trim().to_owned();
    let mut cells: Vec<String> = cells.take(super::MAX_COLUMNS + 1).map(clean).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
    (!is_comment(&cells[0])).then_some(TextRow { line, cells })
}
