//! Commits the revision that a caller proposes, unless no command could have made it.

use std::{collections::BTreeSet, future::ready};

use http::StatusCode;
use leptos_inlay_protocol::{File, limit::Limit};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::server::Refusal;
use crate::{
    Deployment, Lineup, Options, Registry, Revision,
    layout::{self, Link},
    major,
    team::Actor,
};

/// Every revision repeats these, and every shell reads those. Previews have their own limit, so that
/// no pull request can keep its team from releasing.
const SHARES: [Limit; 2] = [
    Limit::new("a team's remotes, layouts and access rules", 4),
    Limit::new("a team's previews", 1),
];
const GROWTH: Limit = Limit::new("what one change adds", 4);
const MAX_ACTION_BYTES: usize = 8000;
const MAX_MAJORS: usize = 32;

pub(super) async fn commit(
    registry: &Registry,
    actor: &Actor,
    written: Value,
    force: bool,
) -> Result<Revision, Refusal> {
    let proposed = Revision::deserialize(&written).map_err(Refusal::invalid)?;
    let understood = serde_json::to_value(&proposed).map_err(Refusal::invalid)?;
    if understood != written {
        return Err(Refusal::invalid(
            "the change has a part that this shell does not know: use the command of the shell's Inlay, or upgrade the shell",
        ));
    }
    let options = Options {
        dry_run: false,
        force,
    };
    let change = |before: Lineup| ready(adopt(before.revision, proposed.clone(), actor));
    Ok(registry.change(options, change).await?.revision)
}

/// Takes from `proposed` only what a command chooses. The rest is worked out here again.
fn adopt(before: Revision, proposed: Revision, actor: &Actor) -> Result<Revision, Refusal> {
    if proposed.number != before.number {
        return Err(Refusal(
            StatusCode::CONFLICT,
            "another change came first".to_owned(),
        ));
    }
    let after = Revision {
        action: proposed.action,
        remotes: proposed.remotes,
        layouts: proposed.layouts,
        access: proposed.access,
        previews: proposed.previews,
        vendors: proposed.vendors,
        teams: proposed.teams,
        tokens: proposed.tokens,
        ..before.clone()
    };
    // Sizes first, since the other checks take longer the more there is.
    let too_much = |limit| Refusal::invalid(format!("{limit}: remove some"));
    GROWTH
        .check(size(&after).saturating_sub(size(&before)))
        .map_err(too_much)?;
    let [old, new] = [&before, &after].map(|it| shares(it, actor));
    for ((limit, old), new) in SHARES.into_iter().zip(old).zip(new) {
        if new > old {
            limit.check(new).map_err(too_much)?;
        }
    }
    ensure_well_formed(&before, &after).map_err(Refusal::invalid)?;
    Ok(after)
}

fn ensure_well_formed(before: &Revision, after: &Revision) -> Result<(), String> {
    if after.action.len() > MAX_ACTION_BYTES {
        return Err(format!("an action may have up to {MAX_ACTION_BYTES} bytes"));
    }
    for name in before.remotes.keys().chain(after.remotes.keys()) {
        let new = after.remotes.get(name);
        if new != before.remotes.get(name) && !new.is_some_and(|it| is_sound(it, before.number)) {
            return Err(format!("no command leaves `{name}` with those releases"));
        }
        let [old, new] = [before, after].map(|it| it.remotes.get(name).map(|it| it.live.len()));
        if new > old.max(Some(MAX_MAJORS)) {
            return Err(format!(
                "`{name}` may have up to {MAX_MAJORS} live majors: `retire` one first"
            ));
        }
    }
    for (id, preview) in &after.previews {
        let is_id = id.len() <= 32 && id.bytes().all(|it| it.is_ascii_hexdigit());
        let is_sound = match before.previews.get(id) {
            Some(old) => old == preview,
            None => is_id && !preview.releases.is_empty(),
        };
        if !is_sound {
            return Err("a preview needs an id and a release, and cannot be changed".to_owned());
        }
    }
    if before.layouts == after.layouts {
        return Ok(());
    }
    let links = after
        .layouts
        .values()
        .flat_map(|it| it.sheets.iter().chain(&it.scripts));
    for link in links {
        if let Link::Stored { file, assets } = link
            && !assets.iter().chain([file]).all(|it| File::is_name(it))
        {
            return Err("a layout names a file that the registry cannot have".to_owned());
        }
    }
    layout::check(&after.layouts).map_err(|fault| fault.cause)
}

fn is_sound(deployment: &Deployment, now: u64) -> bool {
    let Deployment {
        live,
        canary,
        before,
    } = deployment;
    let majors = BTreeSet::from_iter(live.iter().map(|it| major(&it.version)));
    !live.is_empty()
        && majors.len() == live.len()
        && live.is_sorted_by(|a, b| a.version > b.version)
        && canary.as_ref().is_none_or(|it| it.percent <= 100)
        && before.is_none_or(|it| it <= now)
}

/// How many bytes of a revision are the team's, for each of [`SHARES`].
fn shares(revision: &Revision, actor: &Actor) -> [usize; 2] {
    let (teams, own) = (&revision.teams, Some(&actor.team));
    let mut share = revision.clone();
    (share.remotes).retain(|name, _| teams.of_remote(name) == own);
    (share.layouts).retain(|_, layout| teams.of_layout(layout) == own);
    (share.access.0).retain(|_, rule| teams.of_rule(rule) == own);
    (share.previews).retain(|_, it| it.releases.keys().any(|name| teams.of_remote(name) == own));
    [
        size(&(share.remotes, share.layouts, share.access)),
        size(&share.previews),
    ]
}

fn size(part: &impl Serialize) -> usize {
    serde_json::to_vec(part).map_or(usize::MAX, |json| json.len())
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::{Revision, ensure_well_formed};

    fn with_majors(count: u32) -> Revision {
        let release = |major| json!({ "version": format!("{major}.0.0"), "id": "0".repeat(32) });
        let live = Value::from_iter((1..=count).rev().map(release));
        Revision {
            remotes: serde_json::from_value(json!({ "cart": { "live": live } })).unwrap(),
            ..Revision::default()
        }
    }

    #[test]
    fn too_many_majors_are_refused_but_can_be_retired() {
        let change = |from, to| ensure_well_formed(&with_majors(from), &with_majors(to));
        assert_eq!(change(31, 32), Ok(()));
        assert_eq!(
            change(32, 33).unwrap_err(),
            "`cart` may have up to 32 live majors: `retire` one first"
        );
        assert_eq!(change(34, 33), Ok(()));
    }
}
