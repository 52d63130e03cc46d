//! The C API as a C programmer meets it: `tests/c` and `c-examples`, compiled against the header
//! and linked with the static and the shared library.

mod support;

use serde_json::Value as Json;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};
use support::{ROOT, STRICT, command, field, is_installed, number, stdout, succeed};
use tempfile::TempDir;

const GUEST: &str = "c-examples/riscv/guest/guest.elf";

#[derive(Clone, Copy)]
enum Linkage {
    Static,
    Shared,
}

const LINKAGES: [Linkage; 2] = [Linkage::Static, Linkage::Shared];

/// The directory of this profile's libraries. `cargo test` does not build C libraries by itself.
static LIBRARIES: LazyLock<PathBuf> = LazyLock::new(|| {
    let test = env::current_exe().unwrap();
    let directory = test.ancestors().nth(2).expect("tests are in PROFILE/deps");
    let profile = directory.file_name().filter(|&name| name != "debug").unwrap_or("dev".as_ref());
    let mut cargo = command(env!("CARGO"));
    cargo.args(["build", "--locked", "-p", "skipstone-ffi", "--profile"]).arg(profile);
    succeed(cargo.arg("--target-dir").arg(directory.parent().unwrap()));
    directory.to_owned()
});

/// The target triple, which `cc` finds by itself only in a build script.
static HOST: LazyLock<String> =
    LazyLock::new(|| field(&stdout(command(env!("CARGO")).arg("-vV")), "host:").to_owned());

fn c_files(directory: &str) -> Vec<PathBuf> {
    let entries = Path::new(ROOT).join(directory).read_dir().unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension() == Some("c".as_ref())).collect()
}

fn build() -> cc::Build {
    let mut build = cc::Build::new();
    build.host(&HOST).target(&HOST).opt_level(2).debug(true).cargo_metadata(false);
    build
}

fn c_compiler() -> cc::Tool {
    build().std("c99").get_compiler()
}

/// An executable, which is deleted with this.
struct Program(TempDir);

impl Program {
    fn build(compiler: &cc::Tool, sources: &[PathBuf], linkage: Linkage) -> Self {
        let program = Self(TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        let mut command = compiler.to_command();
        command.current_dir(ROOT).args(STRICT).arg("-Iinclude");
        command.args(sources).arg("-o").arg(program.path());
        let libraries = LIBRARIES.display();
        match linkage {
            Linkage::Static => {
                command.arg(LIBRARIES.join("libskipstone.a")).args(["-lpthread", "-ldl"])
            }
            Linkage::Shared => command
                .args([format!("-L{libraries}"), format!("-Wl,-rpath,{libraries}")])
                .arg("-lskipstone"),
        };
        succeed(command.arg("-lm"));
        program
    }

    fn api_test(linkage: Linkage) -> Self {
        Self::build(&c_compiler(), &c_files("tests/c"), linkage)
    }

    fn minimal(linkage: Linkage) -> Self {
        Self::build(&c_compiler(), &["c-examples/minimal.c".into()], linkage)
    }

    fn study() -> Self {
        Self::build(&c_compiler(), &["c-examples/study.c".into()], Linkage::Static)
    }

    fn riscv(linkage: Linkage) -> Self {
        Self::build(&c_compiler(), &c_files("c-examples/riscv"), linkage)
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("program")
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = command(self.path());
        command.args(arguments.split_whitespace());
        command
    }

    fn check_memory(&self, arguments: &str) {
        let mut valgrind = command("valgrind");
        valgrind.args(["--quiet", "--error-exitcode=99", "--leak-check=full"]);
        succeed(valgrind.arg(self.path()).args(arguments.split_whitespace()));
    }
}

#[test]
fn the_api_keeps_its_contract_and_prints_nothing() {
    for linkage in LINKAGES {
        let output = succeed(&mut Program::api_test(linkage).command(""));
        assert!(output.stdout.is_empty() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn any_allocation_may_fail() {
    let mut arguments = c_files("tests/c/memory");
    arguments.extend(["tests/c/system/hosted.c", support::WRAP_MALLOC].map(PathBuf::from));
    let text = stdout(&mut Program::build(&c_compiler(), &arguments, Linkage::Static).command(""));
    assert!(number(&text, "allocations") > 100.0, "{text}");
}

#[test]
fn the_cpp_wrapper_works_with_both_compilers() {
    for (name, linkage) in [("g++", Linkage::Static), ("clang++", Linkage::Shared)] {
        if is_installed(name) {
            let compiler = build().cpp(true).std("c++11").compiler(name).get_compiler();
            let program = Program::build(&compiler, &["tests/c/wrapper.cpp".into()], linkage);
            succeed(&mut program.command(""));
        }
    }
}

#[test]
fn the_cpp_wrapper_has_every_function() {
    let wrapper = fs::read_to_string(Path::new(ROOT).join("include/skipstone.hpp")).unwrap();
    let code = wrapper.lines().filter_map(|line| line.split("//").next());
    let words: BTreeSet<_> = code.flat_map(|line| line.split(support::ends_name)).collect();
    let mut missing = support::api_functions();
    missing.retain(|function| !words.contains(function.as_str()));
    assert!(missing.is_empty(), "include/skipstone.hpp does not wrap {missing:?}");
}

#[test]
fn the_minimal_example_prints_an_interval() {
    for linkage in LINKAGES {
        let text = stdout(&mut Program::minimal(linkage).command(""));
        let [low, cpi, high] = ["interval", "\ncpi ", " to "].map(|label| number(&text, label));
        assert!(0.25 < low && low < cpi && cpi < high && !text.contains("warning"), "{text}");
    }
}

#[test]
fn the_riscv_example_estimates_its_full_run() {
    for linkage in LINKAGES {
        let text = stdout(&mut Program::riscv(linkage).command(&format!("--scale 4 {GUEST}")));
        let (full, sampled) = text.split_once("Sampled run").unwrap();
        assert_eq!(field(full, "checksum"), field(sampled, "checksum"));
        let ratio = number(sampled, "sampled CPI") / number(full, "full CPI");
        assert!((ratio - 1.0).abs() < 0.03 && !text.contains("warning"), "{text}");
    }
}

#[test]
fn the_riscv_example_warms_and_guides_as_it_is_told() {
    let program = Program::riscv(Linkage::Shared);
    let run = |settings: &str| {
        stdout(
            &mut program.command(&format!("--scale 2 --set sampling.units=200 {settings} {GUEST}")),
        )
    };
    let [reverse, functional, fresh] =
        ["", "--set warming.method=functional", "--set warming.method=fresh"].map(run);
    let bias = |text| number(text, "sampled CPI") / number(&functional, "sampled CPI") - 1.0;
    assert!(bias(&reverse).abs() < 0.01 && number(&reverse, "replayed") > 0.0, "{reverse}");
    assert!(!functional.contains("replayed") && !functional.contains("warning"), "{functional}");
    assert!(bias(&fresh) > 0.1 && fresh.contains("warning"), "{fresh}");

    let width = |text: &str| number(text, " to ") - number(text, "% interval");
    for warming in ["reverse", "functional"] {
        let guided = run(&format!("--set sampling.method=guided --set warming.method={warming}"));
        assert!(width(&guided) < width(&functional) / 2.0, "{guided}");
        assert!(
            number(&guided, "gain") > 5.0 && number(&guided, "CPI error").abs() < 2.0,
            "{guided}"
        );
    }
}

#[test]
fn the_riscv_example_loses_no_instruction_or_cycle() {
    let program = Program::riscv(Linkage::Shared);
    let run = |settings: &str| {
        let text = stdout(&mut program.command(&format!("--scale 1 {settings} {GUEST}")));
        // Skipstone warns of a stream that differs from the stated length by even one instruction.
        assert!(!text.contains("ended early") && !text.contains("only the stated"), "{text}");
        text
    };
    let text = run("--set sampling.method=full");
    assert_eq!(field(&text, "sampled CPI"), field(&text, "full CPI"));

    // Back to back, short units add up to the full run only if the pipeline never drains.
    let short = "--set sampling.unit_size=50 --set sampling.detailed_warmup=0";
    let text = run(&format!("{short} --set sampling.units=100000 --set sampling.period=50"));
    assert!(number(&text, "CPI error").abs() < 0.02, "{text}");

    // Gaps shorter than the pipeline, so that a drain runs on into the next unit.
    run(&format!("{short} --set sampling.units=30000 --set warming.method=fixed"));
    run("--set sampling.units=100 --set warming.method=fresh");
    run("--set sampling.units=100 --set warming.method=mrrl");
    run("--set sampling.method=regions");
    run(&format!("{short} --set sampling.units=3000 --set sampling.method=guided"));
}

#[test]
fn the_riscv_example_tells_failure_from_bad_usage() {
    let program = Program::riscv(Linkage::Shared);
    for (arguments, status, cause) in [
        ("", 2, "usage"),
        ("guest.elf --scale", 2, "without its value"),
        ("--scale -1 guest.elf", 2, "positive"),
        ("--only half guest.elf", 2, "full or sampled"),
        ("--set sampling.unit=5 guest.elf", 2, "sampling.units"),
        ("missing.elf", 1, "missing.elf"),
        (&format!("--only sampled --set sampling.period=5 {GUEST}"), 1, "sampling.period"),
    ] {
        let output = program.command(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    }
}

/// The library itself is not instrumented, but its allocations and copies are checked.
#[test]
fn the_sanitizers_find_nothing_in_the_api_or_the_examples() {
    let sanitizing = || {
        let mut build = build();
        build.flag("-fsanitize=address,undefined").flag("-fno-sanitize-recover=all");
        build
    };
    let [c, cpp] =
        [sanitizing().std("c99"), sanitizing().cpp(true).std("c++11")].map(|it| it.get_compiler());
    let riscv = format!("--scale 1 --set sampling.units=100 {GUEST}");
    for (compiler, sources, arguments) in [
        (&c, c_files("tests/c"), ""),
        (&c, c_files("c-examples/riscv"), &riscv),
        (&c, vec!["c-examples/study.c".into()], "sampling.method=regions warming.method=reverse"),
        (&cpp, vec!["tests/c/wrapper.cpp".into()], ""),
    ] {
        if is_installed(&compiler.path().to_string_lossy()) {
            succeed(&mut Program::build(compiler, &sources, Linkage::Static).command(arguments));
        }
    }
}

#[test]
fn valgrind_finds_nothing_in_the_api() {
    if is_installed("valgrind") {
        Program::api_test(Linkage::Static).check_memory("");
    }
}

#[test]
fn valgrind_finds_nothing_in_the_examples() {
    if is_installed("valgrind") {
        Program::minimal(Linkage::Shared).check_memory("");
        let arguments = format!("--scale 1 --set sampling.units=100 {GUEST}");
        Program::riscv(Linkage::Static).check_memory(&arguments);
    }
}

/// The result of `c-examples/study.c`, run in its own folder.
fn study(program: &Program, arguments: &str) -> Json {
    serde_json::from_str(&stdout(program.command(arguments).current_dir(&program.0))).unwrap()
}

#[test]
fn the_study_example_gets_every_method_from_its_arguments() {
    let program = Program::study();
    fs::write(program.0.path().join("guide.toml"), "base = \"inorder\"\n[l1d]\nsize = \"16K\"\n")
        .unwrap();
    let truth = study(&program, "sampling.method=full")["cpi"].as_f64().unwrap();
    let methods = ["systematic", "random", "regimen", "simpoint", "regions"]
        .map(|name| format!("sampling.method={name}"));
    let warmups = ["fresh", "stale", "fixed", "reverse", "mrrl", "blrl"]
        .map(|name| format!("warming.method={name}"));
    let others = [
        "guide=guide.toml",
        "sampling.error=1",
        "sampling.method=guided save-plan=plan.json",
        "plan=plan.json save-checkpoints=warm",
        "checkpoints=warm",
    ];
    for arguments in methods.iter().chain(&warmups).map(String::as_str).chain(others) {
        let result = study(&program, arguments);
        let (error, is_simpoint) =
            (result["cpi"].as_f64().unwrap() / truth - 1.0, arguments.ends_with("simpoint"));
        assert!(error.abs() < if is_simpoint { 0.1 } else { 0.03 }, "{arguments}: {error}");
        assert!(
            result["units"].as_u64() > Some(1) && result["stats"]["misses"].as_u64() > Some(0),
            "{arguments}"
        );
        assert_eq!(result["guide"]["core.kind"] == "in-order", arguments.starts_with("guide="));
    }
    let shard = study(&program, "plan=plan.json shard=1/2 json=shard.json");
    let written: Json =
        serde_json::from_slice(&fs::read(program.0.path().join("shard.json")).unwrap()).unwrap();
    assert!(shard == written && shard["own"]["rows"].as_array().unwrap().len() == 500);
}

#[test]
fn a_study_goes_on_in_a_new_process() {
    let (program, keys) = (Program::study(), "warming.method=blrl sampling.units=100");
    let whole = study(&program, keys);
    assert_eq!(study(&program, &format!("{keys} restart=exec")), whole);

    let (by_hand, saved) = (format!("{keys} restart=saved"), program.0.path().join("saved"));
    for more in ["", "sampling.seed=2", "", ""] {
        let output =
            program.command(&format!("{by_hand} {more}")).current_dir(&program.0).output().unwrap();
        let cause = if more.is_empty() { "needs another pass" } else { "has other settings" };
        assert!(
            String::from_utf8_lossy(&output.stderr).contains(cause) && saved.exists(),
            "{output:?}"
        );
    }
    assert!(study(&program, &by_hand) == whole && !saved.exists());
}

#[test]
fn the_loop_of_the_page_on_regions_ends_after_a_failure() {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/reference/regions.md")).unwrap();
    let passes = page.split("```c\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    // The program has no instructions, so the first pass fails.
    let source = format!(
        "#include <skipstone.h>
        #include <stdlib.h>
        static int runs;
        static void run_the_program(sks_simulation *planner) {{ if (!planner || ++runs > 1) exit(1); }}
        int main(void) {{
            sks_config *config; sks_simulation *planner, *simulation; sks_plan *plan = NULL;
            sks_config_new(SKS_VERSION, &config);
            {passes}
            return runs != 1;
        }}\n"
    );
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    fs::write(&file, source).unwrap();
    succeed(&mut Program::build(&c_compiler(), &[file.path().into()], Linkage::Shared).command(""));
}

#[test]
fn the_idle_times_of_the_gem5_script_follow_the_seed() {
    if is_installed("python3") {
        let idle = |setting: &str| {
            stdout(command("python3").args(["-B", "tests/adapters/gem5_idle.py", setting]))
        };
        let [usual, first, second] =
            ["sampling.units=9", "sampling.seed=1", "sampling.seed=2"].map(idle);
        assert!(
            usual.split(' ').count() == 5 && usual == first && first != second,
            "{first} {second}"
        );
    }
}
