//! SimpleScalar's options and cache strings as machines.

use crate::settings::{count, machine};
use skipstone_kernel::{Config, Simulation};

fn translated(options: &str) -> Config {
    let mut config = machine("modern", "");
    config.apply_simplescalar(options).unwrap();
    Simulation::new(&config).unwrap();
    config
}

#[test]
fn its_defaults_are_the_preset() {
    let defaults = "-seed 1 # ignored\n-fetch:ifqsize 4 -fetch:mplat 3 -fetch:speed 1 -bpred bimod
        -bpred:bimod 2048 -bpred:2lev 1 1024 8 0 -bpred:comb 1024 -bpred:ras 8 -bpred:btb 512 4
        -decode:width 4 -issue:width 4 -issue:inorder false -commit:width 4 -ruu:size 16 -lsq:size 8
        -cache:dl1 dl1:128:32:4:l -cache:dl1lat 1 -cache:dl2 ul2:1024:64:4:l -cache:dl2lat 6
        -cache:il1 il1:512:32:1:l -cache:il2 dl2 -cache:flush false -mem:lat 18 2 -mem:width 8
        -tlb:itlb itlb:16:4096:4:l -tlb:dtlb dtlb:32:4096:4:l -tlb:lat 30
        -res:ialu 4 -res:imult 1 -res:memport 2 -res:fpalu 4 -res:fpmult 1";
    assert_eq!(translated(defaults), machine("simplescalar", ""));
    assert_eq!(translated(""), machine("simplescalar", ""));
}

#[test]
fn options_become_keys() {
    for (options, keys) in [
        ("-decode:width 8 -fetch:speed 2", "core.fetch_width=16"),
        ("-issue:inorder -ruu:size 8 -ruu:size 32", "core.kind=in-order core.window=32"),
        ("-cache:dl1 a:256:64:2:r", "l1d.size=32K l1d.line=64 l1d.ways=2 l1d.policy=random"),
        ("-tlb:dtlb d:1:8192:64:l", "dtlb.entries=64 dtlb.page=8K dtlb.ways=64"),
        ("-cache:il1 none -cache:il2 none", "l1i.perfect=true"),
        ("-cache:il1 none -cache:il1 il1:512:32:1:l -bpred:ras 0", "ras.entries=0"),
        (
            "-cache:dl1 none -cache:dl1lat 9 -cache:dl2 none -cache:il2 none",
            "l1d.perfect=true l2.size=0 memory.latency=24",
        ),
        ("-tlb:itlb none -bpred:btb 64 2", "itlb.entries=0 btb.entries=128 btb.ways=2"),
        (
            "-bpred 2lev -bpred:2lev 512 4096 6",
            "branch.predictor=local branch.entries=4096 branch.history=6 \
             branch.local_histories=512 branch.bimodal_entries=2048",
        ),
        (
            "-bpred comb -bpred:bimod 512 -bpred:comb 256",
            "branch.predictor=hybrid branch.entries=1024 branch.history=8 \
             branch.local_histories=1 branch.bimodal_entries=512 branch.chooser_entries=256",
        ),
    ] {
        assert_eq!(translated(options), machine("simplescalar", keys), "{options}");
    }
}

#[test]
fn a_line_from_memory_takes_as_long_as_there() {
    let config = translated("-mem:lat 100 4 -mem:width 16 -cache:dl2 u:64:128:4:l -cache:dl2lat 9");
    assert_eq!(count(&config, "l2.latency") + count(&config, "memory.latency"), 100 + 7 * 4);
    let config = translated("-cache:dl2 none -cache:il2 none");
    assert_eq!(count(&config, "memory.latency"), 18 + 3 * 2);
}

#[test]
fn what_has_no_model_is_refused_by_name_and_changes_nothing() {
    for (options, cause) in [
        ("-cache:il1 dl1", "unified L1"),
        ("-cache:il2 il2:64:64:4:l", "serves both"),
        ("-cache:dl2 none", "serves both"),
        ("-cache:dl1 dl1:128:32:4", "name:sets:line:ways:policy"),
        ("-cache:dl1 d:4294967295:4096:1024:l", "l1d.size"),
        ("-tlb:dtlb d:1:4096:4:r", "LRU"),
        ("-bpred taken", "'taken' is not modelled"),
        ("-cache:flush true", "-cache:flush"),
        ("-ruu:size many", "-ruu:size: expected 1 whole"),
        ("-ruu:size 0", "core.window"),
        ("-lsq:sise 4", "'-lsq:size'"),
        ("-config other.cfg", "include"),
    ] {
        let mut config = Config::default();
        let error = config.apply_simplescalar(options).unwrap_err();
        assert!(error.message().contains(cause), "{options}: {error}");
        assert_eq!(config, Config::default());
    }
}
