//! Makes a release from a remote's crate.

use std::{fs, path::Path};

use anyhow::{Context, Result, bail, ensure};
use leptos_inlay_protocol::{
    Blob, Description, File, Files, Manifest, Name, Route, Runs, Version, call, markup,
};
use leptos_inlay_registry::Release;
use memchr::memmem;
use serde::Serialize;

use crate::{
    build::{
        bindgen, cache,
        compile::{Compiled, Product, compile},
        dependencies::Dependencies,
        describe::describe,
        inline_handlers, moved, public, rustflags, service, snapshot, stylers, styles, typescript,
    },
    seams::{bindgen::exports, lazy_routes, split, websockets},
    support::{
        folder,
        package::Package,
        progress::{self, Step},
        toolchain,
    },
};

pub(crate) const MANIFEST: &str = "manifest.json";

/// The script of a release that has no code for the browser. Only an older loader, which an app may
/// have bundled, fetches this script.
const NO_CODE: &str = "export default () => {};\n\
    export function mount(host) {\n\
    const fail = () => { throw new Error('it runs on the server alone: upgrade the loader'); };\n\
    if (!host.hydration) fail();\n\
    host.bind(fail, () => '');\n\
    }\n";

/// How a report names a release.
#[derive(Serialize)]
pub(crate) struct Identity {
    name: Name,
    version: Version,
    id: String,
}

impl Identity {
    pub(crate) fn of(release: &Release) -> Self {
        Self {
            name: release.manifest.name().clone(),
            version: release.manifest.version.clone(),
            id: release.id(),
        }
    }
}

/// `executable` is a service that the user has built. Without one, the crate's metadata says whether
/// the remote runs as a service.
pub(crate) fn build(package: &Package, executable: Option<&Path>) -> Result<Release> {
    assemble(package, executable).with_context(|| format!("cannot build `{}`", package.name))
}

fn assemble(package: &Package, executable: Option<&Path>) -> Result<Release> {
    // First, because some of these mistakes make the build script panic without a file name.
    let findings = stylers::check(&package.folder)?;
    findings.warnings.iter().for_each(progress::warn);
    package
        .cargo_leptos
        .warnings()
        .iter()
        .for_each(progress::warn);
    inline_handlers::warnings(&package.folder)?
        .iter()
        .for_each(progress::warn);
    ensure!(
        executable.is_none() || package.runs != Runs::Browser,
        "it runs in the browser, so it has no service: leave out --service"
    );
    // Only when both halves are built here: rebuilding one alone is what sets them apart.
    let builds_both = package.runs == Runs::Everywhere && executable.is_none();
    let _lock = builds_both
        .then(|| moved::claim_target(package))
        .transpose()?;
    let browser = match package.runs {
        Runs::Server => None,
        Runs::Browser | Runs::Everywhere => Some(browser_half(package)?),
    };
    let mut out_dir = browser.as_ref().and_then(|it| it.out_dir.clone());
    let compiled = browser.as_ref();
    let browser = compiled.map(|it| &it.wasm[..]);
    let executable = match (executable, &package.service) {
        (Some(given), _) => Some(given.to_owned()),
        (None, Some(bin)) => Some(service::compile(package, bin)?),
        (None, None) => None,
    };
    let mut server_module = Vec::new();
    let (mut description, mut files, mut blobs, service) = match executable {
        Some(executable) => {
            let (description, build) = service::describe(&executable, browser)?;
            let name = &description.contract.name;
            let inputs = Vec::from_iter(browser.into_iter().chain([name.as_bytes()]));
            let (files, mut blobs) = cache::get_or_make(package, "service", &inputs, || {
                let _step = Step::start("Binding", &package.name);
                bind(compiled, name)
            })?;
            blobs.push(service::read(&executable, &build)?);
            if browser.is_none() && findings.has_styles {
                out_dir = service::out_dir(package)?;
            }
            (description, files, blobs, Some(build))
        }
        None => {
            let server = server_half(package)?;
            let inputs = Vec::from_iter(browser.into_iter().chain([&server.wasm[..]]));
            let ((description, files), blobs) =
                cache::get_or_make(package, "sandbox", &inputs, || {
                    bind_both(package, compiled, &server)
                })?;
            out_dir = out_dir.or(server.out_dir);
            server_module = server.wasm;
            (description, files, blobs, None)
        }
    };

    if package.runs == Runs::Browser {
        // The server module was built only to read the remote's description.
        if let Some(path) = description.endpoints.first() {
            bail!(
                "it has a server function at {path}, which nothing would answer: \
                 take that out, or `runs = \"browser\"`"
            );
        }
        let server = files.server.take();
        blobs.retain(|blob| Some(&blob.file) != server.as_ref());
    } else {
        let features = package
            .service
            .as_ref()
            .map_or(&[][..], |bin| &bin.features);
        let dependencies = Dependencies::of(package, service.is_some().then_some(features))?;
        description.uses = dependencies.uses(&package.cookies);
        // Its middleware would otherwise take every page for the home page.
        description.uses.request |= description.has_router;
        description.routes = package.routes.clone();
        ensure_calls_can_be_answered(&description, &server_module)?;
    }

    let mut needs = description.uses.needs();
    needs.extend(description.has_router.then(|| call::HTTP.to_owned()));
    needs.extend((!description.routes.is_empty()).then(|| Description::ROUTES.to_owned()));
    needs.extend((package.runs == Runs::Server).then(|| Manifest::SERVER_ONLY.to_owned()));
    let name = &description.contract.name;
    let sheet = styles::build(package, out_dir.as_deref(), &findings, name)?;
    let scope = styles::attach(sheet, &mut files, &mut blobs);
    files.same_origin = needs_same_origin(&blobs);
    public::attach(
        &package.cargo_leptos,
        browser.unwrap_or(&server_module),
        &mut files,
        &mut blobs,
    )?;
    needs.extend((!files.public.is_empty()).then(|| Files::PUBLIC.to_owned()));
    let manifest = Manifest {
        format: Manifest::FORMAT,
        version: package.version.clone(),
        needs,
        description,
        scope,
        files,
        // It has just run here, to describe itself.
        platform: service.is_some().then(toolchain::platform),
        service,
        vendors: package.vendors.clone(),
        config: package.config.clone(),
    };
    Ok(Release { manifest, blobs })
}

/// Refuses what nothing would answer. `server_module` is empty for a service.
fn ensure_calls_can_be_answered(description: &Description, server_module: &[u8]) -> Result<()> {
    ensure!(
        !websockets::are_in(server_module),
        "it has a server function that takes a WebSocket, which the sandbox cannot keep open: run it \
         as a service, with `service` under [package.metadata.inlay]"
    );
    let has_function = |route: &&Route| {
        description
            .endpoints
            .iter()
            .any(|it| route.matches(it).is_some())
    };
    let unanswered = description.routes.iter().find(|it| !has_function(it));
    if let Some(route) = unanswered.filter(|_| !description.has_router) {
        bail!(
            "it has no server function at its route {route}: give a `#[server]` that path with `prefix` and \
             `endpoint`, or run it as a service with a router of its own, through `leptos_inlay_service::Service`"
        );
    }
    ensure!(
        description.routes.is_empty() || description.streams,
        "its leptos_inlay is too old for `routes`: upgrade that"
    );
    Ok(())
}

/// Whether any of these files is of a kind that a browser uses only from the page's own origin: a
/// worker, a sprite, a filter or subtitles.
pub(super) fn needs_same_origin(blobs: &[Blob]) -> bool {
    blobs.iter().any(|Blob { file, bytes }| {
        let has = |text: &str| memmem::find(bytes, text.as_bytes()).is_some();
        match file.name.rsplit('.').next() {
            Some("js") => has("Worker(") || has("serviceWorker"),
            Some("svg") => has("<symbol") || has("<filter") || has("<clipPath"),
            Some("vtt") => true,
            _ => false,
        }
    })
}

fn browser_half(package: &Package) -> Result<Compiled> {
    let browser = compile(package, Product::Bundle)?;
    lazy_routes::prepare(package, split::is_needed(&browser.wasm))?;
    if browser.has_islands {
        progress::warn(format!(
            "`{}` uses Leptos's islands, and a remote hydrates as a whole: turn the feature `islands` off, \
             make each `#[island]` a `#[component]`, and move server-only code into `#[server]` functions",
            package.name
        ));
    }
    rustflags::warn_of_local_paths(package, &browser.wasm);
    Ok(browser)
}

fn server_half(package: &Package) -> Result<Compiled> {
    // With no bundle to look for lazy functions in, any remote with a router may have them.
    if package.runs == Runs::Server {
        let has_router = Dependencies::of(package, None)?.has("leptos_router");
        lazy_routes::prepare(package, has_router)?;
    }
    compile(package, Product::ServerModule)
}

/// Makes the files that browsers fetch, except for the styles.
fn bind(browser: Option<&Compiled>, name: &Name) -> Result<(Files, Vec<Blob>)> {
    let Some(browser) = browser else {
        let script = Blob::new(NO_CODE, "js");
        return Ok((Files::new(script.file.clone()), vec![script]));
    };
    let mut bundle = bindgen::browser(browser, Some(name))?;
    let glue = String::from_utf8_lossy(&bundle.script.bytes).into_owned();
    ensure!(
        exports(&glue, "mount"),
        "the crate lacks `#[remote]`: put that attribute on the component that hosts should mount"
    );
    bundle.script = Blob::new(markup::adapt_glue(glue), "js");
    let files = Files {
        wasm: Some(bundle.wasm.file.clone()),
        assets: bundle.assets.iter().map(|it| it.file.clone()).collect(),
        lazy: bundle.lazy.clone(),
        ..Files::new(bundle.script.file.clone())
    };
    Ok((files, bundle.into_blobs()))
}

/// Makes those files, and the module for the sandbox.
fn bind_both(
    package: &Package,
    browser: Option<&Compiled>,
    server: &Compiled,
) -> Result<((Description, Files), Vec<Blob>)> {
    let _step = Step::start("Binding", &package.name);
    let wasm = browser.map(|it| &it.wasm[..]);
    let server = bindgen::server(server)?;
    let description = describe(&server, wasm)?;
    let (mut files, mut blobs) = bind(browser, &description.contract.name)?;
    let server = Blob::new(snapshot::take(&server)?, "wasm");
    files.server = Some(server.file.clone());
    blobs.push(server);
    Ok(((description, files), blobs))
}

/// Writes a release to a folder, from which it can be published, and its types beside it.
pub(crate) fn write(release: &Release, folder: &Path) -> Result<()> {
    folder::replace(folder, MANIFEST, &release.manifest_json(), &release.blobs)?;
    let contract = &release.manifest.description.contract;
    let types = folder.join(format!("{}.d.ts", contract.name));
    folder::write(&types, typescript::declarations(contract).as_bytes())
}

/// Reads what [`write`] wrote.
pub(crate) fn read(folder: &Path) -> Result<Release> {
    let path = folder.join(MANIFEST);
    let mut manifest = Release::parse_manifest(
        &path.display().to_string(),
        folder::read_text(&path)?.as_bytes(),
    )?;
    let blobs = manifest
        .files
        .for_browsers()
        .chain(&manifest.files.server)
        .map(|file| {
            let (path, extension) = (
                folder.join(&file.name),
                file.name.rsplit('.').next().unwrap_or_default(),
            );
            ensure!(
                File::is_name(&file.name),
                "{:?} is not the name of a release's file",
                file.name
            );
            let blob = Blob::new(
                fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?,
                extension,
            );
            ensure!(
                blob.file == *file,
                "{} has changed since it was built: build it again",
                path.display()
            );
            Ok(blob)
        });
    let mut blobs: Vec<Blob> = blobs.collect::<Result<_>>()?;
    if let Some((file, build)) = manifest.executable().zip(manifest.service.as_ref()) {
        ensure!(File::is_name(&file), "{build:?} is not the id of a build");
        let path = folder.join(file);
        if path.exists() {
            blobs.push(service::read(&path, build)?);
        } else {
            progress::warn(format!(
                "{} is missing, so `cargo inlay serve` cannot run this release: deploy its \
                 executable yourself, or build it again",
                path.display()
            ));
            manifest.platform = None;
        }
    }
    Ok(Release { manifest, blobs })
}
