//! VTK's XML file of an unstructured grid.
//!
//! An array is compressed block by block as its values are made, so that a frame of many grains
//! needs little more memory than its file has bytes.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use base64::write::EncoderWriter;
use flate2::{Compression, write::ZlibEncoder};
use glam::DVec3;
use serde::{Deserialize, Serialize};

/// Bytes of a block before compression: a multiple of every value's size.
const BLOCK: usize = 3 << 16;

/// The shape of all the cells of a grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct CellType {
    /// VTK's number for it.
    code: u8,
    corners: usize,
}

pub(super) const LINE: CellType = CellType { code: 3, corners: 2 };
pub(super) const TRIANGLE: CellType = CellType { code: 5, corners: 3 };

/// How many digits a grid's points have.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum PointPrecision {
    Single,
    Double,
}

/// A compressed array. If it is given no value, it holds a blank one: 0, or -1 for an index.
pub(super) struct Array {
    /// The XML attributes that describe it.
    attributes: String,
    /// The size of the last block if that is not full, else 0.
    remainder: usize,
    blocks: Vec<Vec<u8>>,
}

impl Array {
    pub(super) fn vectors(name: &str, values: impl Iterator<Item = DVec3>) -> Self {
        let bytes = |v: DVec3| [v.x as f32, v.y as f32, v.z as f32].map(f32::to_le_bytes);
        Self::new(name, "Float32", values.map(bytes), 0)
    }

    fn points(points: impl Iterator<Item = DVec3>, precision: PointPrecision) -> Self {
        let bytes = |point: DVec3| point.to_array().map(f64::to_le_bytes);
        match precision {
            PointPrecision::Single => Self::vectors("points", points),
            PointPrecision::Double => Self::new("points", "Float64", points.map(bytes), 0),
        }
    }

    pub(super) fn scalars(name: &str, values: impl Iterator<Item = f64>) -> Self {
        Self::new(name, "Float32", values.map(|value| [(value as f32).to_le_bytes()]), 0)
    }

    pub(super) fn indices(name: &str, values: impl Iterator<Item = Option<u32>>) -> Self {
        Self::new(
            name,
            "Int32",
            values.map(|index| [index.unwrap_or(u32::MAX).to_le_bytes()]),
            0xff,
        )
    }

    /// Each value has `WIDTH` components of `SIZE` bytes; every byte of the blank one is `blank`.
    fn new<const WIDTH: usize, const SIZE: usize>(
        name: &str,
        kind: &str,
        values: impl Iterator<Item = [[u8; SIZE]; WIDTH]>,
        blank: u8,
    ) -> Self {
        let (mut blocks, mut open) = (Vec::new(), Vec::new());
        for value in values {
            open.extend_from_slice(value.as_flattened());
            if open.len() == BLOCK {
                blocks.push(compressed(&open));
                open.clear();
            }
        }
        if blocks.is_empty() && open.is_empty() {
            open.resize(WIDTH * SIZE, blank);
        }
        blocks.extend((!open.is_empty()).then(|| compressed(&open)));
        let width =
            if WIDTH > 1 { format!(" NumberOfComponents=\"{WIDTH}\"") } else { String::new() };
        Self {
            attributes: format!("type=\"{kind}\" Name=\"{name}\"{width}"),
            remainder: open.len(),
            blocks,
        }
    }

    fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        let sizes = [self.blocks.len(), BLOCK, self.remainder]
            .into_iter()
            .chain(self.blocks.iter().map(Vec::len));
        let header = BASE64_STANDARD
            .encode(sizes.flat_map(|size| (size as u64).to_le_bytes()).collect::<Vec<_>>());
        write!(file, "<DataArray {} format=\"binary\">{header}", self.attributes)?;
        let mut text = EncoderWriter::new(file, &BASE64_STANDARD);
        self.blocks.iter().try_for_each(|block| text.write_all(block))?;
        writeln!(text.finish()?, "</DataArray>")
    }
}

fn compressed(block: &[u8]) -> Vec<u8> {
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(block).and_then(|()| packer.finish()).expect("a vector takes any bytes")
}

/// Points, and for each cell in turn the indices of its corners.
#[derive(Default)]
pub(super) struct CellMesh {
    pub(super) points: Vec<DVec3>,
    pub(super) corners: Vec<u32>,
}

/// Cells of one shape, with values on them.
pub(super) struct Grid {
    point_count: usize,
    cell_count: usize,
    points: Array,
    cells: [Array; 3],
    data: Vec<Array>,
}

impl Grid {
    /// meshio reads no grid without cells, so an empty one gets a cell that is collapsed onto `anchor`.
    pub(super) fn new(
        mut mesh: CellMesh,
        cell: CellType,
        data: Vec<Array>,
        anchor: DVec3,
        precision: PointPrecision,
    ) -> Self {
        if mesh.corners.is_empty() {
            mesh = CellMesh { points: vec![anchor], corners: vec![0; cell.corners] };
        }
        let (point_count, cell_count) = (mesh.points.len(), mesh.corners.len() / cell.corners);
        let ends = (1..=cell_count).map(|index| [((index * cell.corners) as u64).to_le_bytes()]);
        let cells = [
            Array::indices("connectivity", mesh.corners.into_iter().map(Some)),
            Array::new("offsets", "Int64", ends, 0),
            Array::new("types", "UInt8", std::iter::repeat_n([[cell.code]], cell_count), 0),
        ];
        let points = Array::points(mesh.points.into_iter(), precision);
        Self { point_count, cell_count, points, cells, data }
    }

    pub(super) fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        let Self { point_count, cell_count, points, cells, data } = self;
        writeln!(
            file,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" \
             byte_order=\"LittleEndian\" header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n\
             <UnstructuredGrid>\n\
             <Piece NumberOfPoints=\"{point_count}\" NumberOfCells=\"{cell_count}\">"
        )?;
        for (tag, arrays) in
            [("Points", std::slice::from_ref(points)), ("Cells", cells), ("CellData", data)]
        {
            writeln!(file, "<{tag}>")?;
            arrays.iter().try_for_each(|array| array.write(file))?;
            writeln!(file, "</{tag}>")?;
        }
        writeln!(file, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
    }

    /// The file that joins `pieces`, which all have the arrays of this grid.
    pub(super) fn list_of_pieces(&self, pieces: impl Iterator<Item = String>) -> String {
        let declared = |array: &Array| format!("<PDataArray {}/>\n", array.attributes);
        let (points, data) =
            (declared(&self.points), self.data.iter().map(declared).collect::<String>());
        let pieces: String = pieces.map(|piece| format!("<Piece Source=\"{piece}\"/>\n")).collect();
        format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\">\n\
             <PUnstructuredGrid GhostLevel=\"0\">\n<PPoints>\n{points}</PPoints>\n\
             <PCellData>\n{data}</PCellData>\n{pieces}</PUnstructuredGrid>\n</VTKFile>\n"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_that_fills_its_last_block_has_no_further_one() {
        let full = BLOCK / 4;
        for (count, blocks, remainder) in [(0, 1, 4), (full, 1, 0), (full + 1, 2, 4)] {
            let array = Array::scalars("x", std::iter::repeat_n(1.0, count));
            assert_eq!((array.blocks.len(), array.remainder), (blocks, remainder));
        }
    }
}
