//! What streams and sinks run on, and report to.

use std::rc::Rc;

use measure::stream::Streams;
use standing::StandingTests;

pub(crate) struct Services {
    pub streams: Rc<Streams>,
    pub standing: StandingTests,
}
