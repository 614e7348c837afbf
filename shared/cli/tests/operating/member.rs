//! A member of a team, who has only a token or only `--team`.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    command::text,
    harness::{
        Answer, Configure, Fetch, Finished, KEY, Process, Server, Site, assert_line, client,
    },
};

/// Someone who runs commands in a folder of their own.
pub(crate) struct Member {
    pub(crate) desk: Site,
    pub(crate) variable: (&'static str, String),
}

impl Member {
    pub(crate) fn with_token(site: &Site, shell: &Server, team_and_flags: &str) -> Self {
        let token = site.run(&format!("token {team_and_flags}"));
        Self::bearing(shell, text(&token["token"]))
    }

    pub(crate) fn bearing(shell: &Server, token: &str) -> Self {
        let desk = Site::at(shell.url.clone());
        Self {
            desk,
            variable: ("TOKEN", token.to_owned()),
        }
    }

    pub(crate) fn claiming(site: &Site, team: &str) -> Self {
        let desk = Site::at(site.registry.clone());
        Self {
            desk,
            variable: ("TEAM", team.to_owned()),
        }
    }

    #[track_caller]
    pub(crate) fn run_to(&self, code: i32, line: &str) -> Finished {
        let mut command = self
            .desk
            .command(line)
            .with(self.variable.0, &self.variable.1);
        command.env("INLAY_SERVICE_KEY", KEY);
        Process::run(command.env_remove("INLAY_METRICS_KEY").arg("--json")).assert_code(code)
    }

    #[track_caller]
    pub(crate) fn run(&self, line: &str) -> Value {
        self.run_to(0, line).json()
    }

    #[track_caller]
    pub(crate) fn assert_refused(&self, line: &str, words: &str) {
        assert_line(&self.run_to(3, line).stderr, words);
    }

    /// The command that applies this file.
    pub(crate) fn applying(&self, toml: &str) -> &'static str {
        self.desk.write("change.toml", toml);
        "apply change.toml --force"
    }

    /// A request that no command has made.
    pub(crate) fn send(&self, method: Method, path: &str, body: impl Into<Vec<u8>>) -> Answer {
        let url = format!("{}/_inlay/registry/{path}", self.desk.registry);
        let request = client().request(method, url).bearer_auth(&self.variable.1);
        request.body(body.into()).fetch()
    }

    pub(crate) fn propose(&self, edit: impl FnOnce(&mut Value)) -> Answer {
        let newest: u64 = self
            .send(Method::GET, "objects/newest", "")
            .text
            .parse()
            .unwrap();
        let key = format!("objects/revisions/{newest:010}.json");
        let mut revision = self.send(Method::GET, &key, "").json();
        edit(&mut revision);
        let provenance = json!({ "author": "the operator", "verified": true, "team": "payroll" });
        let change = json!({ "propose": { "revision": revision, "force": true } });
        let body = json!({ "change": change, "provenance": provenance });
        self.send(Method::POST, "changes", body.to_string())
    }
}
