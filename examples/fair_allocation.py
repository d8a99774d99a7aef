"""Share out goods so that whoever fares worst fares as well as possible.

That is a max-min: maximise t, with each person's value at least t. The bound proves that little more is possible.
"""

import numpy as np
import scipy.sparse

import mpc_cli

PEOPLE, GOODS, WISHES = 2_000, 10_000, 20
random = np.random.default_rng(3)
person = np.repeat(np.arange(PEOPLE), WISHES)  # One variable for each wish: the share of that good for that person.
good = random.integers(GOODS, size=person.size)
wish = np.arange(person.size)
value = random.lognormal(size=person.size)

value_to_each = scipy.sparse.csc_array((value, (person, wish)))
shares_of_each = scipy.sparse.csc_array((np.ones(wish.size), (good, wish)), shape=(GOODS, wish.size))
model = mpc_cli.Model.from_matrices(
    covering=scipy.sparse.hstack([value_to_each, -np.ones((PEOPLE, 1))]),  # The last variable is t.
    covering_rhs=0,
    packing=scipy.sparse.hstack([shares_of_each, np.zeros((GOODS, 1))]),
    maximize=np.append(np.zeros(wish.size), 1),
)

answer = mpc_cli.solve(model, eps=0.01)
received = value_to_each @ answer.x_array(model)[:-1]
print(f"Everyone gets a value of at least {received.min():.3f}. No allocation gives all more than {answer.bound:.3f}.")
print(mpc_cli.verify(model, answer).message)
