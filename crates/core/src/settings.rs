//! The settings of a solver: a scenario's `[solver]` and `[partition]` tables.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::solver_keys::SolverKeys;
use crate::{Residual, SolverTuning};

/// How the domain is decomposed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Gauss-Seidel over all contacts, without a partition.
    Sequential,
    /// DD-NLGS: subdomains in parallel, then their interface (Hoang et al. 2011, Algorithm 1).
    #[default]
    Primal,
    /// The interface is swept as one more subdomain, at the same time (Hoang et al. 2012, section 4).
    PrimalAsync,
    /// NSCDD: subdomains share grains, whose mass is split (Visseq et al. 2013, Algorithm 1).
    Feti,
    /// Subdomains share whole grains, and exchange their impulses (Visseq et al. 2013, Algorithm 2).
    Schwarz,
}

/// A rule that sets each subdomain's sweeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BudgetRule {
    /// Every subdomain is swept until the step ends.
    #[default]
    Uniform,
    /// A subdomain within tolerance rests until its interface disturbs it. A GPU sweeps them all.
    Auto,
}

/// How many sweeps each subdomain gets.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected \"uniform\", \"auto\" or a sweep count for each subdomain")]
#[non_exhaustive]
pub enum Budgets {
    /// By a rule.
    Rule(BudgetRule),
    /// At most this many for each (Hoang et al. 2011, Table 1).
    Given(Vec<u32>),
}

impl Default for Budgets {
    fn default() -> Self {
        Self::Rule(BudgetRule::default())
    }
}

/// What speeds up the sweeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Acceleration {
    /// Nesterov momentum with restarts; open contacts are visited less often.
    #[default]
    Momentum,
    /// The papers' algorithm exactly.
    None,
}

/// The arithmetic of the sweeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Precision {
    /// Sweeps in `f32`, about a state that is recomputed in `f64`. For a tolerance below 1e-6,
    /// which `f32` cannot resolve, the CPU sweeps in `f64` too.
    #[default]
    Mixed,
    /// `f64` throughout.
    Double,
}

/// When a contact sees the updates of the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ordering {
    /// At once.
    #[default]
    GaussSeidel,
    /// In the next sweep. Each body's mass is split among its contacts.
    Jacobi,
}

/// Where a GPU solver sweeps the interface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InterfacePlace {
    /// On the CPU, after each round of subdomain sweeps.
    #[default]
    Host,
    /// On the GPU, as further colours.
    Device,
}

/// How MPI ranks join their shared grains (Visseq et al. 2013, section 3.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Exchange {
    /// Each rank with those that it shares a grain with: the paper's DCS.
    #[default]
    Neighbours,
    /// All through the first rank: the paper's CCS.
    Central,
}

/// A setting that is out of range.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key} {requirement}")]
#[non_exhaustive]
pub struct SettingsError {
    /// The scenario key, such as `solver.tolerance`.
    pub key: &'static str,
    /// What it must be.
    pub requirement: &'static str,
}

pub(crate) fn require(
    holds: bool,
    key: &'static str,
    requirement: &'static str,
) -> Result<(), SettingsError> {
    if holds { Ok(()) } else { Err(SettingsError { key, requirement }) }
}

/// How a step is solved, and when it is done.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(from = "SolverKeys")]
#[schemars(!from, default = "SolverSettings::default", deny_unknown_fields)]
#[non_exhaustive]
pub struct SolverSettings {
    /// The decomposition method.
    pub method: Method,
    /// The bound on the contacts' velocity error, as a share of how fast they move. It means the same
    /// at any time step and load. A table that gives none of the next four keys has it by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accuracy: Option<f64>,
    /// The bound on the relative residual.
    pub tolerance: f64,
    /// The bound on any contact's error over a step, as a share of its smaller body's size.
    pub gap_tolerance: f64,
    /// A step ends after this many sweeps, converged or not.
    pub max_sweeps: u32,
    /// Exactly this many sweeps at every step, whatever the residual.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweeps: Option<u32>,
    /// Sweeps of each subdomain per iteration: the papers' n.
    pub inner_sweeps: u32,
    /// Sweeps of the interface per iteration: the papers' m.
    pub interface_sweeps: u32,
    /// How many sweeps each subdomain gets.
    pub budgets: Budgets,
    /// What speeds up the sweeps.
    pub acceleration: Acceleration,
    /// The arithmetic of the sweeps.
    pub precision: Precision,
    /// Gauss-Seidel or Jacobi.
    pub ordering: Ordering,
    /// Where a GPU solver sweeps the interface.
    pub interface: InterfacePlace,
    /// How MPI ranks join their shared grains. One process has nothing to exchange.
    pub exchange: Exchange,
    /// The rules of thumb of the sweeps.
    pub tuning: SolverTuning,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            accuracy: None,
            tolerance: 1e-4,
            gap_tolerance: 1e-5,
            max_sweeps: 2000,
            sweeps: None,
            inner_sweeps: 1,
            interface_sweeps: 1,
            budgets: Budgets::default(),
            acceleration: Acceleration::default(),
            precision: Precision::default(),
            ordering: Ordering::default(),
            interface: InterfacePlace::default(),
            exchange: Exchange::default(),
            tuning: SolverTuning::default(),
        }
    }
}

impl SolverSettings {
    /// The [`accuracy`](Self::accuracy) of a scenario that sets no bound of its own.
    pub const DEFAULT_ACCURACY: f64 = 1e-2;
    /// A `tolerance` or `gap_tolerance` that any solve meets.
    pub(crate) const UNBOUNDED: f64 = 1.0;

    /// The settings of a scenario without a `[solver]` table: the default accuracy is the only bound.
    pub fn accurate() -> Self {
        let (tolerance, gap_tolerance) = (Self::UNBOUNDED, Self::UNBOUNDED);
        Self { accuracy: Some(Self::DEFAULT_ACCURACY), tolerance, gap_tolerance, ..Self::default() }
    }

    /// The accuracy that solves aim at. With a fixed number of `sweeps` there is none.
    pub fn aimed_accuracy(&self) -> Option<f64> {
        self.accuracy.filter(|_| self.sweeps.is_none())
    }

    /// Checks every value's range.
    pub fn validate(&self) -> Result<(), SettingsError> {
        let positive = |value: f64, key| {
            require(value > 0.0 && value.is_finite(), key, "must be positive and finite")
        };
        let counted = |count: u32, key| require(count > 0, key, "must be at least 1");
        positive(self.accuracy.unwrap_or(1.0), "solver.accuracy")?;
        positive(self.tolerance, "solver.tolerance")?;
        positive(self.gap_tolerance, "solver.gap_tolerance")?;
        counted(self.max_sweeps, "solver.max_sweeps")?;
        counted(self.sweeps.unwrap_or(1), "solver.sweeps")?;
        self.tuning.validate()?;
        counted(self.inner_sweeps, "solver.inner_sweeps")?;
        counted(self.interface_sweeps, "solver.interface_sweeps")
    }

    /// Checks these settings, those of the partition, and that they fit together.
    pub fn validate_with(&self, partition: &PartitionSettings) -> Result<(), SettingsError> {
        self.validate()?;
        partition.validate()?;
        let Budgets::Given(budgets) = &self.budgets else { return Ok(()) };
        let key = "solver.budgets";
        let subdomains = partition.subdomains.map(|subdomains| subdomains.count() as usize);
        require(self.method != Method::Sequential, key, "needs a method with subdomains")?;
        require(!budgets.contains(&0), key, "must give each subdomain at least 1 sweep")?;
        let fits = subdomains == Some(budgets.len());
        require(fits, key, "must hold one count for each of partition.subdomains")
    }

    /// How many times its bound the worst measure of `residual` is. It is infinite if a measure is
    /// not a number.
    ///
    /// This is the only function that knows which bounds there are. Solvers use it both to decide
    /// whether a step has converged, and to estimate how much further they must sweep.
    pub fn excess(&self, residual: &Residual) -> f64 {
        let ratios = [
            residual.relative() / self.tolerance,
            residual.gap() / self.gap_tolerance,
            self.accuracy.map_or(0.0, |accuracy| residual.velocity_error() / accuracy),
        ];
        let or_infinite = |ratio: f64| if ratio.is_nan() { f64::INFINITY } else { ratio };
        ratios.into_iter().map(or_infinite).fold(0.0, f64::max)
    }

    /// Whether a step with this residual has converged: its [`excess`](Self::excess) is at most 1.
    pub fn accepts(&self, residual: &Residual) -> bool {
        self.excess(residual) <= 1.0
    }

    /// The sweeps after which a solve ends, whatever its residual.
    pub fn sweep_limit(&self) -> u32 {
        let limit = self.sweeps.unwrap_or(self.max_sweeps);
        match &self.budgets {
            Budgets::Given(budgets) => budgets.iter().max().map_or(limit, |&most| most.min(limit)),
            Budgets::Rule(_) => limit,
        }
    }
}

/// How bodies are shared out among subdomains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheme {
    /// Recursive bisection, balanced on contacts.
    Bisection,
    /// The papers' grid of equal boxes.
    Grid,
    /// Multilevel bisection of the contact graph, balanced on contacts.
    Graph,
}

/// How many subdomains there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a count such as 8, or a grid such as [3, 3, 3]")]
#[non_exhaustive]
pub enum Subdomains {
    /// This many.
    Count(u32),
    /// This many boxes along x, y and z.
    Grid([u32; 3]),
}

impl Subdomains {
    /// The number of subdomains.
    pub fn count(self) -> u32 {
        match self {
            Self::Count(count) => count,
            Self::Grid(cells) => cells.into_iter().fold(1, u32::saturating_mul),
        }
    }
}

/// How the domain is split. What is left out follows from the scene, never from the machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PartitionSettings {
    /// Bisection, unless `subdomains` is a grid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scheme: Option<Scheme>,
    /// By default a power of two that grows with the number of free bodies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subdomains: Option<Subdomains>,
    /// The domain is partitioned anew after this many steps.
    pub every: u32,
    /// It is also partitioned anew once a subdomain's contacts are this far from the mean, as a
    /// share of it. A grid is not.
    pub max_imbalance: f64,
}

impl Default for PartitionSettings {
    fn default() -> Self {
        Self { scheme: None, subdomains: None, every: 50, max_imbalance: 0.05 }
    }
}

impl PartitionSettings {
    /// Checks every value's range, and that they fit together.
    pub fn validate(&self) -> Result<(), SettingsError> {
        require(self.every > 0, "partition.every", "must be at least 1")?;
        let bounded = self.max_imbalance > 0.0 && self.max_imbalance.is_finite();
        require(bounded, "partition.max_imbalance", "must be positive and finite")?;
        let key = "partition.subdomains";
        let count = self.subdomains.map_or(1, Subdomains::count);
        require((1..=65_536).contains(&count), key, "must be between 1 and 65,536")?;
        let is_grid = matches!(self.subdomains, Some(Subdomains::Grid(_)));
        let fits = !is_grid || self.scheme.is_none_or(|scheme| scheme == Scheme::Grid);
        require(fits, key, "must be a single count unless the scheme is \"grid\"")
    }
}
