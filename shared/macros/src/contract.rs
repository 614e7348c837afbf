use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Result, Type, parse_quote};

pub(crate) fn expand(input: &DeriveInput, origin: crate::Origin) -> Result<TokenStream> {
    let root = origin.root();
    crate::named_fields(input, "contract")?;
    let mut event: Type = parse_quote!(#root::NoEvent);
    let name = crate::arguments(input, "contract", |meta| {
        if !meta.path.is_ident("event") {
            return Err(meta.error("expected `name = \"…\"` or `event = Type`"));
        }
        event = meta.value()?.parse()?;
        Ok(())
    })?;
    let ident = &input.ident;
    Ok(quote! {
        impl #root::Contract for #ident {
            const NAME: &'static str = #name;
            const VERSION: &'static str = ::core::env!("CARGO_PKG_VERSION");
            type Event = #event;
        }
        #root::__register!(contract #ident);
    })
}
