//! The server functions. Their endpoints are fixed, so the service may be built in any folder.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use shop::Line;

pub(crate) const MAX_ADDRESS: usize = 200;

// The refusals that the form has words for.
pub(crate) const CART_CHANGED: &str = "the basket has changed since the form was shown";
pub(crate) const ALREADY_PLACED: &str = "this form has already ordered something else";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Order {
    pub(crate) number: i64,
    /// In UTC, such as `2027-01-31`.
    pub(crate) day: String,
    /// Such as `2027-01-31T23:59:00Z`.
    pub(crate) placed: String,
    pub(crate) address: String,
    pub(crate) lines: Vec<Line>,
    /// Whether it was placed within the last ten minutes.
    pub(crate) is_new: bool,
}

/// The products and quantities of `lines`, such as `1x2,7x1`.
pub(crate) fn summary(lines: &[Line]) -> String {
    let part = |line: &Line| {
        format!(
            "{}x{}",
            line.product,
            line.quantity.clamp(1, shop::MAX_QUANTITY)
        )
    };
    Vec::from_iter(lines.iter().map(part)).join(",")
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

/// Makes an order of the basket, and empties it. `shown` is the [`summary`] of what the form listed.
///
/// A reply can be lost, so the same form may come again. That corrects its order's address.
#[server(endpoint = "place")]
pub(crate) async fn place_order(
    key: String,
    address: String,
    shown: Option<String>,
) -> Result<(), ServerFnError> {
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

    let in_basket = summary(&lines);
    let was_shown = |lines: &[Line]| shown.as_ref().is_none_or(|shown| *shown == summary(lines));
    let ordered = crate::database::with(|database| {
        let lines = match database.lines(&user.id, &key)? {
            Some(placed) if was_shown(&placed) => placed,
            Some(_) => return Err(ServerFnError::new(ALREADY_PLACED)),
            None if !was_shown(&lines) => return Err(ServerFnError::new(CART_CHANGED)),
            None if lines.is_empty() => return Err(ServerFnError::new("the basket is empty")),
            None => lines,
        };
        database.save(&user.id, &key, address, &lines)?;
        Ok(summary(&lines))
    })?;
    // By the time a form comes again, the visitor may have filled a new basket.
    if ordered == in_basket {
        basket.set(Vec::new());
    }
    server::redirect(href("/orders"));
    Ok(())
}
