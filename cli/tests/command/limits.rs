//! Input beyond a limit is refused at once, under a cap on memory and time.

use crate::sandbox::{Outcome, Sandbox};
use std::fs::File;
use std::process::Command;

/// With 1 GB of address space and 20 seconds of processor time. `$0` is the command.
fn capped(sandbox: &Sandbox, script: &str) -> Outcome {
    let script = format!("ulimit -v 1000000; ulimit -t 20; {script}");
    sandbox.run(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_skipstone")]))
}

#[test]
fn a_file_that_is_too_large_is_refused_unread() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("points", "0 0");
    sandbox.write("weights", "1 0");
    for name in ["large", "large.profile"] {
        File::create(sandbox.path(name)).unwrap().set_len(1 << 40).unwrap();
    }
    for words in [
        "run --machine ./large trace.sks",
        "run --plan large trace.sks",
        "run large.profile",
        "merge large",
        "combine --simpoints large --weights weights input",
        "combine --simpoints points --weights weights large",
    ] {
        capped(&sandbox, &format!("$0 {words}")).assert_ends(1, "is larger than");
    }
}

#[test]
fn an_endless_line_or_file_is_refused() {
    let sandbox = Sandbox::with_trace();
    let line = |start: &str| format!("(printf '{start}'; tr '\\0' 1 </dev/zero)");
    for (source, words, cause) in [
        (line("0 10\\n1 "), "run --format din -", "line"),
        (line("I  400,4\\n L "), "run --format lackey -", "line"),
        (line("T:1:"), "simpoint --maxK 2 --loadFVFile -", "over 256 MiB in line 1"),
        (line("#"), "run --machine /dev/stdin trace.sks", "is larger than 1 MiB"),
        (line("{"), "run --plan /dev/stdin trace.sks", "/dev/stdin"),
    ] {
        capped(&sandbox, &format!("{source} | $0 {words}")).assert_ends(1, cause);
    }
}

#[test]
fn what_does_not_fit_in_memory_is_an_error_and_no_abort() {
    let sandbox = Sandbox::with_trace();
    for (words, cause) in [
        (
            "run --set l3.size=1G --set l2.line=8 --set l3.line=8 --set l1d.line=8 --set l1i.line=8",
            "allocate",
        ),
        ("run --units 10M --length 1T", "allocate"),
        ("run --machine mesh --set mesh.cores=512 --set l2.size=256M", "allocate"),
        ("run --units 11M", "sampling.units"),
        ("sweep --vary memory.latency=1..9999 --vary l2.latency=1..99", "more than 20000"),
    ] {
        capped(&sandbox, &format!("$0 {words} trace.sks")).assert_ends(1, cause);
    }
}

#[test]
fn nesting_without_end_overflows_no_stack() {
    let sandbox = Sandbox::with_trace();
    let deep = "[".repeat(500_000);
    sandbox.write("deep.json", format!("{{\"format\": \"skipstone-plan\", \"more\": {deep}"));
    sandbox.write("deep.toml", format!("more = {deep}"));
    for words in
        ["run --plan deep.json trace.sks", "merge deep.json", "run --machine deep.toml trace.sks"]
    {
        capped(&sandbox, &format!("$0 {words}")).assert_ends(1, "deep.");
    }
}

#[test]
fn under_any_cap_on_memory_a_run_ends_well_or_with_an_error() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("long.toml", format!("more = [{}]", "[],".repeat(300_000)));
    let script = "ulimit -v 60000; $0 run --machine long.toml trace.sks";
    capped(&sandbox, script).assert_ends(1, "out of memory");
    let ends = Vec::from_iter((40..=400).step_by(20).map(|megabytes| {
        let script =
            format!("ulimit -v {megabytes}000; $0 run --warm reverse trace.sks; echo $? >end");
        capped(&sandbox, &script);
        std::fs::read_to_string(sandbox.path("end")).unwrap().trim().to_owned()
    }));
    assert!(
        ends.iter().all(|end| end == "0" || end == "1") && ends.ends_with(&["0".into()]),
        "{ends:?}"
    );
}
