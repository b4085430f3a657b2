"""Edits of results, to test that whatever `verify` accepts is true."""
