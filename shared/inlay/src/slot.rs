//! The host's side of a remote.

use std::{marker::PhantomData, sync::Arc};

use leptos::prelude::*;

use crate::{Contract, JsonError, json, platform};

/// Mounts a remote.
///
/// ```
/// # use leptos::prelude::*;
/// # use leptos_inlay::{Contract, Remote};
/// # #[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
/// # #[contract(name = "rating", event = u8)]
/// # pub struct Rating { stars: u8 }
/// #[component]
/// fn Review() -> impl IntoView {
///     let stars = RwSignal::new(3);
///     view! {
///         <Remote
///             props=move || Rating { stars: stars.get() }
///             on_event=move |rated: u8| stars.set(rated)
///             fallback=|| "Ratings are unavailable"
///         />
///     }
/// }
/// ```
#[component]
pub fn Remote<P, M>(
    /// A [`Contract`](trait@Contract) or a [`Named`], or a signal or closure that gives one. When it
    /// changes, the remote updates in place.
    props: P,
    /// Receives the remote's events, once the host itself has hydrated. Earlier ones wait for it.
    #[prop(optional, into)]
    on_event: Option<Callback<P::Event>>,
    /// Shown if the remote is missing or fails.
    #[prop(optional, into)]
    fallback: Option<ViewFn>,
    /// Shown while a remote that has no HTML yet is on its way.
    #[prop(optional, into)]
    loading: Option<ViewFn>,
    /// What the remote means to the page.
    #[prop(optional)]
    role: Role,
    /// When the browser fetches its code.
    #[prop(optional)]
    load: Load,
    #[prop(marker)] _marker: PhantomData<M>,
) -> impl IntoView
where
    P: IntoProps<M>,
    M: 'static,
{
    let on_event = on_event.map(|callback| -> Listener {
        Box::new(move |text| P::event(text).map(|event| callback.try_run(event).unwrap_or(())))
    });
    let target = Arc::new(move || props.target());
    platform::slot(SlotOptions {
        target,
        on_event,
        fallback,
        loading,
        role,
        load,
    })
}

/// What a remote means to its page.
///
/// ```
/// # use leptos::prelude::*;
/// use leptos_inlay::{Load, Named, Remote, Role};
///
/// #[component]
/// fn ProductPage() -> impl IntoView {
///     let (product, reviews) = (Named::new("product", "{}"), Named::new("reviews", "{}"));
///     view! {
///         <Remote props=product role=Role::Primary />
///         <Remote props=reviews role=Role::Deferred load=Load::Visible />
///     }
/// }
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// If it fails, its fallback shows and the page is still good.
    #[default]
    Optional,
    /// If it fails, its fallback shows and the page has status 502.
    Required,
    /// It is required, and sets the page's title, meta tags and status.
    Primary,
    /// It is optional, and streams in after the rest of the page has been sent.
    Deferred,
}

/// When the browser fetches a remote's code. The server's HTML shows in the meantime.
///
/// See [`Role`] for an example.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Load {
    /// At once.
    #[default]
    Eager,
    /// When the browser has nothing else to do.
    Idle,
    /// When the slot nears the viewport.
    Visible,
    /// When the visitor points at it, focuses it or touches it.
    Interaction,
}

impl Load {
    /// The slot's `load` attribute.
    pub(crate) fn attribute(self) -> Option<&'static str> {
        match self {
            Self::Eager => None,
            Self::Idle => Some("idle"),
            Self::Visible => Some("visible"),
            Self::Interaction => Some("interaction"),
        }
    }
}

/// A remote whose name is known only at run time. Its props and events are JSON text.
///
/// ```
/// # use leptos::prelude::*;
/// use leptos_inlay::{Named, Remote};
///
/// #[component]
/// fn Sidebar() -> impl IntoView {
///     let cart = Named::new("cart", r#"{"layout": "summary"}"#).major("1");
///     view! { <Remote props=cart on_event=|json: String| leptos::logging::log!("{json}") /> }
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Named {
    name: String,
    version: Option<String>,
    props: String,
}

impl Named {
    /// The remote checks `props` when it is mounted.
    pub fn new(name: impl Into<String>, props: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            version: None,
            props: props.into(),
        }
    }

    /// Asks for one major of the remote, such as `"1"` or `"0.3"`, in place of the newest.
    #[must_use]
    pub fn major(mut self, major: impl Into<String>) -> Self {
        self.version = Some(major.into());
        self
    }
}

/// What [`Remote`] takes as `props`. `M` only keeps the implementations apart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the props of a remote",
    note = "give a type that derives `Contract`, or a `Named`, or a signal or closure that returns one"
)]
pub trait IntoProps<M>: Send + Sync + 'static {
    /// What the remote emits.
    type Event: 'static;

    #[doc(hidden)]
    fn target(&self) -> Target;

    #[doc(hidden)]
    fn event(json: &str) -> Result<Self::Event, JsonError>;
}

impl<C: Contract> IntoProps<marker::Typed> for C {
    type Event = C::Event;

    fn target(&self) -> Target {
        let props = json::to_string(self).map_err(|error| error.to_string());
        Target {
            name: C::NAME.to_owned(),
            version: None,
            props,
        }
    }

    fn event(text: &str) -> Result<C::Event, JsonError> {
        json::from_str(text)
    }
}

#[diagnostic::do_not_recommend]
impl IntoProps<marker::Untyped> for Named {
    type Event = String;

    fn target(&self) -> Target {
        Target {
            name: self.name.clone(),
            version: self.version.clone(),
            props: Ok(self.props.clone()),
        }
    }

    fn event(text: &str) -> Result<String, JsonError> {
        Ok(text.to_owned())
    }
}

impl<F, P, M> IntoProps<marker::Closure<M>> for F
where
    F: Fn() -> P + Send + Sync + 'static,
    P: IntoProps<M>,
{
    type Event = P::Event;

    fn target(&self) -> Target {
        self().target()
    }

    fn event(text: &str) -> Result<P::Event, JsonError> {
        P::event(text)
    }
}

macro_rules! signals {
    ($($signal:ident)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<P: IntoProps<M>, M> IntoProps<marker::Signal<M>> for $signal<P> {
            type Event = P::Event;

            fn target(&self) -> Target {
                self.with(P::target)
            }

            fn event(text: &str) -> Result<P::Event, JsonError> {
                P::event(text)
            }
        }
    )*};
}

signals!(Signal ReadSignal RwSignal Memo);

mod marker {
    pub struct Typed;
    pub struct Untyped;
    pub struct Closure<M>(M);
    pub struct Signal<M>(M);
}

/// A remote's name, and its props as JSON or why they could not be written.
#[derive(PartialEq)]
pub struct Target {
    pub(crate) name: String,
    pub(crate) version: Option<String>,
    pub(crate) props: Result<String, String>,
}

/// Takes JSON, and says if it does not fit.
pub(crate) type Listener = Box<dyn Fn(&str) -> Result<(), JsonError>>;

/// The properties of [`Remote`], without their types, so that a bundle holds the rest only once.
pub(crate) struct SlotOptions {
    pub(crate) target: Arc<dyn Fn() -> Target + Send + Sync>,
    pub(crate) on_event: Option<Listener>,
    pub(crate) fallback: Option<ViewFn>,
    pub(crate) loading: Option<ViewFn>,
    pub(crate) role: Role,
    pub(crate) load: Load,
}
