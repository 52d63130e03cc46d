//! The command's end of the shared memory that `adapters/qemu/channel.h` lays out.

#![allow(unsafe_code, reason = "shared memory, futexes and the child's set-up have no safe form")]

use skipstone_files::Error;
use std::ffi::CStr;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::SeqCst};

const SLOTS: usize = 16;
const TALLIES: usize = 32;
const ONLY_DEFINITIONS: u32 = u32::MAX;
/// For a capture. Only what is used takes memory.
const LOG_ROOM: usize = 1 << 29;
const SPINS: u32 = 20_000;
/// Limits the heaps of glibc's allocator. QEMU 10 lets the host place the program's memory, in a race
/// with a thread of its own that maps a heap. With one heap there is no race.
pub(super) const HEAPS_VARIABLE: &CStr = c"MALLOC_ARENA_MAX";
/// How long to sleep before looking whether QEMU still lives.
const PATIENCE: libc::timespec = libc::timespec { tv_sec: 0, tv_nsec: 20_000_000 };

#[repr(C, align(64))]
struct Counter {
    count: AtomicU32,
    awaited: AtomicU32,
}

#[repr(C, align(64))]
struct Control {
    produced: Counter,
    consumed: Counter,
    refusal: AtomicU32,
    in_exec: AtomicU32,
    forks: AtomicU32,
    helpers: AtomicU32,
    exit: AtomicU32,
    is_abandoned: AtomicU32,
    reports_mappings: AtomicU32,
    capture: AtomicU32,
    allowance: AtomicU64,
    logged: AtomicU64,
    log_room: AtomicU64,
    watch_from: AtomicU64,
    tallies: [Tally; TALLIES],
}

#[repr(C, align(64))]
struct Tally(AtomicU64);

#[repr(C)]
struct RawSlot {
    block_count: u32,
    definition_bytes: u32,
    thread: u32,
    call: u32,
    argument: u64,
    instructions: u64,
    is_only_counted: u32,
    padding: [u8; 28],
    blocks: [u64; 8192],
    accesses: [u64; 65536],
    definitions: [u8; 131072],
}

#[repr(C)]
struct Shared {
    control: Control,
    slots: [RawSlot; SLOTS],
}

/// Why the plugin stopped the program.
pub(super) enum Refusal {
    Overflow,
    TooManyThreads,
    NoRegisters,
}

/// What the plugin captures after a pause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Capture {
    Nothing = 0,
    Afresh = 1,
    On = 2,
}

/// The system call with which a slot ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SystemCall {
    Other,
    /// Starts the next thread, at whose end this word is cleared.
    Clone(u64),
    FutexWait,
    /// Has mapped code, or is the start. The process waits while the slot is lent. QEMU keeps the
    /// program's address 0 at this one.
    Map(u64),
    /// No call: the process waits for [`Slot::allow`], before a block of so many instructions.
    Pause(u64),
}

/// A filled slot, in the encodings of `channel.h`. Dropping it hands it back to the plugin.
pub(super) struct Slot<'a> {
    /// With the entry for the block that follows.
    pub(super) blocks: &'a [u64],
    pub(super) accesses: &'a [u64],
    pub(super) definitions: &'a [u8],
    pub(super) thread: usize,
    pub(super) call: SystemCall,
    /// Its blocks lack their accesses, as [`Slot::spare`] allowed.
    pub(super) is_only_counted: bool,
    /// The plugin's count up to its end, which is never too low.
    instructions: u64,
    channel: &'a Channel,
}

impl Slot<'_> {
    /// Says that the accesses of so many instructions after this slot are not needed.
    pub(super) fn spare(&self, instructions: u64) {
        let end = self.instructions.saturating_add(instructions);
        self.channel.control().watch_from.store(end, SeqCst);
    }

    /// At a pause: the next is before the first block that would exceed so many instructions.
    pub(super) fn allow(&self, capture: Capture, instructions: u64) {
        self.channel.control().capture.store(capture as u32, SeqCst);
        self.channel.control().allowance.store(instructions, SeqCst);
    }

    /// At a pause or at the end: the records of the last capture, unless it overflowed.
    pub(super) fn log(&self) -> Option<&[u8]> {
        let logged = self.channel.control().logged.load(SeqCst) as usize;
        // SAFETY: the log follows `Shared` in the mapping, and the plugin leaves it alone while it waits.
        (logged <= self.channel.log_room).then(|| unsafe {
            std::slice::from_raw_parts(self.channel.shared.as_ptr().add(1).cast(), logged)
        })
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        self.channel.control().consumed.advance();
    }
}

impl Counter {
    fn advance(&self) {
        self.count.fetch_add(1, SeqCst);
        if self.awaited.load(SeqCst) != 0 {
            futex(&self.count, libc::FUTEX_WAKE, 1);
        }
    }
}

pub(super) struct Channel {
    shared: NonNull<Shared>,
    log_room: usize,
    memory: File,
    plugin: File,
    /// The coming slot's definitions, as far as they have been sent ahead.
    ahead: Vec<u8>,
    /// Those of the slot that is lent out.
    definitions: Vec<u8>,
}

impl Channel {
    /// Makes the shared memory, and a nameless file from which QEMU can load `plugin`.
    pub(super) fn new(plugin_bytes: &[u8], captures: bool) -> io::Result<Self> {
        let log_room = if captures { LOG_ROOM } else { 0 };
        let (memory, mut plugin) = (memory_file()?, memory_file()?);
        plugin.write_all(plugin_bytes)?;
        memory.set_len((size_of::<Shared>() + log_room) as u64)?;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new mapping at an address of the kernel's choice disturbs no other memory.
        let mapped = unsafe {
            libc::mmap(
                ptr::null_mut(),
                size_of::<Shared>() + log_room,
                access,
                libc::MAP_SHARED,
                memory.as_raw_fd(),
                0,
            )
        };
        let shared = NonNull::new(mapped.cast()).filter(|_| mapped != libc::MAP_FAILED);
        let shared = shared.ok_or_else(io::Error::last_os_error)?;
        let (ahead, definitions) = Default::default();
        let channel = Self { shared, log_room, memory, plugin, ahead, definitions };
        channel.control().log_room.store(log_room as u64, SeqCst);
        Ok(channel)
    }

    /// Asks for the slots with [`SystemCall::Map`].
    pub(super) fn with_mappings(self, is_wanted: bool) -> Self {
        self.control().reports_mappings.store(is_wanted.into(), SeqCst);
        self
    }

    pub(super) fn descriptor(&self) -> i32 {
        self.memory.as_raw_fd()
    }

    /// The value of QEMU's `-plugin` for the process of this number. The first inherits our files,
    /// and the others open them through `/proc`.
    pub(super) fn plugin_option(&self, number: usize, takes_threads: bool, lobby: &str) -> String {
        let (memory, plugin) = (self.memory.as_raw_fd(), self.plugin.as_raw_fd());
        let (id, threads) = (std::process::id(), u8::from(takes_threads));
        let owner = if number == 0 { "self".into() } else { id.to_string() };
        format!("/proc/{owner}/fd/{plugin},setup={id}:{number}:{memory}:{plugin}:{threads}:{lobby}")
    }

    /// Makes the first QEMU inherit our files, lay out memory the same way each time, and die with us.
    pub(super) fn attach(&self, command: &mut Command) {
        let (memory, plugin) = (self.memory.as_raw_fd(), self.plugin.as_raw_fd());
        let prepare = move || {
            // SAFETY: both are C strings. The environment is locked against writers during the
            // fork, and the C library keeps its allocator usable in the child. `Command::env` would
            // sort the variables, and so change the program's stack.
            unsafe { libc::setenv(HEAPS_VARIABLE.as_ptr(), c"1".as_ptr(), 0) };
            // SAFETY: these system calls take no pointers. Where a sandbox refuses the personality,
            // QEMU's own placement of the program still keeps most addresses fixed.
            unsafe {
                libc::fcntl(memory, libc::F_SETFD, 0);
                libc::fcntl(plugin, libc::F_SETFD, 0);
                libc::personality(libc::ADDR_NO_RANDOMIZE as libc::c_ulong);
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
            }
            Ok(())
        };
        // SAFETY: between fork and exec the closure makes only the calls justified above.
        unsafe { command.pre_exec(prepare) };
    }

    fn control(&self) -> &Control {
        // SAFETY: the mapping lives as long as `self`, and `Control` holds atomics only.
        unsafe { &(*self.shared.as_ptr()).control }
    }

    /// The next slot, or `None` if there is none. It may wait a while for one.
    pub(super) fn receive(&mut self, may_wait: bool) -> Option<Slot<'_>> {
        let raw = loop {
            let Control { produced, consumed, .. } = self.control();
            let next = consumed.count.load(SeqCst);
            let has_come = || produced.count.load(SeqCst) != next;
            (may_wait || has_come()).then_some(())?;
            if !(0..SPINS).any(|_| has_come()) {
                produced.awaited.store(1, SeqCst);
                futex(&produced.count, libc::FUTEX_WAIT, next);
                produced.awaited.store(0, SeqCst);
                has_come().then_some(())?;
            }
            // SAFETY: the plugin leaves a produced slot alone until `consumed` passes it, which
            // happens after the last use of this borrow. Any bytes are a valid `RawSlot`.
            let raw = unsafe { &(*self.shared.as_ptr()).slots[next as usize % SLOTS] };
            let length = raw.definitions.len().min(raw.definition_bytes as usize);
            self.ahead.extend_from_slice(&raw.definitions[..length]);
            if raw.call != ONLY_DEFINITIONS {
                break raw;
            }
            self.control().consumed.advance();
        };
        self.definitions = std::mem::take(&mut self.ahead);
        Some(Slot {
            blocks: &raw.blocks[..raw.blocks.len().min(raw.block_count as usize + 1)],
            accesses: &raw.accesses,
            definitions: &self.definitions,
            thread: raw.thread as usize,
            call: match raw.call {
                1 => SystemCall::Clone(raw.argument),
                2 => SystemCall::FutexWait,
                3 => SystemCall::Map(raw.argument),
                4 => SystemCall::Pause(raw.argument),
                _ => SystemCall::Other,
            },
            is_only_counted: raw.is_only_counted != 0,
            instructions: raw.instructions,
            channel: self,
        })
    }

    pub(super) fn has_slots(&self) -> bool {
        let Control { produced, consumed, .. } = self.control();
        produced.count.load(SeqCst) != consumed.count.load(SeqCst)
    }

    pub(super) fn refusal(&self) -> Option<Refusal> {
        match self.control().refusal.load(SeqCst) {
            0 => None,
            3 => Some(Refusal::TooManyThreads),
            4 => Some(Refusal::NoRegisters),
            _ => Some(Refusal::Overflow),
        }
    }

    /// Whether the program's last system call was an exec that did not return.
    pub(super) fn in_exec(&self) -> bool {
        self.control().in_exec.load(SeqCst) != 0
    }

    /// How many threads were not streamed, and their instructions.
    pub(super) fn helpers(&self) -> (u32, u64) {
        let Control { helpers, tallies, .. } = self.control();
        (helpers.load(SeqCst), tallies.iter().map(|tally| tally.0.load(SeqCst)).sum())
    }

    /// The status with which the process asked to exit.
    pub(super) fn exit_status(&self) -> Option<u8> {
        Some(self.control().exit.load(SeqCst)).filter(|&exit| exit != 0).map(|exit| exit as u8)
    }

    pub(super) fn forks(&self) -> u32 {
        self.control().forks.load(SeqCst)
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.control().is_abandoned.store(1, SeqCst);
        futex(&self.control().consumed.count, libc::FUTEX_WAKE, 1);
        // SAFETY: this is the mapping from `new`, and no borrow of it outlives `self`.
        unsafe { libc::munmap(self.shared.as_ptr().cast(), size_of::<Shared>() + self.log_room) };
    }
}

/// The id of the process at the other end, if it is this user's.
pub(super) fn peer_of_same_user(line: &UnixStream) -> Option<u32> {
    let mut peer = libc::ucred { pid: 0, uid: 0, gid: 0 };
    let mut size = size_of::<libc::ucred>() as libc::socklen_t;
    let (socket, place) = (line.as_raw_fd(), (&raw mut peer).cast());
    // SAFETY: both pointers are valid for the call, and `size` is that of `peer`.
    let is_ours = unsafe {
        libc::getsockopt(socket, libc::SOL_SOCKET, libc::SO_PEERCRED, place, &raw mut size) == 0
            && peer.uid == libc::geteuid()
    };
    is_ours.then_some(peer.pid as u32)
}

pub(super) fn is_stack_unlimited() -> bool {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is valid for the call.
    unsafe { libc::getrlimit(libc::RLIMIT_STACK, &raw mut limit) };
    limit.rlim_cur == libc::RLIM_INFINITY
}

/// The error for a slot whose contents contradict each other.
pub(super) fn garbled() -> Error {
    Error::new("the plugin's buffers are garbled; did the program write outside its own memory?")
}

fn memory_file() -> io::Result<File> {
    // SAFETY: the name is a C string.
    match unsafe { libc::memfd_create(c"skipstone".as_ptr(), libc::MFD_CLOEXEC) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the descriptor is new, so nothing else owns it.
        descriptor => Ok(unsafe { File::from_raw_fd(descriptor) }),
    }
}

fn futex(word: &AtomicU32, operation: i32, value: u32) {
    // SAFETY: both pointers are valid for the call, and waking ignores the second.
    unsafe {
        libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, ptr::from_ref(&PATIENCE))
    };
}
