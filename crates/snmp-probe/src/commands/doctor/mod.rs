//! `doctor`: follows the chain from this manager to a packet, as far as it holds.

mod host;
mod report;

use anyhow::Result;
use async_snmp::ErrorStatus;
use mib::SERVED_SUBTREES;
use mib::objects::*;

use self::report::Report;
use super::ping::Ping;
use crate::address::Address;
use crate::output::Output;
use crate::snmp::{Access, Agent, Refusal, Silence, Walk, columns};
use crate::source::Source;
use crate::{Outcome, interrupt};

const CORRECT_FLAGS: &str = "Correct the flags or snmp.conf; see `snmp-probe --help`.";
const START_SNMPD: &str = "On the probe, see `systemctl status snmpd`. Debian's snmpd listens on loopback alone until \
                           `agentaddress` in /etc/snmp/snmpd.conf says otherwise. Firewalls must pass its UDP port.";
const MATCH_CREDENTIALS: &str = "Check the community, or the user, the protocols and the passphrases, against snmpd.conf. \
                                 `sudo snmp-probe setup` on the probe makes a user.";
const ATTACH_DAEMON: &str = "On the probe, see `systemctl status snmp-probe` and `journalctl -u snmp-probe`. \
                             snmpd.conf needs `master agentx`, and the daemon needs access to that socket.";
const GRANT_ACCESS: &str =
    "Run `sudo snmp-probe setup` on the probe, and use the user that it makes.";

/// The flags of `doctor`.
#[derive(clap::Args)]
pub(crate) struct Doctor {
    /// What the probe pings, for the last link
    #[arg(default_value = "127.0.0.1")]
    target: Address,
}

impl Doctor {
    /// Fails as a measurement if a link is broken.
    pub(crate) async fn run(self, access: &Access, output: Output) -> Result<Outcome> {
        let mut report = Report::new(output);
        if let Some(agent) = connect(access, &mut report).await? {
            super::cleaning_up(&agent, self.examine(&agent, &mut report)).await?;
        }
        Ok(Outcome::of(report.finish()?))
    }

    /// Each check rests on those before it, so the first that fails is the last.
    async fn examine(self, agent: &Agent, report: &mut Report) -> Result<()> {
        let writing = agent.try_writing(PING_CTL_ROW_STATUS).await;
        if !agent.shows(PING_MIB.oid).await? {
            // A GET cannot tell what is hidden from what is missing. A SET can, within a view for writing.
            return match writing.as_ref().err().and_then(Refusal::status_of) {
                Some(ErrorStatus::NotWritable | ErrorStatus::NoCreation) => {
                    report.fail("subagent", "nothing serves DISMAN-PING-MIB behind snmpd", ATTACH_DAEMON)
                }
                _ => report.fail(
                    "view",
                    "these credentials see no DISMAN-PING-MIB: their view hides it, or nothing serves it",
                    &format!("{GRANT_ACCESS} If you do already: {ATTACH_DAEMON}"),
                ),
            };
        }
        report.pass("subagent", "DISMAN-PING-MIB is served")?;

        check_view(agent, report).await?;
        check_daemon(agent, report).await?;
        check_paths(agent, report).await?;
        host::read_checks(agent, report).await?;
        match writing {
            Ok(()) => report.pass("write", "these credentials may start tests")?,
            Err(error) => {
                return report.fail(
                    "write",
                    error,
                    &format!("{GRANT_ACCESS} Reading results needs no more."),
                );
            }
        }

        host::ping_gateways(agent, report).await?;
        host::ask_name_servers(agent, report).await?;

        let target = self.target;
        let result = Ping::is_answered(agent, &target).await;
        interrupt::check()?;
        match result {
            Ok(true) => report.pass("packet", format!("{target} answers the probe's ping")),
            Ok(false) => report.fail(
                "packet",
                format!("{target} does not answer the probe's ping"),
                "Check the probe's routes and firewall, and the target. `snmp-probe trace` shows where the path ends.",
            ),
            Err(error) => report.fail(
                "packet",
                error,
                "The daemon needs CAP_NET_RAW, and a target that it can resolve and that [targets] allows: \
                 `snmp-probe doctor TARGET` tries another. `journalctl -u snmp-probe` has more.",
            ),
        }
    }
}

/// The first two links: the settings, and an snmpd that accepts them.
async fn connect(access: &Access, report: &mut Report) -> Result<Option<Agent>> {
    let contact = match access.contact().await {
        Ok(contact) => contact,
        Err(error) => {
            report.fail("settings", error, CORRECT_FLAGS)?;
            return Ok(None);
        }
    };
    report.pass("settings", format!("the agent is {}", contact.describe()))?;

    match Agent::connect(&contact).await {
        Ok(agent) => {
            report.pass("snmpd", "it answers, and accepts the credentials")?;
            return Ok(Some(agent));
        }
        Err(error) if !error.is::<Silence>() => {
            report.fail("credentials", error, MATCH_CREDENTIALS)?
        }
        Err(_) if access.is_listening().await? => {
            let detail = "snmpd is there, but ignores these credentials";
            report.fail("credentials", detail, MATCH_CREDENTIALS)?;
        }
        Err(error) => report.fail("snmpd", error, START_SNMPD)?,
    }
    Ok(None)
}

async fn check_view(agent: &Agent, report: &mut Report) -> Result<()> {
    let mut hidden = Vec::new();
    for subtree in SERVED_SUBTREES {
        // In an agent without RMON2, this subtree has no object until it has a row.
        let may_be_empty = subtree.oid == RMON.oid;
        if !may_be_empty && !agent.shows(subtree.oid).await? {
            hidden.push(subtree.name);
        }
    }
    match hidden[..] {
        [] => report.pass("view", "the probe's other MIBs can be read too"),
        _ => report.warn(
            "view",
            format!("cannot see {}", hidden.join(", ")),
            GRANT_ACCESS,
        ),
    }
}

async fn check_daemon(agent: &Agent, report: &mut Report) -> Result<()> {
    for index in agent
        .indexes(Walk::new(PROBE_SOURCE_STATE.object.oid, &[]))
        .await?
    {
        let &[if_index] = &index[..] else { continue };
        match Source::read(agent, if_index).await?.working() {
            Ok(Source { name, problem: None, .. }) => report.pass("capture", name)?,
            Ok(Source { name, problem: Some(problem), .. }) => {
                report.warn("capture", format!("{name}: {problem}"), "Its counts are incomplete; check the source.")?;
            }
            Err(error) => report.fail(
                "capture",
                error,
                "Bring the interface up, or correct its name in the configuration. The daemon needs CAP_NET_RAW.",
            )?,
        }
    }

    let troubles = [
        (
            PROBE_HEALTH_STORE_FAILURES,
            "failed writes of rows to disk",
            "Check the space and owner of the state directory.",
        ),
        (
            PROBE_HEALTH_RECEIVE_DROPS,
            "replies dropped on the probe",
            "Some probes went unmeasured. Raise net.core.rmem_max, or lighten the load.",
        ),
        (
            PROBE_HEALTH_ROWS_REFUSED,
            "rows refused",
            "Remove tests, or raise rows_per_table under [limits].",
        ),
    ];
    for (counter, what, remedy) in troubles {
        if let Some(count @ 1..) = agent.get(&[0], columns![counter]).await?.number(counter) {
            report.warn(
                "health",
                format!("{count} {what} since the daemon started"),
                remedy,
            )?;
        }
    }
    Ok(())
}

/// Paths take some minutes to learn, so it is no fault that some are missing.
async fn check_paths(agent: &Agent, report: &mut Report) -> Result<()> {
    let counts = columns![PROBE_PATHS_WANTED, PROBE_PATHS_LEARNT];
    let record = agent.get(&[0], counts).await?;
    if let Some(wanted @ 1..) = record.number(PROBE_PATHS_WANTED)
        && let Some(learnt) = record.number(PROBE_PATHS_LEARNT)
    {
        let detail = format!("{learnt} of {wanted} are learnt, for placing incidents");
        report.pass("paths", detail)?;
    }
    Ok(())
}
