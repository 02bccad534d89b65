//! Walks that can be paused, and that share their requests.

use anyhow::{Result, ensure};
use mib::{Oid, Value};

use super::Agent;
use super::session::MAX_WALKED;
use crate::interrupt;

/// More than the largest table that the daemon's defaults allow. It ends the walk of an agent that never does.
const MAX_ROWS: usize = 500_000;
/// What lies past the end is fetched too, so a walk of unknown length begins with a short step.
const FIRST_STEP: usize = 8;

/// A place in a column.
pub(crate) struct Walk {
    column_length: usize,
    subtree: Oid,
    cursor: Oid,
    count: usize,
    is_done: bool,
    /// The indexes and values that were read, for the caller to take.
    pub found: Vec<(Oid, Value)>,
}

impl Walk {
    /// Over the instances of `column` whose index begins with `prefix`.
    pub(crate) fn new(column: &[u32], prefix: &[u32]) -> Self {
        let subtree = [column, prefix].concat();
        Self {
            column_length: column.len(),
            cursor: subtree.clone(),
            subtree,
            count: 0,
            is_done: false,
            found: Vec::new(),
        }
    }

    /// Whether it has passed the last row.
    pub(crate) fn is_done(&self) -> bool {
        self.is_done
    }

    fn add(&mut self, name: Oid, value: Value) -> Result<()> {
        ensure!(
            name > self.cursor,
            "the agent's OIDs do not increase after {}",
            async_snmp::Oid::from_slice(&self.cursor)
        );
        ensure!(
            self.count < MAX_ROWS,
            "the agent has more than {MAX_ROWS} rows under {}",
            async_snmp::Oid::from_slice(&self.subtree)
        );
        self.found
            .push((name[self.column_length..].to_vec(), value));
        self.cursor = name;
        self.count += 1;
        Ok(())
    }
}

impl Agent {
    /// Takes each of `walks` up to `depth` rows further, as far as one request can.
    pub(crate) async fn advance(&self, walks: &mut [Walk], depth: usize) -> Result<()> {
        let mut open = Vec::from_iter(walks.iter_mut().filter(|walk| !walk.is_done));
        if open.is_empty() {
            return Ok(());
        }
        let cursors = Vec::from_iter(open.iter().map(|walk| walk.cursor.clone()));
        let answer = self.session.next(&cursors, depth).await?;
        for (walk, steps) in open.iter_mut().zip(answer) {
            for step in steps {
                match step {
                    Some((name, value)) if name.starts_with(&walk.subtree) => {
                        walk.add(name, value)?;
                    }
                    _ => {
                        walk.is_done = true;
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives `visit` each index and value of `walk`, until it returns false.
    pub(crate) async fn walk(
        &self,
        mut walk: Walk,
        mut visit: impl FnMut(Oid, Value) -> bool,
    ) -> Result<()> {
        while !walk.is_done {
            // A short walk is finished, so that an interrupted ping can still sum up.
            if walk.count > MAX_WALKED {
                interrupt::check()?;
            }
            let depth = FIRST_STEP.max(walk.count * 4);
            self.advance(std::slice::from_mut(&mut walk), depth).await?;
            for (index, value) in walk.found.drain(..) {
                if !visit(index, value) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The indexes that are left of `walk`.
    pub(crate) async fn indexes(&self, walk: Walk) -> Result<Vec<Oid>> {
        let mut indexes = Vec::new();
        self.walk(walk, |index, _| {
            indexes.push(index);
            true
        })
        .await?;
        Ok(indexes)
    }

    /// The indexes of all `walks`, in no order. Many short ones share their requests.
    pub(crate) async fn indexes_of_all(&self, mut walks: Vec<Walk>) -> Result<Vec<Oid>> {
        let mut indexes = Vec::new();
        for walks in walks.chunks_mut(MAX_WALKED / 2) {
            while !walks.iter().all(Walk::is_done) {
                interrupt::check()?;
                self.advance(walks, MAX_WALKED).await?;
                for walk in walks.iter_mut() {
                    indexes.extend(walk.found.drain(..).map(|(index, _)| index));
                }
            }
        }
        Ok(indexes)
    }

    /// Whether we can see anything below `subtree`.
    pub(crate) async fn shows(&self, subtree: &[u32]) -> Result<bool> {
        let mut walks = [Walk::new(subtree, &[])];
        self.advance(&mut walks, 1).await?;
        Ok(!walks[0].found.is_empty())
    }
}
