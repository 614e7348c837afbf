use leptos::prelude::*;
use leptos_inlay::{href, use_user};
use shop::use_translated;
use stylers_macro::style;

use crate::words::{WORDS, Words};

/// The links to the shop's sections.
#[component]
pub(crate) fn Menu(path: Signal<String>) -> impl IntoView {
    let words = use_translated(&WORDS);
    let user = use_user();
    let is_admin = move || user.roles().read().iter().any(|role| role == "admin");

    let class = style! {
        nav {
            display: flex;
            flex-wrap: wrap;
            gap: 0.25rem;
        }
        a {
            padding: 0.5rem 0.75rem;
            border-radius: var(--inlay-radius-control);
            color: var(--inlay-color-muted);
            font-size: 0.9375rem;
            text-decoration: none;
        }
        a:hover {
            color: var(--inlay-color-text);
        }
        a[aria-current] {
            background: var(--inlay-color-fill);
            color: var(--inlay-color-text);
        }
    };
    let link = move |to: &'static str, text: fn(&Words) -> &'static str| {
        view! { class=class, <a href=href(to) aria-current=current(path, to)>{move || text(words())}</a> }
    };
    view! { class=class,
        <nav data-prefetch>
            {link("/", |words| words.shop)}
            {link("/collections/mugs", |words| words.mugs)}
            {link("/help", |words| words.help)}
            {move || user.name().read().is_some().then(|| link("/orders", |words| words.orders))}
            {move || is_admin().then(|| link("/dashboard", |words| words.dashboard))}
        </nav>
    }
}

/// The `aria-current` of a link to `href`.
pub(crate) fn current(
    path: Signal<String>,
    href: &'static str,
) -> impl Fn() -> Option<&'static str> {
    move || (*path.read() == href).then_some("page")
}

#[cfg(test)]
mod tests {
    use header_contract::Header;
    use leptos_inlay::testing::Test;

    use crate::HeaderView;

    #[test]
    fn only_the_link_to_the_current_page_is_marked() {
        for (path, marks) in [
            ("/", 1),
            ("/collections/mugs", 1),
            ("/cart", 1),
            ("/products/1", 0),
        ] {
            let page = Test::new(HeaderView)
                .props(Header {
                    path: path.into(),
                    ..Header::default()
                })
                .render();
            let marked = format!(r#"href="{path}" aria-current="page""#);
            assert_eq!(page.html().matches("aria-current").count(), marks, "{path}");
            assert_eq!(page.html().matches(&marked).count(), marks, "{path}");
        }
    }
}
