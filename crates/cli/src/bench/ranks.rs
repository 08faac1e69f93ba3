//! `granum bench` under `mpirun`: Tables 1 and 3 of Visseq et al. (2013).

use granum_core::{Exchange, Method};
use granum_distributed::{Cluster, Figures};
use granum_job::ranks::settings;
use granum_job::{Backend, Source};
use granum_report::plot::{Chart, Series, sheet};
use granum_sim::Scene;
use serde::Serialize;
use serde_json::json;

use super::cases::variants;
use super::present::spelled;
use super::{BenchArgs, STEPS, VERSION};
use crate::args::Common;
use crate::backend::BackendName;
use crate::console;
use crate::devices::{cpu_json, cpu_line};
use crate::failure::{CommandResult, Failure};
use crate::table::{figure, row, table};

/// One method and exchange scheme. Counts are means over the steps.
#[derive(Clone, Debug, Serialize)]
struct RankCase {
    method: Method,
    exchange: Exchange,
    contacts: f64,
    sweeps: f64,
    /// The most shared grains of any rank, in the last step.
    interface_grains: u32,
    seconds_per_step: f64,
    /// Each rank's figures, with the seconds of all the steps.
    ranks: Vec<Figures>,
}

impl RankCase {
    fn name(&self) -> String {
        format!("{}/{}", spelled(self.method), spelled(self.exchange))
    }

    fn mean(&self, of: impl Fn(&Figures) -> f64) -> f64 {
        self.ranks.iter().map(of).sum::<f64>() / self.ranks.len() as f64
    }

    fn most(&self, of: impl Fn(&Figures) -> f64) -> f64 {
        self.ranks.iter().map(of).fold(0.0, f64::max)
    }
}

pub fn bench_on_ranks(cluster: &mut Cluster, args: &BenchArgs, common: &Common) -> CommandResult {
    let (sources, steps) = (sources(cluster, args)?, args.source.steps.unwrap_or(STEPS));
    if steps == 0 {
        return Err(Failure::input("--steps must be at least 1"));
    }
    let (scene, warnings) = sources[0].scene()?;
    warnings.iter().for_each(console::warn);
    let folder = args.make_folder(&sources[0])?;
    let mut cases = Vec::new();
    for source in &sources {
        let runs = (0..args.repeats).map(|_| measure(cluster, source, &scene, args.skip, steps));
        let runs = runs.collect::<CommandResult<Vec<_>>>()?.into_iter();
        cases.extend(runs.min_by(|a, b| a.seconds_per_step.total_cmp(&b.seconds_per_step)));
    }
    let (name, ranks, threads) =
        (args.source.source.display(), cluster.ranks(), rayon::current_num_threads());
    let document = json!({
        "version": VERSION,
        "source": name.to_string(),
        "skipped_steps": args.skip,
        "steps": steps,
        "repeats": args.repeats,
        "solver": sources[0].scenario().solver,
        "cpu": cpu_json(),
        "ranks": ranks,
        "threads": threads,
        "rank_cases": cases,
    });
    let text = format!(
        "{name}: {steps} steps from step {}, with {:.0} contacts, on {ranks} ranks x {threads} threads\n{}\n\n{}",
        args.skip,
        cases[0].contacts,
        cpu_line(),
        tables(&cases),
    );
    super::publish(&folder, &document, plot(&cases), &text, common)
}

/// Each method of the list, under both exchange schemes unless `--set` picks one.
fn sources(cluster: &Cluster, args: &BenchArgs) -> CommandResult<Vec<Source>> {
    if args.threads.len() > 1 {
        return Err(Failure::input("--threads takes one count under MPI"));
    }
    let is_gpu = args.backend.contains(&BackendName::Gpu) || args.device.is_given();
    let is_picked = args.source.set.iter().any(|change| change.starts_with("solver.exchange"));
    let mut sources = Vec::new();
    for scheme in
        [Exchange::Neighbours, Exchange::Central].into_iter().take(2 - usize::from(is_picked))
    {
        let mut source = args.source.clone();
        source.set.insert(0, format!("solver.exchange={}", spelled(scheme)));
        sources.extend(variants(&source)?);
    }
    for source in &sources {
        let mut warnings = Vec::new();
        settings(cluster, source, if is_gpu { Backend::Gpu } else { Backend::Cpu }, &mut warnings)?;
        warnings.iter().for_each(console::warn);
    }
    Ok(sources)
}

fn measure(
    cluster: &mut Cluster,
    source: &Source,
    scene: &Scene,
    skip: u64,
    steps: u64,
) -> CommandResult<RankCase> {
    let settings = settings(cluster, source, Backend::Cpu, &mut Vec::new())?.timed_after(skip);
    let mut simulation = cluster.prepare(scene.clone()).map_err(|error| source.blame(&error))?;
    cluster.spread(&mut simulation, settings).map_err(|error| source.blame(&error))?;
    (0..skip).try_for_each(|_| simulation.step()).map_err(Failure::run)?;
    let (sweeps, time, mut contacts) = (simulation.totals().sweeps, simulation.timings().steps, 0);
    for _ in 0..steps {
        simulation.step().map_err(Failure::run)?;
        contacts += simulation.last_report().contacts;
    }
    let (solver, reports) = (&source.scenario().solver, simulation.solver().subdomain_reports());
    Ok(RankCase {
        method: solver.method,
        exchange: solver.exchange,
        contacts: contacts as f64 / steps as f64,
        sweeps: (simulation.totals().sweeps - sweeps) as f64 / steps as f64,
        interface_grains: reports.iter().map(|report| report.interface_grains).max().unwrap_or(0),
        seconds_per_step: (simulation.timings().steps - time).as_secs_f64() / steps as f64,
        ranks: cluster.dismiss(simulation.timings()),
    })
}

fn phases(rank: &Figures) -> [f64; 5] {
    [rank.partition, rank.detection, rank.sweeps, rank.exchanges, rank.update]
}

/// The share of a rank's time that one of its [`phases`] takes, in %.
fn percent(rank: &Figures, phase: usize) -> f64 {
    100.0 * phases(rank)[phase] / phases(rank).iter().sum::<f64>()
}

fn tables(cases: &[RankCase]) -> String {
    let mut times = vec![row![
        "solver",
        "partition",
        "detection",
        "sweeps",
        "exchanges",
        "update",
        "ms/step",
        "sweeps/step"
    ]];
    let mut traffic = vec![row!["solver", "messages", "most", "bytes", "most", "shared grains"]];
    for case in cases {
        let shares = (0..5).map(|phase| format!("{:.1}", case.mean(|rank| percent(rank, phase))));
        let totals = row![figure(1e3 * case.seconds_per_step), figure(case.sweeps)];
        times.push([vec![case.name()], shares.collect(), totals].concat());
        traffic.push(row![
            case.name(),
            figure(case.mean(|rank| rank.messages)),
            figure(case.most(|rank| rank.messages)),
            figure(case.mean(|rank| rank.bytes)),
            figure(case.most(|rank| rank.bytes)),
            case.interface_grains,
        ]);
    }
    format!(
        "Time, in % of a step, as the mean over the ranks:\n{}\n\n\
         Sent by a rank per iteration, mean and most, besides one sum of 48 bytes over all ranks:\n{}",
        table(&times, 1),
        table(&traffic, 1)
    )
}

fn plot(cases: &[RankCase]) -> String {
    let by_rank = |title: &str, label: &str, value: fn(&Figures) -> f64| {
        cases.iter().fold(Chart::new(title, "Rank", label), |chart, case| {
            let points = case.ranks.iter().enumerate().map(|(rank, it)| [rank as f64, value(it)]);
            chart.with_series(Series::new(case.name(), points.collect()).with_markers())
        })
    };
    sheet(&[
        by_rank("Time in exchanges", "Share of a step (%)", |rank| percent(rank, 3)),
        by_rank("Sent per iteration", "Size (bytes)", |rank| rank.bytes),
    ])
}
