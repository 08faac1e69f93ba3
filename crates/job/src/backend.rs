//! The choice of a contact solver.

use std::fmt;

use granum_core::{BudgetRule, Budgets, Solver};
use granum_sim::Scenario;
use granum_solver_cpu::CpuSolver;
use granum_solver_gpu::{AdapterKind, Gpu, GpuSolver};

use crate::error::JobError;
use crate::source::Source;

/// Where the sweeps run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// On the threads of the current rayon pool.
    #[default]
    Cpu,
    /// On a GPU, through wgpu.
    Gpu,
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Cpu => "cpu",
            Self::Gpu => "gpu",
        })
    }
}

impl Backend {
    /// The backend that is displayed as `name`.
    pub(crate) fn named(name: &str) -> Option<Self> {
        [Self::Cpu, Self::Gpu].into_iter().find(|backend| backend.to_string() == name)
    }

    /// A solver for `source` on this backend, and never on another. It adds to `warnings`.
    pub(crate) fn solver(
        self,
        device: Option<&str>,
        source: &Source,
        warnings: &mut Vec<String>,
    ) -> Result<Box<dyn Solver>, JobError> {
        let Scenario { solver, partition, .. } = source.scenario();
        let refusal = |error| source.solver_error(error);
        match (self, device) {
            (Self::Cpu, Some(_)) => Err(JobError::DeviceWithoutGpu),
            (Self::Cpu, None) => Ok(Box::new(CpuSolver::new(solver, partition).map_err(refusal)?)),
            (Self::Gpu, device) => {
                let gpu = Gpu::open(device).map_err(JobError::Gpu)?;
                warnings.extend(adapter_warning(&gpu));
                if solver.budgets == Budgets::Rule(BudgetRule::Auto) {
                    warnings.push(
                        "solver.budgets = \"auto\" saves nothing on a GPU, which sweeps every subdomain".into(),
                    );
                }
                Ok(Box::new(GpuSolver::new(&gpu, solver, partition).map_err(refusal)?))
            }
        }
    }
}

/// A warning, if `gpu` is no real GPU.
pub fn adapter_warning(gpu: &Gpu) -> Option<String> {
    (gpu.adapter().kind() == AdapterKind::Software).then(|| {
        format!(
            "{} is a software adapter: it runs the shaders on the CPU, slowly, and says nothing \
             about a real GPU's speed",
            gpu.adapter().name()
        )
    })
}
