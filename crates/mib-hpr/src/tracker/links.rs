//! The links to adjacent nodes, as their link control shows them (RFC 2353 section 2.3).

use std::collections::{BTreeMap, VecDeque};

use measure::capture::Nanos;

use super::{Moment, SECOND, Way};
use crate::wire::{LinkControl, Node};

const MAX_LINKS: usize = 4096;
const FORGET_AFTER: Nanos = 3600 * SECOND;
/// A test and three retries, which is the default of RFC 2353 section 2.3.1.
const TESTS_BEFORE_GIVING_UP: u32 = 4;
/// How long the last of them may wait for its answer: that section's default between retries.
const RETRY_TIME: Nanos = 15 * SECOND;
/// Tests that follow each other more closely are copies, as a mirror port makes them.
const LEAST_RETRY_TIME: Nanos = SECOND / 2;

#[derive(Default)]
pub(super) struct Links {
    by_peer: BTreeMap<Node, Link>,
    /// How often a link has ended. A connection looks its own up only when this has moved.
    ends: u64,
    /// When the last retry on a link will have gone unanswered, in that order.
    last_retries: VecDeque<(Moment, Node)>,
}

#[derive(Default)]
struct Link {
    /// By [`Way`].
    sides: [Side; 2],
    last_seen: Nanos,
    last_end: Option<LinkEnd>,
    /// Its entry in `last_retries`, until an answer comes.
    given_up_at: Option<Nanos>,
}

#[derive(Clone, Copy, Default)]
struct Side {
    last_heard: Option<Nanos>,
    /// Since the other side was last heard.
    unanswered_tests: u32,
}

#[derive(Clone, Copy)]
struct LinkEnd {
    /// What `ends` became with it.
    number: u64,
    when: Moment,
}

impl Links {
    pub(super) fn follow(&mut self, peer: Node, way: Way, control: LinkControl, now: Moment) {
        if self.by_peer.len() >= MAX_LINKS && !self.by_peer.contains_key(&peer) {
            return;
        }
        let link = self.by_peer.entry(peer).or_default();
        link.last_seen = now.at;
        if control == LinkControl::Disconnect {
            self.ends += 1;
            link.end(self.ends, now);
            return;
        }
        link.hear(way, control, now.at);
        if link.sides[way as usize].unanswered_tests < TESTS_BEFORE_GIVING_UP {
            link.given_up_at = None;
        } else if link.given_up_at.is_none() {
            let due = Moment {
                at: now.at.saturating_add(RETRY_TIME),
                since_1970: now.since_1970.saturating_add(RETRY_TIME),
            };
            link.given_up_at = Some(due.at);
            self.last_retries.push_back((due, peer));
        }
    }

    /// Ends the links whose last retry has had no answer by `now`.
    pub(super) fn end_unanswered(&mut self, now: Nanos) {
        while let Some((due, peer)) = self.last_retries.pop_front_if(|(due, _)| due.at <= now) {
            if let Some(link) = self.by_peer.get_mut(&peer)
                && link.given_up_at == Some(due.at)
            {
                self.ends += 1;
                link.end(self.ends, due);
            }
        }
    }

    pub(super) fn ends(&self) -> u64 {
        self.ends
    }

    /// When the link to `peer` ended, if it has since [`ends`](Self::ends) was `seen`.
    pub(super) fn ended_since(&self, peer: Node, seen: u64) -> Option<Moment> {
        if seen == self.ends {
            return None;
        }
        let end = self.by_peer.get(&peer)?.last_end?;
        (end.number > seen).then_some(end.when)
    }

    /// The last time by which both sides of the link to `peer` had been heard.
    pub(super) fn last_alive(&self, peer: Node) -> Option<Nanos> {
        let [sent, received] = self.by_peer.get(&peer)?.sides;
        Some(sent.last_heard?.min(received.last_heard?))
    }

    pub(super) fn sweep(&mut self, now: Nanos) {
        self.by_peer
            .retain(|_, link| now.saturating_sub(link.last_seen) < FORGET_AFTER);
    }
}

impl Link {
    fn end(&mut self, number: u64, when: Moment) {
        self.sides = Default::default();
        self.given_up_at = None;
        self.last_end = Some(LinkEnd { number, when });
    }

    fn hear(&mut self, way: Way, control: LinkControl, at: Nanos) {
        let other = &mut self.sides[way.opposite() as usize];
        other.unanswered_tests = 0;
        // A capture of one direction shows no answer, however well the link is.
        let shows_answers = other.last_heard.is_some();

        let side = &mut self.sides[way as usize];
        let is_copy = side
            .last_heard
            .is_some_and(|last| at.saturating_sub(last) < LEAST_RETRY_TIME);
        if control == LinkControl::Test && shows_answers && !is_copy {
            side.unanswered_tests += 1;
        }
        side.last_heard = Some(at);
    }
}
