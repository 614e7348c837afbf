//! Finds a remote's stylesheets, for its releases and its workbench alike.

use std::{
    fs,
    path::{Path, PathBuf},
};

use leptos_inlay_protocol::text;
use proc_macro2::{TokenStream, TokenTree};
use walkdir::WalkDir;

use crate::{Error, Public, Source, bundle::identity};

/// The styles of the crate in `folder`: each `.css` under `src`, then `style.css`, then the
/// `stylers.css` that its build script wrote to `out_dir`.
pub fn sources_of_crate(folder: &Path, out_dir: Option<&Path>) -> Result<Vec<Source>, Error> {
    let (mut files, mut bound) = (Vec::new(), Vec::new());
    let src = folder.join("src");
    let entries = src.is_dir().then(|| WalkDir::new(&src).sort_by_file_name());
    for entry in entries.into_iter().flatten() {
        let entry = entry.map_err(|error| Error::new(src.display(), error))?;
        match entry.path().extension().and_then(|found| found.to_str()) {
            Some("css") => files.push(entry.into_path()),
            Some("rs") => bound.extend(
                sheets_in(entry.path())
                    .iter()
                    .map(|sheet| folder.join(sheet)),
            ),
            _ => {}
        }
    }
    files.push(folder.join("style.css"));
    // What `style_sheet!` takes in comes with stylers' output, bound to its class.
    files.retain(|file| file.is_file() && !bound.contains(file));
    let mut sources: Vec<_> = files.into_iter().map(Source::File).collect();

    let generated = out_dir.map(|folder| folder.join("stylers.css"));
    if let Some(path) = generated.filter(|path| path.is_file()) {
        sources.push(Source::Text {
            css: read(&path)?,
            name: path.display().to_string(),
            folder: folder.to_owned(),
        });
    }
    Ok(sources)
}

/// Adds the sheets that cargo-leptos makes of the files `inputs`, in place of those files.
pub fn add_served(
    sources: &mut Vec<Source>,
    inputs: &[&Path],
    served: Vec<Source>,
    public: &Public,
) {
    let inputs = Vec::from_iter(inputs.iter().map(|it| identity(it)));
    sources
        .retain(|source| !matches!(source, Source::File(file) if inputs.contains(&identity(file))));
    // stylers' rules stay last.
    let end = sources
        .iter()
        .take_while(|it| matches!(it, Source::File(_)))
        .count();
    let served = served
        .into_iter()
        .map(|it| Source::Served(it.into(), public.clone()));
    sources.splice(end..end, served);
}

fn read(path: &Path) -> Result<String, Error> {
    let bytes = fs::read(path).map_err(|error| Error::new(path.display(), error))?;
    text::decode(&bytes).map_err(|error| Error::new(path.display(), error))
}

/// What is wrong with a Rust file that cannot be read or parsed, the compiler says better.
fn sheets_in(file: &Path) -> Vec<PathBuf> {
    let source = read(file).ok().filter(|text| text.contains("style_sheet"));
    let tokens = source.and_then(|source| source.parse().ok());
    tokens.map(sheet_arguments).unwrap_or_default()
}

fn sheet_arguments(tokens: TokenStream) -> Vec<PathBuf> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut found = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match (&tokens[..index], token) {
            ([.., TokenTree::Ident(name), TokenTree::Punct(_)], TokenTree::Group(group))
                if name == "style_sheet" =>
            {
                found.push(group.stream().to_string().trim_matches('"').into());
            }
            (_, TokenTree::Group(group)) => found.extend(sheet_arguments(group.stream())),
            _ => {}
        }
    }
    found
}
