//! Inlay's derives and its `remote` attribute. They are documented in `leptos_inlay`.

mod contract;
mod message;
mod remote;
mod slice;

use proc_macro::TokenStream;
use syn::{DeriveInput, Error, LitStr, Result, meta::ParseNestedMeta, parse_macro_input};

/// Defines a derive for `leptos_inlay`, and the same for `leptos_inlay_contract`.
macro_rules! derives {
    ($($attribute:ident: $name:ident $function:ident, $portable:ident $portable_function:ident;)+) => {$(
        #[proc_macro_derive($name, attributes($attribute))]
        pub fn $function(input: TokenStream) -> TokenStream {
            finish($attribute::expand(&parse_macro_input!(input), Origin::Inlay))
        }

        #[proc_macro_derive($portable, attributes($attribute))]
        pub fn $portable_function(input: TokenStream) -> TokenStream {
            finish($attribute::expand(&parse_macro_input!(input), Origin::Contract))
        }
    )+};
}

derives! {
    contract: Contract derive_contract, PortableContract derive_portable_contract;
    message: Message derive_message, PortableMessage derive_portable_message;
    slice: Slice derive_slice, PortableSlice derive_portable_slice;
}

/// The crate that a derive was imported from, which is the only one that its code can name.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Inlay,
    Contract,
}

impl Origin {
    /// The path of `leptos_inlay_contract`.
    fn root(self) -> proc_macro2::TokenStream {
        match self {
            Self::Inlay => quote::quote!(::leptos_inlay::__private::portable),
            Self::Contract => quote::quote!(::leptos_inlay_contract),
        }
    }
}

#[proc_macro_attribute]
pub fn remote(arguments: TokenStream, item: TokenStream) -> TokenStream {
    finish(remote::expand(arguments.into(), parse_macro_input!(item)))
}

fn finish(expansion: Result<proc_macro2::TokenStream>) -> TokenStream {
    expansion.unwrap_or_else(Error::into_compile_error).into()
}

/// Reads `#[attribute(name = "…", …)]`, hands the other arguments to `other`, and returns the name.
fn arguments(
    input: &DeriveInput,
    attribute: &str,
    mut other: impl FnMut(&ParseNestedMeta) -> Result<()>,
) -> Result<String> {
    if !input.generics.params.is_empty() {
        let message = format!("a {attribute} cannot be generic: its name stands for one type");
        return Err(Error::new_spanned(&input.generics, message));
    }
    let mut name = None;
    for found in input
        .attrs
        .iter()
        .filter(|found| found.path().is_ident(attribute))
    {
        found.parse_nested_meta(|meta| {
            if !meta.path.is_ident("name") {
                return other(&meta);
            }
            match name.replace(valid_name(&meta.value()?.parse()?)?) {
                Some(_) => Err(meta.error("`name` is given twice")),
                None => Ok(()),
            }
        })?;
    }
    name.ok_or_else(|| {
        let message = format!("a {attribute} needs a name: add `#[{attribute}(name = \"…\")]`");
        Error::new_spanned(&input.ident, message)
    })
}

fn valid_name(literal: &LitStr) -> Result<String> {
    match literal.value().parse::<leptos_inlay_protocol::Name>() {
        Ok(name) => Ok(name.to_string()),
        Err(error) => Err(Error::new_spanned(literal, error)),
    }
}

fn named_fields<'a>(input: &'a DeriveInput, what: &str) -> Result<Vec<&'a syn::Field>> {
    match &input.data {
        syn::Data::Struct(syn::DataStruct {
            fields: syn::Fields::Named(fields),
            ..
        }) => Ok(fields.named.iter().collect()),
        _ => {
            let name = &input.ident;
            let message = format!(
                "a {what} is a struct with named fields, so that it can gain more: write `struct {name} {{ … }}`"
            );
            Err(Error::new_spanned(name, message))
        }
    }
}
