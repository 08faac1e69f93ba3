//! FCLIB's sparse matrices, in their three layouts.

use hdf5_pure::GroupBuilder;
use rsparse::data::Sprs;

use super::datasets::Hdf5Reader;
use crate::Result;

/// What the dataset `nz` says about `p` and `i`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SparseLayout {
    /// `i` holds rows and `p` columns, although fclib.h says the reverse.
    Triplets,
    /// `p` holds where each column starts, and `i` rows.
    Columns,
    /// `p` holds where each row starts, and `i` columns.
    Rows,
}

/// One value of a matrix. Entries at the same place add up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// A matrix as the file stores it, with every index in range.
#[derive(Clone, Debug)]
pub(super) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    pub layout: SparseLayout,
    pub p: Vec<i32>,
    pub i: Vec<i32>,
    pub x: Vec<f64>,
}

impl Matrix {
    /// Reads the group `key`, which must have the size that the problem's vectors imply.
    pub(super) fn read(store: &Hdf5Reader, key: &str, [rows, columns]: [usize; 2]) -> Result<Self> {
        let at = |name: &str| format!("{key}/{name}");
        let size = [store.integer(&at("m"))?, store.integer(&at("n"))?];
        if size.map(usize::try_from) != [Ok(rows), Ok(columns)] {
            let [m, n] = size;
            let cause = format!("is {m} by {n}, but the vectors need {rows} by {columns}");
            return Err(store.fault(key, cause));
        }
        let (layout, pointers) = match store.integer(&at("nz"))? {
            -2 => (SparseLayout::Rows, rows + 1),
            -1 => (SparseLayout::Columns, columns + 1),
            count @ 0.. => (SparseLayout::Triplets, count as usize),
            other => return Err(store.fault(&at("nz"), format!("{other} names no sparse layout"))),
        };
        let p = store.integers(&at("p"), pointers)?;
        if layout != SparseLayout::Triplets && !(p[0] == 0 && p.is_sorted()) {
            return Err(store.fault(&at("p"), "must start at 0 and never fall"));
        }
        let count =
            if layout == SparseLayout::Triplets { p.len() } else { p[pointers - 1] as usize };
        let (i, x) = (store.integers(&at("i"), count)?, store.leading_reals(&at("x"), count)?);
        let matrix = Self { rows, columns, layout, p, i, x };
        if let Some(index) = matrix.entries().position(|at| at.row >= rows || at.column >= columns)
        {
            let cause = format!("entry {index} lies outside the matrix; indices count from 0");
            return Err(store.fault(key, cause));
        }
        Ok(matrix)
    }

    pub(super) fn write(&self, parent: &mut GroupBuilder, name: &str) {
        let count = self.x.len() as i32;
        let nz = match self.layout {
            SparseLayout::Triplets => count,
            SparseLayout::Columns => -1,
            SparseLayout::Rows => -2,
        };
        let mut group = parent.create_group(name);
        let (m, n) = (self.rows as i32, self.columns as i32);
        for (name, value) in [("m", m), ("n", n), ("nz", nz), ("nzmax", count)] {
            group.create_dataset(name).with_i32_data(&[value]);
        }
        group.create_dataset("p").with_i32_data(&self.p);
        group.create_dataset("i").with_i32_data(&self.i);
        group.create_dataset("x").with_f64_data(&self.x);
        parent.add_group(group.finish());
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> {
        let mut line = 0;
        self.i.iter().zip(&self.x).enumerate().map(move |(index, (&i, &value))| {
            while self.layout != SparseLayout::Triplets && self.p[line + 1] as usize <= index {
                line += 1;
            }
            let (row, column) = match self.layout {
                SparseLayout::Triplets => (i as usize, self.p[index] as usize),
                SparseLayout::Columns => (i as usize, line),
                SparseLayout::Rows => (line, i as usize),
            };
            Entry { row, column, value }
        })
    }
}

/// The matrix of these entries in compressed columns, each place once.
pub(super) fn compress([rows, columns]: [usize; 2], mut entries: Vec<Entry>) -> Sprs<f64> {
    entries.sort_by_key(|entry| (entry.column, entry.row));
    let mut matrix = Sprs::zeros(rows, columns, 0);
    for place in entries.chunk_by(|a, b| (a.row, a.column) == (b.row, b.column)) {
        matrix.p[place[0].column + 1] += 1;
        matrix.i.push(place[0].row);
        matrix.x.push(place.iter().map(|entry| entry.value).sum());
    }
    (0..columns).for_each(|column| matrix.p[column + 1] += matrix.p[column]);
    matrix.nzmax = matrix.x.len();
    matrix
}

/// The entries of a matrix in compressed columns.
pub(super) fn entries(matrix: &Sprs<f64>) -> impl Iterator<Item = Entry> {
    (0..matrix.n).flat_map(move |column| {
        let span = matrix.p[column] as usize..matrix.p[column + 1] as usize;
        span.map(move |at| Entry { row: matrix.i[at], column, value: matrix.x[at] })
    })
}

/// Adds the product of a matrix and `vector` to `sum`.
pub(super) fn add_product(
    mut sum: Vec<f64>,
    matrix: impl Iterator<Item = Entry>,
    vector: &[f64],
) -> Vec<f64> {
    matrix.for_each(|entry| sum[entry.row] += entry.value * vector[entry.column]);
    sum
}

impl Entry {
    pub(super) fn transposed(self) -> Self {
        Self { row: self.column, column: self.row, ..self }
    }
}
