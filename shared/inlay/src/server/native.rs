//! What the sandbox's host does for a guest, done directly: in a service, a plain app or a test.

use std::time::{Duration, SystemTime};

use leptos::prelude::use_context;
use leptos_inlay_protocol::{
    call::{Request, Response},
    guest::Question,
};

use super::{page::Page, upstream};

pub(super) fn fetch(
    name: String,
    request: Request,
) -> impl Future<Output = Result<Response, String>> + Send {
    let page = use_context::<Page>();
    let found = page.and_then(|page| page.state().context.upstreams.get(&name).cloned());
    async move { upstream::send(&name, found, request).await }
}

pub(super) fn log(level: log::Level, text: &str) {
    eprintln!("{level} {}", text.replace('\n', "\\n"));
}

/// Only the sandbox's host withholds anything.
pub(super) fn ask<T>(_: &Question) -> Option<T> {
    None
}

pub(super) fn note_missing_setting() {}

pub(super) fn now() -> SystemTime {
    SystemTime::now()
}

pub(super) fn fill(bytes: &mut [u8]) {
    getrandom::fill(bytes).expect("the system has a random generator");
}

pub(super) async fn sleep(duration: Duration) {
    futures_timer::Delay::new(duration).await;
}
