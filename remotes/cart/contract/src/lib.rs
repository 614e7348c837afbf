//! All that other teams see of the cart.

use leptos_inlay_contract::Contract;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The basket's lines, quantities and total.
#[derive(Contract, Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[contract(name = "cart", event = CartEvent)]
#[serde(default)]
pub struct Cart {
    /// How much of the cart to show.
    pub layout: CartLayout,
}

/// How much of the cart to show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CartLayout {
    /// A narrow list, for the side of another page.
    #[default]
    Summary,
    /// A page of its own, where quantities can be changed.
    Full,
}

/// What the cart tells its host.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CartEvent {
    /// The visitor took a product out of the basket.
    Removed {
        /// The product's id.
        product: String,
    },
}
