//! Round trips counted by level. Unlike percentiles, such counts can be added up.

use mib::history::Level;

/// The levels that have had a round trip, in order. There are 2049 levels.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Sketch(Vec<Bin>);

/// It is packed, since every test has up to a minute of these in memory.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(Rust, packed(2))]
struct Bin {
    level: Level,
    count: u64,
}

impl Sketch {
    pub(crate) fn add(&mut self, level: Level, count: u64) {
        match self.0.binary_search_by_key(&level, |bin| bin.level) {
            Ok(rank) => self.0[rank].count = self.0[rank].count.saturating_add(count),
            Err(rank) if count > 0 => self.0.insert(rank, Bin { level, count }),
            Err(_) => {}
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (level, count) in other.bins() {
            self.add(level, count);
        }
    }

    pub(super) fn bins(&self) -> impl Iterator<Item = (Level, u64)> {
        self.0.iter().map(|bin| (bin.level, bin.count))
    }

    pub(super) fn count(&self) -> u64 {
        self.bins().map(|(_, it)| it).fold(0, u64::saturating_add)
    }

    /// The level at each of `shares` in `whole`, which are in rising order. Empty without any.
    pub(crate) fn levels_at(
        &self,
        shares: impl IntoIterator<Item = u64>,
        whole: u64,
    ) -> Vec<Level> {
        let total = self.count();
        let mut ranks = shares
            .into_iter()
            .map(|it| rank(it, whole, total))
            .peekable();
        let mut levels = Vec::new();
        let mut passed: u64 = 0;
        for (level, count) in self.bins() {
            passed = passed.saturating_add(count);
            while ranks.next_if(|rank| *rank <= passed).is_some() {
                levels.push(level);
            }
        }
        levels
    }

    /// Moves the outermost thousandth on either side inwards, where it takes no room of its own.
    pub(super) fn fold_tails(&mut self) {
        let [least, greatest] = self.levels_at([1, 999], 1000)[..] else {
            return;
        };
        for bin in std::mem::take(&mut self.0) {
            self.add(bin.level.clamp(least, greatest), bin.count);
        }
    }
}

/// The nearest rank, from 1, of `share` in `whole` among `count` values.
pub(super) fn rank(share: u64, whole: u64, count: u64) -> u64 {
    count.saturating_mul(share).div_ceil(whole).max(1)
}
