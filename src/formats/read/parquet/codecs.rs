//! Unpacks a page, and stops at a limit whatever size the page declares.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;
use lz4_flex::block::{self, DecompressError};
use lz4_flex::frame::FrameDecoder;
use parquet::basic::Compression;

/// `None` if it has more than `most` bytes.
pub(super) fn unpack(codec: Compression, packed: &[u8], most: u64) -> io::Result<Option<Vec<u8>>> {
    match codec {
        Compression::SNAPPY if snap::raw::decompress_len(packed)? as u64 > most => Ok(None),
        Compression::SNAPPY => Ok(Some(snap::raw::Decoder::new().decompress_vec(packed)?)),
        Compression::GZIP(_) => stream(MultiGzDecoder::new(packed), most),
        // This asks for a window of up to 1 GiB, which is outside Brotli's standard.
        Compression::BROTLI(_) if packed.starts_with(&[0x11]) => Ok(None),
        Compression::BROTLI(_) => stream(brotli::Decompressor::new(packed, 1 << 16), most),
        Compression::ZSTD(_) => stream(zstd::Decoder::with_buffer(packed)?, most),
        Compression::LZ4_RAW => lz4_block(packed, most),
        // Writers have meant three things by this.
        Compression::LZ4 => lz4_hadoop(packed, most)
            .or_else(|_| stream(FrameDecoder::new(packed), most))
            .or_else(|_| lz4_block(packed, most)),
        other => Err(io::Error::other(format!("it is compressed with {other}"))),
    }
}

fn stream(unpacked: impl Read, most: u64) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    let length = unpacked.take(most.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok((length as u64 <= most).then_some(bytes))
}

/// A block does not say how long it is unpacked.
fn lz4_block(packed: &[u8], most: u64) -> io::Result<Option<Vec<u8>>> {
    let mut room = packed.len() as u64 + 1;
    loop {
        room = most.min(room.saturating_mul(4));
        match block::decompress(packed, room as usize) {
            Err(DecompressError::OutputTooSmall { .. }) if room < most => {}
            Err(DecompressError::OutputTooSmall { .. }) => return Ok(None),
            outcome => return outcome.map(Some).map_err(io::Error::other),
        }
    }
}

/// Blocks, each after its two sizes: unpacked and packed.
fn lz4_hadoop(mut packed: &[u8], most: u64) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    while !packed.is_empty() {
        let mut sizes = [[0; 4]; 2];
        packed.read_exact(sizes.as_flattened_mut())?;
        let [unpacked, length] = sizes.map(|size| u32::from_be_bytes(size) as usize);
        let next = packed.split_off(..length).ok_or(io::ErrorKind::UnexpectedEof)?;
        if bytes.len() as u64 + unpacked as u64 > most {
            return Ok(None);
        }
        bytes.extend(block::decompress(next, unpacked).map_err(io::Error::other)?);
    }
    Ok(Some(bytes))
}
