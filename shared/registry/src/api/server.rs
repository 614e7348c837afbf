//! The shell's side. It trusts nothing in a request.

use bytes::Bytes;
use http::{Method, StatusCode};
use leptos_inlay_protocol::{File, Name, fingerprint};

use super::{
    Change, Listed, Request, Response, Submission, allowance::Allowance, manifest, proposal,
};
use crate::{
    Error, Options, Provenance, Registry, Revision, layout,
    release::EXECUTABLES,
    team::{Actor, Right, Teams},
    to_json,
};

/// For an author, a commit and a message.
const MAX_CHARACTERS: usize = 2000;

/// A response that is not a success.
pub(super) struct Refusal(pub(super) StatusCode, pub(super) String);

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error {
            Error::NotAllowed(reasons) => Self(StatusCode::FORBIDDEN, reasons.join("\n")),
            Error::Breaks(breaks) => {
                let breaks = Vec::from_iter(breaks.iter().map(ToString::to_string));
                Self(StatusCode::FORBIDDEN, breaks.join("\n"))
            }
            Error::Store(_) | Error::TimedOut(_) | Error::Unconfirmed { .. } | Error::Denied(_) => {
                Self(StatusCode::BAD_GATEWAY, error.to_string())
            }
            _ => Self::invalid(error),
        }
    }
}

impl Refusal {
    pub(super) fn invalid(cause: impl ToString) -> Self {
        Self(StatusCode::UNPROCESSABLE_ENTITY, cause.to_string())
    }

    fn forbidden(cause: impl ToString) -> Self {
        Self(StatusCode::FORBIDDEN, cause.to_string())
    }
}

struct Session<'a> {
    registry: Registry,
    actor: &'a Actor,
    teams: &'a Teams,
}

impl Registry {
    /// Answers a request of a caller whom the shell has verified. `teams` are the newest revision's.
    ///
    /// One actor's writes must come one at a time. A write may compress a file, which blocks.
    pub async fn answer(&self, actor: &Actor, teams: &Teams, request: Request) -> Response {
        let registry = self.acting_as(actor.clone());
        let session = Session {
            registry,
            actor,
            teams,
        };
        let (status, body) = match Box::pin(session.answer(request)).await {
            Ok(Some(body)) => (StatusCode::OK, body),
            Ok(None) => (StatusCode::NO_CONTENT, Bytes::new()),
            Err(Refusal(status, cause)) => (status, cause.into()),
        };
        Response { status, body }
    }
}

impl Session<'_> {
    async fn answer(
        &self,
        Request { method, path, body }: Request,
    ) -> Result<Option<Bytes>, Refusal> {
        let parts = Vec::from_iter(path.split('/'));
        let is_plain = |part: &&str| {
            let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
            (1..=250).contains(&part.len())
                && !part.starts_with('.')
                && part.bytes().all(is_allowed)
        };
        if !parts.iter().all(is_plain) {
            return Err(Refusal::invalid("that is no key of the registry"));
        }
        let (registry, key) = (&self.registry, parts[1..].join("/"));
        match (method, &parts[..]) {
            (Method::GET, ["actor"]) => Ok(Some(to_json(self.actor).into())),
            (Method::GET, ["objects", parts @ ..]) => {
                self.ensure_readable(parts)?;
                Ok(registry.read(&key).await?)
            }
            (Method::HEAD, ["objects", parts @ ..]) => {
                self.ensure_readable(parts)?;
                Ok(registry.exists(&key).await?.then(Bytes::new))
            }
            (Method::GET, ["folders", parts @ ..]) => {
                self.ensure_readable(parts)?;
                let listed = registry.list(&key).await?.into_iter().map(|it| Listed {
                    key: it.location.to_string(),
                    size: it.size,
                    modified: it.last_modified.timestamp().try_into().unwrap_or_default(),
                });
                Ok(Some(to_json(&Vec::from_iter(listed)).into()))
            }
            (Method::PUT, ["objects", "remotes", owner, folder, file]) => self
                .upload(&key, (owner, folder, file), body)
                .await
                .map(|()| None),
            (Method::POST, ["changes"]) => Ok(Some(self.change(&body).await?.to_json().into())),
            _ => Err(Refusal::forbidden(
                "only the operator may do that, with access to the storage",
            )),
        }
    }

    fn ensure_owns(&self, remote: &str) -> Result<(), Refusal> {
        match self.teams.of_remote(remote) {
            Some(team) if *team == self.actor.team => Ok(()),
            Some(team) => Err(Refusal::forbidden(format!(
                "the remote `{remote}` belongs to the team `{team}`"
            ))),
            None => Err(Refusal::forbidden(format!(
                "the remote `{remote}` belongs to the operator"
            ))),
        }
    }

    /// A team reads what the gate needs, and the files of its own remotes.
    fn ensure_readable(&self, key: &[&str]) -> Result<(), Refusal> {
        match key {
            ["newest"] | ["revisions" | "shells" | "deletions", ..] => Ok(()),
            ["remotes", _, "releases" | "versions", ..] => Ok(()),
            ["remotes", owner, "assets", _] if **owner == *layout::assets_owner() => Ok(()),
            ["remotes", owner, ..] => self.ensure_owns(owner),
            _ => Err(Refusal::forbidden("only the operator may read that")),
        }
    }

    async fn upload(
        &self,
        key: &str,
        (owner, folder, file): (&str, &str, &str),
        body: Bytes,
    ) -> Result<(), Refusal> {
        let name: Name = owner.parse().map_err(Refusal::invalid)?;
        if name != layout::assets_owner() || folder != "assets" {
            self.ensure_owns(owner)?;
        } else {
            self.registry
                .ensure_may("store a layout's file", Right::Release)
                .await?;
        }
        if !File::is_name(file) || !file.starts_with(&fingerprint(&body)) {
            return Err(Refusal::invalid(format!(
                "the content of {key} does not match its name"
            )));
        }
        match folder {
            "assets" | "server" | EXECUTABLES => {}
            "releases" => manifest::check(&self.registry, &name, key, &body).await?,
            _ => {
                return Err(Refusal::forbidden(format!(
                    "only the operator may write {key}"
                )));
            }
        }
        if self.registry.holds(key, &body).await? {
            return Ok(());
        }
        let allowance = Allowance::read(&self.registry, self.actor, self.teams).await?;
        allowance.ensure_room_for_file(body.len())?;
        allowance.spend(body.len()).await?;
        match folder {
            "assets" => self.registry.store_asset(key, &body).await?,
            _ => self.registry.write(key, body).await?,
        }
        Ok(())
    }

    async fn change(&self, body: &[u8]) -> Result<Revision, Refusal> {
        let Submission { change, provenance } = serde_json::from_slice(body).map_err(|error| {
            Refusal::invalid(format!(
                "the change is not understood ({error}): use a command no newer than the shell"
            ))
        })?;
        let Provenance {
            author,
            commit,
            message,
            ..
        } = provenance;
        if [&author, &commit, &message]
            .into_iter()
            .flatten()
            .any(|it| it.chars().count() > MAX_CHARACTERS)
        {
            return Err(Refusal::invalid(format!(
                "an author, a commit and a message may each have up to {MAX_CHARACTERS} characters"
            )));
        }
        let registry = self.registry.by(Provenance {
            author,
            commit,
            message,
            ..Provenance::default()
        });
        let allowance = Allowance::read(&registry, self.actor, self.teams).await?;
        allowance.ensure_room_for_change()?;
        let revision = match change {
            Change::Propose { revision, force } => {
                proposal::commit(&registry, self.actor, revision, force).await?
            }
            Change::EndPreview { id } => {
                registry
                    .end_preview(&id, Options::default())
                    .await?
                    .revision
            }
            Change::Withdraw { name, version } => {
                registry.withdraw(&name, &version, false).await?;
                registry.latest().await?
            }
        };
        // The change is made, so the caller must not hear of a failure.
        let _ = allowance.spend(revision.to_json().len()).await;
        Ok(revision)
    }
}
