//! Fills one slot: finds its release, has it rendered, and writes its markup.

use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Instant,
};

use axum::http::StatusCode;
use futures::{FutureExt, future::BoxFuture};
use leptos_inlay_protocol::{
    limit::{self, Limit},
    markup::{self, Content, Rendered, Shared, SlotMarkup, Text},
    render::{Reply, Request, Role, Slot, Snapshot},
};
use leptos_inlay_registry::Host;
use tracing::Instrument;

use super::{
    PageRequest,
    composer::{Composer, Filled, Medium, Place},
    words,
};
use crate::renderers::{Failure, Remote, Reuse};

const MAX_DEPTH: usize = 8;
const MAX_SLOTS: usize = 1000;
const HTML: Limit = Limit::new("the HTML of a page's remotes", 64);

/// A slot that is being filled.
struct Filling<'a> {
    composer: &'a Arc<Composer>,
    slot: Slot,
    /// The attributes that the host gave the placeholder.
    attributes: String,
    place: Place,
    /// Its number among the page's slots.
    number: usize,
    /// `None` if the remote has no release that this visitor may get.
    remote: Option<&'a Remote>,
    shared: Shared,
    /// How long its render took, for the inspector.
    milliseconds: Option<f64>,
}

impl Filling<'_> {
    /// Leaves the slot to a later part of the stream, or to the loader if there is none.
    fn defer(self) -> Filled {
        if self.composer.medium != Medium::Page {
            return self.markup(Content::Empty);
        }
        let (mut slot, mut place, number) = (self.slot.clone(), self.place.clone(), self.number);
        (slot.role, place.late) = (Role::Optional, true);
        let later = self.composer.clone().slot(slot, String::new(), place);
        let later = later.map(move |filled| markup::late(number, &filled.html));
        self.composer.gathered().deferred.spawn(later);
        self.markup(Content::Deferred(number))
    }

    async fn render(mut self, remote: &Remote) -> Filled {
        let (composer, started) = (self.composer, Instant::now());
        let (store, depth) = (&self.shared.store, self.place.ancestors.len());
        let reply = composer
            .render(remote, &self.slot, store, self.number, depth)
            .await;
        let milliseconds = started.elapsed().as_secs_f64() * 1000.0;
        let reuse = reply.iter().flatten().next().map(|(_, reuse)| reuse);
        composer.note_time(remote, milliseconds, reuse);
        if composer.pages.reload.is_some() {
            self.milliseconds = Some(milliseconds);
            let said = reuse.map(|it| format!(" data-reuse='{}'", Text(&it.explain())));
            self.attributes.extend(said);
        }
        match reply {
            Ok(Some((reply, _))) if reply.is_declined => self.decline(remote, reply),
            Ok(Some((reply, _))) if reply.is_skipped => self.skip(remote, reply),
            Ok(Some((reply, _))) => self.fill_with(remote, reply).await,
            Ok(None) => self.markup(Content::Empty),
            Err(failure) => self.fail(failure),
        }
    }

    /// Fills the reply's own slots, and puts it in this one.
    async fn fill_with(mut self, remote: &Remote, mut reply: Reply) -> Filled {
        let (composer, role) = (self.composer, self.slot.role);
        let marks = composer.gather(remote, &mut reply, role, &self.place, self.number);
        self.attributes.insert_str(0, &marks.attributes);
        if self.slot.load.is_none() && !reply.lazy.is_empty() {
            let chunks = reply.lazy.iter().filter_map(|name| remote.lazy.get(name));
            composer.gathered().chunks.extend(chunks.flatten().cloned());
        }
        let inside = Place {
            ancestors: self.place.path_to(self.number),
            late: self.place.late,
            host: Host::release(&remote.browser.name, &remote.browser.version),
        };
        let mut slots = Vec::from_iter(reply.slots.into_iter().map(Some));
        let take = |index: usize| slots.get_mut(index)?.take();
        let inner = composer.fill(reply.html, take, inside).await;
        let filled = self.markup(Content::Rendered(Rendered {
            html: &inner.html,
            hydration: &reply.hydration,
            style: remote.css.as_deref().filter(|_| self.place.late),
            url: remote
                .description
                .uses
                .request
                .then_some(&composer.request.url),
            tags: &reply.tags,
            id: &marks.id,
            carries_tags: marks.carries_tags,
        }));
        Filled {
            head: (role == Role::Primary).then(|| inner.head.unwrap_or(reply.head)),
            failure: inner.failure.filter(|_| self.is_required()),
            ..filled
        }
    }

    /// Leaves the slot to the loader, which keeps the one that is live. A service's middleware has run.
    fn skip(self, remote: &Remote, mut reply: Reply) -> Filled {
        let role = self.slot.role;
        self.composer
            .gather(remote, &mut reply, role, &self.place, self.number);
        Filled {
            head: (role == Role::Primary).then_some(reply.head),
            ..self.markup(Content::Empty)
        }
    }

    /// Does as the middleware of the remote's service says: sets its cookies, and redirects or refuses.
    fn decline(self, remote: &Remote, mut reply: Reply) -> Filled {
        let status = reply
            .head
            .status
            .and_then(|it| it.try_into().ok())
            .unwrap_or_default();
        if status == StatusCode::NOT_FOUND {
            remote.warn_once(
                "its service's router has no route for a page: if that is not meant, take out the \
                 `fallback` that follows `inlay_routes`"
                    .to_owned(),
            );
        }
        let role = self.slot.role;
        self.composer
            .gather(remote, &mut reply, role, &self.place, self.number);
        Filled {
            head: (role == Role::Primary).then_some(reply.head),
            ..self.fail(Failure::Declined(status))
        }
    }

    /// Shows the host's fallback.
    fn fail(mut self, failure: Failure) -> Filled {
        let Composer {
            request,
            visitor,
            pages,
            ..
        } = &**self.composer;
        // The remote would have shown the error of its form. Anyone can write that in a URL.
        let failed_form = request.failed_form.as_ref().zip(self.remote);
        if failed_form.is_some_and(|((path, _), remote)| remote.description.has_function_at(path)) {
            let words = words::of(&visitor.language(&request.headers, &pages.settings));
            self.slot.fallback += &format!("<p role=alert>{}</p>", words.form_failed);
        }
        if failure.should_log() {
            tracing::error!(
                remote = self.slot.name,
                version = self.remote.map(|remote| &*remote.browser.version),
                code = failure.code(),
                cause = failure.to_string(),
                "failed to render"
            );
        }
        self.composer.gathered().has_failure = true;
        let cause = failure.explain(self.composer.pages.settings.is_development());
        Filled {
            failure: self.is_required().then_some(failure),
            ..self.markup(Content::Failed(&cause))
        }
    }

    fn is_required(&self) -> bool {
        matches!(self.slot.role, Role::Required | Role::Primary)
    }

    fn markup(&self, content: Content<'_>) -> Filled {
        // Otherwise the page's head has this data, once for all its slots.
        let carries_data =
            self.place.late || matches!(self.composer.medium, Medium::Fragment { .. });
        let markup = SlotMarkup {
            slot: &self.slot,
            attributes: &self.attributes,
            release: self.remote.map(|remote| &*remote.browser),
            content,
            shared: if carries_data {
                &self.shared
            } else {
                &Shared::default()
            },
            milliseconds: self.milliseconds,
        };
        Filled {
            html: markup.to_html(),
            ..Filled::default()
        }
    }
}

impl Composer {
    /// It is boxed, since a slot's reply has slots of its own.
    pub(super) fn slot(
        self: Arc<Self>,
        slot: Slot,
        attributes: String,
        place: Place,
    ) -> BoxFuture<'static, Filled> {
        let span = self.span.clone();
        // Taken here, in document order: the futures may start in any.
        let number = self.slots.fetch_add(1, Relaxed);
        let filled = async move {
            let found = self.remote(&place.host, &slot.name, slot.version.as_deref());
            let is_left_to_loader = self.is_one_slot();
            let remote = found.as_ref().ok().copied().filter(|_| !is_left_to_loader);
            let shared = remote.map(|remote| self.share(remote, &slot, &place));
            let filling = Filling {
                composer: &self,
                number,
                remote: remote.map(Arc::as_ref),
                shared: shared.unwrap_or_default(),
                milliseconds: None,
                slot,
                attributes,
                place,
            };
            match found {
                _ if is_left_to_loader => filling.markup(Content::Empty),
                _ if filling.slot.role == Role::Deferred && filling.number < MAX_SLOTS => {
                    filling.defer()
                }
                Ok(remote) => filling.render(remote).await,
                Err(failure) => filling.fail(failure),
            }
        };
        filled.instrument(span).boxed()
    }

    /// Fills a slot with this very release, which the caller has found that the visitor may have.
    pub(super) async fn slot_of(self: &Arc<Self>, remote: &Arc<Remote>, slot: Slot) -> Filled {
        let place = Place::default();
        let filling = Filling {
            composer: self,
            number: self.slots.fetch_add(1, Relaxed),
            remote: Some(remote),
            shared: self.share(remote, &slot, &place),
            milliseconds: None,
            attributes: String::new(),
            slot,
            place,
        };
        filling.render(remote).await
    }

    /// The release that `host` gets, if this visitor may have it.
    fn remote(
        &self,
        host: &Host,
        name: &str,
        major: Option<&str>,
    ) -> Result<&Arc<Remote>, Failure> {
        self.view
            .site
            .revision()
            .access
            .to_remote(name, self.visitor.user.as_ref())?;
        self.view.remote(host, name, major)
    }

    async fn render(
        &self,
        remote: &Remote,
        slot: &Slot,
        store: &Snapshot,
        number: usize,
        depth: usize,
    ) -> Result<Option<(Reply, Reuse)>, Failure> {
        if depth >= MAX_DEPTH {
            return Err(Failure::TooDeep(MAX_DEPTH));
        }
        if number >= MAX_SLOTS {
            return Err(Failure::TooManySlots(MAX_SLOTS));
        }
        let props = slot.props.clone().map_err(Failure::WrongProps)?;
        limit::PROPS.check(props.len())?;
        // The page also gets the slices of the remote's children. The remote gets only its own.
        let own = remote
            .description
            .slices
            .iter()
            .map(|slice| slice.declaration.key(Some(&slot.name)));
        let store = own
            .filter_map(|key| Some((store.get(&key)?.clone(), key)))
            .map(|(value, key)| (key, value));
        let request = Request {
            failed_form: self.request.failed_form.clone(),
            nonce: self.nonce.clone(),
            may_skip: self.medium == Medium::Navigation && self.request.has_router_of(&slot.name),
            ..Request::new(props, store.collect())
        };
        let (uses, PageRequest { url, headers, .. }) = (&remote.description.uses, &self.request);
        let language = || self.visitor.language(headers, &self.pages.settings);
        let language = uses.request.then(language).unwrap_or_default();
        let mut request = request.for_page(uses, url, headers, &language);
        if remote.description.has_router {
            request = request.with_ordinary_headers(uses, headers, &language);
        }
        let origin = self.origin().unwrap_or_default();
        let reply = self
            .pages
            .renderers
            .render(remote, request, &self.visitor, origin)
            .await?;
        let parts = reply.iter().flat_map(|(Reply { html, tags, .. }, _)| {
            [html]
                .into_iter()
                .chain(&tags.hydrated)
                .chain(&tags.injected)
        });
        let bytes: usize = parts.map(String::len).sum();
        HTML.check(self.html_bytes.fetch_add(bytes, Relaxed) + bytes)?;
        Ok(reply)
    }

    /// What the browser needs for a slot: its release, and the slices that it or a child of it uses.
    fn share(&self, remote: &Arc<Remote>, slot: &Slot, place: &Place) -> Shared {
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
            let host = Host::release(&member.browser.name, &member.browser.version);
            for child in description
                .consumes
                .iter()
                .filter_map(|contract| self.remote(&host, &contract.name, None).ok())
            {
                if !family.iter().any(|known| Arc::ptr_eq(known, child)) {
                    family.push(child);
                }
            }
        }
        if !place.late {
            let mut gathered = self.gathered();
            gathered.store.extend(store.clone());
            let entry = gathered
                .remotes
                .entry(Host::release(&remote.browser.name, &remote.browser.version));
            entry.or_insert_with(|| (remote.clone(), false)).1 |= slot.load.is_none();
        }
        Shared {
            releases: vec![remote.browser.clone()],
            store,
            pin: self.origin().map(|_| self.view.pin()),
        }
    }
}
