//! CSV files that grow as a run goes on.
//!
//! A checkpoint holds a table's whole text, so a resumed run rewrites the file whatever became of
//! it. A step's rows are held back until the next step: if the run ends instead, fuller ones take
//! their place in the file, but not in the text that a resumed run continues.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use flate2::{Compression, read::MultiGzDecoder, write::GzEncoder};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::InFile;

/// Text is compressed once there are this many bytes of it.
const BLOCK: usize = 1 << 18;

/// Rows of CSV, built cell by cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct CsvRows(String);

impl CsvRows {
    /// The header with these names.
    pub(super) fn header<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut rows = Self::default();
        names.into_iter().fold(&mut rows, Self::text).end();
        rows
    }

    /// Adds text. An apostrophe keeps a spreadsheet from running it as a formula.
    pub(super) fn text(&mut self, text: &str) -> &mut Self {
        let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
        if text.contains([',', ';', '"', '\t', '\r', '\n']) {
            self.cell(format_args!("\"{guard}{}\"", text.replace('"', "\"\"")))
        } else {
            self.cell(format_args!("{guard}{text}"))
        }
    }

    /// Adds the shortest digits that read back as the same number, or an empty cell.
    pub(super) fn number(&mut self, value: impl Into<Option<f64>>) -> &mut Self {
        match value.into() {
            None => self.cell(""),
            Some(plain) if plain == 0.0 || (1e-4..1e15).contains(&plain.abs()) => self.cell(plain),
            Some(value) => self.cell(format_args!("{value:e}")),
        }
    }

    /// Adds a cell that needs no quotes, such as a count.
    pub(super) fn cell(&mut self, value: impl std::fmt::Display) -> &mut Self {
        write!(self.0, "{value},").expect("a string takes any text");
        self
    }

    /// Ends the row.
    pub(super) fn end(&mut self) {
        self.0.pop();
        self.0.push('\n');
    }

    pub(super) fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }
}

/// All that a checkpoint keeps of a table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct TableText {
    /// The start of the file, as gzip members.
    #[serde(with = "serde_bytes")]
    packed: Vec<u8>,
    /// The rest of the file.
    recent: String,
    /// The last step's rows, should the run go on.
    held: CsvRows,
}

impl TableText {
    pub(super) fn new(header: CsvRows) -> Self {
        Self { recent: header.0, ..Self::default() }
    }
}

#[derive(Debug)]
pub(super) struct TableWriter {
    path: PathBuf,
    file: File,
    pub(super) text: TableText,
}

impl TableWriter {
    /// Writes the file anew from `text`.
    pub(super) fn create(path: PathBuf, text: TableText) -> Result<Self> {
        // Removed first, so that a link to it or from it is not written through.
        crate::atomic::remove(&path)?;
        let mut file = File::create(&path).in_file(&path)?;
        if !text.packed.is_empty() {
            io::copy(&mut MultiGzDecoder::new(text.packed.as_slice()), &mut file).in_file(&path)?;
        }
        file.write_all(text.recent.as_bytes()).in_file(&path)?;
        Ok(Self { path, file, text })
    }

    /// Writes the rows of the step before, and holds these.
    pub(super) fn push(&mut self, rows: CsvRows) -> Result<()> {
        let TableText { packed, recent, held, .. } = &mut self.text;
        let due = std::mem::replace(held, rows);
        self.file.write_all(due.as_bytes()).in_file(&self.path)?;
        recent.push_str(&due.0);
        if recent.len() >= BLOCK {
            let mut member = GzEncoder::new(packed, Compression::fast());
            member
                .write_all(recent.as_bytes())
                .and_then(|()| member.try_finish())
                .in_file(&self.path)?;
            recent.clear();
        }
        Ok(())
    }

    /// Ends the file with `rows`, in place of those that are held.
    pub(super) fn close(&mut self, rows: &CsvRows) -> Result<()> {
        self.text.held = CsvRows::default();
        self.file.write_all(rows.as_bytes()).in_file(&self.path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_numbers_keep_every_bit() {
        let mut rows = CsvRows::default();
        rows.text("=1+1").text("a,\"b\"").number(None).number(0.1 + 0.2).number(-1e-300).end();
        assert_eq!(rows.0, "'=1+1,\"a,\"\"b\"\"\",,0.30000000000000004,-1e-300\n");
    }

    #[test]
    fn a_long_table_is_rewritten_from_its_text() {
        let folder = tempfile::tempdir().unwrap();
        let [first, second] = ["a", "b"].map(|name| folder.path().join(name));
        let mut table =
            TableWriter::create(first.clone(), TableText::new(CsvRows::header(["n"]))).unwrap();
        for step in 0..700 {
            table.push(CsvRows(format!("{step:01000}\n"))).unwrap();
        }
        assert!(table.text.recent.len() < BLOCK);
        TableWriter::create(second.clone(), table.text).unwrap();
        let [first, second] = [first, second].map(|path| std::fs::read(path).unwrap());
        assert!(first.len() == 2 + 699 * 1001 && first == second);
    }
}
