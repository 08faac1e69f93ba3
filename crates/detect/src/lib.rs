//! Contact detection for Granum: bodies in, contacts with lasting identities out.
//!
//! A [`Detector`] finds where spheres, convex polyhedra, half-spaces and clusters of them touch, or
//! may touch within a time step. It also says which contact of the step before each one continues,
//! so that a solver can start from the last impulses.
//!
//! ```
//! use granum_core::{Body, ContactLaw, ContactLaws, DVec3, Freedom, Pose, Shape};
//! use granum_detect::Detector;
//!
//! let floor = Body::new(Shape::half_space(DVec3::Z)?, Pose::IDENTITY, 0.0, Freedom::NONE)?;
//! let cube = Shape::cuboid(DVec3::splat(0.1))?;
//! let cube = Body::new(cube, Pose::at(DVec3::Z * 0.05), 2700.0, Freedom::ALL)?;
//! let laws = ContactLaws::new(1, Some(ContactLaw::coulomb(0.7)));
//!
//! let mut detector = Detector::new();
//! let contacts = detector.detect(&[floor, cube], &[Some(0.0), Some(1e-4)], &laws);
//! assert_eq!(contacts.len(), 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`gap`], [`overlap_volume`] and [`volume_in_box`] answer single questions without a detector.

mod batch;
mod broad;
mod detector;
mod narrow;
mod pair_cache;
mod probe;
mod solid;
mod state;
mod time_of_impact;
mod volume;

pub use broad::REST_MARGIN;
pub use detector::{Detector, interaction_radius};
pub use narrow::gap;
pub use probe::FastBody;
pub use state::{DetectorState, StateError};
pub use time_of_impact::impact_normal;
pub use volume::{overlap_volume, volume_in_box};
