use std::{
    fmt,
    ops::{Deref, DerefMut},
    panic::Location,
};

use leptos::{logging::error, prelude::*};
use leptos_inlay_contract::{__private::Value, Signals};

use super::OpenSlice;
use crate::json;

/// One field of a [`Slice`](trait@crate::Slice): a signal that the whole page shares.
///
/// It has the methods of an `RwSignal`: `get`, `read`, `with`, `set`, `update` and `write`. A write
/// reaches every other bundle before it returns.
pub struct Field<T: 'static> {
    signal: RwSignal<T>,
    name: &'static str,
    slice: StoredValue<OpenSlice>,
}

/// The signals of the Leptos that this crate is built with.
#[derive(Clone, Copy, Debug)]
pub struct LeptosSignals;

impl Signals for LeptosSignals {
    type Field<T: Value> = Field<T>;
    type OpenSlice = OpenSlice;

    /// The field has `default` until the store says otherwise.
    fn field<T: Value>(slice: &OpenSlice, name: &'static str, default: T) -> Field<T> {
        let signal = RwSignal::new(default);
        let apply = move |text: &str| json::from_str(text).map(|value| drop(signal.try_set(value)));
        slice.connection.watch(name, Box::new(apply));
        Field {
            signal,
            name,
            slice: StoredValue::new(slice.clone()),
        }
    }
}

impl<T: Value> leptos_inlay_contract::Signal<T> for Field<T> {
    fn with<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        With::with(self, read)
    }

    fn update(&self, change: impl FnOnce(&mut T)) {
        Update::update(self, change);
    }
}

impl<T> Clone for Field<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Field<T> {}

impl<T> fmt::Debug for Field<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Field").field(&self.name).finish()
    }
}

impl<T> DefinedAt for Field<T> {
    fn defined_at(&self) -> Option<&'static Location<'static>> {
        self.signal.defined_at()
    }
}

impl<T: Value> IsDisposed for Field<T> {
    fn is_disposed(&self) -> bool {
        self.signal.is_disposed()
    }
}

impl<T: Value> Track for Field<T> {
    fn track(&self) {
        self.signal.track();
    }
}

impl<T: Value> Notify for Field<T> {
    fn notify(&self) {
        self.signal.notify();
    }
}

impl<T: Value> ReadUntracked for Field<T> {
    type Value = <RwSignal<T> as ReadUntracked>::Value;

    fn try_read_untracked(&self) -> Option<Self::Value> {
        self.signal.try_read_untracked()
    }
}

impl<T: Value> Write for Field<T> {
    type Value = T;

    fn try_write(&self) -> Option<impl UntrackableGuard<Target = T>> {
        Some(Draft {
            field: *self,
            value: self.signal.try_get_untracked()?,
        })
    }

    fn try_write_untracked(&self) -> Option<impl DerefMut<Target = T>> {
        self.try_write()
    }
}

impl<T: Value> From<Field<T>> for Signal<T> {
    fn from(field: Field<T>) -> Self {
        field.signal.into()
    }
}

/// A copy that is being changed. The signal itself is set only by the store, which may refuse the
/// change or merge it with what this bundle does not know.
struct Draft<T: Value> {
    field: Field<T>,
    value: T,
}

impl<T: Value> Drop for Draft<T> {
    fn drop(&mut self) {
        let Field {
            signal,
            name,
            slice,
        } = self.field;
        let before = signal.try_with_untracked(|value| json::to_string(value).unwrap_or_default());
        let (Some(slice), Some(before)) = (slice.try_get_value(), before) else {
            return;
        };
        match json::to_string(&self.value) {
            Ok(after) => slice.connection.write(name, &before, &after),
            Err(cause) => error!(
                "inlay: cannot write the slice `{}`: {}",
                slice.name,
                cause.in_field(name)
            ),
        }
    }
}

impl<T: Value> UntrackableGuard for Draft<T> {
    /// Other bundles must hear of every change, so there is no silent write.
    fn untrack(&mut self) {}
}

impl<T: Value> Deref for Draft<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: Value> DerefMut for Draft<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}
