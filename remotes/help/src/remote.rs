//! All that makes the app a remote.

use leptos::prelude::*;
use leptos_inlay::{Contract, href, remote, use_language};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{App, BASE};

/// It takes no props: its router reads the URL.
#[derive(Contract, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[contract(name = "help")]
pub struct Help {}

#[remote]
pub fn HelpView(_props: Signal<Help>) -> impl IntoView {
    view! { <App base=href(BASE) language=use_language() /> }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::testing::Test;

    use super::HelpView;

    #[test]
    fn an_article_has_its_title_and_its_description() {
        let page = Test::new(HelpView).url("/help/topics/care/mugs").render();
        assert!(page.title().unwrap().starts_with("Washing mugs"));
        assert!(page.head().contains("dishwasher"), "{}", page.head());
    }

    #[test]
    fn a_search_is_in_the_pages_language() {
        let test = Test::new(HelpView).url("/help/search?q=vaisselle");
        let text = test.language("fr").render().text();
        assert!(text.contains("Laver les tasses"), "{text}");
    }

    #[test]
    fn an_old_address_redirects_and_an_unknown_one_is_not_found() {
        let at = |url| Test::new(HelpView).url(url).render();
        let returns = at("/help/returns");
        assert_eq!(returns.redirect(), Some("/help/topics/orders/returns"));
        for url in ["/help/x", "/help/topics/x", "/help/topics/care/x"] {
            assert_eq!(at(url).status(), 404, "{url}");
        }
    }

    #[test]
    fn a_search_finds_the_articles_of_a_topic() {
        let page = Test::new(HelpView).url("/help/search?q=orders").render();
        assert!(
            page.text().contains("Returning a parcel"),
            "{}",
            page.text()
        );
    }

    #[test]
    fn a_search_ignores_accents_and_punctuation() {
        let test = Test::new(HelpView).url("/help/search?q=delais%3F");
        let text = test.language("fr").render().text();
        assert!(text.contains("Délais de livraison"), "{text}");
    }
}
