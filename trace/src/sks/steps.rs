//! The loop that turns a chunk's steps into addresses, compiled a second time for AVX2.

#![allow(unsafe_code, reason = "code for a processor feature may only run where that is present")]

/// A block's addresses are decoded this many at a time, whether or not it has that many.
pub(super) const LANES: usize = 4;

/// A block of the chunk. Its sites start at a multiple of `LANES`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Local {
    pub(super) id: u32,
    pub(super) first_group: u32,
    pub(super) accesses: u32,
}

impl Local {
    pub(super) fn groups(self) -> usize {
        (self.accesses as usize).div_ceil(LANES).max(1)
    }
}

/// Executed blocks as a chunk has them.
#[derive(Clone, Copy)]
pub(super) struct Steps<'a> {
    pub(super) order: &'a [[u8; 2]],
    pub(super) locals: &'a [Local],
    /// Of the whole chunk, and `LANES` more.
    pub(super) steps: &'a [[u8; 4]],
}

type Sites = [[u64; LANES]];

impl Steps<'_> {
    /// Fills in ids, and addresses from `end` on. Returns where the addresses end.
    #[inline(never)]
    pub(super) fn take(
        self,
        sites: &mut Sites,
        ids: &mut [u32],
        addresses: &mut [u64],
        end: usize,
    ) -> Option<usize> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has the feature.
            return unsafe { self.widely(sites, ids, addresses, end) };
        }
        self.plainly(sites, ids, addresses, end)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn widely(
        self,
        sites: &mut Sites,
        ids: &mut [u32],
        addresses: &mut [u64],
        end: usize,
    ) -> Option<usize> {
        self.plainly(sites, ids, addresses, end)
    }

    /// Lanes that a block does not have take in garbage, which the next block's addresses overwrite.
    #[inline(always)]
    fn plainly(
        self,
        sites: &mut Sites,
        ids: &mut [u32],
        addresses: &mut [u64],
        mut end: usize,
    ) -> Option<usize> {
        let Self { order, locals, steps } = self;
        let addresses = addresses.get_mut(..steps.len())?;
        let last_place = steps.len().checked_sub(LANES)?;
        for (&number, id) in order.iter().zip(ids) {
            let local = locals.get(usize::from(u16::from_le_bytes(number)))?;
            *id = local.id;
            let (mut place, mut group) = (end, local.first_group as usize);
            end += local.accesses as usize;
            loop {
                if place > last_place {
                    return None;
                }
                let (sites, steps) = (sites.get_mut(group)?, &steps[place..place + LANES]);
                let next = std::array::from_fn(|lane| {
                    sites[lane].wrapping_add_signed(i32::from_le_bytes(steps[lane]).into())
                });
                *sites = next;
                addresses[place..place + LANES].copy_from_slice(&next);
                (place, group) = (place + LANES, group + 1);
                if place >= end {
                    break;
                }
            }
        }
        Some(end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_versions_give_the_same() {
        let locals = [(0, 0), (1, 3), (2, 9)].map(|(first_group, accesses)| Local {
            id: 7 * accesses,
            first_group,
            accesses,
        });
        let order = Vec::from_iter((0..99u16).map(|place| (place * place / 5 % 3).to_le_bytes()));
        let steps =
            Vec::from_iter((0..900i32).map(|place| place.wrapping_mul(-0x61c8_8647).to_le_bytes()));
        let [chosen, plain] = [Steps::take, Steps::plainly].map(|version| {
            let (mut sites, mut ids, mut addresses) = ([[5; LANES]; 5], [0; 99], [0; 900]);
            let steps = Steps { order: &order, locals: &locals, steps: &steps };
            let end = version(steps, &mut sites, &mut ids, &mut addresses, 0).unwrap();
            (ids, addresses[..end].to_vec())
        });
        assert_eq!(chosen, plain);
        assert_eq!(plain.1.len() as u32, plain.0.iter().map(|id| id / 7).sum::<u32>());
    }
}
