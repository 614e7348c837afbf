//! The workbench for orders: run `cargo leptos watch` in this crate.

use leptos_inlay_workbench::{Story, workbench};
use orders_contract::{Orders, OrdersPage};
use shop::{Basket, STOCK};

fn main() -> std::process::ExitCode {
    orders::database::open(":memory:").expect("a database in memory needs no file");
    let checkout = || Orders {
        page: OrdersPage::Checkout,
    };
    let lines = STOCK[..2].iter().map(|item| item.line(2)).collect();
    workbench!(orders::OrdersView)
        .stories([
            Story::new("Checkout", checkout()).slice(Basket { lines }),
            Story::new("Checkout with nothing", checkout()),
        ])
        .user("customer", &[])
        .theme("../../style/theme.css")
        .languages(["en", "fr", "ar"])
        .run()
}
