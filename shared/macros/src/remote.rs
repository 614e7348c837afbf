use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::{
    Error, FnArg, GenericArgument, Ident, ItemFn, Pat, PatType, PathArguments, Result, Type,
    parse_quote, spanned::Spanned,
};

const SHAPE: &str = "a remote takes `props: Signal<YourContract>` and, if it emits any, `events: Emitter<YourEvent>`";

pub(crate) fn expand(arguments: TokenStream, mut function: ItemFn) -> Result<TokenStream> {
    if !arguments.is_empty() {
        let message = "`#[remote]` takes no arguments: its name and events come from the contract";
        return Err(Error::new_spanned(arguments, message));
    }
    let signature = &mut function.sig;
    if let Some(token) = signature.asyncness {
        return Err(Error::new_spanned(
            token,
            "a remote is not async: load data with a `Resource`",
        ));
    }
    if !signature.generics.params.is_empty() {
        let message = "a remote cannot be generic: it is compiled before its host is known";
        return Err(Error::new_spanned(&signature.generics, message));
    }
    if let Some(extra) = signature.inputs.iter().nth(2) {
        return Err(Error::new_spanned(
            extra,
            format!("{SHAPE}; make this a field of the contract"),
        ));
    }
    let component = signature.ident.clone();
    if !component.to_string().starts_with(char::is_uppercase) {
        return Err(Error::new_spanned(
            component,
            "name a remote in PascalCase, as any component",
        ));
    }

    let mut inputs = signature.inputs.iter_mut();
    let first = inputs
        .next()
        .ok_or_else(|| Error::new_spanned(&component, SHAPE))?;
    let (props, contract) = parameter(first, "Signal")?;
    let events = inputs
        .next()
        .map(|second| parameter(second, "Emitter"))
        .transpose()?;
    let (emitter, events) = match events {
        Some((name, event)) => (quote!(events), quote_spanned!(event.span()=> #name: events)),
        None => (quote!(_), quote!()),
    };
    let properties = format_ident!("{component}Props");
    // Only `cargo inlay build` and a workbench's bundle export, so an app can link several remotes.
    let exported = if cfg!(feature = "mount") {
        quote!(target_arch = "wasm32")
    } else {
        quote!(inlay_release)
    };

    Ok(quote! {
        const _: () = ::leptos_inlay::__private::ensure_same_leptos::<::leptos::prelude::Owner>();

        #[::leptos::component]
        #function

        impl ::leptos_inlay::__private::RemoteProps for #properties {
            type Contract = #contract;

            const FOLDER: ::core::option::Option<&'static str> =
                ::core::option_env!("CARGO_MANIFEST_DIR");

            fn new(
                props: ::leptos::prelude::Signal<#contract>,
                #emitter: ::leptos_inlay::Emitter<<#contract as ::leptos_inlay::Contract>::Event>,
            ) -> Self {
                Self { #props: props, #events }
            }
        }

        #[allow(unexpected_cfgs)]
        const _: () = {
            #[cfg(#exported)]
            ::leptos_inlay::__export!(#component);
        };
    })
}

/// Checks for `name: Wrapper<Inner>`, makes it an optional property, and returns `name` and `Inner`.
fn parameter(input: &mut FnArg, wrapper: &str) -> Result<(Ident, Type)> {
    if let FnArg::Typed(PatType { attrs, pat, ty, .. }) = input
        && let Pat::Ident(name) = &**pat
        && let Type::Path(path) = &**ty
        && let Some(last) = path
            .path
            .segments
            .last()
            .filter(|last| last.ident == wrapper)
        && let PathArguments::AngleBracketed(generics) = &last.arguments
        && let Some(GenericArgument::Type(inner)) = generics.args.first()
    {
        attrs.push(parse_quote!(#[prop(optional, into)]));
        return Ok((name.ident.clone(), inner.clone()));
    }
    Err(Error::new_spanned(input, SHAPE))
}
