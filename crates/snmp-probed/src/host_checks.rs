//! Holds what the tests need against what the host has, for `--check`, the log and `doctor`.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use measure::Family;
use measure::host::Survey;
use mib::objects::probe_host_check_kind as kind;

use crate::config::Needs;

/// The outage log takes about this much when it is full.
const ENOUGH_DISK: u64 = 16 << 20;
/// `--check` runs before each reload, which must not take long.
const NAME_SERVER_PATIENCE: Duration = Duration::from_secs(2);

/// A row of probeHostCheckTable.
pub(crate) struct HostCheck {
    /// The probeHostCheckKind.
    pub kind: i32,
    pub passes: bool,
    pub finding: String,
    pub remedy: String,
}

impl fmt::Display for HostCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}. {}", self.finding, self.remedy)
    }
}

/// None of them waits.
pub(crate) fn run(needs: &Needs, state_dir: &Path) -> Vec<HostCheck> {
    let mut checks = Vec::from_iter(descriptors(needs).into_iter().chain(disk(state_dir)));
    if let Ok(mut survey) = Survey::new() {
        checks.extend(neighbours(needs, Family::Ipv4, &mut survey));
        checks.extend(neighbours(needs, Family::Ipv6, &mut survey));
        checks.push(routes(needs, &mut survey));
    }
    checks
}

/// The checks that fail, in words.
pub(crate) fn warnings(needs: &Needs, state_dir: &Path) -> Vec<String> {
    let mut checks = run(needs, state_dir);
    // A host without a network is no fault of a file that has no targets.
    checks.retain(|check| !check.passes && (check.kind != kind::ROUTES || !needs.ways.is_empty()));
    checks.iter().map(HostCheck::to_string).collect()
}

/// Asks the name servers about one of the tests' names, and says what is wrong with them.
pub(crate) fn name_servers(needs: &Needs) -> Option<String> {
    let name = Survey::first_name_in_dns(needs.names.iter().map(String::as_str))?;
    let fault = Survey::name_servers(name, NAME_SERVER_PATIENCE)?;
    Some(format!(
        "{name:?} cannot be looked up: {fault}. Check the servers in /etc/resolv.conf."
    ))
}

fn descriptors(needs: &Needs) -> Option<HostCheck> {
    /// The daemon's own files, and its engines'.
    const OWN_FILES: u64 = 32;
    let (limit, share) = Survey::descriptors()?;
    let room = share.saturating_sub(OWN_FILES);
    Some(HostCheck {
        kind: kind::DESCRIPTORS,
        passes: needs.sockets <= room,
        finding: format!(
            "{} tests take a socket each, and the limit of {limit} open files has room for {room}",
            needs.sockets
        ),
        remedy: "Raise LimitNOFILE with `systemctl edit snmp-probe`, or `ulimit -Hn`.".to_owned(),
    })
}

fn neighbours(needs: &Needs, family: Family, survey: &mut Survey) -> Option<HostCheck> {
    let (kind, protocol) = match family {
        Family::Ipv4 => (kind::NEIGHBOURS_V4, "ipv4"),
        Family::Ipv6 => (kind::NEIGHBOURS_V6, "ipv6"),
    };
    let (limit, room) = Survey::neighbours(family)?;
    let count = survey.count_neighbours(&needs.addresses, family);
    let advised = (2 * count).next_power_of_two().max(limit as usize);
    Some(HostCheck {
        kind,
        passes: count <= room as usize,
        finding: format!(
            "{count} targets are on this host's links, and \
             net.{protocol}.neigh.default.gc_thresh3 = {limit} has room for {room}"
        ),
        remedy: format!(
            "Raise that sysctl to {advised}, and gc_thresh2 to {}.",
            advised * 3 / 4
        ),
    })
}

fn disk(state_dir: &Path) -> Option<HostCheck> {
    let free = mib::free_space(state_dir)?;
    let passes = free >= ENOUGH_DISK;
    let state = if passes {
        "has"
    } else {
        "is full or nearly so, with"
    };
    Some(HostCheck {
        kind: kind::DISK,
        passes,
        finding: format!(
            "the disk of {} {state} {} MiB free",
            state_dir.display(),
            free >> 20
        ),
        remedy: "Free some room. Tests run on a full disk, but nothing is stored.".to_owned(),
    })
}

fn routes(needs: &Needs, survey: &mut Survey) -> HostCheck {
    let mut unrouted = Vec::new();
    for way in &needs.ways {
        if survey.lacks_route(way.target, way.source, way.interface.as_ref()) {
            unrouted.push(way.target.ip);
        }
    }
    let has_only_own_targets = !needs.ways.is_empty() && needs.names.is_empty();
    let (passes, finding) = match unrouted[..] {
        [] if survey.is_connected() || has_only_own_targets => {
            (true, "no target is known to lack a route".to_owned())
        }
        [] => (
            false,
            "this host has no address, and so no route out".to_owned(),
        ),
        [only] => (false, format!("this host has no route to {only}")),
        [first, ..] => {
            let networks = unrouted.len();
            (
                false,
                format!(
                    "this host has no route to {networks} networks of targets, such as that of {first}"
                ),
            )
        }
    };
    HostCheck {
        kind: kind::ROUTES,
        passes,
        finding,
        remedy: "See `ip address` and `ip route`. A target without a route counts as down."
            .to_owned(),
    }
}
