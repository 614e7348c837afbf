use std::sync::Arc;

use futures::StreamExt;
use http::request::Parts;
use hydration_context::SsrSharedContext;
use leptos::{
    PrefetchLazyFn, nonce::Nonce, prelude::*, reactive::computed::ScopedFuture,
    server::ServerActionError,
};
use leptos_inlay_protocol::{
    guest::Output,
    render::{Hydration, Reply, Request},
};

use super::{
    call::address_forms,
    exchange::Exchange,
    page::Page,
    seams::{
        meta::{EMPTY_HEAD, Gatherer},
        rendering::{hydration, in_order},
    },
};
use crate::{Contract, Emitter, contract::RemoteProps, json};

/// What a service's router has made of the page's request.
pub struct Routed {
    /// The request, with all that middleware has added to it.
    pub request: Parts,
    /// Provides the app's own context.
    pub provide: Box<dyn FnOnce() + Send>,
}

/// Answers a request to render.
pub async fn render<P: RemoteProps, V: IntoView + 'static>(
    component: fn(P) -> V,
    request: Request,
    routed: Option<Routed>,
) -> Output {
    match json::from_str(&request.props) {
        Ok(props) => {
            let reply = reply(component, props, request, routed).await;
            reply.map_or_else(Output::Refused, Output::Rendered)
        }
        Err(cause) => Output::WrongProps(cause.to_string()),
    }
}

/// Renders a remote in a reactive root of its own, once all its resources have loaded.
async fn reply<P: RemoteProps, V: IntoView + 'static>(
    component: fn(P) -> V,
    props: P::Contract,
    request: Request,
    routed: Option<Routed>,
) -> Result<Reply, String> {
    let http = request.http.map(http::Request::<Vec<u8>>::try_from);
    let http = http
        .transpose()
        .map_err(|error| format!("the page's request is not valid: {error}"))?;
    let (routed, provide) = routed.map(|it| (it.request, it.provide)).unzip();
    let (calls, failed_form) = (request.context.calls.clone(), request.failed_form);
    let page = Page::of_remote(P::Contract::NAME, request.store, request.context);
    page.state().must_ask = request.withholds;
    let context = Arc::new(SsrSharedContext::new());
    let owner = Owner::new_root(Some(context.clone()));

    let reply = owner.with(|| {
        ScopedFuture::new_untracked(async move {
            page.clone().provide();
            if let Some((path, error)) = &failed_form {
                provide_context(ServerActionError::new(path, error));
            }
            if !request.nonce.is_empty() {
                provide_context(Nonce::from_value(&*request.nonce));
            }
            let exchange = http.map(|http| {
                let url = http.uri().to_string();
                Exchange::provide(&url, routed.unwrap_or(http.into_parts().0))
            });
            let lazy = PrefetchLazyFn::default();
            provide_context(lazy.clone());
            let gatherer = request.head.then(Gatherer::provide);
            if let Some(provide) = provide {
                provide();
            }

            let view = component(P::new(Signal::stored(props), Emitter::default())).into_view();
            let start = if request.head { EMPTY_HEAD } else { "" };
            let mut reply = Reply {
                html: address_forms(in_order(start, view).collect().await, &calls),
                hydration: Hydration {
                    failed_form,
                    ..hydration(&context).await
                },
                ..Reply::default()
            };
            // Read last, since any resource may still have changed it.
            reply.slots = page.state().slots.drain(..).flatten().collect();
            reply.head = page.head();
            reply.lazy = lazy
                .0
                .read_value()
                .iter()
                .map(|it| it.to_string())
                .collect();
            if let Some(gatherer) = gatherer {
                let Reply { html, head, .. } = &mut reply;
                reply.tags = gatherer.finish(html, head, &request.nonce).await;
            }
            if let Some(exchange) = exchange {
                reply.headers = exchange.finish_page(&mut reply.head);
            }
            reply
        })
    });
    let reply = reply.await;
    owner.unset_with_forced_cleanup();
    Ok(reply)
}
