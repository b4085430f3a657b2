"""Defining a study: from its keys to the jobs that it needs. All bad input shows here."""
