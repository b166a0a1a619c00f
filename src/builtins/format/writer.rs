//! Follows the pieces of a `format` through its arguments. Nothing here moves data.

use std::ops::ControlFlow::{self, Break, Continue};

use num_traits::Signed;

use super::decimal::{Decimal, Layout};
use super::directive::{Directive, Parameter, Piece, parse};
use crate::compile::{Builtin, builtin};
use crate::heap::{Immediate, Value};
use crate::syntax::{Result, Style, to_text};
use crate::vm::number::to_integer;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[builtin(
    "(format to text x…)",
    "The text with its ~ directives filled in: as a string if to is (), printed if it is t or a channel.",
    format,
)];

fn format(machine: &mut Machine, args: Args) -> Result<Value> {
    let [to, text, arguments @ ..] = args.all() else { unreachable!("the usage asks for two arguments") };
    let channel = to.payload(Immediate::Channel);
    if !to.is_nil() && *to != Value::T && channel.is_none() {
        return Err(machine.wrong("(), t or a channel", *to));
    }
    let text = machine.text(*text)?;
    machine.heap.reserve(text.matches('~').count() * 2 * size_of::<Piece>())?;
    let mut writer = Writer { machine, out: String::new() };
    let _has_ended_early = writer.write(&parse(&text)?, &mut &arguments[..])?;
    let out = writer.out;
    match channel {
        None if to.is_nil() => return machine.string(&out),
        None => machine.write(&out)?,
        Some(_) => machine.channels.write_to(channel, &out)?,
    }
    Ok(Value::NIL)
}

/// The values of a directive's parameters, which are taken in their order.
struct Parameters<'d> {
    directive: &'d Directive<'d>,
    values: std::vec::IntoIter<Option<i64>>,
}

impl Parameters<'_> {
    fn number(&mut self) -> Option<i64> {
        self.values.next().flatten()
    }

    /// A negative one counts as 0.
    fn count(&mut self) -> Option<usize> {
        Some(self.number()?.max(0) as usize)
    }

    fn character(&mut self) -> Result<Option<char>> {
        let Some(code) = self.number() else { return Ok(None) };
        match u32::try_from(code).ok().and_then(char::from_u32) {
            Some(character) => Ok(Some(character)),
            None => Err(self.directive.error(&format!("needs a character, and not {code}"))),
        }
    }

    fn padding(&mut self) -> Result<char> {
        Ok(self.character()?.unwrap_or(' '))
    }
}

struct Writer<'m> {
    machine: &'m mut Machine,
    out: String,
}

fn next(directive: &Directive, arguments: &mut &[Value]) -> Result<Value> {
    arguments.split_off_first().copied().ok_or_else(|| directive.error("has no argument left"))
}

impl Writer<'_> {
    /// It breaks at a `~^` that finds no argument left.
    fn write(&mut self, pieces: &[Piece], arguments: &mut &[Value]) -> Result<ControlFlow<()>> {
        for piece in pieces {
            self.machine.heap.spend(1)?;
            match piece {
                Piece::Text(text) => self.push(text)?,
                Piece::Directive(directive) if directive.letter == '^' => {
                    if directive.colon {
                        return Err(directive.error("is not a directive"));
                    }
                    if arguments.is_empty() {
                        return Ok(Break(()));
                    }
                }
                Piece::Directive(directive) => self.directive(directive, arguments)?,
                Piece::Loop { opening, body, has_first_turn } => {
                    let most = self.parameters(opening, arguments)?.number();
                    if opening.at {
                        self.turns(opening, body, most, *has_first_turn, arguments)?;
                    } else {
                        let elements = self.machine.elements(next(opening, arguments)?)?;
                        self.turns(opening, body, most, *has_first_turn, &mut &elements[..])?;
                    }
                }
            }
        }
        Ok(Continue(()))
    }

    fn turns(
        &mut self,
        opening: &Directive,
        body: &[Piece],
        most: Option<i64>,
        has_first_turn: bool,
        arguments: &mut &[Value],
    ) -> Result<()> {
        for turn in 0..most.unwrap_or(i64::MAX) {
            let left = arguments.len();
            if left == 0 && !(has_first_turn && turn == 0) {
                break;
            }
            if opening.colon {
                let list = arguments.split_off_first().copied().unwrap_or(Value::NIL);
                let elements = self.machine.elements(list)?;
                let _ends_this_turn_only = self.write(body, &mut &elements[..])?;
            } else if self.write(body, arguments)?.is_break() {
                break;
            }
            if most.is_none() && left > 0 && arguments.len() == left {
                return Err(opening.error("would never end, since it uses no argument"));
            }
        }
        Ok(())
    }

    fn parameters<'d>(
        &mut self,
        directive: &'d Directive,
        arguments: &mut &[Value],
    ) -> Result<Parameters<'d>> {
        let mut values = Vec::new();
        for parameter in &directive.parameters {
            values.push(match *parameter {
                Parameter::Absent => None,
                Parameter::Given(number) => Some(number),
                Parameter::ArgumentsLeft => Some(arguments.len() as i64),
                Parameter::NextArgument => match next(directive, arguments)? {
                    Value::NIL => None,
                    number => {
                        let small = i32::try_from(self.machine.small_integer(number)?);
                        Some(small.map_err(|_| self.machine.wrong("in range", number))?.into())
                    }
                },
            });
        }
        Ok(Parameters { directive, values: values.into_iter() })
    }

    fn directive(&mut self, directive: &Directive, arguments: &mut &[Value]) -> Result<()> {
        let mut parameters = self.parameters(directive, arguments)?;
        match directive.letter {
            '%' => return self.fill('\n', parameters.count().unwrap_or(1)),
            '~' => return self.fill('~', parameters.count().unwrap_or(1)),
            _ => {}
        }
        let value = next(directive, arguments)?;
        match directive.letter {
            'a' => self.datum(parameters, value, Style::Plain),
            's' => self.datum(parameters, value, Style::Readable),
            'd' => self.integer(parameters, value, 10),
            'b' => self.integer(parameters, value, 2),
            'o' => self.integer(parameters, value, 8),
            'x' => self.integer(parameters, value, 16),
            'c' => self.fill(self.machine.character(value)?, 1),
            _ => self.real(parameters, value),
        }
    }

    fn push(&mut self, text: &str) -> Result<()> {
        self.make_room(text.len())?;
        self.out.push_str(text);
        Ok(())
    }

    fn fill(&mut self, character: char, count: usize) -> Result<()> {
        self.make_room(count * character.len_utf8())?;
        self.out.extend(std::iter::repeat_n(character, count));
        Ok(())
    }

    fn make_room(&mut self, bytes: usize) -> Result<()> {
        self.machine.heap.has_room_for(self.out.len() + bytes)?;
        Ok(self.machine.heap.reserve(bytes)?)
    }

    fn push_at_right(&mut self, text: &str, width: usize, padding: char) -> Result<()> {
        self.fill(padding, width.saturating_sub(text.chars().count()))?;
        self.push(text)
    }

    /// `~width,step,least,padding a`: the least padding, and then more by steps until the width is reached.
    fn datum(&mut self, mut parameters: Parameters, value: Value, style: Style) -> Result<()> {
        let text = to_text(&mut self.machine.heap, value, style)?;
        let width = parameters.count().unwrap_or(0);
        let step = parameters.count().unwrap_or(1).max(1);
        let least = parameters.count().unwrap_or(0);
        let padding = parameters.padding()?;
        let missing = width.saturating_sub(text.chars().count() + least);
        let count = least + missing.next_multiple_of(step);
        if parameters.directive.at {
            self.fill(padding, count)?;
            return self.push(&text);
        }
        self.push(&text)?;
        self.fill(padding, count)
    }

    /// `~width,padding,separator,group d`. A colon asks for the groups.
    fn integer(&mut self, mut parameters: Parameters, value: Value, radix: u32) -> Result<()> {
        // Converting takes steps in proportion to its time, whatever the radix.
        let plain = to_text(&mut self.machine.heap, value, Style::Plain)?;
        if !value.is_integer() {
            return self.push(&plain);
        }
        let number = to_integer(self.machine, value)?;
        let digits = number.magnitude().to_str_radix(radix).to_uppercase();
        let width = parameters.count().unwrap_or(0);
        let padding = parameters.padding()?;
        let separator = parameters.character()?.unwrap_or(',');
        let group = parameters.count().unwrap_or(3).max(1);
        let mut text = String::new();
        if number.is_negative() {
            text.push('-');
        } else if parameters.directive.at {
            text.push('+');
        }
        for (index, digit) in digits.char_indices() {
            if parameters.directive.colon && index > 0 && (digits.len() - index).is_multiple_of(group) {
                text.push(separator);
            }
            text.push(digit);
        }
        self.push_at_right(&text, width, padding)
    }

    /// `~width,decimals,scale,overflow,padding f` and `~width,decimals,exponent,scale,overflow,padding,marker e`.
    fn real(&mut self, mut parameters: Parameters, value: Value) -> Result<()> {
        let is_fixed = parameters.directive.letter == 'f';
        let given_width = parameters.number();
        let decimals = parameters.count();
        let exponent_digits = if is_fixed { 0 } else { parameters.count().unwrap_or(0) };
        let scale = parameters.number().unwrap_or(i64::from(!is_fixed));
        let overflow = parameters.character()?;
        let padding = parameters.padding()?;

        let width = given_width.unwrap_or(0).max(0) as usize;
        let plain = to_text(&mut self.machine.heap, value, Style::Plain)?;
        let number = match value.as_float() {
            Some(float) if float.is_finite() => Decimal::of_float(float),
            _ if value.is_integer() => Decimal::of_integer(&to_integer(self.machine, value)?),
            _ => return self.push_at_right(&plain, width, ' '),
        };
        let layout = Layout {
            width: given_width,
            decimals: decimals.map(|decimals| decimals as i64),
            scale,
            shows_plus: parameters.directive.at,
        };
        self.make_room(decimals.unwrap_or(0) + scale.unsigned_abs() as usize + exponent_digits)?;
        let text = if is_fixed {
            number.fixed(&layout)
        } else {
            let marker = parameters.character()?.unwrap_or('e');
            number.scientific(&layout, exponent_digits, marker)
        };
        let has_long_exponent = exponent_digits > 0
            && text.bytes().rev().take_while(u8::is_ascii_digit).count() > exponent_digits;
        let overflows = given_width.is_some() && (text.chars().count() > width || has_long_exponent);
        match overflow {
            Some(mark) if overflows => self.fill(mark, width),
            _ => self.push_at_right(&text, width, padding),
        }
    }
}
