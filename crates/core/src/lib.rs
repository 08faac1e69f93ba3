//! The vocabulary that Granum's crates share: shapes, rigid bodies, contacts, the
//! Signorini-Coulomb law, and the [`Problem`] that a [`Solver`] solves at each time step.
//!
//! Units are SI and state is `f64`. A contact's local vectors (impulse, relative velocity) hold the
//! normal component in `x` and the two tangential ones in `y` and `z`.
//!
//! ```
//! use granum_core::{Body, DVec3, Freedom, Pose, Shape};
//!
//! let cube = Shape::cuboid(DVec3::splat(0.1))?;
//! let stone = Body::new(cube, Pose::IDENTITY, 2700.0, Freedom::ALL)?;
//! assert!((stone.mass() - 2.7).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Solver`] of your own can use the law and the residual that Granum's use: take
//! [`LocalSteps::from_block`] of each contact's [`Jacobian::block`], [`project`] its impulse, and
//! judge [`Problem::evaluate`]'s residual by [`SolverSettings::accepts`].
//!
//! The settings serialise as a scenario spells them. They, [`StoredBodies`], [`ContactLaws`] and
//! [`Dof`] keep their serialised form from release to release; the other types may not.

mod assembled;
mod body;
mod contact;
mod coulomb;
mod elasticity;
mod goal;
mod law;
mod mass;
mod motion;
mod polyhedron;
mod problem;
mod residual;
mod resultants;
mod row;
mod settings;
mod shape;
mod solver;
mod solver_keys;
mod tuning;
mod union;

pub use assembled::{AssembledContact, AssembledProblem};
pub use body::{Body, BodyError, Dof, Freedom, StoredBodies};
pub use contact::Contact;
pub use coulomb::{Lanes, LocalSteps, project};
pub use elasticity::Elasticity;
pub use glam::{DMat3, DQuat, DVec3};
pub use goal::Goal;
pub use law::{ContactLaw, ContactLaws, Surface};
pub use mass::MassProperties;
pub use motion::{Pose, Twist, Wrench};
pub use polyhedron::{Edge, HalfEdge, Plane, Polyhedron};
pub use problem::{Constraint, Evaluation, Jacobian, Mobility, Problem, ProblemError};
pub use residual::{Residual, STANDARD_GRAVITY};
pub use row::{Compliance, RowKind};
pub use settings::{
    Acceleration, BudgetRule, Budgets, Exchange, InterfacePlace, Method, Ordering,
    PartitionSettings, Precision, Scheme, SettingsError, SolverSettings, Subdomains,
};
pub use shape::{Geometry, Part, Shape, ShapeError};
pub use solver::{SolveError, SolveReport, Solver, SubdomainReport};
pub use tuning::SolverTuning;
