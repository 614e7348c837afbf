//! A site, and enough of a browser to visit it.

use std::{
    collections::BTreeMap,
    path::PathBuf,
    process::{Child, Command, Stdio},
};

use axum::{
    Extension, Json, Router,
    body::{Body, to_bytes},
    http::{HeaderMap, Request, Response, header, request::Builder},
    routing::get,
};
use leptos_inlay_auth::{Auth, Error, SignIn, Site, accounts};
use leptos_inlay_protocol::User;
use serde::de::DeserializeOwned;
use tempfile::TempDir;
use tower::ServiceExt;
use tower_sessions::cookie::Cookie;
use url::form_urlencoded::Serializer;

pub(crate) const SESSION: &str = "inlay-session";
pub(crate) const DEVICE: &str = "inlay-device";
pub(crate) const PASSWORD: &str = "correct horse & é";
pub(crate) const ACCOUNTS: &str = "accounts = 'accounts.toml'\n";

/// What a shell is started from. Each [`start`](Self::start) is a replica, or a restart.
pub(crate) struct Setup {
    pub(crate) folder: TempDir,
    pub(crate) settings: String,
    pub(crate) site: Site,
}

impl Setup {
    pub(crate) fn new(settings: &str) -> Self {
        let site = Site {
            secret: "a secret for tests, of some length".into(),
            fallback_secret: None,
            public_url: None,
            base_path: String::new(),
        };
        Self {
            folder: TempDir::new().unwrap(),
            settings: settings.into(),
            site,
        }
    }

    /// With the account `ada`, an admin.
    pub(crate) fn with_ada(more_settings: &str) -> Self {
        let setup = Self::new(&format!("{ACCOUNTS}{more_settings}"));
        accounts::add(&setup.accounts(), "ada", PASSWORD, &["admin".into()]).unwrap();
        setup
    }

    pub(crate) fn accounts(&self) -> PathBuf {
        self.folder.path().join("accounts.toml")
    }

    pub(crate) fn session_files(&self) -> Vec<PathBuf> {
        let entries = self.folder.path().join(".inlay/sessions").read_dir();
        entries
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect()
    }

    pub(crate) async fn auth(&self) -> Result<Auth, Error> {
        let mut settings: SignIn = toml::from_str(&self.settings).unwrap();
        settings.relative_to(self.folder.path());
        Auth::start(&settings, self.site.clone()).await
    }

    pub(crate) async fn start(&self) -> Router {
        let auth = self.auth().await.unwrap();
        let me = async |user: Option<Extension<User>>| Json(user.map(|user| user.0));
        let host = Router::new().route("/_inlay/sign-in", get("the form"));
        auth.wrap(host.fallback(me).merge(auth.routes()))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Browser {
    pub(crate) cookies: BTreeMap<String, String>,
}

impl Browser {
    pub(crate) fn cookie_header(&self) -> String {
        let pairs = self
            .cookies
            .iter()
            .map(|(name, value)| format!("{name}={value}"));
        Vec::from_iter(pairs).join("; ")
    }

    pub(crate) fn keep_cookies(&mut self, response: &HeaderMap) {
        for cookie in set_cookies(response) {
            match cookie.value() {
                "" => self.cookies.remove(cookie.name()),
                value => self.cookies.insert(cookie.name().into(), value.into()),
            };
        }
    }

    pub(crate) async fn send(
        &mut self,
        site: &Router,
        head: Builder,
        body: String,
    ) -> Response<Body> {
        let request = head.header(header::COOKIE, self.cookie_header().as_bytes());
        let response = site
            .clone()
            .oneshot(request.body(body).unwrap())
            .await
            .unwrap();
        self.keep_cookies(response.headers());
        response
    }

    pub(crate) async fn get(&mut self, site: &Router, path: &str) -> Response<Body> {
        self.send(site, Request::get(path), String::new()).await
    }

    pub(crate) async fn sign_in(
        &mut self,
        site: &Router,
        name: &str,
        password: &str,
    ) -> Response<Body> {
        self.send(site, post_sign_in(), form(name, password, "/orders"))
            .await
    }

    pub(crate) async fn sign_out(&mut self, site: &Router) -> Response<Body> {
        self.send(site, Request::post("/_inlay/sign-out"), String::new())
            .await
    }

    pub(crate) async fn user(&mut self, site: &Router) -> Option<User> {
        json(self.get(site, "/me").await).await
    }
}

pub(crate) async fn ada(site: &Router) -> Browser {
    let mut browser = Browser::default();
    assert_eq!(problem(&browser.sign_in(site, "ada", PASSWORD).await), None);
    browser
}

pub(crate) fn post_sign_in() -> Builder {
    Request::post("/_inlay/sign-in")
}

pub(crate) fn form(name: &str, password: &str, next: &str) -> String {
    let fields = [("name", name), ("password", password), ("next", next)];
    Serializer::new(String::new()).extend_pairs(fields).finish()
}

pub(crate) fn location(response: &Response<Body>) -> &str {
    assert_eq!(response.status(), 303);
    assert_eq!(response.headers()[header::CACHE_CONTROL], "no-store");
    response.headers()[header::LOCATION].to_str().unwrap()
}

pub(crate) fn problem(response: &Response<Body>) -> Option<&str> {
    let (_, rest) = location(response).split_once("&problem=")?;
    rest.split('#').next()
}

pub(crate) fn set_cookies(response: &HeaderMap) -> Vec<Cookie<'_>> {
    let lines = response.get_all(header::SET_COOKIE).iter();
    lines
        .map(|line| Cookie::parse(line.to_str().unwrap()).unwrap())
        .collect()
}

pub(crate) async fn json<T: DeserializeOwned>(response: Response<Body>) -> T {
    assert_eq!(response.status(), 200);
    serde_json::from_slice(&to_bytes(response.into_body(), usize::MAX).await.unwrap()).unwrap()
}

/// A server that ends with the test.
pub(crate) struct Process(pub(crate) Child);

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        let child = command.stdout(Stdio::piped()).spawn();
        Self(child.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}")))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
