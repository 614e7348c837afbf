//! The remote in its slot, as a shell would send it.

use axum::http::StatusCode;
use leptos::prelude::*;
use leptos_inlay_protocol::{
    guest::{Input, Output},
    markup::{self, Content, PageData, Shared, SlotMarkup},
    render::{Reply, Role, Slot},
};

use super::{Built, FRAME, escaped};
use crate::{bench::Bench, scene::Scene};

/// Why a remote inside the team's own shows its fallback.
pub(crate) const NESTED: &str =
    "a workbench has only its own remote: use a development shell to see it with others";

/// It imports the loader.
const SCRIPT: &str = "/_inlay/workbench.js";

pub(super) struct Stage {
    pub(super) status: StatusCode,
    pub(super) head: String,
    pub(super) html: String,
}

impl Stage {
    pub(super) fn framed(query: &str, width: u16) -> Self {
        let frame = view! { <iframe title="The remote" src=format!("{FRAME}?{query}") width=width></iframe> };
        Self::without_slot(StatusCode::OK, frame.to_html())
    }

    fn without_slot(status: StatusCode, html: String) -> Self {
        let head = scripts(Shared::default());
        Self { status, head, html }
    }

    pub(super) async fn render(bench: &Bench, scene: &Scene, sheet: &Built) -> Self {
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

        let reply = match bench
            .renderer
            .run(Input::Render(scene.request.clone()))
            .await
        {
            Ok(Output::Rendered(reply)) => Ok(with_fallbacks(reply)),
            Ok(Output::WrongProps(cause)) => {
                Err((StatusCode::BAD_REQUEST, format!("wrong props: {cause}")))
            }
            Ok(other) => Err((StatusCode::INTERNAL_SERVER_ERROR, format!("{other:?}"))),
            Err(cause) => Err((StatusCode::INTERNAL_SERVER_ERROR, cause)),
        };
        let (status, content, fallback) = match &reply {
            Ok(Reply {
                html, hydration, ..
            }) => {
                let content = Content::Rendered {
                    html,
                    hydration,
                    style: None,
                };
                (StatusCode::OK, content, failure(""))
            }
            Err((status, cause)) => (*status, Content::Failed(cause), failure(cause)),
        };
        let slot = Slot {
            name: bench.name().to_string(),
            version: None,
            props: Ok(scene.request.props.clone()),
            fallback,
            loading: String::new(),
            load: None,
            heard: false,
            role: Role::Optional,
        };
        let html = SlotMarkup {
            slot: &slot,
            attributes: "",
            release: Some(&release),
            content,
            shared: &Shared::default(),
            milliseconds: None,
        }
        .to_string();

        let sheet = release.sheet_tag();
        let head = sheet
            + &scripts(Shared {
                releases: vec![release.into()],
                store: scene.request.store.clone(),
                pin: None,
            });
        Self { status, head, html }
    }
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
        "",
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
