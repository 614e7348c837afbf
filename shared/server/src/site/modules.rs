//! Links JavaScript modules to the shared libraries, so that no browser needs an import map.
//!
//! A release that imports a library, or whose modules name each other by path, is served from a
//! folder of its own: `assets/NAME/ID/`, or `assets/NAME/ID-LIST/`, where `LIST` is the fingerprint of the
//! libraries' list. A library that imports another is at `assets/vendors/LIST/FILE`.

use std::sync::Arc;

use leptos_inlay_protocol::{
    Blob, File, Manifest, Name,
    markup::{BrowserRelease, Resource},
    modules::link,
};
use leptos_inlay_registry::{
    Asset, Error as RegistryError, Revision, major,
    vendor::{self, Needs, Vendor, Vendors},
};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use quick_cache::sync::Cache;
use tokio::sync::Mutex;

use super::{BySize, Live, Unavailable, required};
use crate::memory::{Budget, weighted_whole};

const MAX_LISTS: usize = 32;
/// What would end a URL's path, or start an escape. A browser encodes the rest as it does in an import.
const NOT_IN_PATH: &AsciiSet = &CONTROLS.add(b'%').add(b'?').add(b'#');

pub(super) struct Linker {
    /// The lists that pages have been given, by fingerprint.
    lists: Cache<String, Arc<Vendors>>,
    /// The newest revision whose list is among them, so that a made-up fingerprint costs no reads.
    read: Mutex<u64>,
    /// By the URLs that a module's imports are linked to, and its file.
    linked: Cache<(Vec<String>, String), Asset, BySize>,
}

impl Linker {
    pub(super) fn new(budget: &Budget) -> Self {
        Self {
            lists: Cache::new(MAX_LISTS),
            read: Mutex::default(),
            linked: weighted_whole(200, budget.linked_modules, BySize),
        }
    }
}

/// The platform's libraries in one revision.
struct List {
    id: String,
    vendors: Arc<Vendors>,
}

impl Live {
    /// What the browser is told of a release that is served in `revision`.
    pub(crate) async fn browser_release(
        &self,
        manifest: &Manifest,
        id: &str,
        revision: &Revision,
    ) -> Result<BrowserRelease, RegistryError> {
        let Manifest {
            version,
            files,
            vendors: needs,
            ..
        } = manifest;
        let (name, assets) = (manifest.name(), self.urls.assets_of(manifest));
        let list = List {
            id: revision.vendors.fingerprint(),
            vendors: Arc::new(revision.vendors.clone()),
        };
        self.linker
            .lists
            .insert(list.id.clone(), list.vendors.clone());
        let folder = match (needs.is_empty(), files.paths.is_empty()) {
            (true, true) => assets.clone(),
            (true, false) => format!("{assets}/{id}"),
            (false, _) => format!("{assets}/{id}-{}", list.id),
        };
        let url = |path| format!("{folder}/{}", utf8_percent_encode(path, NOT_IN_PATH));

        let mut modules = Vec::new();
        for (path, file) in files.modules() {
            modules.push(self.resource(url(path), name, file, needs, &list).await?);
        }
        for it in list.vendors.reached_from(needs) {
            let (url, owner) = (self.url_of(it, &list), vendor::assets_owner());
            modules.push(
                self.resource(url, &owner, &it.file, &it.imports, &list)
                    .await?,
            );
        }
        let script = url(&files.script.name);
        let mut beside = revision
            .remotes
            .get(name)
            .into_iter()
            .flat_map(|it| it.releases());
        Ok(BrowserRelease {
            superseded: beside
                .any(|it| it.version > *version && major(&it.version) != major(version)),
            script: self
                .resource(script, name, &files.script, needs, &list)
                .await?,
            modules,
            ..BrowserRelease::new(manifest, &assets, self.urls.calls(name, id))
        })
    }

    /// The file at `assets/OWNER/FOLDER/PATH`, with the name that says its type.
    pub(crate) async fn linked_file(
        &self,
        owner: &Name,
        folder: &str,
        path: &str,
    ) -> Result<(String, Asset), Unavailable> {
        let is_fingerprint = |it: &str| File::is_name(&format!("{it}.json"));
        let of_library = match *owner == vendor::assets_owner() {
            true => self.list(folder).await?,
            false => None,
        };
        // A remote may have the name that the libraries are served under.
        let (file, needs, list) = if let Some(list) = of_library {
            let found = list.vendors.0.values().find(|it| it.file.name == path);
            let Vendor { file, imports, .. } = found.ok_or(Unavailable::Gone)?.clone();
            (file, imports, Some(list))
        } else {
            let (id, list) = match folder.split_once('-') {
                Some((id, list_id)) => (
                    id,
                    Some(self.list(list_id).await?.ok_or(Unavailable::Gone)?),
                ),
                None => (folder, None),
            };
            if !is_fingerprint(id) {
                return Err(Unavailable::Gone);
            }
            let manifest = self.earlier.manifest(self, owner, id).await?;
            let file = manifest.files.at(path).ok_or(Unavailable::Gone)?;
            (file.clone(), manifest.vendors.clone(), list)
        };
        let asset = match list.filter(|_| file.name.ends_with(".js")) {
            Some(list) => self.linked(owner, &file, &needs, &list).await,
            None => required(self.reader.release_file(owner, &file.name)).await,
        };
        Ok((file.name, asset.map_err(Unavailable::Registry)?))
    }

    /// A page may have its list from another replica, or from before this one started.
    async fn list(&self, id: &str) -> Result<Option<List>, Unavailable> {
        let Linker { lists, read, .. } = &self.linker;
        if !lists.contains_key(id) {
            let (mut read, newest) = (read.lock().await, self.wanted().number);
            let oldest = newest.saturating_sub(MAX_LISTS as u64).max(*read) + 1;
            for number in oldest.min(newest)..=newest {
                match self.earlier.revision(self, number).await {
                    Ok(it) => lists.insert(it.vendors.fingerprint(), Arc::new(it.vendors.clone())),
                    Err(Unavailable::Gone) => {}
                    Err(other) => return Err(other),
                }
            }
            *read = newest;
        }
        Ok(lists.get(id).map(|vendors| List {
            id: id.to_owned(),
            vendors,
        }))
    }

    fn url_of(&self, library: &Vendor, list: &List) -> String {
        let (assets, file) = (
            self.urls.assets(&vendor::assets_owner()),
            &library.file.name,
        );
        match library.imports.is_empty() {
            true => format!("{assets}/{file}"),
            false => format!("{assets}/{}/{file}", list.id),
        }
    }

    async fn resource(
        &self,
        url: String,
        owner: &Name,
        file: &File,
        needs: &Needs,
        list: &List,
    ) -> Result<Resource, RegistryError> {
        let integrity = match needs.is_empty() {
            true => file.integrity.clone(),
            false => {
                Blob::new(self.linked(owner, file, needs, list).await?.plain, "js")
                    .file
                    .integrity
            }
        };
        Ok(Resource { url, integrity })
    }

    async fn linked(
        &self,
        owner: &Name,
        file: &File,
        needs: &Needs,
        list: &List,
    ) -> Result<Asset, RegistryError> {
        let url_of =
            |name: &str| Some(self.url_of(list.vendors.get(name, *needs.get(name)?)?, list));
        let key = (
            needs.keys().filter_map(|it| url_of(it)).collect(),
            file.name.clone(),
        );
        let make = async {
            let stored = required(self.reader.release_file(owner, &file.name)).await?;
            let linked = link(&String::from_utf8_lossy(&stored.plain), url_of);
            if linked == stored.plain {
                return Ok(stored);
            }
            let plain = bytes::Bytes::from(linked);
            let compressed = tokio::task::spawn_blocking({
                let plain = plain.clone();
                || Asset::compress(plain)
            });
            Ok(compressed.await.unwrap_or(Asset {
                plain,
                brotli: None,
            }))
        };
        self.linker.linked.get_or_insert_async(&key, make).await
    }
}
