//! Quickhull (Barber, Dobkin and Huhdanpaa, 1996) on Shewchuk's exact orientation test.
//!
//! Every decision is exact, so the triangles that a point sees always form a disc, whatever the
//! input. Tolerances come afterwards, in `merge`.

use std::collections::VecDeque;

use glam::DVec3;

/// A triangle of a closed surface.
#[derive(Clone, Copy, Debug)]
pub(super) struct HullTriangle {
    /// Point indices, anticlockwise seen from outside.
    pub corners: [u32; 3],
    /// The triangle beyond the edge from each corner to the next.
    pub beyond: [u32; 3],
}

impl HullTriangle {
    /// Where `point`, which must be a corner, stands among the corners.
    pub fn place_of(&self, point: u32) -> usize {
        usize::from(self.corners[1] == point) + 2 * usize::from(self.corners[2] == point)
    }
}

/// Four points far from each other, the last below the first three, and its distance from their plane.
pub(super) fn widest_tetrahedron(points: &[DVec3]) -> ([u32; 4], f64) {
    let farthest = |measure: &dyn Fn(DVec3) -> f64| {
        let scores = points.iter().map(|&point| measure(point)).zip(0..);
        let index: u32 = scores.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1);
        (index, points[index as usize])
    };
    let (i, a) = farthest(&|p| p.length_squared());
    let (j, b) = farthest(&|p| p.distance_squared(a));
    let (k, c) = farthest(&|p| (b - a).cross(p - a).length_squared());
    let normal = (b - a).cross(c - a).normalize_or_zero();
    let (l, d) = farthest(&|p| normal.dot(p - a).abs());
    let height = normal.dot(d - a);
    // Among nearly collinear points the normal is rounding noise, but the width is not.
    let width = (b - a).normalize_or_zero().cross(c - a).length();
    (if height < 0.0 { [i, j, k, l] } else { [j, i, k, l] }, height.abs().min(width))
}

/// The hull of `points`, grown from a [`widest_tetrahedron`] that has volume.
pub(super) fn triangulate(points: &[DVec3], [a, b, c, d]: [u32; 4]) -> Vec<HullTriangle> {
    let mut hull = Hull { points, starting_at: vec![0; points.len()], ..Hull::default() };
    let first = [
        HullTriangle { corners: [a, b, c], beyond: [1, 2, 3] },
        HullTriangle { corners: [b, a, d], beyond: [0, 3, 2] },
        HullTriangle { corners: [c, b, d], beyond: [0, 1, 3] },
        HullTriangle { corners: [a, c, d], beyond: [0, 2, 1] },
    ];
    hull.fresh = first.map(|triangle| hull.insert(triangle)).into();
    hull.orphans.extend(0..points.len() as u32);
    hull.adopt_orphans();
    while let Some(facet) = hull.waiting.pop_front() {
        if let Some((_, apex)) = hull.facets[facet as usize].farthest {
            hull.remove_visible(facet, apex);
            hull.close_horizon(apex);
            hull.adopt_orphans();
        }
    }
    hull.into_triangles()
}

struct Facet {
    triangle: HullTriangle,
    alive: bool,
    /// Points above this facet. A point waits at one facet only.
    outside: Vec<u32>,
    /// The highest of them, after its height.
    farthest: Option<(f64, u32)>,
}

/// An edge between a removed facet and one that stays.
struct HorizonEdge {
    from: u32,
    to: u32,
    kept: u32,
}

#[derive(Default)]
struct Hull<'a> {
    points: &'a [DVec3],
    facets: Vec<Facet>,
    vacant: Vec<u32>,
    waiting: VecDeque<u32>,
    horizon: Vec<HorizonEdge>,
    fresh: Vec<u32>,
    orphans: Vec<u32>,
    /// For each point of the horizon, the fresh facet whose base starts there.
    starting_at: Vec<u32>,
}

impl Hull<'_> {
    /// A multiple of the height of `point` above `facet`, with the exact sign.
    fn height(&self, facet: u32, point: u32) -> f64 {
        let at = |index: u32| {
            let DVec3 { x, y, z } = self.points[index as usize];
            robust::Coord3D { x, y, z }
        };
        let corners @ [a, b, c] = self.facets[facet as usize].triangle.corners;
        if corners.contains(&point) {
            0.0
        } else {
            -robust::orient3d(at(a), at(b), at(c), at(point))
        }
    }

    fn insert(&mut self, triangle: HullTriangle) -> u32 {
        let facet = Facet { triangle, alive: true, outside: Vec::new(), farthest: None };
        if let Some(index) = self.vacant.pop() {
            self.facets[index as usize] = facet;
            return index;
        }
        self.facets.push(facet);
        self.facets.len() as u32 - 1
    }

    fn remove(&mut self, index: u32) {
        let facet = &mut self.facets[index as usize];
        (facet.alive, facet.farthest) = (false, None);
        self.orphans.extend(std::mem::take(&mut facet.outside));
        self.vacant.push(index);
    }

    /// Removes the facets that `apex` sees, spreading from `seen`, and notes their horizon.
    fn remove_visible(&mut self, seen: u32, apex: u32) {
        let mut next = self.vacant.len();
        self.remove(seen);
        while let Some(&removed) = self.vacant.get(next) {
            next += 1;
            let HullTriangle { corners, beyond } = self.facets[removed as usize].triangle;
            for (side, kept) in beyond.into_iter().enumerate() {
                if !self.facets[kept as usize].alive {
                    continue;
                }
                if self.height(kept, apex) > 0.0 {
                    self.remove(kept);
                } else {
                    let (from, to) = (corners[side], corners[(side + 1) % 3]);
                    self.horizon.push(HorizonEdge { from, to, kept });
                }
            }
        }
    }

    /// Joins each edge of the horizon to `apex`.
    fn close_horizon(&mut self, apex: u32) {
        self.fresh.clear();
        while let Some(HorizonEdge { from, to, kept }) = self.horizon.pop() {
            let facet = self.insert(HullTriangle { corners: [from, to, apex], beyond: [kept; 3] });
            let kept = &mut self.facets[kept as usize].triangle;
            kept.beyond[kept.place_of(to)] = facet;
            self.starting_at[from as usize] = facet;
            self.fresh.push(facet);
        }
        for &facet in &self.fresh {
            let triangle = &mut self.facets[facet as usize].triangle;
            let next = self.starting_at[triangle.corners[1] as usize];
            triangle.beyond[1] = next;
            self.facets[next as usize].triangle.beyond[2] = facet;
        }
    }

    /// Hands each orphan to a fresh facet below it. The others are inside the hull.
    fn adopt_orphans(&mut self) {
        while let Some(point) = self.orphans.pop() {
            let mut heights = self.fresh.iter().map(|&facet| (facet, self.height(facet, point)));
            let Some((index, height)) = heights.find(|&(_, height)| height > 0.0) else { continue };
            let facet = &mut self.facets[index as usize];
            if facet.outside.is_empty() {
                self.waiting.push_back(index);
            }
            facet.outside.push(point);
            if facet.farthest.is_none_or(|(best, _)| height > best) {
                facet.farthest = Some((height, point));
            }
        }
    }

    fn into_triangles(self) -> Vec<HullTriangle> {
        let renumbered = ranks(self.facets.iter().map(|facet| facet.alive));
        let alive = self.facets.iter().filter(|facet| facet.alive);
        alive
            .map(|Facet { triangle, .. }| HullTriangle {
                corners: triangle.corners,
                beyond: triangle.beyond.map(|facet| renumbered[facet as usize]),
            })
            .collect()
    }
}

/// The index that each item has once those not `kept` are gone.
pub(super) fn ranks(kept: impl Iterator<Item = bool>) -> Vec<u32> {
    kept.scan(0, |count, kept| Some(std::mem::replace(count, *count + u32::from(kept)))).collect()
}
