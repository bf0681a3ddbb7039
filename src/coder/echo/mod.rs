//! The echo coder. docs/format.md defines it, and docs/algorithm.md gives the reasons.
//!
//! A `transform` makes values of symbols. A block of values is matches in a `window` with singles
//! between them, or the `errors` of a `filter`. Either way it comes down to a few `list`s of
//! numbers, each under a `code` that changes only between blocks. The files here are the format;
//! `encode` has the choices that the format leaves open.

mod cell;
mod decode;
mod encode;
mod entropy;
mod lpc;
mod lz;
mod mode;
mod model;
mod params;
mod transform;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::any::Any;
use core::marker::PhantomData;
use core::panic::{RefUnwindSafe, UnwindSafe};

pub(crate) use crate::coder::echo::params::{KINDS, Params};

use crate::coder::echo::cell::Cell;
use crate::coder::echo::decode::Decoder;
use crate::coder::echo::encode::Encoder;
use crate::coder::{Batch, Decodes, Encodes, Halt, Input, Output, Spec, State};

/// An encoder or a decoder, and the settings that it was made for.
pub(crate) struct Saved {
    params: Params,
    width: u32,
    half: Box<dyn Any + Send + Sync + UnwindSafe + RefUnwindSafe>,
}

/// What an encoder and a decoder have in common.
trait Half: Any + Send + Sync + UnwindSafe + RefUnwindSafe + Sized {
    /// Takes all the memory that it will use, without touching what grows with the window.
    fn new(params: Params, width: u32) -> Option<Self>;
    fn restart(&mut self);
    #[cfg(feature = "std")]
    fn copy_from(&mut self, primer: &Self);

    /// The one in `state`, which is made anew unless it suits `spec`.
    fn reuse<'a>(state: &'a mut State, spec: &Spec) -> Option<&'a mut Self> {
        let (super::Params::Echo(params), width) = (spec.params, spec.width) else {
            unreachable!()
        };
        if !matches!(state, State::Echo(saved) if (saved.params, saved.width) == (params, width)) {
            // Free first, to stay within a limit.
            *state = State::Unstarted;
            *state =
                State::Echo(Saved { params, width, half: Box::new(Self::new(params, width)?) });
        }
        Some(Self::of_mut(state))
    }

    fn of_mut(state: &mut State) -> &mut Self {
        let State::Echo(saved) = state else { unreachable!() };
        <dyn Any>::downcast_mut(&mut *saved.half).expect("a side keeps to its own half")
    }

    #[cfg(feature = "std")]
    fn of(state: &State) -> &Self {
        let State::Echo(saved) = state else { unreachable!() };
        <dyn Any>::downcast_ref(&*saved.half).expect("a side keeps to its own half")
    }
}

/// An empty vector that will never need to grow. `None` if the allocator refuses.
fn room<T>(capacity: usize) -> Option<Vec<T>> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(capacity).ok().map(|()| vector)
}

fn boxed<T: Clone + Default>(len: usize) -> Option<Box<[T]>> {
    let mut vector = room(len)?;
    vector.resize(len, T::default());
    Some(vector.into())
}

/// The coder with cells of type `C`.
struct Kernel<C>(PhantomData<C>);

impl<C: Cell> Encodes for Kernel<C> {
    fn start(&self, state: &mut State, spec: &Spec, _: &mut [u8]) -> bool {
        Encoder::<C>::reuse(state, spec).map(Half::restart).is_some()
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
        Encoder::<C>::of_mut(state).encode((C::cells(stage), range), output)
    }

    #[cfg(feature = "std")]
    fn mirror(&self, spec: &Spec, (decoder, _): (&State, &[u8]), _: &mut [u8]) -> Option<State> {
        let mut state = State::Unstarted;
        Encoder::<C>::reuse(&mut state, spec)?.mirror(&Decoder::of(decoder).model);
        Some(state)
    }

    #[cfg(feature = "std")]
    fn resume(&self, state: &mut State, spec: &Spec, primer: &State) -> bool {
        Encoder::<C>::reuse(state, spec).map(|half| half.copy_from(Half::of(primer))).is_some()
    }
}

impl<C: Cell> Decodes for Kernel<C> {
    fn serves(&self, spec: &Spec) -> bool {
        matches!(spec.params, super::Params::Echo(_)) && super::cell(spec.width) == size_of::<C>()
    }

    fn start(&self, state: &mut State, spec: &Spec, _: &mut [u8]) -> bool {
        Decoder::<C>::reuse(state, spec).map(Half::restart).is_some()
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
            Decoder::<C>::of_mut(state).decode((C::cells_mut(stage), range.clone()), input)
        };
        outcome.map_or_else(|halt| (range.start, Some(halt)), |()| (range.end, None))
    }

    #[cfg(feature = "std")]
    fn settle(&self, state: &mut State, _: &Spec) {
        Decoder::<C>::of_mut(state).model.settle();
    }

    #[cfg(feature = "std")]
    fn resume(&self, state: &mut State, spec: &Spec, primer: &State) -> bool {
        Decoder::<C>::reuse(state, spec).map(|half| half.copy_from(Half::of(primer))).is_some()
    }
}
