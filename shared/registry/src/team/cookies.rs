//! Which remotes have had each cookie. A cookie belongs to their owners.

use std::collections::{BTreeMap, BTreeSet};

use leptos_inlay_protocol::Name;

use crate::Lineup;

type Holders = BTreeMap<String, BTreeSet<Name>>;

/// Those that the revision records, and those that it serves.
pub(super) fn holders(lineup: &Lineup) -> Holders {
    let mut holders = lineup.revision.cookies.clone();
    add_served(&mut holders, lineup);
    holders
}

/// What the revision of `after` is to record. A preview claims nothing.
pub(crate) fn cookies_after(before: &Lineup, after: &Lineup) -> Holders {
    if after.revision.teams.is_empty() {
        return Holders::new();
    }
    let mut holders = holders(before);
    add_served(&mut holders, after);
    holders
}

fn add_served(holders: &mut Holders, lineup: &Lineup) {
    for manifest in lineup.manifests() {
        for cookie in manifest.description.uses.cookies_in_browser() {
            holders
                .entry(cookie.into_owned())
                .or_default()
                .insert(manifest.name().clone());
        }
    }
}
