//! Functions of time, which drives follow.

mod period;

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use self::period::Periods;
use crate::check;
use crate::digest::Digest;
use crate::error::ScenarioError;

/// What a table gives before its first time and after its last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ends {
    /// The nearest value.
    Hold,
    /// The line through the nearest two rows, as in LMGC90.
    Extrapolate,
}

/// A function of time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Signal(Waveform);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Waveform {
    Constant(f64),
    Sine {
        mean: f64,
        amplitude: f64,
        frequency: f64,
        phase: f64,
    },
    Table {
        #[serde(deserialize_with = "read_rows")]
        rows: Arc<[[f64; 2]]>,
        ends: Ends,
    },
    Sum(Vec<Signal>),
    Ramped {
        signal: Box<Signal>,
        start: f64,
        rate: f64,
    },
}

impl Signal {
    /// Always `value`.
    pub fn constant(value: f64) -> Self {
        Self(Waveform::Constant(value))
    }

    /// `mean + amplitude sin(2π frequency t + phase)`, with the frequency in Hz.
    pub fn sine(mean: f64, amplitude: f64, frequency: f64, phase: f64) -> Self {
        Self(Waveform::Sine { mean, amplitude, frequency, phase })
    }

    /// Straight lines between `rows` of a time and a value: at least two, with rising times.
    pub fn table(rows: Vec<[f64; 2]>, ends: Ends) -> Result<Self, ScenarioError> {
        check_rows(&rows)?;
        Ok(Self(Waveform::Table { rows: rows.into(), ends }))
    }

    /// The sum of `terms`.
    pub fn sum(terms: Vec<Self>) -> Self {
        Self(Waveform::Sum(terms))
    }

    /// This signal times `min(1, start + rate t)`.
    #[must_use]
    pub fn ramped(self, start: f64, rate: f64) -> Self {
        Self(Waveform::Ramped { signal: Box::new(self), start, rate })
    }

    /// The value at `time` seconds.
    pub fn at(&self, time: f64) -> f64 {
        match &self.0 {
            Waveform::Constant(value) => *value,
            Waveform::Sine { mean, amplitude, frequency, phase } => {
                mean + amplitude * (TAU * frequency * time + phase).sin()
            }
            Waveform::Table { rows, ends } => {
                let next = rows.partition_point(|row| row[0] <= time).clamp(1, rows.len() - 1);
                let ([t0, v0], [t1, v1]) = (rows[next - 1], rows[next]);
                let share = (time - t0) / (t1 - t0);
                v0 + (v1 - v0) * if *ends == Ends::Hold { share.clamp(0.0, 1.0) } else { share }
            }
            Waveform::Sum(terms) => terms.iter().map(|term| term.at(time)).sum(),
            Waveform::Ramped { signal, start, rate } => {
                signal.at(time) * (start + rate * time).min(1.0)
            }
        }
    }

    /// The mean rate of change from `time` over `duration` seconds.
    pub(crate) fn mean_rate(&self, time: f64, duration: f64) -> f64 {
        (self.at(time + duration) - self.at(time)) / duration
    }

    /// A bound on the magnitude of the rate of change.
    pub(crate) fn peak_rate(&self) -> f64 {
        match &self.0 {
            Waveform::Constant(_) => 0.0,
            Waveform::Sine { amplitude, frequency, .. } => (TAU * frequency * amplitude).abs(),
            Waveform::Table { rows, .. } => {
                let slopes = rows.array_windows().map(|[a, b]| (b[1] - a[1]) / (b[0] - a[0]));
                slopes.map(f64::abs).fold(0.0, f64::max)
            }
            Waveform::Sum(terms) => terms.iter().map(Self::peak_rate).sum(),
            Waveform::Ramped { signal, rate, .. } => {
                signal.peak_rate() + signal.peak() * rate.abs()
            }
        }
    }

    /// A bound on the magnitude, but for extrapolation.
    pub(crate) fn peak(&self) -> f64 {
        match &self.0 {
            Waveform::Constant(value) => value.abs(),
            Waveform::Sine { mean, amplitude, .. } => mean.abs() + amplitude.abs(),
            Waveform::Table { rows, .. } => rows.iter().map(|row| row[1].abs()).fold(0.0, f64::max),
            Waveform::Sum(terms) => terms.iter().map(Self::peak).sum(),
            Waveform::Ramped { signal, .. } => signal.peak(),
        }
    }

    /// The highest frequency of its sines, in Hz.
    pub(crate) fn frequency(&self) -> f64 {
        match &self.0 {
            Waveform::Sine { amplitude, frequency, .. } if *amplitude != 0.0 => frequency.abs(),
            Waveform::Sum(terms) => terms.iter().map(Self::frequency).fold(0.0, f64::max),
            Waveform::Ramped { signal, .. } => signal.frequency(),
            _ => 0.0,
        }
    }

    /// A text that differs between any two signals. Snapshots hold it, so it must not change.
    pub(crate) fn describe(&self) -> String {
        match &self.0 {
            Waveform::Constant(value) => value.to_string(),
            Waveform::Sine { mean, amplitude, frequency, phase } => {
                format!("{mean} + {amplitude} sin(2 pi {frequency} t + {phase})")
            }
            Waveform::Table { rows, ends } => {
                let mut digest = Digest::default();
                digest.add(rows.as_flattened());
                let ends = if *ends == Ends::Hold { "held" } else { "extrapolated" };
                format!("a table of {} rows, {ends} (checksum {:.12})", rows.len(), digest.finish())
            }
            Waveform::Sum(terms) => {
                format!("({})", terms.iter().map(Self::describe).collect::<Vec<_>>().join(" + "))
            }
            Waveform::Ramped { signal, start, rate } => {
                format!("({}) min(1, {start} + {rate} t)", signal.describe())
            }
        }
    }
}

fn check_rows(rows: &[[f64; 2]]) -> Result<(), ScenarioError> {
    check::require(rows.len() >= 2, "", "a table needs at least two times with their values")?;
    for &number in rows.as_flattened() {
        check::finite(number, "")?;
    }
    if let Some([[before, _], [after, _]]) = rows.array_windows().find(|[a, b]| a[0] >= b[0]) {
        let message = format!("a table's times must rise, but {after} follows {before}");
        return Err(ScenarioError::new("", message));
    }
    Ok(())
}

/// Reads a stored table's rows, with the checks of [`Signal::table`].
fn read_rows<'de, D: serde::Deserializer<'de>>(stored: D) -> Result<Arc<[[f64; 2]]>, D::Error> {
    let rows = Vec::deserialize(stored)?;
    check_rows(&rows).map_err(|error| serde::de::Error::custom(error.message))?;
    Ok(rows.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_interpolates_and_holds_or_extends_its_ends() {
        let rows = vec![[1.0, 10.0], [2.0, 20.0], [4.0, 0.0]];
        let values = |ends| {
            let table = Signal::table(rows.clone(), ends).unwrap();
            [0.0, 1.5, 2.0, 3.0, 5.0].map(|time| table.at(time))
        };
        assert_eq!(values(Ends::Hold), [10.0, 15.0, 20.0, 10.0, 0.0]);
        assert_eq!(values(Ends::Extrapolate), [0.0, 15.0, 20.0, 10.0, -10.0]);
    }

    #[test]
    fn a_table_needs_two_finite_rows_in_order() {
        for rows in [vec![[0.0, 1.0]], vec![[1.0, 0.0], [1.0, 1.0]], vec![[0.0, f64::NAN]; 2]] {
            assert!(Signal::table(rows, Ends::Hold).is_err());
        }
    }

    #[test]
    fn a_ramp_scales_a_sum_until_it_reaches_one() {
        let sum = Signal::sum(vec![Signal::constant(3.0), Signal::sine(1.0, 2.0, 0.25, 0.0)]);
        let ramped = sum.ramped(-0.5, 1.0);
        assert_eq!([0.0, 1.0, 3.0].map(|time| ramped.at(time)), [-2.0, 3.0, 2.0]);
    }
}
