//! The [`Solver`] that users hold: it picks the split, the method and the precision.

use std::time::Instant;

use fearless_simd::Level;
use glam::DVec3;
use granum_core::{
    InterfacePlace, Method, PartitionSettings, Precision, Problem, RowKind, SolveError,
    SolveReport, Solver, SolverSettings, SubdomainReport,
};
use granum_partition::{Sharing, Split, Splitter};

use crate::decomposed::{DecomposedSolve, solve_by};
use crate::lanes::Real;
use crate::methods::{Feti, Primal, RankMethod, Schwarz};
use crate::peers::{Peers, SingleProcess};
use crate::row_terms::has_terms;

/// Impulses held in `f32` leave a residual of about 1e-7, however long they are swept.
const FINEST_IN_F32: f64 = 1e-6;

/// [`solve_by`] for one precision and method.
type SolveFunction = fn(
    &Problem,
    &Split,
    &SolverSettings,
    &mut [DVec3],
    &dyn Peers,
) -> Result<DecomposedSolve, SolveError>;

/// What a [`Method`] is made of.
struct MethodParts {
    /// How subdomains are split, or `None` for a method without them.
    sharing: Option<Sharing>,
    solve: SolveFunction,
}

impl MethodParts {
    fn of<T: Real>(method: Method, on_rank: bool) -> Option<Self> {
        let (sharing, solve): (_, SolveFunction) = match method {
            _ if on_rank => (Some(Sharing::Contacts), solve_by::<T, RankMethod<T>>),
            Method::Sequential => (None, solve_by::<T, Primal>),
            Method::Primal => (Some(Sharing::Contacts), solve_by::<T, Primal>),
            Method::PrimalAsync => (Some(Sharing::Contacts), solve_by::<T, Schwarz<T>>),
            Method::Feti => (Some(Sharing::Grains), solve_by::<T, Feti<T>>),
            Method::Schwarz => (Some(Sharing::Grains), solve_by::<T, Schwarz<T>>),
            _ => return None,
        };
        Some(Self { sharing, solve })
    }
}

/// Domain-decomposed nonlinear Gauss-Seidel on the threads of the current rayon pool.
///
/// Call it from within the pool (`ThreadPool::install`): an iteration lasts some microseconds, and
/// handing each one over from an outside thread would cost as much again.
#[derive(Clone, Debug)]
pub struct CpuSolver {
    settings: SolverSettings,
    solve: SolveFunction,
    splitter: Splitter,
    sweeps: Vec<u32>,
}

impl CpuSolver {
    /// A solver with these settings, or the reason why there is none.
    pub fn new(
        settings: &SolverSettings,
        partition: &PartitionSettings,
    ) -> Result<Self, SolveError> {
        Self::build(settings, partition, false)
    }

    /// A solver for one process, or `on_rank` for a rank's part of a problem.
    pub(crate) fn build(
        settings: &SolverSettings,
        partition: &PartitionSettings,
        on_rank: bool,
    ) -> Result<Self, SolveError> {
        settings.validate_with(partition)?;
        let unsupported = |what: String| SolveError::Unsupported { backend: "cpu", what };
        if settings.interface != InterfacePlace::Host {
            return Err(unsupported("solver.interface = \"device\"".into()));
        }
        let parts = match settings.precision {
            Precision::Mixed if settings.tolerance >= FINEST_IN_F32 => {
                MethodParts::of::<f32>(settings.method, on_rank)
            }
            _ => MethodParts::of::<f64>(settings.method, on_rank),
        };
        let MethodParts { sharing, solve } =
            parts.ok_or_else(|| unsupported(format!("the method {:?}", settings.method)))?;
        Ok(Self {
            settings: settings.clone(),
            solve,
            splitter: Splitter::new(partition, sharing)?,
            sweeps: Vec::new(),
        })
    }

    /// [`Solver::solve`] for the part of a problem that is not the `peers`'.
    pub(crate) fn solve_among(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
        peers: &dyn Peers,
    ) -> Result<SolveReport, SolveError> {
        let (clock, goal) = (Instant::now(), problem.goal());
        let mut aside = goal.is_aside().then(|| self.splitter.clone());
        let splitter = aside.as_mut().unwrap_or(&mut self.splitter);
        splitter.split(problem, peers.shared_bodies().iter().map(|body| body.index));
        let splitting = clock.elapsed();
        problem.clear_inert(impulses);
        let DecomposedSolve { mut report, sweeps } = (self.solve)(
            problem,
            splitter.last(),
            &goal.settings(&self.settings),
            impulses,
            peers,
        )?;
        report.partition_time += splitting;
        if !goal.is_aside() {
            self.sweeps = sweeps;
        }
        Ok(report)
    }
}

impl Solver for CpuSolver {
    fn solve(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError> {
        self.solve_among(problem, impulses, &SingleProcess)
    }

    fn accuracy(&self) -> Option<f64> {
        self.settings.aimed_accuracy()
    }

    fn supports(&self, kind: RowKind) -> bool {
        has_terms(kind)
    }

    fn subdomains(&self) -> &[u32] {
        self.splitter.owners()
    }

    fn subdomain_reports(&self) -> Vec<SubdomainReport> {
        self.splitter.reports(self.sweeps.iter().copied())
    }

    fn memory(&self) -> Vec<u64> {
        self.splitter.memory()
    }

    fn recall(&mut self, memory: &[u64]) {
        self.splitter.recall(memory);
    }
}

/// The instruction set that the sweeps use on this processor, with its vector width.
pub fn vector_instructions() -> &'static str {
    match Level::new() {
        #[cfg(target_arch = "x86_64")]
        Level::Avx512(_) => "AVX-512, 512 bits",
        #[cfg(target_arch = "x86_64")]
        Level::Avx2(_) => "AVX2, 256 bits",
        #[cfg(target_arch = "x86_64")]
        Level::Sse4_2(_) => "SSE4.2, 128 bits",
        #[cfg(target_arch = "x86_64")]
        Level::Sse2(_) => "SSE2, 128 bits",
        #[cfg(target_arch = "aarch64")]
        Level::Neon(_) => "NEON, 128 bits",
        _ => "portable code",
    }
}
