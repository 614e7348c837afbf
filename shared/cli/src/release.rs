//! Makes a release from a remote's crate.

use anyhow::{Context, Result, ensure};
use indicatif::DecimalBytes;
use leptos_inlay_protocol::{Blob, Description, Files, Manifest};
use leptos_inlay_registry::Release;
use memchr::memmem;

use crate::{
    bindgen, cache,
    compile::{Half, compile},
    describe::describe,
    package::Package,
    progress::{self, Step},
    stylers, styles, toolchain,
};

pub(crate) fn build(package: &Package) -> Result<Release> {
    assemble(package).with_context(|| format!("cannot build `{}`", package.name))
}

fn assemble(package: &Package) -> Result<Release> {
    // First, because some of these mistakes make the build script panic without a file name.
    let findings = stylers::check(&package.folder)?;
    findings.warnings.iter().for_each(progress::warn);
    let browser = compile(package, Half::Browser)?;
    let server = compile(package, Half::Server)?;
    warn_of_local_paths(&browser.wasm);
    let ((description, mut files), mut blobs) =
        cache::get_or_make(package, &[&browser.wasm, &server.wasm], || {
            let _step = Step::start("Binding", &package.name);
            bind(&browser.wasm, &server.wasm)
        })?;

    let (name, out_dir) = (&description.contract.name, browser.out_dir.as_deref());
    let sheet = styles::build(&package.folder, out_dir, &findings, name)?;
    if !sheet.css.is_empty() {
        let css = Blob::new(sheet.css, "css");
        files.sheet = Some(css.file.clone());
        files
            .assets
            .extend(sheet.assets.iter().map(|asset| asset.file.clone()));
        blobs.extend(sheet.assets.into_iter().chain([css]));
    }
    let manifest = Manifest {
        format: Manifest::FORMAT,
        version: package.version.clone(),
        description,
        scope: sheet.scope,
        files,
    };
    Ok(Release { manifest, blobs })
}

/// Everything of a release but its styles.
fn bind(browser: &[u8], server: &[u8]) -> Result<((Description, Files), Vec<Blob>)> {
    let bundle = bindgen::browser(browser)?;
    ensure!(
        bundle.exports.iter().any(|export| export == "mount"),
        "the crate lacks `#[remote]`: put that attribute on the component that hosts should mount"
    );
    let server = bindgen::server(server)?;
    let description = describe(&server.bytes, &bundle.wasm.bytes)?;
    let files = Files {
        server: server.file.clone(),
        wasm: bundle.wasm.file.clone(),
        script: bundle.script.file.clone(),
        sheet: None,
        assets: bundle
            .snippets
            .iter()
            .map(|snippet| snippet.file.clone())
            .collect(),
    };
    let mut blobs = bundle.into_blobs();
    blobs.push(server);
    Ok(((description, files), blobs))
}

fn warn_of_local_paths(wasm: &[u8]) {
    let Some(home) = toolchain::cargo_home() else {
        return;
    };
    if memmem::find(wasm, home.join("registry").as_os_str().as_encoded_bytes()).is_some() {
        progress::warn(format!(
            "the release holds paths of this machine: your rustflags replace this command's, \
             so add `--remap-path-prefix={}=/cargo` to them",
            home.display()
        ));
    }
}

/// The name, version, short id and sizes, for one line.
pub(crate) fn summary(release: &Release) -> String {
    let Manifest { version, files, .. } = &release.manifest;
    let sizes = [
        ("wasm", files.wasm.size),
        ("script", files.script.size),
        ("styles", files.sheet.as_ref().map_or(0, |sheet| sheet.size)),
        ("assets", files.assets.iter().map(|asset| asset.size).sum()),
        ("server", files.server.size),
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
