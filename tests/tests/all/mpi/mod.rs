//! Runs under Open MPI, on shared memory and loopback alone.

mod agreement;
mod elastic;
mod failures;
mod launchers;
mod restart;
mod results;
mod stage_warnings;
mod start_from;

use std::collections::BTreeMap;

use glam::DVec3;
use granum_tests::binary::{Ended, GRANUM, Scratch, finish};
use granum_tests::mpi::launcher;

const CELL: &str = include_str!("../../../fixtures/cell.toml");
/// Polyhedra that start loosely on a floor, and settle.
const PILE: &str = "pile --method feti --set samples.ballast.count=250 --max-sweeps 30 --dt 2e-3 \
    --set samples.ballast.region.min.2=0";

/// `granum` with `line` on `ranks` ranks.
fn mpirun(dir: &Scratch, ranks: usize, line: &str) -> Ended {
    finish(launcher(dir, ranks).arg(&*GRANUM).args(line.split_whitespace()))
}

/// `granum run` without the report; on one rank, without `mpirun` too.
fn run(dir: &Scratch, ranks: usize, line: &str) -> Ended {
    if ranks == 1 { dir.run(line) } else { mpirun(dir, ranks, &format!("run {line} --no-report")) }
}

type Row = BTreeMap<String, String>;

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} is {:?}", row[column]))
}

/// The columns `PREFIXx`, `PREFIXy` and `PREFIXz` of a run's `bodies.csv`, which has each id once.
fn vectors(dir: &Scratch, run: &str, prefix: &str) -> Vec<DVec3> {
    let rows = dir.csv(&format!("{run}/bodies.csv"));
    assert!(rows.iter().enumerate().all(|(id, row)| row["id"] == id.to_string()), "{run}");
    let vector = |row| ["x", "y", "z"].map(|axis| number(row, &format!("{prefix}{axis}"))).into();
    rows.iter().map(vector).collect()
}

/// The norm of the difference, over that of `expected`.
fn distance(found: &[DVec3], expected: &[DVec3]) -> f64 {
    assert_eq!(found.len(), expected.len(), "bodies were lost or doubled");
    let apart: f64 = found.iter().zip(expected).map(|(a, b)| a.distance_squared(*b)).sum();
    (apart / expected.iter().map(|b| b.length_squared()).sum::<f64>()).sqrt()
}

/// The sum of a column of one of a run's tables.
fn total(dir: &Scratch, table: &str, column: &str) -> f64 {
    dir.csv(table).iter().filter_map(|row| row[column].parse::<f64>().ok()).sum()
}

#[test]
fn the_run_folder_has_every_file_and_each_rank_its_pieces() {
    let dir = Scratch::default();
    let line = format!("run {PILE} --steps 0 --threads 1 --out");
    dir.granum(&format!("{line} alone")).exits(0);
    mpirun(&dir, 3, &format!("{line} ranks")).exits(0);
    for file in ["bodies.csv", "pictures/grains_000000000.png"] {
        assert!(
            dir.bytes(&format!("alone/{file}")) == dir.bytes(&format!("ranks/{file}")),
            "{file}"
        );
    }
    let [alone, ranks] = ["alone", "ranks"].map(|run| dir.json(&format!("{run}/summary.json")));
    for key in ["state_hash", "bodies", "grains", "grain_size", "contacts", "samples"] {
        assert_eq!(alone[key], ranks[key], "{key}");
    }
    assert_eq!([&alone["ranks"], &ranks["ranks"]], [1, 3]);
    assert!(dir.text("ranks/report.html").contains("data:image/png"));
    assert!(dir.text("ranks/run.pvd").contains("frames/grains_000000000.pvtu"));
    for piece in (0..3).map(|rank| format!("grains_000000000.{rank}.vtu")) {
        assert!(dir.text("ranks/frames/grains_000000000.pvtu").contains(&piece));
        assert!(dir.path("ranks/frames").join(piece).exists());
    }
    dir.granum(&format!("{line} ranks --force")).exits(0);
    let files = |folder: &str| dir.path(folder).read_dir().unwrap().count();
    assert_eq!([files("ranks/frames"), files("ranks/pieces")], [3, 0]);
}

#[test]
fn bench_gives_the_phases_and_the_messages_of_both_schemes() {
    let dir = Scratch::with("cell.toml", CELL);
    let report =
        mpirun(&dir, 3, "bench cell.toml --skip 3 --steps 1 --sweeps 50 --json").exits(0).json();
    let [neighbours, central] = [0, 1].map(|case| &report["rank_cases"][case]);
    assert_eq!([&neighbours["exchange"], &central["exchange"]], ["neighbours", "central"]);
    let of = |case: &serde_json::Value, rank: usize, key: &str| {
        case["ranks"][rank][key].as_f64().unwrap()
    };
    let phases = ["partition", "detection", "sweeps", "exchanges", "update"];
    assert!(phases.iter().all(|phase| of(neighbours, 2, phase) > 0.0));
    let whole: f64 = phases.iter().map(|phase| of(neighbours, 0, phase)).sum();
    assert!((whole / neighbours["seconds_per_step"].as_f64().unwrap() - 1.0).abs() < 1e-6);
    // The leader answers each other rank with as many bytes as it had from there.
    assert_eq!([0, 1, 2].map(|rank| of(central, rank, "messages")), [2.0, 1.0, 1.0]);
    let answered = of(central, 1, "bytes") + of(central, 2, "bytes");
    assert!(answered > 0.0 && (of(central, 0, "bytes") / answered - 1.0).abs() < 1e-9);
}
