use std::hint::black_box;

use leptos::logging::error;
use serde::{Serialize, de::DeserializeOwned};

use crate::{json, platform};

/// An event for whichever remotes listen, from one that does not know them.
///
/// It travels as a `CustomEvent` on `document`, of type `inlay:message:NAME`, with the value as its
/// `detail`. Only remotes that are mounted at the time hear it: what must last belongs in a
/// [`Slice`](trait@crate::Slice).
///
/// If it derives `JsonSchema` too, `cargo inlay publish` refuses a release that sends what a listener
/// could not read.
///
/// ```
/// use leptos_inlay::{Message, broadcast, on_message};
///
/// #[derive(Message, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
/// #[message(name = "order-placed")]
/// struct OrderPlaced {
///     number: u64,
/// }
///
/// // In one remote's component:
/// on_message(|OrderPlaced { number }| leptos::logging::log!("order {number}"));
/// // In another's event handler:
/// broadcast(&OrderPlaced { number: 7 });
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a message",
    note = "add `#[derive(Message)]` and `#[message(name = \"…\")]` to it"
)]
pub trait Message: Serialize + DeserializeOwned + 'static {
    /// The name that it is sent under.
    const NAME: &'static str;

    /// `cargo inlay` looks for these in a bundle, to learn whether it sends and whether it listens.
    #[doc(hidden)]
    const MARKS: [&'static str; 2] = [""; 2];
}

/// Sends a message to every listener on the page. On the server it does nothing.
pub fn broadcast<M: Message>(message: &M) {
    black_box(const { M::MARKS[0] });
    match json::to_string(message) {
        Ok(json) => platform::broadcast(M::NAME, &json),
        Err(cause) => error!("inlay: cannot send the message `{}`: {cause}", M::NAME),
    }
}

/// Calls `handler` with each message of its type, until the current component is unmounted.
pub fn on_message<M: Message>(handler: impl Fn(M) + 'static) {
    black_box(const { M::MARKS[1] });
    platform::on_message(
        M::NAME,
        Box::new(move |text| json::from_str(text).map(&handler)),
    );
}
