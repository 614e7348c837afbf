//! The layouts' routes, the access rules, and the teams.

use std::sync::Arc;

use axum::extract::State;
use maud::html;

use super::{
    App,
    page::{Page, owner, page, remote_link, table},
};

pub(super) async fn routes(State(app): State<Arc<App>>) -> Page {
    let revision = app.registry.existing().await?;
    let teams = &revision.teams;
    let headings = |all: [&'static str; 5]| {
        Vec::from_iter(
            all.into_iter()
                .filter(|it| *it != "Owner" || !teams.is_empty()),
        )
    };
    let layouts = html! {
        @for (name, layout) in &revision.layouts {
            tr {
                th scope="row" { (name) }
                @if !teams.is_empty() { td { (owner(teams.of_layout(layout))) } }
                td { @if let Some(route) = &layout.route { code { (route) } } }
                td { @if let Some(parent) = &layout.parent { (parent.layout) } }
                td.wide { @for it in layout.areas.iter().flat_map(|it| &it.remotes) { (remote_link(&it.name)) " " } }
            }
        }
    };
    let rules = html! {
        @for (name, rule) in &revision.access.0 {
            tr {
                th scope="row" { (name) }
                @if !teams.is_empty() { td { (owner(teams.of_rule(rule))) } }
                td.wide { @for route in &rule.routes { code { (route) } " " } }
                td.wide { @for it in &rule.remotes { (remote_link(it)) " " } }
                td {
                    @for role in &rule.roles { span.tag { (role) } " " }
                    @if rule.roles.is_empty() { "anyone signed in" }
                }
            }
        }
    };
    let parts = html! {
        @for (name, team) in &teams.0 {
            tr {
                th scope="row" { (name) }
                td { @for route in &team.routes { code { (route) } " " } }
                td { @for pattern in &team.remotes { code { (pattern) } " " } }
                td.wide { @for trust in &team.trust { (trust) @if trust.previews_only { ", for previews" } br; } }
            }
        }
    };
    let content = html! {
        h2 { "Layouts" }
        (table("Layouts", &headings(["Layout", "Owner", "Route", "Inside", "Remotes"]), layouts))
        p.muted { "The routes in a shell's own code are not in the registry." }
        h2 { "Access rules" }
        (table("Access rules", &headings(["Rule", "Owner", "Routes", "Remotes", "Roles needed"]), rules))
        @if !teams.is_empty() {
            h2 { "Teams" }
            (table("Teams", &["Team", "Routes", "Remotes", "Trusts"], parts))
        }
    };
    Ok(page("Routes", "/routes", content))
}
