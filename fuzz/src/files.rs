//! The other readers: machines, plans, CISTs, profiles, shards, jobs, live points, suites, simulation
//! points and their results.

use crate::containers::{sealed, unsealed};
use crate::sample::{Sample, made_by, read_edited, write};
use crate::traces::{SMALL, THREADS, TRACE, UNITS};
use std::sync::LazyLock;

const MACHINE: &str = "base = \"inorder\"\n[l1d]\nsize = \"8K\"\nways = 2\n[core]\nwidth = 2\n";
const SIMPLESCALAR: &str = "-cache:dl1 dl1:128:32:4:l\n-bpred 2lev\n-bpred:2lev 1 1024 8 1\n\
    -mem:lat 18 2\n-tlb:dtlb dtlb:32:4096:4:l\n-issue:inorder false\n-bpred:btb 512 4\n";
const GEM5: &str = "---------- Begin Simulation Statistics ----------\nsimTicks 500 # Ticks\n\
    finalTick 900\nsimInsts 100\nsystem.cpu.numCycles 250\nsystem.cpu.commitStats0.numInsts 100\n\
    ---------- End Simulation Statistics   ----------\n";

/// One input.
pub fn run(bytes: &[u8]) {
    static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(samples);
    static SUITES: LazyLock<Vec<Sample>> = LazyLock::new(suites);
    match bytes {
        // A byte of its own chooses each of these, so that the corpus's other inputs keep their samples.
        [b'S', rest @ ..] => read_edited(&SUITES, rest),
        [b'j', rest @ ..] => crate::jobs::run(rest),
        [b'p', rest @ ..] => crate::points::run(rest),
        _ => read_edited(&SAMPLES, bytes),
    }
}

fn suites() -> Vec<Sample> {
    let suite = "version = 1\n[[workload]]\nname = \"a\"\nfile = \"trace\"\nweight = 2.5\nskip = \"1k\"\n\
        [[workload]]\nname = \"b\"\ncommand = [\"true\"]\nlength = 9\nenvironment = { A = \"1\" }\n";
    ["trace", "twin"].into_iter().for_each(|name| write(name, TRACE));
    let shard = |command: &str| {
        let file =
            made_by(&format!("{command} {SMALL} {UNITS} --shard 0/1 --json made trace twin"));
        let compact = String::from_utf8(file).unwrap().replace("  ", "").replace('\n', "");
        Sample::plain(compact, "merge --html /dev/null --csv /dev/null input")
    };
    vec![
        // This shard has no workload, so no edit can make it run a command.
        Sample::plain(suite, "run --suite input --shard 0/1000 --json made"),
        shard("run"),
        shard("compare --set core.width=2"),
        shard("sweep --vary core.width=1,2"),
    ]
}

fn samples() -> Vec<Sample> {
    let (points, weights) = ("2 0\n0 4\n", "0.75 0\n0.25 4\n");
    let table = "interval,instructions,cycles\n0,100,150\n2,100,\"300\"\n";
    let texts = [("points", points), ("weights", weights), ("table", table), ("stats", GEM5)];
    texts.into_iter().for_each(|(name, text)| write(name, text));
    [("trace", TRACE), ("threads", THREADS)].into_iter().for_each(|(name, file)| write(name, file));
    let plan = |flags: &str, source: &str| {
        let command = format!("run {SMALL} --jobs 1 --plan input --html /dev/null {source}");
        Sample::plain(made_by(&format!("plan {SMALL} {flags} -o made {source}")), &command)
    };
    let shard = |command: &str| {
        let file = made_by(&format!("{command} {SMALL} --shard 0/1 --json made"));
        let compact = String::from_utf8(file).unwrap().replace("  ", "").replace('\n', "");
        Sample::plain(compact, "merge --html /dev/null input")
    };
    let cist = made_by("cist -o made trace");
    let synthetic = "run --length 500 input";
    vec![
        Sample::plain(MACHINE, "machines --machine ./input"),
        Sample::plain(SIMPLESCALAR, "run --method full --machine ./input trace"),
        plan(UNITS, "trace"),
        plan(&format!("{UNITS} --warm mrrl"), "trace"),
        plan(
            "--method guided --units 30 --unit-size 2 --detailed-warmup 0 --set guide.candidates=100",
            "trace",
        ),
        plan("--method simpoint --unit-size 30 --budget 200 --detailed-warmup 3", "trace"),
        plan("--method barriers --detailed-warmup 50", "threads"),
        shard(&format!("run {UNITS} trace")),
        shard("run --method barriers threads"),
        shard("sweep --method full --vary core.width=1,2 trace"),
        Sample::new(vec![unsealed(&cist)], |parts| sealed(&parts[0]), "run input"),
        Sample::plain(made_by("profile -o made trace"), synthetic),
        Sample::plain(
            made_by("profile -o made trace"),
            &format!("{synthetic} --set synthetic.model=hybrid"),
        ),
        Sample::plain(points, "combine --simpoints input --weights weights table"),
        Sample::plain(
            weights,
            "import --simpoints points --weights input --interval 100 -o /dev/null",
        ),
        Sample::plain(table, "combine --simpoints points --weights weights --interval 100 input"),
        Sample::plain(GEM5, "combine --simpoints points --weights weights 0=stats 2=input"),
        Sample::plain(
            made_by("plan --method simpoint --unit-size 30 -o made trace"),
            "phases input",
        ),
    ]
}
