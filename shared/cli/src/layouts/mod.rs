//! Turns a file of layouts and access rules into a change of the registry, or into a mistake with its line.

mod access;
mod file;
mod links;
mod props;
mod structure;

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Display,
    path::{Path, PathBuf},
};

use anyhow::{Result, anyhow};
use leptos_inlay_protocol::{Blob, ContractSpec, Name};
use leptos_inlay_registry::{
    Lineup, Revision,
    layout::{Area, Layout, Layouts},
};
use toml::Spanned;

use crate::folder;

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
    let line = text.bytes().take(at).filter(|byte| *byte == b'\n').count() + 1;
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
                    error.message().to_owned(),
                ),
            )
        })?;
        Ok(Self {
            path: path.to_owned(),
            text,
            document,
        })
    }

    /// The revision with this file's changes, and the files that its layouts need.
    pub(crate) fn apply(&self, lineup: &Lineup) -> Result<(Revision, Vec<Blob>)> {
        let mut revision = lineup.revision.clone();
        let contracts = revision.remotes.keys().map(|name| {
            let offered = lineup.offered(name, false).into_iter();
            (
                name.clone(),
                offered.map(|(_, it)| &it.description.contract).collect(),
            )
        });
        let blobs = self.change(&mut revision.layouts, &contracts.collect());
        let blobs =
            blobs.and_then(|blobs| access::change(&mut revision, &self.document).map(|()| blobs));
        Ok((
            revision,
            blobs.map_err(|mistake| located(&self.path, &self.text, mistake))?,
        ))
    }

    fn change(
        &self,
        layouts: &mut Layouts,
        contracts: &Contracts<'_>,
    ) -> Result<Vec<Blob>, Mistake> {
        let file::Document {
            layouts: added,
            remove,
            access,
            remove_access,
        } = &self.document;
        if added.len() + remove.len() + access.len() + remove_access.len() == 0 {
            let cause = "there is nothing to apply: add a `[[layout]]` or an `[[access]]`, or `remove = [\"NAME\"]`";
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

        let mut links = links::Reader::new(self.path.parent().unwrap_or(Path::new("")));
        for written in &self.document.layouts {
            let layout = Layout {
                route: written.route.clone().map(Spanned::into_inner),
                parent: written.parent.clone().map(Spanned::into_inner),
                title: written.title.clone(),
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
        structure::check(layouts, &self.document)?;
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
                let known = listed(contracts.keys());
                mistake(
                    name,
                    format!(
                        "no remote `{name}` is published: publish it first, or use one of {known}"
                    ),
                )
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
