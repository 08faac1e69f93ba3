//! A lasting and compact form of many bodies.
//!
//! The names of the fields and the contents of the columns are a file format. A field that is added
//! later needs a serde default that means "as before".
//!
//! Whatever an algorithm chose is stored: the vertices, their numbering, the faces with their
//! diagonals, and the masses. Only plain arithmetic on these is done again when they are read, which
//! gives the same bits on every platform: the faces' planes, the radii and the inverse inertia.

mod column;
mod shapes;

use glam::DMat3;
use serde::{Deserialize, Serialize};

use self::column::{IntegerColumn, RealColumn};
use self::shapes::StoredShapes;
use super::{Body, BodyError, Freedom, size};
use crate::Twist;

/// Bodies in a serde form that later releases can read, and that is checked when it is read.
///
/// The bodies come back with the same bits. Polyhedra that they share are stored once, and are
/// shared again. Write it with named fields, in a format that has byte strings.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StoredBodies {
    count: u64,
    shapes: StoredShapes,
    /// The centre of mass, then the quaternion's x, y, z and w.
    poses: RealColumn,
    /// The linear velocity, then the angular one.
    velocities: RealColumn,
    masses: RealColumn,
    /// Nine numbers for each body, column by column.
    inertias: RealColumn,
    volumes: RealColumn,
    /// Stored although it follows from the volume, because a cube root differs between platforms.
    sizes: RealColumn,
    /// One bit for each free degree of freedom, the lowest for x.
    freedoms: IntegerColumn,
}

impl StoredBodies {
    /// The stored form of `bodies`.
    pub fn of(bodies: &[Body]) -> Self {
        let shapes = StoredShapes::of(bodies.iter().map(Body::shape));
        let mut stored = Self { count: bodies.len() as u64, shapes, ..Self::default() };
        for body in bodies {
            let Body {
                pose,
                velocity,
                mass,
                inertia,
                freedom,
                volume,
                size,
                shape: _,
                inverse_inertia_root: _,
                radius: _,
            } = body;
            stored.poses.push_pose(pose);
            stored.velocities.push(velocity.linear.to_array());
            stored.velocities.push(velocity.angular.to_array());
            stored.masses.push([*mass]);
            stored.inertias.push(inertia.to_cols_array());
            stored.volumes.push([*volume]);
            stored.sizes.push([*size]);
            stored.freedoms.push(freedom.0.into());
        }
        stored
    }

    /// The bodies again, or what is wrong with them.
    pub fn into_bodies(self) -> Result<Vec<Body>, BodyError> {
        let shapes = self.shapes.into_shapes()?;
        require(shapes.len() as u64 == self.count, "there is not one shape for each body")?;
        let mut poses = self.poses.reader();
        let mut velocities = self.velocities.reader();
        let mut masses = self.masses.reader();
        let mut inertias = self.inertias.reader();
        let mut volumes = self.volumes.reader();
        let mut sizes = self.sizes.reader();
        let mut freedoms = self.freedoms.reader();

        let mut bodies = Vec::with_capacity(shapes.len());
        for shape in shapes {
            let mut body = Body {
                pose: poses.pose()?,
                velocity: Twist::new(velocities.vector()?, velocities.vector()?),
                mass: masses.number()?,
                inertia: DMat3::from_cols_array(&inertias.numbers()?),
                inverse_inertia_root: DMat3::ZERO,
                freedom: Freedom::NONE,
                volume: volumes.number()?,
                size: sizes.number()?,
                radius: shape.radius(),
                shape,
            };
            let expected = size(body.volume, body.radius);
            let fits = body.size == expected || (body.size / expected - 1.0).abs() < 1e-12;
            require(body.volume >= 0.0 && fits, "a body's size does not fit its volume")?;
            body.set_freedom(Freedom(freedoms.below(usize::from(Freedom::ALL.0) + 1)? as u8))?;
            bodies.push(body);
        }
        for reader in [poses, velocities, masses, inertias, volumes, sizes] {
            reader.finish()?;
        }
        freedoms.finish()?;
        Ok(bodies)
    }
}

fn require(holds: bool, fault: &'static str) -> Result<(), BodyError> {
    if holds { Ok(()) } else { Err(BodyError::Damaged(fault)) }
}
