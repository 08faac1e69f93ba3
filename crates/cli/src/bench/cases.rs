//! The combinations of settings that a benchmark times.

use granum_core::{InterfacePlace, Method, Solver, SolverSettings};
use granum_job::Source;
use granum_solver_gpu::{Gpu, GpuSolver};

use super::BenchArgs;
use crate::args::SourceArgs;
use crate::backend::BackendName;
use crate::devices::cores;
use crate::failure::CommandResult;
use crate::step_range::cpu_solver;

/// One row of the benchmark.
#[derive(Clone)]
pub struct BenchCase<'a> {
    /// The source, with this case's method and partition.
    pub source: &'a Source,
    /// The GPU and where it sweeps the interface; none on the CPU.
    pub gpu: Option<(&'a Gpu, InterfacePlace)>,
    pub threads: usize,
}

impl BenchCase<'_> {
    pub fn backend(&self) -> BackendName {
        if self.gpu.is_some() { BackendName::Gpu } else { BackendName::Cpu }
    }

    pub fn settings(&self) -> SolverSettings {
        let mut settings = self.source.scenario().solver.clone();
        settings.interface = self.gpu.map_or(InterfacePlace::Host, |(_, place)| place);
        settings
    }

    pub fn cpu_solver(&self) -> CommandResult<Box<dyn Solver>> {
        cpu_solver(self.source, &self.settings())
    }

    pub fn gpu_solver(&self, gpu: &Gpu, settings: &SolverSettings) -> CommandResult<GpuSolver> {
        let solver = GpuSolver::new(gpu, settings, &self.source.scenario().partition);
        Ok(solver.map_err(|error| self.source.solver_error(error))?)
    }
}

/// The source under each method and subdomain count of the lists in `args`; at least one.
pub fn variants(args: &SourceArgs) -> CommandResult<Vec<Source>> {
    let mut sources: Vec<Source> = Vec::new();
    for method in items(args.method.as_deref()) {
        for subdomains in items(args.subdomains.as_deref()) {
            let source =
                SourceArgs { method: method.clone(), subdomains, ..args.clone() }.read()?;
            let is_sequential = source.scenario().solver.method == Method::Sequential;
            sources.push(source);
            if is_sequential {
                break;
            }
        }
    }
    Ok(sources)
}

fn items(list: Option<&str>) -> Vec<Option<String>> {
    list.map_or(vec![None], |list| list.split(',').map(|item| Some(item.trim().into())).collect())
}

/// Each variant on each count of threads, then on the GPU with the most of them.
pub fn cases<'a>(
    args: &BenchArgs,
    variants: &'a [Source],
    gpu: Option<&'a Gpu>,
) -> Vec<BenchCase<'a>> {
    let mut threads: Vec<usize> = args.threads.iter().map(|&count| count.into()).collect();
    if threads.is_empty() {
        threads = vec![1, cores()];
    }
    threads.sort_unstable();
    threads.dedup();
    let most = threads[threads.len() - 1];

    let mut cases = Vec::new();
    for source in variants.iter().filter(|_| args.wants(BackendName::Cpu)) {
        cases.extend(threads.iter().map(|&threads| BenchCase { source, gpu: None, threads }));
    }
    for source in variants.iter().filter(|_| gpu.is_some()) {
        let places: &[_] = match source.scenario().solver.method {
            Method::Primal => &[InterfacePlace::Host, InterfacePlace::Device],
            _ => &[InterfacePlace::Host],
        };
        let case = |&place| BenchCase { source, gpu: gpu.map(|gpu| (gpu, place)), threads: most };
        cases.extend(places.iter().map(case));
    }
    cases
}
