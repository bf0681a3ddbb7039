//! The one-call functions' limit, under a counting allocator.

use allocation_counter::measure;
use swsc::{Config, Error, compress, decompress, decompress_symbols};

#[test]
fn the_limit_bounds_what_is_allocated_whether_the_content_fits_or_not() {
    let config = Config::ladder(16).unwrap().with_memory(2048).unwrap();
    let len = (1 << 20) + 2;
    let stream = compress(&vec![7; len], config).unwrap();
    for limit in [0, 1, 5000, len / 2, len - 2, len, len + 2, 3 * len] {
        let over = |allowed| Error::OutputLimit { needed: allowed + 1, allowed };
        let expected = |unit| match limit < len {
            true => Err(over((limit / unit) as u64)),
            false => Ok((len / unit, true)),
        };
        let heap = measure(|| {
            let bytes = decompress(&stream, limit);
            assert_eq!(bytes.map(|all| (all.len(), all.capacity() <= limit)), expected(1));
            let symbols = decompress_symbols::<u16>(&stream, limit / 2);
            assert_eq!(symbols.map(|all| (all.len(), all.capacity() <= limit / 2)), expected(2));
        });
        // This allocator grows a block by copying it, which is the worst that any does.
        assert!(heap.bytes_max as usize <= limit + limit / 8 + config.memory(), "{limit}");
    }
}

#[test]
fn a_generous_limit_costs_nothing() {
    let stream = compress(b"short", Config::ladder(8).unwrap()).unwrap();
    for limit in [1 << 30, usize::MAX] {
        assert!(decompress(&stream, limit).unwrap().capacity() <= 1024);
    }
}
