//! The seek index, found from the end of a seekable stream.

use super::bits::{Reader, little_endian};
use super::{IndexEntry, Refusal, require, skippable_frame};

pub fn read(stream: &[u8], verify_checks: bool) -> Result<Vec<IndexEntry>, Refusal> {
    let mut reader = Reader::new(stream);
    let opening = skippable_frame::read(&mut reader, verify_checks)?;
    require(
        opening.tag == skippable_frame::OPEN,
        "the first frame does not open a seekable stream",
    )?;
    require(opening.payload.is_empty(), "the opening frame has a payload")?;
    let rest = &stream[reader.position()..];

    require(rest.len() >= 12, "the stream has no room for an index")?;
    let index_size = little_endian(&rest[rest.len() - 12..][..8]);
    require(
        index_size <= rest.len() as u64,
        "the index's size is more than the stream has room for",
    )?;
    let (data_frames, index) = rest.split_at(rest.len() - index_size as usize);

    let mut reader = Reader::new(index);
    let closing = skippable_frame::read(&mut reader, verify_checks)?;
    require(closing.tag == skippable_frame::CLOSE, "the last frame is not an index")?;
    require(reader.at_end(), "the index's size is not that of its frame")?;
    require(closing.payload.len() % 24 == 8, "the index is not whole entries and a size")?;

    let entries: Vec<IndexEntry> = closing.payload.chunks_exact(24).map(entry).collect();
    let sizes: u128 = entries.iter().map(|entry| u128::from(entry.size)).sum();
    require(sizes == data_frames.len() as u128, "the index's sizes do not add up")?;
    Ok(entries)
}

fn entry(bytes: &[u8]) -> IndexEntry {
    IndexEntry {
        size: little_endian(&bytes[..8]),
        symbols: little_endian(&bytes[8..16]),
        content: little_endian(&bytes[16..]),
    }
}
