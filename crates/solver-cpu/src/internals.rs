//! What `granum-solver-gpu` shares with this crate: the loop on iterations, the contact record, and
//! the sweep of the interface. It is no part of the public API, and changes without notice.

pub use crate::converge::{
    AfterCheck, Iteration, NextCheck, Sweeper, converge, report_without_sweeps,
};
pub use crate::fade_out::{FadeOut, LAST_NORMAL_STEP, usual_normal_step};
pub use crate::piece_solver::{JacobianFormat, PieceSolver, SweepParameters};
pub use crate::progress::SweepProgress;
pub use crate::record::ContactRecord;
pub use crate::start::SweepStart;
