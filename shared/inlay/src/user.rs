use schemars::JsonSchema;
use serde::Serialize;

use crate::{Slice, use_slice};

/// Who has signed in, for views to show. Server code asks `server::user()`, which also has the id.
#[derive(Slice, Clone, Debug, Default, Serialize, JsonSchema)]
#[slice(name = "user", writers = [])]
#[non_exhaustive]
pub struct CurrentUser {
    /// What to call them. An anonymous visitor has no name.
    pub name: Option<String>,
    /// What they may do.
    pub roles: Vec<String>,
}

/// The signed-in user. It is right from the server's first byte, and no remote can write it.
///
/// ```
/// # use leptos::prelude::*;
/// #[component]
/// fn Account() -> impl IntoView {
///     let user = leptos_inlay::use_user();
///     move || user.name().get().unwrap_or_else(|| "Guest".to_owned())
/// }
/// ```
pub fn use_user() -> CurrentUserStore {
    use_slice::<CurrentUser>()
}
