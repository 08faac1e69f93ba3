//! A contact problem given by its Delassus operator alone, as other programs exchange it:
//! find impulses `r` such that `u = q + W r` and `r` obey the contact law.

use glam::{DMat3, DVec3};

use crate::{ProblemError, Residual};

/// One contact of an [`AssembledProblem`], in its local axes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AssembledContact {
    /// Coulomb's coefficient.
    pub friction: f64,
    /// Its part of `q`: the relative velocity without impulses, in m/s.
    pub free_velocity: DVec3,
    /// Its row of `W`: the blocks that are not zero, in 1/kg, each after its contact's index.
    pub row: Vec<(u32, DMat3)>,
}

impl AssembledContact {
    /// A contact with this `row` of `W`.
    pub fn new(friction: f64, free_velocity: DVec3, row: Vec<(u32, DMat3)>) -> Self {
        Self { friction, free_velocity, row }
    }

    /// The relative velocity under the `impulses` of all contacts.
    #[inline]
    pub fn velocity(&self, impulses: &[DVec3]) -> DVec3 {
        let pushes = self.row.iter().map(|(other, block)| *block * impulses[*other as usize]);
        pushes.fold(self.free_velocity, |sum, push| sum + push)
    }
}

/// Contacts and the matrix that couples them, without bodies.
#[derive(Clone, Debug, PartialEq)]
pub struct AssembledProblem {
    contacts: Vec<AssembledContact>,
    own_blocks: Vec<DMat3>,
}

impl AssembledProblem {
    /// The problem of these contacts, unless a row names one that is not there.
    pub fn new(contacts: Vec<AssembledContact>) -> Result<Self, ProblemError> {
        let own_block = |(index, contact): (usize, &AssembledContact)| {
            if contact.row.iter().any(|&(other, _)| other as usize >= contacts.len()) {
                return Err(ProblemError::BadRow(index));
            }
            let own = contact.row.iter().filter(|&&(other, _)| other as usize == index);
            Ok(own.map(|(_, block)| block).sum::<DMat3>())
        };
        let own_blocks = contacts.iter().enumerate().map(own_block).collect::<Result<_, _>>()?;
        Ok(Self { contacts, own_blocks })
    }

    /// The contacts.
    pub fn contacts(&self) -> &[AssembledContact] {
        &self.contacts
    }

    /// Each contact's own block of `W`.
    pub fn own_blocks(&self) -> &[DMat3] {
        &self.own_blocks
    }

    /// How far these impulses are from a solution. There are no sizes, so its gap is zero.
    ///
    /// # Panics
    /// Unless there is one impulse per contact; the same holds for the two measures below.
    pub fn residual(&self, impulses: &[DVec3]) -> Residual {
        self.weighted_residual(impulses, |contact| self.own_blocks[contact].x_axis.x)
    }

    /// The relative error that Siconos gives for an FCLIB problem: `|r - p| / |q|`, with `p` the
    /// projection of `r - u - mu |u_t| n` onto the friction cones. It depends on the units.
    ///
    /// FCLIB's own library scales it differently: see [`Self::fclib_merit`].
    pub fn fclib_error(&self, impulses: &[DVec3]) -> f64 {
        self.natural_map_norm(impulses) / self.free_velocity_norm().max(f64::MIN_POSITIVE)
    }

    /// The error as libfclib's `fclib_merit_local` defines it: `|r - p| / (1 + √|q|)`, with the `p`
    /// of [`Self::fclib_error`]. It depends on the units too.
    pub fn fclib_merit(&self, impulses: &[DVec3]) -> f64 {
        self.natural_map_norm(impulses) / (1.0 + self.free_velocity_norm().sqrt())
    }

    /// `|r - p|`.
    fn natural_map_norm(&self, impulses: &[DVec3]) -> f64 {
        self.weighted_residual(impulses, |_| 1.0).absolute()
    }

    /// `|q|`.
    fn free_velocity_norm(&self) -> f64 {
        let squares = self.contacts.iter().map(|contact| contact.free_velocity.length_squared());
        squares.sum::<f64>().sqrt()
    }

    fn weighted_residual(&self, impulses: &[DVec3], weight: impl Fn(usize) -> f64) -> Residual {
        assert_eq!(impulses.len(), self.contacts.len(), "one impulse per contact");
        let mut residual = Residual::default();
        for (index, contact) in self.contacts.iter().enumerate() {
            let velocity = contact.velocity(impulses);
            residual.add(weight(index), impulses[index], velocity, contact.friction, 0.0);
        }
        residual
    }
}
