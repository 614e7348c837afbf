//! Publishing, with each set of bundles compressed once. That takes seconds, and most tests start
//! from the same few releases.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    sync::Mutex,
};

use leptos_inlay_registry::{Registry, Release};

/// Contents, by their paths in a registry.
type Assets = Vec<(PathBuf, Vec<u8>)>;

/// What a first revision has stored for browsers, by the names of its releases' public files.
static STORED: Mutex<BTreeMap<Vec<String>, Assets>> = Mutex::new(BTreeMap::new());

/// `location` is the absolute path of a folder, or the URL of a bucket.
pub(crate) async fn publish(location: &Path, releases: &[Release]) {
    let is_new_folder = location.is_absolute() && !location.join("revisions").exists();
    let key = Vec::from_iter(releases.iter().flat_map(|Release { manifest, .. }| {
        let files = manifest.files.for_browsers();
        files.map(|file| format!("{}/{}", manifest.name(), file.name))
    }));
    if is_new_folder && let Some(assets) = STORED.lock().unwrap().get(&key) {
        write_assets(location, assets);
    }
    let registry = Registry::open(location).unwrap();
    let published = registry.publish(releases, None, Default::default());
    published.await.unwrap();
    if is_new_folder {
        STORED.lock().unwrap().insert(key, read_assets(location));
    }
}

fn read_assets(registry: &Path) -> Assets {
    let entries = |folder: PathBuf| fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let files = entries(registry.join("remotes")).flat_map(|it| entries(it.join("assets")));
    let read = |file: PathBuf| {
        let path = file.strip_prefix(registry).unwrap();
        (path.to_owned(), fs::read(&file).unwrap())
    };
    files.map(read).collect()
}

fn write_assets(registry: &Path, assets: &Assets) {
    for (path, bytes) in assets {
        let file = registry.join(path);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, bytes).unwrap();
    }
}
