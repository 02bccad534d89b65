//! The lease under which a command makes its rows, so that they end even if it is killed.

use std::time::Duration;

use anyhow::Result;
use mib::FromValue;
use mib::objects::{PROBE_LEASE_SECONDS, PROBE_LEASE_STATUS, row_status};
use tokio::task::JoinHandle;

use super::{Agent, Assignment, Refusal, put};

const LEASE_SECONDS: u32 = 30;
/// Several renewals in a row may be lost.
const RENEWAL_PERIOD: Duration = Duration::from_secs(5);

/// A row of probeLeaseTable, which a task renews.
pub(super) struct Lease {
    pub index: [u32; 1],
    renewal: JoinHandle<()>,
}

impl Lease {
    /// Gives `None` if the agent has no leases, or none for these credentials.
    pub(super) async fn take(agent: &Agent) -> Result<Option<Self>> {
        let index = [fastrand::u32(1..)];
        let request = [
            Self::renewal(),
            put(PROBE_LEASE_STATUS, row_status::CREATE_AND_GO),
        ];
        match agent.set(&index, &request).await {
            Err(error) if Refusal::is_out_of_reach(&error) => return Ok(None),
            // A request that was sent again finds the lease that its first copy made.
            Err(error) if !Refusal::is_inconsistent(&error) => return Err(error),
            _ => {}
        }

        let name = [PROBE_LEASE_SECONDS.object.oid, &index].concat();
        let renewing = agent
            .session
            .keep_setting(&name, LEASE_SECONDS.to_value(), RENEWAL_PERIOD);
        Ok(Some(Self {
            index,
            renewal: tokio::spawn(renewing),
        }))
    }

    /// A SET that holds this renews the lease, and gives it the rows that it creates.
    pub(super) fn renewal() -> Assignment {
        put(PROBE_LEASE_SECONDS, LEASE_SECONDS)
    }

    /// Destroys the lease, and its rows with it.
    pub(super) async fn end(&self, agent: &Agent) -> Result<()> {
        self.renewal.abort();
        let request = [put(PROBE_LEASE_STATUS, row_status::DESTROY)];
        agent.set(&self.index, &request).await
    }
}
