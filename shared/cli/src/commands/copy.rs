use anyhow::{Context, anyhow};
use leptos_inlay_protocol::{Name, Version};
use leptos_inlay_registry::{Error as RegistryError, Location, Registry, Release};

use super::{Output, publish::AudienceArguments};
use crate::{
    error::{Failure, Result},
    operate::{
        change::ChangeArguments,
        publish::{Publication, publish},
    },
    support::progress::{self, Step},
};

/// Publish releases that another registry has, with no rebuild, all or none
#[derive(clap::Args)]
pub(crate) struct Copy {
    /// A remote, for its newest live release there, or NAME@VERSION
    #[arg(required = true, value_name = "NAME[@VERSION]", value_parser = name_and_version)]
    releases: Vec<(Name, Option<Version>)>,
    /// The registry that has them. A shell's URL takes INLAY_FROM_TOKEN
    #[arg(long, value_name = "PATH")]
    from: Location,
    #[command(flatten)]
    audience: AudienceArguments,
    #[command(flatten)]
    change: ChangeArguments,
}

fn name_and_version(text: &str) -> anyhow::Result<(Name, Option<Version>)> {
    Ok(match text.split_once('@') {
        Some((name, version)) => (name.parse()?, Some(version.parse()?)),
        None => (text.parse()?, None),
    })
}

impl Copy {
    pub(crate) async fn run(self, output: Output) -> Result<Publication, Failure<Publication>> {
        let source = self.change.registry.open_source(self.from)?;
        if let Err(error @ RegistryError::Refused(_)) = source.actor().await {
            return Err(anyhow!(
                "{} does not take INLAY_FROM_TOKEN: {error}",
                source.location()
            )
            .into());
        }
        let (target, _) = self.change.open_or_create()?;
        let mut releases: Vec<Release> = Vec::new();
        for (name, version) in &self.releases {
            if releases.iter().any(|it| it.manifest.name() == name) {
                return Err(
                    anyhow!("`{name}` is named twice: copy one release of it at a time").into(),
                );
            }
            target.ensure_owns(name).await?;
            let _step = Step::start("Fetching", format!("{name} from {}", source.location()));
            releases.push(fetch(&source, name, version.as_ref()).await?);
        }
        let published = publish(&target, &releases, self.audience.choose(), &self.change).await;
        Failure::map(published, |publication| {
            if let Some(link) = publication.link.as_ref().filter(|_| !output.is_json()) {
                progress::print(&link.url);
            }
            publication
        })
    }
}

async fn fetch(source: &Registry, name: &Name, version: Option<&Version>) -> Result<Release> {
    let mut revision = source.existing().await?;
    let published = match version {
        Some(version) => source.published(name, version).await?,
        None => {
            let live = revision
                .remotes
                .remove(name)
                .and_then(|it| it.live.into_iter().next());
            let place = source.location();
            live.with_context(|| {
                format!("no release of `{name}` is live in {place}: name one as {name}@VERSION")
            })?
        }
    };
    Ok(source.release(name, &published.id).await?)
}
