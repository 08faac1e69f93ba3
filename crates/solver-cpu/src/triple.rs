//! Vectors of three numbers, or of three SIMD registers.

use granum_core::Lanes;

#[inline(always)]
pub fn dot<L: Lanes>(a: [L; 3], b: [L; 3]) -> L {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

#[inline(always)]
pub fn cross<L: Lanes>(a: [L; 3], b: [L; 3]) -> [L; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub fn minus<L: Lanes>(a: [L; 3], b: [L; 3]) -> [L; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub fn scale<L: Lanes>(a: [L; 3], factor: L) -> [L; 3] {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// The sum of the columns, each times its weight.
#[inline(always)]
pub fn combine<L: Lanes>([a, b, c]: [[L; 3]; 3], weights: [L; 3]) -> [L; 3] {
    [
        dot([a[0], b[0], c[0]], weights),
        dot([a[1], b[1], c[1]], weights),
        dot([a[2], b[2], c[2]], weights),
    ]
}

/// The products of a vector with each of three others.
#[inline(always)]
pub fn dots<L: Lanes>([a, b, c]: [[L; 3]; 3], vector: [L; 3]) -> [L; 3] {
    [dot(a, vector), dot(b, vector), dot(c, vector)]
}

/// The product of each component.
#[inline(always)]
pub fn times<L: Lanes>(a: [L; 3], b: [L; 3]) -> [L; 3] {
    [a[0] * b[0], a[1] * b[1], a[2] * b[2]]
}
