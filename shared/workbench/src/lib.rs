//! A team's own server for its remote, which `cargo leptos watch` builds and runs.
//!
//! It shows the remote alone, with [stories](Story) and controls, and renders it for a development
//! shell. With `INLAY_SITE` set to a deployed site's URL, it serves that site instead, with this remote
//! in place of the published one. It is part of the crate's binary, so none of it enters a release.
//!
//! ```no_run
//! # use leptos::prelude::*;
//! # use leptos_inlay::{Contract, remote};
//! # #[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
//! # #[contract(name = "rating")]
//! # pub struct Rating { stars: u8 }
//! # #[remote]
//! # pub fn RatingView(props: Signal<Rating>) -> impl IntoView { move || props.read().stars }
//! use leptos_inlay_workbench::{Story, workbench};
//!
//! fn main() -> std::process::ExitCode {
//!     workbench!(RatingView)
//!         .stories([Story::new("Five stars", Rating { stars: 5 })])
//!         .run()
//! }
//! ```

#![warn(missing_docs)]

mod bench;
mod calls;
mod deployed;
mod freshness;
mod page;
mod render;
mod routes;
mod scene;
mod site;
mod styles;

use std::{
    path::PathBuf,
    process::{self, ExitCode},
    thread,
};

use axum::Router;
use leptos::IntoView;
use leptos_inlay::{
    __private::{Declared, RemoteProps},
    Contract,
};
use leptos_inlay_protocol::{
    User,
    render::{Context, Upstream},
};
use leptos_inlay_service::__private::{Renderer, prepare};

#[doc(hidden)]
pub use bench::Crate;
pub use leptos_inlay::testing::Story;
/// Kept for services that were written against this crate.
#[doc(no_inline)]
pub use leptos_inlay_service::serve;

/// Makes the [`Workbench`] of a `#[remote]` component. Call it in the remote's own package.
#[macro_export]
macro_rules! workbench {
    ($component:expr) => {
        $crate::Workbench::__new(
            $component,
            $crate::Crate {
                folder: ::core::env!("CARGO_MANIFEST_DIR"),
                out_dir: ::core::option_env!("OUT_DIR"),
                name: ::core::env!("CARGO_PKG_NAME"),
                version: ::core::env!("CARGO_PKG_VERSION"),
            },
        )
    };
}

/// The workbench of the remote whose contract is `C`. [`workbench!`] makes it.
///
/// ```no_run
/// # use leptos::prelude::*;
/// # use leptos_inlay::{Contract, remote};
/// # use leptos_inlay_workbench::workbench;
/// # #[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
/// # #[contract(name = "catalog")]
/// # pub struct Catalog { page: u8 }
/// # #[remote]
/// # pub fn CatalogView(props: Signal<Catalog>) -> impl IntoView { move || props.read().page }
/// fn main() -> std::process::ExitCode {
///     workbench!(CatalogView)
///         .theme("../../style/theme.css")
///         .languages(["en", "fr"])
///         .user("ada", &["admin"])
///         .setting("currency", "EUR")
///         .upstream("warehouse", "http://127.0.0.1:8080/api")
///         .run()
/// }
/// ```
#[must_use = "call `run`"]
pub struct Workbench<C> {
    renderer: Renderer,
    source: Crate,
    declared: Result<Declared, String>,
    stories: Vec<Story<C>>,
    theme: Option<PathBuf>,
    vendors: Vec<(String, PathBuf)>,
    languages: Vec<String>,
    context: Context,
}

impl<C: Contract> Workbench<C> {
    #[doc(hidden)]
    pub fn __new<P: RemoteProps<Contract = C>, V: IntoView + 'static>(
        component: fn(P) -> V,
        source: Crate,
    ) -> Self {
        prepare();
        Self {
            renderer: Renderer::new(component),
            source,
            declared: Declared::of::<P>(),
            stories: Vec::new(),
            theme: None,
            vendors: Vec::new(),
            languages: vec!["en".to_owned()],
            context: Context::default(),
        }
    }

    /// Adds stories. The front page, with the default props, is always there.
    pub fn stories(mut self, stories: impl IntoIterator<Item = Story<C>>) -> Self {
        self.stories.extend(stories);
        self
    }

    /// Uses the site's theme, in place of the built-in `--inlay-*` variables.
    ///
    /// The path is relative to the crate's folder.
    pub fn theme(mut self, stylesheet: impl Into<PathBuf>) -> Self {
        self.theme = Some(stylesheet.into());
        self
    }

    /// Serves this ES module as the shared library `name`, as the platform's list will.
    ///
    /// The path is relative to the crate's folder.
    pub fn vendor(mut self, name: &str, module: impl Into<PathBuf>) -> Self {
        self.vendors.push((name.to_owned(), module.into()));
        self
    }

    /// Sets the tags that the language switch offers. The first is the default.
    pub fn languages(mut self, tags: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.languages = tags.into_iter().map(Into::into).collect();
        self
    }

    /// Signs a user in, in every story. Their name is also their id.
    pub fn user(mut self, name: &str, roles: &[&str]) -> Self {
        self.context.user = Some(User::new(name, name, roles));
        self
    }

    /// Gives `server::setting` a value.
    pub fn setting(mut self, key: &str, value: &str) -> Self {
        self.context
            .settings
            .insert(key.to_owned(), value.to_owned());
        self
    }

    /// Lets `server::fetch` reach `url` under this name. Requests carry no token.
    pub fn upstream(mut self, name: &str, url: &str) -> Self {
        self.context.upstreams.insert(
            name.to_owned(),
            Upstream {
                url: url.to_owned(),
                token: None,
                traceparent: None,
                tracestate: None,
            },
        );
        self
    }

    /// Serves at `LEPTOS_SITE_ADDR`, with the bundle that cargo-leptos built.
    pub fn run(self) -> ExitCode {
        // On a thread of its own, so that an app's async `main` can call this too.
        let serve = || bench::Bench::new(self).and_then(routes::serve);
        match thread::scope(|scope| scope.spawn(serve).join()) {
            Ok(Ok(())) => return ExitCode::SUCCESS,
            Ok(Err(cause)) => eprintln!("error: {cause}"),
            Err(_) => {}
        }
        ExitCode::FAILURE
    }

    /// The router to serve in place of `app`, for a service that has one of its own. Each render and each
    /// call passes through `app`, as under `leptos_inlay_service::Service::attach`.
    ///
    /// If the workbench cannot start, this says why and ends the process.
    pub fn attach(mut self, app: Router) -> Router {
        self.renderer = self.renderer.behind(app);
        let router = bench::Bench::new(self).and_then(|mut bench| {
            bench.description.has_router = true;
            routes::router(bench)
        });
        router.unwrap_or_else(|cause| {
            eprintln!("error: {cause}");
            process::exit(1)
        })
    }
}
