//! `[track]`: sleepers in a walled bed. The track runs along x, centred on the origin, over a floor
//! at z = 0.

use glam::DVec3;
use granum_core::{Body, Dof, Freedom, Pose, Shape, ShapeError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Xyz;
use super::build::SceneBuilder;
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::sample::region::{Across, SampleRegion};
use crate::scene::ProbeSpec;

const MOST_SLEEPERS: usize = 200;
/// The side of the bar that ties twin blocks, as a share of their height.
const TIE_BAR: f64 = 0.25;
/// The layer that is probed under a sleeper, as shares of the ballast's depth: clear of the floor,
/// and of the sleeper once it has settled.
const PROBED_LAYER: [f64; 2] = [0.2, 0.8];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TrackSpec {
    /// How many.
    sleepers: usize,
    /// Between their centres, in m.
    spacing: f64,
    /// Between the walls, along the track, in m.
    length: Option<f64>,
    /// Between the walls, across the track, in m.
    width: Option<f64>,
    /// Of ballast under the sleepers, in m.
    depth: f64,
    /// Of ballast above their undersides, in m.
    crib: f64,
    /// The shoulders' run for each metre of rise; 0 fills to the walls.
    slope: f64,
    /// Of the floor and the walls.
    wall_material: Option<String>,
    /// What each sleeper is.
    sleeper: SleeperSpec,
}

impl Default for TrackSpec {
    fn default() -> Self {
        Self {
            sleepers: 1,
            spacing: 0.6,
            length: None,
            width: None,
            depth: 0.35,
            crib: 0.2,
            slope: 0.0,
            wall_material: None,
            sleeper: SleeperSpec::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum SleeperType {
    #[default]
    Block,
    TwinBlock,
    Monoblock,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct SleeperSpec {
    /// One block, two with a tie bar, or a whole beam.
    #[serde(rename = "type")]
    kind: SleeperType,
    /// Gives the density and the contact law.
    material: Option<String>,
    /// Of one block: along the track, across it, and high, in m.
    size: Option<Xyz>,
    /// In kg; by default from the density.
    mass: Option<f64>,
    /// Between the two rail seats, in m.
    seats: Option<f64>,
}

/// A track whose keys have been checked. Lengths are in m.
#[derive(Clone, Debug)]
pub(super) struct Track {
    /// Each sleeper's index among the bodies.
    pub sleepers: Vec<usize>,
    /// The centre of each one's underside, as it is laid.
    pub undersides: Vec<DVec3>,
    /// Where the rails sit on a sleeper, along y.
    pub seats: Vec<f64>,
    /// The part of a sleeper that is centred on one seat.
    pub block: DVec3,
    /// From the floor to the top of the ballast as it is laid, between the walls.
    pub bed: DVec3,
    slope: f64,
}

impl SleeperSpec {
    /// The shape about the centre of its underside, the seats and the block.
    fn layout(&self) -> Checked<(Shape, Vec<f64>, DVec3)> {
        let length = if self.kind == SleeperType::Monoblock { 2.26 } else { 0.84 };
        let size = self.size.map_or(Ok(DVec3::new(0.29, length, 0.22)), |s| s.positive("size"))?;
        let apart = check::positive(self.seats.unwrap_or(1.5), "seats")?;
        let seats = vec![-0.5 * apart, 0.5 * apart];
        let solid = |size: DVec3, y: f64, z: f64| {
            Shape::cuboid(size).map(|shape| shape.placed(&Pose::at(DVec3::new(0.0, y, z))))
        };
        let block = |y: f64| solid(size, y, 0.5 * size.z);
        let (shape, seats, block) = match self.kind {
            SleeperType::Block => {
                check::require(self.seats.is_none(), "seats", "a single block has one seat")?;
                (block(0.0), vec![0.0], size)
            }
            SleeperType::TwinBlock => {
                check::require(apart > size.y, "seats", "must exceed a block's length")?;
                let bar = DVec3::splat(TIE_BAR * size.z).with_y(apart - size.y);
                let parts = [block(seats[0]), block(seats[1]), solid(bar, 0.0, 0.5 * size.z)];
                let parts: Result<Vec<_>, _> = parts.into_iter().collect();
                (parts.and_then(Shape::cluster), seats, size)
            }
            SleeperType::Monoblock => {
                check::require(apart < size.y, "seats", "must be less than the sleeper's length")?;
                (block(0.0), seats, size.with_y(size.y - apart))
            }
        };
        Ok((shape.map_err(|error| ScenarioError::new("size", error))?, seats, block))
    }

    /// It is free to rise and sink; its rails would hold it otherwise.
    fn body(&self, shape: Shape, builder: &SceneBuilder) -> Checked<Body> {
        let material = builder.materials.get(self.material.as_deref(), "material")?;
        let mass = self.mass.map(|mass| check::positive(mass, "mass")).transpose()?;
        let density = mass.map(|mass| mass / shape.mass_properties().volume).or(material.density);
        let density = check::given(density, "mass", "give it, or a `material` with a density")?;
        let freedom = Freedom::NONE.with(Dof::Z, true);
        Body::new(shape.with_surface(material.surface), Pose::IDENTITY, density, freedom)
            .map_err(|error| ScenarioError::new("mass", error))
    }
}

impl TrackSpec {
    /// Adds the walls and the sleepers to the scene.
    pub(super) fn build(&self, builder: &mut SceneBuilder) -> Checked<Track> {
        let count = check::within(self.sleepers, 1..=MOST_SLEEPERS, "sleepers")?;
        let (shape, seats, block) = self.sleeper.layout().map_err(|e| e.under("sleeper"))?;
        let body = self.sleeper.body(shape, builder).map_err(|error| error.under("sleeper"))?;
        let bed = self.bed(block.with_y(2.0 * seats[0].abs() + block.y))?;
        self.add_walls(bed, builder)?;
        let along = |i: usize| (i as f64 - 0.5 * (count - 1) as f64) * self.spacing;
        let undersides: Vec<_> =
            (0..count).map(|i| DVec3::new(along(i), 0.0, self.depth)).collect();
        let mut sleepers = Vec::new();
        for (index, underside) in undersides.iter().enumerate() {
            let mut sleeper = body.clone();
            sleeper.pose.position += *underside;
            sleepers.push(builder.add_own(numbered("sleeper", index, count), sleeper)?);
        }
        Ok(Track { sleepers, undersides, seats, block, bed, slope: self.slope })
    }

    /// The bed's size, for sleepers of this overall size.
    fn bed(&self, sleeper: DVec3) -> Checked<DVec3> {
        let spacing = check::positive(self.spacing, "spacing")?;
        check::require(spacing > sleeper.x, "spacing", "must exceed a sleeper's width")?;
        let height =
            check::positive(self.depth, "depth")? + check::non_negative(self.crib, "crib")?;
        let shoulders = 2.0 * check::non_negative(self.slope, "slope")? * height;
        let length = self.length.unwrap_or(self.sleepers as f64 * spacing);
        let width = self.width.unwrap_or(sleeper.y + 2.0 * self.depth + shoulders);
        let needs = [
            ("length", length, (self.sleepers - 1) as f64 * spacing + sleeper.x),
            ("width", width, sleeper.y.max(shoulders)),
        ];
        for (key, given, least) in needs {
            let message =
                format!("must exceed {least:.3} m, to hold the sleepers and the shoulders");
            check::require(check::positive(given, key)? > least, key, &message)?;
        }
        Ok(DVec3::new(length, width, height))
    }

    fn add_walls(&self, bed: DVec3, builder: &mut SceneBuilder) -> Checked {
        let surface =
            builder.materials.get(self.wall_material.as_deref(), "wall_material")?.surface;
        let walls = [
            ("floor", DVec3::Z),
            ("wall-x-min", DVec3::X),
            ("wall-x-max", DVec3::NEG_X),
            ("wall-y-min", DVec3::Y),
            ("wall-y-max", DVec3::NEG_Y),
        ];
        for (name, normal) in walls {
            let shape =
                Shape::half_space(normal).map_err(|e: ShapeError| ScenarioError::new("", e))?;
            let place = Pose::at(DVec3::ZERO - 0.5 * bed.with_z(0.0) * normal);
            let wall = Body::new(shape.with_surface(surface), place, 0.0, Freedom::NONE);
            builder.add_own(name.into(), wall.map_err(|error| ScenarioError::new("", error))?)?;
        }
        Ok(())
    }
}

impl Track {
    /// From the side of the sleeper with this index to the nearest sleeper or wall.
    pub fn room(&self, index: usize) -> f64 {
        let to_wall = 0.5 * (self.bed.x - self.block.x) - self.undersides[index].x.abs();
        let between = self.undersides.array_windows().map(|[a, b]| b.x - a.x - self.block.x);
        between.fold(to_wall, f64::min)
    }

    /// What the ballast fills.
    pub fn region(&self) -> SampleRegion {
        let max = self.bed * DVec3::new(0.5, 0.5, 1.0);
        SampleRegion::Bed { min: -max.with_z(0.0), max, slope: self.slope, across: Across::Y }
    }

    /// A probe on each sleeper, and one in the ballast under its first seat.
    pub fn probes(&self) -> impl Iterator<Item = ProbeSpec> {
        self.undersides.iter().enumerate().flat_map(|(index, underside)| {
            let name = |stem| numbered(stem, index, self.sleepers.len());
            let centre = *underside + DVec3::Y * self.seats[0];
            let [low, high] = PROBED_LAYER.map(|share| share * underside.z);
            let (min, max) = (centre - 0.5 * self.block, centre + 0.5 * self.block);
            [
                ProbeSpec::of_body(name("sleeper"), name("sleeper")),
                ProbeSpec::of_box(name("under_sleeper"), min.with_z(low), max.with_z(high)),
            ]
        })
    }
}

/// The name of one of `count` things: `stem` alone if it is the only one.
pub(super) fn numbered(stem: &str, index: usize, count: usize) -> String {
    if count == 1 { stem.into() } else { format!("{stem}-{}", index + 1) }
}
