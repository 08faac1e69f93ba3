//! A chart's axis: its range, its ticks and their labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

/// Values beyond this are left out, so that a range and its ticks stay finite.
const LARGEST: f64 = 1e100;
/// A linear range is at least this share of its values, so that rounding noise draws as a flat line.
const NARROWEST: f64 = 1e-5;

/// How values are spread along an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Scale {
    #[default]
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    Logarithmic,
}

impl Scale {
    /// Whether `value` has a place on this scale.
    pub(super) fn shows(self, value: f64) -> bool {
        value.abs() < LARGEST && (self != Self::Logarithmic || value > LARGEST.recip())
    }

    fn position(self, value: f64) -> f64 {
        if self != Self::Logarithmic { value } else { value.log10() }
    }

    fn value(self, position: f64) -> f64 {
        if self != Self::Logarithmic { position } else { 10f64.powf(position) }
    }
}

/// An axis between two positions on its scale.
#[derive(Clone, Debug)]
pub(super) struct ChartAxis {
    scale: Scale,
    low: f64,
    high: f64,
}

impl ChartAxis {
    /// The axis that holds `values`, with `margin` times their range to spare at each end.
    pub(super) fn around(values: impl Iterator<Item = f64>, scale: Scale, margin: f64) -> Self {
        let positions = values.map(|value| scale.position(value));
        let (low, high) = positions
            .fold(None, |ends: Option<(f64, f64)>, at| {
                Some(ends.map_or((at, at), |(low, high)| (low.min(at), high.max(at))))
            })
            .unwrap_or((0.0, 1.0));
        let magnitude = low.abs().max(high.abs());
        let narrowest = match scale {
            Scale::Linear if magnitude > LARGEST.recip() => NARROWEST * magnitude,
            Scale::Linear | Scale::Whole => 1.0,
            Scale::Logarithmic => 0.5,
        };
        let spare = (margin * (high - low)).max(0.5 * (narrowest - (high - low)));
        Self { scale, low: low - spare, high: high + spare }
    }

    /// Decades, with the multiples that fit between them.
    fn logarithmic_ticks(&self) -> Vec<f64> {
        let decades = self.high - self.low;
        let multiples: &[f64] = match decades {
            ..0.9 => &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0],
            ..2.5 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        (self.low.floor() as i32..=self.high.ceil() as i32)
            .step_by((decades / 7.0).ceil().max(1.0) as usize)
            .flat_map(|power| multiples.iter().map(move |multiple| multiple * 10f64.powi(power)))
            .filter(|tick| (self.low - 1e-9..=self.high + 1e-9).contains(&tick.log10()))
            .collect()
    }
}

impl Ranged for ChartAxis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (self.scale.position(*value) - self.low) / (self.high - self.low);
        first + (share.clamp(0.0, 1.0) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match self.scale {
            _ if hint.max_num_points() == 0 => Vec::new(),
            Scale::Linear => RangedCoordf64::from(self.low..self.high).key_points(hint),
            Scale::Whole => {
                let ticks = RangedCoordf64::from(self.low..self.high).key_points(hint).into_iter();
                ticks.filter(|tick| (tick - tick.round()).abs() < 1e-9).collect()
            }
            Scale::Logarithmic => self.logarithmic_ticks(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.scale.value(self.low)..self.scale.value(self.high)
    }
}

impl ValueFormatter<f64> for ChartAxis {
    fn format_ext(&self, value: &f64) -> String {
        let is_zero = self.scale == Scale::Linear && value.abs() < 1e-9 * (self.high - self.low);
        crate::plot::rounded(if is_zero { 0.0 } else { *value }, 7)
    }
}
