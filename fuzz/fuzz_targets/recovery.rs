//! Recovery, of any bytes and of a log that is cut and filled.

#![no_main]

use std::io::{Read, Write};

use swsc::{Config, Recovered, Recovery, SwscWriter};
use swsc_fuzz::faults::Faulty;
use swsc_fuzz::{MEMORY_LIMIT, OUTPUT_LIMIT, Stretch, read_all, reader, stream_error};

/// All that is found, or `None` if that passes the limit.
fn recover(source: impl Read) -> Option<Vec<Recovered>> {
    let recovery =
        Recovery::new(source).with_output_limit(OUTPUT_LIMIT).with_memory_limit(MEMORY_LIMIT);
    recovery.collect::<Result<_, _>>().map_err(stream_error).ok()
}

/// Gaps are in order, and there is none just when a plain reader accepts the stream.
fn any_bytes(stream: &[u8]) {
    let Some(found) = recover(stream) else { return };
    assert_eq!(recover(Faulty::new(stream, 1, None)).as_ref(), Some(&found));
    let (mut bytes, mut gaps_end) = (Vec::new(), None);
    for item in found {
        match item {
            Recovered::Content(content) => bytes.extend(content.to_bytes()),
            Recovered::Gap(gap) => {
                let bounds = [gaps_end.unwrap_or(0), gap.range.start, gap.range.end];
                assert!(bounds.is_sorted() && gap.range.end <= stream.len() as u64, "{gap}");
                gaps_end = Some(gap.range.end);
            }
        }
    }
    match read_all(reader(stream), 4096) {
        // With checks skipped, a header also passes for the check of a frame that was cut before it.
        (_, None) if cfg!(swsc_skip_checks) && gaps_end.is_some() => {}
        (content, None) => assert_eq!((content, None), (bytes, gaps_end)),
        (_, Some(error)) => assert!(gaps_end.is_some(), "{error}"),
    }
}

/// A cut and much fill give a true prefix, with every flush that does not end like the fill.
fn cut_log((config, stretches, cut, erased): (Config, Vec<Stretch>, u16, bool)) {
    let (mut writer, mut symbols, mut flushes) =
        (SwscWriter::new(Vec::new(), config), vec![], vec![]);
    for stretch in stretches.iter().take(20) {
        let record = stretch.symbols(config, 200);
        writer.write_symbols(&record).and_then(|()| writer.flush()).unwrap();
        symbols.extend(record);
        flushes.push((writer.get_ref().len(), symbols.len()));
    }
    let (mut log, fill) = (writer.abort(), if erased { 0xFF } else { 0 });
    log.truncate(cut.into());
    // Codewords that spell a magic number cannot be told from the next frame.
    if config.memory() > MEMORY_LIMIT || log.windows(2).skip(1).any(|pair| pair == b"\x89S") {
        return;
    }
    let sure = log.iter().rposition(|&byte| byte != fill).map_or(0, |at| at + 1);
    let flushed = flushes.iter().rfind(|&&(len, _)| len <= sure).map_or(0, |&(_, count)| count);
    log.extend([fill; 4096]);
    let mut found = Vec::new();
    for item in recover(&log[..]).into_iter().flatten() {
        if let Recovered::Content(content) = item {
            found.extend(content.symbols());
        }
    }
    assert!(symbols.starts_with(&found) && found.len() >= flushed);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    any_bytes(bytes);
    if let Ok(input) = arbitrary::Unstructured::new(bytes).arbitrary() {
        cut_log(input);
    }
});
