//! The largest error that is accepted in each result.

use std::collections::BTreeMap;
use std::str::FromStr;

use granum_core::{Body, Freedom};
use granum_sim::Simulation;

/// The results of a tamping cycle. Where a run has any of them, only they have a bound by default.
const TAMPING: [(&str, ErrorBound); 4] = [
    ("lift_kept", ErrorBound::Absolute(1.5e-3)),
    ("compactness_gain", ErrorBound::Absolute(COMPACTNESS)),
    ("insertion_work", ErrorBound::Relative(0.15)),
    ("squeeze_force", ErrorBound::Relative(0.15)),
];
const COMPACTNESS: f64 = 0.005;
/// The bound on any other result, as a share of its size.
const SHARE: f64 = 0.05;
/// A result near zero may instead be out by this share of a grain's size, or of the grains' weight.
const NEGLIGIBLE: f64 = 1e-3;
/// The components of a probe's displacement and of its force.
const DISPLACEMENT: [&str; 3] = ["settlement", "dx", "dy"];
const FORCE: [&str; 3] = ["mean_fx", "mean_fy", "mean_fz"];

/// The largest error that is accepted in a result. It parses from `0.002`, `10%` or `none`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ErrorBound {
    /// In the result's SI unit.
    Absolute(f64),
    /// As a share of the result's mean in the fine runs.
    Relative(f64),
    /// The result is measured, but not judged.
    Unbounded,
}

/// Text that is no [`ErrorBound`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected a positive number in SI units, a percentage such as 10%, or none")]
#[non_exhaustive]
pub struct BoundSyntaxError;

impl FromStr for ErrorBound {
    type Err = BoundSyntaxError;

    fn from_str(text: &str) -> Result<Self, BoundSyntaxError> {
        let positive = |text: &str| {
            let number = text.trim().parse().ok();
            number.filter(|x: &f64| *x > 0.0 && x.is_finite()).ok_or(BoundSyntaxError)
        };
        match (text.trim(), text.trim().strip_suffix('%')) {
            ("none", _) => Ok(Self::Unbounded),
            (_, Some(percent)) => Ok(Self::Relative(positive(percent)? / 100.0)),
            (number, None) => positive(number).map(Self::Absolute),
        }
    }
}

/// The user's bounds, and the scales of the scene that the default ones rest on.
#[derive(Debug)]
pub(super) struct ErrorBounds {
    pub(super) chosen: BTreeMap<String, ErrorBound>,
    /// The mean size of the grains or, without any, of the bodies that can move, in m.
    size: f64,
    /// Their weight, in N.
    weight: f64,
}

impl ErrorBounds {
    /// `gravity` is in m/s².
    pub(super) fn new(
        chosen: BTreeMap<String, ErrorBound>,
        simulation: &Simulation,
        gravity: f64,
    ) -> Self {
        let has_grains = simulation.grains().contains(&true);
        let counts = |(body, is_grain): &(&Body, &bool)| {
            **is_grain || !has_grains && body.freedom() != Freedom::NONE && body.size().is_finite()
        };
        let bodies = || simulation.bodies().iter().zip(simulation.grains()).filter(counts);
        let sum = |of: fn(&Body) -> f64| bodies().map(|(body, _)| of(body)).sum::<f64>();
        let size = sum(Body::size) / bodies().count().max(1) as f64;
        Self { chosen, size, weight: gravity * sum(Body::mass) }
    }

    /// The bound on the result `name` in its unit, given the fine runs' `means` of all results.
    pub(super) fn of(&self, name: &str, means: &BTreeMap<&str, f64>) -> Option<f64> {
        let is_tamping = TAMPING.iter().any(|(result, _)| means.contains_key(result));
        let of_tamping = TAMPING.iter().find(|(result, _)| *result == name).map(|it| it.1);
        match self.chosen.get(name).copied().or(of_tamping) {
            Some(ErrorBound::Absolute(bound)) => Some(bound),
            Some(ErrorBound::Relative(share)) => Some(share * means[name].abs()),
            None if !is_tamping => Some(self.general(name, means)),
            Some(ErrorBound::Unbounded) | None => None,
        }
    }

    /// A component is judged against its whole vector, as it may itself be zero.
    fn general(&self, name: &str, means: &BTreeMap<&str, f64>) -> f64 {
        let (probe, quantity) = name.rsplit_once('.').unwrap_or(("", name));
        let length = |components: [&str; 3]| {
            let values =
                components.iter().filter_map(|it| means.get(format!("{probe}.{it}").as_str()));
            values.map(|value| value * value).sum::<f64>().sqrt()
        };
        let (magnitude, scale) = match quantity {
            "compactness" => return COMPACTNESS,
            "work" => (means[name].abs(), self.weight * self.size),
            _ if DISPLACEMENT.contains(&quantity) => (length(DISPLACEMENT), self.size),
            _ if FORCE.contains(&quantity) => (length(FORCE), self.weight),
            _ => (means[name].abs(), 0.0),
        };
        (SHARE * magnitude).max(NEGLIGIBLE * scale)
    }
}

/// The names of the results that a run of `simulation` may have.
pub(super) fn result_names(simulation: &Simulation, is_tamping: bool) -> Vec<String> {
    let of_columns = simulation.indicator_columns().iter().filter_map(|column| {
        let (probe, quantity) = column.rsplit_once('.').unwrap_or(("", column));
        if column == "work" || quantity == "compactness" || DISPLACEMENT.contains(&quantity) {
            return Some(column.clone());
        }
        let mean = format!("mean_{quantity}");
        FORCE.contains(&mean.as_str()).then(|| format!("{probe}.{mean}"))
    });
    let of_tamping = TAMPING.iter().filter(|_| is_tamping).map(|(name, _)| name.to_string());
    of_tamping.chain(of_columns).collect()
}
