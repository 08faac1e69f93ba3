mod gradings;
mod signals;

use granum_sim::{Quantity, TableOptions};

use super::{NumberTable, Purpose};
use crate::Result;

fn read_as(text: &str, purpose: Purpose) -> Result<NumberTable> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    NumberTable::read(file.path(), purpose)
}

fn read_with(
    text: &str,
    quantity: Quantity,
    keys: impl FnOnce(&mut TableOptions),
) -> Result<NumberTable> {
    let mut options = TableOptions::new(quantity);
    keys(&mut options);
    read_as(text, Purpose::Scenario(&options))
}

/// What is wrong with a `table` that should have these rows, to seven digits.
fn misreading(text: &str, table: Result<NumberTable>, expected: &[[f64; 2]]) -> Option<String> {
    let near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-6 * b.abs() + 1e-12;
    match table {
        Ok(NumberTable { rows, .. }) => {
            let is_right = rows.len() == expected.len()
                && rows.as_flattened().iter().zip(expected.as_flattened()).all(near);
            (!is_right).then(|| format!("{text:?} gives {rows:?}"))
        }
        Err(error) => Some(format!("{text:?} is refused: {error}")),
    }
}

/// What is wrong with a `table` that should be refused with these `words`.
fn wrong_refusal(text: &str, table: Result<NumberTable>, words: &str) -> Option<String> {
    match table {
        Ok(table) => Some(format!("{text:?} gives {:?}", table.rows)),
        Err(error) => (!error.to_string().contains(words)).then(|| format!("{text:?}: {error}")),
    }
}

#[track_caller]
fn assert_none(failures: impl IntoIterator<Item = Option<String>>) {
    let failures: Vec<String> = failures.into_iter().flatten().collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn says(table: &NumberTable, words: &str) -> bool {
    table.warnings.iter().any(|warning| warning.to_string().contains(words))
}
