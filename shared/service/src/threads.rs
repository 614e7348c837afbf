//! As in the sandbox, each render or call has one thread, may block, and fails alone.

use std::{cell::Cell, io, panic, sync::LazyLock, time::Duration};

use any_spawner::{CustomExecutor, Executor, PinnedFuture, PinnedLocalFuture};
use tokio::{
    runtime::{Builder, Handle, Runtime},
    sync::oneshot,
    task::{self, LocalSet},
    time::sleep,
};

/// How long work may go on once the shell has stopped waiting for it.
const GRACE: Duration = Duration::from_secs(10);
/// The views of an unoptimised build nest too deeply for Tokio's 2 MiB. Only what is used is memory.
const STACK_BYTES: usize = 64 << 20;
/// The shells' limits are the real bound.
const MAX_THREADS: usize = 8192;

/// Only its pool of threads is used, since the app's runtime has its own idea of a stack.
static THREADS: LazyLock<io::Result<Runtime>> = LazyLock::new(|| {
    Builder::new_current_thread()
        .thread_name("inlay")
        .thread_stack_size(STACK_BYTES)
        .max_blocking_threads(MAX_THREADS)
        .build()
});

thread_local! {
    /// Who is told if this thread panics.
    static ON_PANIC: Cell<Option<oneshot::Sender<String>>> = const { Cell::new(None) };
    static IS_RENDERING: Cell<bool> = const { Cell::new(false) };
}

/// What a thread does, which decides where its tasks run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Work {
    /// Its tasks stay on the thread, and end with it.
    Render,
    /// Its tasks may feed a stream, so they go to the runtime. Those that are not `Send` stay.
    Call,
    /// A call as under `axum::serve`, where `block_in_place` works and `spawn_local` does not.
    CallOfRouter,
}

/// Makes a panic end its render at once, even if it is in a resource that the view still awaits.
pub fn prepare() {
    let _ = Executor::init_custom_executor(Spawner);
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if let Ok(Some(waiting)) = ON_PANIC.try_with(Cell::take) {
            let _ = waiting.send(format!("it {info}"));
        }
        print(info);
    }));
}

struct Spawner;

impl CustomExecutor for Spawner {
    fn spawn(&self, future: PinnedFuture<()>) {
        match IS_RENDERING.get() {
            true => task::spawn_local(future),
            false => task::spawn(future),
        };
    }

    fn spawn_local(&self, future: PinnedLocalFuture<()>) {
        task::spawn_local(future);
    }

    fn poll_local(&self) {}
}

/// Runs the future that `start` makes, on a thread of its own. The error is the cause of a panic.
pub(crate) async fn run<T: Send + 'static, F: Future<Output = Result<T, String>>>(
    work: Work,
    start: impl FnOnce() -> F + Send + 'static,
) -> Result<T, String> {
    let threads = THREADS.as_ref();
    let threads = threads.map_err(|error| format!("it cannot start a thread: {error}"))?;
    let (on_panic, panicked) = oneshot::channel();
    let (_waiting, left) = oneshot::channel::<()>();
    // Sockets and timers belong to the app's runtime, so a pool of connections outlives the thread.
    let runtime = Handle::current();
    let thread = threads.spawn_blocking(move || {
        ON_PANIC.set(Some(on_panic));
        IS_RENDERING.set(work == Work::Render);
        let until_abandoned = async {
            let abandoned = async {
                let _ = left.await;
                sleep(GRACE).await;
            };
            tokio::select! {
                outcome = start() => outcome,
                () = abandoned => Err("no one waits for it".to_owned()),
            }
        };
        match work {
            Work::Render | Work::Call => {
                runtime.block_on(LocalSet::new().run_until(until_abandoned))
            }
            Work::CallOfRouter => runtime.block_on(until_abandoned),
        }
    });
    tokio::select! {
        biased;
        Ok(cause) = panicked => Err(cause),
        outcome = thread => outcome.map_err(|error| format!("it {error}"))?,
    }
}
