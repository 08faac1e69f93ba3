//! Whether a verification passes, and why not.

use std::collections::{BTreeMap, BTreeSet};

use granum_formats::run::Summary;
use granum_formats::verification::{ResultVerdict, Verification, VerifiedResult};
use granum_report::plot::rounded;

use super::Repeat;
use super::bounds::{ErrorBound, ErrorBounds};
use super::statistics::{FULL_REPEATS, assess, mean, repeats_to_tell, repeats_wanted};

/// Where more than this share of the steps miss their tolerance, the limit on sweeps decides the
/// solve. Agreement between two such runs shows nothing about the solved problem.
const MOST_UNCONVERGED: f64 = 0.5;

/// Enters the judgement of the `repeats` in `outcome`. Returns how many repeats should be run in
/// all, which is their present number if more would not change it.
pub(super) fn judge(repeats: &[Repeat], bounds: &ErrorBounds, outcome: &mut Verification) -> u32 {
    let given: Vec<&Summary> = repeats.iter().map(|repeat| &repeat.given).collect();
    let fine: Vec<&Summary> = repeats.iter().map(|repeat| &repeat.fine).collect();
    let values = |runs: &[&Summary], name: &str| -> Option<Vec<f64>> {
        runs.iter().map(|run| run.results.get(name).copied()).collect()
    };
    let is_wanted = |name: &&String| bounds.chosen.get(*name) != Some(&ErrorBound::Unbounded);
    let in_any_run = given.iter().chain(&fine).flat_map(|run| run.results.keys());
    let names: BTreeSet<&String> = in_any_run.chain(bounds.chosen.keys()).collect();
    let mut objections = Vec::new();
    let mut complete = BTreeMap::new();
    for name in names {
        match values(&given, name).zip(values(&fine, name)) {
            Some(both) => drop(complete.insert(name.as_str(), both)),
            None if is_wanted(&name) => objections.push(format!("Not every run has {name}.")),
            None => {}
        }
    }
    let means = complete.iter().map(|(&name, (_, fine))| (name, mean(fine))).collect();
    outcome.results = (complete.into_iter())
        .map(|(name, (given, fine))| (name.into(), assess(given, fine, bounds.of(name, &means))))
        .collect();

    outcome.unconverged_share = unconverged_share(&given);
    outcome.fine_unconverged_share = unconverged_share(&fine);
    let shares = [("given", outcome.unconverged_share), ("fine", outcome.fine_unconverged_share)];
    for (runs, share) in shares.into_iter().filter(|&(_, share)| share > MOST_UNCONVERGED) {
        objections.push(format!(
            "{:.0} % of the steps missed their tolerance with the {runs} settings.",
            1e2 * share
        ));
    }
    if outcome.results.values().all(|result| result.bound.is_none()) {
        objections.push("No result has a bound.".into());
    }

    outcome.repeats = repeats.len() as u32;
    let wanted = match objections.is_empty() {
        true => repeats_wanted(&outcome.results.values().collect::<Vec<_>>(), outcome.repeats),
        false => outcome.repeats,
    };
    objections.extend(outcome.results.iter().filter_map(|(name, result)| objection(name, result)));
    (outcome.passed, outcome.objections) = (objections.is_empty(), objections);
    wanted
}

fn unconverged_share(runs: &[&Summary]) -> f64 {
    let sum = |of: fn(&Summary) -> u64| runs.iter().map(|run| of(run)).sum::<u64>();
    sum(|run| run.unconverged_steps) as f64 / sum(|run| run.steps).max(1) as f64
}

fn objection(name: &str, result: &VerifiedResult) -> Option<String> {
    let [error, uncertainty, bound] =
        [result.error, result.standard_error, result.bound?].map(|figure| rounded(figure, 2));
    let figures = format!("its error is {error} ± {uncertainty}, and its bound {bound}");
    match result.verdict {
        ResultVerdict::BeyondBound => {
            Some(format!("{name} depends on the step or on the solve: {figures}."))
        }
        ResultVerdict::Unclear => Some(format!(
            "The scatter of {name} is too wide to tell: {figures}. It needs about {} repeats.",
            repeats_to_tell(result).max(f64::from(FULL_REPEATS))
        )),
        _ => None,
    }
}
