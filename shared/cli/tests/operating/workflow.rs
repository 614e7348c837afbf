//! The manual's workflow for GitHub.

use std::{env, fs, os::unix::fs::PermissionsExt, process::Command};

use serde_json::json;

use crate::{
    command::{PROGRAM, text},
    harness::{
        Built, Configure, Finished, Process, Server, Site, assert_includes, assert_line,
        assert_parts, sample, tool,
    },
    jobs::Provider,
    replicas::{QUICK, Replicas},
};

fn workflow() -> String {
    sample("pull-requests.md", "A workflow for GitHub")
}

/// The script of each step that has several lines.
fn scripts() -> Vec<String> {
    let indent = " ".repeat(10);
    let script = |rest: &str| {
        let lines = rest.split_inclusive('\n');
        lines.map_while(|it| it.strip_prefix(&indent)).collect()
    };
    workflow().split("run: |\n").skip(1).map(script).collect()
}

/// Keeps a pull request's comments as files, and refuses what GitHub refuses.
const GH: &str = r#"
body() { [ "$1" = body=@comment.md ] && [ "$(wc -c < comment.md)" -le 65536 ] && cp comment.md "$2"; }
case "$1 $2 $3 $4 $5" in
  "api --paginate repos/shop/site/issues/7/comments --jq "*)
    for id in $(ls comments); do
      login="github-actions[bot]"
      [ "$id" = 1 ] && login=someone
      jq --null-input --rawfile body "comments/$id" --arg login "$login" "[{id: $id, user: {\$login}, \$body}] | $5"
    done ;;
  "api --silent --method POST repos/shop/site/issues/7/comments")
    body "$7" "comments/$(($(ls comments | wc -l) + 1))" ;;
  "api --silent --method PATCH repos/shop/site/issues/comments/"*)
    [ -f "comments/${5##*/}" ] && body "$7" "comments/${5##*/}" ;;
  *) exit 2 ;;
esac
"#;

/// The steps of the job, in a checkout with pull request 7.
struct Runner<'a> {
    site: &'a Site,
    github: Provider,
    registry: String,
    replicas: String,
}

impl<'a> Runner<'a> {
    fn new(site: &'a Site, shells: &[Server]) -> Self {
        tool("jq");
        let github = Provider::start();
        let registry = shells
            .first()
            .inspect(|it| github.trust(site, it, "github"));
        let runner = Self {
            site,
            github,
            registry: registry.map(|it| it.url.clone()).unwrap_or_default(),
            replicas: Vec::from_iter(shells.iter().map(|it| &*it.url)).join(" "),
        };
        runner.install("gh", GH);
        runner.install("cargo", &format!(r#"exec "{PROGRAM}" "$@""#));
        site.write(
            "comments/1",
            "<!-- inlay faulty --> is what someone else has pasted",
        );
        fs::create_dir(site.path("remotes")).unwrap();
        runner
    }

    fn install(&self, program: &str, script: &str) {
        let file = self
            .site
            .write(&format!("bin/{program}"), &format!("#!/bin/sh\n{script}"));
        fs::set_permissions(file, fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// Makes `folder` the source of `remote`.
    fn check_out(&self, remote: &str, folder: &str) {
        let source = self.site.path(&format!("remotes/{remote}"));
        let _ = fs::remove_dir_all(&source);
        fs::rename(self.site.path(folder), source).unwrap();
    }

    fn run(&self, script: &str, remote: &str) -> Finished {
        let script = script.replace("--steps 5,25,100 --hold 5m", QUICK);
        let path = format!(
            "{}:{}",
            self.site.path("bin").display(),
            env::var("PATH").unwrap()
        );
        let event = if script.contains("--preview") {
            "pull_request"
        } else {
            "push"
        };
        let token_url = format!("{}/token?api-version=2.0", self.github.0.url);
        let mut bash = Command::new("bash").with("REGISTRY", &self.registry);
        bash.args(["-e", "-c", &script])
            .current_dir(self.site.path(""));
        bash.envs([
            ("PATH", &*path),
            ("REMOTE", remote),
            ("NUMBER", "7"),
            ("ACTIONS_ID_TOKEN_REQUEST_URL", &token_url),
            ("ACTIONS_ID_TOKEN_REQUEST_TOKEN", event),
            ("REPLICAS", &self.replicas),
            ("GITHUB_REPOSITORY", "shop/site"),
            ("GITHUB_STEP_SUMMARY", "summary.md"),
        ]);
        Process::run(&mut bash)
    }

    fn comments(&self) -> Vec<String> {
        let count = fs::read_dir(self.site.path("comments")).unwrap().count();
        Vec::from_iter((1..=count).map(|id| self.site.read(&format!("comments/{id}"))))
    }
}

#[test]
fn it_reviews_and_previews_two_remotes_of_a_pull_request_and_rolls_out_on_merge() {
    let replicas = Replicas::start(Site::empty());
    let Replicas { site, shells } = &replicas;
    let runner = Runner::new(site, shells);
    let [review, roll_out, on_cancel] = scripts().try_into().unwrap();
    let novel = || site.folder_of(Built::faulty("0.1.0", "novel"));

    runner.check_out("faulty", &novel());
    runner.check_out("note", &site.note("1.0.0"));
    for remote in ["faulty", "note"] {
        runner.run(&review, remote).assert_code(0);
    }
    let released = runner.run("cargo inlay publish remotes/note # not --preview", "note");
    assert_line(&released.assert_code(3).stderr, "only for previews");
    let [pasted, faulty, note] = runner.comments().try_into().unwrap();
    assert_parts(&faulty, &["[Open the preview](", r#"data-temper="novel""#]);
    assert_parts(&note, &["[Open the preview](", "### note 1.0.0"]);
    let link = faulty.split(['(', ')']).nth(1).unwrap();
    assert_eq!(shells[0].get(link).status, 303);

    fs::create_dir(site.path("empty")).unwrap();
    runner.check_out("faulty", "empty");
    runner.run(&review, "faulty").assert_failure();
    let [same_pasted, failed, same_note] = runner.comments().try_into().unwrap();
    assert_eq!([same_pasted, same_note], [pasted, note]);
    assert!(failed.contains("faulty has failed") && !failed.contains("preview"));

    let _visitors = replicas.visitors();
    runner.check_out("faulty", &novel());
    // The second merge changes nothing in the build.
    for _ in 0..2 {
        runner.run(&roll_out, "faulty").assert_code(0);
        let deployment = replicas.deployment();
        assert_includes(&deployment, json!({ "live": [{}], "canary": null }));
        assert_line(text(&deployment["live"][0]["version"]), "0.1.0+dev");
    }

    replicas.publish_canary("0.1.1", "sound");
    site.run("canary faulty --percent 25");
    runner.run(&on_cancel, "faulty").assert_code(0);
    assert_eq!(replicas.deployment()["canary"]["percent"], 0);
}

#[test]
fn a_review_that_is_too_long_for_a_comment_is_whole_in_the_summary() {
    let site = Site::empty();
    let runner = Runner::new(&site, &[]);
    runner.install(
        "cargo",
        r#"if [ "$2" = check ]; then seq 30000; else echo /link; fi"#,
    );
    runner.run(&scripts()[0], "faulty").assert_code(0);
    assert_parts(
        &runner.comments()[1],
        &["[Open the preview](/link)", "\n1\n"],
    );
    assert!(site.read("summary.md").ends_with("\n30000\n"));
}

#[test]
#[ignore = "needs actionlint: `cargo xtask test --full` runs it"]
fn actionlint_finds_nothing_in_it() {
    let mut actionlint = Command::new(tool("actionlint"));
    let linted = Process::run_with_input(actionlint.arg("-"), &workflow());
    assert_eq!(linted.stdout, "");
    linted.assert_code(0);
}
