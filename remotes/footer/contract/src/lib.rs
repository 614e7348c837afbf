//! All that other teams see of the footer.

use leptos_inlay_contract::Contract;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The end of every page.
#[derive(Contract, Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[contract(name = "footer")]
#[serde(default)]
pub struct Footer {
    /// The page's path, so that the link to it is marked.
    pub path: String,
}
