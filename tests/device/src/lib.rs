//! What every firmware here shares: the settings, files on the host, and the measurements.
//!
//! A firmware turns the host's file `input` into `output`, and leaves its costs in `costs`.

#![no_std]

mod costs;
#[cfg(feature = "alloc")]
mod heap;
mod host;

use bytemuck::must_cast_slice;
use semihosting::fs::File;
use semihosting::io::Write;
use semihosting::process::exit;
use swsc::{Config, Decoder, Error, Status};

pub use self::host::Host;

pub const CONFIG: Config = {
    let Ok(config) = Config::ladder(16) else { panic!("the width is valid") };
    let Ok(config) = config.with_memory(2048) else { panic!("2 KiB is always enough") };
    config
};

/// What passes to and from the host. It is static, so as not to count as the job's stack.
pub struct Buffers {
    pub samples: [u16; 64],
    pub packet: [u8; 64],
}

impl Buffers {
    pub const EMPTY: Self = Self { samples: [0; _], packet: [0; _] };
}

/// Runs and measures `job`, and stops the emulator: with status 1 if the job fails.
pub fn run<E>(mut job: impl FnMut(&Host) -> Result<(), E>) -> ! {
    let (Ok(input), Ok(output), Ok(mut report)) =
        (File::open(c"input"), File::create(c"output"), File::create(c"costs"))
    else {
        fail()
    };
    let host = Host { input, output };
    // Real firmware looks at its errors, so the code that makes them must stay.
    let costs = costs::measure(&mut || {
        if let Err(error) = &job(&host) {
            core::hint::black_box(error);
            exit(1)
        }
    });
    report.write_all(must_cast_slice(&costs)).unwrap_or_else(|_| fail());
    exit(0)
}

/// The job of both decoders.
#[inline(always)]
pub fn decode(decoder: &mut Decoder, host: &Host, buffers: &mut Buffers) -> Result<(), Error> {
    let Buffers { samples, packet } = buffers;
    while let Some(mut bytes) = host.read(packet) {
        loop {
            let progress = decoder.decode(bytes, samples)?;
            host.write(must_cast_slice(&samples[..progress.produced]));
            bytes = &bytes[progress.consumed..];
            if progress.status == Status::NeedsInput {
                break;
            }
        }
    }
    decoder.finish()
}

fn fail() -> ! {
    exit(2)
}

/// It ignores its argument, so that no formatting is linked.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    fail()
}

#[cortex_m_rt::exception]
unsafe fn HardFault(_: &cortex_m_rt::ExceptionFrame) -> ! {
    fail()
}
