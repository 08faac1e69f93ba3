//! A laboratory's sieve analysis: which columns hold the sieves and the curve.

use granum_sim::{Shares, TableOptions};

use super::NumberTable;
use super::cell::{Measure, Sieve};
use super::columns::{cell_fault, describe, only, parse_unit};
use super::curve::{Curve, Entry, Scale};
use super::heading::Heading;
use super::layout::{Column, Layout};
use super::number::{DecimalMark, MarkEvidence};
use super::rows::Row;
use super::sieve_rows::{SieveRows, data_rows, is_blank};
use super::sieves;
use super::units::{Dimension, Unit};
use super::vocabulary::{CUMULATIVE, INDIVIDUAL, LIMIT, MASS, Subject, TARE, WHOLE};
use super::wanted::Wanted;
use crate::{Error, Result};

pub(super) fn read(layout: &Layout, options: &TableOptions) -> Result<NumberTable> {
    let mut warnings = Vec::new();
    let [sieve, share] = choose(layout, options, &mut warnings)?;
    let rows = data_rows(layout, options.sample.as_deref())?;
    let parts = SieveRows::of(layout, &rows, [sieve, share], &mut warnings)?;

    let mut evidence = MarkEvidence::default();
    for cell in parts.sieves.iter().flat_map(|row| [row.cell(sieve.index), row.cell(share.index)]) {
        Measure::new(cell).into_iter().for_each(|it| evidence.add(it.digits, it.readings));
    }
    let mark = evidence.mark(layout.sheet.usual_mark());
    let unit =
        layout.unit_of(sieve, Wanted::SIEVE, &options.argument, &parts.footnotes, &mut warnings)?;
    let is_passing =
        matches!(options.holds.or(holds(&share.heading)), None | Some(Shares::Passing));
    let larger_pass_more = is_passing && rise_together(&parts.sieves, [sieve, share], mark);
    let sizes =
        sieves::sizes(layout, sieve, unit, &parts.sieves, mark, larger_pass_more, &mut warnings)?;

    let unit =
        layout.unit_of(share, Wanted::SHARE, &options.value, &parts.footnotes, &mut warnings)?;
    let mut cells = ShareCells { layout, column: share, mark, unit: unit.map(|it| it.unit) };
    let mut entries = Vec::new();
    for (row, size) in parts.sieves.iter().zip(sizes) {
        let Some(size) = size else { continue };
        entries.push(Entry { line: row.line, size, value: cells.read(row)? });
    }
    let pan = parts.pan.map(|row| cells.read(row)).transpose()?.flatten();
    let total = parts.total.map(|row| cells.read(row)).transpose()?.flatten();

    // A heading that is only a sample's name leaves it to a title to say what the column holds.
    let mut headings =
        std::iter::once(&share.heading).chain(layout.header.notes.iter().map(|it| &it.heading));
    let is_share = |it: &&Heading| Wanted::SHARE.is_named_by(it);
    let described = headings
        .find(is_share)
        .filter(|_| holds(&share.heading).is_none())
        .unwrap_or(&share.heading);
    let scale = match cells.unit.map(|unit| unit.dimension) {
        Some(Dimension::Mass) => Scale::Mass,
        Some(_) => Scale::Percent,
        None if described.has_word(MASS) && described.subject != Some(Subject::Passing) => {
            Scale::Mass
        }
        None => Scale::Unknown,
    };
    let shares = options.holds.or(holds(described)).unwrap_or(if scale == Scale::Mass {
        Shares::Retained
    } else {
        Shares::Passing
    });
    let sum: f64 = entries.iter().filter_map(|entry| entry.value).chain(pan).sum();
    let is_plausible = |total: &f64| {
        scale == Scale::Mass && shares == Shares::Retained && (sum..2.0 * sum).contains(total)
    };
    let total = total.or_else(|| total_in_titles(layout, cells.unit, mark).filter(is_plausible));
    let curve = Curve {
        layout,
        column: share,
        entries,
        pan,
        total,
        scale,
        is_certain: options.holds.is_some() || described.has_word(INDIVIDUAL),
        warnings,
    };
    curve.into_passing(shares)
}

/// Whether the numbers in two columns rise and fall together.
fn rise_together(rows: &[&Row], columns: [&Column; 2], mark: Option<DecimalMark>) -> bool {
    let number = |row: &Row, place: usize| {
        Measure::new(row.cell(columns[place].index))?.readings.value(mark)
    };
    let mut pairs = rows.iter().filter_map(|row| number(row, 0).zip(number(row, 1)));
    pairs.next().zip(pairs.next_back()).is_some_and(|(a, b)| (a.0 - b.0) * (a.1 - b.1) > 0.0)
}

/// The mass of the whole sample in the `unit` of the curve, if exactly one title gives it.
fn total_in_titles(layout: &Layout, unit: Option<Unit>, mark: Option<DecimalMark>) -> Option<f64> {
    let titles = layout.header.notes.iter().map(|note| &note.heading);
    let title = only(titles.filter(|it| it.has_word(MASS) && it.has_word(WHOLE)))?;
    let mut parts = title.text.split(", ").flat_map(|part| part.split([':', '=']));
    let measure = parts.find_map(|part| Measure::new(part.trim()))?;
    let mut units = title.mentions.iter().filter(|it| it.fits(&[Dimension::Mass]));
    let value = measure.readings.value(mark)?;
    Some(
        units
            .find_map(|it| it.unit)
            .zip(unit)
            .map_or(value, |(own, unit)| own.to(unit).apply(value)),
    )
}

/// What a heading says that its column holds.
fn holds(heading: &Heading) -> Option<Shares> {
    let is_mass = heading.has_word(MASS) && !heading.is_in(&[Dimension::Share])
        || heading.is_in(&[Dimension::Mass]);
    match heading.subject {
        Some(Subject::Passing) => Some(Shares::Passing),
        subject if subject != Some(Subject::Retained) && !is_mass => None,
        _ if heading.has_word(CUMULATIVE) => Some(Shares::CumulativeRetained),
        _ => Some(Shares::Retained),
    }
}

/// Whether a column holds masses that include the sieve's own.
fn has_tare(heading: &Heading) -> bool {
    let is_mass = heading.has_word(MASS) || heading.is_in(&[Dimension::Mass]);
    is_mass
        && (heading.has_word(TARE)
            || heading.text.contains('+')
            || heading.subject == Some(Subject::Size))
}

/// The columns of the sieves and of the curve.
fn choose<'a>(
    layout: &'a Layout,
    options: &TableOptions,
    warnings: &mut Vec<Error>,
) -> Result<[&'a Column; 2]> {
    let chosen_sieve = layout.selected(&options.argument, Wanted::SIEVE)?;
    let chosen_share = layout.selected(&options.value, Wanted::SHARE)?;
    let is_among =
        |column: &Column, others: &[&Column]| others.iter().any(|it| it.index == column.index);
    let free: Vec<&Column> =
        layout.columns.iter().filter(|it| !is_among(it, chosen_share.as_slice())).collect();
    let mut sieves = sieve_columns(&free);
    sieves.extend(chosen_sieve);
    if sieves.is_empty() {
        let is_swapped = free.len() == 2 && Wanted::SHARE.is_meant_by(&free[0].heading);
        sieves.extend(free.get(usize::from(is_swapped)));
    }
    let others: Vec<&Column> = free.iter().copied().filter(|it| !is_among(it, &sieves)).collect();
    let share = match chosen_share.or_else(|| share_column(&others)) {
        Some(share) => share,
        None => {
            return Err(
                layout.choice_fault("it is not clear which column holds the curve", Wanted::SHARE)
            );
        }
    };
    if chosen_share.is_none() && others.len() > 1 {
        let remark =
            layout.column_fault(share, "of several columns, this one is read as the curve");
        warnings.push(remark.with_remedy("the key `column` chooses another"));
    }
    // Millimetres are the surest. Where each curve has its own sieves, they stand before it.
    let rank = |it: &&Column| {
        let unit = it.heading.unit(&[Dimension::Length]).ok().flatten();
        let is_metric = unit.is_some_and(|(text, _)| text.to_lowercase().ends_with('m'));
        (it.index < share.index, is_metric, unit.is_some(), it.is_plain(), it.index)
    };
    let sieve = chosen_sieve.or_else(|| sieves.iter().copied().max_by_key(rank));
    let unclear =
        || layout.choice_fault("it is not clear which column holds the sieves", Wanted::SIEVE);
    Ok([sieve.ok_or_else(unclear)?, share])
}

/// The columns that give the sieves, by their headings or by cells such as `No. 4`.
fn sieve_columns<'a>(columns: &[&'a Column]) -> Vec<&'a Column> {
    let is_designation = |it: &Column| match Sieve::new(&it.sample) {
        Some(Sieve::Measure(measure)) => parse_unit(measure.suffix, Wanted::SIEVE).is_ok(),
        other => other.is_some(),
    };
    let is_meant = |it: &Column| {
        Wanted::SIEVE.is_meant_by(&it.heading)
            && !has_tare(&it.heading)
            && !it.heading.is_in(&[Dimension::Share])
    };
    let mut sieves: Vec<&Column> =
        columns.iter().copied().filter(|it| is_meant(it) || is_designation(it)).collect();
    // Without a header, `No. 4, 4.75, 55` gives the sieve twice.
    let plain: Vec<&Column> = columns.iter().copied().filter(|it| it.is_plain()).collect();
    if plain.len() == 2 && columns.iter().all(|it| it.heading.text.is_empty()) {
        sieves.push(plain[0]);
    }
    sieves
}

/// The column of the curve, if all `columns` are of one sample or are its limits.
fn share_column<'a>(columns: &[&'a Column]) -> Option<&'a Column> {
    if let [one] = columns {
        return Some(one);
    }
    let is_measured = |it: &&Column| {
        !it.heading.has_word(LIMIT)
            && !has_tare(&it.heading)
            && !Wanted::SHARE.is_denied_by(&it.heading)
    };
    let measured: Vec<&Column> = columns.iter().copied().filter(is_measured).collect();
    for shares in [Shares::Passing, Shares::CumulativeRetained, Shares::Retained] {
        let alike = measured.iter().copied().filter(|it| holds(&it.heading) == Some(shares));
        let (masses, percentages): (Vec<&Column>, Vec<&Column>) =
            alike.partition(|it| it.heading.is_in(&[Dimension::Mass]));
        let has_single = measured.iter().any(|it| holds(&it.heading) == Some(Shares::Retained));
        match (&percentages[..], &masses[..]) {
            ([], []) => {}
            // Cumulative masses need the total, which single ones may do without.
            ([], [_]) if shares == Shares::CumulativeRetained && has_single => {}
            ([one], [] | [_]) | ([], [one]) => return Some(one),
            _ => return None,
        }
    }
    only(measured.into_iter())
}

/// Reads the cells of the curve, in the column's unit or else in that of the first cell with one.
struct ShareCells<'a> {
    layout: &'a Layout<'a>,
    column: &'a Column,
    mark: Option<DecimalMark>,
    unit: Option<Unit>,
}

impl ShareCells<'_> {
    /// None for an empty cell or a dash.
    fn read(&mut self, row: &Row) -> Result<Option<f64>> {
        let (layout, column) = (self.layout, self.column.index);
        let cell = &*self.column.cell(row);
        if is_blank(cell) {
            return Ok(None);
        }
        let fault = |has_number| cell_fault(layout, row.line, column, cell, has_number);
        let measure = Measure::new(cell).ok_or_else(|| fault(false))?;
        let value = measure.readings.value(self.mark).ok_or_else(|| fault(true))?;
        let unfit = |cause: String| layout.sheet.fault_in(row.line, column, cause);
        let own = match measure.suffix {
            "" => self.unit,
            text => Some(
                parse_unit(text, Wanted::SHARE)
                    .map_err(|it| unfit(describe(&it, Wanted::SHARE)))?,
            ),
        };
        let Some(own) = own else { return Ok(Some(value)) };
        let common = *self.unit.get_or_insert(own);
        if common.dimension != own.dimension {
            return Err(unfit("the column mixes masses and percentages".into()));
        }
        let target =
            if own.dimension == Dimension::Mass { common } else { Wanted::SHARE.target(own).0 };
        Ok(Some(own.to(target).apply(value)))
    }
}
