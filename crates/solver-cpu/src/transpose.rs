//! Moves eight octets, such as bodies' twists, between memory and one vector per column.

use fearless_simd::prelude::*;

use crate::lanes::{LANES, Octet, Real, Wide, each};

/// Three perfect shuffles transpose an 8 × 8 matrix.
#[inline(always)]
fn transpose<S: Simd, T: Real>(mut matrix: [Wide<S, T>; 8]) -> [Wide<S, T>; 8] {
    for _ in 0..3 {
        let before = matrix;
        for line in 0..4 {
            let (low, high) = before[line].0.interleave(before[line + 4].0);
            (matrix[2 * line], matrix[2 * line + 1]) = (Wide(low), Wide(high));
        }
    }
    matrix
}

#[inline(always)]
pub fn gather<S: Simd, T: Real>(
    simd: S,
    octets: &[Octet<T>],
    slots: &[u32; LANES],
) -> [Wide<S, T>; 8] {
    transpose(each(
        #[inline(always)]
        |lane| Wide::load(simd, &octets[slots[lane] as usize].0),
    ))
}

#[inline(always)]
pub fn scatter_add<S: Simd, T: Real>(
    columns: [Wide<S, T>; 8],
    factors: Option<&[Octet<T>]>,
    octets: &mut [Octet<T>],
    slots: &[u32; LANES],
) {
    let (simd, lanes) = (columns[0].0.token(), transpose(columns));
    for lane in 0..LANES {
        let slot = slots[lane] as usize;
        let change = match factors {
            Some(factors) => lanes[lane] * Wide::load(simd, &factors[slot].0),
            None => lanes[lane],
        };
        octets[slot].0 = (Wide::load(simd, &octets[slot].0) + change).to_array();
    }
}

/// AVX2 is slow to move numbers between the halves of a register, and the portable code does that at
/// every shuffle. Here the loads and stores pick the halves, and shuffles stay within them.
///
/// Invariant: octets are indexed unchecked only after one vector comparison has checked all eight
/// slots.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
pub mod avx2 {
    use std::arch::x86_64::{
        __m128, __m256, _mm256_add_ps, _mm256_cmpeq_epi32, _mm256_max_epu32, _mm256_movemask_ps,
        _mm256_mul_ps, _mm256_permute2f128_ps, _mm256_set_m128, _mm256_set1_epi32,
        _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps,
    };

    use bytemuck::cast;

    use crate::lanes::{LANES, Octet};

    /// Panics unless every slot is below `octets`.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn check_bounds(slots: &[u32; LANES], octets: usize) {
        let (slots, octets) = (cast(*slots), _mm256_set1_epi32(octets as i32));
        let beyond = _mm256_cmpeq_epi32(_mm256_max_epu32(slots, octets), slots);
        assert!(_mm256_movemask_ps(cast(beyond)) == 0, "a slot is out of bounds");
    }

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
        pub fn gather(
            avx2: Avx2,
            octets: &[Octet<f32>],
            slots: &[u32; LANES],
        ) -> [[f32; LANES]; 8] {
            check_bounds(slots, octets.len());
            // SAFETY: just checked.
            let octet = |lane: usize| unsafe { octets.get_unchecked(slots[lane] as usize) }.0;
            let [mut first, mut second] = [[cast([0.0_f32; 8]); 4]; 2];
            for lane in 0..4 {
                let [low, high]: [[__m128; 2]; 2] = [cast(octet(lane)), cast(octet(lane + 4))];
                first[lane] = _mm256_set_m128(high[0], low[0]);
                second[lane] = _mm256_set_m128(high[1], low[1]);
            }
            cast([transpose_halves(first), transpose_halves(second)])
        }
    );

    fearless_simd::kernel!(
        #[inline(always)]
        pub fn scatter_add(
            avx2: Avx2,
            columns: [[f32; LANES]; 8],
            factors: Option<&[Octet<f32>]>,
            octets: &mut [Octet<f32>],
            slots: &[u32; LANES],
        ) {
            check_bounds(slots, octets.len());
            let [first, second]: [[__m256; 4]; 2] = cast(columns);
            let (first, second) = (transpose_halves(first), transpose_halves(second));
            let mut changes = [first[0]; LANES];
            for lane in 0..4 {
                changes[lane] = _mm256_permute2f128_ps::<0x20>(first[lane], second[lane]);
                changes[lane + 4] = _mm256_permute2f128_ps::<0x31>(first[lane], second[lane]);
            }
            if let Some(factors) = factors {
                for lane in 0..LANES {
                    let factor = cast(factors[slots[lane] as usize].0);
                    changes[lane] = _mm256_mul_ps(changes[lane], factor);
                }
            }
            for lane in 0..LANES {
                // SAFETY: checked above.
                let Octet(octet) = unsafe { octets.get_unchecked_mut(slots[lane] as usize) };
                *octet = cast(_mm256_add_ps(changes[lane], cast(*octet)));
            }
        }
    );
}
