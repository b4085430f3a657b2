"""Reporting a study: from its stored runs to tables, figures and a page."""
