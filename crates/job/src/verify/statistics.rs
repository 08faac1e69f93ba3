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
/// The most repeats that are run unasked.
pub(super) const MOST_REPEATS: u32 = 16;
/// A scatter that few repeats have measured is uncertain, so this many times the repeats that it calls for are run.
const SAFETY: f64 = 1.2;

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
fn is_certain(result: &VerifiedResult) -> bool {
    let at_least = 2.0 * result.error.abs() - result.error_at_most;
    result.bound.is_none_or(|bound| result.error_at_most <= bound || at_least > bound)
}

/// The repeats that would bring the standard error of `result` within its bound, if its scatter stays
/// as it is. This is the second stage of Stein's (1945) procedure.
pub(super) fn repeats_to_tell(result: &VerifiedResult) -> f64 {
    let excess = result.bound.map_or(0.0, |bound| result.standard_error / bound);
    (SAFETY * excess.powi(2) * result.given.len() as f64).ceil()
}

/// How many repeats should be run in all, now that `done` of them have given these `results`.
/// It is `done` where more would not change the outcome, or where too many would be needed.
pub(super) fn repeats_wanted(results: &[&VerifiedResult], done: u32) -> u32 {
    let with = |verdict| results.iter().copied().filter(move |result| result.verdict == verdict);
    let fails_for_certain = results.iter().any(|it| it.verdict.fails() && is_certain(it));
    if fails_for_certain || results.iter().all(|result| is_certain(result)) {
        return done;
    }
    if done < FULL_REPEATS {
        return FULL_REPEATS;
    }
    let needed = with(ResultVerdict::Unclear).map(repeats_to_tell).fold(0.0, f64::max);
    let is_in_reach = needed <= SAFETY * f64::from(MOST_REPEATS);
    let may_pass = is_in_reach && with(ResultVerdict::BeyondBound).next().is_none();
    if may_pass { (needed as u32).min(MOST_REPEATS).max(done) } else { done }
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

    /// The share of 2,000 verifications that pass, with a bound of 1 and the repeats that they ask for.
    fn passing_share(error: f64, scatter: f64) -> f64 {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut noise = || scatter * ((0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0);
        let mut passes = || {
            let (mut given, mut fine, mut count) = (Vec::new(), Vec::new(), FEW_REPEATS);
            loop {
                given.resize_with(count as usize, || error + noise());
                fine.resize_with(count as usize, &mut noise);
                let result = assess(given.clone(), fine.clone(), Some(1.0));
                match repeats_wanted(&[&result], count) {
                    wanted if wanted > count => count = wanted,
                    _ => return !result.verdict.fails(),
                }
            }
        };
        (0..2000).filter(|_| passes()).count() as f64 / 2000.0
    }

    #[test]
    fn chance_seldom_fails_a_resolved_result_and_seldom_passes_a_wrong_or_a_noisy_one() {
        assert!(passing_share(0.0, 1.0) > 0.95);
        assert!(passing_share(0.0, 1.5) > 0.8);
        // Eight repeats would tell this one only half of the time.
        assert!(passing_share(0.0, 2.0) > 0.8);
        assert!(passing_share(2.0, 1.0) < 0.1);
        assert!(passing_share(3.0, 2.0) < 0.1);
        assert!(passing_share(0.0, 5.0) < 0.02);
    }

    #[test]
    fn repeats_are_added_only_where_they_can_decide() {
        // Eight differences of ±d have a standard error of d / √7.
        let wanted = |d: f64| {
            let result = assess([d, -d].repeat(4), vec![0.0; 8], Some(1.0));
            repeats_wanted(&[&result], 8)
        };
        assert_eq!([2.6, 2.8, 3.7, 4.0].map(wanted), [8, 11, 16, 8]);
    }

    #[test]
    fn equal_means_do_not_pass_in_a_wide_scatter() {
        let result = assess(vec![9.0, -9.0, 9.0, -9.0], vec![0.0; 4], Some(1.0));
        assert_eq!((result.error, result.verdict), (0.0, ResultVerdict::Unclear));
    }
}
