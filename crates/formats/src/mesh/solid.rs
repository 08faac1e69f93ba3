//! The solid that a mesh's triangles enclose, whatever their winding.

use glam::{DMat3, DVec3};
use granum_core::MassProperties;

use super::SurfaceMesh;

/// How far the surface integrals of a closed mesh may be from their exact values. It admits the
/// pinholes and unwelded seams of a scan.
const LEAK: f64 = 1e-2;

impl SurfaceMesh {
    /// Winds the triangles anticlockwise as seen from outside, and returns the mass properties of
    /// what they enclose, or `None` if they are not a closed surface.
    pub(crate) fn orient(&mut self) -> Option<MassProperties> {
        let origin = self.vertices.iter().sum::<DVec3>() / self.vertices.len() as f64;
        let mut sums = Integrals::ZERO;
        for (flipped, triangle) in self.flips().into_iter().zip(&mut self.triangles) {
            triangle.swap(1, 1 + usize::from(flipped));
            sums.add(triangle.map(|corner| self.vertices[corner as usize] - origin));
        }
        if sums.volume < 0.0 {
            self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        sums.is_closed().then(|| sums.solid(origin))
    }

    /// Which triangles to turn over so that neighbours agree. Each shell keeps the winding that most
    /// of its triangles have, and so a cavity stays a cavity.
    fn flips(&self) -> Vec<bool> {
        let neighbours = self.neighbours();
        let mut flips = vec![false; neighbours.len()];
        let mut reached = flips.clone();
        let mut shell = Vec::new();
        for seed in 0..neighbours.len() {
            shell.clear();
            shell.extend((!std::mem::replace(&mut reached[seed], true)).then_some(seed));
            let mut next = 0;
            while let Some(&triangle) = shell.get(next) {
                next += 1;
                for &(other, opposed) in neighbours[triangle].iter().flatten() {
                    if !std::mem::replace(&mut reached[other as usize], true) {
                        flips[other as usize] = flips[triangle] != opposed;
                        shell.push(other as usize);
                    }
                }
            }
            if 2 * shell.iter().filter(|&&triangle| flips[triangle]).count() > shell.len() {
                shell.iter().for_each(|&triangle| flips[triangle] ^= true);
            }
        }
        flips
    }

    /// Across each side of each triangle: its only neighbour, and whether their windings differ.
    fn neighbours(&self) -> Vec<[Option<(u32, bool)>; 3]> {
        let mut sides = Vec::with_capacity(3 * self.triangles.len());
        for (triangle, corners) in (0u32..).zip(&self.triangles) {
            for side in 0..3u8 {
                let [from, to] = [side, (side + 1) % 3].map(|corner| corners[usize::from(corner)]);
                let edge = u64::from(from.min(to)) << 32 | u64::from(from.max(to));
                sides.push((edge, triangle, side, from < to));
            }
        }
        sides.sort_unstable_by_key(|&(edge, ..)| edge);
        let mut neighbours = vec![[None; 3]; self.triangles.len()];
        for around_edge in sides.chunk_by(|a, b| a.0 == b.0) {
            if let &[(_, a, side_a, rises_a), (_, b, side_b, rises_b)] = around_edge {
                neighbours[a as usize][usize::from(side_a)] = Some((b, rises_a == rises_b));
                neighbours[b as usize][usize::from(side_b)] = Some((a, rises_a == rises_b));
            }
        }
        neighbours
    }
}

/// Sums over the triangles, and over the signed tetrahedra between them and the origin.
struct Integrals {
    area: f64,
    /// `∮ n dA`, which vanishes on a closed surface.
    normal: DVec3,
    /// `∮ x ⊗ n dA`, which is the volume times the identity on a closed surface.
    flux: DMat3,
    volume: f64,
    /// `∫ x dV`
    first: DVec3,
    /// `∫ x ⊗ x dV`
    second: DMat3,
}

impl Integrals {
    const ZERO: Self = Self {
        area: 0.0,
        normal: DVec3::ZERO,
        flux: DMat3::ZERO,
        volume: 0.0,
        first: DVec3::ZERO,
        second: DMat3::ZERO,
    };

    fn add(&mut self, [a, b, c]: [DVec3; 3]) {
        let (normal, sum) = (0.5 * (b - a).cross(c - a), a + b + c);
        let volume = a.dot(normal) / 3.0;
        self.area += normal.length();
        self.normal += normal;
        self.flux += outer(sum / 3.0, normal);
        self.volume += volume;
        self.first += sum * (volume / 4.0);
        self.second +=
            (outer(a, a) + outer(b, b) + outer(c, c) + outer(sum, sum)) * (volume / 20.0);
    }

    fn is_closed(&self) -> bool {
        self.volume.is_normal()
            && self.normal.length() <= LEAK * self.area
            && (self.flux / self.volume).abs_diff_eq(DMat3::IDENTITY, LEAK)
    }

    fn solid(&self, origin: DVec3) -> MassProperties {
        let (volume, centroid) = (self.volume.abs(), self.first / self.volume);
        let spread = self.second * self.volume.signum() - outer(centroid, centroid) * volume;
        let trace = spread.x_axis.x + spread.y_axis.y + spread.z_axis.z;
        let inertia = DMat3::IDENTITY * trace - spread;
        MassProperties { volume, centroid: origin + centroid, inertia }
    }
}

fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}
