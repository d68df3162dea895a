"""Readers of the files that users write: machine profiles, job files and shop tables."""
