//! Granum's time loop, and the scenarios that describe what it runs.
//!
//! A [`Scenario`] holds the keys of a scenario file. It [builds](Scenario::build) a [`Scene`] of
//! bodies, laws, drives and stages, which can also be put together by hand. A [`Simulation`] steps a
//! scene by Moreau-Jean's scheme with any [`Solver`](granum_core::Solver), and a [`Snapshot`] lets
//! it go on later with the same bits.
//!
//! This crate touches no file: [`Resources`] supplies the ones that a scenario names. Scenarios, stored
//! scenes and snapshots keep their serialised form from release to release; other types may not.
//!
//! ```
#![doc = include_str!("../examples/press.rs")]
//! ```

// From the lowest layer to the highest; `tests/layers.rs` holds the imports to this order.
mod digest;
mod error;

mod check;
mod list;
mod signal;

mod ownership;
mod reduction;
mod solid_volume;
mod state;

mod scene;

mod indicators;
mod simulation;

mod resources;
mod sample;
mod scenario;

pub use error::{ResourceError, ScenarioError, Warning};
pub use ownership::Ownership;
pub use resources::{
    ColumnOptions, Concave, MeshOptions, NoResources, Quantity, Resources, Selector, Shares,
    TableOptions,
};
pub use scenario::{Output, Scenario, Start, Time};
#[doc(hidden)]
pub use scene::EarlierBodies;
pub use scene::{
    Area, Condition, Control, Drive, Entrance, GrainSizes, IndicatorSettings, ProbeSpec, RunLength,
    SampleReport, Scene, Sieve, Stage, Stepping, StoredScene,
};
pub use signal::{Ends, Signal};
#[doc(hidden)]
pub use simulation::ranks;
pub use simulation::{
    BodyRecord, ContactRecord, DriveState, PairForce, RestoreError, Simulation, Snapshot,
    StageRecord, StepError, StepReport, Timings, Totals,
};
