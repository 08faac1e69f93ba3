//! Seeded samples of grains, laid densely and without overlap around the bodies already there.
//!
//! A scenario's `[[samples]]` ask for them; [`Scene::sample_reports`](crate::Scene::sample_reports)
//! says what they came to.

mod by_class;
mod convex_part;
mod deposit;
mod grading;
mod grain_shape;
mod laying;
pub(crate) mod region;
mod report;
mod roll;
mod search;
mod sequence;
mod site;
mod size_curve;
mod spec;
mod supply;

use glam::UVec2;
use granum_core::{Body, Freedom, Surface};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use self::laying::Laying;
pub(crate) use self::region::SampleRegion;
use self::site::Site;
use self::size_curve::SizeCurve;
pub(crate) use self::spec::SampleSpec;
use self::supply::Supply;
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::resources::Resources;
use crate::scene::SampleReport;

/// The most grains in a sample.
const MAX_GRAINS: f64 = 2e7;
/// The most tiles on a region's ground.
const MAX_TILES: f64 = 4e6;
/// The most layers of grains in a region's height.
const MAX_LAYERS: f64 = 1e4;
/// No deposit is denser than this.
const DENSEST: f64 = 0.8;
/// The solid fraction that a deposit usually reaches.
const USUAL: f64 = 0.5;

/// How the grains of a sample are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Drawing {
    /// So that they follow the grading at every size.
    AlongCurve,
    /// As for the checkpoints of version 1, which hold no shapes and need their grains made again:
    /// by class, and with the summed mass of a cluster's parts.
    Version1,
}

/// A built sample.
pub(crate) struct BuiltSample {
    /// The grains, free and at rest, numbered by their place.
    pub bodies: Vec<Body>,
    /// Each grain's sieve size, in m.
    pub sieve_sizes: Vec<f64>,
    /// The sample's measured properties.
    pub report: SampleReport,
}

/// Builds a sample of `density` (kg/m³) clear of `obstacles`. An error's key is one of `spec`'s.
pub(crate) fn build(
    spec: &SampleSpec,
    density: f64,
    surface: Surface,
    obstacles: &[Body],
    resources: &dyn Resources,
    drawing: Drawing,
) -> Checked<BuiltSample> {
    let region = check::given(spec.region.as_ref(), "region", "give the box or the bed to fill")?;
    region.validate().map_err(|error| error.under("region"))?;
    check::within(spec.effort, 0.25..=16.0, "effort")?;
    let supply =
        Supply::new(&spec.grains, resources, drawing).map_err(|error| error.under("grains"))?;
    check_count(spec.count, region.volume() / supply.mean_volume())?;
    let (tiles, curve) = (tiles(region, &supply)?, SizeCurve::new(&supply.grading));
    let site = || Site::new(region, obstacles, tiles);
    let laying = Laying { spec, supply: &supply, curve: &curve, site: &site };
    let mut laid = laying.lay(drawing).map_err(|error| error.under("grains"))?;
    deposit::sort_by_place(&mut laid);
    if laid.is_empty() {
        let message = "no grain fits: it is too small, or other bodies fill it";
        return Err(ScenarioError::new("region", message));
    }
    if let Some(count) = spec.count.filter(|&count| laid.len() < count) {
        return Err(too_many(count, format!("only {} fit", laid.len())));
    }

    let sizes: Vec<f64> = laid.iter().map(|grain| grain.size).collect();
    let grain_sizes = report::grain_sizes(&curve, &laying::sieved(&laid));
    // A list that grows by doubling would set the peak memory of the rank that builds the scene.
    let mut bodies = Vec::with_capacity(laid.len());
    for grain in laid {
        let shape = grain.shape.with_surface(surface);
        let body = Body::from_solid(shape, &grain.solid, grain.pose, density, Freedom::ALL);
        bodies.push(body.map_err(|error| ScenarioError::new("material", error.to_string()))?);
    }
    let top = bodies.iter().map(|body| body.pose.position.z).fold(f64::NEG_INFINITY, f64::max);
    let report = SampleReport {
        name: spec.name.clone(),
        grains: bodies.len(),
        solid_fraction: report::solid_fraction(
            region,
            top,
            supply.typical_size(),
            &bodies,
            obstacles,
        ),
        height: top - region.bounds().min.z,
        grading: report::sieve(&supply.grading, &bodies, &sizes),
        sizes: grain_sizes,
    };
    Ok(BuiltSample { bodies, sieve_sizes: sizes, report })
}

/// Refuses at once a count that cannot be met in a region of `room` mean grain volumes.
fn check_count(count: Option<usize>, room: f64) -> Checked {
    let likely = USUAL * room;
    match count {
        Some(count) if count == 0 || count as f64 > MAX_GRAINS => {
            let message = format!("must lie between 1 and {MAX_GRAINS}, not {count}");
            Err(ScenarioError::new("count", message))
        }
        // A few grains are far from the mean, and soon tried.
        Some(count) if count > 100 && count as f64 > DENSEST * room => {
            Err(too_many(count, format!("about {likely:.0} would fit")))
        }
        None if likely > MAX_GRAINS => {
            let message = format!(
                "it would take about {likely:.1e} grains, and the limit is {MAX_GRAINS}: lengths \
                 are in m, sieves in mm"
            );
            Err(ScenarioError::new("region", message))
        }
        _ => Ok(()),
    }
}

fn too_many(count: usize, fit: String) -> ScenarioError {
    let message = format!(
        "{count} grains are asked for, but {fit}: enlarge the region, or leave out `count` to fill it"
    );
    ScenarioError::new("count", message)
}

/// The number of tiles along x and y, unless the region is out of all proportion to the grains.
fn tiles(region: &SampleRegion, supply: &Supply) -> Checked<UVec2> {
    let (size, typical) = (region.bounds().size(), supply.typical_size());
    let tiles = (size.truncate() / (deposit::TILE * typical)).ceil();
    let coarsest = supply.grading.coarsest();
    let message = if size.min_element() < coarsest {
        format!(
            "it is {} m across, too little for grains of {coarsest} m: enlarge it, or check the \
             sizes in `grains`, where radii and meshes are in m and sieves in mm",
            size.min_element()
        )
    } else if tiles.element_product() > MAX_TILES || size.z > MAX_LAYERS * typical {
        format!("it is too large for grains of {typical:.1e} m: lengths are in m, sieves in mm")
    } else {
        return Ok(tiles.as_uvec2());
    };
    Err(ScenarioError::new("region", message))
}

/// One of a seed's independent random streams.
fn stream(seed: u64, index: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(index);
    random
}
