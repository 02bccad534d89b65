//! The rows that a command makes. One whose SET may have gone through is noted too.

use anyhow::{Context, Result, anyhow};
use async_snmp::ErrorStatus;
use mib::Column;
use mib::objects::{entry_status, row_status};

use super::errors::Refusal;
use super::{Agent, Assignment, put};

/// The owner of our tests, and how the owner of our RMON rows begins.
pub(crate) const OWNER: &str = "snmp-probe";

/// A row to remove when the command ends.
pub(super) struct OwnRow {
    index: Vec<u32>,
    status: Column<i32>,
    /// An RMON index may be another manager's. The row is ours only if it has this owner.
    owner: Option<(Column<Vec<u8>>, String)>,
}

fn unique_name() -> String {
    format!("{:012x}", fastrand::u64(..1 << 48))
}

fn unique_index() -> Vec<u32> {
    let string = |text: &str| {
        Vec::from_iter(
            [text.len() as u32]
                .into_iter()
                .chain(text.bytes().map(u32::from)),
        )
    };
    [string(OWNER), string(&unique_name())].concat()
}

impl Agent {
    /// Tries a write that changes nothing: it destroys a row that does not exist.
    pub(crate) async fn try_writing(&self, status: Column<i32>) -> Result<()> {
        self.set(&unique_index(), &[put(status, row_status::DESTROY)])
            .await
    }

    /// Starts a test in a table with a RowStatus, and gives its index.
    pub(crate) async fn create_test(
        &self,
        status: Column<i32>,
        mut settings: Vec<Assignment>,
    ) -> Result<Vec<u32>> {
        let index = unique_index();
        settings.push(put(status, row_status::CREATE_AND_GO));
        self.create(
            OwnRow {
                index: index.clone(),
                status,
                owner: None,
            },
            &settings,
        )
        .await?;
        Ok(index)
    }

    /// Makes a valid row in an RMON table, under a free index.
    pub(crate) async fn create_entry(
        &self,
        status: Column<i32>,
        owner: Column<Vec<u8>>,
        settings: &[Assignment],
    ) -> Result<u32> {
        let name = format!("{OWNER} {}", unique_name());
        for _ in 0..20 {
            // Low indexes are left to the rows that are numbered by ifIndex.
            let index = fastrand::u32(10_000..60_000);
            if self
                .get(&[index], &[status.object])
                .await?
                .integer(status)
                .is_none()
            {
                let request = [
                    put(status, entry_status::CREATE_REQUEST),
                    put(owner, name.clone().into_bytes()),
                ];
                self.create(
                    OwnRow {
                        index: vec![index],
                        status,
                        owner: Some((owner, name)),
                    },
                    &request,
                )
                .await?;
                self.set(&[index], settings).await?;
                self.set(&[index], &[put(status, entry_status::VALID)])
                    .await?;
                return Ok(index);
            }
        }
        Err(anyhow!("found no free index for {}", status.object.name))
    }

    async fn create(&self, row: OwnRow, assignments: &[Assignment]) -> Result<()> {
        let result = self.set(&row.index, assignments).await;
        let refusal = result
            .as_ref()
            .err()
            .and_then(|error| error.downcast_ref::<Refusal>())
            .map(|refusal| refusal.status);
        let is_ours = match refusal {
            // A request that was sent again finds the row that its first copy made.
            Some(ErrorStatus::InconsistentValue) => self.owns(&row).await.ok(),
            Some(_) => Some(false),
            None => None,
        };
        if is_ours != Some(false) {
            self.own_rows.borrow_mut().push(row);
        }
        if is_ours == Some(true) {
            Ok(())
        } else {
            result
        }
    }

    async fn owns(&self, row: &OwnRow) -> Result<bool> {
        Ok(match &row.owner {
            Some((owner, name)) => {
                self.get(&row.index, &[owner.object]).await?.octets(*owner) == Some(name.as_bytes())
            }
            None => self
                .get(&row.index, &[row.status.object])
                .await?
                .integer(row.status)
                .is_some(),
        })
    }

    /// Removes the newest first. It goes on after a failure, and reports the first.
    pub(crate) async fn remove_own_rows(&self) -> Result<()> {
        let mut result = Ok(());
        for row in self.own_rows.take().iter().rev() {
            let name = || {
                format!(
                    "{}.{}",
                    row.status.object.name,
                    async_snmp::Oid::from_slice(&row.index)
                )
            };
            result = result.and(
                self.remove(row)
                    .await
                    .with_context(|| format!("could not remove the row {}", name())),
            );
        }
        result
    }

    async fn remove(&self, row: &OwnRow) -> Result<()> {
        match row.owner {
            None => {
                self.set(&row.index, &[put(row.status, row_status::DESTROY)])
                    .await
            }
            Some(_) if self.owns(row).await? => {
                self.set(&row.index, &[put(row.status, entry_status::INVALID)])
                    .await
            }
            Some(_) => Ok(()),
        }
    }
}
