//! The keys of one contact law, as `[contact]`, its pairs and the stages give them one over another.

use granum_core::{ContactLaw, Elasticity};

use crate::check::{self, Checked};

const DEFAULT_FRICTION: f64 = 0.7;
const DEFAULT_POISSON: f64 = 0.25;

/// The keys that have been given so far.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Coefficients {
    pub friction: Option<f64>,
    pub restitution: Option<f64>,
    pub stiffness: Option<f64>,
    pub shear_stiffness: Option<f64>,
    pub modulus: Option<f64>,
    pub poisson: Option<f64>,
    pub damping: Option<f64>,
}

impl Coefficients {
    /// Checks the keys of one table.
    pub fn checked(self) -> Checked<Self> {
        check::within(self.friction.unwrap_or_default(), 0.0..=1000.0, "friction")?;
        check::within(self.restitution.unwrap_or_default(), 0.0..=1.0, "restitution")?;
        check::positive(self.stiffness.unwrap_or(1.0), "stiffness")?;
        check::positive(self.shear_stiffness.unwrap_or(1.0), "shear_stiffness")?;
        check::positive(self.modulus.unwrap_or(1.0), "modulus")?;
        check::within(self.poisson.unwrap_or_default(), 0.0..=0.5, "poisson")?;
        check::non_negative(self.damping.unwrap_or_default(), "damping")?;
        let is_one_kind =
            self.modulus.is_none() || self.stiffness.or(self.shear_stiffness).is_none();
        let message =
            "sets the stiffness by Hertz-Mindlin, so leave `stiffness` and `shear_stiffness` out";
        check::require(is_one_kind, "modulus", message)?;
        Ok(self)
    }

    /// These keys, with those that they leave out taken from `earlier`. A stiffness replaces an
    /// earlier modulus, and the reverse.
    pub fn or(self, mut earlier: Self) -> Self {
        if self.stiffness.is_some() {
            (earlier.modulus, earlier.poisson) = (None, None);
        }
        if self.modulus.is_some() {
            (earlier.stiffness, earlier.shear_stiffness) = (None, None);
        }
        Self {
            friction: self.friction.or(earlier.friction),
            restitution: self.restitution.or(earlier.restitution),
            stiffness: self.stiffness.or(earlier.stiffness),
            shear_stiffness: self.shear_stiffness.or(earlier.shear_stiffness),
            modulus: self.modulus.or(earlier.modulus),
            poisson: self.poisson.or(earlier.poisson),
            damping: self.damping.or(earlier.damping),
        }
    }

    /// The law, unless a key is given that it would ignore.
    pub fn law(self) -> Checked<ContactLaw> {
        let mut law = ContactLaw::coulomb(self.friction.unwrap_or(DEFAULT_FRICTION));
        law.restitution = self.restitution.unwrap_or_default();
        let linear = |normal| Elasticity::linear(normal, self.shear_stiffness.unwrap_or(normal));
        let hertz =
            |modulus| Elasticity::hertz_mindlin(modulus, self.poisson.unwrap_or(DEFAULT_POISSON));
        let elasticity = self.stiffness.map(linear).or(self.modulus.map(hertz));
        let elasticity = elasticity.map(|spring| match std::mem::take(&mut law.restitution) {
            0.0 => spring.with_damping(self.damping.unwrap_or_default()),
            restitution => spring.with_restitution(restitution),
        });
        law.elasticity = elasticity;

        let is_used = self.shear_stiffness.is_none() || self.stiffness.is_some();
        let message = "needs a `stiffness`, in place of `modulus` if that is given";
        check::require(is_used, "shear_stiffness", message)?;
        check::require(
            self.poisson.is_none() || self.modulus.is_some(),
            "poisson",
            "needs a `modulus`, in place of `stiffness` if that is given",
        )?;
        let is_used = self.damping.is_none() || elasticity.is_some();
        check::require(is_used, "damping", "needs a `stiffness` or a `modulus`")?;
        Ok(law)
    }
}
