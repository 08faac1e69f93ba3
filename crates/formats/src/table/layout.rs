//! Where a sheet's numbers are: below which titles and header, in which columns, and which way round.

use std::borrow::Cow;
use std::ops::ControlFlow;

use super::MAX_COLUMNS;
use super::cell::{Clock, Measure, Sieve};
use super::columns::is_words;
use super::header::Header;
use super::heading::Heading;
use super::rows::{Delimiter, Row, Sheet, shown};
use super::units::Unit;
use super::vocabulary::{PAN, UNIT_WORDS};
use super::wanted::Wanted;
use crate::{Error, Result};

/// The layout is found from the rows up to this many rows of numbers.
const HEAD_DATA_ROWS: usize = 200;
/// Titles longer than this many rows are not searched.
const HEAD_ROWS: usize = 10_000;
/// The most rows between a header's names and the numbers.
const HEADER_DEPTH: usize = 6;

/// A column that holds values.
#[derive(Clone, Debug)]
pub(super) struct Column {
    pub index: usize,
    pub heading: Heading,
    /// Its first value.
    pub sample: String,
    /// Whether the next column holds the unit of each value.
    has_unit_column: bool,
}

impl Column {
    /// Its cell in `row`, with the unit that stands beside it.
    pub(super) fn cell<'a>(&self, row: &'a Row) -> Cow<'a, str> {
        let cell = row.cell(self.index);
        match self.has_unit_column && cell.ends_with(|c: char| c.is_ascii_digit()) {
            true => format!("{cell} {}", row.cell(self.index + 1)).trim_end().to_owned().into(),
            false => cell.into(),
        }
    }

    /// Whether it starts with a number, and not with a time of day or a sieve's designation.
    pub(super) fn is_plain(&self) -> bool {
        Measure::new(&self.sample).is_some_and(|it| matches!(it.suffix, "" | "%"))
    }
}

pub(super) struct Layout<'a> {
    pub sheet: Sheet<'a>,
    pub header: Header,
    /// The line of the first row of data.
    pub first_line: usize,
    /// No row has a number beyond this many cells.
    pub width: usize,
    pub columns: Vec<Column>,
    /// What the first quantity is: the time or the sieve size.
    pub argument: Wanted,
}

impl<'a> Layout<'a> {
    pub(super) fn find(sheet: Sheet<'a>, argument: Wanted) -> Result<Self> {
        let finder = Finder { argument, is_spaced: sheet.delimiter() == Some(Delimiter::Blanks) };
        let (head, is_whole) = finder.head(&sheet)?;
        let named_start = finder.start_below_header(&head);
        let start = named_start.or_else(|| head.iter().position(|row| finder.is_data(row)));
        if let Some(top) = finder.top_of_turned(&head).filter(|_| named_start.is_none() && is_whole)
        {
            return finder.turn(sheet, &head, top);
        }
        let start = start.ok_or_else(|| no_data(&sheet, &head))?;
        let indices = finder.value_columns(&head[start..]);
        // A first row with a typing error or an empty cell must not be taken for a header.
        let is_damaged = |row: &&Row| {
            (!finder.is_spaced || row.width() <= head[start].width())
                && indices.iter().any(|&at| finder.is_value(row.cell(at)))
                && !row.cells().any(|cell| finder.names_argument(cell))
        };
        let above = head[..start].iter().rev().filter(|row| !finder.is_comment(row));
        let first_line = above.take_while(is_damaged).last().unwrap_or(&head[start]).line;
        let titles = &head[..head.partition_point(|row| row.line < first_line)];
        let header = Header::find(&sheet, titles, &head[start], indices[0], argument);
        let layout = finder.layout(sheet, header, first_line, &head[start..]);
        layout.check_width(&head[start])?;
        Ok(layout)
    }

    /// Whether `row` is a comment. In a grading, `#4` is a sieve.
    pub(super) fn is_comment(&self, row: &Row) -> bool {
        Finder { argument: self.argument, is_spaced: false }.is_comment(row)
    }

    /// Refuses a row with numbers beyond the table's columns, as decimal commas between commas give.
    pub(super) fn check_width(&self, row: &Row) -> Result<()> {
        let is_number =
            |at: &usize| Measure::new(row.cell(*at)).is_some_and(|it| it.suffix.is_empty());
        let Some(beyond) = (self.width..row.record.len().min(MAX_COLUMNS)).find(is_number) else {
            return Ok(());
        };
        let count = (0..row.width()).filter(is_number).count();
        let cause = format!(
            "expected {} numbers, but the row has {count}",
            self.columns.iter().filter(|it| it.index < self.width).count()
        );
        Err(self.sheet.fault_in(row.line, beyond, cause).with_remedy(
            if self.sheet.delimiter() == Some(Delimiter::COMMA) {
                "with decimal commas, part the columns with semicolons; otherwise name every column"
            } else {
                "give every row the same columns, and name them in a header"
            },
        ))
    }
}

/// Tells values from text, in a table whose first quantity is `argument`.
struct Finder {
    argument: Wanted,
    /// Whether blanks part the cells.
    is_spaced: bool,
}

impl Finder {
    fn has_sieves(&self) -> bool {
        self.argument.key_prefix == Wanted::SIEVE.key_prefix
    }

    fn is_value(&self, cell: &str) -> bool {
        match self.has_sieves() {
            true => match Sieve::new(cell) {
                Some(Sieve::Measure(measure)) => measure.is_known(),
                other => other.is_some(),
            },
            false => {
                Measure::new(cell).is_some_and(|it| it.is_known()) || Clock::new(cell).is_some()
            }
        }
    }

    fn is_comment(&self, row: &Row) -> bool {
        let is_sieve = || !row.cell(0).starts_with("# ") && Sieve::new(row.cell(0)).is_some();
        row.is_comment() && !(self.has_sieves() && is_sieve())
    }

    fn is_data(&self, row: &Row) -> bool {
        // Words parted by blanks are a title, even with two numbers among them.
        let considered = if self.is_spaced { 2 } else { usize::MAX };
        let mut values = row.cells().take(considered).filter(|cell| self.is_value(cell));
        !self.is_comment(row) && values.nth(1).is_some()
    }

    fn names_argument(&self, cell: &str) -> bool {
        !cell.is_empty() && !self.is_value(cell) && self.argument.is_meant_by(&Heading::new(cell))
    }

    fn starts_with_text(&self, row: &Row) -> bool {
        let first = row.cells().find(|cell| !cell.is_empty()).unwrap_or_default();
        let is_pan = first != "passing" && first != "Passing" && PAN.has(&first.to_lowercase());
        !self.is_value(first) && !is_pan
    }

    /// The first rows, and whether there are no others.
    fn head(&self, sheet: &Sheet) -> Result<(Vec<Row>, bool)> {
        let (mut head, mut data, mut is_whole) = (Vec::new(), 0, true);
        sheet.visit(|row| {
            data += usize::from(self.is_data(row));
            head.push(row.clone());
            is_whole = data < HEAD_DATA_ROWS && head.len() < HEAD_ROWS;
            Ok(if is_whole { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        Ok((head, is_whole))
    }

    /// The first row of data below a header that names the first quantity. A logger's settings may
    /// stand above that header, with numbers after their names.
    fn start_below_header(&self, head: &[Row]) -> Option<usize> {
        for (at, row) in head.iter().enumerate() {
            if self.is_data(row) && !self.starts_with_text(row) {
                return None;
            }
            let Some(column) = row.cells().position(|cell| self.names_argument(cell)) else {
                continue;
            };
            let below = head[at + 1..].iter().take(HEADER_DEPTH).position(|row| self.is_data(row));
            let start = below.map(|below| at + 1 + below);
            if start.is_some_and(|start| self.is_value(head[start].cell(column))) {
                return start;
            }
        }
        None
    }

    /// The columns that hold a value in the first of these rows, or in most of them.
    fn value_columns(&self, data: &[Row]) -> Vec<usize> {
        let rows: Vec<&Row> = data.iter().filter(|row| self.is_data(row)).collect();
        let width = rows.iter().map(|row| row.width()).max().unwrap_or_default();
        let holds_values = |&column: &usize| {
            let count = || rows.iter().filter(|row| self.is_value(row.cell(column))).count();
            self.is_value(data[0].cell(column)) || 2 * count() > rows.len()
        };
        (0..width).filter(holds_values).collect()
    }

    fn layout<'a>(
        &self,
        sheet: Sheet<'a>,
        header: Header,
        first_line: usize,
        data: &[Row],
    ) -> Layout<'a> {
        let column = |index: usize| {
            let mut cells = data.iter().map(|row| row.cell(index));
            let sample = cells.find(|cell| self.is_value(cell)).unwrap_or_default().into();
            let heading = |index: usize| header.headings.get(index).cloned().unwrap_or_default();
            let (beside, next) = (data[0].cell(index + 1), heading(index + 1));
            let is_unit = beside.len() > 1 && next.text.is_empty() && Unit::parse(beside).is_some();
            let has_unit_column = is_unit || (next.has_word(UNIT_WORDS) && !self.is_value(beside));
            Column { index, heading: heading(index), sample, has_unit_column }
        };
        let columns: Vec<Column> = self.value_columns(data).into_iter().map(column).collect();
        let width =
            if header.headings.is_empty() { data[0].width() } else { header.headings.len() };
        Layout { sheet, header, first_line, width, columns, argument: self.argument }
    }

    /// In a table that runs across the page, the row of the times or the sieves. Each row of such a
    /// table starts with its name.
    fn top_of_turned(&self, head: &[Row]) -> Option<usize> {
        let count = |row: &Row| row.cells().filter(|cell| self.is_value(cell)).count();
        let is_long = |row: &Row| !self.is_comment(row) && count(row) >= 2;
        let is_named =
            |row: &Row| is_long(row) && row.cells().any(|cell| self.names_argument(cell));
        let top = head.iter().position(is_named);
        let top = top.or_else(|| {
            head.iter().position(|row| is_long(row) && count(row) > 2).filter(|_| self.has_sieves())
        })?;
        let below: Vec<&Row> = head[top + 1..].iter().filter(|row| is_long(row)).collect();
        let is_curve = |row: &&Row| self.starts_with_text(row) && !is_named(row);
        let is_below_data =
            head[..top].iter().any(|row| self.is_data(row) && !self.starts_with_text(row));
        (below.iter().any(is_curve)
            && below.iter().all(|row| self.starts_with_text(row))
            && !is_below_data)
            .then_some(top)
    }

    /// The layout of a table across the page, with its rows made into columns.
    fn turn<'a>(&self, sheet: Sheet<'a>, head: &[Row], top: usize) -> Result<Layout<'a>> {
        let is_long = |row: &&Row| {
            !self.is_comment(row) && row.cells().filter(|it| self.is_value(it)).nth(1).is_some()
        };
        let rows: Vec<&Row> = head[top..].iter().filter(is_long).collect();
        if let Some(row) = rows.iter().find(|row| row.record.len() > MAX_COLUMNS) {
            let cause = format!("a table across the page has at most {MAX_COLUMNS} columns");
            return Err(sheet.fault(cause).at_line(row.line).with_remedy("turn it into columns"));
        }
        let is_entry = |cell: &str| self.is_value(cell) || cell.eq_ignore_ascii_case("pan");
        // A mistyped first entry, with values below it, is not a part of the names.
        let is_mistyped = |column: usize, cell: &str| {
            let is_name = is_words(cell) && !cell.contains(|c: char| c.is_ascii_digit());
            column > 0 && !is_name && rows.iter().any(|row| self.is_value(row.cell(column)))
        };
        let mut entries = rows[0].cells().enumerate();
        let first =
            entries.position(|(at, it)| is_entry(it) || is_mistyped(at, it)).unwrap_or_default();
        let name = |row: &&Row| row.cells().take(first).collect::<Vec<_>>().join(" ");
        let header = Header::across(&head[..top], rows.iter().map(name), self.argument);
        let width = rows.iter().map(|row| row.width()).max().unwrap_or_default();
        let turned = |column: usize| Row {
            line: column + 1,
            record: rows.iter().map(|row| row.cell(column)).collect(),
        };
        let data: Vec<Row> = (first..width).map(turned).collect();
        let start =
            data.iter().position(|row| self.is_data(row)).ok_or_else(|| no_data(&sheet, &[]))?;
        let sheet = sheet.turned(data.clone(), rows.iter().map(|row| row.line).collect());
        Ok(Self { is_spaced: false, ..*self }.layout(sheet, header, first + 1, &data[start..]))
    }
}

fn no_data(sheet: &Sheet, head: &[Row]) -> Error {
    for row in head.iter().filter(|row| row.cells().filter_map(Measure::new).count() > 1) {
        let measures =
            row.cells().enumerate().filter_map(|(at, cell)| Some((at, Measure::new(cell)?)));
        if let Some((column, measure)) = measures.into_iter().find(|(_, it)| !it.is_known()) {
            let cause = format!("{} is not a unit that Granum knows", shown(measure.suffix));
            return sheet.fault_in(row.line, column, cause);
        }
    }
    let error = sheet.fault("the table has no row with two numbers");
    let is_class = |cell: &str| {
        cell.split_once(['-', '–', '/'])
            .is_some_and(|(a, b)| [a, b].iter().all(|it| Measure::new(it.trim()).is_some()))
    };
    if head.iter().any(|row| row.cells().any(is_class)) {
        return error
            .with_remedy("for a class of sizes such as 32-40, give the sieve that retains it");
    }
    match sheet.delimiter() {
        Some(_) => {
            error.with_remedy("part the two columns with a comma, a semicolon, a tab or blanks")
        }
        None => error.with_remedy("if formulas give them, open the workbook and save it again"),
    }
}
