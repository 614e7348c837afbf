//! A shell's copy of the last revision that it could serve. It has the form of a registry.

use std::path::Path;

use crate::{Error, Registry, Revision, parse, revision::FORMAT, to_json};

const LAST_GOOD: &str = "last-good.json";

impl Registry {
    /// Reads releases from `folder` where it has them. [`Registry::keep`] puts them there.
    pub fn cached_in(mut self, folder: &Path) -> Result<Self, Error> {
        self.cache = Some(Box::new(Self::open(folder)?));
        Ok(self)
    }

    /// Makes the cache hold `revision` and its files, and no others.
    pub async fn keep(&self, revision: &Revision) -> Result<(), Error> {
        let Some(cache) = &self.cache else {
            return Ok(());
        };
        let keys = self.keys_of(revision).await?;
        for key in &keys {
            if cache.read_verified(key).await.is_err() {
                let packed = format!("{key}.br");
                if let Some(bytes) = self.read(&packed).await? {
                    cache.write(&packed, bytes).await?;
                }
                cache.write(key, self.read_verified(key).await?).await?;
            }
        }
        cache.write(LAST_GOOD, to_json(revision)).await?;
        for object in cache.list("remotes").await? {
            let key = object.location.as_ref();
            if !keys.contains(key.strip_suffix(".br").unwrap_or(key)) {
                cache.delete(key).await?;
            }
        }
        Ok(())
    }

    /// The revision that was last kept.
    pub async fn last_good(&self) -> Option<Revision> {
        let bytes = self.cache.as_ref()?.read(LAST_GOOD).await.ok()??;
        parse(LAST_GOOD, &bytes, FORMAT).ok()
    }
}
