//! What is particular to Leptos 0.8. `v0_9.rs` has the same functions.

use hydration_context::SerializedDataId;
use leptos::error::ErrorId;

pub(crate) fn id_text(id: &SerializedDataId) -> String {
    id.clone().into_inner().to_string()
}

/// An error's id and message, from its entry in a reply.
#[cfg(not(feature = "ssr"))]
pub(crate) fn read_error((id, message): (u32, String)) -> (ErrorId, String) {
    ((id as usize).into(), message)
}

#[cfg(feature = "ssr")]
pub(crate) use server::*;

#[cfg(feature = "ssr")]
mod server {
    use hydration_context::{SharedContext, SsrSharedContext};
    use leptos::{
        prelude::RenderHtml,
        tachys::{ssr::StreamBuilder, view::Position},
    };

    use super::{ErrorId, SerializedDataId};

    pub(crate) fn write_html(view: impl RenderHtml, html: &mut StreamBuilder) {
        view.to_html_async_with_buf::<false>(html, &mut Position::FirstChild, true, false, vec![]);
    }

    /// Has a router's `<Redirect>` redirect the page.
    pub(crate) fn provide_redirect() {
        leptos_router::components::provide_server_redirect(|url| crate::server::redirect(url));
    }

    /// An error's entry in a reply.
    pub(crate) fn write_error(id: &ErrorId, message: String) -> Option<(u32, String)> {
        Some((id.to_string().parse().ok()?, message))
    }

    /// The `Suspense` boundaries that show their fallback.
    pub(crate) async fn incomplete(context: &SsrSharedContext) -> Vec<String> {
        // Leptos does not list them, so ask about every id that it has given out.
        (0..context.next_id().into_inner())
            .filter(|id| context.get_incomplete_chunk(&SerializedDataId::new(*id)))
            .map(|id| id.to_string())
            .collect()
    }
}
