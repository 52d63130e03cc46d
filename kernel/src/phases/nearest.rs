//! The two nearest centres of many points at once, one point in each vector lane.

use super::Points;

/// Points that are searched together.
pub(super) const TILE: usize = 32;
/// One dimension of these points.
pub(super) type Row = [f32; TILE];

pub(super) struct Nearest {
    /// Of equally near centres, the first.
    pub(super) labels: [u32; TILE],
    /// Squared distances to the nearest centre and to the next.
    pub(super) first: Row,
    pub(super) second: Row,
}

/// `tile` has a row for each dimension.
#[inline(always)]
pub(super) fn search(tile: &[Row], centres: &Points) -> Nearest {
    let (mut labels, mut first, mut second) = ([0; TILE], [f32::MAX; TILE], [f32::MAX; TILE]);
    for label in 0..centres.len() {
        let mut sums = [0.0; TILE];
        for (row, &centre) in tile.iter().zip(centres.coordinates(label)) {
            for lane in 0..TILE {
                sums[lane] += (row[lane] - centre) * (row[lane] - centre);
            }
        }
        for lane in 0..TILE {
            let (new, old) = (sums[lane], first[lane]);
            let loser = if new > old { new } else { old };
            second[lane] = if loser < second[lane] { loser } else { second[lane] };
            first[lane] = if new < old { new } else { old };
            // Labels rise, so a maximum selects, and the compiler makes no branch of it.
            labels[lane] = labels[lane].max(u32::from(new < old).wrapping_neg() & label as u32);
        }
    }
    Nearest { labels, first, second }
}
