//! Subdomains from the contact graph, by multilevel recursive bisection (Karypis and Kumar 1998).
//!
//! A graph is coarsened by merging neighbours until it is small. The small graph is cut in two, and
//! the cut is refined at each level on the way back. Each half is then divided in the same way.
//!
//! This is the method of METIS. That library is not used because each call takes over the process's
//! `SIGTERM` and `SIGABRT`, and draws from the C library's one random sequence. Here the result
//! depends on the graph alone.

mod bisection;
mod graph;

use self::bisection::bisect;
use self::graph::WeightedGraph;

/// With fewer grains than this to a subdomain, the graph is too coarse to balance.
const LEAST_GRAINS: usize = 16;
/// Weights are whole numbers, so that their sums are exact. The mean one is scaled to this.
const MEAN_WEIGHT: f64 = 1000.0;

/// A subdomain for each body of positive weight, such that few of `links` join two subdomains.
/// `None` where the graph is too small to be worth it.
pub(crate) fn owners(
    weights: &[f64],
    links: impl Iterator<Item = [u32; 2]>,
    count: u32,
) -> Option<Vec<Option<u32>>> {
    let (vertex_of, vertices) = number(weights.iter().map(|&weight| weight > 0.0));
    if count < 2 || vertices < LEAST_GRAINS * count as usize {
        return None;
    }
    let scale = MEAN_WEIGHT * vertices as f64 / weights.iter().sum::<f64>();
    let loaded = weights.iter().filter(|&&weight| weight > 0.0);
    let weights = loaded.map(|weight| (weight * scale).ceil() as i64).collect();
    let edges = links.filter_map(|[a, b]| vertex_of[a as usize].zip(vertex_of[b as usize]));
    let parts = divide(&WeightedGraph::new(weights, edges), count);
    Some(vertex_of.into_iter().map(|vertex| Some(parts[vertex? as usize])).collect())
}

/// For each vertex, one of `count` parts of about equal weight.
fn divide(graph: &WeightedGraph, count: u32) -> Vec<u32> {
    if count == 1 || graph.len() == 0 {
        return vec![0; graph.len()];
    }
    let first_count = count / 2;
    let in_first = bisect(graph, graph.total_weight() * i64::from(first_count) / i64::from(count));
    let divide_half = |first: bool, count: u32| {
        let (targets, vertices) = number(in_first.iter().map(|&side| side == first));
        divide(&graph.contracted(&targets, vertices), count).into_iter()
    };
    let (mut first, mut second) =
        rayon::join(|| divide_half(true, first_count), || divide_half(false, count - first_count));
    let next = |&is_first: &bool| {
        if is_first { first.next() } else { second.next().map(|part| first_count + part) }
    };
    in_first.iter().filter_map(next).collect()
}

/// A number for each item that is `chosen`, counting from 0, and how many there are.
fn number(chosen: impl Iterator<Item = bool>) -> (Vec<Option<u32>>, usize) {
    let mut count = 0;
    let next = |is_chosen: bool| {
        count += u32::from(is_chosen);
        is_chosen.then(|| count - 1)
    };
    (chosen.map(next).collect(), count as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The parts of bodies of equal weight: their sizes, and the links between them.
    fn sizes_and_cut(bodies: u32, links: &[[u32; 2]], count: u32) -> (Vec<usize>, usize) {
        let parts = owners(&vec![1.0; bodies as usize], links.iter().copied(), count).unwrap();
        let size = |part| parts.iter().filter(|&&owner| owner == Some(part)).count();
        let cut = links.iter().filter(|&&[a, b]| parts[a as usize] != parts[b as usize]);
        ((0..count).map(size).collect(), cut.count())
    }

    #[test]
    fn a_lattice_is_cut_nearly_as_well_as_by_planes() {
        let (length, width) = (32, 16);
        let bodies = length * width * width;
        // The bodies are numbered out of order, so that their indices give no hint.
        let body = |[x, y, z]: [u32; 3]| (x + length * (y + width * z)) * 2731 % bodies;
        let mut links = Vec::new();
        for index in 0..bodies {
            let at = [index % length, index / length % width, index / length / width];
            for (axis, end) in [length, width, width].into_iter().enumerate() {
                let mut next = at;
                next[axis] += 1;
                links.extend((next[axis] < end).then(|| [body(at), body(next)]));
            }
        }
        // One plane gives two cubes, and five planes give sixteen.
        for (count, by_planes) in [(2, 256), (16, 3 * 256 + 2 * 512)] {
            let (sizes, cut) = sizes_and_cut(bodies, &links, count);
            println!("{count} parts: {cut} links cut, against {by_planes}; sizes {sizes:?}");
            assert!(cut as f64 <= 1.3 * f64::from(by_planes), "{count} parts: {cut}");
            let mean = f64::from(bodies / count);
            assert!(sizes.iter().all(|&size| (size as f64 / mean - 1.0).abs() < 0.02), "{sizes:?}");
        }
    }

    #[test]
    fn separate_chains_a_star_and_lone_bodies_are_shared_evenly() {
        let chains: Vec<_> = (0..600).filter(|a| a % 200 != 199).map(|a| [a, a + 1]).collect();
        let star: Vec<_> = (1..600).map(|leaf| [0, leaf]).collect();
        for (links, most_cut) in [(chains, 2), (star, 402), (Vec::new(), 0)] {
            let (sizes, cut) = sizes_and_cut(600, &links, 3);
            assert!(sizes.iter().all(|size| size.abs_diff(200) <= 3), "{sizes:?}");
            assert!(cut <= most_cut, "{cut}");
        }
    }
}
