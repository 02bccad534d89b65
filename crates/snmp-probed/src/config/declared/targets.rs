//! The targets of one section, from `target`, `targets` and `targets_file`.

use std::net::IpAddr;
use std::path::Path;

use ipnet::IpNet;
use snmp_probed::target_list::{self, LineError, Listed};
use snmp_probed::text;

use crate::config::policy::{parse_network, refuse_host_bits};
use crate::config::reader::{Item, Place, Report, Section};

const KEYS: [&str; 3] = ["target", "targets", "targets_file"];
/// What an SnmpAdminString holds.
const MAX_CELL_LEN: usize = 255;

/// One address or host name.
pub(super) struct Target {
    pub listed: Listed,
    pub place: Place,
    /// The key that holds it, or `None` for a line of a `targets_file`.
    pub key: Option<&'static str>,
}

/// The targets of a section, with its networks expanded.
pub(super) struct Targets {
    pub list: Vec<Target>,
    /// Whether the section is written for more than one, however many it has at present.
    pub is_plural: bool,
    room: usize,
}

impl Targets {
    /// Takes `room` targets at most. `implied` stands in if the section names none.
    pub(super) fn read(section: &mut Section<'_>, room: usize, implied: Option<Target>) -> Self {
        let report = section.document.report;
        let mut targets = Self {
            list: Vec::new(),
            is_plural: section.has("targets") || section.has("targets_file"),
            room,
        };
        for key in ["target", "targets"] {
            let written = section.list(key, |item| Ok((item.place(), item.word()?)));
            for (place, text) in written.unwrap_or_default() {
                if let Err(message) = targets.add(Target::written(text, place.clone(), key)) {
                    report.error(&place, format!("`{}`: {message}", section.path_of(key)));
                    if targets.list.len() == room {
                        break;
                    }
                }
            }
        }
        let column = section.get("target_column", Item::word);
        if column.is_some() && !section.has("targets_file") {
            section.refuse("target_column", "it needs a `targets_file`");
        }
        section.get("targets_file", |item| {
            targets.add_file(&item.path()?, column, report)
        });

        if !KEYS.iter().any(|key| section.has(key)) {
            match implied {
                Some(target) => targets.list.push(target),
                None if section.has("url") => {}
                None => section.lacks("target"),
            }
        } else if targets.list.is_empty() {
            let key = KEYS.into_iter().find(|key| section.has(key));
            section.warn(key.unwrap_or_default(), "it lists no target");
        }
        targets.is_plural |= targets.list.len() > 1;
        targets
    }

    /// Only an error in opening the file is returned. The others are reported by their own lines.
    fn add_file(
        &mut self,
        path: &Path,
        column: Option<&str>,
        report: &Report,
    ) -> Result<(), String> {
        let text =
            text::read_regular(path).map_err(|error| format!("{}: {error}", path.display()))?;
        let file = Place::whole(path);
        if text.trim().is_empty() {
            // An export that failed would otherwise end all the list's tests at the next reload.
            report.cannot_run(
                &file,
                "the list is empty; if that is meant, write a # comment in it",
            );
        }
        let place = |line| Place {
            line,
            ..file.clone()
        };
        let rows = match target_list::parse(&text, column) {
            Ok(rows) => rows,
            Err(error) => Box::new(std::iter::once(Err(error))),
        };
        for row in rows {
            let has_room = self.list.len() < self.room;
            let outcome = row.and_then(|listed| {
                let line = listed.line;
                let target = Target {
                    listed,
                    place: place(line),
                    key: None,
                };
                self.add(target)
                    .map_err(|message| LineError { line, message })
            });
            if let Err(error) = outcome {
                report.error(&place(error.line), error.message);
                if !has_room || report.is_full() {
                    break;
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, mut target: Target) -> Result<(), String> {
        let Listed {
            name,
            group,
            description,
            ..
        } = &mut target.listed;
        if name.len().max(group.len()) > MAX_CELL_LEN {
            return Err(format!(
                "the name or the group has more than {MAX_CELL_LEN} octets"
            ));
        }
        description.truncate(description.floor_char_boundary(MAX_CELL_LEN));
        if let Some(network) = target.network()? {
            return self.add_network(&target, network);
        }
        if self.list.len() >= self.room {
            return Err(no_room("this target is one too many", 0));
        }
        self.list.push(target);
        Ok(())
    }

    fn add_network(&mut self, target: &Target, network: IpNet) -> Result<(), String> {
        let room = self.room - self.list.len();
        let count = host_count(network);
        if count > room as u128 {
            return Err(no_room(&format!("{network} has {count} hosts"), room));
        }
        // The first address of an IPv6 network is its routers' anycast address (RFC 4291).
        let skipped = usize::from(network.addr().is_ipv6() && count > 2);
        for address in network.hosts().skip(skipped) {
            let listed = &target.listed;
            let name = match listed.name.as_str() {
                "" => String::new(),
                name => format!("{name} {address}"),
            };
            self.list.push(Target {
                listed: Listed {
                    target: address.to_string(),
                    name,
                    ..listed.clone()
                },
                place: target.place.clone(),
                key: target.key,
            });
        }
        self.is_plural = true;
        Ok(())
    }
}

impl Target {
    /// One that stands in the configuration file itself.
    pub(super) fn written(text: &str, place: Place, key: &'static str) -> Self {
        let listed = Listed {
            target: text.to_owned(),
            ..Listed::default()
        };
        Self {
            listed,
            place,
            key: Some(key),
        }
    }

    /// The network that it stands for, if any. An address loses its prefix length here.
    fn network(&mut self) -> Result<Option<IpNet>, String> {
        let text = &self.listed.target;
        let Some((address, _)) = text.split_once('/') else {
            return Ok(None);
        };
        if address.parse::<IpAddr>().is_err() {
            return Ok(None);
        }
        let network = parse_network(text)?;
        let host_bits = network.max_prefix_len() - network.prefix_len();
        // Address managers export each address with the length of its network's prefix.
        let is_exported = self.key.is_none();
        if host_bits == 0 || (is_exported && network != network.trunc()) {
            self.listed.target = address.to_owned();
            return Ok(None);
        }
        refuse_host_bits(text, network)?;
        if is_exported && host_bits == 1 {
            return Err(format!(
                "{text:?} could be one end of a link or both; write each without the prefix length"
            ));
        }
        Ok(Some(network))
    }
}

/// Without the network's own address, nor IPv4's broadcast. A link of two has neither (RFC 3021).
fn host_count(network: IpNet) -> u128 {
    let host_bits = u32::from(network.max_prefix_len() - network.prefix_len());
    let last_offset = u128::MAX >> (u128::BITS - host_bits);
    match network {
        _ if host_bits == 1 => 2,
        IpNet::V4(_) => last_offset - 1,
        IpNet::V6(_) => last_offset,
    }
}

/// Words a table that is too full. `room` is what it has left.
pub(super) fn no_room(fact: &str, room: usize) -> String {
    format!("{fact}: there is room for {room} more; list fewer, or see [limits] rows_per_table")
}
