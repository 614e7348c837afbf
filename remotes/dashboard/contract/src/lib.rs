//! All that other teams see of the dashboard.

use leptos_inlay_contract::Contract;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The admin's page. It takes no props.
#[derive(Contract, Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[contract(name = "dashboard")]
pub struct Dashboard {}
