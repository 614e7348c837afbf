use leptos::{html::custom, prelude::*};
use leptos_inlay_protocol::render::{self, Slot};

use super::page::Page;
use crate::{
    Role,
    slot::{SlotOptions, Target},
};

/// Marks the owner of a fallback. Remotes there are mounted by the browser, if it ever shows.
#[derive(Clone)]
struct InFallback;

/// A placeholder, which the shell replaces with the rendered remote.
pub(crate) fn slot(options: SlotOptions) -> impl IntoView {
    let SlotOptions {
        target,
        on_event,
        fallback,
        loading,
        role,
        load,
    } = options;
    let heard = on_event.is_some();
    let page = use_context::<Page>().filter(|_| use_context::<InFallback>().is_none());

    // The attributes are closures, so that the props are read when the HTML is written: under
    // `Suspense`, that is after their resources have loaded.
    let bare = page.is_none().then(|| target.clone());
    let name = bare.clone().map(|target| move || target().name);
    let props = bare.map(|target| move || target().props.ok());
    let index = page.map(|page| {
        move || {
            let Target {
                name,
                version,
                props,
            } = target();
            let slot = Slot {
                name,
                version,
                props,
                fallback: static_html(fallback.as_ref()),
                loading: static_html(loading.as_ref()),
                load: load.attribute().map(str::to_owned),
                heard,
                role: role.into(),
            };
            let slots = &mut page.state().slots;
            slots.push(Some(slot));
            slots.len() - 1
        }
    });
    custom("inlay-remote")
        .attr("data-slot", index)
        .attr("name", name)
        .attr("props", props)
}

/// The browser builds these views anew, so they must use up no hydration ids.
fn static_html(view: Option<&ViewFn>) -> String {
    let Some(view) = view.cloned() else {
        return String::new();
    };
    Owner::new().with(|| {
        provide_context(InFallback);
        Owner::with_no_hydration(move || view.run().to_html())
    })
}

impl From<Role> for render::Role {
    fn from(role: Role) -> Self {
        match role {
            Role::Optional => Self::Optional,
            Role::Required => Self::Required,
            Role::Primary => Self::Primary,
            Role::Deferred => Self::Deferred,
        }
    }
}
