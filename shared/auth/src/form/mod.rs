//! The content of the sign-in page.

mod words;

use leptos_inlay_protocol::markup::Text;

use crate::{
    Auth,
    next::{self, field},
    problem::Problem,
    routes,
};

/// The style sheet of the [`Form`]. It follows the theme's `--inlay-*` variables.
pub const STYLE: &str = include_str!("style.css");

/// The sign-in form, for the host to put in a page.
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
        let site = &self.0.site;
        let words = words::of(language);
        let query = query.strip_prefix('?').unwrap_or(query);
        let next = next::on_site(site, &field(query, "next"));

        let mut html = format!(
            r#"<main class="inlay-sign-in" lang="{}" dir="{}"><h1>{}</h1>"#,
            words.language, words.direction, words.sign_in
        );
        if let Some(problem) = Problem::from_code(&field(query, "problem")) {
            html += &format!(r#"<p role="alert">{}</p>"#, words.problem(problem));
        }
        if self.0.accounts.is_some() {
            html += &format!(
                include_str!("fields.html.in"),
                action = Text(&site.path(routes::SIGN_IN)),
                next = Text(&next),
                name = words.name,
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
}
