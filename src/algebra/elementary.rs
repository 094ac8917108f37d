//! The elementary functions that formulas may call.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Sqrt,
    Cbrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Abs,
    Sign,
}

impl Function {
    /// Every spelling, the usual one first.
    pub const NAMES: [(&str, Function); 19] = [
        ("sqrt", Function::Sqrt),
        ("cbrt", Function::Cbrt),
        ("exp", Function::Exp),
        ("log", Function::Log),
        ("sin", Function::Sin),
        ("cos", Function::Cos),
        ("tan", Function::Tan),
        ("asin", Function::Asin),
        ("acos", Function::Acos),
        ("atan", Function::Atan),
        ("sinh", Function::Sinh),
        ("cosh", Function::Cosh),
        ("tanh", Function::Tanh),
        ("abs", Function::Abs),
        ("sign", Function::Sign),
        ("ln", Function::Log),
        ("arcsin", Function::Asin),
        ("arccos", Function::Acos),
        ("arctan", Function::Atan),
    ];

    pub fn named(name: &str) -> Option<Function> {
        Function::NAMES.iter().find(|(spelling, _)| *spelling == name).map(|&(_, function)| function)
    }

    /// The k of a name such as `phi2` or `phi_2`.
    pub fn phi_index(name: &str) -> Option<u32> {
        name.strip_prefix("phi")?.trim_start_matches('_').parse().ok().filter(|&k| k <= 100)
    }

    pub fn name(self) -> &'static str {
        Function::NAMES[self as usize].0
    }
}
