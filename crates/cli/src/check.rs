//! `granum check`: all that a run does before its first step, without writing a file.

use granum_job::JobPreview;
use granum_report::plot::rounded;
use granum_sim::RunLength;
use indicatif::HumanBytes;
use serde_json::json;

use crate::args::Common;
use crate::console;
use crate::failure::CommandResult;
use crate::run::RunArgs;

pub fn check(args: &RunArgs, common: &Common) -> CommandResult {
    let JobPreview {
        scenario,
        simulation,
        length,
        time_step,
        stages,
        memory,
        backend,
        folder,
        warnings,
        ..
    } = args.job()?.preview()?;
    warnings.iter().for_each(console::warn);

    let bodies = simulation.bodies().len();
    let grains = simulation.grains().iter().filter(|&&is_grain| is_grain).count();
    let contacts = simulation.contacts().len();
    let (steps, steps_text) = match length {
        RunLength::Exactly(steps) => (Some(steps), steps.to_string()),
        RunLength::AtMost(steps) => (Some(steps), format!("at most {steps}")),
        _ => (None, "until the stop conditions are met".into()),
    };
    let (backend, method) = (backend.to_string(), json!(scenario.solver.method));
    let folder = folder.display().to_string();
    if common.json {
        return console::print_json(&json!({
            "bodies": bodies,
            "grains": grains,
            "contacts": contacts,
            "samples": simulation.sample_reports(),
            "steps": steps,
            "time_step": time_step,
            "stages": stages,
            "backend": backend,
            "method": method,
            "memory_bytes": memory,
            "out": folder,
            "warnings": warnings,
        }));
    }
    let mut lines = vec![("bodies", format!("{bodies}, of which {grains} are grains"))];
    lines.extend(simulation.sample_reports().iter().map(|sample| {
        let (name, grains, fraction) = (&sample.name, sample.grains, sample.solid_fraction);
        ("sample", format!("{name}: {grains} grains at a solid fraction of {fraction:.3}"))
    }));
    lines.extend((!stages.is_empty()).then(|| ("stages", stages.join(", "))));
    lines.extend([
        ("contacts", format!("{contacts} at the start")),
        ("time step", format!("{} s", rounded(time_step, 6))),
        ("steps", steps_text),
        ("solver", format!("{} on the {backend}", method.as_str().unwrap_or_default())),
        ("memory", format!("about {}", HumanBytes(memory))),
        ("results to", folder),
    ]);
    console::print(format!(
        "{} is valid.\n{}",
        args.source.source.display(),
        console::aligned(&lines)
    ))
}
