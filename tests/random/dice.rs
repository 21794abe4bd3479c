//! Choices read from a tape of bytes. Proptest shrinks the tape, and a zero always makes the simplest choice.

pub struct Dice<'a>(pub std::slice::Iter<'a, u8>);

impl Dice<'_> {
    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(self.0.next().copied().unwrap_or(0)) * bound / 256
    }

    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// One of the choices that `;` separates.
    pub fn word<'w>(&mut self, choices: &'w str) -> &'w str {
        self.pick(&choices.split(';').collect::<Vec<_>>())
    }
}
