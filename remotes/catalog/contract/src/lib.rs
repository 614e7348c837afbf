//! All that other teams see of the catalog.

use leptos_inlay_contract::Contract;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The shop's products: a grid with a filter, or one product's page.
#[derive(Contract, Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[contract(name = "catalog", event = CatalogEvent)]
#[serde(default)]
pub struct Catalog {
    /// The id of the product to show in place of the grid.
    pub product: Option<String>,
    /// The grid's filter.
    pub query: String,
    /// Whether each edit of the filter goes into the address as `q`, for the host to pass back.
    pub in_address: bool,
    /// The collection that the grid is limited to, such as `mugs`. An unknown one is not found.
    pub collection: Option<String>,
}

/// What the catalog tells its host.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CatalogEvent {
    /// The visitor put a product in the basket.
    Added {
        /// The product's id.
        product: String,
    },
}
