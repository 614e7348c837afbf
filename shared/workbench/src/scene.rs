//! The state that a URL holds.

use std::{collections::BTreeMap, ops::RangeInclusive};

use axum::{
    extract::Query,
    http::{HeaderMap, header},
};
use leptos_inlay::{CurrentUser, Prefs, Slice};
use leptos_inlay_protocol::{
    Json, User,
    markup::is_language_tag,
    render::{Context, Request, SliceValue},
};
use leptos_inlay_schema::{Schema, strict, validate, with_optional};
use serde::Deserialize;
use serde_json::value::to_raw_value;

use crate::bench::Bench;

const WIDTHS: RangeInclusive<u16> = 100..=4000;

/// A URL's query, not yet checked.
#[derive(Default, Deserialize)]
pub(crate) struct Address {
    story: Option<String>,
    /// JSON that replaces the story's props.
    props: Option<String>,
    /// JSON with the fields to set, by the key of their slice.
    store: Option<String>,
    theme: Option<String>,
    language: Option<String>,
    width: Option<String>,
    /// Asks for the document that holds the remote alone.
    pub(crate) frame: Option<String>,
    /// The page's own path and query, when the loader asks for its slot again.
    pub(crate) url: Option<String>,
}

impl Address {
    /// The address of the page that has made a request.
    pub(crate) fn of_referrer(request: &HeaderMap) -> Self {
        let page = request.get(header::REFERER);
        let page = page.and_then(|url| url.to_str().ok()?.parse().ok());
        let query = page.and_then(|page| Query::try_from_uri(&page).ok());
        query.map(|Query(address)| address).unwrap_or_default()
    }

    /// This address with other props, in the language of `other`.
    pub(crate) fn with(self, props: String, other: Self) -> Self {
        Self {
            props: Some(props),
            language: other.language,
            ..self
        }
    }
}

/// What to show.
pub(crate) struct Scene {
    pub(crate) story: Option<String>,
    pub(crate) request: Request,
    /// `None` follows the system.
    pub(crate) theme: Option<String>,
    pub(crate) language: String,
    /// `None` is all the room that there is.
    pub(crate) width: Option<u16>,
    /// Why a part of the address was left out.
    pub(crate) problem: Option<String>,
}

impl Scene {
    pub(crate) fn new(bench: &Bench, address: &Address) -> Self {
        let mut scene = Self {
            story: None,
            request: Request::new(
                bench.description.contract.example.to_string(),
                BTreeMap::new(),
            ),
            theme: None,
            language: String::new(),
            width: None,
            problem: None,
        };
        scene.sign_in(bench);
        type Setter = fn(&mut Scene, &Bench, &str) -> Result<(), String>;
        let parts: [(_, _, Setter); 6] = [
            ("story", &address.story, Self::set_story),
            ("props", &address.props, Self::set_props),
            ("store", &address.store, Self::set_store),
            ("theme", &address.theme, Self::set_theme),
            ("language", &address.language, Self::set_language),
            ("width", &address.width, Self::set_width),
        ];
        for (name, text, set) in parts {
            if let Some(Err(cause)) = text.as_ref().map(|text| set(&mut scene, bench, text)) {
                scene
                    .problem
                    .get_or_insert(format!("Wrong {name}: {cause}"));
            }
        }
        scene.request.context = Context {
            user: scene.user(),
            ..bench.context.clone()
        };
        // A story may have preferences of its own.
        scene.theme = scene.preference("theme");
        let language = scene.preference("language");
        scene.language = language.unwrap_or_else(|| bench.languages[0].clone());
        scene.prefer("language", &scene.language.clone());
        scene
    }

    fn set_story(&mut self, bench: &Bench, name: &str) -> Result<(), String> {
        let found = bench.stories.iter().find(|(known, _)| known == name);
        let (name, request) = found.ok_or(format!("none is named {name:?}"))?;
        (self.story, self.request) = (Some(name.clone()), request.clone());
        self.sign_in(bench);
        Ok(())
    }

    /// Puts the workbench's user in the store, where the URL may edit them.
    fn sign_in(&mut self, bench: &Bench) {
        let user = bench.context.user.as_ref();
        self.request
            .store
            .extend(user.map(|it| User::slice(Some(it))));
    }

    /// The user that the store has, for server code. Their name is also their id.
    fn user(&self) -> Option<User> {
        let fields = &self.request.store.get(CurrentUser::NAME)?.value;
        let name: String = serde_json::from_str(fields.get("name")?.get()).ok()?;
        let roles = fields
            .get("roles")
            .and_then(|it| serde_json::from_str::<Vec<String>>(it.get()).ok());
        Some(User::new(&name, &name, roles.unwrap_or_default()))
    }

    /// Whether they fit the contract is for the remote to say, as it would in a shell. It says nothing
    /// of a misspelt one, so that is checked here.
    fn set_props(&mut self, bench: &Bench, json: &str) -> Result<(), String> {
        let value = serde_json::from_str(json).map_err(not_json)?;
        self.request.props = json.trim().to_owned();
        let schema = &bench.description.contract.props.read;
        match validate(schema.clone(), &value) {
            Ok(()) => {
                validate(strict(schema), &value).map_err(|wrong| match wrong.field.is_empty() {
                    true => wrong.cause,
                    false => format!("`{}`: {}", wrong.field, wrong.cause),
                })
            }
            Err(_) => Ok(()),
        }
    }

    /// A remote passes over a bad value in the store, so these are checked here.
    fn set_store(&mut self, bench: &Bench, json: &str) -> Result<(), String> {
        let slices: BTreeMap<String, Json> = serde_json::from_str(json).map_err(not_json)?;
        for (key, fields) in slices {
            let spec = editable_slices(bench).find(|(known, _)| *known == key);
            let (_, spec) = spec.ok_or(format!("the remote has no slice `{key}` to edit"))?;
            let value = serde_json::from_str(fields.get()).map_err(not_json)?;
            let fields: BTreeMap<String, Json> = serde_json::from_str(fields.get())
                .map_err(|_| format!("`{key}` must be an object"))?;
            let schema = &spec.schema.read;
            if let Some(name) =
                (fields.keys()).find(|it| Schema::new(schema).property(it).is_none())
            {
                return Err(format!("there is no field `{key}.{name}`"));
            }
            // The fields that are left out keep their values.
            validate(with_optional(&strict(schema), |_| true), &value)
                .map_err(|wrong| format!("`{key}.{}`: {}", wrong.field, wrong.cause))?;
            self.slice(key, spec.declaration.version).extend(fields);
        }
        Ok(())
    }

    fn set_theme(&mut self, _: &Bench, theme: &str) -> Result<(), String> {
        if !matches!(theme, "light" | "dark") {
            return Err(format!("{theme:?} is not \"light\" or \"dark\""));
        }
        self.prefer("theme", theme);
        Ok(())
    }

    fn set_language(&mut self, _: &Bench, tag: &str) -> Result<(), String> {
        if !is_language_tag(tag) {
            return Err(format!("{tag:?} is not a tag such as \"fr\""));
        }
        self.prefer("language", tag);
        Ok(())
    }

    fn set_width(&mut self, _: &Bench, text: &str) -> Result<(), String> {
        let (least, most) = WIDTHS.into_inner();
        let width = text.parse().ok().filter(|width| WIDTHS.contains(width));
        self.width = Some(width.ok_or(format!("{text:?} is not from {least} to {most} pixels"))?);
        Ok(())
    }

    fn slice(&mut self, key: String, version: u32) -> &mut BTreeMap<String, Json> {
        let value = BTreeMap::new();
        let entry = self.request.store.entry(key);
        &mut entry.or_insert(SliceValue { version, value }).value
    }

    fn prefer(&mut self, field: &str, text: &str) {
        let field = to_raw_value(text).map(|json| (field.to_owned(), json));
        self.slice(Prefs::NAME.to_owned(), 1).extend(field);
    }

    fn preference(&self, field: &str) -> Option<String> {
        let prefs = self.request.store.get(Prefs::NAME)?;
        serde_json::from_str(prefs.value.get(field)?.get()).ok()
    }
}

/// The remote's slices with their keys, but for the preferences, which have switches.
pub(crate) fn editable_slices(
    bench: &Bench,
) -> impl Iterator<Item = (String, &leptos_inlay_protocol::SliceSpec)> {
    let slices = bench.description.slices.iter();
    slices
        .map(|slice| (slice.declaration.key(Some(bench.name())), slice))
        .filter(|(key, _)| key != Prefs::NAME)
}

fn not_json(cause: serde_json::Error) -> String {
    format!("the JSON cannot be read: {cause}")
}
