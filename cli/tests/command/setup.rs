//! `skipstone setup`, with a source whose build only copies scripts, and the versions of QEMU's
//! plugin interface.

use crate::sandbox::{Outcome, Sandbox, has, skipstone};
use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::PathBuf;
use std::process::Command;

const EMULATORS: [&str; 3] = ["qemu-x86_64", "qemu-riscv64", "qemu-aarch64"];
const WITHOUT_PLUGINS: &str = "echo \"qemu: unknown option 'plugin'\" >&2; exit 1";
const NINJA: &str = "shift; echo '[1/2] one'; echo '[2/2] two'
    for name; do cp ../source/*/linux-user/$name . || exit; done";

/// A machine whose `PATH` has a QEMU without plugins, stand-ins for the build's tools, and no way
/// to reach the network.
struct Machine(Sandbox);

fn on_path(tool: &str) -> PathBuf {
    let path = std::env::var_os("PATH").unwrap();
    std::env::split_paths(&path).map(|path| path.join(tool)).find(|path| path.exists()).unwrap()
}

fn real(emulator: &str) -> String {
    format!("exec {} \"$@\"", on_path(emulator).display())
}

impl Machine {
    fn new() -> Option<Self> {
        let machine = Self(Sandbox::with_guest("counts.S", "-nostdlib -static -DLOOP")?);
        EMULATORS.iter().all(|emulator| has(emulator, "--version", "qemu")).then_some(())?;
        for tool in ["cc", "pkg-config", "python3", "bash", "diff", "xz"] {
            machine.script(&format!("bin/{tool}"), "");
        }
        for tool in ["tar", "cp", "sha256sum"] {
            symlink(on_path(tool), machine.0.path("bin").join(tool)).unwrap();
        }
        machine.script("bin/ninja", NINJA);
        machine.script("bin/curl", "exit 6");
        for emulator in EMULATORS {
            machine.script(&format!("bin/{emulator}"), WITHOUT_PLUGINS);
            machine.script(&format!("qemu-1/linux-user/{emulator}"), &real(emulator));
        }
        machine.script("qemu-1/configure", "echo \"$@\"");
        Some(machine)
    }

    fn script(&self, name: &str, text: &str) {
        let path = self.0.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        // Another thread's fork could hold a file that this process wrote, and make it busy.
        self.0.write("script", format!("#!/bin/sh\n{text}\n"));
        self.0.run(Command::new("cp").arg("script").arg(&path)).text();
        fs::set_permissions(path, Permissions::from_mode(0o755)).unwrap();
    }

    fn skipstone(&self, words: &str) -> Outcome {
        let mut command = skipstone(words);
        command.env_clear().env("PATH", self.0.path("bin")).env("HOME", self.0.path("a home"));
        self.0.run(&mut command)
    }

    fn build(&self) -> Outcome {
        self.0.run(Command::new("tar").args(["-cf", "source.tar", "qemu-1"])).text();
        self.skipstone("setup --source source.tar")
    }

    fn record(&self) -> Outcome {
        self.skipstone("record -o trace.sks -- ./guest")
    }

    fn cache(&self) -> String {
        format!("a home/.cache/skipstone/qemu-on-{}", std::env::consts::ARCH)
    }
}

#[test]
fn a_system_qemu_with_plugins_is_taken_and_a_broken_build_gives_way_to_it() {
    let Some(machine) = Machine::new() else { return };
    EMULATORS.iter().for_each(|name| machine.script(&format!("bin/{name}"), &real(name)));
    assert!(machine.skipstone("setup").text().contains("RISC-V   qemu-riscv64 (version "));
    assert!(!machine.0.path("a home").exists());
    machine.script(&format!("{}/bin/qemu-x86_64", machine.cache()), "exit 127");
    machine.record().assert_ends(1, "run `skipstone setup`");
    machine.skipstone("setup").assert_ends(0, "built earlier will not do");
    machine.record().text();
}

#[test]
fn later_runs_and_setups_find_what_was_built() {
    let Some(machine) = Machine::new() else { return };
    machine.record().assert_ends(1, "run `skipstone setup`");
    machine.build().assert_ends(0, "compiling QEMU, 1 of 2");
    let log = machine.0.text(&format!("{}/build.log", machine.cache()));
    assert!(log.contains("=x86_64-linux-user,riscv64-linux-user,aarch64-linux-user "), "{log}");
    assert!(log.contains("--enable-plugins"), "{log}");
    machine.record().text();
    assert!(machine.skipstone("setup").text().contains("/bin/qemu-aarch64 (version "));

    let mut command = skipstone("record -o trace.sks -- ./guest");
    command.env_clear().env("XDG_CACHE_HOME", machine.0.path("a home/.cache"));
    machine.0.run(command.env("PATH", machine.0.path("bin"))).text();
    let named = machine.0.run(command.env("SKIPSTONE_QEMU", "bin/qemu-x86_64"));
    named.assert_ends(1, "unset SKIPSTONE_QEMU");
}

#[test]
fn a_build_that_fails_says_why_and_spares_the_last_one() {
    let Some(machine) = Machine::new() else { return };
    machine.build().text();
    machine.script("qemu-1/linux-user/qemu-aarch64", WITHOUT_PLUGINS);
    machine.build().assert_ends(1, "qemu-aarch64 does not run a program with the plugin");
    for (complaint, message) in [
        ("the compiler is too old", "build.log\n  the compiler is too old"),
        ("found no usable distlib", "apt install python3-distlib"),
        ("Could not provide build dependency 'meson==9'", "pip install --upgrade meson"),
    ] {
        machine.script("qemu-1/configure", &format!("echo \"{complaint}\" >&2; exit 1"));
        machine.build().assert_ends(1, message);
    }
    fs::remove_file(machine.0.path("qemu-1/configure")).unwrap();
    machine.build().assert_ends(1, "is not QEMU's source");
    machine.skipstone("setup --source guest").assert_ends(1, "guest failed");
    machine.skipstone("setup --source absent").assert_ends(1, "cannot read absent");
    machine.record().text();
}

#[test]
fn every_missing_package_is_named_at_once() {
    let Some(machine) = Machine::new() else { return };
    fs::remove_file(machine.0.path("bin/ninja")).unwrap();
    fs::remove_file(machine.0.path("bin/curl")).unwrap();
    machine.script("bin/pkg-config", "test $1 = --version");
    let outcome = machine.skipstone("setup");
    outcome.assert_ends(1, "unknown option 'plugin'");
    outcome.assert_ends(1, "apt install ninja-build libglib2.0-dev curl\n");
    outcome.assert_ends(1, "dnf install ninja-build glib2-devel curl\n");
}

#[test]
fn a_download_that_is_not_the_release_is_never_unpacked() {
    let Some(machine) = Machine::new() else { return };
    // One instruction set is not enough.
    machine.script("bin/qemu-x86_64", &real("qemu-x86_64"));
    machine.skipstone("setup").assert_ends(1, "setup --source FILE");
    machine.script("bin/curl", "while test $1 != -o; do shift; done; tar -cf \"$2\" qemu-1");
    machine.skipstone("setup").assert_ends(1, "is not the release: its SHA-256");
    let left = fs::read_dir(machine.0.path(&machine.cache())).unwrap();
    assert_eq!(left.map(|entry| entry.unwrap().file_name()).collect::<Vec<_>>(), ["lock"]);
}

#[test]
fn a_source_without_its_python_packages_gets_those_that_it_names() {
    let Some(machine) = Machine::new() else { return };
    machine.script("bin/python3", "echo \"$@\"");
    let list =
        "[meson]\n# Why\nmeson = { installed = \"1.2\" }\n[docs]\nx = { installed = \"3\" }\n";
    machine.0.write("qemu-1/pythondeps.toml", list);
    let log = || machine.0.text(&format!("{}/build.log", machine.cache()));
    machine.build().text();
    assert!(log().contains("python/wheels meson==1.2\n"), "{}", log());
    machine.script("qemu-1/python/wheels/meson-1.2.whl", "");
    machine.build().text();
    assert!(!log().contains("pip"), "{}", log());
}

#[test]
fn callbacks_get_the_same_arguments_in_every_version_of_the_interface() {
    let Some(plugins) = Sandbox::with_guest("echo_plugin.c", "-shared -fPIC -ldl") else { return };
    let plugin = format!("{},end", plugins.path("guest").display());
    for version in [1, 5, 6, 7] {
        let flags = format!("-rdynamic -ldl -DAPI={version}");
        let Some(sandbox) = Sandbox::with_guest("mock_qemu.c", &flags) else { return };
        let mock = sandbox.path("guest");
        assert_eq!(
            sandbox.run(Command::new(&mock).args(["-plugin", &plugin])).text(),
            "77 thread 0\n77 block 1000\n77 call 0 39 12345678\n77 return 0 39 500\n77 end\n",
            "version {version}"
        );
        let mut command = skipstone("run --method full --json - -- ./guest");
        let result = sandbox.run(command.env("SKIPSTONE_QEMU", mock)).json();
        assert_eq!(result["stats"]["l1d.accesses"], 7, "version {version}");
    }
}
