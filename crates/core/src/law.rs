//! Friction and restitution for each pair of surfaces.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::Elasticity;

/// The index of a material, or of an LMGC90 colour, in [`ContactLaws`].
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Surface(pub u16);

/// The parameters of Signorini-Coulomb contact between two surfaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ContactLaw {
    /// Coulomb's coefficient.
    pub friction: f64,
    /// Newton's coefficient, from 0 to 1.
    pub restitution: f64,
    /// Friction acts on `u_t + tangential_restitution * u0_t` during an impact.
    pub tangential_restitution: f64,
    /// LMGC90's `RST_CLB`: the surfaces ignore each other until they touch. Otherwise they meet in
    /// the step that would close their gap, and do not overlap.
    pub only_when_touching: bool,
    /// Gaps up to this are contacts whatever the speeds, in m: LMGC90's alert distance.
    pub least_margin: f64,
    /// LMGC90's common plane: two faces whose gaps differ by at most 1.5 % of the smaller size have
    /// the least one all over, and so rest at a slight angle. Otherwise each point has its own.
    pub common_gap: bool,
    /// How the contact deflects. It is rigid without this.
    #[serde(default)]
    pub elasticity: Option<Elasticity>,
}

impl ContactLaw {
    /// Rigid contact with this friction, and without restitution.
    pub fn coulomb(friction: f64) -> Self {
        Self { friction, ..Self::default() }
    }

    /// What is added to the end-of-step relative velocity before the law applies, in m/s, or `None`
    /// where the law does not act. `approach` is the local relative velocity at the step's start.
    #[inline]
    pub fn velocity_offset(&self, gap: f64, step: f64, approach: DVec3) -> Option<DVec3> {
        let tangential = self.tangential_restitution;
        let rebound = approach * DVec3::new(self.restitution, tangential, tangential);
        if self.only_when_touching {
            return (gap <= 0.0).then_some(rebound);
        }
        let closing = gap.max(0.0) / step;
        let impact = (self.restitution > 0.0 || tangential > 0.0) && approach.x + closing < 0.0;
        Some(if impact { rebound } else { DVec3::X * closing })
    }
}

/// A symmetric table of laws. Surfaces without one pass through each other.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ContactLaws {
    surfaces: usize,
    table: Vec<Option<ContactLaw>>,
}

impl<'de> Deserialize<'de> for ContactLaws {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct UncheckedLaws {
            surfaces: usize,
            table: Vec<Option<ContactLaw>>,
        }
        let UncheckedLaws { surfaces, table } = UncheckedLaws::deserialize(deserializer)?;
        if surfaces.checked_mul(surfaces) != Some(table.len()) {
            return Err(serde::de::Error::custom("the table of laws is not square"));
        }
        Ok(Self { surfaces, table })
    }
}

impl ContactLaws {
    /// A table for `surfaces` surfaces, with `default` between all of them.
    pub fn new(surfaces: usize, default: Option<ContactLaw>) -> Self {
        Self { surfaces, table: vec![default; surfaces * surfaces] }
    }

    /// The number of surfaces.
    pub fn surfaces(&self) -> usize {
        self.surfaces
    }

    /// Sets the law between two surfaces, in either order.
    ///
    /// # Panics
    /// If a surface is not in the table.
    pub fn set(&mut self, pair: [Surface; 2], law: Option<ContactLaw>) {
        let [a, b] = pair.map(|surface| usize::from(surface.0));
        assert!(a.max(b) < self.surfaces, "{pair:?} is outside the table of laws");
        self.table[a * self.surfaces + b] = law;
        self.table[b * self.surfaces + a] = law;
    }

    /// Every law in the table. That between two different surfaces comes twice.
    pub fn iter(&self) -> impl Iterator<Item = &ContactLaw> {
        self.table.iter().flatten()
    }

    /// The law between two surfaces, if they interact.
    #[inline]
    pub fn between(&self, pair: [Surface; 2]) -> Option<&ContactLaw> {
        let [a, b] = pair.map(|surface| usize::from(surface.0));
        if a.max(b) < self.surfaces { self.table[a * self.surfaces + b].as_ref() } else { None }
    }
}
