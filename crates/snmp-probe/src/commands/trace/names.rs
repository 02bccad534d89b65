//! The names of hops, as the probe resolves them.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::Duration;

use futures_util::stream::{self, StreamExt};

use super::hop::Probe;
use crate::address::Address;
use crate::commands::lookup;
use crate::snmp::Agent;

/// Below the ten that an agent allows by default.
const CONCURRENT_LOOKUPS: usize = 8;
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub(super) struct Names {
    known: HashMap<IpAddr, Option<String>>,
    /// A silent name server delays a trace only once.
    has_given_up: bool,
}

impl Names {
    /// Gives each of `probes` the name of its address. A lookup that fails leaves it without.
    pub(super) async fn fill(&mut self, agent: &Agent, probes: &mut [Probe]) {
        let ip_of = |probe: &Probe| probe.address.as_ref()?.ip();
        let mut new = Vec::new();
        for ip in probes.iter().filter_map(ip_of) {
            if !self.known.contains_key(&ip) && !new.contains(&ip) {
                new.push(ip);
            }
        }

        let lookups = stream::iter(new).map(|ip| async move { (ip, name_of(agent, ip).await) });
        let mut lookups = lookups.buffer_unordered(CONCURRENT_LOOKUPS);
        while !self.has_given_up {
            match tokio::time::timeout(PATIENCE, lookups.next()).await {
                Ok(Some((ip, name))) => drop(self.known.insert(ip, name)),
                Ok(None) => break,
                Err(_) => self.has_given_up = true,
            }
        }
        for probe in probes {
            probe.name = ip_of(probe).and_then(|ip| self.known.get(&ip)?.clone());
        }
    }
}

async fn name_of(agent: &Agent, ip: IpAddr) -> Option<String> {
    let resolution = lookup::resolve(agent, &Address::Ip(ip)).await.ok()?;
    resolution
        .answers
        .into_iter()
        .find_map(|answer| match answer {
            Address::Name(name) => Some(name),
            _ => None,
        })
}
