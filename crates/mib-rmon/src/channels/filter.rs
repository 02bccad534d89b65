//! One filterEntry, as a test on frames.

use mib::objects::*;
use mib::{Proposal, Readiness, Refusal, Row, Status};
use rmon::{needs, refuse_below};

const MAX_DATA_LEN: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Filter {
    offset: usize,
    data: Pattern,
    status: Pattern,
}

#[derive(Clone, Debug, PartialEq)]
struct Pattern {
    octets: Vec<PatternOctet>,
    wants_difference: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct PatternOctet {
    value: u8,
    /// The bits that must be as in `value`.
    equal: u8,
    /// Of these bits, in all octets together, one must differ.
    different: u8,
}

impl Pattern {
    /// RFC 2819, filterPktData: a short mask is filled up with ones, and a short NotMask with zeros.
    fn new(data: &[u8], mask: &[u8], not_mask: &[u8]) -> Self {
        let mut octets = Vec::new();
        for (at, value) in data.iter().enumerate() {
            let relevant = mask.get(at).unwrap_or(&0xff);
            let inverted = not_mask.get(at).unwrap_or(&0);
            octets.push(PatternOctet {
                value: *value,
                equal: relevant & !inverted,
                different: relevant & inverted,
            });
        }
        Self {
            wants_difference: octets.iter().any(|octet| octet.different != 0),
            octets,
        }
    }

    fn matches(&self, input: &[u8]) -> bool {
        if input.len() < self.octets.len() {
            return false;
        }
        let mut has_difference = false;
        for (octet, found) in self.octets.iter().zip(input) {
            let differing = octet.value ^ found;
            if differing & octet.equal != 0 {
                return false;
            }
            has_difference |= differing & octet.different != 0;
        }
        has_difference || !self.wants_difference
    }
}

impl Filter {
    pub(super) fn new(row: &Row) -> Self {
        Self {
            offset: row.get(FILTER_PKT_DATA_OFFSET) as usize,
            data: Pattern::new(
                &row.get(FILTER_PKT_DATA),
                &row.get(FILTER_PKT_DATA_MASK),
                &row.get(FILTER_PKT_DATA_NOT_MASK),
            ),
            status: Pattern::new(
                &row.get(FILTER_PKT_STATUS).to_be_bytes(),
                &row.get(FILTER_PKT_STATUS_MASK).to_be_bytes(),
                &row.get(FILTER_PKT_STATUS_NOT_MASK).to_be_bytes(),
            ),
        }
    }

    /// How much of a frame it looks at.
    pub(super) fn depth(&self) -> usize {
        self.offset + self.data.octets.len()
    }

    pub(super) fn matches(&self, frame: &[u8], status: i32) -> bool {
        self.data
            .matches(frame.get(self.offset..).unwrap_or_default())
            && self.status.matches(&status.to_be_bytes())
    }
}

pub(super) fn review(proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
    for column in [
        FILTER_PKT_STATUS,
        FILTER_PKT_STATUS_MASK,
        FILTER_PKT_STATUS_NOT_MASK,
    ] {
        proposal.row.start_at(column, 0);
    }
    let strings = [
        FILTER_PKT_DATA,
        FILTER_PKT_DATA_MASK,
        FILTER_PKT_DATA_NOT_MASK,
    ];
    for column in strings {
        if proposal.row.get(column).len() > MAX_DATA_LEN {
            let reason = format!("a filter has {MAX_DATA_LEN} octets at most");
            return Err(Refusal::new(Status::WRONG_LENGTH, reason).blame(column.object));
        }
    }
    refuse_below(0, &[FILTER_PKT_DATA_OFFSET], proposal)?;
    proposal.freeze_while_active(&[FILTER_CHANNEL_INDEX.object, FILTER_OWNER.object])?;
    Ok(needs(FILTER_CHANNEL_INDEX, proposal))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// The three rules of filterPktData, bit by bit.
    fn matches_by_the_rfc(input: &[u8], data: &[u8], mask: &[u8], not_mask: &[u8]) -> bool {
        let bit = |octets: &[u8], at: usize| Some(octets.get(at / 8)? >> (at % 8) & 1 == 1);
        let relevant = (0..8 * data.len()).filter(|at| bit(mask, *at).unwrap_or(true));
        let (inverted, plain): (Vec<usize>, Vec<usize>) =
            relevant.partition(|at| bit(not_mask, *at).unwrap_or(false));
        let is_equal = |at: &usize| bit(input, *at) == bit(data, *at);
        input.len() >= data.len()
            && plain.iter().all(is_equal)
            && (inverted.is_empty() || !inverted.iter().all(is_equal))
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(2819),
            failure_persistence: None,
            ..ProptestConfig::with_cases(5000)
        })]

        #[test]
        fn a_pattern_follows_the_rfc(
            [input, data, mask, not_mask] in proptest::array::uniform4(vec(0..4_u8, 0..3))
        ) {
            let matches = Pattern::new(&data, &mask, &not_mask).matches(&input);
            prop_assert_eq!(matches, matches_by_the_rfc(&input, &data, &mask, &not_mask));
        }
    }
}
