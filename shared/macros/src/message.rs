use leptos_inlay_protocol::MessageSpec;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Result};

pub(crate) fn expand(input: &DeriveInput, origin: crate::Origin) -> Result<TokenStream> {
    let root = origin.root();
    let name = crate::arguments(input, "message", |meta| {
        Err(meta.error("expected `name = \"…\"`"))
    })?;
    let ident = &input.ident;
    let [sends, hears] = MessageSpec::marks(&name);
    Ok(quote! {
        impl #root::Message for #ident {
            const NAME: &'static str = #name;
            const MARKS: [&'static str; 2] = [#sends, #hears];
        }

        #root::__register!(message #ident);
    })
}
