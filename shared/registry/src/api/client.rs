//! The command's side.

use std::{
    sync::Arc,
    time::{Duration, UNIX_EPOCH},
};

use bytes::Bytes;
use futures::{FutureExt, future::BoxFuture};
use http::{Method, StatusCode};
use object_store::ObjectMeta;
use serde::de::DeserializeOwned;
use tokio::sync::OnceCell;

use super::{BODY, Change, Listed, Request, Response, Submission, Transport};
use crate::{Error, Location, Registry, Revision, Store, team::Actor, to_json};

/// How much of a refusal is shown. A proxy's may be a whole page.
const REFUSAL_CHARACTERS: usize = 8000;

#[derive(Debug)]
pub(crate) struct Client {
    transport: Box<dyn Transport>,
    actor: OnceCell<Actor>,
}

impl Registry {
    /// A registry that a shell serves at `location`. Nothing is sent yet.
    pub fn over(location: Location, transport: impl Transport + 'static) -> Self {
        let client = Client {
            transport: Box::new(transport),
            actor: OnceCell::new(),
        };
        Self::new(location, Store::Api(Arc::new(client)))
    }

    /// Has the shell make a change, and gives the newest revision then. `None` means that another
    /// change came first.
    pub(crate) async fn submit(
        &self,
        client: &Client,
        change: Change,
        intended: &Revision,
    ) -> Result<Option<Revision>, Error> {
        let provenance = (*self.provenance).clone();
        let body = to_json(&Submission { change, provenance });
        match client
            .send(Method::POST, "changes".to_owned(), body.into())
            .await
        {
            Ok(response) if response.status == StatusCode::CONFLICT => Ok(None),
            Ok(response) => read(&response).map(Some),
            Err(Error::Unreachable(cause)) => Err(Error::Unconfirmed {
                number: intended.number + 1,
                action: intended.action.clone(),
                cause,
            }),
            Err(error) => Err(error),
        }
    }
}

/// These futures are boxed, so that they add nothing to those of a shell, which never awaits them.
impl Client {
    pub(crate) fn actor(&self) -> BoxFuture<'_, Result<&Actor, Error>> {
        let ask = || async { read(&self.get("actor".to_owned()).await?) };
        self.actor.get_or_try_init(ask).boxed()
    }

    pub(crate) fn read(&self, key: &str) -> BoxFuture<'_, Result<Option<Bytes>, Error>> {
        let response = self.get(format!("objects/{key}"));
        async {
            response
                .await
                .map(|it| (it.status == StatusCode::OK).then_some(it.body))
        }
        .boxed()
    }

    pub(crate) fn exists(&self, key: &str) -> BoxFuture<'_, Result<bool, Error>> {
        let path = format!("objects/{key}");
        async move {
            let response = match self.send(Method::HEAD, path.clone(), Bytes::new()).await {
                // Only an answer with a body says why.
                Err(Error::Refused(_) | Error::NotAllowed(_)) => self.get(path).await,
                response => response,
            };
            Ok(response?.status == StatusCode::OK)
        }
        .boxed()
    }

    pub(crate) fn write(&self, key: &str, bytes: Bytes) -> BoxFuture<'_, Result<(), Error>> {
        let key = key.to_owned();
        async move {
            let too_large = |limit| Error::Refused(format!("cannot store {key}: {limit}"));
            BODY.check(bytes.len()).map_err(too_large)?;
            self.send(Method::PUT, format!("objects/{key}"), bytes)
                .await
                .map(drop)
        }
        .boxed()
    }

    pub(crate) fn list(&self, folder: &str) -> BoxFuture<'_, Result<Vec<ObjectMeta>, Error>> {
        let response = self.get(format!("folders/{folder}"));
        let describe = |it: Listed| ObjectMeta {
            location: it.key.into(),
            last_modified: (UNIX_EPOCH + Duration::from_secs(it.modified.into())).into(),
            size: it.size,
            e_tag: None,
            version: None,
        };
        async move {
            let listed: Vec<Listed> = read(&response.await?)?;
            Ok(listed.into_iter().map(describe).collect())
        }
        .boxed()
    }

    async fn get(&self, path: String) -> Result<Response, Error> {
        self.send(Method::GET, path, Bytes::new()).await
    }

    async fn send(&self, method: Method, path: String, body: Bytes) -> Result<Response, Error> {
        let is_change = method == Method::POST;
        let response = self.transport.send(Request { method, path, body }).await?;
        let status = response.status;
        if status.is_success() || (is_change && status == StatusCode::CONFLICT) {
            return Ok(response);
        }
        let text = String::from_utf8_lossy(&response.body);
        let text = text
            .trim()
            .chars()
            .filter(|it| *it == '\n' || !it.is_control());
        let text = String::from_iter(text.take(REFUSAL_CHARACTERS));
        Err(match status {
            StatusCode::FORBIDDEN => Error::NotAllowed(vec![text]),
            StatusCode::NOT_FOUND => Error::Unreachable(
                "nothing at that URL serves one: name a shell that has `registry_api = true`, with its base path"
                    .to_owned(),
            ),
            _ if status.is_server_error() => Error::Unreachable(format!("{status}: {text}")),
            _ => Error::Refused(format!("the registry answers {status}: {text}")),
        })
    }
}

fn read<T: DeserializeOwned>(response: &Response) -> Result<T, Error> {
    serde_json::from_slice(&response.body).map_err(|error| {
        Error::Refused(format!(
            "the answer is not that of a registry ({error}): check the URL, and that no sign-in page is in front of it"
        ))
    })
}
