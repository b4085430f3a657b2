"""Objectives that are a `Sum`.

The rest of the engine sees one cut on the total for each round of calls, and one for each point that the terms' models
reject. So regions and proofs have n dimensions, however many terms there are.
"""
