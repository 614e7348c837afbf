//! What the command assumes of wasm-bindgen's input and of its glue.
//!
//! `tests/seams.rs` checks real releases for comments and reference types, and `tests/toolchain.rs`
//! builds a real snippet.

use memchr::memmem;
use walrus::Module;

/// Makes wasm-bindgen keep JavaScript values as numbers. An `externref` would need a garbage
/// collector in the shell.
///
/// wasm-bindgen has no option for this, and goes by the features that the linker has listed.
pub(crate) fn turn_off_reference_types(module: &mut Module) {
    let Some(mut features) = module.customs.remove_raw("target_features") else {
        return;
    };
    // An entry is `+` or `-`, the length of its name, and the name.
    if let Some(sign) = memmem::find(&features.data, b"+\x0freference-types") {
        features.data[sign] = b'-';
    }
    module.customs.add(features);
}

/// The paths of the JavaScript snippets that the glue imports.
pub(crate) fn snippet_imports(glue: &str) -> Vec<String> {
    glue.lines()
        .filter(|line| line.starts_with("import "))
        .filter_map(|line| line.rsplit(['"', '\'']).nth(1))
        .filter(|path| path.starts_with("./snippets/"))
        .map(str::to_owned)
        .collect()
}

/// The glue, importing the snippet at `old_path` from `new_path`.
pub(crate) fn move_snippet(glue: &str, old_path: &str, new_path: &str) -> String {
    // The path is also a key of the wasm's import object, and there it must stay.
    ['"', '\''].iter().fold(glue.to_owned(), |glue, quote| {
        let import = |path: &str| format!("from {quote}{path}{quote}");
        glue.replace(&import(old_path), &import(new_path))
    })
}

/// Whether the glue exports this function of the bundle.
pub(crate) fn exports(glue: &str, function: &str) -> bool {
    glue.contains(&format!("export function {function}("))
}

/// The glue, without its comments and indentation.
pub(crate) fn minify(glue: &str) -> String {
    let lines = glue.lines().map(str::trim);
    let is_comment = |line: &str| {
        ["/**", "* ", "*/", "// "]
            .iter()
            .any(|it| line.starts_with(it))
    };
    let code = lines.filter(|line| !line.is_empty() && *line != "*" && !is_comment(line));
    code.flat_map(|line| [line, "\n"]).collect()
}
