//! The gate's rule for messages: every listener must be able to read what any sender sends.

use std::collections::BTreeMap;

use leptos_inlay_protocol::{MessageSpec, Name};

use super::{
    Break, Party,
    schema::{Difference, compare},
};
use crate::{Lineup, Shell};

const REMEDY: &str = "add only fields that have a default, or send the new form under a new name, \
                      or publish all that use this message in a single command";

/// One party's use of one message.
struct Use<'a> {
    party: Party,
    is_shell: bool,
    spec: &'a MessageSpec,
}

pub(super) fn clashes(lineup: &Lineup, shells: &BTreeMap<Name, Shell>) -> Vec<Break> {
    let of_shells = shells.iter().flat_map(|(name, shell)| {
        shell.messages.iter().map(|spec| Use {
            party: Party::of("shell", name),
            is_shell: true,
            spec,
        })
    });
    let of_remotes = lineup.manifests().flat_map(|manifest| {
        let messages = manifest.description.messages.iter();
        messages.map(|spec| Use {
            party: Party::of_release(manifest),
            is_shell: false,
            spec,
        })
    });
    let uses = Vec::from_iter(of_shells.chain(of_remotes));
    let mut found = Vec::new();
    for sender in uses.iter().filter(|it| it.spec.sends) {
        let name = &sender.spec.name;
        for listener in uses
            .iter()
            .filter(|it| it.spec.hears && it.spec.name == *name)
        {
            let schemas = sender
                .spec
                .schema
                .as_ref()
                .zip(listener.spec.schema.as_ref());
            // Different shells serve different sites.
            let meet = !(sender.is_shell && listener.is_shell);
            let Some((sent, heard)) = schemas.filter(|(sent, heard)| meet && sent != heard) else {
                continue;
            };
            let fatal = compare(&sent.written, &heard.read)
                .into_iter()
                .filter(Difference::is_fatal);
            found.extend(fatal.map(|it| {
                let part = format!("message `{name}`");
                Break::new(
                    &listener.party,
                    &sender.party,
                    &part,
                    it.field,
                    it.cause,
                    REMEDY.to_owned(),
                )
            }));
        }
    }
    found
}
