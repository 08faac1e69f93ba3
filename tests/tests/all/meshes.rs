//! Shapes from STL, OBJ and PLY files, and signals from tables.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use glam::{DQuat, DVec3};
use granum_core::{Geometry, Polyhedron, Shape};
use granum_io::{MeshShape, Result, read_mesh};
use granum_sim::{Concave, MeshOptions};
use granum_tests::binary::Scratch;
use granum_tests::data::{reference, workspace};
use granum_tests::simulations::{FLOOR, assert_near, stone};

type Faces = Vec<Vec<DVec3>>;

fn read(
    name: &str,
    bytes: impl AsRef<[u8]>,
    change: impl FnOnce(&mut MeshOptions),
) -> Result<MeshShape> {
    let mut options = MeshOptions::default();
    change(&mut options);
    read_mesh(&Scratch::with(name, bytes).path(name), &options)
}

fn seed(name: &str) -> Vec<u8> {
    std::fs::read(workspace("fuzz/seeds/mesh").join(name)).unwrap()
}

fn obj(faces: &Faces) -> String {
    let mut text = String::new();
    for face in faces {
        face.iter().for_each(|p| writeln!(text, "v {} {} {}", p.x, p.y, p.z).unwrap());
        let corners: Vec<_> = (1..=face.len()).rev().map(|back| format!("-{back}//1")).collect();
        writeln!(text, "f {}", corners.join(" ")).unwrap();
    }
    text
}

/// The quadrilaterals of a surface over the unit square.
fn grid(cells: [u32; 2], surface: impl Fn(f64, f64) -> DVec3) -> Faces {
    let at = |i: u32, j: u32| {
        surface(f64::from(i) / f64::from(cells[0]), f64::from(j) / f64::from(cells[1]))
    };
    let quad = |i, j| vec![at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
    (0..cells[0] * cells[1]).map(|cell| quad(cell / cells[1], cell % cells[1])).collect()
}

fn hulls(shape: &Shape) -> impl Iterator<Item = &Polyhedron> {
    shape.parts().iter().map(|part| match &part.geometry {
        Geometry::Polyhedron(hull) => &**hull,
        other => panic!("{other:?}"),
    })
}

fn contains(shape: &Shape, point: DVec3) -> bool {
    hulls(shape).any(|hull| hull.planes().iter().all(|plane| plane.height(point) <= 0.0))
}

fn volume(mesh: &MeshShape) -> f64 {
    mesh.shape.mass_properties().volume
}

fn says(mesh: &MeshShape, words: &str) -> bool {
    mesh.warnings.iter().any(|warning| warning.to_string().contains(words))
}

#[test]
fn every_format_gives_the_same_tetrahedron() {
    let mut files = ["text.stl", "binary.stl", "text.ply", "binary.ply"]
        .map(|name| (name, seed(name)))
        .to_vec();
    let obj =
        "v 0.0 0 0\nv 1.0 0 0\nv 0 1 0\nv 0 0 1\ng a\nf 1 3 2\nf 1 2 4\ng b\nf 2 4 3\nf 1 4 3\n";
    files.push(("text.OBJ", obj.into()));
    for (name, bytes) in files.clone().into_iter().filter(|(name, _)| name.starts_with("text")) {
        let text =
            String::from_utf8(bytes).unwrap().replace('\n', "\r\n\r\n").replace(".0 ", ",0 ");
        let text = format!("\u{feff}{}", text.to_uppercase());
        files.push((name, text.encode_utf16().flat_map(u16::to_be_bytes).collect()));
    }
    for (name, bytes) in files {
        let mesh =
            read(name, bytes, |options| options.scale = 0.03).unwrap_or_else(|e| panic!("{e}"));
        assert_near(volume(&mesh), 4.5e-6, 1e-12, name);
        assert_eq!(mesh.warnings, [], "{name}");
    }
}

#[test]
fn a_file_cut_short_is_an_error_that_names_it() {
    assert!(seed("binary.stl").starts_with(b"solid "));
    for name in ["text.stl", "binary.stl", "text.ply", "binary.ply"] {
        let whole = seed(name);
        for length in 0..whole.len() - if name == "text.stl" { " corner\n".len() } else { 1 } {
            let error = read(name, &whole[..length], |_| {}).unwrap_err();
            assert!(error.file().ends_with(name), "{error}");
        }
    }
    let error = read("grain.stl", &seed("binary.stl")[..200], |_| {}).unwrap_err();
    assert!(error.cause().contains("cut off"), "{error}");
}

#[test]
fn claimed_counts_and_bad_values_are_refused() {
    let mut boastful = seed("binary.stl");
    boastful[80..84].fill(0xff);
    let edited =
        |name, old, new| String::from_utf8(seed(name)).unwrap().replacen(old, new, 1).into_bytes();
    let cases = [
        ("a.stl", boastful, "cut off"),
        ("a.ply", edited("text.ply", "vertex 4", "vertex 4000000000"), "beyond the limit"),
        ("a.ply", edited("text.ply", "3 0 2 1", "3 0 2 9"), "face 0 names a vertex"),
        ("a.stl", edited("text.stl", "vertex 1.0", "vertex l.0"), "a.stl:6:"),
        ("a.obj", edited("ell.obj", "v 30 0 0", "v nan 0 0"), "not finite"),
        ("a.obj", edited("ell.obj", "v 30 0 0", "v 30 0"), "a.obj:3:"),
        ("a.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n".to_vec(), "no volume"),
        ("a.step", seed("ell.obj"), ".stl, .obj or .ply"),
    ];
    for (name, bytes, words) in cases {
        let error = read(name, bytes, |_| {}).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_noisy_grid_on_a_cube_becomes_the_cube() {
    let turn = DQuat::from_scaled_axis(DVec3::new(0.3, 0.7, 1.1));
    let side = |side: usize| {
        grid([4, 4], move |u, v| {
            let mut point = [u, v, (side / 3) as f64];
            point.rotate_left(side % 3);
            let noise = DVec3::from(
                [1.0, 2.0, 3.0].map(|k| (k * (91.0 * u + 57.0 * v + side as f64)).sin()),
            );
            turn * (0.04 * DVec3::from(point)) + 1e-9 * noise
        })
    };
    let mesh = read("cube.obj", obj(&(0..6).flat_map(side).collect()), |_| {}).unwrap();
    let counts: Vec<_> =
        hulls(&mesh.shape).map(|hull| (hull.vertices().len(), hull.faces().len())).collect();
    assert_eq!(counts, [(8, 6)]);
    assert_near(volume(&mesh), 6.4e-5, 1e-6, "the volume");
}

#[test]
fn an_ell_keeps_its_hollow_or_is_said_to_be_filled() {
    let hollow = DVec3::new(0.013, 0.013, 0.005);
    let kept = read("ell.obj", seed("ell.obj"), |options| options.scale = 1e-3).unwrap();
    assert_eq!(kept.shape.parts().len(), 2);
    assert_near(volume(&kept), 4e-6, 1e-9, "the volume");
    assert!(
        kept.shape.mass_properties().centroid.distance(DVec3::new(0.0125, 0.0075, 0.005)) < 1e-9
    );
    assert!(!contains(&kept.shape, hollow) && !says(&kept, "millimetres"));

    let as_hull =
        |options: &mut MeshOptions| (options.scale, options.concave) = (1e-3, Concave::Hull);
    let filled = read("ell.obj", seed("ell.obj"), as_hull).unwrap();
    assert!(
        contains(&filled.shape, hollow) && says(&filled, "filled") && says(&filled, "+25.00 %")
    );

    let open = String::from_utf8(seed("ell.obj")).unwrap().replace("f 7 8 9 10 11 12\n", "");
    assert!(says(&read("ell.obj", open, |_| {}).unwrap(), "not a closed surface"));
    assert!(says(&read("ell.obj", seed("ell.obj"), |_| {}).unwrap(), "millimetres"));
}

#[test]
fn a_ring_keeps_its_hole_in_the_parts_allowed() {
    let ring = grid([16, 6], |u, v| {
        let (around, tube) = (TAU * u.fract(), TAU * v.fract());
        DQuat::from_rotation_z(around) * DVec3::new(1.0 + 0.3 * tube.cos(), 0.0, 0.3 * tube.sin())
    });
    let mesh = read("ring.obj", obj(&ring), |options| options.parts = 7).unwrap();
    assert_eq!(mesh.shape.parts().len(), 7);
    assert!(
        !contains(&mesh.shape, DVec3::ZERO) && contains(&mesh.shape, DVec3::new(0.7, 0.7, 0.01))
    );
}

#[test]
fn a_scan_is_reduced_to_the_chosen_vertices_and_the_loss_is_said() {
    let ball = obj(&grid([60, 30], |u, v| {
        DQuat::from_rotation_z(TAU * u.fract()) * DVec3::new((PI * v).sin(), 0.0, (PI * v).cos())
    }));
    // The largest hulls of 12 and 100 points on a sphere hold about 60 % and 94 % of it.
    for (vertices, least) in [(12, 0.5), (100, 0.92)] {
        let mesh = read("ball.obj", &ball, |options| options.vertices = vertices).unwrap();
        assert_eq!(
            hulls(&mesh.shape).map(|hull| hull.vertices().len()).collect::<Vec<_>>(),
            [vertices]
        );
        assert!(volume(&mesh) > least * 4.0 / 3.0 * PI && says(&mesh, "the volume changes by -"));
    }
}

#[test]
fn a_scenario_finds_its_mesh_and_its_table_beside_it() {
    let shape = r#"{ type = "mesh", file = "ell.obj", scale = 0.001 }"#;
    let body = stone("ell", shape, [0.0, 0.0, 1.0], r#"drive.x.velocity = { file = "speed.csv" }"#);
    let head =
        "version = 1\ntime.step = 0.01\nmaterials.stone.density = 2500\ncontact.friction = 0.5";
    let scratch = Scratch::with("study/s.toml", format!("{head}\n{FLOOR}{body}"));
    scratch.write("study/ell.obj", seed("ell.obj"));
    scratch.write("study/speed.csv", b"Essai n\xb0 2\r\nTEMPS;VITESSE\r\n0;0\r\n\r\n0,2;1,5\r\n");
    scratch.run("study/s.toml --steps 10 --out run").exits(0).says("split into 2 convex parts");
    let ell = &scratch.csv("run/bodies.csv")[1];
    assert_near(ell["mass"].parse().unwrap(), 0.01, 1e-9, "the mass");
    assert_near(ell["vx"].parse().unwrap(), 0.75, 1e-9, "the speed");
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn the_reference_rocks_keep_their_volume() {
    let folder = reference("rocks");
    // From the divergence theorem over each file's triangles, with NumPy.
    let rocks = [
        ("curiosity_rock1.obj", 0.45576),
        ("curiosity_rock2.obj", 1.1758),
        ("offroad_rock1.obj", 10.584),
        ("offroad_rock4.obj", 10.225),
    ];
    for (name, expected) in rocks {
        let mesh = read_mesh(&folder.join(name), &MeshOptions::default()).unwrap();
        assert_near(volume(&mesh), expected, 0.05, name);
        assert!(
            hulls(&mesh.shape).all(|hull| hull.vertices().len() <= 64) && says(&mesh, "volume")
        );
    }
}
