//! Primers, and the samples that act as primers.

use super::bits::{Reader, little_endian};
use super::coders::Coder;
use super::crc::Crc;
use super::header::{self, Header, Settings};
use super::{Refusal, data_frame, require};

pub struct Primer<'a> {
    pub id: u64,
    settings: Settings<'a>,
    /// In the state that the primer's last token left.
    coder: Box<dyn Coder>,
}

impl<'a> Primer<'a> {
    /// `frame` is all the bytes of a frame that `coder` has decoded.
    pub fn new(frame: &[u8], header: &Header<'a>, coder: Box<dyn Coder>) -> Self {
        let final_check = little_endian(&frame[frame.len() - 4..]);
        let id = if header.is_sample { final_check } else { Crc::of(frame).value() };
        Primer { id, settings: header.settings, coder }
    }

    /// A primer that is given beside the stream.
    pub fn decode(bytes: &'a [u8], verify_checks: bool) -> Result<Self, Refusal> {
        let mut reader = Reader::new(bytes);
        let (header, mut coder) = header::read(&mut reader, verify_checks)?;
        require(header.primer_id.is_none(), "the primer is itself primed")?;
        data_frame::decode(&mut reader, &header, &mut *coder, verify_checks, u64::MAX)?;
        require(reader.at_end(), "bytes follow the primer's frame")?;
        Ok(Primer::new(bytes, &header, coder))
    }

    /// The coder that a primed frame starts with.
    pub fn coder_for(&self, header: &Header) -> Result<Box<dyn Coder>, Refusal> {
        require(header.primer_id == Some(self.id), "the frame names another primer")?;
        require(header.settings == self.settings, "the frame's settings are not its primer's")?;
        Ok(self.coder.primed())
    }
}
