//! What the fuzz targets do with their bytes. The test suite calls the same functions.
//!
//! Each returns whether the input was accepted, and panics if what came of it is unsound.

use std::path::{Path, PathBuf};

use granum_core::{Body, DVec3, Polyhedron};
use granum_io::{FclibProblem, Files, ScenarioFile, read_deck, read_mesh};
use granum_sim::{MeshOptions, NoResources, Resources};
use tempfile::TempDir;

fn saved(name: &str, bytes: &[u8]) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    (folder, path)
}

/// The name that goes with the first of the marks that the bytes hold.
fn named<'a>(bytes: &[u8], marks: &[(&str, &'a str)], otherwise: &'a str) -> &'a str {
    let holds = |mark: &str| bytes.windows(mark.len()).any(|window| window == mark.as_bytes());
    marks.iter().find(|(mark, _)| holds(mark)).map_or(otherwise, |(_, name)| name)
}

/// Wording an error is part of the test.
fn accepted<T>(result: Result<T, impl ToString>, check: impl FnOnce(T)) -> bool {
    result.map(check).map_err(|error| assert!(!error.to_string().is_empty())).is_ok()
}

fn assert_finite(body: &Body) {
    assert!(body.mass().is_finite() && body.inertia().is_finite(), "{body:?}");
    assert!(body.pose.position.is_finite() && body.pose.orientation.is_normalized(), "{body:?}");
}

/// The example deck, with the bytes in place of the file that they look like.
pub fn deck(bytes: &[u8]) -> bool {
    let marks = [
        ("$gravy", "BULK_BEHAV.DAT"),
        ("$seety", "TACT_BEHAV.DAT"),
        ("$steps", "DOF.INI"),
        ("$dofty", "DRV_DOF.DAT"),
        ("$bdyty", "BODIES.DAT"),
    ];
    let (folder, replaced) = saved(named(bytes, &marks, "lift.dat"), bytes);
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/io/examples/DATBOX");
    for file in example.read_dir().unwrap().map(Result::unwrap) {
        let copy = folder.path().join(file.file_name());
        if copy != replaced {
            std::fs::copy(file.path(), copy).unwrap();
        }
    }
    accepted(read_deck(folder.path(), 1e-3), |deck| {
        deck.scene.bodies().iter().for_each(assert_finite);
    })
}

/// An FCLIB file.
pub fn fclib(bytes: &[u8]) -> bool {
    let (_folder, path) = saved("problem.hdf5", bytes);
    accepted(FclibProblem::read(&path), |file| {
        file.write(&path, &vec![DVec3::X; file.problem().contacts().len()]).unwrap();
        assert_eq!(FclibProblem::read(&path).unwrap().problem(), file.problem());
    })
}

/// A mesh in the format that the bytes look like.
pub fn mesh(bytes: &[u8]) -> bool {
    let (_folder, path) =
        saved(named(bytes, &[("ply", "a.ply"), ("solid", "a.stl")], "a.obj"), bytes);
    let options = MeshOptions::default();
    accepted(read_mesh(&path, &options), |mesh| {
        let solid = mesh.shape.mass_properties();
        assert!(solid.volume > 0.0 && solid.inertia.is_finite());
        assert!(mesh.shape.parts().len() <= options.parts);
    })
}

/// A table of two columns.
pub fn table(bytes: &[u8]) -> bool {
    let (folder, _) = saved("a.csv", bytes);
    accepted(Files::new(folder.path()).table("a.csv"), |rows| {
        assert!(!rows.is_empty() && rows.as_flattened().iter().all(|value| value.is_finite()));
    })
}

/// A scenario that names no file.
pub fn scenario(bytes: &[u8]) -> bool {
    let (_folder, path) = saved("a.toml", bytes);
    let file = ScenarioFile::read(&path, &[]).map_err(|error| error.to_string());
    let scene = file.and_then(|file| {
        let built = file.scenario().build(&NoResources);
        built.map_err(|error| file.blame(&error.key, &error.message).to_string())
    });
    accepted(scene, |scene| scene.bodies().iter().for_each(assert_finite))
}

/// Points on a coarse grid, so that many are coplanar. The first three bytes choose the size of a
/// noise, a flattening and a tilt; the rest are coordinates.
pub fn hull(bytes: &[u8]) -> bool {
    let Some((&[noise, flatness, tilt], cells)) = bytes.split_first_chunk() else { return false };
    let (noise, flatness) =
        (0.5_f64.powi((noise % 64).into()), 0.5_f64.powi((flatness % 32).into()));
    let turn = granum_core::DQuat::from_scaled_axis(DVec3::new(1.0, 2.0, 3.0) * f64::from(tilt));
    let point = |cell: &[u8; 3]| {
        let point =
            DVec3::from(cell.map(|byte| f64::from(byte % 16) + noise * f64::from(byte / 16)));
        turn * (point * DVec3::new(1.0, 1.0, flatness))
    };
    let points: Vec<DVec3> = cells.as_chunks().0.iter().map(point).collect();
    accepted(Polyhedron::hull(&points), |hull| {
        assert_eq!(hull.vertices().len() + hull.faces().len(), hull.edges().count() + 2);
        assert!(hull.mass_properties().volume > 0.0);
        let slack = 1e-4 * hull.bounding_ball().1;
        for plane in hull.planes() {
            assert!(points.iter().all(|&point| plane.height(point) <= slack), "{points:?}");
        }
    })
}
