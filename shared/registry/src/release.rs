use std::io::Read;

use bytes::Bytes;
use leptos_inlay_protocol::{Blob, File, Manifest, Name, fingerprint};
use object_store::ObjectStoreExt;

use crate::{Error, Registry, parse};

/// A built remote, ready to publish.
#[derive(Clone, Debug)]
pub struct Release {
    /// What it is.
    pub manifest: Manifest,
    /// Every file that the manifest names.
    pub blobs: Vec<Blob>,
}

impl Release {
    /// The manifest as it is stored.
    pub fn manifest_json(&self) -> Vec<u8> {
        serde_json::to_vec_pretty(&self.manifest).expect("a manifest has only text keys")
    }

    /// The fingerprint of the manifest, and so of every file.
    pub fn id(&self) -> String {
        fingerprint(&self.manifest_json())
    }

    fn bytes(&self, file: &File) -> Result<&[u8], Error> {
        let blob = self.blobs.iter().find(|blob| blob.file == *file);
        blob.map(|blob| &blob.bytes[..])
            .ok_or_else(|| Error::Incomplete {
                name: file.name.clone(),
            })
    }
}

/// A file for browsers, checked against its name.
#[derive(Clone, Debug)]
pub struct Asset {
    /// The content.
    pub plain: Bytes,
    /// The same in brotli, where that is smaller.
    pub brotli: Option<Bytes>,
}

impl Asset {
    /// Compresses `plain` as well as brotli can, which takes about a second for each megabyte.
    pub fn compress(plain: impl Into<Bytes>) -> Self {
        let plain: Bytes = plain.into();
        let mut packed = Vec::new();
        let done = brotli::BrotliCompress(&mut &plain[..], &mut packed, &Default::default());
        let worthwhile = done.is_ok() && packed.len() < plain.len() / 10 * 9;
        Self {
            plain,
            brotli: worthwhile.then(|| packed.into()),
        }
    }
}

impl Registry {
    /// Stores a release without making it live, and mends any damaged copy of its files.
    pub(crate) async fn upload(&self, release: &Release) -> Result<(), Error> {
        let (name, files) = (release.manifest.name(), &release.manifest.files);
        for file in files.public() {
            self.upload_asset(name, file, release.bytes(file)?).await?;
        }
        let server = (
            key(name, "server", &files.server.name),
            release.bytes(&files.server)?.to_vec(),
        );
        let manifest = (manifest_key(name, &release.id()), release.manifest_json());
        for (key, bytes) in [server, manifest] {
            if !self.holds(&key, &bytes).await? {
                self.store.put(&key.into(), bytes.into()).await?;
            }
        }
        Ok(())
    }

    /// Stores a file for browsers, with its compressed copy.
    pub async fn upload_asset(&self, owner: &Name, file: &File, bytes: &[u8]) -> Result<(), Error> {
        let key = key(owner, "assets", &file.name);
        if self.holds(&key, bytes).await? {
            return Ok(());
        }
        let Asset { plain, brotli } = Asset::compress(bytes.to_vec());
        if let Some(brotli) = brotli {
            self.store
                .put(&format!("{key}.br").into(), brotli.into())
                .await?;
        }
        self.store.put(&key.into(), plain.into()).await?;
        Ok(())
    }

    /// The manifest of a release.
    pub async fn manifest(&self, name: &Name, id: &str) -> Result<Manifest, Error> {
        let key = manifest_key(name, id);
        let manifest: Manifest = parse(&key, &self.verified(&key, id).await?, Manifest::FORMAT)?;
        if manifest.name() != name {
            return Err(Error::damaged(
                &key,
                format!("it describes `{}`", manifest.name()),
            ));
        }
        Ok(manifest)
    }

    /// The server module of a release.
    pub async fn server_module(&self, manifest: &Manifest) -> Result<Bytes, Error> {
        let file = &manifest.files.server.name;
        self.verified(&key(manifest.name(), "server", file), file)
            .await
    }

    /// A public file of any release of a remote.
    pub async fn asset(&self, name: &Name, file: &str) -> Result<Asset, Error> {
        let key = key(name, "assets", file);
        let plain = self.verified(&key, file).await?;
        // No hash covers the compressed copy, so it is used only if it unpacks to the file.
        let brotli = self.read(&format!("{key}.br")).await?.filter(|packed| {
            let mut unpacked = Vec::new();
            let mut reader =
                brotli::Decompressor::new(&packed[..], 4096).take(plain.len() as u64 + 1);
            reader.read_to_end(&mut unpacked).is_ok() && unpacked == plain
        });
        Ok(Asset { plain, brotli })
    }

    async fn holds(&self, key: &str, bytes: &[u8]) -> Result<bool, Error> {
        Ok(self.read(key).await?.is_some_and(|found| found == bytes))
    }

    /// Reads an object whose fingerprint `name` starts with.
    async fn verified(&self, key: &str, name: &str) -> Result<Bytes, Error> {
        let bytes = self.read(key).await?.ok_or_else(|| Error::Missing {
            key: key.to_owned(),
        })?;
        if !name.starts_with(&fingerprint(&bytes)) {
            return Err(Error::damaged(key, "its content does not match its name"));
        }
        Ok(bytes)
    }
}

fn key(remote: &Name, folder: &str, file: &str) -> String {
    format!("remotes/{remote}/{folder}/{file}")
}

fn manifest_key(remote: &Name, id: &str) -> String {
    key(remote, "releases", &format!("{id}.json"))
}
