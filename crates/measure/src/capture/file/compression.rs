//! Expands gzip, zstd and lz4 as a stream. Each may be several frames, one after another.

use std::io::{self, BufRead, Read};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::input::Input;

/// As for the zstd program, unless that is told otherwise.
const MAX_ZSTD_WINDOW: u64 = 128 << 20;
/// An empty block that ends a frame, and room for a checksum.
const ZSTD_ENDING: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

/// `input` itself, if it is not compressed.
pub(super) fn expand(mut input: Input<'_>) -> Result<Input<'_>, String> {
    Ok(match input.peek()?[..] {
        [0x1f, 0x8b, ..] => Input::new(MultiGzDecoder::new(input.into_reader())),
        // A frame, or the skippable one with which pzstd begins.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Input::new(Zstd::new(input.into_reader()))
        }
        [0x04, 0x22, 0x4d, 0x18, ..] => {
            Input::new(Lz4(lz4_flex::frame::FrameDecoder::new(input.into_reader())))
        }
        _ => input,
    })
}

struct Lz4<R: BufRead>(lz4_flex::frame::FrameDecoder<R>);

impl<R: BufRead> Read for Lz4<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            // The decoder reports the end of each frame as the end of the file.
            let count = self.0.read(output)?;
            if count > 0 || output.is_empty() || self.0.get_mut().fill_buf()?.is_empty() {
                return Ok(count);
            }
        }
    }
}

struct Zstd<R> {
    source: R,
    decoder: FrameDecoder,
    is_in_frame: bool,
    is_cut_short: bool,
}

impl<R: BufRead> Zstd<R> {
    fn new(source: R) -> Self {
        let mut decoder = FrameDecoder::new();
        decoder.set_max_window_size(MAX_ZSTD_WINDOW);
        Self {
            source,
            decoder,
            is_in_frame: false,
            is_cut_short: false,
        }
    }

    fn begin_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.source) {
            Ok(()) => self.is_in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let mut skipped = self.source.by_ref().take(length.into());
                io::copy(&mut skipped, &mut io::sink())?;
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }

    fn decode_block(&mut self) -> io::Result<()> {
        let one = BlockDecodingStrategy::UptoBlocks(1);
        let Err(error) = self.decoder.decode_blocks(&mut self.source, one) else {
            return Ok(());
        };
        if !self.source.fill_buf()?.is_empty() {
            return Err(io::Error::other(error));
        }
        // The decoder holds a window of output back until its frame ends.
        self.is_cut_short = true;
        let all = BlockDecodingStrategy::All;
        let ended = self.decoder.decode_blocks(&ZSTD_ENDING[..], all);
        ended.map(drop).map_err(io::Error::other)
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.is_in_frame {
                if self.is_cut_short {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                if self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.begin_frame()?;
            } else if self.decoder.can_collect() > 0 {
                return self.decoder.read(output);
            } else if self.decoder.is_finished() || self.is_cut_short {
                self.is_in_frame = false;
            } else {
                self.decode_block()?;
            }
        }
    }
}
