use std::sync::{Arc, Mutex, PoisonError};

use leptos::{logging::error, prelude::*};
use leptos_inlay_protocol::{Persist, SliceDeclaration, limit, render::SliceValue};
use serde_json::value::RawValue;

use super::page::{Page, empty};
use crate::{JsonError, json, store::Upgrade};

type Watcher = Box<dyn Fn(&str) -> Result<(), JsonError> + Send + Sync>;

/// One slice of the request's store.
#[derive(Clone)]
pub(crate) struct Connection(Arc<Inner>);

struct Inner {
    page: Page,
    slice: SliceDeclaration,
    watchers: Mutex<Vec<(&'static str, Watcher)>>,
}

impl Connection {
    pub(crate) fn open(declaration: &str, _defaults: &str, upgrade: Option<Upgrade>) -> Self {
        let slice: SliceDeclaration =
            serde_json::from_str(declaration).expect("the derive wrote it");
        let connection = Inner {
            page: use_context().unwrap_or_default(),
            slice,
            watchers: Mutex::default(),
        };
        if let Some(upgrade) = upgrade {
            connection.migrate(upgrade);
        }
        Self(Arc::new(connection))
    }

    pub(crate) fn watch(&self, field: &'static str, watcher: Watcher) {
        let stored = self
            .0
            .stored(|slice| slice.value.get(field).cloned())
            .flatten();
        if let Some(Err(cause)) = stored.map(|json| watcher(json.get())) {
            error!(
                "inlay: the slice `{}` has a bad value, so the default is used: {}",
                self.0.slice.slice,
                cause.in_field(field)
            );
        }
        self.0
            .watchers
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((field, watcher));
    }

    pub(crate) fn write(&self, field: &str, _before: &str, after: &str) {
        let Inner {
            page,
            slice,
            watchers,
        } = &*self.0;
        if let Err(limit) = limit::STORE_VALUE.check(after.len()) {
            return error!("inlay: cannot write `{}.{field}`: {limit}", slice.slice);
        }
        let Ok(json) = RawValue::from_string(after.to_owned()) else {
            return;
        };
        let mut state = page.state();
        if !slice.admits(state.remote) {
            return error!(
                "inlay: this remote may not write the slice `{}`: add it to the slice's `writers`",
                slice.slice
            );
        }
        let key = slice.key(state.remote);
        if slice.persist == Some(Persist::Cookie) {
            state.unsaved.insert(key.clone());
        }
        state
            .store
            .entry(key)
            .or_insert_with(|| empty(slice.version))
            .value
            .insert(field.to_owned(), json);
        drop(state);

        let watchers = watchers.lock().unwrap_or_else(PoisonError::into_inner);
        for (_, watcher) in watchers.iter().filter(|(name, _)| *name == field) {
            let _ = watcher(after);
        }
    }

    pub(crate) fn replace(&self, value: &str) {
        let _ = json::each_field(value, &mut |field, json| self.write(field, "", json));
    }
}

impl Inner {
    fn stored<T>(&self, with: impl FnOnce(&mut SliceValue) -> T) -> Option<T> {
        let mut state = self.page.state();
        let remote = state.remote;
        state.load(&self.slice, remote).map(with)
    }

    fn migrate(&self, upgrade: Upgrade) {
        let version = self.slice.version;
        let Some(old) = self
            .stored(|stored| stored.clone())
            .filter(|old| old.version < version)
        else {
            return;
        };
        let migrated = serde_json::to_string(&old)
            .map_err(|cause| cause.to_string())
            .and_then(|old| upgrade(&old).map_err(|cause| cause.to_string()))
            .and_then(|new| serde_json::from_str(&new).map_err(|cause| cause.to_string()));
        let value = migrated.unwrap_or_else(|cause| {
            error!(
                "inlay: cannot migrate the slice `{}`, so the default is used: {cause}",
                self.slice.slice
            );
            Default::default()
        });
        self.stored(|stored| *stored = SliceValue { version, value });
    }
}
