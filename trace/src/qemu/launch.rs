//! QEMU's command line, for the first program and for each that is started by `exec`.

use super::channel::HEAPS_VARIABLE;
use super::executable::Executable;
use crate::isa::InstructionSet;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

/// QEMU gives a program a stack as large as a finite limit, but only 8 MiB where there is no limit.
const UNLIMITED_STACK: &str = "1024M";

/// A processor without AVX, which simulators lack and points do not hold.
const X86_FOR_POINTS: &str = "Nehalem";

/// What a program starts with.
pub(super) struct Start<'a> {
    /// Its argument 0.
    pub(super) name: &'a OsStr,
    pub(super) is_stack_unlimited: bool,
    pub(super) has_variable: &'a dyn Fn(&OsStr) -> bool,
}

/// QEMU's arguments, up to the program's argument 1.
pub(super) fn arguments(
    executable: &Executable,
    start: &Start<'_>,
    plugin: String,
    makes_points: bool,
) -> Vec<OsString> {
    let lacks = |variable: &str| !(start.has_variable)(variable.as_ref());
    let name = if executable.is_script() { executable.path.as_os_str() } else { start.name };
    let is_plain_x86 = makes_points && executable.target.set == InstructionSet::X86;
    let cpu = if is_plain_x86 { Some(X86_FOR_POINTS) } else { executable.target.cpu };
    let cpu = cpu.map(OsString::from);
    let needs_stack = start.is_stack_unlimited && lacks("QEMU_STACK_SIZE");
    let heaps = OsStr::from_bytes(HEAPS_VARIABLE.to_bytes());
    let options = [
        // The seed fixes the random bytes that the kernel would hand to the program at start.
        ("-seed", Some("1".into())),
        ("-0", Some(name.to_owned())),
        ("-cpu", cpu.filter(|_| lacks("QEMU_CPU"))),
        ("-s", needs_stack.then(|| UNLIMITED_STACK.into())),
        ("-L", executable.library_root.clone().map(OsString::from)),
        ("-plugin", Some(plugin.into())),
        // The program does not see a variable that is set only for QEMU.
        ("-U", (!(start.has_variable)(heaps)).then(|| heaps.to_owned())),
    ];
    let options = options.into_iter().filter_map(|(flag, value)| Some([flag.into(), value?]));
    let program = [executable.file.clone().into()];
    options.flatten().chain(program).chain(executable.script_arguments.iter().cloned()).collect()
}
