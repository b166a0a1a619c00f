//! The grammar of a production: `(name condition… => action…)`.

use crate::compile::analyze::Analyzer;
use crate::heap::{Symbol, names};
use crate::syntax::{Form, Result};

/// Each pattern has a plan that goes through all the conditions, so their cost is quadratic.
const MOST_CONDITIONS: usize = 256;

const KEYWORDS: [&str; 5] = ["take", "unless", "if", "=>", "do"];

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Role {
    Keep,
    Take,
    Unless,
}

pub(super) enum ConditionText<'a> {
    Pattern(Role, Form<'a>),
    If(Form<'a>),
}

pub(super) enum ActionText<'a> {
    Template(Form<'a>),
    Do(Form<'a>),
}

pub(super) struct ProductionText<'a> {
    pub form: Form<'a>,
    pub name: Symbol,
    pub conditions: Vec<ConditionText<'a>>,
    pub actions: Vec<ActionText<'a>>,
}

impl<'a> ProductionText<'a> {
    pub fn read(analyzer: &mut Analyzer<'_, 'a>, form: Form<'a>) -> Result<ProductionText<'a>> {
        let elements = if form.value().is_cons() { analyzer.elements(form)? } else { &[] };
        let Some(arrow) = elements.iter().position(|element| element.is(names::ARROW)) else {
            return Err(
                analyzer.error(form, "a production should have the form (name condition… => action…)")
            );
        };
        let name = match (elements[0].value().as_symbol(), keyword(analyzer, elements[0])) {
            (Some(name), None | Some("do")) => name,
            _ => {
                return Err(
                    analyzer.error(elements[0], "a production starts with its name, and this is none")
                );
            }
        };

        let conditions = conditions(analyzer, &elements[1..arrow])?;
        match conditions.first() {
            Some(ConditionText::Pattern(Role::Keep | Role::Take, _)) => {}
            Some(_) => {
                return Err(analyzer.error(elements[1], "the first condition is a pattern or a take, not"));
            }
            None => return Err(analyzer.error(form, "a production needs a condition after its name")),
        }
        if conditions.len() > MOST_CONDITIONS {
            let words = format!("a production may have {MOST_CONDITIONS} conditions, and this has more");
            return Err(analyzer.error(form, &words));
        }
        let actions = actions(analyzer, &elements[arrow + 1..])?;
        Ok(ProductionText { form, name, conditions, actions })
    }
}

fn keyword(analyzer: &Analyzer, form: Form) -> Option<&'static str> {
    let spelling = analyzer.machine.heap.symbols.name(form.value().as_symbol()?);
    KEYWORDS.into_iter().find(|&word| word == spelling)
}

fn conditions<'a>(analyzer: &Analyzer, elements: &[Form<'a>]) -> Result<Vec<ConditionText<'a>>> {
    let mut conditions = Vec::new();
    let mut elements = elements.iter().copied();
    while let Some(element) = elements.next() {
        let mut operand = |due: &str| {
            elements.next().ok_or_else(|| analyzer.error(element, &format!("{due} must follow this word")))
        };
        conditions.push(match keyword(analyzer, element) {
            Some("take") => ConditionText::Pattern(Role::Take, operand("a pattern")?),
            Some("unless") => ConditionText::Pattern(Role::Unless, operand("a pattern")?),
            Some("if") => ConditionText::If(operand("a form")?),
            Some(_) => return Err(analyzer.error(element, "an action comes after the =>, unlike this")),
            None => ConditionText::Pattern(Role::Keep, element),
        });
    }
    Ok(conditions)
}

fn actions<'a>(analyzer: &Analyzer, elements: &[Form<'a>]) -> Result<Vec<ActionText<'a>>> {
    let mut actions = Vec::new();
    let mut elements = elements.iter().copied();
    while let Some(element) = elements.next() {
        actions.push(match keyword(analyzer, element) {
            Some("do") => match elements.next() {
                Some(form) => ActionText::Do(form),
                None => return Err(analyzer.error(element, "a form must follow this word")),
            },
            Some(_) => return Err(analyzer.error(element, "an action is a template or `do form`, not")),
            None => ActionText::Template(element),
        });
    }
    Ok(actions)
}
