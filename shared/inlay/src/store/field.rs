use std::{
    fmt,
    ops::{Deref, DerefMut},
    panic::Location,
};

use leptos::{logging::error, prelude::*};
use serde::{Serialize, de::DeserializeOwned};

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

/// What a field may hold.
#[allow(
    unreachable_pub,
    reason = "it names a bound, and users cannot implement it"
)]
pub trait Value: Serialize + DeserializeOwned + Clone + Send + Sync + 'static {}

impl<T: Serialize + DeserializeOwned + Clone + Send + Sync + 'static> Value for T {}

/// Makes the signal of a field, which has `default` until the store says otherwise.
pub fn field<T: Value>(slice: &OpenSlice, name: &'static str, default: T) -> Field<T> {
    let signal = RwSignal::new(default);
    let apply = move |text: &str| json::from_str(text).map(|value| drop(signal.try_set(value)));
    slice.connection.watch(name, Box::new(apply));
    Field {
        signal,
        name,
        slice: StoredValue::new(slice.clone()),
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
