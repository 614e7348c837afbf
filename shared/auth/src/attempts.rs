//! The limit on guessing passwords.

use std::{
    collections::HashMap,
    hash::{BuildHasher, RandomState},
    net::{IpAddr, Ipv6Addr, SocketAddr},
    sync::{Mutex, PoisonError},
    time::Duration,
};

use axum::{extract::ConnectInfo, http::request::Parts};
use tokio::time::Instant;

use crate::problem::Problem;

const WINDOW: Duration = Duration::from_secs(15 * 60);
const PER_NAME: u32 = 10;
/// An office shares one address.
const PER_ADDRESS: u32 = 100;
const MAX_COUNTERS: usize = 200_000;
const SWEEP_EVERY: Duration = Duration::from_secs(60);

pub(crate) struct Attempts {
    /// Counters are keyed by a hash, so that a long name takes no more room than a short one.
    hasher: RandomState,
    table: Mutex<Table>,
}

struct Table {
    counters: HashMap<u64, Counter>,
    swept: Instant,
}

struct Counter {
    count: u32,
    since: Instant,
}

/// An attempt that counts as failed until it is [forgiven](Attempts::forgive).
pub(crate) struct Attempt(Vec<(u64, u32)>);

impl Attempts {
    pub(crate) fn new() -> Self {
        let table = Table {
            counters: HashMap::new(),
            swept: Instant::now(),
        };
        Self {
            hasher: RandomState::new(),
            table: Mutex::new(table),
        }
    }

    /// Counts an attempt before its outcome is known, so that parallel guesses all count.
    pub(crate) fn count(&self, name: &str, address: Option<IpAddr>) -> Result<Attempt, Problem> {
        let mut limits = vec![(self.hasher.hash_one(("name", name)), PER_NAME)];
        limits.extend(address.map(|ip| (self.hasher.hash_one(("ip", network(ip))), PER_ADDRESS)));

        let mut table = self.table.lock().unwrap_or_else(PoisonError::into_inner);
        let Table { counters, swept } = &mut *table;
        let now = Instant::now();
        let is_live = |counter: &Counter| now - counter.since < WINDOW;
        if now - *swept > SWEEP_EVERY {
            counters.retain(|_, counter| is_live(counter));
            *swept = now;
        }
        let refused = limits.iter().any(|(key, limit)| match counters.get(key) {
            Some(counter) => is_live(counter) && counter.count >= *limit,
            // Were old counters dropped to make room, a flood of names would reset a victim's.
            None => counters.len() >= MAX_COUNTERS,
        });
        if refused {
            return Err(Problem::Attempts);
        }
        for (key, _) in &limits {
            let fresh = || Counter {
                count: 0,
                since: now,
            };
            let counter = counters.entry(*key).or_insert_with(fresh);
            if !is_live(counter) {
                *counter = fresh();
            }
            counter.count += 1;
        }
        Ok(Attempt(limits))
    }

    /// Takes back this attempt alone: knowing one password must not buy guesses at another.
    pub(crate) fn forgive(&self, attempt: Attempt) {
        let mut table = self.table.lock().unwrap_or_else(PoisonError::into_inner);
        for (key, _) in attempt.0 {
            match table.counters.get_mut(&key) {
                Some(counter) if counter.count > 1 => counter.count -= 1,
                _ => drop(table.counters.remove(&key)),
            }
        }
    }
}

/// One IPv6 subscriber has a whole /64.
fn network(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

/// Each proxy adds its peer to `X-Forwarded-For`. Whatever comes before, the client wrote.
pub(crate) fn client_address(request: &Parts, trusted_proxies: usize) -> Option<IpAddr> {
    let forwarded = || {
        let lines = request.headers.get_all("x-forwarded-for").iter();
        let mut entries = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b','));
        let entry = entries.nth_back(trusted_proxies.checked_sub(1)?)?;
        let entry = str::from_utf8(entry).ok()?.trim();
        let with_port = || entry.parse().ok().map(|socket: SocketAddr| socket.ip());
        entry.parse().ok().or_else(with_port)
    };
    let peer = request.extensions.get::<ConnectInfo<SocketAddr>>();
    forwarded().or(peer.map(|peer| peer.ip()))
}
