//! What a run prints at its end.

use std::path::Path;

use granum_formats::run::{RunFolder, Summary};
use granum_report::plot::rounded;
use granum_report::{Report, answers};

use crate::args::Common;
use crate::console;
use crate::failure::CommandResult;

/// The results of a tamping cycle, with their units.
const OF_TAMPING: [(&str, &str); 4] = [
    ("lift_kept", " m"),
    ("compactness_gain", ""),
    ("insertion_work", " J"),
    ("squeeze_force", " N"),
];
/// The columns that are printed for the whole sample.
const OF_SAMPLE: [(&str, &str); 3] = [
    ("kinetic_energy", " J"),
    ("max_penetration", " m, in the last step"),
    ("overlap_volume", " of the grains' volume"),
];

/// Prints the main results, and where the files are.
pub fn announce(summary: &Summary, folder: &Path, common: &Common) -> CommandResult {
    let Summary { bodies, contacts, steps, unconverged_steps: missed, .. } = summary;
    let largest = summary.largest_residual.map(|residual| rounded(residual, 2));
    summary.convergence_faults().iter().for_each(console::warn);
    if *missed > 0 && summary.settings["solver"]["accuracy"].is_number() {
        console::say(" help: if these steps are many, shorten time.step");
    }
    for file in RunFolder::pending_files(folder) {
        let file = file.display();
        console::warn(format!(
            "{file} is out of date, as another program held it open; the new one is {file}.pending"
        ));
    }
    for stage in summary.unmet_stages() {
        // A stage that was ended early has said why, and more time would not help it.
        if !summary.warnings.iter().any(|it| it.starts_with(&format!("stage {stage:?} was ended")))
        {
            console::warn(format!(
                "stage {stage:?} has not met its stop condition; it may need more time"
            ));
        }
    }
    summary.stalls().for_each(console::warn);
    summary.probe_warnings().iter().for_each(console::warn);
    if common.json {
        return console::print_json(summary);
    }
    let mut lines = vec![("bodies", format!("{bodies}, with {contacts} contacts"))];
    if let Some(largest) = largest {
        let sweeps = rounded(summary.sweeps as f64 / *steps as f64, 3);
        // A residual within its bound would mislead beside steps that missed another bound.
        let residual =
            if *missed == 0 { format!(", residual at most {largest}") } else { String::new() };
        lines.push(("solver", format!("{sweeps} sweeps a step{residual}")));
        lines.push(("unconverged steps", missed.to_string()));
    }
    lines.extend(OF_TAMPING.into_iter().filter_map(|(name, unit)| {
        Some((name, format!("{}{unit}", rounded(*summary.results.get(name)?, 4))))
    }));
    lines.extend(indicators(summary));
    lines.push(("files", folder.display().to_string()));
    let report = folder.join(Report::FILE_NAME);
    lines.extend(report.exists().then(|| ("report", report.display().to_string())));
    let (time, wall) = (rounded(summary.time, 6), rounded(summary.seconds.total, 3));
    let answers: String = answers(summary).iter().map(|sentence| format!("{sentence}\n")).collect();
    console::print(format!(
        "Took {steps} steps to t = {time} s, in {wall} s.\n{answers}{}",
        console::aligned(&lines)
    ))
}

fn indicators(summary: &Summary) -> impl Iterator<Item = (&str, String)> {
    let compactnesses = summary.indicators.keys().filter(|name| name.ends_with("compactness"));
    compactnesses.map(|name| (name.as_str(), "")).chain(OF_SAMPLE).filter_map(|(name, unit)| {
        let value = summary.indicators.get(name)?.as_f64()?;
        Some((name, format!("{}{unit}", rounded(value, 4))))
    })
}
