"""A search over the few binary columns that decide many others, as the sites of a location model do.

layout.py finds the sites, their followers and the customers. moves.py prices every add, drop and swap at once.
completion.py solves for the other columns, given the open sites. search.py is the iterated descent.
"""
