//! Measures a release, and checks it against its team's budget.

use anyhow::{Result, ensure};
use indicatif::DecimalBytes;
use leptos_inlay_protocol::{File, Manifest};
use leptos_inlay_registry::{Asset, Error, Registry, Release};

/// What a browser with nothing in its cache fetches to mount a release: its code and styles.
pub(crate) fn needed(manifest: &Manifest) -> impl Iterator<Item = &File> {
    let files = &manifest.files;
    let imported = files.modules().map(|(_, file)| file);
    let code = files.wasm.iter().chain([&files.script]).chain(imported);
    code.filter(|_| !manifest.is_server_only())
        .chain(&files.sheet)
}

/// The size of the [`needed`] files in brotli.
pub(crate) fn download(release: &Release) -> u64 {
    let blobs = needed(&release.manifest)
        .filter_map(|file| release.blobs.iter().find(|it| it.file == *file));
    blobs
        .map(|blob| as_sent(Asset::compress(blob.bytes.clone())))
        .sum()
}

/// The [`download`] size of a release that is in a registry.
pub(crate) async fn stored_download(
    registry: &Registry,
    manifest: &Manifest,
) -> Result<u64, Error> {
    let mut sum = 0;
    for file in Vec::from_iter(needed(manifest)) {
        sum += as_sent(registry.asset(manifest.name(), &file.name).await?);
    }
    Ok(sum)
}

fn as_sent(asset: Asset) -> u64 {
    asset.brotli.unwrap_or(asset.plain).len() as u64
}

pub(crate) fn ensure_within(release: &Release, budget_kb: u32) -> Result<()> {
    let (name, size) = (release.manifest.name(), download(release));
    ensure!(
        size <= u64::from(budget_kb) * 1000,
        "`{name}` is {} to download, over its budget of {budget_kb} kB: make it smaller, or raise `budget_kb`",
        DecimalBytes(size)
    );
    Ok(())
}

/// The name, version, short id and sizes, for one line.
pub(crate) fn summary(release: &Release) -> String {
    let Manifest { version, files, .. } = &release.manifest;
    let size = |file: &Option<File>| file.as_ref().map_or(0, |file| file.size);
    let sizes = [
        ("wasm", size(&files.wasm)),
        ("script", files.script.size),
        ("styles", size(&files.sheet)),
        ("assets", files.assets.iter().map(|asset| asset.size).sum()),
        ("server", size(&files.server)),
        (
            "executable",
            release.executable().map_or(0, |it| it.file.size),
        ),
    ];
    let sizes: Vec<_> = sizes
        .into_iter()
        .filter(|&(_, size)| size > 0)
        .map(|(part, size)| format!("{part} {}", DecimalBytes(size)))
        .collect();
    format!(
        "{} {version} ({:.8}): {}",
        release.manifest.name(),
        release.id(),
        sizes.join(", ")
    )
}
