//! `record`, and `run` on what it wrote.

use crate::sandbox::{Sandbox, estimate, unnamed};

#[test]
fn two_recordings_of_a_deterministic_program_are_the_same_bytes() {
    let Some((sandbox, _)) = Sandbox::with_recording() else { return };
    sandbox.skipstone("record -o again.sks --json - -- ./guest").assert_ends(0, "");
    assert!(sandbox.read("trace.sks") == sandbox.read("again.sks"));
}

#[test]
fn given_the_same_length_a_trace_and_its_program_print_the_same_bytes() {
    let Some((sandbox, length)) = Sandbox::with_recording() else { return };
    for flags in ["--length 0", &format!("--length {length} --warm stale --method random")] {
        // Only a trace has an id of its own.
        let flags = format!("{flags} --set sampling.stream_id=0");
        let [trace, program] = ["trace.sks", "-- ./guest"]
            .map(|source| sandbox.skipstone(&format!("run --json - --units 40 {flags} {source}")));
        assert_eq!(unnamed(trace.json()), unnamed(program.json()));
        assert!(
            trace.text().replace("\"name\": \"trace\"", "\"name\": \"guest\"") == program.text()
        );
    }
}

#[test]
fn by_default_a_trace_and_its_program_give_the_same_estimate() {
    let Some((sandbox, _)) = Sandbox::with_recording() else { return };
    let [trace, program] =
        ["trace.sks", "-- ./guest"].map(|source| sandbox.result(&format!("--units 100 {source}")));
    assert_eq!(estimate(&trace), estimate(&program));
}

#[test]
fn a_program_that_crashes_leaves_the_older_trace() {
    let Some(sandbox) = Sandbox::with_guest("process.c", "-pthread") else { return };
    sandbox.write("trace.sks", "older");
    sandbox.skipstone("record -o trace.sks -- ./guest crash").assert_ends(1, "signal 11");
    assert_eq!(sandbox.read("trace.sks"), b"older");
}

#[test]
fn a_truncated_trace_is_called_so() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("cut.sks", &sandbox.read("trace.sks")[..5000]);
    sandbox.skipstone("run cut.sks").assert_ends(1, "cut.sks is truncated");
}

#[test]
fn a_corrupt_trace_is_called_so() {
    let sandbox = Sandbox::with_trace();
    let mut bytes = sandbox.read("trace.sks");
    bytes[5000] ^= 1;
    sandbox.write("bad.sks", bytes);
    sandbox.skipstone("run bad.sks").assert_ends(1, "bad.sks is corrupt");
}
