//! Bounds on errors that no closed form predicts, such as the distance from another program.
//!
//! Such a bound is about three times the error that is measured. That leaves room for rounding and
//! for another order of the sweeps, but not for a fault.

use std::fmt::Debug;

/// Asserts that `error` is no larger than `bound`. It prints both, which `--nocapture` shows.
#[track_caller]
pub fn assert_within(error: f64, bound: f64, what: impl Debug) {
    println!("{error:.2e} of at most {bound:.1e}: {what:?}");
    assert!(error.abs() <= bound, "{error:e} is beyond {bound:e}: {what:?}");
}
