//! Stack and time. Under QEMU's `-icount`, time is a count of instructions.

use cortex_m::Peripherals;
use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::STACK_PAINT_VALUE;

/// SysTick counts down through 24 bits, which last for over 600 million instructions.
const TICKS: u32 = (1 << 24) - 1;

/// The bytes of stack that `job` takes, its ticks, and the ticks of a million instructions.
#[inline(never)]
pub fn measure(job: &mut dyn FnMut()) -> [u32; 3] {
    // SAFETY: nothing else uses a peripheral.
    let mut timer = unsafe { Peripherals::steal() }.SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(TICKS);
    timer.clear_current();
    timer.enable_counter();

    let (top, start) = (cortex_m::register::msp::read(), SYST::get_current());
    core::hint::black_box(job)();
    let middle = SYST::get_current();
    spin_a_million();
    let end = SYST::get_current();
    [top - deepest(), start.wrapping_sub(middle) & TICKS, middle.wrapping_sub(end) & TICKS]
}

fn spin_a_million() {
    // SAFETY: it changes one register, and the flags.
    unsafe { core::arch::asm!("2: subs {0}, #1", "bne 2b", inout(reg) 500_000 => _) }
}

/// The lowest address at which the stack has lost the paint that it was given at reset.
fn deepest() -> u32 {
    let mut word = cortex_m_rt::heap_start();
    // SAFETY: from the end of the statics up to this function's frame, RAM holds no live value.
    while unsafe { word.read_volatile() } == STACK_PAINT_VALUE {
        word = word.wrapping_add(1);
    }
    word as u32
}
