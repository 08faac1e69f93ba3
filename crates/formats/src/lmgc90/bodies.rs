//! BODIES.DAT, and the mass, centre and axes that LMGC90 derives from it.

use glam::{DMat3, DQuat, DVec3};
use granum_core::{Body, Freedom, MassProperties, Pose, Shape, ShapeError};

use super::cards::{Cards, KEYWORD};
use super::contactor::{Contactor, ContactorKind, rounded_plane};
use super::laws::Laws;
use super::materials::BulkBehaviours;
use super::principal_axes::PrincipalAxes;
use super::surfaces::{ContactorClass, Surfaces};
use crate::{Error, Result};

/// The most bodies of a deck.
const MAX_BODIES: usize = 100_000_000;
/// The most contactors of a body.
const MAX_CONTACTORS: usize = 1_000_000;
/// A `POLYR` whose hull adds less than this share to its volume counts as convex.
const CONVEX: f64 = 1e-3;

/// Where a body's axes come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axes {
    /// The axes are those of its only sphere or plane.
    Contactor,
    /// They are the file's, or eigenvectors on which all versions of LAPACK agree.
    Certain,
    /// They are eigenvectors that another version of LAPACK, or rounding, would turn.
    Uncertain,
}

/// A body as the file gives it.
struct BodyCards {
    density: f64,
    /// The radius of a ball with its volume, or zero.
    mean_radius: f64,
    /// Its principal inertias per unit density, or zeros.
    moments: DVec3,
    reference: DVec3,
    contactors: Vec<Contactor>,
}

/// The bodies of a deck, in file order.
#[derive(Default)]
pub(super) struct Bodies {
    pub bodies: Vec<Body>,
    pub axes: Vec<Axes>,
    pub surfaces: Surfaces,
    concave: usize,
    /// The largest [`Contactor::hollow`], with its warning.
    most_concave: Option<(f64, Error)>,
}

impl Bodies {
    /// Reads every body; `freedom` takes a body's index.
    pub(super) fn read(
        cards: &mut Cards,
        materials: &BulkBehaviours,
        laws: &Laws,
        freedom: impl Fn(usize) -> Freedom,
    ) -> Result<Self> {
        let mut all = Self::default();
        while cards.next_body()? {
            let (index, line) = (all.bodies.len(), cards.number());
            if index == MAX_BODIES {
                return Err(
                    cards.fault(KEYWORD, format!("beyond the limit of {MAX_BODIES} bodies"))
                );
            }
            let record = all.read_record(cards, materials, laws)?;
            let (solid, frame, axes) = record.principal_solid();
            let fault = |cause: &dyn std::fmt::Display| {
                cards.fault_at(line, cause).at_key(format!("body {}", index + 1))
            };
            let (origin, density) = (Pose::at(record.reference).compose(&frame), record.density);
            let shape = record.into_shape(&frame).map_err(|error| fault(&error))?;
            let body = Body::from_solid(shape, &solid, origin, density, freedom(index));
            all.bodies.push(body.map_err(|error| fault(&error))?);
            all.axes.push(axes);
        }
        if all.bodies.is_empty() {
            return Err(cards.file_fault("the file holds no RBDY3 body"));
        }
        Ok(all)
    }

    /// A warning, if hulls stand in for polyhedra that are not convex.
    pub(super) fn warning(&self) -> Option<Error> {
        let (_, warning) = self.most_concave.clone()?;
        let count = self.concave;
        Some(warning.with_remedy(format!(
            "split each concave POLYR ({count} in this deck) into convex contactors of one body"
        )))
    }

    fn read_record(
        &mut self,
        cards: &mut Cards,
        materials: &BulkBehaviours,
        laws: &Laws,
    ) -> Result<BodyCards> {
        cards.expect("blmty")?;
        cards.require("PLAIN")?;
        if !cards.is("PLAIN") {
            return Err(cards.unsupported(KEYWORD, "bulk element", "PLAIN"));
        }
        let density = materials.density(cards, 23..=27)?;
        let mean_radius = cards.non_negative(35, "avrd")?;
        let mut moments = DVec3::ZERO;
        if cards.accept(30, "I1")? {
            let moment = |column| cards.non_negative(column, "inertia");
            moments = DVec3::new(moment(35)?, moment(56)?, moment(77)?);
        }
        cards.expect("nodty")?;
        cards.expect("NO6xx")?;
        let reference = cards.triple("the position")?;
        cards.next_triple("the rotations")?;
        cards.expect("tacty")?;
        let contactors = self.read_contactors(cards, laws)?;
        Ok(BodyCards { density, mean_radius, moments, reference, contactors })
    }

    fn read_contactors(&mut self, cards: &mut Cards, laws: &Laws) -> Result<Vec<Contactor>> {
        let mut contactors = Vec::new();
        while !cards.closes_body()? {
            if contactors.len() == MAX_CONTACTORS {
                let cause = format!("beyond the limit of {MAX_CONTACTORS} contactors to a body");
                return Err(cards.fault(KEYWORD, cause));
            }
            let line = cards.number();
            let mut contactor = Contactor::read(cards)?;
            self.note_hollow(contactor.hollow(), cards, line);
            let coloured = self.coloured(&contactor, laws);
            contactor.shape = coloured.map_err(|cause| cards.fault_at(line, cause))?;
            contactors.push(contactor);
        }
        Ok(contactors)
    }

    /// A contactor's shape with its surface. A plane gets the form for each kind that it can meet.
    fn coloured(&mut self, contactor: &Contactor, laws: &Laws) -> Result<Shape, String> {
        let class = |kind| ContactorClass { kind, colour: contactor.colour.clone() };
        let rounded =
            contactor.half_extents.filter(|_| laws.sees(&class(ContactorKind::RoundedPlane)));
        let mut parts = Vec::new();
        let mut add = |kind, shape: Shape| {
            let surface = self.surfaces.register(class(kind), self.bodies.len());
            surface.map(|surface| parts.push(shape.with_surface(surface)))
        };
        if rounded.is_none() || laws.sees(&class(ContactorKind::Plane)) {
            add(contactor.kind, contactor.shape.clone())?;
        }
        if let Some(half) = rounded {
            add(
                ContactorKind::RoundedPlane,
                rounded_plane(half).map_err(|error| error.to_string())?,
            )?;
        }
        Shape::cluster(parts).map_err(|error| error.to_string())
    }

    fn note_hollow(&mut self, hollow: f64, cards: &Cards, line: usize) {
        self.concave += usize::from(hollow > CONVEX);
        if hollow > self.most_concave.as_ref().map_or(CONVEX, |(largest, _)| *largest) {
            let cause = format!(
                "this POLYR is not convex: it keeps its mass, but touches with its hull, \
                 which is {:.1} % larger",
                100.0 * hollow
            );
            self.most_concave = Some((hollow, cards.fault_at(line, cause)));
        }
    }
}

impl BodyCards {
    /// The solid in the body's own frame, and that frame as seen from the reference position.
    fn principal_solid(&self) -> (MassProperties, Pose, Axes) {
        let solids = self.contactors.iter().map(|part| part.solid.placed(&part.pose));
        let whole = MassProperties::combined(&solids.collect::<Vec<_>>());
        let (moments, orientation, axes) = match self.contactors.as_slice() {
            [only] if only.kind != ContactorKind::Polyhedron => {
                (only.solid.inertia.diagonal(), only.pose.orientation, Axes::Contactor)
            }
            _ if self.moments != DVec3::ZERO => (self.moments, DQuat::IDENTITY, Axes::Certain),
            _ => {
                let PrincipalAxes { moments, axes, certain } = PrincipalAxes::of(&whole.inertia);
                let orientation = DQuat::from_mat3(&axes).normalize();
                (moments, orientation, if certain { Axes::Certain } else { Axes::Uncertain })
            }
        };
        let ball = MassProperties::ball(self.mean_radius).volume;
        let volume = if self.mean_radius > 0.0 { ball } else { whole.volume };
        let inertia = DMat3::from_diagonal(moments);
        let solid = MassProperties { volume, centroid: DVec3::ZERO, inertia };
        (solid, Pose::new(whole.centroid, orientation), axes)
    }

    /// The contactors as seen from `frame`.
    fn into_shape(self, frame: &Pose) -> Result<Shape, ShapeError> {
        let inwards = frame.inverse();
        let placed = |part: Contactor| part.shape.placed(&inwards.compose(&part.pose));
        Shape::cluster(self.contactors.into_iter().map(placed))
    }
}
