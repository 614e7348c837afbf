//! All that other teams see of orders.

use leptos_inlay_contract::Contract;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The signed-in user's orders.
#[derive(Contract, Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[contract(name = "orders")]
#[serde(default)]
pub struct Orders {
    /// Which page to show.
    pub page: OrdersPage,
}

/// Which page to show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum OrdersPage {
    /// The orders that they have placed.
    #[default]
    History,
    /// The form that makes an order of the basket.
    Checkout,
}
