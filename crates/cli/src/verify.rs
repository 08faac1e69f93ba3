//! `granum verify`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Mutex;

use clap::Args;
use granum_job::JobBuilder;
use granum_job::verify::{ErrorBound, Verification, Verifier, VerifyPlan, VerifyProgress};
use granum_report::Report;
use granum_report::plot::rounded;
use granum_sim::RunLength;
use indicatif::HumanBytes;
use serde_json::json;

use crate::args::{Common, SourceArgs};
use crate::backend::BackendArgs;
use crate::console;
use crate::failure::{CommandResult, Failure};
use crate::progress::ProgressDisplay;
use crate::run::existing;
use crate::stop::StopRequest;
use crate::table::{row, table};

#[derive(Debug, Args)]
pub struct VerifyArgs {
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    backend: BackendArgs,
    /// Run exactly this many repeats [default: 4, and up to 16 while they leave the outcome open]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=1000))]
    repeats: Option<u32>,
    /// The largest error of a result, as in lift_kept=0.001, work=10% or compactness=none
    #[arg(long, value_name = "RESULT=BOUND", value_parser = parse_bound)]
    bound: Vec<(String, ErrorBound)>,
    /// Say what it would run, and run nothing
    #[arg(long)]
    dry_run: bool,
    /// The verification's folder [default: runs/NAME-verify]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Continue the folder's verification; the repeats and the bounds may differ
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace the folder's verification; other files in it are kept
    #[arg(long)]
    force: bool,
    /// Draw no pictures and no report.html
    #[arg(long)]
    no_report: bool,
}

fn parse_bound(text: &str) -> Result<(String, ErrorBound), String> {
    let (result, bound) = text.split_once('=').ok_or("expected RESULT=BOUND, such as work=10%")?;
    Ok((result.trim().into(), bound.parse().map_err(|error| format!("{error}"))?))
}

impl VerifyArgs {
    fn verifier(&self) -> CommandResult<Verifier> {
        let job = self.out.iter().fold(self.backend.apply(self.source.job()?), JobBuilder::folder);
        let job = job.existing(existing(self.resume, self.force)).report(!self.no_report);
        let verifier = self.repeats.into_iter().fold(Verifier::new(job), Verifier::repeats);
        Ok(self.bound.iter().fold(verifier, |verifier, (name, bound)| verifier.bound(name, *bound)))
    }
}

pub fn verify(args: &VerifyArgs, common: &Common) -> CommandResult {
    let prepared = args.verifier()?.prepare()?;
    let plan = prepared.plan().clone();
    plan.warnings.iter().for_each(console::warn);
    let cost = format!("Verifying {} takes:\n{}", args.source.source.display(), cost(&plan));
    match (args.dry_run, common.json) {
        (true, true) => return console::print_json(&cost_json(&plan)),
        (true, false) => return console::print(cost),
        (false, _) if !common.quiet => console::say(cost),
        (false, _) => {}
    }

    let stop = StopRequest::listen().map_err(Failure::run)?;
    let length = |repeats| plan.steps(repeats).map_or(RunLength::UntilStopped, RunLength::AtMost);
    let display =
        Mutex::new((!common.quiet).then(|| ProgressDisplay::new(length(plan.repeats), 0)));
    let outcome = prepared.run(&|progress: VerifyProgress| {
        if let Ok(mut display) = display.try_lock() {
            for display in display.iter_mut() {
                display.set_extent(length(progress.repeats), progress.earlier_steps);
                display.show(progress.steps, |position| {
                    format!("{} repeats: step {position}", progress.repeats)
                });
            }
        }
        if stop.is_made() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    drop(display);
    let outcome = outcome?;
    if common.json {
        console::print_json(&outcome)?;
    } else {
        let file = if args.no_report { Verification::FILE_NAME } else { Report::FILE_NAME };
        console::print(format!("{}\nSee {}", results(&outcome), plan.folder.join(file).display()))?;
    }
    if outcome.passed {
        return Ok(());
    }
    Err(Failure::run(format!("not verified:\n  {}", outcome.objections.join("\n  "))))
}

fn cost(plan: &VerifyPlan) -> String {
    let steps = |steps: Option<u64>| match steps {
        Some(steps) => format!("up to {steps} steps"),
        None => "steps until the stop conditions are met".into(),
    };
    let round = |repeats: u32| {
        let total = steps(plan.steps(repeats));
        format!("{repeats} repeats, {total} in all: {} times those of one run", 3 * repeats)
    };
    let bed = plan.shared_stage.iter();
    let mut lines: Vec<_> = bed
        .map(|stage| ("shared bed", format!("stage {stage}, {}", steps(plan.bed_steps))))
        .collect();
    lines.extend([
        ("each repeat", format!("one run of {}, and a fine run", steps(plan.run_steps))),
        ("a fine run", "twice the steps, each with up to three times the sweeps".into()),
        ("at least", round(plan.repeats)),
    ]);
    lines.extend((plan.most_repeats > plan.repeats).then(|| ("at most", round(plan.most_repeats))));
    let (runs, memory) = (plan.runs_at_once, HumanBytes(plan.memory));
    lines.push(("runs at once", format!("{runs}, in about {memory}")));
    lines.push(("results to", plan.folder.display().to_string()));
    console::aligned(&lines)
}

fn cost_json(plan: &VerifyPlan) -> serde_json::Value {
    json!({
        "shared_stage": plan.shared_stage,
        "repeats": plan.repeats,
        "most_repeats": plan.most_repeats,
        "steps": plan.steps(plan.repeats),
        "most_steps": plan.steps(plan.most_repeats),
        "runs_at_once": plan.runs_at_once,
        "memory_bytes": plan.memory,
        "out": plan.folder.to_string_lossy(),
        "warnings": plan.warnings,
    })
}

fn results(outcome: &Verification) -> String {
    let mut rows = vec![row!["result", "verdict", "mean", "scatter", "error", "at most", "bound"]];
    rows.extend(outcome.results.iter().map(|(name, result)| {
        let [scatter, error, at_most] =
            [result.scatter, result.error, result.error_at_most].map(|figure| rounded(figure, 2));
        let bound = result.bound.map_or("-".into(), |bound| rounded(bound, 2));
        row![name, result.verdict, rounded(result.value, 4), scatter, error, at_most, bound]
    }));
    let [given, fine] =
        [outcome.unconverged_share, outcome.fine_unconverged_share].map(|it| rounded(1e2 * it, 2));
    format!(
        "{} after {} repeats, in SI units:\n{}\n\
         {given} % of the steps missed a tolerance with the given settings, and {fine} % with the fine ones.",
        if outcome.passed { "Verified" } else { "Not verified" },
        outcome.repeats,
        table(&rows, 2),
    )
}
