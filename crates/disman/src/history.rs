//! A control row's history, within its MaxRows and within the daemon's memory.

use std::cell::Cell;
use std::rc::Rc;

use mib::Series;

/// Every control row may keep this many, which is the default of MaxRows.
const GUARANTEED_ROWS: usize = 50;

/// The history rows that all control rows together may keep beyond their guaranteed ones.
#[derive(Debug)]
pub struct HistoryBudget {
    limit: Cell<usize>,
    used: Cell<usize>,
    evictions: Cell<u64>,
}

impl HistoryBudget {
    /// A budget of this many rows.
    pub fn new(rows: usize) -> Self {
        Self {
            limit: Cell::new(rows),
            used: Cell::new(0),
            evictions: Cell::new(0),
        }
    }

    /// Changes the limit. Histories that are past a lower one stop growing, and keep their rows.
    pub fn set_limit(&self, rows: usize) {
        self.limit.set(rows);
    }

    /// How many rows were removed before MaxRows asked for it.
    pub fn evictions(&self) -> u64 {
        self.evictions.get()
    }
}

/// The latest probes of one control row, under indexes of `N` numbers.
pub struct History<const N: usize, T> {
    rows: Series<N, T>,
    max_rows: usize,
    last_index: u32,
    budget: Rc<HistoryBudget>,
}

impl<const N: usize, T> History<N, T> {
    /// It keeps nothing until [`set_max_rows`](Self::set_max_rows) is called.
    pub fn new(budget: &Rc<HistoryBudget>) -> Self {
        Self {
            rows: Series::default(),
            max_rows: 0,
            last_index: 0,
            budget: Rc::clone(budget),
        }
    }

    /// The rows, for a view.
    pub fn rows(&self) -> &Series<N, T> {
        &self.rows
    }

    /// Takes up the MaxRows column. Rows beyond it go at once.
    pub fn set_max_rows(&mut self, max_rows: u32) {
        self.max_rows = max_rows as usize;
        self.keep_newest(self.max_rows);
    }

    /// Takes the next history index: from 1, and back to 1 after the largest.
    pub fn advance(&mut self) {
        if self.max_rows > 0 {
            self.last_index = self.last_index.checked_add(1).unwrap_or(1);
        }
    }

    /// Adds a row, under the index that `index` makes from the present history index.
    pub fn push(&mut self, index: impl FnOnce(u32) -> [u32; N], row: T) {
        let Some(mut kept) = self.max_rows.checked_sub(1) else {
            return;
        };
        if (GUARANTEED_ROWS..self.max_rows).contains(&self.rows.len())
            && self.budget.used >= self.budget.limit
        {
            self.budget.evictions.update(|count| count + 1);
            kept = self.rows.len() - 1;
        }
        self.keep_newest(kept);
        self.last_index = self.last_index.max(1);
        self.rows.push(index(self.last_index), row);
        if self.rows.len() > GUARANTEED_ROWS {
            self.budget.used.update(|used| used + 1);
        }
    }

    fn keep_newest(&mut self, count: usize) {
        let freed = self.rows.len().saturating_sub(count.max(GUARANTEED_ROWS));
        self.budget.used.update(|used| used - freed);
        self.rows.keep_newest(count);
    }
}

impl<const N: usize, T> Drop for History<N, T> {
    fn drop(&mut self) {
        self.keep_newest(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use mib::Rows;

    fn fill(history: &mut History<1, ()>, count: usize) -> Vec<u32> {
        for _ in 0..count {
            history.advance();
            history.push(|index| [index], ());
        }
        history
            .rows()
            .rows_from(&[])
            .map(|(index, ())| index[0])
            .collect()
    }

    #[test]
    fn the_index_wraps_to_one_and_the_oldest_go_first() {
        let mut history = History::new(&Rc::new(HistoryBudget::new(0)));
        history.set_max_rows(3);
        history.last_index = u32::MAX - 2;
        assert_eq!(fill(&mut history, 4), [1, 2, u32::MAX]);
    }

    #[test]
    fn long_histories_share_a_budget_and_give_it_back() {
        let budget = Rc::new(HistoryBudget::new(10));
        let [mut greedy, mut second] = [(); 2].map(|()| History::new(&budget));
        greedy.set_max_rows(u32::MAX);
        second.set_max_rows(55);
        assert_eq!(fill(&mut greedy, 70), Vec::from_iter(11..=70));
        assert_eq!(fill(&mut second, 60).len(), 50);
        assert_eq!(budget.evictions(), 20);
        drop(greedy);
        assert_eq!(fill(&mut second, 60).len(), 55);
        assert_eq!((budget.used.get(), budget.evictions()), (5, 20));
    }
}
