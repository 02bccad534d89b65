//! The configuration file. docs/configuration.md describes its keys.

mod capture;
mod hpr;
mod mistakes;
mod text;

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::path::Path;

use ipnet::IpNet;
use measure::TargetPolicy;
use serde::Deserialize;

use mistakes::Mistake;

const DEFAULT_PATH: &str = "/etc/snmp-probe/snmp-probe.toml";

#[derive(Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct Config {
    pub targets: Targets,
    pub limits: Limits,
    pub rmon: capture::Rmon,
    pub hpr: Option<hpr::Hpr>,
    replay: Vec<capture::Replay>,
    /// Those of `replay`, checked.
    #[serde(skip)]
    pub replays: Vec<measure::capture::Replay>,
}

#[derive(Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct Targets {
    allow: Option<Vec<Network>>,
    deny: Vec<Network>,
    /// It only permits, and no MIB that is served fetches anything.
    fill_urls: Vec<UrlPrefix>,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct Limits {
    pub rows_per_table: NonZeroU32,
    pub probes_per_second: NonZeroU32,
    pub extra_history_rows: u32,
}

impl Default for Limits {
    fn default() -> Self {
        const HUNDRED_THOUSAND: NonZeroU32 = NonZeroU32::new(100_000).unwrap();
        Self { rows_per_table: HUNDRED_THOUSAND, probes_per_second: HUNDRED_THOUSAND, extra_history_rows: 1_000_000 }
    }
}

impl Config {
    /// Reads `path`, or else the default file if there is one.
    pub fn load(path: Option<&Path>) -> Result<Self, String> {
        let file = path.unwrap_or(Path::new(DEFAULT_PATH));
        match text::read(file) {
            Ok(text) => Self::parse(&text, file.parent().unwrap_or(file))
                .map_err(|mistake| format!("{}:{mistake}", file.display())),
            Err(error) if path.is_none() && error.kind() == std::io::ErrorKind::NotFound => Ok(Self::default()),
            Err(error) => Err(format!("{}: {error}", file.display())),
        }
    }

    fn parse(text: &str, directory: &Path) -> Result<Self, String> {
        let checked = toml::from_str(text).map_err(Mistake::from).and_then(|config: Self| {
            config.hpr.iter().try_for_each(hpr::Hpr::check)?;
            Ok(Self { replays: capture::check_replays(&config.replay, directory)?, ..config })
        });
        checked.map_err(|mistake| mistake.describe(text))
    }
}

impl Targets {
    pub fn policy(&self) -> TargetPolicy {
        let networks = |list: &[Network]| list.iter().map(|network| network.0).collect();
        TargetPolicy { allow: self.allow.as_deref().map(networks), deny: networks(&self.deny) }
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(try_from = "String")]
struct Network(IpNet);

impl TryFrom<String> for Network {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let parsed = text.trim().parse::<IpNet>().or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
        match parsed {
            Err(_) => Err(format!("{text:?} is neither an address nor a network such as \"10.0.0.0/8\"")),
            Ok(network) if network != network.trunc() => Err(format!(
                "{text:?} has bits set after its prefix; write \"{}\" or \"{}\"",
                network.trunc(),
                network.addr()
            )),
            // Targets are judged as IPv4, so such an entry would match nothing.
            Ok(network) if network.addr() != network.addr().to_canonical() => {
                Err(format!("{text:?} is IPv4-mapped; write it as IPv4"))
            }
            Ok(network) => Ok(Self(network)),
        }
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(try_from = "String")]
struct UrlPrefix(String);

impl TryFrom<String> for UrlPrefix {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match text.split_once("://") {
            Some(("http" | "https" | "ftp", rest)) if !rest.is_empty() => Ok(Self(text)),
            _ => Err(format!("{text:?} is not an http, https or ftp URL")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Config, String> {
        Config::parse(text, Path::new("/nonexistent"))
    }

    #[test]
    fn an_empty_file_gives_the_defaults() {
        assert_eq!(parse("").unwrap(), Config::default());
    }

    #[test]
    fn a_bare_address_is_a_network_of_one() {
        let policy = parse("[targets]\nallow = ['10.0.0.0/8']\ndeny = ['2001:db8::1']").unwrap().targets.policy();
        assert_eq!(policy.allow, Some(vec!["10.0.0.0/8".parse().unwrap()]));
        assert_eq!(policy.deny, ["2001:db8::1/128".parse().unwrap()]);
    }

    #[test]
    fn a_mistake_is_named_by_line_and_key() {
        for (text, expected) in [
            (
                "[limits]\n\nrows_per_tabel = 5",
                "3: unknown key `limits.rows_per_tabel`; the nearest known key is `rows_per_table`",
            ),
            ("[target]", "1: unknown key `target`; the nearest known key is `targets`"),
            (
                "[limits]\nprobes_per_second = 0",
                "2: `limits.probes_per_second`: invalid value: integer `0`, expected a whole number from 1 to 4294967295",
            ),
            ("[targets]\ndeny = ['10.0.0.0/8', '10.0.0.0/33']", "2: `targets.deny`: \"10.0.0.0/33\" is neither"),
            ("[targets]\nallow = ['10.1.2.3/8']", "2: `targets.allow`: \"10.1.2.3/8\" has bits set"),
            ("[targets]\ndeny = ['::ffff:10.0.0.1']", "2: `targets.deny`: \"::ffff:10.0.0.1\" is IPv4-mapped"),
            ("[targets]\nfill_urls = ['file:///etc']", "2: `targets.fill_urls`: \"file:///etc\" is not"),
            ("[[replay]]\npath = 'a.pcap'\nif_index = 9", "2: `replay.path`: /nonexistent/a.pcap: No such file"),
            (
                "[[replay]]\npath = 'a'\nifindex = 9",
                "3: unknown key `replay.ifindex`; the nearest known key is `if_index`",
            ),
            ("[rmon]\nmonitor = ['eth0, eth1']", "2: `rmon.monitor`: \"eth0, eth1\" cannot be the name"),
            ("[targets]\nallow = 10.0.0.0/8", "2: `targets.allow`: "),
        ] {
            let mistake = parse(text).unwrap_err();
            assert!(mistake.starts_with(expected), "{mistake}");
        }
    }
}
