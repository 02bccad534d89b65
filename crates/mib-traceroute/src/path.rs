//! Tells a changed path from a silent hop and from balancing by packet, and gives hops their indexes.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use measure::probe;
use mib::history::Hops;

/// The paths of this many addresses of one name are remembered.
const MAX_ADDRESSES: usize = 8;
/// A target that misses this many probes in a row at its TTL, and answers further on, has moved.
const MAX_MISSED: u32 = 10;
/// So many routers are known at one TTL.
const MAX_MEMBERS: usize = 64;
/// A router is forgotten once its equals have given this many answers each, and it none.
const PASSED_OVER_PER_MEMBER: usize = 20;
/// A return to the former path within this time is no further change.
const RECENT: Duration = Duration::from_secs(120);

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
#[derive(Clone, Default)]
pub(crate) struct KnownPath {
    hops: Vec<KnownHop>,
    last_index: u32,
    /// The probes in a row that the target has missed at its TTL, in tests that reached it.
    missed: u32,
    /// The hops before the latest change, and when that came.
    former: Option<(Vec<KnownHop>, Instant)>,
}

#[derive(Clone)]
struct KnownHop {
    /// Who answers at this TTL, in the order of their first answers. They are kept while the hop is
    /// silent, so that a change behind that silence still shows.
    members: Vec<Member>,
    index: u32,
}

#[derive(Clone, Copy)]
struct Member {
    node: Node,
    /// How many answers others have given since its last.
    passed_over: usize,
}

impl KnownHop {
    fn has(&self, node: Node) -> bool {
        self.members.iter().any(|member| member.node == node)
    }

    fn routers(&self) -> impl Iterator<Item = IpAddr> {
        self.members.iter().filter_map(|member| match member.node {
            Node::Router(address) => Some(address),
            Node::Target => None,
        })
    }

    /// Whether every packet that comes this far is at the target.
    fn is_target(&self) -> bool {
        self.has(Node::Target) && self.members.len() == 1
    }

    fn is_contradicted_by(&self, seen: &Sighting<'_>) -> bool {
        let is_known = |node: &Node| self.has(*node);
        !self.members.is_empty() && !seen.nodes.is_empty() && !seen.nodes.iter().any(is_known)
    }

    fn admit(&mut self, node: Node) {
        if !self.has(node) && self.members.len() < MAX_MEMBERS {
            let passed_over = 0;
            self.members.push(Member { node, passed_over });
        }
    }

    fn hear(&mut self, node: Node) {
        self.admit(node);
        let patience = PASSED_OVER_PER_MEMBER * self.members.len();
        for member in &mut self.members {
            member.passed_over = if member.node == node {
                0
            } else {
                member.passed_over + 1
            };
        }
        self.members.retain(|member| member.passed_over <= patience);
    }
}

impl KnownPath {
    /// Takes in a test's hops, and says whether they contradict the known ones.
    pub(crate) fn update(&mut self, sightings: &[Sighting<'_>], now: Instant) -> bool {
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

        let mut first_change = self.first_change(sightings, is_reached);
        if first_change.is_some() && self.rejoin_former(sightings, now) {
            first_change = self.first_change(sightings, is_reached);
        }
        if let Some(position) = first_change {
            self.former = Some((self.hops.clone(), now));
            self.hops.truncate(position);
            self.missed = 0;
        }
        if self
            .last_index
            .checked_add(sightings.len() as u32)
            .is_none()
        {
            *self = Self::default();
        }
        for (position, seen) in sightings.iter().enumerate() {
            let known = self.hop_at(position);
            for node in seen.nodes {
                known.hear(*node);
            }
        }
        if is_reached && self.hops[sightings.len() - 1].is_target() {
            self.hops.truncate(sightings.len());
        }
        first_change.is_some()
    }

    /// The traceRouteHopsHopIndex of each hop.
    pub(crate) fn indexes(&self) -> impl Iterator<Item = u32> {
        self.hops.iter().map(|hop| hop.index)
    }

    /// The routers before the target: the first that is known of each hop, even of a silent one.
    pub(crate) fn routers(&self, first_ttl: u8) -> Hops {
        let mut routers = vec![None; first_ttl.saturating_sub(1).into()];
        let before_target = self.hops.iter().take_while(|hop| !hop.is_target());
        routers.extend(before_target.map(|hop| hop.routers().next()));
        routers
    }

    /// Every router that answers at `position`.
    pub(crate) fn routers_at(&self, position: usize) -> Vec<IpAddr> {
        let hop = self.hops.get(position);
        hop.into_iter().flat_map(KnownHop::routers).collect()
    }

    /// Who is known on the way to `destination`, for the engine to check its next trace against.
    pub(crate) fn for_engine(&self, destination: IpAddr, first_ttl: u8) -> Vec<probe::KnownHop> {
        let mut known = Vec::new();
        for (ttl, hop) in (first_ttl..=u8::MAX).zip(&self.hops) {
            let target = hop.has(Node::Target).then_some(None);
            let nodes = hop.routers().map(Some).chain(target);
            known.extend(nodes.map(|router| probe::KnownHop::new(destination, ttl, router)));
        }
        known
    }

    /// The nearest hop at which only the target answers. Branches may differ in length.
    pub(crate) fn target_position(&self) -> Option<usize> {
        let furthest = || self.hops.iter().rposition(|hop| hop.has(Node::Target));
        self.hops
            .iter()
            .position(KnownHop::is_target)
            .or_else(furthest)
    }

    pub(crate) fn position_of(&self, node: Node) -> Option<usize> {
        self.hops.iter().position(|hop| hop.has(node))
    }

    /// Adds the hop if it is the next one.
    fn hop_at(&mut self, position: usize) -> &mut KnownHop {
        if position == self.hops.len() {
            self.last_index = self.last_index.wrapping_add(1);
            self.hops.push(KnownHop {
                members: Vec::new(),
                index: self.last_index,
            });
        }
        &mut self.hops[position]
    }

    /// A path that soon comes back was never left for good, so both are known from now on.
    fn rejoin_former(&mut self, sightings: &[Sighting<'_>], now: Instant) -> bool {
        let has_come_back = |(hops, left_at): &mut (Vec<KnownHop>, Instant)| {
            let mut pairs = hops.iter().zip(sightings);
            now < *left_at + RECENT && !pairs.any(|(known, seen)| known.is_contradicted_by(seen))
        };
        let Some((former, _)) = self.former.take_if(has_come_back) else {
            return false;
        };
        for (position, hop) in former.iter().enumerate() {
            let known = self.hop_at(position);
            for member in &hop.members {
                known.admit(member.node);
            }
        }
        true
    }

    fn first_change(&self, sightings: &[Sighting<'_>], is_reached: bool) -> Option<usize> {
        let is_router = |node: &Node| *node != Node::Target;
        let target = self.target_position();
        let mut pairs = self.hops.iter().zip(sightings);
        if let Some(position) = pairs.position(|(known, seen)| known.is_contradicted_by(seen)) {
            return Some(target.map_or(position, |target| target.min(position)));
        }

        // A longer path, whose new hop is silent.
        if let Some(target) = target
            && self.hops[target].is_target()
            && sightings
                .get(target)
                .is_some_and(|seen| seen.nodes.is_empty())
        {
            let mut beyond = sightings
                .iter()
                .skip(target + 1)
                .flat_map(|seen| seen.nodes);
            if beyond.any(is_router) || self.missed >= MAX_MISSED {
                return Some(target);
            }
        }
        // A shorter path, whose target is where a silent hop was.
        let last = sightings.len().checked_sub(1).filter(|_| is_reached)?;
        let (there, gone) = self.hops.get(last..)?.split_first()?;
        let has_lost_router = gone.iter().any(|hop| hop.routers().next().is_some());
        (there.members.is_empty() && has_lost_router).then_some(last)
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

    pub(crate) fn iter(&self) -> impl Iterator<Item = &(IpAddr, KnownPath)> {
        self.0.iter()
    }

    /// Updates the path of this address alone, and says whether it has changed.
    pub(crate) fn update(
        &mut self,
        address: IpAddr,
        sightings: &[Sighting<'_>],
        now: Instant,
    ) -> bool {
        let mut path = match self.0.iter().position(|(known, _)| *known == address) {
            Some(position) => self.0.remove(position).1,
            None => KnownPath::default(),
        };
        let has_changed = path.update(sightings, now);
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
        let has_changed = with_sightings(path, |sightings| known.update(sightings, Instant::now()));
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

    /// Sees hops that have several answers, which are given with spaces between them.
    fn is_change(known: &mut KnownPath, hops: &str, now: Instant) -> bool {
        let nodes_of =
            |hop| with_sightings(hop, |all| Vec::from_iter(all.iter().map(|it| it.nodes[0])));
        let nodes = Vec::from_iter(hops.split(' ').map(nodes_of));
        let sightings = Vec::from_iter(nodes.iter().map(|nodes| Sighting { nodes, probes: 1 }));
        known.update(&sightings, now)
    }

    #[test]
    fn moving_among_the_routers_of_a_ttl_is_no_change_even_where_branches_differ_in_length() {
        for paths in [
            ["a b T", "a cb T", "a c T", "a b T", "a dc T", "a d T"],
            ["a b T", "a cb dT T", "a b T", "a c d T", "a b T", "a c d T"],
            ["a c d T", "a bc Td", "a c d T", "a b T", "a b d T", "a c T"],
        ] {
            let mut known = KnownPath::default();
            for path in paths {
                assert!(
                    !is_change(&mut known, path, Instant::now()),
                    "{path} in {paths:?}"
                );
            }
            assert!(is_change(&mut known, "a x T", Instant::now()));
        }
    }

    #[test]
    fn a_return_to_the_former_path_is_a_change_unless_it_comes_soon() {
        let start = Instant::now();
        for (seconds, changes) in [(5, 1), (300, 3)] {
            let mut known = KnownPath::default();
            let tests = (0..).zip(["a b T", "a c T", "a b T", "a c T"]);
            let at = |test: u64| start + Duration::from_secs(test * seconds);
            let changed = tests.filter(|(test, path)| is_change(&mut known, path, at(*test)));
            assert_eq!(changed.count(), changes);
        }
    }

    #[test]
    fn a_router_that_has_long_given_no_answer_is_forgotten() {
        let mut known = KnownPath::default();
        is_change(&mut known, "bc T", Instant::now());
        for _ in 0..50 {
            is_change(&mut known, "c T", Instant::now());
        }
        assert!(is_change(&mut known, "b T", Instant::now()));
    }

    #[test]
    fn each_address_of_a_name_is_compared_with_itself() {
        let mut paths = PathsByAddress::default();
        let changed =
            [(1, "abT"), (2, "acT"), (1, "abT"), (2, "acT"), (1, "adT")].map(|(host, path)| {
                with_sightings(path, |sightings| {
                    paths.update(IpAddr::from([10, 1, 0, host]), sightings, Instant::now())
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
