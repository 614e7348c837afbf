//! Promoting, ending a canary and rolling back: first as a dry run to confirm, and then for real.
//!
//! Each link and form carries the revision that its page showed, and is refused if the remote has
//! changed since. So a form that is sent twice acts once.

use std::sync::Arc;

use axum::{
    Form,
    extract::{Path, Query, State},
    http::StatusCode,
    response::Redirect,
};
use leptos_inlay_protocol::{Name, fingerprint};
use leptos_inlay_registry::{Deployment, Error, Options, Outcome, Provenance, Registry};
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    App, Site,
    page::{Health, Page, Problem, not_found, page, when},
};
use crate::operate::{
    delivery::Goal,
    history::who,
    listing::served,
    provenance::{author, within_limit},
};

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Action {
    Promote,
    EndCanary,
    Rollback,
}

#[derive(Deserialize)]
pub(super) struct Seen {
    /// An address that is typed has none, and means the newest.
    seen: Option<u64>,
}

#[derive(Deserialize)]
pub(super) struct Confirmation {
    token: String,
    seen: u64,
    message: String,
}

impl Action {
    fn label(self) -> &'static str {
        match self {
            Self::Promote => "Promote",
            Self::EndCanary => "End the canary",
            Self::Rollback => "Roll back",
        }
    }

    /// As with the command, rolling back a remote that has a canary ends that, and says so.
    fn on(self, deployment: &Deployment) -> Result<Self, Problem> {
        match (self, &deployment.canary) {
            (Self::Rollback, Some(_)) => Ok(Self::EndCanary),
            (Self::EndCanary, None) => Err(Problem(
                StatusCode::CONFLICT,
                "This remote has no canary.".to_owned(),
            )),
            _ => Ok(self),
        }
    }

    async fn run(
        self,
        registry: &Registry,
        name: &Name,
        options: Options,
    ) -> Result<Outcome, Error> {
        match self {
            Self::Promote => registry.promote(name, options).await,
            Self::EndCanary | Self::Rollback => registry.rollback(name, None, options).await,
        }
    }
}

/// Links to the actions that are possible in `revision`.
pub(super) fn links(site: &Site, name: &Name, deployment: &Deployment) -> Markup {
    if !site.may_change(name) {
        return html! {};
    }
    let revision = &site.lineup.revision;
    let href = |action| format!("/remotes/{name}/{action}?seen={}", revision.number);
    html! {
        @if deployment.canary.is_some() {
            a.button.primary href=(href("promote")) { (Action::Promote.label()) } " "
            a.button href=(href("end-canary")) { (Action::EndCanary.label()) }
        } @else if deployment.before.is_some() {
            a.button href=(href("rollback")) { (Action::Rollback.label()) }
        }
    }
}

async fn deployment_in(app: &App, revision: u64, name: &Name) -> Result<Deployment, Problem> {
    let seen = app.registry.revision(revision).await?;
    if let Some(deployment) = seen.and_then(|mut it| it.remotes.remove(name)) {
        return Ok(deployment);
    }
    app.registry.existing().await?;
    Err(not_found().await)
}

pub(super) async fn confirm(
    State(app): State<Arc<App>>,
    Path((name, action)): Path<(Name, Action)>,
    Query(Seen { seen }): Query<Seen>,
) -> Page {
    let newest = app.registry.existing().await?.number;
    let seen = seen.unwrap_or(newest);
    let current = deployment_in(&app, seen, &name).await?;
    let action = action.on(&current)?;
    let dry_run = Options {
        dry_run: true,
        force: false,
    };
    let registry = app.registry.expecting(&name, &current);
    let Outcome {
        revision, warnings, ..
    } = action.run(&registry, &name, dry_run).await?;
    let last = registry.history(newest, Some(&name), 1).await?;
    let health = Health::read(&app, &app.site().await?).await;
    let content = html! {
        form.card.confirm method="post" {
            p { "This will " strong { (revision.action) } ". The gate has no objection." }
            dl {
                dt { "Live now" } dd { (served(&current)) }
                dt { "Live afterwards" } dd { (revision.remotes.get(&name).map(served).unwrap_or_default()) }
                @if let Some(last) = last.first() {
                    dt { "Last change" }
                    dd {
                        (last.action)
                        @if let Some(author) = who(&last.provenance) { ", by " (author) }
                        @if let Some(time) = last.created { ", at " (when(time)) " UTC" }
                    }
                }
                @if let Some(canary) = &current.canary {
                    dt { "The canary's health" } dd { (health.of(&name, &canary.release.version.to_string())) }
                }
            }
            @if current.canary.is_some() { (health.notes()) }
            @for warning in &warnings { p.problem { (warning) } }
            input type="hidden" name="token" value=(app.token);
            input type="hidden" name="seen" value=(seen);
            label { "Message for the history" input name="message" maxlength="1000" autocomplete="off"; }
            p { button.primary { (action.label()) } " " a.button href={ "/remotes/" (name) } { "Cancel" } }
        }
    };
    let title = match action {
        Action::EndCanary => format!("End the canary of {name}?"),
        _ => format!("{} {name}?", action.label()),
    };
    Ok(page(&title, "/", content))
}

pub(super) async fn perform(
    State(app): State<Arc<App>>,
    Path((name, action)): Path<(Name, Action)>,
    Form(form): Form<Confirmation>,
) -> Result<Redirect, Problem> {
    // Hashes are compared, to prevent a timing attack.
    if fingerprint(form.token.as_bytes()) != fingerprint(app.token.as_bytes()) {
        let cause =
            "This form is not from this run of the console. Go back, and load the page again.";
        return Err(Problem(StatusCode::FORBIDDEN, cause.to_owned()));
    }
    let message = within_limit(&form.message)
        .map_err(|it| Problem(StatusCode::BAD_REQUEST, format!("The message: {it}")))?;
    let seen = deployment_in(&app, form.seen, &name).await?;
    let provenance = Provenance {
        author: author(),
        message: Some(message).filter(|it| !it.is_empty()),
        ..Provenance::default()
    };
    let registry = app.registry.by(provenance).expecting(&name, &seen);
    let Outcome { revision, .. } = (action.on(&seen)?)
        .run(&registry, &name, Options::default())
        .await?;
    // The next page asks the shells again, and shows their answers or the error.
    let _ = Goal::of(&revision, [&name]).wait(&registry).await;
    let next = format!("/remotes/{name}?made={}", revision.number);
    Ok(Redirect::to(&next))
}
