use footer_contract::Footer;
use header_contract::Header;
use leptos::prelude::*;
use leptos_inlay::{Remote, href};
use leptos_inlay_axum::Document;

use crate::words::words;

/// It is inline, so that browsers do not ask for `/favicon.ico`.
const ICON: &str = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24'%3E\
    %3Cpath fill='%23c8643c' fill-rule='evenodd' \
    d='M12 0l12 12-12 12L0 12zM7 7v10h10V7zm5 2l3 3-3 3-3-3z'/%3E%3C/svg%3E";

/// What every page has around its content.
#[component]
pub(crate) fn Frame(
    /// The page's path, for the header and the footer to mark their links.
    path: String,
    /// Its query, with the `?`.
    query: String,
    children: Children,
) -> impl IntoView {
    let footer = Footer { path: path.clone() };
    view! {
        <Document title=shop::NAME head=|| view! { <link rel="icon" href=ICON /> }>
            <a class="skip" href="#content">{words().skip}</a>
            <Remote props=Header { path, query } fallback=PlainHeader />
            <main id="content">{children()}</main>
            <footer>
                <Remote props=footer />
            </footer>
        </Document>
    }
}

/// Keeps the shop usable when the header has failed.
#[component]
fn PlainHeader() -> impl IntoView {
    view! {
        <header class="plain-header">
            <a href=href("/")>{shop::NAME}</a>
            <a href=href("/cart")>{words().cart}</a>
        </header>
    }
}
