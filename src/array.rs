//! The skippable frame that says what array a seekable stream holds.

use core::fmt;
use std::io;
use std::string::String;
use std::vec::Vec;

use crate::error::Error;
use crate::frame::skippable::{Skippable, TAG_ARRAY};
use crate::seek::{PositionalReader, ReadAt};
use crate::wire::{Fields, Item, Stop};

/// The most axes of an array, as in NumPy.
const MAX_AXES: usize = 64;

/// The item type and shape of an array whose items, the last axis varying fastest, are the content
/// of a seekable stream.
///
/// Write [`to_frame`](Self::to_frame) before the stream, and Python's `swsc.load` reads the array.
///
/// ```
/// use std::io::Write;
/// use swsc::{ArrayDescription, Config, PositionalReader, SeekableWriter};
///
/// let stereo = ArrayDescription::of_rows("<i2", 2, &[2])?;
/// let mut writer = SeekableWriter::new(stereo.to_frame(), Config::echo(16)?, 1);
/// writer.write_all(&[0; 400])?;
///
/// let array = PositionalReader::new(writer.finish()?)?.array()?.unwrap();
/// assert_eq!((array.item_type(), array.shape()), ("<i2", Some(&[100, 2][..])));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ArrayDescription {
    item_type: String,
    item_size: u32,
    /// While `open`, the first length is 0 and means nothing.
    shape: Vec<u64>,
    /// Whether the number of rows is left to follow from the length of the content.
    open: bool,
}

impl ArrayDescription {
    /// The most bytes in a frame: a header of 9, the size and type in 5 + 256, the counts in 2,
    /// 10 for each axis, and a check of 4.
    pub const MAX_FRAME_LEN: usize = 276 + 10 * MAX_AXES;

    /// An array of up to 64 axes, whose items have `item_size` bytes each. `item_type` is a type
    /// string of NumPy's array interface, such as `<u2` or `>M8[ns]`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArray`] if the type is not 1 to 255 printable ASCII characters, an item has
    /// no bytes, there are too many axes, or the size passes 64 bits.
    pub fn new(item_type: &str, item_size: u32, shape: &[u64]) -> Result<Self, Error> {
        Self { item_type: item_type.into(), item_size, shape: shape.into(), open: false }.checked()
    }

    /// An array of as many rows of `row_shape` as the content will hold, for a writer that learns
    /// their number only at the end.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new), and if a row is empty.
    pub fn of_rows(item_type: &str, item_size: u32, row_shape: &[u64]) -> Result<Self, Error> {
        let shape = [&[0], row_shape].concat();
        Self { item_type: item_type.into(), item_size, shape, open: true }.checked()
    }

    /// The description that `stream` starts with, if it starts with one. It needs no more than
    /// the first [`MAX_FRAME_LEN`](Self::MAX_FRAME_LEN) bytes.
    ///
    /// # Errors
    ///
    /// If the description is cut off ([`Error::Truncated`]), damaged ([`Error::ChecksumMismatch`])
    /// or breaks a rule ([`Error::InvalidArray`]).
    pub fn from_stream(stream: &[u8]) -> Result<Option<Self>, Error> {
        let frame = Skippable::parse(stream, 0).filter(|frame| frame.tag == TAG_ARRAY);
        let Some(frame) = frame else { return Ok(None) };
        if frame.payload.end - frame.payload.start > Self::MAX_FRAME_LEN as u64 {
            return Err(MALFORMED);
        }
        Self::from_payload(frame.payload_in(stream)?).map(Some)
    }

    /// The skippable frame, which must stand just before the seekable stream.
    pub fn to_frame(&self) -> Vec<u8> {
        let varint = |value| Item::default().varint(value).bytes().to_vec();
        let mut payload = varint(self.item_size.into());
        payload.push(self.item_type.len() as u8);
        payload.extend(self.item_type.bytes());
        payload.extend([self.open.into(), self.stated().len() as u8]);
        payload.extend(self.stated().iter().copied().flat_map(varint));
        Skippable::wrap(TAG_ARRAY, payload)
    }

    /// Checks the shape against `bytes` bytes of content, and fills in the number of rows if it
    /// was left open.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArray`] if the shape cannot have that many bytes.
    pub fn fit(mut self, bytes: u64) -> Result<Self, Error> {
        let unit = self.stated_bytes();
        if self.open {
            self.shape[0] = unit.map_or(0, |row| bytes / row);
            self.open = false;
        }
        if self.stated_bytes() == Some(bytes) {
            Ok(self)
        } else {
            Err(Error::InvalidArray { cause: "its shape does not match the length of the content" })
        }
    }

    /// The type string, as it was written: only its characters have been checked.
    pub fn item_type(&self) -> &str {
        &self.item_type
    }

    /// The bytes in an item.
    pub fn item_size(&self) -> u32 {
        self.item_size
    }

    /// The length of each axis, or `None` while the number of rows is open.
    pub fn shape(&self) -> Option<&[u64]> {
        (!self.open).then_some(&self.shape)
    }

    /// The lengths that the frame holds.
    fn stated(&self) -> &[u64] {
        &self.shape[self.open.into()..]
    }

    /// The bytes in the array, or while it is open in a row.
    fn stated_bytes(&self) -> Option<u64> {
        let mut lengths = self.stated().iter().filter(|&&length| length > 0);
        let bytes =
            lengths.try_fold(self.item_size.into(), |bytes, &length| length.checked_mul(bytes))?;
        Some(if self.stated().contains(&0) { 0 } else { bytes })
    }

    /// Holds it to the rules that every description keeps, however it was made.
    fn checked(self) -> Result<Self, Error> {
        let is_printable = self.item_type.bytes().all(|byte| byte.is_ascii_graphic());
        let cause = match self.stated_bytes() {
            _ if !is_printable || !(1..=255).contains(&self.item_type.len()) => {
                "its item type is not 1 to 255 printable ASCII characters"
            }
            _ if self.item_size == 0 => "its items have no bytes",
            _ if self.shape.len() > MAX_AXES => "it has more than 64 axes",
            None => "its shape has a size beyond 64 bits",
            Some(0) if self.open => "rows that are empty cannot be counted",
            Some(_) => return Ok(self),
        };
        Err(Error::InvalidArray { cause })
    }

    fn from_payload(payload: &[u8]) -> Result<Self, Error> {
        let mut fields = Fields::new(payload, 0);
        match Self::read(&mut fields) {
            Ok(description) if fields.taken().len() == payload.len() => description.checked(),
            _ => Err(MALFORMED),
        }
    }

    /// The fields of the payload, in the order that [`to_frame`](Self::to_frame) writes them.
    fn read(fields: &mut Fields) -> Result<Self, Stop> {
        let item_size = fields.varint(u32::MAX.into(), "")? as u32;
        let item_type =
            (0..fields.byte()?).map(|_| fields.byte().map(char::from)).collect::<Result<_, _>>()?;
        let open = fields.varint(1, "")? == 1;
        let mut shape = std::vec![0; open.into()];
        for _ in 0..fields.byte()? {
            shape.push(fields.varint(u64::MAX, "")?);
        }
        Ok(Self { item_type, item_size, shape, open })
    }

    /// The array that has the rows of `self` and then those of `next`.
    fn join(mut self, next: Self) -> Result<Self, Error> {
        let alike = (&self.item_type, self.item_size) == (&next.item_type, next.item_size)
            && !self.shape.is_empty()
            && self.shape.get(1..) == next.shape.get(1..);
        if !alike {
            return Err(UNLIKE);
        }
        self.open |= next.open;
        self.shape[0] = if self.open { 0 } else { self.shape[0].saturating_add(next.shape[0]) };
        self.checked()
    }
}

const MALFORMED: Error = Error::InvalidArray { cause: "its fields do not fill its frame" };
const UNLIKE: Error =
    Error::InvalidArray { cause: "concatenated streams differ in item type or in row shape" };

/// The type and the shape, such as `<i2 [100, 2]`. An open number of rows is `*`.
impl fmt::Display for ArrayDescription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", self.item_type)?;
        let open = self.open.then_some(format_args!("*"));
        f.debug_list().entries(open).entries(self.stated()).finish()
    }
}

impl<S: ReadAt> PositionalReader<S> {
    /// The array that the content is, if the source says so, [fitted](ArrayDescription::fit) to
    /// the content. Concatenated arrays are joined along their first axis.
    ///
    /// # Errors
    ///
    /// Those of the source. `InvalidData` if a description breaks a rule or does not fit the
    /// content, if joined arrays differ, or if the descriptions pass the memory limit.
    pub fn array(&self) -> io::Result<Option<ArrayDescription>> {
        let (mut whole, mut parts) = (None::<ArrayDescription>, 0);
        for payload in self.skippable(TAG_ARRAY)? {
            let part = ArrayDescription::from_payload(&payload?)?;
            whole = Some(if let Some(whole) = whole { whole.join(part)? } else { part });
            parts += 1;
        }
        if parts > 0 && parts != self.configs()?.len() {
            return Err(UNLIKE.into());
        }
        Ok(whole.map(|whole| whole.fit(self.total_bytes())).transpose()?)
    }
}
