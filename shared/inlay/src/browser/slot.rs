use leptos::{html::custom, mount::mount_to, prelude::*, web_sys::Element};
use wasm_bindgen::JsCast;

use super::loader;
use crate::{Role, slot::SlotOptions};

/// The `<inlay-remote>` element. Its children belong to the loader, so Leptos is shown none.
pub(crate) fn slot(options: SlotOptions) -> impl IntoView {
    let SlotOptions {
        target,
        on_event,
        fallback,
        loading,
        role,
        load,
    } = options;
    let target = Memo::new(move |_| target());

    let element = NodeRef::new();
    element.on_load(move |element: leptos::web_sys::HtmlElement| {
        let Some(inlay) = loader::inlay() else { return };
        let on_event = on_event.map(loader::handler);
        let function = on_event.as_ref().map(|callback| callback.as_ref().clone());
        let [fallback, loading] = [fallback, loading].map(|view| view.and_then(detached));
        loader::until_cleanup(
            inlay.bridge().attach(&element, function, fallback, loading),
            on_event,
        );
    });

    custom("inlay-remote")
        .attr("name", move || target.read().name.clone())
        .attr("major", move || target.read().version.clone())
        .attr("props", move || target.read().props.clone().ok())
        .attr("data-error", move || target.read().props.clone().err())
        .attr("load", load.attribute())
        .attr("primary", role == Role::Primary)
        .node_ref(element)
}

/// Builds a view outside the page, for the loader to show when it is due.
fn detached(view: ViewFn) -> Option<Element> {
    let holder = document().create_element("inlay-fallback").ok()?;
    StoredValue::new_local(mount_to(holder.clone().unchecked_into(), move || {
        view.run()
    }));
    Some(holder)
}
