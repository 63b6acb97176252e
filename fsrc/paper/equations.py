"""The epidemic model, written once. `python -m fsrc.paper.generator` turns it into Fortran.

Compartments are shares of the initial population, and time is in days.
"""

from __future__ import annotations

import sympy as sp

from fsrc.paper.problem import ControlProblem, softplus
from pysweep.paper.parameters import PARAMETERS

parameter = {name: sp.Symbol(name, positive=True) for name in PARAMETERS}

R0, f0, epsilon = parameter["R0"], parameter["f0"], parameter["epsilon"]
mild, critical = parameter["mild_fraction"], parameter["critical_fraction"]
gamma_l, gamma_i = 1 / parameter["latent_days"], 1 / parameter["infectious_days"]
gamma_h, gamma_c = 1 / parameter["hospital_days"], 1 / parameter["critical_days"]
generation = 1 / gamma_l + 1 / gamma_i
capacity = parameter["C0"] / parameter["population"]
first_exposed = parameter["initial_exposed_fraction"]

S, E, I, H, C, R, D = compartments = sp.symbols("S E I H C R D", real=True)  # noqa: E741
u = sp.Symbol("u", positive=True)
living = 1 - D


def fatality(load: sp.Expr) -> sp.Expr:
    """The share of critical patients who die, at `load` patients per bed."""
    width = parameter["smoothing"]
    # The paper's 11/10 keeps the denominator positive at an empty ICU.
    without_bed = width * softplus((load - 1) / width) / (load + sp.Rational(11, 10) * width)
    return f0 + f0 * (parameter["f1_ratio"] - 1) * without_bed


def cost(level: sp.Expr) -> sp.Expr:
    """The cost per day of a level of contacts."""
    return level * sp.log(level) - level + 1


infections = R0 * gamma_i * u * I * S / living
deaths = sp.Symbol("deaths", real=True)
flows = {deaths: fatality(C / capacity) * gamma_c * C}

rates = {
    S: -infections,
    E: infections - gamma_l * E,
    I: gamma_l * E - gamma_i * I,
    H: (1 - mild) * gamma_i * I + gamma_c * C - deaths - gamma_h * H,
    C: critical * gamma_h * H - gamma_c * C,
    R: mild * gamma_i * I + (1 - critical) * gamma_h * H,
    D: deaths,
}
effective_reproduction = R0 * u * S / living

# Infections per day that keep the ICUs exactly full, and how long herd immunity then takes.
plateau_incidence = (1 - critical * (1 - f0)) / ((1 - mild) * critical) * gamma_c * capacity
critical_period = (1 - 1 / R0) / plateau_incidence
horizon = parameter["horizon_factor"] * critical_period

# The solver's variables keep the infected positive, are regular at t = 0 (where I = 0), and turn
# exponential growth into a straight line. Taking S + E + I in place of S keeps the control from
# being a small difference of large co-states. R is left out, as it follows from the others.
names = "not_removed log_infected infectious_share"
not_removed, log_infected, infectious_share = sp.symbols(names, real=True)
states = (not_removed, log_infected, infectious_share, H, C, D)
costates = tuple(sp.Symbol(f"costate_{state}", real=True) for state in states)
in_solver_variables = {
    S: not_removed - sp.exp(log_infected),
    E: sp.exp(log_infected) * (1 - infectious_share),
    I: sp.exp(log_infected) * infectious_share,
}
_to_compartments = sp.Matrix([S, E, I, H, C, D]).subs(in_solver_variables).jacobian(states)
_from_compartments = sp.simplify(_to_compartments.inv())
_rates = sp.Matrix([rates[name] for name in (S, E, I, H, C, D)]).subs(in_solver_variables)
state_rates = (_from_compartments * _rates).applyfunc(sp.expand)

# The terminal cost is weight * D + cost(margin). The condition on the first co-state holds
# log(margin), and the margin can fall below 1e-96, so that condition is written as an exponential.
weight = sp.Symbol("weight", real=True)
margin = ((1 - R0 * S / living) / epsilon).subs(in_solver_variables)
log_margin = costates[0] / sp.diff(margin, not_removed)
final_costates = [
    sp.diff(weight * D, state) + sp.simplify(log_margin * sp.diff(margin, state))
    for state in states
]

problem = ControlProblem(
    parameters=tuple(parameter.values()),
    states=states,
    costates=costates,
    control=u,
    weight=weight,
    flows=flows,
    state_rates=tuple(state_rates),
    running_cost=cost(u),
    initial_state=(sp.Integer(1), sp.log(first_exposed), *[sp.Integer(0)] * 4),
    terminal_conditions=(
        margin - sp.exp(log_margin),
        *(costate - final for costate, final in zip(costates[1:], final_costates[1:], strict=True)),
    ),
    # Empirical. The margin's sensitivity to its co-state is about 300 times this cube. A floor near
    # that makes Newton converge linearly, and a much lower one costs the Riccati sweep its digits.
    exponential_floor=(generation / horizon) ** 3 / epsilon**2 / 10,
    terminal_cost=weight * D + sp.exp(log_margin) * (log_margin - 1) + 1,
    limited_state=C,
    targeted_state=D,
    log_activity=log_infected,
    constants={
        "horizon": horizon,
        "limit": capacity,
        "transition_width": capacity * parameter["smoothing"],
        "weight": parameter["population"] * parameter["P"],
        "incidence": plateau_incidence,
        "relaxation_time": generation,
    },
)

_shares = {**{name: name for name in compartments}, R: living - S - E - I - H - C}
_costates = list(_from_compartments.T * sp.Matrix(costates))
_costates.insert(compartments.index(R), sp.Integer(0))

#: What the results of a plan are read from, beside the control and the states.
indicators = {
    "reproduction": effective_reproduction.subs(in_solver_variables),
    "active": (E + I + H + C).subs(in_solver_variables).expand(),
}

#: What is reported along time, in the order of TRAJECTORIES and COSTATES. The paper keeps R as a
#: state, which shifts every co-state by the same amount.
curves = (
    u,
    indicators["reproduction"],
    *(parameter["population"] * _shares[name].subs(in_solver_variables) for name in compartments),
    *((costate + weight - costates[5]) / parameter["population"] for costate in _costates),
)
