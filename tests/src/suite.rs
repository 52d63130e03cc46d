//! The programs that `tests/suite/prepare.sh` lists, and how to run them repeatably.

use crate::timing::{self, Timing};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

/// A program with its input.
pub struct Workload {
    /// As listed.
    pub name: String,
    /// The program and its arguments.
    pub words: Vec<String>,
    directory: PathBuf,
}

/// The workloads in the directory `SUITE`. `PROGRAMS` names programs or whole lists, `suite` or
/// `aside`, and is the first of those by default.
pub fn workloads() -> Vec<Workload> {
    let directory = fs::canonicalize(env::var("SUITE").expect("SUITE names the suite's directory"));
    let directory = directory.expect("the suite's directory exists");
    let wanted = env::var("PROGRAMS").ok().filter(|names| !names.is_empty());
    let wanted = wanted.as_deref().unwrap_or("suite");
    let mut workloads = Vec::new();
    for list in ["suite", "aside"] {
        let text = fs::read_to_string(directory.join(format!("{list}.txt")));
        for line in text.expect("the suite is prepared").lines() {
            let mut words: Vec<String> = line.split(' ').map(String::from).collect();
            let name = words.remove(0);
            if wanted.split(' ').any(|word| word == name || word == list) {
                workloads.push(Workload { name, words, directory: directory.clone() });
            }
        }
    }
    assert!(!workloads.is_empty(), "PROGRAMS names none of the listed programs");
    workloads
}

impl Workload {
    /// Another program, with its files in the same directory.
    pub fn beside(&self, name: &str, words: Vec<String>) -> Self {
        Self { name: name.to_owned(), words, directory: self.directory.clone() }
    }

    /// A command in the suite's directory, with an environment that fixes the programs' hashing,
    /// and gives QEMU the processor that Valgrind pretends to be.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(&self.directory).env_clear().env("PATH", "/usr/bin:/bin");
        command.env("PERL_HASH_SEED", "1").env("PYTHONHASHSEED", "1");
        command.env("QEMU_CPU", "Haswell");
        command.env("GLIBC_TUNABLES", "glibc.cpu.x86_non_temporal_threshold=0x200000");
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        command
    }

    /// A file of this workload's in the suite's directory.
    pub fn file(&self, extension: &str) -> PathBuf {
        self.directory.join(format!("{}.{extension}", self.name))
    }

    /// The workload's trace, which is recorded on first use.
    pub fn trace(&self) -> PathBuf {
        let path = self.file("sks");
        if !path.exists() {
            self.live(&format!("record -o {}.sks", self.name));
        }
        path
    }

    /// The instructions in the trace.
    pub fn instructions(&self) -> u64 {
        skipstone_trace::Trace::open(&self.trace()).expect("the trace opens").instructions()
    }

    /// Runs `skipstone` with these arguments on the trace.
    pub fn recorded(&self, arguments: &str) -> (Value, Timing) {
        self.skipstone(arguments, &[self.trace().to_string_lossy().into_owned()])
    }

    /// Runs `skipstone` with these arguments on the program.
    pub fn live(&self, arguments: &str) -> (Value, Timing) {
        self.skipstone(arguments, &[&["--".to_owned()], self.words.as_slice()].concat())
    }

    /// Runs `skipstone` with these arguments on any source.
    pub fn skipstone(&self, arguments: &str, source: &[String]) -> (Value, Timing) {
        let binary =
            env::current_exe().expect("this program has a path").with_file_name("skipstone");
        let (mut command, result) = (self.command(binary), self.file("json"));
        let timing = timing::run(
            command.args(arguments.split_whitespace()).arg("--json").arg(&result).args(source),
        );
        (
            serde_json::from_slice(&fs::read(result).expect("a result was written"))
                .expect("results are JSON"),
            timing,
        )
    }

    /// Runs Cachegrind with cache and branch simulation on the caches of `ooo4`. Returns its counts
    /// of instructions and of L1D misses.
    pub fn cachegrind(&self, options: &[&str]) -> ([f64; 2], Timing) {
        let (mut command, output) = (self.command("valgrind"), self.file("cachegrind"));
        command.args(["--tool=cachegrind", "--cache-sim=yes", "--branch-sim=yes"]).args(options);
        command.args(["--I1=65536,4,64", "--D1=32768,4,64", "--LL=1048576,8,64"]);
        command.arg(format!("--cachegrind-out-file={}", output.display())).args(&self.words);
        let timing = timing::run(&mut command);
        let text = fs::read_to_string(output).expect("Cachegrind wrote its counts");
        let line = |label| {
            text.lines().find_map(|line| line.strip_prefix(label)).expect(label).split_whitespace()
        };
        let count = |event| {
            line("events:").zip(line("summary:")).find(|pair| pair.0 == event).expect(event).1
        };
        let [instructions, reads, writes] =
            ["Ir", "D1mr", "D1mw"].map(|event| count(event).parse::<f64>().expect(event));
        ([instructions, reads + writes], timing)
    }
}
