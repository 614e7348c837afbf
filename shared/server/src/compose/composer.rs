//! Fills placeholders with rendered remotes.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
    sync::{Arc, Mutex, MutexGuard, PoisonError, atomic::AtomicUsize},
    time::{Duration, Instant},
};

use axum::http::HeaderValue;
use futures::FutureExt;
use leptos_inlay::__private::Page;
use leptos_inlay_protocol::{
    markup,
    render::{Head, Slot, Snapshot, Tags},
};
use leptos_inlay_registry::Host;
use tokio::task::JoinSet;
use tracing::Span;

use super::{PageRequest, Pages};
use crate::{
    renderers::{Failure, Remote, Reuse},
    site::View,
    visitor::Visitor,
};

/// How long a page renders slots on its own thread, before it gives each of the rest a task.
const IN_PLACE: Duration = Duration::from_millis(1);
/// Proxies have little room for headers, so the slots beyond this are left out of `Server-Timing`.
const MAX_TIMING_BYTES: usize = 1024;

/// The composition of one page, from one revision.
pub(super) struct Composer {
    pub(super) pages: Arc<Pages>,
    pub(super) view: View,
    pub(super) page: Page,
    pub(super) visitor: Visitor,
    pub(super) medium: Medium,
    pub(super) request: PageRequest,
    pub(super) nonce: String,
    pub(super) slots: AtomicUsize,
    pub(super) html_bytes: AtomicUsize,
    /// The request's, which ends before late slots are rendered.
    pub(super) span: Span,
    gathered: Mutex<Gathered>,
}

/// How the result travels.
#[derive(Clone, PartialEq)]
pub(super) enum Medium {
    /// As a stream of HTML.
    Page,
    /// Whole, to the loader, which renders deferred slots itself.
    Navigation,
    /// Whole, into a page of another server's, so each slot brings its own data.
    Fragment {
        /// The shell's, since that page may be on any other.
        origin: String,
    },
    /// To the loader, as the new content of a slot whose remote has no code for the browser. The
    /// loader mounts the remotes inside it, since it knows the page's revision.
    Slot {
        /// The shell's, if the page is on another.
        origin: Option<String>,
    },
}

/// What the slots of the first flush need in the head, and the slots that come after it.
#[derive(Default)]
pub(super) struct Gathered {
    /// Each release, and whether any of its slots loads at once.
    pub(super) remotes: BTreeMap<Host, (Arc<Remote>, bool)>,
    pub(super) store: Snapshot,
    /// What each slot's tags are marked with, and the tags. The key is [`Place::path_to`] the slot.
    pub(super) tags: BTreeMap<Vec<usize>, (String, Tags)>,
    pub(super) cookies: Vec<HeaderValue>,
    /// The URLs of the code that hydration will ask for, beside the bundles.
    pub(super) chunks: BTreeSet<String>,
    /// Whether a slot shows its fallback.
    pub(super) has_failure: bool,
    /// The value of `Server-Timing`.
    pub(super) timing: String,
    pub(super) deferred: JoinSet<String>,
}

/// Where in the page a slot is.
#[derive(Clone, Default)]
pub(super) struct Place {
    /// Whether the head has been sent, so that the slot must bring its own styles and data.
    pub(super) late: bool,
    /// The numbers of the slots around it, the outermost first.
    pub(super) ancestors: Vec<usize>,
    /// Who mounts it.
    pub(super) host: Host,
}

impl Place {
    /// The ancestors' numbers and then the slot's own. Such paths sort in document order.
    pub(super) fn path_to(&self, number: usize) -> Vec<usize> {
        [&self.ancestors[..], &[number]].concat()
    }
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
        pages: Arc<Pages>,
        view: View,
        page: Page,
        visitor: Visitor,
        medium: Medium,
        request: PageRequest,
        nonce: &str,
    ) -> Arc<Self> {
        Arc::new(Self {
            pages,
            view,
            page,
            visitor,
            medium,
            request,
            nonce: nonce.to_owned(),
            slots: 0.into(),
            html_bytes: 0.into(),
            span: Span::current(),
            gathered: Mutex::default(),
        })
    }

    pub(super) fn is_one_slot(&self) -> bool {
        matches!(self.medium, Medium::Slot { .. })
    }

    /// The shell's origin, if the result goes into another server's page.
    pub(super) fn origin(&self) -> Option<&str> {
        match &self.medium {
            Medium::Fragment { origin } => Some(origin),
            Medium::Slot { origin } => origin.as_deref(),
            Medium::Page | Medium::Navigation => None,
        }
    }

    pub(super) fn gathered(&self) -> MutexGuard<'_, Gathered> {
        self.gathered.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fills every placeholder in `html`, with none waiting for another.
    pub(super) async fn fill(
        self: &Arc<Self>,
        html: String,
        mut take: impl FnMut(usize) -> Option<Slot>,
        place: Place,
    ) -> Filled {
        let started = Instant::now();
        let slots: Vec<_> = markup::placeholders(&html)
            .filter_map(|found| {
                let (slot, attributes) = (take(found.index)?, found.attributes.to_owned());
                let mut slot = self.clone().slot(slot, attributes, place.clone());
                // Most are done at once, and in less time than it takes to hand them to another thread.
                let done = (started.elapsed() < IN_PLACE).then(|| (&mut slot).now_or_never());
                Some((
                    found.range,
                    done.flatten().ok_or_else(|| tokio::spawn(slot)),
                ))
            })
            .collect();
        if slots.is_empty() {
            return Filled {
                html,
                ..Filled::default()
            };
        }
        let (mut filled, mut copied) = (Filled::default(), 0);
        let known = slots
            .iter()
            .flat_map(|(_, slot)| slot)
            .map(|it| it.html.len());
        filled.html.reserve(html.len() + known.sum::<usize>());
        for (range, slot) in slots {
            let slot = match slot {
                Ok(done) => done,
                Err(task) => task.await.unwrap_or_default(),
            };
            filled.html.extend([&html[copied..range.start], &slot.html]);
            filled.head = filled.head.or(slot.head);
            filled.failure = filled.failure.or(slot.failure);
            copied = range.end;
        }
        filled.html.push_str(&html[copied..]);
        filled
    }

    pub(super) fn note_time(&self, remote: &Remote, milliseconds: f64, reuse: Option<&Reuse>) {
        let timing = &mut self.gathered().timing;
        if timing.len() < MAX_TIMING_BYTES {
            let comma = if timing.is_empty() { "" } else { ", " };
            // Formatting a float with a precision is slow.
            let hundredths = (milliseconds * 100.0).round() as u64;
            let (name, whole, part) = (&remote.browser.name, hundredths / 100, hundredths % 100);
            let _ = write!(timing, "{comma}{name};dur={whole}.{part:02}");
            timing.extend(reuse.into_iter().flat_map(|it| [";desc=", it.code()]));
        }
    }
}
