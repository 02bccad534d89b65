//! `lookup`: DISMAN-NSLOOKUP-MIB, printed as host(1) would.

use std::time::Duration;

use anyhow::{Context, Result};
use mib::objects::*;

use crate::address::Address;
use crate::output::Output;
use crate::probe::{Polls, oper_status};
use crate::snmp::{Agent, columns};
use crate::{Outcome, interrupt};

// The codes of lookupCtlRc are the agent's own. These are those of glibc and musl.
const EAI_NONAME: i32 = -2;
const EAI_AGAIN: i32 = -3;

/// The flags of `lookup`.
#[derive(clap::Args)]
pub(crate) struct Lookup {
    /// A name, for its addresses, or an address, for its name
    target: Address,
}

/// How a lookup ended.
pub(super) struct Resolution {
    pub answers: Vec<Address>,
    code: i32,
    pub time_ms: Option<u64>,
}

impl Resolution {
    /// Whether no server gave a proper answer, which "no such name" is.
    pub(super) fn has_failed(&self) -> bool {
        self.code == EAI_AGAIN
    }
}

impl Lookup {
    /// Fails as a measurement if there is no answer.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let target = self.target;
        let Resolution {
            answers,
            code,
            time_ms,
        } = resolve(agent, &target).await?;
        for answer in &answers {
            output.line(match answer {
                Address::Name(name) => format!("{target} has name {name}"),
                _ if answer.is_ipv6() => format!("{target} has IPv6 address {answer}"),
                _ => format!("{target} has address {answer}"),
            })?;
        }
        if answers.is_empty() {
            let meaning = match code {
                EAI_NONAME => ", no such name",
                EAI_AGAIN => ", no answer from the name server",
                _ => "",
            };
            output.line(format!("{target} not found (code {code}{meaning})"))?;
        }
        output.json(&serde_json::json!({
            "target": target,
            "answers": answers,
            "code": code,
            "time_ms": time_ms,
        }))?;
        Ok(Outcome::of(!answers.is_empty()))
    }
}

/// Has the probe look up a name's addresses, or an address's name.
pub(super) async fn resolve(agent: &Agent, target: &Address) -> Result<Resolution> {
    let settings = target
        .assign(
            agent,
            LOOKUP_CTL_TARGET_ADDRESS_TYPE,
            LOOKUP_CTL_TARGET_ADDRESS,
        )
        .await?;
    let row = agent
        .create_test(LOOKUP_CTL_ROW_STATUS, settings.into())
        .await?;

    let polls = Polls::new(Duration::ZERO);
    while oper_status(agent, &row, LOOKUP_CTL_OPER_STATUS, LOOKUP_CTL_ROW_STATUS).await?
        != Some(lookup_ctl_oper_status::COMPLETED)
    {
        polls.pause().await?;
        interrupt::check()?;
    }

    let wanted = columns![LOOKUP_RESULTS_ADDRESS_TYPE, LOOKUP_RESULTS_ADDRESS];
    let (results, ending) = tokio::try_join!(
        agent.table(&row, wanted),
        agent.get(&row, columns![LOOKUP_CTL_RC, LOOKUP_CTL_TIME])
    )?;
    let answers = results.iter().filter_map(|record| {
        Address::read(record, LOOKUP_RESULTS_ADDRESS_TYPE, LOOKUP_RESULTS_ADDRESS)
    });
    Ok(Resolution {
        answers: answers.collect(),
        code: ending
            .integer(LOOKUP_CTL_RC)
            .context("the agent shows no result code for the lookup")?,
        time_ms: ending.number(LOOKUP_CTL_TIME),
    })
}
