//! The cells of an .ods file whose text says more than their value: those with no type, which calamine takes for
//! empty, and formulas that store 0 but show an error.

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::Event;

use super::Area;

pub(super) struct Shown {
    /// The cell and its repeats.
    pub area: Area,
    pub text: String,
    pub is_formula: bool,
}

/// Gathers one cell's text from the events inside it.
pub(super) struct Gathering {
    shown: Shown,
    is_in_comment: bool,
}

impl Gathering {
    /// `None` if the attributes leave no doubt of the cell's value.
    pub(super) fn start(attributes: &str, area: Area) -> Option<Self> {
        let is_formula = attributes.contains("formula");
        let shown = Shown { area, text: String::new(), is_formula };
        (is_formula || !attributes.contains("value")).then_some(Self { shown, is_in_comment: false })
    }

    pub(super) fn hear(&mut self, event: &Event<'_>) {
        let text = &mut self.shown.text;
        match event {
            Event::Start(element) if element.local_name().as_ref() == "annotation" => self.is_in_comment = true,
            Event::End(element) if element.local_name().as_ref() == "annotation" => self.is_in_comment = false,
            _ if self.is_in_comment => {}
            Event::Start(element) if element.local_name().as_ref() == "s" => text.push(' '),
            Event::End(element) if element.local_name().as_ref() == "p" => text.push('\n'),
            Event::Text(own) => text.push_str(own),
            Event::GeneralRef(name) => match name.resolve_char_ref() {
                Ok(Some(character)) => text.push(character),
                _ => text.extend(resolve_predefined_entity(name)),
            },
            _ => {}
        }
    }

    /// `None` if the text adds nothing.
    pub(super) fn finish(self) -> Option<Shown> {
        let text = self.shown.text.trim();
        let is_error =
            text == "#N/A" || text.starts_with("Err:") || (text.starts_with('#') && text.ends_with(['!', '?']));
        (if self.shown.is_formula { is_error } else { !text.is_empty() }).then_some(self.shown)
    }
}
