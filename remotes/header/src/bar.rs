use header_contract::Header;
use leptos::prelude::*;
use leptos_inlay::{href, remote};
use stylers_macro::style;

use crate::{account::Account, cart_link::CartLink, menu::Menu, preferences::Preferences};

/// The bar at the top of every page.
///
/// Theme variables: `--inlay-color-{surface,fill,text,muted,line,accent,on-accent}`,
/// `--inlay-font-heading`, `--inlay-radius-control`, `--inlay-page-{width,gutter}` and `--shop-*-display`.
#[remote]
pub fn HeaderView(props: Signal<Header>) -> impl IntoView {
    let path = Signal::derive(move || props.get().path);

    let class = style! {
        header {
            border-bottom: 1px solid var(--inlay-color-line);
            background: var(--inlay-color-surface);
        }
        .bar {
            display: grid;
            grid-template-columns: auto 1fr auto auto auto;
            gap: 0.25rem 1.25rem;
            align-items: center;
            max-inline-size: var(--inlay-page-width);
            margin-inline: auto;
            padding: 0.75rem var(--inlay-page-gutter);
        }
        .brand {
            display: flex;
            gap: 0.625rem;
            align-items: center;
            justify-self: start;
            margin-inline-end: 0.75rem;
            color: inherit;
            font: 600 1.25rem var(--inlay-font-heading);
            text-decoration: none;
            white-space: nowrap;
        }
        svg {
            inline-size: 1.75rem;
            fill: var(--inlay-color-accent);
        }
        .cart {
            justify-self: end;
        }
        @media (max-width: 72rem) {
            .bar {
                grid-template-columns: 1fr auto auto auto;
            }
            .menu {
                grid-area: 2 / 1 / auto / -1;
            }
        }
        @media (max-width: 50rem) {
            .bar {
                grid-template-columns: auto 1fr auto;
                column-gap: 0.5rem;
                padding-block: 0.5rem;
            }
            .brand {
                grid-area: 1 / 1 / auto / 3;
                margin-inline-end: 0;
            }
            .cart {
                grid-area: 1 / 3;
            }
            .preferences {
                grid-column: 2 / -1;
            }
        }
    };
    view! { class=class,
        <header>
            <div class="bar">
                <a class="brand" href=href("/")>
                    <svg viewBox="0 0 24 24" aria-hidden="true">
                        <path fill-rule="evenodd" d="M12 0l12 12-12 12L0 12zM7 7v10h10V7zm5 2l3 3-3 3-3-3z" />
                    </svg>
                    {shop::NAME}
                </a>
                <div class="menu">
                    <Menu path />
                </div>
                <Account props />
                <div class="preferences">
                    <Preferences />
                </div>
                <div class="cart">
                    <CartLink path />
                </div>
            </div>
        </header>
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::testing::Test;

    use super::HeaderView;

    #[test]
    fn it_speaks_the_pages_language_or_else_english() {
        for (language, word) in [("fr", "Boutique"), ("ar", "المتجر"), ("de", "Shop")] {
            let text = Test::new(HeaderView).language(language).render().text();
            assert!(text.contains(word), "{text}");
        }
    }
}
