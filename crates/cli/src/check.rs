//! `granum check`: all that a run does before its first step, without writing a file.

use granum_job::JobPreview;
use granum_report::plot::rounded;
use granum_sim::{GrainSizes, RunLength};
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
    for sample in simulation.sample_reports() {
        let (name, grains, fraction) = (&sample.name, sample.grains, sample.solid_fraction);
        let text = format!("{name}: {grains} grains at a solid fraction of {fraction:.3}");
        lines.push(("sample", text));
        lines.extend(sample.sizes.iter().flat_map(describe_sizes));
    }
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

/// The lines on a sample's sieve sizes, and on how closely they follow its grading.
fn describe_sizes(sizes: &GrainSizes) -> [(&'static str, String); 2] {
    let [smallest, median, largest] =
        [sizes.smallest, sizes.median, sizes.largest].map(|size| rounded(1e3 * size, 3));
    let percent = 100.0 * sizes.departure;
    let remark = if percent > 2.0 { "; more grains would follow it more closely" } else { "" };
    [
        ("grain sizes", format!("{smallest} to {largest} mm; the median by mass is {median} mm")),
        ("grading", format!("followed to {percent:.1} % of the mass at every size{remark}")),
    ]
}
