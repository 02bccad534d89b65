//! What releases offered, and today's code no longer uses.

use measure::capture::Nanos;

use crate::tracker::Rates;

impl Rates {
    /// The last whole second's, the least and the most. `None` until a second has passed.
    #[deprecated(note = "read the columns of hprRtpTable")]
    pub fn read(&self, now: Nanos) -> Option<[u32; 3]> {
        let rates = self.as_of(now)?;
        Some([rates.current, rates.least, rates.most])
    }
}
