//! Frames keep the bodies' shapes wherever they are.

use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::DVec3;
use granum_tests::binary::Scratch;
use granum_tests::simulations::{block, stone};

/// The points of a grid whose arrays fit one compressed block.
fn points(grid: &str) -> Vec<DVec3> {
    let array = grid.split_once("<Points>").unwrap().1.split_once("</DataArray>").unwrap().0;
    let (tag, text) = array.split_once('>').unwrap();
    // The header is four numbers of 8 bytes, which take 44 characters.
    let (packed, mut bytes) = (BASE64_STANDARD.decode(&text[44..]).unwrap(), Vec::new());
    flate2::read::ZlibDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
    let numbers: Vec<f64> = if tag.contains("Float64") {
        bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
    } else {
        bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect()
    };
    numbers.chunks(3).map(DVec3::from_slice).collect()
}

#[test]
fn a_block_keeps_its_sides_far_from_the_origin() {
    for (size, at, kind) in [
        ([0.1; 3], [1.0, 2.0, 3.0], "Float32"),
        ([0.1; 3], [6e5, 4e6, 800.0], "Float64"),
        ([1e-5; 3], [0.0, -3.0, 0.0], "Float64"),
        ([1.0, 1.0, 1e-3], [0.0, 0.0, 100.0], "Float64"),
    ] {
        let head = "version = 1\ntime.step = 1e-4\nmaterials.stone.density = 2700\n";
        let dir = Scratch::with("s.toml", format!("{head}{}", stone("a", &block(size), at, "")));
        dir.run("s.toml --steps 0 --out a").exits(0);
        let grid = dir.text("a/frames/grains_000000000.vtu");
        assert!(grid.contains(&format!("type=\"{kind}\" Name=\"points\"")));
        let corners = points(&grid);
        assert_eq!(corners.len(), 8);
        for corner in corners {
            let sides = 2.0 * (corner - DVec3::from(at)).abs();
            assert!((sides / DVec3::from(size)).abs_diff_eq(DVec3::ONE, 1e-4), "{sides} at {at:?}");
        }
    }
}
