//! FCLIB, the HDF5 format in which solvers of frictional contact exchange problems.

mod condense;
mod datasets;
mod export;
mod form;
mod matrix;

use std::path::Path;

use glam::{DMat3, DVec3};
use granum_core::{AssembledContact, AssembledProblem};

use self::datasets::Hdf5Reader;
pub use self::export::write_fclib;
use self::form::{ProblemForm, Stored};
use self::matrix::{Entry, Matrix};
use crate::{Error, Result};

/// The problem of an FCLIB file, in the local or the global form.
#[derive(Clone, Debug)]
pub struct FclibProblem {
    stored: Stored,
    problem: AssembledProblem,
    warnings: Vec<Error>,
}

impl FclibProblem {
    /// Reads a file's problem. Its guesses and its solution are not read.
    pub fn read(path: &Path) -> Result<Self> {
        let store = Hdf5Reader::open(path)?;
        let stored = Stored::read(&store)?;
        let group = stored.form.group();
        let (q, _) = stored.form.velocities(&vec![0.0; 3 * stored.frictions.len()]);
        let (contacts, symmetric, name) = match &stored.form {
            ProblemForm::Local { delassus, .. } => {
                (contacts(&stored.frictions, &q, delassus.entries()), delassus, "W")
            }
            ProblemForm::Global { mass, h, condensed, .. } => {
                let delassus = condensed.delassus(h);
                (contacts(&stored.frictions, &q, matrix::entries(&delassus)), mass, "M")
            }
        };
        let key = format!("{group}/{name}");
        let problem = AssembledProblem::new(contacts).map_err(|error| store.fault(&key, error))?;
        if let Some(contact) = problem.own_blocks().iter().position(is_unphysical) {
            let cause = format!("contact {contact} has a negative or infinite mobility");
            return Err(store.fault(&key, cause));
        }
        let cause = "holds one triangle only; it is used as stored, and not made symmetric";
        let warnings = Vec::from_iter(is_triangular(symmetric).then(|| store.fault(&key, cause)));
        Ok(Self { stored, problem, warnings })
    }

    /// The problem on the contacts; a global one is condensed onto them.
    pub fn problem(&self) -> &AssembledProblem {
        &self.problem
    }

    /// What the user should know about how it was read.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// Writes the problem in the form and the layout that it came in, with `impulses` and the
    /// velocities that follow from them as its solution.
    ///
    /// # Panics
    /// Unless there is one impulse per contact.
    pub fn write(&self, path: &Path, impulses: &[DVec3]) -> Result<()> {
        self.stored.write(path, impulses)
    }
}

/// Gathers the entries of `W` into the blocks of each contact's row.
fn contacts(frictions: &[f64], q: &[f64], w: impl Iterator<Item = Entry>) -> Vec<AssembledContact> {
    let contact =
        |(&friction, q)| AssembledContact::new(friction, DVec3::from_slice(q), Vec::new());
    let mut contacts: Vec<_> = frictions.iter().zip(q.chunks_exact(3)).map(contact).collect();
    for Entry { row, column, value } in w {
        let (blocks, other) = (&mut contacts[row / 3].row, (column / 3) as u32);
        let place = blocks.binary_search_by_key(&other, |block| block.0).unwrap_or_else(|place| {
            blocks.insert(place, (other, DMat3::ZERO));
            place
        });
        blocks[place].1.col_mut(column % 3)[row % 3] += value;
    }
    contacts
}

fn is_unphysical(own: &DMat3) -> bool {
    !own.is_finite() || own.x_axis.x < 0.0
}

fn is_triangular(matrix: &Matrix) -> bool {
    let has = |side| matrix.entries().any(|at| at.value != 0.0 && at.row.cmp(&at.column) == side);
    has(std::cmp::Ordering::Less) != has(std::cmp::Ordering::Greater)
}
