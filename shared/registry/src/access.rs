//! Who may see which routes and remotes.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
};

use leptos_inlay_protocol::{Name, User};
use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use crate::{layout::Route, team::Teams};

/// A revision's access rules, by name. Every rule that covers a request must admit it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Access(pub BTreeMap<Name, Rule>);

/// Routes and remotes that need a signed-in user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    /// The paths that it covers.
    pub routes: Vec<Route>,
    /// The remotes that it covers, wherever they are mounted, with their server functions.
    pub remotes: Vec<Name>,
    /// The user must have all of these.
    pub roles: Vec<String>,
}

/// Why a visitor is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Denial {
    /// They have not signed in.
    #[error("it needs a signed-in user")]
    Anonymous,
    /// They lack a role.
    #[error("the signed-in user lacks a role that it needs")]
    Forbidden,
}

impl Access {
    /// Whether `user` may have `path`, which is as it stands in the URL, without the query.
    pub fn to_path(&self, path: &str, user: Option<&User>) -> Result<(), Denial> {
        self.to_path_under("", path, user, &Teams::default())
    }

    /// Judges a path as a proxy sees it, which may start with the site's `base` path.
    ///
    /// Under the base `/shop`, the operator's rule for `/shop/old` covers the proxy's `/shop/old` too.
    /// A team's does not: that is the site's `/old`, which may be another team's.
    pub fn to_path_under(
        &self,
        base: &str,
        path: &str,
        user: Option<&User>,
        teams: &Teams,
    ) -> Result<(), Denial> {
        let closed = Vec::from_iter(self.closed_to(user).filter(|rule| !rule.routes.is_empty()));
        let base = Vec::from_iter(base.split('/').skip(1));
        let covers = |rule: &Rule, segments: &[&str]| {
            // Servers resolve `..` in many ways, but each only takes segments out. No browser sends it.
            if segments.contains(&"..") {
                return rule
                    .routes
                    .iter()
                    .any(|route| route.covers_part_of(segments));
            }
            let has = |path| rule.routes.iter().any(|route| route.covers(path));
            match below(&base, segments).filter(|_| !base.is_empty()) {
                Some(within) => has(within) || (has(segments) && teams.of_rule(rule).is_none()),
                None => has(segments),
            }
        };
        let is_covered = |segments: &[&str]| closed.iter().any(|rule| covers(rule, segments));
        deny_if(!closed.is_empty() && any_reading(path, is_covered), user)
    }

    /// Whether `user` may have the remote `name`.
    pub fn to_remote(&self, name: &str, user: Option<&User>) -> Result<(), Denial> {
        deny_if(
            self.closed_to(user)
                .flat_map(|rule| &rule.remotes)
                .any(|it| **it == *name),
            user,
        )
    }

    /// Whether any path is closed to `user`.
    pub fn closes_a_path_to(&self, user: Option<&User>) -> bool {
        self.closed_to(user).any(|rule| !rule.routes.is_empty())
    }

    fn closed_to(&self, user: Option<&User>) -> impl Iterator<Item = &Rule> {
        let admits = move |rule: &Rule| {
            user.is_some_and(|user| rule.roles.iter().all(|it| user.roles.contains(it)))
        };
        self.0.values().filter(move |rule| !admits(rule))
    }
}

fn deny_if(is_closed: bool, user: Option<&User>) -> Result<(), Denial> {
    match (is_closed, user) {
        (false, _) => Ok(()),
        (true, None) => Err(Denial::Anonymous),
        (true, Some(_)) => Err(Denial::Forbidden),
    }
}

fn below<'a>(base: &[&str], segments: &'a [&'a str]) -> Option<&'a [&'a str]> {
    let (start, rest) = segments.split_at_checked(base.len())?;
    let mut pairs = start.iter().zip(base);
    pairs
        .all(|(a, b)| a.eq_ignore_ascii_case(b))
        .then_some(rest)
}

/// Whether `holds` for the segments that some server would take `path` to have. Behind a proxy there
/// is no knowing which server it is.
fn any_reading(path: &str, holds: impl Fn(&[&str]) -> bool) -> bool {
    let holds_tidied = |segments: Vec<&str>| {
        let mut merged = segments.clone();
        merged.retain(|it| !matches!(*it, "" | "."));
        holds(&segments) || holds(&merged)
    };
    // Some servers end a segment at `;` or NUL, and some ignore spaces around it.
    let holds_cut = |whole: Vec<&str>| {
        let cut = whole.iter().map(|it| before(it, [';', '\0']).trim());
        holds_tidied(cut.collect()) || holds_tidied(whole)
    };
    spellings(path).iter().any(|text| {
        [&['/'][..], &['/', '\\']].into_iter().any(|separators| {
            let segments = Vec::from_iter(text.split(separators).skip(1));
            let decoded = Vec::from_iter(segments.iter().map(|it| decode(it)));
            holds_cut(decoded.iter().map(|it| &**it).collect()) || holds_cut(segments)
        })
    })
}

/// `path` decoded up to twice, as by a proxy and its back end. At each step it may also end at `?`
/// or `#`: nginx ends a path at `#`, and Go does not.
fn spellings(path: &str) -> BTreeSet<String> {
    let with_ended = |text: &str| [text, before(text, ['?', '#'])].map(str::to_owned);
    let mut texts = BTreeSet::from(with_ended(path));
    for _ in 0..2 {
        let decoded = Vec::from_iter(texts.iter().flat_map(|it| with_ended(&decode(it))));
        texts.extend(decoded);
    }
    texts
}

fn decode(text: &str) -> Cow<'_, str> {
    percent_decode_str(text).decode_utf8_lossy()
}

fn before(text: &str, ends: [char; 2]) -> &str {
    text.split_once(ends).map_or(text, |(start, _)| start)
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn access() -> Access {
        let rules = r#"{
            "staff": { "routes": ["/admin/{*rest}", "/café", "/users/{id}/edit"], "remotes": ["desk"], "roles": ["staff"] },
            "money": { "routes": ["/admin/pay"], "remotes": [], "roles": ["finance"] }
        }"#;
        serde_json::from_str(rules).unwrap()
    }

    #[test]
    fn every_spelling_of_a_path_is_covered() {
        for path in [
            "/admin",
            "/admin/",
            "/admin/x/y",
            "//admin",
            "/ADMIN",
            "/%61dmin",
            "/%2561dmin",
            "/./admin",
            "/x/../admin",
            "/x/%2e%2E/admin",
            "/x%2f..%2fadmin",
            "/x\\..\\admin",
            "/admin;v=1",
            "/x/..;/admin",
            "/admin%00",
            "/admin%20",
            "/admin/../x",
            "/x//../admin",
            "/CAF%C3%89/",
            "/users/a%2Fb/edit",
            "/users//edit",
            "/users/../edit",
            "/%5cadmin",
            "/café#",
            "/café#/x",
            "/café%23",
            "/café%253Fx",
            "/x#/../café",
            "/x%23/../café#y",
            "/x%23%2f..%2fcafé#/../y",
            "/users/a%23b%2fedit#x",
            "/users/%252e%252e%2f..%2f1/edit",
        ] {
            assert_eq!(
                access().to_path(path, None),
                Err(Denial::Anonymous),
                "{path}"
            );
        }
        for path in ["/shop/admin", "//%53hop//admin", "/admin"] {
            assert_eq!(
                access().to_path_under("/shop", path, None, &Teams::default()),
                Err(Denial::Anonymous),
                "{path}"
            );
        }
        for path in [
            "/",
            "",
            "/administrator",
            "/x/admin",
            "/café/x",
            "/users/1",
            "/x#/admin",
            "/x/../open",
            "/%",
            "/%ff",
        ] {
            assert_eq!(access().to_path(path, None), Ok(()), "{path}");
        }
    }

    #[test]
    fn only_the_operators_rule_covers_a_path_by_its_base() {
        let judge = |teams: &str| {
            let teams = serde_json::from_str(teams).unwrap();
            access().to_path_under("/admin", "/admin/open", None, &teams)
        };
        assert_eq!(judge("{}"), Err(Denial::Anonymous));
        assert_eq!(
            judge(r#"{ "staff": { "remotes": ["desk"], "routes": ["/{*rest}"] } }"#),
            Ok(())
        );
    }

    #[test]
    fn every_rule_that_covers_a_request_must_admit_it() {
        let [staff, both] =
            [&["staff"][..], &["finance", "staff"]].map(|roles| User::new("ada", "Ada", roles));
        assert_eq!(access().to_path("/admin/x", Some(&staff)), Ok(()));
        assert_eq!(
            access().to_path("/admin/pay", Some(&staff)),
            Err(Denial::Forbidden)
        );
        assert_eq!(access().to_path("/admin/pay", Some(&both)), Ok(()));
        assert_eq!(access().to_remote("desk", None), Err(Denial::Anonymous));
        assert_eq!(access().to_remote("desk", Some(&staff)), Ok(()));
        assert_eq!(access().to_remote("cart", None), Ok(()));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn nothing_after_a_closed_prefix_opens_it(rest in r"(/|\\|\.\.?|;|%|%2[eEf5]|%00|%ff|é| |a){0,10}") {
            prop_assert_eq!(access().to_path(&format!("/admin/{rest}"), None), Err(Denial::Anonymous));
            prop_assert_eq!(access().to_path(&format!("/open/{rest}"), None), Ok(()));
        }
    }
}
