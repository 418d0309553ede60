"""A plain NumPy and SciPy solver that shares no numerics with the core. Private: `solve` leads here.

It is the oracle in tests and the baseline in benchmarks. It solves the whole model as one Markov chain:

1. `_tree`, `_steps` and `_causes` follow docs/dynamic-gates.md, `_actions` and `_calendar` follow
   docs/maintenance-rules.md, and `_explore` lists the states.
2. `_phases` and `_fit` give each law its phases.
3. `_split` builds the generator from Kronecker products.
4. `_transient` and `_limits` solve it, or `_dated` where actions have dates. `_solve` raises the number of
   phases until `rtol` holds.
"""
