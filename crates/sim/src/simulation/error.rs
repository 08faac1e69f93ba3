//! Why a step fails.

use granum_core::{BodyError, ProblemError, SolveError};

/// Why a step could not be taken. Steps count from 1.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the body's name and the step's number")]
pub enum StepError {
    /// A position or a velocity overflowed, or is not a number.
    #[error("the state of body {body:?} is no longer finite at step {step}")]
    NonFinite { body: String, step: u64 },
    /// No impulses can keep the bodies apart.
    #[error(
        "the prescribed velocity of body {body:?} is infeasible at step {step}: it presses on rigid \
         bodies that cannot give way; leave them more room, or give the body a `mass` and drive it by \
         a `force`, which for a rotation is a torque. Only along x, y or z can a `velocity` take a \
         `max_force` instead"
    )]
    Infeasible { body: String, step: u64 },
    /// So many bodies move so far in one step that each could touch most of the others.
    #[error(
        "at step {step}, body {body:?} and a thousand others move many times their size in one \
         step; check the units and the loads, or shorten the time step"
    )]
    TooFast { body: String, step: u64 },
    /// The solver failed.
    #[error("the solver failed at step {step}: {source}")]
    Solver { step: u64, source: SolveError },
    /// A stage frees a motion that a body has no inertia for.
    #[error(transparent)]
    Body(#[from] BodyError),
    /// The step's problem could not be posed.
    #[error(transparent)]
    Problem(#[from] ProblemError),
}

/// Why an attempt at a step ended early. It is the same on all ranks.
#[derive(Debug, thiserror::Error)]
pub enum Interruption {
    /// The step cannot be taken.
    #[error(transparent)]
    Failed(#[from] StepError),
    /// [`Ranks::covers`](super::Ranks::covers) said no, so the ranks must hold more bodies first.
    #[error("a body may meet one that its process does not hold")]
    NotCovered,
}
