use std::time::Duration;

use anyhow::{anyhow, ensure};
use leptos_inlay_registry::{
    Error::{Refused, Store, Unreachable},
    Registry, Release,
};
use serde::Serialize;

use super::{Output, build::FolderArguments};
use crate::{
    build::{remote_folder::RemoteFolder, size},
    error::{Error, Failure, Result},
    operate::{
        change::{ChangeArguments, percent},
        publish::{Audience, Publication, publish},
    },
    support::progress,
    verify::{
        self,
        review::{self, Review},
    },
};

/// Build remotes and make them live, all or none
#[derive(clap::Args)]
pub(crate) struct Publish {
    #[command(flatten)]
    remotes: FolderArguments,
    #[command(flatten)]
    audience: AudienceArguments,
    /// With `check` or `--dry-run`, print the review as Markdown
    #[arg(long)]
    markdown: bool,
    /// Add the build's hash to its version, so that the crate's version need not change
    #[arg(long)]
    dev: bool,
    #[command(flatten)]
    change: ChangeArguments,
}

#[derive(clap::Args)]
pub(super) struct AudienceArguments {
    /// Give it to only this percentage of visitors, until `promote` or `rollback`
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    canary: Option<u8>,
    /// Change nothing for visitors, and print a link that shows the site with these releases
    #[arg(long, conflicts_with = "canary")]
    preview: bool,
    /// How long that link works
    #[arg(long, value_name = "TIME", default_value = "7days", value_parser = humantime::parse_duration, requires = "preview")]
    expires: Duration,
}

impl AudienceArguments {
    pub(super) fn choose(&self) -> Audience {
        match self.canary {
            _ if self.preview => Audience::Preview(self.expires),
            Some(percent) => Audience::Canary(percent),
            None => Audience::Everyone,
        }
    }
}

#[derive(Default, Serialize)]
pub(crate) struct Report {
    /// `None` if the registry refused.
    #[serde(flatten)]
    publication: Option<Publication>,
    #[serde(skip_serializing_if = "Option::is_none")]
    review: Option<Vec<Review>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    markdown: Option<String>,
}

impl Publish {
    pub(crate) async fn check(mut self, output: Output) -> Result<Report, Failure<Report>> {
        self.change.dry_run = true;
        self.run(output).await
    }

    pub(crate) async fn run(mut self, output: Output) -> Result<Report, Failure<Report>> {
        if self.markdown && !self.change.dry_run {
            return Err(anyhow!("--markdown is for a review: use it with `check`").into());
        }
        let remotes = self.remotes.find()?;
        if let [only] = &self.remotes.folders[..] {
            self.change.registry.fall_back_to_nearest(only)?;
        }
        let (registry, options) = self.change.open_or_create()?;
        // A token that does not work is found before the build, and not after it.
        registry.actor().await?;
        let releases = self.build(&remotes)?;
        for release in &releases {
            registry.ensure_owns(release.manifest.name()).await?;
        }
        let published = publish(&registry, &releases, self.audience.choose(), &self.change).await;
        if options.dry_run {
            let published = published.map_err(|failure| failure.error);
            return self.review(&registry, &releases, published, output).await;
        }
        Failure::map(published, |publication| {
            if let Some(link) = publication.link.as_ref().filter(|_| !output.is_json()) {
                progress::print(&link.url);
            }
            Report {
                publication: Some(publication),
                ..Report::default()
            }
        })
    }

    fn build(&self, remotes: &[RemoteFolder]) -> anyhow::Result<Vec<Release>> {
        let mut releases: Vec<Release> = Vec::new();
        for remote in remotes {
            let mut release = remote.release()?;
            let name = release.manifest.name();
            ensure!(
                releases.iter().all(|it| it.manifest.name() != name),
                "`{name}` is named twice: publish one release of it at a time"
            );
            if self.dev {
                release.mark_as_development();
            }
            progress::done("Built", size::summary(&release));
            verify::check(&release, remote.package(), self.change.force)?;
            releases.push(release);
        }
        Ok(releases)
    }

    /// Compares the releases with the live ones, whether or not the gate has passed them.
    async fn review(
        &self,
        registry: &Registry,
        releases: &[Release],
        published: Result<Publication>,
        output: Output,
    ) -> Result<Report, Failure<Report>> {
        let (publication, refusal) = match published {
            Ok(publication) => (Some(publication), None),
            Err(error @ Error::Registry(Store(_) | Unreachable(_) | Refused(_))) => {
                return Err(error.into());
            }
            Err(refusal) => (None, Some(refusal)),
        };
        let reviews = review::against_live(registry, releases).await?;
        let markdown = self
            .markdown
            .then(|| review::markdown(&reviews, refusal.as_ref()));
        match &markdown {
            Some(markdown) if !output.is_json() => progress::print(markdown),
            _ => eprint!("{}", review::text(&reviews)),
        }
        let new_failure = reviews.iter().find_map(Review::new_failure);
        let error = refusal.or(new_failure.filter(|_| !self.change.force));
        let report = Report {
            publication,
            review: Some(reviews),
            markdown,
        };
        match error {
            Some(error) => Err(Failure::with_report(error, report)),
            None => Ok(report),
        }
    }
}
