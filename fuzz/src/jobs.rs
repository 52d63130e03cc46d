//! The reader of `job.json`, through a `submit` that can find none of Slurm's commands.

#![allow(unsafe_code, reason = "the environment has no safe setter")]

use crate::sample::{Sample, execute, read_edited, write};
use std::sync::LazyLock;

const VERSION_1: &str = r#"{"version":1,"shards":4,"working_directory":"/","program":[],
"command":["run","trace"],"sbatch":["--time=5","-M","far"],"jobs":["7","8"]}"#;
const VERSION_2: &str = r#"{"version":2,"shards":4,"working_directory":"/","program":["wc"],
"command":["sweep","--vary","core.width=1,2"],"record_flags":["--thread","main"],"has_input":true,
"sbatch":[],"jobs":["7"],"recording":"7","cluster":"far"}"#;

pub(crate) fn run(bytes: &[u8]) {
    static SAMPLES: LazyLock<[Sample; 2]> = LazyLock::new(|| {
        // SAFETY: no other thread is at work between two inputs.
        // No program can be found in this, as it is no directory.
        unsafe { std::env::set_var("PATH", "/dev/null") };
        write("input", "");
        std::os::unix::fs::symlink("input", "job.json").unwrap();
        [VERSION_1, VERSION_2].map(sample)
    });
    read_edited(&*SAMPLES, bytes);
}

/// A job that was read gets as far as asking for the queue.
fn sample(text: &str) -> Sample {
    let command = "submit .";
    write("input", text);
    assert!(execute(command).unwrap_err().contains("cannot run Slurm's squeue"));
    Sample { parts: vec![text.into()], pack: |parts| parts.concat(), command: command.into() }
}
