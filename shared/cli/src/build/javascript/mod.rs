//! Makes a release from a remote that is written in JavaScript, and built by its team's own tools.

mod graph;
mod package;
mod schema;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, ensure};
use leptos_inlay_css::{Scope, Source};
use leptos_inlay_protocol::{
    Blob, ContractSpec, Description, Files, Manifest, PROTOCOL, Placed, text,
};
use leptos_inlay_registry::Release;
use memchr::memmem;
use serde_json::{json, value::to_raw_value};

use self::{graph::Graph, package::Package};
use crate::{
    build::{release, styles},
    support::{folder, progress},
};

pub(crate) const PACKAGE: &str = "package.json";

/// Wraps a team's module in the interface that the loader expects of a bundle.
const ADAPTER: &str = include_str!("../../../adapter/dist/adapter.js");

pub(crate) struct Project {
    pub(crate) folder: PathBuf,
    package: Package,
}

impl Project {
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(PACKAGE);
        let package = serde_json::from_str(&folder::read_text(&path)?)
            .map_err(|error| anyhow!(text::with_suggestion(&error.to_string())))
            .with_context(|| format!("{} does not describe a remote", path.display()))?;
        Ok(Self {
            folder: folder.to_owned(),
            package,
        })
    }

    pub(crate) fn budget_kb(&self) -> Option<u32> {
        self.package.inlay.budget_kb
    }

    pub(crate) fn build(&self) -> Result<Release> {
        self.assemble()
            .with_context(|| format!("cannot build `{}`", self.package.inlay.name))
    }

    fn assemble(&self) -> Result<Release> {
        let Package { version, inlay } = &self.package;
        let description = self.describe()?;
        let graph = Graph::of(&self.folder, &inlay.module, &inlay.vendors)?;
        if !inlay.styles.is_empty() {
            warn_of_portals(&inlay.name, &graph);
        }
        let (mut files, mut blobs) = package_up(graph, &description);
        let needs = (!files.paths.is_empty()).then(|| Files::PATHS.to_owned());

        let sources = inlay
            .styles
            .iter()
            .map(|it| Source::File(self.folder.join(it)));
        let sheet = leptos_inlay_css::build(&Vec::from_iter(sources), Scope::Remote(&inlay.name))?;
        sheet.warnings.iter().for_each(progress::warn);
        let scope = styles::attach(sheet, &mut files, &mut blobs);
        files.same_origin = release::needs_same_origin(&blobs);
        let manifest = Manifest {
            config: Default::default(),
            format: Manifest::FORMAT,
            version: version.clone(),
            description,
            scope,
            files,
            service: None,
            platform: None,
            vendors: inlay.vendors.clone(),
            needs: needs.into_iter().collect(),
        };
        Ok(Release { manifest, blobs })
    }

    fn describe(&self) -> Result<Description> {
        let Package { version, inlay } = &self.package;
        schema::check(&inlay.props, Some(&inlay.example)).context("in `props` and `example`")?;
        schema::check(&inlay.events, None).context("in `events`")?;
        let mut slices = package::built_in_slices();
        for (name, slice) in &inlay.slices {
            ensure!(
                slices.iter().all(|it| it.declaration.slice != *name),
                "every remote has the slice `{name}`: take it out of `slices`"
            );
            schema::check_slice(&slice.schema, &slice.default)
                .with_context(|| format!("in the slice `{name}`"))?;
            slices.push(slice.spec(name)?);
        }
        Ok(Description {
            protocol: PROTOCOL,
            contract: ContractSpec {
                name: inlay.name.clone(),
                version: version.to_string(),
                props: inlay.props.clone().into(),
                events: inlay.events.clone().into(),
                example: to_raw_value(&inlay.example)?,
            },
            consumes: Vec::new(),
            messages: Vec::new(),
            endpoints: Vec::new(),
            uses: Default::default(),
            routes: Vec::new(),
            streams: false,
            has_router: false,
            slices,
        })
    }
}

/// Lists the release's files. A module of one file gets no `paths`, so older shells can serve it.
fn package_up(graph: Graph, description: &Description) -> (Files, Vec<Blob>) {
    let adapter = Blob::new(ADAPTER, "js");
    let (mut module, mut paths, mut blobs) = (graph.entry, BTreeMap::new(), Vec::<Blob>::new());
    let is_split = graph.files.len() > 1;
    for (path, node) in graph.files {
        let (file, eager) = (node.blob.file.name.clone(), node.is_eager);
        if is_split {
            paths.insert(path, Placed { file, eager });
        } else {
            module = file;
        }
        if blobs.iter().all(|it| it.file != node.blob.file) {
            blobs.push(node.blob);
        }
    }
    let script = Blob::new(entry(description, &adapter, &module), "js");
    blobs.insert(0, adapter);
    let files = Files {
        assets: blobs.iter().map(|it| it.file.clone()).collect(),
        paths,
        ..Files::new(script.file.clone())
    };
    blobs.push(script);
    (files, blobs)
}

/// The adapter can tell which remote added a node to `<body>` only during a call or an event.
fn warn_of_portals(name: &str, graph: &Graph) {
    let has = |text: &str| {
        let mut files = graph.files.values();
        files.any(|it| memmem::find(&it.blob.bytes, text.as_bytes()).is_some())
    };
    if ["createPortal", "Teleport"].into_iter().any(has) && !has(".portal") {
        progress::warn(format!(
            "`{name}` may render into <body>, where what appears by itself, later, lacks its styles: \
             give portals `context.portal` as their container"
        ));
    }
}

/// The module that the loader imports. Its own imports wait until their hashes have been checked.
fn entry(description: &Description, adapter: &Blob, module: &str) -> String {
    let Description {
        contract, slices, ..
    } = description;
    let slices = slices.iter().map(|it| {
        json!({ "declaration": it.declaration, "schema": it.schema.read, "default": it.default })
    });
    let spec = json!({ "props": contract.props.read, "events": contract.events.written, "slices": Vec::from_iter(slices) });
    format!(
        "export let mount;\n\
         export default async () => {{\n  \
           const [{{ adapt }}, remote] = await Promise.all([import(\"./{}\"), import({})]);\n  \
           mount = adapt(remote, {});\n\
         }};\n",
        adapter.file.name,
        json!(format!("./{module}")),
        json!(spec.to_string()),
    )
}
