//! Memory limits across threads, and a system that runs out of memory or threads.

use std::io::{self, Cursor, Write};

use swsc::{Config, Error, SeekableReader, SeekableWriter};

use crate::common::cause;
use crate::{counting, write};

/// The threads' frames are allocated by the caller, so its peak has them all.
#[test]
fn copying_keeps_within_the_limit_for_any_number_of_threads() {
    const FRAME: usize = 1 << 20;
    let content = vec![7; 8 * FRAME];
    for config in [Config::ladder(64).unwrap(), Config::echo(64).unwrap().with_level(1).unwrap()] {
        let stream = write(&content, config, FRAME, 1);
        for (limit, frames_held) in [(300_000, 0), (FRAME, 0), (4 * FRAME, 2), (64 * FRAME, 8)] {
            let mut reader =
                SeekableReader::with_memory_limit(Cursor::new(&stream), limit).unwrap();
            let mut bytes = Vec::with_capacity(content.len());
            let heap = allocation_counter::measure(|| reader.copy_all(&mut bytes, 8).unwrap());
            assert!(bytes == content);
            let peak = heap.bytes_max as usize;
            assert!((frames_held * FRAME..=limit).contains(&peak), "{peak} under {limit}");
        }
    }
}

#[test]
fn ranges_come_from_frames_too_large_to_hold() {
    let symbols: Vec<u32> = (0..400_000).collect();
    let mut writer = SeekableWriter::new(Vec::new(), Config::ladder(32).unwrap(), 1);
    writer.write_symbols(&symbols).unwrap();
    let stream = Cursor::new(writer.finish().unwrap());
    let mut reader = SeekableReader::with_memory_limit(stream, 500_000).unwrap();
    let heap = allocation_counter::measure(|| {
        for start in [300_000, 131_000, 399_900, 0] {
            let range = reader.read_range::<u32>(start as u64..start as u64 + 100).unwrap();
            assert_eq!(range, symbols[start..start + 100]);
        }
    });
    assert!(heap.bytes_max <= 500_000);
}

#[test]
fn the_writer_knows_what_its_index_needs() {
    let (content, config) = counting(3000);
    let mut writer = SeekableWriter::new(Vec::new(), config, 1).with_frame_size(64);
    writer.write_all(&content).and_then(|()| writer.try_finish()).unwrap();
    let needed = writer.index_memory();
    let open = |limit| SeekableReader::with_memory_limit(Cursor::new(writer.get_ref()), limit);
    open(needed as usize).unwrap();
    assert_eq!(cause(open(99)).1, Error::MemoryLimit { needed, allowed: 99 });
}

/// Runs itself under limits. Each run must write the same bytes or say that memory ran out.
#[cfg(target_os = "linux")]
#[test]
fn a_starved_writer_goes_on_or_says_so() {
    struct Digest(crc32fast::Hasher);
    impl Write for Digest {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.update(bytes);
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    if std::env::var_os("SWSC_STARVED").is_some() {
        let (sink, config) = (Digest(crc32fast::Hasher::new()), Config::ladder(64).unwrap());
        let mut writer = SeekableWriter::new(sink, config, 8).with_frame_size(8 << 20);
        let outcome = (0..12_000).try_for_each(|at| writer.write_all(&[(at / 100) as u8; 4096]));
        let outcome = outcome.and_then(|()| writer.try_finish()).map_err(|error| error.kind());
        let digest = writer.abort().0.finalize();
        return println!("outcome: {:?}", outcome.map(|()| digest));
    }

    let run = |limits: &str| {
        let script = format!("{limits}; exec \"$0\" a_starved_writer --nocapture --test-threads 1");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script]).arg(std::env::current_exe().unwrap()).env("SWSC_STARVED", "");
        let output = shell.output().unwrap();
        assert!(output.status.success(), "under {limits}: {output:?}");
        let text = String::from_utf8(output.stdout).unwrap();
        text.lines().find_map(|line| Some(line.split_once("outcome: ")?.1.to_owned())).unwrap()
    };
    let expected = run("true");
    assert!(expected.starts_with("Ok"));
    // No thread can have a stack of this size.
    assert_eq!(run("ulimit -v 1000000; export RUST_MIN_STACK=2000000000"), expected);
    let outcomes =
        [20, 30, 45, 60, 90, 150, 250].map(|megabytes| run(&format!("ulimit -v {megabytes}000")));
    assert!(outcomes.iter().all(|outcome| *outcome == expected || outcome == "Err(OutOfMemory)"));
    assert_eq!(outcomes[6], expected);
}
