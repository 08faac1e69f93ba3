//! A `[solver]` table as it is written. Which keys it gives decides when a step has converged.

use serde::Deserialize;

use crate::{
    Acceleration, Budgets, Exchange, InterfacePlace, Method, Ordering, Precision, SolverSettings,
    SolverTuning,
};

/// The fields of [`SolverSettings`], with the bounds left open.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct SolverKeys {
    method: Method,
    accuracy: Option<f64>,
    tolerance: Option<f64>,
    gap_tolerance: Option<f64>,
    max_sweeps: Option<u32>,
    sweeps: Option<u32>,
    inner_sweeps: Option<u32>,
    interface_sweeps: Option<u32>,
    budgets: Budgets,
    acceleration: Acceleration,
    precision: Precision,
    ordering: Ordering,
    interface: InterfacePlace,
    exchange: Exchange,
    tuning: SolverTuning,
}

impl From<SolverKeys> for SolverSettings {
    fn from(keys: SolverKeys) -> Self {
        let sets_own_bounds = keys.tolerance.or(keys.gap_tolerance).is_some()
            || keys.max_sweeps.or(keys.sweeps).is_some()
            || matches!(keys.budgets, Budgets::Given(_));
        let defaults = match keys.accuracy.is_none() && sets_own_bounds {
            true => Self::default(),
            false => Self::accurate(),
        };
        Self {
            method: keys.method,
            accuracy: keys.accuracy.or(defaults.accuracy),
            tolerance: keys.tolerance.unwrap_or(defaults.tolerance),
            gap_tolerance: keys.gap_tolerance.unwrap_or(defaults.gap_tolerance),
            max_sweeps: keys.max_sweeps.unwrap_or(defaults.max_sweeps),
            sweeps: keys.sweeps,
            inner_sweeps: keys.inner_sweeps.unwrap_or(defaults.inner_sweeps),
            interface_sweeps: keys.interface_sweeps.unwrap_or(defaults.interface_sweeps),
            budgets: keys.budgets,
            acceleration: keys.acceleration,
            precision: keys.precision,
            ordering: keys.ordering,
            interface: keys.interface,
            exchange: keys.exchange,
            tuning: keys.tuning,
        }
    }
}
