//! What a remote's server code can use: the same in the sandbox and in a service.
//!
//! Call these in a `#[server]` function. To log, use `leptos::logging`, `log` or `tracing`.
//!
//! ```
//! use leptos::prelude::*;
//! use leptos_inlay::server::{self, http::Request};
//!
//! #[server]
//! async fn balance() -> Result<String, ServerFnError> {
//!     // The upstream is told who asks, in a token that only it will accept.
//!     let reply = server::fetch("bank", Request::get("/balance").body("")?).await?;
//!     Ok(String::from_utf8(reply.into_body())?)
//! }
//! ```

use std::time::{Duration, SystemTime};

pub use http;
use leptos::prelude::use_context;
pub use leptos_inlay_protocol::User;

use super::{host, page::Page};

/// Why [`fetch`] has no response.
#[derive(Clone, Debug)]
pub struct FetchError(String);

impl std::fmt::Display for FetchError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for FetchError {}

/// The signed-in user, from the shell's session and never from the browser.
///
/// ```
/// # use leptos::prelude::*;
/// use leptos_inlay::server;
///
/// #[server]
/// async fn open_invoices() -> Result<(), ServerFnError> {
///     let user = server::user().ok_or_else(|| ServerFnError::new("sign in first"))?;
///     let billing = server::setting("billing_url").ok_or_else(|| ServerFnError::new("billing is off"))?;
///     let page = if user.roles.iter().any(|role| role == "accountant") { "all" } else { "mine" };
///     server::redirect(format!("{billing}/invoices/{page}"));
///     Ok(())
/// }
/// ```
pub fn user() -> Option<User> {
    use_context::<Page>()?.state().user()
}

/// A value that the operator has put under `[remotes.NAME.settings]`.
///
/// See [`user`] for an example.
pub fn setting(key: &str) -> Option<String> {
    let page = use_context::<Page>()?;
    let value = page.state().context.settings.get(key).cloned();
    if value.is_none() {
        host::note_missing_setting();
    }
    value
}

/// Sends a request to an upstream that the operator has named for this remote.
///
/// The request's URI is a path below the upstream's URL. Redirects are returned, not followed.
/// If someone has signed in, and the request has no `Authorization`, it gets a token for them.
pub fn fetch(
    upstream: &str,
    request: http::Request<impl Into<Vec<u8>>>,
) -> impl Future<Output = Result<http::Response<Vec<u8>>, FetchError>> + Send + 'static {
    let sent = host::fetch(upstream.to_owned(), request.into());
    async move {
        let response = sent.await.map_err(FetchError)?;
        response
            .try_into()
            .map_err(|error: http::Error| FetchError(error.to_string()))
    }
}

/// Sends the browser to `url`, with or without JavaScript: once this server function has succeeded,
/// or in place of the page that the [primary](crate::Role::Primary) remote is being rendered for.
///
/// See [`user`] for an example.
pub fn redirect(url: impl Into<String>) {
    if let Some(page) = use_context::<Page>() {
        page.state().head.redirect = Some(url.into());
    }
}

/// The time. `SystemTime::now` panics in the sandbox.
///
/// See [`sleep`] for an example.
pub fn now() -> SystemTime {
    host::now()
}

/// Bytes from the system's secure generator.
///
/// See [`sleep`] for an example.
pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    host::fill(&mut bytes);
    bytes
}

/// Waits. The time counts towards the deadline.
///
/// ```
/// # use std::time::Duration;
/// use leptos_inlay::server;
///
/// # futures::executor::block_on(async {
/// let started = server::now();
/// let [jitter] = server::random::<1>();
/// server::sleep(Duration::from_millis(20 + u64::from(jitter % 20))).await;
/// assert!(server::now() > started);
/// # });
/// ```
pub async fn sleep(duration: Duration) {
    host::sleep(duration).await;
}
