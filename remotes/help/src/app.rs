use std::sync::Arc;

use leptos::{prelude::*, web_sys::FormData};
use leptos_meta::{Title, provide_meta_context};
use leptos_router::{
    Lazy, NavigateOptions, SsrMode,
    components::{A, Form, ParentRoute, Redirect, Route, Router, Routes},
    hooks::use_url,
    location::Url,
    path,
};
use shop::Translated;

use crate::{
    pages::{ArticleRoute, Home, NotFound, SearchRoute, TopicIndex, TopicPage},
    words::{WORDS, Words},
};

/// The help centre's path on the site.
pub const BASE: &str = "/help";

/// Where the app is, and which language it speaks.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    base: StoredValue<String>,
    pub(crate) language: Signal<String>,
}

impl Site {
    pub(crate) fn url(self, path: &str) -> String {
        self.base.get_value() + path
    }

    pub(crate) fn pick<T>(self, text: &'static Translated<T>) -> &'static T {
        text.pick(&self.language.read())
    }

    pub(crate) fn words(self) -> &'static Words {
        self.pick(&WORDS)
    }
}

/// A lazy route needs its own: it hydrates after the app, and hydration writes no attribute.
pub(crate) fn use_is_hydrated() -> RwSignal<bool> {
    let is_hydrated = RwSignal::new(false);
    Effect::new(move || is_hydrated.set(true));
    is_hydrated
}

/// The whole help centre, at `base`.
#[component]
pub fn App(#[prop(into)] base: String, #[prop(into)] language: Signal<String>) -> impl IntoView {
    let site = Site {
        base: StoredValue::new(base.clone()),
        language,
    };
    provide_context(site);
    provide_meta_context();
    let old_returns =
        move || view! { <Redirect path=site.url("/topics/orders/returns") options=whole_path() /> };
    view! {
        <Title formatter=|page: String| shop::title(&page) />
        <Router base>
            <div class="help" data-hydrated=use_is_hydrated()>
                <Bar />
                <Routes fallback=NotFound>
                    <Route path=path!("") view=Home />
                    <Route path=path!("/search") view={Lazy::<SearchRoute>::new()} ssr=SsrMode::Async />
                    <Route path=path!("/returns") view=old_returns />
                    <ParentRoute path=path!("/topics/:topic") view=TopicPage>
                        <Route path=path!("") view=TopicIndex />
                        <Route path=path!(":article") view={Lazy::<ArticleRoute>::new()} />
                    </ParentRoute>
                </Routes>
            </div>
        </Router>
    }
}

/// In the browser, a redirect would otherwise put the router's base before its path.
fn whole_path() -> NavigateOptions {
    NavigateOptions {
        resolve: false,
        replace: true,
        ..NavigateOptions::default()
    }
}

/// What the visitor has searched for. `use_query_map` decodes twice, and would make `%41` an `A`.
pub(crate) fn use_question() -> Memo<String> {
    let url = use_url();
    Memo::new(move |_| {
        let url = url.get();
        let encoded = url
            .search()
            .split('&')
            .find_map(|pair| pair.strip_prefix("q="));
        Url::unescape(&encoded.unwrap_or_default().replace('+', " "))
    })
}

#[component]
fn Bar() -> impl IntoView {
    let site = expect_context::<Site>();
    let question = use_question();
    let asked = move || question.get();
    // The router adds the button as a field with no name, which would end the address in `&=`.
    let drop_button = Arc::new(|fields: &FormData| fields.delete(""));
    view! {
        <div class="bar">
            <A href=site.url("") exact=true>{move || site.words().help}</A>
            // The router puts its base before `action`. Without JavaScript, `formaction` counts.
            <Form action="/search" on_form_data=drop_button attr:role="search">
                <input type="search" name="q" value=asked prop:value=asked aria-label=move || site.words().question />
                <button formaction=site.url("/search")>{move || site.words().search}</button>
            </Form>
        </div>
    }
}
