//! The moving centres of clusters, laid out so that many are searched at once.

use crate::error::Result;
use crate::simd::Simd;
use crate::storage;
use alloc::vec::Vec;

const LANES: usize = 16;

#[derive(Debug)]
pub(super) struct Centroids {
    dimensions: usize,
    /// By cluster: its weight, and then the weighted sum of each coordinate.
    sums: Vec<f64>,
    /// For every `LANES` clusters, a row for each dimension. Unused lanes are infinitely far.
    rows: Vec<[f32; LANES]>,
    /// The centre last asked for.
    centre: Vec<f32>,
    simd: Simd,
}

impl Centroids {
    pub(super) fn new(dimensions: usize, capacity: usize, simd: Simd) -> Result<Self> {
        Ok(Self {
            dimensions,
            sums: storage::with_capacity(capacity * (dimensions + 1))?,
            rows: storage::table(capacity.div_ceil(LANES) * dimensions, [f32::INFINITY; LANES])?,
            centre: storage::table(dimensions, 0.0)?,
            simd,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.sums.len() / (self.dimensions + 1)
    }

    /// Adds a point to a cluster, or to a new one if that is the next number.
    pub(super) fn add(&mut self, cluster: usize, point: &[f32], weight: f64) {
        let width = self.dimensions + 1;
        self.sums.resize(self.sums.len().max((cluster + 1) * width), 0.0);
        let terms = [1.0].iter().chain(point).map(|&coordinate| weight * f64::from(coordinate));
        self.sums[cluster * width..].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        self.place(cluster);
    }

    /// Merges `gone` into `kept`, which is lower. The last cluster takes the number that is freed.
    pub(super) fn merge(&mut self, kept: usize, gone: usize) {
        let (width, last) = (self.dimensions + 1, self.len() - 1);
        (0..width).for_each(|at| self.sums[kept * width + at] += self.sums[gone * width + at]);
        self.sums.copy_within(last * width.., gone * width);
        self.place(kept);
        self.place(gone);
        self.hide(last);
        self.sums.truncate(last * width);
    }

    /// Takes a cluster out of every search.
    pub(super) fn hide(&mut self, cluster: usize) {
        self.rows[cluster / LANES * self.dimensions][cluster % LANES] = f32::INFINITY;
    }

    /// The cluster nearest a point, with its distance.
    pub(super) fn nearest(&self, point: &[f32]) -> Option<(usize, f64)> {
        let rows = &self.rows[..self.len().div_ceil(LANES) * self.dimensions];
        let (squares, tiles) = self.simd.run(
            #[inline(always)]
            || search(rows, point),
        );
        let mut best = (f32::INFINITY, 0);
        for lane in 0..LANES {
            let found = (squares[lane], tiles[lane] as usize * LANES + lane);
            best = if found < best { found } else { best };
        }
        best.0.is_finite().then(|| (best.1, libm::sqrt(best.0.into())))
    }

    /// The other cluster nearest this one, with its distance.
    pub(super) fn neighbour(&mut self, cluster: usize) -> Option<(usize, f64)> {
        self.place(cluster);
        self.hide(cluster);
        let found = self.nearest(&self.centre);
        self.rows[cluster / LANES * self.dimensions][cluster % LANES] = self.centre[0];
        found
    }

    pub(super) fn distance(&self, cluster: usize, point: &[f32]) -> f64 {
        let rows = self.rows[cluster / LANES * self.dimensions..].iter();
        let differences =
            rows.zip(point).map(|(row, coordinate)| row[cluster % LANES] - coordinate);
        libm::sqrt(differences.map(|difference| difference * difference).sum::<f32>().into())
    }

    fn place(&mut self, cluster: usize) {
        let sums = &self.sums[cluster * (self.dimensions + 1)..];
        let rows = &mut self.rows[cluster / LANES * self.dimensions..];
        for ((coordinate, row), sum) in self.centre.iter_mut().zip(rows).zip(&sums[1..]) {
            *coordinate = (sum / sums[0]) as f32;
            row[cluster % LANES] = *coordinate;
        }
    }
}

/// By lane: the least squared distance, and the first tile that has it.
#[inline(always)]
fn search(rows: &[[f32; LANES]], point: &[f32]) -> ([f32; LANES], [u32; LANES]) {
    let (mut least, mut tiles) = ([f32::INFINITY; LANES], [0; LANES]);
    for (tile, number) in rows.chunks_exact(point.len()).zip(0..) {
        let mut squares = [0.0; LANES];
        for (row, &coordinate) in tile.iter().zip(point) {
            for lane in 0..LANES {
                squares[lane] += (row[lane] - coordinate) * (row[lane] - coordinate);
            }
        }
        for lane in 0..LANES {
            let is_nearer = squares[lane] < least[lane];
            least[lane] = if is_nearer { squares[lane] } else { least[lane] };
            tiles[lane] = tiles[lane].max(u32::from(is_nearer).wrapping_neg() & number);
        }
    }
    (least, tiles)
}
