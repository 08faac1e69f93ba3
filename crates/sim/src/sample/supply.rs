//! Hands out grains so that those laid so far follow the grading by mass.
//!
//! Each grain comes from the class that is furthest behind its share (the Sainte-Laguë rule), so
//! a class is never off by much more than one of its grains.

use std::ops::RangeInclusive;

use granum_core::{Shape, ShapeError};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::grading::{Grading, SizeClass};
use super::grain_shape::{Angular, Model};
use super::spec::GrainSpec;
use super::stream;
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::resources::{MeshOptions, Resources};

/// Grains whose mean volume stands for their kind's.
const TRIAL_GRAINS: u32 = 64;
/// The least and greatest `scale`, and radius in m.
const LENGTHS: RangeInclusive<f64> = 1e-6..=1e6;

enum Forms {
    Angular(Angular),
    Spheres,
    /// Any model at any size.
    Scaled(Vec<Model>),
    /// Each class is one model at its own size.
    AsGiven(Vec<Model>),
}

/// The next grain that the grading asks for.
pub(super) struct GrainRequest {
    class: usize,
    /// Its sieve size, in m.
    pub size: f64,
}

pub(super) struct Supply {
    forms: Forms,
    pub grading: Grading,
    /// A grain's mean volume over the cube of its sieve size.
    fullness: f64,
    /// For each class, the volume laid or requested, in m³.
    volumes: Vec<f64>,
}

impl Supply {
    pub fn new(spec: &GrainSpec, resources: &dyn Resources) -> Checked<Self> {
        let (forms, grading) = forms_and_grading(spec, resources)?;
        let volumes = vec![0.0; grading.classes.len()];
        let mut supply = Self { forms, grading, fullness: 0.0, volumes };
        let mut random = stream(0, 0);
        for trial in 0..TRIAL_GRAINS {
            let class = trial as usize % supply.volumes.len();
            let request = GrainRequest { class, size: supply.grading.classes[class].sizes[0] };
            let volume = supply.make(&request, &mut random)?.mass_properties().volume;
            supply.fullness += volume / request.size.powi(3) / f64::from(TRIAL_GRAINS);
        }
        Ok(supply)
    }

    /// The mean volume of a grain, in m³.
    pub fn mean_volume(&self) -> f64 {
        let classes = &self.grading.classes;
        let number: f64 = classes.iter().map(|class| class.share / class.mean_cube()).sum();
        self.fullness * classes.iter().map(|class| class.share).sum::<f64>() / number
    }

    /// The sieve size of a grain of the mean volume, in m.
    pub fn typical_size(&self) -> f64 {
        (self.mean_volume() / self.fullness).cbrt()
    }

    /// The next grain, which counts with its likely volume until it is [settled](Self::settle).
    pub fn request(&mut self, random: &mut ChaCha8Rng) -> GrainRequest {
        let classes = &self.grading.classes;
        let ahead = |index: &usize| {
            let class = &classes[*index];
            (self.volumes[*index] + 0.5 * self.fullness * class.mean_cube()) / class.share
        };
        let class = (0..classes.len()).min_by(|a, b| ahead(a).total_cmp(&ahead(b))).unwrap_or(0);
        let size = classes[class].size(random.random());
        self.volumes[class] += self.fullness * size.powi(3);
        GrainRequest { class, size }
    }

    /// Counts the `volume` of the grain made for a request: zero if it found no place.
    pub fn settle(&mut self, request: &GrainRequest, volume: f64) {
        self.volumes[request.class] += volume - self.fullness * request.size.powi(3);
    }

    /// A grain for this request, about its centre of mass.
    pub fn make(&self, request: &GrainRequest, random: &mut ChaCha8Rng) -> Checked<Shape> {
        let shape: Result<Shape, ShapeError> = match &self.forms {
            Forms::Angular(angular) => angular.sized(request.size, random),
            Forms::Spheres => Shape::sphere(0.5 * request.size),
            Forms::Scaled(models) => {
                models[random.random_range(0..models.len())].sized(request.size)
            }
            Forms::AsGiven(models) => models[request.class].sized(request.size),
        };
        shape.map_err(|error| ScenarioError::new("type", format!("no grain can be made: {error}")))
    }
}

fn forms_and_grading(spec: &GrainSpec, resources: &dyn Resources) -> Checked<(Forms, Grading)> {
    let (curve, finest, scale) = match spec {
        GrainSpec::Angular { grading, finest, scale, .. } => (Some(grading), *finest, *scale),
        GrainSpec::Spheres { grading, finest, scale, .. }
        | GrainSpec::Meshes { grading, finest, scale, .. } => (grading.as_ref(), *finest, *scale),
    };
    check::within(scale, LENGTHS, "scale")?;
    check::require(finest.is_none() || curve.is_some(), "finest", "needs a `grading` to cut")?;
    let grading = curve.map(|curve| Grading::read(curve, finest, scale, resources)).transpose()?;
    match (spec, grading) {
        (GrainSpec::Angular { flatness, elongation, vertices, .. }, Some(grading)) => {
            check::within(*vertices, 6..=200, "vertices")?;
            let flatness = flatness.within(0.1..=1.0, "flatness")?;
            let elongation = elongation.within(0.1..=1.0, "elongation")?;
            Ok((Forms::Angular(Angular { flatness, elongation, vertices: *vertices }), grading))
        }
        (GrainSpec::Spheres { radius: None, .. }, Some(grading)) => Ok((Forms::Spheres, grading)),
        (GrainSpec::Spheres { radius: Some(radius), .. }, None) => {
            let sizes = radius.within(LENGTHS, "radius")?.map(|radius| 2.0 * radius * scale);
            Ok((
                Forms::Spheres,
                Grading::of(vec![SizeClass { sizes, share: 1.0 }]).narrow("radius")?,
            ))
        }
        (GrainSpec::Meshes { files, vertices, concave, .. }, grading) => {
            // With a grading the models' own sizes do not matter.
            let scale = if grading.is_some() { 1.0 } else { scale };
            let (vertices, concave, keeps_size) = (*vertices, *concave, grading.is_none());
            let options =
                MeshOptions { scale, vertices, concave, keeps_size, ..MeshOptions::default() };
            let models = library(files, &options, resources)?;
            if let Some(grading) = grading {
                return Ok((Forms::Scaled(models), grading));
            }
            let class = |model: &Model| SizeClass { sizes: [model.size; 2], share: model.volume };
            let grading = Grading::of(models.iter().map(class).collect()).narrow("files")?;
            Ok((Forms::AsGiven(models), grading))
        }
        _ => Err(ScenarioError::new("radius", "spheres need either a `radius` or a `grading`")),
    }
}

/// The grains in these mesh files, by rising size.
fn library(
    files: &[String],
    options: &MeshOptions,
    resources: &dyn Resources,
) -> Checked<Vec<Model>> {
    options.validate()?;
    check::require(!files.is_empty(), "files", "must name at least one mesh file")?;
    let mut models = check::each(files, "files", |file| {
        resources.mesh(file, options).map(Model::new).map_err(|e| ScenarioError::resource("", e))
    })?;
    models.sort_by(|a, b| a.size.total_cmp(&b.size));
    Ok(models)
}
