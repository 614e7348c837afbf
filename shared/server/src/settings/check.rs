//! Refuses settings that cannot work or are not safe, before anything is served.

use leptos_inlay_protocol::{Name, markup::is_language_tag};
use reqwest::Url;

use super::{Current, Secret, Settings};

const MIN_SECRET_LENGTH: usize = 32;

impl Settings {
    /// Also brings paths and origins into the one form that the shell compares and joins.
    pub(crate) fn check(&mut self) -> Result<(), String> {
        if let Some(tag) = self.languages.iter().find(|tag| !is_language_tag(tag)) {
            return Err(format!(
                "{tag:?} in `languages` is not a language tag, such as \"fr\" or \"pt-BR\""
            ));
        }
        self.limits.check()?;
        self.base_path = base_path(&self.base_path)?;
        for (key, url) in [
            ("public_url", &mut self.public_url),
            ("assets_origin", &mut self.assets_origin),
        ] {
            url.iter_mut().try_for_each(|url| origin(key, url))?;
        }
        for listed in &mut self.origins {
            let any_port = listed.ends_with(":*");
            listed.truncate(listed.trim_end_matches(":*").len());
            origin("origins", listed)?;
            listed.extend(any_port.then_some(":*"));
        }
        for (name, url) in &mut self.watch {
            origin(&format!("watch.{name}"), url)?;
        }

        let allows_examples = self.demo || self.is_development();
        for (name, remote) in &mut self.remotes {
            name.parse::<Name>()
                .map_err(|error| format!("under `[remotes]`, {error}"))?;
            remote.limits.check(name, &self.limits)?;
            for url in &mut remote.service {
                origin(&format!("remotes.{name}.service"), url)?;
            }
            if !remote.service.is_empty() {
                let variable = format!(
                    "INLAY_REMOTES__{}__SERVICE_KEY",
                    name.to_uppercase().replace('-', "_")
                );
                secret(
                    remote.service_key.as_ref(),
                    &format!("remotes.{name}.service_key"),
                    &variable,
                    allows_examples,
                )?;
            }
            for (upstream, url) in &remote.upstreams {
                web_url(url).ok_or_else(|| {
                    format!("`remotes.{name}.upstreams.{upstream}` must be an http or https URL with no query or password")
                })?;
            }
        }
        if let Some(key) = &self.metrics_key {
            secret(
                Some(key),
                "metrics_key",
                "INLAY_METRICS_KEY",
                allows_examples,
            )?;
        }
        if self.sign_in.is_some() {
            if self.secret.is_none() && allows_examples {
                self.secret = Some(Secret(crate::random::random_id()));
            }
            secret(
                self.secret.as_ref(),
                "secret",
                "INLAY_SECRET",
                allows_examples,
            )?;
            // A deployment's template may set the variable to nothing between two replacements.
            self.fallback_secret.take_if(|it| it.0.is_empty());
            if let Some(fallback) = &self.fallback_secret {
                secret(
                    Some(fallback),
                    "fallback_secret",
                    "INLAY_FALLBACK_SECRET",
                    allows_examples,
                )?;
            }
        }
        self.current = Current::of(&self.remotes);
        Ok(())
    }
}

fn secret(
    secret: Option<&Secret>,
    key: &str,
    variable: &str,
    allows_examples: bool,
) -> Result<(), String> {
    const EXAMPLES: [&str; 6] = ["example", "change", "secret", "demo", "password", "replace"];
    let text = secret.map(|it| it.0.to_lowercase()).unwrap_or_default();
    let letters = std::collections::BTreeSet::from_iter(text.chars()).len();
    let fault = if text.is_empty() {
        "is missing"
    } else if text.len() < MIN_SECRET_LENGTH {
        "has fewer than 32 characters"
    } else if !allows_examples && (letters < 8 || EXAMPLES.iter().any(|word| text.contains(word))) {
        "is an example, which anyone could guess"
    } else {
        return Ok(());
    };
    Err(format!(
        "`{key}` {fault}: set {variable} to the output of `openssl rand -hex 32`"
    ))
}

fn base_path(written: &str) -> Result<String, String> {
    let path = written.trim_end_matches('/');
    let is_plain = |part: &str| {
        !part.is_empty()
            && !part.starts_with('.')
            && part
                .bytes()
                .all(|b| b.is_ascii_alphanumeric() || b"-_.~".contains(&b))
    };
    if path.is_empty()
        || path
            .strip_prefix('/')
            .is_some_and(|path| path.split('/').all(is_plain))
    {
        Ok(path.to_owned())
    } else {
        Err(format!(
            "`base_path` is {written:?}: write it as \"/shop\", with letters, digits, `-` and `_`"
        ))
    }
}

fn web_url(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok()?;
    let is_bare =
        url.query().or(url.fragment()).or(url.password()).is_none() && url.username().is_empty();
    (is_bare && ["http", "https"].contains(&url.scheme())).then_some(url)
}

fn origin(key: &str, text: &mut String) -> Result<(), String> {
    let url = web_url(text).filter(|url| url.path() == "/");
    let url = url.ok_or_else(|| {
        format!("{text:?} in `{key}` is not of the form http://HOST:PORT or https://HOST")
    })?;
    *text = url.origin().ascii_serialization();
    Ok(())
}
