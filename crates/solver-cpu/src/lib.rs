//! Granum's contact solver on the CPU: nonlinear Gauss-Seidel, eight contacts at a time, with the
//! domain decomposition methods of Hoang et al. (2011, 2012) and Visseq et al. (2013).
//!
//! [`CpuSolver`] runs on the current rayon pool. Its results are the same bits at any thread count.
//!
//! ```
#![doc = include_str!("../examples/stack.rs")]
//! ```

mod assembled;
mod batch;
mod block;
mod budget;
mod checks;
mod converge;
mod domain;
mod form;
#[doc(hidden)]
pub mod internals;
mod kernel;
mod lanes;
mod layout;
mod methods;
mod momentum;
mod peers;
mod record;
mod shelf;
mod solver;
mod transpose;
mod triple;

pub use assembled::solve_assembled;
pub use solver::{CpuSolver, vector_instructions};
