//! Reads the configuration file and the `conf.d` beside it.

use std::error::Error;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use mib::Agent;
use snmp_probed::text;

use super::capture::{self, Rmon};
use super::declared::{Declarations, Defaults};
use super::hpr::Hpr;
use super::limits::{self, Limits};
use super::needs::Needs;
use super::policy::Targets;
use super::reader::{Document, Place, Report, Section};
use super::{Config, Occasion};

const DEFAULT_PATH: &str = "/etc/snmp-probe/snmp-probe.toml";
/// The sections that a file of conf.d cannot have.
const MAIN_FILE_ONLY: [&str; 6] = ["log", "targets", "limits", "history", "replay", "hpr"];

/// Makes the agent that judges the declared rows, from the rest of the configuration.
type Reviewer = fn(&Config) -> Result<Agent, Box<dyn Error>>;

/// Reads `path`, or else the default file if there is one. An error has one line for each mistake.
pub(crate) fn load(
    path: Option<&Path>,
    occasion: Occasion,
    reviewer: Reviewer,
) -> Result<Config, Vec<String>> {
    let file = path.unwrap_or(Path::new(DEFAULT_PATH));
    let report = Report::new(occasion);
    let mut loader = Loader::default();
    if path.is_some() || file.try_exists().unwrap_or(true) {
        with_root(file, text::read(file), &report, |root| {
            loader.read_main(root)
        });
    }
    let directory = file.with_file_name("conf.d");
    match fragments(&directory) {
        Ok(fragments) => {
            for fragment in fragments {
                let text = text::read_regular(&fragment);
                with_root(&fragment, text, &report, |root| loader.read_fragment(root));
            }
        }
        Err(error) => report.error(&Place::whole(&directory), error),
    }

    let mut config = loader.config;
    if !loader.declarations.is_empty() {
        loader
            .declarations
            .warn_of_idle_alarms(&config.rmon, &report);
        loader.declarations.warn_of_idle_windows(&report);
        let agent =
            reviewer(&config).map_err(|error| vec![format!("cannot review the tests: {error}")])?;
        config.tests = loader.declarations.review(&agent, &report);
        config.needs = Needs::of(&config.tests);
    }
    config.warnings = report.finish()?;
    Ok(config)
}

/// What the files so far have said.
#[derive(Default)]
struct Loader {
    config: Config,
    /// Those of the main file, which hold in conf.d too.
    defaults: Defaults,
    declarations: Declarations,
}

impl Loader {
    fn read_main(&mut self, mut root: Section<'_>) {
        let config = &mut self.config;
        if let Some(level) = root.section("log").and_then(limits::read_log_level) {
            config.log_level = level;
        }
        config.targets = root
            .section("targets")
            .map(Targets::read)
            .unwrap_or_default();
        config.limits = root.section("limits").map(Limits::read).unwrap_or_default();
        if let Some(mib) = root.section("history").and_then(limits::read_history_mib) {
            config.history_mib = mib;
        }
        config.rmon = root.section("rmon").map(Rmon::read).unwrap_or_default();
        config.replays = capture::read_replays(root.sections("replay"));
        config.hpr = root.section("hpr").map(Hpr::read);

        self.defaults = self.defaults.with_those_of(&mut root);
        self.declarations
            .read(&mut root, &self.defaults, &config.limits);
        root.finish();
    }

    fn read_fragment(&mut self, mut root: Section<'_>) {
        for key in MAIN_FILE_ONLY {
            root.forbid(key, "this belongs in the main file, and not in conf.d");
        }
        if let Some(rmon) = root.section("rmon") {
            self.config.rmon.read_alarm(rmon);
        }
        let defaults = self.defaults.with_those_of(&mut root);
        self.declarations
            .read(&mut root, &defaults, &self.config.limits);
        root.finish();
    }
}

/// Calls `read` with the top of `file`, if that can be parsed.
fn with_root(
    file: &Path,
    text: io::Result<String>,
    report: &Report,
    read: impl FnOnce(Section<'_>),
) {
    match text {
        Ok(text) => {
            if let Some(document) = Document::parse(file, &text, report) {
                read(Section::root(&document));
            }
        }
        Err(error) => report.error(&Place::whole(file), error),
    }
}

/// In the order of their names. Hidden files are editors' own.
fn fragments(directory: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = match directory.read_dir() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let mut paths = Vec::new();
    for entry in entries {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if name.ends_with(".toml") && !name.starts_with('.') {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}
