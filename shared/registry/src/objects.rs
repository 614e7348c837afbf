//! Reads and writes single objects, on a store whose answers can be lost or never come.

use std::{
    fs,
    io::{self, Write as _},
    time::{Duration, Instant},
};

use bytes::Bytes;
use futures::{FutureExt, TryFutureExt, TryStreamExt};
use object_store::{ObjectMeta, ObjectStoreExt, PutMode, path::Path};

use crate::{Error, Registry, Store};

/// How often a write is sent if it gets no answer, and how often if S3 answers 409.
const ATTEMPTS: u32 = 3;
const ATTEMPTS_IN_CONFLICT: u32 = 10;
/// No attempt starts later. It allows one more after the client's time-out, which is 30 s.
const LAST_ATTEMPT: Duration = Duration::from_secs(45);
/// A mount that hangs gives no error of its own, as S3's client does.
const FOLDER_READ_DEADLINE: Duration = Duration::from_secs(15);
const FOLDER_WRITE_DEADLINE: Duration = Duration::from_secs(30);

enum Write {
    Put(Bytes),
    Create(Bytes),
    Delete,
}

impl Registry {
    pub(crate) async fn read(&self, key: &str) -> Result<Option<Bytes>, Error> {
        let (store, path) = match &self.store {
            Store::Objects(store) => (store.clone(), Path::from(key)),
            Store::Api(client) => return client.read(key).await,
        };
        self.fetch(async move { store.get(&path).await?.bytes().await })
            .await
    }

    pub(crate) async fn exists(&self, key: &str) -> Result<bool, Error> {
        let (store, path) = match &self.store {
            Store::Objects(store) => (store.clone(), Path::from(key)),
            Store::Api(client) => return client.exists(key).await,
        };
        let found = self.fetch(async move { store.head(&path).await }).await?;
        Ok(found.is_some())
    }

    async fn fetch<T: Send + 'static>(
        &self,
        request: impl Future<Output = object_store::Result<T>> + Send + 'static,
    ) -> Result<Option<T>, Error> {
        let answer = match &self.threads {
            None => request.await,
            // A read from a hung mount blocks its thread even after its caller has timed out. The
            // task keeps the permit that long, so such reads cannot use up Tokio's blocking pool.
            Some(threads) => {
                let read = async {
                    let permit = threads.clone().acquire_owned().await;
                    tokio::spawn(async move { (request.await, permit).0 }).await?
                };
                // Boxed, or every caller's future grows, and a debug shell overflows its stack.
                Box::pin(self.within(FOLDER_READ_DEADLINE, read)).await
            }
        };
        match answer {
            Ok(found) => Ok(Some(found)),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    async fn within<T>(
        &self,
        deadline: Duration,
        request: impl Future<Output = object_store::Result<T>>,
    ) -> object_store::Result<T> {
        if self.location.folder().is_none() {
            return request.await;
        }
        let answer = tokio::time::timeout(deadline, request).await;
        answer.unwrap_or_else(|_| {
            let cause = format!("{} does not answer within {deadline:?}", self.location);
            Err(folder_error(io::Error::other(cause)))
        })
    }

    /// One attempt, at a write that nothing depends on.
    pub(crate) async fn try_write(&self, key: &str, text: String) {
        if let Store::Objects(store) = &self.store {
            let path = Path::from(key);
            let _ = self
                .within(FOLDER_WRITE_DEADLINE, store.put(&path, text.into()))
                .await;
        }
    }

    pub(crate) async fn write(&self, key: &str, bytes: impl Into<Bytes>) -> Result<(), Error> {
        self.confirm(key, Write::Put(bytes.into())).await.map(drop)
    }

    /// The same, but it makes no folder, and says whether the object's was there. A registry that
    /// has just been unmounted or moved must not be made anew, in the way of its return.
    pub(crate) async fn write_in_place(&self, key: &str, bytes: Vec<u8>) -> Result<bool, Error> {
        let Some(folder) = self.location.folder() else {
            return self.write(key, bytes).await.map(|()| true);
        };
        // A listing leaves out names that end like this.
        let (draft, file) = (folder.join(format!("{key}#0")), folder.join(key));
        let write = tokio::task::spawn_blocking(move || {
            let mut opened = fs::File::create(&draft)?;
            opened.write_all(&bytes)?;
            opened.sync_all()?;
            fs::rename(draft, file)
        });
        let write = self.within(FOLDER_WRITE_DEADLINE, write.err_into()).await?;
        match write {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
            Err(error) => Err(Error::Store(folder_error(error))),
        }
    }

    /// Writes `key` unless it exists, and returns what it holds then.
    pub(crate) async fn create(&self, key: &str, bytes: Bytes) -> Result<Bytes, Error> {
        let held = self.confirm(key, Write::Create(bytes)).await?;
        Ok(held.unwrap_or_default())
    }

    pub(crate) async fn delete(&self, key: &str) -> Result<(), Error> {
        self.confirm(key, Write::Delete).await.map(drop)
    }

    /// Sends `write` until its outcome is known, and returns what `key` holds then.
    ///
    /// A reset, a time-out or a 5xx can come after the store has done the write, and a 412 can be
    /// the answer to the client's own retry. So after any error the key is read back.
    async fn confirm(&self, key: &str, write: Write) -> Result<Option<Bytes>, Error> {
        let store = match (&self.store, &write) {
            (Store::Objects(store), _) => store,
            (Store::Api(client), Write::Put(bytes)) => {
                return client
                    .write(key, bytes.clone())
                    .await
                    .map(|()| Some(bytes.clone()));
            }
            (Store::Api(_), _) => {
                return Err(Error::NotAllowed(vec![format!(
                    "only the operator may change {key}"
                )]));
            }
        };
        let (path, started, mut attempts) = (Path::from(key), Instant::now(), 0);
        loop {
            attempts += 1;
            let (request, wanted) = match &write {
                Write::Put(bytes) => {
                    let put = store.put(&path, bytes.clone().into());
                    (put.map_ok(drop).boxed(), Some(bytes))
                }
                Write::Create(bytes) => {
                    let (payload, mode) = (bytes.clone().into(), PutMode::Create.into());
                    let put = store.put_opts(&path, payload, mode);
                    (put.map_ok(drop).boxed(), Some(bytes))
                }
                Write::Delete => (store.delete(&path).boxed(), None),
            };
            let answer = self.within(FOLDER_WRITE_DEADLINE, request).await;
            let Err(error) = answer else {
                return Ok(wanted.cloned());
            };
            // S3 also says 409 while another write is under way, which may yet fail.
            let is_conflict = matches!(error, object_store::Error::AlreadyExists { .. });
            let error = Error::from(error);
            let allowed = match error {
                Error::Denied(_) => 1,
                _ if is_conflict => ATTEMPTS_IN_CONFLICT,
                _ => ATTEMPTS,
            };
            let found = self.read(key).await;
            let is_last = attempts >= allowed || started.elapsed() > LAST_ATTEMPT;
            let is_taken = matches!(write, Write::Create(_)) && (is_conflict || is_last);
            match found {
                Ok(found) if found.as_ref() == wanted => return Ok(found),
                Ok(Some(other)) if is_taken => return Ok(Some(other)),
                Err(unread) if is_last && is_conflict => return Err(unread),
                _ if is_last => return Err(error),
                _ => tokio::time::sleep(Duration::from_millis(50) * attempts).await,
            }
        }
    }

    pub(crate) async fn list(&self, folder: &str) -> Result<Vec<ObjectMeta>, Error> {
        let store = match &self.store {
            Store::Objects(store) => store,
            Store::Api(client) => return client.list(folder).await,
        };
        let listed = async {
            let (mut stream, mut all) = (store.list(Some(&folder.into())), Vec::new());
            while let Some(object) = self.within(FOLDER_READ_DEADLINE, stream.try_next()).await? {
                all.push(object);
            }
            object_store::Result::<_>::Ok(all)
        };
        let listed = listed.await;
        // A listing's error has no kind. Without permission to list, a missing key is denied too.
        if listed.is_err()
            && let Err(denied @ Error::Denied(_)) = self.read("no-such-key").await
        {
            return Err(denied);
        }
        Ok(listed?)
    }
}

fn folder_error(source: io::Error) -> object_store::Error {
    object_store::Error::Generic {
        store: "folder",
        source: source.into(),
    }
}
