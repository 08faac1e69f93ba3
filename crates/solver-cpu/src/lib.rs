//! Granum's contact solver on the CPU: nonlinear Gauss-Seidel, eight contacts at a time, with the
//! domain decomposition methods of Hoang et al. (2011, 2012) and Visseq et al. (2013).
//!
//! [`CpuSolver`] runs on the current rayon pool. Its results are the same bits at any thread count.
//! [`PeerSolver`] solves one process's part of a problem that is spread over several.
//!
//! ```
#![doc = include_str!("../examples/stack.rs")]
//! ```

mod assembled;
mod batch;
mod batch_builder;
mod body_copies;
mod budget;
mod checks;
mod coloured_batches;
mod converge;
mod decomposed;
mod domain;
mod fade_out;
#[doc(hidden)]
pub mod internals;
mod jacobian_storage;
mod kernel;
mod lanes;
mod methods;
mod momentum;
mod peers;
mod piece_solver;
mod progress;
mod record;
mod row_terms;
mod solver;
mod start;
mod transpose;
mod triple;
mod twists;

pub use assembled::solve_assembled;
pub use peers::{PeerSolver, Peers, SharedBody};
pub use solver::{CpuSolver, vector_instructions};
