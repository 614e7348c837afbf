//! Times, commits and authors, as the history shows them.

use std::time::{Duration, UNIX_EPOCH};

use leptos_inlay_registry::Provenance;

/// Seconds since 1970, in the form of RFC 3339.
pub(crate) fn time(seconds: u64) -> String {
    // humantime stops at the year 9999.
    let since = Duration::from_secs(seconds.min(253_402_300_799));
    humantime::format_rfc3339_seconds(UNIX_EPOCH + since).to_string()
}

/// A commit's first digits, with what follows its hash, such as `-dirty`.
pub(crate) fn short(commit: &str) -> String {
    let rest = commit.trim_start_matches(|it: char| it.is_ascii_hexdigit());
    format!("{:.8}{rest}", &commit[..commit.len() - rest.len()])
}

/// Who made a change, and as which team. What a shell has verified comes first, where no one else's
/// words can stand.
pub(crate) fn who(provenance: &Provenance) -> Option<String> {
    let Provenance {
        author,
        team,
        verified,
        claimed_author,
        ..
    } = provenance;
    let Some(team) = team else {
        return author.clone();
    };
    let mark = if *verified {
        "verified"
    } else {
        "not verified"
    };
    let author = author.iter().map(|it| format!(": {it}"));
    let claim = claimed_author.iter().map(|it| format!(", who says {it:?}"));
    Some(format!(
        "the team {team} ({mark}){}",
        String::from_iter(author.chain(claim))
    ))
}
