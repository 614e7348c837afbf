use std::{cell::RefCell, rc::Rc};

use leptos::prelude::*;
use send_wrapper::SendWrapper;

use super::loader::{self, Callback, Link, SliceLink};
use crate::{json, slot::Listener, store::Upgrade};

/// The context through which a mounted remote reaches the loader.
#[derive(Clone)]
pub(super) struct RemoteLink(pub(super) SendWrapper<Link>);

/// The link of the remote that is running, else that of the shell, if there is a loader.
pub(super) fn link() -> Option<Link> {
    let remote = use_context().map(|RemoteLink(link)| link.take());
    remote.or_else(|| Some(loader::inlay()?.bridge().shell()))
}

/// One slice of the loader's store.
#[derive(Clone)]
pub(crate) struct Connection(SendWrapper<Rc<Store>>);

enum Store {
    Loader {
        slice: SliceLink,
        callbacks: RefCell<Vec<Callback>>,
    },
    /// With no loader there is no one to share with, and a write goes straight to its signal.
    Alone(RefCell<Vec<(&'static str, Listener)>>),
}

impl Connection {
    pub(crate) fn open(declaration: &str, defaults: &str, upgrade: Option<Upgrade>) -> Self {
        let store = link().map_or(Store::Alone(RefCell::default()), |link| {
            let upgrade = upgrade.map(loader::callback);
            let function = upgrade.as_ref().map(|upgrade| upgrade.as_ref().clone());
            let slice = link.open(declaration, defaults, function, hydrating());
            Store::Loader {
                slice,
                callbacks: RefCell::new(Vec::from_iter(upgrade)),
            }
        });
        Self(SendWrapper::new(Rc::new(store)))
    }

    pub(crate) fn watch(&self, field: &'static str, listener: Listener) {
        match &**self.0 {
            Store::Loader { slice, callbacks } => {
                let callback = loader::listener(listener);
                slice.watch(field, &callback);
                callbacks.borrow_mut().push(callback);
            }
            Store::Alone(listeners) => listeners.borrow_mut().push((field, listener)),
        }
    }

    pub(crate) fn write(&self, field: &str, before: &str, after: &str) {
        match &**self.0 {
            Store::Loader { slice, .. } => slice.write(field, before, after),
            Store::Alone(listeners) => {
                for (_, listener) in listeners.borrow().iter().filter(|(name, _)| *name == field) {
                    let _ = listener(after);
                }
            }
        }
    }

    pub(crate) fn replace(&self, value: &str) {
        match &**self.0 {
            Store::Loader { slice, .. } => slice.replace(value),
            Store::Alone(_) => drop(json::each_field(value, &mut |field, json| {
                self.write(field, "", json)
            })),
        }
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if let Self::Loader { slice, .. } = self {
            slice.close();
        }
    }
}

#[cfg(feature = "hydrate")]
fn hydrating() -> bool {
    Owner::current_shared_context().is_some_and(|context| context.during_hydration())
}

#[cfg(not(feature = "hydrate"))]
fn hydrating() -> bool {
    false
}
