//! Ranks each minute of a monitored interface, for history.

use std::cmp::Reverse;
use std::fmt::Write;
use std::time::{Duration, Instant, SystemTime};

use rmon::ControlRow;
use standing::StandingTests;

use super::report::{Report, Snapshots, protocol_shares};
use super::tables::{Groups, Tables};
use crate::directory::Catalog;
use crate::traffic::{Counts, Traffic, first_by};

const RANKS: usize = 10;
const MINUTE: Duration = Duration::from_secs(60);
const NANOS_PER_MICROSECOND: u64 = 1000;

pub(super) struct Minutes {
    /// When the present one ends, which is when the wall clock's does.
    pub due: Instant,
    start: Instant,
    /// The tables at its start. The first starts from nothing.
    baseline: Option<Snapshots>,
}

impl Minutes {
    pub(super) fn new(now: Instant) -> Self {
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let gone = Duration::from_millis((since_1970.as_millis() % MINUTE.as_millis()) as u64);
        // A timer that fires a moment early must not make a minute of that moment.
        let is_nearly_over = MINUTE - gone < Duration::from_secs(1);
        let minutes = if is_nearly_over { 2 } else { 1 };
        Self {
            due: now + (MINUTE * minutes - gone),
            start: now,
            baseline: None,
        }
    }

    pub(super) fn finish(
        &mut self,
        top: &ControlRow<Tables>,
        groups: Groups<'_>,
        history: &StandingTests,
        now: Instant,
    ) {
        let ended = std::mem::replace(self, Self::new(now));
        self.baseline = groups.snapshots(top);
        let ports = match top.tap.as_ref().map(|tap| tap.lock()).as_deref_mut() {
            Some(Tables::Monitored(ports)) => ports.take(),
            Some(Tables::Own(_)) | None => return,
        };
        let (Some(tables), Some(tap)) = (&self.baseline, top.counting_tap()) else {
            return;
        };
        let before = ended.baseline.as_ref();
        let mut report = Report::new(tables, before, RANKS);
        let shares = protocol_shares(&tables.protocols, before.map(|it| &it.protocols));
        report.protocols.rows = with_ports(shares, ports, &tables.protocols.catalog);
        history.keep_traffic(&tap.status().name, ended.start..now, texts(&report));
    }
}

/// The busiest of the protocols and the unknown ports. A port that is listed leaves its transport's rest.
fn with_ports(
    mut shares: Vec<(String, Traffic)>,
    ports: Vec<((u16, u16), Traffic)>,
    catalog: &Catalog,
) -> Vec<(String, Traffic)> {
    for ((transport, port), traffic) in
        first_by(ports, RANKS, |(port, it)| (Reverse(it.octets), *port))
    {
        let Some(listed) = catalog.protocols().get(usize::from(transport)) else {
            continue;
        };
        let rest = catalog.name_of_rest(transport.into());
        if let Some((_, rest)) = shares.iter_mut().find(|(name, _)| *name == rest) {
            *rest = rest.since(traffic);
        }
        shares.push((format!("{}.{port}", listed.name), traffic));
    }
    shares.retain(|(_, traffic)| traffic.frames > 0);
    first_by(shares, RANKS, |(name, it)| {
        (Reverse(it.octets), name.clone())
    })
}

/// The columns of probePastTopTable, from the totals to the ports.
fn texts(report: &Report) -> [String; 4] {
    let counts = |traffic: Traffic| format!("{} {}", traffic.frames, traffic.octets);
    let micros = report.protocols.span / NANOS_PER_MICROSECOND;
    let [mut hosts, mut pairs, mut ports] = [const { String::new() }; 3];
    // Writing to a string cannot fail.
    for (address, host) in &report.hosts.rows {
        let _ = writeln!(
            hosts,
            "{} {} {}",
            counts(host.sent),
            counts(host.received),
            address.ip()
        );
    }
    for row in &report.pairs.rows {
        let [source, destination] = [row.pair.source(), row.pair.destination()].map(|it| it.ip());
        let _ = writeln!(
            pairs,
            "{} {} {source} {destination}",
            counts(row.forward),
            counts(row.reverse)
        );
    }
    for (name, traffic) in &report.protocols.rows {
        let _ = writeln!(
            ports,
            "{} {}",
            counts(*traffic),
            name.replace(char::is_control, "?")
        );
    }
    [
        format!("{micros} {}", counts(report.traffic)),
        hosts,
        pairs,
        ports,
    ]
}
