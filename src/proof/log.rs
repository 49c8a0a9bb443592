//! Writes a VeriPB proof of a branching search.
//!
//! An aggregation is one `pol` line, and is valid everywhere. Under the decisions that lead to a node, unit
//! propagation on those lines repeats whatever the search struck out there. So a closed node needs only one
//! `rup` line, which negates its decisions, and two closed children close their parent.

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use crate::problem::{Number, Problem, Selection};

/// The number of a constraint. No constraint has 0.
pub(crate) type Id = u64;

/// The constraints for an item's two limits, or 0 for one that has none.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LimitIds {
    pub lower: Id,
    pub upper: Id,
}

/// Variables, each with whether it is 1. At least one of them is as it says.
pub(crate) type Clause = Vec<(u32, bool)>;

/// A node of the search tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place(usize);

impl Place {
    pub(crate) const ROOT: Self = Self(0);
}

/// A sum of constraints and of the demand for a better objective, each with its factor.
#[derive(Clone, Debug)]
pub(crate) struct Derivation {
    pub terms: Vec<(Id, u64)>,
    pub objective_factor: u128,
}

#[derive(Default)]
struct Branch {
    parent: Place,
    /// The negation of the decision that leads here.
    negation: String,
    open_children: u8,
    /// Constraints to delete once this node is closed.
    owned: Vec<Id>,
}

pub(crate) struct Log<'a> {
    output: &'a mut (dyn Write + Send),
    /// The first failure to write. The search runs on, and the end reports it.
    error: Option<io::Error>,
    problem: &'a Problem,
    last_id: Id,
    /// The search counts costs in units of this.
    cost_unit: Number,
    /// The cost of the best logged selection.
    best: Option<Number>,
    /// The demand for a better objective, in the search's units.
    objective: Option<Id>,
    /// Aggregations that are repeated with each new demand.
    standing: Vec<Derivation>,
    branches: Vec<Branch>,
    vacant: Vec<Place>,
    is_in_subproof: bool,
}

impl<'a> Log<'a> {
    /// Starts a proof about the binary problem of an encoding. Also gives the ids of each item's two limits.
    pub(crate) fn new(problem: &'a Problem, output: &'a mut (dyn Write + Send)) -> (Self, Vec<LimitIds>) {
        let mut last_id = 0;
        let mut number = |limit: &Option<Number>| {
            last_id += Id::from(limit.is_some());
            limit.as_ref().map_or(0, |_| last_id)
        };
        let ids = problem
            .items()
            .map(|item| problem.limits(item))
            .map(|limits| LimitIds { lower: number(&limits.lower), upper: number(&limits.upper) })
            .collect();
        let mut log = Self {
            output,
            error: None,
            problem,
            last_id,
            cost_unit: Number::ONE,
            best: None,
            objective: None,
            standing: Vec::new(),
            branches: vec![Branch::default()],
            vacant: Vec::new(),
            is_in_subproof: false,
        };
        log.line(format_args!("pseudo-Boolean proof version 3.0\nf {last_id};"));
        (log, ids)
    }

    pub(crate) fn set_cost_unit(&mut self, unit: Number) {
        self.cost_unit = unit;
    }

    fn line(&mut self, text: fmt::Arguments<'_>) {
        if self.error.is_none() {
            self.error = writeln!(self.output, "{text}").err();
        }
    }

    fn derive(&mut self, rule: fmt::Arguments<'_>) -> Id {
        self.line(format_args!("{rule};"));
        self.last_id += 1;
        self.last_id
    }

    /// Divides a constraint, and rounds its coefficients and its limit up.
    pub(crate) fn divide(&mut self, id: Id, divisor: &Number) -> Id {
        if divisor.is_one() || id == 0 { id } else { self.derive(format_args!("pol {id} {divisor} c")) }
    }

    /// Logs a selection if it is better than the last one logged.
    pub(crate) fn improve(&mut self, cost: &Number, selection: &Selection) {
        if self.best.as_ref().is_some_and(|best| best <= cost) {
            return;
        }
        let (mut literals, mut taken) = (String::new(), selection.iter().peekable());
        for variable in self.problem.combinations() {
            let sign = if taken.next_if(|entry| entry.0 == variable).is_some() { " x" } else { " ~x" };
            let _ = write!(literals, "{sign}{}", variable.0 + 1);
        }
        let demand = self.derive(format_args!("soli{literals}"));
        self.best = Some(cost.clone());
        self.demand(demand);
    }

    fn demand(&mut self, id: Id) {
        self.objective = Some(self.divide(id, &self.cost_unit.clone()));
        for derivation in self.standing.clone() {
            self.aggregate(Place::ROOT, &derivation);
        }
    }

    /// Derives an aggregation for use at and below a place. One that needs a selection to beat waits for it.
    pub(crate) fn aggregate(&mut self, place: Place, derivation: &Derivation) {
        let mut text = sum(&derivation.terms);
        if derivation.objective_factor > 0 {
            let Some(objective) = self.objective else { return };
            let joint = if text.is_empty() { "" } else { " +" };
            let _ = write!(text, " {objective} {} *{joint}", derivation.objective_factor);
        }
        if !text.is_empty() {
            let id = self.derive(format_args!("pol{text}"));
            self.branches[place.0].owned.push(id);
        }
    }

    /// Derives an aggregation now, and again whenever a better selection is found.
    pub(crate) fn keep_standing(&mut self, derivation: Derivation) {
        self.aggregate(Place::ROOT, &derivation);
        self.standing.push(derivation);
    }

    /// A Chvátal-Gomory cut. Each `(variable, amount)` of `complements` adds `amount · (1 - variable) >= 0` first.
    pub(crate) fn divide_sum(&mut self, terms: &[(Id, u64)], complements: &[(u32, u64)], divisor: u64) -> Id {
        let mut text = sum(terms);
        for (variable, amount) in complements {
            let _ = write!(text, " ~x{} {amount} * +", variable + 1);
        }
        self.derive(format_args!("pol{text} {divisor} c"))
    }

    /// States what propagation at the root shows: that a variable is 1, or else 0.
    pub(crate) fn fix(&mut self, variable: u32, is_one: bool) -> Id {
        self.derive(format_args!("rup 1 {}x{} >= 1", if is_one { "" } else { "~" }, variable + 1))
    }

    /// States a clause that follows by propagation.
    pub(crate) fn learn(&mut self, clause: &Clause) {
        let mut text = String::with_capacity(12 * clause.len());
        for &(variable, is_one) in clause {
            let _ = write!(text, " 1 {}x{}", if is_one { "" } else { "~" }, variable + 1);
        }
        self.derive(format_args!("rup{text} >= 1"));
    }

    /// Takes variables that are 1 out of a constraint. Each comes with its coefficient and the id of its [`Self::fix`].
    pub(crate) fn substitute(&mut self, id: Id, ones: impl Iterator<Item = (u32, i64, Id)>) -> Id {
        let mut text = String::new();
        for (variable, coefficient, fixed) in ones {
            let _ = match coefficient {
                1.. => write!(text, " ~x{} {coefficient} * +", variable + 1),
                _ => write!(text, " {fixed} {} * +", -coefficient),
            };
        }
        if id == 0 || text.is_empty() { id } else { self.derive(format_args!("pol {id}{text}")) }
    }

    /// The places at which a variable is 0, and 1.
    pub(crate) fn split(&mut self, place: Place, variable: u32) -> [Place; 2] {
        self.children(place, &format!("x{}", variable + 1))
    }

    /// The places at which none of the variables is 1, and some is. Each of `limits` allows at most one
    /// of its variables, and has all of these among them.
    pub(crate) fn split_set(&mut self, place: Place, variables: &[u32], limits: [Id; 2]) -> [Place; 2] {
        let name = format!("z{}", self.last_id);
        let terms =
            |sign: &str| -> String { variables.iter().map(|variable| format!(" 1 {sign}x{}", variable + 1)).collect() };
        let count = variables.len();
        let some = self.derive(format_args!("red 1 ~{name}{} >= 1 : {name} -> 0", terms("")));
        let none = self.derive(format_args!("red {count} {name}{} >= {count} : {name} -> 1", terms("~")));
        let rest = limits.map(|limit| self.derive(format_args!("pol {some} {limit} +")));
        self.branches[place.0].owned.extend([some, none, rest[0], rest[1]]);
        self.children(place, &name)
    }

    fn children(&mut self, parent: Place, variable: &str) -> [Place; 2] {
        self.branches[parent.0].open_children = 2;
        ["", "~"].map(|sign| {
            let place = self.vacant.pop().unwrap_or_else(|| {
                self.branches.push(Branch::default());
                Place(self.branches.len() - 1)
            });
            self.branches[place.0] = Branch { parent, negation: format!("{sign}{variable}"), ..Branch::default() };
            place
        })
    }

    /// States that propagation refutes the decisions that lead to a place.
    pub(crate) fn close(&mut self, mut place: Place) {
        loop {
            let (mut clause, mut above) = (String::new(), place);
            while above != Place::ROOT {
                let _ = write!(clause, " 1 {}", self.branches[above.0].negation);
                above = self.branches[above.0].parent;
            }
            let id = self.derive(format_args!("rup{clause} >= 1"));
            if place == Place::ROOT {
                return;
            }
            let Branch { parent, owned, .. } = std::mem::take(&mut self.branches[place.0]);
            if !owned.is_empty() && !self.is_in_subproof {
                let ids: String = owned.iter().map(|id| format!(" {id}")).collect();
                self.line(format_args!("del id{ids};"));
            }
            self.vacant.push(place);
            let branch = &mut self.branches[parent.0];
            branch.owned.push(id);
            branch.open_children -= 1;
            if branch.open_children > 0 {
                return;
            }
            place = parent;
        }
    }

    /// Ends a proof whose root is closed.
    pub(crate) fn finish(mut self) -> io::Result<()> {
        let best = self.upper_bound();
        self.conclude(format_args!("{best} {best}"))
    }

    /// Ends the proof of a stopped search with a lower bound on the cost, which each open place's derivation must reach.
    pub(crate) fn finish_early<'r>(
        mut self,
        bound: &Number,
        open: impl Iterator<Item = (Place, Option<&'r Derivation>)>,
    ) -> io::Result<()> {
        let costs = self.problem.combinations().map(|variable| (variable.0 + 1, self.problem.value(variable)));
        let terms: String =
            costs.filter(|term| !term.1.is_zero()).map(|(name, cost)| format!(" {cost} x{name}")).collect();
        self.line(format_args!("pbc{terms} >= {bound} : subproof"));
        self.last_id += 1;
        self.is_in_subproof = true;
        self.demand(self.last_id);
        for (place, derivation) in open {
            derivation.into_iter().for_each(|derivation| self.aggregate(place, derivation));
            self.close(place);
        }
        let proved = self.derive(format_args!("qed : -1"));
        let best = self.upper_bound();
        self.conclude(format_args!("{bound} : {proved} {best}"))
    }

    fn upper_bound(&self) -> String {
        self.best.as_ref().map_or("INF".to_owned(), Number::to_string)
    }

    fn conclude(&mut self, bounds: fmt::Arguments<'_>) -> io::Result<()> {
        self.line(format_args!("output NONE;\nconclusion BOUNDS {bounds};\nend pseudo-Boolean proof;"));
        self.error.take().map_or(Ok(()), Err)
    }
}

/// The terms in reverse Polish notation, with a space in front.
fn sum(terms: &[(Id, u64)]) -> String {
    let mut text = String::with_capacity(24 * terms.len());
    for (place, (id, factor)) in terms.iter().enumerate() {
        let _ = write!(text, " {id} {factor} *{}", if place == 0 { "" } else { " +" });
    }
    text
}
