//! The logger against torn writes and erases.

use std::ops::Range;

use fastrand::Rng;
use swsc::{Recovered, Recovery};

use crate::chip::{Chip, SECTOR};
use crate::logger::{Error, Logger, MEMORY, READ_MEMORY, Record};

fn sectors(range: Range<usize>) -> Range<u32> {
    (range.start * SECTOR) as u32..(range.end * SECTOR) as u32
}

/// Some repeat, and some have the bits of erased flash or of a header.
fn any_record(random: &mut Rng) -> Record {
    let values = [2000 + random.u16(..64), 0, 0xFFFF, 0x8953, random.u16(..)];
    Record { event: random.u16(..4), value: values[random.usize(..5)] }
}

fn read_back<const WORD: usize>(chip: &Chip<WORD>, range: Range<u32>) -> Vec<Record> {
    let (mut memory, mut records) = ([0; MEMORY], Vec::new());
    let mut logger = Logger::boot(chip, range, &mut memory).unwrap();
    logger.read(&mut [0; READ_MEMORY], |record| records.push(record)).unwrap();
    records
}

/// Boots, and logs until the power fails after `calls` writes and erases. Returns the record in hand.
fn run<const WORD: usize>(
    chip: &Chip<WORD>,
    range: Range<u32>,
    calls: u32,
    mut next: impl FnMut() -> Record,
    logged: &mut Vec<Record>,
) -> Record {
    chip.0.borrow_mut().countdown = Some(calls);
    let mut memory = [0; MEMORY];
    let mut logger = Logger::boot(chip, range, &mut memory).unwrap();
    loop {
        let record = next();
        match logger.log(record) {
            Ok(()) => logged.push(record),
            Err(_) if chip.0.borrow().has_power => {}
            Err(_) => {
                chip.0.borrow_mut().has_power = true;
                return record;
            }
        }
    }
}

fn torn_boots<const WORD: usize>() {
    for seed in 0..150 {
        let (chip, mut random) = (Chip::<WORD>::new(90, seed), Rng::with_seed(seed));
        let mut logged = Vec::new();
        for _boot in 0..8 {
            let calls = random.u32(..60) >> random.u32(..6);
            let in_hand =
                run(&chip, sectors(0..90), calls, || any_record(&mut random), &mut logged);
            let found = read_back(&chip, sectors(0..90));
            if found.len() > logged.len() {
                logged.push(in_hand);
            }
            assert_eq!(found, logged, "words of {WORD}, seed {seed}");
        }
        assert_eq!(chip.0.borrow().refusals, 0);
    }
}

#[test]
fn a_torn_write_loses_and_invents_no_record_and_no_word_is_written_twice() {
    torn_boots::<1>();
    torn_boots::<4>();
    torn_boots::<32>();
}

#[test]
fn the_ring_keeps_the_newest_records_in_order_and_stays_in_its_range() {
    for seed in 0..100 {
        let (chip, mut random) = (Chip::<8>::new(6, seed), Rng::with_seed(seed));
        let (before, mut value, mut logged) = (chip.0.borrow().bytes.clone(), 0, Vec::new());
        for _boot in 0..30 {
            let next = || {
                value += 1;
                Record { event: 1, value }
            };
            // A sector takes some 50 writes, so now and then the erase is torn.
            let in_hand = run(&chip, sectors(1..5), random.u32(..120), next, &mut logged);
            let found = read_back(&chip, sectors(1..5));
            logged.extend(found.last().filter(|&&last| last == in_hand));
            assert!(found.is_sorted_by(|a, b| a.value < b.value), "seed {seed}");
            assert!(found.iter().all(|record| logged.contains(record)), "seed {seed}");
            assert!(found.ends_with(&logged[logged.len().saturating_sub(30)..]), "seed {seed}");
        }
        let state = chip.0.borrow();
        assert!(state.refusals == 0 && state.bytes[..SECTOR] == before[..SECTOR]);
        assert!(state.bytes[5 * SECTOR..] == before[5 * SECTOR..]);
    }
}

#[test]
fn a_record_that_is_logged_again_after_an_error_is_stored_once() {
    for seed in 0..300 {
        let (chip, mut random) = (Chip::<4>::new(20, seed), Rng::with_seed(seed));
        let (mut memory, mut logged) = ([0; MEMORY], Vec::new());
        let mut logger = Logger::boot(&chip, sectors(0..20), &mut memory).unwrap();
        for _ in 0..100 {
            chip.0.borrow_mut().countdown.get_or_insert(random.u32(..9));
            logged.push(any_record(&mut random));
            while logger.log(logged[logged.len() - 1]).is_err() {
                chip.0.borrow_mut().has_power = random.bool();
            }
        }
        assert_eq!(read_back(&chip, sectors(0..20)), logged, "seed {seed}");
        assert_eq!(chip.0.borrow().refusals, 0);
    }
}

#[test]
fn a_write_that_leaves_no_trace_costs_no_other_record() {
    let (chip, mut random, mut logged) = (Chip::<4>::new(9, 1), Rng::with_seed(1), Vec::new());
    chip.0.borrow_mut().tears_unseen = true;
    // A boot steps over one such write. Only a refusal tells it of a second in a row.
    for (calls, refusals) in [(9, 0), (5, 0), (0, 0), (5, 1)] {
        run(&chip, sectors(0..9), calls, || any_record(&mut random), &mut logged);
        assert_eq!(read_back(&chip, sectors(0..9)), logged);
        assert_eq!(chip.0.borrow().refusals.min(1), refusals);
    }
}

#[test]
fn a_host_recovers_the_same_records_from_an_image() {
    let (chip, mut random) = (Chip::<4>::new(9, 2), Rng::with_seed(2));
    for calls in [100, 3, 50] {
        run(&chip, sectors(0..9), calls, || any_record(&mut random), &mut Vec::new());
    }
    let mut symbols: Vec<u64> = Vec::new();
    for found in Recovery::new(&chip.0.borrow().bytes[..]) {
        if let Recovered::Content(content) = found.unwrap() {
            symbols.extend(content.symbols());
        }
    }
    let records = read_back(&chip, sectors(0..9));
    assert!(records.len() > 140);
    assert!(records.iter().flat_map(|it| [it.event, it.value]).map(u64::from).eq(symbols));
}

#[test]
fn old_data_of_zeros_and_ones_does_not_pass_for_a_sector() {
    for ones in [0..4, 4..8, 8..12, 4..SECTOR] {
        let (chip, mut random, mut logged) = (Chip::<4>::new(4, 0), Rng::with_seed(3), Vec::new());
        chip.0.borrow_mut().bytes.fill(0);
        chip.0.borrow_mut().bytes[2 * SECTOR..][ones].fill(0xFF);
        chip.0.borrow_mut().tears_unseen = true;
        for _boot in 0..3 {
            run(&chip, sectors(0..4), 10, || any_record(&mut random), &mut logged);
        }
        assert_eq!(read_back(&chip, sectors(0..4)), logged);
    }
}

#[test]
fn a_range_must_be_two_or_more_whole_sectors_of_the_flash() {
    for range in [sectors(1..2), sectors(3..5), 4..sectors(0..3).end, 0..sectors(0..3).end - 4] {
        let refusal = Logger::boot(&Chip::<4>::new(4, 0), range, &mut [0; MEMORY]).err();
        assert_eq!(refusal, Some(Error::Range));
    }
}
