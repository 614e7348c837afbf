//! What a bundle may ask of the loader. `loader/src` has the other side.
//!
//! Only text and elements cross, so bundles built with different Leptos versions share a page.

use std::panic::AssertUnwindSafe;

use leptos::{
    prelude::{Owner, on_cleanup, untrack},
    web_sys::Element,
};
use send_wrapper::SendWrapper;
use wasm_bindgen::prelude::*;

use crate::{JsonError, slot::Listener};

/// A call from the loader into the bundle. It takes JSON, and gives JSON or throws the cause.
pub(super) type Callback = Closure<dyn Fn(String) -> Result<String, String>>;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(thread_local_v2, js_name = inlay)]
    static INLAY: Option<Inlay>;

    #[derive(Clone)]
    pub(super) type Inlay;
    #[wasm_bindgen(method)]
    pub(super) fn navigate(this: &Inlay, url: &str);
    #[wasm_bindgen(method, getter, js_name = _bridge)]
    pub(super) fn bridge(this: &Inlay) -> Bridge;

    pub(super) type Bridge;
    #[wasm_bindgen(method, getter)]
    pub(super) fn shell(this: &Bridge) -> Link;
    #[wasm_bindgen(method, getter)]
    pub(super) fn base(this: &Bridge) -> String;
    #[wasm_bindgen(method)]
    pub(super) fn broadcast(this: &Bridge, name: &str, json: &str);
    #[wasm_bindgen(method)]
    pub(super) fn attach(
        this: &Bridge,
        slot: &Element,
        on_event: Option<JsValue>,
        fallback: Option<Element>,
        loading: Option<Element>,
    ) -> Subscription;

    /// One reactive root's access to the store and to messages.
    #[derive(Clone)]
    pub type Link;
    #[wasm_bindgen(method)]
    pub(super) fn open(
        this: &Link,
        declaration: &str,
        defaults: &str,
        upgrade: Option<JsValue>,
        hydrating: bool,
    ) -> SliceLink;
    #[wasm_bindgen(method)]
    pub(super) fn listen(this: &Link, name: &str, on_message: &Callback) -> Subscription;
    #[wasm_bindgen(method)]
    pub(super) fn title(this: &Link, text: &str);

    pub(super) type SliceLink;
    #[wasm_bindgen(method)]
    pub(super) fn watch(this: &SliceLink, field: &str, on_change: &Callback);
    #[wasm_bindgen(method)]
    pub(super) fn write(this: &SliceLink, field: &str, before: &str, after: &str);
    #[wasm_bindgen(method)]
    pub(super) fn replace(this: &SliceLink, value: &str);
    #[wasm_bindgen(method)]
    pub(super) fn close(this: &SliceLink);

    pub(super) type Subscription;
    #[wasm_bindgen(method, js_name = close)]
    fn close_subscription(this: &Subscription);

    /// The slot that a remote is being mounted in.
    pub type MountPoint;
    #[wasm_bindgen(method, getter)]
    pub(super) fn element(this: &MountPoint) -> Element;
    #[wasm_bindgen(method, getter)]
    pub(super) fn props(this: &MountPoint) -> String;
    #[wasm_bindgen(method, getter)]
    pub(super) fn hydration(this: &MountPoint) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    pub(super) fn link(this: &MountPoint) -> Link;
    #[wasm_bindgen(method)]
    pub(super) fn emit(this: &MountPoint, event: &str);
    #[wasm_bindgen(method)]
    pub(super) fn bind(this: &MountPoint, update: &Callback, unmount: &Callback);

    /// The loader's record of this bundle.
    pub type Bundle;
    #[wasm_bindgen(method, getter)]
    pub(super) fn calls(this: &Bundle) -> String;
    #[wasm_bindgen(method)]
    pub(super) fn panic(this: &Bundle, message: &str);
}

/// The loader, unless this is a plain Leptos app without one.
pub(super) fn inlay() -> Option<Inlay> {
    INLAY.with(Clone::clone)
}

pub(super) fn callback(function: impl Fn(&str) -> Result<String, JsonError> + 'static) -> Callback {
    // Newer versions of wasm-bindgen ask for this where a panic unwinds.
    let function = AssertUnwindSafe(function);
    Closure::new(move |json: String| (*function)(&json).map_err(|error| error.to_string()))
}

pub(super) fn listener(listener: Listener) -> Callback {
    callback(move |json| listener(json).map(|()| String::new()))
}

/// A listener that runs the user's code. It is called from the sender's stack, perhaps inside an
/// effect, so it is put back under the component that made it.
pub(super) fn handler(handler: Listener) -> Callback {
    // The owner keeps this callback, so a strong reference would keep both for ever.
    let owner = Owner::current().map(|owner| owner.downgrade());
    listener(Box::new(move |json| {
        let owner = owner.as_ref().and_then(|owner| owner.upgrade());
        owner.unwrap_or_default().with(|| untrack(|| handler(json)))
    }))
}

/// Ends `subscription` with the current owner, and keeps what it calls alive until then.
pub(super) fn until_cleanup(subscription: Subscription, kept: impl Sized + 'static) {
    let both = SendWrapper::new((subscription, kept));
    on_cleanup(move || both.0.close_subscription());
}
