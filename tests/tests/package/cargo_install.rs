//! `cargo install --git` gives a command that needs nothing from a checkout.

use crate::support::{ROOT, command, is_installed, stdout, succeed};
use std::path::Path;
use tempfile::TempDir;

/// Commits the working tree to a repository of its own. The same tree gives the same commit, which
/// Cargo then need not build again.
fn snapshot(repository: &Path) {
    let git = |arguments: &str| {
        let mut git = command("git");
        git.env("GIT_DIR", repository).env("GIT_WORK_TREE", ROOT).env_remove("GIT_INDEX_FILE");
        git.env("GIT_CONFIG_GLOBAL", "/dev/null");
        for role in ["AUTHOR", "COMMITTER"] {
            git.env(format!("GIT_{role}_DATE"), "2000-01-01T00:00Z");
        }
        git.args(["-c", "user.name=test", "-c", "user.email=test@example.invalid"]);
        succeed(git.args(arguments.split(' ')));
    };
    let _ = std::fs::remove_dir_all(repository);
    ["init", "add --all", "commit --message snapshot"].into_iter().for_each(git);
}

#[test]
#[ignore = "make test-package"]
fn the_command_installs_from_git_and_runs_a_program() {
    if !is_installed("git") || !is_installed("qemu-x86_64") {
        return;
    }
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let (repository, root) = (scratch.join("snapshot.git"), TempDir::new().unwrap());
    snapshot(&repository);

    // The tests' own build has most dependencies ready, and the rest is quick without optimising.
    let mut cargo = command(env!("CARGO"));
    cargo.current_dir(&root).args(["install", "--locked", "--root", ".", "skipstone", "--git"]);
    cargo.arg(format!("file://{}", repository.display()));
    cargo.args(["--debug", "--config", "profile.dev.opt-level=0", "--target-dir"]);
    succeed(cargo.arg(scratch.parent().unwrap()));

    let mut skipstone = command(root.path().join("bin/skipstone"));
    skipstone.current_dir(&root).args([
        "run",
        "--method",
        "full",
        "--json",
        "-",
        "--",
        "/bin/true",
    ]);
    let result: serde_json::Value = serde_json::from_str(&stdout(&mut skipstone)).unwrap();
    assert!(result["instructions"].as_u64().unwrap() > 10_000, "{result}");
    assert!(result["cpi"].as_f64().unwrap() > 0.25, "{result}");
}
