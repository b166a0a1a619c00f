//! A whole right side, or the template of a `where`: its Lisp runs first, and the shortcuts are taken
//! only while they are safe.

use super::caution::{Caution, Fickleness, Kept};
use super::normaliser::Normaliser;
use super::reducer::{Goal, Reducer, Route, Router, Steered};
use super::shared::SharedTerms;
use crate::compile::emit::{Dest, Label};
use crate::compile::matcher::building::Builder;
use crate::heap::Small;
use crate::pattern::{Normality, Outline, Template};
use crate::vm::{Instr, Reg};

/// Gives `dest` the instance of a template in canonical form, given that the term that was matched is so.
pub fn canonical_instance<'a>(
    mut builder: Builder<'_, '_, 'a>,
    rules: Reducer,
    template: &Template<'a>,
    dest: Dest,
) {
    let Some(steered) = rules.steered.filter(|steered| steered.steering.has_laws()) else {
        builder.deliver(template, dest);
        return;
    };
    let reducer = Reducer {
        root: rules.root,
        rewrites_atoms: false,
        is_innermost: true,
        router: &NoRules,
        caution: Caution::default(),
        steered: Some(Steered { goal: Goal::Canonical, ..steered }),
    };
    Normaliser::new(builder, &reducer, &mut SharedTerms::default()).deliver(template, dest);
}

struct NoRules;

impl Router for NoRules {
    fn route(&self, _: Outline) -> Route {
        Route::Normal
    }
}

impl<'a> Normaliser<'_, '_, 'a> {
    /// Gives `dest` the normal form of a template.
    pub fn normal_form(&mut self, template: &'a Template<'a>, dest: Dest) {
        let top = self.asm().top;
        let end = self.asm().label();
        self.builder.compute_ahead(template);
        if let Some(fickleness) = self.reducer.caution.fickleness {
            self.renormalise_if_in_doubt(template, fickleness, dest, end);
        }
        self.deliver(template, dest);
        self.asm().bind(end);
        self.asm().top = top;
    }

    /// A register with the normal form of the template of a `where`. If other rules have the same one,
    /// `kept` may hold it already.
    pub fn condition(&mut self, template: &'a Template<'a>, kept: Option<Kept>) -> Reg {
        // What the rule's own templates share must be built on every path.
        if let Some(kept) = kept
            && !self.shared.has_any_within(template)
        {
            return self.recall(template, kept);
        }
        if self.reducer.caution.fickleness.is_some() {
            let register = self.asm().register();
            self.normal_form(template, Dest::Assign(register));
            return register;
        }
        self.builder.compute_ahead(template);
        self.in_register(template)
    }

    fn recall(&mut self, template: &'a Template<'a>, kept: Kept) -> Reg {
        let is_known = self.asm().label();
        if let Some(stamp) = kept.stamp {
            stamp.jump_unless_stale(self.asm(), is_known);
            stamp.renew(self.asm());
        } else {
            self.asm().emit(Instr::IfIsNot { src: kept.value, value: Small::UNBOUND, to: is_known });
        }
        self.normal_form(template, Dest::Assign(kept.value));
        self.asm().bind(is_known);
        // A later condition of the same rule may seek it afresh, while variables still hold this one.
        if kept.stamp.is_some() { self.asm().copy_of(kept.value) } else { kept.value }
    }

    /// In doubt, what the variables carry over may not be normal, so the whole term is built and searched.
    fn renormalise_if_in_doubt(
        &mut self,
        template: &Template<'a>,
        fickleness: Fickleness,
        dest: Dest,
        end: Label,
    ) {
        let top = self.asm().top;
        let is_sure = self.asm().label();
        fickleness.jump_unless_in_doubt(self.asm(), is_sure);

        let term = self.builder.in_register(template);
        let window = self.asm().next_register();
        self.normalise(term, Normality::Unknown, window, dest);
        self.emitter().leave(dest, end);

        self.asm().bind(is_sure);
        self.asm().top = top;
    }
}
