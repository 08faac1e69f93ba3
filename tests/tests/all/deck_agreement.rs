//! The reference decks with the default settings, against what LMGC90 2025.rc2 computes for them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use glam::DVec3;
use granum_core::{PartitionSettings, SolverSettings};
use granum_io::read_deck;
use granum_sim::Simulation;
use granum_tests::binary::{Scratch, finish};
use granum_tests::bounds::assert_within;
use granum_tests::conformance::cpu;
use granum_tests::data::{judge, reference};
use granum_tests::simulations::{assert_near, penetration};

/// Granum's run of a deck, beside LMGC90's results.
struct Comparison {
    folder: PathBuf,
    simulation: Simulation,
    start: Vec<DVec3>,
}

impl Comparison {
    /// Checks the masses and centres at step 0, where LMGC90's are given.
    fn start(name: &str, step: f64) -> Self {
        let folder = reference(&format!("lmgc90/{name}"));
        let scene = read_deck(&folder, step).unwrap_or_else(|error| panic!("{error}")).scene;
        let solver = cpu(&SolverSettings::default(), &PartitionSettings::default()).unwrap();
        let simulation = Simulation::new(scene, solver).unwrap();
        let start = simulation.bodies().iter().map(|body| body.pose.position).collect();
        if name != "ballast-2000" {
            let rows = rows(&folder, 0);
            assert_eq!(rows.len(), simulation.bodies().len());
            for (row, body) in rows.iter().zip(simulation.bodies()) {
                assert_near(body.mass(), row["mass"], 1e-6, row);
                let inertia = DVec3::new(row["I1"], row["I2"], row["I3"]);
                assert!(body.inertia().diagonal().distance(inertia) <= 1e-6 * inertia.length());
                let scale = centre(row).length().max(body.size());
                assert!(body.pose.position.distance(centre(row)) <= 1e-6 * scale, "{row:?}");
            }
        }
        Self { folder, simulation, start }
    }

    fn advance(&mut self, step: u64) {
        while self.simulation.steps() < step {
            self.simulation.step().unwrap_or_else(|error| panic!("{error}"));
        }
    }

    fn displacements(&mut self, step: u64) -> Vec<DVec3> {
        self.advance(step);
        let bodies = self.simulation.bodies().iter();
        bodies.zip(&self.start).map(|(body, start)| body.pose.position - start).collect()
    }

    fn expected_displacements(&self, step: u64) -> Vec<DVec3> {
        let (start, end) = (rows(&self.folder, 0), rows(&self.folder, step));
        start.iter().zip(&end).map(|(start, end)| centre(end) - centre(start)).collect()
    }

    /// The norm of the difference over all bodies, relative to the norm of LMGC90's displacements.
    #[track_caller]
    fn assert_displacements(&mut self, step: u64, tolerance: f64) {
        let (found, expected) = (self.displacements(step), self.expected_displacements(step));
        let error: f64 = found.iter().zip(&expected).map(|(a, b)| a.distance_squared(*b)).sum();
        let share = (error / expected.iter().map(|b| b.length_squared()).sum::<f64>()).sqrt();
        assert_within(share, tolerance, ("displacements", self.folder.file_name(), step));
    }
}

fn rows(folder: &Path, step: u64) -> Vec<BTreeMap<String, f64>> {
    let mut table = csv::Reader::from_path(folder.join(format!("step{step}.csv"))).unwrap();
    table.deserialize().map(Result::unwrap).collect()
}

fn centre(row: &BTreeMap<String, f64>) -> DVec3 {
    DVec3::new(row["x"], row["y"], row["z"])
}

fn mean_drop(displacements: &[DVec3]) -> f64 {
    -displacements.iter().map(|moved| moved.z).sum::<f64>() / displacements.len() as f64
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn falling_spheres() {
    let mut deck = Comparison::start("945_SP_Box_PL", 2e-3);
    deck.assert_displacements(10, 3.6e-3);
    let drops = [deck.displacements(100), deck.expected_displacements(100)].map(|d| mean_drop(&d));
    assert_within(drops[0] / drops[1] - 1.0, 0.01, "the mean drop");
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn a_cluster_on_shaken_planes() {
    let mut deck = Comparison::start("1_ClusterSP_2_PL", 2e-3);
    deck.assert_displacements(100, 2e-3);
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn beams_tipping_off_their_supports() {
    let mut deck = Comparison::start("Beam_ClusterPR", 1e-3);
    deck.assert_displacements(100, 7e-3);
    deck.advance(1000);
    let load = -deck.simulation.force_on(4).linear.z;
    // LMGC90's figure has seven digits.
    assert_within(load / 213_465.6 - 1.0, 1e-6, "the floor's load");
}

/// The arch is close to collapse, so even the order of the sweeps moves it by some percent.
#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn a_loaded_arch() {
    let mut deck = Comparison::start("Bridge_PR", 1e-3);
    deck.assert_displacements(100, 0.1);
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn a_wall_on_a_sinking_support() {
    let mut deck = Comparison::start("Wall_PR", 1e-4);
    let overlap = |step| {
        deck.advance(step);
        penetration(&deck.simulation)
    };
    let deepest = (1..=1000).map(overlap).fold(0.0, f64::max);
    assert_within(deepest, 6e-6, "the deepest overlap, in m");
}

/// LMGC90's pile is at rest. This is no independent check of that, because the share within which
/// two faces have a common gap was chosen on this pile. It keeps the drop from growing.
#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn ballast_drops_by_less_than_a_millimetre() {
    let mut deck = Comparison::start("ballast-2000", 2e-4);
    let mass: f64 = deck.simulation.bodies()[..2000].iter().map(|body| body.mass()).sum();
    assert_near(9.81 * mass, 585.8, 1e-4, "the weight");
    let drop = mean_drop(&deck.displacements(250)[..2000]);
    assert_within(drop, 1e-3, "the mean drop, in m");
}

/// `granum run` on ballast-2000, into the folder `run`.
fn run_ballast(options: &str) -> Scratch {
    let (deck, scratch) = (reference("lmgc90/ballast-2000"), Scratch::default());
    let line = format!("run --dt 2e-4 --out run --no-report {options}");
    finish(scratch.command(&line).arg(deck)).exits(0).says("Vloc_Rloc.INI");
    scratch
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn ballast_gives_one_state_hash_on_any_number_of_threads() {
    let hashes = [1, 2, 5].map(|threads| {
        let scratch = run_ballast(&format!("--steps 3 --sweeps 50 --threads {threads}"));
        scratch.json("run/summary.json")["state_hash"].as_str().unwrap().to_owned()
    });
    assert!(hashes.iter().all(|hash| *hash == hashes[0]), "{hashes:?}");
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn the_judge_confirms_the_residual_of_an_exported_step() {
    let scratch = run_ballast("--steps 1 --threads 1 --export-fclib step.hdf5");
    let reported: f64 = scratch.csv("run/history.csv").last().unwrap()["residual"].parse().unwrap();
    assert!(reported <= 1e-4);
    let judged = judge(&scratch.path("step.hdf5"))["residual"].as_f64().unwrap();
    assert_near(judged, reported, 1e-6, "the residual");
}
