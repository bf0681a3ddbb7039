//! From keywords to a `Config` or a `Primer`.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use swsc::{Dictionary, Error, Layout};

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
    fn config(&self, width: u32) -> Result<swsc::Config, Error> {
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
        self.memory.map_or(Ok(config), |budget| config.with_memory(budget))
    }

    fn shannon(&self, width: u32) -> Result<swsc::Config, Error> {
        let config = swsc::Config::shannon(width)?;
        match self.lambda_ {
            Some(lambda) => {
                swsc::Config::from_paper(1 << width, lambda, self.window_factor.unwrap_or(10.0))
            }
            None => config.with_window(self.window.unwrap_or(4096), self.threshold.unwrap_or(1)),
        }
    }
}

pub fn dictionary(name: Option<&str>) -> Dictionary {
    if name == Some("trie") { Dictionary::Trie } else { Dictionary::Hash }
}

fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pyclass(frozen, module = "swsc._native")]
pub struct Config(pub swsc::Config);

#[pymethods]
impl Config {
    /// It takes a layout, a width or both.
    #[new]
    fn new(settings: Settings, layout: Option<&str>, width: Option<u32>) -> PyResult<Self> {
        let layout = layout.map(str::parse::<Layout>).transpose().map_err(invalid)?;
        let width = match (width, layout) {
            (Some(width), _) => width,
            (None, Some(Layout::Utf8)) => 21,
            (None, layout) => match layout.and_then(container) {
                Some(bytes) => 8 * bytes,
                None => return Err(invalid("a packed layout needs width=")),
            },
        };
        let config = settings.config(width).map_err(invalid)?;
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
        match self.0.layout() {
            Layout::Utf8 => 32,
            layout => container(layout).map_or(self.0.width(), |bytes| 8 * bytes),
        }
    }
}

fn container(layout: Layout) -> Option<u32> {
    match layout {
        Layout::LittleEndian(bytes) | Layout::BigEndian(bytes) => Some(bytes.into()),
        _ => None,
    }
}

/// The best layout for `data`, and the bytes that stand before its first symbol.
#[pyfunction]
pub fn guess(py: Python<'_>, settings: Settings, data: Input<'_>) -> PyResult<(Config, usize)> {
    let data = data.bytes();
    let guess = py.detach(|| swsc::guess_layout(data, |width| settings.config(width)));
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
