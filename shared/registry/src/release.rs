use std::io::Read;

use bytes::Bytes;
use leptos_inlay_protocol::{Blob, File, Manifest, Name, Version, fingerprint, limit};

use crate::{Error, Published, Registry, Store, parse, to_json};

/// The folder of a remote that has its service's executables.
pub(crate) const EXECUTABLES: &str = "executables";
const CHANGES_SEARCHED: usize = 100;
/// Formats that are compressed already, on which brotli would only spend time.
const PACKED: [&str; 16] = [
    "avif", "gif", "gz", "jpeg", "jpg", "m4a", "mov", "mp3", "mp4", "ogg", "png", "webm", "webp",
    "woff", "woff2", "zip",
];

/// A built remote, ready to publish.
#[derive(Clone, Debug)]
pub struct Release {
    /// What it is.
    pub manifest: Manifest,
    /// Every file that the manifest names.
    pub blobs: Vec<Blob>,
}

impl Release {
    /// Reads a manifest, unless its format is from the future. `name` is for the error.
    pub fn parse_manifest(name: &str, json: &[u8]) -> Result<Manifest, Error> {
        parse(name, json, Manifest::FORMAT)
    }

    /// The manifest as it is stored.
    pub fn manifest_json(&self) -> Vec<u8> {
        to_json(&self.manifest)
    }

    /// The fingerprint of the manifest, and so of every file.
    pub fn id(&self) -> String {
        fingerprint(&self.manifest_json())
    }

    /// Adds its hash to its version, so that each development build has a version of its own.
    pub fn mark_as_development(&mut self) {
        let mark = format!("dev.{:.8}", self.id());
        self.manifest.version.build = mark.parse().expect("hexadecimal is valid in a version");
    }

    /// Its service's executable, if it includes that.
    pub fn executable(&self) -> Option<&Blob> {
        let name = self.manifest.executable()?;
        self.blobs.iter().find(|blob| blob.file.name == name)
    }

    pub(crate) fn published(&self) -> Published {
        Published {
            version: self.manifest.version.clone(),
            id: self.id(),
        }
    }

    pub(crate) fn ensure_within_limits(&self) -> Result<(), Error> {
        let (name, files) = (self.manifest.name(), &self.manifest.files);
        for file in files.wasm.iter().chain(&files.server) {
            limit::MODULE
                .check(self.bytes(file)?.len())
                .map_err(|limit| {
                    Error::Impossible(format!(
                        "cannot publish `{name}`: {limit}; serve its data as assets"
                    ))
                })?;
        }
        Ok(())
    }

    fn version_taken(&self) -> Error {
        Error::VersionTaken {
            name: self.manifest.name().clone(),
            version: self.manifest.version.clone(),
        }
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
    /// The content in brotli, where that is smaller.
    pub brotli: Option<Bytes>,
}

impl Asset {
    /// Compresses `plain` as well as brotli can, which takes about a second for each megabyte.
    pub fn compress(plain: impl Into<Bytes>) -> Self {
        Self::compress_bytes(plain.into())
    }

    /// Not generic, so that the encoder is compiled in this crate, which debug builds optimise.
    fn compress_bytes(plain: Bytes) -> Self {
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
        for file in files.for_browsers() {
            self.upload_asset(name, file, release.bytes(file)?).await?;
        }
        if let Some(file) = &files.server {
            self.mend(&key(name, "server", &file.name), release.bytes(file)?)
                .await?;
        }
        if let Some(file) = release.manifest.executable() {
            let key = key(name, EXECUTABLES, &file);
            let blob = release
                .executable()
                .ok_or(Error::Incomplete { name: file })?;
            self.mend(&key, &blob.bytes).await?;
        }
        self.mend(&manifest_key(name, &release.id()), &release.manifest_json())
            .await
    }

    pub(crate) async fn ensure_version_is_free(&self, release: &Release) -> Result<(), Error> {
        let key = version_key(release.manifest.name(), &release.manifest.version);
        match self.read(&key).await? {
            Some(id) if is_id(&id) && id != release.id() => Err(release.version_taken()),
            _ => Ok(()),
        }
    }

    pub(crate) async fn claim_version(
        &self,
        name: &Name,
        release: &Published,
    ) -> Result<(), Error> {
        let Published { version, id } = release;
        let key = version_key(name, version);
        let taker = self.create(&key, id.clone().into()).await?;
        if taker == id {
            Ok(())
        } else if !is_id(&taker) {
            self.write(&key, id.clone()).await
        } else {
            let (name, version) = (name.clone(), version.clone());
            Err(Error::VersionTaken { name, version })
        }
    }

    /// Whether this release has taken its version, as it does when visitors first get it.
    pub async fn has_version(
        &self,
        name: &Name,
        version: &Version,
        id: &str,
    ) -> Result<bool, Error> {
        let taker = self.read(&version_key(name, version)).await?;
        // A damaged record may have named it, and must not have it withdrawn.
        Ok(taker.is_some_and(|it| it == id || !is_id(&it)))
    }

    /// The release that has this version, or else the one that is previewed with it.
    pub async fn published(&self, name: &Name, version: &Version) -> Result<Published, Error> {
        let key = version_key(name, version);
        if let Some(id) = self.read(&key).await? {
            if !is_id(&id) {
                return self.find_in_history(name, version, &key).await;
            }
            let (version, id) = (version.clone(), String::from_utf8_lossy(&id).into_owned());
            return Ok(Published { version, id });
        }
        let latest = self.latest().await?;
        let previewed = latest
            .previewed()
            .filter(|it| it.0 == name && it.1.version == *version);
        let mut found = Vec::from_iter(previewed.map(|(_, it)| it));
        found.dedup();
        match found[..] {
            [only] => Ok(only.clone()),
            [] => Err(Error::Impossible(format!(
                "`{name}` {version} was never published: `cargo inlay list {name}` shows its history"
            ))),
            _ => Err(Error::Impossible(format!(
                "previews have different builds of `{name}` {version}: choose one with \
                 `cargo inlay preview promote`"
            ))),
        }
    }

    /// The way round a damaged record of a version, whose `key` is given.
    async fn find_in_history(
        &self,
        name: &Name,
        version: &Version,
        key: &str,
    ) -> Result<Published, Error> {
        let newest = self.latest().await?.number;
        let history = self.history(newest, Some(name), CHANGES_SEARCHED).await?;
        let deployments = history.iter().filter_map(|it| it.deployment.as_ref());
        let mut releases = deployments.flat_map(|it| it.releases());
        let found = releases.find(|it| it.version == *version).cloned();
        found.ok_or_else(|| Error::damaged(key, "it holds no release's id"))
    }

    /// Stores a file for browsers, with its compressed copy.
    pub async fn upload_asset(&self, owner: &Name, file: &File, bytes: &[u8]) -> Result<(), Error> {
        let key = key(owner, "assets", &file.name);
        if self.holds(&key, bytes).await? {
            return Ok(());
        }
        self.store_asset(&key, bytes).await
    }

    pub(crate) async fn store_asset(&self, key: &str, bytes: &[u8]) -> Result<(), Error> {
        let (_, extension) = key.rsplit_once('.').unwrap_or_default();
        // A shell takes no compressed copy from a team, since no hash covers it.
        let asset = match PACKED.contains(&extension) || matches!(self.store, Store::Api(_)) {
            true => Asset {
                plain: Bytes::copy_from_slice(bytes),
                brotli: None,
            },
            false => Asset::compress(bytes.to_vec()),
        };
        self.write_asset(key, asset).await
    }

    pub(crate) async fn write_asset(&self, key: &str, asset: Asset) -> Result<(), Error> {
        if let Some(brotli) = asset.brotli {
            self.write(&format!("{key}.br"), brotli).await?;
        }
        self.write(key, asset.plain).await
    }

    /// The manifest of a release.
    pub async fn manifest(&self, name: &Name, id: &str) -> Result<Manifest, Error> {
        let key = manifest_key(name, id);
        let manifest: Manifest = parse(&key, &self.find(&key).await?.0, Manifest::FORMAT)?;
        if manifest.name() != name {
            return Err(Error::damaged(
                &key,
                format!("it describes `{}`", manifest.name()),
            ));
        }
        Ok(manifest)
    }

    /// A whole release, as it was published.
    pub async fn release(&self, name: &Name, id: &str) -> Result<Release, Error> {
        let manifest = self.manifest(name, id).await?;
        let mut blobs = Vec::new();
        let for_browsers = manifest.files.for_browsers().map(|file| ("assets", file));
        for (folder, file) in
            for_browsers.chain(manifest.files.server.iter().map(|it| ("server", it)))
        {
            let bytes = self.read_verified(&key(name, folder, &file.name)).await?;
            blobs.push(Blob {
                file: file.clone(),
                bytes: bytes.into(),
            });
        }
        if let Some(build) = manifest
            .service
            .as_ref()
            .filter(|_| manifest.executable().is_some())
        {
            let bytes = self.executable(name, build).await?;
            blobs.push(Blob::new(bytes, Manifest::EXECUTABLE_EXTENSION));
        }
        let release = Release { manifest, blobs };
        if release.id() != id {
            return Err(Error::Impossible(format!(
                "`{name}` {} was built by a newer Inlay, and would lose a part: upgrade this command",
                release.manifest.version
            )));
        }
        Ok(release)
    }

    /// A server module of any release of a remote.
    pub async fn server_module(&self, name: &Name, file: &File) -> Result<Bytes, Error> {
        Ok(self.find(&key(name, "server", &file.name)).await?.0)
    }

    /// The executable of a service's build.
    pub async fn executable(&self, name: &Name, build: &str) -> Result<Bytes, Error> {
        let file = format!("{build}.{}", Manifest::EXECUTABLE_EXTENSION);
        self.read_verified(&key(name, EXECUTABLES, &file)).await
    }

    /// The ids of a remote's stored releases, from the most recently written.
    pub async fn release_ids(&self, name: &Name) -> Result<Vec<String>, Error> {
        let mut listed = self.list(&format!("remotes/{name}/releases")).await?;
        listed.sort_by_key(|it| std::cmp::Reverse(it.last_modified));
        let names = listed.iter().filter_map(|it| it.location.filename());
        let ids = names.filter_map(|name| name.strip_suffix(".json"));
        Ok(ids.map(str::to_owned).collect())
    }

    /// A file for browsers, of any release of a remote.
    pub async fn asset(&self, name: &Name, file: &str) -> Result<Asset, Error> {
        self.read_asset(&key(name, "assets", file)).await
    }

    pub(crate) async fn read_asset(&self, key: &str) -> Result<Asset, Error> {
        let (plain, source) = self.find(key).await?;
        // No hash covers the compressed copy, so it is used only if it unpacks to the file.
        let brotli = source.read(&format!("{key}.br")).await?.filter(|packed| {
            let mut unpacked = Vec::new();
            let mut reader =
                brotli::Decompressor::new(&packed[..], 4096).take(plain.len() as u64 + 1);
            reader.read_to_end(&mut unpacked).is_ok() && unpacked == plain
        });
        Ok(Asset { plain, brotli })
    }

    pub(crate) async fn holds(&self, key: &str, bytes: &[u8]) -> Result<bool, Error> {
        Ok(self.read(key).await?.is_some_and(|found| found == bytes))
    }

    async fn mend(&self, key: &str, bytes: &[u8]) -> Result<(), Error> {
        if !self.holds(key, bytes).await? {
            self.write(key, bytes.to_vec()).await?;
        }
        Ok(())
    }

    /// An object that is named by its fingerprint, and whether the cache or the registry had it.
    async fn find(&self, key: &str) -> Result<(Bytes, &Self), Error> {
        if let Some(cache) = &self.cache
            && let Ok(bytes) = cache.files.read_verified(key).await
        {
            return Ok((bytes, &cache.files));
        }
        Ok((self.read_verified(key).await?, self))
    }

    pub(crate) async fn read_verified(&self, key: &str) -> Result<Bytes, Error> {
        let bytes = self.read(key).await?.ok_or_else(|| Error::Missing {
            key: key.to_owned(),
        })?;
        let name = key.rsplit('/').next().unwrap_or(key);
        if !name.starts_with(&fingerprint(&bytes)) {
            return Err(Error::damaged(key, "its content does not match its name"));
        }
        Ok(bytes)
    }
}

pub(crate) fn key(remote: &Name, folder: &str, file: &str) -> String {
    format!("remotes/{remote}/{folder}/{file}")
}

pub(crate) fn manifest_key(remote: &Name, id: &str) -> String {
    key(remote, "releases", &format!("{id}.json"))
}

pub(crate) fn file_keys(manifest: &Manifest) -> Vec<String> {
    let (name, files) = (manifest.name(), &manifest.files);
    let public = files
        .for_browsers()
        .map(|file| key(name, "assets", &file.name));
    let server = files.server.iter().map(|it| key(name, "server", &it.name));
    let executable = manifest.executable().map(|it| key(name, EXECUTABLES, &it));
    public.chain(server).chain(executable).collect()
}

fn is_id(bytes: &[u8]) -> bool {
    File::is_name(&format!("{}.json", String::from_utf8_lossy(bytes)))
}

/// Stores differ on whether a `+` in a key is a space. No version has a `_`.
fn version_key(remote: &Name, version: &Version) -> String {
    key(remote, "versions", &version.to_string().replace('+', "_"))
}
