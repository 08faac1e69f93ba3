//! `[materials]`, and the laws of `[contact]` between them.

use std::collections::BTreeMap;

use granum_core::{ContactLaws, Surface};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::List;
use super::coefficients::Coefficients;
use crate::check::{self, Checked};
use crate::error::{ScenarioError, Warning};

/// In kg/m³. No solid reaches it in g/cm³.
const LIGHTEST_DENSITY: f64 = 25.0;
const MOST_MATERIALS: usize = 255;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MaterialSpec {
    /// In kg/m³.
    density: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ContactSpec {
    /// Coulomb's coefficient for any pair that is not listed; at first 0.7.
    friction: Option<f64>,
    /// Newton's coefficient for any pair that is not listed; at first 0.
    restitution: Option<f64>,
    /// Makes contacts elastic: a linear spring at each contact point, in N/m.
    stiffness: Option<f64>,
    /// The spring across the normal, in N/m; by default `stiffness`.
    shear_stiffness: Option<f64>,
    /// Instead of `stiffness`, Young's modulus for Hertz-Mindlin contact, in Pa.
    modulus: Option<f64>,
    /// Poisson's ratio for Hertz-Mindlin contact; at first 0.25.
    poisson: Option<f64>,
    /// A dashpot beside the spring of an elastic contact, in N s/m; at first 0.
    damping: Option<f64>,
    /// Pairs of materials with a law of their own.
    pairs: Vec<PairSpec>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PairSpec {
    /// The two materials.
    between: List<String, 2>,
    /// Coulomb's coefficient.
    friction: Option<f64>,
    /// Newton's coefficient, from 0 to 1.
    restitution: Option<f64>,
    /// Makes contacts elastic: a linear spring at each contact point, in N/m.
    stiffness: Option<f64>,
    /// The spring across the normal, in N/m; by default `stiffness`.
    shear_stiffness: Option<f64>,
    /// Instead of `stiffness`, Young's modulus for Hertz-Mindlin contact, in Pa.
    modulus: Option<f64>,
    /// Poisson's ratio for Hertz-Mindlin contact; at first 0.25.
    poisson: Option<f64>,
    /// A dashpot beside the spring of an elastic contact, in N s/m; at first 0.
    damping: Option<f64>,
}

/// What a body takes from its material.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Material {
    /// In kg/m³.
    pub density: Option<f64>,
    pub surface: Surface,
}

/// The [`Coefficients`] of a `[contact]` table or of one of its pairs, which have the same keys.
macro_rules! coefficients_of {
    ($table:expr) => {
        Coefficients {
            friction: $table.friction,
            restitution: $table.restitution,
            stiffness: $table.stiffness,
            shear_stiffness: $table.shear_stiffness,
            modulus: $table.modulus,
            poisson: $table.poisson,
            damping: $table.damping,
        }
    };
}

/// The materials by name, with the contact laws as the stages so far have left them.
#[derive(Debug)]
pub(crate) struct MaterialTable<'a> {
    specs: &'a BTreeMap<String, MaterialSpec>,
    default: Coefficients,
    pairs: BTreeMap<[Surface; 2], Coefficients>,
}

impl<'a> MaterialTable<'a> {
    pub fn new(specs: &'a BTreeMap<String, MaterialSpec>) -> Checked<Self> {
        let message = format!("there may be at most {MOST_MATERIALS}");
        check::require(specs.len() <= MOST_MATERIALS, "materials", &message)?;
        for (name, spec) in specs {
            if let Some(density) = spec.density {
                check::positive(density, &format!("materials.{name}.density"))?;
            }
        }
        Ok(Self { specs, default: Coefficients::default(), pairs: BTreeMap::new() })
    }

    /// About densities that are more likely in g/cm³.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.specs.iter().filter_map(|(name, spec)| {
            let density = spec.density.filter(|&density| density < LIGHTEST_DENSITY)?;
            let message =
                format!("{density} kg/m³ is lighter than any stone; multiply g/cm³ by 1,000");
            Some(Warning::new(format!("materials.{name}.density"), message))
        })
    }

    /// The surfaces' names, in order. The first surface is that of bodies without a material.
    pub fn surface_names(&self) -> Vec<String> {
        std::iter::once("no material".into()).chain(self.specs.keys().cloned()).collect()
    }

    /// The material that the value `name` of `key` stands for.
    pub fn get(&self, name: Option<&str>, key: &str) -> Checked<Material> {
        let Some(name) = name else { return Ok(Material { density: None, surface: Surface(0) }) };
        let found = self.specs.iter().zip(1..).find(|((other, _), _)| *other == name);
        let known = self.specs.keys().map(String::as_str);
        let ((_, spec), index) =
            found.ok_or_else(|| ScenarioError::unknown(key, "material", name, known))?;
        Ok(Material { density: spec.density, surface: Surface(index) })
    }

    /// Takes in the changes of a `contact` table, and returns all the laws.
    pub fn change_laws(&mut self, contact: &ContactSpec) -> Checked<ContactLaws> {
        self.default = coefficients_of!(contact).checked()?.or(self.default);
        let mut laws = ContactLaws::new(self.specs.len() + 1, Some(self.default.law()?));
        let mut listed = BTreeMap::new();
        check::each(&contact.pairs, "pairs", |spec| {
            let [a, b] = spec.between.0.each_ref().map(|name| self.get(Some(name), "between"));
            let mut pair = [a?.surface, b?.surface];
            pair.sort();
            let earlier = self.pairs.get(&pair).copied().unwrap_or_default();
            let coefficients = coefficients_of!(spec).checked()?.or(earlier);
            let is_new = listed.insert(pair, coefficients).is_none();
            coefficients.or(self.default).law()?;
            check::require(is_new, "between", "this pair is listed twice")
        })?;
        self.pairs.extend(listed);
        for (&pair, coefficients) in &self.pairs {
            let law = coefficients.or(self.default).law();
            laws.set(pair, Some(law.map_err(|error| error.under("pairs"))?));
        }
        Ok(laws)
    }
}
