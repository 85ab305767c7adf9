"""Operators, check matrices and the groups that they generate."""
