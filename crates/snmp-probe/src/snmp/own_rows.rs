//! The rows that a command makes, and their removal.

use std::cell::RefCell;
use std::ops::Range;

use anyhow::{Context, Result, bail};
use mib::objects::{entry_status, row_status};
use mib::standing::TestKind;
use mib::{Column, Oid, Syntax};
use tokio::sync::OnceCell;

use super::lease::Lease;
use super::{Agent, Assignment, Refusal, put};
use crate::interrupt;

/// The owner of our tests, and how the owner of our other rows begins.
pub(crate) const OWNER: &str = "snmp-probe";
/// So many filters, which are the largest rows, fit a datagram that needs no fragments.
const ROWS_PER_SET: usize = 4;
const STATUSES_PER_SET: usize = 20;

/// What there is to remove when the command ends.
#[derive(Default)]
pub(super) struct OwnRows {
    lease: OnceCell<Option<Lease>>,
    /// A row is noted before its SET is sent, since that may go through without an answer.
    rows: RefCell<Vec<OwnRow>>,
}

#[derive(Clone)]
struct OwnRow {
    index: Oid,
    status: Column<i32>,
    /// A numbered row may be another manager's. It is ours only if it has this owner.
    owner: Option<(Column<Vec<u8>>, String)>,
}

/// Whether a numbered row with this owner will go when some run of this program ends.
pub(crate) fn is_temporary_owner(owner: &str) -> bool {
    owner
        .strip_prefix(OWNER)
        .is_some_and(|rest| rest.starts_with(' '))
}

fn is_entry_status(status: Column<i32>) -> bool {
    status.object.syntax == Syntax::EntryStatus
}

fn unique_name() -> String {
    format!("{:012x}", fastrand::u64(..1 << 48))
}

fn unique_index() -> Oid {
    TestKind::Ping.index(0, OWNER.as_bytes(), unique_name().as_bytes())
}

impl Agent {
    /// Tries a write that changes nothing: it destroys a row that does not exist.
    pub(crate) async fn try_writing(&self, status: Column<i32>) -> Result<()> {
        self.set(&unique_index(), &[put(status, row_status::DESTROY)])
            .await
    }

    /// Takes the lease now, so that the first row takes no longer to make than later ones.
    pub(crate) async fn prepare_for_rows(&self) -> Result<()> {
        self.lease().await.map(drop)
    }

    async fn lease(&self) -> Result<Option<&Lease>> {
        let lease = self.own_rows.lease.get_or_try_init(|| Lease::take(self));
        Ok(lease.await?.as_ref())
    }

    /// Starts a test in a table that is indexed by owner and name, and gives its index.
    pub(crate) async fn create_test(
        &self,
        status: Column<i32>,
        mut settings: Vec<Assignment>,
    ) -> Result<Oid> {
        let row = OwnRow {
            index: unique_index(),
            status,
            owner: None,
        };
        settings.push(put(status, row_status::CREATE_AND_GO));
        self.create(&[(row.clone(), settings)]).await?;
        Ok(row.index)
    }

    /// Makes an active row in a numbered table, under a free index.
    pub(crate) async fn create_entry(
        &self,
        status: Column<i32>,
        owner: Column<Vec<u8>>,
        settings: &[Assignment],
    ) -> Result<u32> {
        let indexes = self
            .create_entries(status, owner, &[settings.to_vec()])
            .await?;
        if is_entry_status(status) {
            self.validate(status, indexes.clone()).await?;
        }
        Ok(indexes.start)
    }

    /// Makes each of `rows`, and gives their indexes. Rows with an EntryStatus are not yet valid.
    pub(crate) async fn create_entries(
        &self,
        status: Column<i32>,
        owner: Column<Vec<u8>>,
        rows: &[Vec<Assignment>],
    ) -> Result<Range<u32>> {
        let creation = if is_entry_status(status) {
            entry_status::CREATE_REQUEST
        } else {
            row_status::CREATE_AND_GO
        };
        let name = format!("{OWNER} {}", unique_name());
        let first = self.free_indexes(status, rows.len()).await?;
        let mut requests = Vec::new();
        for (settings, index) in rows.iter().zip(first..) {
            let row = OwnRow {
                index: vec![index],
                status,
                owner: Some((owner, name.clone())),
            };
            let mut request = vec![put(status, creation), put(owner, name.clone().into_bytes())];
            request.extend_from_slice(settings);
            requests.push((row, request));
        }

        for batch in requests.chunks(ROWS_PER_SET) {
            interrupt::check()?;
            self.create(batch).await?;
        }
        Ok(first..first + rows.len() as u32)
    }

    /// Makes rows with an EntryStatus valid.
    pub(crate) async fn validate(&self, status: Column<i32>, indexes: Range<u32>) -> Result<()> {
        let indexes = Vec::from_iter(indexes.map(|index| vec![index]));
        self.set_status(status, entry_status::VALID, &indexes).await
    }

    async fn set_status(&self, status: Column<i32>, value: i32, indexes: &[Oid]) -> Result<()> {
        let assignment = [put(status, value)];
        for batch in indexes.chunks(STATUSES_PER_SET) {
            let rows = Vec::from_iter(batch.iter().map(|index| (&index[..], &assignment[..])));
            self.set_rows(&rows).await?;
        }
        Ok(())
    }

    /// The first of `count` free indexes in a row.
    async fn free_indexes(&self, status: Column<i32>, count: usize) -> Result<u32> {
        for _ in 0..20 {
            // Low indexes are left to the rows that are numbered by ifIndex.
            let first = fastrand::u32(10_000..60_000);
            let indexes = Vec::from_iter((first..).take(count).map(|index| vec![index]));
            let rows = self.get_all(&indexes, &[status.object]).await?;
            if rows.iter().all(|row| row.integer(status).is_none()) {
                return Ok(first);
            }
        }
        bail!("found no free index for {}", status.object.name)
    }

    /// One SET, which also gives the rows to the lease.
    async fn create(&self, rows: &[(OwnRow, Vec<Assignment>)]) -> Result<()> {
        let renewal = [Lease::renewal()];
        let mut request = Vec::new();
        for (row, assignments) in rows {
            request.push((&row.index[..], &assignments[..]));
        }
        if let Some(lease) = self.lease().await? {
            request.push((&lease.index, &renewal));
        }
        let noted = rows.iter().map(|(row, _)| row.clone());
        self.own_rows.rows.borrow_mut().extend(noted);

        let Err(error) = self.set_rows(&request).await else {
            return Ok(());
        };
        // A request that was sent again finds the rows that its first copy made.
        if Refusal::is_inconsistent(&error) && self.owns(&rows[0].0).await? {
            return Ok(());
        }
        if error.is::<Refusal>() {
            for (row, _) in rows {
                self.forget(row.status, &row.index);
            }
        }
        Err(error)
    }

    fn forget(&self, status: Column<i32>, index: &[u32]) {
        let mut rows = self.own_rows.rows.borrow_mut();
        rows.retain(|row| row.status.object != status.object || row.index != index);
    }

    async fn owns(&self, row: &OwnRow) -> Result<bool> {
        let Some((owner, name)) = &row.owner else {
            let record = self.get(&row.index, &[row.status.object]).await?;
            return Ok(record.integer(row.status).is_some());
        };
        let record = self.get(&row.index, &[owner.object]).await?;
        Ok(record.octets(*owner) == Some(name.as_bytes()))
    }

    /// Removes tests that the command has finished with.
    pub(crate) async fn remove_tests(&self, status: Column<i32>, indexes: &[Oid]) -> Result<()> {
        self.set_status(status, row_status::DESTROY, indexes)
            .await?;
        for index in indexes {
            self.forget(status, index);
        }
        Ok(())
    }

    /// Ends the lease, or else removes each row, the newest first. It reports the first failure.
    pub(crate) async fn remove_own_rows(&self) -> Result<()> {
        if let Some(Some(lease)) = self.own_rows.lease.get() {
            // If the agent does not hear this, the lease runs out.
            let _ = lease.end(self).await;
            return Ok(());
        }

        let mut result = Ok(());
        for row in self.own_rows.rows.take().iter().rev() {
            let removal = self.remove(row).await;
            let is_agent_gone = removal.as_ref().is_err_and(|error| !error.is::<Refusal>());
            let index = async_snmp::Oid::from_slice(&row.index);
            let name = row.status.object.name;
            result =
                result.and(removal.context(format!("could not remove the row {name}.{index}")));
            if is_agent_gone {
                break;
            }
        }
        result
    }

    async fn remove(&self, row: &OwnRow) -> Result<()> {
        if row.owner.is_some() && !self.owns(row).await? {
            return Ok(());
        }
        let removal = if is_entry_status(row.status) {
            entry_status::INVALID
        } else {
            row_status::DESTROY
        };
        self.set(&row.index, &[put(row.status, removal)]).await
    }
}
