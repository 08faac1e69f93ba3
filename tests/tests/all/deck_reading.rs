//! The example deck, which uses all that Granum reads of LMGC90's format, and faults put into it.

use std::collections::BTreeMap;

use glam::DVec3;
use granum_core::{Body, Geometry};
use granum_io::{Deck, Result, read_deck};
use granum_sim::Simulation;
use granum_tests::binary::Scratch;
use granum_tests::data::workspace;
use granum_tests::simulations::{assert_near, default_solver};

const STEP: f64 = 1e-3;

/// The example deck, each file saved through `save`, which also gets its name.
fn saved(save: impl Fn(&str, String) -> Vec<u8>) -> Scratch {
    let scratch = Scratch::default();
    for file in workspace("crates/io/examples/DATBOX").read_dir().unwrap().map(Result::unwrap) {
        let name = file.file_name().into_string().unwrap();
        let text = std::fs::read_to_string(file.path()).unwrap();
        scratch.write(&format!("DATBOX/{name}"), save(&name, text));
    }
    scratch
}

/// The example deck with the first `old` of one file replaced.
fn edited(file: &str, old: &str, new: &str) -> Scratch {
    saved(|name, text| {
        assert!(name != file || text.contains(old), "{file} has no {old:?}");
        if name == file { text.replacen(old, new, 1) } else { text }.into()
    })
}

fn clean() -> Scratch {
    saved(|_, text| text.into())
}

fn read(scratch: &Scratch) -> Result<Deck> {
    read_deck(&scratch.path(""), STEP)
}

fn after(scratch: &Scratch, steps: usize) -> Simulation {
    let scene = read(scratch).unwrap_or_else(|error| panic!("{error}")).scene;
    let mut simulation = Simulation::new(scene, default_solver().solver()).unwrap();
    (0..steps).for_each(|_| simulation.step().unwrap());
    simulation
}

/// The expected values are LMGC90's, from the Python package compas-lmgc90 0.1.11. Its inertias are
/// per unit density; a and b are the body's first two axes.
#[test]
fn masses_frames_and_driven_flight_are_those_of_lmgc90() {
    let states = BTreeMap::from([0, 20].map(|steps| (steps, after(&clean(), steps))));
    let mut table = csv::Reader::from_path(workspace("tests/data/example-deck.csv")).unwrap();
    for row in table.deserialize::<BTreeMap<String, f64>>().map(Result::unwrap) {
        let body: &Body = &states[&(row["step"] as usize)].bodies()[row["body"] as usize - 1];
        let near = |found: DVec3, keys: [&str; 3], tolerance: f64| {
            let expected = DVec3::from(keys.map(|key| row[key]));
            assert!(found.distance(expected) <= tolerance, "{keys:?} is {found} in {row:?}");
        };
        assert_near(body.mass(), row["mass"], 1e-6, &row);
        near(body.inertia().diagonal() / 2700.0, ["I1", "I2", "I3"], 1e-6 * row["I1"]);
        near(body.pose.position, ["x", "y", "z"], 1e-8);
        // LMGC90 shows a prescribed velocity only from the first step on.
        if row["step"] > 0.0 {
            near(body.velocity.linear, ["vx", "vy", "vz"], 1e-7);
        }
        // The two programs integrate rotations by different schemes.
        let turning = if row["step"] == 0.0 { 1e-7 } else { 1e-4 };
        near(body.pose.orientation * DVec3::X, ["ax", "ay", "az"], turning);
        near(body.pose.orientation * DVec3::Y, ["bx", "by", "bz"], turning);
    }
}

#[test]
fn see_tables_give_each_pair_its_law() {
    let scene = read(&clean()).unwrap().scene;
    let laws = |a: usize, b: usize| {
        let surfaces =
            |body: usize| scene.bodies()[body - 1].shape().parts().iter().map(|p| p.surface);
        let pairs = surfaces(a).take(1).flat_map(|a| surfaces(b).map(move |b| [a, b]));
        let laws = pairs.filter_map(|pair| scene.laws.between(pair));
        laws.map(|law| (law.friction, law.restitution, law.only_when_touching, law.least_margin))
            .collect::<Vec<_>>()
    };
    assert_eq!(laws(2, 1), [(0.2, 0.5, true, 0.01)]);
    assert_eq!(laws(3, 1), [(0.6, 0.0, false, 0.002)]);
    assert_eq!(laws(3, 5), [(0.6, 0.0, false, 0.001)]);
    assert_eq!(laws(4, 3), [], "the colour is the same, but no table names spheres and polyhedra");
}

#[test]
fn a_see_tables_colours_match_in_either_order() {
    let swapped = saved(|name, text| {
        let swap = |line: &str| match name == "TACT_BEHAV.DAT" && line.starts_with(" RBDY3") {
            true => [&line[..15], &line[43..48], &line[20..43], &line[15..20], &line[48..], "\n"]
                .concat(),
            false => format!("{line}\n"),
        };
        text.lines().map(swap).collect::<String>().into()
    });
    assert!(
        swapped.text("DATBOX/TACT_BEHAV.DAT").contains("POLYR  FLOOR  rough  RBDY3  PLANx  GRAIN")
    );
    let end = after(&swapped, 300);
    assert!(end.bodies()[1..3].iter().all(|grain| grain.pose.position.z > 0.0));
    assert_eq!(end.state_hash(), after(&clean(), 300).state_hash());
}

#[test]
fn what_lmgc90_passes_over_changes_nothing() {
    let elastic = "ELAS                            Umas= 2.7000000E+03\n        elas: standard\n        \
                   ani_: isotropic\n        EYng= 0.7000000D+11  EPss= 0.2000000D+00";
    let cases = [
        ("BULK_BEHAV.DAT", "RIGID                           Umas= 2.7000000E+03", elastic),
        ("DRV_DOF.DAT", "NO6xx", "NO3xx"),
        ("lift.dat", "0.0 0.0\n0.25 0.1", "0.0 0.0 7.0 start\n0.25 0.1 8.0"),
        ("lift.dat", "0.505 1.0", "0.505 1.0 9.0"),
    ];
    let expected = after(&clean(), 3).state_hash();
    for (file, old, new) in cases {
        assert_eq!(after(&edited(file, old, new), 3).state_hash(), expected, "{new}");
    }
}

#[test]
fn a_script_that_changes_the_problem_is_named() {
    let scratch = clean();
    let script = "from pylmgc90 import chipy\n\"\"\"\nchipy.RBDY3_FatalDamping()\n\"\"\"\n\
                  # chipy.RBDY3_SetSourcePoint(1, 2, 0, 0, 0)\nchipy.SetPeriodicCondition(xperiod=4.)\n\
                  print('#'); chipy.RBDY3_SetInvisible (3)\nchipy.SetDomainBoundary(Zmin=-1.)\n\
                  chipy.RBDY3_PutBodyVector('Fext_', 2, load)\nchipy.RBDY3_SetInvisible(4)\n";
    scratch.write("command.py", script);
    scratch.write("plot.py", "import matplotlib\n");
    let warnings = read(&scratch).unwrap().warnings;
    let of_scripts =
        warnings.iter().filter(|it| it.file().extension().is_some_and(|it| it == "py"));
    assert_eq!(of_scripts.map(|it| it.line().unwrap()).collect::<Vec<_>>(), [6, 7, 8, 9]);
    let ended = scratch.granum("check DATBOX --dt 1e-3 --steps 1").exits(0);
    ended.says("command.py:6: `SetPeriodicCondition` sets periodic boundaries");
}

#[test]
fn a_ball_under_rst_clb_rebounds_at_half_its_speed() {
    let mut simulation = after(&clean(), 0);
    let mut speeds = vec![0.0];
    while speeds.len() < 200 && speeds[speeds.len() - 1] <= 0.0 {
        simulation.step().unwrap();
        speeds.push(simulation.bodies()[1].velocity.linear.z);
    }
    let &[falling, rising] = speeds.last_chunk().unwrap();
    assert_near(falling, -(2.0 * 9.81 * 0.08_f64).sqrt(), 0.01, "the fall");
    assert_near(rising, -0.5 * falling, 1e-3, "the rebound");
}

#[test]
fn spheres_meet_a_plane_with_a_round_rim_and_polyhedra_a_box() {
    let scene = read(&clean()).unwrap().scene;
    let reach = |part: &granum_core::Part| match &part.geometry {
        Geometry::Polyhedron(hull) => hull.vertices()[hull.support(DVec3::X) as usize].x,
        other => panic!("{other:?}"),
    };
    assert_eq!(
        scene.bodies()[0].shape().parts().iter().map(reach).collect::<Vec<_>>(),
        [1.0, 1.01]
    );
}

#[test]
fn a_deck_saved_another_way_gives_the_same_run() {
    let ways: [fn(String) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| [b"Essai n\xb0 2, b\xe9ton\n", text.replace('\n', "\n\n").as_bytes()].concat(),
        |text| text.replace('.', ",").replace("lift,dat", "LIFT.DAT").into(),
        |text| {
            text.replace("$bdyty", "$BDYTY").replace("RBDY3", "rbdy3").replace("E-", "d-").into()
        },
    ];
    let expected = after(&clean(), 3).state_hash();
    for (index, way) in ways.into_iter().enumerate() {
        assert_eq!(after(&saved(|_, text| way(text)), 3).state_hash(), expected, "way {index}");
    }
}

#[test]
fn what_a_deck_uses_and_granum_lacks_is_refused_by_name() {
    let cases = [
        ("BODIES.DAT", " SPHER", " CYLND", "CYLND"),
        ("BODIES.DAT", " RBDY3", " MAILx", "MAILx"),
        (
            "BULK_BEHAV.DAT",
            "RIGID                           Umas",
            "DISCRETE                        mass",
            "DISCRETE",
        ),
        ("TACT_BEHAV.DAT", "GRAIN  rough", "GRAIN  glued", "IQS_MOHR_DS_CLB"),
        ("DRV_DOF.DAT", " force", " accel", "accel"),
    ];
    for (file, old, new, name) in cases {
        let ended = edited(file, old, new).granum("check DATBOX --dt 1e-3 --steps 1").exits(2);
        ended.says(file).says(&format!("`{name}` is not supported"));
    }
}

#[test]
fn faults_are_placed_on_their_line() {
    let cases = [
        ("BODIES.DAT", "behav  STONE", "behav  stone", 5, "no material `stone`"),
        ("BODIES.DAT", "byrd= 2.0", "byrd=-2.0", 21, "must be positive"),
        ("BODIES.DAT", "byrd= 2.0000000E-02", "byrd=           NaN", 21, "expected a number"),
        ("BODIES.DAT", "byrd= 2.0000000E-02", "byrd= 2.000000E+200", 21, "must be below"),
        ("BODIES.DAT", "BALLx  byrd= 2.0000000E-02", "BALLx\t2.0E-02", 21, "expected a number"),
        ("BODIES.DAT", "nb_vertex=      5", "nb_vertex=9999999", 32, "beyond the limit"),
        ("BODIES.DAT", "nb_faces=      6", "nb_faces=  90000", 44, "expected a triangle"),
        ("BODIES.DAT", "$$$$$$\n! A ball", "! A ball", 12, "closes the body"),
        ("DOF.INI", "RBDY3      5", "RBDY3      7", 14, "no body 7"),
        ("DOF.INI", "a(1)= 6.0", "a(1)= 9.0", 9, "right angles"),
        ("DOF.INI", "c(3)= 1.0", "c(3)=-1.0", 9, "left-handed"),
        ("DRV_DOF.DAT", "RBDY3      6", "RBDY3     60", 24, "no body 60"),
        ("DRV_DOF.DAT", "lift.dat", "drop.dat", 19, "no evolution file"),
        ("DRV_DOF.DAT", "force      5", "force      7", 21, "are 1 to 6"),
        ("TACT_BEHAV.DAT", "fric= 6", "fric=-6", 2, "must be from 0"),
        ("TACT_BEHAV.DAT", "GRAIN  rough", "GRAIN  ROUGH", 15, "no law `ROUGH`"),
        ("lift.dat", "0.505", "0.2", 3, "must rise"),
    ];
    for (file, old, new, line, cause) in cases {
        let error = read(&edited(file, old, new)).err().unwrap_or_else(|| panic!("{new} is read"));
        let placed = error.file().ends_with(file) && error.line() == Some(line);
        assert!(placed && error.cause().contains(cause), "{new}: {error}");
    }
}

#[test]
fn a_file_cut_off_inside_a_record_is_refused() {
    for file in ["BODIES.DAT", "BULK_BEHAV.DAT", "DOF.INI", "DRV_DOF.DAT"] {
        let cut =
            |name: &str, text: String| text[..text.len() - 12 * usize::from(name == file)].into();
        let error = read(&saved(cut)).err().unwrap();
        assert!(error.file().ends_with(file) && error.cause().contains("cut off"), "{error}");
    }
}

#[test]
fn doubts_are_said() {
    let warned = |scratch: &Scratch, words: &str| {
        read(scratch).unwrap().warnings.iter().any(|warning| warning.to_string().contains(words))
    };
    assert!(warned(&edited("BULK_BEHAV.DAT", "2.7000000E+03", "2700"), "read as 2.7e-4"));
    assert!(warned(&edited("BULK_BEHAV.DAT", "2.7000000E+03", " 2.7000000E+03"), "read as 2.7e0"));
    let apex = "coo1= 0.0000000E+00  coo2= 0.0000000E+00  coo3=";
    let dented = edited("BODIES.DAT", &format!("{apex} 2.0"), &format!("{apex}-1.0"));
    assert!(warned(&dented, "not convex"));
    let scratch = clean();
    assert!(!warned(&scratch, "read as") && !warned(&scratch, "not convex"));
    scratch.write("DATBOX/DRV_DOF.DAT", "");
    assert!(warned(&scratch, "no body is fixed"));
    scratch.write("DATBOX/Vloc_Rloc.INI", "$steps      0\n");
    assert!(!warned(&scratch, "Vloc_Rloc"));
    scratch.write("DATBOX/Vloc_Rloc.INI", "$steps      0\n$icdan  SPPLx        1\n");
    scratch.run(". --dt 1e-3 --steps 1 --out run").exits(0).says("Vloc_Rloc.INI: not used");
}
