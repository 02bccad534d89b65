//! Reads octet strings that are too long to guess the size of, and that may come in pages.

use anyhow::Result;
use mib::{Column, Oid, Value};

use super::session::Wanted;
use super::{Agent, Oversize};
use crate::interrupt;

/// A varbind takes this much beside its value, with an index of a few numbers.
const FRAMING_OCTETS: usize = 64;

impl Agent {
    /// The longest string that one answer should bring.
    pub(crate) fn block_room(&self) -> usize {
        self.session.answer_octets() - FRAMING_OCTETS
    }

    /// The value of `column` at each of `indexes`. As many are asked at once as fit, if each has
    /// `likely_octets`.
    pub(crate) async fn get_blocks(
        &self,
        column: Column<Vec<u8>>,
        indexes: &[Oid],
        likely_octets: usize,
    ) -> Result<Vec<Option<Vec<u8>>>> {
        let octets = likely_octets + FRAMING_OCTETS;
        let mut blocks = Vec::new();
        while blocks.len() < indexes.len() {
            interrupt::check()?;
            let count = (self.session.answer_octets() / octets).max(1);
            let batch = indexes[blocks.len()..].iter().take(count);
            let cells = Vec::from_iter(batch.map(|it| Wanted::of_size(column.object, it, octets)));
            for value in self.session.get(&cells).await? {
                blocks.push(match value {
                    Some(Value::Octets(block)) => Some(block),
                    _ => None,
                });
            }
        }
        Ok(blocks)
    }

    /// Reads one string whose index, which `index_for` gives, says how long it may be. Where a long
    /// answer does not get through, it asks for a short one.
    pub(crate) async fn get_page(
        &self,
        column: Column<Vec<u8>>,
        index_for: impl Fn(usize) -> Oid,
    ) -> Result<Option<Vec<u8>>> {
        loop {
            let room = self.block_room();
            match self.get_blocks(column, &[index_for(room)], room).await {
                Err(error) if error.is::<Oversize>() && !self.loses_large_answers() => {
                    self.session.keep_answers_small();
                }
                blocks => return Ok(blocks?.pop().flatten()),
            }
        }
    }
}
