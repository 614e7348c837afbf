//! Commands that run at once, in seeded orders, never leave a revision without its files.

use std::{
    sync::Arc,
    task::{Context, Poll, Wake, Waker},
    time::Duration,
};

use futures::{FutureExt, TryFutureExt, future::LocalBoxFuture};
use leptos_inlay_protocol::{Blob, Version};
use leptos_inlay_registry::{Error, Registry, Release, layout};
use serde_json::json;
use tokio::sync::Notify;

use crate::support::{NOW, Store, name, read_whole, release};

const HOUR: Duration = Duration::from_secs(3600);
const SECRET: &str = "0123456789abcdef0123456789abcdef";

/// A command that does nothing between its steps, as if its process were stopped.
struct Stepped<'a> {
    command: LocalBoxFuture<'a, Result<(), Error>>,
    woken: Arc<Woken>,
}

#[derive(Default)]
struct Woken(Notify);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.notify_one();
    }
}

impl<'a> Stepped<'a> {
    fn new<T: 'a>(command: impl Future<Output = Result<T, Error>> + 'a) -> Self {
        Self {
            command: command.map_ok(drop).boxed_local(),
            woken: Arc::default(),
        }
    }

    /// Lets it make its next request, and waits for the answer. Gives its outcome once it has one.
    async fn step(&mut self) -> Option<Result<(), Error>> {
        let waker = Waker::from(self.woken.clone());
        match self.command.poll_unpin(&mut Context::from_waker(&waker)) {
            Poll::Ready(outcome) => return Some(outcome),
            Poll::Pending => self.woken.0.notified().await,
        }
        None
    }
}

fn version(minor: u64) -> Version {
    Version::new(1, minor, 0)
}

/// Releases whose minors differ by two share a stylesheet.
fn cart(minor: u64) -> Release {
    let mut release = release("cart", &version(minor).to_string());
    let sheet = Blob::new(format!("sheet {}", minor % 2), "css");
    release.manifest.files.sheet = Some(sheet.file.clone());
    release.blobs.push(sheet);
    release
}

/// Gives the one layout a stored stylesheet, as `cargo inlay apply` does.
async fn apply(registry: &Registry, css: &str) -> Result<(), Error> {
    let sheet = Blob::new(css, "css");
    let mut page: layout::Layout =
        serde_json::from_value(json!({ "sheets": [], "scripts": [], "areas": [] })).unwrap();
    page.sheets.push(layout::Link::Stored {
        file: sheet.file.name.clone(),
        assets: Vec::new(),
    });
    let change = registry.change(NOW, async |mut lineup| {
        let owner = layout::assets_owner();
        registry
            .upload_asset(&owner, &sheet.file, &sheet.bytes)
            .await?;
        lineup.revision.layouts.insert(name("page"), page.clone());
        Ok::<_, Error>(lineup.revision)
    });
    change.await.map(drop)
}

async fn preview(registry: &Registry, minor: u64, secret: &str) -> Result<String, Error> {
    let (_, link) = (registry.preview(&[cart(minor)], secret.to_owned(), HOUR, NOW)).await?;
    Ok(link.id())
}

/// 1.0.0 and a first stylesheet have been replaced, and 1.3.0 is in the preview whose id this gives.
async fn prepare(store: &Store) -> String {
    let registry = store.registry();
    for minor in [0, 1] {
        store.publish(&cart(minor)).await.unwrap();
        apply(&registry, &format!("layout {minor}")).await.unwrap();
    }
    preview(&registry, 3, SECRET).await.unwrap()
}

/// The first three delete, and the others put something to use.
const COMMANDS: usize = 13;

async fn command(number: usize, registry: &Registry, previewed: &str) -> Result<(), Error> {
    let (remote, old) = (&name("cart"), &version(0));
    match number {
        0 => registry.prune(Duration::ZERO, false).await.map(drop),
        1 => registry.withdraw(remote, old, false).await.map(drop),
        2 => registry.end_preview(previewed, NOW).await.map(drop),
        3 => registry.rollback(remote, None, NOW).await.map(drop),
        4 => registry.rollback(remote, Some(old), NOW).await.map(drop),
        5 => registry.canary(remote, Some(old), 10, NOW).await.map(drop),
        6 => registry.publish(&[cart(0)], None, NOW).await.map(drop),
        7 => registry.publish(&[cart(2)], None, NOW).await.map(drop),
        8 => registry
            .promote_preview(previewed, None, NOW)
            .await
            .map(drop),
        9 => preview(registry, 3, &SECRET.repeat(2)).await.map(drop),
        10 => preview(registry, 4, &SECRET.repeat(3)).await.map(drop),
        11 => registry.revert(4, NOW).await.map(drop),
        _ => apply(registry, "layout 0").await,
    }
}

/// Reads every file that the newest revision names.
async fn read_site(registry: &Registry) -> Result<(), Error> {
    let revision = registry.latest().await?;
    let served = revision.remotes.values().flat_map(|it| it.releases());
    let previewed = revision
        .previews
        .values()
        .flat_map(|it| it.releases.values());
    for release in served.chain(previewed) {
        read_whole(registry, "cart", &release.id).await?;
    }
    for link in revision.layouts.values().flat_map(|it| &it.sheets) {
        if let layout::Link::Stored { file, .. } = link {
            registry.asset(&layout::assets_owner(), file).await?;
        }
    }
    Ok(())
}

async fn interleave(store: Store, seed: u64) {
    let mut dice = fastrand::Rng::with_seed(seed);
    let previewed = prepare(&store).await;
    let registry = store.registry();
    let numbers = [
        0,
        dice.usize(..3),
        dice.usize(3..COMMANDS),
        dice.usize(..COMMANDS),
    ];
    let mut running = Vec::from(numbers.map(|it| Stepped::new(command(it, &registry, &previewed))));
    while !running.is_empty() {
        let chosen = dice.usize(..running.len());
        for _ in 0..dice.usize(1..30) {
            match running[chosen].step().await {
                None => continue,
                // Another command may have made it impossible.
                Some(Ok(()) | Err(Error::Impossible(_) | Error::Missing { .. })) => {}
                Some(Err(Error::BeingDeleted { .. })) => {}
                Some(Err(error)) => panic!("seed {seed}, {numbers:?}: {error}"),
            }
            running.remove(chosen);
            break;
        }
        let site = read_site(&registry).await;
        assert!(site.is_ok(), "seed {seed}, {numbers:?}: {site:?}");
    }
}

#[tokio::test]
async fn on_a_folder() {
    for seed in 0..60 {
        interleave(Store::folder(), seed).await;
    }
}

#[tokio::test]
async fn on_s3() {
    for seed in 100..104 {
        interleave(Store::s3(), seed).await;
    }
}

#[tokio::test]
async fn a_prune_that_was_killed_holds_up_only_its_own_files_and_the_remedy_works() {
    let store = Store::folder();
    prepare(&store).await;
    let registry = store.registry();
    let mut prune = Stepped::new(registry.prune(Duration::ZERO, false));
    while !registry.latest().await.unwrap().action.starts_with("prune") {
        assert!(prune.step().await.is_none());
    }
    drop(prune);

    store.publish(&cart(5)).await.unwrap();
    let Err(Error::BeingDeleted { notice, .. }) = store.publish(&cart(2)).await else {
        panic!("it shares its stylesheet with a release that is being pruned");
    };
    std::fs::remove_file(store.location.join(notice)).unwrap();
    store.publish(&cart(2)).await.unwrap();
    registry.prune(Duration::ZERO, false).await.unwrap();
    read_site(&registry).await.unwrap();
}
