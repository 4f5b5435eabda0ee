//! The words of the PRISM language that every layer uses: types, comparisons and kinds of model.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    const ALL: [Comparison; 6] = [Self::Equal, Self::NotEqual, Self::Less, Self::AtMost, Self::Greater, Self::AtLeast];

    pub fn from_symbol(symbol: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|relation| relation.symbol() == symbol)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }

    /// The parts of a range of ints that stand in this relation to `bound`, in ascending order.
    pub fn passing(self, bound: i64, (low, high): (i64, i64)) -> Vec<(i64, i64)> {
        let below = bound.checked_sub(1).map(|last| (low, last.min(high)));
        let above = bound.checked_add(1).map(|first| (first.max(low), high));
        let parts = match self {
            Self::Equal => [Some((bound.max(low), bound.min(high))), None],
            Self::NotEqual => [below, above],
            Self::Less => [below, None],
            Self::AtMost => [Some((low, bound.min(high))), None],
            Self::Greater => [above, None],
            Self::AtLeast => [Some((bound.max(low), high)), None],
        };
        parts.into_iter().flatten().filter(|(first, last)| first <= last).collect()
    }

    /// The relation that holds with the operands swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            symmetric => symmetric,
        }
    }

    pub fn accepts(self, ordering: std::cmp::Ordering) -> bool {
        match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::AtMost => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::AtLeast => ordering.is_ge(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Int,
    Double,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ModelKind {
    #[default]
    Mdp,
    Dtmc,
    Ctmc,
    /// A turn-based stochastic game: an mdp whose states belong to several players.
    Smg,
}

impl ModelKind {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Mdp => "mdp",
            Self::Dtmc => "dtmc",
            Self::Ctmc => "ctmc",
            Self::Smg => "smg",
        }
    }

    /// Whether all that is enabled in a state merges into one choice.
    pub fn is_chain(self) -> bool {
        matches!(self, Self::Dtmc | Self::Ctmc)
    }
}

impl Type {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Double => "double",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Optimum {
    Min,
    Max,
}

impl Optimum {
    pub fn opposite(self) -> Self {
        if self == Self::Max { Self::Min } else { Self::Max }
    }
}
