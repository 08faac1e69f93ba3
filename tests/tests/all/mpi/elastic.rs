//! Elastic contact on ranks.

use granum_tests::binary::Scratch;
use granum_tests::elastic::{History, cases};

use super::run;

#[test]
fn elastic_contact_meets_its_closed_forms_on_two_ranks() {
    for case in cases() {
        let text = format!("version = 1\nmaterials.stone.density = 2700\n{}", case.text);
        let dir = Scratch::with("case.toml", text);
        run(&dir, 2, "case.toml --method feti --out run --set output.history_every=1").exits(0);
        let mut history = History::new();
        for (column, cell) in dir.csv("run/history.csv").into_iter().flatten() {
            history.entry(column).or_default().push(cell.parse().unwrap_or(f64::NAN));
        }
        (case.check)(&history, "two ranks");
    }
}
