//! One filterEntry, as a test on frames.

use mib::objects::*;
use mib::{Proposal, Readiness, Refusal, Row, Status};

use crate::{needs, refuse_below};

const MAX_DATA_LEN: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Filter {
    offset: usize,
    data: Pattern,
    status: Pattern,
}

/// For each octet: its value, the bits that must be equal, and those of which one must differ.
#[derive(Clone, Debug, PartialEq)]
struct Pattern {
    octets: Vec<[u8; 3]>,
    wants_difference: bool,
}

impl Pattern {
    fn new(data: &[u8], mask: &[u8], not_mask: &[u8]) -> Self {
        let octet = |(at, value): (usize, &u8)| {
            let (relevant, inverted) = (
                mask.get(at).unwrap_or(&0xff),
                not_mask.get(at).unwrap_or(&0),
            );
            [*value, relevant & !inverted, relevant & inverted]
        };
        let octets: Vec<[u8; 3]> = data.iter().enumerate().map(octet).collect();
        Self {
            wants_difference: octets.iter().any(|[.., different]| *different != 0),
            octets,
        }
    }

    fn matches(&self, input: &[u8]) -> bool {
        let pairs = || self.octets.iter().zip(input);
        input.len() >= self.octets.len()
            && pairs().all(|([value, equal, _], octet)| (value ^ octet) & equal == 0)
            && (!self.wants_difference
                || pairs().any(|([value, _, different], octet)| (value ^ octet) & different != 0))
    }
}

impl Filter {
    pub(crate) fn new(row: &Row) -> Self {
        let [data, mask, not_mask] = [
            FILTER_PKT_DATA,
            FILTER_PKT_DATA_MASK,
            FILTER_PKT_DATA_NOT_MASK,
        ]
        .map(|it| row.get(it));
        let status = [
            FILTER_PKT_STATUS,
            FILTER_PKT_STATUS_MASK,
            FILTER_PKT_STATUS_NOT_MASK,
        ]
        .map(|it| row.get(it).to_be_bytes());
        let (data, status) = (
            Pattern::new(&data, &mask, &not_mask),
            Pattern::new(&status[0], &status[1], &status[2]),
        );
        Self {
            offset: row.get(FILTER_PKT_DATA_OFFSET) as usize,
            data,
            status,
        }
    }

    /// How much of a frame it looks at.
    pub(crate) fn depth(&self) -> usize {
        self.offset + self.data.octets.len()
    }

    pub(crate) fn matches(&self, frame: &[u8], status: i32) -> bool {
        self.data
            .matches(frame.get(self.offset..).unwrap_or_default())
            && self.status.matches(&status.to_be_bytes())
    }
}

pub(crate) fn review(proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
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
    if let Some(long) = strings
        .into_iter()
        .find(|column| proposal.row.get(*column).len() > MAX_DATA_LEN)
    {
        return Err(Refusal::new(
            Status::WRONG_LENGTH,
            format!("a filter has {MAX_DATA_LEN} octets at most"),
        )
        .blame(long.object));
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

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(2819), failure_persistence: None, ..ProptestConfig::with_cases(5000) })]

        /// The three rules of filterPktData, bit by bit.
        #[test]
        fn a_pattern_follows_the_rfc([input, data, mask, not_mask] in proptest::array::uniform4(vec(0..4_u8, 0..3))) {
            let bit = |octets: &[u8], at: usize| octets.get(at / 8).map(|octet| octet >> (at % 8) & 1 == 1);
            let relevant = (0..8 * data.len()).filter(|at| bit(&mask, *at).unwrap_or(true));
            let (inverted, plain): (Vec<usize>, Vec<usize>) = relevant.partition(|at| bit(&not_mask, *at).unwrap_or(false));
            let is_equal = |at: &usize| bit(&input, *at) == bit(&data, *at);
            let fails = input.len() < data.len() || !plain.iter().all(is_equal) || (!inverted.is_empty() && inverted.iter().all(is_equal));
            prop_assert_eq!(Pattern::new(&data, &mask, &not_mask).matches(&input), !fails);
        }
    }
}
