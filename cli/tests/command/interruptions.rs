//! An interrupt, a full disk or a closed pipe leaves no half-written file and no stray QEMU.

use crate::sandbox::{Sandbox, skipstone};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

fn files(sandbox: &Sandbox) -> BTreeSet<OsString> {
    fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name()).collect()
}

#[test]
fn a_signal_ends_qemu_too_and_leaves_the_older_files() {
    let Some(sandbox) = Sandbox::with_guest("process.c", "-pthread") else { return };
    sandbox.write("old", "older");
    let before = files(&sandbox);
    for (signal, words) in [
        ("-INT", "record -o old"),
        ("-TERM", "run --json old --html new"),
        ("-KILL", "sweep --vary core.width=1,2 --csv old"),
    ] {
        // A shell starts its background jobs, perhaps this test, with interrupts ignored.
        let mut command = Command::new("env");
        command.args(["--default-signal=INT", env!("CARGO_BIN_EXE_skipstone")]);
        command.args(format!("{words} -- ./guest copy").split(' '));
        command.current_dir(sandbox.path("")).env("TMPDIR", sandbox.path(""));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        // Once it has copied something, the program is running, and it waits for more.
        input.write_all(&[b'x'; 20_000]).unwrap();
        output.read_exact(&mut [0]).unwrap();
        sandbox
            .run(Command::new("sh").args(["-c", &format!("kill {signal} {}", child.id())]))
            .text();
        assert!(!child.wait().unwrap().success());
        // The pipe ends only when QEMU has gone.
        let (sender, ended) = mpsc::channel();
        std::thread::spawn(move || sender.send(output.read_to_end(&mut Vec::new()).is_ok()));
        assert_eq!(ended.recv_timeout(Duration::from_secs(30)), Ok(true), "{words}");
        assert_eq!((files(&sandbox), sandbox.text("old")), (before.clone(), "older".into()));
    }
}

/// A limit on the size of files stands in for the disk.
#[test]
fn a_full_disk_is_an_error_that_leaves_the_older_file() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("old", "older");
    sandbox.skipstone("machines").text();
    let before = files(&sandbox);
    for words in [
        "record -o old",
        "run --json old",
        "run --html old",
        "run --units 30 --save-checkpoints old",
        "plan --unit-size 10 --detailed-warmup 0 -o old",
        "cist -o old",
        "profile -o old",
        "vectors --interval 100 -o old",
    ] {
        let script = format!("trap '' XFSZ; ulimit -f 4; exec \"$0\" {words} trace.sks");
        let outcome =
            sandbox.run(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_skipstone")]));
        outcome.assert_ends(1, "cannot write old");
        assert_eq!((files(&sandbox), sandbox.text("old")), (before.clone(), "older".into()));
    }
    sandbox.skipstone("run --json /dev/full trace.sks").assert_ends(1, "No space left");
}

#[test]
fn a_closed_pipe_is_no_failure_and_the_files_are_whole() {
    let sandbox = Sandbox::with_trace();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = skipstone("run --json - --html page.html trace.sks");
    let output = command.current_dir(sandbox.path("")).stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    assert!(sandbox.text("page.html").ends_with("</html>\n"));
}
