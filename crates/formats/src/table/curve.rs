//! From what a laboratory weighs or tabulates to the percentage that passes each sieve.

use granum_sim::Shares;

use super::NumberTable;
use super::layout::{Column, Layout};
use crate::{Error, Result};

/// A percentage may miss 0 or 100 by this much through rounding.
const ROUNDING: f64 = 0.5;
/// A sum of rounded shares may miss the total by this many per cent.
const ROUNDING_OF_SUM: f64 = 2.0;
/// A difference below this many per cent is the arithmetic's, and is not worth a remark.
const NOISE: f64 = 1e-6;
const HOLDS: &str = "say what the column holds, as in { file = \"...\", holds = \"passing\" }, \
                     or \"retained\", or \"cumulative-retained\"";

/// What a column's numbers count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scale {
    Percent,
    Mass,
    Unknown,
}

/// One sieve's row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub line: usize,
    /// In mm.
    pub size: f64,
    /// None for an empty cell.
    pub value: Option<f64>,
}

/// A column of a sieve analysis.
pub(super) struct Curve<'a> {
    pub layout: &'a Layout<'a>,
    pub column: &'a Column,
    pub entries: Vec<Entry>,
    pub pan: Option<f64>,
    pub total: Option<f64>,
    pub scale: Scale,
    /// Whether retained shares are known to be those of single sieves. Many sheets do not say.
    pub is_certain: bool,
    pub warnings: Vec<Error>,
}

impl Curve<'_> {
    /// The sizes with the percentages passing, in the sheet's order.
    pub(super) fn into_passing(mut self, shares: Shares) -> Result<NumberTable> {
        self.entries.sort_by(|a, b| b.size.total_cmp(&a.size));
        self.check_entries()?;
        let shares = if shares == Shares::Retained && self.is_cumulative()? {
            Shares::CumulativeRetained
        } else {
            shares
        };
        if shares != Shares::Retained {
            self.leave_out_empty_cells();
        }
        let mut passing = match shares {
            Shares::Retained => self.passing_of_single()?,
            Shares::CumulativeRetained => self.passing_of_cumulative()?,
            _ => self.passing_as_given(),
        };
        self.round(&mut passing)?;
        let mut rows: Vec<_> = self
            .entries
            .iter()
            .zip(passing)
            .map(|(it, passing)| (it.line, [it.size, passing]))
            .collect();
        rows.sort_by_key(|row| row.0);
        let (lines, rows) = rows.into_iter().unzip();
        Ok(NumberTable { rows, lines, warnings: self.warnings })
    }

    fn check_entries(&self) -> Result<()> {
        if let Some([_, again]) = self.entries.array_windows().find(|[a, b]| a.size == b.size) {
            let error = self.fault(again, format!("the {} mm sieve is given twice", again.size));
            return Err(error.with_remedy("of several samples below each other, choose one, as in { file = \"...\", sample = \"A\" }"));
        }
        let is_unfit = |it: &&Entry| {
            !it.size.is_finite()
                || it.value.is_some_and(|value| !(-ROUNDING..1e100).contains(&value))
        };
        if let Some(entry) = self.entries.iter().find(is_unfit) {
            return Err(self.fault(entry, "this row has a negative or an endless value".into()));
        }
        match self.values().next() {
            Some(_) => Ok(()),
            None => Err(self.layout.column_fault(self.column, "no sieve has a value")),
        }
    }

    /// From the coarsest sieve to the finest.
    fn values(&self) -> impl DoubleEndedIterator<Item = f64> {
        self.entries.iter().filter_map(|entry| entry.value)
    }

    /// Whether a column that is only called `retained` adds up from sieve to sieve.
    fn is_cumulative(&mut self) -> Result<bool> {
        let values: Vec<f64> = self.values().collect();
        let (last, sum) = (values[values.len() - 1], values.iter().sum::<f64>());
        if self.is_certain || !values.is_sorted() || sum == last {
            return Ok(false);
        }
        let is_percent = self.scale == Scale::Percent
            || (self.scale == Scale::Unknown && self.pan == Some(100.0));
        let whole = self.total.or(is_percent.then_some(100.0));
        match whole.map(|whole| 100.0 * (sum + self.pan.unwrap_or(0.0)) / whole - 100.0) {
            Some(excess) if excess.abs() <= ROUNDING_OF_SUM => Ok(false),
            Some(excess) if excess > 0.0 => {
                self.remark(
                    "these shares add up to more than the whole, so they are read as cumulative",
                );
                Ok(true)
            }
            None if self.pan.is_some_and(|pan| pan < last) => Ok(false),
            _ => {
                let cause =
                    "these shares rise from sieve to sieve, so they may be single or cumulative";
                Err(self.layout.column_fault(self.column, cause).with_remedy(HOLDS))
            }
        }
    }

    fn leave_out_empty_cells(&mut self) {
        if let Some(entry) = self.entries.iter().find(|entry| entry.value.is_none()) {
            self.warnings.push(self.fault(entry, "a sieve without a value is left out".into()));
        }
        self.entries.retain(|entry| entry.value.is_some());
    }

    fn passing_as_given(&mut self) -> Vec<f64> {
        let most = self.values().fold(0.0, f64::max);
        let whole = if self.scale == Scale::Mass {
            self.remark("converted from masses to per cent");
            self.total.filter(|total| (most..2.0 * most).contains(total)).unwrap_or(most)
        } else if (100.0 * most - 100.0).abs() <= ROUNDING {
            self.remark("converted from fractions of 1 to per cent");
            1.0
        } else {
            return self.values().collect();
        };
        self.values().map(|value| 100.0 * value / whole).collect()
    }

    fn passing_of_single(&mut self) -> Result<Vec<f64>> {
        let sum = self.values().sum::<f64>() + self.pan.unwrap_or(0.0);
        let is_percent = self.scale == Scale::Percent && (sum - 1.0).abs() > 0.01 * ROUNDING_OF_SUM;
        let stated = self.total.or(is_percent.then_some(100.0));
        let excess = stated.map_or(0.0, |whole| 100.0 * sum / whole - 100.0);
        if !(sum > 0.0 && excess <= ROUNDING_OF_SUM && stated.is_none_or(|whole| whole > 0.0)) {
            let cause =
                format!("the shares retained add up to {sum}, which is not the whole sample");
            return Err(self.layout.column_fault(self.column, cause).with_remedy(HOLDS));
        }
        // What the sieves and the pan lack of the total has been washed out, or has no row.
        let is_short = excess < if self.pan.is_some() { -ROUNDING_OF_SUM } else { 0.0 };
        let whole = stated.filter(|_| is_short).unwrap_or(sum);
        self.remark(&match (is_short, stated.or(self.pan)) {
            (true, _) => format!("converted from the shares retained; the {:.1} % that they lack of the total pass the finest sieve", -excess),
            (false, Some(_)) => "converted from the shares retained".into(),
            (false, None) => "converted from the shares retained; without a row for the pan or the total, nothing passes the finest sieve".into(),
        });
        let mut retained = 0.0;
        let passing = |entry: &Entry| {
            retained += entry.value.unwrap_or(0.0);
            100.0 * (whole - retained) / whole
        };
        Ok(self.entries.iter().map(passing).collect())
    }

    fn passing_of_cumulative(&mut self) -> Result<Vec<f64>> {
        let most = self.values().fold(0.0, f64::max);
        // The pan's cell has the running sum, or else the pan's own share.
        let with_pan = self.pan.map(|pan| if pan >= most { pan } else { most + pan });
        let stated = self.total.filter(|&total| total >= most).or(with_pan);
        let is_fraction = stated.unwrap_or(most) <= 1.0 + 0.01 * ROUNDING;
        let whole = match (self.scale, stated) {
            (Scale::Percent | Scale::Unknown, _) if is_fraction => 1.0,
            (Scale::Percent, _) => 100.0,
            (_, Some(whole)) if whole > 0.0 => whole,
            (Scale::Unknown, None) if most <= 100.0 + ROUNDING => 100.0,
            _ => {
                let error = self
                    .layout
                    .column_fault(self.column, "cumulative masses need the whole sample's mass");
                return Err(error.with_remedy("add a row named `total` or `pan`"));
            }
        };
        self.remark("converted from the cumulative shares retained");
        Ok(self.values().map(|value| 100.0 * (whole - value) / whole).collect())
    }

    /// Takes the rounding out of `passing`, and refuses what rounding does not explain.
    fn round(&mut self, passing: &mut [f64]) -> Result<()> {
        let (top, mut coarser, mut largest_change) = (passing[0], 100.0, 0.0_f64);
        if let Some(at) = passing.array_windows().position(|[a, b]| b - a > ROUNDING) {
            let [a, b] = [at, at + 1]
                .map(|at| format!("{:.1} % passes {} mm", passing[at], self.entries[at].size));
            return Err(self
                .fault(&self.entries[at + 1], format!("{b}, but only {a}"))
                .with_remedy(HOLDS));
        }
        if (top - 100.0).abs() > ROUNDING || top.is_nan() {
            let coarsest = &self.entries[0];
            let error = self.fault(
                coarsest,
                format!("the coarsest sieve, {} mm, passes {top:.1} %", coarsest.size),
            );
            return Err(error.with_remedy(match top < 100.0 {
                true => {
                    "add the sieve that the whole sample passes: it bounds the size of the grains"
                }
                false => "give the column's unit, if it holds masses",
            }));
        }
        for (value, entry) in passing.iter_mut().zip(&self.entries) {
            if *value < -ROUNDING {
                return Err(self.fault(entry, "more than the whole sample is retained".into()));
            }
            coarser = if *value >= top { coarser } else { value.clamp(0.0, coarser) };
            largest_change = largest_change.max((coarser - *value).abs());
            *value = coarser;
        }
        if largest_change > NOISE {
            self.remark(&format!("rounding of up to {largest_change:.2} % is taken out, so that the curve rises to 100"));
        }
        Ok(())
    }

    fn fault(&self, entry: &Entry, cause: String) -> Error {
        self.layout.sheet.fault_in(entry.line, self.column.index, cause)
    }

    fn remark(&mut self, text: &str) {
        self.warnings.push(self.layout.column_fault(self.column, text));
    }
}
