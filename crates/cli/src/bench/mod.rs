//! `granum bench`: the same steps with each backend, method, subdomain count and thread count.

mod cases;
mod measure;
mod present;
#[cfg(feature = "mpi")]
mod ranks;

use std::path::{Path, PathBuf};

use clap::Args;
use granum_formats::Error;
use granum_job::Source;
use granum_solver_gpu::{Gpu, GpuError};
use serde_json::{Value, json};

use self::cases::{BenchCase, cases, variants};
use self::measure::{Measured, measure, relate};
#[cfg(feature = "mpi")]
pub use self::ranks::bench_on_ranks;
use crate::args::{Common, SourceArgs};
use crate::backend::{BackendName, DeviceArgs};
use crate::console;
use crate::devices::{adapter_json, cpu_json, cpu_line};
use crate::failure::{CommandResult, Failure};
use crate::step_range::StepRange;

/// The version of bench.json.
const VERSION: u32 = 1;
const STEPS: u64 = 10;

#[derive(Debug, Args)]
#[command(
    mut_arg("steps", |arg| arg.help(format!("Time this many steps [default: {STEPS}]"))),
    mut_arg("method", |arg| arg.help("Methods, as in sequential,primal,feti [default: the source's]")),
    mut_arg("subdomains", |arg| arg.help("Subdomains, as in 1,8,3x3x3 [default: the source's]"))
)]
pub struct BenchArgs {
    #[command(flatten)]
    source: SourceArgs,
    /// Backends, as in cpu,gpu [default: both, or the CPU where there is no adapter]
    #[arg(long, value_enum, value_delimiter = ',')]
    backend: Vec<BackendName>,
    #[command(flatten)]
    device: DeviceArgs,
    /// Thread counts, as in 1,2,4 [default: 1, and one per core]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Vec<u16>,
    /// First take this many steps on the CPU, once, without timing them
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip: u64,
    /// Run each case this many times, and keep the fastest
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// Where bench.json and bench.svg go, replacing earlier ones [default: runs/NAME-bench]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl BenchArgs {
    fn wants(&self, backend: BackendName) -> bool {
        self.backend.is_empty() || self.backend.contains(&backend)
    }

    fn make_folder(&self, source: &Source) -> CommandResult<PathBuf> {
        let folder = self.out.clone();
        let folder = folder.unwrap_or_else(|| Path::new("runs").join(source.name() + "-bench"));
        std::fs::create_dir_all(&folder).map_err(|error| Error::io(&folder, &error))?;
        Ok(folder)
    }

    /// A GPU that was asked for by name must be there.
    fn gpu(&self) -> CommandResult<Option<Gpu>> {
        let optional = self.backend.is_empty() && !self.device.is_given();
        match self.wants(BackendName::Gpu).then(|| self.device.open()).transpose() {
            Err(GpuError::NoAdapter) if optional => {
                console::warn("no GPU adapter was found: only the CPU is timed");
                Ok(None)
            }
            opened => Ok(opened?),
        }
    }
}

pub fn bench(args: &BenchArgs, common: &Common) -> CommandResult {
    let (variants, gpu) = (variants(&args.source)?, args.gpu()?);
    let cases = supported(cases(args, &variants, gpu.as_ref()))?;
    let source = &variants[0];
    let steps = args.source.steps.unwrap_or(STEPS);
    let range = StepRange::new(source, args.skip, Some(steps), common)?;
    let folder = args.make_folder(source)?;

    let all = measure_all(&range, &cases, args.repeats, common)?;
    let document = json!({
        "version": VERSION,
        "source": args.source.source.display().to_string(),
        "skipped_steps": args.skip,
        "steps": steps,
        "repeats": args.repeats,
        "solver": source.scenario().solver,
        "cpu": cpu_json(),
        "adapter": gpu.as_ref().map(|gpu| adapter_json(gpu.adapter())),
        "cases": all,
    });
    let (name, contacts) = (args.source.source.display(), all[0].contacts);
    let adapter = gpu.as_ref().map(|gpu| format!("\nGPU: {}", gpu.adapter())).unwrap_or_default();
    let text = format!(
        "{name}: {steps} steps from step {}, with {contacts:.0} contacts\n{}{adapter}\n\n{}",
        args.skip,
        cpu_line(),
        present::tables(&all),
    );
    publish(&folder, &document, present::plot(&all), &text, common)
}

/// Writes the results, and prints them even where they cannot be written.
fn publish(
    folder: &Path,
    document: &Value,
    plot: String,
    text: &str,
    common: &Common,
) -> CommandResult {
    let files = [("bench.json", format!("{document:#}\n")), ("bench.svg", plot)];
    let written = files.into_iter().try_for_each(|(name, text)| {
        let path = folder.join(name);
        std::fs::write(&path, text).map_err(|error| Failure::run(Error::io(path, &error)))
    });
    if common.json {
        return console::print_json(document).and(written);
    }
    console::print(text)?;
    written?;
    console::print(format!("\nbench.json and bench.svg are in {}", folder.display()))
}

/// Leaves out the cases that the GPU refuses, and names them. Any other refusal is an error.
fn supported(cases: Vec<BenchCase>) -> CommandResult<Vec<BenchCase>> {
    let (mut kept, mut refusals) = (Vec::new(), Vec::new());
    for case in cases {
        case.cpu_solver()?;
        match case.gpu.map(|(gpu, _)| case.gpu_solver(gpu, &case.settings())) {
            Some(Err(refusal)) => refusals.push(refusal.to_string()),
            _ => kept.push(case),
        }
    }
    refusals.dedup();
    if kept.is_empty() {
        return Err(Failure::input(refusals.join("; ")));
    }
    refusals.iter().for_each(|refusal| console::warn(format!("{refusal}; it is left out")));
    Ok(kept)
}

/// The cases take turns, so that a passing load on the machine does not spoil one of them alone.
fn measure_all(
    range: &StepRange,
    cases: &[BenchCase],
    repeats: u16,
    common: &Common,
) -> CommandResult<Vec<Measured>> {
    let mut all: Vec<Measured> = Vec::new();
    let runs = cases.len() * usize::from(repeats);
    for (run, case) in cases.iter().cycle().take(runs).enumerate() {
        if !common.quiet {
            let (backend, method) = (case.backend(), present::spelled(case.settings().method));
            console::say(format!("Timing {} of {runs}: {method} on the {backend}", run + 1));
        }
        let new = measure(range, case)?;
        match all.get_mut(run % cases.len()) {
            Some(best) if best.seconds_per_step.step <= new.seconds_per_step.step => {}
            Some(best) => *best = new,
            None => all.push(new),
        }
    }
    if all.iter().all(|one| one.largest_residual == 0.0) {
        console::warn("these steps left the solvers nothing to do: pass over them with --skip");
    }
    relate(&mut all);
    Ok(all)
}
