//! A plain verdict on a run's numerical quality.

use super::RunRecord;
use super::html::Page;
use crate::plot::rounded;
use granum_formats::run::Status;

/// Hoang et al. (2011, section 4.1) accept an overlap volume up to this share of the grains' volume.
const OVERLAP_BOUND: f64 = 0.02;
/// A penetration above this share of the mean grain size is deep.
const PENETRATION_BOUND: f64 = 0.1;
/// Up to this share of the steps may miss the tolerance without casting doubt.
const UNCONVERGED_BOUND: f64 = 0.05;

/// Creep casts doubt on a settlement if it may be more than this share of it,
const CREEP_BOUND: f64 = 0.2;
/// unless it is also below this share of the mean grain size.
const NEGLIGIBLE_CREEP: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    Sound,
    Doubtful,
    Unsound,
}

/// What one run cannot show, however well its steps were solved.
const CAVEAT: &str = "One run cannot show that its results hold at a shorter step and a tighter \
    solve, or how far they scatter. The command granum verify measures both.";

type Finding = (Grade, String);

/// Adds the verdict on `run`, with its grounds and the run's warnings.
pub(super) fn write(page: &mut Page, run: &RunRecord) {
    let mut findings: Vec<Finding> = [progress, convergence, creep, overlap, penetration]
        .iter()
        .filter_map(|judge| judge(run))
        .collect();
    findings.extend(
        run.summary.unmet_stages().map(|stage| {
            (Grade::Doubtful, format!("Stage {stage} has not met its stop condition."))
        }),
    );
    findings.extend(
        run.summary
            .probe_warnings()
            .into_iter()
            .map(|it| (Grade::Doubtful, format!("Warning: {it}."))),
    );
    let (class, heading) = match findings.iter().map(|finding| finding.0).max() {
        Some(Grade::Unsound) => ("div.unsound", "Do not rely on these results"),
        Some(Grade::Doubtful) => ("div.doubtful", "Use these results with care"),
        _ => ("div.sound", "No numerical fault seen, but not verified"),
    };
    page.nest(class, |page| {
        page.text("b", heading);
        page.nest("ul", |page| {
            findings.iter().for_each(|(_, finding)| page.text("li", finding));
            page.text("li", CAVEAT);
            let warnings = run.summary.warnings.iter().map(String::as_str);
            warnings
                .chain(run.summary.stalls())
                .for_each(|text| page.text("li.warning", &format!("Warning: {text}")));
        });
    });
}

fn progress(run: &RunRecord) -> Option<Finding> {
    let step = run.counted_steps;
    Some(match (run.summary.status, &run.summary.error) {
        (_, Some(error)) => (Grade::Unsound, format!("The run failed: {error}")),
        (Status::Finished, _) => return None,
        _ if step < run.summary.steps => (
            Grade::Doubtful,
            format!(
                "The run has not ended. The answers and the plots go up to step {}, and the solver's counts up to its checkpoint at step {step}.",
                run.summary.steps
            ),
        ),
        _ => (Grade::Doubtful, format!("The run has not ended: its checkpoint is at step {step}.")),
    })
}

fn convergence(run: &RunRecord) -> Option<Finding> {
    let (missed, steps) = (run.summary.unconverged_steps, run.counted_steps);
    let solver = &run.summary.settings["solver"];
    let met =
        if missed == 0 { "All".into() } else { format!("{} of", steps.saturating_sub(missed)) };
    let (mut facts, remedy) = match solver["accuracy"].as_f64() {
        _ if steps == 0 => return None,
        Some(accuracy) => {
            let divided = run.summary.divided_steps;
            let facts = format!(
                "{met} {steps} steps met the accuracy of {accuracy}, and {divided} were divided."
            );
            (facts, "shorten time.step")
        }
        None => {
            let remedy = if solver["sweeps"].is_null() {
                "raise solver.max_sweeps"
            } else {
                "raise solver.sweeps"
            };
            (format!("{met} {steps} steps met the solver's tolerances."), remedy)
        }
    };
    facts.extend(run.summary.convergence_faults().iter().map(|fault| format!(" {fault}.")));
    if missed as f64 <= UNCONVERGED_BOUND * steps as f64 {
        return Some((Grade::Sound, facts));
    }
    let advice = format!("Forces in those steps are less exact: {remedy} to see if it matters.");
    Some((Grade::Doubtful, format!("{facts} {advice}")))
}

/// How much of the settlement of the most loaded body may be the solver's error. That error takes
/// work from the load as a settlement would, so the estimate is its work over the mean load.
fn creep(run: &RunRecord) -> Option<Finding> {
    let (results, work) = (&run.summary.results, run.summary.solver_error_work?);
    let loaded = results.iter().filter_map(|(name, &settlement)| {
        let probe = name.strip_suffix(".settlement")?;
        let load = results.get(&format!("{probe}.mean_fz"))?.abs();
        (settlement != 0.0 && load > 0.0).then_some((probe, settlement.abs(), load))
    });
    let (probe, settlement, load) = loaded
        .max_by(|a, b| a.2.total_cmp(&b.2))
        .filter(|_| work > 0.0 && run.counted_steps == run.summary.steps)?;
    let creep = (work / load).min(settlement);
    let [moved, crept] = [settlement, creep].map(|length| rounded(1e3 * length, 2));
    let facts = format!(
        "Of the {moved} mm that {probe} moved vertically in the whole run, up to about {crept} mm may be creep from solves that were not exact."
    );
    let negligible = NEGLIGIBLE_CREEP * run.summary.grain_size?;
    let is_small = creep <= negligible.max(CREEP_BOUND * settlement);
    Some((if is_small { Grade::Sound } else { Grade::Doubtful }, facts))
}

fn overlap(run: &RunRecord) -> Option<Finding> {
    let largest = run.history.largest("overlap_volume")?;
    let [share, bound] = [largest, OVERLAP_BOUND].map(|share| rounded(1e2 * share, 2));
    let facts = format!("The overlap volume was at most {share} % of the grains' volume");
    Some(if largest <= OVERLAP_BOUND {
        (Grade::Sound, format!("{facts}, within the bound of {bound} %."))
    } else {
        let advice = "Compactness is overstated: shorten the step, or allow more sweeps.";
        (Grade::Unsound, format!("{facts}, above the bound of {bound} %. {advice}"))
    })
}

fn penetration(run: &RunRecord) -> Option<Finding> {
    let depth = run.history.largest("max_penetration")?;
    let share = depth / run.summary.grain_size?;
    let (millimetres, percent) = (rounded(1e3 * depth, 2), rounded(1e2 * share, 2));
    let facts = format!(
        "The deepest penetration was {millimetres} mm, {percent} % of the mean grain size."
    );
    Some((if share <= PENETRATION_BOUND { Grade::Sound } else { Grade::Doubtful }, facts))
}
