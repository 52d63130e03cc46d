//! The socket at which a process that forks or calls `exec` asks to be followed.
//!
//! `adapters/qemu/family.h` is the other end. A request and a reply are words, each ended by a zero
//! byte. A process that gets no reply goes on without being simulated.

use super::channel;
use std::ffi::{OsStr, OsString};
use std::io::{Read, Write};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::time::{Duration, SystemTime};

const LONGEST_REQUEST: u64 = 1 << 15;
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct Lobby {
    pub(super) address: String,
    /// A sandbox may forbid sockets, which a plain program does not need.
    listener: Option<UnixListener>,
}

pub(super) struct Request {
    pub(super) pid: u32,
    /// The number of the process that forked, or that calls `exec`.
    pub(super) origin: usize,
    pub(super) exec: Option<Exec>,
    line: UnixStream,
}

pub(super) struct Exec {
    pub(super) path: OsString,
    /// The new program's argument 0.
    pub(super) name: OsString,
    pub(super) is_stack_unlimited: bool,
    /// The names of its variables that QEMU or the allocator reads.
    pub(super) variables: Vec<OsString>,
}

impl Lobby {
    pub(super) fn open() -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
        let address = format!("skipstone-{:08x}-{now:016x}", std::process::id());
        let listener = SocketAddr::from_abstract_name(&address)
            .and_then(|address| UnixListener::bind_addr(&address))
            .and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
        Self { address, listener: listener.ok() }
    }

    /// A request that is waiting, from a process of this user.
    pub(super) fn next_request(&self) -> Option<Request> {
        let (line, _) = self.listener.as_ref()?.accept().ok()?;
        let pid = channel::peer_of_same_user(&line)?;
        let mut bytes = Vec::new();
        line.set_read_timeout(Some(PATIENCE)).ok()?;
        (&line).take(LONGEST_REQUEST).read_to_end(&mut bytes).ok()?;
        let words = bytes.strip_suffix(&[0])?.split(|&byte| byte == 0);
        let mut words = words.map(|word| OsStr::from_bytes(word).to_owned());
        let (kind, origin) = (words.next()?, words.next()?.to_str()?.parse().ok()?);
        let exec = if kind == "exec" {
            let (path, name, stack) = (words.next()?, words.next()?, words.next()?);
            let is_stack_unlimited = stack == "unlimited";
            Some(Exec { path, name, is_stack_unlimited, variables: words.collect() })
        } else {
            None
        };
        Some(Request { pid, origin, exec, line })
    }
}

impl Request {
    pub(super) fn reply(mut self, words: &[OsString]) {
        let bytes = words.iter().flat_map(|word| word.as_bytes().iter().copied().chain([0]));
        // A process that has died meanwhile is found like any other.
        let _ = self.line.write_all(&Vec::from_iter(bytes));
    }
}
