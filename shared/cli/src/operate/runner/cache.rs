//! The runner's copy of the catalog and of its executables, which outlasts a registry's outage.

use std::{
    fs::{self, Permissions},
    io::{self, Write},
    os::unix::fs::PermissionsExt,
    path::{self, Path, PathBuf},
    sync::Mutex,
};

use anyhow::{Context, Result};
use leptos_inlay_protocol::{Name, fingerprint};
use leptos_inlay_registry::Registry;
use tempfile::NamedTempFile;
use tokio::task::spawn_blocking;

use super::{catalog::Entry, lock};
use crate::support::progress;

const CATALOG: &str = "builds.json";

pub(super) struct Cache {
    folder: PathBuf,
    registry: Registry,
    pub(super) name: Name,
    /// What [`Cache::keep`] was last given.
    kept: Mutex<Option<Vec<Entry>>>,
}

impl Cache {
    pub(super) fn open(parent: &Path, registry: Registry, name: Name) -> Result<Self> {
        // What is kept of one registry must never stand in for another.
        let source = fingerprint(registry.location().to_string().as_bytes());
        let folder = parent.join(format!("services/{name}-{source:.8}"));
        let made = fs::create_dir_all(&folder).and_then(|()| NamedTempFile::new_in(&folder));
        let folder = made
            .and_then(|_| path::absolute(&folder))
            .with_context(|| {
                let folder = folder.display();
                format!("cannot write in {folder}: choose another folder with --cache")
            })?;
        Ok(Self {
            folder,
            registry,
            name,
            kept: Mutex::default(),
        })
    }

    /// The entries that an earlier run has kept.
    pub(super) fn entries(&self) -> Vec<Entry> {
        let file = self.folder.join(CATALOG);
        let read = fs::read(&file).and_then(|json| Ok(serde_json::from_slice(&json)?));
        read.unwrap_or_else(|error| {
            if error.kind() != io::ErrorKind::NotFound {
                progress::warn(format!("doing without {}: {error}", file.display()));
            }
            Vec::new()
        })
    }

    /// Stores the entries, and deletes the executables of all others.
    pub(super) fn keep(&self, entries: &[Entry]) {
        let mut kept = lock(&self.kept);
        if kept.as_deref() == Some(entries) {
            return;
        }
        let stored = self.retain(entries).and_then(|()| {
            let json = serde_json::to_vec(entries)?;
            write(&self.folder.join(CATALOG), &json, 0o644)
        });
        match stored {
            Ok(()) => *kept = Some(entries.to_vec()),
            Err(error) => {
                // An older list could start a withdrawn build.
                let _ = fs::remove_file(self.folder.join(CATALOG));
                let folder = self.folder.display();
                progress::warn(format!("cannot update the cache in {folder}: {error}"));
            }
        }
    }

    fn retain(&self, entries: &[Entry]) -> io::Result<()> {
        for file in fs::read_dir(&self.folder)? {
            let path = file?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_executable = name.starts_with(&format!("{}-", self.name));
            if is_executable && entries.iter().all(|it| self.path_of(&it.build) != path) {
                // Another runner may share the folder.
                let _ = fs::remove_file(&path);
            }
        }
        Ok(())
    }

    /// The executable of a build, whose hash has just been checked.
    pub(super) async fn executable(&self, build: &str) -> Result<PathBuf> {
        let (path, wanted) = (self.path_of(build), build.to_owned());
        let cached = path.clone();
        let is_sound = move || fs::read(cached).is_ok_and(|it| fingerprint(&it) == wanted);
        if spawn_blocking(is_sound).await? {
            return Ok(path);
        }
        // Hashing a large file would hold up every request on the runtime's one thread.
        let (registry, name, build) = (self.registry.clone(), self.name.clone(), build.to_owned());
        let runtime = tokio::runtime::Handle::current();
        spawn_blocking(move || {
            let bytes = runtime.block_on(registry.executable(&name, &build))?;
            let written = write(&path, &bytes, 0o755);
            written.with_context(|| format!("cannot write {}", path.display()))?;
            Ok(path)
        })
        .await?
    }

    fn path_of(&self, build: &str) -> PathBuf {
        // The remote's name comes first, since `ps` shows only the start.
        let build = build.replace(|it: char| !it.is_ascii_hexdigit(), "");
        self.folder.join(format!("{}-{build}", self.name))
    }
}

/// Replaces a file in one step.
fn write(path: &Path, bytes: &[u8], mode: u32) -> io::Result<()> {
    let mut draft = NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    draft.write_all(bytes)?;
    draft
        .as_file()
        .set_permissions(Permissions::from_mode(mode))?;
    Ok(draft.into_temp_path().persist(path)?)
}
