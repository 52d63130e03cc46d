//! RISC-V and AArch64 programs, and the programs that no emulator here runs.

use crate::sandbox::{Outcome, Sandbox, skipstone, warns};
use serde_json::{Value, json};
use skipstone_kernel::Op;
use skipstone_trace::{Error, Sink, Trace};
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

const ARCHITECTURES: [&str; 2] = ["riscv64", "aarch64"];
const BARE: &str = "-nostdlib -static";

/// Of the variables that steer QEMU, only these are set.
fn run(sandbox: &Sandbox, words: &str, variables: &[(&str, &str)]) -> Outcome {
    let mut command = skipstone(words);
    command.env_remove("SKIPSTONE_QEMU").env_remove("QEMU_CPU").env_remove("QEMU_LD_PREFIX");
    sandbox.run(command.envs(variables.iter().copied()))
}

fn simulate(sandbox: &Sandbox, argument: &str, variables: &[(&str, &str)]) -> Outcome {
    run(sandbox, &format!("run --method full --json - -- ./guest {argument}"), variables)
}

/// The loads, stores and branches of a stream, in order.
#[derive(Default)]
struct Events {
    blocks: Vec<Vec<Op>>,
    instructions: u64,
    names: Vec<String>,
}

impl Sink for Events {
    fn define(&mut self, ops: &[Op]) -> Result<(), Error> {
        self.blocks.push(ops.to_vec());
        Ok(())
    }

    fn execute(&mut self, blocks: &[u32], _: &[u64], _: u64) -> Result<(), Error> {
        for op in blocks.iter().flat_map(|&id| &self.blocks[id as usize]) {
            self.instructions += u64::from(!op.continues());
            if op.class.is_memory() {
                self.names.push(format!("{:?}{}", op.class, op.size));
            } else if op.class.is_control() {
                self.names.push(format!("{:?}", op.class));
            }
        }
        Ok(())
    }

    fn instructions(&self) -> u64 {
        self.instructions
    }
}

fn events(sandbox: &Sandbox, argument: &str, variables: &[(&str, &str)]) -> Events {
    let words = format!("record -o trace.sks -- ./guest {argument}");
    run(sandbox, &words, variables).assert_ends(0, "");
    let mut events = Events::default();
    Trace::open(&sandbox.path("trace.sks")).unwrap().stream(&mut events).unwrap();
    fs::remove_file(sandbox.path("trace.sks")).unwrap();
    events
}

/// Both guests start with the same loop.
#[track_caller]
fn assert_events(architecture: &str, source: &str, instructions: u64, after_the_loop: &str) {
    let Some(sandbox) = Sandbox::cross(architecture, source, BARE) else { return };
    let events = events(&sandbox, "", &[]);
    assert_eq!(events.instructions, instructions);
    assert_eq!(
        events.names.join(" "),
        "Load8 Store2 Call Return Branch ".repeat(100) + after_the_loop
    );
}

#[test]
fn riscv_events_are_counted_exactly() {
    assert_events("riscv64", "riscv.S", 3 + 600 + 6 + 3, "Load4 Store8 Load4 Store4 Load8 Store8");
}

#[test]
fn aarch64_events_are_counted_exactly() {
    let events = "Store16 Load8 Load32 Load48 Store64 Load2 Load4 Store4 Load8 Store8";
    assert_events("aarch64", "aarch64.S", 2 + 600 + 10 + 3, events);
}

#[test]
fn a_varied_c_program_decodes_completely_and_repeats() {
    for architecture in ARCHITECTURES {
        let Some(sandbox) = Sandbox::cross(architecture, "varied.c", "-static -lm") else {
            continue;
        };
        let [first, second]: [Value; 2] = [(); 2].map(|()| simulate(&sandbox, "", &[]).json());
        assert_eq!(first["warnings"], json!([]));
        assert!(first["instructions"].as_u64().unwrap() > 1_000_000);
        assert_eq!((&first["cpi"], &first["stats"]), (&second["cpi"], &second["stats"]));
    }
}

#[test]
fn sve_needs_another_processor_and_is_counted_as_unknown() {
    let Some(sandbox) = Sandbox::cross("aarch64", "aarch64.S", &format!("{BARE} -DSVE")) else {
        return;
    };
    simulate(&sandbox, "", &[]).assert_ends(1, "set QEMU_CPU=max");
    let result = simulate(&sandbox, "", &[("QEMU_CPU", "max")]).json();
    let warning = result["warnings"][0].as_str().unwrap();
    assert!(warning.starts_with("2 of 617 instructions were not decoded"), "{warning}");
}

/// Which of the two it is depends on QEMU's version.
#[test]
fn vector_accesses_are_all_seen_or_said_to_be_hidden() {
    for (architecture, source, flags, cpu) in [
        ("aarch64", "aarch64.S", "-DSVE_ACCESSES", "max"),
        ("riscv64", "riscv.S", "-DVECTOR_ACCESSES -march=rv64gcv", "rv64,v=true,vext_spec=v1.0"),
    ] {
        let Some(sandbox) = Sandbox::cross(architecture, source, &format!("{BARE} {flags}")) else {
            continue;
        };
        let variables = [("QEMU_CPU", cpu)];
        let are_seen = events(&sandbox, "", &variables).names.join(" ").ends_with("Load16 Store16");
        let result = simulate(&sandbox, "", &variables).json();
        assert_ne!(are_seen, warns(&result, "whose accesses this QEMU hides"), "{architecture}");
    }
}

#[test]
fn atomics_keep_their_load_after_a_shared_mapping() {
    let guests = [
        Sandbox::with_guest("atomics.c", "-static"),
        Sandbox::cross("riscv64", "atomics.c", "-static"),
        Sandbox::cross("aarch64", "atomics.c", "-static -march=armv8.1-a"),
        Sandbox::cross("aarch64", "atomics.c", "-static -mno-outline-atomics"),
    ];
    for (index, sandbox) in guests.iter().flatten().enumerate() {
        let [private, shared] = ["0", "1"].map(|argument| events(sandbox, argument, &[]).names);
        assert!(private == shared, "guest {index}: {} and {}", private.len(), shared.len());
    }
}

#[test]
fn a_store_that_qemu_hides_is_reported() {
    let Some(sandbox) = Sandbox::cross("aarch64", "aarch64.S", &format!("{BARE} -DZERO")) else {
        return;
    };
    let result = simulate(&sandbox, "", &[]).json();
    assert!(warns(&result, "1 of 616 instructions were dc zva"));
}

#[test]
fn threads_forks_execs_and_faults_are_seen_as_on_x86() {
    for architecture in ARCHITECTURES {
        let Some(sandbox) = Sandbox::cross(architecture, "process.c", "-static -pthread") else {
            continue;
        };
        simulate(&sandbox, "thread", &[]).assert_ends(1, "second thread");
        assert!(warns(&simulate(&sandbox, "fork", &[]).json(), "forked 1 time"));
        for harmless in ["failed-exec", "resume"] {
            assert_eq!(simulate(&sandbox, harmless, &[]).json()["warnings"], json!([]));
        }
        assert!(warns(&simulate(&sandbox, "again", &[]).json(), "called exec 1 time"));
        assert!(warns(&simulate(&sandbox, "idle", &[]).json(), "only the main thread"));
    }
}

#[test]
fn a_dynamic_program_finds_the_cross_compilers_libraries() {
    for architecture in ARCHITECTURES {
        let Some(sandbox) = Sandbox::cross(architecture, "varied.c", "-lm") else { continue };
        let result = simulate(&sandbox, "", &[]).json();
        assert!(result["instructions"].as_u64().unwrap() > 1_000_000);
        assert!(!warns(&result, "exited") && !warns(&result, "not decoded"));
    }
}

#[test]
fn a_loader_elsewhere_is_named_until_its_root_is_given() {
    let flags = "-Wl,--dynamic-linker=/no-such-loader,-rpath=/usr/riscv64-linux-gnu/lib";
    let Some(sandbox) = Sandbox::cross("riscv64", "process.c", flags) else { return };
    simulate(&sandbox, "", &[]).assert_ends(1, "loader /no-such-loader, which was not found");
    let root = sandbox.path("root");
    let variables = [("QEMU_LD_PREFIX", root.to_str().unwrap())];
    simulate(&sandbox, "", &variables).assert_ends(1, "which is not under QEMU_LD_PREFIX");
    fs::create_dir(&root).unwrap();
    fs::copy("/usr/riscv64-linux-gnu/lib/ld-linux-riscv64-lp64d.so.1", root.join("no-such-loader"))
        .unwrap();
    assert_eq!(simulate(&sandbox, "", &variables).json()["warnings"], json!([]));
}

#[test]
fn other_elf_files_are_refused_for_what_they_are() {
    let sandbox = Sandbox::new();
    for (class_and_order, kind_and_machine, length, cause) in [
        ([1, 1], [2, 0, 243, 0], 64, "a 32-bit program for RISC-V"),
        ([1, 1], [2, 0, 40, 0], 64, "a 32-bit program for Arm"),
        ([2, 2], [0, 2, 0, 183], 64, "a 64-bit big-endian program for AArch64"),
        ([2, 1], [2, 0, 99, 0], 64, "a 64-bit program for ELF machine 99"),
        ([2, 1], [1, 0, 243, 0], 64, "not a linked program"),
        ([2, 1], [2, 0, 243, 0], 30, "damaged"),
        ([2, 1], [2, 0, 243, 0], 64, "damaged"),
    ] {
        // The table of segments lies beyond the end of the file.
        let header =
            [b"\x7fELF", &class_and_order[..], &[0; 10], &kind_and_machine, &[0xff; 44]].concat();
        sandbox.write("guest", &header[..length]);
        fs::set_permissions(sandbox.path("guest"), Permissions::from_mode(0o755)).unwrap();
        simulate(&sandbox, "", &[]).assert_ends(1, cause);
    }
}
