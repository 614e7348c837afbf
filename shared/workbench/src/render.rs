//! Renders the remote into its slot, as a shell would.

use std::time::Duration;

use axum::http::{HeaderMap, StatusCode, header};
use leptos::prelude::*;
use leptos_inlay_protocol::{
    Runs,
    guest::Input,
    host::{Effects, Fault},
    markup::{self, BrowserRelease, Content, Rendered, Shared, SlotMarkup, Text},
    render::{Head, Reply, Request, Slot, Tags},
};

use crate::bench::Bench;

/// A shell's deadline is its operator's. This one only ends a render that never would.
const DEADLINE: Duration = Duration::from_secs(10);

/// `None` if only a browser renders the remote.
pub(crate) type Outcome = Result<Option<Reply>, (StatusCode, String)>;

/// The request for the page that the slot is on.
pub(crate) struct Visit<'a> {
    pub(crate) url: &'a str,
    pub(crate) headers: &'a HeaderMap,
    pub(crate) language: &'a str,
}

pub(crate) async fn render(bench: &Bench, request: Request, visit: &Visit<'_>) -> Outcome {
    if bench.runs == Runs::Browser {
        return Ok(None);
    }
    let uses = &bench.description.uses;
    let mut request = request.for_page(uses, visit.url, visit.headers, visit.language);
    if bench.description.has_router {
        request = request.with_ordinary_headers(uses, visit.headers, visit.language);
    }
    let output = bench
        .renderer
        .run(Input::Render(request), Default::default());
    let output = tokio::time::timeout(DEADLINE, output).await.unwrap_or_else(|_| {
        Err(format!(
            "it did not finish within {DEADLINE:?}: look for an endless loop, or a resource that never loads"
        ))
    });
    let output = output.map_err(|cause| (StatusCode::INTERNAL_SERVER_ERROR, cause))?;
    output.into_reply().map(Some).map_err(|fault| match fault {
        Fault::WrongProps(_) => (StatusCode::BAD_REQUEST, fault.to_string()),
        _ => (StatusCode::INTERNAL_SERVER_ERROR, fault.to_string()),
    })
}

/// Where an [`Outcome`] goes.
pub(crate) struct Place<'a> {
    pub(crate) slot: Slot,
    /// The attributes that its host gave it.
    pub(crate) attributes: &'a str,
    pub(crate) release: &'a BrowserRelease,
    /// What the slot brings for the loader itself.
    pub(crate) shared: &'a Shared,
    /// What its tags are marked with, if it carries them itself. Otherwise they are for the head, as `0`.
    pub(crate) tags_id: Option<&'a str>,
    pub(crate) url: &'a str,
}

/// A slot, and what its remote says of the response.
#[derive(Default)]
pub(crate) struct Filled {
    pub(crate) html: String,
    pub(crate) status: StatusCode,
    /// Its cookies, and its redirect.
    pub(crate) headers: HeaderMap,
    pub(crate) head: Head,
    pub(crate) tags: Tags,
}

impl Place<'_> {
    /// `nested` gives the markup of each remote that this one mounts, from its slot and its attributes.
    pub(crate) fn fill(
        mut self,
        bench: &Bench,
        outcome: Outcome,
        nested: impl Fn(&Slot, &str) -> String,
    ) -> Filled {
        let mut filled = Filled::default();
        let (mut attributes, mut cause) = (self.attributes.to_owned(), None);
        let reply = match outcome {
            Ok(reply) => reply,
            Err((status, text)) => {
                (filled.status, cause) = (status, Some(text));
                None
            }
        };
        let reply = reply.map(|mut reply| {
            let effects = Effects::take(&mut reply, &bench.description.uses, self.slot.role, false);
            effects
                .warnings
                .iter()
                .for_each(|cause| eprintln!("warning: {cause}"));
            filled.headers.extend(
                effects
                    .cookies
                    .into_iter()
                    .map(|it| (header::SET_COOKIE, it)),
            );
            filled.status = reply
                .head
                .response_status()
                .and_then(Result::ok)
                .unwrap_or_default();
            if let Some(Ok((_, location))) = reply.head.redirection() {
                filled.headers.insert(header::LOCATION, location);
            }
            attributes.insert_str(0, &effects.slot_attributes);
            if reply.is_declined {
                cause = Some(format!(
                    "the app's router has answered this page with {}",
                    filled.status
                ));
            }
            reply.html = with_nested(&reply, nested);
            reply
        });
        if let Some(cause) = &cause {
            self.slot.fallback = failure(cause);
        }
        let content = match (&cause, &reply) {
            (Some(cause), _) => Content::Failed(cause),
            (None, None) => Content::Empty,
            (None, Some(reply)) => Content::Rendered(Rendered {
                html: &reply.html,
                hydration: &reply.hydration,
                style: None,
                url: self.tags_id.and(Some(self.url)),
                tags: &reply.tags,
                id: self.tags_id.unwrap_or("0"),
                carries_tags: self.tags_id.is_some(),
            }),
        };
        let markup = SlotMarkup {
            slot: &self.slot,
            attributes: &attributes,
            release: Some(self.release),
            content,
            shared: self.shared,
            milliseconds: None,
        };
        filled.html = markup.to_html();
        (filled.head, filled.tags) = reply.map(|it| (it.head, it.tags)).unwrap_or_default();
        filled
    }
}

fn with_nested(reply: &Reply, nested: impl Fn(&Slot, &str) -> String) -> String {
    let (mut html, mut copied) = (String::new(), 0);
    for found in markup::placeholders(&reply.html) {
        if let Some(slot) = reply.slots.get(found.index) {
            html.extend([
                &reply.html[copied..found.range.start],
                &nested(slot, found.attributes),
            ]);
            copied = found.range.end;
        }
    }
    html + &reply.html[copied..]
}

/// A slot with no release of its own.
pub(crate) fn bare_slot(slot: &Slot, attributes: &str, content: Content<'_>) -> String {
    let markup = SlotMarkup {
        slot,
        attributes,
        release: None,
        content,
        shared: &Shared::default(),
        milliseconds: None,
    };
    markup.to_html()
}

/// A fallback. The workbench's script keeps it up with the slot's last error.
pub(crate) fn failure(cause: &str) -> String {
    view! { <p class="wb-problem" role="alert" lang="en" dir="ltr" inner_html=Text(cause).to_string()></p> }.to_html()
}
