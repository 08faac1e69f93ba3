//! `granum solve`, and the FCLIB export.

use std::process::Command;

use glam::{DMat3, DVec3};
use granum_core::{AssembledContact, AssembledProblem};
use granum_tests::binary::{Scratch, finish};
use granum_tests::data::{judge, reference, workspace};
use granum_tests::simulations::{FLOOR, assert_near, lattice};
use hdf5_pure::{File, FileBuilder, GroupBuilder};

use crate::commands::BLOCK;

/// Two contacts: the first slides with friction 0.3, and the second is open.
const IMPULSES: [f64; 6] = [2.0, -0.6, 0.0, 0.0, 0.0, 0.0];
const VELOCITIES: [f64; 6] = [0.0, 1.0, 0.0, 0.5, 0.2, 0.1];
/// Enough for the mass matrix to be reordered.
const DOFS: usize = 40;

#[derive(Clone, Copy, Debug)]
enum Layout {
    Triplets,
    Columns,
    Rows,
}

type Dense = Vec<Vec<f64>>;

/// A file's datasets, which a test may change before it saves them.
struct Contents {
    group: &'static str,
    matrices: Vec<(&'static str, Dense)>,
    vectors: Vec<(&'static str, Vec<f64>)>,
    dimension: i32,
}

fn dense([rows, columns]: [usize; 2], entry: impl Fn(usize, usize) -> f64) -> Dense {
    (0..rows).map(|row| (0..columns).map(|column| entry(row, column)).collect()).collect()
}

fn times(matrix: &Dense, vector: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
}

fn minus(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Not symmetric, so that rows and columns cannot be mistaken for each other.
fn banded(size: usize) -> Dense {
    dense([size; 2], |row, column| match row as i32 - column as i32 {
        0 => 2.0,
        1 => 0.3,
        -3 => 0.1,
        _ => 0.0,
    })
}

fn body_velocities() -> Vec<f64> {
    (0..DOFS).map(|dof| (dof as f64).sin()).collect()
}

impl Contents {
    fn local() -> Self {
        let q = minus(&VELOCITIES, &times(&banded(6), &IMPULSES));
        let vectors = vec![("mu", vec![0.3; 2]), ("q", q)];
        Self { group: "fclib_local", matrices: vec![("W", banded(6))], vectors, dimension: 3 }
    }

    fn global() -> Self {
        let acts = |dof: usize, axis: usize| {
            f64::from(dof == 2 * axis) - 0.5 * f64::from(dof == 30 + axis)
        };
        let (h, transposed) =
            (dense([DOFS, 6], acts), dense([6, DOFS], |axis, dof| acts(dof, axis)));
        let f = minus(&times(&banded(DOFS), &body_velocities()), &times(&h, &IMPULSES));
        let w = minus(&VELOCITIES, &times(&transposed, &body_velocities()));
        let vectors = vec![("mu", vec![0.3; 2]), ("f", f), ("w", w)];
        let matrices = vec![("M", banded(DOFS)), ("H", h)];
        Self { group: "fclib_global", matrices, vectors, dimension: 3 }
    }

    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    fn saved(&self, layout: Layout) -> Scratch {
        let mut file = FileBuilder::new();
        let mut group = file.create_group(self.group);
        group.create_dataset("spacedim").with_i32_data(&[self.dimension]);
        for (name, matrix) in &self.matrices {
            write_matrix(&mut group, name, matrix, layout);
        }
        let mut vectors = group.create_group("vectors");
        for (name, values) in &self.vectors {
            vectors.create_dataset(name).with_f64_data(values);
        }
        group.add_group(vectors.finish());
        file.add_group(group.finish());
        Scratch::with("in.hdf5", file.finish().unwrap())
    }
}

fn write_matrix(parent: &mut GroupBuilder, name: &str, matrix: &Dense, layout: Layout) {
    let (m, n) = (matrix.len() as i32, matrix[0].len() as i32);
    let by_rows = matches!(layout, Layout::Rows);
    let (mut starts, mut lines, mut i, mut x) = (vec![0], Vec::new(), Vec::new(), Vec::new());
    for line in 0..if by_rows { m } else { n } {
        for across in (0..if by_rows { n } else { m }).rev() {
            let (row, column) = if by_rows { (line, across) } else { (across, line) };
            let value = matrix[row as usize][column as usize];
            // In two halves, which must add up.
            for _ in 0..2 * usize::from(value != 0.0) {
                lines.push(line);
                i.push(across);
                x.push(0.5 * value);
            }
        }
        starts.push(x.len() as i32);
    }
    let (nz, p) = match layout {
        Layout::Triplets => (x.len() as i32, lines),
        Layout::Columns => (-1, starts),
        Layout::Rows => (-2, starts),
    };
    let mut group = parent.create_group(name);
    for (name, values) in [("m", vec![m]), ("n", vec![n]), ("nz", vec![nz]), ("p", p), ("i", i)] {
        group.create_dataset(name).with_i32_data(&values);
    }
    group.create_dataset("x").with_f64_data(&x);
    parent.add_group(group.finish());
}

#[test]
fn both_forms_are_solved_in_every_layout() {
    for layout in [Layout::Triplets, Layout::Columns, Layout::Rows] {
        for (contents, v) in
            [(Contents::local(), None), (Contents::global(), Some(body_velocities()))]
        {
            let scratch = contents.saved(layout);
            scratch.granum("solve in.hdf5 --out once.hdf5 --sweeps 1").exits(0);
            let solved =
                scratch.granum("solve once.hdf5 --out out.hdf5 --tolerance 1e-12").exits(0);
            assert!(solved.stdout.contains("residual") && solved.stdout.contains("FCLIB error"));
            let file = File::open(scratch.path("out.hdf5")).unwrap();
            let known = [("r", IMPULSES.to_vec()), ("u", VELOCITIES.to_vec())];
            for (name, expected) in known.into_iter().chain(v.map(|v| ("v", v))) {
                let found = file.dataset(&format!("solution/{name}")).unwrap().read_f64().unwrap();
                assert_eq!(found.len(), expected.len());
                let errors = minus(&found, &expected);
                assert!(
                    errors.iter().all(|error| error.abs() < 1e-9),
                    "{layout:?}: {name} is {found:?}"
                );
            }
        }
    }
}

#[test]
fn other_kinds_of_problem_and_bad_values_are_refused() {
    let (local, global) = (Contents::local, Contents::global);
    let cases = [
        (local().with(|c| c.dimension = 2), "2D problems are not supported"),
        (local().with(|c| c.vectors.push(("mu_r", vec![0.1; 2]))), "rolling-friction"),
        (global().with(|c| c.group = "fclib_global_rolling"), "rolling-friction"),
        (global().with(|c| c.matrices.push(("G", banded(2)))), "equality constraints"),
        (local().with(|c| c.group = "other"), "not FCLIB"),
        (local().with(|c| c.vectors[0].1[1] = -0.3), "mu[1]: must not be negative"),
        (local().with(|c| c.vectors[1].1[4] = f64::NAN), "q[4]: must be a number"),
        (local().with(|c| c.vectors[1].1.truncate(5)), "q: holds 5 values"),
        (local().with(|c| c.matrices[0].1 = banded(9)), "W: is 9 by 9"),
        (local().with(|c| c.matrices[0].1[3][3] = -1.0), "contact 1 has a negative"),
        (global().with(|c| c.matrices[0].1[7].fill(0.0)), "singular"),
    ];
    for (contents, words) in cases {
        let scratch = contents.saved(Layout::Rows);
        scratch.granum("solve in.hdf5 --out out.hdf5").exits(2).says("in.hdf5").says(words);
        assert!(!scratch.path("out.hdf5").exists());
    }
}

#[test]
fn a_missed_tolerance_a_cut_file_and_the_input_as_output_are_said() {
    let scratch = Contents::local().saved(Layout::Rows);
    scratch.granum("solve in.hdf5 --max-sweeps 1 --tolerance 1e-15").exits(1).says("still above");
    scratch.granum("solve in.hdf5 --out ./in.hdf5").exits(2).says("--force");
    let whole = scratch.bytes("in.hdf5");
    scratch.write("cut.hdf5", &whole[..whole.len() - 20]);
    scratch.granum("solve cut.hdf5").exits(2).says("cut.hdf5");
}

/// The assembled matrix must give the residual that the matrix-free problem gave.
#[test]
fn an_exported_step_keeps_its_residual() {
    let head =
        "version = 1\ntime.step = 1e-2\nmaterials.stone.density = 2700\ncontact.friction = 0.5";
    let scratch = Scratch::with("s.toml", format!("{head}\n{FLOOR}{}", lattice([2, 2, 3])));
    scratch.run("s.toml --steps 12 --sweeps 5 --out run --export-fclib step.hdf5").exits(0);
    let reported: f64 = scratch.csv("run/history.csv").last().unwrap()["residual"].parse().unwrap();
    let stored = File::open(scratch.path("step.hdf5")).unwrap();
    let r = stored.dataset("solution/r").unwrap().read_f64().unwrap();
    let impulses: Vec<_> = r.as_chunks::<3>().0.iter().map(|&impulse| impulse.into()).collect();
    let file = granum_io::FclibProblem::read(&scratch.path("step.hdf5")).unwrap();
    assert!(reported > 1e-6);
    assert_near(file.problem().residual(&impulses).relative(), reported, 1e-9, "the residual");
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn the_reference_problems_are_solved_for_the_judge_and_libfclib() {
    let folder = reference("fclib");
    for file in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let scratch = Scratch::default();
        let solved =
            finish(scratch.command("solve --out out.hdf5 --json").arg(&file)).exits(0).json();
        let judged = judge(&scratch.path("out.hdf5"));
        assert!(judged["residual"].as_f64().unwrap() <= 1e-6, "{file:?}: {judged}");
        for key in ["residual", "error"] {
            let [ours, theirs] = [&solved, &judged].map(|json| json[key].as_f64().unwrap());
            assert!((ours - theirs).abs() <= 1e-6 * theirs + 1e-14, "{solved} against {judged}");
        }
        let mut libfclib = Command::new("/usr/bin/python3");
        finish(libfclib.arg(workspace("tests/libfclib.py")).arg(scratch.path("out.hdf5"))).exits(0);
    }
}

#[test]
fn both_errors_of_zero_impulses_have_their_closed_form() {
    // With r = 0 and q = (-9, 0, 0), the projection is (9, 0, 0).
    let contact = AssembledContact::new(0.5, DVec3::X * -9.0, vec![(0, DMat3::IDENTITY)]);
    let problem = AssembledProblem::new(vec![contact]).unwrap();
    assert_eq!(problem.fclib_error(&[DVec3::ZERO]), 9.0 / 9.0);
    assert_eq!(problem.fclib_merit(&[DVec3::ZERO]), 9.0 / (1.0 + 3.0));
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn libfclib_finds_the_same_merit_for_an_exported_step() {
    let scratch = Scratch::with("s.toml", BLOCK);
    scratch.run("s.toml --steps 3 --out run --export-fclib step.hdf5").exits(0);
    let solved = scratch.granum("solve step.hdf5 --sweeps 1 --out out.hdf5 --json").exits(0).json();
    let mut libfclib = Command::new("/usr/bin/python3");
    libfclib.arg(workspace("tests/libfclib.py")).arg(scratch.path("out.hdf5")).arg("--merit");
    let theirs = finish(&mut libfclib).exits(0).json().as_f64().unwrap();
    assert!(theirs > 1e-6);
    assert_near(solved["merit"].as_f64().unwrap(), theirs, 1e-9, "the merit");
}

#[test]
fn a_step_without_contacts_is_not_exported() {
    let scratch = Scratch::with("s.toml", BLOCK);
    let line = "s.toml --steps 1 --out run --set bodies.block.position.2=5 --export-fclib a.hdf5";
    scratch.run(line).exits(1).says("a.hdf5").says("the problem has no contacts");
    assert!(!scratch.path("a.hdf5").exists());
    assert_eq!(scratch.json("run/summary.json")["status"], "finished");
}
