//! Subdomains from the contact graph, by METIS (Karypis and Kumar 1998).

use std::sync::{Mutex, PoisonError};

use metis::option::{Seed, UFactor};
use metis::{Graph, Idx};

/// With fewer grains than this to a subdomain, METIS leaves some empty and prints complaints.
const LEAST_GRAINS: usize = 16;
/// METIS takes whole weights, so the mean one is scaled to this.
const MEAN_WEIGHT: f64 = 50.0;

/// METIS keeps its random numbers in a global, so it repeats only when called one at a time.
static METIS: Mutex<()> = Mutex::new(());

/// A subdomain for each body of positive weight, such that few of `links` join two subdomains.
/// `None` where the graph is too small to be worth it, or too large for METIS's indices.
pub(crate) fn owners(
    weights: &[f64],
    links: impl Iterator<Item = [u32; 2]>,
    count: u32,
) -> Option<Vec<Option<u32>>> {
    let mut vertices: Idx = 0;
    let number = |&weight: &f64| {
        vertices += Idx::from(weight > 0.0);
        (weight > 0.0).then_some(vertices - 1)
    };
    let vertex: Vec<Option<Idx>> = weights.iter().map(number).collect();
    if count < 2 || (vertices as usize) < LEAST_GRAINS * count as usize {
        return None;
    }
    let ends = links.filter_map(|[a, b]| vertex[a as usize].zip(vertex[b as usize]));
    let mut arcs: Vec<[Idx; 2]> = ends.flat_map(|(a, b)| [[a, b], [b, a]]).collect();
    Idx::try_from(arcs.len()).ok()?;
    arcs.sort_unstable();

    let mut starts = vec![0; vertices as usize + 1];
    let (mut neighbours, mut strengths) = (Vec::new(), Vec::new());
    for same in arcs.chunk_by(|a, b| a == b) {
        starts[same[0][0] as usize + 1] += 1;
        neighbours.push(same[0][1]);
        strengths.push(same.len() as Idx);
    }
    for index in 1..starts.len() {
        starts[index] += starts[index - 1];
    }
    let scale = MEAN_WEIGHT * f64::from(vertices) / weights.iter().sum::<f64>();
    let loaded = weights.iter().filter(|&&weight| weight > 0.0);
    let weights: Vec<Idx> = loaded.map(|weight| (weight * scale).ceil() as Idx).collect();

    let mut parts = vec![0; vertices as usize];
    let _alone = METIS.lock().unwrap_or_else(PoisonError::into_inner);
    Graph::new(1, count as Idx, &starts, &neighbours)
        .ok()?
        .set_vwgt(&weights)
        .set_adjwgt(&strengths)
        .set_option(Seed(1))
        .set_option(UFactor(5))
        .part_recursive(&mut parts)
        .ok()?;
    Some(vertex.into_iter().map(|vertex| Some(parts[vertex? as usize] as u32)).collect())
}
