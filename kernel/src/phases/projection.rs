//! Random linear projection of basic-block vectors.
//!
//! The matrix has a row for every possible block id, uniform between -1 and 1. A row is a function
//! of the seed and the id, so vectors are projected as they come, in one pass. Entries have 16 bits,
//! which makes the sums exact for intervals of up to 2^38 instructions: the order of a vector's
//! blocks does not matter.

use super::points::{LANES, Points};
use crate::error::{Result, ensure, error};
use crate::random::Random;
use crate::simd::Simd;
use crate::storage;
use alloc::vec::Vec;

type Entries = [i16; LANES];

/// The first rows are kept, up to this many groups of entries.
const KEPT: usize = 1 << 16;
const MOST_DIMENSIONS: usize = 4096;
const ONE: f64 = i16::MAX as f64;

/// Turns basic-block vectors into [`Points`].
#[derive(Debug)]
pub struct Projection {
    dimensions: usize,
    /// `None` for a given matrix, which has no further rows.
    seed: Option<u64>,
    /// For each group of dimensions, its part of the first `rows` rows.
    kept: Vec<Entries>,
    rows: usize,
    pub(super) simd: Simd,
}

impl Projection {
    /// SimPoint uses 15 dimensions.
    pub fn new(dimensions: usize, seed: u64) -> Result<Self> {
        ensure!(
            (1..=MOST_DIMENSIONS).contains(&dimensions),
            InvalidArgument,
            "a projection has 1 to {MOST_DIMENSIONS} dimensions, not {dimensions}"
        );
        let (width, seed) = (dimensions.div_ceil(LANES), Random::new(&[seed]).next());
        let rows = KEPT / width;
        let kept = (0..width * rows).map(|at| entries(seed, (at % rows) as u64, at / rows));
        let kept = storage::collect(kept)?;
        Ok(Self { dimensions, seed: Some(seed), kept, rows, simd: Simd::detect() })
    }

    /// With a given matrix, whose rows are for the block ids from 1. Its entries must be from -1 to
    /// 1, and are rounded to 16 bits.
    pub fn from_matrix(matrix: &Points) -> Result<Self> {
        ensure!(
            matrix.iter().flatten().all(|entry| entry.abs() <= 1.0),
            InvalidArgument,
            "the entries of a projection matrix must be from -1 to 1"
        );
        let (dimensions, rows) = (matrix.dimensions(), matrix.len() + 1);
        let round = |entry: f32| libm::round(f64::from(entry) * ONE) as i16;
        let kept = storage::collect((0..matrix.width() * rows).map(|at| {
            let row = (at % rows).checked_sub(1);
            row.map_or([0; LANES], |row| matrix.padded(row)[at / rows].map(round))
        }))?;
        Ok(Self { dimensions, seed: None, kept, rows, simd: Simd::detect() })
    }

    /// The coordinates of each point that it makes.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// Adds the point of a vector, given as block ids with their instructions. The vector is scaled
    /// to a sum of 1, and its sum becomes the point's length.
    pub fn project(&self, vector: &[(u64, u64)], points: &mut Points) -> Result<()> {
        points.check_dimensions(self.dimensions)?;
        let length = vector.iter().map(|&(_, count)| u128::from(count)).sum::<u128>();
        ensure!(length > 0, InvalidArgument, "the interval has no instructions");
        ensure!(length < 1 << 63, InvalidArgument, "the interval has 2^63 instructions or more");
        let lacks = |&&(id, _): &&(u64, u64)| id == 0 || id >= self.rows as u64;
        if self.seed.is_none()
            && let Some((id, _)) = vector.iter().find(lacks)
        {
            let last = self.rows - 1;
            return Err(error!(InvalidArgument, "the matrix is for blocks 1 to {last}, not {id}"));
        }
        let length = length as u64 as f64;
        let point = points.push_origin(length)?;
        for (index, group) in point.iter_mut().enumerate() {
            let sums = self.simd.run(
                #[inline(always)]
                || self.sums(vector, index),
            );
            *group = sums.map(|sum| (sum / (length * ONE)) as f32);
        }
        point.as_flattened_mut()[self.dimensions..].fill(0.0);
        Ok(())
    }

    #[inline(always)]
    fn sums(&self, vector: &[(u64, u64)], group: usize) -> [f64; LANES] {
        let kept = &self.kept[group * self.rows..][..self.rows];
        let (mut sums, mut made) = ([0.0; LANES], [0; LANES]);
        for &(id, count) in vector {
            let row = if id < kept.len() as u64 {
                &kept[id as usize]
            } else {
                made.copy_from_slice(&entries(self.seed.unwrap_or(0), id, group));
                &made
            };
            let count = count as i64 as f64;
            for lane in 0..LANES {
                sums[lane] += count * f64::from(row[lane]);
            }
        }
        sums
    }
}

#[inline(never)]
fn entries(seed: u64, id: u64, group: usize) -> Entries {
    let mut random = Random::new(&[seed ^ id, group as u64]);
    let words: [u64; LANES / 4] = core::array::from_fn(|_| random.next());
    core::array::from_fn(|lane| ((words[lane / 4] >> (lane % 4 * 16)) as i16).max(-i16::MAX))
}
