"""The margin method: cuts stand in for the points' networks, so that the NLP holds only the nominal one.

Read `rounds` first, which is the loop. It goes from an `iterate` to a `master` problem, whose answer is a
`step`. A `trial` puts that step to the power flow, and sets the `trust` region of the next. `cuts` says what
a cut is, and `rules` and `security` which are made. `bundle` carries the rounds over kinks, `thinning` keeps
a large master problem sparse, and `diagnosis` explains a failure.
"""
