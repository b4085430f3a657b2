"""Calling the terms of a `Sum` on other processes, threads or machines.

The terms are dealt out in shares, one for each worker. A share is sent once; after that only x and answers travel.
"""
