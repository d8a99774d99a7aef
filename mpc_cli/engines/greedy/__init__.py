"""Greedy steps that the engines and the finishing share: choosing columns by reduced cost, and repairing x and y."""
