//! Granum's contact solver on the GPU, through wgpu: coloured Gauss-Seidel, or Jacobi with mass
//! splitting, over all subdomains at once.
//!
//! Open a [`Gpu`] once, and make any number of [`GpuSolver`]s on it:
//!
//! ```
//! use granum_core::{PartitionSettings, SolverSettings};
//! use granum_solver_gpu::{Gpu, GpuSolver};
//!
//! let gpu = Gpu::open(None)?;
//! let solver = GpuSolver::new(&gpu, &SolverSettings::default(), &PartitionSettings::default())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The sweeps run in `f32` and in the CPU solver's order, and the `f64` residual of
//! [`granum_core::Problem::evaluate`] decides whether a step has converged. One device gives the
//! same bits on every run.

mod adapter;
mod buffers;
mod domain;
mod error;
mod gpu;
mod interface;
mod kernels;
mod layout;
mod limits;
mod plan;
mod quiet_panic;
mod schedule;
mod solver;
mod stream;
mod sweeper;
mod traffic;

pub use adapter::{Adapter, AdapterKind, adapters};
pub use error::GpuError;
pub use gpu::Gpu;
pub use limits::Limits;
pub use solver::GpuSolver;
pub use traffic::{CommandCounts, Traffic};
