//! A run's CSV tables, read back.

use std::path::Path;

use super::folder::{HISTORY, SUBDOMAINS};
use crate::text::open;
use crate::{Error, Result};

const MAX_BYTES: u64 = 64 << 30;

/// The cells of one column that hold a number, as `[time, value]`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Column {
    /// Its heading.
    pub name: String,
    /// The time in s and the value, in the rows' order.
    pub points: Vec<[f64; 2]>,
    /// Whether some row lacks it, as when its body is absent.
    pub has_gaps: bool,
}

impl Column {
    /// The largest value.
    pub fn largest(&self) -> Option<f64> {
        self.points.iter().map(|point| point[1]).reduce(f64::max)
    }

    /// The last value up to `time`.
    pub fn at(&self, time: f64) -> Option<f64> {
        self.points[..self.points.partition_point(|point| point[0] <= time)].last().map(|at| at[1])
    }

    /// What follows the probe's name, if there is one.
    pub fn quantity(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    /// The probe's name, unless the column is the whole sample's.
    pub fn probe(&self) -> Option<&str> {
        self.name.rsplit_once('.').map(|(probe, _)| probe)
    }
}

/// The columns of numbers that follow `step` and `time`.
#[derive(Clone, Debug)]
pub struct RunTable(Vec<Column>);

impl RunTable {
    /// The `history.csv` of the run in `folder`.
    pub fn history(folder: &Path) -> Result<Self> {
        Self::read(&folder.join(HISTORY))
    }

    /// The `subdomains.csv` of the run in `folder`.
    pub fn subdomains(folder: &Path) -> Result<Self> {
        Self::read(&folder.join(SUBDOMAINS))
    }

    /// A run that is under way may have written half of its last row, which is left out.
    fn read(path: &Path) -> Result<Self> {
        let mut reader =
            csv::ReaderBuilder::new().flexible(true).from_reader(open(path, MAX_BYTES)?);
        let header = reader.headers().map_err(|error| Error::new(path, error))?.clone();
        let altered =
            |cause: &str| Error::new(path, cause).with_remedy("restore a copy of the file");
        if !header.iter().take(2).eq(["step", "time"]) {
            return Err(altered("the header does not start with step,time").at_line(1));
        }
        let column = |name: &str| Column { name: name.into(), points: Vec::new(), has_gaps: false };
        let mut columns: Vec<Column> = header.iter().map(column).collect();
        let mut rows = reader.records().zip(2..).peekable();
        while let Some((row, line)) = rows.next() {
            let row = row.map_err(|error| Error::new(path, error))?;
            if row.len() < columns.len() && rows.peek().is_none() {
                break;
            } else if row.len() != columns.len() {
                return Err(altered("the row does not have the header's cells").at_line(line));
            }
            let number = |cell: &str| {
                cell.parse()
                    .map_err(|_| altered(&format!("{cell:?} is not a number")).at_line(line))
            };
            let time = number(&row[1])?;
            for (column, cell) in columns.iter_mut().zip(&row).skip(2) {
                column.has_gaps |= cell.is_empty();
                if !cell.is_empty() && column.name != "stage" {
                    column.points.push([time, number(cell)?]);
                }
            }
        }
        columns.retain(|column| !column.points.is_empty());
        Ok(Self(columns))
    }

    /// The columns that hold at least one number.
    pub fn columns(&self) -> &[Column] {
        &self.0
    }

    /// The column with this heading, if it holds a number.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.0.iter().find(|column| column.name == name)
    }

    /// The largest value in the column with this heading.
    pub fn largest(&self, name: &str) -> Option<f64> {
        self.column(name)?.largest()
    }
}
