//! A table of times and values. It may have millions of rows, so they are read as they come.

use std::ops::ControlFlow;

use granum_sim::ColumnOptions;

use super::NumberTable;
use super::cell::{Clock, Measure};
use super::columns::{ColumnUnit, cell_fault, describe, is_words, only, parse_unit};
use super::header::{MAX_NOTES, Note};
use super::layout::{Column, Layout};
use super::number::{DecimalMark, MarkEvidence};
use super::rows::Row;
use super::units::{Conversion, Unit};
use super::vocabulary::Subject;
use super::wanted::Wanted;
use crate::{Error, Result};

/// What is asked of a table of times and values.
pub(super) struct SignalRequest<'a> {
    pub value: Wanted,
    /// The scenario's keys for the time and for the value.
    pub options: [&'a ColumnOptions; 2],
    /// Without a header, columns after the second are passed over, as LMGC90 does.
    pub ignores_further_columns: bool,
}

pub(super) fn read(mut layout: Layout, request: &SignalRequest) -> Result<NumberTable> {
    if request.ignores_further_columns && layout.header.headings.is_empty() {
        layout.columns.truncate(2);
        layout.width = usize::MAX;
    }
    let (layout, mut warnings) = (&layout, Vec::new());
    let columns = choose(layout, request, &mut warnings)?;
    let wanted = [layout.argument, request.value];

    // The decimal mark is known only at the end, so the usual one is tried first.
    let usual = layout.sheet.usual_mark();
    let mut pass = Pass::over(layout, columns, wanted, Some(usual))?;
    let mark = pass.evidence.mark(usual);
    if mark != Some(usual) && pass.depends_on_mark {
        pass = Pass::over(layout, columns, wanted, mark)?;
    }
    let Pass { mut rows, lines, readers, footnotes, passed_over, .. } = pass;
    for (place, reader) in readers.iter().enumerate() {
        let options = request.options[place];
        // Above times of day stands their format, such as `hh:mm:ss`, and no unit.
        let unit = match reader.first_clock {
            Some(_) => None,
            None => {
                layout.unit_of(reader.column, reader.wanted, options, &footnotes, &mut warnings)?
            }
        };
        warnings.extend(reader.convert(layout, unit, (&mut rows, place), &lines)?);
    }
    warnings.extend(passed_over);
    Ok(NumberTable { rows, lines, warnings })
}

/// The columns of the time and of the value.
fn choose<'a>(
    layout: &'a Layout,
    request: &SignalRequest,
    warnings: &mut Vec<Error>,
) -> Result<[&'a Column; 2]> {
    let (argument, wanted) = (layout.argument, request.value);
    let chosen_value = layout.selected(request.options[1], wanted)?;
    let without = |taken: Option<&Column>| -> Vec<&Column> {
        layout
            .columns
            .iter()
            .filter(|it| taken.is_none_or(|taken| taken.index != it.index))
            .collect()
    };
    let time = match layout.selected(request.options[0], argument)? {
        Some(time) => time,
        None => time_column(layout, &without(chosen_value), wanted, chosen_value.is_some())
            .ok_or_else(|| {
                layout.choice_fault(
                    &format!("it is not clear which column holds the {}", argument.noun),
                    argument,
                )
            })?,
    };
    if let Some(value) = chosen_value {
        return Ok([time, value]);
    }
    let mut others = without(Some(time));
    if others.iter().any(|it| it.is_plain()) {
        others.retain(|it| it.is_plain() || !it.heading.text.is_empty());
    }
    let such = |test: &dyn Fn(&Column) -> bool| -> Vec<&Column> {
        others.iter().copied().filter(|it| test(it)).collect()
    };
    let meant = such(&|it| wanted.is_meant_by(&it.heading) && !argument.is_meant_by(&it.heading));
    let value = match meant[..] {
        _ if others.len() == 1 => Some(others[0]),
        [one] => Some(one),
        [] => {
            only(such(&|it| it.heading.subject == Some(Subject::Value)).into_iter()).or_else(|| {
                let is_possible = |it: &Column| {
                    !wanted.is_denied_by(&it.heading) && it.heading.unit(wanted.dimensions).is_ok()
                };
                only(such(&is_possible).into_iter()).filter(|it| !it.heading.text.is_empty())
            })
        }
        _ => only(meant.iter().copied().filter(|it| starts_with_name(it, wanted))).inspect(
            |column| {
                let remark = layout.column_fault(
                    column,
                    format!("of several columns, this one is read as the {}", wanted.noun),
                );
                warnings.push(remark.with_remedy("the key `column` chooses another"));
            },
        ),
    };
    let unclear = || {
        layout.choice_fault(
            &format!("it is not clear which column holds the {}", wanted.noun),
            wanted,
        )
    };
    Ok([time, value.ok_or_else(unclear)?])
}

fn time_column<'a>(
    layout: &Layout,
    columns: &[&'a Column],
    value: Wanted,
    is_value_chosen: bool,
) -> Option<&'a Column> {
    let argument = layout.argument;
    let (clocks, numbers): (Vec<&Column>, Vec<&Column>) =
        columns.iter().partition(|it| Clock::new(&it.sample).is_some());
    let meant: Vec<&Column> =
        numbers.iter().copied().filter(|it| argument.is_meant_by(&it.heading)).collect();
    if !meant.is_empty() {
        let named = || only(meant.iter().filter(|it| starts_with_name(it, argument)));
        return only(meant.iter())
            .or_else(named)
            .or(meant.first().filter(|_| numbers.len() == 2))
            .copied();
    }
    let has_names = numbers.first().is_some_and(|it| it.heading.subject.is_some())
        || clocks.first().is_some_and(|it| argument.is_named_by(&it.heading));
    if let ([clock], true) = (&clocks[..], numbers.len() < 2 || has_names || is_value_chosen) {
        return Some(clock);
    }
    let plain: Vec<&Column> = numbers.iter().copied().filter(|it| it.is_plain()).collect();
    match if plain.len() == 2 { &plain[..] } else { &numbers[..] } {
        [first, ..] if is_value_chosen || layout.sheet.is_turned() => Some(first),
        [first, second] => {
            let is_swapped =
                value.is_named_by(&first.heading) || first.heading.words().next() == Some("value");
            Some(if is_swapped { second } else { first })
        }
        [first, ..] if first.heading.text.is_empty() => Some(first),
        _ => None,
    }
}

/// Whether the first word of a column's heading names the quantity.
fn starts_with_name(column: &Column, wanted: Wanted) -> bool {
    let first = column.heading.words().next().unwrap_or_default();
    let subject =
        Subject::of_name(first).or(Subject::of_symbol(first).filter(|&it| it == Subject::Time));
    subject.is_some_and(|subject| wanted.subjects.contains(&subject))
}

/// Whether `row` is a row of the header, which some loggers write again before each block.
fn repeats_header(row: &Row, columns: [&Column; 2]) -> bool {
    columns.iter().all(|column| {
        let cell = row.cell(column.index);
        let is_text = cell.starts_with(|c: char| c.is_alphabetic() || "([".contains(c));
        is_text && format!(" {} ", column.heading.text).contains(&format!(" {cell} "))
    })
}

/// One reading of all the rows, with one decimal mark.
struct Pass<'a> {
    rows: Vec<[f64; 2]>,
    lines: Vec<usize>,
    readers: [ColumnReader<'a>; 2],
    evidence: MarkEvidence,
    /// Whether some cell has another value with the other mark.
    depends_on_mark: bool,
    footnotes: Vec<Note>,
    /// The warning about rows of numbers below the table, such as a total.
    passed_over: Option<Error>,
}

impl<'a> Pass<'a> {
    fn over(
        layout: &Layout,
        columns: [&'a Column; 2],
        wanted: [Wanted; 2],
        mark: Option<DecimalMark>,
    ) -> Result<Self> {
        let mut pass = Self {
            rows: Vec::new(),
            lines: Vec::new(),
            readers: [0, 1].map(|place| ColumnReader::new(columns[place], wanted[place])),
            evidence: MarkEvidence::default(),
            depends_on_mark: false,
            footnotes: Vec::new(),
            passed_over: None,
        };
        // Rows of words may end the table. If numbers follow, the first of them is the fault.
        let mut interruption: Option<Error> = None;
        layout.sheet.visit(|row| {
            if row.line < layout.first_line || repeats_header(row, columns) {
                return Ok(ControlFlow::Continue(()));
            }
            let time = row.cell(columns[0].index);
            let label = if time.is_empty() {
                row.cells().find(|it| !it.is_empty()).unwrap_or(time)
            } else {
                time
            };
            let is_footnote = !label.starts_with(|c: char| c.is_ascii_digit())
                && !pass.rows.is_empty()
                && is_words(label);
            if is_footnote && !row.is_comment() {
                interruption.get_or_insert_with(|| {
                    cell_fault(layout, row.line, columns[0].index, time, false)
                });
                if Measure::new(row.cell(columns[1].index)).is_some() {
                    let cause = "this row has no time, and is passed over";
                    pass.passed_over.get_or_insert_with(|| {
                        layout.sheet.fault_in(row.line, columns[0].index, cause)
                    });
                }
            }
            if is_footnote || row.is_comment() {
                pass.footnotes.extend((pass.footnotes.len() < MAX_NOTES).then(|| Note::of(row)));
            } else if let Some(fault) = interruption.take() {
                return Err(fault);
            } else {
                layout.check_width(row)?;
                let values = [pass.value(layout, row, 0, mark)?, pass.value(layout, row, 1, mark)?];
                pass.rows.push(values);
                pass.lines.push(row.line);
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(pass)
    }

    fn value(
        &mut self,
        layout: &Layout,
        row: &Row,
        place: usize,
        mark: Option<DecimalMark>,
    ) -> Result<f64> {
        let reader = &mut self.readers[place];
        let (column, index) = (reader.column.index, self.rows.len());
        let cell = &*reader.column.cell(row);
        let fault = |cause: String| layout.sheet.fault_in(row.line, column, cause);
        let Some(measure) = Measure::new(cell) else {
            let clock = Clock::new(cell).filter(|_| place == 0);
            let clock = clock.ok_or_else(|| cell_fault(layout, row.line, column, cell, false))?;
            return reader.elapsed(clock, index).ok_or_else(|| {
                fault("the date changes here".into())
                    .with_remedy("give the time in seconds from the start")
            });
        };
        self.evidence.add(measure.digits, measure.readings);
        self.depends_on_mark |= measure.readings.value(None).is_none();
        let value = measure
            .readings
            .value(mark)
            .ok_or_else(|| cell_fault(layout, row.line, column, cell, true))?;
        if measure.suffix.is_empty() {
            return Ok(value);
        }
        if reader.cell_unit.as_ref().is_none_or(|(known, _)| known.text != measure.suffix) {
            let unit = parse_unit(measure.suffix, reader.wanted).map_err(|cause| match measure
                .suffix
                .len()
            {
                1 if Unit::parse(measure.suffix).is_none() => {
                    cell_fault(layout, row.line, column, cell, false)
                }
                _ => fault(describe(&cause, reader.wanted)),
            })?;
            reader.meet(ColumnUnit { text: measure.suffix.into(), unit });
        }
        reader.converted_rows.push(index);
        Ok(reader.cell_unit.as_ref().map_or(value, |(_, conversion)| conversion.apply(value)))
    }
}

/// What has been met in one column.
struct ColumnReader<'a> {
    column: &'a Column,
    wanted: Wanted,
    /// The unit of the last cell that had one.
    cell_unit: Option<(ColumnUnit, Conversion)>,
    /// The first unit in a cell that needed converting.
    foreign_unit: Option<ColumnUnit>,
    /// The rows whose cells have their own unit, or are times of day.
    converted_rows: Vec<usize>,
    /// The date and the seconds of the first time of day.
    first_clock: Option<(String, f64)>,
}

impl<'a> ColumnReader<'a> {
    fn new(column: &'a Column, wanted: Wanted) -> Self {
        Self {
            column,
            wanted,
            cell_unit: None,
            foreign_unit: None,
            converted_rows: Vec::new(),
            first_clock: None,
        }
    }

    fn meet(&mut self, unit: ColumnUnit) {
        let conversion = unit.unit.to(self.wanted.target(unit.unit).0);
        if conversion != Conversion::NONE {
            self.foreign_unit.get_or_insert_with(|| unit.clone());
        }
        self.cell_unit = Some((unit, conversion));
    }

    /// The seconds since the first time of day, unless the date has changed.
    fn elapsed(&mut self, clock: Clock, row: usize) -> Option<f64> {
        let (date, start) =
            self.first_clock.get_or_insert_with(|| (clock.date.into(), clock.seconds));
        self.converted_rows.push(row);
        // The difference of two large readings is rounded to whole nanoseconds.
        (date == clock.date).then(|| ((clock.seconds - *start) * 1e9).round() / 1e9)
    }

    /// Converts the bare numbers in this `place` of the `rows` from the column's `unit`, and returns
    /// the remarks about all conversions.
    fn convert(
        &self,
        layout: &Layout,
        unit: Option<ColumnUnit>,
        (rows, place): (&mut [[f64; 2]], usize),
        lines: &[usize],
    ) -> Result<Vec<Error>> {
        let conversion =
            unit.as_ref().map_or(Conversion::NONE, |it| it.unit.to(self.wanted.target(it.unit).0));
        let lacks_unit =
            unit.is_none() && (self.foreign_unit.is_some() || self.first_clock.is_some());
        let mut converted = self.converted_rows.iter().peekable();
        for (index, row) in rows.iter_mut().enumerate() {
            let fault = |cause| Err(layout.sheet.fault_in(lines[index], self.column.index, cause));
            if converted.next_if_eq(&&index).is_none() {
                if lacks_unit && row[place] != 0.0 {
                    return fault("this cell has no unit, while others in its column have");
                }
                row[place] = conversion.apply(row[place]);
            }
            if !row[place].is_finite() {
                return fault("the value is too large to be converted");
            }
        }
        let units = unit
            .iter()
            .filter(|_| self.converted_rows.len() < rows.len())
            .chain(&self.foreign_unit);
        let mut remarks: Vec<Error> = units
            .filter_map(|unit| layout.conversion_note(self.column, self.wanted, unit))
            .collect();
        if self.first_clock.as_ref().is_some_and(|(_, start)| *start != 0.0) {
            remarks.push(layout.column_fault(self.column, "the times count from the first row"));
        }
        Ok(remarks)
    }
}
