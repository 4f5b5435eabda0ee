//! Policy iteration for the gain, in any numbers, without subtraction.
//!
//! Each policy has one recurrent class. With *A* and *T* for the reward and the time until a reference state in it,
//! the gain *g* is their ratio over one return, and *A - gT* is the bias.

use itertools::izip;

use crate::graph::SccSearch;
use crate::limits::spend;
use crate::numeric::lists::Lists;
use crate::numeric::model::Choice;
use crate::numeric::scalar::Point;
use crate::numeric::unbounded::{Lack, evaluate_chain};
use crate::numeric::{Budget, SparseModel};

/// A choice for each state of a model in rates, by which all of them reach the reference state.
#[derive(Clone)]
pub struct Unichain {
    pub choices: Vec<u32>,
    /// Any state of the recurrent class.
    pub reference: u32,
}

fn choice_of<'a, N>(rates: &'a SparseModel<N>, choices: &[u32], state: u32) -> Choice<'a, N> {
    rates.choices(state).nth(choices[state as usize] as usize).expect("a policy picks one of the choices")
}

impl Unichain {
    /// Keeps a recurrent class of the choices, with a `preferred` state in it if there is one, and leads all other
    /// states there. `None` if none has such a state.
    fn around<N>(rates: &SparseModel<N>, choices: &[u32], preferred: impl Fn(u32) -> bool) -> Option<Self> {
        let mut reference = None;
        SccSearch::new(choices.len()).run(
            0..rates.len(),
            |state| choice_of(rates, choices, state).targets.iter().copied(),
            |scc| {
                reference =
                    reference.or_else(|| scc.members.iter().copied().find(|&own| scc.is_bottom && preferred(own)))
            },
        );
        let mut policy = Self { choices: choices.to_vec(), reference: reference? };
        let edges = |state: u32| rates.row(state).iter().map(move |&target| (target, state));
        let sources = Lists::new(rates.len(), || (0..rates.len()).flat_map(edges));
        let mut reached = vec![policy.reference];
        let mut is_reached = vec![false; choices.len()];
        is_reached[policy.reference as usize] = true;
        // The states that need not change their choice come first.
        for may_change in [false, true] {
            let mut next = 0;
            while let Some(&target) = reached.get(next) {
                next += 1;
                for &source in sources.of(target) {
                    spend(1);
                    let leads = |(place, choice): &(u32, Choice<'_, N>)| {
                        (may_change || *place == choices[source as usize]) && choice.targets.contains(&target)
                    };
                    if !is_reached[source as usize]
                        && let Some((place, _)) = izip!(0.., rates.choices(source)).find(leads)
                    {
                        is_reached[source as usize] = true;
                        policy.choices[source as usize] = place;
                        reached.push(source);
                    }
                }
            }
        }
        Some(policy)
    }

    pub fn like<N>(rates: &SparseModel<N>, choices: &[u32]) -> Self {
        Self::around(rates, choices, |_| true).expect("a finite chain has a recurrent class")
    }

    pub fn evaluate<N: Point>(&self, rates: &SparseModel<N>, budget: Budget) -> Result<Evaluated<N>, Lack> {
        let until_reference = |amount: &dyn Fn(&Choice<'_, N>) -> N| {
            let mut chain = SparseModel::new(rates.directions.clone());
            for state in 0..rates.len() {
                if state == self.reference {
                    chain.add_terminal(Some(N::zero()));
                    continue;
                }
                let choice = choice_of(rates, &self.choices, state);
                chain.add_choice(amount(&choice), choice.branches().map(|(target, rate)| (target, rate.clone())));
                chain.end_state();
            }
            let sums = evaluate_chain(&chain, budget)?;
            let first = choice_of(rates, &self.choices, self.reference);
            let whole = amount(&first).plus(&inflow(&first, &sums.values));
            Ok((whole, sums.values, sums.roundings + 2 * first.targets.len() as u64 + 2))
        };
        let (reward, rewards, some) = until_reference(&|choice| choice.reward.clone())?;
        let (time, times, more) = until_reference(&|_| N::one())?;
        Ok(Evaluated { gain: reward.over(&time), rewards, times, roundings: some + more })
    }

    /// Takes in each state the best of the choices that beat `bar` by the factor `notable`. False if there is none.
    pub fn improve<N: Point>(&mut self, rates: &SparseModel<N>, known: &Evaluated<N>, bar: &N, notable: &N) -> bool {
        let mut choices = self.choices.clone();
        for state in 0..rates.len() {
            let maximise = rates.maximises(state);
            let rated = izip!(0.., rates.choices(state).map(|choice| known.balance(state, &choice)));
            let better = rated.filter(|(_, own)| {
                let (won, lost) = own.against(bar, maximise);
                won.exceeds(&lost.times(notable))
            });
            if let Some((place, _)) =
                better.reduce(|best, own| if own.1.exceeds(&best.1) == maximise { own } else { best })
            {
                choices[state as usize] = place;
            }
        }
        if choices == self.choices {
            return false;
        }
        // A recurrent class with a new choice has a better gain. Without one, the old class is the only one.
        let is_new = |state: u32| choices[state as usize] != self.choices[state as usize];
        *self = Self::around(rates, &choices, is_new).unwrap_or(Self { choices: choices.clone(), ..*self });
        true
    }
}

/// *Σ rate · value*
fn inflow<N: Point>(choice: &Choice<'_, N>, values: &[N]) -> N {
    choice.branches().fold(N::zero(), |sum, (target, rate)| sum.plus(&rate.times(&values[target as usize])))
}

pub struct Evaluated<N> {
    pub gain: N,
    rewards: Vec<N>,
    times: Vec<N>,
    /// Each of these is as near to the true one as if it had been rounded so often.
    pub roundings: u64,
}

/// The terms of *r + Σ rate · (bias(target) - bias(state))*, by their sign.
struct Balance<N> {
    credit: N,
    debit: N,
}

impl<N: Point> Balance<N> {
    fn exceeds(&self, other: &Self) -> bool {
        self.credit.plus(&other.debit).exceeds(&other.credit.plus(&self.debit))
    }

    /// Two sums, of which the first is the greater just if the balance is better than a gain.
    fn against(&self, gain: &N, maximise: bool) -> (N, N) {
        let (credit, debit) = (self.credit.clone(), self.debit.plus(gain));
        if maximise { (credit, debit) } else { (debit, credit) }
    }
}

impl<N: Point> Evaluated<N> {
    /// Each side takes two roundings for each branch, and at most four more.
    fn balance(&self, state: u32, choice: &Choice<'_, N>) -> Balance<N> {
        spend(2 + 2 * choice.targets.len() as u64);
        let leaving = N::total(choice.weights);
        let [reward, time] = [&self.rewards, &self.times].map(|sums| leaving.times(&sums[state as usize]));
        Balance {
            credit: choice.reward.plus(&inflow(choice, &self.rewards)).plus(&self.gain.times(&time)),
            debit: reward.plus(&self.gain.times(&inflow(choice, &self.times))),
        }
    }

    /// Whether no scheduler has a better gain than `limit`, if the factor `margin` covers the rounding of a balance.
    pub fn proves(&self, rates: &SparseModel<N>, limit: &N, margin: &N) -> bool {
        (0..rates.len()).all(|state| {
            rates.choices(state).all(|choice| {
                let (won, lost) = self.balance(state, &choice).against(limit, rates.maximises(state));
                !won.times(margin).exceeds(&lost)
            })
        })
    }
}
