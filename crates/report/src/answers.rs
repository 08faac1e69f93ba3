//! What a run found, in plain sentences, for the report and the terminal.

use std::collections::BTreeSet;

use granum_formats::run::{Cycle, CyclicLoad, StageSummary, Summary};

use crate::plot::rounded;
use crate::units::{force, length};

/// The most sentences of each kind. The report's tables have the rest.
const MOST_SENTENCES: usize = 8;
/// A component is named if it is at least this share of the largest.
const NOTABLE: f64 = 0.1;
/// A body has stood still if it has moved by less than this share of the mean grain size.
const STILL: f64 = 1e-5;

/// The answers of a run as sentences, the most telling first. Of a run that has not ended, they are
/// those so far.
pub fn answers(summary: &Summary) -> Vec<String> {
    let is_tamping = summary.settings["tamping"].is_object();
    let mut sentences = if is_tamping { tamping(summary) } else { Vec::new() };
    sentences.extend(summary.cyclic_loads.iter().take(MOST_SENTENCES).map(cyclic_load));
    if !is_tamping {
        sentences.extend(bodies(summary).take(MOST_SENTENCES));
    }
    sentences.extend(packings(summary).take(MOST_SENTENCES));
    sentences.extend(first_drop(summary));
    if let (true, Some(work)) = (sentences.is_empty(), summary.results.get("work")) {
        sentences.push(format!("Gravity and the drives did {} J of work.", rounded(*work, 3)));
    }
    sentences
}

/// How far the body of this `column` moved in a stage, in m.
fn moved(stage: &StageSummary, column: &str) -> f64 {
    stage.changes.get(column).map_or(0.0, |change| change.end - change.start)
}

/// The stages of a tamping cycle with this stem, such as `lift` or `lift-2`.
fn turns<'a>(summary: &'a Summary, stem: &'a str) -> impl Iterator<Item = &'a StageSummary> {
    summary.stages.iter().filter(move |stage| stage.name.split('-').next() == Some(stem))
}

/// The mean over the `stages` of the farthest that any probe with this `prefix` moved down, or up if
/// `sense` is -1, in m.
fn travel<'a>(
    stages: impl Iterator<Item = &'a StageSummary>,
    prefix: &str,
    sense: f64,
) -> Option<f64> {
    let farthest = stages.filter_map(|stage| {
        let is_wanted = |name: &&String| name.starts_with(prefix) && name.ends_with(".settlement");
        stage.changes.keys().filter(is_wanted).map(|it| sense * moved(stage, it)).reduce(f64::max)
    });
    let all: Vec<f64> = farthest.collect();
    (!all.is_empty()).then(|| all.iter().sum::<f64>() / all.len() as f64)
}

fn tamping(summary: &Summary) -> Vec<String> {
    let result = |name: &str| summary.results.get(name).copied();
    let lift = result("lift_kept").map(|kept| {
        let lifted = travel(turns(summary, "lift"), "sleeper", -1.0).unwrap_or_default();
        let outcome = match (turns(summary, "load").next(), kept > 0.0) {
            (None, _) => {
                "It has not been loaded, so how much of that lift lasts is not known".into()
            }
            (_, true) => format!("The lift that was kept after loading is {}", length(kept)),
            (_, false) => format!(
                "None of the lift was kept: after loading it lies {} lower than before the lift",
                length(-kept)
            ),
        };
        format!("The sleeper was lifted by {}. {outcome}.", length(lifted))
    });
    let gain = result("compactness_gain").map(|gain| {
        let verb = if gain < 0.0 { "fallen" } else { "risen" };
        format!(
            "The compactness under the sleeper has {verb} by {:.4} since before the lift.",
            gain.abs()
        )
    });
    let insertion = result("insertion_work").map(|work| {
        let depth = travel(turns(summary, "insert"), "tool", 1.0).unwrap_or_default();
        format!("The tools went up to {} down, which took {} J.", length(depth), rounded(work, 3))
    });
    let squeeze = result("squeeze_force").map(|mean| {
        format!(
            "The ballast resisted the squeeze with a mean force of {} on each tool.",
            force(mean)
        )
    });
    let count = turns(summary, "lift").count();
    let note = (count > 1).then(|| format!("Those figures are means over {count} turns."));
    [lift, gain, insertion, squeeze, note].into_iter().flatten().collect()
}

fn cyclic_load(CyclicLoad { first, last, .. }: &CyclicLoad) -> String {
    let Cycle { cycle, body, direction, .. } = last;
    let moved = match direction.as_str() {
        "down" if last.permanent_settlement >= 0.0 => "settled permanently by".into(),
        "down" | "up" => format!("moved {direction} permanently by"),
        _ => format!("moved permanently along {direction} by"),
    };
    let (cycles, shares) = match first.cycle == *cycle {
        true => (format!("By the end of cycle {cycle}"), String::new()),
        false => (
            format!("In {cycle} cycles"),
            format!(
                ": {} in cycle {} and {} in the last",
                length(first.settlement_in_cycle),
                first.cycle,
                length(last.settlement_in_cycle)
            ),
        ),
    };
    let rebound = if last.resilient_deflection > 0.0 {
        let deflection = length(last.resilient_deflection);
        format!("Its resilient deflection in the last cycle was {deflection}.")
    } else {
        "It did not spring back in the last cycle, so it shows no resilient deflection.".into()
    };
    format!(
        "{cycles} of a load of up to {}, “{body}” {moved} {}{shares}. {rebound}",
        force(last.peak_load),
        length(last.permanent_settlement),
    )
}

/// What each probed body did in each stage after the bed had settled, the last stage first.
fn bodies(summary: &Summary) -> impl Iterator<Item = String> {
    let first = summary.settling_stage().map_or(0, |settling| settling + 1);
    summary.stages[first..].iter().rev().enumerate().flat_map(move |(age, stage)| {
        let columns = stage.changes.keys().chain(stage.forces.keys());
        let probes: BTreeSet<&str> =
            columns.filter_map(|it| Some(it.rsplit_once('.')?.0)).collect();
        let mut told: Vec<_> =
            probes.into_iter().filter_map(|probe| body_in_stage(summary, stage, probe)).collect();
        told.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Bodies that stand still are worth a sentence in the last stage alone.
        told.into_iter().filter(move |(distance, _)| age == 0 || *distance > 0.0).map(|it| it.1)
    })
}

/// How far the body moved, which is 0 if it stood still, and the sentence about it.
fn body_in_stage(summary: &Summary, stage: &StageSummary, probe: &str) -> Option<(f64, String)> {
    let [dx, dy, down] =
        ["dx", "dy", "settlement"].map(|it| moved(stage, &format!("{probe}.{it}")));
    let shift = [dx, dy, -down];
    let distance = largest(shift);
    let has_moved = distance > STILL * summary.grain_size.unwrap_or_default();
    let forces = ["fx", "fy", "fz"].map(|it| stage.forces.get(&format!("{probe}.{it}")).copied());
    let means = forces.map(|force| force.map_or(0.0, |force| force.mean));
    let when = if summary.stages.len() > 1 {
        format!("In stage “{}”", stage.name)
    } else {
        "In this run".into()
    };
    let what = if has_moved {
        format!("moved {}", components(shift, length))
    } else {
        "stood still".into()
    };
    let mut sentence = format!("{when}, “{probe}” {what}.");
    if largest(means) > 0.0 {
        sentence += &format!(" The mean contact force on it was {}.", components(means, force));
    }
    let pushed = (0..2).find(|&axis| has_moved && shift[axis].abs() == distance);
    if let Some(axis) = pushed.filter(|&axis| means[axis] * shift[axis] < 0.0) {
        let peak = forces[axis]?.largest;
        sentence +=
            &format!(" The greatest force along its way in any one step was {}.", force(peak));
    }
    (has_moved || largest(means) > 0.0)
        .then_some((if has_moved { distance } else { 0.0 }, sentence))
}

fn largest(vector: [f64; 3]) -> f64 {
    vector.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// The notable components of a vector in words, such as "3 mm along x and 1 mm down".
fn components(vector: [f64; 3], spell: fn(f64) -> String) -> String {
    let ways = [["along −x", "along x"], ["along −y", "along y"], ["down", "up"]];
    let notable = vector.iter().zip(ways).filter(|(it, _)| it.abs() >= NOTABLE * largest(vector));
    let words =
        notable.map(|(it, ways)| format!("{} {}", spell(it.abs()), ways[usize::from(*it > 0.0)]));
    words.collect::<Vec<_>>().join(" and ")
}

/// How densely the grains lie in the bed and in each box probe.
fn packings(summary: &Summary) -> impl Iterator<Item = String> {
    let value = |column: &str| summary.indicators.get(column)?.as_f64();
    let zones = summary.indicators.keys().filter_map(|column| column.strip_suffix("compactness"));
    zones.filter(|zone| !zone.is_empty() || !summary.samples.is_empty()).filter_map(move |zone| {
        let column = format!("{zone}compactness");
        let now = value(&column)?;
        let place = zone
            .strip_suffix('.')
            .map_or("of the whole bed".into(), |it| format!("in probe “{it}”"));
        let mut sentence = format!("The compactness {place} is {now:.3}");
        if let Some(density) = value(&format!("{zone}bulk_density")) {
            sentence += &format!(
                ": a porosity of {:.3}, a void ratio of {:.2} and a bulk density of {} kg/m³",
                1.0 - now,
                now.recip() - 1.0,
                rounded(density, 3)
            );
        }
        let lift =
            turns(summary, "lift").next().filter(|_| summary.settings["tamping"].is_object());
        let since = lift.or(summary.stages.last());
        if let Some((stage, change)) = since.and_then(|it| Some((it, it.changes.get(&column)?))) {
            sentence += &match summary.stages.len() {
                1 => format!(". It was {:.3} at the start", change.start),
                _ => format!(". It was {:.3} before stage “{}”", change.start, stage.name),
            };
        }
        Some(sentence + ".")
    })
}

/// The probed body that sank the farthest while the bed settled under its own weight.
fn first_drop(summary: &Summary) -> Option<String> {
    let stage = &summary.stages[summary.settling_stage()?];
    let drops = stage
        .changes
        .keys()
        .filter_map(|it| Some((it.strip_suffix(".settlement")?, moved(stage, it))));
    let (probe, drop) = drops.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, drop)| *drop > 0.0)?;
    Some(format!(
        "At first, while the bed came to rest in stage “{}”, “{probe}” dropped by {}. No settlement \
         here includes that drop.",
        stage.name,
        length(drop)
    ))
}
