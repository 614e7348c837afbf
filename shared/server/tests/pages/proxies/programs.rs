//! Starts nginx, Caddy and Traefik on loopback.

use std::{fs, process::Command};

use crate::harness::{Server, Site, free_port, sample, tool, wait_until};

#[derive(Clone, Copy, Debug)]
pub(super) enum Proxy {
    Nginx,
    Caddy,
    Traefik,
}

impl Proxy {
    /// The manual's configuration, for a shell at this URL.
    pub(super) fn sample(self, shell: &str) -> String {
        let heading = match self {
            Self::Nginx => "nginx",
            Self::Caddy => "Caddy",
            Self::Traefik => "Traefik",
        };
        sample("access.md", heading).replace("http://shell", shell)
    }

    /// The sample's line that passes a request to the back end, and one that serves a folder instead.
    pub(super) fn serving_files(self, folder: &str) -> Option<(&'static str, String)> {
        match self {
            Self::Nginx => Some(("proxy_pass http://reports;", format!("root {folder};"))),
            Self::Caddy => Some((
                "reverse_proxy http://reports",
                format!("root * {folder}\nfile_server"),
            )),
            Self::Traefik => None,
        }
    }

    /// `config` is the inside of a `server` block, the inside of a site block, or a dynamic configuration.
    pub(super) fn start(self, site: &Site, config: &str) -> Server {
        let port = free_port();
        let (program, file, text, arguments) = match self {
            Self::Nginx => {
                let kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
                let temporary = kinds.map(|kind| format!("{kind}_temp_path {kind};"));
                let text = format!(
                    "daemon off; master_process off; pid nginx.pid; events {{}}
                     http {{ access_log off; {} server {{ listen 127.0.0.1:{port}; {config} }} }}",
                    temporary.concat()
                );
                let arguments = "-p . -c nginx.conf -e stderr".to_owned();
                ("nginx", "nginx.conf", text, arguments)
            }
            Self::Caddy => {
                let options = "{\nadmin off\nauto_https off\n}";
                let text = format!("{options}\nhttp://:{port} {{\nbind 127.0.0.1\n{config}\n}}");
                let arguments = "run --config Caddyfile".to_owned();
                ("caddy", "Caddyfile", text, arguments)
            }
            Self::Traefik => {
                let arguments = format!(
                    "--entrypoints.web.address=127.0.0.1:{port} \
                     --providers.file.filename=dynamic.yaml \
                     --global.checknewversion=false --global.sendanonymoususage=false"
                );
                ("traefik", "dynamic.yaml", config.to_owned(), arguments)
            }
        };
        let folder = site.new_folder();
        fs::write(folder.join(file), text).unwrap();
        let mut command = Command::new(tool(program));
        command.args(arguments.split(' ')).current_dir(&folder);
        command.env_clear().env("HOME", &folder);
        command.env("PATH", std::env::var_os("PATH").unwrap());
        let server = Server::start_on(port, &mut command);
        // Traefik listens before it has read its routes.
        if let Self::Traefik = self {
            wait_until(|| server.get("/_inlay/health").status == 200);
        }
        server
    }
}
