//! The formats by name and by extension.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

/// A way to write a model down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// kdp's own language.
    Kdp,
    /// The LP format of CPLEX and Gurobi.
    Lp,
    /// MPS, fixed or free.
    Mps,
    /// Linear pseudo-Boolean constraints.
    Opb,
    /// OR-Library's set partitioning layout.
    OrlibSpp,
    /// OR-Library's set covering layout, row by row.
    OrlibScp,
    /// OR-Library's set covering layout, column by column.
    OrlibRail,
    /// Auctions from the CATS generator.
    Cats,
}

impl Format {
    /// The formats that can be read.
    pub const ALL: &[Self] =
        &[Self::Kdp, Self::Lp, Self::Mps, Self::Opb, Self::OrlibSpp, Self::OrlibScp, Self::OrlibRail, Self::Cats];
    /// The formats that can also be written.
    pub const WRITABLE: &[Self] = &[Self::Kdp, Self::Lp, Self::Mps, Self::Opb];

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Kdp => "kdp",
            Self::Lp => "lp",
            Self::Mps => "mps",
            Self::Opb => "opb",
            Self::OrlibSpp => "orlib-spp",
            Self::OrlibScp => "orlib-scp",
            Self::OrlibRail => "orlib-rail",
            Self::Cats => "cats",
        }
    }

    /// The format that a path's extension names, in either case and before any `.gz`.
    pub fn from_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let extension =
            if extension.eq_ignore_ascii_case("gz") { Path::new(path.file_stem()?).extension()? } else { extension };
        extension.to_str()?.parse().ok()
    }
}

/// The error of parsing a name that no [`Format`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no format has this name")]
#[non_exhaustive]
pub struct ParseFormatError;

impl FromStr for Format {
    type Err = ParseFormatError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::ALL.iter().copied().find(|format| format.name().eq_ignore_ascii_case(name)).ok_or(ParseFormatError)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_extension_names_the_format() {
        let formats =
            ["a.kdp", "a.b.LP", "a.mps.GZ", "a.gz", "a.txt", "mps"].map(|path| Format::from_path(path.as_ref()));
        assert_eq!(formats, [Some(Format::Kdp), Some(Format::Lp), Some(Format::Mps), None, None, None]);
    }
}
