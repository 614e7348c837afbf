use std::hint::black_box;

use leptos::logging::error;

use crate::{Message, json, platform};

/// Sends a message to every listener on the page. On the server it does nothing.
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
