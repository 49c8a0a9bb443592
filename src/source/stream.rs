//! Pipes and devices, which can keep a reader waiting for as long as their other end likes.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::control::Control;

const CHUNK: usize = 1 << 16;
const PATIENCE: Duration = Duration::from_millis(20);

/// Opens and reads on a thread of its own, and fails with `TimedOut` once the run is to stop.
pub(crate) struct Stream {
    chunks: mpsc::Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
    control: Control,
}

impl Stream {
    pub(crate) fn new<Reader: Read>(
        open: impl FnOnce() -> io::Result<Reader> + Send + 'static,
        control: &Control,
    ) -> io::Result<Self> {
        let (sender, chunks) = mpsc::sync_channel(4);
        std::thread::Builder::new().spawn(move || {
            let pass_on = |mut reader: Reader| loop {
                let mut chunk = Vec::new();
                // A terminal ends its input only once, so a short chunk is the last.
                let is_last = reader.by_ref().take(CHUNK as u64).read_to_end(&mut chunk)? < CHUNK;
                if sender.send(Ok(chunk)).is_err() || is_last {
                    return Ok(());
                }
            };
            open().and_then(pass_on).unwrap_or_else(|error| _ = sender.send(Err(error)));
        })?;
        Ok(Self { chunks, chunk: Cursor::default(), control: control.clone() })
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.position() == self.chunk.get_ref().len() as u64 {
            match self.chunks.recv_timeout(PATIENCE) {
                Ok(chunk) => self.chunk = Cursor::new(chunk?),
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
                Err(RecvTimeoutError::Timeout) if self.control.should_stop() => {
                    return Err(io::ErrorKind::TimedOut.into());
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        self.chunk.read(buffer)
    }
}
