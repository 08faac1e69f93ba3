//! `granum check`: all that a run does before its first step, without writing a file.

use granum_report::plot::rounded;
use granum_sim::RunLength;
use indicatif::HumanBytes;
use serde_json::json;

use crate::args::Common;
use crate::console;
use crate::failure::CommandResult;
use crate::run::RunArgs;
use crate::source::Source;

pub fn check(args: &RunArgs, common: &Common) -> CommandResult {
    let source = Source::read(&args.source)?;
    let solver = source.solver(&args.backend)?;
    let (scene, mut warnings) = source.scene()?;
    let (length, memory, step) = (source.length(&scene)?, scene.memory_estimate(), scene.step);
    let stages: Vec<String> = scene.stages.iter().map(|stage| stage.name.clone()).collect();
    let simulation = source.simulation(scene, solver, &mut warnings)?;
    warnings.iter().for_each(console::warn);

    let bodies = simulation.bodies().len();
    let grains = simulation.grains().iter().filter(|&&is_grain| is_grain).count();
    let contacts = simulation.contacts().len();
    let (steps, steps_text) = match length {
        RunLength::Exactly(steps) => (Some(steps), steps.to_string()),
        RunLength::AtMost(steps) => (Some(steps), format!("at most {steps}")),
        _ => (None, "until the stop conditions are met".into()),
    };
    let (backend, method) =
        (args.backend.backend.to_string(), json!(source.scenario().solver.method));
    let folder = args.folder(&source).display().to_string();
    if common.json {
        return console::print_json(&json!({
            "bodies": bodies,
            "grains": grains,
            "contacts": contacts,
            "samples": simulation.sample_reports(),
            "steps": steps,
            "time_step": step,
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
        ("time step", format!("{} s", rounded(step, 6))),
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
