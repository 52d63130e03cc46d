//! A temporary directory in which guests are compiled and commands run, under a deadline.

use crate::common::{Program, Style};
use serde_json::{Value, json};
use skipstone_trace::{Recorder, Sink};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use tempfile::TempDir;

const DEADLINE: Duration = Duration::from_secs(60);

/// Flags for units so short that `trace.sks` has room for hundreds.
pub const SHORT: &str = "--unit-size 100 --detailed-warmup 200";

pub struct Sandbox(TempDir);

pub struct Outcome {
    pub status: Option<i32>,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
}

/// Whether a tool is there. If not, the test says that it is skipped, or fails under `CI`.
pub fn has(tool: &str, argument: &str, answer: &str) -> bool {
    let output = Command::new(tool).arg(argument).output();
    let found = output.is_ok_and(|output| String::from_utf8_lossy(&output.stdout).contains(answer));
    if !found {
        skip(&format!("{tool} ({answer})"));
    }
    found
}

/// Says that the test is skipped for want of something, or fails under `CI`.
pub fn skip(need: &str) {
    assert!(std::env::var_os("CI").is_none(), "CI needs {need}");
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    // The test harness would swallow `eprintln!`.
    let _ = writeln!(std::io::stderr(), "skipped {test}: it needs {need}");
}

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        sandbox.write("input", "");
        sandbox
    }

    /// With `./guest` compiled from a file of `guests/`, if it can be built and run here.
    pub fn with_guest(source: &str, flags: &str) -> Option<Self> {
        let qemu = std::env::var("SKIPSTONE_QEMU").unwrap_or("qemu-x86_64".into());
        (has(&qemu, "--version", "qemu") && has("cc", "-dumpmachine", "x86_64")).then(|| {
            let sandbox = Self::new();
            let mut compiler = Command::new("cc");
            compiler.args(["-Wall", "-Wextra", "-Werror", "-O1", "-o", "guest"]);
            compiler.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/guests").join(source));
            sandbox.run(compiler.args(flags.split_whitespace())).assert_ends(0, "");
            sandbox
        })
    }

    /// The same for any instruction set.
    pub fn cross(architecture: &str, source: &str, flags: &str) -> Option<Self> {
        let compiler = format!("{architecture}-linux-gnu-gcc");
        if !has(&format!("qemu-{architecture}"), "--version", "qemu")
            || !has(&compiler, "-dumpmachine", architecture)
        {
            return None;
        }
        let source = format!("{}/tests/guests/{source}", env!("CARGO_MANIFEST_DIR"));
        let flags = format!("-Wall -Wextra -Werror -O3 -o guest {flags}");
        let sandbox = Self::new();
        sandbox.run(Command::new(compiler).arg(source).args(flags.split(' '))).assert_ends(0, "");
        Some(sandbox)
    }

    /// With a generated `trace.sks`, which needs no tool.
    pub fn with_trace() -> Self {
        let sandbox = Self::new();
        sandbox.generate("trace.sks", 20_000);
        sandbox
    }

    /// With `trace.sks` recorded from the guest with threads, given these arguments.
    pub fn with_threads(arguments: &str) -> Option<Self> {
        let sandbox = Self::with_guest("threads.c", "-pthread")?;
        sandbox.skipstone(&format!("record -o trace.sks -- ./guest {arguments}")).text();
        Some(sandbox)
    }

    /// With a guest and its `trace.sks`, and the instructions in it.
    pub fn with_recording() -> Option<(Self, u64)> {
        let sandbox = Self::with_guest("work.c", "")?;
        let report = sandbox.skipstone("record -o trace.sks --json - -- ./guest").json();
        Some((sandbox, report["instructions"].as_u64().unwrap()))
    }

    /// Writes a trace of the first blocks of one program.
    pub fn generate(&self, name: &str, blocks: usize) {
        self.generate_of(&Program::new(Style::MIXED, 1), name, blocks);
    }

    /// With a trace of each style of program, named after that.
    pub fn with_styles(blocks: usize) -> Self {
        let sandbox = Self::new();
        for style in Style::ALL {
            sandbox.generate_of(&Program::new(style, 1), &format!("{}.sks", style.name), blocks);
        }
        sandbox
    }

    pub fn generate_of(&self, program: &Program, name: &str, blocks: usize) {
        let mut recorder = Recorder::create(&self.path(name)).unwrap();
        program.blocks().for_each(|ops| recorder.define(ops).unwrap());
        for each in program.executions().take(blocks) {
            recorder.execute(&[each.id], &each.addresses, each.next_pc).unwrap();
        }
        recorder.finish(&[]).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    /// The sum of some events in the file `counts`, which Cachegrind wrote.
    pub fn cachegrind(&self, events: &str) -> f64 {
        let counts = String::from_utf8(self.read("counts")).unwrap();
        let line = |label| counts.lines().find_map(|line| line.strip_prefix(label)).unwrap();
        let pairs = line("events:").split_whitespace().zip(line("summary:").split_whitespace());
        let event = |name| pairs.clone().find(|pair| pair.0 == name).unwrap().1;
        events.split(' ').map(|name| event(name).parse::<f64>().unwrap()).sum()
    }

    pub fn skipstone(&self, words: &str) -> Outcome {
        self.run(&mut skipstone(words))
    }

    /// The JSON of a `run` that must succeed.
    #[track_caller]
    pub fn result(&self, words: &str) -> Value {
        self.skipstone(&format!("run --json - {words}")).json()
    }

    /// The file `input` is the command's standard input.
    pub fn run(&self, command: &mut Command) -> Outcome {
        let create = |name| File::create(self.path(name)).unwrap();
        command.current_dir(&self.0).stdin(File::open(self.path("input")).unwrap());
        let mut child = command.stdout(create("output")).stderr(create("errors")).spawn().unwrap();
        let started = Instant::now();
        while child.try_wait().unwrap().is_none() && started.elapsed() < DEADLINE {
            std::thread::sleep(Duration::from_millis(2));
        }
        child.kill().unwrap();
        let status = child.wait().unwrap().code();
        assert!(started.elapsed() < DEADLINE, "{command:?} hangs");
        Outcome { status, output: self.read("output"), errors: self.read("errors") }
    }
}

/// What a result says of the program, without what it says of the run's own work.
pub fn estimate(result: &Value) -> Value {
    let mut stats = result["stats"].as_object().unwrap().clone();
    stats.retain(|name, _| !name.starts_with("warming."));
    let fields = ["instructions", "units", "cpi", "cpi_low", "cpi_high"].map(|name| &result[name]);
    json!([fields, stats])
}

/// A result without the name of its workload, to compare with that of another source.
pub fn unnamed(mut result: Value) -> Value {
    if let Some(fields) = result.as_object_mut() {
        fields.shift_remove("name");
        fields.values_mut().for_each(|field| *field = unnamed(field.take()));
    }
    result
}

/// A figure such as `cpi`, between the ends of its interval.
#[track_caller]
pub fn interval(result: &Value, name: &str) -> [f64; 3] {
    ["_low", "", "_high"].map(|ending| result[format!("{name}{ending}")].as_f64().unwrap())
}

/// Of a result's CPI, in percent.
pub fn half_width(result: &Value) -> f64 {
    let [low, cpi, high] = interval(result, "cpi");
    50.0 * (high - low) / cpi
}

pub fn warns(result: &Value, words: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|text| text.as_str().unwrap().contains(words))
}

/// Whether the compilers and emulators are where Debian puts them.
pub fn has_usual_tools() -> bool {
    let tools = ["cc", "riscv64-linux-gnu-gcc", "qemu-x86_64", "qemu-riscv64", "qemu-aarch64"];
    tools.iter().all(|tool| Path::new("/usr/bin").join(tool).exists())
}

pub fn skipstone(words: &str) -> Command {
    command(env!("CARGO_BIN_EXE_skipstone"), words)
}

/// With the same environment on every machine. A guest's start-up reads it, so another one would move
/// the stream, and change every sample.
pub fn command(program: &str, words: &str) -> Command {
    let mut command = Command::new(program);
    command.args(words.split_whitespace());
    if has_usual_tools() {
        let kept =
            std::env::vars_os().filter(|pair| pair.0 == "SKIPSTONE_QEMU" || pair.0 == "TMPDIR");
        command.env_clear().env("PATH", "/usr/bin:/bin").envs(kept);
    }
    command
}

impl Outcome {
    /// The command ended with this status, and its standard error holds these words.
    #[track_caller]
    pub fn assert_ends(&self, status: i32, words: &str) {
        let errors = String::from_utf8_lossy(&self.errors);
        assert_eq!(self.status, Some(status), "{errors}");
        assert!(errors.contains(words), "'{errors}' lacks '{words}'");
    }

    #[track_caller]
    pub fn text(&self) -> String {
        self.assert_ends(0, "");
        String::from_utf8(self.output.clone()).unwrap()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        self.assert_ends(0, "");
        serde_json::from_slice(&self.output).unwrap()
    }
}
