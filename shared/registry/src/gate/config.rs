//! Keeps a release from visitors while a running shell lacks a setting or an upstream that it needs.

use std::collections::BTreeSet;

use super::{Break, Party};
use crate::{Lineup, Replica};

/// Judges the releases that `after` begins to serve, or to preview.
pub(crate) fn judge(
    before: &Lineup,
    after: &Lineup,
    replicas: &[Replica],
    warnings: &mut Vec<String>,
) -> Vec<Break> {
    let (old, new) = (&before.revision, &after.revision);
    let served = new.served().filter(|it| old.served().all(|old| old != *it));
    let begun = new
        .previews
        .iter()
        .filter(|(id, _)| !old.previews.contains_key(*id));
    let added = served.chain(begun.flat_map(|(_, it)| &it.releases));
    let manifests = added.filter_map(|(_, it)| after.manifests.get(&it.id));

    let (mut found, mut unknown) = (Vec::new(), BTreeSet::new());
    for manifest in manifests.filter(|it| !it.config.is_empty()) {
        let name = manifest.name();
        for replica in replicas {
            let Some(given) = replica.status.as_ref().and_then(|it| it.config.as_ref()) else {
                unknown.insert(format!(
                    "{replica} is too old to say whether it has the settings that `{name}` needs"
                ));
                continue;
            };
            let given = given.get(&**name).cloned().unwrap_or_default();
            found.extend(manifest.config.missing_from(&given).map(|(table, key)| {
                Break::new(
                    &Party::of("shell", &replica.shell),
                    &Party::of_release(manifest),
                    "settings",
                    format!("{table}.{key}"),
                    format!("the remote needs it, and {replica} lacks it"),
                    format!(
                        "have the operator add {key:?} to `{table}` under `[remotes.{name}]`, \
                         which needs no restart"
                    ),
                )
            }));
        }
    }
    warnings.extend(unknown);
    found
}
