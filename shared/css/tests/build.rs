use std::{fs, path::Path};

use leptos_inlay_css::{Error, Scope, Sheet, Source, build};
use leptos_inlay_protocol::Blob;
use tempfile::TempDir;

fn text(css: &str, scope: Scope) -> Sheet {
    let source = Source::Text {
        css: css.into(),
        name: "test.css".into(),
        folder: ".".into(),
    };
    build(&[source], scope).unwrap()
}

fn remote(css: &str) -> Sheet {
    text(css, Scope::Remote(&"cart".parse().unwrap()))
}

/// The sheet with `ID` for its scope, `[…]` for the selector of its region, and words for its roots.
fn short(sheet: &Sheet) -> String {
    let mut css = sheet.css.replace(&sheet.scope, "ID");
    while let Some(start) = [
        ":where([data-inlay-portal=\"ID\"],:is(",
        ":where(:not(inlay-remote",
    ]
    .iter()
    .find_map(|it| css.find(it))
    {
        let end = start + css[start..].find('{').unwrap();
        css.replace_range(start..end, "[…]");
    }
    css.replace(r#"[data-scope="ID"]"#, "SLOT")
        .replace(r#"[data-inlay-portal="ID"]"#, "PORTAL")
        .replace(":where(&,*)", "")
}

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

fn files(folder: &TempDir, names: &[&str], scope: Scope) -> Result<Sheet, Error> {
    let sources: Vec<_> = names
        .iter()
        .map(|name| Source::File(folder.path().join(name)))
        .collect();
    build(&sources, scope)
}

#[test]
fn each_scope_has_its_wrapper() {
    let sheet = remote("p { color: red }");
    assert_eq!(sheet.scope.strip_prefix("cart-").unwrap().len(), 8);
    assert_eq!(short(&sheet), "[…]{p&{color:red}}");

    let sheet = text("p { color: red }", Scope::Shell);
    assert_eq!(sheet.scope, "shell");
    assert_eq!(short(&sheet), "[…]{p&{color:red}}");

    let sheet = text(
        ":root { top: 0 } @keyframes a { to { top: 0 } }",
        Scope::Global,
    );
    assert_eq!(sheet.css, ":root{top:0}@keyframes a{to{top:0}}");
}

#[test]
fn no_rules_give_no_text() {
    assert_eq!(remote("/*! MIT */ p {} @media print { a {} }").css, "");
    assert_eq!(build(&[], Scope::Shell).unwrap().css, "");
    assert_eq!(
        text("/*! MIT */ p { top: 0 }", Scope::Global).css,
        "/*! MIT */p{top:0}"
    );
}

#[test]
fn the_scope_follows_rules_and_assets_but_not_layout() {
    assert_eq!(
        remote("p{color:red}").scope,
        remote("p {\n  color: red; /* hi */\n}").scope
    );
    assert_ne!(remote("p{color:red}").scope, remote("p{color:tan}").scope);

    let scope = |image: &[u8]| {
        let folder = folder(&[("a.css", b"p{background:url(a.png)}"), ("a.png", image)]);
        files(&folder, &["a.css"], Scope::Remote(&"cart".parse().unwrap()))
            .unwrap()
            .scope
    };
    assert_eq!(scope(b"1"), scope(b"1"));
    assert_ne!(scope(b"1"), scope(b"2"));
}

#[test]
fn in_a_remote_the_page_is_the_slot() {
    for (written, scoped) in [
        (":root", ":where(SLOT):is(:root,*)"),
        ("html > body .x", ":where(body,SLOT):is(html>body,*) .x&"),
        (
            "body:hover::before",
            "SLOTSLOT:is(body:hover:where(html,body) *):before",
        ),
        (":host > p", "SLOT>p&"),
        (
            ":host([state=server])",
            "SLOT[state=server]:where(SLOT),SLOT[state=server]&",
        ),
        (
            ".dark > .x::after",
            ".dark:where(&,html,body,SLOT)>.x&:after",
        ),
        (
            "html.dark .x",
            ":is(html.dark,:where(SLOT):is(html.dark:where(html,body) *)) .x&",
        ),
        ("[dir=rtl] .x", "[dir=rtl] .x&"),
        ("*, ::before", "*&,*&:before"),
    ] {
        let sheet = remote(&format!("@media print {{ {written} {{ top: 0 }} }}"));
        assert_eq!(
            short(&sheet),
            format!("[…]{{@media print{{{scoped}{{top:0}}}}}}")
        );
    }
}

#[test]
fn in_the_shell_the_page_is_itself() {
    let sheet = text("html[dir=rtl] body, :root, body a { top: 0 }", Scope::Shell);
    assert_eq!(
        short(&sheet),
        "[…]{html[dir=rtl] body&,:root&,body a&{top:0}}"
    );
}

#[test]
fn keyframes_are_renamed_with_their_uses() {
    for (written, scoped) in [
        (
            "animation: spin 1s, fade 2s",
            "animation:1s spin-ID,2s fade",
        ),
        (
            "animation-name: fade, 'spin'",
            "animation-name:fade,spin-ID",
        ),
        (
            "animation: spin var(--time)",
            "animation:spin-ID var(--time)",
        ),
        (
            "animation-name: var(--name, spin)",
            "animation-name:var(--name,spin-ID)",
        ),
        ("--motion: spin 1s", "--motion:spin-ID 1s"),
        ("--label: 'spin'", "--label:\"spin\""),
        ("grid-area: spin", "grid-area:spin"),
        (
            "@media all { animation-name: spin }",
            "animation-name:spin-ID",
        ),
    ] {
        let sheet = remote(&format!(
            "p {{ {written} }} @keyframes spin {{ to {{ top: 0 }} }}"
        ));
        let css = short(&sheet);
        assert!(css.contains(&format!("p&{{{scoped}}}")), "{css}");
        assert!(css.ends_with("@keyframes spin-ID{to{top:0}}"), "{css}");
    }
}

#[test]
fn definitions_are_hoisted_under_their_conditions() {
    let sheet = remote(
        "@font-face { font-family: A; src: local(A) }
         @property --a { syntax: '*'; inherits: false }
         @media print { p { top: 0 } @keyframes a { to { top: 0 } } }",
    );
    assert_eq!(
        short(&sheet),
        "[…]{@media print{p&{top:0}}}@font-face{font-family:A;src:local(A)}\
         @property --a{syntax:\"*\";inherits:false}@media print{@keyframes a-ID{to{top:0}}}"
    );
}

#[test]
fn text_cannot_close_a_style_element() {
    let sheet = text("p { content: '</style>' }", Scope::Global);
    assert_eq!(sheet.css, r#"p{content:"<\/style>"}"#);
}

#[test]
fn imports_are_bundled_once_and_in_place() {
    let utf16: Vec<u8> = "\u{feff}b { top: 0 }"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let folder = folder(&[
        ("a.css", b"@layer y, x; @import 'my%20parts/b.css' layer(x) supports(top: 0) print; a { left: 0 }"),
        ("my parts/b.css", &utf16),
    ]);
    let sheet = files(&folder, &["my parts/b.css", "a.css"], Scope::Global).unwrap();
    assert_eq!(
        sheet.css,
        "@layer y,x;@supports (top:0){@media print{@layer x{b{top:0}}}}a{left:0}"
    );
    assert_eq!(sheet.inputs.len(), 2);
}

#[test]
fn relative_urls_become_assets() {
    let folder = folder(&[
        ("a.css", b"@import 'parts/b.css'; a { background: image-set('parts/i.svg' 1x) }"),
        (
            "parts/b.css",
            b"b { --icon: url(i.svg?v=2#star); fill: url(#x); --far: url(/a) url(//b/c) url(data:,x) }
              @font-face { src: url(../f.woff2) }",
        ),
        ("parts/i.svg", b"icon"),
        ("f.woff2", b"font"),
    ]);
    let sheet = files(&folder, &["a.css"], Scope::Global).unwrap();
    let (icon, font) = (
        Blob::new("icon", "svg").file.name,
        Blob::new("font", "woff2").file.name,
    );
    assert_eq!(
        sheet.css.replace(&icon, "ICON").replace(&font, "FONT"),
        "b{--icon:url(ICON#star);fill:url(#x);--far:url(/a) url(//b/c) url(data:,x)}\
         @font-face{src:url(FONT)}a{background:image-set(\"ICON\" 1x)}"
    );
    let assets: Vec<_> = sheet.assets.iter().map(|asset| &asset.file.name).collect();
    assert_eq!(assets, [&icon, &font]);
    let inputs: Vec<_> = sheet
        .inputs
        .iter()
        .map(|path| path.file_name().unwrap())
        .collect();
    assert_eq!(
        inputs,
        ["a.css", "b.css", "i.svg", "f.woff2"].map(Path::new)
    );
}

#[test]
fn errors_name_the_file_the_line_and_the_cause() {
    for (css, place, cause) in [
        (&b"\n\n@import 'gone.css';"[..], "a.css:3: ", "gone.css"),
        (b"@import './a.css';", "a.css:1: ", "in a circle"),
        (
            b"p {\n  background: url(gone.png) }",
            "a.css:2: ",
            "gone.png",
        ),
        (b"@namespace svg url(x);", "a.css:1: ", "remove it"),
        (
            b"\n/* caf\xE9 */",
            "a.css: line 2",
            "save the file as UTF-8",
        ),
    ] {
        let error = files(&folder(&[("a.css", css)]), &["a.css"], Scope::Shell).unwrap_err();
        let message = error.to_string();
        assert!(
            message.contains(place) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn what_is_dropped_is_a_warning() {
    let sheet = text(
        "a { top: 0 }\n..b { top: 0 }\nc { right: 0;\n  color red;\n  left: 0 }",
        Scope::Global,
    );
    assert_eq!(sheet.css, "a{top:0}c{left:0}");
    let places: Vec<_> = sheet
        .warnings
        .iter()
        .map(|text| text.split(' ').next().unwrap())
        .collect();
    assert_eq!(places, ["test.css:2:", "test.css:4:"]);
    assert!(sheet.warnings[1].ends_with("so are the declarations before it"));
}

#[test]
fn a_remotes_layers_and_tailwind_variables_are_its_own() {
    let css = short(&remote(
        "@layer b, a.c; @layer b { p { --tw-x: 1px; top: var(--tw-x); left: var(--own) } }
         @property --tw-x { syntax: '*'; inherits: false }",
    ));
    for part in [
        "@layer b-ID{",
        "a-ID.c-ID",
        "--tw-x-ID:1px",
        "var(--tw-x-ID)",
        "var(--own)",
        "@property --tw-x-ID",
    ] {
        assert!(css.contains(part), "{part} in {css}");
    }
}

#[test]
fn on_another_page_only_a_themes_tokens_leave_the_slots() {
    let sheet = text(
        ":root { --inlay-a: 1; --b: 2 } body { top: 0 }",
        Scope::Embedded,
    );
    let scoped = sheet
        .css
        .strip_prefix(":root{--inlay-a:1}:where(inlay-remote *,");
    assert!(
        scoped.is_some_and(|it| it.contains("{--b:2}") && it.contains("{top:0}")),
        "{}",
        sheet.css
    );
}

#[test]
fn rem_follows_the_sheets_own_root_but_not_in_a_condition() {
    let css = short(&remote(
        ":root { --size: 125%; font-size: var(--size) }
         @media (min-width: 40rem) { p { margin: -.5rem 0; content: '1rem' } }
         @keyframes a { to { top: 1rem } }",
    ));
    for part in [
        "--rem-ID--size:1.25rem",
        "--rem-ID:var(--rem-ID--size);font-size:var(--rem-ID)",
        "40rem)",
        "margin:calc(-0.5*var(--rem-ID,1rem)) 0",
        "content:\"1rem\"",
        "top:calc(1*var(--rem-ID,1rem))",
    ] {
        assert!(css.contains(part), "{part} in {css}");
    }
    assert!(short(&remote("html { font-size: 100% } p { top: 1rem }")).contains("p&{top:1rem}"));
}

#[test]
fn the_viewports_overflow_is_dropped_with_a_warning() {
    let sheet = remote("html { overflow-y: scroll; top: 0 } :host { overflow-x: clip }");
    assert!(
        !sheet.css.contains("scroll") && sheet.css.contains("clip"),
        "{}",
        sheet.css
    );
    assert!(matches!(&sheet.warnings[..], [only] if only.contains("set it on `:host`")));
}

#[test]
fn a_hosted_sheet_is_imported_first_and_once() {
    let font = "@import url(https://fonts.test/css?family=A) screen;";
    let sheet = remote(&format!("{font} {font} p {{ color: red }}"));
    assert_eq!(
        sheet.imports(),
        r#"@import "https://fonts.test/css?family=A" screen;"#
    );
    assert!(sheet.css.starts_with(sheet.imports()) && sheet.rules().contains("color:red"));
}

#[test]
fn a_served_sheet_finds_its_files_where_cargo_leptos_has_them() {
    let css = br#"@import "/vendor.css"; a { background: url(../a.png), url(/a.png?v=1), url(b.png), url(/api/c), url(../d.png) }"#;
    let folder = folder(&[
        ("style/main.css", css),
        ("style/b.png", b"b"),
        ("public/a.png", b"a"),
        ("public/vendor.css", b"b { order: 1 }"),
    ]);
    let public = leptos_inlay_css::Public {
        folder: Some(folder.path().join("public")),
        pkg: "pkg".to_owned(),
    };
    let source = Source::File(folder.path().join("style/main.css"));
    let sheet = build(&[Source::Served(source.into(), public)], Scope::Global).unwrap();
    let [a, b] = ["a", "b"].map(|it| Blob::new(it, "png").file.name);
    assert_eq!(
        sheet.css,
        format!("b{{order:1}}a{{background:url({a}),url({a}),url({b}),url(/api/c),url(/d.png)}}")
    );
    assert!(matches!(&sheet.warnings[..], [only] if only.contains("\"../d.png\" is no file")));
}
