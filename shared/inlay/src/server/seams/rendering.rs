//! Renders a view and collects its hydration data, as leptos_axum does inside its own handlers.
//!
//! Every spec that hydrates a resource, an error or a pending `Suspense` fails if this no longer matches.

use hydration_context::{SharedContext, SsrSharedContext};
use leptos::{prelude::*, tachys::ssr::StreamBuilder};
use leptos_inlay_protocol::render::Hydration;

use crate::version::{id_text, incomplete, write_error, write_html};

/// The view's HTML, after `start`.
pub(crate) fn in_order(start: &str, view: impl RenderHtml) -> StreamBuilder {
    let mut html = StreamBuilder::with_capacity(view.html_len(), None);
    html.push_sync(start);
    write_html(view, &mut html);
    html.finish()
}

pub(crate) async fn hydration(context: &SsrSharedContext) -> Hydration {
    let mut hydration = Hydration::default();
    for (id, data) in context.consume_buffers().await {
        hydration.resources.insert(id_text(&id), data);
    }
    for (boundary, id, error) in context.take_errors() {
        let errors = hydration.errors.entry(id_text(&boundary)).or_default();
        errors.extend(write_error(&id, error.to_string()));
    }
    hydration.incomplete = incomplete(context).await;
    hydration
}
