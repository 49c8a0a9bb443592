//! The stated limits on input, which turn a runaway model into a quick refusal.

use super::Diagnostic;

/// Something whose size is limited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    FileSize,
    UnpackedSize,
    Length,
    HeldValues,
    Items,
    Combinations,
    Entries,
    Steps,
    Nesting,
    Recursion,
    Digits,
}

impl Limit {
    /// The size allowed by default, and what is counted.
    const fn standard(self) -> (u64, &'static str) {
        match self {
            Self::FileSize => (500_000_000, "bytes in a file"),
            Self::UnpackedSize => (1_000_000_000, "bytes unpacked from a .gz file or a workbook"),
            Self::Length => (10_000_000, "elements in a list or range"),
            Self::HeldValues => (50_000_000, "values held at once"),
            Self::Items => (10_000_000, "items"),
            Self::Combinations => (20_000_000, "combinations"),
            Self::Entries => (100_000_000, "matrix entries"),
            Self::Steps => (300_000_000, "evaluation steps"),
            Self::Nesting => (200, "levels of nesting"),
            Self::Recursion => (1_000, "levels of recursion"),
            Self::Digits => (10_000, "digits in a number"),
        }
    }

    /// The limit under default settings.
    pub(crate) const fn size(self) -> u64 {
        self.standard().0
    }

    /// What no factor can lift: offsets and identifiers have 32 bits, and the stack has one size.
    fn ceiling(self) -> u64 {
        match self {
            Self::Nesting | Self::Recursion | Self::Digits => self.size(),
            Self::Steps | Self::HeldValues => 1 << 60,
            _ => 4_000_000_000,
        }
    }
}

/// The limits in force. One factor raises all that concern size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SizeLimits {
    factor: u64,
}

impl Default for SizeLimits {
    fn default() -> Self {
        Self::times(1)
    }
}

impl SizeLimits {
    pub(crate) fn times(factor: u64) -> Self {
        Self { factor: factor.max(1) }
    }

    #[inline]
    pub(crate) fn get(self, limit: Limit) -> u64 {
        limit.size().saturating_mul(self.factor).min(limit.ceiling())
    }

    /// Refuses a size past the limit. The caller adds the label.
    #[inline]
    pub(crate) fn check(self, limit: Limit, size: u64) -> Result<(), Diagnostic> {
        if size <= self.get(limit) { Ok(()) } else { Err(self.refusal(limit)) }
    }

    /// The error for going past a limit. The caller adds the label.
    #[cold]
    pub(crate) fn refusal(self, limit: Limit) -> Diagnostic {
        let message = format!("this goes past the limit of {} {}", grouped(self.get(limit)), limit.standard().1);
        let refusal = Diagnostic::error("kdp::limit", message);
        if self.get(limit) < limit.ceiling() {
            let factor = self.factor.saturating_mul(10);
            refusal.help(format!("if the size is intended, raise the size limits with `--limit-factor {factor}`"))
        } else {
            refusal.help("this limit is fixed")
        }
    }
}

/// A count with commas between its thousands.
pub(crate) fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}
