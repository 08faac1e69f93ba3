//! The kinds of row that a [`Problem`](crate::Problem) can hold, and what they add to a rigid contact.

use std::fmt;

use glam::DVec3;

/// A kind of constraint. A [`Solver`](crate::Solver) says which kinds it
/// [supports](crate::Solver::supports).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RowKind {
    /// The Signorini-Coulomb law on the relative velocity plus the offset.
    RigidContact,
    /// The same law with a [`Compliance`] that is not zero.
    CompliantContact,
}

impl fmt::Display for RowKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::RigidContact => "rigid contacts",
            Self::CompliantContact => "compliant contacts",
        })
    }
}

/// How a contact yields to its own impulse `r`. The law acts on `u + offset + C r`, with
/// `C = diag(normal, tangential, tangential)`, so `C` adds to the diagonal of `W`.
///
/// A spring of stiffness `k` that is integrated by implicit Euler with the step `h` has the compliance
/// `1 / (k h²)`. The force that it held before the step enters through the contact's offset.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Compliance {
    /// Along the normal, in m/s per N s, which is 1/kg.
    pub normal: f64,
    /// Along each tangent, in 1/kg.
    pub tangential: f64,
}

impl Compliance {
    /// The compliance of a rigid contact.
    pub const RIGID: Self = Self::new(0.0, 0.0);

    /// A compliance in 1/kg. Both values must be finite, and not negative.
    pub const fn new(normal: f64, tangential: f64) -> Self {
        Self { normal, tangential }
    }

    /// The diagonal of `C`, in local axes.
    #[inline]
    pub fn diagonal(&self) -> DVec3 {
        DVec3::new(self.normal, self.tangential, self.tangential)
    }

    #[inline]
    pub(crate) fn is_valid(&self) -> bool {
        [self.normal, self.tangential].iter().all(|value| (0.0..f64::INFINITY).contains(value))
    }
}
