//! A release's server module, which is compiled when it is needed and leaves memory when it is idle.

use std::{
    sync::{
        Arc, OnceLock, PoisonError, RwLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use bytes::Bytes;
use futures::future::BoxFuture;
use leptos_inlay_protocol::{Name, guest, limit};
use tokio::sync::{Mutex, Semaphore};

use super::{
    broken,
    compiler::{Code, Compiler},
    engine, turns,
};
use crate::{renderers::Failure, settings::Limits};

/// How long a visitor waits for a module to be fetched and compiled.
const LOAD_DEADLINE: Duration = Duration::from_secs(30);

/// Gets the module's bytes, each time that they are needed.
pub(crate) type Fetch = Box<dyn Fn() -> BoxFuture<'static, Result<Bytes, Failure>> + Send + Sync>;

pub(crate) struct Module {
    pub(super) name: Name,
    /// Its share of the instances for renders.
    pub(super) permits: Semaphore,
    pub(super) cores_for_renders: Arc<Semaphore>,
    pub(super) cores_for_calls: Arc<Semaphore>,
    compiler: Arc<Compiler>,
    fetch: Fetch,
    loading: Mutex<()>,
    code: RwLock<Option<Arc<Code>>>,
    /// Since [`Self::unload_if_idle`] last looked.
    was_used: AtomicBool,
    /// Whether it can ask for what a render withholds. That is known once it has been loaded.
    asks: OnceLock<bool>,
}

impl Module {
    pub(super) fn new(name: Name, fetch: Fetch, compiler: Arc<Compiler>, limits: &Limits) -> Self {
        Self {
            name,
            permits: Semaphore::new(limits.renders.div_ceil(2) as usize),
            cores_for_renders: turns::cores(),
            cores_for_calls: turns::cores(),
            compiler,
            fetch,
            loading: Mutex::default(),
            code: RwLock::default(),
            was_used: false.into(),
            asks: OnceLock::new(),
        }
    }

    pub(crate) fn asks(&self) -> Option<bool> {
        self.asks.get().copied()
    }

    pub(crate) fn is_loaded(&self) -> bool {
        self.loaded().is_some()
    }

    /// Brings it into memory, however long that takes.
    pub(crate) async fn load(&self) -> Result<(), Failure> {
        self.compile().await.map(drop)
    }

    /// Loads the module for a visitor, who may leave or give up while the work goes on for the next.
    pub(crate) async fn load_in_time(self: &Arc<Self>) -> Result<(), Failure> {
        self.code().await.map(drop)
    }

    /// A module that would have to be compiled again stays.
    pub(crate) fn unload(&self) {
        if self.loaded().is_some_and(|code| code.is_on_disk) {
            self.set(None);
            engine::release_memory();
        }
    }

    /// Unloads it, unless it has run since this was last called.
    pub(crate) fn unload_if_idle(&self) {
        if !self.was_used.swap(false, Relaxed) {
            self.unload();
        }
    }

    pub(super) async fn code(self: &Arc<Self>) -> Result<Arc<Code>, Failure> {
        self.was_used.store(true, Relaxed);
        if let Some(code) = self.loaded() {
            return Ok(code);
        }
        let module = self.clone();
        let task = tokio::spawn(async move { module.compile().await });
        let done = tokio::time::timeout(LOAD_DEADLINE, task).await;
        let late = |_| {
            broken(format!(
                "it was not fetched and compiled within {LOAD_DEADLINE:?}"
            ))
        };
        done.map_err(late)?.map_err(broken)?
    }

    async fn compile(&self) -> Result<Arc<Code>, Failure> {
        let _loading = self.loading.lock().await;
        if let Some(code) = self.loaded() {
            return Ok(code);
        }
        let wasm = (self.fetch)().await?;
        limit::MODULE.check(wasm.len())?;
        let code = Arc::new(self.compiler.code(wasm).await.map_err(broken)?);
        self.asks
            .get_or_init(|| code.linked.module().get_export(guest::ASKS).is_some());
        self.set(Some(code.clone()));
        Ok(code)
    }

    fn loaded(&self) -> Option<Arc<Code>> {
        let code = self.code.read().unwrap_or_else(PoisonError::into_inner);
        code.clone()
    }

    fn set(&self, code: Option<Arc<Code>>) {
        *self.code.write().unwrap_or_else(PoisonError::into_inner) = code;
    }
}

#[cfg(test)]
mod tests {
    use std::{path::Path, sync::atomic::AtomicUsize};

    use futures::FutureExt;

    use super::{super::Sandbox, *};

    /// The smallest module there is, and how often it has been fetched.
    fn empty(cache: Option<&Path>) -> (Arc<Module>, Arc<AtomicUsize>) {
        let fetches = Arc::new(AtomicUsize::new(0));
        let counter = fetches.clone();
        let fetch = move || {
            counter.fetch_add(1, Relaxed);
            async { Ok(Bytes::from_static(b"\0asm\x01\0\0\0")) }.boxed()
        };
        let sandbox = Sandbox::new(&Limits::default(), cache.map(Into::into)).unwrap();
        let module = sandbox.module("empty".parse().unwrap(), Box::new(fetch));
        (module, fetches)
    }

    #[tokio::test]
    async fn a_module_leaves_memory_after_a_whole_idle_interval_and_comes_back() {
        let cache = tempfile::tempdir().unwrap();
        let (module, fetches) = empty(Some(cache.path()));
        for _ in 0..3 {
            module.code().await.unwrap();
            module.unload_if_idle();
            assert!(module.is_loaded());
        }
        module.unload_if_idle();
        assert!(!module.is_loaded());
        assert_eq!(fetches.load(Relaxed), 1);

        let _another_compiles = module.compiler.turn.lock().await;
        module.code().await.unwrap();
        assert!(module.is_loaded());
        assert_eq!(fetches.load(Relaxed), 2);
    }

    #[tokio::test]
    async fn a_module_stays_where_it_would_have_to_be_compiled_again() {
        let not_a_folder = tempfile::NamedTempFile::new().unwrap();
        for cache in [None, Some(not_a_folder.path())] {
            let (module, _) = empty(cache);
            module.load().await.unwrap();
            module.unload_if_idle();
            assert!(module.is_loaded());
        }
    }
}
