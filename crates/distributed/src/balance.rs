//! Cutting space into subdomains of equal work, from a sample of every rank's bodies and contacts.

use glam::DVec3;
use granum_core::{PartitionSettings, Scheme, Subdomains};
use granum_partition::{Cuts, WeightedPoint};
use granum_sim::Simulation;

use crate::cluster::RankRun;
use crate::home::{Home, pair_location};
use crate::world::World;

/// The points that cuts are drawn from: this many, or this many per rank if that is more. Chance
/// then puts two subdomains out of balance by 0.3 %, and hundreds by 2 % each.
const POINTS: usize = 1 << 17;
const POINTS_PER_RANK: usize = 2048;

/// The subdomains, and how well they served when they were new.
#[derive(Clone, Debug, PartialEq)]
pub struct RankDecomposition {
    pub cuts: Cuts,
    /// The step before which they were drawn.
    pub step: u64,
    /// Their [`imbalance`] then, once it is known.
    pub first_imbalance: Option<f64>,
}

/// How far the largest of the ranks' `work` lies above the mean, as a share of it. A unit of work
/// is a contact, or a body that the rank owns.
pub fn imbalance(world: World, work: usize) -> f64 {
    let (most, sum) = world.merge((work, work), |a, b| (a.0.max(b.0), a.1 + b.1));
    (most * world.size) as f64 / sum.max(1) as f64 - 1.0
}

fn is_grid(settings: &PartitionSettings) -> bool {
    settings.scheme == Some(Scheme::Grid)
        || matches!(settings.subdomains, Some(Subdomains::Grid(_)))
}

impl RankDecomposition {
    /// For the bodies of all ranks at these `homes`.
    pub fn draw(run: &RankRun, simulation: &Simulation, homes: &[Home]) -> Self {
        let (world, count) = (run.world, run.world.size as u32);
        let is_placed = |&body: &usize| {
            let is_here = simulation.ownership().owns(body) && simulation.present()[body];
            is_here && !homes[body].is_everywhere()
        };
        let bodies = (0..homes.len()).filter(is_placed).map(|body| homes[body].centre);
        let contacts = simulation.contacts().iter().map(|at| pair_location(homes, at.bodies));
        let points = bodies.chain(contacts);
        let total = world.merge(points.clone().count(), |a, b| a + b);
        let share = POINTS.max(POINTS_PER_RANK * run.world.size) as f64 / total as f64;
        // Not every n-th point, which could fall in step with the rows of a lattice.
        let is_drawn =
            |index: u32| (f64::from(index) * std::f64::consts::GOLDEN_RATIO).fract() < share;
        let sample = points.zip(0..).filter_map(|(point, index)| is_drawn(index).then_some(point));
        let words =
            world.gather(sample.collect()).map(|all| cut(&run.settings.partition, all, count));
        let words = words
            .inspect(|words| world.broadcast(words))
            .unwrap_or_else(|| world.receive_broadcast());
        let cuts = Cuts::from_words(&words, count).expect("the leader draws sound cuts");
        Self { cuts, step: simulation.steps(), first_imbalance: None }
    }

    /// Whether to draw anew before `step`, by the rule of a single process.
    pub fn is_stale(&self, settings: &PartitionSettings, step: u64, imbalance: f64) -> bool {
        let (limit, first) = (settings.max_imbalance, self.first_imbalance.unwrap_or(0.0));
        step.saturating_sub(self.step) >= settings.every.into()
            || !is_grid(settings) && imbalance > limit.max(first + 0.5 * limit)
    }
}

fn cut(settings: &PartitionSettings, points: Vec<DVec3>, count: u32) -> Vec<u64> {
    let mut loads: Vec<_> =
        points.into_iter().map(|position| WeightedPoint::new(position, 1.0)).collect();
    let cuts = match settings.subdomains {
        Some(Subdomains::Grid(cells)) => Cuts::grid(&loads, cells),
        _ if is_grid(settings) => Cuts::grid(&loads, Cuts::grid_cells(&loads, count)),
        _ => Cuts::bisection(&mut loads, count),
    };
    cuts.to_words()
}
