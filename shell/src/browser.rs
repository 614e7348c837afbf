//! cargo-leptos insists on a browser half. This shell has none, and no page loads this one.
