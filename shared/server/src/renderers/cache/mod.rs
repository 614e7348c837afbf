//! The render cache. A fresh instance is a pure function of its input and of its host's answers, so
//! its reply holds for anyone who would have given it the same input and the same answers.
//!
//! The entries for one input form a tree. Each inner entry is the next question that the render
//! asked about its visitor, and the answer leads to the next entry. The leaves are the replies.

mod flights;
mod freshness;
mod witness;

use std::sync::Arc;

use leptos_inlay_protocol::{guest::Question, host::Facts, render::Request};
use quick_cache::{Weighter, sync::Cache};
use sha2::{Digest, Sha256};

pub(super) use self::{flights::Flight, freshness::Writes, witness::Witness};
use self::{flights::Flights, freshness::Freshness};
use super::Render;
use crate::memory::weighted;

/// What an entry costs beside its text, roughly.
const ENTRY_BYTES: u64 = 512;

/// The hash of a release and an input, and then of each question and its answer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key([u8; 32]);

/// Whether a reply came from the cache, and if not, whether the next one may.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reuse {
    Hit,
    /// It was rendered, and is kept for visitors who have the same answers to these.
    Miss(Vec<Question>),
    /// It was rendered, and is not kept, for this reason.
    Pass(&'static str),
}

#[derive(Clone)]
enum Entry {
    Question(Question),
    Reply(Arc<(Render, Freshness)>),
    /// The last render could not be kept, so there is no use in waiting for another's.
    Pass,
}

#[allow(clippy::large_enum_variant, reason = "it is never stored")]
pub(super) enum Lookup {
    Hit(Render),
    /// With the flight, if others are to wait for this render.
    Miss(Option<Flight>),
}

pub(super) struct RenderCache {
    /// An entry displaces others only once it has been asked for again, so hot ones outlast a scan.
    entries: Cache<Key, Entry, BySize>,
    max_reply_bytes: u64,
    flights: Flights,
}

impl Key {
    /// `edition` is that of the remote's settings, whose upstreams are not in `request`.
    pub(super) fn of(release: &str, edition: u64, request: &mut Request) -> Self {
        // Props are hashed as they are, since escaping them would take longer than hashing.
        let props = std::mem::take(&mut request.props);
        let rest = serde_json::to_vec(request).expect("a request has only text keys");
        let key = Self::hash([
            release.as_bytes(),
            &edition.to_le_bytes(),
            &rest,
            props.as_bytes(),
        ]);
        request.props = props;
        key
    }

    fn then(self, question: &Question, facts: &Facts) -> Self {
        let asked = serde_json::to_vec(question).expect("a question has only text");
        Self::hash([&self.0, &asked, &facts.answer(question)])
    }

    fn hash<const N: usize>(parts: [&[u8]; N]) -> Self {
        let mut hash = Sha256::new();
        for part in parts {
            hash.update(part.len().to_le_bytes());
            hash.update(part);
        }
        Self(hash.finalize().into())
    }
}

impl RenderCache {
    /// `None` if it is to hold nothing.
    pub(super) fn new(bytes: u64) -> Option<Self> {
        let entries = (bytes / (4 * ENTRY_BYTES)).min(1 << 20) as usize;
        (bytes > 0).then(|| Self {
            entries: weighted(entries, bytes, BySize),
            max_reply_bytes: bytes / 16,
            flights: Flights::default(),
        })
    }

    /// The reply for this visitor, if one is kept.
    pub(super) fn get(&self, input: Key, facts: &Facts) -> Option<Render> {
        self.find(input, facts).ok()
    }

    /// Like [`get`](Self::get), but first waits for a render that is under way and may serve this visitor too.
    pub(super) async fn get_or_lead(&self, input: Key, facts: &Facts) -> Lookup {
        let mut awaited = None;
        loop {
            let missing = match self.find(input, facts) {
                Ok(reply) => return Lookup::Hit(reply),
                Err(missing) => missing,
            };
            // Never twice for one entry, or renders that leave nothing would run one after another.
            let Some(missing) = missing.filter(|it| awaited != Some(*it)) else {
                return Lookup::Miss(None);
            };
            match self.flights.lead_or_wait(missing).await {
                // The last flight may have ended between the search and now.
                Some(flight) => {
                    let found = self.find(input, facts);
                    return found.map_or(Lookup::Miss(Some(flight)), Lookup::Hit);
                }
                None => awaited = Some(missing),
            }
        }
    }

    /// Keeps the reply of the render that `witness` has watched, and ends its flight.
    pub(super) fn keep(&self, input: Key, witness: &Witness, render: &Render) -> Reuse {
        let seen = witness.finish();
        let mut path = vec![input];
        for (index, question) in seen.questions.iter().enumerate() {
            path.push(path[index].then(question, &witness.facts));
        }
        let obstacle = if render.reply.weight() as u64 > self.max_reply_bytes {
            Some("it is larger than a sixteenth of `render_cache_mb`")
        } else {
            seen.obstacle
        };
        let leaf = match obstacle {
            Some(_) => Entry::Pass,
            None => Entry::Reply(Arc::new((render.clone(), seen.freshness))),
        };
        let inner = seen.questions.iter().cloned().map(Entry::Question);
        for (key, entry) in path.into_iter().zip(inner.chain([leaf])) {
            self.entries.insert(key, entry);
        }
        obstacle.map_or(Reuse::Miss(seen.questions), Reuse::Pass)
    }

    /// Follows the visitor's answers to a reply, or else to the entry that a render may fill.
    fn find(&self, mut key: Key, facts: &Facts) -> Result<Render, Option<Key>> {
        loop {
            match self.entries.get(&key) {
                Some(Entry::Question(question)) => key = key.then(&question, facts),
                Some(Entry::Reply(kept)) if kept.1.is_fresh() => return Ok(kept.0.clone()),
                Some(Entry::Pass) => return Err(None),
                Some(Entry::Reply(_)) | None => return Err(Some(key)),
            }
        }
    }
}

impl Reuse {
    /// What `Server-Timing` calls it.
    pub(crate) fn code(&self) -> &'static str {
        match self {
            Self::Hit => "hit",
            Self::Miss(_) => "miss",
            Self::Pass(_) => "pass",
        }
    }

    /// What the inspector says.
    pub(crate) fn explain(&self) -> String {
        let name = |question: &Question| match question {
            Question::User => ", user".to_owned(),
            Question::Slice(key) => format!(", slice `{key}`"),
        };
        match self {
            Self::Hit => "Reused".to_owned(),
            Self::Miss(questions) => format!(
                "Not reused: no fresh reply had the same props{}",
                String::from_iter(questions.iter().map(name))
            ),
            Self::Pass(reason) => format!("Not reused: {reason}"),
        }
    }
}

#[derive(Clone)]
struct BySize;

impl Weighter<Key, Entry> for BySize {
    fn weight(&self, _: &Key, entry: &Entry) -> u64 {
        match entry {
            Entry::Reply(kept) => ENTRY_BYTES + kept.0.reply.weight() as u64,
            Entry::Question(_) | Entry::Pass => ENTRY_BYTES,
        }
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay_protocol::render::{Reply, Snapshot};

    use super::*;
    use crate::renderers::nonce::Placeholder;

    /// Keeps a reply with this much HTML.
    fn keep(cache: &RenderCache, key: Key, bytes: usize) -> Reuse {
        let render = Render {
            reply: Reply {
                html: "x".repeat(bytes),
                ..Reply::default()
            },
            nonce: Placeholder::give_to(&mut Request::new(String::new(), Snapshot::new())),
        };
        cache.keep(key, &Witness::new(Facts::default(), None), &render)
    }

    #[test]
    fn a_large_reply_is_either_kept_or_said_not_to_be() {
        let cache = RenderCache::new(32 << 20).unwrap();
        for (kilobytes, code) in [(2000, "miss"), (2100, "pass"), (16_000, "pass")] {
            let request = &mut Request::new(kilobytes.to_string(), Snapshot::new());
            let key = Key::of("release", 0, request);
            let reuse = keep(&cache, key, kilobytes * 1000);
            let is_kept = cache.get(key, &Facts::default()).is_some();
            assert_eq!((reuse.code(), is_kept), (code, code == "miss"));
        }
    }

    #[test]
    fn keys_that_never_repeat_neither_grow_it_nor_push_out_hot_ones() {
        const BYTES: u64 = 1 << 20;
        let cache = RenderCache::new(BYTES).unwrap();
        let is_hit = |props: String| {
            let key = Key::of("release", 0, &mut Request::new(props, Snapshot::new()));
            let is_hit = cache.get(key, &Facts::default()).is_some();
            if !is_hit {
                keep(&cache, key, 1000);
            }
            is_hit
        };
        let hot_hits = || (0..50).filter(|it| is_hit(format!("hot {it}"))).count();
        assert_eq!([hot_hits(), hot_hits()], [0, 50]);
        for round in 0..10 {
            // Three times what the cache holds.
            assert!((0..2000).all(|it| !is_hit(format!("cold {round} {it}"))));
            assert_eq!(hot_hits(), 50);
            assert!(cache.entries.weight() <= BYTES);
        }
    }
}
