use std::sync::Arc;

use futures::StreamExt;
use hydration_context::{SerializedDataId, SharedContext, SsrSharedContext};
use leptos::{prelude::*, reactive::computed::ScopedFuture};
use leptos_inlay_protocol::render::{Hydration, Reply, Request};

use super::page::Page;
use crate::{Contract, Emitter, JsonError, contract::RemoteProps, json};

/// Renders a remote in a reactive root of its own, once all its resources have loaded.
pub async fn render<P: RemoteProps, V: IntoView + 'static>(
    component: fn(P) -> V,
    request: Request,
) -> Result<Reply, JsonError> {
    let props: P::Contract = json::from_str(request.props.get())?;
    let page = Page::of_remote(P::Contract::NAME, request.store);
    let context = Arc::new(SsrSharedContext::new());
    let owner = Owner::new_root(Some(context.clone()));

    let reply = owner.with(|| {
        ScopedFuture::new_untracked(async move {
            page.clone().provide();
            let view = component(P::new(Signal::stored(props), Emitter::default())).into_view();
            let html = view.to_html_stream_in_order().collect().await;
            let hydration = hydration(&context).await;
            let slots = page.state().slots.drain(..).flatten().collect();
            Reply {
                html,
                head: page.head(),
                hydration,
                slots,
            }
        })
    });
    let reply = reply.await;
    owner.unset_with_forced_cleanup();
    Ok(reply)
}

async fn hydration(context: &SsrSharedContext) -> Hydration {
    let mut hydration = Hydration::default();
    for (id, data) in context.consume_buffers().await {
        hydration
            .resources
            .insert(id.into_inner().to_string(), data);
    }
    // Leptos does not list them, so ask about every id that it has given out.
    hydration.incomplete = (0..context.next_id().into_inner())
        .filter(|id| context.get_incomplete_chunk(&SerializedDataId::new(*id)))
        .map(|id| id.to_string())
        .collect();
    for (boundary, id, error) in context.take_errors() {
        let errors = hydration
            .errors
            .entry(boundary.into_inner().to_string())
            .or_default();
        errors.extend(
            id.to_string()
                .parse()
                .ok()
                .map(|id| (id, error.to_string())),
        );
    }
    hydration
}
