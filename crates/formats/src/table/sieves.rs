//! The openings of a sheet's sieves in mm, from sizes in any unit, fractions of an inch and numbers.

use super::cell::{Sieve, mesh_opening};
use super::columns::{ColumnUnit, cell_fault, describe, parse_unit};
use super::layout::{Column, Layout};
use super::number::DecimalMark;
use super::rows::{Row, shown};
use super::units::{Dimension, Unit};
use super::wanted::Wanted;
use crate::{Error, Result};

/// Among American sieves, a bare number below this is inches, and any other is a sieve's number.
const FIRST_NUMBERED: f64 = 4.0;
/// The sieves in inches that no metric series has in mm.
const INCH_SIZES: [f64; 3] = [0.375, 0.75, 1.5];

/// One cell, with its number read.
#[derive(Clone, Copy)]
enum Size {
    Bare(f64),
    In(f64, Unit),
    Numbered(f64),
}

/// The opening in mm for each of the `rows`; none for a row such as `#50` that proves a comment.
/// If `larger_pass_more`, bare numbers are sizes, even under a heading such as `mesh`.
pub(super) fn sizes(
    layout: &Layout,
    column: &Column,
    unit: Option<ColumnUnit>,
    rows: &[&Row],
    mark: Option<DecimalMark>,
    larger_pass_more: bool,
    warnings: &mut Vec<Error>,
) -> Result<Vec<Option<f64>>> {
    let length = unit.as_ref().filter(|it| it.unit.dimension == Dimension::Length);
    let cells = rows.iter().map(|row| size(layout, column, row, mark, length));
    let cells = cells.collect::<Result<Vec<Size>>>()?;
    let own =
        || rows.iter().zip(&cells).filter(|(row, _)| !row.is_comment()).map(|(_, size)| *size);
    let bare =
        || own().filter_map(|size| if let Size::Bare(number) = size { Some(number) } else { None });

    let is_american = |size: Size| matches!(size, Size::Numbered(_) | Size::In(_, Unit::INCH));
    let has_numbers =
        column.heading.words().any(|word| matches!(word, "no" | "nr" | "number" | "#"))
            || unit.as_ref().is_some_and(|it| it.unit.dimension == Dimension::Mesh);
    let could_be_american =
        bare().all(|number| number < FIRST_NUMBERED || mesh_opening(number).is_some());
    let reads_american = length.is_none()
        && (own().any(is_american) || (has_numbers && could_be_american && !larger_pass_more));
    let resolve = |size: Size| match size {
        Size::Bare(number) if reads_american && number < FIRST_NUMBERED => {
            Size::In(number, Unit::INCH)
        }
        Size::Bare(number) if reads_american => Size::Numbered(number),
        Size::Bare(number) => Size::In(number, length.map_or(Unit::MILLIMETRE, |it| it.unit)),
        known => known,
    };
    let opening = |size: Size| match resolve(size) {
        // Rounded, so that a report shows 38.1 mm and not 38.099999999999994.
        Size::In(inches, Unit::INCH) => Some((inches * 25.4e9).round() / 1e9),
        Size::In(number, unit) => Some(unit.to(Unit::MILLIMETRE).apply(number)),
        Size::Bare(number) | Size::Numbered(number) => mesh_opening(number),
    };
    let mut openings: Vec<Option<f64>> = cells.iter().map(|&size| opening(size)).collect();
    let is_ordered = openings.iter().all(Option::is_some)
        && (openings.is_sorted() || openings.iter().rev().is_sorted());

    // Among plain sizes, `#50` out of its place is a row that has been put aside.
    let has_comments = !is_ordered && bare().count() == own().count() && bare().count() > 0;
    for (row, opening) in rows.iter().zip(&mut openings) {
        let fault = |cause: String| layout.sheet.fault_in(row.line, column.index, cause);
        let cell = shown(row.cell(column.index));
        if has_comments && row.is_comment() {
            warnings.push(fault(format!(
                "{cell} is taken for a comment, and not for a sieve's number"
            )));
            *opening = None;
        } else if opening.is_none() {
            let error = fault(format!("{cell} is not the number of a sieve of ASTM E11"));
            return Err(error.with_remedy("give its opening with a unit, as in `4.75 mm`"));
        }
    }
    let remark = |cause: &str| layout.column_fault(column, cause);
    if reads_american && bare().count() > 0 && !is_ordered {
        let error = remark("its bare numbers may be inches, millimetres or sieves' numbers");
        return Err(error.with_remedy("write each with its unit, as in `4 in`, `4 mm` or `No. 4`"));
    }

    let used = || {
        cells.iter().zip(&openings).filter(|(_, it)| it.is_some()).map(|(&size, _)| resolve(size))
    };
    if used().any(|size| matches!(size, Size::Numbered(_))) {
        warnings.push(remark("numbered sieves are taken to be those of ASTM E11"));
    }
    if used().any(|size| matches!(size, Size::In(_, unit) if !unit.is(Unit::MILLIMETRE))) {
        let stated = length.and_then(|unit| layout.conversion_note(column, Wanted::SIEVE, unit));
        warnings.push(stated.unwrap_or_else(|| remark("converted to mm")));
    } else if unit.is_none()
        && bare().all(|it| it <= FIRST_NUMBERED)
        && bare().any(|it| INCH_SIZES.contains(&it))
    {
        let doubt = remark("these sizes have no unit and are read in mm, but look like inches");
        warnings.push(doubt.with_remedy("give the unit in the column's heading"));
    }
    Ok(openings)
}

/// The cell of a `row` in a column whose heading gives the unit `length`.
fn size(
    layout: &Layout,
    column: &Column,
    row: &Row,
    mark: Option<DecimalMark>,
    length: Option<&ColumnUnit>,
) -> Result<Size> {
    let cell = &*column.cell(row);
    let fault = |cause: String| layout.sheet.fault_in(row.line, column.index, cause);
    match Sieve::new(cell).ok_or_else(|| cell_fault(layout, row.line, column.index, cell, false))? {
        Sieve::Mesh(number) => Ok(Size::Numbered(number.into())),
        Sieve::Fraction(_, false) if length.is_some_and(|it| !it.unit.is(Unit::INCH)) => {
            let error = fault(format!("{} may be inches or a class of sizes", shown(cell)));
            Err(error.with_remedy("give the sieve's opening with its unit"))
        }
        Sieve::Fraction(inches, _) => Ok(Size::In(inches, Unit::INCH)),
        Sieve::Measure(measure) => {
            let number = measure.readings.value(mark);
            let number =
                number.ok_or_else(|| cell_fault(layout, row.line, column.index, cell, true))?;
            match measure.suffix {
                "" => Ok(Size::Bare(number)),
                text => match parse_unit(text, Wanted::SIEVE) {
                    Ok(unit) if unit.dimension == Dimension::Mesh => Ok(Size::Numbered(number)),
                    Ok(unit) => Ok(Size::In(number, unit)),
                    Err(cause) => Err(fault(describe(&cause, Wanted::SIEVE))),
                },
            }
        }
    }
}
