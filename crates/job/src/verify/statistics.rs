//! From a result's values in the repeats to its error, its scatter and a verdict.
//!
//! The two runs of a repeat share their perturbation, so the error is the mean of paired differences.
//! In a smooth motion the perturbation then cancels. In a chaotic one the two runs are independent,
//! and the standard error is that of two separate means.

use granum_formats::verification::{ResultVerdict, VerifiedResult};

/// From this many repeats on, the standard error is known well enough to judge by.
pub(super) const FEW_REPEATS: u32 = 4;
/// From this many on, an error that cannot be told from chance is put down to chance.
pub(super) const FULL_REPEATS: u32 = 8;

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn standard_deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    (squares / (values.len() - 1) as f64).sqrt()
}

/// Student's t for a two-sided interval of 95 %. Beyond the table, the first terms of its expansion
/// in the degrees of freedom (Abramowitz and Stegun, 26.7.5).
fn student(degrees: usize) -> f64 {
    const TABLE: [f64; 9] = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262];
    let n = degrees as f64;
    TABLE.get(degrees - 1).copied().unwrap_or(1.96 + 2.372 / n + 2.823 / (n * n))
}

/// The figures of at least two repeats, and the verdict against `bound`.
pub(super) fn assess(given: Vec<f64>, fine: Vec<f64>, bound: Option<f64>) -> VerifiedResult {
    let differences: Vec<f64> = given.iter().zip(&fine).map(|(given, fine)| given - fine).collect();
    let mut result = VerifiedResult::default();
    (result.value, result.scatter) = (mean(&given), standard_deviation(&given));
    result.error = mean(&differences);
    result.standard_error = standard_deviation(&differences) / (given.len() as f64).sqrt();
    result.error_at_most = result.error.abs() + student(given.len() - 1) * result.standard_error;
    (result.given, result.fine, result.bound) = (given, fine, bound);
    result.verdict = bound.map_or(ResultVerdict::NotJudged, |bound| verdict(&result, bound));
    result
}

fn verdict(result: &VerifiedResult, bound: f64) -> ResultVerdict {
    let (error, repeats) = (result.error.abs(), result.given.len() as u32);
    let can_tell = repeats >= FEW_REPEATS && result.standard_error <= bound;
    let is_full = repeats >= FULL_REPEATS;
    let by_chance =
        if is_full { 2.0 * result.standard_error } else { result.error_at_most - error };
    if result.error_at_most <= bound || error <= bound && can_tell {
        ResultVerdict::WithinBound
    } else if error > bound && error > by_chance {
        ResultVerdict::BeyondBound
    } else if can_tell && is_full {
        ResultVerdict::WithinScatter
    } else {
        ResultVerdict::Unclear
    }
}

/// Whether the error's whole confidence interval lies within the bound, or wholly beyond it. Further
/// repeats would then hardly change the verdict.
pub(super) fn is_certain(result: &VerifiedResult) -> bool {
    let at_least = 2.0 * result.error.abs() - result.error_at_most;
    result.bound.is_none_or(|bound| result.error_at_most <= bound || at_least > bound)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_figures_are_those_of_a_paired_t_test() {
        // Student's sleep data, for which R's t.test gives 1.58, t = 4.0621 and a limit of 2.4599.
        let given = vec![1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];
        let fine = vec![0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0];
        let result = assess(given, fine, Some(0.5));
        assert!((result.error - 1.58).abs() < 1e-12);
        assert!((result.error / result.standard_error - 4.0621).abs() < 1e-4);
        assert!((result.error_at_most - 2.4599).abs() < 1e-3);
        assert!(result.verdict == ResultVerdict::BeyondBound && is_certain(&result));
        assert!((student(15) - 2.131).abs() < 1e-3);
    }

    /// The share of 2,000 verifications of eight repeats that pass, with a bound of 1.
    fn passing_share(error: f64, scatter: f64) -> f64 {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut runs = |centre: f64| -> Vec<f64> {
            let mut normal = || (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0;
            (0..FULL_REPEATS).map(|_| centre + scatter * normal()).collect()
        };
        let passed =
            (0..2000).filter(|_| !assess(runs(error), runs(0.0), Some(1.0)).verdict.fails());
        passed.count() as f64 / 2000.0
    }

    #[test]
    fn chance_seldom_fails_a_resolved_result_and_seldom_passes_a_wrong_or_a_noisy_one() {
        assert!(passing_share(0.0, 1.0) > 0.95);
        assert!(passing_share(0.0, 1.5) > 0.8);
        assert!(passing_share(2.0, 1.0) < 0.1);
        assert!(passing_share(3.0, 2.0) < 0.1);
        assert!(passing_share(0.0, 5.0) < 0.02);
    }

    #[test]
    fn equal_means_do_not_pass_in_a_wide_scatter() {
        let result = assess(vec![9.0, -9.0, 9.0, -9.0], vec![0.0; 4], Some(1.0));
        assert_eq!((result.error, result.verdict), (0.0, ResultVerdict::Unclear));
    }
}
