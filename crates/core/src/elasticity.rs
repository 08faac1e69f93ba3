//! The spring and the dashpot at an elastic contact point.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Spring {
    Linear { stiffness: f64, shear_stiffness: f64 },
    HertzMindlin { modulus: f64, poisson: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Dashpot {
    /// In N s/m.
    Constant(f64),
    /// A share of the critical damping.
    Ratio(f64),
}

/// How a contact point deflects under its force. Coulomb's law still bounds the tangential part.
///
/// Methods take the `radius` of the equivalent sphere on a plane, `1 / (1 / R₁ + 1 / R₂)` in m. A
/// linear spring ignores it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Elasticity {
    spring: Spring,
    dashpot: Dashpot,
}

impl Elasticity {
    /// Linear springs along the normal and across it, in N/m.
    pub fn linear(stiffness: f64, shear_stiffness: f64) -> Self {
        Self {
            spring: Spring::Linear { stiffness, shear_stiffness },
            dashpot: Dashpot::Constant(0.0),
        }
    }

    /// Hertz's normal force and Mindlin's no-slip shear stiffness between two bodies of one Young's
    /// `modulus`, in Pa, and one Poisson's ratio.
    pub fn hertz_mindlin(modulus: f64, poisson: f64) -> Self {
        Self { spring: Spring::HertzMindlin { modulus, poisson }, dashpot: Dashpot::Constant(0.0) }
    }

    /// The same with a dashpot beside the normal spring, in N s/m. The shear spring has one in
    /// proportion to its stiffness.
    #[must_use]
    pub fn with_damping(self, damping: f64) -> Self {
        Self { dashpot: Dashpot::Constant(damping), ..self }
    }

    /// The same with the dashpot under which two bodies that meet head-on, at one point, part with this
    /// coefficient of `restitution`. For Hertz's law that holds to a few per cent.
    #[must_use]
    pub fn with_restitution(self, restitution: f64) -> Self {
        let (mut least, mut most) = (0.0, 1e3);
        for _ in 0..64 {
            let ratio = f64::midpoint(least, most);
            *if restitution_at(ratio) > restitution { &mut least } else { &mut most } = ratio;
        }
        // The factor is that of Tsuji, Tanaka and Ishida (1992) on the slope of Hertz's law.
        let factor = if self.is_linear() { 1.0 } else { (5.0_f64 / 6.0).sqrt() };
        Self { dashpot: Dashpot::Ratio(factor * least), ..self }
    }

    /// The dashpot's coefficient in N s/m, at this `stiffness` in N/m. `mass` gives the reduced mass of
    /// the two bodies in kg, where that is needed.
    #[inline]
    pub fn damping(&self, stiffness: f64, mass: impl FnOnce() -> f64) -> f64 {
        match self.dashpot {
            Dashpot::Constant(damping) => damping,
            Dashpot::Ratio(ratio) => 2.0 * ratio * (stiffness * mass()).sqrt(),
        }
    }

    /// Whether the stiffness is the same at any deflection and radius.
    pub fn is_linear(&self) -> bool {
        matches!(self.spring, Spring::Linear { .. })
    }

    /// Whether every parameter is finite and in its range.
    pub fn is_valid(&self) -> bool {
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        let is_sound = match self.spring {
            Spring::Linear { stiffness, shear_stiffness } => {
                is_positive(stiffness) && is_positive(shear_stiffness)
            }
            Spring::HertzMindlin { modulus, poisson } => {
                is_positive(modulus) && (0.0..=0.5).contains(&poisson)
            }
        };
        let (Dashpot::Constant(damping) | Dashpot::Ratio(damping)) = self.dashpot;
        is_sound && (0.0..f64::INFINITY).contains(&damping)
    }

    /// The normal force at a `deflection` in m, in N.
    #[inline]
    pub fn force(&self, deflection: f64, radius: f64) -> f64 {
        match self.spring {
            Spring::Linear { stiffness, .. } => stiffness * deflection,
            Spring::HertzMindlin { modulus, poisson } => {
                hertz_factor(modulus, poisson, radius) * deflection * deflection.sqrt()
            }
        }
    }

    /// The deflection under a normal `force` in N, in m.
    #[inline]
    pub fn deflection(&self, force: f64, radius: f64) -> f64 {
        match self.spring {
            Spring::Linear { stiffness, .. } => force / stiffness,
            Spring::HertzMindlin { modulus, poisson } => {
                (force / hertz_factor(modulus, poisson, radius)).cbrt().powi(2)
            }
        }
    }

    /// The slope of the normal force at a `deflection`, in N/m.
    #[inline]
    pub fn stiffness(&self, deflection: f64, radius: f64) -> f64 {
        match self.spring {
            Spring::Linear { stiffness, .. } => stiffness,
            Spring::HertzMindlin { modulus, poisson } => {
                1.5 * hertz_factor(modulus, poisson, radius) * deflection.sqrt()
            }
        }
    }

    /// The shear stiffness over the normal one. It is the same at any deflection.
    #[inline]
    pub fn shear_ratio(&self) -> f64 {
        match self.spring {
            Spring::Linear { stiffness, shear_stiffness } => shear_stiffness / stiffness,
            // Mindlin's 8 G* a over Hertz's 2 E* a, for a contact circle of radius a.
            Spring::HertzMindlin { poisson, .. } => 2.0 * (1.0 - poisson) / (2.0 - poisson),
        }
    }
}

/// The restitution of a linear spring and dashpot that never pull, at this damping `ratio` (Schwager
/// and Pöschel 2007).
fn restitution_at(ratio: f64) -> f64 {
    let root = (1.0 - ratio * ratio).abs().sqrt();
    let angle = if ratio < 1.0 { ratio.acos() } else { ratio.acosh() };
    (-2.0 * ratio * if root > 0.0 { angle / root } else { 1.0 }).exp()
}

/// `4/3 E* √R` in Hertz's `F = 4/3 E* √R δ^(3/2)`, with `1 / E* = 2 (1 - ν²) / E`.
#[inline]
fn hertz_factor(modulus: f64, poisson: f64, radius: f64) -> f64 {
    2.0 / 3.0 * modulus / (1.0 - poisson * poisson) * radius.sqrt()
}

/// Snapshots store this text to tell whether a law has changed, so it must stay as it is.
impl std::fmt::Display for Elasticity {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.spring {
            Spring::Linear { stiffness, shear_stiffness } => {
                write!(f, "stiffness {stiffness}, shear stiffness {shear_stiffness}")?;
            }
            Spring::HertzMindlin { modulus, poisson } => {
                write!(f, "modulus {modulus}, Poisson's ratio {poisson}")?;
            }
        }
        match self.dashpot {
            Dashpot::Constant(damping) => write!(f, " and damping {damping}"),
            Dashpot::Ratio(ratio) => write!(f, " and damping ratio {ratio:.9}"),
        }
    }
}
