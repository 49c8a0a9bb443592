//! Findings put into words: text, diagnostics, JSON, CSV and HTML.

pub mod answer;
pub(crate) mod render;

use crate::explain::Finding;
use crate::model::Model;
use crate::problem::{CombinationId, ItemId};
use crate::source::{Diagnostic, Sources};

pub(crate) fn to_answer(model: &Model, finding: &Finding) -> Option<answer::Answer> { unimplemented!() }
pub(crate) fn text(model: &Model, finding: &Finding) -> String { unimplemented!() }
pub(crate) fn summary(model: &Model, finding: &Finding) -> String { unimplemented!() }
pub(crate) fn diagnostics(model: &Model, finding: &Finding, most: usize) -> Vec<Diagnostic> { unimplemented!() }
pub(crate) fn csv(model: &Model, finding: &Finding) -> String { unimplemented!() }
pub(crate) fn html(title: &str, model: &Model, sources: &Sources, findings: &[Finding]) -> String { unimplemented!() }
pub(crate) fn combination_facts(model: &Model, finding: Option<&Finding>, combination: CombinationId) -> Vec<(&'static str, String)> { unimplemented!() }
pub(crate) fn item_facts(model: &Model, finding: Option<&Finding>, item: ItemId) -> Vec<(&'static str, String)> { unimplemented!() }
