"""Theorems that follow from the signs and the graph of a compartmental model, whatever its size.

No determinant, inverse or eigenvector is computed, so the work is in proportion to the text.

>>> from symstab.analysis.compartmental.matrix_form import matrix_form
>>> from symstab.analysis.core.exact_model import ExactModel
>>> from symstab.model.tables import build_system
>>> equations = {"S": "a - b*S*I - m*S", "I": "b*S*I - g*I"}
>>> form = matrix_form(ExactModel(build_system({"equations": equations, "infected": ["I"]})))
>>> form.linear, form.infections["S"].shares
({'S': {'S': -m}, 'I': {'I': -g}}, {'I': 1})
"""
