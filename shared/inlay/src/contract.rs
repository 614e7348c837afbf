use leptos::prelude::*;

use crate::Contract;

/// Sends a remote's events to its host. On the server, and by default, it drops them.
pub struct Emitter<E: 'static>(Option<Callback<E>>);

impl<E> Emitter<E> {
    /// Sends an event. One that comes after the remote has been unmounted is dropped.
    pub fn emit(&self, event: E) {
        if let Some(host) = self.0 {
            host.try_run(event);
        }
    }
}

impl<E, F: Fn(E) + Send + Sync + 'static> From<F> for Emitter<E> {
    fn from(handler: F) -> Self {
        Self(Some(Callback::new(handler)))
    }
}

impl<E> Default for Emitter<E> {
    fn default() -> Self {
        Self(None)
    }
}

impl<E> Clone for Emitter<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Emitter<E> {}

impl<E> std::fmt::Debug for Emitter<E> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Emitter").finish_non_exhaustive()
    }
}

/// The properties of a component that is marked `#[remote]`.
#[diagnostic::on_unimplemented(
    message = "this component is not a remote",
    note = "mark it `#[remote]`"
)]
pub trait RemoteProps: 'static {
    /// The contract that the component implements.
    type Contract: Contract;

    /// The folder of the crate that has the component.
    const FOLDER: Option<&'static str>;

    /// Makes the properties.
    fn new(
        props: Signal<Self::Contract>,
        events: Emitter<<Self::Contract as Contract>::Event>,
    ) -> Self;
}

/// Only the `Owner` of the Leptos that this crate is built with has it.
#[diagnostic::on_unimplemented(
    message = "this crate and its `leptos_inlay` use different versions of Leptos",
    label = "Inlay supports Leptos 0.8, and 0.9 as a preview",
    note = "for 0.9, write `leptos_inlay = {{ package = \"leptos_inlay_0_9\", … }}` in Cargo.toml"
)]
pub trait SameLeptos {}

#[diagnostic::do_not_recommend]
impl SameLeptos for Owner {}

/// `#[remote]` calls this first, so that the compiler names the cause of the errors that follow.
pub const fn ensure_same_leptos<O: SameLeptos>() {}
