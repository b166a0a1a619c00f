//! `is` and the comparisons. Small integers and reals are computed straight from the operands of the
//! clause, and only a result is put in the heap.

use std::cmp::Ordering;

use super::functions;
use super::instruction::{Operand, Order, Pc};
use super::state::Solver;
use crate::heap::{Kind, Value};
use crate::logic::pervasives::Pervasive;
use crate::logic::term::{is_flexible, spine};
use crate::syntax::{Fault, Result};
use crate::vm::number;

/// How much work on a string counts as one step.
const BYTES_COMPARED_PER_STEP: usize = 512;

fn satisfies(test: Pervasive, order: Ordering) -> bool {
    match test {
        Pervasive::Less => order.is_lt(),
        Pervasive::Greater => order.is_gt(),
        Pervasive::AtLeast => order.is_ge(),
        _ => order.is_le(),
    }
}

#[inline(always)]
fn on_small_integers(operator: Value, left: Value, right: Value) -> Option<Value> {
    const ADD: Value = Pervasive::Add.value();
    const SUBTRACT: Value = Pervasive::Subtract.value();
    const MULTIPLY: Value = Pervasive::Multiply.value();
    const DIV: Value = Pervasive::Div.value();
    const MOD: Value = Pervasive::Mod.value();
    let divisor = || right.as_int().filter(|&divisor| divisor > 0);
    match operator {
        ADD => left.small_add(right),
        SUBTRACT => left.small_sub(right),
        MULTIPLY => left.small_mul(right),
        DIV => Some(Value::int(left.as_int()? / divisor()?)),
        MOD => Some(Value::int(left.as_int()? % divisor()?)),
        _ => None,
    }
}

/// `None` where the general way would raise an error.
fn on_reals(function: Pervasive, arguments: &[f64]) -> Option<f64> {
    use Pervasive::*;
    match (function, arguments) {
        (Add, [x, y]) => Some(x + y),
        (Subtract, [x, y]) => Some(x - y),
        (Multiply, [x, y]) => Some(x * y),
        (Divide, &[x, y]) if y != 0.0 => Some(x / y),
        (Negate, [x]) => Some(0.0 - x),
        (Abs | RealAbs, [x]) => Some(x.abs()),
        (Sqrt, &[x]) if x >= 0.0 => Some(x.sqrt()),
        (Sin, [x]) if x.is_finite() => Some(x.sin()),
        (Cos, [x]) if x.is_finite() => Some(x.cos()),
        _ => None,
    }
}

enum Step {
    Evaluate(Value),
    /// Its arguments, so many, are on top of the values.
    Apply(Pervasive, usize),
}

impl Solver<'_> {
    /// Anything but a small integer says that the general way must be taken.
    #[inline(always)]
    pub(super) fn small(&self, operand: &Operand) -> Value {
        match operand {
            Operand::Register(register) => self.get(*register).deref(),
            Operand::Constant(value) => *value,
            _ => self.small_operation(operand).unwrap_or(Value::UNBOUND),
        }
    }

    fn small_operation(&self, operand: &Operand) -> Option<Value> {
        let Operand::Node(node) = operand else { return None };
        match &*node.parts {
            [Operand::Constant(operator), left, right] => {
                on_small_integers(*operator, self.small(left), self.small(right))
            }
            [Operand::Constant(function), argument] => {
                let number = self.small(argument);
                match Pervasive::of_value(*function)? {
                    Pervasive::Abs if number.as_int()? >= 0 => Some(number),
                    Pervasive::Abs | Pervasive::Negate => Value::int(0).small_sub(number),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// `None` says that the general way must be taken.
    pub(super) fn real(&self, operand: &Operand) -> Option<f64> {
        let (function, arguments) = match operand {
            Operand::Register(register) => return self.get(*register).deref().as_float(),
            Operand::Held(handle) => return handle.get().as_float(),
            _ => operand.as_formula()?,
        };
        match arguments {
            [number] if function == Pervasive::IntToReal => Some(self.small(number).as_int()? as f64),
            [x] => on_reals(function, &[self.real(x)?]),
            [x, y] => on_reals(function, &[self.real(x)?, self.real(y)?]),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn order(&self, order: &Order) -> Pc {
        let left = self.small(&order.sides[0]);
        let right = self.small(&order.sides[1]);
        if order.is_identity && !left.is_movable() && !right.is_movable() {
            return if left == right { order.equal } else { order.less };
        }
        let answer = match (left.as_int(), right.as_int()) {
            (Some(left), Some(right)) => Some(left.cmp(&right)),
            _ if order.is_identity => None,
            _ => self.order_of_others(&order.sides),
        };
        match answer {
            Some(Ordering::Less) => order.less,
            Some(Ordering::Equal) => order.equal,
            Some(Ordering::Greater) => order.greater,
            None => order.otherwise,
        }
    }

    /// That of two reals or two short strings. Those that are equal also unify.
    #[inline(never)]
    fn order_of_others(&self, [left, right]: &[Operand; 2]) -> Option<Ordering> {
        if let (Some(left), Some(right)) = (self.real(left), self.real(right)) {
            return left.partial_cmp(&right).filter(|&order| order == left.total_cmp(&right));
        }
        let left = self.small(left);
        let right = self.small(right);
        let left = left.as_str().filter(|text| text.len() < BYTES_COMPARED_PER_STEP)?;
        Some(left.cmp(right.as_str()?))
    }

    #[inline(always)]
    pub(super) fn evaluate_operand(&mut self, formula: &Operand) -> Result<Value> {
        let value = self.small(formula);
        if value.is_int() { Ok(value) } else { self.evaluate_other(formula) }
    }

    #[inline(never)]
    fn evaluate_other(&mut self, formula: &Operand) -> Result<Value> {
        if let Some(real) = self.real(formula) {
            return Ok(self.store.heap.float(real));
        }
        let formula = self.argument(formula);
        self.evaluate(formula)
    }

    #[inline(always)]
    pub(super) fn compare_operands(&mut self, test: Pervasive, [left, right]: &[Operand; 2]) -> Result<bool> {
        if let (Some(left), Some(right)) = (self.small(left).as_int(), self.small(right).as_int()) {
            return Ok(satisfies(test, left.cmp(&right)));
        }
        self.compare_others(test, left, right)
    }

    #[inline(never)]
    fn compare_others(&mut self, test: Pervasive, left: &Operand, right: &Operand) -> Result<bool> {
        if let (Some(left), Some(right)) = (self.real(left), self.real(right)) {
            return Ok(left.partial_cmp(&right).is_some_and(|order| satisfies(test, order)));
        }
        let left = self.evaluate_other(left)?;
        let right = self.evaluate_other(right)?;
        self.compare(test, left, right)
    }

    pub(super) fn compare(&mut self, test: Pervasive, left: Value, right: Value) -> Result<bool> {
        let left = self.evaluate(left)?;
        let right = self.evaluate(right)?;
        let order = match (left.as_str(), right.as_str()) {
            (Some(left), Some(right)) => {
                self.store.heap.spend(left.len().min(right.len()) / BYTES_COMPARED_PER_STEP)?;
                Some(left.cmp(right))
            }
            _ => number::compare(&mut self.store, left, right)?,
        };
        Ok(order.is_some_and(|order| satisfies(test, order)))
    }

    pub(super) fn evaluate(&mut self, formula: Value) -> Result<Value> {
        if let &[operator, left, right] = formula.deref().as_application()
            && let Some(value) = on_small_integers(operator, left.deref(), right.deref())
        {
            return Ok(value);
        }
        // The step and the value in hand are kept off the stacks, so that a lone number costs no allocation.
        let mut steps = Vec::new();
        let mut values = Vec::new();
        let mut step = Step::Evaluate(formula);
        loop {
            let value = match step {
                Step::Apply(function, count) => {
                    let first = values.len() - count;
                    let value = functions::apply(&mut self.store, function, &values[first..])?;
                    values.truncate(first);
                    Some(value)
                }
                Step::Evaluate(term) => self.start_evaluating(term, formula, &mut steps)?,
            };
            let Some(next) = steps.pop() else { return Ok(value.unwrap_or(formula)) };
            step = next;
            if let Some(value) = value {
                values.push(value);
            }
        }
    }

    /// Gives the value of a part of `formula` that is a literal, or else adds the steps that will compute it.
    #[inline(always)]
    fn start_evaluating(
        &mut self,
        part: Value,
        formula: Value,
        steps: &mut Vec<Step>,
    ) -> Result<Option<Value>> {
        let part = self.store.head_normal(part)?;
        let (head, arguments) = spine(&part);
        match Pervasive::of_value(head) {
            Some(function) if function.is_function() && !arguments.is_empty() => {
                self.store.heap.spend(1)?;
                steps.push(Step::Apply(function, arguments.len()));
                steps.extend(arguments.iter().rev().map(|&argument| Step::Evaluate(argument)));
                Ok(None)
            }
            _ if part.is_number() || part.is(Kind::String) => Ok(Some(part)),
            _ => Err(self.not_evaluable(part, formula)),
        }
    }

    fn not_evaluable(&mut self, part: Value, formula: Value) -> Fault {
        let (blamed, reason) = if is_flexible(part) {
            (formula, "it holds an unknown that has no value yet")
        } else {
            (part, "it is no number, string or built-in function")
        };
        let blamed = self.store.excerpt(blamed);
        Fault::runtime(format!("cannot evaluate `{blamed}`: {reason}"))
    }
}
