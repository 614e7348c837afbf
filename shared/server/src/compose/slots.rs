//! Fills placeholders with rendered remotes.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Instant,
};

use futures::{FutureExt, future::BoxFuture};
use leptos_inlay::__private::Page;
use leptos_inlay_protocol::{
    Name,
    markup::{self, Content, Shared, SlotMarkup},
    render::{Head, Reply, Request, Role, Slot, Snapshot},
};
use serde_json::value::RawValue;
use tokio::task::JoinSet;

use crate::{
    Shell,
    error::Failure,
    site::{Remote, Site},
};

const MAX_DEPTH: usize = 8;
const MAX_SLOTS: usize = 1000;

/// The composition of one page, from one revision.
pub(super) struct Composer {
    pub(super) shell: Arc<Shell>,
    pub(super) site: Arc<Site>,
    pub(super) page: Page,
    /// Whether the loader asked, which takes the page whole and renders deferred slots itself.
    pub(super) is_navigation: bool,
    slots: AtomicUsize,
    gathered: Mutex<Gathered>,
}

/// What the slots of the first flush need in the head, and the slots that come after it.
#[derive(Default)]
pub(super) struct Gathered {
    /// Each remote, and whether any of its slots loads at once.
    pub(super) remotes: BTreeMap<Name, (Arc<Remote>, bool)>,
    pub(super) store: Snapshot,
    pub(super) deferred: JoinSet<String>,
}

/// Where in the page a slot is.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    /// Whether the head has been sent, so that the slot must bring its own styles and data.
    pub(super) late: bool,
    pub(super) depth: usize,
}

/// HTML with its slots filled.
#[derive(Default)]
pub(super) struct Filled {
    pub(super) html: String,
    /// What its primary remote says.
    pub(super) head: Option<Head>,
    /// Why a remote that it requires has failed.
    pub(super) failure: Option<Failure>,
}

impl Composer {
    pub(super) fn new(
        shell: Arc<Shell>,
        site: Arc<Site>,
        page: Page,
        is_navigation: bool,
    ) -> Arc<Self> {
        Arc::new(Self {
            shell,
            site,
            page,
            is_navigation,
            slots: 0.into(),
            gathered: Mutex::default(),
        })
    }

    pub(super) fn gathered(&self) -> MutexGuard<'_, Gathered> {
        self.gathered.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fills every placeholder in `html`, all at once, each in a task of its own.
    pub(super) async fn fill(
        self: &Arc<Self>,
        html: String,
        mut take: impl FnMut(usize) -> Option<Slot>,
        place: Place,
    ) -> Filled {
        let tasks: Vec<_> = markup::placeholders(&html)
            .filter_map(|found| {
                let slot =
                    self.clone()
                        .slot(take(found.index)?, found.attributes.to_owned(), place);
                Some((found.range, tokio::spawn(slot)))
            })
            .collect();
        if tasks.is_empty() {
            return Filled {
                html,
                ..Filled::default()
            };
        }
        let (mut filled, mut copied) = (Filled::default(), 0);
        for (range, task) in tasks {
            let slot = task.await.unwrap_or_default();
            filled.html.extend([&html[copied..range.start], &slot.html]);
            filled.head = filled.head.or(slot.head);
            filled.failure = filled.failure.or(slot.failure);
            copied = range.end;
        }
        filled.html.push_str(&html[copied..]);
        filled
    }

    fn slot(
        self: Arc<Self>,
        slot: Slot,
        attributes: String,
        place: Place,
    ) -> BoxFuture<'static, Filled> {
        async move {
            let number = self.slots.fetch_add(1, Relaxed);
            let remote = self.site.remotes.get(slot.name.as_str()).cloned();
            let shared = remote.as_ref().map(|remote| self.share(remote, &slot, place)).unwrap_or_default();
            let is_development = self.shell.development.is_some();
            let markup = |content, milliseconds| {
                let release = remote.as_ref().map(|remote| &*remote.browser);
                let shared = if place.late { &shared } else { &Shared::default() };
                SlotMarkup { slot: &slot, attributes: &attributes, release, content, shared, milliseconds }.to_string()
            };

            if slot.role == Role::Deferred && number < MAX_SLOTS {
                let html = markup(if self.is_navigation { Content::Empty } else { Content::Deferred(number) }, None);
                if !self.is_navigation {
                    let now = Slot { role: Role::Optional, ..slot.clone() };
                    let later = self.clone().slot(now, String::new(), Place { late: true, ..place });
                    self.gathered().deferred.spawn(later.map(move |filled| markup::late(number, &filled.html)));
                }
                return Filled { html, ..Filled::default() };
            }

            let required = matches!(slot.role, Role::Required | Role::Primary);
            let started = is_development.then(Instant::now);
            let rendered = self.render(remote.as_deref(), &slot, &shared.store, number, place).await;
            let milliseconds = started.map(|started| started.elapsed().as_secs_f64() * 1000.0);
            match rendered {
                Ok(Reply { html, head, hydration, slots }) => {
                    let mut slots: Vec<_> = slots.into_iter().map(Some).collect();
                    let inside = Place { depth: place.depth + 1, ..place };
                    let inner = self.fill(html, |index| slots.get_mut(index)?.take(), inside).await;
                    let style = remote.as_ref().and_then(|remote| remote.css.as_deref()).filter(|_| place.late);
                    Filled {
                        html: markup(Content::Rendered { html: &inner.html, hydration: &hydration, style }, milliseconds),
                        head: (slot.role == Role::Primary).then(|| inner.head.unwrap_or(head)),
                        failure: inner.failure.filter(|_| required),
                    }
                }
                Err(failure) => {
                    let version = remote.as_ref().map(|remote| &remote.browser.version);
                    tracing::error!(remote = slot.name, version, cause = ?failure.to_string(), "failed to render");
                    let cause = if is_development { failure.to_string() } else { failure.public() };
                    Filled { html: markup(Content::Failed(&cause), milliseconds), head: None, failure: required.then_some(failure) }
                }
            }
        }
        .boxed()
    }

    async fn render(
        &self,
        remote: Option<&Remote>,
        slot: &Slot,
        store: &Snapshot,
        number: usize,
        place: Place,
    ) -> Result<Reply, Failure> {
        if place.depth >= MAX_DEPTH {
            return Err(Failure::TooDeep(MAX_DEPTH));
        }
        if number >= MAX_SLOTS {
            return Err(Failure::TooManySlots(MAX_SLOTS));
        }
        let remote = remote.ok_or_else(|| self.site.absence(&slot.name))?;
        let props = slot.props.clone().map_err(Failure::WrongProps)?;
        let props = RawValue::from_string(props)
            .map_err(|error| Failure::WrongProps(format!("not valid JSON: {error}")))?;
        // The page also gets the slices of the remote's children. The remote gets only its own.
        let own = remote
            .description
            .slices
            .iter()
            .map(|slice| slice.declaration.key(Some(&slot.name)));
        let store = own
            .filter_map(|key| Some((store.get(&key)?.clone(), key)))
            .map(|(value, key)| (key, value));
        remote
            .render(
                &self.shell,
                Request {
                    props,
                    store: store.collect(),
                },
            )
            .await
    }

    /// What the browser needs for a slot: its release, and the slices that it or a child of it uses.
    fn share(&self, remote: &Arc<Remote>, slot: &Slot, place: Place) -> Shared {
        let mut family = vec![remote];
        let mut store = Snapshot::new();
        let mut visited = 0;
        while let Some(&member) = family.get(visited) {
            visited += 1;
            let description = &member.description;
            store.extend(self.page.select(
                &description.contract.name,
                description.slices.iter().map(|slice| &slice.declaration),
            ));
            for child in description
                .consumes
                .iter()
                .filter_map(|contract| self.site.remotes.get(&contract.name))
            {
                if !family.iter().any(|known| Arc::ptr_eq(known, child)) {
                    family.push(child);
                }
            }
        }
        if !place.late {
            let mut gathered = self.gathered();
            gathered.store.extend(store.clone());
            let entry = gathered.remotes.entry(remote.browser.name.clone());
            entry.or_insert_with(|| (remote.clone(), false)).1 |= slot.load.is_none();
        }
        Shared {
            releases: vec![remote.browser.clone()],
            store,
        }
    }
}
