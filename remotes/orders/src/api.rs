//! The server functions. Their endpoints are fixed, so the service may be built in any folder.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use shop::Line;

pub(crate) const MAX_ADDRESS: usize = 200;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Order {
    pub(crate) number: i64,
    /// Such as `2027-01-31`.
    pub(crate) day: String,
    pub(crate) address: String,
    pub(crate) lines: Vec<Line>,
    /// Whether it was placed within the last minute.
    pub(crate) is_new: bool,
}

/// The signed-in user's orders, the newest first.
#[server(endpoint = "orders")]
pub(crate) async fn my_orders() -> Result<Vec<Order>, ServerFnError> {
    match leptos_inlay::server::user() {
        Some(user) => crate::database::with(|database| database.orders(&user.id)),
        None => Ok(Vec::new()),
    }
}

/// Names one checkout, so that its form makes one order however often it is sent.
#[server(endpoint = "key")]
pub(crate) async fn checkout_key() -> Result<String, ServerFnError> {
    Ok(format!(
        "{:x}",
        u128::from_le_bytes(leptos_inlay::server::random())
    ))
}

/// Makes an order of the basket, and empties it.
#[server(endpoint = "place")]
pub(crate) async fn place_order(key: String, address: String) -> Result<(), ServerFnError> {
    use leptos_inlay::{href, server, use_slice};

    let user = server::user().ok_or(ServerFnError::new("sign in first"))?;
    let address = address.trim();
    if address.is_empty() || address.chars().count() > MAX_ADDRESS || !(1..=32).contains(&key.len())
    {
        return Err(ServerFnError::new(format!(
            "give an address of up to {MAX_ADDRESS} characters"
        )));
    }
    // The basket is a cookie, so only its products and quantities are believed.
    let basket = use_slice::<shop::Basket>().lines();
    let priced = |line: &Line| {
        Some(shop::Item::find(&line.product)?.line(line.quantity.clamp(1, shop::MAX_QUANTITY)))
    };
    let lines: Option<Vec<Line>> = basket.read_untracked().iter().map(priced).collect();
    let lines = lines.ok_or(ServerFnError::new(
        "the basket has a product that is not for sale",
    ))?;

    crate::database::with(|database| {
        if database.has(&user.id, &key)? {
            return Ok(());
        }
        if lines.is_empty() {
            return Err(ServerFnError::new("the basket is empty"));
        }
        database.add(&user.id, &key, address, &lines)?;
        basket.set(Vec::new());
        Ok(())
    })?;
    server::redirect(href("/orders"));
    Ok(())
}
