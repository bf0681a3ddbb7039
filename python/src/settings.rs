//! From keywords to a `Config` or a `Primer`.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use swsc::{Coder, Dictionary, Error, Layout};

use crate::buffer::Input;
use crate::error::raise;

/// The attributes of `swsc._options.Settings` that choose and tune the coder.
#[derive(FromPyObject)]
pub struct Settings {
    coder: String,
    level: Option<u32>,
    memory: Option<usize>,
    channels: Option<u32>,
    row_length: Option<u32>,
    window: Option<u32>,
    threshold: Option<u32>,
    lambda_: Option<f64>,
    window_factor: Option<f64>,
    dictionary: Option<String>,
}

impl Settings {
    /// `shape`, in symbols, counts unless channels or a row length are stated.
    pub fn config(&self, width: u32, shape: &[u64]) -> Result<swsc::Config, Error> {
        type Set = fn(swsc::Config, u32) -> Result<swsc::Config, Error>;
        let config = match self.coder.as_str() {
            "echo" => swsc::Config::echo(width)?,
            "ladder" => swsc::Config::ladder(width)?,
            "shannon" => self.shannon(width)?,
            _ => self.shannon(width)?.with_escape()?,
        };
        let mut config = config.with_dictionary(dictionary(self.dictionary.as_deref()));
        for (value, set) in [
            (self.level, swsc::Config::with_level as Set),
            (self.channels, swsc::Config::with_channels),
            (self.row_length, swsc::Config::with_row_length),
        ] {
            config = value.map_or(Ok(config), |value| set(config, value))?;
        }
        if self.channels.is_none() && self.row_length.is_none() {
            config = config.with_shape(shape);
        }
        self.memory.map_or(Ok(config), |budget| config.with_memory(budget))
    }

    fn shannon(&self, width: u32) -> Result<swsc::Config, Error> {
        let config = swsc::Config::shannon(width)?;
        match (self.lambda_, config.coder()) {
            (Some(lambda), _) => {
                let factor = self.window_factor.unwrap_or(swsc::Config::DEFAULT_WINDOW_FACTOR);
                swsc::Config::from_paper(1 << width, lambda, factor)
            }
            (None, Coder::Shannon { window, threshold, .. }) => config
                .with_window(self.window.unwrap_or(window), self.threshold.unwrap_or(threshold)),
            (None, _) => Ok(config),
        }
    }
}

/// The most memory that a decoder's model takes under `settings`, at any width.
#[pyfunction]
pub fn largest_model(settings: Settings) -> usize {
    let configs = (1..=u64::BITS).flat_map(|width| settings.config(width, &[]));
    configs.map(|config| config.decoder_memory()).max().unwrap_or(0)
}

/// The symbols in a row of an array of `shape`, if echo can use its rows.
#[pyfunction]
pub fn row_length(shape: Vec<u64>) -> Option<u32> {
    swsc::Config::echo(8).ok()?.with_shape(&shape).row_length()
}

pub fn dictionary(name: Option<&str>) -> Dictionary {
    if name == Some("trie") { Dictionary::Trie } else { Dictionary::Hash }
}

pub fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pyclass(frozen, module = "swsc._native")]
pub struct Config(pub swsc::Config);

#[pymethods]
impl Config {
    /// It takes a layout, a width or both.
    #[new]
    fn new(
        settings: Settings,
        layout: Option<&str>,
        width: Option<u32>,
        shape: Vec<u64>,
    ) -> PyResult<Self> {
        let layout = layout.map(str::parse::<Layout>).transpose().map_err(invalid)?;
        let width = width.or_else(|| layout.and_then(full_width));
        let width = width.ok_or_else(|| invalid("a packed layout needs width="))?;
        let config = settings.config(width, &shape).map_err(invalid)?;
        layout.map_or(Ok(config), |layout| config.with_layout(layout)).map(Self).map_err(invalid)
    }

    #[getter]
    fn layout(&self) -> String {
        self.0.layout().to_string()
    }

    #[getter]
    fn width(&self) -> u32 {
        self.0.width()
    }

    #[getter]
    fn decoder_memory(&self) -> usize {
        self.0.decoder_memory()
    }

    /// The bytes of the integer that holds a symbol, unless the layout is packed or UTF-8.
    #[getter]
    fn container(&self) -> Option<u32> {
        container(self.0.layout())
    }

    /// The bits that a symbol takes in the content: at most, under UTF-8.
    #[getter]
    fn symbol_bits(&self) -> u32 {
        symbol_bits(self.0)
    }
}

pub fn symbol_bits(config: swsc::Config) -> u32 {
    match config.layout() {
        Layout::Utf8 => 8 * char::MAX.len_utf8() as u32,
        layout => container(layout).map_or(config.width(), |bytes| 8 * bytes),
    }
}

/// The width at which any bytes fit `layout`. A packed one has none of its own.
pub fn full_width(layout: Layout) -> Option<u32> {
    match layout {
        Layout::Utf8 => Some(u32::from(char::MAX).ilog2() + 1),
        _ => container(layout).map(|bytes| 8 * bytes),
    }
}

fn container(layout: Layout) -> Option<u32> {
    match layout {
        Layout::LittleEndian(bytes) | Layout::BigEndian(bytes) => Some(bytes.into()),
        _ => None,
    }
}

/// Bytes of constant runs that the guess passes over in about a turn. It cannot be interrupted.
const ONE_TURN: usize = 256 << 20;

/// The best layout for `data`, and the bytes that stand before its first symbol.
#[pyfunction]
pub fn guess(py: Python<'_>, settings: Settings, data: Input<'_>) -> PyResult<(Config, usize)> {
    let data = &data.bytes()[..data.bytes().len().min(ONE_TURN)];
    let guess = py.detach(|| swsc::guess_layout(data, |width| settings.config(width, &[])));
    guess.map(|guess| (Config(guess.config), guess.offset)).map_err(raise)
}

#[pyclass(frozen, module = "swsc._native")]
pub struct Primer(pub swsc::Primer);

#[pymethods]
impl Primer {
    #[new]
    fn new(py: Python<'_>, frame: &[u8], memory_limit: usize) -> PyResult<Self> {
        py.detach(|| swsc::Primer::with_memory_limit(frame, memory_limit)).map(Self).map_err(raise)
    }

    #[getter]
    fn id(&self) -> u32 {
        self.0.id()
    }

    #[getter]
    fn config(&self) -> Config {
        Config(self.0.config())
    }
}
