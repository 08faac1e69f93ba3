//! One time step's problem in FCLIB's local form, for which `W` is assembled.

use std::path::Path;

use glam::{DMat3, DVec3};
use granum_core::{Jacobian, Problem};

use super::form::{ProblemForm, Stored};
use super::matrix::{Matrix, SparseLayout};
use crate::{Error, Result};

/// Writes `problem` as an FCLIB file in the local form, with `impulses` as its solution.
///
/// The contacts' compliance is added to the diagonal of `W`.
/// [Inert](Problem::is_inert) contacts have no part in the problem, and are left out. A problem
/// without any other contact is refused, because libfclib cannot read one.
///
/// # Panics
/// Unless there is one impulse per contact.
pub fn write_fclib(path: &Path, problem: &Problem, impulses: &[DVec3]) -> Result<()> {
    assert_eq!(impulses.len(), problem.contacts().len(), "one impulse per contact");
    let kept: Vec<usize> = (0..impulses.len()).filter(|&index| !problem.is_inert(index)).collect();
    let too_large = || Error::new(path, "the problem has more entries than FCLIB can count");
    let delassus = Assembly::new(problem, &kept).matrix().ok_or_else(too_large)?;
    let free = problem.evaluate(&vec![DVec3::ZERO; impulses.len()]).relative_velocities;
    let q = kept.iter().flat_map(|&index| free[index].to_array()).collect();
    let frictions = kept.iter().map(|&index| problem.contacts()[index].friction).collect();
    let description = format!(
        "One Moreau-Jean step of {:e} s with {} rigid bodies. r holds impulses in N s.",
        problem.step(),
        problem.bodies().len()
    );
    let info = ["Granum".into(), description.into_bytes(), "W is symmetric".into()];
    let impulses: Vec<DVec3> = kept.iter().map(|&index| impulses[index]).collect();
    Stored { form: ProblemForm::Local { delassus, q }, frictions, info }.write(path, &impulses)
}

struct Assembly {
    /// Each contact's bodies.
    bodies: Vec<[u32; 2]>,
    jacobians: Vec<Jacobian>,
    /// For each body that can move: its contacts, and which of their two sides it is on.
    touching: Vec<Vec<(usize, usize)>>,
}

impl Assembly {
    fn new(problem: &Problem, kept: &[usize]) -> Self {
        let bodies: Vec<_> = kept.iter().map(|&index| problem.contacts()[index].bodies).collect();
        let mut touching = vec![Vec::new(); problem.bodies().len()];
        for (contact, pair) in bodies.iter().enumerate() {
            for (side, &body) in pair.iter().enumerate() {
                if !problem.bodies()[body as usize].is_fixed() {
                    touching[body as usize].push((contact, side));
                }
            }
        }
        Self { bodies, jacobians: kept.iter().map(|&i| problem.jacobian(i)).collect(), touching }
    }

    /// The blocks of a contact's row, by rising column.
    fn row(&self, contact: usize) -> Vec<(usize, DMat3)> {
        let own = &self.jacobians[contact];
        let mut blocks = vec![(contact, DMat3::from_diagonal(own.compliance.diagonal()))];
        for (side, body) in self.bodies[contact].into_iter().enumerate() {
            let moved = own.frame.transpose() * DMat3::from_diagonal(own.inverse_mass[side]);
            for &(other, other_side) in &self.touching[body as usize] {
                let pushing = &self.jacobians[other];
                let linear = moved * pushing.frame * if side == other_side { 1.0 } else { -1.0 };
                blocks.push((
                    other,
                    linear + own.angular[side].transpose() * pushing.angular[other_side],
                ));
            }
        }
        blocks.sort_by_key(|&(other, _)| other);
        let places = blocks.chunk_by(|a, b| a.0 == b.0);
        places.map(|place| (place[0].0, place.iter().map(|(_, block)| block).sum())).collect()
    }

    /// `W` in compressed columns, unless its entries might outnumber FCLIB's 32-bit indices. That is
    /// the only layout for which libfclib computes an error. `W` is symmetric, so its rows serve.
    fn matrix(&self) -> Option<Matrix> {
        i32::try_from(self.touching.iter().map(|list| 9 * list.len().pow(2)).sum::<usize>())
            .ok()?;
        let size = 3 * self.bodies.len();
        let (mut p, mut i, mut x) = (vec![0], Vec::new(), Vec::new());
        for row in (0..self.bodies.len()).map(|contact| self.row(contact)) {
            for axis in 0..3 {
                for (other, block) in &row {
                    i.extend([0, 1, 2].map(|column| (3 * other + column) as i32));
                    x.extend(block.row(axis).to_array());
                }
                p.push(x.len() as i32);
            }
        }
        Some(Matrix { rows: size, columns: size, layout: SparseLayout::Columns, p, i, x })
    }
}
