//! Finds one path hop by hop: out to the target, and then back until a known hop (Doubletree, by
//! Donnet and others, 2005). Begun at the right distance, that draws a single ICMP error.

use std::collections::BTreeMap;
use std::net::IpAddr;

use super::Step;
use crate::incidents::traces::{MAX_TTL, SILENT_HOPS, Trail, TrailEnd};

/// Who answered at one TTL.
#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Router(IpAddr),
    Nobody,
    Target,
    /// The probe was rejected, as those with a higher TTL would be.
    Refusal,
}

#[derive(Default)]
pub(super) struct Walk {
    /// The TTLs have no gap.
    answers: BTreeMap<u8, Answer>,
}

impl Walk {
    /// Takes the trace of the one hop at `ttl`. False if that could not be sent.
    pub(super) fn record(&mut self, ttl: u8, trail: &Trail) -> bool {
        let answer = match (trail.end, trail.steps.first()) {
            (TrailEnd::Blocked | TrailEnd::Unable, _) => return false,
            (TrailEnd::Reached, _) => Answer::Target,
            (TrailEnd::Rejected, _) => Answer::Refusal,
            (TrailEnd::Silence, Some(step)) => Answer::Router(step.address),
            (TrailEnd::Silence, None) => Answer::Nobody,
        };
        self.answers.insert(ttl, answer);
        true
    }

    /// `None` once the path is found. Ask only after the first answer.
    pub(super) fn next_ttl(&self, is_known: impl Fn(Step) -> bool) -> Option<u8> {
        let (&nearest, _) = self.answers.first_key_value()?;
        let (&furthest, last) = self.answers.last_key_value()?;
        let from_the_end = self.answers.values().rev();
        let silent = from_the_end.take_while(|it| **it == Answer::Nobody).count();
        let is_at_end = matches!(last, Answer::Target | Answer::Refusal)
            || silent >= SILENT_HOPS.into()
            || furthest >= MAX_TTL;
        if !is_at_end {
            Some(furthest + 1)
        } else if nearest > 1 && !self.steps().any(is_known) {
            Some(nearest - 1)
        } else {
            None
        }
    }

    pub(super) fn has_asked_first_hop(&self) -> bool {
        self.answers.contains_key(&1)
    }

    /// Whether nobody answered at `ttl`, although somebody further on did.
    pub(super) fn has_gap_at(&self, ttl: u8) -> bool {
        let mut further = self.answers.range(ttl..).map(|(_, answer)| answer);
        self.answers.get(&ttl) == Some(&Answer::Nobody) && further.any(|it| *it != Answer::Nobody)
    }

    pub(super) fn has_gap(&self) -> bool {
        self.answers.keys().any(|ttl| self.has_gap_at(*ttl))
    }

    /// The routers, the nearest first.
    pub(super) fn steps(&self) -> impl Iterator<Item = Step> {
        let answers = self.answers.iter();
        let before_target = answers.take_while(|(_, answer)| **answer != Answer::Target);
        before_target.filter_map(|(&ttl, answer)| match *answer {
            Answer::Router(address) => Some(Step { ttl, address }),
            Answer::Nobody | Answer::Target | Answer::Refusal => None,
        })
    }

    /// The target's TTL.
    pub(super) fn distance(&self) -> Option<u8> {
        let mut answers = self.answers.iter();
        let (ttl, _) = answers.find(|(_, answer)| **answer == Answer::Target)?;
        Some(*ttl)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `path` has a letter for each TTL: `r` is a router, `k` a known one, `*` is silent, and the
    /// last one also answers all higher TTLs. Gives the TTLs that are asked.
    fn asked(path: &str, first: u8) -> Vec<u8> {
        let at = |ttl: u8| path.as_bytes()[usize::from(ttl).min(path.len()) - 1];
        let (mut walk, mut asked, mut next) = (Walk::default(), Vec::new(), Some(first));
        while let Some(ttl) = next {
            let mut trail = Trail::default();
            let address = IpAddr::from([10, 0, 0, ttl]);
            match at(ttl) {
                b'T' => trail.end = TrailEnd::Reached,
                b'r' | b'k' => trail.steps.push(Step { ttl, address }),
                _ => {}
            }
            assert!(walk.record(ttl, &trail));
            asked.push(ttl);
            next = walk.next_ttl(|step| at(step.ttl) == b'k');
        }
        asked
    }

    #[test]
    fn a_walk_goes_out_to_the_target_and_back_to_a_known_hop() {
        assert_eq!(asked("kkkT", 4), [4, 3]);
        assert_eq!(asked("kkrrT", 4), [4, 5, 3, 2]);
        assert_eq!(asked("kT", 4), [4, 3, 2, 1]);
        assert_eq!(asked("kk*T", 4), [4, 3, 2]);
        assert_eq!(asked("rrT", 1), [1, 2, 3]);
    }

    #[test]
    fn a_walk_ends_at_a_target_that_never_answers_and_in_a_loop() {
        assert_eq!(asked("kk*", 4), [4, 5, 6, 3, 2]);
        assert_eq!(asked("r", 1).len(), 30);
    }
}
