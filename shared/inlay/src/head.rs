//! What a remote would have the page say.

use crate::platform::head;

/// Sets the page's title, from the shell or the [primary](crate::Role::Primary) remote.
///
/// See [`set_status`] for an example.
pub fn set_title(title: impl Into<String>) {
    head::set_title(title.into());
}

/// Sets a `<meta>` tag, from the shell or the [primary](crate::Role::Primary) remote.
///
/// A name with a colon, such as `og:title`, is written as a `property`.
/// See [`set_status`] for an example.
pub fn set_meta(name: impl Into<String>, content: impl Into<String>) {
    head::set_meta(name.into(), content.into());
}

/// Sets the page's HTTP status, from the shell or the [primary](crate::Role::Primary) remote.
///
/// It must be from 200 to 203, or from 400 to 599.
///
/// ```
/// # use leptos::prelude::*;
/// use leptos_inlay::{set_meta, set_status, set_title};
///
/// #[component]
/// fn NotFound() -> impl IntoView {
///     set_status(404);
///     set_title("No such product");
///     set_meta("robots", "noindex");
///     view! { <h1>"No such product"</h1> }
/// }
/// ```
pub fn set_status(status: u16) {
    head::set_status(status);
}
