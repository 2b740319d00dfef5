//! The [`Behaviour`] of each operation's result, from that of its operands.

use std::f64::consts::{FRAC_PI_2, PI};

use super::behaviour::{Behaviour, Form, Winding};
use super::enclosure::Enclosure;
use super::operation::{Binary, Unary};

const ALL: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const POSITIVE: [f64; 2] = [0.0, f64::INFINITY];
const UNIT: [f64; 2] = [-1.0, 1.0];
/// A function is steep if one step moves its argument by this many times the distance to its
/// nearest singularity in the complex plane,
const PAST_SINGULARITY: f64 = 2.0;
/// or a wave's by this many radians.
const PAST_WAVE: f64 = 4.0;
/// Quadrature follows a product of up to so many factors, whatever they are.
const MOST_FACTORS: u32 = 32;

pub(super) fn unary(operation: Unary, a: Behaviour) -> Behaviour {
    if let Some(value) = a.value() {
        return Behaviour::constant(operation.apply(value));
    }
    let hides_jump = matches!(operation, Unary::Sin | Unary::Cos)
        && a.winding.is_some_and(|winding| winding.turns.fract() == 0.0);
    let a = if hides_jump || operation == Unary::Negate { a } else { a.unwound() };
    let function = |x: f64| operation.apply(x);
    let smooth = |range: Enclosure, swing: f64| a.smooth(operation, &a, range, swing);
    let monotone = |domain, swing| smooth(a.range.monotone(domain, function), swing);
    // The slope is about 1/distance, or less.
    let singular = |domain, distance: f64| {
        monotone(domain, a.swing / distance).steep_if(a.swing >= PAST_SINGULARITY * distance)
    };
    // Like a square root at the distance.
    let root =
        |domain, distance: f64| monotone(domain, 2.0 * a.swing / (distance + a.swing).sqrt());
    let from_zero = a.range.distance_from(0.0);
    let from_one = a.range.distance_from(1.0).min(a.range.distance_from(-1.0));
    let growth = |from: f64| (from + a.swing).exp() - from.exp();
    match operation {
        Unary::Negate => scaled(a, -1.0),
        Unary::Not => sum(Behaviour::constant(1.0), scaled(a, -1.0)),
        Unary::Sin | Unary::Cos => {
            let phase = if operation == Unary::Sin { FRAC_PI_2 } else { 0.0 };
            smooth(a.range.wave(phase), a.swing.min(2.0)).steep_if(a.swing > PAST_WAVE)
        }
        Unary::Tan => match a.range.distance_from_all(FRAC_PI_2, PI) {
            0.0 => smooth(Enclosure::ANYTHING, f64::INFINITY).steep_if(true),
            pole => Behaviour { swing: a.swing / pole.sin().powi(2), ..singular(ALL, pole) },
        },
        Unary::Asin | Unary::Acos => root(UNIT, from_one),
        Unary::Acosh => root([1.0, f64::INFINITY], from_one),
        Unary::Sqrt => {
            monotone(POSITIVE, a.swing / (from_zero + a.swing).sqrt()).steep_if(has_kinked_root(a))
        }
        Unary::Cbrt => monotone(ALL, a.swing / (from_zero + a.swing).cbrt().powi(2))
            .steep_if(has_kinked_root(a)),
        Unary::Atan | Unary::Asinh => singular(ALL, from_zero.hypot(1.0)),
        Unary::Tanh => {
            Behaviour { swing: a.swing.min(2.0), ..singular(ALL, from_zero.hypot(FRAC_PI_2)) }
        }
        Unary::Atanh => singular(UNIT, from_one),
        Unary::Ln | Unary::Log2 | Unary::Log10 => singular(POSITIVE, from_zero),
        Unary::Exp => monotone(ALL, growth(a.range.most)).checked_for_spike(),
        Unary::Sinh => monotone(ALL, growth(a.range.magnitude())).checked_for_spike(),
        Unary::Cosh => {
            let range = a.range.convex(&a.range, |x, _| x.cosh());
            smooth(range, growth(a.range.magnitude())).checked_for_spike()
        }
        Unary::Abs if a.range.least >= 0.0 => a,
        Unary::Abs if a.range.most <= 0.0 => scaled(a, -1.0),
        Unary::Abs => a.undecided(0.0, a.range.convex(&a.range, |x, _| x)),
        Unary::Sign => stepped(a, function, 0.0),
        Unary::Floor => stepped(a, function, a.range.most.floor()),
        Unary::Ceil => stepped(a, function, a.range.least.ceil()),
        Unary::Round => stepped(a, function, a.range.least.round() + 0.5),
    }
}

/// exp(a), where `a` is nowhere above `ceiling`. A peak is a peak however low its top, so a negative
/// ceiling is taken out as a factor.
pub(super) fn exponential(a: Behaviour, ceiling: f64) -> Behaviour {
    let top = ceiling.clamp(f64::MIN_POSITIVE.ln(), 0.0);
    scaled(unary(Unary::Exp, sum(a, Behaviour::constant(-top))), top.exp())
}

/// Whether a root of this value is as sharp as `abs` for the samples, like sqrt(u² + ε).
fn has_kinked_root(a: Behaviour) -> bool {
    a.is_creased && a.swing >= PAST_SINGULARITY * a.range.distance_from(0.0)
}

/// A monotone function that is constant between steps, one of which is at `threshold` if the range
/// has any.
fn stepped(a: Behaviour, function: impl Fn(f64) -> f64, threshold: f64) -> Behaviour {
    let range = a.range.monotone(ALL, function);
    match range.least == range.most {
        true => Behaviour::constant(range.least),
        false => a.undecided(threshold, range),
    }
}

/// Any operation but `atan2`.
pub(super) fn binary(operation: Binary, a: Behaviour, b: Behaviour) -> Behaviour {
    match (operation, a.value(), b.value()) {
        (_, Some(a), Some(b)) => return Behaviour::constant(operation.apply(a, b)),
        (Binary::Add, ..) => return sum(a, b),
        (Binary::Subtract, ..) => return difference(a, b),
        (Binary::Multiply | Binary::And, Some(factor), _) => return scaled(b, factor),
        (Binary::Multiply | Binary::And, _, Some(factor)) => return scaled(a, factor),
        (Binary::Divide, _, Some(divisor)) => return scaled(a, divisor.recip()),
        (Binary::Divide, Some(0.0), _) => return a,
        _ => {}
    }
    let [a, b] = [a, b].map(Behaviour::unwound);
    match operation {
        Binary::Multiply | Binary::And => product(a, b, a.range.at_ends(&b.range, |a, b| a * b)),
        Binary::Or => {
            let [not_a, not_b] = [a, b].map(|operand| unary(Unary::Not, operand));
            unary(Unary::Not, binary(Binary::And, not_a, not_b))
        }
        Binary::Divide => quotient(a, b),
        Binary::Power => power(a, b),
        Binary::Hypot => a
            .smooth(operation, &b, a.range.convex(&b.range, f64::hypot), a.swing.hypot(b.swing))
            .steep_if(has_kinked_root(sum(square(a), square(b)))),
        Binary::Modulo => {
            let whole = unary(Unary::Floor, binary(Binary::Divide, a, b));
            let mut rest = difference(a, binary(Binary::Multiply, b, whole));
            if whole.value().is_none() {
                rest.range = Enclosure::round([0.0, b.range.least, b.range.most]);
            }
            rest
        }
        Binary::Max => larger(a, b),
        Binary::Min => scaled(larger(scaled(a, -1.0), scaled(b, -1.0)), -1.0),
        _ => {
            let gap = difference(a, b);
            match gap.range.distance_from(0.0) > 0.0 {
                true => Behaviour::constant(operation.apply(gap.range.least, 0.0)),
                false => gap.undecided(0.0, Enclosure::round([0.0, 1.0])),
            }
        }
    }
}

fn scaled(a: Behaviour, factor: f64) -> Behaviour {
    if factor == 0.0 || a.value().is_some() {
        return Behaviour::constant(factor * a.value().unwrap_or(0.0));
    } else if factor == 1.0 {
        return a;
    }
    let constant = Behaviour::constant(factor);
    Behaviour {
        is_creased: a.is_creased,
        winding: a.winding.map(|winding| Winding { turns: factor * winding.turns, ..winding }),
        ..a.smooth(Binary::Multiply, &constant, a.range.scaled(factor), a.swing * factor.abs())
    }
}

fn sum(a: Behaviour, b: Behaviour) -> Behaviour {
    if let Some((a, b)) = a.value().zip(b.value()) {
        return Behaviour::constant(a + b);
    }
    let b = if a.winding.is_some() { b.unwound() } else { b };
    Behaviour {
        is_creased: a.is_creased && b.value().is_some() || b.is_creased && a.value().is_some(),
        winding: a.winding.or(b.winding),
        ..a.smooth(Binary::Add, &b, a.range.plus(&b.range), a.swing + b.swing)
    }
}

fn difference(a: Behaviour, b: Behaviour) -> Behaviour {
    sum(a, scaled(b, -1.0))
}

pub(super) fn square(a: Behaviour) -> Behaviour {
    if let Some(value) = a.value() {
        return Behaviour::constant(value * value);
    }
    let a = a.unwound();
    let is_creased = a.is_creased || a.range.distance_from(0.0) == 0.0;
    Behaviour { is_creased, ..product(a, a, a.range.convex(&a.range, |x, _| x * x)) }
}

fn product(a: Behaviour, b: Behaviour, range: Enclosure) -> Behaviour {
    let swing = a.swing * b.range.magnitude() + b.swing * a.range.magnitude() + a.swing * b.swing;
    let factors = a.factors.saturating_add(b.factors);
    let product = Behaviour { factors, ..a.smooth(Binary::Multiply, &b, range, swing) };
    if factors > MOST_FACTORS { product.checked_for_spike() } else { product }
}

fn quotient(a: Behaviour, b: Behaviour) -> Behaviour {
    let pole = b.range.distance_from(0.0);
    let range = match pole > 0.0 {
        true => a.range.by_direction(&b.range, |a, b| a / b),
        false => Enclosure::ANYTHING,
    };
    let swing = (a.swing + range.magnitude() * b.swing) / pole;
    let quotient = a.smooth(Binary::Divide, &b, range, swing);
    Behaviour { factors: a.factors.saturating_add(b.factors), ..quotient }
        .steep_if(b.swing >= PAST_SINGULARITY * pole)
}

/// a^b = exp(b ln a), unless the exponent is a constant.
fn power(a: Behaviour, b: Behaviour) -> Behaviour {
    let Some(exponent) = b.value() else {
        let power = unary(Unary::Exp, binary(Binary::Multiply, b, unary(Unary::Ln, a)));
        // A negative base has a power where the exponent is whole.
        let range = if a.range.least < 0.0 { Enclosure::ANYTHING } else { power.range };
        return Behaviour { range, ..power };
    };
    if exponent < 0.0 {
        return quotient(Behaviour::constant(1.0), power(a, Behaviour::constant(-exponent)));
    }
    let [least, most] = [a.range.distance_from(0.0), a.range.magnitude()];
    let range = match exponent % 2.0 {
        0.0 => Enclosure::round([least, most].map(|x| x.powf(exponent))),
        1.0 => a.range.monotone(ALL, |x| x.powf(exponent)),
        _ => a.range.monotone(POSITIVE, |x| x.powf(exponent)),
    };
    let growth = |from: f64| (from + a.swing).powf(exponent) - from.powf(exponent);
    let factors = (f64::from(a.factors) * exponent).ceil() as u32;
    let smooth = a.smooth(Binary::Power, &b, range, growth(least).max(growth(most)));
    let power = Behaviour { factors, ..smooth }.steep_if(exponent < 1.0 && has_kinked_root(a));
    if factors > MOST_FACTORS { power.checked_for_spike() } else { power }
}

fn larger(a: Behaviour, b: Behaviour) -> Behaviour {
    let gap = difference(a, b);
    if gap.range.least >= 0.0 {
        a
    } else if gap.range.most <= 0.0 {
        b
    } else {
        gap.undecided(0.0, a.range.max(&b.range))
    }
}

/// `if(condition, then, otherwise)`.
pub(super) fn select(condition: Behaviour, then: Behaviour, otherwise: Behaviour) -> Behaviour {
    match condition.value() {
        Some(0.0) => otherwise,
        Some(_) => then,
        None => {
            let [a, b] = [then.range, otherwise.range];
            condition.undecided(0.5, Enclosure::round([a.least, a.most, b.least, b.most]))
        }
    }
}

/// Whether atan2(y, x) may pass from π to −π.
pub(super) fn may_wind(y: &Behaviour, x: &Behaviour) -> bool {
    y.value().is_none() && y.range.distance_from(0.0) == 0.0 && x.range.least < 0.0
}

/// atan2(y, x), on a part of a cell in which it [`may_wind`] or not.
pub(super) fn angle(y: Behaviour, x: Behaviour, cell_may_wind: bool) -> Behaviour {
    if let Some((y, x)) = y.value().zip(x.value()) {
        return Behaviour::constant(y.atan2(x));
    }
    let [y, x] = [y, x].map(Behaviour::unwound);
    let pole = y.range.distance_from(0.0).hypot(x.range.distance_from(0.0));
    let range = match pole == 0.0 || may_wind(&y, &x) {
        true => Enclosure::round([-PI, PI]),
        false => y.range.by_direction(&x.range, f64::atan2),
    };
    let side = || -> Form { unary(Unary::Sign, y).form };
    let swing = y.swing.hypot(x.swing);
    Behaviour {
        winding: cell_may_wind.then(|| Winding { turns: 1.0, side: side() }),
        ..y.smooth(Binary::Atan2, &x, range, swing / pole)
            .steep_if(swing >= PAST_SINGULARITY * pole)
    }
}
