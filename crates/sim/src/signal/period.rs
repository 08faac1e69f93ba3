//! How fast a signal oscillates.

use serde::{Deserialize, Serialize};

use super::{Signal, Waveform};

/// A table has a peak where it has risen, and then falls, by this share of its whole range.
const PROMINENCE: f64 = 0.1;
/// A table is periodic if the times between its peaks differ from their mean by at most this share.
const IRREGULARITY: f64 = 0.1;

/// The periods of a signal that oscillates, in s.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Periods {
    /// That of its fastest part, which sampling has to resolve.
    pub shortest: f64,
    /// That of its slowest part that repeats regularly, if any does.
    pub cycle: Option<f64>,
}

impl Signal {
    /// None unless it oscillates. This reads a table's every row.
    pub(crate) fn periods(&self) -> Option<Periods> {
        match &self.0 {
            Waveform::Sum(terms) => terms.iter().filter_map(Self::periods).reduce(|a, b| Periods {
                shortest: a.shortest.min(b.shortest),
                cycle: a.cycle.into_iter().chain(b.cycle).reduce(f64::max),
            }),
            Waveform::Ramped { signal, .. } => signal.periods(),
            Waveform::Table { rows, .. } => periods_of_table(rows),
            _ => {
                let period = self.frequency().recip();
                period.is_finite().then_some(Periods { shortest: period, cycle: Some(period) })
            }
        }
    }
}

/// The shortest period is the lower quartile of the times between peaks, so that one glitch in a
/// measured signal does not set it.
fn periods_of_table(rows: &[[f64; 2]]) -> Option<Periods> {
    let peaks = peak_times(rows);
    let mut spacings: Vec<f64> = peaks.array_windows().map(|[a, b]| b - a).collect();
    spacings.sort_by(f64::total_cmp);
    let shortest = *spacings.get(spacings.len() / 4)?;
    let mean = spacings.iter().sum::<f64>() / spacings.len() as f64;
    let is_regular = spacings.iter().all(|spacing| (spacing - mean).abs() <= IRREGULARITY * mean);
    Some(Periods { shortest, cycle: (is_regular && spacings.len() > 1).then_some(mean) })
}

/// The times of a table's peaks. A load that pushes along a negative axis has its peaks downwards.
fn peak_times(rows: &[[f64; 2]]) -> Vec<f64> {
    let values = || rows.iter().map(|row| row[1]);
    let (low, high) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
    let (sense, prominence) = ((low + high).signum(), PROMINENCE * (high - low));
    let (mut times, mut trough, mut peak) = (Vec::new(), f64::MAX, None::<[f64; 2]>);
    for [time, value] in rows.iter().map(|&[time, value]| [time, sense * value]) {
        match peak {
            None if value > trough + prominence => peak = Some([time, value]),
            None => trough = trough.min(value),
            Some([_, top]) if value > top => peak = Some([time, value]),
            Some([at, top]) if value < top - prominence => {
                times.push(at);
                (trough, peak) = (value, None);
            }
            Some(_) => {}
        }
    }
    times
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Ends;

    fn pulses(starts: &[f64]) -> Signal {
        let rows = starts.iter().flat_map(|&at| [[at, 0.0], [at + 0.25, -9.0], [at + 0.5, 0.0]]);
        Signal::table(rows.collect(), Ends::Hold).unwrap()
    }

    #[test]
    fn sines_and_tables_have_their_periods() {
        let periods = |shortest, cycle| Some(Periods { shortest, cycle });
        let sines = [Signal::sine(1.0, 1.0, 2.0, 0.0), Signal::sine(0.0, 0.1, 8.0, 0.0)];
        assert_eq!(Signal::sum(sines.into()).ramped(0.0, 1.0).periods(), periods(0.125, Some(0.5)));
        assert_eq!(pulses(&[0.0, 2.0, 4.0]).periods(), periods(2.0, Some(2.0)));
        assert_eq!(pulses(&[0.0, 1.0, 7.0, 8.0]).periods(), periods(1.0, None));
        for steady in [pulses(&[0.0]), Signal::constant(1.0), Signal::sine(1.0, 0.0, 5.0, 0.0)] {
            assert_eq!(steady.periods(), None);
        }
    }
}
