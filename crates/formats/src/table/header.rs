//! The rows above a table's numbers: a header of one row or several, and the titles above it.

use super::cell::Measure;
use super::heading::Heading;
use super::rows::{Delimiter, Row, Sheet};
use super::units::{Dimension, Unit};
use super::vocabulary::{AGAINST, Subject, UNIT_WORDS};
use super::wanted::Wanted;

/// The rows just above the numbers that may belong to the header.
const DEPTH: usize = 8;
/// The most titles and comments that are searched for units.
pub(super) const MAX_NOTES: usize = 200;

/// A title, a comment or a footnote.
#[derive(Clone, Debug)]
pub(super) struct Note {
    pub line: usize,
    pub heading: Heading,
}

impl Note {
    pub(super) fn of(row: &Row) -> Self {
        Self { line: row.line, heading: Heading::new(&row.cells().collect::<Vec<_>>().join(", ")) }
    }
}

#[derive(Debug, Default)]
pub(super) struct Header {
    /// One for each column; none if the table has no header.
    pub headings: Vec<Heading>,
    /// The line of its last row.
    pub line: Option<usize>,
    pub notes: Vec<Note>,
}

impl Header {
    /// Finds the header among the rows `above` the row `first`, whose values start in `first_column`.
    pub(super) fn find(
        sheet: &Sheet,
        above: &[Row],
        first: &Row,
        first_column: usize,
        argument: Wanted,
    ) -> Self {
        let mut header = Self::default();
        // The header's rows, from the lowest.
        let mut rows: Vec<Vec<String>> = Vec::new();
        let mut is_open = true;
        for (depth, row) in above.iter().rev().enumerate().take(MAX_NOTES) {
            let cells =
                if is_open && depth < DEPTH { cells(sheet, row, first) } else { Vec::new() };
            let filled = || cells.iter().filter(|cell| !cell.is_empty());
            let names_argument =
                cells.len() > 1 && filled().any(|cell| argument.is_meant_by(&Heading::new(cell)));
            let is_all_units = !cells.is_empty() && filled().all(|cell| is_unit(cell));
            let has_numbers =
                filled().any(|cell| Measure::new(cell).is_some_and(|it| it.is_known()));
            let is_wide = cells.len() > first_column + 1;
            let joins = match rows.last() {
                _ if is_all_units => true,
                // `Units: ms, kN` need not keep to the columns.
                _ if first_column == 0 && cells.first().is_some_and(|it| lists_units(it)) => false,
                _ if row.is_comment() => names_argument && !has_numbers,
                None => names_argument || (is_wide && depth == header.notes.len() && !has_numbers),
                Some(_) if has_numbers || !is_wide => false,
                Some(lower) => {
                    let is_named =
                        rows.iter().flatten().any(|cell| argument.is_named_by(&Heading::new(cell)));
                    names_argument
                        || cells[first_column].is_empty()
                        || is_unit_row(lower)
                        || (!is_named && is_unit_row(&cells))
                }
            };
            if joins {
                header.line.get_or_insert(row.line);
                rows.push(cells);
            } else {
                is_open &= rows.is_empty() || row.is_comment();
                header.notes.push(Note::of(row));
            }
        }
        let has_samples = argument.subjects == [Subject::Size] && first.width() > first_column + 2;
        header.headings = headings(&rows, first_column, has_samples);
        header
    }

    /// The header of a table across the page, from the `names` of its rows.
    pub(super) fn across(
        titles: &[Row],
        names: impl Iterator<Item = String>,
        argument: Wanted,
    ) -> Self {
        let mut notes: Vec<Note> = titles.iter().take(MAX_NOTES).map(Note::of).collect();
        let mut headings: Vec<Heading> = names.map(|name| Heading::new(&name)).collect();
        // The corner may say what the other rows hold, as `% passing` does.
        if let Some(corner) = headings.first_mut().filter(|corner| !argument.is_meant_by(corner)) {
            let line = titles.last().map_or(1, |title| title.line + 1);
            notes.push(Note { line, heading: std::mem::take(corner) });
        }
        Self { headings, line: Some(1), notes }
    }
}

/// Each column's heading from the header's `rows`, which come from the lowest.
fn headings(rows: &[Vec<String>], first_column: usize, has_samples: bool) -> Vec<Heading> {
    let width = rows.iter().map(Vec::len).max().unwrap_or_default();
    let mut headings = vec![Heading::default(); width];
    for (height, row) in rows.iter().enumerate() {
        let holds_units = match rows.get(height + 1) {
            Some(above) => is_unit_row(row) || (name_count(row) == 0 && name_count(above) > 1),
            // The letters of `t, N` are names, unless names stand above them.
            None => is_unit_row(row) && row.iter().all(|it| it.len() != 1),
        };
        let mut spanning = "";
        for (column, heading) in headings.iter_mut().enumerate() {
            let mut cell = row.get(column).map_or("", String::as_str);
            // A merged cell has its text in the first of the columns that it spans.
            if cell.is_empty() && height > 0 && !holds_units && !heading.text.is_empty() {
                cell = spanning;
            }
            spanning = if column > first_column { cell } else { "" };
            // Beside the sieves' unit, such a row may have the names of samples.
            let is_sample = has_samples && column > first_column && !is_unit(cell);
            let own =
                if holds_units && !is_sample { Heading::of_unit(cell) } else { Heading::new(cell) };
            if heading.text.is_empty() {
                *heading = own;
            } else {
                heading.put_under(own);
            }
        }
    }
    headings
}

fn is_unit(cell: &str) -> bool {
    let cell = cell.trim_matches(['(', ')', '[', ']', '{', '}']);
    let unit = Unit::parse(cell.strip_prefix("in ").unwrap_or(cell));
    // `t/ms` and `t_s` are a symbol with its unit.
    let has_symbol = cell.find(|c: char| !c.is_alphabetic()) == Some(1);
    unit.is_some_and(|unit| unit.dimension != Dimension::Other || !has_symbol)
}

fn lists_units(cell: &str) -> bool {
    Heading::new(cell).words().next().is_some_and(|word| UNIT_WORDS.has(word))
}

/// How many of these cells name a quantity, in words or by its symbol.
fn name_count(cells: &[String]) -> usize {
    let headings = cells.iter().map(|cell| Heading::new(cell));
    headings.filter(|heading| heading.subject.or(heading.symbol).is_some()).count()
}

/// Whether these cells give units, and name no quantity.
fn is_unit_row(cells: &[String]) -> bool {
    cells.iter().any(|cell| is_unit(cell) || cell.starts_with(['(', '[']))
        && cells.iter().all(|cell| is_unit(cell) || Heading::new(cell).subject.is_none())
}

/// The cells of a `row` that may be a header, in the columns of the `first` row of data. There are
/// none if it cannot be cut to fit them.
fn cells(sheet: &Sheet, row: &Row, first: &Row) -> Vec<String> {
    let unmarked = |text: &str| {
        let text = text.trim_start().trim_start_matches(['#', '!']).trim_start_matches("//");
        let is_remark = |rest: &&str| Wanted::TIME.is_meant_by(&Heading::new(rest));
        text.strip_prefix('%').filter(is_remark).unwrap_or(text).trim().to_owned()
    };
    let is_spaced = sheet.delimiter() == Some(Delimiter::Blanks);
    let line = sheet.line(row.line).map(unmarked);
    let Some(line) = line.filter(|_| is_spaced || row.width() == 1) else {
        let mut cells: Vec<String> = row.cells().map(str::to_owned).collect();
        cells[0] = unmarked(&cells[0]);
        return cells;
    };
    if !is_spaced && is_unit(&unmarked(row.cell(0))) {
        return vec![unmarked(row.cell(0))];
    }
    // `Force against time` is a title, and has its quantities the other way round.
    if Heading::new(&line).has_word(AGAINST) {
        return Vec::new();
    }
    let is_prose = !is_spaced && !row.is_comment();
    let fitting = cuts(&line).into_iter().find(|cells| cells.len() == first.width());
    let names_first = |cells: &Vec<String>| {
        Heading::new(&cells[0]).mentions.len() + Heading::new(&cells[1]).mentions.len() > 1
    };
    fitting.filter(|cells| !is_prose || names_first(cells)).unwrap_or_default()
}

/// The ways to cut a line into headings where no delimiter does, from the surest.
fn cuts(line: &str) -> Vec<Vec<String>> {
    let tidy = |cell: &str| cell.trim().trim_matches('"').to_owned();
    let cut = |cells: &mut dyn Iterator<Item = &str>| {
        cells.map(tidy).filter(|it| !it.is_empty()).collect()
    };
    let grouped = with_their_units(line);
    let mut ways: Vec<Vec<String>> = vec![
        cut(&mut line.split('\t').flat_map(|part| part.split("  "))),
        cut(&mut line.split('"').filter(|_| line.starts_with('"'))),
        cut(&mut line.split([',', ';']).filter(|_| Heading::new(line).subject.is_some())),
        cut(&mut line.split_inclusive([')', ']'])),
        grouped.clone(),
    ];
    // Two headings of several words, as in `sieve size percent passing`.
    let subject = |text: &String| Heading::new(text).subject;
    if let Some(first) = grouped.first().and_then(subject) {
        let count = grouped.iter().take_while(|text| subject(text) == Some(first)).count();
        let halves = [grouped[..count].join(" "), grouped[count..].join(" ")];
        let is_argument = [Wanted::TIME, Wanted::SIEVE].iter().any(|it| it.subjects == [first]);
        ways.extend((is_argument && subject(&halves[1]).is_some()).then(|| halves.into()));
    }
    ways
}

/// The words of `line`, each together with the unit that follows it.
fn with_their_units(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    let (mut takes_unit, mut is_unfinished) = (false, false);
    for word in line.split_whitespace().take(2 * super::MAX_COLUMNS) {
        let is_link = matches!(word, "/" | "in" | "en");
        let is_suffix = is_link
            || word.starts_with(['(', '['])
            || (is_unit(word) && word.len() > 1 && word != "percent")
            || matches!(word, "s" | "N" | "m");
        match cells.last_mut() {
            Some(cell) if is_unfinished || (takes_unit && is_suffix) => {
                cell.extend([" ", word]);
                takes_unit = false;
            }
            _ => {
                cells.push(word.into());
                takes_unit = word == "t" || !(is_unit(word) || word.ends_with([')', ']']));
            }
        }
        let is_bracketed = |cell: &String| cell.rfind(['(', '[']) > cell.rfind([')', ']']);
        is_unfinished = (is_link && cells.last().is_some_and(|it| it != word))
            || word == "%"
            || cells.last().is_some_and(is_bracketed);
    }
    cells
}
