//! `GuessingWriter` and `guess_layout`.
#![cfg(feature = "std")]

use std::io::{self, ErrorKind, Read, Write};

use swsc::Layout::{self, LittleEndian};
use swsc::{Config, Decoder, Error, GuessingWriter, Status, SwscReader};

type Coder = fn(u32) -> Result<Config, Error>;
const CODERS: [Coder; 2] = [Config::ladder, Config::echo];
const MIB: usize = 1 << 20;

/// Phrases of ids, each id in `size` bytes.
fn tokens(count: usize, size: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut id = || (20_000f64.powf(random.f64()) as u64) * 40_503 % 65_521;
    let phrases = Vec::from_iter((0..3000).map(|at| Vec::from_iter((0..1 + at % 5).map(|_| id()))));
    let ids = std::iter::repeat_with(|| &phrases[random.usize(..3000)]).flatten().take(count);
    ids.flat_map(|id| id.to_le_bytes().into_iter().take(size)).collect()
}

/// A tone with a peak of `loudness` and dither, each sample in `size` bytes.
fn tone(count: usize, size: usize, loudness: f64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let sample = |at| (loudness * (at as f64 / 47.0).sin()) as i64 + random.i64(-1..=1);
    (0..count).map(sample).flat_map(|it| it.to_le_bytes().into_iter().take(size)).collect()
}

fn lines(count: usize) -> Vec<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(1);
    let words = ["the", "pump", "valve", "opened", "closed", "at", "pressure", "is", "low", "a"];
    let line = |_| Vec::from_iter((0..random.usize(3..12)).map(|_| words[random.usize(..10)]));
    (0..count).map(line).map(|words| (words.join(" ") + "\n").into()).collect()
}

/// Writes `pieces`, with a flush between each two.
fn write<'a>(mut writer: impl Write, pieces: impl IntoIterator<Item = &'a [u8]>) {
    for (at, piece) in pieces.into_iter().enumerate() {
        if at > 0 {
            writer.flush().unwrap();
        }
        writer.write_all(piece).unwrap();
    }
}

fn guessed(coder: Coder, pieces: &[&[u8]]) -> Vec<u8> {
    let mut writer = GuessingWriter::new(Vec::new(), coder).unwrap();
    write(&mut writer, pieces.iter().copied());
    let stream = writer.finish().unwrap();
    assert!(swsc::decompress(&stream, usize::MAX).unwrap() == pieces.concat());
    stream
}

fn stated(coder: Coder, size: usize, pieces: &[&[u8]]) -> Vec<u8> {
    let config = coder(8 * size as u32).unwrap().with_layout(LittleEndian(size as u8)).unwrap();
    let mut writer = swsc::SwscWriter::new(Vec::new(), config);
    write(&mut writer, pieces.iter().copied());
    writer.finish().unwrap()
}

#[track_caller]
fn assert_near_stated(size: usize, pieces: &[&[u8]]) {
    for coder in CODERS {
        let (guessed, stated) = (guessed(coder, pieces).len(), stated(coder, size, pieces).len());
        assert!(guessed <= stated + stated / 20, "{:?}: {guessed} for {stated}", coder(8));
    }
}

/// What a reader gets before it finds `stream` cut off.
#[track_caller]
fn read_cut(stream: &[u8]) -> Vec<u8> {
    let mut content = Vec::new();
    let error = SwscReader::new(stream).read_to_end(&mut content).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
    content
}

/// The settings and the bytes of content of each frame.
fn frames(mut stream: &[u8]) -> Vec<(Config, usize)> {
    let (mut decoder, mut frames, mut len) = (Decoder::new(), Vec::new(), 0);
    while !stream.is_empty() {
        let progress = decoder.decode_bytes(stream, &mut [0; 4096]).unwrap();
        (stream, len) = (&stream[progress.consumed..], len + progress.produced);
        if progress.status == Status::Done {
            frames.push((decoder.config().unwrap(), std::mem::take(&mut len)));
        }
    }
    frames
}

#[test]
fn a_constant_start_does_not_decide_the_layout() {
    let header = b"RIFF and the rest of a header of forty-eight byt";
    for (header, value, len, size, body) in [
        (&header[..], &[0][..], MIB + 8, 2, tone(100_000, 2, 9000.0)),
        (header, &[0x80], 3 * MIB, 1, tone(200_000, 1, 100.0)),
        (b"", &[0xFF], 999_999, 3, tone(60_000, 3, 2e6)),
        (header, &[1, 2, 3], 3 * MIB, 3, tokens(60_000, 3)),
        (b"", b"\x50\xC4", 2 * MIB, 2, tokens(10_000, 2)),
        (header, b"pad\0", 20_000, 4, tokens(10_000, 4)),
        (b"", b"01234567", 2 * MIB, 2, tokens(100_000, 2)),
    ] {
        let bytes = [header, &value.repeat(len / value.len()), &body].concat();
        assert_near_stated(size, &[&bytes]);
        let guess = swsc::guess_layout(&bytes, Config::echo).unwrap();
        assert_eq!((guess.config.layout(), guess.offset), (LittleEndian(size as u8), 0));
    }
}

#[test]
fn nor_does_dither_or_silence_with_clicks() {
    let clicks = [&[0; 8000][..], &[0x11, 0x27]].concat().repeat(150);
    for start in [tone(600_000, 2, 0.0), clicks] {
        assert_near_stated(2, &[&[start, tone(700_000, 2, 9000.0)].concat()]);
    }
}

#[test]
fn endless_silence_gives_output_in_bounded_memory_and_is_revised() {
    let (silence, body) = (vec![0x80; MIB], tokens(50_000, 2));
    let mut writer = GuessingWriter::new(Vec::new(), Config::ladder).unwrap();
    let held = allocation_counter::measure(|| {
        (0..70).for_each(|_| writer.write_all(&silence).unwrap());
    });
    assert!(held.bytes_max < 2 * MIB as u64, "{held:?}");
    assert!(!writer.get_ref().is_empty());
    writer.write_all(&body).unwrap();
    let frames = frames(&writer.finish().unwrap());
    assert_eq!(frames.iter().map(|frame| frame.1).sum::<usize>(), 70 * MIB + body.len());
    assert_eq!(frames.last().unwrap().0.layout(), LittleEndian(2));
}

#[test]
fn a_long_input_takes_bounded_memory() {
    let body = tokens(MIB / 2, 2);
    let mut writer = GuessingWriter::new(io::sink(), Config::ladder).unwrap();
    let held =
        allocation_counter::measure(|| (0..8).for_each(|_| writer.write_all(&body).unwrap()));
    assert!(held.bytes_max < 5 * MIB as u64, "{held:?}");
}

#[test]
fn a_guess_that_a_flush_forced_is_revised() {
    let body = tokens(200_000, 2);
    assert_near_stated(2, &[b"tokens 1", &body]);
    assert_near_stated(2, &[&7u64.to_le_bytes(), &[0; 100_000], &body]);
    assert_near_stated(2, &Vec::from_iter(body.chunks(200)));
    for coder in CODERS {
        let (odd, alone) =
            (guessed(coder, &[b"abc", b"de", b"fg", &body]), guessed(coder, &[&body]));
        assert!(odd.len() < alone.len() + 100, "{} for {}", odd.len(), alone.len());
    }
}

#[test]
fn a_change_of_layout_is_followed_under_flushes() {
    let (first, second) = (tokens(700_000, 2), tone(1_000_000, 3, 2e6));
    let pieces = Vec::from_iter(first.chunks(6000).chain(second.chunks(6000)));
    let frames = frames(&guessed(Config::echo, &pieces));
    let (config, len) = *frames.last().unwrap();
    assert_eq!(config.layout(), LittleEndian(3));
    assert!(len > second.len() - 300_000, "{frames:?}");
}

#[test]
fn flushed_lines_are_not_taken_for_pairs_of_bytes() {
    let lines = lines(40_000);
    let pieces = Vec::from_iter(lines.iter().map(Vec::as_slice));
    for coder in CODERS {
        let frames = frames(&guessed(coder, &pieces));
        assert!(frames.len() <= 2, "{frames:?}");
    }
}

#[test]
fn one_flush_inside_a_symbol_keeps_the_layout_and_many_give_it_up() {
    let body = tokens(800_000, 2);
    let layouts = |pieces: &[&[u8]]| {
        let frames = frames(&guessed(Config::echo, pieces));
        Vec::from_iter(frames.iter().map(|(config, _)| config.width()))
    };
    let (before, after) = body.split_at(1_200_001);
    assert_eq!(layouts(&[before, after]), [16, 16, 16]);
    let pieces = Vec::from_iter([before].into_iter().chain(after.chunks(1001)));
    let widths = layouts(&pieces);
    assert!(widths.len() < 8 && widths.ends_with(&[8]), "{widths:?}");
}

#[test]
fn an_expected_layout_stands_unless_it_is_clearly_wrong() {
    let layout = |expected: Layout, body: &[u8]| {
        let writer = GuessingWriter::new(Vec::new(), Config::echo).unwrap();
        let mut writer = writer.with_expected_layout(expected);
        writer.write_all(body).unwrap();
        Vec::from_iter(frames(&writer.finish().unwrap()).iter().map(|it| it.0.layout()))
    };
    assert_eq!(layout(LittleEndian(4), &tokens(10, 2)), [LittleEndian(4)]);
    assert_eq!(layout(LittleEndian(8), b""), [LittleEndian(8)]);
    assert_eq!(layout(LittleEndian(8), &tokens(50_000, 2)), [LittleEndian(2)]);
    assert_eq!(layout(Layout::Packed, &tokens(50_000, 2)), [LittleEndian(2)]);
}

/// Takes a random part of each write, and often blocks.
struct Balky(Vec<u8>, fastrand::Rng);

impl Write for Balky {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = [0, 1, 2, 9999, 9999][self.1.usize(..5)].min(bytes.len());
        if len == 0 { Err(ErrorKind::WouldBlock.into()) } else { self.0.write(&bytes[..len]) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn retried<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            outcome => return outcome.unwrap(),
        }
    }
}

#[test]
fn every_flush_sends_every_byte_whatever_the_calls_and_the_sink() {
    let text = "宽字符，é".repeat(30_000).into_bytes();
    let kinds = [tokens(200_000, 2), tone(150_000, 3, 2e6), text, b"abc".repeat(150_000)];
    for seed in 0..24 {
        let mut random = fastrand::Rng::with_seed(seed);
        let sink = Balky(Vec::new(), random.fork());
        let mut writer = GuessingWriter::new(sink, CODERS[seed as usize % 2]).unwrap();
        if seed % 3 == 0 {
            writer = writer.seekable(2).with_frame_symbols(30_000);
        }
        let (mut content, mut kind) = (Vec::new(), &kinds[random.usize(..4)]);
        for _ in 0..20 {
            kind = if random.usize(..4) == 0 { &kinds[random.usize(..4)] } else { kind };
            let most = [3, 3000, 400_000][random.usize(..3)];
            let mut piece = &kind[..random.usize(1..=most)];
            content.extend(piece);
            while !piece.is_empty() {
                piece = &piece[retried(|| writer.write(piece))..];
            }
            for _ in 0..random.usize(..3) {
                retried(|| writer.flush());
                assert!(read_cut(&writer.get_ref().0) == content, "seed {seed}");
            }
        }
        retried(|| writer.try_finish());
        let stream = writer.abort().0;
        assert!(swsc::decompress(&stream, usize::MAX).unwrap() == content, "seed {seed}");
    }
}

#[test]
fn the_bytes_do_not_depend_on_how_writes_are_cut() {
    let parts = [&b"odd"[..], &[7; 99_999], &tokens(600_000, 2), &tone(200_000, 3, 2e6)];
    let mut writer = GuessingWriter::new(Vec::new(), Config::echo).unwrap();
    parts.concat().chunks(1001).for_each(|piece| writer.write_all(piece).unwrap());
    assert!(writer.finish().unwrap() == guessed(Config::echo, &[&parts.concat()]));
}

/// Fails for good after so many writes.
struct Failing<'a>(&'a mut Vec<u8>, usize);

impl Write for Failing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 = self.1.checked_sub(1).ok_or(ErrorKind::StorageFull)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn after_a_failure_at_any_point_the_output_is_seen_as_cut() {
    let body = [&b"x"[..], &tokens(1000, 4)].concat();
    for seekable in [false, true] {
        for writes in 1.. {
            let mut stream = Vec::new();
            let writer = GuessingWriter::new(Failing(&mut stream, writes), Config::ladder).unwrap();
            let mut writer = if seekable { writer.seekable(1) } else { writer };
            let outcome = (0..3)
                .try_for_each(|_| writer.write_all(&body).and_then(|()| writer.flush()))
                .and_then(|()| writer.try_finish());
            drop(writer);
            if outcome.is_ok() {
                assert!(writes > 3);
                break;
            }
            assert!(body.repeat(3).starts_with(&read_cut(&stream)));
        }
    }
}

#[test]
fn dropping_finishes_and_a_finished_writer_takes_no_more() {
    let mut stream = Vec::new();
    GuessingWriter::new(&mut stream, Config::echo).unwrap().write_all(b"kept").unwrap();
    assert_eq!(swsc::decompress(&stream, 9).unwrap(), b"kept");

    let mut writer = GuessingWriter::new(Vec::new(), Config::echo).unwrap();
    writer.try_finish().unwrap();
    assert!(writer.write(b"more").is_err());
    assert_eq!(swsc::decompress(&writer.finish().unwrap(), 9).unwrap(), b"");

    let refuse = |width| Config::ladder(width)?.with_memory(1);
    assert!(matches!(GuessingWriter::new(io::sink(), refuse), Err(Error::BudgetTooSmall { .. })));
}

#[test]
fn the_writer_can_cross_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<GuessingWriter<Vec<u8>>>();
}
