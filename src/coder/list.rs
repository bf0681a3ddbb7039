//! The list of coders. A coder is a folder, and a line in the call of `coders!` below.
//!
//! Its `Params` answer each call that [`Spec`] passes on, and its `Saved` is the part of its
//! model that is not in working memory.

use super::{Buffers, Decodes, Encodes, Side};
use crate::wire::{Fields, Item, Stop};

macro_rules! coders {
    ($d:tt $($(#[$only:meta])* $name:ident in $folder:ident,)+) => {
        /// A coder, and what a header records of it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Params {
            $($(#[$only])* $name(super::$folder::Params),)+
        }

        /// A model, apart from its tables in working memory.
        #[derive(Default)]
        pub(crate) enum State {
            #[default]
            Unstarted,
            $($(#[$only])* $name(super::$folder::Saved),)+
        }

        impl Params {
            #[inline(always)]
            const fn allocates(self) -> bool {
                match self { $($(#[$only])* Self::$name(_) => super::$folder::Params::ALLOCATES,)+ }
            }

            /// The reader of the header's fields, if a coder has the number `kind`.
            #[inline(always)]
            pub(crate) fn reader(kind: u8) -> Option<fn(u8, &mut Fields) -> Result<Self, Stop>> {
                $($(#[$only])*
                if super::$folder::KINDS.contains(&kind) {
                    return Some(|kind, fields| {
                        super::$folder::Params::read(kind, fields).map(Self::$name)
                    });
                })+
                None
            }
        }

        /// Evaluates the body with the parameters of whichever coder `spec` has.
        macro_rules! each {
            ($d params:ident = $d spec:expr => $d body:expr) => {
                match $d spec.params {
                    $($(#[$only])* Params::$name($d params) => $d body,)+
                }
            };
        }
    };
}

coders! { $
    Shannon in shannon,
    Ladder in ladder,
    #[cfg(feature = "alloc")] Echo in echo,
}

#[cfg(feature = "std")]
impl State {
    /// For a coder that keeps its tables in working memory, so that this is only a few numbers.
    pub(super) fn copy(&self) -> Self {
        match *self {
            Self::Shannon(saved) => Self::Shannon(saved),
            Self::Ladder(saved) => Self::Ladder(saved),
            _ => unreachable!("a coder that allocates has a `resume` of its own"),
        }
    }
}

/// All that a coder knows of a stream's settings.
#[derive(Clone, Copy)]
pub(crate) struct Spec {
    pub(crate) params: Params,
    pub(crate) width: u32,
}

impl Spec {
    /// The coder's number in a header.
    #[inline(always)]
    pub(crate) fn kind(self) -> u8 {
        each!(params = self => params.kind())
    }

    /// Adds the coder's fields to a header.
    #[inline(always)]
    pub(crate) fn write(self, header: &mut Item) {
        each!(params = self => params.write(header))
    }

    #[inline(always)]
    pub(crate) const fn buffers(self) -> Buffers {
        each!(params = self => params.buffers(self.width))
    }

    /// Bytes of working memory for the model.
    #[inline(always)]
    pub(crate) const fn table_bytes(self, side: Side) -> u64 {
        if self.allocates() { 0 } else { each!(it = self => it.model_bytes(self.width, side)) }
    }

    /// Bytes that the model allocates for itself.
    #[inline(always)]
    pub(crate) const fn heap_bytes(self, side: Side) -> u64 {
        if self.allocates() { each!(it = self => it.model_bytes(self.width, side)) } else { 0 }
    }

    /// The most bytes in the blocks of `symbols` symbols, if no flush or check cuts one short.
    pub(crate) const fn max_len(self, symbols: u64) -> u64 {
        each!(params = self => params.max_len(self.width, symbols))
    }

    #[inline(always)]
    pub(crate) fn encoder(self) -> &'static dyn Encodes {
        each!(params = self => params.encoder(self.width))
    }

    #[inline(always)]
    pub(crate) fn decoder(self) -> &'static dyn Decodes {
        each!(params = self => params.decoder(self.width))
    }

    /// Whether the coder needs an allocator.
    #[inline(always)]
    pub(crate) const fn allocates(self) -> bool {
        self.params.allocates()
    }
}
