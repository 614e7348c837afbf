use std::collections::BTreeSet;

use leptos::server_fn::axum::server_fn_paths;
use leptos_inlay_contract::__private::{contract, linked};
use leptos_inlay_protocol::{Description, PROTOCOL};

use crate::Contract;

/// Describes the remote that implements `C`, with every other contract and slice that it links.
pub fn describe<C: Contract>() -> Result<Description, String> {
    let links = linked()?;
    let mut consumes = links.contracts;
    consumes.retain(|spec| *spec.name != *C::NAME);
    let paths = server_fn_paths().map(|(path, _)| path.to_owned());
    Ok(Description {
        endpoints: Vec::from_iter(BTreeSet::from_iter(paths)),
        // Whoever builds or serves it knows its dependencies and its Cargo.toml.
        uses: Default::default(),
        routes: Vec::new(),
        streams: true,
        has_router: false,
        protocol: PROTOCOL,
        contract: contract::<C>()?,
        consumes,
        slices: links.slices,
        messages: links.messages,
    })
}
