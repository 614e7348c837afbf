use serde::{Serialize, de::DeserializeOwned};

/// An event for whichever remotes listen, from one that does not know them.
///
/// It travels as a `CustomEvent` on `document`, of type `inlay:message:NAME`, with the value as its
/// `detail`. Only remotes that are mounted at the time hear it: what must last belongs in a
/// [`Slice`](trait@crate::Slice).
///
/// If it derives `JsonSchema` too, `cargo inlay publish` refuses a release that sends what a listener
/// could not read.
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
