use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// All that other teams see of a remote: its name, its props (the type itself) and its events.
///
/// `Default` gives the example props, which a shell renders before it puts a release to use.
///
/// ```
/// use leptos_inlay_contract::Contract;
/// use schemars::JsonSchema;
/// use serde::{Deserialize, Serialize};
///
/// #[derive(Contract, Clone, Default, Serialize, Deserialize, JsonSchema)]
/// #[contract(name = "rating", event = Rated)]
/// #[serde(default)]
/// pub struct Rating {
///     pub stars: u8,
/// }
///
/// #[derive(Serialize, Deserialize, JsonSchema)]
/// pub struct Rated(pub u8);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a contract",
    note = "add `#[derive(Contract)]` and `#[contract(name = \"…\")]` to it"
)]
pub trait Contract:
    Serialize + DeserializeOwned + JsonSchema + Clone + Default + Send + Sync + 'static
{
    /// The name that the remote is published and mounted under.
    const NAME: &'static str;
    /// The version of the crate that defines the contract.
    const VERSION: &'static str;
    /// What the remote tells its host.
    type Event: Serialize + DeserializeOwned + JsonSchema + 'static;
}

/// The event type of a remote that emits none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum NoEvent {}
