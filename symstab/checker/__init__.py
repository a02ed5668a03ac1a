"""The checker of certificates. It shares only the parser with the rest, and never searches.

>>> import json
>>> from symstab.checker.certificate import verify
>>> entry = {"key": "decay", "statement": "ddt(x^2) <= 0", "parts": [{"steps": []}]}
>>> model = '[equations]\\nx = "-a*x"'
>>> verify(json.dumps({"version": 1, "model": model, "theorems": [entry]}))[0].verdict
'verified'

Read it in this order: `polynomials`, `roots`, `formulas`, `case` and `rules` are the arithmetic;
`quotients`, `functions`, `matrices`, `model` and `scope` give expressions their values;
`reproduction`, `spectra`, `feedback`, `equilibria`, `counting`, `bifurcations`, `crossings` and the
modules that `solutions` lists hold the cited theorems;
`reading`, `language`, `goals` and `certificate` lead from a file to a verdict.
"""
