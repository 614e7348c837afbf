use leptos::{ev::SubmitEvent, prelude::*, server_fn::ServerFn};
use leptos_inlay::{Theme, use_language, use_theme};
use shop::{Translated, use_translated};
use stylers_macro::style;

use crate::words::WORDS;

/// The option that stands for the page's language, which may be `fr-CA` or one that the shop lacks.
static TAGS: Translated<&str> = Translated {
    en: "en",
    fr: "fr",
    ar: "ar",
};

/// What the two forms do with JavaScript off, or before the bundle has arrived.
#[server(endpoint = "prefer")]
async fn prefer(theme: Option<Theme>, language: Option<String>) -> Result<(), ServerFnError> {
    if let Some(theme) = theme {
        use_theme().set(theme);
    }
    if let Some(language) = language {
        use_language().set((*TAGS.pick(&language)).to_owned());
    }
    Ok(())
}

/// The theme button and the language select.
#[component]
pub(crate) fn Preferences() -> impl IntoView {
    let words = use_translated(&WORDS);
    let (theme, language) = (use_theme(), use_language());
    let shown = use_translated(&TAGS);
    let option = move |tag: &'static str, name: &'static str| {
        view! { <option value=tag lang=tag selected=move || *shown() == tag>{name}</option> }
    };

    let class = style! {
        div {
            display: flex;
            flex-wrap: wrap;
            gap: 0.25rem;
            justify-content: end;
            font-size: 0.9375rem;
        }
        .control {
            block-size: 2.5rem;
            padding-inline: 0.625rem;
            border: 0;
            border-radius: var(--inlay-radius-control);
            background: var(--inlay-color-surface);
            cursor: pointer;
        }
        .control:hover {
            background: var(--inlay-color-fill);
        }
        form {
            display: contents;
        }
        button {
            display: var(--shop-toggle-display, flex);
            gap: 0.5rem;
            align-items: center;
        }
        button.to-light {
            display: var(--shop-to-light-display, none);
        }
        button.apply {
            display: var(--shop-apply-display, none);
        }
        svg {
            inline-size: 1.125rem;
            fill: currentColor;
        }
        @media (max-width: 30rem) {
            span {
                display: none;
            }
        }
    };
    let toggle = move |event: SubmitEvent| {
        event.prevent_default();
        theme.update(|theme| *theme = theme.toggled());
    };
    let other = move || {
        if theme.get() == Theme::Dark {
            "light"
        } else {
            "dark"
        }
    };
    let label = move || {
        view! { class=class,
            <svg viewBox="0 0 20 20" aria-hidden="true">
                <path d="M10 0a10 10 0 1 0 0 20 10 10 0 0 0 0-20zm0 2a8 8 0 0 1 0 16z" />
            </svg>
            <span>{move || words().theme}</span>
        }
    };
    // The theme shows the last button of each form only when there is no JavaScript.
    view! { class=class,
        <div>
            <form method="post" action=Prefer::url() on:submit=toggle>
                <button class="control" name="theme" value=other aria-label=move || words().theme>{label()}</button>
                <button class="control to-light" name="theme" value="light" aria-label=move || words().theme>
                    {label()}
                </button>
            </form>
            <form method="post" action=Prefer::url()>
                <select
                    class="control"
                    name="language"
                    aria-label=move || words().language
                    prop:value=move || *shown()
                    on:change:target=move |event| language.set(event.target().value())
                >
                    {[option("en", "English"), option("fr", "Français"), option("ar", "العربية")]}
                </select>
                <button class="control apply">{move || words().apply}</button>
            </form>
        </div>
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::{Prefs, Theme, testing::Test};

    use crate::HeaderView;

    #[test]
    fn the_server_selects_the_pages_language() {
        let page = Test::new(HeaderView).language("fr-CA").render();
        assert!(
            page.html().contains(r#"value="fr" lang="fr" selected"#),
            "{}",
            page.html()
        );
        assert_eq!(page.html().matches("selected").count(), 1);
    }

    #[test]
    fn the_button_offers_the_other_theme_in_any_language() {
        let mut dark = Prefs::default();
        dark.theme = Theme::Dark;
        let page = Test::new(HeaderView).slice(dark).language("fr").render();
        assert!(!page.html().contains(r#"value="dark""#), "{}", page.html());
        let page = Test::new(HeaderView).language("fr").render();
        assert!(page.html().contains(r#"value="dark""#), "{}", page.html());
    }
}
