//! Either store, behind a deadline.

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use tokio::{task::AbortHandle, time::timeout};
use tower_sessions::{
    SessionStore,
    session::{Id, Record},
    session_store::{self, Result},
};
use tower_sessions_redis_store::{
    RedisStore,
    fred::prelude::{Client, ClientLike},
};

use super::{folder::Folder, redis};
use crate::{Error, Sessions};

pub(super) const DEADLINE: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub(crate) struct Store {
    records: Arc<dyn SessionStore>,
    redis: Option<Client>,
    _upkeep: Arc<Upkeep>,
}

/// The task that sweeps the folder or holds the connection. It ends with the store.
#[derive(Debug)]
struct Upkeep(AbortHandle);

impl Drop for Upkeep {
    fn drop(&mut self) {
        self.0.abort();
    }
}

impl Store {
    pub(super) async fn open(sessions: &Sessions) -> std::result::Result<Self, Error> {
        let (records, redis, task): (Arc<dyn SessionStore>, _, _) = match sessions {
            Sessions::Folder(path) => {
                let (folder, task) = Folder::open(path).await?;
                (Arc::new(folder), None, task)
            }
            Sessions::Redis(url) => {
                let (client, task) = redis::connect(url).await?;
                let records = RedisStore::with_prefix(client.clone(), "inlay:session:".into());
                (Arc::new(records), Some(client), task)
            }
        };
        Ok(Self {
            records,
            redis,
            _upkeep: Arc::new(Upkeep(task)),
        })
    }

    async fn in_time<T>(&self, call: impl Future<Output = Result<T>>) -> Result<T> {
        let failed = session_store::Error::Backend;
        // The client would queue the call, and every page would wait out the deadline.
        if self
            .redis
            .as_ref()
            .is_some_and(|redis| !redis.is_connected())
        {
            return Err(failed("Redis is not connected".into()));
        }
        let late = |_| failed(format!("the session store did not answer in {DEADLINE:?}"));
        timeout(DEADLINE, call).await.map_err(late)?
    }
}

#[async_trait]
impl SessionStore for Store {
    async fn create(&self, record: &mut Record) -> Result<()> {
        self.in_time(self.records.create(record)).await
    }

    async fn save(&self, record: &Record) -> Result<()> {
        self.in_time(self.records.save(record)).await
    }

    async fn load(&self, id: &Id) -> Result<Option<Record>> {
        self.in_time(self.records.load(id)).await
    }

    async fn delete(&self, id: &Id) -> Result<()> {
        self.in_time(self.records.delete(id)).await
    }
}
