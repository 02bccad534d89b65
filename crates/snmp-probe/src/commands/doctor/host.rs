//! What `doctor` finds out about the probe's host. None of it is more than a warning.

use anyhow::Result;
use mib::objects::*;

use super::report::Report;
use crate::address::Address;
use crate::commands::lookup;
use crate::commands::ping::Ping;
use crate::snmp::{Agent, Walk, columns};
use crate::standing::{STALE, Standing};
use crate::{interrupt, units};

/// No hosts file has it, so it goes to the name servers, for the search list's domains first.
const UNKNOWN_NAME: &str = "snmp-probe-doctor";
const CHECK_NAME_SERVERS: &str =
    "On the probe, check the servers in /etc/resolv.conf, and the way to them.";

/// What the agent knows already, which needs no right to write.
pub(super) async fn read_checks(agent: &Agent, report: &mut Report) -> Result<()> {
    let wanted = columns![
        PROBE_HOST_CHECK_PASSES,
        PROBE_HOST_CHECK_FINDING,
        PROBE_HOST_CHECK_REMEDY
    ];
    let indexes = agent
        .indexes(Walk::new(PROBE_HOST_CHECK_PASSES.object.oid, &[]))
        .await?;
    for (index, record) in indexes.iter().zip(agent.get_all(&indexes, wanted).await?) {
        let name = match index.first().map_or(0, |kind| kind.cast_signed()) {
            probe_host_check_kind::DESCRIPTORS => "files",
            probe_host_check_kind::NEIGHBOURS_V4 | probe_host_check_kind::NEIGHBOURS_V6 => {
                "neighbours"
            }
            probe_host_check_kind::DISK => "disk",
            probe_host_check_kind::ROUTES => "routes",
            _ => "host",
        };
        let finding = record.text(PROBE_HOST_CHECK_FINDING).unwrap_or_default();
        if record.truth(PROBE_HOST_CHECK_PASSES) == Some(false) {
            report.warn(
                name,
                finding,
                &record.text(PROBE_HOST_CHECK_REMEDY).unwrap_or_default(),
            )?;
        } else {
            report.pass(name, finding)?;
        }
    }

    let wanted = columns![
        PROBE_SHORTAGE_IS_RECENT,
        PROBE_SHORTAGE_COUNT,
        PROBE_SHORTAGE_TEXT
    ];
    for record in agent.table(&[], wanted).await? {
        if record.truth(PROBE_SHORTAGE_IS_RECENT) == Some(true) {
            let times = units::counted(
                record.number(PROBE_SHORTAGE_COUNT).unwrap_or(0) as usize,
                "time",
            );
            let detail =
                format!("the probe has met a limit of its own {times}, last within the hour");
            report.warn(
                "shortage",
                detail,
                &record.text(PROBE_SHORTAGE_TEXT).unwrap_or_default(),
            )?;
        }
    }

    if let Some(counts) = Standing::open(agent).await?.summary
        && counts.stale > 0
    {
        let tests = units::counted(counts.stale, "test");
        report.warn("names", format!("{tests} {STALE}"), CHECK_NAME_SERVERS)?;
    }
    Ok(())
}

pub(super) async fn ping_gateways(agent: &Agent, report: &mut Report) -> Result<()> {
    let families = [PROBE_HOST_GATEWAY_V4, PROBE_HOST_GATEWAY_V6];
    let record = agent
        .get(&[0], &families.map(|column| column.object))
        .await?;
    for text in families
        .into_iter()
        .filter_map(|column| record.nonempty_text(column))
    {
        let Ok(gateway) = text.parse::<Address>() else {
            continue;
        };
        let result = Ping::is_answered(agent, &gateway).await;
        interrupt::check()?;
        match result {
            Ok(true) => report.pass("gateway", format!("{text} answers the probe's ping"))?,
            Ok(false) => report.warn(
                "gateway",
                format!("{text} does not answer the probe's ping"),
                "If it is down, so is every test beyond it. Some routers only ignore pings.",
            )?,
            // The [targets] of a probe need not allow its gateway.
            Err(error) => report.pass("gateway", format!("{text} was not pinged: {error:#}"))?,
        }
    }
    Ok(())
}

/// A host without any name server fails the lookup at once. That matters only to tests of names.
pub(super) async fn ask_name_servers(agent: &Agent, report: &mut Report) -> Result<()> {
    const SHORTEST_TIMEOUT_MS: u64 = 1000;
    let name = Address::Name(UNKNOWN_NAME.to_owned());
    let resolution = lookup::resolve(agent, &name).await;
    interrupt::check()?;
    // The view may hide the MIB of lookups, which has been told.
    let Ok(resolution) = resolution else {
        return Ok(());
    };
    let time_ms = resolution.time_ms.unwrap_or(0);
    if time_ms >= SHORTEST_TIMEOUT_MS {
        let seconds = time_ms / 1000;
        let detail = if resolution.has_failed() {
            format!("the name servers are silent: a lookup failed after {seconds} s")
        } else {
            format!("a name server is silent or slow: a lookup took {seconds} s")
        };
        report.warn("names", detail, CHECK_NAME_SERVERS)
    } else if !resolution.has_failed() {
        report.pass("names", "a lookup is answered")
    } else if has_unresolved_tests(agent).await? {
        report.warn(
            "names",
            "no name server answers, and tests of names cannot run",
            CHECK_NAME_SERVERS,
        )
    } else {
        report.pass(
            "names",
            "no name server answers, and no test is stopped by that",
        )
    }
}

async fn has_unresolved_tests(agent: &Agent) -> Result<bool> {
    let records = agent
        .table(&[], columns![PROBE_PROBLEM_STATE, PROBE_PROBLEM_TARGET])
        .await?;
    Ok(records.iter().any(|record| {
        let target = record.text(PROBE_PROBLEM_TARGET).map(|text| text.parse());
        record.integer(PROBE_PROBLEM_STATE) == Some(probe_test_state::CANNOT_RUN)
            && matches!(target, Some(Ok(Address::Name(_))))
    }))
}
