//! What a remote in the sandbox does with its host's first input.

use axum_core::body::Body;
use futures::{TryStreamExt, stream};
use leptos::IntoView;
use leptos_inlay_protocol::{
    call::Call,
    guest::{Answer, HostCall, Input, Output},
};

use super::{
    call::{call, server_function},
    describe::describe,
    host::host_call,
    render::render,
};
use crate::{Contract, contract::RemoteProps};

/// The most of a response that is given to the host at once.
const PIECE_BYTES: usize = 64 << 10;

pub(super) async fn answer<P: RemoteProps, V: IntoView + 'static>(
    component: fn(P) -> V,
    input: Input,
) -> Output {
    let output = match input {
        Input::Describe => describe::<P::Contract>().map(|found| Output::Described(found.into())),
        Input::Render(request) => Ok(render(component, request, None).await),
        Input::Call(asked) => answer_call(P::Contract::NAME, asked).await,
        Input::Answer(..) => Err("it has asked nothing".to_owned()),
    };
    output.unwrap_or_else(Output::Refused)
}

async fn answer_call(remote: &'static str, mut asked: Call) -> Result<Output, String> {
    let streams = asked.streams;
    let body = match streams {
        true => Body::from_stream(stream::try_unfold((), |()| read())),
        false => std::mem::take(&mut asked.request.body).into(),
    };
    let handle = |request| server_function(request, || {});
    let (mut called, body) = call(remote, asked, body, Default::default(), handle).await?;
    let mut pieces = body
        .into_data_stream()
        .map_err(|error| format!("its response broke off: {error}"));
    if !streams {
        while let Some(piece) = pieces.try_next().await? {
            called.response.body.extend_from_slice(&piece);
        }
        return Ok(Output::Called(called));
    }
    host_call(HostCall::Respond(called)).await;
    while let Some(piece) = pieces.try_next().await? {
        for part in piece.chunks(PIECE_BYTES) {
            host_call(HostCall::Write(part.to_vec())).await;
        }
    }
    Ok(Output::Ended)
}

async fn read() -> Result<Option<(Vec<u8>, ())>, String> {
    match host_call(HostCall::Read).await {
        Answer::Read(piece) => Ok(piece?.map(|piece| (piece, ()))),
        _ => Err("the host answered another call".to_owned()),
    }
}
