//! Moves eight bodies between their rows in memory and one vector per quantity.

use fearless_simd::prelude::*;

use crate::lanes::{LANES, Real, Row, Wide, each};

/// Three perfect shuffles transpose an 8 × 8 matrix.
#[inline(always)]
fn transpose<S: Simd, T: Real>(mut matrix: [Wide<S, T>; 8]) -> [Wide<S, T>; 8] {
    for _ in 0..3 {
        let before = matrix;
        for row in 0..4 {
            let (low, high) = before[row].0.interleave(before[row + 4].0);
            (matrix[2 * row], matrix[2 * row + 1]) = (Wide(low), Wide(high));
        }
    }
    matrix
}

#[inline(always)]
pub fn gather<S: Simd, T: Real>(simd: S, rows: &[Row<T>], slots: &[u32; LANES]) -> [Wide<S, T>; 8] {
    transpose(each(
        #[inline(always)]
        |lane| Wide::load(simd, &rows[slots[lane] as usize].0),
    ))
}

#[inline(always)]
pub fn scatter<S: Simd, T: Real>(
    columns: [Wide<S, T>; 8],
    rows: &mut [Row<T>],
    slots: &[u32; LANES],
) {
    let lanes = transpose(columns);
    for lane in 0..LANES {
        rows[slots[lane] as usize].0 = lanes[lane].to_array();
    }
}

/// AVX2 is slow to move numbers between the halves of a register, and the portable form does that at
/// every shuffle. Here the loads and stores pick the halves, and shuffles stay within them.
#[cfg(target_arch = "x86_64")]
pub mod avx2 {
    use std::arch::x86_64::{
        __m128, __m256, _mm256_castps256_ps128, _mm256_extractf128_ps, _mm256_set_m128,
        _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps,
    };

    use bytemuck::{cast, cast_mut};

    use crate::lanes::{LANES, Row};

    /// Transposes the 4 × 4 matrix in each half.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn transpose_halves([a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
        let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
        [
            _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
            _mm256_shuffle_ps::<0xee>(ab_low, cd_low),
            _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
            _mm256_shuffle_ps::<0xee>(ab_high, cd_high),
        ]
    }

    fearless_simd::kernel!(
        #[inline(always)]
        pub fn gather(avx2: Avx2, rows: &[Row<f32>], slots: &[u32; LANES]) -> [[f32; LANES]; 8] {
            let mut halves = [[cast([0.0_f32; 8]); 4]; 2];
            for lane in 0..4 {
                let low: [__m128; 2] = cast(rows[slots[lane] as usize].0);
                let high: [__m128; 2] = cast(rows[slots[lane + 4] as usize].0);
                halves[0][lane] = _mm256_set_m128(high[0], low[0]);
                halves[1][lane] = _mm256_set_m128(high[1], low[1]);
            }
            cast([transpose_halves(halves[0]), transpose_halves(halves[1])])
        }
    );

    fearless_simd::kernel!(
        #[inline(always)]
        pub fn scatter(
            avx2: Avx2,
            columns: [[f32; LANES]; 8],
            rows: &mut [Row<f32>],
            slots: &[u32; LANES],
        ) {
            let [first, second]: [[__m256; 4]; 2] = cast(columns);
            let (first, second) = (transpose_halves(first), transpose_halves(second));
            for lane in 0..4 {
                let low: &mut [[f32; 4]; 2] = cast_mut(&mut rows[slots[lane] as usize].0);
                low[0] = cast(_mm256_castps256_ps128(first[lane]));
                low[1] = cast(_mm256_castps256_ps128(second[lane]));
                let high: &mut [[f32; 4]; 2] = cast_mut(&mut rows[slots[lane + 4] as usize].0);
                high[0] = cast(_mm256_extractf128_ps::<1>(first[lane]));
                high[1] = cast(_mm256_extractf128_ps::<1>(second[lane]));
            }
        }
    );
}
