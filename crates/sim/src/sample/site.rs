//! What a new grain must stay clear of: the region's faces, the bodies there, the grains laid.

use glam::{DVec2, DVec3, UVec2};
use granum_core::{Body, Geometry};

use super::convex_part::{ConvexPart, PlacementBox, Wall};
use super::region::SampleRegion;

/// The region's ground, cut into tiles that each list the parts above them.
pub(super) struct Site {
    pub bounds: PlacementBox,
    /// All half-spaces but the four sides of `bounds`.
    pub walls: Vec<Wall>,
    parts: Vec<ConvexPart>,
    tiles: UVec2,
    tile_size: DVec2,
    /// For each tile, indices of `parts` in the order of their tops.
    columns: Vec<Vec<u32>>,
}

impl Site {
    /// A site of `tiles` tiles along x and y.
    pub fn new(region: &SampleRegion, obstacles: &[Body], tiles: UVec2) -> Self {
        let bounds = region.bounds();
        let mut site = Self {
            bounds,
            walls: region.walls(),
            parts: Vec::new(),
            tiles,
            tile_size: bounds.size().truncate() / tiles.as_dvec2(),
            columns: vec![Vec::new(); tiles.element_product() as usize],
        };
        for body in obstacles {
            let parts = ConvexPart::all(body.shape(), &body.pose, 0.0).into_iter();
            parts.filter(|part| part.bounds.meets(&bounds)).for_each(|part| site.add(part));
            let planes = body.shape().parts().iter().filter(|p| p.geometry == Geometry::HalfSpace);
            let poses = planes.map(|plane| body.pose.compose(&plane.pose));
            site.walls
                .extend(poses.map(|at| Wall::through(at.position, at.orientation * DVec3::Z)));
        }
        // Most planes only line the region.
        let whole =
            ConvexPart::new(bounds.grown(-1e-12 * bounds.size().min_element()).corners(), 0.0);
        let own = region.walls().len();
        let others = site.walls.split_off(own).into_iter();
        let cuts = |wall: &Wall| wall.blocks(&whole).is_some_and(|[a, b]| a < 0.0 && 0.0 < b);
        site.walls.extend(others.filter(cuts));
        site
    }

    pub fn tile_count(&self) -> usize {
        self.columns.len()
    }

    /// The column of the region above a tile.
    pub fn column(&self, tile: usize) -> PlacementBox {
        let cell = UVec2::new(tile as u32 % self.tiles.x, tile as u32 / self.tiles.x);
        let corner = self.bounds.min.truncate() + cell.as_dvec2() * self.tile_size;
        PlacementBox {
            min: corner.extend(self.bounds.min.z),
            max: (corner + self.tile_size).extend(self.bounds.max.z),
        }
    }

    fn tiles_under(&self, bounds: &PlacementBox) -> impl Iterator<Item = usize> + use<> {
        let [from, to] = [bounds.min, bounds.max].map(|corner| {
            ((corner - self.bounds.min).truncate() / self.tile_size).as_uvec2().min(self.tiles - 1)
        });
        let row = self.tiles.x;
        (from.y..=to.y).flat_map(move |y| (from.x..=to.x).map(move |x| (y * row + x) as usize))
    }

    pub fn add(&mut self, part: ConvexPart) {
        for tile in self.tiles_under(&part.bounds) {
            let column = &mut self.columns[tile];
            let top = |&index: &u32| self.parts[index as usize].bounds.max.z;
            let place = column.partition_point(|index| top(index) <= part.bounds.max.z);
            column.insert(place, self.parts.len() as u32);
        }
        self.parts.push(part);
    }

    /// The parts whose bounds meet `bounds`, the highest first.
    pub fn near(&self, bounds: &PlacementBox) -> Vec<&ConvexPart> {
        let of = |index: u32| &self.parts[index as usize].bounds;
        let mut found = Vec::new();
        for tile in self.tiles_under(bounds) {
            let column = self.columns[tile].iter().rev().copied();
            let high_enough = column.take_while(|&index| of(index).max.z >= bounds.min.z);
            found.extend(high_enough.filter(|&index| of(index).meets(bounds)));
        }
        found.sort_unstable_by(|&a, &b| of(b).max.z.total_cmp(&of(a).max.z).then(a.cmp(&b)));
        found.dedup();
        found.into_iter().map(|index| &self.parts[index as usize]).collect()
    }

    /// The height up to which one solid fills a tile's column from `level` on; else `level`.
    pub fn buried_up_to(&self, tile: usize, level: f64) -> f64 {
        let mut slice = self.column(tile);
        (slice.min.z, slice.max.z) = (level, level);
        let speck = 1e-3 * self.tile_size.min_element();
        let corners =
            slice.corners().into_iter().take(4).map(|at| ConvexPart::new(vec![at], speck));
        let corners: Vec<ConvexPart> = corners.collect();
        let lowest = |exit: &dyn Fn(&ConvexPart) -> f64| {
            corners.iter().map(exit).fold(f64::INFINITY, f64::min)
        };
        let in_walls = self.walls.iter().map(|wall| {
            lowest(&|point| wall.blocks(point).filter(|span| span[0] <= 0.0).map_or(0.0, |s| s[1]))
        });
        let in_pieces = self.near(&slice).into_iter().map(|part| {
            lowest(&|point| {
                let is_above = part.rest_on(point, 0.0, speck) <= 0.0;
                if is_above { 0.0 } else { point.rest_on(part, 0.0, f64::INFINITY) }
            })
        });
        level + in_walls.chain(in_pieces).fold(0.0, f64::max)
    }
}
