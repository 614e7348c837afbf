//! Request coalescing: of concurrent misses for one entry, the first renders and the others wait.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use tokio::sync::watch;

use super::Key;

#[derive(Clone, Default)]
pub(super) struct Flights(Arc<Mutex<HashMap<Key, watch::Sender<()>>>>);

/// A render that others wait for, until this is dropped.
pub(crate) struct Flight {
    flights: Flights,
    key: Key,
}

impl Flights {
    /// Starts the flight for `key`, or else waits for the one that is under way to end.
    pub(super) async fn lead_or_wait(&self, key: Key) -> Option<Flight> {
        let mut ended = match self.lock().entry(key) {
            Entry::Occupied(flight) => flight.get().subscribe(),
            Entry::Vacant(place) => {
                place.insert(watch::Sender::default());
                let flights = self.clone();
                return Some(Flight { flights, key });
            }
        };
        // Nothing is ever sent, so this returns when the sender is dropped.
        let _ = ended.changed().await;
        None
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Key, watch::Sender<()>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Flight {
    fn drop(&mut self) {
        self.flights.lock().remove(&self.key);
    }
}
