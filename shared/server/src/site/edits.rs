//! Applies edits of `[remotes.*]` in the shell's `inlay.toml`, as it runs.

use std::{
    sync::{Weak, atomic::Ordering::Relaxed},
    time::Duration,
};

use tokio::task::spawn_blocking;
use toml::Table;

use super::{Live, follow::after};
use crate::settings::{Source, read_table};

const INTERVAL: Duration = Duration::from_millis(500);

pub(super) async fn follow(weak: Weak<Live>) {
    let Some(source) = weak.upgrade().and_then(|live| followed(&live)) else {
        return;
    };
    let (mut seen, mut judged) = (Ok(source.table.clone()), Ok(source.table.clone()));
    while let Some(live) = after(INTERVAL, &weak).await {
        let file = source.file.clone();
        let Ok(read) = spawn_blocking(move || read_table(&file)).await else {
            return;
        };
        // A file that is being written may be sound TOML, and lack its end.
        if read == seen && read != judged {
            judged = read.clone();
            let applied = read.clone().and_then(|table| apply(&live, &source, table));
            if let Err(cause) = applied {
                let file = source.file.display();
                tracing::error!(
                    cause,
                    "the settings stay as they were, since {file} is broken"
                );
            }
        }
        seen = read;
    }
}

/// The file, unless an edit of it would undo what the shell's own code has set.
fn followed(live: &Live) -> Option<Source> {
    let source = live.settings.source.clone()?;
    if live
        .settings
        .remotes_in(&source.file, source.table.clone())
        .as_ref()
        == Ok(&live.settings.remotes)
    {
        return Some(source);
    }
    let file = source.file.display();
    tracing::info!("edits of {file} need a restart, since the shell's code has changed `remotes`");
    None
}

fn apply(live: &Live, source: &Source, table: Table) -> Result<(), String> {
    // As `generate > inlay.toml` leaves it when that fails.
    if table.is_empty() && !source.table.is_empty() {
        return Err("it is empty".to_owned());
    }
    let keys = table.keys().chain(source.table.keys());
    let mut others = Vec::from_iter(
        keys.filter(|it| *it != "remotes" && table.get(*it) != source.table.get(*it))
            .cloned(),
    );
    others.sort();
    others.dedup();
    let edited = (live.settings.current).replace(&live.settings.remotes_in(&source.file, table)?);
    if !others.is_empty() {
        tracing::warn!("an edit of `{}` needs a restart", others.join("`, `"));
    }
    for remote in edited {
        tracing::info!(remote, "its settings have changed");
    }
    for manifest in live.published().lineup.manifests.values() {
        if let Err(cause) = live.settings.ensure_gives(manifest) {
            let (remote, version) = (&**manifest.name(), manifest.version.to_string());
            tracing::error!(remote, version, cause, "a live release lacks a setting");
        }
    }
    // A release may have been waiting for this.
    live.retry.store(true, Relaxed);
    Ok(())
}
