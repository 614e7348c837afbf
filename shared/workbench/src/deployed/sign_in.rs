//! Single sign-on. An identity provider sends the browser back only to the site's own address, which
//! lacks the cookie of the sign-in that began here. The site then shows its form, with the provider's
//! answer as the address's fragment, and the developer brings that address back by hand.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::{Query, State},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Redirect, Response},
};
use leptos::prelude::*;
use reqwest::Url;
use serde::Deserialize;

use super::{Deployed, proxy::on_origin};

pub(super) const RESUME: &str = "/_inlay/workbench/resume";

pub(super) struct Instructions {
    provider: Url,
}

/// Whether the response sends the browser to an identity provider.
pub(super) fn elsewhere(response: &Response) -> Option<Instructions> {
    let provider: Url = response
        .headers()
        .get(header::LOCATION)?
        .to_str()
        .ok()?
        .parse()
        .ok()?;
    let is_oauth = provider.query_pairs().any(|(key, _)| key == "redirect_uri");
    (is_oauth && provider.scheme().starts_with("http")).then_some(Instructions { provider })
}

impl Instructions {
    /// The response keeps its cookies.
    pub(super) fn instead_of(self, response: Response) -> Response {
        let host = self.provider.host_str().unwrap_or_default().to_owned();
        let page = view! {
            <html lang="en">
                <head>
                    <meta charset="utf-8" />
                    <meta name="viewport" content="width=device-width, initial-scale=1" />
                    <meta name="color-scheme" content="light dark" />
                    <link rel="icon" href="data:," />
                    <title>"Sign in"</title>
                </head>
                <body style="font: 1rem/2 system-ui, sans-serif; max-width: 36rem; margin: 3rem auto; padding: 1rem">
                    <h1>"Sign in to the site"</h1>
                    <ol>
                        <li><a href=self.provider.to_string() target="_blank" rel="noreferrer">"Sign in at " {host}</a> ", in a new tab."</li>
                        <li>"That tab ends on the deployed site, which refuses the sign-in, since it began here. Copy the tab's address."</li>
                        <li>
                            <form action=RESUME>
                                <label>"Paste the address: " <input name="url" type="url" required /></label>
                                " " <button>"Continue"</button>
                            </form>
                        </li>
                    </ol>
                </body>
            </html>
        };
        let (mut parts, _) = response.into_parts();
        parts.status = StatusCode::OK;
        parts.headers.remove(header::LOCATION);
        parts.headers.remove(header::CONTENT_LENGTH);
        parts
            .headers
            .insert(header::CONTENT_TYPE, HeaderValue::from_static("text/html"));
        Response::from_parts(
            parts,
            Body::from(format!("<!DOCTYPE html>{}", page.to_html())),
        )
    }
}

#[derive(Deserialize)]
pub(super) struct Pasted {
    url: String,
}

pub(super) async fn resume(
    State(deployed): State<Arc<Deployed>>,
    Query(Pasted { url }): Query<Pasted>,
) -> Response {
    let origin = &deployed.proxy.origin;
    let url = Url::parse(url.trim()).map(String::from).unwrap_or_default();
    let answer = on_origin(&url, origin).and_then(|path| path.split_once('#'));
    match answer {
        Some((_, answer)) => {
            let base = &deployed.bench.context.base;
            let callback = format!("{base}/_inlay/sign-in/callback?{answer}");
            Redirect::to(&callback).into_response()
        }
        None => {
            let cause = format!(
                "that address has no answer from the provider: go back, and paste the whole address \
                 on {origin} that the tab ends on. The site's shell must be of Inlay 0.1.1 or later"
            );
            (StatusCode::BAD_REQUEST, cause).into_response()
        }
    }
}
