//! A file of layouts, access rules, vendors and teams, as people write it.

use std::collections::BTreeMap;

use leptos_inlay_protocol::{Name, Version, markup::is_language_tag, render::Role};
use leptos_inlay_registry::{
    layout::{CacheControl, Load, Parent, Route, Translations},
    team::{Pattern, Provider},
    vendor::Needs,
};
use serde::Deserialize;
use toml::Spanned;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Document {
    /// The stored layouts to take away.
    #[serde(default)]
    pub(super) remove: Vec<Spanned<Name>>,
    #[serde(default, rename = "layout")]
    pub(super) layouts: Vec<Layout>,
    /// The stored access rules to take away.
    #[serde(default)]
    pub(super) remove_access: Vec<Spanned<Name>>,
    #[serde(default)]
    pub(super) access: Vec<Rule>,
    /// The stored vendors to take away, each as `NAME@MAJOR`.
    #[serde(default)]
    pub(super) remove_vendors: Vec<Spanned<String>>,
    #[serde(default, rename = "vendor")]
    pub(super) vendors: Vec<Vendor>,
    /// The stored teams to take away, with their tokens.
    #[serde(default)]
    pub(super) remove_teams: Vec<Spanned<Name>>,
    #[serde(default, rename = "team")]
    pub(super) teams: Vec<Team>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Team {
    pub(super) name: Spanned<Name>,
    #[serde(default)]
    pub(super) remotes: Vec<Pattern>,
    #[serde(default)]
    pub(super) routes: Vec<Route>,
    #[serde(default)]
    pub(super) trust: Vec<Trust>,
    pub(super) daily_mb: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Trust {
    pub(super) provider: Spanned<Provider>,
    pub(super) issuer: Option<String>,
    pub(super) audience: String,
    pub(super) repository: String,
    pub(super) repository_id: Option<u64>,
    pub(super) branch: Option<String>,
    pub(super) environment: Option<String>,
    #[serde(default)]
    pub(super) previews_only: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Vendor {
    pub(super) name: Spanned<String>,
    pub(super) version: Version,
    pub(super) file: Spanned<String>,
    #[serde(default)]
    pub(super) imports: Needs,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Rule {
    pub(super) name: Spanned<Name>,
    #[serde(default)]
    pub(super) routes: Vec<Route>,
    pub(super) remotes: Option<Vec<Name>>,
    #[serde(default)]
    pub(super) roles: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Layout {
    pub(super) name: Spanned<Name>,
    pub(super) route: Option<Spanned<Route>>,
    pub(super) parent: Option<Spanned<Parent>>,
    pub(super) team: Option<Spanned<Name>>,
    pub(super) title: Option<String>,
    pub(super) cache_control: Option<CacheControl>,
    pub(super) areas: Vec<Spanned<Name>>,
    #[serde(default)]
    pub(super) sheets: Vec<Spanned<String>>,
    #[serde(default)]
    pub(super) scripts: Vec<Spanned<String>>,
    #[serde(default, rename = "remote")]
    pub(super) remotes: Vec<Remote>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Remote {
    pub(super) name: Spanned<Name>,
    pub(super) area: Spanned<Name>,
    #[serde(default)]
    pub(super) rank: i64,
    #[serde(default)]
    pub(super) props: BTreeMap<String, Spanned<toml::Value>>,
    #[serde(default)]
    pub(super) params: BTreeMap<String, Spanned<String>>,
    #[serde(default)]
    pub(super) role: Role,
    #[serde(default)]
    pub(super) load: Load,
    #[serde(default)]
    pub(super) fallback: Text,
    #[serde(default)]
    pub(super) loading: Text,
}

/// One text, or a table of them by language.
#[derive(Default, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct Text {
    /// For a language that the table lacks: the English one, or else the first.
    pub(super) otherwise: String,
    pub(super) translations: Translations,
}

impl TryFrom<toml::Value> for Text {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        const EXPECTED: &str =
            r#"give a text, or one for each language, as in { en = "Sorry", fr = "Désolé" }"#;
        let table = match value {
            toml::Value::String(otherwise) => {
                return Ok(Self {
                    otherwise,
                    ..Self::default()
                });
            }
            toml::Value::Table(table) => table,
            _ => return Err(EXPECTED),
        };
        let entries = table.iter().map(|(tag, text)| {
            let text = text.as_str().filter(|_| is_language_tag(tag))?;
            Some((tag.to_ascii_lowercase(), text.to_owned()))
        });
        let translations: Translations = entries.collect::<Option<_>>().ok_or(EXPECTED)?;
        let otherwise = translations.get("en").or(translations.values().next());
        Ok(Self {
            otherwise: otherwise.ok_or(EXPECTED)?.clone(),
            translations,
        })
    }
}
