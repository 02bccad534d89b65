//! The configuration file. docs/configuration.md describes its keys.

mod capture;
mod declared;
mod duration;
mod files;
mod hpr;
mod mistakes;
mod text;

use std::net::IpAddr;
use std::num::NonZeroU32;

use ipnet::IpNet;
use measure::stream::Url;
use measure::{RateLimit, TargetLists};
use serde::Deserialize;

pub(crate) use files::load;

#[derive(Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct Config {
    pub targets: Targets,
    pub limits: Limits,
    pub ping: Vec<declared::Test>,
    pub traceroute: Vec<declared::Test>,
    pub stream: Vec<declared::Stream>,
    pub sink: Vec<declared::Sink>,
    pub rmon: capture::Rmon,
    pub hpr: Option<hpr::Hpr>,
    replay: Vec<capture::Replay>,
    /// Those of `replay`, checked.
    #[serde(skip)]
    pub replays: Vec<measure::capture::Replay>,
}

#[derive(Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct Targets {
    allow: Option<Vec<Network>>,
    deny: Vec<Network>,
    fill_urls: Vec<UrlPrefix>,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct Limits {
    pub rows_per_table: NonZeroU32,
    probes_per_second: NonZeroU32,
    megabits_per_second: NonZeroU32,
    pub extra_history_rows: u32,
}

impl Default for Limits {
    fn default() -> Self {
        const HUNDRED_THOUSAND: NonZeroU32 = NonZeroU32::new(100_000).unwrap();
        Self {
            rows_per_table: HUNDRED_THOUSAND,
            probes_per_second: HUNDRED_THOUSAND,
            megabits_per_second: const { NonZeroU32::new(250).unwrap() },
            extra_history_rows: 1_000_000,
        }
    }
}

impl Limits {
    pub(crate) fn rate(&self) -> RateLimit {
        RateLimit {
            packets_per_second: self.probes_per_second,
            megabits_per_second: self.megabits_per_second,
        }
    }
}

impl Config {
    pub(crate) fn without_tests(self) -> Self {
        Self {
            ping: Vec::new(),
            traceroute: Vec::new(),
            stream: Vec::new(),
            sink: Vec::new(),
            ..self
        }
    }

    /// What differs in `new`, of the things that are read only at the start.
    pub(crate) fn needs_restart_for(&self, new: &Self) -> Vec<&'static str> {
        let differences = [
            (
                "[targets] fill_urls",
                self.targets.fill_urls != new.targets.fill_urls,
            ),
            ("[limits]", self.limits != new.limits),
            ("[rmon]", self.rmon != new.rmon),
            ("[hpr]", self.hpr != new.hpr),
            ("[[replay]]", self.replays != new.replays),
        ];
        differences
            .into_iter()
            .filter_map(|(section, differs)| differs.then_some(section))
            .collect()
    }
}

impl Targets {
    pub(crate) fn lists(&self) -> TargetLists {
        let networks = |list: &[Network]| list.iter().map(|network| network.0).collect();
        TargetLists {
            allow: self.allow.as_deref().map(networks),
            deny: networks(&self.deny),
        }
    }

    pub(crate) fn fill_urls(&self) -> Vec<Url> {
        self.fill_urls
            .iter()
            .map(|prefix| prefix.0.clone())
            .collect()
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(try_from = "String")]
struct Network(IpNet);

impl TryFrom<String> for Network {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let parsed = text
            .trim()
            .parse::<IpNet>()
            .or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
        match parsed {
            Err(_) => Err(format!(
                "{text:?} is neither an address nor a network such as \"10.0.0.0/8\""
            )),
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
struct UrlPrefix(Url);

impl TryFrom<String> for UrlPrefix {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match Url::parse(&text) {
            Ok(url) if matches!(url.scheme(), "http" | "https" | "ftp") => Ok(Self(url)),
            _ => Err(format!("{text:?} is not an http, https or ftp URL")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use files::parse;

    #[test]
    fn an_empty_file_gives_the_defaults() {
        assert_eq!(parse("").unwrap(), Config::default());
    }

    #[test]
    fn a_bare_address_is_a_network_of_one() {
        let policy = parse("[targets]\nallow = ['10.0.0.0/8']\ndeny = ['2001:db8::1']")
            .unwrap()
            .targets
            .lists();
        assert_eq!(policy.allow, Some(vec!["10.0.0.0/8".parse().unwrap()]));
        assert_eq!(policy.deny, ["2001:db8::1/128".parse().unwrap()]);
    }

    #[test]
    fn only_a_sink_that_answers_needs_an_allowed_sender() {
        let sink = |kind| {
            parse(&format!(
                "targets.allow = []\n[[sink]]\nsource = '192.0.2.1'\ntype = '{kind}'"
            ))
        };
        assert!(
            sink("stamp-one-way").is_ok()
                && sink("stamp").unwrap_err().contains("cannot be answered")
        );
    }

    #[test]
    fn a_mistake_is_named_by_line_and_key() {
        for (text, expected) in [
            (
                "[limits]\n\nrows_per_tabel = 5",
                "3: unknown key `limits.rows_per_tabel`; the nearest known key is `rows_per_table`",
            ),
            (
                "[target]",
                "1: unknown key `target`; the nearest known key is `targets`",
            ),
            (
                "[limits]\nprobes_per_second = 0",
                "2: `limits.probes_per_second`: invalid value: integer `0`, expected a whole number from 1 to 4294967295",
            ),
            (
                "[targets]\ndeny = ['10.0.0.0/8', '10.0.0.0/33']",
                "2: `targets.deny`: \"10.0.0.0/33\" is neither",
            ),
            (
                "[targets]\nallow = ['10.1.2.3/8']",
                "2: `targets.allow`: \"10.1.2.3/8\" has bits set",
            ),
            (
                "[targets]\ndeny = ['::ffff:10.0.0.1']",
                "2: `targets.deny`: \"::ffff:10.0.0.1\" is IPv4-mapped",
            ),
            (
                "[targets]\nfill_urls = ['file:///etc']",
                "2: `targets.fill_urls`: \"file:///etc\" is not",
            ),
            (
                "[[replay]]\npath = 'a.pcap'\nif_index = 9",
                "2: `replay.path`: /nonexistent/a.pcap: No such file",
            ),
            (
                "[[replay]]\npath = 'a'\nifindex = 9",
                "3: unknown key `replay.ifindex`; the nearest known key is `if_index`",
            ),
            (
                "[[ping]]\ntarget = 'a'\ncount = 16",
                "3: `ping.count`: it must be from 1 to 15",
            ),
            (
                "[[ping]]\ntarget = 'a'\nevery = '1.5s'",
                "3: `ping.every`: it must be a whole number of seconds",
            ),
            (
                "[[ping]]\ntarget = 'a'\n[[ping]]\ntarget = 'a'",
                "4: `ping.target`: \"a\" is declared twice",
            ),
            (
                "[[ping]]\nname = 'a'",
                "1: `ping`: it needs the key `target`",
            ),
            (
                "[[traceroute]]\ntarget = '10.0.0.256'",
                "2: `traceroute.target`: \"10.0.0.256\" is neither",
            ),
            (
                "targets.deny = ['10.0.0.0/8']\n[[ping]]\ntarget = '10.1.1.1'",
                "3: `ping.target`: 10.1.1.1 is denied",
            ),
            (
                "[[stream]]\ntarget = 'a'\ntype = 'tcp'",
                "3: `stream.type`: this type needs a parameter",
            ),
            (
                "[hpr]\nlocal = ['192.0.2']",
                "2: `hpr.local`: \"192.0.2\" is neither",
            ),
            (
                "[rmon]\nmonitor = ['eth0, eth1']",
                "2: `rmon.monitor`: \"eth0, eth1\" cannot be the name",
            ),
            ("[targets]\nallow = 10.0.0.0/8", "2: `targets.allow`: "),
        ] {
            let mistake = parse(text).unwrap_err();
            assert!(mistake.starts_with(expected), "{mistake}");
        }
    }
}
