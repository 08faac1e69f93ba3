//! Choosing a column by a scenario's key, and finding the unit of its values.

use granum_sim::{ColumnOptions, Selector};

use super::header::Note;
use super::heading::{Heading, Standing, UnitFault};
use super::layout::{Column, Layout};
use super::rows::shown;
use super::units::{Dimension, Unit};
use super::vocabulary::{Subject, UNIT_WORDS};
use super::wanted::Wanted;
use crate::{Error, Result};

/// The most columns that a message lists.
const MOST_LISTED: usize = 20;

/// A column's unit, as it is written and as it is understood.
#[derive(Clone, Debug)]
pub(super) struct ColumnUnit {
    pub text: String,
    pub unit: Unit,
}

/// The only one of `items`.
pub(super) fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

impl Layout<'_> {
    /// The column that a key names: by its number, its whole heading, or words of that heading alone.
    pub(super) fn selected(
        &self,
        options: &ColumnOptions,
        wanted: Wanted,
    ) -> Result<Option<&Column>> {
        let Some(selector) = &options.column else { return Ok(None) };
        let name = selector.to_string().trim().to_lowercase();
        let words: Vec<String> = Heading::new(&name).words().map(str::to_owned).collect();
        let columns = || self.columns.iter();
        let numbered = columns().find(|it| *selector == Selector::Number(it.index + 1));
        let named = || only(columns().filter(|it| it.heading.text.to_lowercase() == name));
        let has_words =
            |it: &&Column| words.iter().all(|word| it.heading.words().any(|own| own == word));
        let is_in_range = matches!(selector, Selector::Number(number) if *number <= self.width);
        let alike = || only(columns().filter(has_words)).filter(|_| !is_in_range);
        let cause = || format!("{} is not one column of numbers", shown(&selector.to_string()));
        numbered
            .or_else(named)
            .or_else(alike)
            .map(Some)
            .ok_or_else(|| self.choice_fault(&cause(), wanted))
    }

    /// A refusal that lists the columns, and names the key that chooses among them.
    pub(super) fn choice_fault(&self, cause: &str, wanted: Wanted) -> Error {
        let entry = |column: &Column| match column.heading.text.as_str() {
            "" => (column.index + 1).to_string(),
            text => format!("{} {}", column.index + 1, shown(text)),
        };
        let mut list: Vec<String> = self.columns.iter().take(MOST_LISTED).map(entry).collect();
        list.extend((self.columns.len() > MOST_LISTED).then(|| "and more".into()));
        let what = if self.sheet.is_turned() { "rows" } else { "columns" };
        let error = self.sheet.fault(format!("{cause}; the {what} are {}", list.join(", ")));
        let example = self.columns.last().map_or(2, |column| column.index + 1);
        let remedy = format!(
            "choose one by its number or its heading, as in {{ file = \"...\", {}column = {example} }}",
            wanted.key_prefix
        );
        let line = self.header.line.unwrap_or(self.first_line);
        if self.sheet.is_turned() { error } else { error.at_line(line) }.with_remedy(remedy)
    }

    /// A fault or a remark about a whole column, placed at its heading.
    pub(super) fn column_fault(&self, column: &Column, cause: impl std::fmt::Display) -> Error {
        let error =
            self.sheet.fault_in(self.header.line.unwrap_or(self.first_line), column.index, cause);
        match column.heading.text.as_str() {
            "" => error,
            text => error.at_key(shown(text).trim_matches('`')),
        }
    }

    /// The unit of a column's bare numbers: that of its key, or else of its heading, or else of a note.
    pub(super) fn unit_of(
        &self,
        column: &Column,
        wanted: Wanted,
        options: &ColumnOptions,
        footnotes: &[Note],
        warnings: &mut Vec<Error>,
    ) -> Result<Option<ColumnUnit>> {
        let Wanted { noun, key_prefix, .. } = wanted;
        let written = column.heading.unit(wanted.dimensions);
        if let Some(text) = &options.unit {
            let unit = parse_unit(text, wanted).map_err(|fault| {
                self.sheet.fault(describe(&fault, wanted)).at_key(format!("{key_prefix}unit"))
            })?;
            let differs = match written {
                Ok(written) => written.is_some_and(|(_, written)| !written.is(unit)),
                Err(fault) => matches!(fault, UnitFault::Unfit(_)),
            };
            if differs || wanted.is_denied_by(&column.heading) {
                let cause = format!(
                    "read as {noun} in {text}, as `{key_prefix}unit` says, against this heading"
                );
                warnings.push(self.column_fault(column, cause));
            }
            return Ok(Some(ColumnUnit { text: text.clone(), unit }));
        }
        let remedy = format!(
            "if it does hold the {noun}, give its unit, as in {{ file = \"...\", {key_prefix}unit = \"{}\" }}",
            wanted.unit
        );
        if wanted.is_denied_by(&column.heading) {
            let drive = match column
                .heading
                .subject
                .filter(|_| key_prefix.is_empty() && wanted.unit != "%")
            {
                Some(Subject::Displacement | Subject::Angle) => "use a `displacement` drive; ",
                Some(Subject::Velocity) => "use a `velocity` drive; ",
                Some(Subject::Stress) => "use a `stress` drive; ",
                Some(Subject::Force | Subject::Load) => "use a `force` drive; ",
                Some(Subject::Torque) => "use a `force` drive of rx, ry or rz; ",
                _ => "",
            };
            let error = self.column_fault(column, format!("by its name, this column is no {noun}"));
            return Err(error.with_remedy(format!("{drive}{remedy}")));
        }
        match written {
            Ok(Some((text, unit))) => Ok(Some(ColumnUnit { text: text.into(), unit })),
            Ok(None) => Ok(self.unit_in_notes(wanted, footnotes, warnings)),
            Err(fault) => {
                Err(self.column_fault(column, describe(&fault, wanted)).with_remedy(remedy))
            }
        }
    }

    /// The unit that a note such as `forces in kN` declares. One that it merely mentions, as
    /// `capacity (kN): 50` does, draws a warning.
    fn unit_in_notes(
        &self,
        wanted: Wanted,
        footnotes: &[Note],
        warnings: &mut Vec<Error>,
    ) -> Option<ColumnUnit> {
        let mut doubt = None;
        for Note { line, heading } in self.header.notes.iter().chain(footnotes) {
            let is_about_units = heading.has_word(UNIT_WORDS);
            let firmness = if is_about_units { Standing::Loose } else { Standing::Bare };
            let mentions = heading
                .mentions
                .iter()
                .filter(|it| it.standing <= firmness && it.fits(wanted.dimensions));
            let mut units = mentions
                .filter_map(|it| Some(ColumnUnit { text: it.text.clone(), unit: it.unit? }));
            let Some(first) = units.next().filter(|it| it.unit.dimension != Dimension::Mesh) else {
                continue;
            };
            let mut subjects = heading.words().filter_map(Subject::of_name);
            let is_about_column =
                is_about_units || subjects.any(|it| wanted.subjects.contains(&it));
            let gives_a_value = heading.text.ends_with(|c: char| c.is_ascii_digit());
            if is_about_column && !gives_a_value && units.all(|other| other.unit.is(first.unit)) {
                return Some(first);
            }
            let (target, name) = wanted.target(first.unit);
            if !first.unit.is(target) && wanted.unit != "%" {
                let cause = format!(
                    "this line mentions {}, but the {} has no unit and is read in {name}",
                    shown(&first.text),
                    wanted.noun
                );
                doubt.get_or_insert(
                    self.sheet
                        .fault(cause)
                        .at_line(*line)
                        .with_remedy("give the unit in the column's heading"),
                );
            }
        }
        warnings.extend(doubt);
        None
    }

    /// The remark that a column's values have been converted from `unit`, if they have.
    pub(super) fn conversion_note(
        &self,
        column: &Column,
        wanted: Wanted,
        unit: &ColumnUnit,
    ) -> Option<Error> {
        let (target, name) = wanted.target(unit.unit);
        let gravity =
            if unit.unit.dimension == Dimension::Mass { ", at standard gravity" } else { "" };
        let cause = format!("converted from {} to {name}{gravity}", unit.text);
        (!unit.unit.is(target)).then(|| self.column_fault(column, cause))
    }
}

/// The unit in a cell or a key, which must fit the column.
pub(super) fn parse_unit(text: &str, wanted: Wanted) -> Result<Unit, UnitFault> {
    match Unit::parse(text) {
        Some(unit) if wanted.dimensions.contains(&unit.dimension) => Ok(unit),
        Some(unit) if unit.dimension == Dimension::Ambiguous => {
            Err(UnitFault::Ambiguous(text.into()))
        }
        Some(_) => Err(UnitFault::Unfit(text.into())),
        None => Err(UnitFault::Unknown(text.into())),
    }
}

pub(super) fn describe(fault: &UnitFault, wanted: Wanted) -> String {
    match fault {
        UnitFault::Unknown(text) => format!("{} is not a unit that Granum knows", shown(text)),
        UnitFault::Ambiguous(text) => format!(
            "{} has several meanings; write the unit out, as in `tonnes`, `short tons` or `meganewtons`",
            shown(text)
        ),
        UnitFault::Unfit(text) => format!("{} is no unit of {}", shown(text), wanted.noun),
        UnitFault::Conflict(a, b) => format!("it has two units, {} and {}", shown(a), shown(b)),
    }
}

/// Why a cell cannot be read, if it has a `number` that may be read in two ways, or has none.
pub(super) fn cell_fault(
    layout: &Layout,
    line: usize,
    column: usize,
    cell: &str,
    has_number: bool,
) -> Error {
    let fault = |cause: String| layout.sheet.fault_in(line, column, cause);
    if has_number {
        fault(format!("{} may have decimals or thousands", shown(cell)))
            .with_remedy("use one decimal mark, no thousands mark, and a fourth decimal")
    } else if cell.is_empty() {
        fault("the cell is empty".into())
    } else {
        fault(format!("{} is not a finite number", shown(cell)))
    }
}

/// Whether `cell` starts with a word, as a footnote does and a mistyped number does not.
pub(super) fn is_words(cell: &str) -> bool {
    let text = cell.trim_start_matches(['*', '-', '=', '_', '`', '(', '[', ' ']);
    let word: String = text.chars().take_while(|c| c.is_alphabetic()).collect();
    let is_rule = text.is_empty() && cell.len() > 2;
    is_rule || (word.chars().count() > 1 && word.parse::<f64>().is_err())
}
