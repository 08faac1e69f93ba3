//! The global form, `M v = H r + f` and `u = Hᵀ v + w`, condensed onto its contacts.
//!
//! `M` is used as it is stored, symmetric or not. It falls into blocks that share no degree of
//! freedom, one or more to a body, and each block is factorised alone. The work for rigid bodies
//! therefore grows with their number, not with its square.

use rsparse::data::Sprs;

use super::matrix::{Entry, Matrix, compress};

/// The most entries that condensing may produce.
const MAX_ENTRIES: usize = 1 << 28;
/// rsparse's choice of a minimum-degree ordering of `M + Mᵀ`, or of none.
const REORDERED: i8 = 0;
const NATURAL: i8 = -1;
/// Blocks up to this size gain nothing from reordering.
const SMALL: usize = 32;
/// The diagonal is the pivot unless it is below this share of its column's largest entry.
const PIVOT_THRESHOLD: f64 = 1e-3;

#[derive(Debug, thiserror::Error)]
pub(super) enum CondenseError {
    #[error("the matrix is singular: degree of freedom {0} has no mass")]
    Singular(usize),
    #[error("condensed onto the contacts, it would exceed the limit of {MAX_ENTRIES} entries")]
    TooDense,
}

/// How the velocities follow from the impulses: `v = free + response r`.
#[derive(Clone, Debug)]
pub(super) struct Condensed {
    /// `M⁻¹ f`
    pub free: Vec<f64>,
    /// `M⁻¹ H`
    pub response: Sprs<f64>,
}

/// Degrees of freedom that `M` couples, with their rows of `M` and `H` in the block's numbering.
#[derive(Default)]
struct MassBlock {
    dofs: Vec<usize>,
    mass: Vec<Entry>,
    contacts: Vec<Entry>,
}

impl Condensed {
    pub(super) fn new(mass: &Matrix, h: &Matrix, forces: &[f64]) -> Result<Self, CondenseError> {
        let blocks = blocks(mass, h);
        let count = |block: &MassBlock| block.columns().count();
        let cost = |block: &MassBlock| count(block).saturating_mul(block.dofs.len());
        let couplings = blocks.iter().map(|block| count(block).pow(2)).sum::<usize>();
        if blocks.iter().map(cost).sum::<usize>().max(couplings.min(h.columns.pow(2))) > MAX_ENTRIES
        {
            return Err(CondenseError::TooDense);
        }
        let (mut free, mut response) = (vec![0.0; forces.len()], Vec::new());
        for block in &blocks {
            let solve = block.factorise()?;
            let moved = solve(block.dofs.iter().map(|&dof| forces[dof]).collect())?;
            block.dofs.iter().zip(moved).for_each(|(&dof, velocity)| free[dof] = velocity);
            for entries in block.columns() {
                let (column, mut impulse) = (entries[0].column, vec![0.0; block.dofs.len()]);
                entries.iter().for_each(|entry| impulse[entry.row] += entry.value);
                let moved = block.dofs.iter().zip(solve(impulse)?);
                response.extend(moved.map(|(&row, value)| Entry { row, column, value }));
            }
        }
        Ok(Self { free, response: compress([h.rows, h.columns], response) })
    }

    /// `W = Hᵀ M⁻¹ H`
    pub(super) fn delassus(&self, h: &Matrix) -> Sprs<f64> {
        let transposed =
            compress([h.columns, h.rows], h.entries().map(Entry::transposed).collect());
        rsparse::multiply(&transposed, &self.response)
    }
}

impl MassBlock {
    /// The columns of `H` that act on this block.
    fn columns(&self) -> impl Iterator<Item = &[Entry]> {
        self.contacts.chunk_by(|a, b| a.column == b.column)
    }

    /// The function that applies the block's inverse.
    fn factorise(
        &self,
    ) -> Result<impl Fn(Vec<f64>) -> Result<Vec<f64>, CondenseError>, CondenseError> {
        let (size, first) = (self.dofs.len(), self.dofs[0]);
        let matrix = compress([size; 2], self.mass.clone());
        let mut order =
            rsparse::sqr(&matrix, if size > SMALL { REORDERED } else { NATURAL }, false);
        let factors = rsparse::lu(&matrix, &mut order, PIVOT_THRESHOLD)
            .map_err(|_| CondenseError::Singular(first))?;
        Ok(move |values| {
            let mut values = scattered(values, factors.pinv.as_deref());
            rsparse::lsolve(&factors.l, &mut values);
            rsparse::usolve(&factors.u, &mut values);
            let finite = values.iter().all(|value| value.is_finite());
            finite
                .then(|| scattered(values, order.q.as_deref()))
                .ok_or(CondenseError::Singular(first))
        })
    }
}

/// Moves each value to the index that `places` gives for it.
fn scattered(values: Vec<f64>, places: Option<&[isize]>) -> Vec<f64> {
    let mut moved = values.clone();
    for (&place, value) in places.unwrap_or_default().iter().zip(values) {
        moved[place as usize] = value;
    }
    moved
}

fn blocks(mass: &Matrix, h: &Matrix) -> Vec<MassBlock> {
    let stored = |entry: &Entry| entry.value != 0.0;
    let mut parents: Vec<usize> = (0..mass.rows).collect();
    for entry in mass.entries().filter(stored) {
        let [a, b] = [entry.row, entry.column].map(|dof| root(&mut parents, dof));
        parents[a.max(b)] = a.min(b);
    }
    let mut blocks: Vec<MassBlock> = Vec::new();
    // Each degree of freedom's block, and its index there. A root comes before the rest of its set.
    let mut homes: Vec<(usize, usize)> = Vec::with_capacity(mass.rows);
    for dof in 0..mass.rows {
        let block = homes.get(root(&mut parents, dof)).map_or(blocks.len(), |home| home.0);
        blocks.resize_with(blocks.len().max(block + 1), MassBlock::default);
        homes.push((block, blocks[block].dofs.len()));
        blocks[block].dofs.push(dof);
    }
    for entry in mass.entries().filter(stored) {
        let ((block, row), (_, column)) = (homes[entry.row], homes[entry.column]);
        blocks[block].mass.push(Entry { row, column, ..entry });
    }
    for entry in h.entries().filter(stored) {
        let (block, row) = homes[entry.row];
        blocks[block].contacts.push(Entry { row, ..entry });
    }
    blocks.iter_mut().for_each(|block| block.contacts.sort_by_key(|entry| entry.column));
    blocks
}

/// The lowest member of a set, found with path halving.
fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}
