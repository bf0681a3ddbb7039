//! Fits echo's encoder and decoder, which are generic over their cell, to the traits of a coder.

use alloc::boxed::Box;
use core::any::Any;
use core::marker::PhantomData;
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::cell::Cell;
use super::decode::Decoder;
use super::encode::Encoder;
use super::params::Params;
use crate::coder::{self, Batch, Decodes, Encodes, Halt, Input, Output, Side, Spec, State};

/// An encoder or a decoder of any cell, and the settings that it was made for.
pub struct Saved {
    params: Params,
    width: u32,
    side: Box<dyn Any + Send + Sync + UnwindSafe + RefUnwindSafe>,
}

/// The encoder or decoder in `state`. Unless one is there that suits `spec`, `new` makes it.
/// `None` if the allocator refuses.
fn reuse<'a, T: Any + Send + Sync + UnwindSafe + RefUnwindSafe>(
    state: &'a mut State,
    spec: &Spec,
    new: fn(Params, u32) -> Option<T>,
) -> Option<&'a mut T> {
    let (coder::Params::Echo(params), width) = (spec.params, spec.width) else { unreachable!() };
    if !matches!(state, State::Echo(saved) if (saved.params, saved.width) == (params, width)) {
        // Free first, to stay within a limit.
        *state = State::Unstarted;
        *state = State::Echo(Saved { params, width, side: Box::new(new(params, width)?) });
    }
    Some(saved_mut(state))
}

fn saved_mut<T: Any>(state: &mut State) -> &mut T {
    let State::Echo(saved) = state else { unreachable!() };
    <dyn Any>::downcast_mut(&mut *saved.side).expect("a state keeps to one side")
}

#[cfg(feature = "std")]
fn saved<T: Any>(state: &State) -> &T {
    let State::Echo(saved) = state else { unreachable!() };
    <dyn Any>::downcast_ref(&*saved.side).expect("a state keeps to one side")
}

/// The coder with cells of type `C`.
struct Kernel<C>(PhantomData<C>);

impl<C: Cell> Encodes for Kernel<C> {
    fn start(&self, state: &mut State, spec: &Spec, _: &mut [u8]) -> bool {
        reuse(state, spec, Encoder::<C>::new).map(Encoder::restart).is_some()
    }

    fn encode(
        &self,
        state: &mut State,
        _: &Spec,
        _: &mut [u8],
        (stage, range): Batch<&[u8]>,
        output: &mut Output,
    ) -> usize {
        output.ends_block = true;
        saved_mut::<Encoder<C>>(state).encode((C::cells(stage), range), output)
    }

    #[cfg(feature = "std")]
    fn mirror(&self, spec: &Spec, (decoder, _): (&State, &[u8]), _: &mut [u8]) -> Option<State> {
        let mut state = State::Unstarted;
        reuse(&mut state, spec, Encoder::<C>::new)?.mirror(&saved::<Decoder<C>>(decoder).model);
        Some(state)
    }

    #[cfg(feature = "std")]
    fn resume(&self, state: &mut State, spec: &Spec, primer: &State) -> bool {
        reuse(state, spec, Encoder::<C>::new).map(|own| own.copy_from(saved(primer))).is_some()
    }
}

impl<C: Cell> Decodes for Kernel<C> {
    fn serves(&self, spec: &Spec) -> bool {
        matches!(spec.params, coder::Params::Echo(_)) && coder::cell(spec.width) == size_of::<C>()
    }

    fn start(&self, state: &mut State, spec: &Spec, _: &mut [u8]) -> bool {
        reuse(state, spec, Decoder::<C>::new).map(Decoder::restart).is_some()
    }

    fn decode(
        &self,
        state: &mut State,
        _: &Spec,
        _: &mut [u8],
        (stage, range): Batch<&mut [u8]>,
        block_left: usize,
        input: &mut Input,
    ) -> (usize, Option<Halt>) {
        let outcome = if range.len() < block_left {
            Err(Halt::BadBlock("a block that passes a multiple of the block size"))
        } else {
            saved_mut::<Decoder<C>>(state).decode((C::cells_mut(stage), range.clone()), input)
        };
        outcome.map_or_else(|halt| (range.start, Some(halt)), |()| (range.end, None))
    }

    #[cfg(feature = "std")]
    fn settle(&self, state: &mut State, _: &Spec) {
        saved_mut::<Decoder<C>>(state).model.settle();
    }

    #[cfg(feature = "std")]
    fn resume(&self, state: &mut State, spec: &Spec, primer: &State) -> bool {
        reuse(state, spec, Decoder::<C>::new).map(|own| own.copy_from(saved(primer))).is_some()
    }
}

impl Params {
    pub const fn model_bytes(self, width: u32, side: Side) -> u64 {
        const fn bytes<C: Cell>(params: Params, side: Side) -> u64 {
            match side {
                Side::Encoder => Encoder::<C>::bytes(params) as u64,
                Side::Decoder => Decoder::<C>::bytes(params) as u64,
            }
        }
        match coder::cell(width) {
            2 => bytes::<u16>(self, side),
            4 => bytes::<u32>(self, side),
            _ => bytes::<u64>(self, side),
        }
    }

    #[inline(always)]
    pub fn encoder(self, width: u32) -> &'static dyn Encodes {
        match coder::cell(width) {
            2 => &Kernel::<u16>(PhantomData),
            4 => &Kernel::<u32>(PhantomData),
            _ => &Kernel::<u64>(PhantomData),
        }
    }

    #[inline(always)]
    pub fn decoder(self, width: u32) -> &'static dyn Decodes {
        match coder::cell(width) {
            2 => &Kernel::<u16>(PhantomData),
            4 => &Kernel::<u32>(PhantomData),
            _ => &Kernel::<u64>(PhantomData),
        }
    }
}
