//! A saved predictor serves exactly the machines that agree on the keys which it reads.

use crate::cases::Case;
use crate::common::Style;
use crate::hosts::{assert_refused, every_bit};
use crate::runs::{BRANCH_COUNTERS, assert_counts_as_forwards, run, save};
use skipstone_kernel::ErrorKind;

const LOAD: &str = "warming.method=checkpoints";
/// Every size is off its default.
const SIZES: &str = "branch.entries=256 branch.history=4 branch.local_histories=16 \
    branch.bimodal_entries=64 branch.chooser_entries=32 tage.tables=3 tage.entries=32 \
    tage.tag_bits=7 tage.min_history=2 tage.max_history=30 btb.entries=16 btb.ways=2 ras.entries=4";
const CHANGES: &str = "branch.entries=512 branch.history=5 branch.local_histories=32 \
    branch.bimodal_entries=128 branch.chooser_entries=64 tage.tables=4 tage.entries=64 \
    tage.tag_bits=8 tage.min_history=3 tage.max_history=40 btb.entries=32 btb.ways=4 \
    ras.entries=5 btb.perfect=true ras.perfect=true";

/// Each predictor, with the starts of the keys that it reads.
const PREDICTORS: [(&str, &str); 8] = [
    ("bimodal", "branch.entries btb ras"),
    ("gshare", "branch.entries branch.history btb ras"),
    ("local", "branch.entries branch.history branch.local btb ras"),
    ("hybrid", "branch.entries branch.history branch.bimodal branch.chooser btb ras"),
    ("tage", "branch.bimodal tage btb ras"),
    ("perfect", ""),
    ("bimodal btb.perfect=true", "branch.entries btb.perfect ras"),
    ("bimodal ras.perfect=true", "branch.entries btb ras.perfect"),
];

fn case() -> Case {
    Case::regular(Style::BRANCHY, 2, 1500, 300)
}

#[test]
fn only_a_key_that_the_predictor_reads_has_its_checkpoint_refused() {
    let case = case();
    for (predictor, read) in PREDICTORS {
        let machine = format!("{SIZES} branch.predictor={predictor}");
        let saved = save(&case, &machine);
        let expected = every_bit(&run(&case, &format!("{LOAD} {machine}"), &saved).statistics());
        for change in CHANGES.split_whitespace().filter(|change| !machine.contains(change)) {
            let settings = format!("{LOAD} {machine} {change}");
            if read.split_whitespace().any(|start| change.starts_with(start)) {
                let simulation = &mut case.simulation(&settings);
                let gap: Vec<_> = case.instructions().take(case.starts[0] as usize).collect();
                simulation.retire_all(&gap.concat()).unwrap();
                assert_refused(simulation, ErrorKind::Mismatch, "another branch predictor", |it| {
                    it.load_checkpoint(&saved[0])
                });
            } else {
                let found = every_bit(&run(&case, &settings, &saved).statistics());
                assert!(found == expected, "{predictor} with {change}");
                assert!(save(&case, &format!("{machine} {change}")) == saved, "{change}");
            }
        }
    }
}

/// The checkpoint with another signature, by the layout in `docs/layouts/checkpoints.md`.
fn signed(checkpoint: &[u8], mut signature: u64) -> Vec<u8> {
    let content = &checkpoint[..checkpoint.len() - 8];
    let mut number_ends = (8..content.len()).filter(|&at| content[at] < 0x80).map(|at| at + 1);
    let (start, end) = (number_ends.nth(1).unwrap(), number_ends.next().unwrap());
    let mut bytes = content[..start].to_vec();
    while signature >= 0x80 {
        bytes.push(signature as u8 | 0x80);
        signature >>= 7;
    }
    bytes.push(signature as u8);
    bytes.extend(&content[end..]);
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().map(|&word| u64::from_le_bytes(word));
    let sum =
        words.chain(rest.iter().map(|&byte| byte.into())).fold(bytes.len() as u64, |sum, word| {
            (sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        });
    bytes.extend(sum.to_le_bytes());
    bytes
}

/// What the first release saved for each predictor: with every key at its default, and with
/// `OFF_DEFAULT`, of which each predictor leaves at least one key unread. Never change these.
const RELEASED: [(&str, u64, u64); 6] = [
    ("gshare", 0x46b4_8db3_840f_b3cf, 0xbe6e_c814_b7fc_3139),
    ("bimodal", 0xe72f_d899_e43f_a067, 0xada1_1cfb_7a5d_1013),
    ("local", 0xd4d6_4df4_cb88_c2b5, 0x7d95_8921_0cd0_80b5),
    ("hybrid", 0xf217_4a1c_2400_48cd, 0xf1e3_3dc4_edcb_cf4f),
    ("tage", 0x3e70_c1aa_4c69_74c9, 0x0ed9_20c6_49ab_ffe7),
    ("perfect", 0x40d1_ff8c_42a2_6c8b, 0x8cd6_9045_2180_0bc3),
];
const OFF_DEFAULT: &str = "branch.local_histories=64 tage.tables=3";

#[test]
fn a_released_signature_with_an_unread_key_off_its_default_still_loads() {
    let case = case();
    for (predictor, _, signature) in RELEASED {
        let machine = format!("branch.predictor={predictor} {OFF_DEFAULT}");
        let saved = save(&case, &machine);
        let released: Vec<_> = saved.iter().map(|bytes| signed(bytes, signature)).collect();
        assert!(released != saved, "{predictor}");
        let found = run(&case, &format!("{LOAD} {machine}"), &released);
        assert_counts_as_forwards(&case, &machine, &found, &BRANCH_COUNTERS);
    }
}

/// So those released checkpoints serve every machine that new ones do.
#[test]
fn with_unread_keys_at_their_defaults_the_signature_is_the_released_one() {
    for (predictor, signature, _) in RELEASED {
        let saved = &save(&case(), &format!("branch.predictor={predictor}"))[0];
        assert!(signed(saved, signature) == *saved, "{predictor}");
    }
}
