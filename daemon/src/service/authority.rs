//! Lets in the clients that are built on gRPC's C core, such as Python's.
//!
//! For a Unix socket they send its percent-encoded path as `:authority`, and h2 resets a stream whose authority has a
//! `%`. The daemon has no use for the authority, so each `%` there becomes a `-` before h2 reads it. No length changes,
//! which keeps the two sides' header tables in step.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::UnixStream;
use tonic::transport::server::Connected;

const PREFACE_BYTES: usize = 24;
const FRAME_HEADER_BYTES: usize = 9;
/// The frame types HEADERS and CONTINUATION.
const HEADER_FRAMES: [u8; 2] = [1, 9];
/// The name with its length, as those clients write it: in full, and without Huffman coding.
const NAME: &[u8] = b"\x0a:authority";

pub struct Connection {
    stream: UnixStream,
    frame_header: Vec<u8>,
    /// Of the current frame, or at first of the preface.
    payload_left: usize,
    is_header_frame: bool,
    field: Field,
}

#[derive(Clone, Copy)]
enum Field {
    /// So many bytes of `NAME` have been seen.
    Name(usize),
    Length,
    /// A length of 127 or more goes on in groups of seven bits.
    LongLength {
        sum: usize,
        shift: u32,
    },
    Value {
        left: usize,
    },
}

impl Connection {
    pub fn new(stream: UnixStream) -> Self {
        let frame_header = Vec::with_capacity(FRAME_HEADER_BYTES);
        Self { stream, frame_header, payload_left: PREFACE_BYTES, is_header_frame: false, field: Field::Name(0) }
    }

    fn mend(&mut self, mut bytes: &mut [u8]) {
        while !bytes.is_empty() {
            let is_payload = self.payload_left > 0;
            let wanted = if is_payload { self.payload_left } else { FRAME_HEADER_BYTES - self.frame_header.len() };
            let piece;
            (piece, bytes) = bytes.split_at_mut(wanted.min(bytes.len()));
            if is_payload {
                self.payload_left -= piece.len();
                if self.is_header_frame {
                    self.field = piece.iter_mut().fold(self.field, Field::after);
                }
                continue;
            }
            self.frame_header.extend_from_slice(piece);
            if let [high, middle, low, kind, _, _, _, _, _] = self.frame_header[..] {
                self.payload_left = u32::from_be_bytes([0, high, middle, low]) as usize;
                self.is_header_frame = HEADER_FRAMES.contains(&kind);
                self.frame_header.clear();
            }
        }
    }
}

impl Field {
    fn after(self, byte: &mut u8) -> Self {
        let value = |left| if left == 0 { Self::Name(0) } else { Self::Value { left } };
        match (self, *byte) {
            (Self::Name(seen), byte) if byte != NAME[seen] => Self::Name(usize::from(byte == NAME[0])),
            (Self::Name(seen), _) if seen + 1 < NAME.len() => Self::Name(seen + 1),
            (Self::Name(_), _) => Self::Length,
            (Self::Length, length @ ..127) => value(length.into()),
            (Self::Length, 127) => Self::LongLength { sum: 127, shift: 0 },
            (Self::LongLength { sum, shift }, last @ ..128) => value(sum + (usize::from(last) << shift)),
            (Self::LongLength { sum, shift: 0 }, more) => {
                Self::LongLength { sum: sum + usize::from(more & 127), shift: 7 }
            }
            // Huffman coding, or longer than any socket's path.
            (Self::Length | Self::LongLength { .. }, _) => Self::Name(0),
            (Self::Value { left }, character) => {
                if character == b'%' {
                    *byte = b'-';
                }
                value(left - 1)
            }
        }
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let start = buffer.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(context, buffer))?;
        self.mend(&mut buffer.filled_mut()[start..]);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Connection {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

impl Connected for Connection {
    type ConnectInfo = ();

    fn connect_info(&self) {}
}
