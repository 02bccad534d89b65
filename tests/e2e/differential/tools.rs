//! Puts one question to the daemon and to the host's tools, and reads their answers alike.

use lab::Station;

use super::network::{BACKUP, STEERED_TOS, Steering};
use super::{Findings, Method, Question, Verdict, target_address};
use crate::names::resolved;
use crate::{addresses, ping, trace};

const TIMEOUT_SECONDS: u8 = 2;
const PROBES: u8 = 2;

/// What the daemon makes of a name.
pub(super) fn our_address(station: &Station, name: &str) -> Option<String> {
    let row = ping(station, "name", name, "pingCtlTargetAddressType=dns");
    resolved(&row, "pingResultsIpTargetAddress")
}

pub(super) fn ours(station: &Station, question: &Question) -> Findings {
    let settings = format!(
        "{} pingCtlProbeCount={PROBES} pingCtlDataSize={}",
        shared_columns("pingCtl", station, question),
        question.data_size
    );
    let pinged = ping(station, "site", &question.target, &settings);
    let mut statuses = pinged.below("pingProbeHistoryStatus");
    statuses.dedup();
    let verdict = match statuses.concat().as_str() {
        "responseReceived" => Verdict::Answered,
        "noRouteToTarget" => Verdict::Rejected,
        "requestTimedOut" => Verdict::Silent,
        _ => Verdict::Mixed(statuses),
    };

    let method = match question.method {
        Method::Udp => "traceRouteUsingUdpProbes",
        Method::Icmp => "probeTraceUsingIcmpEcho",
        Method::Tcp => "probeTraceUsingTcpSyn",
    };
    let settings = format!(
        "{} traceRouteCtlType={method} traceRouteCtlMaxTtl={}",
        shared_columns("traceRouteCtl", station, question),
        question.max_ttl
    );
    let traced = trace(station, "site", &question.target, &settings);

    let address = resolved(&pinged, "pingResultsIpTargetAddress");
    Findings {
        address: address.unwrap_or_else(|| question.target.clone()),
        verdict,
        path: tidy(addresses(&traced, "traceRouteHopsIpTgtAddress")),
        is_reached: traced.get("traceRouteResultsTestSuccesses") == "1",
    }
}

/// The columns that pingCtlTable and traceRouteCtlTable both have.
fn shared_columns(table: &str, station: &Station, question: &Question) -> String {
    let mut columns = vec![format!("TimeOut={TIMEOUT_SECONDS}")];
    if question.target != question.address {
        columns.push("TargetAddressType=dns".to_owned());
    }
    match question.steering {
        Steering::None => {}
        Steering::Source => columns.push(format!("SourceAddress={}", backup_source(question))),
        Steering::Interface => {
            let index = station.host.if_index(&format!("net{BACKUP}"));
            columns.push(format!("IfIndex={index}"));
        }
        Steering::Tos => columns.push(format!("DSField={STEERED_TOS}")),
    }
    let columns: Vec<String> = columns
        .iter()
        .map(|column| format!("{table}{column}"))
        .collect();
    columns.join(" ")
}

pub(super) fn theirs(station: &Station, question: &Question) -> Findings {
    let address = &question.address;
    let source = backup_source(question);
    let (ping_flags, traceroute_flags) = match question.steering {
        Steering::None => (String::new(), String::new()),
        Steering::Source => (format!("-I {source}"), format!("-s {source}")),
        Steering::Interface => (format!("-I net{BACKUP}"), format!("-i net{BACKUP}")),
        Steering::Tos => (format!("-Q {STEERED_TOS}"), format!("-t {STEERED_TOS}")),
    };

    // ping's first probe may be spent on learning the path's MTU.
    let output = station.host.sh(&format!(
        "ping -n -c 3 -i 0.1 -W {TIMEOUT_SECONDS} -s {} {ping_flags} {address} || [ $? = 1 ]",
        question.data_size
    ));
    let verdict = if !output.contains(" 0 received") {
        Verdict::Answered
    } else if output.contains("nreachable") || output.contains("filtered") {
        Verdict::Rejected
    } else {
        Verdict::Silent
    };

    let method = match question.method {
        Method::Udp => "",
        Method::Icmp => "-I",
        Method::Tcp => "-T",
    };
    // The zeros stop traceroute from shortening its wait after a quick hop.
    let output = station.host.sh(&format!(
        "traceroute -n -q 1 -w {TIMEOUT_SECONDS},0,0 -m {} {method} {traceroute_flags} {address}",
        question.max_ttl
    ));
    let hops = output.lines().skip(1);
    let hops = hops.map(|line| line.split_whitespace().nth(1).unwrap().to_owned());
    let path = tidy(hops.collect());
    Findings {
        address: address.clone(),
        verdict,
        is_reached: path.last() == Some(address),
        path,
    }
}

fn backup_source(question: &Question) -> String {
    target_address(BACKUP, question.address.contains(':'), 1)
}

/// Leaves out the silence at the end, which depends on when a tracer gives up. A router that rejects
/// answers at two TTLs, and is one hop.
fn tidy(mut path: Vec<String>) -> Vec<String> {
    path.dedup_by(|hop, previous| hop == previous && hop != "*");
    while path.last().is_some_and(|hop| hop == "*") {
        path.pop();
    }
    path
}
