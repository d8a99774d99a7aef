import os
from types import SimpleNamespace
from . import _sweep
K = SimpleNamespace(block=16, blockfrom=50000, sweeps=3, updates=4, keep=0.05, omega=1.0, mode=0, kappa=1.0, floor=0.1, enter=0.05, cap=2.0, first=4.0, trace=0,
  shufm=20000, kmin=0.1, power=0.25, bal=1.0, a=0.0, b=0.0, c=0.0, d=0.0)
def set_knobs(text):
    for kv in text.split():
        k, v = kv.split("="); setattr(K, k, type(getattr(K, k))(v))
    _sweep.knobs(K.keep, K.omega, K.mode)
set_knobs(os.environ.get("K", ""))
