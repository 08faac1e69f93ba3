//! Tables in an .xlsx workbook, which openpyxl wrote: a cover, a sheet of two gradings with fractions
//! of an inch and per cent formats, and a sheet of durations with forces whose format shows kN.

use granum_io::Files;
use granum_sim::{Quantity, Resources, Selector, TableOptions};
use granum_tests::binary::Scratch;
use granum_tests::data::workspace;

const WORKBOOK: &str = "laboratory.xlsx";

fn read(
    quantity: Quantity,
    sheet: Option<Selector>,
    column: Option<&str>,
) -> Result<Vec<[f64; 2]>, String> {
    let mut options = TableOptions::new(quantity);
    (options.sheet, options.value.column) = (sheet, column.map(|name| Selector::Name(name.into())));
    let files = Files::new(workspace("fuzz/seeds/workbook"));
    files.table_with(WORKBOOK, &options).map_err(|error| error.to_string())
}

#[test]
fn cells_have_the_units_that_their_formats_show() {
    let worn = read(Quantity::Grading, Some(Selector::Name("grading".into())), Some("worn"));
    assert_eq!(worn.unwrap(), [[50.8, 100.0], [38.1, 80.0], [19.05, 35.0], [4.75, 10.0]]);
    for sheet in [Some(Selector::Number(3)), None] {
        assert_eq!(
            read(Quantity::Force, sheet, None).unwrap(),
            [[0.0, 0.0], [0.25, 1125.0], [2.0, -3000.0]]
        );
    }
}

#[test]
fn what_is_unclear_is_listed() {
    let cases = [
        (Quantity::Grading, Some(2), "3 `Passing Fresh`, 4 `Passing Worn`"),
        (Quantity::Grading, Some(4), "no sheet `4`; the sheets are `Cover`, `Grading`, `Load`"),
        (Quantity::Velocity, None, "it is not clear which sheet"),
        (Quantity::Velocity, Some(3), "`kN` is no unit of velocity"),
    ];
    for (quantity, sheet, words) in cases {
        let error = read(quantity, sheet.map(Selector::Number), None).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_workbook_that_is_cut_off_or_of_the_old_format_is_refused() {
    let whole = std::fs::read(workspace("fuzz/seeds/workbook").join(WORKBOOK)).unwrap();
    for (bytes, words) in
        [(&whole[..2000], "not a sound .xlsx"), (b"\xd0\xcf\x11\xe0\0\0", "save it as .xlsx")]
    {
        let scratch = Scratch::with("a.xlsx", bytes);
        let error = Files::new(scratch.path("")).table("a.xlsx").unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
