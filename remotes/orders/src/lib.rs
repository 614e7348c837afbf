//! The orders team's remote. It is deployed as a service, since it has a database.

mod api;
mod checkout;
#[cfg(not(target_arch = "wasm32"))]
pub mod database;
#[cfg(all(feature = "ssr", not(target_arch = "wasm32")))]
mod export;
mod history;
mod lines;
mod words;

use leptos::{either::Either, prelude::*};
use leptos_inlay::remote;
use orders_contract::{Orders, OrdersPage};

use crate::{checkout::Checkout, history::History};

/// Checkout, and the orders that it has made.
///
/// Theme variables: `--inlay-color-{surface,fill,muted,line,control,accent,on-accent}`,
/// `--inlay-font-heading` and `--inlay-radius-{card,control}`.
#[remote]
pub fn OrdersView(props: Signal<Orders>) -> impl IntoView {
    let page = Memo::new(move |_| props.read().page);
    move || match page.get() {
        OrdersPage::History => Either::Left(view! { <History /> }),
        OrdersPage::Checkout => Either::Right(view! { <Checkout /> }),
    }
}
