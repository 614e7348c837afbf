//! Compiles Sass and Tailwind, as cargo-leptos does.

use std::{
    env, fs, panic,
    path::{self, Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use leptos_inlay_css::Source;

use crate::support::{cargo_leptos::CargoLeptos, folder};

/// The sheets that cargo-leptos would join into the app's one.
pub(super) fn sheets(settings: &CargoLeptos) -> Result<Vec<Source>> {
    let generated = |css, input: &Path| Source::Text {
        css,
        name: format!("the CSS of {}", input.display()),
        folder: input.parent().unwrap_or(input).to_owned(),
    };
    let mut sheets = Vec::new();
    if let Some(file) = &settings.style_file {
        ensure!(
            file.is_file(),
            "its `style-file`, {}, is missing: add it, or mend that key",
            file.display()
        );
        sheets.push(match file.extension().and_then(|it| it.to_str()) {
            Some("css") => Source::File(file.clone()),
            Some("sass" | "scss") => generated(sass(file, &settings.folder)?, file),
            _ => bail!(
                "its `style-file`, {}, must end in .css, .scss or .sass",
                file.display()
            ),
        });
    }
    if let Some(file) = &settings.tailwind_input_file {
        sheets.push(generated(tailwind(file, settings)?, file));
    }
    Ok(sheets)
}

/// With Dart Sass if it is installed. The built-in compiler lacks its newest functions.
fn sass(file: &Path, project: &Path) -> Result<String> {
    if let Some(program) = find("sass", project) {
        return run(
            Command::new(program).arg("--no-source-map").arg(file),
            "Sass",
        );
    }
    let compile =
        || grass_compiler::from_path(file, &Default::default()).map_err(|error| error.to_string());
    let compiled =
        panic::catch_unwind(compile).unwrap_or_else(|_| Err("the compiler has crashed".to_owned()));
    compiled.map_err(|cause| {
        anyhow!(
            "cannot compile {}: {}\nIf Dart Sass accepts this, install that: `npm install sass`",
            file.display(),
            cause.trim_end()
        )
    })
}

fn tailwind(file: &Path, settings: &CargoLeptos) -> Result<String> {
    let program = find("tailwindcss", &settings.folder).with_context(|| {
        format!(
            "it has a `tailwind-input-file`, and there is no `tailwindcss`: put that on PATH, or run \
             `npm install tailwindcss @tailwindcss/cli` in {}",
            settings.folder.display()
        )
    })?;
    let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
    let output = scratch.path().join("tailwind.css");
    // It looks for classes in the files under its working folder.
    let mut tailwind = Command::new(program);
    tailwind
        .current_dir(&settings.folder)
        .arg("--input")
        .arg(path::absolute(file)?);
    if let Some(config) = &settings.tailwind_config_file {
        tailwind.arg("--config").arg(path::absolute(config)?);
    }
    run(tailwind.arg("--output").arg(&output), "Tailwind")?;
    folder::read_text(&output)
}

fn run(command: &mut Command, tool: &str) -> Result<String> {
    let program = Path::new(command.get_program()).display().to_string();
    let output = command.stdin(Stdio::null()).output();
    let output = output.with_context(|| format!("cannot run {program}"))?;
    let log = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "{tool} has failed:\n{}",
        log.trim_end()
    );
    String::from_utf8(output.stdout).with_context(|| format!("{tool} has not written UTF-8"))
}

/// Looks in the project's `node_modules`, on `PATH`, and then among what cargo-leptos has downloaded.
fn find(name: &str, project: &Path) -> Option<PathBuf> {
    let project = path::absolute(project).ok()?;
    let from_npm = project.ancestors().map(|it| it.join("node_modules/.bin"));
    let path = env::var_os("PATH").unwrap_or_default();
    let mut programs = from_npm.chain(env::split_paths(&path)).flat_map(|folder| {
        let endings = if cfg!(windows) {
            &[".exe", ".cmd", ".bat"][..]
        } else {
            &[""]
        };
        endings
            .iter()
            .map(move |ending| folder.join(format!("{name}{ending}")))
    });
    programs
        .find(|it| it.is_file())
        .or_else(|| downloaded(name))
}

fn downloaded(name: &str) -> Option<PathBuf> {
    let cache = match env::var_os("XDG_CACHE_HOME") {
        Some(folder) => PathBuf::from(folder),
        None if cfg!(target_os = "macos") => env::home_dir()?.join("Library/Caches"),
        None => env::home_dir()?.join(".cache"),
    };
    let start = glob::Pattern::escape(cache.join("cargo-leptos").to_str()?);
    let pattern = match name {
        "sass" => format!("{start}/sass-*/dart-sass/sass"),
        _ => format!("{start}/{name}-*/{name}-*"),
    };
    let programs = glob::glob(&pattern)
        .ok()?
        .flatten()
        .filter(|it| it.is_file());
    programs.max_by_key(|it| fs::metadata(it).and_then(|it| it.modified()).ok())
}
