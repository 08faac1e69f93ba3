//! What the fuzz targets do with their bytes. The test suite calls the same functions.
//!
//! Each returns whether the input was accepted, and panics if what came of it is unsound.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};
use granum_core::{Body, DVec3, Polyhedron};
use granum_formats::run::{Checkpoint, CompressedScene, Existing, PreparedRun, RunFolder};
use granum_formats::{FclibProblem, Files, ScenarioFile, read_deck, read_mesh};
use granum_sim::{
    MeshOptions, NoResources, Quantity, Resources, Selector, Simulation, TableOptions,
};
use granum_solver_cpu::CpuSolver;
use tempfile::TempDir;
use zip::write::{SimpleFileOptions, ZipWriter};

/// Stands between the parts of a container. Mutations would not get past a checksum or compression, so
/// a target takes the parts as plain bytes, and packs them itself.
const NEXT_PART: &[u8] = b"\n--next part--\n";

fn parts(mut bytes: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while let Some(end) = bytes.windows(NEXT_PART.len()).position(|window| window == NEXT_PART) {
        parts.push(&bytes[..end]);
        bytes = &bytes[end + NEXT_PART.len()..];
    }
    parts.push(bytes);
    parts
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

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

/// The sections of a checkpoint, as MessagePack: one for version 1, and three for version 2. The run is
/// resumed beside the tables of the fixture of that version, and takes a step.
pub fn checkpoint(bytes: &[u8]) -> bool {
    let sections = parts(bytes);
    let version: u32 = if sections.len() == 1 { 1 } else { 2 };
    let mut file = [b"GRANUMCK".as_slice(), &version.to_le_bytes()].concat();
    for (index, section) in sections.iter().enumerate() {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::none());
        encoder.write_all(section).unwrap();
        let packed = encoder.finish().unwrap();
        if index + 1 < sections.len() {
            file.extend((packed.len() as u64).to_le_bytes());
        }
        file.extend(packed);
    }
    let mut crc = Crc::new();
    crc.update(&file);
    file.extend(crc.sum().to_le_bytes());
    let (folder, _) = saved("checkpoint", &file);
    let fixture = in_project(&format!("tests/fixtures/version-{version}"));
    for table in ["history.csv", "subdomains.csv"] {
        std::fs::copy(fixture.join(table), folder.path().join(table)).unwrap();
    }
    accepted(resume(folder.path(), &fixture), drop)
}

fn resume(folder: &Path, fixture: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let checkpoint = Checkpoint::read(folder)?;
    let scene = match checkpoint.scene()? {
        Some(scene) => scene,
        None => ScenarioFile::read(&fixture.join("scenario.toml"), &[])?
            .scenario()
            .build(&NoResources)?,
    };
    let stored =
        checkpoint.compressed_scene().cloned().unwrap_or_else(|| CompressedScene::of(&scene));
    let solver = CpuSolver::new(&Default::default(), &Default::default())?;
    let mut simulation = Simulation::new(scene, Box::new(solver))?;
    let claimed = RunFolder::claim(folder, Existing::Resume)?;
    let mut run = PreparedRun::new(claimed, checkpoint.input().clone(), stored, &simulation);
    run.resume(checkpoint, &mut simulation)?;
    Ok(simulation.step()?)
}

/// The example deck, with the bytes in place of the file that they look like.
pub fn deck(bytes: &[u8]) -> bool {
    let marks = [
        ("$gravy", "BULK_BEHAV.DAT"),
        ("$seety", "TACT_BEHAV.DAT"),
        ("$steps", "DOF.INI"),
        ("$dofty", "DRV_DOF.DAT"),
        ("$bdyty", "BODIES.DAT"),
        ("chipy", "command.py"),
    ];
    let (folder, replaced) = saved(named(bytes, &marks, "lift.dat"), bytes);
    let example = in_project("crates/io/examples/DATBOX");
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

fn assert_rows(rows: Vec<[f64; 2]>) {
    assert!(!rows.is_empty() && rows.as_flattened().iter().all(|value| value.is_finite()));
}

/// A table of forces, or else of any two columns.
pub fn table(bytes: &[u8]) -> bool {
    let (folder, _) = saved("a.csv", bytes);
    let files = Files::new(folder.path());
    accepted(files.table_with("a.csv", &TableOptions::new(Quantity::Force)), assert_rows)
        || accepted(files.table("a.csv"), assert_rows)
}

/// A sieve analysis.
pub fn grading(bytes: &[u8]) -> bool {
    let (folder, _) = saved("a.csv", bytes);
    let options = TableOptions::new(Quantity::Grading);
    accepted(Files::new(folder.path()).table_with("a.csv", &options), |rows| {
        assert!(rows.iter().all(|row| (0.0..=100.0).contains(&row[1])), "{rows:?}");
        assert!(rows.iter().any(|row| row[1] == 100.0), "{rows:?}");
        assert_rows(rows);
    })
}

/// An .xlsx file, or its parts, each after a line with its name.
pub fn workbook(bytes: &[u8]) -> bool {
    let archive = if bytes.starts_with(b"PK") { Some(bytes.to_vec()) } else { zipped(bytes) };
    let (folder, _) = saved("a.xlsx", &archive.unwrap_or_default());
    let files = Files::new(folder.path());
    let mut grading = TableOptions::new(Quantity::Grading);
    (grading.sheet, grading.value.column) = (Some(Selector::Number(2)), Some(Selector::Number(3)));
    let read = |options| accepted(files.table_with("a.xlsx", &options), assert_rows);
    [grading, TableOptions::new(Quantity::Force)].map(read) == [true; 2]
}

fn zipped(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for part in parts(bytes) {
        let (name, contents) = part.split_at(part.iter().position(|&byte| byte == b'\n')?);
        archive.start_file(str::from_utf8(name).ok()?, stored).ok()?;
        archive.write_all(&contents[1..]).ok()?;
    }
    Some(archive.finish().ok()?.into_inner())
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
