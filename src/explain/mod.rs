//! Answers to commands, as data: checks, reasons, rankings and conflicts.

use crate::control::Control;
use crate::model::{Model, Step};
use crate::problem::{Problem, Selection};
use crate::search::Settings;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ending { Answered, Infeasible, Stopped }

#[derive(Clone, Debug)]
pub(crate) struct Finding;

impl Finding {
    pub(crate) fn ending(&self) -> Ending { unimplemented!() }
    pub(crate) fn selection(&self) -> Option<&Selection> { unimplemented!() }
    pub(crate) fn is_check(&self) -> bool { unimplemented!() }
}

pub(crate) struct Inquiry;

impl Inquiry {
    pub(crate) fn new(settings: &Settings) -> Self { unimplemented!() }
    pub(crate) fn start_from(&mut self, selection: Selection) { unimplemented!() }
    pub(crate) fn optimum(&self) -> Option<&Selection> { unimplemented!() }
    pub(crate) fn answer(&mut self, model: &Model, step: &Step, control: &Control) -> Finding { unimplemented!() }
    pub(crate) fn problem(&self, model: &Model, step: &Step) -> Problem { unimplemented!() }
    pub(crate) fn prove(&mut self, model: &Model, step: &Step, proof: &mut (dyn std::io::Write + Send), control: &Control) -> std::io::Result<()> { unimplemented!() }
}
