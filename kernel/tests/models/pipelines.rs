//! The timestamp pipelines against their cycle-by-cycle twins.

use crate::common::{Program, Style};
use crate::machines::{
    Stream, all, any_of, hierarchy, memory_timing, predictor, seeded, straddling_ops, units,
};
use crate::settings::{choice, cycles, machine, presets};
use crate::twin;
use proptest::prelude::*;
use skipstone_kernel::Class;

fn any_machine() -> impl Strategy<Value = String> {
    all(vec![units(), predictor("bimodal|hybrid|perfect"), hierarchy(), memory_timing()])
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn in_order_issue_equals_the_twin_with_perfect_caches(
        settings in all(vec![units(), predictor("bimodal|perfect")]),
        stream in Stream::any(),
    ) {
        let config = machine("inorder", &format!("{settings} l1i.perfect=true l1d.perfect=true"));
        let ops = stream.ops(3000);
        prop_assert_eq!(cycles(&config, &ops), twin::cycles(&config, &ops));
    }

    #[test]
    fn in_order_cycles_equal_the_twin(settings in any_machine(), stream in Stream::any()) {
        let config = machine("ooo4", &format!("{settings} core.kind=in-order"));
        let ops = stream.ops(3000);
        prop_assert_eq!(cycles(&config, &ops), twin::cycles(&config, &ops));
    }

    #[test]
    fn in_order_cycles_equal_the_twin_on_straddling_accesses(settings in any_machine(), seed: u64) {
        let config = machine("ooo4", &format!("{settings} core.kind=in-order"));
        let ops = straddling_ops(seed, 200);
        prop_assert_eq!(cycles(&config, &ops), twin::cycles(&config, &ops));
    }

    /// With pipelined units and no data misses, no younger op can take anything from an older one.
    #[test]
    fn out_of_order_cycles_equal_the_twin_where_age_decides_everything(
        settings in all(vec![units(), predictor("bimodal|perfect"), any_of(
            "core.fetch_width=0|1|3|32 core.commit_width=0|1|6 core.fetch_queue=16|1|5 \
             core.window=64|1|7|200 core.issue_queue=0|1|6|32 core.load_store_queue=0|1|8 \
             core.branches=0|1|3 core.disambiguation=perfect|conservative",
        )]),
        stream in Stream::any(),
    ) {
        let config = machine("ooo4", &format!(
            "{settings} l1d.perfect=true l2.bus_width=0 memory.bus_width=0 memory.latency=9 \
             pipelined.multiply=true pipelined.divide=true pipelined.float_multiply=true \
             pipelined.float_divide=true pipelined.float_sqrt=true"
        ));
        // Whole words in 4 KiB, which the kernel's table of stores tells apart exactly.
        let mut ops = stream.ops(2000);
        for op in ops.iter_mut().filter(|op| matches!(op.class, Class::Load | Class::Store)) {
            *op = op.with_access(op.address % 4096 / 8 * 8, 8);
        }
        prop_assert_eq!(cycles(&config, &ops), twin::cycles(&config, &ops));
    }
}

#[test]
fn the_in_order_preset_equals_the_twin() {
    for style in Style::ALL {
        let (config, ops) = (machine("inorder", ""), Program::new(style, 1).ops(30_000));
        assert_eq!(cycles(&config, &ops), twin::cycles(&config, &ops), "{}", style.name);
    }
}

#[test]
fn out_of_order_presets_are_within_two_percent_of_the_twin_on_average() {
    let mut errors = Vec::new();
    for style in Style::ALL {
        let ops = Program::new(style, 1).ops(40_000);
        for preset in presets() {
            let config = machine(preset, "");
            if choice(&config, "core.kind") == "out-of-order" {
                let ratio = cycles(&config, &ops) as f64 / twin::cycles(&config, &ops) as f64;
                let (error, case) = (100.0 * (ratio - 1.0), format!("{} on {preset}", style.name));
                println!("{error:+6.2}%  {case}");
                errors.push((error.abs(), case));
            }
        }
    }
    let mean = errors.iter().map(|(error, _)| error).sum::<f64>() / errors.len() as f64;
    let (worst, case) = errors.iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    println!("mean {mean:.2}%, worst {worst:.2}% ({case})");
    assert!(mean <= 2.0, "the mean error is {mean:.2}%");
}
