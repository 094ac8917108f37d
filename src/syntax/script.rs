//! The syntax tree of a script. `docs/scripts.md` describes the language.

use super::{Expr, Relation};
use crate::error::Span;

#[derive(Clone, Debug)]
pub struct Statement {
    pub action: Action,
    /// The statement's first line.
    pub span: Span,
}

/// What a statement does for the name that it is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Constant,
    Method,
    Problem,
    /// `solve`, `design`, `embed` or `dense`.
    Refinement,
}

/// A statement that defines or changes something, with its formulas not yet read.
pub struct Head {
    pub role: Role,
    pub name: Span,
    /// What it is an instance of.
    pub base: Option<Span>,
    pub about: About,
    pub text: Span,
}

#[derive(Clone, Debug)]
pub enum Action {
    Title(String),
    Note(String),
    Let(Definition),
    Method(MethodText),
    Problem(ProblemText),
    Expand {
        method: Span,
        order: usize,
    },
    Solve {
        method: Span,
        /// With none, the highest order that can be reached.
        goal: Option<Goal>,
        constraints: Vec<Relation>,
    },
    Design {
        method: Span,
        wish: Box<Wish>,
        constraints: Vec<Relation>,
    },
    /// `compare METHODS [work [on PROBLEM]]`.
    Compare {
        methods: Vec<Span>,
        work: Option<Option<Span>>,
    },
    Embed {
        method: Span,
        order: usize,
        constraints: Vec<Relation>,
    },
    Dense {
        method: Span,
        order: usize,
    },
    /// Makes a method the subject of the claims that follow.
    Select {
        method: Span,
        view: View,
        /// `check METHOD on PROBLEM`.
        problem: Option<Span>,
    },
    /// `show METHOD as FORM`.
    Convert {
        method: Span,
        form: Span,
    },
    Modified {
        method: Span,
        order: usize,
        is_modifying: bool,
        problem: Option<Span>,
    },
    Claim(Claim),
    Integrate(Study),
    Converge(Study),
    Emit {
        method: Span,
        language: Span,
        options: EmitText,
        file: FileName,
    },
    Plot {
        picture: Picture,
        file: FileName,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    /// `use`
    Silent,
    /// `show`
    Tableau,
    /// `check`
    Properties,
    /// `highlight`: the coefficients go into the summary of the run.
    Summary,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub value: Expr,
}

/// Which conditions make up an order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sense {
    Classical,
    Strong,
    Weak,
}

#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub sense: Sense,
    pub order: usize,
    pub embedded: Option<usize>,
    /// Whether to choose the free parameters that give the least error norm.
    pub minimize: bool,
}

/// The clauses of `design`, or its flags.
#[derive(Clone, Debug, Default)]
pub struct Wish {
    pub order: usize,
    pub embedded: Option<usize>,
    /// The name of a quantity.
    pub objective: Span,
    pub maximize: bool,
    pub seed: u64,
    pub starts: Option<usize>,
    pub digits: Option<usize>,
    pub slack: Option<Expr>,
}

/// What the catalogue says of a method or problem.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct About {
    pub title: Option<String>,
    pub aliases: Vec<String>,
    pub citation: Option<String>,
}

#[derive(Clone, Debug)]
pub struct MethodText {
    pub name: Span,
    pub about: About,
    pub body: MethodBody,
}

#[derive(Clone, Debug)]
pub enum MethodBody {
    Equations {
        unknowns: Vec<Expr>,
        parameters: Vec<Expr>,
        /// As typed: how they are read depends on what is defined by then.
        lines: Vec<Span>,
    },
    /// `stages 4 explicit` or `stages 3 nystrom`: tables of unknowns.
    Generic { stages: usize, words: Vec<Span> },
    /// A tableau in any format that files may have.
    Tableau(Span),
    /// `method NAME = BASE where …`.
    Instance { base: Span, constraints: Vec<Relation> },
}

#[derive(Clone, Debug, Default)]
pub struct ProblemText {
    pub name: Span,
    pub about: About,
    /// `problem NAME = BASE where …`, whose values are in `parameters`.
    pub base: Option<Span>,
    pub parameters: Vec<Definition>,
    /// The differential equations, the initial values and `A = …`, as typed.
    pub equations: Vec<Span>,
    pub exact: Vec<Span>,
    pub parts: Vec<Span>,
    pub energy: Option<Span>,
    /// The name of the space variable, and the number of interior points on [0, 1].
    pub grid: Option<(String, Expr)>,
    pub end: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Correct,
    Follows,
    Wrong,
    Undecided,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        ["correct", "follows", "wrong", "undecided"][self as usize]
    }
}

/// Why a value that follows is not the true one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Slip,
    Rounding,
}

impl Cause {
    pub fn name(self) -> &'static str {
        ["slip", "rounding"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub relation: Relation,
    /// `claim not symplectic`.
    pub negated: bool,
    pub erratum: bool,
    /// The verdict that an erratum says it gets.
    pub verdict: Option<Verdict>,
    pub remark: Option<String>,
    /// The step whose stages the claim is about.
    pub step: Option<usize>,
}

impl Claim {
    /// The claim with each side as `reread` has it, if it has another reading for any.
    pub fn respelt(&self, reread: &dyn Fn(&Expr) -> Option<Expr>) -> Option<Claim> {
        let mut claim = self.clone();
        let (Relation { left, right, .. }, mut has_changed) = (&mut claim.relation, false);
        for side in [left].into_iter().chain(right.as_mut().map(|(_, right)| right)) {
            if let Some(read) = reread(side) {
                (*side, has_changed) = (read, true);
            }
        }
        has_changed.then_some(claim)
    }

    /// The claim as typed, on one line.
    pub fn text(&self) -> String {
        let typed = |span: &Span| span.typed().text().split_whitespace().collect::<Vec<_>>().join(" ");
        let typed = match &self.relation.right {
            // A cell of a table has no left side of its own.
            Some((_, right)) if self.relation.left.span.is_empty() => format!("{} = {right}", self.relation.left),
            Some((comparison, right)) => {
                format!("{} {} {}", typed(&self.relation.left.span), comparison.symbol(), typed(&right.span))
            }
            None => typed(&self.relation.span),
        };
        if self.negated { format!("not {typed}") } else { typed }
    }
}

/// How to step through a problem: the clauses of `integrate` and `converge`, or their flags.
#[derive(Clone, Debug, Default)]
pub struct Stepping {
    pub step: Option<Expr>,
    pub steps: Option<usize>,
    pub end: Option<Expr>,
    /// Fixed-point sweeps in place of Newton's method: a number of them, or until they converge.
    pub sweeps: Option<Option<usize>>,
    /// Euler's predictor, and then exactly so many corrections or Newton steps.
    pub corrections: Option<usize>,
    pub newton_steps: Option<usize>,
    /// Whether those start from the previous value instead.
    pub guesses_previous: bool,
    pub tolerance: Option<Expr>,
    pub rtol: Option<Expr>,
    pub atol: Option<Expr>,
    /// A method, `exact` or `printed`.
    pub start: Option<Span>,
    pub digits: Option<usize>,
    pub f64: bool,
    pub trace: bool,
    pub levels: Option<usize>,
    /// Keep only each so many-th point, and the last.
    pub every: Option<usize>,
}

impl Stepping {
    /// The `every` that keeps the last point alone.
    pub const LAST: usize = usize::MAX;
}

#[derive(Clone, Debug, Default)]
pub struct Study {
    pub problem: Span,
    pub parameters: Vec<Definition>,
    pub methods: Vec<Span>,
    pub stepping: Stepping,
    pub claims: Vec<Claim>,
    /// Printed values under a header.
    pub table: Option<Span>,
}

#[derive(Clone, Debug, Default)]
pub struct EmitText {
    pub precision: Option<Span>,
    pub coefficients_only: bool,
}

/// A file under `--out`, as a path that cannot lead out of it.
#[derive(Clone, Debug)]
pub struct FileName(pub String);

#[derive(Clone, Debug)]
pub enum Picture {
    Stability(Vec<Span>),
    OrderStar(Span),
    Trees(usize),
    Solution(Study),
    Energy(Study),
    Convergence(Study),
    /// With the problem, if it is not the standard ones.
    Work(Vec<Span>, Option<Span>),
}
