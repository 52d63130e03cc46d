//! The functions of the C library and of OpenMP runtimes in which threads wait for each other.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Lock,
    /// Has succeeded if it stores the mutex's owner.
    TryLock,
    /// Makes the same accesses whether or not it succeeds.
    BlindTryLock,
    Unlock,
    /// An OpenMP runtime's, which may not store where its lock was taken.
    UnlockLatest,
    Barrier,
    ConditionWait,
    Signal,
    Broadcast,
    /// Has succeeded if its last atomic access to the semaphore is a compare-and-swap.
    SemaphoreWait,
    /// The same, unless it goes on to store an error number.
    SemaphoreTry,
    SemaphorePost,
    Join,
    /// Starts a parallel region.
    Parallel,
    TeamBarrier,
    /// A part of an OpenMP runtime that no program calls.
    Runtime,
    /// Waits in a way that is not simulated.
    Unmodelled,
    /// The C library's wait for a lock of its own, which depends on the recording machine.
    Noise,
    /// Never waits, so it counts as work.
    Work,
}

/// Names that end in `*` are prefixes. The first that fits counts.
#[rustfmt::skip]
const NAMES: [(Function, &[&str]); 18] = [
    (Function::Lock, &[
        "pthread_mutex_lock", "pthread_spin_lock", "GOMP_critical_start", "GOMP_critical_name_start",
        "GOMP_atomic_start", "omp_set_lock", "omp_set_lock_", "__kmpc_critical*",
    ]),
    (Function::TryLock, &["pthread_mutex_trylock", "pthread_mutex_timedlock", "pthread_mutex_clocklock"]),
    (Function::BlindTryLock, &["pthread_spin_trylock", "omp_test_lock", "omp_test_lock_"]),
    (Function::Unlock, &["pthread_mutex_unlock", "pthread_spin_unlock"]),
    (Function::UnlockLatest, &[
        "GOMP_critical_end", "GOMP_critical_name_end", "GOMP_atomic_end", "omp_unset_lock",
        "omp_unset_lock_", "__kmpc_end_critical",
    ]),
    (Function::Barrier, &["pthread_barrier_wait"]),
    (Function::ConditionWait, &["pthread_cond_wait", "pthread_cond_timedwait", "pthread_cond_clockwait"]),
    (Function::Signal, &["pthread_cond_signal"]),
    (Function::Broadcast, &["pthread_cond_broadcast"]),
    (Function::SemaphoreWait, &["sem_wait", "sem_timedwait", "sem_clockwait"]),
    (Function::SemaphoreTry, &["sem_trywait"]),
    (Function::SemaphorePost, &["sem_post"]),
    (Function::Join, &["pthread_join", "pthread_tryjoin_np", "pthread_timedjoin_np", "pthread_clockjoin_np"]),
    (Function::Parallel, &["GOMP_parallel*", "__kmpc_fork_call"]),
    (Function::TeamBarrier, &[
        "GOMP_barrier*", "GOMP_loop_end", "GOMP_loop_end_cancel", "GOMP_sections_end",
        "GOMP_sections_end_cancel", "__kmpc_barrier", "__kmpc_cancel_barrier", "__kmpc_copyprivate",
    ]),
    (Function::Unmodelled, &[
        "pthread_rwlock_rdlock", "pthread_rwlock_wrlock", "pthread_rwlock_try*", "pthread_rwlock_timed*",
        "pthread_rwlock_clock*", "omp_set_nest_lock*", "omp_test_nest_lock*", "GOMP_task*", "__kmpc_fork_teams",
        "GOMP_ordered_start", "GOMP_doacross_wait", "GOMP_doacross_ull_wait", "GOMP_single_copy*",
        "__kmpc_omp_task*", "__kmpc_end_taskgroup", "__kmpc_ordered", "__kmpc_doacross_wait",
    ]),
    (Function::Noise, &["__lll_lock_wait_private", "__kmpc_reduce*", "__kmpc_end_reduce*"]),
    (Function::Work, &["GOMP_*", "omp_*", "__kmpc_*"]),
];

impl Function {
    pub(super) fn named(name: &str) -> Option<Self> {
        let fits = |known: &&str| {
            known.strip_suffix('*').map_or(*known == name, |start| name.starts_with(start))
        };
        NAMES.iter().find(|(_, names)| names.iter().any(fits)).map(|&(function, _)| function)
    }

    /// Whether it may call the program: the body of a region or of `teams`, or a task.
    pub(super) fn calls_back(self) -> bool {
        matches!(
            self,
            Self::Parallel | Self::TeamBarrier | Self::Runtime | Self::Unmodelled | Self::Work
        )
    }
}

/// Whether only an OpenMP runtime defines a function of this name: compilers call it.
pub(super) fn marks_runtime(name: &str) -> bool {
    name.starts_with("GOMP_") || name.starts_with("__kmpc_")
}

/// Whether an OpenMP runtime may export a function of this name.
pub(super) fn is_runtime_export(name: &str) -> bool {
    let name = name.trim_start_matches('_').to_ascii_lowercase();
    ["gomp_", "goacc_", "acc_", "omp_", "ompc_", "ompd_", "ompt_", "kmp"]
        .iter()
        .any(|start| name.starts_with(start))
        || matches!(&*name, "init" | "fini")
}

/// Whether only a part of the C library exports it: libc, libpthread, libm or the loader.
pub(super) fn marks_library(name: &str) -> bool {
    matches!(name, "__libc_start_main" | "__pthread_key_create" | "fesetround" | "_dl_debug_state")
}

/// Whether only musl defines it, in a static program or in its shared library.
pub(super) fn marks_musl(name: &str) -> bool {
    matches!(name, "__tl_lock" | "__dls3")
}

/// Of a function in a program that has its runtime linked in.
pub(super) fn is_of_runtime(name: &str) -> bool {
    ["GOMP_", "gomp_", "__kmp"].iter().any(|start| name.starts_with(start))
}
