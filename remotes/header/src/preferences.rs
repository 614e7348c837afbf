use leptos::prelude::*;
use leptos_inlay::{use_language, use_theme};
use shop::{Translated, use_translated};
use stylers_macro::style;

use crate::words::WORDS;

/// The option that stands for the page's language, which may be `fr-CA` or one that the shop lacks.
static TAGS: Translated<&str> = Translated {
    en: "en",
    fr: "fr",
    ar: "ar",
};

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
        button {
            display: flex;
            gap: 0.5rem;
            align-items: center;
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
    view! { class=class,
        <div>
            <button
                class="control"
                type="button"
                aria-label=move || words().theme
                on:click=move |_| theme.update(|theme| *theme = theme.toggled())
            >
                <svg viewBox="0 0 20 20" aria-hidden="true">
                    <path d="M10 0a10 10 0 1 0 0 20 10 10 0 0 0 0-20zm0 2a8 8 0 0 1 0 16z" />
                </svg>
                <span>{move || words().theme}</span>
            </button>
            <select
                class="control"
                aria-label=move || words().language
                prop:value=move || *shown()
                on:change:target=move |event| language.set(event.target().value())
            >
                {[option("en", "English"), option("fr", "Français"), option("ar", "العربية")]}
            </select>
        </div>
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::testing::Test;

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
}
