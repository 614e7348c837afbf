//! The frame around every page, and the parts that several share.

use axum::{
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use leptos_inlay_protocol::Name;
use leptos_inlay_registry::{Entry, Error as RegistryError, Provenance, Revision};
use maud::{DOCTYPE, Markup, html};
use serde::Deserialize;

use super::{App, Site};
use crate::operate::{
    delivery::{Answer, State},
    history::{short, time, who},
    metrics::Counters,
};

const SECTIONS: [(&str, &str); 4] = [
    ("/", "Remotes"),
    ("/map", "Map"),
    ("/routes", "Routes"),
    ("/history", "History"),
];

pub(super) type Page = Result<Html<String>, Problem>;

pub(super) struct Problem(pub(super) StatusCode, pub(super) String);

impl From<RegistryError> for Problem {
    fn from(error: RegistryError) -> Self {
        let status = match error {
            RegistryError::Breaks(_)
            | RegistryError::Impossible(_)
            | RegistryError::Overtaken { .. } => StatusCode::CONFLICT,
            _ => StatusCode::BAD_GATEWAY,
        };
        Self(status, error.to_string())
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let content = html! { pre.problem role="alert" { (self.1) } p { a href="/" { "Back to the remotes" } } };
        (self.0, page("That did not work", "", content)).into_response()
    }
}

pub(super) async fn not_found() -> Problem {
    Problem(StatusCode::NOT_FOUND, "There is no such page.".to_owned())
}

/// Puts a page in the place of an extractor's or the router's bare answer.
pub(super) async fn explain_rejection(response: Response) -> Response {
    let (status, kind) = (
        response.status(),
        response.headers().get(header::CONTENT_TYPE),
    );
    if !status.is_client_error() || kind.is_some_and(|it| it.as_bytes().starts_with(b"text/html")) {
        return response;
    }
    let problem = match status {
        StatusCode::BAD_REQUEST => not_found().await,
        _ => Problem(
            status,
            "The console cannot use that request. Go back, and load the page again.".to_owned(),
        ),
    };
    problem.into_response()
}

/// `section` is the path of the tab that the page is under.
pub(super) fn page(title: &str, section: &str, content: Markup) -> Html<String> {
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · Inlay console" }
                link rel="stylesheet" href="/style.css";
                link rel="icon" href="data:,";
            }
            body {
                header {
                    a.brand href="/" { "Inlay" }
                    span.muted title="The version of this command" { (env!("CARGO_PKG_VERSION")) }
                    nav {
                        @for (path, label) in SECTIONS {
                            a href=(path) aria-current=[(path == section).then_some("page")] { (label) }
                        }
                    }
                }
                main { h1 { (title) } (content) }
            }
        }
    };
    Html(document.into_string())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Filter {
    q: String,
}

impl Filter {
    pub(super) fn admits(&self, name: &str) -> bool {
        name.contains(&self.q.trim().to_lowercase())
    }

    pub(super) fn form(&self) -> Markup {
        html! {
            form.filter role="search" {
                input type="search" name="q" value=(self.q) aria-label="Name" placeholder="Filter by name";
                button { "Filter" }
            }
        }
    }
}

pub(super) fn remote_link(name: &str) -> Markup {
    html! { a href={ "/remotes/" (name) } { (name) } }
}

/// A table that scrolls by itself on a narrow screen.
pub(super) fn table(label: &str, columns: &[&str], rows: Markup) -> Markup {
    html! {
        .card role="region" aria-label=(label) tabindex="0" {
            @if rows.0.is_empty() {
                p.empty { "None." }
            } @else {
                table { thead { tr { @for it in columns { th scope="col" { (it) } } } } tbody { (rows) } }
            }
        }
    }
}

pub(super) const CHANGES_A_PAGE: usize = 50;

/// A page of the history at `path`. One more entry than fits on it is where the next page starts.
pub(super) fn changes(entries: &[Entry], path: &str) -> Markup {
    let rows = html! {
        @for entry in entries.iter().take(CHANGES_A_PAGE) {
            @let Provenance { commit, message, .. } = &entry.provenance;
            tr {
                td { (entry.number) }
                td.wide { (entry.action) @if let Some(it) = message { br; span.muted { (it) } } }
                td.wide { (who(&entry.provenance).unwrap_or_default()) }
                td { @if let Some(it) = commit { code title=(it) { (short(it)) } } }
                td.muted { (entry.created.map(when).unwrap_or_default()) }
            }
        }
    };
    html! {
        (table("Changes", &["Revision", "Change", "By", "Commit", "When (UTC)"], rows))
        @if let Some(next) = entries.get(CHANGES_A_PAGE) {
            p { a href={ (path) "?from=" (next.number) } { "Earlier" } }
        }
    }
}

/// The open previews that have a remote for whose name `is_wanted` is true.
pub(super) fn previews(revision: &Revision, is_wanted: impl Fn(&str) -> bool) -> Markup {
    let open = revision.previews.iter().filter(|(_, it)| !it.has_expired());
    let rows = html! {
        @for (id, preview) in open.filter(|(_, it)| it.releases.keys().any(|name| is_wanted(name))) {
            tr {
                th scope="row" { code { (id) } }
                td.wide { @for (name, it) in &preview.releases { span.tag { (name) " " (it.version) } " " } }
                td.muted { (when(preview.expires)) }
            }
        }
    };
    html! {
        @if !rows.0.is_empty() {
            h2 { "Previews" }
            (table("Previews", &["Id", "Releases", "Until (UTC)"], rows))
        }
    }
}

/// A notice for each replica whose visitors do not get what the page shows.
pub(super) fn lagging(answers: &[Answer]) -> Markup {
    html! {
        @for answer in answers.iter().filter(|it| it.state != State::Serving) {
            p.problem { "Behind: " (with_code(&answer.text)) }
        }
    }
}

/// A message of the command's, with what it has in backticks as code.
fn with_code(text: &str) -> Markup {
    html! {
        @for (at, part) in text.split('`').enumerate() {
            @if at % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

pub(super) fn when(seconds: u64) -> String {
    format!("{:.16}", time(seconds).replace('T', " "))
}

/// What the shells have counted since they started.
pub(super) struct Health {
    counters: Option<Counters>,
    gaps: Vec<String>,
    /// The remotes of other teams, whose metrics a team may not be given.
    foreign: Vec<Name>,
}

impl Health {
    pub(super) async fn read(app: &App, site: &Site) -> Self {
        let names = site.lineup.revision.remotes.keys();
        let foreign = names.filter(|it| !site.may_change(it)).cloned().collect();
        let Some(reader) = &app.metrics else {
            return Self {
                counters: None,
                gaps: Vec::new(),
                foreign,
            };
        };
        let reading = reader.read(None).await;
        Self {
            counters: Some(reading.totals()),
            gaps: reading.gaps,
            foreign,
        }
    }

    pub(super) fn notes(&self) -> Markup {
        html! {
            @for gap in &self.gaps { p.problem role="status" { "Health is incomplete: " (gap) } }
            @if self.counters.is_none() {
                p.muted { "To see health, start the console with " code { "--shell URL" } " or " code { "--prometheus URL" } "." }
            }
        }
    }

    pub(super) fn of(&self, remote: &str, version: &str) -> Markup {
        let Some(counters) = &self.counters else {
            return html! { span.muted { "unknown" } };
        };
        let Some(it) = counters.traffic(remote, version) else {
            return match self.gaps.is_empty() && self.foreign.iter().all(|it| **it != *remote) {
                true => html! { span.tag.bad { "not served" } },
                false => html! { span.muted { "unknown" } },
            };
        };
        let worst = [&it.renders, &it.calls, &it.mounts]
            .map(|it| it.failure_rate())
            .into_iter()
            .fold(0.0, f64::max);
        html! {
            @if counters.is_paused(remote, version) {
                span.tag.bad { "paused" }
            } @else if worst >= 0.01 {
                span.tag.bad { (format!("{:.0}% fail", worst * 100.0)) }
            } @else if it.mounts.total + it.calls.total == 0.0 {
                span.tag { "idle" }
            } @else {
                span.tag.good { "healthy" }
            }
            @if it.mounts.total > 0.0 {
                " " span.muted { (format!("{}, {:.1} ms", counted(it.mounts.total as u64, "request"), it.renders.mean_ms())) }
            }
        }
    }
}

/// Such as "1 remote" or "7 remotes".
pub(super) fn counted(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(super) fn owner(team: Option<&Name>) -> Markup {
    html! { @if let Some(team) = team { (team) } @else { span.muted { "the operator" } } }
}
