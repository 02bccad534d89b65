//! A file's octets, with errors in the operator's words.

use std::io::{self, BufRead, BufReader, Cursor, Read};

const BUFFER_LEN: usize = 1 << 16;
/// Enough to tell any format by.
const PEEK_LEN: u64 = 24;

pub(super) struct Input<'a>(BufReader<Box<dyn Read + 'a>>);

impl<'a> Input<'a> {
    pub(super) fn new(source: impl Read + 'a) -> Self {
        Self(BufReader::with_capacity(BUFFER_LEN, Box::new(source)))
    }

    pub(super) fn into_reader(self) -> impl BufRead + 'a {
        self.0
    }

    /// The first few octets, which stay to be read.
    pub(super) fn peek(&mut self) -> Result<Vec<u8>, String> {
        let mut start = Vec::new();
        let mut limited = self.0.by_ref().take(PEEK_LEN);
        limited.read_to_end(&mut start).map_err(explain)?;
        let rest = std::mem::replace(self, Self::new(io::empty()));
        *self = Self::new(Cursor::new(start.clone()).chain(rest.0));
        Ok(start)
    }

    pub(super) fn is_at_end(&mut self) -> Result<bool, String> {
        Ok(self.0.fill_buf().map_err(explain)?.is_empty())
    }

    pub(super) fn fill(&mut self, octets: &mut [u8]) -> Result<(), String> {
        self.0.read_exact(octets).map_err(explain)
    }

    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N], String> {
        let mut octets = [0; N];
        self.fill(&mut octets)?;
        Ok(octets)
    }

    pub(super) fn skip(&mut self, mut count: usize) -> Result<(), String> {
        while count > 0 {
            let available = self.0.fill_buf().map_err(explain)?.len().min(count);
            if available == 0 {
                return Err(explain(io::ErrorKind::UnexpectedEof.into()));
            }
            self.0.consume(available);
            count -= available;
        }
        Ok(())
    }
}

fn explain(error: io::Error) -> String {
    if error.kind() == io::ErrorKind::UnexpectedEof {
        "the file is cut short".to_owned()
    } else {
        format!("the file cannot be read on ({error})")
    }
}

/// That of the host which wrote the file. A number that is not wholly in `octets` reads as 0.
#[derive(Clone, Copy, Default)]
pub(super) enum ByteOrder {
    #[default]
    Little,
    Big,
}

impl ByteOrder {
    /// The order in which `octets` begin with `magic`.
    pub(super) fn by_magic(octets: &[u8], magic: u32) -> Option<Self> {
        let mut orders = [Self::Little, Self::Big].into_iter();
        orders.find(|order| order.u32(octets, 0) == magic)
    }

    pub(super) fn u16(self, octets: &[u8], at: usize) -> u16 {
        u16::from_le_bytes(self.little_endian(octets, at))
    }

    pub(super) fn u32(self, octets: &[u8], at: usize) -> u32 {
        u32::from_le_bytes(self.little_endian(octets, at))
    }

    pub(super) fn u64(self, octets: &[u8], at: usize) -> u64 {
        u64::from_le_bytes(self.little_endian(octets, at))
    }

    fn little_endian<const N: usize>(self, octets: &[u8], at: usize) -> [u8; N] {
        let found = octets.get(at..).and_then(<[u8]>::first_chunk);
        let mut number = found.copied().unwrap_or([0; N]);
        if let Self::Big = self {
            number.reverse();
        }
        number
    }
}
