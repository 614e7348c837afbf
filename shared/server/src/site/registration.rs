//! Keeps this shell known to the gate, and its files in the registry, for as long as it runs. Its
//! lease also tells commands what it serves.

use std::{
    env, fs, process,
    sync::{LazyLock, Weak},
    time::{Duration, Instant},
};

use leptos_inlay_registry::{Error as RegistryError, Lease, Status};
use tokio::{sync::Mutex, time::timeout};

use super::{
    Live, RegistryReader,
    follow::{RETRY_INTERVAL, after},
};

/// How long a shell that stops waits to end its lease. Otherwise that expires.
const END_DEADLINE: Duration = Duration::from_secs(2);
/// How often the status is compared with the one in the lease. A command is waiting for it.
const CHECK_INTERVAL: Duration = Duration::from_millis(100);

/// What operators call this process. A container's host name is that of its pod.
static PROCESS: LazyLock<String> = LazyLock::new(|| {
    let host = fs::read_to_string("/proc/sys/kernel/hostname").or_else(|_| env::var("HOSTNAME"));
    let host = host.map(|name| format!(" on {}", name.trim()));
    format!("process {}{}", process::id(), host.unwrap_or_default())
});

/// It is empty in development, and after the shell's end.
pub(super) struct Registration(Mutex<Option<Held>>);

struct Held {
    lease: Lease,
    due: Instant,
    /// What the lease says. After a write has failed it is `None`, and the next waits until `due`.
    reported: Option<Status>,
    /// A registry that may not be written stays so, and one warning is enough.
    has_warned: bool,
}

impl Registration {
    pub(super) fn new(lease: Option<Lease>) -> Self {
        Self(Mutex::new(lease.map(|lease| Held {
            lease,
            due: Instant::now(),
            reported: None,
            has_warned: false,
        })))
    }

    pub(super) async fn renew_if_due(&self, live: &Live) {
        let mut held = self.0.lock().await;
        let Some(held) = held.as_mut() else {
            return;
        };
        let (status, is_due) = (status(live), held.due <= Instant::now());
        if !is_due && held.reported.as_ref().is_none_or(|it| *it == status) {
            return;
        }
        // Writing would create a mistyped folder, or write under a mount point.
        if !live.knows_access_rules() {
            return;
        }
        let renewed = write(live, &mut held.lease, status.clone(), is_due).await;
        if let Err(error) = &renewed
            && !held.has_warned
        {
            tracing::warn!(
                "the gate may not know this shell, and its other builds may lack its files: {error}"
            );
        }
        held.has_warned = renewed.is_err();
        held.reported = matches!(renewed, Ok(true)).then_some(status);
        if held.reported.is_none() {
            held.due = Instant::now() + RETRY_INTERVAL;
        } else if is_due {
            held.due = Instant::now() + Lease::RENEWAL;
        }
    }

    pub(super) async fn end(&self, reader: &RegistryReader) {
        let end = async {
            let held = self.0.lock().await.take();
            match held {
                Some(held) => held.lease.end(&reader.registry).await,
                None => Ok(()),
            }
        };
        let ended = timeout(END_DEADLINE, end).await;
        if let Err(error) = ended.unwrap_or(Err(RegistryError::TimedOut(END_DEADLINE))) {
            tracing::warn!("the gate knows this build until its lease expires: {error}");
        }
    }
}

/// Writes nothing to a folder that is gone, since that would make it anew, in the way of its return.
async fn write(
    live: &Live,
    lease: &mut Lease,
    status: Status,
    is_renewal: bool,
) -> Result<bool, RegistryError> {
    let registry = &live.reader.registry;
    if !registry.still_has(&live.wanted()).await? {
        return Ok(false);
    }
    match is_renewal {
        true => lease.renew(registry, status).await.map(|()| true),
        false => lease.report(registry, status).await,
    }
}

fn status(live: &Live) -> Status {
    // In this order, since a release moves from the site to the replaced ones.
    let site = live.published();
    let (mut replaced, wanted) = (live.earlier.held(), live.wanted());
    // A replaced release is still served where its successor does not load.
    if !site.problems.is_empty() {
        let served = site.remotes.keys().filter(|id| !wanted.names(id));
        replaced.extend(served.cloned());
    }
    Status {
        process: PROCESS.clone(),
        inlay: Some(env!("CARGO_PKG_VERSION").to_owned()),
        seen: wanted.number,
        serves: site.revision().number,
        stamp: site.revision().stamp(),
        problems: site.problems.clone(),
        unreadable: live.reader.outage().clone(),
        replaced,
        config: Some(live.settings.current.config()),
    }
}

pub(super) async fn keep_registered(live: Weak<Live>) {
    while let Some(live) = after(CHECK_INTERVAL, &live).await {
        live.registration.renew_if_due(&live).await;
    }
}
