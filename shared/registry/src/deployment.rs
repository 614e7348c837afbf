use leptos_inlay_protocol::{Name, Version, fingerprint};
use serde::{Deserialize, Serialize};

/// What is served of one remote.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Deployment {
    /// One release for each [`major`], the newest first.
    pub live: Vec<Published>,
    /// A release that only some visitors get.
    pub canary: Option<Canary>,
    /// The revision that has what was live before, which is where a rollback leads.
    pub before: Option<u64>,
}

/// A release in the registry.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Published {
    /// Its version.
    pub version: Version,
    /// The fingerprint of its manifest.
    pub id: String,
}

/// A release on trial.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Canary {
    /// The release.
    #[serde(flatten)]
    pub release: Published,
    /// How many visitors in a hundred get it.
    pub percent: u8,
}

impl Canary {
    /// Whether a visitor gets it. Those who do stay in when the percentage is raised.
    pub fn includes(&self, name: &Name, visitor: &str) -> bool {
        // With the release in the hash, it is not always the same visitors who go first.
        let hash = fingerprint(format!("{name} {} {visitor}", self.release.id).as_bytes());
        let number = u32::from_str_radix(&hash[..8], 16).unwrap_or_default();
        number % 100 < self.percent.into()
    }
}

/// The part of a version that a breaking change raises, as Cargo has it: `2` of 2.1.0, `0.3` of 0.3.1.
pub fn major(version: &Version) -> String {
    match (version.major, version.minor) {
        (0, 0) => format!("0.0.{}", version.patch),
        (0, minor) => format!("0.{minor}"),
        (major, _) => major.to_string(),
    }
}

impl Published {
    /// Whether `written` means this release's major. It is that major, or any version of it.
    pub fn is_of(&self, written: &str) -> bool {
        let wanted = written
            .parse()
            .map_or_else(|_| written.to_owned(), |version| major(&version));
        major(&self.version) == wanted
    }
}

impl Deployment {
    /// The releases that a visitor may get, the newest first.
    pub fn offered(&self, on_canary: bool) -> Vec<&Published> {
        let canary = self
            .canary
            .as_ref()
            .filter(|_| on_canary)
            .map(|it| &it.release);
        let is_replaced =
            |live: &Published| canary.is_some_and(|it| major(&it.version) == major(&live.version));
        let mut offered =
            Vec::from_iter(self.live.iter().filter(|it| !is_replaced(it)).chain(canary));
        offered.sort_by(|a, b| b.version.cmp(&a.version));
        offered
    }

    /// Every release that it names.
    pub fn releases(&self) -> impl Iterator<Item = &Published> {
        self.live
            .iter()
            .chain(self.canary.as_ref().map(|it| &it.release))
    }

    /// Makes `release` the live one of its major, and ends any canary. `now` is the present revision.
    pub(crate) fn install(&mut self, release: Published, now: u64) {
        self.before = (!self.live.is_empty()).then_some(now);
        self.canary = Some(Canary {
            release,
            percent: 100,
        });
        self.live = self.offered(true).into_iter().cloned().collect();
        self.canary = None;
    }
}
