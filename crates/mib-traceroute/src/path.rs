//! Tells a changed path from a silent hop, and gives hops their indexes.

use std::net::IpAddr;

use mib::history::Hops;

/// The paths of this many addresses of one name are remembered.
const MAX_ADDRESSES: usize = 8;
/// A target that misses this many probes in a row at its TTL, and answers further on, has moved.
const MAX_MISSED: u32 = 10;

/// Who answered at a TTL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Router(IpAddr),
    /// It is the same node from whichever address it answers.
    Target,
}

/// One TTL of a new test.
pub(crate) struct Sighting<'a> {
    /// Empty if the hop was silent.
    pub nodes: &'a [Node],
    pub probes: u32,
}

/// What earlier tests have shown of a path, from the first TTL on.
#[derive(Default)]
pub(crate) struct KnownPath {
    hops: Vec<KnownHop>,
    last_index: u32,
    /// The probes in a row that the target has missed at its TTL, in tests that reached it.
    missed: u32,
}

struct KnownHop {
    /// Kept while the hop is silent, so that a change behind that silence still shows.
    node: Option<Node>,
    index: u32,
}

impl KnownPath {
    /// Takes in a test's hops, and says whether they contradict the known ones.
    pub(crate) fn update(&mut self, sightings: &[Sighting<'_>]) -> bool {
        let is_reached = sightings
            .last()
            .is_some_and(|last| last.nodes.contains(&Node::Target));
        if is_reached {
            let at_target = self
                .target_position()
                .and_then(|position| sightings.get(position));
            match at_target {
                Some(seen) if seen.nodes.is_empty() => self.missed += seen.probes,
                _ => self.missed = 0,
            }
        }

        let first_change = self.first_change(sightings, is_reached);
        if let Some(position) = first_change {
            self.hops.truncate(position);
            self.missed = 0;
        } else if is_reached {
            self.hops.truncate(sightings.len());
        }
        if self
            .last_index
            .checked_add(sightings.len() as u32)
            .is_none()
        {
            *self = Self::default();
        }
        for (position, seen) in sightings.iter().enumerate() {
            if position == self.hops.len() {
                self.last_index += 1;
                self.hops.push(KnownHop {
                    node: None,
                    index: self.last_index,
                });
            }
            let known = &mut self.hops[position];
            known.node = known.node.or(seen.nodes.first().copied());
        }
        first_change.is_some()
    }

    /// The traceRouteHopsHopIndex of each hop.
    pub(crate) fn indexes(&self) -> impl Iterator<Item = u32> {
        self.hops.iter().map(|hop| hop.index)
    }

    /// The routers before the target, with the last known one for a silent hop.
    pub(crate) fn routers(&self, first_ttl: u8) -> Hops {
        let mut routers = vec![None; first_ttl.saturating_sub(1).into()];
        for hop in &self.hops {
            match hop.node {
                Some(Node::Target) => break,
                Some(Node::Router(address)) => routers.push(Some(address)),
                None => routers.push(None),
            }
        }
        routers
    }

    /// The nearest hop at which the target has answered.
    pub(crate) fn target_position(&self) -> Option<usize> {
        self.position_of(Node::Target)
    }

    pub(crate) fn position_of(&self, node: Node) -> Option<usize> {
        self.hops.iter().position(|hop| hop.node == Some(node))
    }

    fn first_change(&self, sightings: &[Sighting<'_>], is_reached: bool) -> Option<usize> {
        let is_router = |node: &Node| *node != Node::Target;
        let target = self.target_position();
        for (position, (known, seen)) in self.hops.iter().zip(sightings).enumerate() {
            if let Some(node) = known.node
                && !seen.nodes.is_empty()
                && !seen.nodes.contains(&node)
            {
                return Some(target.map_or(position, |target| target.min(position)));
            }
        }

        // A longer path, whose new hop is silent.
        if let Some(target) = target {
            let mut beyond = sightings
                .iter()
                .skip(target + 1)
                .flat_map(|seen| seen.nodes);
            if beyond.any(is_router) || self.missed >= MAX_MISSED {
                return Some(target);
            }
        }
        // A shorter path, whose target is where a silent hop was.
        let mut gone = self
            .hops
            .iter()
            .skip(sightings.len())
            .flat_map(|hop| &hop.node);
        (is_reached && gone.any(is_router)).then(|| sightings.len() - 1)
    }
}

/// The path to each address that a name has had lately, the latest last.
#[derive(Default)]
pub(crate) struct PathsByAddress(Vec<(IpAddr, KnownPath)>);

impl PathsByAddress {
    pub(crate) fn get(&self, address: IpAddr) -> Option<&KnownPath> {
        let (_, path) = self.0.iter().find(|(known, _)| *known == address)?;
        Some(path)
    }

    /// As [`KnownPath::update`], against the earlier tests of this address alone.
    pub(crate) fn update(&mut self, address: IpAddr, sightings: &[Sighting<'_>]) -> bool {
        let mut path = match self.0.iter().position(|(known, _)| *known == address) {
            Some(position) => self.0.remove(position).1,
            None => KnownPath::default(),
        };
        let has_changed = path.update(sightings);
        if self.0.len() == MAX_ADDRESSES {
            self.0.remove(0);
        }
        self.0.push((address, path));
        has_changed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each letter is a router, `*` a silent hop and `T` the target.
    fn with_sightings<T>(path: &str, action: impl FnOnce(&[Sighting<'_>]) -> T) -> T {
        let hops: Vec<Vec<Node>> = path
            .bytes()
            .map(|hop| match hop {
                b'*' => vec![],
                b'T' => vec![Node::Target],
                _ => vec![Node::Router(IpAddr::from([10, 0, 0, hop]))],
            })
            .collect();
        let sightings: Vec<_> = hops
            .iter()
            .map(|nodes| Sighting { nodes, probes: 3 })
            .collect();
        action(&sightings)
    }

    fn see(known: &mut KnownPath, path: &str) -> (bool, Vec<u32>) {
        let has_changed = with_sightings(path, |sightings| known.update(sightings));
        (has_changed, known.indexes().take(path.len()).collect())
    }

    /// The paths that were a change.
    fn changes(paths: &str) -> Vec<&str> {
        let mut known = KnownPath::default();
        paths
            .split(' ')
            .filter(|path| see(&mut known, path).0)
            .collect()
    }

    #[test]
    fn a_hop_that_has_gone_or_come_behind_a_silent_one_is_a_change() {
        assert_eq!(changes("*bT T T"), ["T"]);
        assert_eq!(changes("a**dT a*T a*T"), ["a*T"]);
        assert_eq!(changes("abT ab*cT ab*cT"), ["ab*cT"]);
        assert_eq!(changes("abT ab*** ab*T ab*cT ab*cT"), ["ab*cT"]);
        assert_eq!(changes("abT ab**** a**T abT"), [""; 0]);
    }

    #[test]
    fn a_target_that_is_always_heard_late_has_moved() {
        assert_eq!(changes("abT ab*T ab*T ab*T abT ab*T ab*T"), [""; 0]);
        assert_eq!(changes("abT ab*T ab*T ab*T ab*T ab*T ab*T"), ["ab*T"]);
    }

    #[test]
    fn each_address_of_a_name_is_compared_with_itself() {
        let mut paths = PathsByAddress::default();
        let changed =
            [(1, "abT"), (2, "acT"), (1, "abT"), (2, "acT"), (1, "adT")].map(|(host, path)| {
                with_sightings(path, |sightings| {
                    paths.update(IpAddr::from([10, 1, 0, host]), sightings)
                })
            });
        assert_eq!(changed, [false, false, false, false, true]);
    }

    #[test]
    fn silence_is_no_change_but_does_not_hide_one() {
        let mut known = KnownPath::default();
        assert_eq!(see(&mut known, "a*cT"), (false, vec![1, 2, 3, 4]));
        assert_eq!(see(&mut known, "abcT"), (false, vec![1, 2, 3, 4]));
        assert_eq!(see(&mut known, "a**"), (false, vec![1, 2, 3]));
        assert_eq!(see(&mut known, "a*cT"), (false, vec![1, 2, 3, 4]));
        assert_eq!(see(&mut known, "axcT"), (true, vec![1, 5, 6, 7]));
    }

    #[test]
    fn a_longer_or_shorter_path_is_a_change_but_a_target_heard_late_is_none() {
        let mut known = KnownPath::default();
        see(&mut known, "abT");
        assert!(!see(&mut known, "ab*T").0);
        assert_eq!(see(&mut known, "abT"), (false, vec![1, 2, 3]));
        assert_eq!(see(&mut known, "abcT"), (true, vec![1, 2, 5, 6]));
        assert_eq!(see(&mut known, "aT"), (true, vec![1, 7]));
    }
}
