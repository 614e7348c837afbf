//! Makes the folder that an operator deploys.

use std::{
    env, fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use leptos_inlay_css::{Scope, Source};
use toml::{Table, Value};

use crate::{Error, Settings, error::Cause, settings};

/// Copies this executable, the settings in `config` and the files that they name into `folder`.
///
/// The environment is left out, so that its secrets end up in no image.
pub(super) fn export(config: &Path, folder: &Path) -> Result<(), Error> {
    let in_config = |cause| Cause::Settings {
        file: config.to_owned(),
        cause,
    };
    let mut table = settings::read_table(config).map_err(in_config)?;
    let own = Settings::from_table(table.clone(), config).map_err(in_config)?;
    let mut files = Vec::new();

    for (key, file) in [("theme", own.theme), ("stylesheet", own.stylesheet)] {
        let Some(file) = file else { continue };
        // With its imports in it, and its images and fonts beside it.
        let sheet = leptos_inlay_css::build(&[Source::File(file)], Scope::Global)?;
        files.extend(
            sheet
                .assets
                .into_iter()
                .map(|it| (format!("site/{}", it.file.name), it.bytes)),
        );
        files.push((format!("site/{key}.css"), sheet.css.into_bytes()));
        table.insert(key.to_owned(), format!("site/{key}.css").into());
    }
    // What the shell writes to, or an operator edits, is state. It goes beside the new settings.
    move_here(&mut table, "registry", "registry");
    move_here(&mut table, "cache", "cache");
    if let Some(Value::Table(sign_in)) = table.get_mut("sign_in") {
        move_here(sign_in, "accounts", "accounts.toml");
        move_here(sign_in, "sessions", "sessions");
    }
    files.push(("inlay.toml".to_owned(), table.to_string().into_bytes()));

    let program = write(folder, &files).map_err(|source| Cause::Export {
        folder: folder.to_owned(),
        source,
    })?;
    println!(
        "Wrote {}. Run it in its folder, with INLAY_REGISTRY set.",
        program.display()
    );
    Ok(())
}

/// Replaces a relative path, which would lead nowhere from the new folder.
fn move_here(table: &mut Table, key: &str, place: &str) {
    if let Some(Value::String(path)) = table.get_mut(key)
        && !path.contains("://")
        && Path::new(path).is_relative()
    {
        *path = place.to_owned();
    }
}

fn write(folder: &Path, files: &[(String, Vec<u8>)]) -> io::Result<PathBuf> {
    if fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(ErrorKind::DirectoryNotEmpty.into());
    }
    fs::create_dir_all(folder.join("site"))?;
    for (name, bytes) in files {
        fs::write(folder.join(name), bytes)?;
    }
    let program = env::current_exe()?;
    let copy = folder.join(program.file_name().unwrap_or_default());
    fs::copy(program, &copy).map(|_| copy)
}
