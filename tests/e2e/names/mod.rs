//! The names of targets, under the resolver set-ups of real sites.

mod answers;
mod outages;

use std::net::IpAddr;

use lab::{Row, Station};

/// Two servers on the station's loopback.
pub(crate) const TWO_SERVERS: &str =
    "nameserver 127.0.0.1\nnameserver 127.0.0.2\noptions timeout:2 attempts:1\n";

/// The first IPv4 address that `getent ahosts` gives on the station, or else its first address.
pub(crate) fn getent(station: &Station, name: &str) -> Option<String> {
    let mut command = station.with_own_files("getent");
    command.env("LC_ALL", "C.UTF-8").args(["ahosts", name]);
    let output = String::from_utf8(command.output().unwrap().stdout).unwrap();
    let mut addresses: Vec<IpAddr> = Vec::new();
    for line in output.lines() {
        let address: IpAddr = line.split(' ').next().unwrap().parse().unwrap();
        addresses.push(address.to_canonical());
    }
    addresses.sort_by_key(IpAddr::is_ipv6);
    addresses.first().map(IpAddr::to_string)
}

/// The address that a column of results holds, unless it is empty.
pub(crate) fn resolved(row: &Row, column: &str) -> Option<String> {
    let value = row.get(column);
    (!value.is_empty()).then(|| lab::address(&value))
}
