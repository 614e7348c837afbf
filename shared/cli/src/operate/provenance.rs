//! Who makes a change, from which commit, and why.

use std::{env, process::Command};

use leptos_inlay_registry::Provenance;

const MAX_CHARS: usize = 1000;

#[derive(clap::Args)]
pub(crate) struct ProvenanceArguments {
    /// Why, for the history
    #[arg(long, short, value_name = "TEXT", value_parser = within_limit)]
    message: Option<String>,
    /// Who, for the history [default: the user of GitHub Actions or GitLab CI, else git's, else the system's]
    #[arg(long, env = "INLAY_AUTHOR", value_name = "NAME", value_parser = within_limit)]
    author: Option<String>,
}

impl ProvenanceArguments {
    pub(crate) fn find(&self) -> Provenance {
        let commit = variable(&["INLAY_COMMIT", "GITHUB_SHA", "CI_COMMIT_SHA"]).or_else(|| {
            let head = git(&["rev-parse", "HEAD"])?;
            let edits = git(&["status", "--porcelain", "--untracked-files=no"]);
            Some(head + if edits.is_some() { "-dirty" } else { "" })
        });
        Provenance {
            author: self
                .author
                .clone()
                .filter(|it| !it.is_empty())
                .or_else(author),
            commit,
            message: self.message.clone().filter(|it| !it.is_empty()),
            ..Provenance::default()
        }
    }
}

/// Whoever runs this command.
pub(crate) fn author() -> Option<String> {
    variable(&["INLAY_AUTHOR", "GITHUB_ACTOR", "GITLAB_USER_LOGIN"])
        .or_else(|| git(&["config", "user.name"]))
        .or_else(|| variable(&["USER", "USERNAME"]))
}

pub(crate) fn within_limit(text: &str) -> Result<String, String> {
    if text.chars().count() > MAX_CHARS {
        return Err(format!("it is over the limit of {MAX_CHARS} characters"));
    }
    Ok(text.trim().to_owned())
}

fn variable(names: &[&str]) -> Option<String> {
    names
        .iter()
        .find_map(|name| env::var(name).ok().filter(|it| !it.is_empty()))
}

/// git's output. `None` if git is missing, fails or prints nothing.
fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok()?;
    let printed = String::from_utf8_lossy(&output.stdout).trim().to_owned();
    (output.status.success() && !printed.is_empty()).then_some(printed)
}
