//! A running shell, service, workbench or proxy.

use std::{net::TcpStream, process::Command};

use reqwest::RequestBuilder;
use serde_json::{Value, json};

use super::{Answer, Fetch, Process, client, wait_until, with_query};

pub(crate) struct Server {
    pub(crate) url: String,
    pub(crate) process: Process,
}

impl Server {
    /// Starts a server that prints its URL once it is ready.
    #[track_caller]
    pub(crate) fn start(command: &mut Command) -> Self {
        let mut process = Process::start(command);
        let url = process.printed_url();
        Self { url, process }
    }

    /// Starts a server that has been told its port.
    #[track_caller]
    pub(crate) fn start_on(port: u16, command: &mut Command) -> Self {
        let mut process = Process::start(command);
        process.wait_for(|_| TcpStream::connect(("127.0.0.1", port)).ok());
        let url = format!("http://127.0.0.1:{port}");
        Self { url, process }
    }

    /// Its host and port.
    pub(crate) fn address(&self) -> &str {
        self.url.split('/').nth(2).unwrap()
    }

    /// A `GET` that has not been sent.
    pub(crate) fn request(&self, path: &str) -> RequestBuilder {
        client().get(format!("{}{path}", self.url))
    }

    #[track_caller]
    pub(crate) fn get(&self, path: &str) -> Answer {
        self.request(path).fetch()
    }

    /// A `POST` that has not been sent.
    pub(crate) fn post(&self, path: &str) -> RequestBuilder {
        client().post(format!("{}{path}", self.url))
    }

    pub(crate) fn sign_in(&self, name: &str, password: &str) -> RequestBuilder {
        let form = [("name", name), ("password", password)];
        self.post("/_inlay/sign-in").with_form(&form)
    }

    /// What a page is told of a remote's newest release. A query may follow the name.
    #[track_caller]
    pub(crate) fn release(&self, remote: &str) -> Value {
        self.get(&format!("/_inlay/remotes/{remote}")).json()["releases"][0].take()
    }

    /// A call to a server function of a [`release`](Self::release).
    pub(crate) fn call(&self, release: &Value, endpoint: &str) -> RequestBuilder {
        let calls = release["calls"].as_str().unwrap();
        self.post(&format!("{calls}/api/{endpoint}"))
    }

    /// A call that has the `courier` fixture fetch from its upstream `api`.
    pub(crate) fn call_upstream(&self) -> RequestBuilder {
        let call = self.call(&self.release("courier"), "fetch");
        call.with_form(&[("upstream", "api"), ("path", "/")])
    }

    /// Waits until this version is the only one of the remote that the shell serves.
    #[track_caller]
    pub(crate) fn wait_for_live(&self, remote: &str, version: &str) {
        wait_until(|| {
            let live = self.get("/_inlay/remotes").json();
            let releases = live.as_array().unwrap().iter();
            let of_remote = releases.filter(|release| release["name"] == remote);
            Vec::from_iter(of_remote.map(|release| &release["version"])) == [version]
        });
    }
}

/// The path of a page of the `host` fixture, with a slot for each remote's name and props.
pub(crate) fn slots_page(slots: &[(&str, Value)]) -> String {
    let slot = |(name, props): &(&str, Value)| json!({ "id": name, "name": name, "props": props.to_string() });
    let slots = Value::from_iter(slots.iter().map(slot));
    with_query("/plain/slots", &[("slots", &slots.to_string())])
}
