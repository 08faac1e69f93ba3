//! CSV files that grow as a run goes on.
//!
//! A checkpoint holds a table's length and checksum, and the file is on the disk before the
//! checkpoint is. A resumed run keeps that many bytes, and drops the rows that came later.
//!
//! A step's rows are held back until the next step. If the run ends instead, fuller ones take their
//! place in the file, beyond the length that a resumed run keeps.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use flate2::{CrcWriter, read::MultiGzDecoder};
use serde::{Deserialize, Serialize};

use super::csv_rows::CsvRows;
use crate::atomic::PartialFile;
use crate::error::InFile;
use crate::{Error, Result};

/// What a checkpoint holds of a table: a start of the file, the text after it, and the held rows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct StoredTable {
    /// The bytes at the start of the file that belong to the table.
    length: u64,
    /// Their CRC-32.
    checksum: u32,
    /// Version 1 holds the whole text instead: its start as gzip members, and then the rest.
    #[serde(with = "serde_bytes", skip_serializing)]
    packed: Vec<u8>,
    #[serde(skip_serializing)]
    recent: CsvRows,
    /// The last step's rows, should the run go on.
    held: CsvRows,
}

impl StoredTable {
    /// A table of this `header` alone, which needs no file.
    pub(super) fn new(header: CsvRows) -> Self {
        Self { recent: header, ..Self::default() }
    }

    /// Whether the table needs the file at `path`, and there is none.
    pub(super) fn is_lost(&self, path: &Path) -> bool {
        self.length > 0 && !path.exists()
    }

    /// Refuses a file that does not start with the bytes that the run wrote.
    pub(super) fn check(&self, path: &Path) -> Result<()> {
        let mut summed = CrcWriter::new(io::sink());
        let found = io::copy(&mut self.kept_bytes(path)?, &mut summed).in_file(path)?;
        let cause = if found < self.length {
            format!("this table was cut short: it has {found} of the {} bytes written", self.length)
        } else if summed.crc().sum() != self.checksum {
            "this table has been altered since the run wrote it".into()
        } else {
            return Ok(());
        };
        Err(Error::new(path, format!("cannot resume: {cause}"))
            .with_remedy("restore a copy, or move the file away to go on without its rows"))
    }

    /// The table's text, with or without the held rows. `path` is its file.
    pub(super) fn text(&self, path: &Path, with_held: bool) -> Result<impl Read> {
        let packed: Box<dyn Read> = match self.packed.as_slice() {
            [] => Box::new(io::empty()),
            members => Box::new(MultiGzDecoder::new(members)),
        };
        let held = if with_held { self.held.as_bytes() } else { &[] };
        Ok(self.kept_bytes(path)?.chain(packed).chain(self.recent.as_bytes()).chain(held))
    }

    fn kept_bytes(&self, path: &Path) -> Result<Box<dyn Read>> {
        Ok(match self.length {
            0 => Box::new(io::empty()),
            length => Box::new(File::open(path).in_file(path)?.take(length)),
        })
    }
}

/// Appends rows to a table's file.
#[derive(Debug)]
pub(super) struct TableWriter {
    path: PathBuf,
    file: File,
    /// A run that an earlier release began keeps that release's columns.
    columns: Vec<String>,
    written: StoredTable,
}

impl TableWriter {
    /// Makes the file at `path` hold `table`, and nothing more.
    pub(super) fn create(path: PathBuf, table: StoredTable) -> Result<Self> {
        let mut written = StoredTable { held: table.held.clone(), ..StoredTable::default() };
        let mut text = BufReader::new(table.text(&path, false)?);
        let mut header = String::new();
        // A new file, so that a link to the old one or from it is not written through.
        let partial = PartialFile::write(&path, |file| {
            text.read_line(&mut header)?;
            let mut summed = CrcWriter::new(file);
            written.length = io::copy(&mut header.as_bytes().chain(text), &mut summed)?;
            written.checksum = summed.crc().sum();
            Ok(())
        })?;
        partial.sync()?;
        partial.publish()?;
        let file = File::options().append(true).open(&path).in_file(&path)?;
        // No heading needs quotes, but one that starts with a minus has an apostrophe before it.
        let columns = header.trim_end().split(',').map(|name| name.trim_start_matches('\'').into());
        Ok(Self { path, file, columns: columns.collect(), written })
    }

    /// The headings.
    pub(super) fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Writes the rows of the step before, and holds these.
    pub(super) fn push(&mut self, rows: CsvRows) -> Result<()> {
        let due = std::mem::replace(&mut self.written.held, rows);
        self.file.write_all(due.as_bytes()).in_file(&self.path)?;
        let mut checksum = crc32fast::Hasher::new_with_initial(self.written.checksum);
        checksum.update(due.as_bytes());
        self.written.checksum = checksum.finalize();
        self.written.length += due.as_bytes().len() as u64;
        Ok(())
    }

    /// Waits until the rows would survive a power cut, and returns what a checkpoint holds of them.
    pub(super) fn sync(&self) -> Result<StoredTable> {
        self.file.sync_data().in_file(&self.path)?;
        Ok(self.written.clone())
    }

    /// Ends the file with `rows`, in place of those that are held.
    pub(super) fn close(&mut self, rows: &CsvRows) -> Result<()> {
        self.written.held = CsvRows::default();
        self.file.write_all(rows.as_bytes()).in_file(&self.path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(number: u32) -> CsvRows {
        let mut row = CsvRows::default();
        row.cell(number).end();
        row
    }

    #[test]
    fn a_resumed_table_drops_later_rows_and_refuses_a_changed_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        let header = StoredTable::new(CsvRows::header(["n"]));
        let mut table = TableWriter::create(path.clone(), header).unwrap();
        (1..=3).for_each(|number| table.push(row(number)).unwrap());
        let stored = table.sync().unwrap();
        (4..=6).for_each(|number| table.push(row(number)).unwrap());
        stored.check(&path).unwrap();

        TableWriter::create(path.clone(), stored.clone()).unwrap().push(row(7)).unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "n\n1\n2\n3\n");
        for (text, words) in [("n\n1\n", "4 of the 6 bytes"), ("n\n1\n9\n3\n", "altered")] {
            std::fs::write(&path, text).unwrap();
            assert!(stored.check(&path).unwrap_err().cause().contains(words));
        }
    }
}
