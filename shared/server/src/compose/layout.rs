//! Renders the pages that `cargo inlay apply` has put in the registry.

use std::{collections::BTreeMap, sync::Arc};

use axum::http::{Uri, request::Parts};
use leptos::{html::custom, prelude::*};
use leptos_inlay::{Load, Named, Remote, Role, set_status, set_title, use_language};
use leptos_inlay_protocol::{Name, render};
use leptos_inlay_registry::{
    Host,
    layout::{self, Link, Param, Placement, UrlPart},
};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::visit::{Extras, Visit};

/// The registry's layout for the request's path. Put it in the page that is the router's fallback,
/// and new pages need no new shell.
///
/// ```
/// # use leptos::prelude::*;
/// # use leptos_inlay_axum::{Document, Layout, page};
/// let pages = axum::Router::<()>::new().fallback(page(|| {
///     view! { <Document><Layout not_found=|| "There is no such page" /></Document> }
/// }));
/// ```
#[component]
pub fn Layout(
    /// Shown, with status 404, if no layout has the path.
    #[prop(into)]
    not_found: ViewFn,
) -> impl IntoView {
    let request = with_context(|request: &Parts| {
        Some((
            request.extensions.get::<Arc<Visit>>()?.clone(),
            request.uri.clone(),
        ))
    });
    request
        .flatten()
        .and_then(|(visit, uri)| lay_out(&visit, &uri))
        .unwrap_or_else(|| {
            set_status(404);
            not_found.run()
        })
}

fn lay_out(visit: &Visit, uri: &Uri) -> Option<AnyView> {
    let layouts = &visit.view.site.revision().layouts;
    let (name, parameters) = layout::find(layouts, uri.path())?;
    let lineage = layout::lineage(layouts, name);

    if let Some(title) = lineage.iter().find_map(|(_, layout)| layout.title.as_ref()) {
        set_title(title);
    }
    // A parent's come first, so that its children can override them.
    let urls = |of: fn(&layout::Layout) -> &Vec<Link>| {
        lineage
            .iter()
            .rev()
            .flat_map(|(_, layout)| of(layout))
            .map(|link| url(visit, link))
            .collect()
    };
    let _ = visit.layout.set(Extras {
        cache_control: lineage
            .iter()
            .find_map(|(_, layout)| layout.cache_control.clone()),
        sheets: urls(|layout| &layout.sheets),
        scripts: urls(|layout| &layout.scripts),
    });

    // From the inside out: each layout's view goes into an area of the next.
    let mut inner: Option<(Option<&Name>, AnyView)> = None;
    for (name, layout) in lineage {
        let areas = layout.areas.iter().map(|area| {
            let remotes = area
                .remotes
                .iter()
                .enumerate()
                .map(|(index, placed)| {
                    let host = Host::placement(name, &area.name, index);
                    remote(placed, major(visit, &host, &placed.name), uri, &parameters)
                })
                .collect_view();
            let child = inner
                .take_if(|(target, _)| *target == Some(&area.name))
                .map(|(_, view)| view);
            custom("inlay-area")
                .attr("name", area.name.to_string())
                .child((remotes, child))
        });
        let view = custom("inlay-layout")
            .attr("name", name.to_string())
            .child(areas.collect_view());
        inner = Some((
            layout.parent.as_ref().map(|parent| &parent.area),
            view.into_any(),
        ));
    }
    inner.map(|(_, view)| view)
}

fn url(visit: &Visit, link: &Link) -> String {
    match link {
        Link::Url(url) => url.clone(),
        Link::Stored { file, .. } => {
            format!("{}/{file}", visit.live.urls.assets(&layout::assets_owner()))
        }
    }
}

/// The major that fits a place in a layout. Left out, the slot would get the one that fits the shell.
fn major(visit: &Visit, host: &Host, name: &Name) -> Option<String> {
    let view = &visit.view;
    view.older(host, name).or(view.older(&Host::Shell, name))?;
    Some(view.remote(host, name, None).ok()?.browser.version.clone())
}

fn remote(
    placed: &Placement,
    major: Option<String>,
    uri: &Uri,
    parameters: &BTreeMap<&str, &str>,
) -> impl IntoView + use<> {
    let mut props = placed.props.clone();
    props.extend(
        placed
            .params
            .iter()
            .filter_map(|(prop, param)| Some((prop.clone(), value(param, uri, parameters)?))),
    );
    let mut props = Named::new(placed.name.to_string(), Value::Object(props).to_string());
    if let Some(major) = major {
        props = props.major(major);
    }
    let role = match placed.role {
        render::Role::Optional => Role::Optional,
        render::Role::Required => Role::Required,
        render::Role::Primary => Role::Primary,
        render::Role::Deferred => Role::Deferred,
    };
    let load = match placed.load {
        layout::Load::Eager => Load::Eager,
        layout::Load::Idle => Load::Idle,
        layout::Load::Visible => Load::Visible,
        layout::Load::Interaction => Load::Interaction,
    };
    let language = use_language().get_untracked();
    let text = |texts, otherwise| {
        layout::translation(texts, &language)
            .unwrap_or(otherwise)
            .clone()
    };
    let fallback = text(&placed.fallback_in, &placed.fallback);
    let loading = text(&placed.loading_in, &placed.loading);
    view! { <Remote props role load fallback=move || fallback.clone() loading=move || loading.clone() /> }
}

/// The prop's value, if the URL has one. What does not parse stays text, for the remote to refuse.
fn value(param: &Param, uri: &Uri, parameters: &BTreeMap<&str, &str>) -> Option<Value> {
    let text = match &param.source {
        UrlPart::Path => uri.path().to_owned(),
        UrlPart::Route(name) => percent_decode_str(parameters.get(name.as_str())?)
            .decode_utf8_lossy()
            .into_owned(),
        UrlPart::Query(name) => form_urlencoded::parse(uri.query()?.as_bytes())
            .find(|(key, _)| key == name)?
            .1
            .into_owned(),
    };
    let parsed = serde_json::from_str(&text)
        .ok()
        .filter(|value| !param.is_text && matches!(value, Value::Number(_) | Value::Bool(_)));
    Some(parsed.unwrap_or(Value::String(text)))
}
