//! The remote in its slot, as a shell would send it.

use std::time::Duration;

use axum::http::{HeaderMap, StatusCode, Uri, header, request::Parts};
use leptos::prelude::*;
use leptos_inlay_protocol::{
    Runs,
    guest::Input,
    host::{Effects, Fault},
    markup::{self, Content, PageData, Rendered, Shared, SlotMarkup},
    render::{Head, Reply, Request, Role, Slot},
};

use super::{Built, escaped};
use crate::{bench::Bench, scene::Scene};

/// Why a remote inside the team's own shows its fallback.
pub(crate) const NESTED: &str =
    "a workbench has only its own remote: use a development shell to see it with others";

/// It imports the loader.
const SCRIPT: &str = "/_inlay/workbench.js";

/// The page has a shell's policy, so that what a shell would block shows here. It guards no one, so
/// the nonce need not be secret.
pub(super) const NONCE: &str = "workbench-nonce";

/// A shell's deadline is its operator's. This one only ends a render that never would.
const DEADLINE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Stage {
    pub(super) status: StatusCode,
    pub(super) headers: HeaderMap,
    /// What the remote says of its page.
    pub(super) page: Head,
    /// The tags for `<head>`, but for the title.
    pub(super) head: String,
    pub(super) html: String,
}

impl Stage {
    pub(super) fn framed(page: &Uri, width: u16) -> Self {
        // Relative, since a path may start with `//`.
        let source = format!("?{}&frame", page.query().unwrap_or_default());
        let frame = view! { <iframe title="The remote" src=source width=width></iframe> };
        Self::without_slot(StatusCode::OK, frame.to_html())
    }

    fn without_slot(status: StatusCode, html: String) -> Self {
        Self {
            status,
            head: scripts(Shared::default()),
            html,
            ..Self::default()
        }
    }

    pub(super) async fn render(bench: &Bench, scene: &Scene, page: &Parts, sheet: &Built) -> Self {
        let mut release = match sheet {
            Ok(sheet) => bench.offer(sheet).release,
            Err(cause) => {
                return Self::without_slot(StatusCode::INTERNAL_SERVER_ERROR, failure(cause));
            }
        };
        // The URL holds the state. Cookies ignore ports, so they would also mix with a shell's.
        for (declaration, _) in &mut release.slices {
            declaration.persist = None;
        }

        let url = page.uri.path_and_query().map_or("/", |it| it.as_str());
        let mut stage = Self::default();
        let reply = reply(bench, scene, url, &page.headers).await;
        let mut reply = reply.map(|reply| reply.map(with_fallbacks));
        let attributes = match &mut reply {
            Ok(Some(reply)) => stage.respond_as_asked(bench, reply),
            _ => String::new(),
        };
        let (content, fallback) = match &reply {
            Ok(Some(reply)) => {
                let content = Content::Rendered(Rendered {
                    html: &reply.html,
                    hydration: &reply.hydration,
                    style: None,
                    url: None,
                    tags: &reply.tags,
                    id: "0",
                    carries_tags: false,
                });
                (content, failure(""))
            }
            Ok(None) => (Content::Empty, failure("")),
            Err((status, cause)) => {
                stage.status = *status;
                (Content::Failed(cause), failure(cause))
            }
        };
        let slot = Slot {
            name: bench.name().to_string(),
            version: None,
            props: Ok(scene.request.props.clone()),
            fallback,
            loading: String::new(),
            load: None,
            heard: false,
            role: Role::Primary,
        };
        stage.html = SlotMarkup {
            slot: &slot,
            attributes: &attributes,
            release: Some(&release),
            content,
            shared: &Shared::default(),
            milliseconds: None,
        }
        .to_string();

        stage.head.insert_str(0, &release.sheet_tag());
        stage.head += &scripts(Shared {
            releases: vec![release.into()],
            store: scene.request.store.clone(),
            pin: None,
        });
        stage
    }

    /// Does for the remote what a shell does for a page's primary one, and gives its slot's attributes.
    fn respond_as_asked(&mut self, bench: &Bench, reply: &mut Reply) -> String {
        let effects = Effects::take(reply, &bench.description.uses, Role::Primary, false);
        for cause in effects.warnings {
            eprintln!("warning: {cause}");
        }
        for cookie in effects.cookies {
            self.headers.append(header::SET_COOKIE, cookie);
        }
        if let Some(Ok(status)) = reply.head.response_status() {
            self.status = status;
        }
        if let Some(Ok((_, location))) = reply.head.redirection() {
            self.headers.insert(header::LOCATION, location);
        }
        let untitled = Head {
            title: None,
            ..reply.head.clone()
        };
        self.head = markup::head_tags(&untitled, &[], &[], NONCE) + &reply.tags.elements("0");
        self.page = reply.head.clone();
        effects.slot_attributes
    }
}

/// `None` if only a browser renders the remote.
async fn reply(
    bench: &Bench,
    scene: &Scene,
    url: &str,
    headers: &HeaderMap,
) -> Result<Option<Reply>, (StatusCode, String)> {
    if bench.runs == Runs::Browser {
        return Ok(None);
    }
    let request = Request {
        nonce: NONCE.to_owned(),
        ..scene.request.clone()
    };
    let request = request.for_page(&bench.description.uses, url, headers, &scene.language);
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

/// Without a pin, the loader would take this for a page of another server's.
fn scripts(shared: Shared) -> String {
    let shared = Shared {
        pin: Some(Default::default()),
        ..shared
    };
    markup::loader_tags(
        &PageData {
            shared,
            ..PageData::default()
        },
        SCRIPT,
        NONCE,
    )
}

/// The script keeps this up with the slot's last error.
fn failure(cause: &str) -> String {
    view! { <p class="wb-problem" role="alert" lang="en" dir="ltr" inner_html=escaped(cause)></p> }
        .to_html()
}

/// Fills the slots of the remotes that it mounts.
fn with_fallbacks(mut reply: Reply) -> Reply {
    let (mut html, mut copied) = (String::new(), 0);
    for found in markup::placeholders(&reply.html) {
        let Some(slot) = reply.slots.get(found.index) else {
            continue;
        };
        let slot = SlotMarkup {
            slot,
            attributes: found.attributes,
            release: None,
            content: Content::Failed(NESTED),
            shared: &Shared::default(),
            milliseconds: None,
        };
        html.extend([&reply.html[copied..found.range.start], &slot.to_string()]);
        copied = found.range.end;
    }
    reply.html = html + &reply.html[copied..];
    reply
}
