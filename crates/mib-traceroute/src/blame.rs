//! Finds the hop where loss begins, and does not blame a router that only limits its own ICMP.

/// The verdict rests on this many probes of each hop, so that it follows the present.
const WINDOW: u32 = 100;
/// One lost probe is no loss.
const LEAST_LOST: u32 = 2;
/// Loss carries through a hop that loses at least this share of what the target does.
const CARRIED_SHARE: f64 = 1.0 / 3.0;
/// A hop that loses more than one behind it, by this many standard errors, drops its own answers.
const LIMITER_ERRORS: f64 = 3.0;

/// Which of a hop's latest probes were lost.
#[derive(Clone, Copy, Default)]
pub(crate) struct Window {
    /// A bit for each probe, the newest lowest.
    losses: u128,
    probes: u32,
}

impl Window {
    pub(crate) fn add(&mut self, is_lost: bool) {
        self.losses = (self.losses << 1 | u128::from(is_lost)) % (1 << WINDOW);
        self.probes = (self.probes + 1).min(WINDOW);
    }

    pub(crate) fn has_answer(self) -> bool {
        self.lost() < self.probes
    }

    fn lost(self) -> u32 {
        self.losses.count_ones()
    }

    fn rate(self) -> f64 {
        f64::from(self.lost()) / f64::from(self.probes.max(1))
    }

    /// A test of two proportions.
    fn clearly_exceeds(self, other: Self) -> bool {
        let pooled = f64::from(self.lost() + other.lost()) / f64::from(self.probes + other.probes);
        let weight = 1.0 / f64::from(self.probes) + 1.0 / f64::from(other.probes);
        let standard_error = (pooled * (1.0 - pooled) * weight).sqrt();
        self.rate() - other.rate() > LIMITER_ERRORS * standard_error
    }
}

/// The TTL of the first hop from which loss carries through to the target. `hops` are those that
/// have ever answered, with the target last.
pub(crate) fn loss_begins_at(hops: &[(u8, Window)]) -> Option<u8> {
    let (&(target_ttl, target), routers) = hops.split_last()?;
    if target.lost() < LEAST_LOST {
        return None;
    }

    let mut blamed = target_ttl;
    let mut behind = target;
    for &(ttl, router) in routers.iter().rev() {
        if router.lost() < LEAST_LOST || router.rate() < target.rate() * CARRIED_SHARE {
            break;
        }
        if !router.clearly_exceeds(behind) {
            blamed = ttl;
            behind = router;
        }
    }
    Some(blamed)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each hop has lost this many of 100 probes.
    fn verdict(lost: &[u32]) -> Option<u8> {
        let mut hops = Vec::new();
        for (ttl, lost) in (1..).zip(lost) {
            let mut window = Window::default();
            for probe in 0..100 {
                window.add(probe < *lost);
            }
            hops.push((ttl, window));
        }
        loss_begins_at(&hops)
    }

    #[test]
    fn loss_begins_at_the_first_hop_from_which_it_carries_through() {
        assert_eq!(verdict(&[0, 0, 24, 15, 20]), Some(3));
        assert_eq!(verdict(&[0, 0, 0, 20]), Some(4));
        assert_eq!(verdict(&[18, 22, 20]), Some(1));
        assert_eq!(verdict(&[1, 2, 20, 20]), Some(3));
        assert_eq!(verdict(&[0, 0, 100, 100]), Some(3));
    }

    #[test]
    fn a_router_that_drops_only_its_own_answers_is_not_blamed() {
        assert_eq!(verdict(&[0, 60, 0, 0]), None);
        assert_eq!(verdict(&[60, 60, 60, 1]), None);
        assert_eq!(verdict(&[60, 0, 20, 20]), Some(3));
        assert_eq!(verdict(&[0, 60, 20, 20]), Some(3));
        assert_eq!(verdict(&[0, 20, 70, 20]), Some(2));
    }

    #[test]
    fn old_loss_is_forgotten() {
        let mut window = Window::default();
        for probe in 0..150 {
            window.add(probe < 51);
        }
        assert_eq!(loss_begins_at(&[(1, window)]), None);
    }
}
