//! Lists the contracts, slices and messages that a server links, with their schemas.

use std::marker::PhantomData;

use leptos_inlay_protocol::{ContractSpec, Json, MessageSpec, Schema, SliceSpec};
use schemars::{JsonSchema, generate::SchemaSettings};
use serde::Serialize;
use serde_json::value::RawValue;

use crate::{Contract, Slice, json};

/// A contract, a slice or a message that is linked into this program. The derives register one each.
pub enum Linked {
    #[doc(hidden)]
    Contract(fn() -> Result<ContractSpec, String>),
    #[doc(hidden)]
    Slice(fn() -> Result<SliceSpec, String>),
    #[doc(hidden)]
    Message(&'static str, fn() -> Option<Schema>),
}

/// All that a program links.
#[derive(Default)]
pub struct Links {
    /// Its contracts.
    pub contracts: Vec<ContractSpec>,
    /// Its slices.
    pub slices: Vec<SliceSpec>,
    /// Its messages, each as if it were both sent and heard.
    pub messages: Vec<MessageSpec>,
}

/// Gives a type's schema if it has one. Method resolution tries [`WithSchema`] first, since
/// [`WithoutSchema`] needs one more reference.
pub struct Probe<T>(pub PhantomData<T>);

/// See [`Probe`].
pub trait WithSchema {
    /// The schema.
    fn schema(&self) -> Option<Schema>;
}

/// See [`Probe`].
pub trait WithoutSchema {
    /// Nothing.
    fn schema(&self) -> Option<Schema> {
        None
    }
}

impl<T: JsonSchema> WithSchema for Probe<T> {
    fn schema(&self) -> Option<Schema> {
        Some(schema::<T>())
    }
}

impl<T> WithoutSchema for &Probe<T> {}

inventory::collect!(Linked);

impl Linked {
    /// The entry for a contract.
    pub const fn contract<C: Contract>() -> Self {
        Self::Contract(contract::<C>)
    }

    /// The entry for a slice.
    pub const fn slice<S: Slice>() -> Self {
        Self::Slice(slice::<S>)
    }
}

/// Everything that the derives have registered in this program.
pub fn linked() -> Result<Links, String> {
    let mut links = Links::default();
    for linked in inventory::iter::<Linked> {
        match linked {
            Linked::Contract(spec) => links.contracts.push(spec()?),
            Linked::Slice(spec) => links.slices.push(spec()?),
            Linked::Message(name, schema) => links.messages.push(MessageSpec {
                name: name.parse().map_err(|error| format!("{error}"))?,
                schema: schema(),
                sends: true,
                hears: true,
            }),
        }
    }
    // The linker's order is arbitrary, and the same source should give the same release.
    links
        .contracts
        .sort_by_key(|spec| (spec.name.clone(), spec.version.clone()));
    links.slices.sort_by_key(|spec| spec.declaration.mark());
    links
        .messages
        .sort_by_cached_key(|spec| serde_json::to_string(spec).ok());
    Ok(links)
}

/// A contract, as data.
pub fn contract<C: Contract>() -> Result<ContractSpec, String> {
    Ok(ContractSpec {
        name: C::NAME.parse().map_err(|error| format!("{error}"))?,
        version: C::VERSION.to_owned(),
        props: schema::<C>(),
        events: schema::<C::Event>(),
        example: default::<C>(C::NAME)?,
    })
}

fn slice<S: Slice>() -> Result<SliceSpec, String> {
    Ok(SliceSpec {
        declaration: serde_json::from_str(S::DECLARATION).map_err(|error| error.to_string())?,
        schema: schema::<S>(),
        default: default::<S>(S::NAME)?,
    })
}

fn schema<T: JsonSchema>() -> Schema {
    let of = |settings: SchemaSettings| {
        settings
            .into_generator()
            .into_root_schema_for::<T>()
            .to_value()
    };
    Schema {
        written: of(SchemaSettings::draft2020_12().for_serialize()),
        read: of(SchemaSettings::draft2020_12().for_deserialize()),
    }
}

fn default<T: Default + Serialize>(name: &str) -> Result<Json, String> {
    let text = json::to_string(&T::default())
        .map_err(|error| format!("the default of `{name}`: {error}"))?;
    RawValue::from_string(text).map_err(|error| error.to_string())
}

#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    (message $type:ty) => {
        $crate::__private::inventory::submit!($crate::__private::Linked::Message(
            <$type as $crate::Message>::NAME,
            || {
                #[allow(unused_imports, reason = "the type has one of them")]
                use $crate::__private::{WithSchema as _, WithoutSchema as _};
                (&$crate::__private::Probe::<$type>(::core::marker::PhantomData)).schema()
            },
        ));
    };
    ($kind:ident $type:ty) => {
        $crate::__private::inventory::submit!($crate::__private::Linked::$kind::<$type>());
    };
}
