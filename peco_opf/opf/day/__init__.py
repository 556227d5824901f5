"""Intervals tied together into a day.

Read `fleet` for the units, and `ramps` for the set-points that they can reach. `schedule` solves a day with
ramps and storage as one AC problem. The rest decides which units run: `commitment` solves the MILP that
`formulation` and `interval` state, and `repair` finds what the AC dispatch asks of it. Underneath lie
`clusters`, the `dc` network, and `milp`, which is HiGHS.
"""
