"""The study, and one function for each command."""
