//! The list of remotes, with their canaries and previews, and the history.

use std::{collections::BTreeSet, sync::Arc};

use axum::extract::{Query, State};
use indicatif::DecimalBytes;
use leptos_inlay_protocol::{Manifest, Name};
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    App, Site, actions,
    page::{
        CHANGES_A_PAGE, Filter, Health, Page, changes, counted, lagging, not_found, owner, page,
        previews, remote_link, table,
    },
};
use crate::{build::size, operate::delivery::Goal};

pub(super) async fn remotes(State(app): State<Arc<App>>, Query(filter): Query<Filter>) -> Page {
    let site = app.site().await?;
    let health = Health::read(&app, &site).await;
    let (revision, manifests) = (&site.lineup.revision, &site.lineup.manifests);
    let goal = Goal::of(revision, revision.remotes.keys());
    let answers = goal.answers(&app.registry, &site.fleet.replicas).await?;
    let unused = site.lineup.unused_majors(&site.fleet.builds);
    let shown = revision
        .remotes
        .iter()
        .filter(|(name, _)| filter.admits(name));
    let has_teams = !revision.teams.is_empty();
    let mut headings = vec![
        "Remote",
        "Owner",
        "Version",
        "Runs",
        "Uncompressed",
        "Health",
    ];
    headings.retain(|it| has_teams || *it != "Owner");
    let rows = html! {
        @for (name, deployment) in shown {
            @for release in &deployment.live {
                @let manifest = manifests.get(&release.id);
                tr {
                    th scope="row" { (remote_link(name)) }
                    @if has_teams { td { (owner(revision.teams.of_remote(name))) } }
                    td {
                        (release.version)
                        @if deployment.canary.is_some() { " " span.tag.trial { "has a canary" } }
                        @if unused.contains(&(name, release)) { " " span.tag.trial { "no known host gets it" } }
                    }
                    td { (manifest.map_or("its manifest is lost", |it| runs(it))) }
                    td { @if let Some(it) = manifest { (DecimalBytes(size::needed(it).map(|it| it.size).sum())) } }
                    td.wide { (health.of(name, &release.version.to_string())) }
                }
            }
        }
    };
    let content = html! {
        p.muted {
            "Revision " (revision.number) " · " (counted(revision.remotes.len() as u64, "remote")) " · shells: "
            (Vec::from_iter(site.fleet.builds.keys().map(|it| shell(&site, it))).join(", "))
            @if site.fleet.builds.is_empty() { "none has started" }
            " · " (counted(answers.len() as u64, "replica"))
            @if let Some(team) = &site.team { " · acting as the team " strong { (team) } }
        }
        (lagging(&answers))
        @for error in &site.fleet.damaged { p.problem { (error) } }
        (canaries(&site, &health))
        (previews(revision, |_| true))
        .heading { h2 { "Live" } (filter.form()) }
        (table("Live", &headings, rows))
        (health.notes())
    };
    Ok(page("Remotes", "/", content))
}

/// A shell's name, with the versions of Inlay that its replicas report.
fn shell(site: &Site, name: &Name) -> String {
    let replicas = site.fleet.replicas.iter().filter(|it| it.shell == *name);
    let versions = replicas.filter_map(|it| it.status.as_ref()?.inlay.as_deref());
    match Vec::from_iter(BTreeSet::from_iter(versions)).join(" and ") {
        versions if versions.is_empty() => name.to_string(),
        versions => format!("{name} (Inlay {versions})"),
    }
}

pub(super) fn runs(manifest: &Manifest) -> &'static str {
    match (&manifest.service, &manifest.files.server) {
        (Some(_), _) => "service and browser",
        (None, Some(_)) if manifest.is_server_only() => "sandbox",
        (None, Some(_)) => "sandbox and browser",
        (None, None) => "browser",
    }
}

fn canaries(site: &Site, health: &Health) -> Markup {
    let canaries = html! {
        @for (name, deployment) in &site.lineup.revision.remotes {
            @if let Some(canary) = &deployment.canary {
                tr {
                    th scope="row" { (remote_link(name)) }
                    td { (canary.release.version) }
                    td { progress max="100" value=(canary.percent) aria-label="Visitors" {} " " (canary.percent) "%" }
                    td.wide { (health.of(name, &canary.release.version.to_string())) }
                    td { (actions::links(site, name, deployment)) }
                }
            }
        }
    };
    html! {
        @if !canaries.0.is_empty() {
            h2 { "Canaries" }
            (table("Canaries", &["Remote", "Version", "Visitors", "Health", "Actions"], canaries))
        }
    }
}

#[derive(Deserialize)]
pub(super) struct From {
    from: Option<u64>,
}

pub(super) async fn history(
    State(app): State<Arc<App>>,
    Query(From { from }): Query<From>,
) -> Page {
    let newest = app.registry.existing().await?.number;
    let from = from.unwrap_or(newest);
    if from > newest {
        return Err(not_found().await);
    }
    let entries = app.registry.history(from, None, CHANGES_A_PAGE + 1).await?;
    Ok(page("History", "/history", changes(&entries, "/history")))
}
