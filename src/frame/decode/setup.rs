//! How the decoder gets ready for a data frame: its primer, its memory and its model.

use super::Decoder;
use super::stream::{Kernels, Next};
use crate::coder::Side;
use crate::config::Config;
use crate::error::Error;
use crate::frame::header::Role;
use crate::frame::stage::Stage;
use crate::memory::Memory;

impl Decoder<'_> {
    /// Takes on the frame whose header stands at the stream's offset, and has the CRC `crc`.
    pub(super) fn open_frame(&mut self, config: Config, role: Role, crc: u32) -> Result<(), Error> {
        #[cfg(feature = "std")]
        self.stream.sample.take_if(|sample| role != Role::Primed(sample.id()));
        // A primer's model already has a dictionary.
        let config = match role {
            Role::Primed(id) => self.check_primer(&config, id).map(|()| config)?,
            _ => config.with_dictionary(self.options.dictionary),
        };
        if config.spec().allocates() && matches!(self.memory, Memory::Lent(_)) {
            return Err(Error::NeedsAllocator);
        } else if matches!(self.options.kernels, Kernels::Only(it) if !it.serves(&config.spec())) {
            return Err(Error::OtherSettings { offset: self.stream.offset });
        }
        let stage = Stage::unstarted(&config, Side::Decoder);
        let tables = self.options.kernels.get(&config).table_bytes(&config.spec());
        self.reserve(&config, role, u64::from(stage.tables) + tables)?;
        let stream = &mut self.stream;
        stream.earlier_symbols = stream.symbols();
        stream.stage = stage;
        stream.stage.start(&config, &mut self.memory, crc);
        (stream.config, stream.model_started, stream.blocks_crc) = (Some(config), false, crc);
        (stream.primed, stream.is_sample) = (matches!(role, Role::Primed(_)), role == Role::Sample);
        stream.next = Next::Count;
        Ok(())
    }

    /// Fails unless the primer in force has the id `needed`, and the settings `config`. A sample
    /// in the stream comes before the caller's primer.
    #[cfg_attr(not(feature = "std"), expect(unused_variables))]
    fn check_primer(&self, config: &Config, needed: u32) -> Result<(), Error> {
        let offset = self.stream.offset;
        #[cfg(feature = "std")]
        if let Some(primer) = self.stream.sample.as_ref().or(self.options.primer.as_ref()) {
            if primer.id() != needed {
                return Err(Error::WrongPrimer { offset, needed, given: primer.id() });
            } else if primer.config().with_flushes_of(*config) != *config {
                let cause = "settings that differ from the primer's";
                return Err(Error::Corrupt { offset, cause });
            }
            return Ok(());
        }
        Err(Error::MissingPrimer { offset, needed })
    }

    /// Makes sure that working memory has `needed` bytes, and that all is within the limit.
    #[cfg_attr(not(feature = "alloc"), expect(unused_variables))]
    fn reserve(&mut self, config: &Config, role: Role, needed: u64) -> Result<(), Error> {
        let held = self.memory.len() as u64;
        match &mut self.memory {
            Memory::Lent(_) if needed > held => Err(Error::MemoryLimit { needed, allowed: held }),
            Memory::Lent(_) => Ok(()),
            #[cfg(feature = "alloc")]
            Memory::Owned(bytes) => {
                // A sample's model stays beside that of the frames which it primes.
                let models = if role == Role::Sample { 2 } else { 1 };
                let heap = models * config.spec().heap_bytes(Side::Decoder);
                let (overhead, allowed) =
                    (config.reader_overhead() + heap, self.options.memory_limit);
                if needed + overhead > allowed {
                    return Err(Error::MemoryLimit { needed: needed + overhead, allowed });
                } else if heap == 0 {
                    // Frees what an earlier frame's model has on the heap.
                    self.stream.model = Default::default();
                }
                // What is held may be too little, wasteful beside a model on the heap, or too much
                // for the limit.
                if needed > held || heap > 0 && held > 2 * needed || held + overhead > allowed {
                    // Free first, to stay within the limit. Double, so that frames that each ask
                    // for a little more do not each cost an allocation.
                    let spare = if heap == 0 { (2 * held).min(allowed - overhead) } else { 0 };
                    *bytes = Default::default();
                    *bytes = crate::allocate::zeroed(needed.max(spare))?;
                }
                Ok(())
            }
        }
    }

    /// Starts the frame's model, empty or as a copy of the primer's, unless it has started.
    pub(super) fn start_model(&mut self, config: &Config) -> Result<(), Error> {
        let Self { stream, options, memory, .. } = self;
        if stream.model_started {
            return Ok(());
        }
        let (kernel, spec) = (options.kernels.get(config), &config.spec());
        stream.model_started = match stream.primed {
            #[cfg(feature = "std")]
            true if let Some(primer) = stream.sample.as_ref().or(options.primer.as_ref()) => {
                kernel.resume(&mut stream.model, spec, primer.load_decoder(memory))
            }
            _ => kernel.start(&mut stream.model, spec, stream.stage.split(config, memory).tables),
        };
        if cfg!(feature = "alloc") && !stream.model_started {
            return Err(Error::OutOfMemory { needed: config.coder_bytes(Side::Decoder) });
        }
        Ok(())
    }
}
