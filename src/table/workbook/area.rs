//! Rectangles of cells, as in `A5:F15`.

use std::ops::RangeInclusive;

/// Counted from 0, and with both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Area {
    pub top: u32,
    pub left: u32,
    pub bottom: u32,
    pub right: u32,
}

/// The column of a reference such as `$F$15`, and its row if it has one.
fn corner(text: &str) -> Option<(u32, Option<u32>)> {
    let text = text.trim().replace('$', "").to_ascii_uppercase();
    let (letters, row) = text.split_at(text.bytes().take_while(u8::is_ascii_uppercase).count());
    let column = (1..=3)
        .contains(&letters.len())
        .then(|| letters.bytes().fold(0, |column, letter| 26 * column + u32::from(letter - b'A') + 1))?;
    Some((column - 1, if row.is_empty() { None } else { Some(row.parse::<u32>().ok()?.checked_sub(1)?) }))
}

impl Area {
    /// Reads `A5:F15`. A corner without a row, as in `A5:F`, reaches to the sheet's end.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (first, last) = text.split_once(':')?;
        let ((left, top), (right, bottom)) = (corner(first)?, corner(last)?);
        Some(Self { top: top.unwrap_or(0), left, bottom: bottom.unwrap_or(u32::MAX), right })
            .filter(|area| area.size() > 0)
    }

    pub(super) fn rows(self) -> RangeInclusive<u32> {
        self.top..=self.bottom
    }

    pub(super) fn columns(self) -> RangeInclusive<u32> {
        self.left..=self.right
    }

    pub(super) fn size(self) -> u64 {
        let length = |first: u32, last: u32| (u64::from(last) + 1).saturating_sub(first.into());
        length(self.top, self.bottom).saturating_mul(length(self.left, self.right))
    }
}

impl From<calamine::Dimensions> for Area {
    fn from(calamine::Dimensions { start, end }: calamine::Dimensions) -> Self {
        Self { top: start.0, left: start.1, bottom: end.0, right: end.1 }
    }
}
