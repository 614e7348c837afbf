//! Renders the remote natively. As in the sandbox, each render has one thread and fails alone.

use std::{cell::Cell, panic, pin::Pin, sync::Arc, thread, time::Duration};

use leptos::IntoView;
use leptos_inlay::__private::{RemoteProps, render};
use leptos_inlay_protocol::{guest::Output, render::Request};
use tokio::{runtime, sync::oneshot, task::LocalSet, time::timeout};

const DEADLINE: Duration = Duration::from_secs(10);

type Outcome = Result<Output, String>;
type Render = dyn Fn(Request) -> Pin<Box<dyn Future<Output = Output>>> + Send + Sync;

thread_local! {
    /// Who waits for this thread's render.
    static WAITING: Cell<Option<oneshot::Sender<Outcome>>> = const { Cell::new(None) };
}

fn finish(outcome: Outcome) {
    if let Ok(Some(waiting)) = WAITING.try_with(Cell::take) {
        let _ = waiting.send(outcome);
    }
}

/// Makes a panic end its render at once, even if it is in a resource that the view still awaits.
pub(crate) fn prepare() {
    let _ = any_spawner::Executor::init_tokio();
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        finish(Err(format!("it {info}")));
        print(info);
    }));
}

pub(crate) struct Renderer(Arc<Render>);

impl Renderer {
    pub(crate) fn new<P: RemoteProps, V: IntoView + 'static>(component: fn(P) -> V) -> Self {
        Self(Arc::new(move |request| {
            Box::pin(async move {
                match render(component, request).await {
                    Ok(reply) => Output::Rendered(reply),
                    Err(cause) => Output::WrongProps(cause.to_string()),
                }
            })
        }))
    }

    pub(crate) async fn render(&self, request: Request) -> Outcome {
        let (waiting, outcome) = oneshot::channel();
        let render = self.0.clone();
        let work = move || {
            WAITING.set(Some(waiting));
            match runtime::Builder::new_current_thread().enable_all().build() {
                Ok(runtime) => LocalSet::new().block_on(&runtime, async {
                    if let Ok(output) = timeout(DEADLINE, render(request)).await {
                        finish(Ok(output));
                    }
                }),
                Err(cause) => finish(Err(format!("cannot start a runtime: {cause}"))),
            }
        };
        thread::Builder::new()
            .name("render".to_owned())
            .spawn(work)
            .map_err(|cause| format!("cannot start a thread: {cause}"))?;
        // An endless loop never gives the thread's own deadline a turn.
        match timeout(DEADLINE, outcome).await {
            Ok(Ok(outcome)) => outcome,
            Ok(Err(_)) | Err(_) => Err(format!(
                "it did not finish within {DEADLINE:?}: look for an endless loop, or a resource \
                 that never loads"
            )),
        }
    }
}
