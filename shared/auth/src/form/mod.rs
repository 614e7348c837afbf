//! The content of the sign-in page, and of the page for a sign-out that failed.

pub(crate) mod typed_name;
mod words;

use axum::http::HeaderMap;
use leptos_inlay_protocol::markup::Text;

use crate::{
    Auth,
    next::{self, field},
    problem::Problem,
    routes,
};

/// The style sheet of the [`Form`]. It follows the theme's `--inlay-*` variables.
pub const STYLE: &str = include_str!("style.css");

/// A form, for the host to put in a page.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Form {
    /// The page's title, as plain text.
    pub title: String,
    /// A `<main class="inlay-sign-in">` element.
    pub html: String,
}

impl Auth {
    /// The form for `GET /_inlay/sign-in`, given that request's query. It speaks English, French
    /// and Arabic, and English for any other language tag.
    pub fn form(&self, language: &str, query: &str) -> Form {
        self.form_for(language, query, &HeaderMap::new())
    }

    /// The same [form](Self::form), given the request's headers too. After a failed sign-in it
    /// still has the user name.
    pub fn form_for(&self, language: &str, query: &str, request: &HeaderMap) -> Form {
        let site = &self.0.site;
        let words = words::of(language);
        let query = query.strip_prefix('?').unwrap_or(query);
        let next = next::on_site(site, &field(query, "next"));

        let mut html = opening(words, words.sign_in);
        let problem = Problem::from_code(&field(query, "problem"));
        let typed = problem
            .and_then(|_| typed_name::read(request))
            .unwrap_or_default();
        if let Some(problem) = problem {
            html += &format!(r#"<p role="alert">{}</p>"#, words.problem(problem));
        }
        if self.0.accounts.is_some() {
            html += &format!(
                include_str!("fields.html.in"),
                action = Text(&site.path(routes::SIGN_IN)),
                next = Text(&next),
                name = words.name,
                typed_name = Text(&typed),
                password = words.password,
                sign_in = words.sign_in,
            );
        }
        if self.0.provider.is_some() {
            let href = Text(&next::via(site, routes::OIDC, &next, None));
            // `external` keeps the loader from fetching it, which would begin a second flow.
            html += &format!(
                r#"<a rel="external" href="{href}">{}</a>"#,
                words.single_sign_on
            );
        }
        html += "</main>";
        let title = words.sign_in.to_owned();
        Form { title, html }
    }

    /// The form to show when `POST /_inlay/sign-out` has answered 503.
    pub fn sign_out_form(&self, language: &str) -> Form {
        let words = words::of(language);
        let html = format!(
            r#"{}<p role="alert">{}</p><form method="post" action="{}"><button>{}</button></form></main>"#,
            opening(words, words.not_signed_out),
            words.sign_out_unavailable,
            Text(&self.0.site.path(routes::SIGN_OUT)),
            words.sign_out,
        );
        let title = words.not_signed_out.to_owned();
        Form { title, html }
    }
}

fn opening(words: &words::Words, heading: &str) -> String {
    format!(
        r#"<main class="inlay-sign-in" lang="{}" dir="{}"><h1>{heading}</h1>"#,
        words.language, words.direction
    )
}
