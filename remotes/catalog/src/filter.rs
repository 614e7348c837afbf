use leptos::{prelude::*, web_sys::js_sys::Reflect};
use shop::use_translated;
use stylers_macro::style;

use crate::words::WORDS;

/// The grid's search field. It is a form, so it also works without JavaScript.
#[component]
pub(crate) fn Filter(text: RwSignal<String>, in_address: bool) -> impl IntoView {
    let words = use_translated(&WORDS);

    let class = style! {
        form {
            flex: 1 1 16rem;
        }
        label {
            display: flex;
            gap: 0.625rem;
            align-items: center;
            padding-inline: 1rem 0.75rem;
            border: 1px solid var(--inlay-color-control);
            border-radius: var(--inlay-radius-control);
            background: var(--inlay-color-surface);
        }
        label:focus-within {
            outline: 2px solid var(--inlay-color-accent);
            outline-offset: -1px;
        }
        span {
            font-size: 0.875rem;
            font-weight: 600;
        }
        input {
            flex: 1;
            inline-size: 0;
            block-size: 2.5rem;
            border: 0;
            outline: 0;
            background: none;
        }
        input::placeholder {
            color: var(--inlay-color-muted);
        }
    };
    // Sending the form puts the filter in the address. In a shell's page the loader takes it with no
    // load: `replace` adds nothing to the history, and `data-noscroll` keeps the focus.
    view! { class=class,
        <form role="search" prop:replace=true data-noscroll>
            <label>
                <span>{move || words().filter}</span>
                <input
                    type="search"
                    name="q"
                    autocomplete="off"
                    placeholder=move || words().filter_example
                    value=text.get_untracked()
                    bind:value=text
                    on:input:target=move |event| {
                        if in_address && is_online() && let Some(form) = event.target().form() {
                            let _ = form.request_submit();
                        }
                    }
                />
            </label>
        </form>
    }
}

/// Offline, sending the form would replace the shop with the browser's error page.
fn is_online() -> bool {
    let online =
        |navigator| Reflect::get(navigator, &"onLine".into()).is_ok_and(|it| it.is_truthy());
    window().get("navigator").as_deref().is_some_and(online)
}

#[cfg(test)]
mod tests {
    use catalog_contract::Catalog;
    use leptos_inlay::testing::Test;

    use crate::CatalogView;

    #[test]
    fn it_starts_with_the_query_as_text() {
        let props = Catalog {
            query: r#""><b>"#.into(),
            ..Catalog::default()
        };
        let page = Test::new(CatalogView).props(props).render();
        assert!(
            page.html().contains(r#"value="&quot;&gt;&lt;b&gt;""#),
            "{}",
            page.html()
        );
    }
}
