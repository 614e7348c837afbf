use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{JsonError, json};

/// A part of the store that every remote and the shell can use, whichever Leptos each has.
///
/// The derive defines `NameStore<S>`, where `S` stands for one Leptos's [`Signals`]. Methods that all
/// users of the slice share are generic over it.
///
/// ```
/// use leptos_inlay_contract::{Signal, Signals, Slice};
///
/// #[derive(Slice, Default, serde::Serialize, schemars::JsonSchema)]
/// #[slice(name = "wishes", persist = "local")]
/// pub struct Wishes {
///     pub products: Vec<u64>,
/// }
///
/// impl<S: Signals> WishesStore<S> {
///     pub fn add(self, product: u64) {
///         self.products().update(|products| products.push(product));
///     }
///
///     pub fn count(self) -> usize {
///         self.products().with(Vec::len)
///     }
/// }
/// ```
pub trait Slice: Serialize + JsonSchema + Default + 'static {
    /// The slice's fields as signals.
    type Store<S: Signals>: Copy + Send + Sync + 'static;
    /// The slice's name.
    const NAME: &'static str;

    #[doc(hidden)]
    const DECLARATION: &'static str;
    #[doc(hidden)]
    const MIGRATE: Option<Migrate<Self>>;
    #[doc(hidden)]
    fn connect<S: Signals>(self, slice: &S::OpenSlice) -> Self::Store<S>;
}

/// The signals of one version of Leptos. Only `leptos_inlay` implements it.
pub trait Signals: Copy + Send + Sync + 'static {
    /// One field of a slice.
    type Field<T: Value>: Signal<T>;

    #[doc(hidden)]
    type OpenSlice;
    #[doc(hidden)]
    fn field<T: Value>(slice: &Self::OpenSlice, name: &'static str, default: T) -> Self::Field<T>;
}

/// What a slice's own methods can do with a field. Only `leptos_inlay` implements it.
pub trait Signal<T>: Copy + Send + Sync + 'static {
    /// Reads the value, and subscribes the running effect to it.
    fn with<R>(&self, read: impl FnOnce(&T) -> R) -> R;
    /// Changes the value, for the whole page.
    fn update(&self, change: impl FnOnce(&mut T));
}

/// What a field may hold.
pub trait Value: Serialize + DeserializeOwned + Clone + Send + Sync + 'static {}

impl<T: Serialize + DeserializeOwned + Clone + Send + Sync + 'static> Value for T {}

/// Reads an older version of a slice.
pub type Migrate<S> = fn(Stored<'_>) -> Result<S, JsonError>;

/// What an older version of a slice persisted, as given to its `migrate` function.
///
/// ```
/// use leptos_inlay_contract::{JsonError, Slice, Stored};
///
/// #[derive(Slice, Default, serde::Serialize, schemars::JsonSchema)]
/// #[slice(name = "recent", persist = "local", version = 2, migrate = from_one_search)]
/// pub struct Recent {
///     pub searches: Vec<String>,
/// }
///
/// fn from_one_search(old: Stored) -> Result<Recent, JsonError> {
///     #[derive(serde::Deserialize)]
///     struct First {
///         search: String,
///     }
///     old.parse().map(|First { search }| Recent { searches: vec![search] })
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Stored<'a> {
    version: u32,
    json: &'a str,
}

impl Stored<'_> {
    /// The version that wrote it.
    pub fn version(self) -> u32 {
        self.version
    }

    /// Reads it as the type that that version had.
    pub fn parse<T: DeserializeOwned>(self) -> Result<T, JsonError> {
        #[derive(Deserialize)]
        struct Envelope<T> {
            value: T,
        }
        json::from_str(self.json).map(|Envelope { value }| value)
    }
}

/// Turns `{"version":…,"value":…}` of an older version into the value of the current one.
pub fn upgrade<S: Serialize>(json: &str, migrate: Option<Migrate<S>>) -> Result<String, JsonError> {
    #[derive(Deserialize)]
    struct Envelope {
        version: u32,
    }
    let Envelope { version } = json::from_str(json)?;
    let migrated = migrate.map(|migrate| migrate(Stored { version, json }));
    json::to_string(&migrated.transpose()?)
}
