//! Turns the `[[team]]` tables of a file into teams.

use std::collections::BTreeSet;

use leptos_inlay_registry::team::{Team, Teams, Trust};

use super::{Mistake, file, mistake};
use crate::support::progress;

pub(super) fn change(teams: &mut Teams, document: &file::Document) -> Result<(), Mistake> {
    let mut named = BTreeSet::new();
    let mut names = (document.remove_teams.iter()).chain(document.teams.iter().map(|it| &it.name));
    if let Some(twice) = names.find(|name| !named.insert(name.get_ref())) {
        return Err(mistake(
            twice,
            format!("the team `{twice}` is named twice: keep one"),
        ));
    }
    for name in &document.remove_teams {
        if teams.0.remove(name.get_ref()).is_none() {
            progress::warn(format!("there is no team `{name}` to remove"));
        }
    }
    for written in &document.teams {
        let name = &written.name;
        if written.remotes.is_empty() && written.routes.is_empty() {
            let cause = format!("the team `{name}` owns nothing: give it `remotes` or `routes`");
            return Err(mistake(name, cause));
        }
        let team = Team {
            remotes: written.remotes.clone(),
            routes: written.routes.clone(),
            trust: written.trust.iter().map(trust).collect::<Result<_, _>>()?,
            daily_mb: written.daily_mb,
        };
        teams.0.insert(name.get_ref().clone(), team);
    }
    let mut names = document.teams.iter().map(|it| &it.name);
    names.try_for_each(|name| {
        teams
            .check(name.get_ref())
            .map_err(|cause| mistake(name, cause))
    })
}

fn trust(written: &file::Trust) -> Result<Trust, Mistake> {
    let trust = Trust {
        provider: *written.provider.get_ref(),
        issuer: written.issuer.clone(),
        audience: written.audience.clone(),
        repository: written.repository.clone(),
        repository_id: written.repository_id,
        branch: written.branch.clone(),
        environment: written.environment.clone(),
        previews_only: written.previews_only,
    };
    let refuse = |cause| mistake(&written.provider, format!("this trust is refused: {cause}"));
    trust.check().map_err(refuse)?;
    Ok(trust)
}
