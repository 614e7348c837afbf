use std::time::Duration;

use leptos_inlay_protocol::Name;
use leptos_inlay_registry::team;
use serde::Serialize;

use super::Output;
use crate::{
    error::Result,
    operate::{
        change::{ChangeArguments, Changed},
        secret::secret,
    },
    support::progress,
};

/// Print a new token for a team, once. With it as INLAY_TOKEN, the team can use a shell as its registry
#[derive(clap::Args)]
pub(crate) struct Token {
    /// The team
    #[arg(value_name = "TEAM")]
    owner: Name,
    /// How long it works [default: until it is revoked]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    expires: Option<Duration>,
    /// Let it begin and end previews, and change nothing that is live
    #[arg(long)]
    previews_only: bool,
    /// Make the token with this id stop working, and make no new one. `list` shows the ids
    #[arg(long, value_name = "ID", conflicts_with_all = ["expires", "previews_only"])]
    revoke: Option<String>,
    #[command(flatten)]
    change: ChangeArguments,
}

#[derive(Serialize)]
pub(crate) struct Report {
    #[serde(flatten)]
    change: Changed,
    id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<String>,
}

impl Token {
    /// It waits for no shell, since a shell judges each request by the newest revision.
    pub(crate) async fn run(self, output: Output) -> Result<Report> {
        let ((registry, options), owner) = (self.change.open().await?, &self.owner);
        if let Some(given) = &self.revoke {
            // Whoever finds a leaked token has that, and not its id.
            let id = match given.starts_with(team::Token::PREFIX) {
                true => team::Token::id(given),
                false => given.clone(),
            };
            let change = self
                .change
                .report(&registry.revoke_token(owner, &id, options).await?);
            return Ok(Report {
                change,
                id,
                token: None,
            });
        }
        let token = format!("{}{}{}", team::Token::PREFIX, secret()?, secret()?);
        let added = registry.add_token(owner, &token, self.expires, self.previews_only, options);
        let (change, id) = (self.change.report(&added.await?), team::Token::id(&token));
        let token = (!options.dry_run).then_some(token);
        if let Some(token) = token.as_ref().filter(|_| !output.is_json()) {
            progress::print(token);
        }
        Ok(Report { change, id, token })
    }
}
