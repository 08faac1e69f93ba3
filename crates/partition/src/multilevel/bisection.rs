//! Cuts a graph in two, and improves the cut by moving single vertices (Fiduccia and Mattheyses 1982).

use std::collections::BinaryHeap;

use super::graph::WeightedGraph;

/// A graph of at most this many vertices is cut directly.
const COARSEST: usize = 100;
/// So is one whose matching keeps more than this share of its vertices.
const LEAST_SHRINKING: f64 = 0.9;
/// The vertices from which a first side is grown on such a graph. The best cut is kept.
const SEEDS: usize = 8;
/// A side may miss its weight by this share of the whole, or by a mean vertex if that is more.
const SLACK: f64 = 0.002;
/// The most passes of moves at one level.
const PASSES: usize = 10;
/// A pass ends once a tenth of the vertices in a row were moved without leading to a better cut.
/// These are the least and the most such moves.
const FRUITLESS_MOVES: [usize; 2] = [20, 200];

/// Whether each vertex lies in the first of two sides that are weakly joined. That side weighs
/// about `first_weight`.
pub(super) fn bisect(graph: &WeightedGraph, first_weight: i64) -> Vec<bool> {
    if graph.len() > COARSEST {
        let (pair_of, pairs) = graph.matching(2 * graph.total_weight() / COARSEST as i64);
        if pairs as f64 <= LEAST_SHRINKING * graph.len() as f64 {
            let coarse = bisect(&graph.contracted(&pair_of, pairs), first_weight);
            let sides = pair_of.iter().flatten().map(|&pair| coarse[pair as usize]).collect();
            return Bisection::new(graph, sides, first_weight).refined().in_first;
        }
    }
    // Moves go to the side that is too light, so refining a side of one vertex makes it grow.
    let grow = |seed: usize| {
        let sides = (0..graph.len()).map(|vertex| vertex == seed * graph.len() / SEEDS).collect();
        Bisection::new(graph, sides, first_weight).refined()
    };
    (0..SEEDS).map(grow).min_by_key(Bisection::cost).map_or_else(Vec::new, |best| best.in_first)
}

/// How bad a bisection is. Balance comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    weight_beyond_slack: i64,
    cut: i64,
}

/// A vertex that may be moved. The queue gives the largest gain first, and then the newest entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    gain: i64,
    moves_before: usize,
    vertex: usize,
}

struct Bisection<'a> {
    graph: &'a WeightedGraph,
    in_first: Vec<bool>,
    /// How much moving each vertex to the other side would lower the cut.
    gains: Vec<i64>,
    /// The summed strength of the edges between the sides.
    cut: i64,
    /// How much more the first side weighs than it should.
    surplus: i64,
    slack: i64,
}

impl<'a> Bisection<'a> {
    fn new(graph: &'a WeightedGraph, in_first: Vec<bool>, first_weight: i64) -> Self {
        let (mut gains, mut cut, mut surplus) = (vec![0; graph.len()], 0, -first_weight);
        for (vertex, &is_first) in in_first.iter().enumerate() {
            for edge in graph.edges(vertex) {
                let (strength, crosses) =
                    (i64::from(edge.strength), in_first[edge.to as usize] != is_first);
                gains[vertex] += if crosses { strength } else { -strength };
                cut += if crosses && is_first { strength } else { 0 };
            }
            surplus += if is_first { graph.weights[vertex] } else { 0 };
        }
        let slack = graph.total_weight() as f64 * SLACK.max(1.0 / graph.len() as f64);
        Self { graph, in_first, gains, cut, surplus, slack: slack as i64 }
    }

    fn cost(&self) -> Cost {
        Cost { weight_beyond_slack: (self.surplus.abs() - self.slack).max(0), cut: self.cut }
    }

    fn refined(mut self) -> Self {
        for _ in 0..PASSES {
            let before = self.cost();
            self.pass();
            if self.cost() == before {
                break;
            }
        }
        self
    }

    /// Moves vertices off the heavier side, each at most once, also where that worsens the cut.
    /// Then it goes back to the best state on the way.
    fn pass(&mut self) {
        let graph = self.graph;
        // The queues of the second side and of the first. An entry is stale once its gain has changed.
        let mut queues = [BinaryHeap::new(), BinaryHeap::new()];
        for vertex in (0..graph.len()).filter(|&vertex| self.is_at_cut(vertex)) {
            self.enqueue(&mut queues, vertex, 0);
        }
        let mut unqueued = [0..graph.len(), 0..graph.len()];
        let (mut has_moved, mut moves) = (vec![false; graph.len()], Vec::new());
        let (mut best, mut best_moves) = (self.cost(), 0);
        let patience = (graph.len() / 10).clamp(FRUITLESS_MOVES[0], FRUITLESS_MOVES[1]);
        while moves.len() < best_moves + patience {
            let from_first = self.surplus > 0;
            let side = usize::from(from_first);
            let is_movable =
                |vertex: usize| !has_moved[vertex] && self.in_first[vertex] == from_first;
            let queued = std::iter::from_fn(|| queues[side].pop())
                .find(|entry| is_movable(entry.vertex) && entry.gain == self.gains[entry.vertex]);
            // In a graph of separate pieces, the heavier side may have no vertex at the cut.
            let any = || unqueued[side].find(|&vertex| is_movable(vertex));
            let Some(vertex) = queued.map(|entry| entry.vertex).or_else(any) else { break };

            self.flip(vertex);
            has_moved[vertex] = true;
            moves.push(vertex);
            for edge in graph.edges(vertex).iter().filter(|edge| !has_moved[edge.to as usize]) {
                self.enqueue(&mut queues, edge.to as usize, moves.len());
            }
            if self.cost() < best {
                (best, best_moves) = (self.cost(), moves.len());
            }
        }
        moves[best_moves..].iter().for_each(|&vertex| self.flip(vertex));
    }

    fn enqueue(&self, queues: &mut [BinaryHeap<Candidate>; 2], vertex: usize, moves_before: usize) {
        let candidate = Candidate { gain: self.gains[vertex], moves_before, vertex };
        queues[usize::from(self.in_first[vertex])].push(candidate);
    }

    fn is_at_cut(&self, vertex: usize) -> bool {
        let mut edges = self.graph.edges(vertex).iter();
        edges.any(|edge| self.in_first[edge.to as usize] != self.in_first[vertex])
    }

    /// Moves a vertex to the other side.
    fn flip(&mut self, vertex: usize) {
        let (is_first, weight) = (!self.in_first[vertex], self.graph.weights[vertex]);
        self.in_first[vertex] = is_first;
        self.surplus += if is_first { weight } else { -weight };
        self.cut -= self.gains[vertex];
        self.gains[vertex] = -self.gains[vertex];
        for edge in self.graph.edges(vertex) {
            let (other, change) = (edge.to as usize, 2 * i64::from(edge.strength));
            self.gains[other] += if self.in_first[other] == is_first { -change } else { change };
        }
    }
}
