//! What surrounds the remote: the stories, the switches, the log and the documentation.

use std::collections::BTreeSet;

use leptos::prelude::*;
use leptos_inlay_schema::Schema;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

use crate::{bench::Bench, scene::Scene};

const WIDTHS: [u16; 4] = [320, 375, 768, 1280];

pub(super) fn panel(title: &'static str, about: &str, items: Vec<AnyView>) -> AnyView {
    let about = (!about.is_empty()).then(|| view! { <p>{about.to_owned()}</p> });
    let none = items.is_empty().then(|| view! { <p>"None."</p> });
    view! { <section class="wb-panel" aria-label=title><h2>{title}</h2> {about} {items} {none}</section> }
        .into_any()
}

pub(super) fn stories(bench: &Bench, scene: &Scene) -> AnyView {
    let names = bench.stories.iter().map(|(name, _)| Some(name));
    let links = [None].into_iter().chain(names).map(|story| {
        let href = story.map_or("?".to_owned(), |name| {
            format!("?story={}", utf8_percent_encode(name, NON_ALPHANUMERIC))
        });
        let current = (story == scene.story.as_ref()).then_some("page");
        let label = story.map_or("Default", String::as_str).to_owned();
        view! { <a href=href aria-current=current>{label}</a> }
    });
    view! {
        <nav class="wb-stories" aria-label="Stories" lang="en" dir="ltr">
            <h1>{bench.name().to_string()} " " <small>{bench.source.version}</small></h1>
            {links.collect_view()}
        </nav>
    }
    .into_any()
}

pub(super) fn switches(bench: &Bench, scene: &Scene) -> AnyView {
    let themes =
        [("light", "Light"), ("dark", "Dark")].map(|(value, label)| (value.into(), label.into()));
    let mut languages = bench.languages.clone();
    if !languages.contains(&scene.language) {
        languages.push(scene.language.clone());
    }
    let languages = languages.into_iter().map(|tag| (tag.clone(), tag));
    let widths = BTreeSet::from_iter(WIDTHS.into_iter().chain(scene.width));
    let widths = widths
        .iter()
        .map(|width| (width.to_string(), format!("{width} px")));
    let widths = [(String::new(), "Full".to_owned())]
        .into_iter()
        .chain(widths);
    let width = scene.width.map(|width| width.to_string());
    view! {
        <fieldset class="wb-switches" disabled lang="en" dir="ltr">
            {switch("Theme", themes.into(), scene.theme.as_deref())}
            {switch("Language", languages.collect(), Some(&scene.language))}
            {switch("Width", widths.collect(), width.as_deref())}
        </fieldset>
    }
    .into_any()
}

/// `options` are values with their labels.
fn switch(label: &'static str, options: Vec<(String, String)>, chosen: Option<&str>) -> AnyView {
    let id = format!("wb-{}", label.to_lowercase());
    let options = options.into_iter().map(|(value, text)| {
        let selected = chosen == Some(&value);
        view! { <option value=value selected=selected>{text}</option> }
    });
    view! { <div><label for=id.clone()>{label}</label><select id=id autocomplete="off">{options.collect_view()}</select></div> }.into_any()
}

pub(super) fn log() -> AnyView {
    view! {
        <section class="wb-panel wb-log" lang="en" dir="ltr">
            <h2>"Event log"</h2>
            <div id="wb-log" role="log" aria-label="Event log" tabindex="0"></div>
        </section>
    }
    .into_any()
}

pub(super) fn events(bench: &Bench) -> AnyView {
    let schema = Schema::new(&bench.description.contract.events.read);
    let mut items: Vec<_> = schema.variants().flat_map(event).collect();
    if items.is_empty() {
        items = event(schema);
    }
    let about = if items.is_empty() {
        ""
    } else {
        schema.description()
    };
    panel("Events", about, items)
}

/// One variant of an event, or several that share a schema since they have no data and no comment.
fn event(schema: Schema) -> Vec<AnyView> {
    let names = schema.constants().filter_map(Value::as_str);
    let mut shapes: Vec<_> = names.map(str::to_owned).collect();
    if schema.properties().next().is_some() {
        shapes.push(fields(schema, 2));
    } else if shapes.is_empty() && schema.kind().is_some() && !schema.is_enum() {
        shapes.push(schema.label());
    }
    let items = shapes.into_iter().map(|shape| {
        view! { <div class="wb-entry"><code>{shape}</code><p>{schema.description().to_owned()}</p></div> }
            .into_any()
    });
    items.collect()
}

/// An object's fields with their types, spelt out to this depth.
fn fields(schema: Schema, depth: u8) -> String {
    if let Some(constant) = schema.constant() {
        return constant.to_string();
    }
    if depth == 0 || schema.properties().next().is_none() {
        return schema.label();
    }
    let properties = schema.properties();
    let each = properties.map(|(name, field)| format!("{name}: {}", fields(field, depth - 1)));
    format!("{{ {} }}", Vec::from_iter(each).join(", "))
}

/// The variables that the remote's stylesheet reads.
pub(super) fn variables(css: &str) -> AnyView {
    let ends_name = |c: char| !(c.is_alphanumeric() || c == '-' || c == '_');
    let uses = css.split("var(").skip(1);
    let names: BTreeSet<_> = uses
        .filter_map(|rest| rest.split(ends_name).next())
        .collect();
    let items = names.into_iter().map(|name| {
        // A value that is not a colour leaves the swatch empty.
        let swatch = format!("background-color: var({name})");
        view! { <div class="wb-variable"><i style=swatch></i><code>{name.to_owned()}</code></div> }
            .into_any()
    });
    panel("CSS variables", "", items.collect())
}
