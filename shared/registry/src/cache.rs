//! A shell's copy of the last revision that it could serve. It has the form of a registry.

use std::{
    collections::BTreeSet,
    fs::OpenOptions,
    path::{Path, PathBuf},
    sync::Arc,
};

use leptos_inlay_protocol::fingerprint;
use tokio::sync::Mutex;

use crate::{
    Error, Registry, Revision, access::Access, parse, release::EXECUTABLES, revision::FORMAT,
};

const LAST_GOOD: &str = "last-good.json";
/// How that file starts. The checksum is of the revision's own JSON.
const CHECKSUM: &str = r#"{"checksum":""#;

#[derive(Debug)]
pub(crate) struct Cache {
    pub(crate) files: Registry,
    folder: PathBuf,
    /// The keys that this process has written or hashed.
    verified: Mutex<BTreeSet<String>>,
    /// The last that [`Registry::keep_rules`] was given. No revision with others is stored.
    rules: Mutex<Option<Access>>,
}

/// Why a copy was cut short.
enum Interrupted {
    Registry(Error),
    Disk(Error),
}

impl Registry {
    /// Reads releases from `folder` where it has them. [`Registry::keep`] puts them there.
    pub fn cached_in(mut self, folder: &Path) -> Result<Self, Error> {
        self.cache = Some(Arc::new(Cache {
            files: Self::open(folder)?,
            folder: folder.to_owned(),
            verified: Mutex::default(),
            rules: Mutex::default(),
        }));
        Ok(self)
    }

    /// Leaves the cache with the access rules of `revision`, or else with no revision at all. A
    /// shell calls this before it serves those rules, so that no restart goes back to older ones.
    pub async fn keep_rules(&self, revision: &Revision) -> Result<(), Error> {
        let Some(cache) = &self.cache else {
            return Ok(());
        };
        let mut rules = cache.rules.lock().await;
        if rules.replace(revision.access.clone()).as_ref() == Some(&revision.access) {
            return Ok(());
        }
        let stored = match self.last_good().await {
            // With the releases whose files are there.
            Ok(Some(kept)) if kept.access != revision.access => {
                let interim = Revision {
                    remotes: kept.remotes,
                    ..revision.clone()
                };
                cache.write(&interim).await
            }
            read => read.map(drop),
        };
        if stored.is_err() {
            cache.files.delete(LAST_GOOD).await?;
        }
        Ok(())
    }

    /// Makes the cache hold `revision` and the files that its visitors get, and no others.
    pub async fn keep(&self, revision: &Revision) -> Result<(), Error> {
        let Some(cache) = &self.cache else {
            return Ok(());
        };
        let mut keys = revision.loose_files();
        keys.extend(self.served_keys(revision).await?);
        keys.retain(|key| key.split('/').nth(2) != Some(EXECUTABLES));
        let copied = match self.copy(cache, &keys, revision).await {
            // There may be no room for both revisions, so the old one gives way.
            Err(Interrupted::Disk(_)) => {
                cache.files.delete(LAST_GOOD).await?;
                cache.retain(&keys).await?;
                cache.store(revision).await?;
                self.copy(cache, &keys, revision).await
            }
            copied => copied,
        };
        let lost = copied.map_err(|(Interrupted::Registry(it) | Interrupted::Disk(it))| it)?;
        cache.retain(&keys).await?;
        lost.map_or(Ok(()), Err)
    }

    /// Copies the files, and then the revision. A file that the registry has lost holds up no
    /// other: its error is the result.
    async fn copy(
        &self,
        cache: &Cache,
        keys: &BTreeSet<String>,
        revision: &Revision,
    ) -> Result<Option<Error>, Interrupted> {
        use Interrupted::{Disk, Registry};

        let (mut verified, mut lost) = (cache.verified.lock().await, None);
        let listed = cache.files.list("remotes").await.map_err(Disk)?;
        let listed = BTreeSet::from_iter(listed.iter().map(|it| it.location.as_ref()));
        verified.retain(|key| listed.contains(&**key));
        for key in keys {
            if !verified.contains(key) && cache.files.read_verified(key).await.is_err() {
                let bytes = match self.read_verified(key).await {
                    Err(error @ (Error::Missing { .. } | Error::Damaged { .. })) => {
                        lost = Some(error);
                        continue;
                    }
                    read => read.map_err(Registry)?,
                };
                let packed = format!("{key}.br");
                if let Some(bytes) = self.read(&packed).await.map_err(Registry)? {
                    cache.files.write(&packed, bytes).await.map_err(Disk)?;
                }
                cache.files.write(key, bytes).await.map_err(Disk)?;
            }
            verified.insert(key.clone());
        }
        cache.store(revision).await.map_err(Disk)?;
        Ok(lost)
    }

    /// The revision that was last kept.
    pub async fn last_good(&self) -> Result<Option<Revision>, Error> {
        let Some(cache) = &self.cache else {
            return Ok(None);
        };
        let Some(bytes) = cache.files.read(LAST_GOOD).await? else {
            return Ok(None);
        };
        // An earlier Inlay wrote no checksum.
        let text = String::from_utf8_lossy(&bytes);
        if let Some(rest) = text.strip_prefix(CHECKSUM) {
            let (checksum, rest) = rest.split_once("\",").unwrap_or_default();
            if checksum != fingerprint(format!("{{{rest}").as_bytes()) {
                return Err(Error::damaged(LAST_GOOD, "its checksum is wrong"));
            }
        }
        parse(LAST_GOOD, &bytes, FORMAT).map(Some)
    }

    /// Whether [`Self::keep`] can replace or delete the kept revision. If not, it may be of any age.
    pub fn can_update_cache(&self) -> bool {
        self.cache.as_ref().is_some_and(|cache| {
            let file = cache.folder.join(LAST_GOOD);
            OpenOptions::new().write(true).open(file).is_ok()
        })
    }
}

impl Cache {
    /// Does nothing if newer rules have come while the files of `revision` were being copied.
    async fn store(&self, revision: &Revision) -> Result<(), Error> {
        let rules = self.rules.lock().await;
        match &*rules {
            Some(newest) if *newest != revision.access => Ok(()),
            _ => self.write(revision).await,
        }
    }

    async fn write(&self, revision: &Revision) -> Result<(), Error> {
        let json = revision.to_json();
        let mut file = format!("{CHECKSUM}{}\",", fingerprint(&json)).into_bytes();
        file.extend(&json[1..]);
        self.files.write(LAST_GOOD, file).await
    }

    /// Deletes all but `keys` and their compressed copies.
    async fn retain(&self, keys: &BTreeSet<String>) -> Result<(), Error> {
        for object in self.files.list("remotes").await? {
            let key = object.location.as_ref();
            if !keys.contains(key.strip_suffix(".br").unwrap_or(key)) {
                self.files.delete(key).await?;
            }
        }
        Ok(())
    }
}
