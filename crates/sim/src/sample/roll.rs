//! Where a sphere sits on three supports, as in the deposition of Visseq et al. (2013), section 4.1.

use glam::DVec3;

use super::convex_part::{ConvexPart, PlacementBox, Wall};

/// The nearest spheres that are tried as supports.
const NEAREST: usize = 7;

/// Where a sphere's centre lies when it touches a support.
#[derive(Clone, Copy)]
enum Locus {
    Sphere { centre: DVec3, radius: f64 },
    Plane(Wall),
}

impl Locus {
    fn distance(&self, point: DVec3) -> f64 {
        match *self {
            Self::Sphere { centre, radius } => point.distance(centre) - radius,
            Self::Plane(wall) => wall.normal.dot(point) - wall.offset,
        }
    }

    /// The plane in which this locus cuts the sphere of `radius` about `origin`, from that origin.
    fn cut(&self, origin: DVec3, radius: f64) -> Wall {
        match *self {
            Self::Sphere { centre, radius: own } => {
                let normal = centre - origin;
                let offset = 0.5 * (normal.length_squared() + radius * radius - own * own);
                Wall { normal, offset }
            }
            Self::Plane(wall) => Wall { offset: wall.offset - wall.normal.dot(origin), ..wall },
        }
    }
}

/// The places below and near `centre` where a sphere touches three of the spheres among
/// `neighbours`, or the floor and sides of `bounds`; the lowest first.
pub(super) fn seats(
    centre: DVec3,
    radius: f64,
    neighbours: &[&ConvexPart],
    bounds: &PlacementBox,
) -> Vec<DVec3> {
    let balls = neighbours.iter().filter_map(|part| part.ball());
    let loci = balls.map(|(centre, own)| Locus::Sphere { centre, radius: own + radius });
    let mut near: Vec<(f64, Locus)> = loci.map(|locus| (locus.distance(centre), locus)).collect();
    near.retain(|(distance, _)| *distance < 1.5 * radius);
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut loci: Vec<Locus> = near.into_iter().take(NEAREST).map(|(_, locus)| locus).collect();
    let inner = bounds.grown(-radius);
    let lower = DVec3::AXES.map(|axis| Wall::through(inner.min, axis));
    let upper = [DVec3::NEG_X, DVec3::NEG_Y].map(|axis| Wall::through(inner.max, axis));
    let planes = lower.into_iter().chain(upper).map(Locus::Plane);
    loci.extend(planes.filter(|plane| plane.distance(centre) < 1.5 * radius));

    let mut seats = Vec::new();
    for (i, first) in loci.iter().enumerate() {
        let Locus::Sphere { centre: origin, radius: reach } = *first else { break };
        for (j, second) in loci.iter().enumerate().skip(i + 1) {
            let a = second.cut(origin, reach);
            let points = loci[j + 1..].iter().filter_map(|third| {
                upper_point(reach, a, third.cut(origin, reach)).map(|point| origin + point)
            });
            let is_free = |seat: &DVec3| loci.iter().all(|l| l.distance(*seat) > -1e-7 * radius);
            seats.extend(points.filter(|seat| seat.z < centre.z - 1e-4 * radius).filter(is_free));
        }
    }
    seats.sort_by(|a, b| a.z.total_cmp(&b.z));
    seats
}

/// The higher of the points that two planes share with the sphere of `radius` about the origin.
fn upper_point(radius: f64, a: Wall, b: Wall) -> Option<DVec3> {
    let line = a.normal.cross(b.normal);
    let foot = (b.normal * a.offset - a.normal * b.offset).cross(line) / line.length_squared();
    let square = (radius * radius - foot.length_squared()) / line.length_squared();
    (square >= 0.0).then(|| foot + line * square.sqrt().copysign(line.z))
}
