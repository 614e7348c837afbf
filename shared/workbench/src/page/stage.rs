//! The part of the page that has the remote.

use axum::http::{StatusCode, Uri, request::Parts};
use leptos::prelude::*;
use leptos_inlay_css::Sheet;
use leptos_inlay_protocol::{
    markup::{self, Content, PageData, Shared},
    render::{Head, Request, Slot},
};

use super::Built;
use crate::{
    bench::Bench,
    render::{Filled, Place, Visit, bare_slot, failure, render},
    scene::Scene,
};

/// Why a remote inside the team's own shows its fallback.
pub(crate) const NESTED: &str = "a workbench has only its own remote: set INLAY_SITE, or use a development shell, to see it with others";

/// It imports the loader.
const SCRIPT: &str = "/_inlay/workbench.js";

/// The page has a shell's policy, so that what a shell would block shows here. It guards no one, so
/// the nonce need not be secret.
pub(super) const NONCE: &str = "workbench-nonce";

pub(super) struct Stage {
    pub(super) slot: Filled,
    /// The tags for `<head>`, but for the title.
    pub(super) head: String,
}

impl Stage {
    pub(super) fn framed(bench: &Bench, scene: &Scene, page: &Uri, width: u16) -> Self {
        // Relative, since a path may start with `//`.
        let source = format!("?{}&frame", page.query().unwrap_or_default());
        let frame = view! { <iframe title="The remote" src=source width=width></iframe> };
        Self::without_slot(bench, scene, StatusCode::OK, frame.to_html())
    }

    fn without_slot(bench: &Bench, scene: &Scene, status: StatusCode, html: String) -> Self {
        Self {
            slot: Filled {
                status,
                html,
                ..Filled::default()
            },
            head: scripts(shared(bench, scene, None)),
        }
    }

    pub(super) async fn render(bench: &Bench, scene: &Scene, page: &Parts, sheet: &Built) -> Self {
        let shared = match sheet {
            Ok(sheet) => shared(bench, scene, Some(sheet)),
            Err(cause) => {
                return Self::without_slot(
                    bench,
                    scene,
                    StatusCode::INTERNAL_SERVER_ERROR,
                    failure(cause),
                );
            }
        };
        let request = Request {
            nonce: NONCE.to_owned(),
            ..scene.request.clone()
        };
        let visit = Visit {
            url: page.uri.path_and_query().map_or("/", |it| it.as_str()),
            headers: &page.headers,
            language: &scene.language,
        };
        let outcome = render(bench, request, &visit).await;
        let place = Place {
            slot: Slot {
                fallback: failure(""),
                ..Slot::primary(bench.name(), scene.request.props.clone())
            },
            attributes: "",
            release: &shared.releases[0],
            shared: &Shared::default(),
            tags_id: None,
            url: visit.url,
        };
        let slot = place.fill(bench, outcome, |slot, attributes| {
            bare_slot(slot, attributes, Content::Failed(NESTED))
        });
        let untitled = Head {
            title: None,
            ..slot.head.clone()
        };
        let head = [
            shared.releases[0].sheet_tag(),
            markup::head_tags(&untitled, &[], &[], NONCE),
            slot.tags.elements("0"),
            scripts(shared),
        ];
        Self {
            head: head.concat(),
            slot,
        }
    }
}

/// What the loader is told, in the page and in its frame alike.
fn shared(bench: &Bench, scene: &Scene, sheet: Option<&Sheet>) -> Shared {
    let mut release = bench.release(sheet);
    // The URL holds the state. Cookies ignore ports, so they would also mix with a shell's.
    for (declaration, _) in &mut release.slices {
        declaration.persist = None;
    }
    Shared {
        releases: vec![release.into()],
        store: scene.request.store.clone(),
        // Without one, the loader would take this for a page of another server's.
        pin: Some(Default::default()),
    }
}

fn scripts(shared: Shared) -> String {
    let page = PageData {
        shared,
        ..PageData::default()
    };
    markup::loader_tags(&page, SCRIPT, NONCE)
}
