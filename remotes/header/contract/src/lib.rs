//! All that other teams see of the header.

use leptos_inlay_contract::Contract;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The shop's name, its navigation, the cart's count, and the theme and language controls.
#[derive(Contract, Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[contract(name = "header")]
#[serde(default)]
pub struct Header {
    /// The path of the current page, whose link is marked.
    pub path: String,
    /// Its query, with the `?`, so that signing in leads back to the same page.
    pub query: String,
}
