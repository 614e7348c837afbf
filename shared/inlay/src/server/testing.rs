//! Tests a remote without a browser.
//!
//! ```
//! # use leptos::prelude::*;
//! # use leptos_inlay::{Contract, Prefs, remote, testing::Test, use_language};
//! # #[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
//! # #[contract(name = "greeter")]
//! # pub struct Greeter { name: String }
//! #[remote]
//! fn GreeterView(props: Signal<Greeter>) -> impl IntoView {
//!     let hello = if use_language().get() == "fr" { "Bonjour" } else { "Hello" };
//!     view! { <p>{hello} ", " {props.get().name}</p> }
//! }
//!
//! let page = Test::new(GreeterView).props(Greeter { name: "Ada".into() }).language("fr").render();
//! assert_eq!(page.text(), "Bonjour, Ada");
//! ```

use futures::executor::block_on;
use http::{HeaderMap, HeaderValue, header};
use leptos::IntoView;
use leptos_inlay_protocol::{
    SliceDeclaration, User,
    host::Effects,
    render::{Context, Reply, Request, Role, SliceValue, Snapshot},
};
use serde::Serialize;

pub use super::story::Story;
use super::{declared::Declared, render::render};
use crate::{Contract, Prefs, Slice, contract::RemoteProps, json};

/// A server render of a remote that is being prepared.
#[must_use = "call `render`"]
pub struct Test<P: RemoteProps, V> {
    component: fn(P) -> V,
    props: P::Contract,
    store: Snapshot,
    context: Context,
    url: String,
    headers: HeaderMap,
}

impl<P: RemoteProps, V: IntoView + 'static> Test<P, V> {
    /// Starts with the default props, and the default value of every slice.
    pub fn new(component: fn(P) -> V) -> Self {
        Self {
            component,
            props: Default::default(),
            store: Snapshot::new(),
            context: Context::default(),
            url: "/".to_owned(),
            headers: HeaderMap::new(),
        }
    }

    /// Sets the props.
    pub fn props(self, props: P::Contract) -> Self {
        Self { props, ..self }
    }

    /// Sets the props and the slices that a story has.
    ///
    /// ```
    /// # use leptos::prelude::*;
    /// # use leptos_inlay::{Contract, remote, testing::{Story, Test}};
    /// # #[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
    /// # #[contract(name = "rating")]
    /// # pub struct Rating { stars: usize }
    /// # #[remote]
    /// # fn RatingView(props: Signal<Rating>) -> impl IntoView { "★".repeat(props.get().stars) }
    /// let story = Story::new("Three stars", Rating { stars: 3 });
    /// assert_eq!(Test::new(RatingView).story(story).render().text(), "★★★");
    /// ```
    ///
    /// # Panics
    /// If it has a slice that JSON cannot hold.
    pub fn story(mut self, story: Story<P::Contract>) -> Self {
        let slices = story.slices.into_iter();
        self.store
            .extend(slices.map(|it| it.unwrap_or_else(|cause| panic!("{cause}"))));
        self.props(story.props)
    }

    /// Sets the value of a slice.
    pub fn slice<S: Slice>(mut self, value: S) -> Self {
        let slice: SliceDeclaration =
            serde_json::from_str(S::DECLARATION).expect("the derive wrote it");
        let value = serde_json::from_str(&written(&value)).expect("a slice is an object");
        self.store.insert(
            slice.key(Some(P::Contract::NAME)),
            SliceValue {
                version: slice.version,
                value,
            },
        );
        self
    }

    /// Sets the page's language, and leaves its theme.
    pub fn language(self, tag: &str) -> Self {
        let prefs = Prefs {
            language: tag.to_owned(),
            ..self.prefs()
        };
        self.slice(prefs)
    }

    /// Signs a user in. Their name is also their id.
    pub fn user(mut self, name: &str, roles: &[&str]) -> Self {
        let user = User::new(name, name, roles);
        self.store.extend([User::slice(Some(&user))]);
        self.context.user = Some(user);
        self
    }

    /// Gives [`server::setting`](crate::server::setting) a value.
    pub fn setting(mut self, key: &str, value: &str) -> Self {
        self.context
            .settings
            .insert(key.to_owned(), value.to_owned());
        self
    }

    /// Sets the page's path and query, such as `/help/search?q=mug`. Without this it is `/`.
    pub fn url(self, url: &str) -> Self {
        Self {
            url: url.to_owned(),
            ..self
        }
    }

    /// Sends a cookie. As in a shell, the remote sees it only if its Cargo.toml declares it.
    ///
    /// # Panics
    /// If the value has a control character.
    pub fn cookie(mut self, name: &str, value: &str) -> Self {
        let pair = format!("{name}={value}").try_into();
        let pair = pair.expect("percent-encode the cookie's value");
        self.headers.append(header::COOKIE, pair);
        self
    }

    /// Renders the remote as its page's primary one, and waits for its resources.
    ///
    /// # Panics
    /// If the remote does, or if the props or a slice would not arrive unchanged.
    pub fn render(self) -> Rendered {
        let _ = any_spawner::Executor::init_futures_executor();
        let declared = Declared::of::<P>().unwrap_or_else(|cause| panic!("{cause}"));
        let uses = declared.uses();
        let language = self.prefs().language;
        let request = Request {
            context: self.context,
            nonce: "test-nonce".to_owned(),
            ..Request::new(written(&self.props), self.store)
        };
        let request = request.for_page(&uses, &self.url, &self.headers, &language);
        let reply = block_on(render(self.component, request, None)).into_reply();
        let mut reply =
            reply.unwrap_or_else(|fault| panic!("the remote cannot be rendered: {fault}"));
        let effects = Effects::take(&mut reply, &uses, Role::Primary, false);
        for cause in effects.warnings {
            eprintln!("warning: {cause}");
        }
        Rendered {
            reply,
            cookies: effects.cookies,
        }
    }

    fn prefs(&self) -> Prefs {
        let read = |SliceValue { value, .. }: &SliceValue| {
            Some(Prefs {
                theme: serde_json::from_str(value["theme"].get()).ok()?,
                language: serde_json::from_str(value["language"].get()).ok()?,
            })
        };
        let prefs = self.store.get(Prefs::NAME);
        prefs.and_then(read).unwrap_or_default()
    }
}

fn written(value: &impl Serialize) -> String {
    json::to_string(value).unwrap_or_else(|cause| panic!("{cause}"))
}

/// What a remote rendered.
#[derive(Debug)]
pub struct Rendered {
    reply: Reply,
    cookies: Vec<HeaderValue>,
}

impl Rendered {
    /// The HTML, with Leptos's hydration markers. Nested remotes are empty elements.
    pub fn html(&self) -> &str {
        &self.reply.html
    }

    /// The text without its tags, like the DOM's `textContent`.
    pub fn text(&self) -> String {
        let pieces = self
            .html()
            .split('<')
            .map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text));
        pieces
            .collect::<String>()
            .replace("&lt;", "<")
            .replace("&gt;", ">")
            .replace("&amp;", "&")
    }

    /// The title that it would give its page.
    pub fn title(&self) -> Option<&str> {
        self.reply.head.title.as_deref()
    }

    /// The status that it would give its page.
    pub fn status(&self) -> u16 {
        let status = self.reply.head.response_status().and_then(Result::ok);
        status.unwrap_or_default().as_u16()
    }

    /// Where it would send the visitor instead.
    pub fn redirect(&self) -> Option<&str> {
        self.reply.head.redirect.as_deref()
    }

    /// The HTML of the tags that it gives to leptos_meta, but for the title.
    pub fn head(&self) -> String {
        let tags = &self.reply.tags;
        tags.injected.concat() + &tags.hydrated.concat()
    }

    /// The `Set-Cookie` headers that a shell would pass on.
    pub fn cookies(&self) -> Vec<&str> {
        let texts = self
            .cookies
            .iter()
            .map(|cookie| str::from_utf8(cookie.as_bytes()));
        texts.flatten().collect()
    }
}
