//! Drawing a partition: the schemes, and their balance on contacts.

use granum_core::{PartitionSettings, Scheme, Subdomains};
use rayon::prelude::*;

use crate::Sharing;
use crate::contact_graph::{ContactGraph, TASK};
use crate::cuts::{Cuts, WeightedPoint};
use crate::multilevel;
use crate::split::imbalances;

/// Attempts at a balanced partition, each with weights corrected by the imbalance of the last.
const ATTEMPTS: usize = 8;

/// Says which subdomain a body lies in.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum SubdomainMap {
    /// By its position.
    Regions(Cuts),
    /// By its index.
    Owners(Vec<u32>),
}

/// A [`SubdomainMap`] applied to one step.
pub(crate) struct Assignment {
    pub map: SubdomainMap,
    /// Each body's subdomain.
    pub owners: Vec<u32>,
    /// The contacts of each subdomain, then those of the interface.
    pub lists: Vec<Vec<u32>>,
    /// The farthest that a subdomain's contacts are from the mean, as a share of it.
    pub imbalance: f64,
}

/// The scheme that `settings` name or imply.
pub(crate) fn scheme(settings: &PartitionSettings) -> Scheme {
    settings.scheme.unwrap_or(match settings.subdomains {
        Some(Subdomains::Grid(_)) => Scheme::Grid,
        _ => Scheme::Bisection,
    })
}

impl SubdomainMap {
    pub fn apply(self, graph: &ContactGraph, sharing: Sharing, count: u32) -> Assignment {
        let owners = match &self {
            Self::Regions(cuts) => {
                let bodies = graph.problem.bodies().par_iter().with_min_len(TASK);
                bodies.map(|body| cuts.locate(body.position)).collect()
            }
            Self::Owners(owners) => owners.clone(),
        };
        let lists = graph.assign(sharing, &self, &owners, count);
        let counts = lists[..count as usize].iter().map(Vec::len);
        let imbalance = imbalances(counts).map(f64::abs).fold(0.0, f64::max);
        Assignment { map: self, owners, lists, imbalance }
    }

    /// A new partition into `count` subdomains.
    pub fn draw(
        graph: &ContactGraph,
        settings: &PartitionSettings,
        sharing: Sharing,
        count: u32,
    ) -> Assignment {
        let scheme = scheme(settings);
        if (scheme, sharing) == (Scheme::Bisection, Sharing::Grains) {
            // Contacts go by their midpoints, so those can be shared out exactly.
            let point = |contact| WeightedPoint { position: graph.midpoint(contact), weight: 1.0 };
            let mut points: Vec<WeightedPoint> = graph.contacts().map(point).collect();
            let cuts = Cuts::bisection(&mut points, count);
            return Self::Regions(cuts).apply(graph, sharing, count);
        }
        let mut weights = vec![0.0; graph.free.len()];
        for contact in graph.contacts() {
            for body in graph.locating_bodies(contact) {
                weights[body as usize] += 0.5;
            }
        }
        let attempt = |weights: &[f64]| {
            let map = match (scheme, settings.subdomains) {
                (_, Some(Subdomains::Grid(cells))) => {
                    Self::Regions(Cuts::grid(&points(graph, weights), cells))
                }
                _ => Self::weighted(graph, scheme, weights, count),
            };
            map.apply(graph, sharing, count)
        };
        // A subdomain sweeps fewer contacts than its grains have, since it loses some across its
        // boundary. How many shows only once the boundary is drawn.
        let mut best = attempt(&weights);
        let mut shortfall = corrections(&best, &weights);
        for _ in 1..ATTEMPTS {
            if scheme == Scheme::Grid || best.imbalance <= 0.4 * settings.max_imbalance {
                break;
            }
            weights.iter_mut().zip(&shortfall).for_each(|(weight, factor)| *weight *= factor);
            let next = attempt(&weights);
            shortfall = corrections(&next, &weights);
            if next.imbalance < best.imbalance {
                best = next;
            }
        }
        best
    }

    fn weighted(graph: &ContactGraph, scheme: Scheme, weights: &[f64], count: u32) -> Self {
        let mut points = points(graph, weights);
        if scheme == Scheme::Grid {
            return Self::Regions(Cuts::grid(&points, Cuts::grid_cells(&points, count)));
        }
        let cuts = Cuts::bisection(&mut points, count);
        let links = graph.contacts().map(|contact| graph.locating_bodies(contact));
        let links = links.filter(|[a, b]| a != b);
        match (scheme == Scheme::Graph).then(|| multilevel::owners(weights, links, count)).flatten()
        {
            // Bodies outside the graph, such as grains in flight, go by their position.
            Some(owners) => {
                let place = |(owner, body): (Option<u32>, u32)| {
                    owner.unwrap_or_else(|| cuts.locate(graph.position(body)))
                };
                Self::Owners(owners.into_iter().zip(0..).map(place).collect())
            }
            None => Self::Regions(cuts),
        }
    }
}

fn points(graph: &ContactGraph, weights: &[f64]) -> Vec<WeightedPoint> {
    let loaded = weights.iter().zip(0..).filter(|(weight, _)| **weight > 0.0);
    loaded.map(|(&weight, body)| WeightedPoint { position: graph.position(body), weight }).collect()
}

/// For each body, the contacts that its subdomain sweeps per unit of the weight that it was given.
fn corrections(assignment: &Assignment, weights: &[f64]) -> Vec<f64> {
    let mut given = vec![1.0; assignment.lists.len()];
    for (&owner, weight) in assignment.owners.iter().zip(weights) {
        given[owner as usize] += weight;
    }
    let factor = |owner: usize| (assignment.lists[owner].len() as f64 + 1.0) / given[owner];
    assignment.owners.iter().map(|&owner| factor(owner as usize)).collect()
}
