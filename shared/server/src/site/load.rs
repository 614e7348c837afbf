//! Makes a remote's releases ready to serve, or else finds earlier ones that can be.

use std::{
    collections::BTreeSet,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use axum::http::HeaderMap;
use futures::FutureExt;
use leptos_inlay_protocol::{
    Manifest, Name, PROTOCOL,
    render::{Request, Snapshot},
    service::Start,
};
use leptos_inlay_registry::{Deployment, Problem, Published, Revision};

use super::{Live, Site, keep, required};
use crate::{
    renderers::{Failure, Remote, Renderer, Service},
    visitor::Visitor,
};

/// How far back a shell that starts looks for a release that loads.
const MAX_STEPS_BACK: usize = 5;

type Loaded = (Arc<Manifest>, Arc<Remote>);

/// What can be served of a remote, and why that is not `wanted`. `old` is being served now.
pub(super) async fn load<'a>(
    live: &Live,
    old: &Site,
    revision: &Revision,
    name: &'a Name,
    wanted: &Deployment,
) -> (&'a Name, Option<(Deployment, Vec<Loaded>)>, Vec<Problem>) {
    let (mut deployment, mut problems) = (wanted.clone(), Vec::<Problem>::new());
    let mut unsearched = Some(revision);
    for _ in 0..MAX_STEPS_BACK {
        let problem = match releases(live, old, revision, name, &deployment).await {
            Ok(releases) => return (name, Some((deployment, releases)), problems),
            Err(problem) => problem,
        };
        // Looking further back would have the runner start older builds too.
        let is_starting = problem.start == Some(Start::Pending);
        let is_last_try = is_starting
            && deployment.canary.is_none()
            && !old.revision().remotes.contains_key(name);
        live.retry.fetch_or(is_starting, Relaxed);
        if wanted.releases().any(|it| *it == problem.release)
            && problems.iter().all(|it| it.release != problem.release)
        {
            problems.push(problem);
        }
        if is_last_try {
            break;
        }
        match fallback(live, old, name, deployment, &mut unsearched).await {
            Some(next) => deployment = next,
            None => break,
        }
    }
    (name, None, problems)
}

async fn releases(
    live: &Live,
    old: &Site,
    revision: &Revision,
    name: &Name,
    deployment: &Deployment,
) -> Result<Vec<Loaded>, Problem> {
    let mut loaded = Vec::new();
    for published @ Published { id, version } in deployment.releases() {
        let problem = |cause: String| Problem {
            remote: name.clone(),
            release: published.clone(),
            cause,
            awaits_service: false,
            start: None,
        };
        if live.earlier.is_withdrawn(id) {
            return Err(problem("it is withdrawn".to_owned()));
        }
        let served = old.lineup.manifests.get(id).zip(old.remotes.get(id));
        if let Some((manifest, remote)) = served.filter(|_| !live.trials.has_failed(id)) {
            loaded.push((manifest.clone(), remote.clone()));
            continue;
        }
        let (remote, version) = (&**name, version.to_string());
        match Box::pin(release(live, revision, name, id)).await {
            Ok(release) => loaded.push(release),
            Err(failure) => {
                let (cause, start) = (failure.to_string(), failure.start());
                if start != Some(Start::Pending) {
                    tracing::error!(remote, version, release = id, cause, "not put to use");
                }
                return Err(Problem {
                    awaits_service: failure.awaits_service(),
                    start,
                    ..problem(cause)
                });
            }
        }
        tracing::info!(remote, version, release = id, "live");
    }
    Ok(loaded)
}

async fn release(
    live: &Live,
    revision: &Revision,
    name: &Name,
    id: &str,
) -> Result<Loaded, Failure> {
    let manifest = required(live.reader.registry.manifest(name, id)).await?;
    let remote = remote(live, &manifest, id, revision).await?;
    if !live.trials.is_postponed(id) {
        // Through memory, from where the first visitors get them.
        for file in manifest.files.for_mounting() {
            live.reader.release_file(name, &file.name).await?;
        }
        try_out(live, &remote).await?;
        live.trials.pass(id);
    }
    Ok((Arc::new(manifest), Arc::new(remote)))
}

/// What to try when `failed` does not load: the same without its canary, or else what came before.
/// The history behind `unsearched` is searched only once.
async fn fallback(
    live: &Live,
    old: &Site,
    name: &Name,
    mut failed: Deployment,
    unsearched: &mut Option<&Revision>,
) -> Option<Deployment> {
    if failed.canary.take().is_some() {
        return Some(failed);
    }
    let served = old.revision().remotes.get(name);
    let rest = served.and_then(|it| usable(live, it.clone()));
    // What is left would lack the major of a release that has failed its trial.
    let has_failed = |it: &Deployment| it.live.iter().any(|it| live.trials.has_failed(&it.id));
    if rest.is_some() && !served.is_some_and(has_failed) {
        return rest;
    }
    // After a rollback, the replicas that were running go on with what it has replaced.
    if let Some(revision) = unsearched.take().filter(|_| served.is_none()) {
        let history = live.reader.registry.history(revision.number, Some(name), 2);
        let history = required(history).await.unwrap_or_default();
        let mut deployments = history.into_iter().filter_map(|it| it.deployment);
        if let Some(replaced) = deployments.find(|it| it.live != failed.live) {
            return Some(replaced);
        }
    }
    match required(live.reader.registry.earlier(name, &failed)).await {
        Ok(earlier) => earlier.or(rest),
        Err(_) if rest.is_some() => rest,
        // The registry has stopped answering while the shell starts.
        Err(_) => keep::last_good(live).await?.remotes.remove(name),
    }
}

/// What is left of `deployment` without the releases that are withdrawn or have failed their trial.
fn usable(live: &Live, mut deployment: Deployment) -> Option<Deployment> {
    let is_out =
        |it: &Published| live.earlier.is_withdrawn(&it.id) || live.trials.has_failed(&it.id);
    deployment.canary.take_if(|it| is_out(&it.release));
    deployment.live.retain(|it| !is_out(it));
    (!deployment.live.is_empty()).then_some(deployment)
}

/// A release, with its server module not yet compiled.
pub(super) async fn remote(
    live: &Live,
    manifest: &Manifest,
    id: &str,
    revision: &Revision,
) -> Result<Remote, Failure> {
    check_compatible(live, manifest).map_err(Failure::Broken)?;
    let (name, files) = (manifest.name(), &manifest.files);
    let mut css = None;
    if let Some(file) = &files.sheet {
        let asset = live.reader.release_file(name, &file.name).await?;
        let sheet = String::from_utf8_lossy(&asset.plain).into_owned();
        let folder = live.urls.assets_of(manifest);
        let names = files.assets.iter().map(|it| &it.name);
        let named = BTreeSet::from_iter(names.filter(|it| sheet.contains(*it)));
        css = Some(named.into_iter().fold(sheet, |css, name| {
            css.replace(name, &format!("{folder}/{name}"))
        }));
    }
    let renderer = match (&files.server, &manifest.service) {
        (Some(file), _) => {
            let place = (live.reader.clone(), name.clone(), file.clone());
            let fetch = move || {
                let (reader, name, file) = place.clone();
                async move { Ok(reader.registry.server_module(&name, &file).await?) }.boxed()
            };
            Some(live.renderers.in_sandbox(name, Box::new(fetch)))
        }
        (None, Some(build)) => Some(Renderer::Service(Service::of_release(
            &live.settings,
            name,
            build,
        )?)),
        (None, None) => None,
    };
    let (description, browser) = (
        manifest.description.clone(),
        live.browser_release(manifest, id, revision).await?,
    );
    let limits = &live.settings.limits;
    let mut remote = Remote::new(
        id.to_owned(),
        description,
        browser,
        css,
        files.public.clone(),
        renderer,
        limits,
    );
    let folder = live.urls.assets_of(manifest);
    let urls = |names: &Vec<String>| {
        names
            .iter()
            .map(|name| format!("{folder}/{name}"))
            .collect()
    };
    let lazy = files
        .lazy
        .iter()
        .map(|(function, chunks)| (function.clone(), urls(chunks)));
    remote.lazy = Arc::new(lazy.collect());
    Ok(remote)
}

fn check_compatible(live: &Live, manifest: &Manifest) -> Result<(), String> {
    let protocol = manifest.description.protocol;
    if protocol != PROTOCOL {
        return Err(format!(
            "it speaks protocol {protocol}, and this shell speaks {PROTOCOL}: upgrade the older"
        ));
    }
    if let Some(need) = manifest.needs.difference(&live.expects.capabilities).next() {
        return Err(format!(
            "it needs {need:?}, which this shell lacks: upgrade the shell to a newer Inlay"
        ));
    }
    live.settings.ensure_gives(manifest)?;
    manifest.description.uses.check()
}

/// Renders its default props at the home page, for an anonymous visitor.
pub(super) async fn try_out(live: &Live, remote: &Remote) -> Result<(), Failure> {
    let (visitor, headers) = (Visitor::anonymous(), HeaderMap::new());
    let language = visitor.language(&headers, &live.settings);
    let home = format!("{}/", live.settings.base_path);
    let props = remote.description.contract.example.to_string();
    let request = Request::new(props, Snapshot::new());
    let request = request.for_page(&remote.description.uses, &home, &headers, &language);
    live.renderers.try_out(remote, request).await
}
