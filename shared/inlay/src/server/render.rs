use std::sync::Arc;

use futures::StreamExt;
use hydration_context::{SerializedDataId, SharedContext, SsrSharedContext};
use leptos::{prelude::*, reactive::computed::ScopedFuture, server::ServerActionError};
use leptos_inlay_protocol::{
    guest::{Input, Output},
    render::{Hydration, Reply, Request},
};

use super::{
    call::{address_forms, call},
    describe::describe,
    page::Page,
};
use crate::{Contract, Emitter, JsonError, contract::RemoteProps, json};

/// Does what a shell asks of a remote, be that in the sandbox or in a service.
pub async fn answer<P: RemoteProps, V: IntoView + 'static>(
    component: fn(P) -> V,
    input: Input,
) -> Output {
    let output = match input {
        Input::Describe => describe::<P::Contract>().map(|found| Output::Described(found.into())),
        Input::Render(request) => Ok(match render(component, request).await {
            Ok(reply) => Output::Rendered(reply),
            Err(cause) => Output::WrongProps(cause.to_string()),
        }),
        Input::Call(asked) => call(P::Contract::NAME, asked).await.map(Output::Called),
        Input::Answer(..) => Err("it has asked nothing".to_owned()),
    };
    output.unwrap_or_else(Output::Refused)
}

/// Renders a remote in a reactive root of its own, once all its resources have loaded.
pub(super) async fn render<P: RemoteProps, V: IntoView + 'static>(
    component: fn(P) -> V,
    request: Request,
) -> Result<Reply, JsonError> {
    let props: P::Contract = json::from_str(&request.props)?;
    let (calls, failed_form) = (request.context.calls.clone(), request.failed_form);
    let page = Page::of_remote(P::Contract::NAME, request.store, request.context);
    let context = Arc::new(SsrSharedContext::new());
    let owner = Owner::new_root(Some(context.clone()));

    let reply = owner.with(|| {
        ScopedFuture::new_untracked(async move {
            page.clone().provide();
            if let Some((path, error)) = &failed_form {
                provide_context(ServerActionError::new(path, error));
            }
            let view = component(P::new(Signal::stored(props), Emitter::default())).into_view();
            let html = address_forms(view.to_html_stream_in_order().collect().await, &calls);
            let hydration = Hydration {
                failed_form,
                ..hydration(&context).await
            };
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
