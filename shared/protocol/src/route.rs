use std::{collections::BTreeMap, fmt, str::FromStr};

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

/// A pattern of paths, as axum writes them: `/products/{id}`, or `/help/{*rest}` for a prefix.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Route {
    segments: Vec<Segment>,
    /// The name of the parameter that takes whatever follows, which may be nothing.
    rest: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Segment {
    Literal(String),
    Parameter(String),
}

impl Segment {
    fn covers(&self, given: &str) -> bool {
        match self {
            Self::Literal(text) if text.is_ascii() && given.is_ascii() => {
                text.eq_ignore_ascii_case(given)
            }
            Self::Literal(text) => text.to_lowercase() == given.to_lowercase(),
            Self::Parameter(_) => true,
        }
    }
}

/// Text that is not a [`Route`].
#[derive(Debug, thiserror::Error)]
#[error("{route:?} is not a route: {remedy}")]
pub struct InvalidRoute {
    route: String,
    remedy: &'static str,
}

impl Route {
    /// The names of its parameters.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        let named = self.segments.iter().filter_map(|segment| match segment {
            Segment::Parameter(name) => Some(name.as_str()),
            Segment::Literal(_) => None,
        });
        named.chain(self.rest.as_deref())
    }

    /// The parameters in `path`, still percent-encoded, if it matches. A last `/` makes no difference.
    pub fn matches<'p>(&self, path: &'p str) -> Option<BTreeMap<&str, &'p str>> {
        let mut found = BTreeMap::new();
        let mut remaining = path.strip_prefix('/')?;
        for segment in &self.segments {
            let (part, after) = remaining.split_once('/').unwrap_or((remaining, ""));
            match segment {
                Segment::Literal(text) if percent_decode_str(part).eq(text.bytes()) => {}
                Segment::Parameter(name) if !part.is_empty() => {
                    found.insert(name.as_str(), part);
                }
                _ => return None,
            }
            remaining = after;
        }
        found.extend(self.rest.as_deref().map(|name| (name, remaining)));
        (self.rest.is_some() || remaining.is_empty()).then_some(found)
    }

    /// Whether it matches these decoded segments, in any case. An access rule errs on that side.
    pub fn covers(&self, path: &[&str]) -> bool {
        let fits = path.len() == self.segments.len()
            || (self.rest.is_some() && path.len() > self.segments.len());
        let mut pairs = self.segments.iter().zip(path);
        fits && pairs.all(|(own, given)| own.covers(given))
    }

    /// Whether it would cover `path` with some of its segments taken out.
    pub fn covers_part_of(&self, path: &[&str]) -> bool {
        let mut remaining = path.iter();
        let mut own = self.segments.iter();
        own.all(|own| remaining.any(|given| own.covers(given)))
    }

    /// Whether `other` matches every path that this does. The narrower of two routes wins.
    pub fn is_within(&self, other: &Self) -> bool {
        let fits = match other.rest {
            Some(_) => self.segments.len() >= other.segments.len(),
            None => self.rest.is_none() && self.segments.len() == other.segments.len(),
        };
        fits && self
            .pairs(other)
            .all(|(own, theirs)| matches!(theirs, Segment::Parameter(_)) || own == theirs)
    }

    /// Whether some path matches both.
    pub fn overlaps(&self, other: &Self) -> bool {
        let differ = |pair: (&Segment, &Segment)| matches!(pair, (Segment::Literal(a), Segment::Literal(b)) if a != b);
        self.agrees_in_length(other) && !self.pairs(other).any(differ)
    }

    /// Whether some path matches both, and neither is the narrower.
    pub fn is_ambiguous_with(&self, other: &Self) -> bool {
        self.overlaps(other) && self.is_within(other) == other.is_within(self)
    }

    /// Whether some number of segments suits both.
    pub fn agrees_in_length(&self, other: &Self) -> bool {
        let reaches = |a: &Self, b: &Self| a.is_prefix() || a.segments.len() >= b.segments.len();
        reaches(self, other) && reaches(other, self)
    }

    /// Whether it ends in `{*rest}`.
    pub fn is_prefix(&self) -> bool {
        self.rest.is_some()
    }

    /// The text of each segment, or `None` for a parameter.
    pub fn literals(&self) -> Vec<Option<&str>> {
        let texts = self.segments.iter().map(|segment| match segment {
            Segment::Literal(text) => Some(text.as_str()),
            Segment::Parameter(_) => None,
        });
        texts.collect()
    }

    fn pairs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (&'a Segment, &'a Segment)> {
        self.segments.iter().zip(&other.segments)
    }

    fn parse(text: &str) -> Result<Self, &'static str> {
        let path = text.strip_prefix('/').ok_or("start it with `/`")?;
        let mut route = Self {
            segments: Vec::new(),
            rest: None,
        };
        for part in path.split_terminator('/') {
            if route.rest.is_some() {
                return Err("`{*rest}` must come last");
            }
            let Some(parameter) = part
                .strip_prefix('{')
                .and_then(|part| part.strip_suffix('}'))
            else {
                if part.starts_with([':', '*']) || part.contains(['{', '}']) {
                    return Err(
                        "write a parameter as a whole segment in braces: `{id}`, or `{*rest}`",
                    );
                }
                if matches!(part, "" | "." | "..") || part.contains(['?', '#', '%']) {
                    return Err(
                        "give only a path, not encoded, with no empty, `.` or `..` segment",
                    );
                }
                route.segments.push(Segment::Literal(part.to_owned()));
                continue;
            };
            let name = parameter.strip_prefix('*').unwrap_or(parameter);
            if name.is_empty()
                || !name.chars().all(|c| c.is_alphanumeric() || c == '_')
                || route.parameters().any(|seen| seen == name)
            {
                return Err("give each parameter a name of its own, of letters, digits and `_`");
            }
            if parameter == name {
                route.segments.push(Segment::Parameter(name.to_owned()));
            } else {
                route.rest = Some(name.to_owned());
            }
        }
        if route.segments.first() == Some(&Segment::Literal("_inlay".to_owned())) {
            return Err("`/_inlay` is Inlay's own");
        }
        Ok(route)
    }
}

impl FromStr for Route {
    type Err = InvalidRoute;

    fn from_str(text: &str) -> Result<Self, InvalidRoute> {
        Self::parse(text).map_err(|remedy| InvalidRoute {
            route: text.to_owned(),
            remedy,
        })
    }
}

impl TryFrom<String> for Route {
    type Error = InvalidRoute;

    fn try_from(text: String) -> Result<Self, InvalidRoute> {
        text.parse()
    }
}

impl From<Route> for String {
    fn from(route: Route) -> Self {
        route.to_string()
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let segments = self.segments.iter().map(|segment| match segment {
            Segment::Literal(text) => text.clone(),
            Segment::Parameter(name) => format!("{{{name}}}"),
        });
        let parts: Vec<_> = segments
            .chain(self.rest.iter().map(|name| format!("{{*{name}}}")))
            .collect();
        write!(f, "/{}", parts.join("/"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::Route;

    fn route(text: &str) -> Route {
        text.parse().unwrap()
    }

    /// Every way to pick up to `length` parts, as a path.
    fn paths(parts: &[&str], length: usize) -> Vec<String> {
        let mut all = vec![String::new()];
        for at in 0..length {
            let last: Vec<_> = all
                .iter()
                .filter(|path| path.matches('/').count() == at)
                .cloned()
                .collect();
            all.extend(last.iter().flat_map(|path| {
                parts
                    .iter()
                    .map(move |part| format!("{path}/{}", part.replace('N', &at.to_string())))
            }));
        }
        all[0].push('/');
        all
    }

    #[test]
    fn parameters_and_prefixes_match() {
        let found = |pattern: &str, path| {
            route(pattern)
                .matches(path)
                .map(|all| Vec::from_iter(all.into_values()))
        };
        assert_eq!(found("/thé/{id}", "/th%C3%A9/a%2Fb/"), Some(vec!["a%2Fb"]));
        assert_eq!(found("/help/{*rest}", "/help"), Some(vec![""]));
        assert_eq!(found("/help/{*rest}", "/help/a/b"), Some(vec!["a/b"]));
        assert_eq!(found("/help/{*rest}", "/helping"), None);
        assert_eq!(found("/a/{id}", "/a/"), None);
        assert_eq!(found("/", "/a"), None);
    }

    #[test]
    fn mistakes_are_refused() {
        for bad in [
            "a",
            "/:id",
            "/a{b}",
            "/{*a}/b",
            "/{a}/{a}",
            "/{}",
            "/a//b",
            "/a?b",
            "/..",
            "/_inlay/x",
        ] {
            assert!(bad.parse::<Route>().is_err(), "{bad}");
        }
    }

    #[test]
    fn overlap_and_ambiguity_agree_with_trying_every_path() {
        let routes: Vec<Route> = paths(&["a", "b", "{pN}", "{*rest}"], 3)
            .iter()
            .filter_map(|text| text.parse().ok())
            .collect();
        let paths = paths(&["a", "b", "c"], 4);
        let matched =
            |route: &Route| Vec::from_iter(paths.iter().map(|path| route.matches(path).is_some()));
        let routes: Vec<_> = routes.iter().map(|route| (route, matched(route))).collect();
        for (a, in_a) in &routes {
            assert_eq!(&route(&a.to_string()), *a);
            for (b, in_b) in &routes {
                let any = |both: (bool, bool)| {
                    in_a.iter()
                        .copied()
                        .zip(in_b.iter().copied())
                        .any(|pair| pair == both)
                };
                assert_eq!(a.is_within(b), !any((true, false)), "{a} in {b}");
                assert_eq!(a.overlaps(b), any((true, true)), "{a} with {b}");
                let ambiguous = any((true, true)) && any((true, false)) == any((false, true));
                assert_eq!(a.is_ambiguous_with(b), ambiguous, "{a} and {b}");
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_route_that_is_read_comes_back(text in r"(/(\{\*?[ab]?\}|[aé.{}*%: ]{0,2})){0,3}") {
            if let Ok(read) = text.parse::<Route>() {
                prop_assert_eq!(route(&read.to_string()), read);
            }
        }

        #[test]
        fn any_text_comes_back_as_a_parameter(text in "(?s).+") {
            let encoded = percent_encoding::utf8_percent_encode(&text, percent_encoding::NON_ALPHANUMERIC);
            let (route, path) = (route("/é/{id}/edit"), format!("/%C3%A9/{encoded}/edit"));
            let found = route.matches(&path).unwrap();
            prop_assert_eq!(super::percent_decode_str(found["id"]).decode_utf8().unwrap(), text);
        }
    }
}
