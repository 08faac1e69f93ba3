//! A sheet's rows: a text cut into cells, whichever delimiter separates them, or a workbook's cells.

use std::fmt::Display;
use std::ops::ControlFlow;
use std::path::Path;

use csv::StringRecord;

use super::MAX_COLUMNS;
use super::cell::{Measure, Sieve};
use super::number::{DecimalMark, Readings};
use super::units::Unit;
use crate::{Error, Result};

/// The lines at the end of a text that tell its delimiter.
const SAMPLED_LINES: usize = 60;

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    Byte(u8),
    Blanks,
}

impl Delimiter {
    pub(super) const COMMA: Self = Self::Byte(b',');
    const SEMICOLON: Self = Self::Byte(b';');
    const TAB: Self = Self::Byte(b'\t');

    /// The delimiter of most of the last rows of numbers, since titles and notes may hold anything.
    fn of(text: &str) -> Self {
        let has_digits = |line: &&str| line.contains(|c: char| c.is_ascii_digit());
        let is_remark = |line: &str| {
            is_comment(line)
                && !line.trim_start_matches('#').starts_with(|c: char| c.is_ascii_digit())
        };
        let lines = text.lines().rev().filter(has_digits).filter(|line| !is_remark(line));
        let lines: Vec<&str> = lines.take(SAMPLED_LINES).collect();
        let suggested = lines.iter().map(|line| (Self::of_line(line.trim()), *line));
        let votes: Vec<_> = suggested.filter(|(it, line)| it.finds_two_numbers(line)).collect();
        let count = |delimiter: &Self| votes.iter().filter(|vote| vote.0 == *delimiter).count();
        // A spreadsheet writes a tab for every cell, also for an empty one.
        let tabs = |line: &str| line.matches('\t').count();
        let is_grid = |first: &str| {
            let is_header =
                |line: &str| tabs(line) == tabs(first) && !Self::TAB.finds_two_numbers(line);
            Self::TAB.finds_two_numbers(first)
                && votes.iter().all(|vote| tabs(vote.1) == tabs(first))
                && text.lines().take(SAMPLED_LINES).any(is_header)
        };
        match votes.iter().rev().map(|vote| vote.0).max_by_key(count) {
            Some(Self::Blanks) if is_grid(votes[0].1) => Self::TAB,
            Some(delimiter) => delimiter,
            None => Self::of_line(lines.first().unwrap_or(&"").trim()),
        }
    }

    fn of_line(line: &str) -> Self {
        let mut words = line.split_ascii_whitespace();
        let spaced = words.clone().count() > 1 && words.all(|word| Readings::new(word).is_number());
        match b";|".iter().find(|byte| line.as_bytes().contains(byte)) {
            Some(&byte) => Self::Byte(byte),
            None if line.contains(", ") || line.contains(",\t") => Self::COMMA,
            None if line.contains('\t') && !line.contains(" \t") && !line.contains("\t\t") => {
                Self::TAB
            }
            None if spaced || !line.contains(',') => Self::Blanks,
            None => Self::COMMA,
        }
    }

    fn finds_two_numbers(self, line: &str) -> bool {
        let is_number = |cell: &&str| {
            let cell = cell.trim().trim_start_matches('"');
            let is_digit = |c: char| c.is_ascii_digit();
            cell.trim_start_matches(['+', '-', '−', '.', ',']).starts_with(is_digit)
                || Sieve::new(cell).is_some()
        };
        match self {
            Self::Byte(byte) => line.split(char::from(byte)).filter(is_number).nth(1).is_some(),
            Self::Blanks => line.split_ascii_whitespace().filter(is_number).nth(1).is_some(),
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

/// The cells of one row.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    /// From 1. In a sheet that has been turned, it is the column of the file.
    pub line: usize,
    pub record: StringRecord,
}

impl Row {
    /// The text of a cell, without the blanks and quotes around it. A quote after a number is inches.
    pub(super) fn cell(&self, column: usize) -> &str {
        let cell = self.record.get(column).unwrap_or_default().trim();
        if cell.starts_with('"') && cell.len() > 1 { cell.trim_matches('"').trim() } else { cell }
    }

    /// The number of cells, up to the last that is not empty.
    pub(super) fn width(&self) -> usize {
        let mut columns = 0..self.record.len().min(MAX_COLUMNS);
        columns.rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub(super) fn is_comment(&self) -> bool {
        is_comment(self.cell(0))
    }

    /// Cuts a line at its blanks, but for those within `63 mm`, `No. 4` and `1 1/2`.
    fn split_at_blanks(&mut self, line: &str) {
        self.record.clear();
        let mut words = line.split_ascii_whitespace().take(2 * MAX_COLUMNS).peekable();
        while let Some(word) = words.next() {
            let mut cell = std::borrow::Cow::Borrowed(word);
            while let Some(next) = words.next_if(|next| continues(&cell, next)) {
                cell = format!("{cell} {next}").into();
            }
            self.record.push_field(&cell);
        }
    }
}

/// Whether the word `next` belongs to the same value as `cell`.
fn continues(cell: &str, next: &str) -> bool {
    let is_numeric =
        |text: &str| text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    if is_numeric(next) {
        let is_mesh = cell.len() <= 4 && !is_numeric(cell) && !cell.starts_with('#');
        return (is_mesh || next.contains('/')) && Sieve::new(&format!("{cell} {next}")).is_some();
    }
    let is_bare = match Sieve::new(cell) {
        Some(Sieve::Measure(Measure { suffix, .. })) => suffix.is_empty(),
        other => matches!(other, Some(Sieve::Fraction(_, false))),
    };
    is_bare && Unit::parse(next).is_some()
}

enum Contents {
    Text(String, Delimiter),
    Cells(Vec<Row>),
}

/// A text file, or one sheet of a workbook.
pub(super) struct Sheet<'a> {
    pub path: &'a Path,
    /// Its name in a workbook.
    name: Option<String>,
    contents: Contents,
    /// If rows and columns have been swapped, the line of the file that each column was.
    turned_lines: Option<Vec<usize>>,
    usual_mark: DecimalMark,
}

impl<'a> Sheet<'a> {
    pub(super) fn of_text(path: &'a Path, text: String) -> Self {
        let delimiter = Delimiter::of(&text);
        let is_continental = delimiter == Delimiter::SEMICOLON;
        let usual_mark = if is_continental { DecimalMark::Comma } else { DecimalMark::Point };
        let contents = Contents::Text(text, delimiter);
        Self { path, name: None, contents, turned_lines: None, usual_mark }
    }

    pub(super) fn of_workbook(path: &'a Path, name: &str, rows: Vec<Row>) -> Self {
        let (name, contents) = (Some(name.into()), Contents::Cells(rows));
        Self { path, name, contents, turned_lines: None, usual_mark: DecimalMark::Point }
    }

    /// A sheet with `rows` that were this one's columns. Their cells come from these `lines`.
    pub(super) fn turned(self, rows: Vec<Row>, lines: Vec<usize>) -> Self {
        Self { contents: Contents::Cells(rows), turned_lines: Some(lines), ..self }
    }

    pub(super) fn is_turned(&self) -> bool {
        self.turned_lines.is_some()
    }

    pub(super) fn delimiter(&self) -> Option<Delimiter> {
        match self.contents {
            Contents::Text(_, delimiter) => Some(delimiter),
            Contents::Cells(_) => None,
        }
    }

    /// The decimal mark that usually goes with the delimiter.
    pub(super) fn usual_mark(&self) -> DecimalMark {
        self.usual_mark
    }

    /// A line of a text file, as it is written.
    pub(super) fn line(&self, line: usize) -> Option<&str> {
        let Contents::Text(text, _) = &self.contents else { return None };
        text.lines().nth(line - 1)
    }

    /// Hands each row that is not blank to `visit`. A text's rows share one buffer.
    pub(super) fn visit(
        &self,
        mut visit: impl FnMut(&Row) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut is_done = |row: &Row| Ok::<_, Error>(row.width() > 0 && visit(row)?.is_break());
        let mut row = Row::default();
        match &self.contents {
            Contents::Cells(rows) => {
                for row in rows {
                    if is_done(row)? {
                        break;
                    }
                }
            }
            Contents::Text(text, Delimiter::Blanks) => {
                for line in text.lines() {
                    row.line += 1;
                    row.split_at_blanks(line);
                    if is_done(&row)? {
                        break;
                    }
                }
            }
            Contents::Text(text, Delimiter::Byte(byte)) => {
                let mut builder = csv::ReaderBuilder::new();
                builder.has_headers(false).flexible(true).delimiter(*byte);
                let mut reader = builder.from_reader(text.as_bytes());
                while reader.read_record(&mut row.record).map_err(|error| self.fault(error))? {
                    // A record's position is that of the blank lines before it.
                    let Some(start) = row.record.position() else { continue };
                    let rest = text.as_bytes().get(start.byte() as usize..).unwrap_or_default();
                    let blank = rest.iter().take_while(|&&byte| byte == b'\n').count();
                    row.line = start.line() as usize + blank;
                    if is_done(&row)? {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// A fault of the whole sheet.
    pub(super) fn fault(&self, cause: impl Display) -> Error {
        match &self.name {
            Some(name) => Error::new(self.path, format!("sheet {name:?}: {cause}")),
            None => Error::new(self.path, cause),
        }
    }

    /// A fault in the cell of this `column` in the row of this `line`.
    pub(super) fn fault_in(&self, line: usize, column: usize, cause: impl Display) -> Error {
        let (line, column) = match &self.turned_lines {
            Some(lines) => (lines.get(column).copied().unwrap_or(1), line),
            None => (line, column + 1),
        };
        self.fault(cause).at_line(line).at_key(format!("column {column}"))
    }
}

/// Some text of a file, cut short and made safe for a message.
pub(super) fn shown(text: &str) -> String {
    let text: String =
        text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{text}`")
}
