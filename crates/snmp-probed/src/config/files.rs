//! Reads the configuration file and the `conf.d` beside it, and checks what spans keys or files.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use measure::TargetPolicy;
use mib::objects::{SSPM_SINK_SOURCE_ADDRESS, SSPM_SINK_TYPE, SSPM_SOURCE_CONTROL_FREQUENCY};
use serde::Deserialize;
use toml::Spanned;

use super::mistakes::Mistake;
use super::{Config, capture, declared, text};

const DEFAULT_PATH: &str = "/etc/snmp-probe/snmp-probe.toml";
/// SSPM's indexes stop here.
const MAX_STREAMS: usize = 65_535;

/// A file of `conf.d`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
struct Fragment {
    ping: Vec<declared::Test>,
    traceroute: Vec<declared::Test>,
    stream: Vec<declared::Stream>,
    sink: Vec<declared::Sink>,
    rmon: RmonFragment,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
struct RmonFragment {
    alarm: Option<capture::Alarm>,
}

/// What the files so far have declared.
#[derive(Default)]
struct Loader {
    config: Config,
    policy: TargetPolicy,
    names: [HashSet<String>; 4],
    packets_per_second: f64,
}

/// Reads `path`, or else the default file if there is one.
pub(crate) fn load(path: Option<&Path>) -> Result<Config, String> {
    let (file, mut loader) = (path.unwrap_or(Path::new(DEFAULT_PATH)), Loader::default());
    let directory = file.parent().unwrap_or(file);
    if path.is_some() || file.try_exists().unwrap_or(true) {
        with_text(file, |text| loader.take_main(text, directory))?;
    }
    for fragment in fragments(&directory.join("conf.d"))? {
        with_text(&fragment, |text| loader.take(toml::from_str(text)?))?;
    }
    Ok(loader.config)
}

#[cfg(test)]
pub(crate) fn parse(text: &str) -> Result<Config, String> {
    let mut loader = Loader::default();
    loader
        .take_main(text, Path::new("/nonexistent"))
        .map(|()| loader.config)
        .map_err(|mistake| mistake.describe(text))
}

fn with_text(file: &Path, take: impl FnOnce(&str) -> Result<(), Mistake>) -> Result<(), String> {
    let text = text::read(file).map_err(|error| format!("{}: {error}", file.display()))?;
    take(&text).map_err(|mistake| format!("{}:{}", file.display(), mistake.describe(&text)))
}

/// In the order of their names. Hidden files are editors' own.
fn fragments(directory: &Path) -> Result<Vec<PathBuf>, String> {
    let entries = directory
        .read_dir()
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = match entries {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        entries => entries.map_err(|error| format!("{}: {error}", directory.display()))?,
    };
    let name = |path: &Path| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
    };
    paths.retain(|path| name(path).ends_with(".toml") && !name(path).starts_with('.'));
    paths.sort();
    Ok(paths)
}

impl Loader {
    fn take_main(&mut self, text: &str, directory: &Path) -> Result<(), Mistake> {
        self.config = toml::from_str(text)?;
        self.config
            .hpr
            .iter()
            .try_for_each(super::hpr::Hpr::check)?;
        self.config.replays = capture::check_replays(&self.config.replay, directory)?;
        self.policy.replace(self.config.targets.lists());
        let Config {
            ping,
            traceroute,
            stream,
            sink,
            ..
        } = &mut self.config;
        let (ping, traceroute) = (std::mem::take(ping), std::mem::take(traceroute));
        let own = Fragment {
            ping,
            traceroute,
            stream: std::mem::take(stream),
            sink: std::mem::take(sink),
            ..Fragment::default()
        };
        self.take(own)
    }

    fn take(&mut self, mut fragment: Fragment) -> Result<(), Mistake> {
        let (limits, policy) = (&self.config.limits, &self.policy);
        let mut admit = |table: usize, name: String, key: &Spanned<String>| {
            let limit = (limits.rows_per_table.get() as usize).min(if table < 2 {
                usize::MAX
            } else {
                MAX_STREAMS
            });
            match (self.names[table].insert(name), self.names[table].len()) {
                (false, _) => Err(Mistake::at(
                    key,
                    format!("{:?} is declared twice", key.get_ref()),
                )),
                (_, count) if count > limit => Err(Mistake::at(
                    key,
                    format!("a table has room for {limit} rows"),
                )),
                _ => Ok(()),
            }
        };
        for test in &fragment.ping {
            test.ping(policy)
                .and_then(|_| admit(0, test.name().get_ref().clone(), test.name()))?;
        }
        for test in &fragment.traceroute {
            test.traceroute(policy)
                .and_then(|_| admit(1, test.name().get_ref().clone(), test.name()))?;
        }
        for stream in &fragment.stream {
            let [_, control] = stream.rows(1, policy)?;
            admit(2, stream.name().get_ref().clone(), stream.name())?;
            self.packets_per_second += 1e6 / f64::from(control.get(SSPM_SOURCE_CONTROL_FREQUENCY));
            if self.packets_per_second > f64::from(limits.probes_per_second.get()) + 1e-6 {
                return Err(Mistake::at(
                    stream.name(),
                    "all streams together would pass [limits] probes_per_second",
                ));
            }
        }
        for sink in &fragment.sink {
            let row = sink.row(1, policy)?;
            admit(
                3,
                format!(
                    "{:?}",
                    (row.get(SSPM_SINK_SOURCE_ADDRESS), row.get(SSPM_SINK_TYPE))
                ),
                sink.source(),
            )?;
        }
        self.config.ping.append(&mut fragment.ping);
        self.config.traceroute.append(&mut fragment.traceroute);
        self.config.stream.append(&mut fragment.stream);
        self.config.sink.append(&mut fragment.sink);
        self.config.rmon.alarm = self.config.rmon.alarm.take().or(fragment.rmon.alarm);
        Ok(())
    }
}
