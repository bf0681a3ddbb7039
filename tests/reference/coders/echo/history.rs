//! The history: every value so far. Nothing is forgotten, and the window only limits the reach.

#[derive(Clone)]
pub struct History {
    values: Vec<u64>,
    /// `W`.
    window: u64,
}

impl History {
    pub fn new(window: u64) -> Self {
        History { values: vec![0; 512], window }
    }

    pub fn reach(&self) -> u64 {
        self.window.min(self.values.len() as u64)
    }

    pub fn push(&mut self, value: u64) {
        self.values.push(value);
    }

    pub fn last(&self, count: u64) -> &[u64] {
        &self.values[self.values.len() - count as usize..]
    }

    /// The value that is `offset` back from the next one.
    pub fn back(&self, offset: u64) -> u64 {
        self.last(offset)[0]
    }
}
