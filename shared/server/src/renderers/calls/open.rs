//! Counts the calls that are open, for each remote and for the whole shell.

use std::collections::BTreeMap;

use leptos_inlay_protocol::Name;
use tokio::sync::watch;

use crate::renderers::Failure;

#[derive(Default)]
pub(crate) struct OpenCalls(watch::Sender<Counts>);

#[derive(Default)]
struct Counts {
    all: u32,
    /// By name, so that a remote's releases share its limit.
    of_remote: BTreeMap<Name, u32>,
}

/// One call's place among the open ones.
pub(crate) struct Place {
    counts: watch::Sender<Counts>,
    remote: Name,
}

impl OpenCalls {
    pub(super) fn enter(
        &self,
        remote: &Name,
        most_of_remote: u32,
        most: u32,
    ) -> Result<Place, Failure> {
        let has_entered = self.0.send_if_modified(|counts| {
            let own = counts.of_remote.entry(remote.clone()).or_default();
            let has_room = *own < most_of_remote && counts.all < most;
            *own += u32::from(has_room);
            counts.all += u32::from(has_room);
            has_room
        });
        let place = || Place {
            counts: self.0.clone(),
            remote: remote.clone(),
        };
        has_entered.then(place).ok_or(Failure::TooManyCalls)
    }

    pub(super) async fn until_none(&self) {
        let _ = self.0.subscribe().wait_for(|counts| counts.all == 0).await;
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.counts.send_modify(|counts| {
            counts.all -= 1;
            counts
                .of_remote
                .entry(self.remote.clone())
                .and_modify(|own| *own -= 1);
        });
    }
}
