//! Tables of two numbers, as people and spreadsheets save them: drive signals and gradings.
//!
//! The rows before the first with two numbers are titles, and the last of them is the header.
//! From there on every row must hold both numbers. Nothing ambiguous is guessed.

mod header;
mod number;
mod rows;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::header::{Heading, Unit};
use self::number::{DecimalMark, Readings};
use self::rows::{Delimiter, TextRow};
use crate::text::read_text;
use crate::{Error, Result};

/// The size of a file: over ten million rows.
const MAX_BYTES: u64 = 1 << 29;
/// Columns beyond these are not looked at.
const MAX_COLUMNS: usize = 1024;

/// The two columns of a file.
#[derive(Debug)]
pub(crate) struct NumberTable {
    pub rows: Vec<[f64; 2]>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
    pub warnings: Vec<Error>,
}

impl NumberTable {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text = read_text(path, MAX_BYTES)?;
        let source = TableSource { path, text: &text, delimiter: Delimiter::of(&text) };
        let layout = source.layout()?;
        let mark = source.decimal_mark(&layout)?;
        let mut table = Self { rows: Vec::new(), lines: Vec::new(), warnings: Vec::new() };
        for row in source.data(&layout) {
            let row = row?;
            let [x, y] = layout.columns.map(|column| source.value(&row, column, mark));
            table.rows.push([x?, y?]);
            table.lines.push(row.line);
        }
        if let Some(header) = &layout.header {
            table.convert(&source, header, layout.columns)?;
        }
        Ok(table)
    }

    /// Brings the values from the header's units into the expected ones.
    fn convert(
        &mut self,
        source: &TableSource,
        header: &TextRow,
        columns: [usize; 2],
    ) -> Result<()> {
        for (place, column) in columns.into_iter().enumerate() {
            let cell = header.cells.get(column).map_or("", String::as_str);
            let note = |cause: &str| source.fault(header, cause).at_key(cell.escape_debug());
            match Heading::new(cell).unit() {
                Unit::Plain => {}
                Unit::Converted { power, to } => {
                    let factor = 10_f64.powi(power.abs());
                    let scale = |value| if power < 0 { value / factor } else { value * factor };
                    self.rows.iter_mut().for_each(|row| row[place] = scale(row[place]));
                    if let Some(row) = self.rows.iter().position(|row| row[place].is_infinite()) {
                        let cause = format!("the value is too large to be converted to {to}");
                        return Err(Error::new(source.path, cause).at_line(self.lines[row]));
                    }
                    self.warnings.push(note(&format!("converted to {to}")));
                }
                Unit::Foreign => {
                    let remedy = "give signals in SI units, and gradings in mm and per cent";
                    return Err(note("this unit is not converted").with_remedy(remedy));
                }
            }
        }
        Ok(())
    }
}

/// Which rows and columns hold the numbers.
struct TableDialect {
    header: Option<TextRow>,
    first_line: usize,
    /// The most cells of a row.
    width: usize,
    columns: [usize; 2],
}

struct TableSource<'a> {
    path: &'a Path,
    text: &'a str,
    delimiter: Delimiter,
}

impl TableSource<'_> {
    fn layout(&self) -> Result<TableDialect> {
        let mut above: Option<TextRow> = None;
        for row in rows::rows(self.path, self.text, self.delimiter) {
            let row = row?;
            let numbers = numeric_columns(&row);
            // Words parted by blanks are a title, even with two numbers among them.
            let prose = self.delimiter == Delimiter::Blanks && numbers.len() < row.cells.len();
            if numbers.len() >= 2 && !prose {
                return self.layout_from(&row, &numbers, above);
            }
            above = Some(row);
        }
        let remedy = "part the two columns with a comma, a semicolon, a tab or blanks";
        Err(Error::new(self.path, "the table has no row with two numbers").with_remedy(remedy))
    }

    fn layout_from(
        &self,
        first: &TextRow,
        numbers: &[usize],
        above: Option<TextRow>,
    ) -> Result<TableDialect> {
        let width = first.cells.len();
        let header = above.filter(|row| row.cells.len() <= width || !self.is_blank_parted());
        // A first row of data with a typing error must not be taken for a header.
        if let Some(row) = header.as_ref().filter(|row| !numeric_columns(row).is_empty()) {
            numbers
                .iter()
                .try_for_each(|&at| self.value(row, at, Some(DecimalMark::Point)).map(drop))?;
        }
        let header = header.filter(|row| row.cells.len() >= width);
        let headings = header.iter().flat_map(|row| &row.cells).map(|cell| Heading::new(cell));
        let Some(columns) = header::choose(numbers, &headings.collect::<Vec<_>>()) else {
            return Err(self.too_wide(first, numbers.len()));
        };
        let width = header.as_ref().map_or(width, |row| row.cells.len());
        Ok(TableDialect { header, first_line: first.line, width, columns })
    }

    fn is_blank_parted(&self) -> bool {
        self.delimiter == Delimiter::Blanks
    }

    fn data(&self, layout: &TableDialect) -> impl Iterator<Item = Result<TextRow>> {
        let rows = rows::rows(self.path, self.text, self.delimiter);
        let is_title =
            |row: &Result<TextRow>| matches!(row, Ok(row) if row.line < layout.first_line);
        rows.skip_while(is_title).map(|row| match row? {
            row if numeric_columns(&row).last() >= Some(&layout.width) => {
                Err(self.too_wide(&row, numeric_columns(&row).len()))
            }
            row => Ok(row),
        })
    }

    /// The decimal mark that the cells agree on. Where none tells, it is the one that goes with the
    /// delimiter, provided that no cell holds the other.
    fn decimal_mark(&self, layout: &TableDialect) -> Result<Option<DecimalMark>> {
        let (mut shown, mut held) = ([false; 2], [false; 2]);
        for row in self.data(layout) {
            let row = row?;
            for cell in layout.columns.iter().filter_map(|&column| row.cells.get(column)) {
                if let Some(mark) = Readings::new(cell).evidence() {
                    shown[mark as usize] = true;
                }
                held = [held[0] || cell.contains('.'), held[1] || cell.contains(',')];
            }
        }
        let continental = self.delimiter == Delimiter::SEMICOLON;
        Ok(match (shown, held) {
            ([true, false], _) => Some(DecimalMark::Point),
            ([false, true], _) => Some(DecimalMark::Comma),
            (_, [_, false]) if !continental => Some(DecimalMark::Point),
            (_, [false, _]) if continental => Some(DecimalMark::Comma),
            _ => None,
        })
    }

    fn value(&self, row: &TextRow, column: usize, mark: Option<DecimalMark>) -> Result<f64> {
        let cell = row.cells.get(column).map_or("", String::as_str);
        let readings = Readings::new(cell);
        readings.value(mark).ok_or_else(|| {
            let shown: String = cell.escape_debug().take(40).collect();
            let error = if readings.is_number() {
                self.fault(row, &format!("`{shown}` may have decimals or thousands"))
                    .with_remedy("use one decimal mark, no thousands mark, and a fourth decimal")
            } else if cell.is_empty() {
                self.fault(row, "the cell is empty")
            } else {
                self.fault(row, &format!("`{shown}` is not a finite number"))
            };
            error.at_key(format!("column {}", column + 1))
        })
    }

    fn too_wide(&self, row: &TextRow, count: usize) -> Error {
        let error = self.fault(row, &format!("expected two numbers, but the row has {count}"));
        error.with_remedy(if self.delimiter == Delimiter::COMMA {
            "with decimal commas, part the columns with semicolons; otherwise keep two columns"
        } else {
            "keep two columns, or name them `time` and `value`, or `size` and `passing`"
        })
    }

    fn fault(&self, row: &TextRow, cause: &str) -> Error {
        Error::new(self.path, cause).at_line(row.line)
    }
}

fn numeric_columns(row: &TextRow) -> Vec<usize> {
    (0..row.cells.len()).filter(|&column| Readings::new(&row.cells[column]).is_number()).collect()
}
