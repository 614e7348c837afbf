//! Checks the operating system's limits at the start, so that none is first met under load.

use std::{env, num::NonZero, sync::RwLock, thread};

use crate::error::Cause;

#[cfg(unix)]
pub(super) use self::unix::{fit, raise_open_files};

/// One for the sandbox's clock, and the rest for reading files and compressing.
const OTHER_THREADS: usize = 8;

/// Tokio panics or hangs if it is refused threads. Only starting them shows what is left of
/// `ulimit -u` and of a container's limit, since other processes count against both.
pub(super) fn ensure_threads() -> Result<(), Cause> {
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let pool = |variable| {
        let size = env::var(variable).ok().and_then(|it| it.parse().ok());
        size.map_or(cores, NonZero::get)
    };
    let needed = pool("TOKIO_WORKER_THREADS") + pool("RAYON_NUM_THREADS") + OTHER_THREADS;
    let gate = RwLock::new(());
    thread::scope(|scope| {
        let closed = gate.write();
        let start = |_| thread::Builder::new().spawn_scoped(scope, || drop(gate.read()));
        let started = Vec::from_iter((0..needed).map(start).map_while(Result::ok));
        let count = started.len();
        drop(closed);
        // The scope alone would not wait for the system to end them.
        started.into_iter().for_each(|thread| drop(thread.join()));
        if count < needed {
            return Err(Cause::Threads(format!(
                "the shell needs {needed} more, and the system allows {count}"
            )));
        }
        Ok(())
    })
}

#[cfg(unix)]
mod unix {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    use crate::{error::Cause, settings::Limits};

    const MIN_OPEN_FILES: u64 = 256;
    /// For the listener, the registry, the cache, and each loaded module's memory image.
    const OWN_FILES: u64 = 128;
    /// The visitor's connection, and one to an upstream or a service.
    const FILES_PER_REQUEST: u64 = 2;
    /// The same, and a WebSocket no longer counts among the connections.
    const FILES_PER_CALL: u64 = 3;
    /// macOS may have no hard limit, and yet refuse a soft one above this.
    const PORTABLE_OPEN_FILES: u64 = 10_240;
    /// An instance reserves all that 32 bits can address, with guard pages, a table and a stack.
    const ADDRESSES_PER_RENDER: u64 = (4 << 30) + (64 << 20);
    /// For the executable, the heap and the threads' stacks.
    const OWN_ADDRESSES: u64 = 2 << 30;

    /// The soft limit is often 1024, for the sake of `select`, which the shell does not use.
    pub(in crate::run) fn raise_open_files() -> Result<(), Cause> {
        let maximum = getrlimit(Resource::Nofile).maximum;
        for wanted in [maximum.unwrap_or(u64::MAX), PORTABLE_OPEN_FILES] {
            if soft_limit(Resource::Nofile) < wanted {
                let current = Some(wanted);
                // What counts is the limit that results, which is read below.
                let _ = setrlimit(Resource::Nofile, Rlimit { current, maximum });
            }
        }
        match soft_limit(Resource::Nofile) {
            MIN_OPEN_FILES.. => Ok(()),
            files => Err(Cause::SystemLimit(format!(
                "it may open {files} files, and needs at least {MIN_OPEN_FILES}: raise `ulimit -n`"
            ))),
        }
    }

    /// Lowers the limits to what the system allows, and refuses what cannot work. Gives the number
    /// of connections for which there are files.
    pub(in crate::run) fn fit(limits: &mut Limits) -> Result<usize, Cause> {
        fit_address_space(limits)?;

        let files = soft_limit(Resource::Nofile);
        let (requests, calls) = (u64::from(limits.requests), u64::from(limits.calls));
        let available = files.saturating_sub(OWN_FILES);
        let wanted = requests * FILES_PER_REQUEST + calls * FILES_PER_CALL;
        if available < wanted {
            let share = |limit: u64| (limit * available / wanted).max(1) as u32;
            limits.requests = share(requests);
            limits.calls = share(calls);
            tracing::warn!(
                "`limits.requests` is lowered from {requests} to {}, and `limits.calls` from {calls} to \
                 {}, since the shell may open only {files} files: raise `ulimit -n` to {}",
                limits.requests,
                limits.calls,
                OWN_FILES + wanted
            );
        }
        let others = u64::from(limits.requests) * (FILES_PER_REQUEST - 1)
            + u64::from(limits.calls) * (FILES_PER_CALL - 1);
        Ok(available
            .saturating_sub(others)
            .try_into()
            .unwrap_or(usize::MAX))
    }

    /// Where there is room only for the renders, calls take half of it.
    fn fit_address_space(limits: &mut Limits) -> Result<(), Cause> {
        let allowed = soft_limit(Resource::As);
        let fitting = allowed.saturating_sub(OWN_ADDRESSES) / ADDRESSES_PER_RENDER;
        let renders = u64::from(limits.renders);
        let instances = renders + u64::from(limits.sandboxed_calls());
        if fitting >= instances {
            return Ok(());
        }
        if fitting >= renders.max(2) {
            limits.calls = (fitting - renders)
                .max(fitting / 2)
                .min(limits.calls.into()) as u32;
            limits.renders = limits.renders.min(fitting as u32 - limits.calls);
            tracing::warn!(
                "`limits.renders` is {} and `limits.calls` is {}, since each reserves 4 GiB of address \
                 space: raise `ulimit -v` to {}",
                limits.renders,
                limits.calls,
                (OWN_ADDRESSES + instances * ADDRESSES_PER_RENDER) >> 10
            );
            return Ok(());
        }
        let needed = OWN_ADDRESSES + renders.max(2) * ADDRESSES_PER_RENDER;
        let alternative = match fitting {
            0 | 1 => String::new(),
            fitting => format!(", or lower `limits.renders` to {fitting}"),
        };
        Err(Cause::SystemLimit(format!(
            "it may have {} MiB of address space, and each of its {renders} renders reserves 4 GiB, \
             which is not memory: raise `ulimit -v` to {}{alternative}",
            allowed >> 20,
            needed >> 10
        )))
    }

    fn soft_limit(resource: Resource) -> u64 {
        getrlimit(resource).current.unwrap_or(u64::MAX)
    }
}

#[cfg(not(unix))]
pub(super) fn raise_open_files() -> Result<(), Cause> {
    Ok(())
}

#[cfg(not(unix))]
pub(super) fn fit(_: &mut crate::settings::Limits) -> Result<usize, Cause> {
    Ok(usize::MAX)
}
