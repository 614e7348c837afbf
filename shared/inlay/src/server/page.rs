use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use leptos::prelude::*;
use leptos_inlay_protocol::{
    Persist, SliceDeclaration, User,
    guest::Question,
    render::{Context, Head, SliceValue, Slot, Snapshot},
};

use super::host;

/// What one render gathers beside its HTML: the store, the head, and the slots to fill.
///
/// A shell makes one for each request, and a remote for each render.
#[derive(Clone, Default)]
pub struct Page(Arc<Mutex<State>>);

#[derive(Default)]
pub(super) struct State {
    /// The remote that is being rendered, or `None` in a shell.
    pub(super) remote: Option<&'static str>,
    pub(super) store: Snapshot,
    /// What the visitor's cookies hold. A slice is taken from here only if it asks for a cookie.
    cookies: Snapshot,
    /// The cookie slices that were written.
    pub(super) unsaved: BTreeSet<String>,
    pub(super) slots: Vec<Option<Slot>>,
    pub(super) head: Head,
    pub(super) context: Context,
    /// Whether the user and the slices are to be had only by asking the host.
    pub(super) must_ask: bool,
}

impl State {
    pub(super) fn user(&self) -> Option<User> {
        if self.must_ask {
            host::ask(&Question::User)
        } else {
            self.context.user.clone()
        }
    }

    /// The slice's value, if it has one.
    pub(super) fn load(
        &mut self,
        slice: &SliceDeclaration,
        remote: Option<&str>,
    ) -> Option<&mut SliceValue> {
        let key = slice.key(remote);
        if self.must_ask && !self.store.contains_key(&key) {
            let value = host::ask(&Question::Slice(key.clone()));
            let value = value.unwrap_or_else(|| empty(slice.version));
            self.store.insert(key.clone(), value);
        }
        if slice.persist == Some(Persist::Cookie)
            && let Some(saved) = self.cookies.remove(&key)
        {
            let value = self
                .store
                .entry(key.clone())
                .or_insert_with(|| empty(saved.version));
            value.value.extend(saved.value);
        }
        self.store.get_mut(&key)
    }
}

pub(super) fn empty(version: u32) -> SliceValue {
    SliceValue {
        version,
        value: BTreeMap::new(),
    }
}

impl Page {
    /// A shell's page. A slice that is kept in a cookie gets its fields from `cookies`, over `store`.
    pub fn new(store: Snapshot, cookies: Snapshot, context: Context) -> Self {
        Self(Arc::new(Mutex::new(State {
            context,
            store,
            cookies,
            ..State::default()
        })))
    }

    pub(super) fn of_remote(remote: &'static str, store: Snapshot, context: Context) -> Self {
        Self(Arc::new(Mutex::new(State {
            context,
            remote: Some(remote),
            store,
            ..State::default()
        })))
    }

    /// Makes this the page of the current reactive root.
    pub fn provide(self) {
        crate::store::root().with(|| provide_context(self));
    }

    /// The values of these slices, as `remote` is to see them.
    pub fn select<'a>(
        &self,
        remote: &str,
        slices: impl Iterator<Item = &'a SliceDeclaration>,
    ) -> Snapshot {
        let mut state = self.state();
        slices
            .filter_map(|slice| {
                Some((
                    slice.key(Some(remote)),
                    state.load(slice, Some(remote))?.clone(),
                ))
            })
            .collect()
    }

    /// Whether a field has a value other than by default.
    pub fn has_value(&self, key: &str, field: &str) -> bool {
        self.state()
            .store
            .get(key)
            .is_some_and(|slice| slice.value.contains_key(field))
    }

    /// Every slice that has a value and has been asked for.
    pub fn snapshot(&self) -> Snapshot {
        self.state().store.clone()
    }

    /// The cookie slices that were written, and must be sent back as cookies.
    pub fn unsaved(&self) -> Snapshot {
        let state = self.state();
        let unsaved = state
            .store
            .iter()
            .filter(|(key, _)| state.unsaved.contains(*key));
        unsaved
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect()
    }

    /// The slot of a placeholder. Each can be taken once.
    pub fn take_slot(&self, index: usize) -> Option<Slot> {
        self.state().slots.get_mut(index)?.take()
    }

    /// What has been said of the page's title, meta tags, status and redirect.
    pub fn head(&self) -> Head {
        self.state().head.clone()
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) mod head {
    use super::{Head, Page, use_context};

    fn edit(change: impl FnOnce(&mut Head)) {
        if let Some(page) = use_context::<Page>() {
            change(&mut page.state().head);
        }
    }

    pub(crate) fn set_title(title: String) {
        edit(|head| head.title = Some(title));
    }

    pub(crate) fn set_meta(name: String, content: String) {
        edit(|head| drop(head.meta.insert(name, content)));
    }

    pub(crate) fn set_status(status: u16) {
        edit(|head| head.status = Some(status));
    }
}
