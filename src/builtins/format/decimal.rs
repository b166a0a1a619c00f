//! Numbers in the notations of `~f` and `~e`.

use num_bigint::BigInt;
use num_traits::Signed;

/// 0.d₁d₂… × 10^point, with no zero at either end of its digits.
#[derive(Clone)]
pub struct Decimal {
    is_negative: bool,
    digits: Vec<u8>,
    point: i64,
    /// Whether the digits overstate the number: they are only the fewest that read back as the float.
    is_overstated: bool,
}

/// What a directive asks for. The counts are small enough for memory.
pub struct Layout {
    pub width: Option<i64>,
    pub decimals: Option<i64>,
    /// How far the point moves to the right.
    pub scale: i64,
    pub shows_plus: bool,
}

/// The digits of a float's magnitude in Rust's notation with an exponent, and its point.
fn digits_of(text: &str) -> (Vec<u8>, i64) {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).collect();
    (digits, exponent.parse().unwrap_or(0) + 1)
}

impl Decimal {
    pub fn of_float(number: f64) -> Decimal {
        // No float has more significant digits.
        const MOST_DIGITS: usize = 770;
        let (digits, point) = digits_of(&format!("{:e}", number.abs()));
        // It matters only if the last digit could look like a tie.
        let is_overstated =
            digits.ends_with(b"5") && digits_of(&format!("{:.MOST_DIGITS$e}", number.abs())).0 < digits;
        Decimal { is_negative: number.is_sign_negative(), digits, point, is_overstated }.trimmed()
    }

    pub fn of_integer(number: &BigInt) -> Decimal {
        let digits = number.magnitude().to_string().into_bytes();
        let point = digits.len() as i64;
        Decimal { is_negative: number.is_negative(), digits, point, is_overstated: false }.trimmed()
    }

    fn trimmed(mut self) -> Decimal {
        while self.digits.pop_if(|digit| *digit == b'0').is_some() {}
        if self.digits.is_empty() {
            self.point = 0;
        }
        self
    }

    /// To so many significant digits. An exact half goes away from zero.
    fn rounded(&self, count: i64) -> Decimal {
        let mut result = self.clone();
        if count >= self.digits.len() as i64 {
            return result;
        }
        let dropped = result.digits.split_off(count.max(0) as usize);
        let is_short_of_half = dropped[0] < b'5' || (dropped == b"5" && self.is_overstated);
        if count >= 0 && !is_short_of_half {
            while result.digits.pop_if(|digit| *digit == b'9').is_some() {}
            match result.digits.last_mut() {
                Some(digit) => *digit += 1,
                None => {
                    result.digits.push(b'1');
                    result.point += 1;
                }
            }
        }
        result.trimmed()
    }

    fn sign(&self, layout: &Layout) -> &'static str {
        match (self.is_negative, layout.shows_plus) {
            (true, _) => "-",
            (false, true) => "+",
            (false, false) => "",
        }
    }

    fn digit(&self, position: i64) -> char {
        usize::try_from(position)
            .ok()
            .and_then(|index| self.digits.get(index))
            .map_or('0', |&digit| digit.into())
    }

    /// The digits on both sides of a point that comes after `point` of them, in `room` columns if that can be.
    fn spelled(&self, point: i64, decimals: Option<i64>, room: Option<i64>) -> String {
        let own_decimals = if self.digits.is_empty() { 0 } else { (self.digits.len() as i64 - point).max(0) };
        let mut text: String = (0..point).map(|position| self.digit(position)).collect();
        text.push('.');
        text.extend((0..decimals.unwrap_or(own_decimals)).map(|offset| self.digit(point + offset)));
        let has_room = |text: &str| room.is_none_or(|room| room > text.len() as i64);
        if text.ends_with('.') && decimals.is_none() && (has_room(&text) || text == ".") {
            text.push('0');
        }
        if text.starts_with('.') && (has_room(&text) || text == ".") {
            text.insert(0, '0');
        }
        text
    }

    /// As `~f` writes it, before any padding.
    pub fn fixed(mut self, layout: &Layout) -> String {
        if !self.digits.is_empty() {
            self.point += layout.scale;
        }
        let sign = self.sign(layout);
        let room = layout.width.map(|width| width - sign.len() as i64);
        // With no room for any digit, the width says nothing of how many are wanted.
        let fitting = room.filter(|&room| room > 1).map(|room| (room - 1 - self.point.max(0)).max(0));
        if let Some(decimals) = layout.decimals.or(fitting) {
            self = self.rounded(self.point + decimals);
        }
        format!("{sign}{}", self.spelled(self.point, layout.decimals, room))
    }

    /// As `~e` writes it, before any padding. The exponent has at least so many digits.
    pub fn scientific(mut self, layout: &Layout, exponent_digits: usize, marker: char) -> String {
        let scale = layout.scale;
        let sign = self.sign(layout);
        let exponent_of = |number: &Decimal| {
            let exponent = if number.digits.is_empty() { 0 } else { number.point - scale };
            let sign = if exponent < 0 { '-' } else { '+' };
            let digits = exponent.abs().to_string();
            format!("{marker}{sign}{}{digits}", "0".repeat(exponent_digits.saturating_sub(digits.len())))
        };
        let room_of = |number: &Decimal| {
            layout.width.map(|width| width - (sign.len() + exponent_of(number).chars().count()) as i64)
        };
        // One significant digit always shows.
        let fewest = (1 - scale).max(0);
        let decimals = layout.decimals.map(|decimals| (decimals - (scale - 1).max(0)).max(fewest));
        let fitting = room_of(&self).map(|room| room - 1 - scale.max(0)).filter(|&left| left >= fewest);
        if let Some(decimals) = decimals.or(fitting) {
            self = self.rounded(scale + decimals);
        }
        let point = if self.digits.is_empty() { scale.min(1) } else { scale };
        format!("{sign}{}{}", self.spelled(point, decimals, room_of(&self)), exponent_of(&self))
    }
}
