use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Field, Slice, use_slice};

/// The visitor's preferences. Anyone may write them, and `<html>` follows.
#[derive(Slice, Clone, Debug, Serialize, JsonSchema)]
#[slice(name = "prefs", persist = "cookie")]
#[non_exhaustive]
pub struct Prefs {
    /// The system's theme, until the visitor picks one.
    pub theme: Theme,
    /// A language tag, such as `fr`. It follows `Accept-Language` until the visitor picks one.
    pub language: String,
}

impl Default for Prefs {
    fn default() -> Self {
        Self {
            theme: Theme::default(),
            language: "en".to_owned(),
        }
    }
}

/// The values that the `--inlay-*` CSS variables have.
///
/// Like `prefers-color-scheme` it has two, and always will: a live bundle could not read a third.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Theme {
    /// Dark on light.
    #[default]
    Light,
    /// Light on dark.
    Dark,
}

impl Theme {
    /// The other theme.
    #[must_use]
    pub fn toggled(self) -> Self {
        match self {
            Self::Light => Self::Dark,
            Self::Dark => Self::Light,
        }
    }
}

/// The page's theme. Styles need not read it: the `--inlay-*` variables follow it.
///
/// ```
/// # use leptos::prelude::*;
/// #[component]
/// fn ThemeButton() -> impl IntoView {
///     let theme = leptos_inlay::use_theme();
///     view! { <button on:click=move |_| theme.set(theme.get().toggled())>"Theme"</button> }
/// }
/// ```
pub fn use_theme() -> Field<Theme> {
    use_slice::<Prefs>().theme()
}

/// The page's language tag. Translations belong to each team.
///
/// ```
/// # use leptos::prelude::*;
/// #[component]
/// fn Greeting() -> impl IntoView {
///     let language = leptos_inlay::use_language();
///     move || if language.get() == "fr" { "Bonjour" } else { "Hello" }
/// }
/// ```
pub fn use_language() -> Field<String> {
    use_slice::<Prefs>().language()
}
