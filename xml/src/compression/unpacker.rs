//! The reader of a compressed stream, which moves its decoder to another thread once the stream proves long.
//!
//! Only the caller reads the packed bytes, and only when all that they gave so far has been taken. So a slow pipe holds
//! back no text, and the reads give the same pieces wherever the decoder is.

use std::io::{self, Read};
use std::mem;
use std::sync::Arc;

use kauri_runtime::{Attached, Budget, Error, ErrorKind, Reservation, Result, ThreadPermits, Worker, interrupt};

use super::decoders::{self, Decoder};
use super::{Format, TrailingBytes};

const BLOCK_BYTES: usize = 64 << 10;
/// How many blocks the decoder may be ahead.
const BLOCKS_AHEAD: usize = 8;
/// The threads wait for each other at every read of packed bytes, so those grow to this size.
const LARGEST_READ: usize = 1 << 20;
/// How much is unpacked before a thread is borrowed. It is less than a parser waits for, so the decoder has first
/// claim.
const BYTES_BEFORE_THREAD: usize = 128 << 10;
/// The most that a decoder touches beyond what it has given out.
const DECODER_AHEAD_BYTES: usize = decoders::BZIP2_BYTES;

pub struct Unpacker<'r> {
    format: Format,
    packed: Box<dyn Read + 'r>,
    read_size: usize,
    /// The decoder, unless it is with the helper.
    block_decoder: Option<BlockDecoder>,
    helper: Option<Helper>,
    /// The block being read, of which so many bytes have been.
    block: Block,
    taken: usize,
    produced: usize,
    reservation: Option<Reservation>,
}

struct Helper {
    worker: Worker<Job, Block>,
    /// The buffers that are not out with the worker.
    idle: Vec<Vec<u8>>,
    _permits: ThreadPermits,
    _blocks: Reservation,
}

/// A request for the next block, with what the worker needs before it can give one.
#[derive(Default)]
struct Job {
    buffer: Vec<u8>,
    packed: Option<Vec<u8>>,
    block_decoder: Option<BlockDecoder>,
}

struct Block {
    buffer: Vec<u8>,
    outcome: Outcome,
    /// The memory that the decoder has asked for.
    window: usize,
}

enum Outcome {
    /// So many bytes of the buffer are filled.
    Filled(usize),
    /// The decoder needs more packed bytes.
    NeedsInput,
    Ended,
    Failed(io::Error),
}

/// A decoder that is safe to ask for blocks ahead of time.
struct BlockDecoder {
    decoder: Decoder,
    /// Whether it can give nothing until it is fed.
    is_halted: bool,
}

impl BlockDecoder {
    fn decode_block(&mut self, mut buffer: Vec<u8>, packed: Option<Vec<u8>>) -> Block {
        if let Some(packed) = packed {
            self.decoder.feed(packed);
            self.is_halted = false;
        }
        buffer.resize(BLOCK_BYTES, 0);
        let outcome = match (!self.is_halted).then(|| self.decoder.read(&mut buffer)) {
            None => Outcome::NeedsInput,
            Some(Err(cause)) if cause.kind() == io::ErrorKind::WouldBlock => Outcome::NeedsInput,
            Some(Err(cause)) => Outcome::Failed(cause),
            Some(Ok(0)) => Outcome::Ended,
            Some(Ok(count)) => Outcome::Filled(count),
        };
        self.is_halted = !matches!(outcome, Outcome::Filled(_));
        Block { buffer, outcome, window: self.decoder.window() }
    }
}

impl Helper {
    /// Gives the worker `job`, and waits for the oldest block.
    fn exchange(&mut self, job: Job) -> Block {
        self.worker.give(job);
        self.idle.drain(..).for_each(|buffer| self.worker.give(Job { buffer, ..Job::default() }));
        let block = self.worker.take();
        if !matches!(block.outcome, Outcome::Filled(_)) {
            // The jobs behind this one found the decoder halted.
            self.idle.extend((0..BLOCKS_AHEAD).map(|_| self.worker.take().buffer));
        }
        block
    }
}

impl<'r> Unpacker<'r> {
    pub fn new(format: Format, packed: Box<dyn Read + 'r>, budget: Option<&Budget>) -> Result<Self> {
        let decoder = Decoder::new(format).map_err(|cause| Error::io("cannot start to unpack the input", cause))?;
        Ok(Self {
            format,
            packed,
            read_size: BLOCK_BYTES,
            block_decoder: Some(BlockDecoder { decoder, is_halted: true }),
            helper: None,
            block: Block { buffer: Vec::new(), outcome: Outcome::NeedsInput, window: 0 },
            taken: 0,
            produced: 0,
            reservation: budget.map(|budget| budget.reservation("the window of the compressed input")),
        })
    }

    fn read_packed(&mut self) -> io::Result<Vec<u8>> {
        interrupt::check().map_err(io::Error::other)?;
        let mut bytes = vec![0; self.read_size];
        let count = self.packed.read(&mut bytes)?;
        if count == self.read_size {
            self.read_size = LARGEST_READ.min(2 * count);
        }
        bytes.truncate(count);
        Ok(bytes)
    }

    fn next_block(&mut self, packed: Option<Vec<u8>>) -> io::Result<()> {
        if self.helper.is_none() && self.produced >= BYTES_BEFORE_THREAD {
            self.helper = self.start_helper();
        }
        let buffer = mem::take(&mut self.block.buffer);
        self.block = match &mut self.helper {
            Some(helper) => helper.exchange(Job { buffer, packed, block_decoder: self.block_decoder.take() }),
            None => self.block_decoder.as_mut().expect("the decoder has not left").decode_block(buffer, packed),
        };
        self.taken = 0;
        if let Outcome::Filled(count) = self.block.outcome {
            self.produced = self.produced.saturating_add(count);
        }
        // A window is resident only as far as it is filled, so a small file that declares a huge one can be read.
        let resident = self.block.window.min(self.produced.saturating_add(DECODER_AHEAD_BYTES));
        let bytes = resident + 2 * self.read_size + BLOCK_BYTES;
        self.reservation.as_mut().map_or(Ok(()), |share| share.ensure(bytes)).map_err(io::Error::other)
    }

    fn start_helper(&self) -> Option<Helper> {
        let budget = self.reservation.as_ref()?.budget();
        let (permits, mut blocks) = (budget.threads().borrow(1), budget.reservation("unpacking the input"));
        if permits.is_empty() || !blocks.try_hold(BLOCKS_AHEAD * BLOCK_BYTES) {
            return None;
        }
        let mut block_decoder = None;
        let worker = Worker::start(move |job: Job| {
            block_decoder = job.block_decoder.or(block_decoder.take());
            block_decoder.as_mut().expect("the first job brings the decoder").decode_block(job.buffer, job.packed)
        })?;
        Some(Helper { worker, idle: vec![Vec::new(); BLOCKS_AHEAD], _permits: permits, _blocks: blocks })
    }

    #[cold]
    fn explain(&self, cause: &io::Error) -> io::Error {
        let name = self.format.name();
        if cause.get_ref().is_some_and(|cause| cause.is::<TrailingBytes>()) {
            let error = Error::new(ErrorKind::Io(cause.kind()), format!("other bytes follow the {name} data"));
            return io::Error::other(
                error.attach(Attached { source: Some(Arc::new(TrailingBytes)), hints: Vec::new() }),
            );
        }
        let message = match cause.kind() {
            io::ErrorKind::UnexpectedEof => format!("the {name} data is cut short"),
            _ => format!("the {name} data is damaged ({cause})"),
        };
        io::Error::other(Error::new(ErrorKind::Io(cause.kind()), message))
    }
}

impl Read for Unpacker<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let packed = match &self.block.outcome {
                &Outcome::Filled(count) if self.taken < count => {
                    let count = (&self.block.buffer[self.taken..count]).read(buffer)?;
                    self.taken += count;
                    return Ok(count);
                }
                Outcome::Filled(_) => None,
                Outcome::NeedsInput => Some(self.read_packed()?),
                Outcome::Ended => {
                    self.helper = None;
                    return Ok(0);
                }
                Outcome::Failed(cause) => return Err(self.explain(cause)),
            };
            self.next_block(packed)?;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::num::NonZeroUsize;

    use super::*;

    /// Gives at most so many bytes a read. After the last it stalls, or ends.
    struct Pipe<'a> {
        bytes: &'a [u8],
        most: usize,
        stalls: bool,
    }

    impl Read for Pipe<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            if self.stalls && self.bytes.is_empty() {
                return Err(io::Error::new(io::ErrorKind::TimedOut, "stalled"));
            }
            let length = buffer.len().min(self.most);
            self.bytes.read(&mut buffer[..length])
        }
    }

    /// What each read gives, and the error after them.
    fn pieces(format: Format, pipe: Pipe<'_>, threads: usize) -> (Vec<Vec<u8>>, Option<String>) {
        let budget = Budget::new(64 << 20);
        budget.threads().set_limit(NonZeroUsize::new(threads).unwrap());
        let (mut unpacker, mut pieces) = (Unpacker::new(format, Box::new(pipe), Some(&budget)).unwrap(), Vec::new());
        let mut buffer = vec![0; 50_000];
        loop {
            match unpacker.read(&mut buffer) {
                Ok(1..)
                    if unpacker.produced > 2 * BYTES_BEFORE_THREAD && unpacker.helper.is_some() != (threads > 1) =>
                {
                    panic!("the decoder is on the wrong thread")
                }
                Ok(count @ 1..) => pieces.push(buffer[..count].to_vec()),
                end => return (pieces, end.err().map(|error| error.to_string())),
            }
        }
    }

    #[test]
    fn the_pieces_are_the_same_on_any_thread_and_all_come_before_a_wait() {
        let random = &mut fastrand::Rng::with_seed(1);
        let member: Vec<u8> = (0..2000).flat_map(|_| [random.u8(..); 100]).collect();
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
        gzip.write_all(&member).and_then(|()| bzip2.write_all(&member)).unwrap();
        let zstd = zstd::encode_all(&member[..], 1);
        for (format, packed) in [(Format::Gzip, gzip.finish()), (Format::Bzip2, bzip2.finish()), (Format::Zstd, zstd)] {
            let packed = packed.unwrap().repeat(3);
            for (missing, most, stalls) in [(0, 3, false), (0, usize::MAX, true), (20, 1000, false)] {
                let pipe = || Pipe { bytes: &packed[..packed.len() - missing], most, stalls };
                let (alone, error) = pieces(format, pipe(), 1);
                assert!(missing > 0 || alone.concat() == member.repeat(3), "{format:?}");
                assert_eq!(error.is_some(), missing > 0 || stalls, "{format:?}");
                assert!(pieces(format, pipe(), 2) == (alone, error), "{format:?}");
            }
        }
    }
}
