//! A graph with weighted vertices and edges, and how it is made coarser.

use std::cmp::Reverse;

/// An edge as one of its two vertices sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub to: u32,
    /// The contacts that it stands for.
    pub strength: u32,
}

/// An undirected graph. Each edge is listed at both of its vertices.
#[derive(Debug)]
pub(super) struct WeightedGraph {
    pub weights: Vec<i64>,
    /// Where each vertex's edges begin, and then where the last one's end.
    starts: Vec<usize>,
    edges: Vec<Edge>,
}

impl WeightedGraph {
    /// The graph of these `pairs` of different vertices. A pair that repeats gives a stronger edge.
    pub fn new(weights: Vec<i64>, pairs: impl Iterator<Item = (u32, u32)>) -> Self {
        let mut arcs: Vec<[u32; 2]> = pairs.flat_map(|(a, b)| [[a, b], [b, a]]).collect();
        arcs.sort_unstable();
        let (mut starts, mut edges) = (vec![0; weights.len() + 1], Vec::new());
        for same in arcs.chunk_by(|a, b| a == b) {
            let [from, to] = same[0];
            starts[from as usize + 1] += 1;
            edges.push(Edge { to, strength: same.len() as u32 });
        }
        for vertex in 0..weights.len() {
            starts[vertex + 1] += starts[vertex];
        }
        Self { weights, starts, edges }
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn total_weight(&self) -> i64 {
        self.weights.iter().sum()
    }

    pub fn edges(&self, vertex: usize) -> &[Edge] {
        &self.edges[self.starts[vertex]..self.starts[vertex + 1]]
    }

    /// Heavy-edge matching: pairs each vertex with the free neighbour that it is most strongly
    /// joined to, unless they would weigh more than `heaviest`. Returns the number of each vertex's
    /// pair, and the number of pairs. A vertex that finds no neighbour is a pair by itself.
    pub fn matching(&self, heaviest: i64) -> (Vec<Option<u32>>, usize) {
        // Vertices with few neighbours choose first, as they are the likeliest to be left alone.
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by_key(|&vertex| self.edges(vertex).len());
        let (mut pair_of, mut pairs) = (vec![None; self.len()], 0);
        for vertex in order {
            if pair_of[vertex].is_some() {
                continue;
            }
            let weight = |edge: &Edge| self.weights[vertex] + self.weights[edge.to as usize];
            let is_free =
                |edge: &&Edge| pair_of[edge.to as usize].is_none() && weight(edge) <= heaviest;
            let free = self.edges(vertex).iter().filter(is_free);
            if let Some(edge) = free.max_by_key(|edge| (edge.strength, Reverse(weight(edge)))) {
                pair_of[edge.to as usize] = Some(pairs);
            }
            pair_of[vertex] = Some(pairs);
            pairs += 1;
        }
        (pair_of, pairs as usize)
    }

    /// The graph of `count` vertices in which each vertex has become its target. Vertices with the
    /// same target are merged, and those without one are left out.
    pub fn contracted(&self, targets: &[Option<u32>], count: usize) -> Self {
        let kept = targets.iter().zip(0..).filter_map(|(&target, vertex)| Some((target?, vertex)));
        let mut members: Vec<(u32, usize)> = kept.collect();
        members.sort_unstable();
        let mut graph = Self { weights: Vec::new(), starts: vec![0], edges: Vec::new() };
        // The place in `graph.edges` of the latest edge to each new vertex.
        let mut latest: Vec<Option<usize>> = vec![None; count];
        for group in members.chunk_by(|a, b| a.0 == b.0) {
            let (own, start) = (group[0].0, graph.edges.len());
            for edge in group.iter().flat_map(|&(_, vertex)| self.edges(vertex)) {
                let Some(to) = targets[edge.to as usize].filter(|&to| to != own) else { continue };
                match latest[to as usize].filter(|&place| place >= start) {
                    Some(place) => graph.edges[place].strength += edge.strength,
                    None => {
                        latest[to as usize] = Some(graph.edges.len());
                        graph.edges.push(Edge { to, strength: edge.strength });
                    }
                }
            }
            graph.weights.push(group.iter().map(|&(_, vertex)| self.weights[vertex]).sum());
            graph.starts.push(graph.edges.len());
        }
        graph
    }
}
