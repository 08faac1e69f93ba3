//! Excel's workbooks. Each cell becomes the text that a CSV file would hold, with the unit that its
//! format shows, so that both kinds of file are read by the same rules.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use granum_sim::Selector;

use super::rows::{Row, Sheet, shown};
use super::{MAX_BYTES, MAX_COLUMNS, NumberTable};
use crate::{Error, Result, text};

const SECONDS_PER_DAY: f64 = 86_400.0;
/// The numbers of Excel's built-in formats for percentages, and for fractions.
const PERCENT_FORMATS: [u32; 2] = [9, 10];
const FRACTION_FORMATS: [u32; 2] = [12, 13];

type Workbook = Xlsx<BufReader<File>>;

/// Reads the `chosen` sheet with `read_sheet`, or else the only one that it can read. With
/// `has_sieves`, numbers that are shown as fractions are inches.
pub(super) fn read(
    path: &Path,
    chosen: Option<&Selector>,
    has_sieves: bool,
    read_sheet: impl Fn(Sheet) -> Result<NumberTable>,
) -> Result<NumberTable> {
    let mut workbook =
        Xlsx::new(text::open(path, MAX_BYTES)?).map_err(|error| damaged(path, error))?;
    let sheets = workbook.sheets_metadata().to_vec();
    let unclear = |cause: &str| {
        let names: Vec<String> = sheets.iter().map(|sheet| shown(&sheet.name)).collect();
        Error::new(path, format!("{cause}; the sheets are {}", names.join(", "))).with_remedy(
            "choose one by its name or its number, as in { file = \"...\", sheet = 1 }",
        )
    };
    if let Some(chosen) = chosen {
        let name = chosen.to_string().to_lowercase();
        let numbered = (1..).zip(&sheets).find(|(number, _)| *chosen == Selector::Number(*number));
        let sheet = numbered
            .map(|it| it.1)
            .or_else(|| sheets.iter().find(|it| it.name.to_lowercase() == name));
        let name = &sheet
            .ok_or_else(|| unclear(&format!("there is no sheet {}", shown(&chosen.to_string()))))?
            .name;
        return read_sheet(Sheet::of_workbook(
            path,
            name,
            rows(path, &mut workbook, name, has_sieves)?,
        ));
    }
    let mut tables = Vec::new();
    for sheet in sheets
        .iter()
        .filter(|it| it.typ == SheetType::WorkSheet && it.visible == SheetVisible::Visible)
    {
        let rows = rows(path, &mut workbook, &sheet.name, has_sieves)?;
        let has_numbers = |row: &&Row| {
            row.cells().filter(|it| it.contains(|c: char| c.is_ascii_digit())).count() > 1
        };
        if rows.iter().filter(has_numbers).count() > 1 || sheets.len() == 1 {
            tables.push((&sheet.name, read_sheet(Sheet::of_workbook(path, &sheet.name, rows))));
        }
    }
    let readable = tables.iter().filter(|(_, table)| table.is_ok()).count();
    match (tables.len(), readable) {
        (1, _) => tables.remove(0).1,
        (_, 1) => {
            let (name, table) = tables.remove(tables.iter().take_while(|it| it.1.is_err()).count());
            let mut table = table?;
            let remark = Error::new(path, format!("of several sheets, {} is read", shown(name)));
            table.warnings.push(remark.with_remedy("the key `sheet` chooses another"));
            Ok(table)
        }
        _ => Err(unclear("it is not clear which sheet holds the table")),
    }
}

/// The rows of a sheet. Its cells are taken one by one, as the size that it claims may be anything.
fn rows(path: &Path, workbook: &mut Workbook, name: &str, has_sieves: bool) -> Result<Vec<Row>> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(|error| damaged(path, error))?;
    let (mut rows, mut bytes) = (Vec::<Row>::new(), 0);
    while let Some((cell, style)) =
        cells.next_cell_with_style_id().map_err(|error| damaged(path, error))?
    {
        let (line, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
        let text = cell_text(cell.get_value(), format, has_sieves);
        if text.is_empty() || column >= MAX_COLUMNS {
            continue;
        }
        if rows.last().is_none_or(|row| row.line < line) {
            rows.push(Row { line, ..Row::default() });
        }
        let Some(row) =
            rows.last_mut().filter(|row| row.line == line && row.record.len() <= column)
        else {
            return Err(damaged(path, "its cells are out of order"));
        };
        bytes += (text.len() + size_of::<usize>() * (column + 1 - row.record.len())) as u64;
        if bytes > MAX_BYTES {
            return Err(Error::new(
                path,
                format!("the sheet holds more than {} MiB", MAX_BYTES >> 20),
            ));
        }
        (row.record.len()..column).for_each(|_| row.record.push_field(""));
        row.record.push_field(&text);
    }
    Ok(rows)
}

fn cell_text(value: &DataRef, format: Option<&calamine::NumberFormat>, has_sieves: bool) -> String {
    match value {
        DataRef::Int(number) => number_text(*number as f64, format, has_sieves),
        DataRef::Float(number) => number_text(*number, format, has_sieves),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::Bool(truth) => truth.to_string(),
        // Excel turns a sieve that is typed as 3/4 into a date, which is then refused as one.
        DataRef::DateTime(_) if has_sieves => "(a date)".into(),
        DataRef::DateTime(time) => {
            let milliseconds = (time.as_f64() * SECONDS_PER_DAY * 1e3).round() as u64;
            let (minutes, seconds) = (milliseconds / 60_000, (milliseconds % 60_000) as f64 / 1e3);
            format!("{}:{:02}:{seconds:06.3}", minutes / 60, minutes % 60)
        }
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// A number with the per cent sign or the unit that its format puts after it.
fn number_text(number: f64, format: Option<&calamine::NumberFormat>, has_sieves: bool) -> String {
    let (code, id) = format.map_or(("", None), |it| (it.format_code.as_str(), it.format_id));
    let is_among = |ids: [u32; 2]| id.is_some_and(|id| ids.contains(&id));
    let (digits, literal) = split_format(code.split(';').next().unwrap_or_default());
    let (number, suffix) = if digits.contains('%') || is_among(PERCENT_FORMATS) {
        // Excel keeps 15 digits, and the product must not bring up a sixteenth.
        (format!("{:.14e}", 100.0 * number).parse().unwrap_or(number), "%")
    } else if has_sieves
        && literal.is_empty()
        && (digits.contains("?/") || is_among(FRACTION_FORMATS))
    {
        (number, "in")
    } else {
        (number, literal.as_str())
    };
    // A fourth decimal shows that the point is no thousands mark.
    let text = number.to_string();
    let padding = if text.split_once('.').is_some_and(|it| it.1.len() == 3) { "0" } else { "" };
    format!("{text}{padding} {suffix}").trim_end().into()
}

/// A number format's own signs, and the text that it shows as it is, as `0.0" kN"` shows `kN`.
fn split_format(code: &str) -> (String, String) {
    let (mut signs, mut literal, mut is_quoted) = (String::new(), String::new(), false);
    let mut letters = code.chars();
    while let Some(letter) = letters.next() {
        match letter {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => literal.push(letter),
            '\\' => literal.extend(letters.next()),
            '_' | '*' => drop(letters.next()),
            _ => signs.push(letter),
        }
    }
    (signs, literal.trim().into())
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(path, format!("this is not a sound .xlsx workbook: {cause}"))
        .with_remedy("save it again, as .xlsx or as CSV")
}
