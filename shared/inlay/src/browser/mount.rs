//! Brings a remote to life in its slot.

use std::{
    any::Any,
    cell::Cell,
    pin::Pin,
    rc::Rc,
    sync::{
        Arc, Once,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    task::{Context, Waker},
};

use hydration_context::{PinnedFuture, PinnedStream, SerializedDataId, SharedContext};
use leptos::{
    error::{Error, ErrorId},
    logging::error,
    prelude::*,
    reactive::computed::ScopedFuture,
    server::ServerActionError,
    server_fn::{client, redirect},
    tachys::{hydration::Cursor, view::PositionState},
};
use send_wrapper::SendWrapper;

use super::{
    loader::{self, Bundle, Link, MountPoint},
    store::RemoteLink,
};
use crate::{
    Contract, Emitter, JsonError,
    contract::RemoteProps,
    json,
    version::{id_text, read_error},
};

/// Hydrates the slot's HTML, or fills the slot if it has none.
pub fn mount<P: RemoteProps, V: IntoView + 'static>(
    component: fn(P) -> V,
    point: MountPoint,
    bundle: Bundle,
) -> Result<(), String> {
    let (mount, view) = Mount::run(component, point, bundle)?;
    let element = mount.point.element();
    let view = mount.owner.with(|| {
        untrack(|| {
            if mount.is_hydrating {
                return view.hydrate_from::<true>(&element);
            }
            let mut view = view.build();
            view.mount(&element, None);
            view
        })
    });
    mount.bind(Box::new(view));
    Ok(())
}

/// Like [`mount`], for a bundle that may have a lazy route, which hydrates only asynchronously.
///
/// Asynchronous hydration costs bytes, and nests a view's types so deeply that the compiler may refuse them.
pub fn mount_lazy<P: RemoteProps, V: IntoView + 'static>(
    component: fn(P) -> V,
    point: MountPoint,
    bundle: Bundle,
) -> Result<(), String> {
    if point.hydration().is_none() {
        return mount(component, point, bundle);
    }
    let (mount, view) = Mount::run(component, point, bundle)?;
    let owner = mount.owner.clone();
    let hydration = async move {
        let (cursor, position) = (Cursor::new(mount.point.element()), PositionState::default());
        let view = Box::pin(view.hydrate_async(&cursor, &position)).await;
        mount.bind(Box::new(view));
    };
    start(Box::pin(
        owner.with(|| ScopedFuture::new_untracked(hydration)),
    ));
    Ok(())
}

/// A component that has run, and whose view is not in the slot yet.
struct Mount {
    point: Rc<MountPoint>,
    owner: Owner,
    is_hydrating: bool,
    update: crate::slot::Listener,
}

impl Mount {
    fn run<P: RemoteProps, V: IntoView + 'static>(
        component: fn(P) -> V,
        point: MountPoint,
        bundle: Bundle,
    ) -> Result<(Self, View<V>), String> {
        let point = Rc::new(point);
        let owner = root(&point, bundle);
        let props =
            json::from_str::<P::Contract>(&point.props()).map_err(|error| error.to_string())?;
        let (props, view) = owner.with(|| {
            untrack(|| {
                let props = RwSignal::new(props);
                let view = component(P::new(props.into(), emitter::<P::Contract>(&point)));
                (props, view.into_view())
            })
        });
        let mount = Self {
            is_hydrating: owner
                .shared_context()
                .is_some_and(|it| it.during_hydration()),
            update: Box::new(move |text| json::from_str(text).map(|next| props.set(next))),
            point,
            owner,
        };
        Ok((mount, view))
    }

    /// Hands the mount to the loader, which from now on updates it and ends it.
    fn bind(self, view: Box<dyn Any>) {
        let Self {
            point,
            owner,
            update,
            ..
        } = self;
        if let Some(context) = owner.shared_context() {
            context.hydration_complete();
        }
        // `unmount` owns itself through this cell, and so lives until it is called.
        let mounted: Rc<Cell<Option<Box<dyn Any>>>> = Rc::default();
        let update = loader::listener(update);
        let unmount = loader::callback({
            let mounted = mounted.clone();
            move |_| {
                // Nested views are dropped later, one level for each task. Until then an effect,
                // such as leptos_meta's for the title, could run and read a disposed signal.
                owner.pause();
                owner.cleanup();
                mounted.take();
                Ok(String::new())
            }
        });
        point.bind(&update, &unmount);
        mounted.set(Some(Box::new((view, update, unmount))));
    }
}

/// Runs `task` at once as far as it goes, so that no effect sees a view that could be whole.
fn start(mut task: Pin<Box<dyn Future<Output = ()>>>) {
    let mut context = Context::from_waker(Waker::noop());
    if task.as_mut().poll(&mut context).is_pending() {
        any_spawner::Executor::spawn_local(task);
    }
}

/// The link of the mount whose code is running, by which the loader knows its slot.
pub fn current_link() -> Option<Link> {
    use_context().map(|RemoteLink(link)| link.take())
}

/// A reactive root of the mount's own, which shares nothing with the bundle's other mounts.
fn root(point: &MountPoint, bundle: Bundle) -> Owner {
    let _ = any_spawner::Executor::init_wasm_bindgen();
    if client::get_server_url().is_empty() {
        let _ = client::try_set_server_url(bundle.calls().leak());
        let _ = redirect::set_redirect_hook(super::navigate);
    }
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let (bundle, own) = (SendWrapper::new(bundle), std::panic::take_hook());
        std::panic::set_hook(Box::new(move |panic| {
            bundle.panic(&panic.to_string());
            own(panic);
        }));
    });

    let served = point.hydration();
    let context = MountContext {
        hydrating: served.is_some().into(),
        served,
        next_id: 0.into(),
    };
    let failed_form = context
        .table("failed_form")
        .and_then(|pair| json::from_str::<Vec<String>>(pair).ok());
    let owner = Owner::new_root(Some(Arc::new(context)));
    owner.with(|| {
        provide_context(RemoteLink(SendWrapper::new(point.link())));
        if let Some([path, error]) = failed_form.as_deref() {
            provide_context(ServerActionError::new(path, error));
        }
    });
    // `new_root` made it current, and event handlers of other mounts must not inherit it.
    owner.clone().unset();
    owner
}

fn emitter<C: Contract>(point: &Rc<MountPoint>) -> Emitter<C::Event> {
    let point = SendWrapper::new(point.clone());
    Emitter::from(move |event: C::Event| match json::to_string(&event) {
        Ok(json) => point.emit(&json),
        Err(cause) => error!("inlay: `{}` cannot emit an event: {cause}", C::NAME),
    })
}

/// Gives resources and error boundaries what the server found for this slot.
///
/// Leptos's own context reads page-wide globals, which several apps on a page would share.
struct MountContext {
    /// The JSON of the reply's `Hydration`.
    served: Option<String>,
    hydrating: AtomicBool,
    next_id: AtomicUsize,
}

impl MountContext {
    fn table(&self, name: &str) -> Option<&str> {
        json::field(
            self.served.as_deref().filter(|_| self.during_hydration())?,
            name,
        )
    }

    fn served<T: serde::de::DeserializeOwned>(
        &self,
        table: &str,
        id: &SerializedDataId,
    ) -> Option<T> {
        json::from_str(json::field(self.table(table)?, &id_text(id))?).ok()
    }
}

impl std::fmt::Debug for MountContext {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("MountContext")
    }
}

impl SharedContext for MountContext {
    fn next_id(&self) -> SerializedDataId {
        SerializedDataId::new(self.next_id.fetch_add(1, Relaxed))
    }

    fn read_data(&self, id: &SerializedDataId) -> Option<String> {
        self.served("resources", id)
    }

    fn errors(&self, boundary: &SerializedDataId) -> Vec<(ErrorId, Error)> {
        let errors: Vec<(u32, String)> = self.served("errors", boundary).unwrap_or_default();
        let error = |message| Error::from(<JsonError as serde::de::Error>::custom(message));
        errors
            .into_iter()
            .map(read_error)
            .map(|(id, message)| (id, error(message)))
            .collect()
    }

    fn get_incomplete_chunk(&self, id: &SerializedDataId) -> bool {
        let ids = self
            .table("incomplete")
            .and_then(|ids| json::from_str(ids).ok());
        ids.is_some_and(|ids: Vec<String>| ids.contains(&id_text(id)))
    }

    fn during_hydration(&self) -> bool {
        self.hydrating.load(Relaxed)
    }

    fn hydration_complete(&self) {
        self.hydrating.store(false, Relaxed);
    }

    fn is_browser(&self) -> bool {
        true
    }

    fn get_is_hydrating(&self) -> bool {
        true
    }

    // The rest concerns streaming and islands. A slot's HTML always arrives whole.

    fn set_is_hydrating(&self, _: bool) {}
    fn write_async(&self, _: SerializedDataId, _: PinnedFuture<String>) {}
    fn seal_errors(&self, _: &SerializedDataId) {}
    fn register_error(&self, _: SerializedDataId, _: ErrorId, _: Error) {}
    fn defer_stream(&self, _: PinnedFuture<()>) {}
    fn set_incomplete_chunk(&self, _: SerializedDataId) {}

    fn await_data(&self, _: &SerializedDataId) -> Option<String> {
        None
    }

    fn pending_data(&self) -> Option<PinnedStream<String>> {
        None
    }

    fn take_errors(&self) -> Vec<(SerializedDataId, ErrorId, Error)> {
        Vec::new()
    }

    fn await_deferred(&self) -> Option<PinnedFuture<()>> {
        None
    }
}
