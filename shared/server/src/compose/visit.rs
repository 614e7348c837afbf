//! What a request's [`Document`](crate::Document) and the middleware tell each other.

use std::sync::{Arc, OnceLock};

use leptos_inlay::__private::Page;
use leptos_inlay_registry::layout::CacheControl;

use crate::site::{Live, View};

/// Who changes the page when a link is followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Navigation {
    /// The loader asks the server for the next page, and swaps only what differs.
    #[default]
    Loader,
    /// The shell hydrates, and so owns its DOM. Its router follows links; if it has none, pages load.
    Shell,
}

/// What a page's layouts add to its head and its headers.
pub(super) struct Extras {
    pub(super) cache_control: Option<CacheControl>,
    pub(super) sheets: Vec<String>,
    pub(super) scripts: Vec<String>,
}

impl Extras {
    pub(super) const NONE: Self = Self {
        cache_control: None,
        sheets: Vec::new(),
        scripts: Vec::new(),
    };
}

/// It travels as an extension of the request.
pub(super) struct Visit {
    pub(super) live: Arc<Live>,
    pub(super) page: Page,
    pub(super) view: View,
    /// Set if the response is a page: who navigates, and its nonce.
    pub(super) document: OnceLock<(Navigation, String)>,
    /// Set if the page is a layout.
    pub(super) layout: OnceLock<Extras>,
}
