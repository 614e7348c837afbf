use header_contract::Header;
use leptos::{either::Either, prelude::*};
use leptos_inlay::{href, use_user};
use shop::use_translated;
use stylers_macro::style;

use crate::words::WORDS;

/// "Sign in", or the user's name and "Sign out". The shell has both routes.
#[component]
pub(crate) fn Account(props: Signal<Header>) -> impl IntoView {
    let words = use_translated(&WORDS);
    let name = use_user().name();
    let (sign_in, home) = (href("/_inlay/sign-in?next="), href(""));
    let sign_in = move || {
        let Header { path, query } = props.get();
        let next = (path + &query)
            .replace('%', "%25")
            .replace('&', "%26")
            .replace('+', "%2B");
        [sign_in.as_str(), &home, &next].concat()
    };

    let class = style! {
        div {
            color: var(--inlay-color-muted);
            font-size: 0.9375rem;
        }
        .action {
            display: inline-block;
            padding: 0.5rem;
            border: 0;
            background: none;
            color: var(--inlay-color-accent);
            text-decoration: underline;
            cursor: pointer;
        }
    };
    let content = move || match name.get() {
        None => Either::Left(
            view! { class=class, <a class="action" href=sign_in.clone() rel="external">{move || words().sign_in}</a> },
        ),
        Some(name) => Either::Right(view! { class=class,
            <form method="post" action=href("/_inlay/sign-out")>
                <bdi>{name}</bdi>
                <button class="action">{move || words().sign_out}</button>
            </form>
        }),
    };
    view! { class=class, <div>{content}</div> }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::testing::Test;

    use crate::HeaderView;

    #[test]
    fn the_links_follow_the_user() {
        let offered = |test: Test<_, _>| {
            let text = test.render().text();
            ["Sign in", "Sign out", "Orders", "Dashboard"].map(|word| text.contains(word))
        };
        assert_eq!(offered(Test::new(HeaderView)), [true, false, false, false]);
        assert_eq!(
            offered(Test::new(HeaderView).user("Sam", &[])),
            [false, true, true, false]
        );
        assert_eq!(
            offered(Test::new(HeaderView).user("Ada", &["admin"])),
            [false, true, true, true]
        );
    }
}
