//! Tells a changed path from a silent hop, and gives hops their indexes.

use std::net::IpAddr;

/// What earlier tests have shown of a path, TTL by TTL.
#[derive(Default)]
pub(crate) struct KnownPath {
    hops: Vec<KnownHop>,
    last_index: u32,
}

struct KnownHop {
    ttl: u8,
    /// Kept while the hop is silent, so that a change behind that silence still shows.
    address: Option<IpAddr>,
    index: u32,
}

/// One TTL of a new test.
pub(crate) struct Sighting<'a> {
    pub ttl: u8,
    /// Everyone who answered there as a hop.
    pub addresses: &'a [IpAddr],
}

impl KnownPath {
    /// Takes in a test's hops, and says whether they contradict the known ones. `is_whole` if
    /// the test reached its target, so that nothing lies beyond.
    pub(crate) fn update(&mut self, sightings: &[Sighting<'_>], is_whole: bool) -> bool {
        let agrees = |known: &KnownHop, seen: &Sighting<'_>| {
            known.ttl == seen.ttl
                && (seen.addresses.is_empty()
                    || known.address.is_none_or(|it| seen.addresses.contains(&it)))
        };
        let first_change = self
            .hops
            .iter()
            .zip(sightings)
            .position(|(known, seen)| !agrees(known, seen));
        self.hops.truncate(
            first_change
                .or(is_whole.then_some(sightings.len()))
                .unwrap_or(usize::MAX),
        );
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
                    ttl: seen.ttl,
                    address: None,
                    index: self.last_index,
                });
            }
            let known = &mut self.hops[position];
            known.address = known.address.or(seen.addresses.first().copied());
        }
        first_change.is_some()
    }

    /// The traceRouteHopsHopIndex of each hop.
    pub(crate) fn indexes(&self) -> impl Iterator<Item = u32> {
        self.hops.iter().map(|hop| hop.index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each letter is a router, `*` a silent hop and `T` the target.
    fn see(known: &mut KnownPath, path: &str) -> (bool, Vec<u32>) {
        let addresses: Vec<Vec<IpAddr>> = path
            .bytes()
            .map(|hop| {
                (hop != b'*')
                    .then(|| IpAddr::from([10, 0, 0, hop]))
                    .into_iter()
                    .collect()
            })
            .collect();
        let sightings: Vec<_> = addresses
            .iter()
            .zip(1..)
            .map(|(addresses, ttl)| Sighting { ttl, addresses })
            .collect();
        (
            known.update(&sightings, path.ends_with('T')),
            known.indexes().take(path.len()).collect(),
        )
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
