//! Finds where loss begins, as firmly as the counts allow.
//!
//! Each hop is tried as the beginning. The hops before it should lose next to nothing, and those
//! from it on as much as the target, unless they limit their own answers and so lose more. Bayes's
//! rule gives the chance of each, over all rates of loss.

use std::collections::VecDeque;

/// At 5% loss, about this many probes of each hop single one out.
const WINDOW: usize = 300;
/// Loss is over once the target has answered this many probes in a row.
const CLEAN_RUN: usize = 100;
/// The hops that are named have the beginning with this chance.
const CERTAINTY: f64 = 0.97;
/// The rates that are tried run from the least to all but total loss, in equal ratios.
const RATES: usize = 24;
const LEAST_RATE: f64 = 0.01;
const HIGHEST_RATE: f64 = 0.98;
/// The chance that a router limits its own answers.
const LIMITER: f64 = 0.03;
/// A hop before the beginning has one of these shares of its loss, each with its chance.
const BACKGROUND: [(f64, f64); 2] = [(0.01, 0.9), (0.15, 0.1)];
/// A hop is singled out once it has lost about so many probes, and the one before it none.
const LOSSES_TO_TELL: f64 = 9.0;

/// Which of a hop's latest probes were lost, the oldest first.
#[derive(Clone, Default)]
pub(crate) struct Window(VecDeque<bool>);

impl Window {
    pub(crate) fn add(&mut self, is_lost: bool) {
        if self.0.len() == WINDOW {
            self.0.pop_front();
        }
        self.0.push_back(is_lost);
    }

    /// Whether any of the recent probes was answered.
    pub(crate) fn has_answer(&self) -> bool {
        self.recent().any(|is_lost| !is_lost)
    }

    pub(crate) fn has_recent_loss(&self) -> bool {
        self.recent().any(|is_lost| is_lost)
    }

    /// Keeps only the recent probes, so that a fault that is over says nothing about the next.
    pub(crate) fn forget_the_past(&mut self) {
        self.0.drain(..self.0.len().saturating_sub(CLEAN_RUN));
    }

    fn recent(&self) -> impl Iterator<Item = bool> {
        self.0.iter().rev().take(CLEAN_RUN).copied()
    }

    fn counts(&self) -> Counts {
        let lost = self.0.iter().filter(|is_lost| **is_lost).count();
        Counts {
            lost: lost as f64,
            answered: (self.0.len() - lost) as f64,
        }
    }
}

#[derive(Clone, Copy)]
struct Counts {
    lost: f64,
    answered: f64,
}

impl Counts {
    fn rate(self) -> f64 {
        self.lost / (self.lost + self.answered).max(1.0)
    }

    /// The chance of these outcomes at `rate`, as a share of that at their own rate.
    fn fit_to(self, rate: f64) -> f64 {
        let log_fit = |rate: f64| self.lost * rate.ln() + self.answered * (1.0 - rate).ln();
        (log_fit(rate) - log_fit(self.rate().clamp(1e-6, HIGHEST_RATE))).exp()
    }
}

/// Where loss begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Blame {
    /// The span of TTLs in which it may, with any silent hops before the first that answers.
    pub first: u8,
    pub last: u8,
    /// Whether `last` is the only hop of the span that answers.
    pub is_firm: bool,
    /// How many more probes of each hop would make it firm.
    pub probes_needed: Option<u32>,
}

impl Blame {
    /// Nothing from `ttl` on answers any more.
    pub(crate) fn cut_at(ttl: u8) -> Self {
        Self {
            first: ttl,
            last: ttl,
            is_firm: true,
            probes_needed: None,
        }
    }
}

/// `hops` are the TTLs that have ever answered, with the target last. `None` if that shows no loss.
pub(crate) fn blame(first_ttl: u8, hops: &[(u8, &Window)]) -> Option<Blame> {
    let (_, target) = hops.last().filter(|(_, target)| target.has_recent_loss())?;
    let target = target.counts();
    let counts = Vec::from_iter(hops.iter().map(|(_, window)| window.counts()));
    let chances = chances_of_beginning(&counts);

    // The span grows from the likeliest hop, by the likelier of its neighbours.
    let likeliest =
        (0..hops.len()).max_by(|one, other| chances[*one].total_cmp(&chances[*other]))?;
    let (mut first, mut last) = (likeliest, likeliest);
    let mut chance = chances[likeliest];
    // One lost probe is chance.
    let certainty = if target.lost < 2.0 { 2.0 } else { CERTAINTY };
    while chance < certainty && last - first + 1 < hops.len() {
        let before: f64 = chances[..first].iter().sum();
        let after: f64 = chances[last + 1..].iter().sum();
        if last + 1 == hops.len() || (first > 0 && before >= after) {
            first -= 1;
            chance += chances[first];
        } else {
            last += 1;
            chance += chances[last];
        }
    }

    let is_firm = first == last && target.lost >= 2.0;
    let rate = counts[likeliest..]
        .iter()
        .map(|it| it.rate())
        .fold(0.0, f64::max);
    let wanted = LOSSES_TO_TELL / target.rate().midpoint(rate.min(2.0 * target.rate()));
    let more = wanted - target.lost - target.answered;
    Some(Blame {
        first: first
            .checked_sub(1)
            .map_or(first_ttl, |before| hops[before].0 + 1),
        last: hops[last].0,
        is_firm,
        probes_needed: (!is_firm && more > 0.0 && wanted <= WINDOW as f64)
            .then_some(more.ceil() as u32),
    })
}

/// The chance that loss begins at each hop. They add up to 1.
fn chances_of_beginning(hops: &[Counts]) -> Vec<f64> {
    let ratio = (HIGHEST_RATE / LEAST_RATE).powf(1.0 / (RATES - 1) as f64);
    let rates: [f64; RATES] = std::array::from_fn(|step| LEAST_RATE * ratio.powi(step as i32));
    let fits = Vec::from_iter(hops.iter().map(|hop| rates.map(|rate| hop.fit_to(rate))));
    let mean = |fits: &[f64]| fits.iter().sum::<f64>() / fits.len() as f64;

    let mut chances = vec![f64::MIN_POSITIVE; hops.len()];
    for (step, rate) in rates.into_iter().enumerate() {
        let mut if_before = Vec::new();
        let mut if_behind = Vec::new();
        for (hop, fits) in hops.iter().zip(&fits) {
            let background = BACKGROUND.map(|(share, chance)| chance * hop.fit_to(rate * share));
            if_before.push((1.0 - LIMITER) * background.iter().sum::<f64>() + LIMITER * mean(fits));
            if_behind.push((1.0 - LIMITER) * fits[step] + LIMITER * mean(&fits[step..]));
        }
        // The target's loss is the loss, whatever its cause.
        if_behind[hops.len() - 1] = fits[hops.len() - 1][step];
        for (beginning, chance) in chances.iter_mut().enumerate() {
            let before: f64 = if_before[..beginning].iter().product();
            *chance += before * if_behind[beginning..].iter().product::<f64>();
        }
    }
    let all: f64 = chances.iter().sum();
    chances.iter().map(|chance| chance / all).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict_of(windows: &[Window]) -> Option<Blame> {
        blame(1, &Vec::from_iter((1..).zip(windows)))
    }

    /// Each hop has lost this many of 100 probes.
    fn named(lost: &[u32]) -> Option<u8> {
        let window = |lost: &u32| Window((0..100).map(|probe| probe < *lost).collect());
        let verdict = verdict_of(&Vec::from_iter(lost.iter().map(window)))?;
        verdict.is_firm.then_some(verdict.last)
    }

    #[test]
    fn loss_begins_at_the_first_hop_from_which_it_carries_through() {
        assert_eq!(named(&[0, 0, 24, 15, 20]), Some(3));
        assert_eq!(named(&[0, 0, 0, 20]), Some(4));
        assert_eq!(named(&[18, 22, 20]), Some(1));
        assert_eq!(named(&[1, 2, 20, 20]), Some(3));
        assert_eq!(named(&[0, 0, 100, 100]), Some(3));
    }

    #[test]
    fn a_router_that_drops_only_its_own_answers_is_not_blamed() {
        assert_eq!(named(&[0, 60, 0, 0]), None);
        assert_eq!(named(&[60, 60, 60, 1]), None);
        assert_eq!(named(&[60, 0, 20, 20]), Some(3));
        assert_eq!(named(&[0, 20, 70, 20]), Some(2));
    }

    #[test]
    fn a_router_that_limits_its_answers_just_before_the_loss_may_hide_its_beginning() {
        let window = |lost: u32| Window((0..100).map(|probe| probe < lost).collect());
        let verdict = verdict_of(&[0, 60, 20, 20].map(window)).unwrap();
        assert_eq!(
            (verdict.first, verdict.last, verdict.is_firm),
            (2, 3, false)
        );
    }

    #[test]
    fn old_loss_is_forgotten() {
        let mut window = Window::default();
        for probe in 0..150 {
            window.add(probe < 50);
        }
        assert_eq!(verdict_of(&[window]), None);
    }

    /// Gives how many of 1,000 paths have a hop named, how many of those rightly, and how many
    /// spans hold the truth. A path has 3 to 12 hops, and 5% loss on one link.
    fn score(rounds: usize) -> [u32; 4] {
        let [mut named, mut right, mut spans, mut holding] = [0; 4];
        for seed in 0..1000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let length = random.u8(3..=12);
            let lossy = random.u8(1..=length);
            let mut windows = vec![Window::default(); length.into()];
            for (ttl, window) in (1..).zip(&mut windows) {
                for _ in 0..rounds {
                    window.add(ttl >= lossy && random.f64() < 0.05);
                }
            }
            let Some(verdict) = verdict_of(&windows) else {
                continue;
            };
            if verdict.is_firm {
                named += 1;
                right += u32::from(verdict.last == lossy);
            } else {
                spans += 1;
                holding += u32::from((verdict.first..=verdict.last).contains(&lossy));
            }
        }
        [named, right, spans, holding]
    }

    #[test]
    fn a_hop_that_is_named_is_the_right_one_and_300_rounds_name_one() {
        for rounds in [10, 30, 100, 300] {
            let [named, right, spans, holding] = score(rounds);
            println!("{rounds} rounds: {right} of {named} hops, {holding} of {spans} spans");
            assert!(right * 100 >= named * 95 && holding * 100 >= spans * 95);
            assert!(rounds < 300 || named >= 900);
        }
    }
}
