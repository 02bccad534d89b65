//! The turns of a stream's flows.
//!
//! A sink takes each source port for a session of its own, so each flow numbers its packets
//! without gaps. The stream's window numbers all of them together, in the order of sending.

/// A packet as it is on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Turn {
    pub flow: u16,
    pub sequence: u32,
}

pub(crate) struct Turns {
    first: u32,
    flows: u64,
    taken: u64,
}

impl Turns {
    /// Both the stream and each flow number from `first`.
    pub(crate) fn new(first: u32, flows: u16) -> Self {
        Self {
            first,
            flows: flows.max(1).into(),
            taken: 0,
        }
    }

    pub(crate) fn flow_count(&self) -> u16 {
        self.flows as u16
    }

    pub(crate) fn next(&self) -> Turn {
        self.turn_at(self.taken)
    }

    pub(crate) fn take(&mut self) -> Turn {
        self.taken += 1;
        self.turn_at(self.taken - 1)
    }

    /// The stream's number for a flow's packet. `None` if that has not been sent.
    pub(crate) fn number_of(&self, turn: Turn) -> Option<u32> {
        let flow = u64::from(turn.flow);
        let latest = self.taken.checked_sub(flow + 1)? / self.flows;
        let behind = (self.first.wrapping_add(latest as u32)).wrapping_sub(turn.sequence);
        let position = latest.checked_sub(behind.into())? * self.flows + flow;
        let is_recent = self.taken - position <= u64::from(u32::MAX);
        is_recent.then(|| self.first.wrapping_add(position as u32))
    }

    fn turn_at(&self, position: u64) -> Turn {
        Turn {
            flow: (position % self.flows) as u16,
            sequence: self.first.wrapping_add((position / self.flows) as u32),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_flow_numbers_without_gaps_across_the_wrap_and_maps_back_to_the_stream() {
        let mut turns = Turns::new(u32::MAX, 3);
        let sent = Vec::from_iter((0..7).map(|_| turns.take()));
        let on_wire = Vec::from_iter(sent.iter().map(|turn| (turn.flow, turn.sequence)));
        let last = u32::MAX;
        assert_eq!(
            on_wire,
            [
                (0, last),
                (1, last),
                (2, last),
                (0, 0),
                (1, 0),
                (2, 0),
                (0, 1)
            ]
        );
        let numbers = Vec::from_iter(sent.iter().map(|turn| turns.number_of(*turn).unwrap()));
        assert_eq!(numbers, [last, 0, 1, 2, 3, 4, 5]);
        assert_eq!(turns.number_of(turns.next()), None);
    }
}
