//! How much a team may write in a day. Previews are counted apart, so that no pull request can keep
//! its team from releasing.

use http::StatusCode;

use super::server::Refusal;
use crate::{
    Error, Registry, now,
    team::{Actor, Teams},
};

const DEFAULT_DAILY_MB: u32 = 2000;
/// What even an empty object costs.
const MIN_BYTES: u64 = 4096;

pub(super) struct Allowance<'a> {
    registry: &'a Registry,
    actor: &'a Actor,
    /// Of the object that holds a day's number, and the bytes written in it.
    key: String,
    day: u64,
    spent: u64,
    daily_mb: u32,
}

impl<'a> Allowance<'a> {
    pub(super) async fn read(
        registry: &'a Registry,
        actor: &'a Actor,
        teams: &Teams,
    ) -> Result<Self, Error> {
        let purpose = if actor.previews_only {
            "previews"
        } else {
            "releases"
        };
        let (key, day) = (
            format!("usage/{}/{purpose}", actor.team),
            now() / (24 * 3600),
        );
        let stored = registry.read(&key).await?.unwrap_or_default();
        let spent = match serde_json::from_slice::<(u64, u64)>(&stored) {
            Ok((then, spent)) if then >= day => spent,
            _ => 0,
        };
        let daily_mb = teams.0.get(&actor.team).and_then(|it| it.daily_mb);
        let daily_mb = daily_mb.unwrap_or(DEFAULT_DAILY_MB);
        Ok(Self {
            registry,
            actor,
            key,
            day,
            spent,
            daily_mb,
        })
    }

    pub(super) fn ensure_room_for_file(&self, bytes: usize) -> Result<(), Refusal> {
        self.ensure(self.spent.saturating_add(cost(bytes)) <= self.limit())
    }

    /// Changes get a tenth more, so that a team whose uploads are refused can still roll back.
    pub(super) fn ensure_room_for_change(&self) -> Result<(), Refusal> {
        self.ensure(self.spent < self.limit() / 10 * 11)
    }

    pub(super) async fn spend(&self, bytes: usize) -> Result<(), Error> {
        let record = (self.day, self.spent.saturating_add(cost(bytes)));
        self.registry
            .write(&self.key, crate::to_json(&record))
            .await
    }

    fn limit(&self) -> u64 {
        u64::from(self.daily_mb) << 20
    }

    fn ensure(&self, has_room: bool) -> Result<(), Refusal> {
        let cause = format!(
            "the team `{}` may write {} MB a day: wait until midnight UTC, or have the operator raise its `daily_mb`",
            self.actor.team, self.daily_mb
        );
        has_room
            .then_some(())
            .ok_or(Refusal(StatusCode::TOO_MANY_REQUESTS, cause))
    }
}

fn cost(bytes: usize) -> u64 {
    (bytes as u64).max(MIN_BYTES)
}
