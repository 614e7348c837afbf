//! What is particular to Leptos 0.9. `shared/leptos-0.9` builds this crate with it.
//!
//! `end2end/tests/remotes/leptos-versions.spec.ts` fails if it no longer matches.

use hydration_context::SerializedDataId;
use leptos::error::ErrorId;

pub(crate) fn id_text(id: &SerializedDataId) -> String {
    id.as_str().to_owned()
}

/// An error's id and message, from its entry in a reply.
#[cfg(not(feature = "ssr"))]
pub(crate) fn read_error((_, entry): (u32, String)) -> (ErrorId, String) {
    let (id, message) = entry.split_once(' ').unwrap_or_default();
    (id.into(), message.to_owned())
}

#[cfg(feature = "ssr")]
pub(crate) use server::*;

#[cfg(feature = "ssr")]
mod server {
    use futures::StreamExt;
    use hydration_context::{SharedContext, SsrSharedContext};
    use leptos::{
        prelude::RenderHtml,
        tachys::{
            ssr::StreamBuilder,
            view::{Position, RenderFlags},
        },
    };

    use super::ErrorId;

    pub(crate) fn write_html(view: impl RenderHtml, html: &mut StreamBuilder) {
        let flags = RenderFlags::HYDRATE;
        view.to_html_async_with_buf::<false>(html, &mut Position::FirstChild, flags, vec![]);
    }

    /// Has a router's `<Redirect>` redirect the page.
    pub(crate) fn provide_redirect() {
        leptos_router::components::provide_server_redirect(|url, is_permanent| {
            crate::server::redirect(url);
            if is_permanent {
                crate::set_status(301);
            }
        });
    }

    /// An error's entry in a reply. An id may be nested, as `3-0` is, and shells pass on only a
    /// number, so it goes before the message.
    pub(crate) fn write_error(id: &ErrorId, message: String) -> Option<(u32, String)> {
        Some((0, format!("{id} {message}")))
    }

    /// The `Suspense` boundaries that show their fallback. Only Leptos's script for a page lists them.
    pub(crate) async fn incomplete(context: &SsrSharedContext) -> Vec<String> {
        let script = match context.pending_data() {
            Some(mut scripts) => scripts.next().await.unwrap_or_default(),
            None => String::new(),
        };
        let list = script
            .rsplit_once("__INCOMPLETE_CHUNKS=[")
            .unwrap_or_default()
            .1;
        let quoted = list.split(']').next().unwrap_or_default().split('"');
        quoted.skip(1).step_by(2).map(str::to_owned).collect()
    }
}
