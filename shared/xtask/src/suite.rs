//! `cargo xtask test` and `lint`: every check, the cheap ones first.

use std::thread;

use anyhow::{Context, Result, anyhow};

use crate::{
    book, build, fixtures,
    process::Run,
    steps::Steps,
    tools::{self, WASM_TARGET},
    workspace::{BENCH_REMOTES, FIXTURE_REMOTES, Package, SHOP_REMOTES, Workspace},
};

/// The fixtures whose dependencies take minutes to build, so only `--full` lints them.
const SLOW_FIXTURES: [&str; 2] = ["journal", "libraries"];
/// Leptos compiles a lazy route for the sandbox only with the command's help, so this remote's server
/// code is linted natively alone.
const WITH_LAZY_ROUTES: &str = "help";
const DENY_WARNINGS: [&str; 3] = ["--", "-D", "warnings"];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    Usual,
    /// Also the specs tagged `@full`, which install the command and drive `cargo leptos watch`,
    /// the Rust tests marked `#[ignore]`, and a build without the default features.
    Full,
}

pub(crate) fn run(scope: Scope) -> Result<()> {
    let mut workspace = Workspace::find()?;
    let mut steps = Steps::default();
    let result = steps
        .run("Tools", || install_tools(&mut workspace, scope))
        .and_then(|()| check_sources(&workspace, scope, &mut steps))
        .and_then(|()| build_and_lint(&workspace, scope, &mut steps))
        .and_then(|()| run_tests(&workspace, scope, &mut steps));
    steps.print_times();
    result
}

pub(crate) fn lint() -> Result<()> {
    let mut workspace = Workspace::find()?;
    let mut steps = Steps::default();
    let result = steps
        .run("Tools", || tools::for_linting(&mut workspace))
        .and_then(|()| check_sources(&workspace, Scope::Usual, &mut steps))
        .and_then(|()| lint_rust(&workspace, Scope::Usual, &mut steps));
    steps.print_times();
    result
}

fn install_tools(workspace: &mut Workspace, scope: Scope) -> Result<()> {
    tools::for_tests(workspace)?;
    match scope {
        Scope::Usual => Ok(()),
        Scope::Full => tools::for_full_tests(workspace),
    }
}

fn check_sources(workspace: &Workspace, scope: Scope, steps: &mut Steps) -> Result<()> {
    steps.run("Rust format", || {
        let result = workspace.cargo("fmt").args(["--all", "--check"]).run();
        result.context("run `cargo fmt --all`")
    })?;
    steps.run("TypeScript format and lints", || {
        let result = workspace.npm_script("lint").run();
        result.context("`npm --prefix end2end run format` fixes what it can")
    })?;
    steps.run("TypeScript types", || workspace.npm_script("types").run())?;
    steps.run("Built scripts", || {
        workspace
            .npm_script("scripts")
            .args(["--", "--check"])
            .run()
    })?;

    if scope == Scope::Full {
        steps.run("The book and its links", || book::build(workspace))?;
        steps.run("GitHub workflows", || {
            workspace
                .command(tools::conda_program(workspace, "actionlint"))
                .run()
        })?;
    }
    Ok(())
}

/// Linking a bundle keeps only one core busy, so the lints run beside it.
fn build_and_lint(workspace: &Workspace, scope: Scope, steps: &mut Steps) -> Result<()> {
    steps.run("Native build", || build::natives(workspace, &["--locked"]))?;
    thread::scope(|threads| {
        let fixtures = threads.spawn(|| fixtures::make_all(workspace));
        lint_rust(workspace, scope, steps)?;
        steps.run("The rest of the test registries", || {
            fixtures
                .join()
                .map_err(|_| anyhow!("making the fixtures panicked"))?
        })
    })
}

fn lint_rust(workspace: &Workspace, scope: Scope, steps: &mut Steps) -> Result<()> {
    steps.run("Clippy, native", || {
        workspace
            .cargo("clippy")
            .args(["--locked", "--workspace", "--all-targets"])
            .args(build::WITH_BINARIES)
            .args(DENY_WARNINGS)
            .run()
    })?;
    if scope == Scope::Full {
        steps.run("Clippy, the journal's server", || {
            let mut clippy = workspace.cargo("clippy");
            clippy.args(["--locked", "--package=journal", "--features=server"]);
            clippy.args(DENY_WARNINGS).run()
        })?;
    }
    if scope == Scope::Full {
        steps.run("Clippy, Leptos 0.9", || {
            let mut clippy = workspace.cargo("clippy");
            clippy.current_dir(workspace.root.join("shared/leptos-0.9"));
            clippy.args(["--locked", "--package=leptos_inlay_workbench_0_9"]);
            clippy.args(DENY_WARNINGS).run()
        })?;
    }
    // After clippy, so that rustdoc reuses clippy's builds of the dependencies.
    steps.run("Rustdoc", || {
        workspace
            .cargo("doc")
            .args(["--locked", "--workspace", "--lib", "--no-deps"])
            .args(build::WITH_BINARIES)
            .env("RUSTDOCFLAGS", "-D warnings")
            .run()
    })?;
    // Cargo merges features within one invocation, so the two wasm halves are checked apart.
    steps.run("Clippy, browser", || {
        clippy_wasm(workspace, "hydrate", |package| {
            package.hydrates && (scope == Scope::Full || !SLOW_FIXTURES.contains(&&*package.name))
        })
    })?;
    steps.run("Clippy, sandbox", || {
        let parents = [SHOP_REMOTES, FIXTURE_REMOTES, BENCH_REMOTES]
            .map(|parent| workspace.root.join(parent));
        clippy_wasm(workspace, "ssr", |package| {
            let is_remote = parents.iter().any(|it| package.folder.parent() == Some(it));
            is_remote && !package.is_service && package.name != WITH_LAZY_ROUTES
        })
    })
}

fn run_tests(workspace: &Workspace, scope: Scope, steps: &mut Steps) -> Result<()> {
    let rust_tests = |flags: &[&str]| {
        workspace
            .cargo("test")
            .args(["--locked", "--workspace", "--no-fail-fast"])
            .args(flags)
            .envs(fixtures::variables(workspace))
            .run()
    };
    steps.run("Rust tests", || rust_tests(&[]))?;
    if scope == Scope::Full {
        // `--tests` leaves out the doctests, where `ignore` marks a sample that does not compile.
        steps.run("Slow Rust tests", || {
            rust_tests(&["--tests", "--", "--ignored"])
        })?;
        steps.run("Without S3, Redis and OIDC", || without_features(workspace))?;
    }
    steps.run("Playwright", || {
        let mut playwright = workspace.npm_script("test");
        if scope == Scope::Usual {
            playwright.args(["--", "--grep-invert", "@full"]);
        }
        playwright.envs(fixtures::variables(workspace)).run()
    })
}

/// The shop's shell turns on every default feature, so these packages are built apart from it.
fn without_features(workspace: &Workspace) -> Result<()> {
    let cargo = |subcommand| {
        let mut command = workspace.cargo(subcommand);
        command.args(["--locked", "--no-default-features"]);
        command
    };
    cargo("clippy")
        .args(["--package=leptos_inlay_axum", "--package=cargo-inlay"])
        .args(DENY_WARNINGS)
        .run()?;
    cargo("test")
        .args([
            "--package=leptos_inlay_auth",
            "--package=leptos_inlay_registry",
        ])
        .arg("--lib")
        .run()
}

fn clippy_wasm(
    workspace: &Workspace,
    feature: &str,
    wanted: impl Fn(&Package) -> bool,
) -> Result<()> {
    let packages = workspace.packages.iter().filter(|package| wanted(package));
    workspace
        .cargo("clippy")
        .args([
            "--locked",
            "--lib",
            "--no-default-features",
            "--target",
            WASM_TARGET,
            "--features",
            feature,
        ])
        .args(packages.flat_map(|package| ["--package", &package.name]))
        .args(DENY_WARNINGS)
        .run()
}
