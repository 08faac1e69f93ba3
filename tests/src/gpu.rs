//! The GPU backend, for the tests. Without an adapter they fail, and say what to install.

use std::sync::LazyLock;

use granum_core::{PartitionSettings, SolveError, Solver, SolverSettings};
use granum_solver_gpu::{Adapter, Gpu, GpuSolver, Limits};

/// The machine's first adapter, opened once for all tests.
pub static DEVICE: LazyLock<Gpu> = LazyLock::new(|| open(|_| {}));

/// A device of one's own, with the default limits as `change`d.
pub fn open(change: impl FnOnce(&mut Limits)) -> Gpu {
    let mut limits = Limits::default();
    change(&mut limits);
    let opened = Adapter::find(None).and_then(|adapter| Gpu::new(&adapter, limits));
    opened.unwrap_or_else(|error| panic!("{error}"))
}

/// The GPU backend, on [`DEVICE`].
pub fn gpu(
    settings: &SolverSettings,
    partition: &PartitionSettings,
) -> Result<Box<dyn Solver>, SolveError> {
    Ok(Box::new(GpuSolver::new(&DEVICE, settings, partition)?))
}
