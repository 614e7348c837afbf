//! A preview is the live [`Site`] with some releases replaced. It is made when its link is used.

use std::sync::{Arc, Weak};

use leptos_inlay_protocol::{Name, markup::BrowserRelease};
use leptos_inlay_registry::{Preview, PreviewLink};
use quick_cache::sync::Cache;

use super::{Live, Site, Unavailable};
use crate::visitor::Visitor;

const MAX_SITES: usize = 16;

/// By id, each with the live site that it was made from.
pub(super) struct Previews(Cache<String, (Weak<Site>, Arc<Site>)>);

impl Default for Previews {
    fn default() -> Self {
        Self(Cache::new(MAX_SITES))
    }
}

impl Previews {
    /// Each holds the modules of the live site that it was made from, which must not outlast that.
    pub(super) fn forget(&self) {
        self.0.clear();
    }
}

/// The preview that a [`Site`] shows.
#[derive(Clone)]
pub(crate) struct Previewed {
    /// `~` and its id. See [`Pin::preview`](leptos_inlay_protocol::markup::Pin::preview).
    pub(crate) mark: String,
    pub(crate) preview: Preview,
}

impl Previewed {
    /// Marks a release's calls, so that they use the preview's slices, and end with it.
    pub(crate) fn mark_calls(&self, release: &mut BrowserRelease) {
        release.calls += &self.mark;
    }
}

impl Live {
    /// The preview that a link opens, unless it has ended.
    pub(crate) async fn preview(&self, link: &PreviewLink) -> Result<Option<Preview>, Unavailable> {
        let mut newest = self.wanted();
        // The link may be opened before the next poll.
        if newest.number < link.revision {
            newest = match self.earlier.revision(self, link.revision).await {
                Err(Unavailable::Gone) => return Ok(None),
                found => found?,
            };
        }
        Ok(newest.preview(link).cloned())
    }

    /// The site of the preview that a link opens, unless it has ended.
    pub(crate) async fn previewed(&self, link: &str) -> Result<Option<Arc<Site>>, Unavailable> {
        let Ok(link) = link.parse::<PreviewLink>() else {
            return Ok(None);
        };
        let Some(preview) = self.preview(&link).await? else {
            return Ok(None);
        };
        let (id, live) = (link.id(), self.site().await);
        if let Some((made_from, site)) = self.previews.0.get(&id)
            && made_from.ptr_eq(&Arc::downgrade(&live))
        {
            return Ok(Some(site));
        }

        let (mut site, mut is_whole) = (Site::clone(&live), true);
        site.lineup.revision = live.revision().previewing(&preview);
        for (name, release) in &preview.releases {
            match self.add_release(&mut site, name, &release.id).await {
                Ok(()) => {}
                Err(error @ (Unavailable::Busy | Unavailable::Registry(_))) => return Err(error),
                // Its slots show their fallbacks, as they would if it were all that was live.
                Err(error) => {
                    let cause = match error {
                        Unavailable::Broken { failure, .. } => failure.to_string(),
                        _ => "it was pruned or withdrawn".to_owned(),
                    };
                    tracing::error!(remote = &**name, preview = id, cause, "not put to use");
                    is_whole = false;
                }
            }
        }
        site.preview = Some(Previewed {
            mark: format!("~{id}"),
            preview,
        });
        site.finish(self).await;
        let site = Arc::new(site);
        if is_whole {
            self.previews
                .0
                .insert(id, (Arc::downgrade(&live), site.clone()));
        }
        Ok(Some(site))
    }

    /// The site for a request from an open page, which gives the `mark` of its preview, or an empty one.
    pub(crate) async fn site_of(
        &self,
        mark: &str,
        visitor: &mut Visitor,
    ) -> Result<Arc<Site>, Unavailable> {
        if mark.is_empty() {
            return Ok(self.site().await);
        }
        let site = self
            .previewed(visitor.preview_link.as_deref().unwrap_or_default())
            .await?;
        let site = site
            .filter(|it| it.mark() == mark)
            .ok_or(Unavailable::Gone)?;
        visitor.preview = mark.to_owned();
        Ok(site)
    }

    async fn add_release(&self, site: &mut Site, name: &Name, id: &str) -> Result<(), Unavailable> {
        let remote = self.release(site, name, id).await?;
        let manifest = self.earlier.manifest(self, name, id).await?;
        site.lineup.manifests.insert(id.to_owned(), manifest);
        site.remotes.insert(id.to_owned(), remote);
        Ok(())
    }
}
