//! Makes the grains of a sample, at the sizes that a [`GrainSource`] asks for.

use std::ops::RangeInclusive;

use granum_core::{Shape, ShapeError};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::grading::{Grading, SizeClass};
use super::grain_shape::{Angular, Grain, Model};
use super::spec::GrainSpec;
use super::{Drawing, stream};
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
    /// The number of its class, or its place in a sequence.
    pub index: usize,
    /// Its sieve size, in m.
    pub size: f64,
    /// The times that it has found no place.
    pub failures: u64,
    /// The random stream that gives its shape, if that is not the one which places it.
    pub shape_stream: Option<u64>,
}

impl GrainRequest {
    pub fn of_class(class: usize, size: f64) -> Self {
        Self { index: class, size, failures: 0, shape_stream: None }
    }
}

/// Decides the size of each grain that is laid.
pub(super) trait GrainSource {
    /// The next grain to find a place for.
    fn request(&mut self, random: &mut ChaCha8Rng) -> GrainRequest;

    /// Takes note of the `volume` that was laid for a request; none if the grain found no place.
    fn settle(&mut self, request: &GrainRequest, volume: Option<f64>);
}

pub(super) struct Supply {
    forms: Forms,
    pub grading: Grading,
    /// A grain's mean volume over the cube of its sieve size.
    pub fullness: f64,
}

impl Supply {
    pub fn new(spec: &GrainSpec, resources: &dyn Resources, drawing: Drawing) -> Checked<Self> {
        let (forms, grading) = forms_and_grading(spec, resources, drawing)?;
        let mut supply = Self { forms, grading, fullness: 0.0 };
        let mut random = stream(0, 0);
        for trial in 0..TRIAL_GRAINS {
            let class = trial as usize % supply.grading.classes.len();
            let request = GrainRequest::of_class(class, supply.grading.classes[class].sizes[0]);
            let volume = supply.make(&request, &mut random)?.solid.volume;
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

    /// A grain for this request, about its centre of mass.
    pub fn make(&self, request: &GrainRequest, random: &mut ChaCha8Rng) -> Checked<Grain> {
        let grain: Result<Grain, ShapeError> = match &self.forms {
            Forms::Angular(angular) => angular.sized(request.size, random).map(Grain::new),
            Forms::Spheres => Shape::sphere(0.5 * request.size).map(Grain::new),
            Forms::Scaled(models) => {
                models[random.random_range(0..models.len())].sized(request.size)
            }
            Forms::AsGiven(models) => models[request.index].sized(request.size),
        };
        grain.map_err(|error| ScenarioError::new("type", format!("no grain can be made: {error}")))
    }
}

fn forms_and_grading(
    spec: &GrainSpec,
    resources: &dyn Resources,
    drawing: Drawing,
) -> Checked<(Forms, Grading)> {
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
            let models = library(files.names(), &options, resources, drawing)?;
            if let Some(grading) = grading {
                return Ok((Forms::Scaled(models), grading));
            }
            let class = |model: &Model| SizeClass { sizes: [model.size; 2], share: model.volume };
            let grading = Grading::of(models.iter().map(class).collect()).narrow("files")?;
            Ok((Forms::AsGiven(models), grading))
        }
        _ => Err(ScenarioError::new(
            "radius",
            "spheres need either a `radius` or a `grading`, and not both",
        )),
    }
}

/// The grains in these mesh files, folders and patterns, by rising size.
fn library(
    files: &[String],
    options: &MeshOptions,
    resources: &dyn Resources,
    drawing: Drawing,
) -> Checked<Vec<Model>> {
    options.validate()?;
    let read = |name: &String| -> Result<Vec<Model>, _> {
        let files = resources.mesh_files(name)?;
        let model = |shape| Model::new(shape, drawing);
        files.iter().map(|file| resources.mesh(file, options).map(model)).collect()
    };
    let models =
        check::each(files, "files", |name| read(name).map_err(|e| ScenarioError::resource("", e)))?;
    let mut models: Vec<Model> = models.into_iter().flatten().collect();
    check::require(!models.is_empty(), "files", "must name at least one mesh file")?;
    models.sort_by(|a, b| a.size.total_cmp(&b.size));
    Ok(models)
}
