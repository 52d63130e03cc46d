//! `make hosts`: the adapters in real simulators, against those simulators' own full runs.
//!
//! - `SIMPLESCALAR` is a directory with `sim-cache`, `sim-bpred`, and a `sim-outorder` that has the
//!   adapter. `SIMPLESCALAR_PROGRAMS` has `go.alpha` and `anagram.alpha` with their inputs.
//! - `GEM5` is a RISC-V gem5 with the component. `GEM5_PROGRAM` may replace the example's guest.

use skipstone_tests::table::{Summary::Mean, Table};
use skipstone_tests::timing::{self, Timing};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

fn main() {
    let path = |name| env::var_os(name).map(|path| fs::canonicalize(path).expect(name));
    let hosts = [path("SIMPLESCALAR"), path("GEM5")];
    assert!(hosts.iter().any(Option::is_some), "set SIMPLESCALAR or GEM5; see docs/figures.md");
    if let Some(simulators) = &hosts[0] {
        simplescalar(simulators, &path("SIMPLESCALAR_PROGRAMS").expect("SIMPLESCALAR_PROGRAMS"));
    }
    let guest = path("GEM5_PROGRAM").unwrap_or("c-examples/riscv/guest/guest.elf".into());
    hosts[1].iter().for_each(|binary| gem5(binary, &guest));
}

fn scratch() -> PathBuf {
    env::current_exe().expect("this program has a path").with_file_name("hosts.out")
}

/// What a simulator printed, with a name and a value on each line.
struct Run(String, Timing);

impl Run {
    fn of(command: &mut Command) -> Self {
        let log = scratch().with_extension("log");
        let file = fs::File::create(&log).expect("the log can be written");
        command.stderr(file.try_clone().expect("the log is open")).stdout(file);
        let timing = timing::run(command);
        Self(String::from_utf8_lossy(&fs::read(log).expect("the log exists")).into(), timing)
    }

    /// The value of the last line of this name, and then its interval if it has one.
    fn figure(&self, name: &str) -> Vec<f64> {
        let line = self.0.lines().rfind(|line| line.split_whitespace().next() == Some(name));
        line.expect(name).split_whitespace().filter_map(|word| word.parse().ok()).collect()
    }

    fn get(&self, name: &str) -> f64 {
        self.figure(name)[0]
    }
}

fn percent(ours: f64, theirs: f64) -> f64 {
    100.0 * (ours / theirs - 1.0)
}

fn sampling_table(title: &str) -> Table {
    let columns = [
        ("Units", 0, Mean),
        ("Error, %", 2, Mean),
        ("Half-width, %", 2, Mean),
        ("Holds", 0, Mean),
        ("In detail, %", 2, Mean),
        ("Speed-up", 1, Mean),
        ("by CPU time", 1, Mean),
    ];
    Table::new(title, "Run", &columns)
}

fn sampling_row(table: &mut Table, label: &str, run: &Run, cpi: f64, full: Timing) {
    let figure = run.figure("cpi");
    let (value, bounds) = (figure[0], figure.get(1).zip(figure.get(2)));
    let row = [
        run.get("units"),
        percent(value, cpi),
        bounds.map_or(f64::NAN, |(low, high)| 50.0 * (high - low) / value),
        bounds.map_or(f64::NAN, |(low, high)| f64::from((low..=high).contains(&&cpi))),
        100.0 * run.get("detailed_instructions") / run.get("instructions"),
        full.wall / run.1.wall,
        full.cpu / run.1.cpu,
    ];
    table.row(label, &row);
}

fn simplescalar(simulators: &Path, programs: &Path) {
    let caches = "-cache:dl1 dl1:128:32:4:l -cache:il1 il1:512:32:1:l -cache:dl2 ul2:1024:64:4:l";
    for (program, input) in
        [("anagram.alpha words", Some("anagram.in")), ("go.alpha 50 9 2stone9.in", None)]
    {
        let run = |simulator: &str, options: &str| {
            let input = input.map(|name| fs::File::open(programs.join(name)).expect(name));
            let mut command = Command::new(simulators.join(simulator));
            command
                .current_dir(programs)
                .env_clear()
                .stdin(input.map_or(Stdio::null(), Stdio::from));
            Run::of(command.args(options.split_whitespace()).args(program.split(' ')))
        };
        let (full, cache, bpred) =
            (run("sim-outorder", ""), run("sim-cache", caches), run("sim-bpred", ""));
        let cpi = full.get("sim_cycle") / full.get("sim_num_insn");
        let model = "-sks sampling.timing=model,sampling.method=full -sks:syscalls true";
        let ours = run("sim-outorder", model);
        let accuracy = 1.0 - ours.get("branch.direction_mispredicts") / ours.get("branch.all");
        let right = bpred.get("bpred_bimod.dir_hits") / bpred.get("bpred_bimod.updates");
        let columns = [("SimpleScalar", 4, Mean), ("Built-in models", 4, Mean)];
        let mut table = Table::new(program, "", &columns);
        table.row("L1I misses", &[cache.get("il1.misses"), ours.get("l1i.misses")]);
        table.row("L1D misses", &[cache.get("dl1.misses"), ours.get("l1d.misses")]);
        table.row("Directions right, %", &[100.0 * right, 100.0 * accuracy]);
        table.row("CPI", &[cpi, ours.get("cpi")]);

        let mut table = sampling_table("Sampled sim-outorder");
        let [plan, warm] =
            ["plan", "warm"].map(|ending| scratch().with_extension(ending).display().to_string());
        for (label, settings) in [
            ("systematic", "on".into()),
            ("random", "sampling.method=random".into()),
            ("guided", "sampling.method=guided".into()),
            ("simpoint", "sampling.method=simpoint,simpoint.interval=1M".into()),
            ("regions", "sampling.method=regions,warming.method=stale".into()),
            ("sampling.error=1", "sampling.error=1".into()),
            (
                "saving both",
                format!("sampling.method=guided,save-plan={plan},save-checkpoints={warm}"),
            ),
            ("stored plan", format!("plan={plan}")),
            ("checkpoints", format!("checkpoints={warm}")),
        ] {
            let sampled = run("sim-outorder", &format!("-sks {settings}"));
            sampling_row(&mut table, label, &sampled, cpi, full.1);
        }
    }
}

fn gem5(binary: &Path, guest: &Path) {
    let run = |settings: &str| {
        let mut command = Command::new(binary);
        command
            .current_dir(ROOT)
            .arg("--outdir")
            .arg(scratch())
            .arg("adapters/gem5/configs/riscv.py");
        command.args(settings.split(' ').flat_map(|setting| ["--set", setting]));
        Run::of(command.arg(guest))
    };
    let full = run("sampling.method=full");
    let (cpi, length) = (full.get("cpi"), full.get("instructions"));
    let mut table = sampling_table(&format!("gem5: {length} instructions, CPI {cpi}"));
    let methods = ["systematic", "random", "guided"].map(|name| format!("sampling.method={name}"));
    for settings in methods.iter().map(String::as_str).chain(["sampling.error=2"]) {
        sampling_row(&mut table, settings, &run(settings), cpi, full.1);
    }
}
