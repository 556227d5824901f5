"""What a dispatch returns, and how it is shown, written and read back.

Read `dispatch` for the classes and their words, and `result` for their JSON and files. `tables` and
`violations` turn per unit into the user's ids and MW, `unchecked` says what a verdict does not cover, and
`saved` is the way back from a file.
"""
