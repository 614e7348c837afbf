//! Checks a manifest that a team uploads. Every shell and every command reads it, so one that they
//! could not read, or only slowly, would stop the other teams.

use std::collections::BTreeMap;

use leptos_inlay_protocol::{
    File, Name,
    limit::{Limit, MODULE},
};

use super::server::Refusal;
use crate::{Registry, Release, release::key};

const MANIFEST: Limit = Limit::new("a manifest", 4);
const SHEET: Limit = Limit::new("a stylesheet", 4);
/// The gate compares these in pairs.
const MAX_OF_A_KIND: usize = 256;

/// Its files must have been uploaded before it.
pub(super) async fn check(
    registry: &Registry,
    name: &Name,
    own_key: &str,
    json: &[u8],
) -> Result<(), Refusal> {
    MANIFEST.check(json.len()).map_err(Refusal::invalid)?;
    let manifest = Release::parse_manifest(own_key, json)?;
    let (description, files) = (&manifest.description, &manifest.files);
    description.uses.check().map_err(Refusal::invalid)?;
    for (kind, count) in [
        ("slices", description.slices.len()),
        ("messages", description.messages.len()),
        ("mounted contracts", description.consumes.len()),
        ("routes", description.routes.len()),
        ("cookies", description.uses.cookies.len()),
    ] {
        if count > MAX_OF_A_KIND {
            return Err(Refusal::invalid(format!(
                "a release may have up to {MAX_OF_A_KIND} {kind}"
            )));
        }
    }
    let modules = files
        .wasm
        .iter()
        .chain(&files.server)
        .chain([&files.script]);
    let limited = modules
        .map(|it| (it, MODULE))
        .chain(files.sheet.iter().map(|it| (it, SHEET)));
    for (file, limit) in limited {
        limit
            .check(file.size.try_into().unwrap_or(usize::MAX))
            .map_err(Refusal::invalid)?;
    }

    let listed = registry.list(&format!("remotes/{name}")).await?;
    let sizes = BTreeMap::from_iter(listed.iter().map(|it| (it.location.as_ref(), it.size)));
    let is_stored =
        |folder, file: &File| sizes.get(&*key(name, folder, &file.name)) == Some(&file.size);
    let executable = manifest.executable();
    let is_sound = manifest.name() == name
        && files.for_browsers().all(|it| is_stored("assets", it))
        && files.server.iter().all(|it| is_stored("server", it))
        && files
            .public
            .values()
            .chain(&executable)
            .all(|it| File::is_name(it));
    is_sound.then_some(()).ok_or_else(|| {
        Refusal::invalid(format!(
            "{own_key} does not fit the files of `{name}`: build and publish it again"
        ))
    })
}
