"""Real time: one interval dispatched again, once its outcome is known.

Read `redispatch` for the OPF at one outcome, which always has an answer, and `shedding` for the load that it
may shed. `interval` is the way in: it adds the contingencies, and chooses the fast units with `fast`.
`units` says what their ramps and minimum times leave them, and `bought` what it costs to leave the reserve.
"""
