//! Two name servers, a hosts file and a search list, which need not agree with each other.

use std::time::Duration;

use fastrand::Rng;
use lab::{Behaviour, NameServer, Station};

use super::{pick, target_address};
use crate::names::TWO_SERVERS;

#[derive(Debug)]
pub(super) struct Resolver {
    pub name: &'static str,
    servers: [Server; 2],
    hosts_file: Vec<Record>,
    sources: &'static str,
    search: &'static str,
}

#[derive(Debug)]
struct Server {
    behaviour: Behaviour,
    delay: Duration,
    records: Vec<Record>,
}

/// A name, and one of the target's four addresses.
#[derive(Debug)]
struct Record {
    name: &'static str,
    is_ipv6: bool,
    number: u8,
}

impl Resolver {
    pub(super) fn draw(rng: &mut Rng) -> Self {
        let sources = [
            "files dns",
            "files dns",
            "dns files",
            "dns [NOTFOUND=return] files",
        ];
        let searches = [
            "",
            "search site.test",
            "search wild.test site.test",
            "search site.test\noptions ndots:3",
            "domain site.test\noptions single-request",
        ];
        Self {
            name: pick(rng, &["far", "far.site.test", "FAR.site.test."]),
            servers: [Server::draw(rng), Server::draw(rng)],
            hosts_file: draw_records(rng, &["far", "far.site.test"], 1),
            sources: pick(rng, &sources),
            search: pick(rng, &searches),
        }
    }

    /// The target is on the network numbered `network`.
    pub(super) fn build(&self, station: &Station, network: u8) -> Vec<NameServer> {
        station.write("resolv.conf", &format!("{TWO_SERVERS}{}\n", self.search));
        station.write("nsswitch.conf", &format!("hosts: {}\n", self.sources));
        station.write("hosts", &as_hosts_file(&self.hosts_file, network));

        let mut running = Vec::new();
        for (server, address) in self.servers.iter().zip(["127.0.0.1", "127.0.0.2"]) {
            let records = as_hosts_file(&server.records, network);
            let started = NameServer::start(&station.host, address, &records);
            started.behave(server.behaviour);
            started.set_delay(server.delay);
            running.push(started);
        }
        running
    }
}

impl Server {
    fn draw(rng: &mut Rng) -> Self {
        let faults = [
            Behaviour::Refuse,
            Behaviour::Fail,
            Behaviour::FailIpv4,
            Behaviour::Silent,
        ];
        let behaviour = match rng.u8(..3) {
            0 => pick(rng, &faults),
            _ => Behaviour::Answer,
        };
        let names = ["far.site.test", "far.site.test.site.test", "*.wild.test"];
        Self {
            behaviour,
            delay: Duration::from_millis(pick(rng, &[0, 20])),
            records: draw_records(rng, &names, 4),
        }
    }
}

/// Each name has an address of each family with a chance of `eighths` in eight.
fn draw_records(rng: &mut Rng, names: &[&'static str], eighths: u8) -> Vec<Record> {
    let mut records = Vec::new();
    for name in names {
        for is_ipv6 in [false, true] {
            if rng.u8(..8) < eighths {
                records.push(Record {
                    name,
                    is_ipv6,
                    number: rng.u8(2..=3),
                });
            }
        }
    }
    records
}

fn as_hosts_file(records: &[Record], network: u8) -> String {
    let mut text = String::new();
    for record in records {
        let address = target_address(network, record.is_ipv6, record.number);
        text += &format!("{address} {}\n", record.name);
    }
    text
}
