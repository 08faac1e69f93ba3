//! `[materials]`, and the laws of `[contact]` between them.

use std::collections::BTreeMap;

use granum_core::{ContactLaw, ContactLaws, Surface};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::List;
use crate::check::{self, Checked};
use crate::error::{ScenarioError, Warning};

/// In kg/m³. No solid reaches it in g/cm³.
const LIGHTEST_DENSITY: f64 = 25.0;
const MOST_MATERIALS: usize = 255;
const DEFAULT_FRICTION: f64 = 0.7;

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
}

/// What a body takes from its material.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Material {
    /// In kg/m³.
    pub density: Option<f64>,
    pub surface: Surface,
}

/// The coefficients that have been given so far.
#[derive(Clone, Copy, Debug, Default)]
struct Coefficients {
    friction: Option<f64>,
    restitution: Option<f64>,
}

impl Coefficients {
    fn new(friction: Option<f64>, restitution: Option<f64>) -> Checked<Self> {
        check::within(friction.unwrap_or_default(), 0.0..=1000.0, "friction")?;
        check::within(restitution.unwrap_or_default(), 0.0..=1.0, "restitution")?;
        Ok(Self { friction, restitution })
    }

    fn or(self, other: Self) -> Self {
        Self {
            friction: self.friction.or(other.friction),
            restitution: self.restitution.or(other.restitution),
        }
    }

    fn law(self) -> ContactLaw {
        let mut law = ContactLaw::coulomb(self.friction.unwrap_or(DEFAULT_FRICTION));
        law.restitution = self.restitution.unwrap_or_default();
        law
    }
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
        self.default = Coefficients::new(contact.friction, contact.restitution)?.or(self.default);
        let mut listed = BTreeMap::new();
        check::each(&contact.pairs, "pairs", |spec| {
            let [a, b] = spec.between.0.each_ref().map(|name| self.get(Some(name), "between"));
            let mut pair = [a?.surface, b?.surface];
            pair.sort();
            let earlier = self.pairs.get(&pair).copied().unwrap_or_default();
            let coefficients = Coefficients::new(spec.friction, spec.restitution)?.or(earlier);
            let is_new = listed.insert(pair, coefficients).is_none();
            check::require(is_new, "between", "this pair is listed twice")
        })?;
        self.pairs.extend(listed);
        let mut laws = ContactLaws::new(self.specs.len() + 1, Some(self.default.law()));
        for (&pair, coefficients) in &self.pairs {
            laws.set(pair, Some(coefficients.or(self.default).law()));
        }
        Ok(laws)
    }
}
