//! Meshes as other programs write them, and the folders and patterns that name a library of grains.

use glam::DVec3;
use granum_io::{Files, MeshShape, Result, read_mesh};
use granum_sim::{MeshOptions, Resources};
use granum_tests::binary::Scratch;
use granum_tests::simulations::assert_near;

/// A corner of a cube with this edge, in m.
const EDGE: f64 = 0.03;
const VOLUME: f64 = EDGE * EDGE * EDGE / 6.0;
const FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];

fn corners(offset: f64) -> [DVec3; 4] {
    [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z].map(|corner| EDGE * corner + offset)
}

fn text(point: DVec3) -> String {
    format!("{} {} {}", point.x, point.y, point.z)
}

fn text_stl(offset: f64) -> String {
    let facet = |face: [usize; 3]| {
        let vertices = face.map(|at| format!("vertex {}\n", text(corners(offset)[at]))).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!("solid a\n{}endsolid a\n", FACES.map(facet).concat())
}

fn binary_stl(offset: f64) -> Vec<u8> {
    let mut bytes = [[0; 80].as_slice(), &4_u32.to_le_bytes()].concat();
    for face in FACES {
        let numbers = face.map(|at| corners(offset)[at].as_vec3().to_array());
        bytes.extend([0; 12]);
        bytes.extend(numbers.as_flattened().iter().flat_map(|number| number.to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}

/// The header of a PLY file with materials before its vertices, and edges after its faces.
fn ply_header(format: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\nelement material 1\nproperty uchar red\nproperty list uchar float gloss\n\
         element vertex 4\nproperty float x\nproperty float y\nproperty float z\n\
         element face 4\nproperty list uchar uchar vertex_indices\nproperty uchar flags\n\
         element edge 1\nproperty uchar vertex1\nproperty uchar vertex2\nend_header\n"
    )
}

fn text_ply(offset: f64) -> String {
    let vertices = corners(offset).map(|corner| text(corner) + "\n").concat();
    let faces = FACES.map(|[a, b, c]| format!("3 {a} {b} {c} 0\n")).concat();
    format!("{}255 1 0.5\n{vertices}{faces}0 1\n", ply_header("ascii"))
}

fn obj(offset: f64) -> String {
    let vertices = corners(offset).map(|corner| format!("v \\\r\n {}\n", text(corner))).concat();
    let faces = FACES.map(|[a, b, c]| format!("f {} {}\\\n{}\n", a + 1, b + 1, c + 1)).concat();
    format!("# from C:\\scans\\\nmtllib C:\\scans\\\n{vertices}{faces}l 1 2\n")
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<MeshShape> {
    read_mesh(&Scratch::with(name, bytes).path(name), &MeshOptions::default())
}

fn volume(name: &str, bytes: impl AsRef<[u8]>) -> f64 {
    let mesh = read(name, bytes).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(mesh.warnings, [], "{name}");
    mesh.shape.mass_properties().volume
}

#[test]
fn a_text_keeps_its_shape_far_from_the_origin() {
    for offset in [0.0, 30.01, 654_321.01] {
        for (name, file) in
            [("a.stl", text_stl(offset)), ("a.ply", text_ply(offset)), ("a.obj", obj(offset))]
        {
            assert_near(volume(name, file), VOLUME, 1e-6, (name, offset));
        }
    }
}

#[test]
fn near_the_origin_text_and_binary_give_the_same_bits() {
    assert_eq!(volume("a.stl", text_stl(0.1)), volume("a.stl", binary_stl(0.1)));
    let far = read("a.stl", binary_stl(20_000.01)).unwrap();
    assert!(far.warnings[0].cause().contains("single precision"), "{:?}", far.warnings);
}

#[test]
fn what_a_file_holds_besides_its_faces_is_passed_over() {
    let mut ply = ply_header("binary_big_endian").into_bytes();
    ply.extend([255, 0]);
    ply.extend(
        corners(0.0).iter().flat_map(|it| it.as_vec3().to_array()).flat_map(f32::to_be_bytes),
    );
    ply.extend(FACES.iter().flat_map(|&[a, b, c]| [3, a as u8, b as u8, c as u8, 0]));
    ply.extend([0, 1]);
    let loose = text_stl(0.0)
        .replace("endloop\n", "end loop ")
        .replace("solid a\nf", "solid\ncolor 1 0 0\nf");
    let wide = text_ply(0.0).replace("uchar uchar", "uint8 int64");
    for (name, bytes) in [("a.ply", ply), ("a.stl", loose.into()), ("a.ply", wide.into())] {
        assert_near(volume(name, bytes), VOLUME, 1e-6, name);
    }
    let error = read("a.obj", obj(0.0) + "f 1 2 3 \\\n").unwrap_err();
    assert!(error.cause().contains("cut off"), "{error}");
}

/// A library in a folder whose own name looks like a pattern.
fn library() -> Scratch {
    let scratch = Scratch::default();
    for name in ["b.stl", "A.STL", "._b.stl", "notes.txt", "deep/c.stl"] {
        scratch.write(&format!("study[1]/rocks/{name}"), text_stl(0.0));
    }
    scratch.write("study[1]/rocks/a.obj", obj(0.0));
    scratch
}

#[test]
fn folders_and_patterns_give_their_meshes_in_order() {
    let scratch = library();
    let files = Files::new(scratch.path("study[1]"));
    let found = |name| files.mesh_files(name).map(|it| it.join(" ").replace('\\', "/"));
    assert_eq!(found("rocks").unwrap(), "rocks/A.STL rocks/a.obj rocks/b.stl");
    assert_eq!(found("rocks/*.stl").unwrap(), "rocks/A.STL rocks/b.stl");
    assert_eq!(found("rocks/**/[bc].*").unwrap(), "rocks/b.stl rocks/deep/c.stl");
    for (name, words) in
        [("rocks/*.ply", "matches this pattern"), (".", "holds no"), ("a[", "no valid pattern")]
    {
        let error = found(name).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_run_of_a_library_resumes_without_it() {
    let scratch = library();
    for (run, files) in
        [("one", "'rocks/b.stl'"), ("pattern", "['../*/rocks/*.stl']"), ("folder", "'rocks/'")]
    {
        let scenario = format!(
            "version = 1\ngravity = [0, 0, 0]\ntime.step = 1e-3\nmaterials.stone.density = 2700\n\
             [[samples]]\nname = 'b'\nmaterial = 'stone'\ncount = 4\n\
             region = {{ type = 'box', min = [0, 0, 0], max = [0.3, 0.3, 0.3] }}\n\
             grains = {{ type = 'meshes', files = {files} }}"
        );
        scratch.write("study[1]/s.toml", scenario);
        scratch.run(&format!("study[1]/s.toml --steps 1 --out {run}")).exits(0);
        let mass = scratch.csv(&format!("{run}/bodies.csv"))[3]["mass"].parse().unwrap();
        assert_near(mass, 2700.0 * VOLUME, 1e-6, files);
    }
    std::fs::remove_dir_all(scratch.path("study[1]")).unwrap();
    scratch.run("folder --resume --steps 2").exits(0);
}
