//! What streams and sinks run on, and report to.

use std::rc::Rc;

use measure::stream::Streams;
use outages::Outages;

pub(crate) struct Services {
    pub streams: Rc<Streams>,
    pub outages: Outages,
}
