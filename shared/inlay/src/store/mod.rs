//! Typed slices of the page's store.
//!
//! The store itself is JSON, held by the loader in the browser and by the request on the server.
//! Each reactive root mirrors the slices that it uses, with one signal for each field.

mod field;

use std::{
    any::Any,
    sync::{Arc, Mutex},
};

use leptos::{logging::error, prelude::*};
use leptos_inlay_contract::__private::{Migrate, upgrade};
use schemars::JsonSchema;
use serde::Serialize;

pub use field::{Field, LeptosSignals};

use crate::{JsonError, json, platform::Connection};

/// A part of the store that every remote and the shell can use.
///
/// Update methods and derived values are ordinary methods of the generated store type. A slice that
/// remotes on different versions of Leptos share derives [`leptos_inlay_contract::Slice`] instead.
///
/// ```
/// use leptos::prelude::*;
/// use leptos_inlay::{Slice, use_slice};
///
/// #[derive(Slice, Default, serde::Serialize, schemars::JsonSchema)]
/// #[slice(name = "wishes", persist = "local")]
/// pub struct Wishes {
///     pub products: Vec<u64>,
/// }
///
/// impl WishesStore {
///     pub fn add(self, product: u64) {
///         self.products().write().push(product);
///     }
///
///     pub fn count(self) -> usize {
///         self.products().read().len()
///     }
/// }
///
/// # Owner::new().with(|| {
/// use_slice::<Wishes>().add(7);
/// assert_eq!(use_slice::<Wishes>().count(), 1);
/// # });
///
/// // Every remote may read this one. Only `cart` and the shell may write it.
/// #[derive(Slice, Default, serde::Serialize, schemars::JsonSchema)]
/// #[slice(name = "basket", writers = ["cart"])]
/// pub struct Basket {
///     pub items: u32,
/// }
///
/// // Each remote that uses this one has a value of its own.
/// #[derive(Slice, Default, serde::Serialize, schemars::JsonSchema)]
/// #[slice(name = "draft", private)]
/// pub struct Draft {
///     pub text: String,
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a slice",
    note = "add `#[derive(Slice)]` and `#[slice(name = \"…\")]` to it"
)]
pub trait Slice: Serialize + JsonSchema + Default + 'static {
    /// The slice's fields as signals.
    type Store: Copy + Send + Sync + 'static;
    /// The slice's name.
    const NAME: &'static str;

    #[doc(hidden)]
    const DECLARATION: &'static str;
    #[doc(hidden)]
    const MIGRATE: Option<Migrate<Self>>;
    #[doc(hidden)]
    fn connect(self, slice: &OpenSlice) -> Self::Store;
}

#[diagnostic::do_not_recommend]
impl<S: leptos_inlay_contract::Slice> Slice for S {
    type Store = S::Store<LeptosSignals>;
    const NAME: &'static str = S::NAME;
    const DECLARATION: &'static str = S::DECLARATION;
    const MIGRATE: Option<Migrate<Self>> = S::MIGRATE;

    fn connect(self, slice: &OpenSlice) -> Self::Store {
        S::connect(self, slice)
    }
}

/// The signals of a slice. Call it while a component is being made, as you would `use_context`.
///
/// Outside a shell, the slice starts with its default value and belongs to the app.
pub fn use_slice<S: Slice>() -> S::Store {
    open::<S>().0
}

/// Sets every field of a slice. This is how a shell gives remotes their settings.
///
/// ```
/// # use leptos::prelude::*;
/// use leptos_inlay::{Slice, provide_slice, use_slice};
///
/// #[derive(Slice, Default, serde::Serialize, schemars::JsonSchema)]
/// #[slice(name = "support", writers = [])]
/// pub struct Support {
///     pub url: String,
/// }
///
/// // In the shell, inside its `Document`.
/// #[component]
/// fn Settings() -> impl IntoView {
///     provide_slice(Support { url: "/help".to_owned() });
/// }
///
/// // In a remote.
/// #[component]
/// fn HelpLink() -> impl IntoView {
///     let url = use_slice::<Support>().url();
///     view! { <a href=move || url.get()>"Help"</a> }
/// }
/// ```
pub fn provide_slice<S: Slice>(value: S) {
    match json::to_string(&value) {
        Ok(json) => open::<S>().1.connection.replace(&json),
        Err(cause) => error!("inlay: cannot write the slice `{}`: {cause}", S::NAME),
    }
}

/// A slice that is connected to the store.
#[derive(Clone)]
pub struct OpenSlice {
    name: &'static str,
    connection: Connection,
}

/// Turns `{"version":…,"value":…}` of an older version into the value of the current one.
pub(crate) type Upgrade = fn(&str) -> Result<String, JsonError>;

/// The slices that one reactive root has opened.
#[derive(Clone)]
struct Replica(Arc<Mutex<Vec<Box<dyn Any + Send>>>>);

fn open<S: Slice>() -> (S::Store, OpenSlice) {
    // The signals belong to the root, so that they outlive the component that asked first.
    root().with(|| {
        let Replica(opened) = use_context().unwrap_or_else(|| {
            let replica = Replica(Arc::default());
            provide_context(replica.clone());
            replica
        });
        let lock = || {
            opened
                .lock()
                .unwrap_or_else(|poisoned| poisoned.into_inner())
        };
        if let Some(found) = lock().iter().find_map(|slice| slice.downcast_ref()) {
            return Clone::clone(found);
        }
        let default = S::default();
        let defaults = json::to_string(&default).unwrap_or_else(|_| "{}".to_owned());
        let upgrade = const {
            if S::MIGRATE.is_some() {
                Some((|json| upgrade(json, S::MIGRATE)) as Upgrade)
            } else {
                None
            }
        };
        let slice = OpenSlice {
            name: S::NAME,
            connection: Connection::open(S::DECLARATION, &defaults, upgrade),
        };
        let store = (default.connect(&slice), slice);
        lock().push(Box::new(store.clone()));
        store
    })
}

/// The root of the current reactive tree.
pub(crate) fn root() -> Owner {
    let current = Owner::current().expect("use a slice inside a component");
    std::iter::successors(Some(current), Owner::parent)
        .last()
        .unwrap_or_default()
}
