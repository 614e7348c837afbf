//! Turns a file of layouts, access rules, vendors and teams into a change of the registry, or into a mistake with its line.

mod access;
mod file;
mod links;
mod props;
mod structure;
mod teams;
mod vendors;

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Display,
    path::{Path, PathBuf},
};

use anyhow::{Result, anyhow};
use leptos_inlay_protocol::{Blob, ContractSpec, Name, text};
use leptos_inlay_registry::{
    Lineup, Options, Outcome, Registry, Revision,
    layout::{self, Area, Layout, Layouts},
    vendor,
};
use toml::Spanned;

use crate::{error::Error, support::folder};

pub(crate) struct LayoutFile {
    path: PathBuf,
    text: String,
    document: file::Document,
}

/// The contract of each live major of each remote, the newest first.
type Contracts<'a> = BTreeMap<Name, Vec<&'a ContractSpec>>;

/// What is wrong, and at which byte of the file.
struct Mistake(usize, String);

fn mistake<T>(at: &Spanned<T>, cause: impl Display) -> Mistake {
    Mistake(at.span().start, cause.to_string())
}

fn listed(names: impl IntoIterator<Item = impl Display>) -> String {
    let names: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.is_empty() {
        "none".to_owned()
    } else {
        names.join(", ")
    }
}

fn located(path: &Path, text: &str, Mistake(at, cause): Mistake) -> anyhow::Error {
    let line = text::line_of(text, at);
    anyhow!("{}:{line}: {cause}", path.display())
}

impl LayoutFile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text = folder::read_text(path)?;
        let document = toml::from_str(&text).map_err(|error| {
            located(
                path,
                &text,
                Mistake(
                    error.span().unwrap_or_default().start,
                    text::with_suggestion(error.message()),
                ),
            )
        })?;
        Ok(Self {
            path: path.to_owned(),
            text,
            document,
        })
    }

    /// Uploads the files that this file names, and makes its changes in one revision.
    pub(crate) async fn store(
        &self,
        registry: &Registry,
        options: Options,
    ) -> Result<Outcome, Error> {
        let name = self.path.file_name().unwrap_or_default().display();
        let team = registry.actor().await?.map(|it| &it.team);
        let change = registry.change(options, async |lineup| -> Result<_, Error> {
            let (revision, blobs) = self.apply(&lineup, team)?;
            let after = Lineup {
                revision,
                manifests: lineup.manifests.clone(),
            };
            // First, since whose a page is says more than that its route is ambiguous.
            registry.ensure_allowed(&lineup, &after, options).await?;
            let mut revision = after.revision;
            structure::check(&revision.layouts, &self.document)
                .map_err(|it| located(&self.path, &self.text, it))?;
            revision.action = format!("apply {name}");
            for (owner, blob) in blobs.iter().filter(|_| !options.dry_run) {
                registry
                    .upload_asset(owner, &blob.file, &blob.bytes)
                    .await?;
            }
            Ok(revision)
        });
        change.await
    }

    /// The revision with this file's changes, and the files to upload, each with its owner.
    fn apply(&self, lineup: &Lineup, team: Option<&Name>) -> Result<(Revision, Vec<(Name, Blob)>)> {
        let mut revision = lineup.revision.clone();
        let contracts = revision.remotes.keys().map(|name| {
            let offered = lineup.offered(name, false).into_iter();
            (
                name.clone(),
                offered.map(|(_, it)| &it.description.contract).collect(),
            )
        });
        let contracts = contracts.collect();
        let locate = |mistake| located(&self.path, &self.text, mistake);
        let of_layouts = self
            .change(&mut revision.layouts, &contracts, team)
            .map_err(locate)?;
        access::change(&mut revision, &self.document).map_err(locate)?;
        teams::change(&mut revision.teams, &self.document).map_err(locate)?;
        let of_vendors = vendors::change(&mut revision.vendors, &self.document, self.folder())
            .map_err(locate)?;
        let of_layouts = of_layouts
            .into_iter()
            .map(|it| (layout::assets_owner(), it));
        let of_vendors = of_vendors
            .into_iter()
            .map(|it| (vendor::assets_owner(), it));
        Ok((revision, of_layouts.chain(of_vendors).collect()))
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    fn change(
        &self,
        layouts: &mut Layouts,
        contracts: &Contracts<'_>,
        team: Option<&Name>,
    ) -> Result<Vec<Blob>, Mistake> {
        let file::Document {
            layouts: added,
            remove,
            access,
            remove_access,
            vendors,
            remove_vendors,
            teams,
            remove_teams,
        } = &self.document;
        let removed =
            remove.len() + remove_access.len() + remove_vendors.len() + remove_teams.len();
        if added.len() + access.len() + vendors.len() + teams.len() + removed == 0 {
            let cause = "there is nothing to apply: add a `[[layout]]`, an `[[access]]`, a `[[vendor]]` or a `[[team]]`, or `remove = [\"NAME\"]`";
            return Err(Mistake(0, cause.to_owned()));
        }
        let mut named = BTreeSet::new();
        let names = self.document.layouts.iter().map(|layout| &layout.name);
        if let Some(twice) = self
            .document
            .remove
            .iter()
            .chain(names)
            .find(|name| !named.insert(name.get_ref()))
        {
            return Err(mistake(
                twice,
                format!("the layout `{twice}` is named twice: keep one"),
            ));
        }
        for name in &self.document.remove {
            layouts.remove(name.get_ref());
        }

        let mut links = links::Reader::new(self.folder());
        for written in &self.document.layouts {
            if let Some(team) = written.team.as_ref().filter(|_| written.route.is_some()) {
                return Err(mistake(
                    team,
                    "a layout with a `route` belongs to the team that has the route: take `team` out",
                ));
            }
            let team = written.team.as_ref().map(Spanned::get_ref).or(team);
            let layout = Layout {
                team: team.filter(|_| written.route.is_none()).cloned(),
                route: written.route.clone().map(Spanned::into_inner),
                parent: written.parent.clone().map(Spanned::into_inner),
                title: written.title.clone(),
                cache_control: written.cache_control.clone(),
                areas: areas(written, contracts)?,
                sheets: written
                    .sheets
                    .iter()
                    .map(|sheet| links.sheet(sheet))
                    .collect::<Result<_, _>>()?,
                scripts: written
                    .scripts
                    .iter()
                    .map(|script| links.script(script))
                    .collect::<Result<_, _>>()?,
            };
            layouts.insert(written.name.get_ref().clone(), layout);
        }
        Ok(links.blobs)
    }
}

fn areas(layout: &file::Layout, contracts: &Contracts<'_>) -> Result<Vec<Area>, Mistake> {
    let mut areas: Vec<Area> = Vec::new();
    for name in &layout.areas {
        if areas.iter().any(|area| area.name == *name.get_ref()) {
            return Err(mistake(
                name,
                format!("the area `{name}` is listed twice: keep one"),
            ));
        }
        areas.push(Area {
            name: name.get_ref().clone(),
            remotes: Vec::new(),
        });
    }

    let mut remotes: Vec<_> = layout.remotes.iter().collect();
    remotes.sort_by_key(|remote| remote.rank);
    for remote in remotes {
        let name = &remote.name;
        let (newest, older) = contracts
            .get(name.get_ref())
            .and_then(|all| all.split_first())
            .ok_or_else(|| {
                let mut cause = format!("no remote `{name}` is published: publish it first");
                if !contracts.is_empty() {
                    cause += &format!(", or use one of {}", listed(contracts.keys()));
                }
                mistake(name, cause)
            })?;
        let area = areas
            .iter_mut()
            .find(|area| area.name == *remote.area.get_ref())
            .ok_or_else(|| {
                let (area, known) = (&remote.area, listed(&layout.areas));
                mistake(
                    area,
                    format!("this layout has no area `{area}`: its `areas` are {known}"),
                )
            })?;
        let fitting = |mistake| {
            older
                .iter()
                .find_map(|it| props::place(remote, it).ok())
                .ok_or(mistake)
        };
        area.remotes
            .push(props::place(remote, newest).or_else(fitting)?);
    }
    Ok(areas)
}
