//! A request to render a remote, and its reply.

use std::collections::{BTreeMap, BTreeSet};

use http::{HeaderMap, HeaderValue, StatusCode};
use serde::{Deserialize, Serialize};

use crate::{Json, User, Uses, call};

/// The store's values, by [key](crate::SliceDeclaration::key).
pub type Snapshot = BTreeMap<String, SliceValue>;

/// The value of one slice. Fields that are missing have their defaults.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SliceValue {
    /// The version of the slice that wrote it.
    pub version: u32,
    /// The fields, by name.
    pub value: BTreeMap<String, Json>,
}

/// What a remote is rendered with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    /// The props as JSON text, which the remote checks.
    pub props: String,
    /// The slices that the remote uses.
    pub store: Snapshot,
    /// Who asks, and what the operator has set.
    pub context: Context,
    /// The path and the encoded error of a form that was just posted without JavaScript.
    pub failed_form: Option<(String, String)>,
    /// The page's request, for a remote that [uses](crate::Uses::request) it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub http: Option<call::Request>,
    /// Whether to gather [`Tags`], for a remote that [uses](crate::Uses::head) the head.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub head: bool,
    /// What `use_nonce` gives. A shell sends a random placeholder, and then replaces that with the
    /// nonce of each page that the reply goes into.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub nonce: String,
    /// Whether the user and the slices are left out, for the guest to [ask](crate::guest::ASK) for.
    /// That is how its host knows which of them a reply depends on.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub withholds: bool,
    /// Whether a service may [skip](Reply::is_skipped) the render, once its middleware has let the
    /// request pass.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub may_skip: bool,
}

impl Request {
    /// An anonymous visitor's request, on a site with nothing set.
    pub fn new(props: String, store: Snapshot) -> Self {
        Self {
            props,
            store,
            context: Context::default(),
            failed_form: None,
            http: None,
            head: false,
            nonce: String::new(),
            withholds: false,
            may_skip: false,
        }
    }

    /// Adds what the remote uses of a browser's request for `url`, a path and a query.
    pub fn for_page(self, uses: &Uses, url: &str, headers: &HeaderMap, language: &str) -> Self {
        let http = uses.request.then(|| {
            let mut headers = uses.request_headers(headers, language);
            headers.push(("accept".to_owned(), "text/html".to_owned()));
            call::Request {
                method: "GET".to_owned(),
                path: url.to_owned(),
                headers,
                body: Vec::new(),
            }
        });
        Self {
            http,
            head: uses.head,
            ..self
        }
    }

    /// Shows the page's other headers too. That is for a service's middleware: its renders are never cached.
    pub fn with_ordinary_headers(
        mut self,
        uses: &Uses,
        headers: &HeaderMap,
        language: &str,
    ) -> Self {
        // A render is a `GET` of the whole page, whatever the page's own request was.
        let is_of_this_request = |name: &str| {
            ["accept", "range"].contains(&name)
                || name.starts_with("content-")
                || name.starts_with("if-")
        };
        if let Some(http) = &mut self.http {
            http.headers = crate::headers::for_remote(headers, uses, language);
            http.headers.retain(|(name, _)| !is_of_this_request(name));
            http.headers
                .push(("accept".to_owned(), "text/html".to_owned()));
        }
        self
    }
}

/// What a remote's server code knows beside its arguments.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Context {
    /// The path that the site is under, such as `/shop`. At the root it is empty.
    pub base: String,
    /// The URL that this release's server functions are under.
    pub calls: String,
    /// Who has signed in.
    pub user: Option<User>,
    /// What the operator has set for this remote.
    pub settings: BTreeMap<String, String>,
    /// Where a service may fetch from. A guest is not told, since its host fetches for it.
    pub upstreams: BTreeMap<String, Upstream>,
    /// Whether the shell's log takes lines below the level `info`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub verbose: bool,
}

/// An API that a remote may call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Upstream {
    /// Requests stay below this.
    pub url: String,
    /// Tells it who has signed in.
    pub token: Option<String>,
    /// Tells it which trace the request belongs to, in the W3C's form.
    pub traceparent: Option<String>,
    /// The vendors' data that goes with `traceparent`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tracestate: Option<String>,
}

/// A rendered remote.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reply {
    /// The HTML, with a [placeholder](crate::markup::placeholders) for each of `slots`.
    pub html: String,
    /// What the remote would have the page say, if it is the primary one.
    pub head: Head,
    /// What hydration needs beside the HTML.
    pub hydration: Hydration,
    /// The remotes that it mounts.
    pub slots: Vec<Slot>,
    /// What it adds to the document through leptos_meta.
    #[serde(default, skip_serializing_if = "Tags::is_empty")]
    pub tags: Tags,
    /// The response headers that it asks for, not yet [checked](Uses::set_cookie).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub headers: Vec<(String, String)>,
    /// The [lazy functions](crate::Files::lazy) that it called, which hydration will call too.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub lazy: BTreeSet<String>,
    /// Whether the render was left out, since the remote's router in the browser loads the same data.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_skipped: bool,
    /// Whether it came as [`Output::Declined`](crate::guest::Output::Declined), and so has no HTML.
    #[serde(skip)]
    pub is_declined: bool,
}

impl Reply {
    /// The reply to a render that [is skipped](Self::is_skipped).
    pub fn skipped() -> Self {
        Self {
            is_skipped: true,
            ..Self::default()
        }
    }

    /// About how many bytes of memory it takes.
    pub fn weight(&self) -> usize {
        /// What a small allocation takes beside its text.
        const OVERHEAD: usize = 64;
        let Self {
            head,
            hydration,
            tags,
            ..
        } = self;
        let maps = [&head.meta, &hydration.resources, &tags.html, &tags.body];
        let pairs = self.headers.iter().chain(&hydration.failed_form);
        let pairs = pairs.map(|(name, value)| (name, value));
        let errors = hydration.errors.values().flatten();
        let of_slots = self.slots.iter().flat_map(|slot| {
            let (Ok(props) | Err(props)) = &slot.props;
            let given = slot.version.iter().chain(&slot.load);
            given.chain([&slot.name, props, &slot.fallback, &slot.loading])
        });
        let texts = (maps.into_iter().flatten().chain(pairs))
            .flat_map(|(name, value)| [name, value])
            .chain(hydration.errors.keys().chain(errors.map(|(_, it)| it)))
            .chain(head.title.iter().chain(&head.redirect))
            .chain(tags.hydrated.iter().chain(&tags.injected))
            .chain(&hydration.incomplete)
            .chain(&self.lazy)
            .chain(of_slots)
            .chain([&self.html]);
        texts.map(|text| OVERHEAD + text.len()).sum()
    }
}

/// What a remote adds to the document, outside its slot.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tags {
    /// The HTML of each element for `<head>` that the remote hydrates, in that order.
    pub hydrated: Vec<String>,
    /// Those that a library has written straight into `<head>`, and will look for there.
    pub injected: Vec<String>,
    /// The attributes of `<html>`.
    pub html: BTreeMap<String, String>,
    /// The attributes of `<body>`.
    pub body: BTreeMap<String, String>,
}

impl Tags {
    /// Whether it adds nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// The answer at [`RENDER_AGAIN`](call::RENDER_AGAIN).
#[derive(Debug, Serialize)]
pub struct RenderedAgain {
    /// The whole slot.
    pub html: String,
    /// What the remote would have the page say, if it is the primary one.
    pub head: Head,
}

/// The title, meta tags and status of a page.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Head {
    /// The text of `<title>`.
    pub title: Option<String>,
    /// The content of `<meta>` tags, by name.
    pub meta: BTreeMap<String, String>,
    /// The HTTP status.
    pub status: Option<u16>,
    /// Where the visitor is sent instead.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub redirect: Option<String>,
}

impl Head {
    /// The status and the `Location` of its redirect, or why that cannot be sent.
    pub fn redirection(&self) -> Option<Result<(StatusCode, HeaderValue), &'static str>> {
        let location = HeaderValue::try_from(self.redirect.as_ref()?);
        let given = self.status.filter(|it| matches!(it, 301..=303 | 307 | 308));
        let status = given.and_then(|it| StatusCode::from_u16(it).ok());
        Some(match location {
            Ok(location) => Ok((status.unwrap_or(StatusCode::FOUND), location)),
            Err(_) => Err("it redirects to something that is not a URL: percent-encode it"),
        })
    }

    /// The status that it asks for, which is its redirect's if it has one, or why no page can have that.
    pub fn response_status(&self) -> Option<Result<StatusCode, String>> {
        if let Some(Ok((status, _))) = self.redirection() {
            return Some(Ok(status));
        }
        let asked = self.status?;
        let status = StatusCode::from_u16(asked).ok();
        let status = status.filter(|_| matches!(asked, 200..=203 | 400..600));
        Some(status.ok_or_else(|| {
            format!("a page's status is from 200 to 203, or from 400 to 599, so {asked} is ignored")
        }))
    }
}

/// What Leptos worked out on the server. Ids are text, as they are from Leptos 0.9.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Hydration {
    /// Serialised resources, by id.
    pub resources: BTreeMap<String, String>,
    /// The id and message of each caught error, by the id of its boundary.
    pub errors: BTreeMap<String, Vec<(u32, String)>>,
    /// The `Suspense` boundaries that show their fallback, since they wait for a local resource.
    #[serde(default)]
    pub incomplete: Vec<String>,
    /// See [`Request::failed_form`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failed_form: Option<(String, String)>,
}

/// A host's wish to mount a remote.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slot {
    /// The remote's name, not yet checked.
    pub name: String,
    /// A version whose major the host asks for. Without it, the host gets the newest that fits.
    pub version: Option<String>,
    /// The props as JSON text, not yet checked, or why the host could not write them.
    pub props: Result<String, String>,
    /// The HTML to show if the remote fails.
    pub fallback: String,
    /// The HTML to show until a deferred remote arrives.
    pub loading: String,
    /// When the browser fetches its code, unless that is at once.
    pub load: Option<String>,
    /// Whether the host will hydrate and listen for events, so that early ones must be kept.
    pub heard: bool,
    /// What the remote means to the page.
    pub role: Role,
}

impl Slot {
    /// The slot of a remote that is rendered alone.
    pub fn primary(name: &str, props: String) -> Self {
        Self {
            name: name.to_owned(),
            version: None,
            props: Ok(props),
            fallback: String::new(),
            loading: String::new(),
            load: None,
            heard: false,
            role: Role::Primary,
        }
    }
}

/// What a remote means to its page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// The page is good without it.
    #[default]
    Optional,
    /// The page is an error without it.
    Required,
    /// It is required, and gives the page its [`Head`].
    Primary,
    /// It is optional, and the page is sent without waiting for it.
    Deferred,
}
