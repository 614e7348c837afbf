//! One remote: its releases, its contract, its neighbours and its history.

use std::sync::Arc;

use axum::extract::{Path, Query, State};
use indicatif::DecimalBytes;
use leptos_inlay_protocol::{Description, Name};
use leptos_inlay_schema::{Schema, declare};
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    App, actions,
    overview::runs,
    page::{
        CHANGES_A_PAGE, Health, Page, changes, counted, lagging, not_found, owner, page, previews,
        table,
    },
    picture,
};
use crate::{
    build::size,
    operate::delivery::{self, Goal},
};

#[derive(Deserialize)]
pub(super) struct Parameters {
    /// The revision at which its history starts.
    from: Option<u64>,
    /// The revision that the operator has just made.
    made: Option<u64>,
}

pub(super) async fn show(
    State(app): State<Arc<App>>,
    Path(name): Path<Name>,
    Query(Parameters { from, made }): Query<Parameters>,
) -> Page {
    let site = app.site().await?;
    let health = Health::read(&app, &site).await;
    let (revision, manifests) = (&site.lineup.revision, &site.lineup.manifests);
    let Some(deployment) = revision.remotes.get(&name) else {
        return Err(not_found().await);
    };
    let from = from.unwrap_or(revision.number).min(revision.number);
    let unused = site.lineup.unused_majors(&site.fleet.builds);
    let mut rows = html! {};
    for release in deployment.releases() {
        let manifest = manifests.get(&release.id);
        let download = match manifest {
            Some(it) => size::stored_download(&app.registry, it).await.ok(),
            None => None,
        };
        let canary = deployment
            .canary
            .as_ref()
            .filter(|it| it.release == *release);
        let row = html! {
            tr {
                th scope="row" { (release.version) }
                td { @if let Some(it) = canary { span.tag.trial { "canary, " (it.percent) "%" } } @else if unused.contains(&(&name, release)) { span.tag.trial { "no known host gets it" } } @else { span.tag { "live" } } }
                td { (manifest.map_or("its manifest is lost", |it| runs(it))) }
                td { @if let Some(it) = download { (DecimalBytes(it)) } @else if site.may_change(&name) { "a file is lost" } }
                td { @if let Some(it) = manifest.and_then(|it| it.files.server.as_ref()) { (DecimalBytes(it.size)) } }
                td.wide { (health.of(&name, &release.version.to_string())) }
            }
        };
        rows.0 += &row.0;
    }
    let registry = &app.registry;
    let entries = registry
        .history(from, Some(&name), CHANGES_A_PAGE + 1)
        .await?;
    let goal = Goal::of(revision, [&name]);
    let answers = goal.answers(registry, &site.fleet.replicas).await?;
    let serving = answers
        .iter()
        .filter(|it| it.state == delivery::State::Serving);
    let content = html! {
        @if let Some(made) = entries.iter().find(|it| Some(it.number) == made) {
            p.made role="status" {
                "Revision " (made.number) " is recorded: " strong { (made.action) } ". "
                @if answers.is_empty() { "No running shell is known." }
                @else { "Up to date: " (serving.count()) " of " (counted(answers.len() as u64, "replica")) "." }
            }
        }
        @if !revision.teams.is_empty() { p { "Owner: " (owner(revision.teams.of_remote(&name))) } }
        (lagging(&answers))
        .heading { h2 { "Releases" } p { (actions::links(&site, &name, deployment)) } }
        (table("Releases", &["Version", "State", "Runs", "Download", "Server module", "Health"], rows))
        (health.notes())
        (previews(revision, |it| it == &*name))
        @for (release, manifest) in deployment.releases().filter_map(|it| Some((it, manifests.get(&it.id)?))) {
            details open[Some(release) == deployment.live.first()] {
                summary { h2 { "Contract of " (release.version) } }
                (contract(&manifest.description, &release.version.to_string()))
            }
        }
        (picture::pictures(&site, |it| it == &*name))
        h2 { "History" }
        (changes(&entries, &format!("/remotes/{name}")))
    };
    Ok(page(&name, "/", content))
}

fn contract(description: &Description, version: &str) -> Markup {
    let Description {
        contract,
        slices,
        messages,
        endpoints,
        ..
    } = description;
    let defaults: serde_json::Value =
        serde_json::from_str(contract.example.get()).unwrap_or_default();
    let props = html! {
        @for (name, schema) in Schema::new(&contract.props.read).properties() {
            tr {
                th scope="row" { code { (name) } }
                td { code { (schema.label()) } }
                td { @if let Some(it) = defaults.get(name) { code { (format!("{:.40}", it.to_string())) } } }
                td.wide { (schema.description()) }
            }
        }
    };
    html! {
        @if !props.0.is_empty() {
            (table(&format!("Props of {version}"), &["Prop", "Type", "Default", "About"], props))
        }
        dl.card {
            dt { "Props" }
            dd { pre { (declare("Props", &contract.props.read).trim()) } }
            dt { "Events" }
            dd { pre { (declare("Event", &contract.events.written).trim()) } }
            dt { "Slices" }
            dd { (tags(slices.iter().map(|it| it.declaration.slice.to_string()))) }
            dt { "Sends" }
            dd { (tags(messages.iter().filter(|it| it.sends).map(|it| it.name.to_string()))) }
            dt { "Listens for" }
            dd { (tags(messages.iter().filter(|it| it.hears).map(|it| it.name.to_string()))) }
            dt { "Server functions" }
            dd { (tags(endpoints.iter().cloned())) }
        }
    }
}

fn tags(texts: impl Iterator<Item = String>) -> Markup {
    let tags = html! { @for text in texts { span.tag { (text) } " " } };
    if tags.0.is_empty() {
        html! { span.muted { "None" } }
    } else {
        tags
    }
}
