//! Primed frames.

mod common;
mod reference;

use std::io::{ErrorKind, Write};

use common::{cause, coders, content, random_config, read_all, skippable};
use fastrand::Rng;
use swsc::{Config, Error, Primer, SwscReader, SwscWriter, compress};

fn primed(primer: &Primer, message: &[u8]) -> Vec<u8> {
    let mut writer = SwscWriter::with_primer(Vec::new(), primer);
    writer.write_all(message).unwrap();
    writer.finish().unwrap()
}

#[test]
fn primed_frames_decode_as_the_specification_says() {
    let mut random = Rng::with_seed(1);
    for round in 0..300 {
        let config = random_config(&mut random);
        let sample = content(&mut random, config, round * round / 10);
        let (frame, message) =
            (compress(&sample, config).unwrap(), &sample[..sample.len().min(900)]);
        let primer = Primer::new(&frame).unwrap();
        let mut writer = SwscWriter::with_primer(Vec::new(), &primer);
        let mut stream = compress(message, config).unwrap();
        for _ in 0..2 {
            writer.write_all(message).unwrap();
            stream.extend(writer.reset(Vec::new()).unwrap());
        }
        assert!(stream.ends_with(&primed(&primer, message).repeat(2)));
        let (bytes, outcome) =
            read_all(SwscReader::new(&stream[..]).with_primer(&Primer::new(&frame).unwrap()));
        assert_eq!((&bytes, outcome.is_ok()), (&message.repeat(3), true));
        let options = reference::Options { primer: Some(&frame), ..Default::default() };
        assert_eq!(reference::decode(&stream, &options).unwrap().content, bytes);
    }
}

#[test]
fn a_primer_shrinks_a_short_message() {
    let mut random = Rng::with_seed(2);
    let ids: Vec<u32> = (0..200).map(|_| random.u32(..)).collect();
    let mut draw = |count| {
        (0..count).flat_map(|_| ids[random.usize(..200)].to_le_bytes()).collect::<Vec<u8>>()
    };
    for config in [0, 2, 3, 6].map(|at| coders(32)[at]) {
        let (primer, message) =
            (Primer::new(&compress(&draw(5000), config).unwrap()).unwrap(), draw(64));
        assert!(2 * primed(&primer, &message).len() < compress(&message, config).unwrap().len());
    }
}

#[test]
fn a_missing_or_wrong_primer_is_named() {
    let [right, wrong] = [b"one", b"two"]
        .map(|sample| Primer::new(&compress(sample, Config::ladder(8).unwrap()).unwrap()).unwrap());
    let (stream, needed) = (primed(&right, b"message"), right.id());
    assert_eq!(
        cause(read_all(SwscReader::new(&stream[..])).1),
        (ErrorKind::InvalidData, Error::MissingPrimer { offset: 0, needed })
    );
    let outcome = read_all(SwscReader::new(&stream[..]).with_primer(&wrong)).1;
    assert_eq!(cause(outcome).1, Error::WrongPrimer { offset: 0, needed, given: wrong.id() });
}

#[test]
fn only_one_whole_unprimed_frame_is_a_primer() {
    let frame = compress(b"sample", Config::ladder(8).unwrap()).unwrap();
    let (primer, note) = (Primer::new(&frame).unwrap(), skippable(200, b""));
    for (bytes, error) in [
        (b"raw".to_vec(), Error::NotSwsc),
        (frame[..20].to_vec(), Error::Truncated { offset: 20 }),
        (frame.repeat(2), Error::InvalidPrimer),
        ([&note[..], &frame].concat(), Error::InvalidPrimer),
        (note, Error::InvalidPrimer),
        (primed(&primer, b""), Error::MissingPrimer { offset: 0, needed: primer.id() }),
    ] {
        assert_eq!(Primer::new(&bytes).unwrap_err(), error);
    }
}
