//! Recovery: cuts, fill, junk and damage, and frames that only look as if they had them.

mod common;

use std::io::{self, Cursor, ErrorKind, Read, Write};

use common::faults::Faulty;
use common::{cause, coders, configs, content, header, mixed_symbols, skippable};
use fastrand::Rng;
use swsc::GapCause::{Cut, Fill, Junk, Unreadable};
use swsc::{Config, Error, GapCause, Primer, Recovered, Recovery, SeekableWriter, SwscWriter};
use swsc::{compress, compress_symbols};

#[derive(Debug, Default, PartialEq)]
struct Found {
    bytes: Vec<u8>,
    symbols: Vec<u64>,
    /// How many of the symbols a check vouches for.
    checked: usize,
    gaps: Vec<(usize, usize, GapCause)>,
}

fn collect(recovery: impl Iterator<Item = io::Result<Recovered>>) -> Found {
    let mut found = Found::default();
    for item in recovery {
        match item.unwrap() {
            Recovered::Content(content) => {
                found.bytes.extend(content.to_bytes());
                found.symbols.extend(content.symbols());
                found.checked += if content.is_checked() { content.symbols().len() } else { 0 };
            }
            Recovered::Gap(gap) => {
                found.gaps.push((gap.range.start as usize, gap.range.end as usize, gap.cause));
            }
        }
    }
    found
}

fn recover(parts: &[&[u8]]) -> Found {
    collect(Recovery::new(&parts.concat()[..]))
}

/// Also holds that it makes no difference how the bytes arrive.
fn recover_both_ways(parts: &[&[u8]]) -> Found {
    let found = recover(parts);
    assert_eq!(collect(Recovery::new(Faulty::new(&parts.concat()[..], 1, None))), found);
    found
}

fn frame(content: &[u8]) -> Vec<u8> {
    compress(content, Config::ladder(8).unwrap()).unwrap()
}

/// A whole frame, and the bytes and symbols up to each of its flushes.
fn log(config: Config, symbols: &[u64], record: usize) -> (Vec<u8>, Vec<(usize, usize)>) {
    let (mut writer, mut flushes) = (SwscWriter::new(Vec::new(), config), vec![(0, 0)]);
    for record in symbols.chunks(record) {
        writer.write_symbols(record).and_then(|()| writer.flush()).unwrap();
        flushes.push((writer.get_ref().len(), writer.total_symbols() as usize));
    }
    (writer.finish().unwrap(), flushes)
}

/// Under these settings the codewords are the content itself.
fn verbatim() -> Config {
    Config::shannon(8).unwrap().with_window(4096, 4096).unwrap().with_escape().unwrap()
}

#[test]
fn a_sound_stream_gives_its_content_and_no_gap() {
    let (mut random, mut stream, mut expected) =
        (Rng::with_seed(1), skippable(200, b""), Vec::new());
    for (at, config) in configs().enumerate() {
        let part = content(&mut random, config, if at % 7 == 0 { 70_000 } else { at % 5 * 33 });
        stream.extend(compress(&part, config).unwrap());
        expected.extend(part);
    }
    let found = recover(&[&stream]);
    assert!(found.bytes == expected && found.checked == found.symbols.len());
    assert_eq!(found.gaps, []);
}

#[test]
fn a_cut_at_any_byte_gives_all_that_was_flushed_whatever_follows() {
    let next = frame(b"next");
    for (seed, config) in [8, 17, 64].into_iter().flat_map(coders).enumerate() {
        let symbols = mixed_symbols(&mut Rng::with_seed(seed as u64), config.width(), 60);
        let (stream, flushes) = log(config, &symbols, 1 + seed % 9);
        let debris: [&[u8]; 6] = [&[], &[0; 99], &[0xFF; 99], &next[..2], &next[..6], &next[..10]];
        for (cut, debris) in (0..stream.len()).flat_map(|cut| debris.map(|after| (cut, after))) {
            // Last bytes that equal the fill may be fill, and so may a long run of zeros.
            let zeros = stream[..cut].ends_with(&[0; 8]).then_some(&0);
            let fill = zeros.or(debris.first().filter(|_| debris.len() == 99));
            let sure =
                stream[..cut].iter().rposition(|byte| Some(byte) != fill).map_or(0, |at| at + 1);
            let (_, flushed) = *flushes.iter().rfind(|&&(len, _)| len <= sure).unwrap();
            for (after, more) in [(&[][..], &[][..]), (&next, &b"next".map(u64::from))] {
                let found = recover(&[&stream[..cut], debris, after]);
                let case = format!("{config:?} at {cut} of {stream:02x?}, then {debris:02x?}");
                let first = found.symbols.strip_suffix(more).expect(&case);
                assert!(symbols.starts_with(first) && first.len() >= flushed, "{case}: {found:?}");
                assert!(!found.gaps.is_empty() || cut + debris.len() == 0, "{case}");
            }
        }
    }
}

#[test]
fn half_a_stream_gives_what_a_reader_gives_of_it_whatever_the_fill() {
    for config in coders(16) {
        let symbols = mixed_symbols(&mut Rng::with_seed(2), 16, 150_000);
        let (stream, _) = log(config, &symbols, 5000);
        let cut = (stream.len() / 2..).find(|&cut| ![0, 0xFF].contains(&stream[cut - 1])).unwrap();
        let expected = common::symbols_so_far(&stream[..cut]);
        for fill in [&[][..], &[0; 4096], &[0xFF; 4096], &[[0xFF; 4096], [7; 4096]].concat()] {
            let found = recover(&[&stream[..cut], fill]);
            assert!(found.symbols == expected && found.checked == expected.len() / 65_536 * 65_536);
            assert_eq!(found.gaps, [(cut, cut + fill.len(), Cut)]);
        }
    }
}

#[test]
fn a_flush_that_ends_like_fill_or_a_header_is_whole_unless_more_of_the_same_follows() {
    let next = frame(b"next");
    for end in [
        &[0][..],
        &[0xFF],
        &[0x89],
        &[0xFF, 0],
        &[0; 7],
        &[0xFF; 7],
        &[&[0xFF; 40][..], &[0]].concat(),
    ] {
        let content = [b"record", end].concat();
        let whole = compress(&content, verbatim()).unwrap();
        let open = &whole[..whole.len() - 7];
        assert_eq!(recover_both_ways(&[open]).bytes, content);
        assert_eq!(recover_both_ways(&[open, &next]).bytes, [&content[..], b"next"].concat());
        for fill in [0, 0xFF] {
            let expected = if end.ends_with(&[fill]) { b"record" } else { &content[..] };
            assert_eq!(recover_both_ways(&[open, &[fill; 99]]).bytes, expected);
        }
    }
}

#[test]
fn a_block_that_ends_in_a_long_fill_invents_nothing() {
    for (config, fill) in coders(8).into_iter().flat_map(|it| [(it, 0), (it, 0xFF)]) {
        let mut random = Rng::with_seed(5);
        let symbols = Vec::from_iter((0..4000).map(|_| random.u64(..99) >> random.u32(..4)));
        let (stream, flushes) = log(config, &symbols, 40);
        for pair in flushes[1..].windows(2) {
            let [(start, before), (end, _)] = [pair[0], pair[1]];
            let lost = random.usize(8..=end - start);
            for after in [&[][..], &frame(b"")] {
                let found = recover(&[&stream[..end - lost], &vec![fill; lost], after]).symbols;
                assert!(symbols.starts_with(&found), "{config:?}");
                assert!(found.len() >= before || stream[end - lost - 1] == fill, "{config:?}");
            }
        }
    }
}

#[test]
fn a_flush_is_whole_though_its_codewords_look_like_an_end_record() {
    // A marker, no tail, a count of 9 and three bytes of a check; then a last symbol of zero.
    let content = [1, 2, 0, 0, 9, 3, 4, 5, 0];
    let (stream, flushes) = log(verbatim(), &content.map(u64::from), content.len());
    for cut in flushes[1].0..flushes[1].0 + 3 {
        let found = recover(&[&stream[..cut]]);
        assert_eq!((&found.bytes[..], found.gaps.len()), (&content[..], 1), "at {cut}");
    }
}

#[test]
fn a_last_byte_that_was_half_written_costs_only_its_block() {
    let symbols = Vec::from_iter(1..=30);
    let (stream, flushes) = log(Config::shannon(8).unwrap(), &symbols, 3);
    let (len, _) = flushes[10];
    let found = recover_both_ways(&[&stream[..len - 1], &[stream[len - 1] | 1], &[0xFF; 99]]);
    assert_eq!(
        (&found.symbols[..], found.gaps),
        (&symbols[..27], vec![(flushes[9].0, len + 99, Cut)])
    );
}

#[test]
fn a_frame_or_a_header_within_a_frame_is_only_its_content() {
    let inner = [&frame(b"inner")[..], &[0xFF; 50], &frame(b"")[..12], &[0; 50], b"end"].concat();
    let found =
        recover_both_ways(&[&compress(&inner, verbatim()).unwrap(), &skippable(200, &inner[..99])]);
    assert_eq!((found.bytes, found.gaps), (inner.clone(), vec![]));

    // A running check vouches for it too. A bare magic number needs only a flush.
    let long = [inner, (0..70_000).map(|at| 1 + (at % 99) as u8).collect()].concat();
    for content in [&long[..], b"one \x89SWC\x01 and more"] {
        let (stream, flushes) =
            log(verbatim(), &Vec::from_iter(content.iter().map(|&b| b.into())), 999);
        assert!(recover(&[&stream[..flushes[flushes.len() - 1].0]]).bytes == content);
    }
}

#[test]
fn a_cut_that_the_next_header_happens_to_mend_loses_neither_frame() {
    let contents = (0u32..).map(u32::to_le_bytes);
    let (content, first) = contents
        .map(|bytes| (bytes, frame(&bytes)))
        .find(|(_, all)| all.ends_with(&[0x89]))
        .unwrap();
    let cut = first.len() - 1;
    let found = recover_both_ways(&[&first[..cut], &frame(b"next")]);
    assert_eq!(
        (found.bytes, found.gaps),
        ([&content[..], b"next"].concat(), vec![(cut, cut, Cut)])
    );
}

#[test]
fn each_gap_has_its_offsets_and_its_cause() {
    let (good, mut newer) = (frame(b"good"), frame(b"newer"));
    newer[4] = 2;
    let open = &good[..good.len() - 7];
    let parts: [&[u8]; 9] =
        [b"\0junk", &good, &[0xFF; 30], &good, &newer, open, &good, &[0, 0, 7], open];
    let at = |part: usize| parts[..part].concat().len();
    let version = Unreadable(Error::UnknownVersion { offset: at(4) as u64, version: 2 });
    let gaps =
        [(0, 1, Junk), (2, 3, Fill), (4, 5, version), (6, 6, Cut), (7, 8, Junk), (9, 9, Cut)];
    let found = recover_both_ways(&parts);
    assert_eq!(found.bytes, b"good".repeat(5));
    assert_eq!(found.gaps, gaps.map(|(start, end, cause)| (at(start), at(end), cause)));
    assert_eq!(recover(&[]).gaps, [(0, 0, Cut)]);
}

#[test]
fn damage_gives_only_what_a_check_vouches_for_and_then_the_next_frame() {
    let (mut random, next) = (Rng::with_seed(3), frame(b"next"));
    for config in coders(16) {
        let symbols: Vec<u64> = (0..140_000).map(|_| random.u64(..99) * random.u64(..99)).collect();
        let whole = compress_symbols(&symbols, config).unwrap();
        for (at, checked) in [(99, 0), (whole.len() * 3 / 4, 65_536), (whole.len() - 2, 131_072)] {
            let mut stream = whole.clone();
            stream[at] ^= 0x10;
            let found = recover(&[&stream, &next]);
            assert!(found.symbols == [&symbols[..checked], &b"next".map(u64::from)].concat());
            assert!(
                matches!(found.gaps[..], [(start, end, Unreadable(_))] if start <= at && end == whole.len())
            );
        }
    }
}

#[test]
fn a_wrong_final_check_is_damage_even_if_it_ends_like_fill() {
    let mut stream = frame(b"content");
    for last in [0, 0xFF, 0x89] {
        stream.splice(stream.len() - 4.., [1, 2, 3, last]);
        assert_eq!(recover_both_ways(&[&stream, &frame(b"next")]).bytes, b"next");
    }
}

/// Damage that makes the decoder want more than there is can look just like a cut.
#[test]
fn a_flipped_bit_is_always_a_gap_and_seldom_gives_a_false_symbol() {
    let (mut flips, mut false_ones) = (0, 0);
    for (seed, config) in [8, 17].into_iter().flat_map(coders).enumerate() {
        let symbols = mixed_symbols(&mut Rng::with_seed(seed as u64), config.width(), 100);
        for (whole, _) in [10, 100].map(|record| log(config, &symbols, record)) {
            for bit in 0..8 * whole.len() {
                let mut stream = whole.clone();
                stream[bit / 8] ^= 1 << (bit % 8);
                let found = recover(&[&stream]);
                assert!(!found.gaps.is_empty() || found.symbols == symbols);
                assert_eq!(found.symbols[..found.checked], symbols[..found.checked]);
                (flips, false_ones) =
                    (flips + 1, false_ones + u32::from(!symbols.starts_with(&found.symbols)));
            }
        }
    }
    assert!(false_ones < flips / 100, "{false_ones} of {flips}");
}

#[test]
fn a_frame_that_needs_a_primer_or_more_memory_is_a_gap_that_says_so() {
    let primer = Primer::new(&frame(b"a sample")).unwrap();
    let mut writer = SwscWriter::with_primer(Vec::new(), &primer);
    writer.write_all(b"primed").and_then(|()| writer.flush()).unwrap();
    let small = compress(b"small", Config::ladder(8).unwrap().with_memory(2048).unwrap()).unwrap();
    let primed = writer.abort();
    let stream = [&primed[..], &small, &primed].concat();

    let found = collect(Recovery::new(&stream[..]).with_primer(&primer));
    assert_eq!(found.bytes, b"primedsmallprimed");
    let found = recover(&[&stream]);
    let missing = Error::MissingPrimer { offset: 0, needed: primer.id() };
    assert_eq!(
        (&found.bytes[..], found.gaps[0]),
        (&b"small"[..], (0, primed.len(), Unreadable(missing)))
    );
    let found = collect(Recovery::new(&stream[..]).with_primer(&primer).with_memory_limit(2048));
    assert_eq!(found.bytes, b"small");
    assert!(matches!(found.gaps[1].2, Unreadable(Error::MemoryLimit { allowed: 2048, .. })));
}

#[test]
fn the_output_limit_counts_only_what_is_given() {
    let open = &frame(b"four")[..frame(b"four").len() - 7];
    let stream = open.repeat(3);
    assert_eq!(collect(Recovery::new(&stream[..]).with_output_limit(12)).bytes, b"four".repeat(3));
    let mut items = Vec::from_iter(Recovery::new(&stream[..]).with_output_limit(6));
    let refusal = Error::OutputLimit { needed: 8, allowed: 6 };
    assert_eq!(cause(items.pop().unwrap()), (ErrorKind::InvalidData, refusal));
    assert_eq!(collect(items.into_iter()).bytes, b"fourfo");
}

#[test]
fn a_seekable_stream_that_is_cut_anywhere_gives_its_frames_and_a_gap() {
    let content = Vec::from_iter((0..200).map(|at| b'a' + at % 23));
    let mut writer =
        SeekableWriter::new(Vec::new(), Config::ladder(8).unwrap(), 1).with_frame_size(64);
    writer.write_all(&content).unwrap();
    let stream = writer.finish().unwrap();
    let index = swsc::SeekableReader::new(Cursor::new(&stream)).unwrap();
    for cut in 1..stream.len() {
        let whole = index.frames().iter().rfind(|frame| frame.compressed.end <= cut as u64);
        let least = whole.map_or(0, |frame| frame.content.end as usize);
        for (next, more) in [(&[][..], &[][..]), (&stream, &content)] {
            let found = recover_both_ways(&[&stream[..cut], next]);
            let first = found.bytes.strip_suffix(more).unwrap();
            assert!(content.starts_with(first) && first.len() >= least, "{cut}");
            assert!(
                matches!(found.gaps[..], [(start, end, _)] if start <= cut && end == cut),
                "{cut}: {found:?}"
            );
        }
    }
}

#[test]
fn a_sample_outlasts_damage_to_a_frame_that_it_primes() {
    let mut random = Rng::with_seed(4);
    let words: Vec<Vec<u8>> = (0..60).map(|_| (0..20).map(|_| random.u8(..)).collect()).collect();
    let content = Vec::from_iter((0..3000).flat_map(|_| words[random.usize(..60)].clone()));
    let mut writer = SeekableWriter::new(Vec::new(), Config::echo(8).unwrap(), 1)
        .with_frame_size(1024)
        .with_sample_size(4096);
    writer.write_all(&content).unwrap();
    let stream = writer.finish().unwrap();
    let index = swsc::SeekableReader::new(Cursor::new(&stream)).unwrap();
    let victim = index.frames()[20].clone();
    assert!(index.sample_for(&victim).is_some() && recover(&[&stream]).gaps.is_empty());

    let (start, end) = (victim.compressed.start as usize, victim.compressed.end as usize);
    let (before, after) = (victim.content.start as usize, victim.content.end as usize);
    for cut in start + 1..end {
        let found = recover(&[&stream[..cut], &stream[end..]]);
        let first = found.bytes.strip_suffix(&content[after..]).unwrap();
        assert!(content.starts_with(first) && first.len() >= before && found.gaps.len() == 1);
    }
}

#[test]
fn a_source_that_blocks_loses_nothing_and_one_that_fails_gives_what_came_before() {
    let (first, second) = (frame(b"first"), frame(b"second"));
    let stream = [&first[..first.len() - 7], &second].concat();
    for at in 0..=stream.len() {
        let faulty = |kind| Recovery::new(Faulty::new(&stream[..], 99, Some((at, kind))));
        let blocked = |item: &io::Result<_>| matches!(item, Err(error) if error.kind() == ErrorKind::WouldBlock);
        assert_eq!(
            collect(faulty(ErrorKind::WouldBlock).filter(|item| !blocked(item))),
            recover(&[&stream])
        );
        let mut items = Vec::from_iter(faulty(ErrorKind::TimedOut));
        assert_eq!(items.pop().unwrap().unwrap_err().kind(), ErrorKind::TimedOut);
        assert_eq!(collect(items.into_iter()), recover(&[&stream[..at]]));
    }
    let mut live = Recovery::new(Faulty::sound(&second[..]));
    assert!(matches!(live.next(), Some(Ok(Recovered::Content(_)))) && live.get_ref().calls == 1);
}

/// If each header cost a pass over all that is within reach, these would take hours.
#[test]
fn endless_headers_and_fill_take_linear_time_and_bounded_memory() {
    let huge_skippable = b"\x89SWC\x01\x0f\xc8\xff\xff\xff\xff\x7f".to_vec();
    let long_block = [&header(&[1, 8, 1, 0x40, 0x40])[..], &[0x80, 0x80, 4]].concat();
    let last = frame(b"last");
    for unit in [huge_skippable, long_block, last[..4].to_vec(), vec![0xFF], vec![0, 0x89]] {
        let hostile = unit.repeat((3 << 20) / unit.len());
        let mut ends_well = false;
        let heap = allocation_counter::measure(|| {
            for item in Recovery::new(hostile[..].chain(&last[..])) {
                ends_well =
                    matches!(item, Ok(Recovered::Content(all)) if all.to_bytes() == b"last");
            }
        });
        assert!(ends_well && heap.bytes_max < 4 << 20, "{unit:02x?}: {heap:?}");
    }
}
