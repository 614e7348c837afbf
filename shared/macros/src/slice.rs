use leptos_inlay_protocol::{Persist, SliceDeclaration};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{
    Attribute, DeriveInput, Error, Expr, LitInt, LitStr, Result, Token, bracketed, ext::IdentExt,
    meta::ParseNestedMeta, parse::Parse,
};

#[derive(Default)]
struct Arguments {
    persist: Option<Persist>,
    version: Option<u32>,
    migrate: Option<Expr>,
    writers: Option<Vec<String>>,
    private: bool,
}

impl Arguments {
    fn read(&mut self, meta: &ParseNestedMeta) -> Result<()> {
        match meta.path.require_ident()?.to_string().as_str() {
            "persist" => {
                let place: LitStr = meta.value()?.parse()?;
                self.persist = Some(match place.value().as_str() {
                    "session" => Persist::Session,
                    "local" => Persist::Local,
                    "cookie" => Persist::Cookie,
                    _ => {
                        return Err(Error::new_spanned(
                            place,
                            r#"expected "session", "local" or "cookie""#,
                        ));
                    }
                });
            }
            "version" => self.version = Some(meta.value()?.parse::<LitInt>()?.base10_parse()?),
            "migrate" => self.migrate = Some(meta.value()?.parse()?),
            "writers" => {
                let list;
                let value = meta.value()?;
                bracketed!(list in value);
                let names = list.parse_terminated(<LitStr as Parse>::parse, Token![,])?;
                self.writers = Some(names.iter().map(crate::valid_name).collect::<Result<_>>()?);
            }
            "private" => self.private = true,
            _ => {
                return Err(meta.error(
                    "expected `name`, `persist`, `version`, `migrate`, `writers` or `private`",
                ));
            }
        }
        Ok(())
    }

    fn declaration(&self, name: &str) -> SliceDeclaration {
        let checked = |name: &str| name.parse().expect("names were checked as they were read");
        SliceDeclaration {
            slice: checked(name),
            version: self.version.unwrap_or(1),
            persist: self.persist,
            writers: self
                .writers
                .as_ref()
                .map(|names| names.iter().map(|n| checked(n)).collect()),
            private: self.private,
        }
    }
}

pub(crate) fn expand(input: &DeriveInput, origin: crate::Origin) -> Result<TokenStream> {
    let root = origin.root();
    let fields = crate::named_fields(input, "slice")?;
    let mut arguments = Arguments::default();
    let name = crate::arguments(input, "slice", |meta| arguments.read(meta))?;
    let (ident, visibility) = (&input.ident, &input.vis);
    if arguments.private && arguments.writers.is_some() {
        let message =
            "`private` and `writers` contradict each other: only its owner writes a private slice";
        return Err(Error::new_spanned(ident, message));
    }
    if arguments.migrate.is_some() && arguments.version.is_none_or(|version| version < 2) {
        let message = "`migrate` reads older versions, and there are none: add `version = 2`";
        return Err(Error::new_spanned(ident, message));
    }
    input
        .attrs
        .iter()
        .chain(fields.iter().flat_map(|field| &field.attrs))
        .try_for_each(plain_serde)?;

    let declaration = arguments.declaration(&name).mark();
    let migrate = match &arguments.migrate {
        Some(function) => quote!(::core::option::Option::Some(#function)),
        None => quote!(::core::option::Option::None),
    };
    let store = format_ident!("{ident}Store");
    let signals = (origin == crate::Origin::Inlay)
        .then(|| quote!(= ::leptos_inlay::__private::LeptosSignals));
    let summary = format!("The fields of [`{ident}`] as signals, from `use_slice::<{ident}>()`.");
    let idents: Vec<_> = fields
        .iter()
        .filter_map(|field| field.ident.as_ref())
        .collect();
    let keys = idents.iter().map(|ident| ident.unraw().to_string());
    let types: Vec<_> = fields.iter().map(|field| &field.ty).collect();
    let accessors = fields.iter().map(|field| {
        let syn::Field {
            ident,
            vis,
            ty,
            attrs,
            ..
        } = field;
        let docs = attrs
            .iter()
            .filter(|attribute| attribute.path().is_ident("doc"));
        quote! {
            #(#docs)*
            #vis fn #ident(self) -> __S::Field<#ty> {
                self.#ident
            }
        }
    });

    Ok(quote! {
        #[doc = #summary]
        #[derive(::core::clone::Clone, ::core::marker::Copy)]
        #visibility struct #store<__S: #root::Signals #signals> {
            #(#idents: __S::Field<#types>,)*
            // A slice may have no fields.
            __signals: ::core::marker::PhantomData<__S>,
        }

        impl<__S: #root::Signals> #store<__S> {
            #(#accessors)*
        }

        impl #root::Slice for #ident {
            type Store<__S: #root::Signals> = #store<__S>;
            const NAME: &'static str = #name;
            const DECLARATION: &'static str = #declaration;
            const MIGRATE: ::core::option::Option<#root::__private::Migrate<Self>> = #migrate;

            fn connect<__S: #root::Signals>(self, slice: &__S::OpenSlice) -> #store<__S> {
                #store {
                    #(#idents: __S::field(slice, #keys, self.#idents),)*
                    __signals: ::core::marker::PhantomData,
                }
            }
        }

        #root::__register!(slice #ident);
    })
}

/// Each field is stored on its own under its Rust name, which most serde attributes would belie.
fn plain_serde(attribute: &Attribute) -> Result<()> {
    if !attribute.path().is_ident("serde") {
        return Ok(());
    }
    Err(Error::new_spanned(
        attribute,
        "a slice takes no `#[serde]` attribute: each field is stored under its own name, and a missing one \
         comes from `Default`. The types of its fields may have them",
    ))
}
