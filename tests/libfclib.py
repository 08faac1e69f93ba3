"""Fails unless libfclib reads the same title, friction and solution from a file as h5py does.

With --merit after the file, it prints libfclib's error of a local problem's solution.
"""

import ctypes
import sys

import h5py

Reals = ctypes.POINTER(ctypes.c_double)
Strings = ctypes.POINTER(ctypes.c_char_p)


def structure(**fields):
    return type("Structure", (ctypes.Structure,), {"_fields_": list(fields.items())})


def read(name, layout):
    function = getattr(ctypes.CDLL("libfclib.so.0"), f"fclib_read_{name}")
    function.restype = ctypes.POINTER(layout)
    return function(sys.argv[1].encode()).contents


START = {"matrices": ctypes.c_void_p * 3, "mu": Reals}
END = {"spacedim": ctypes.c_int, "info": Strings}
FORMS = {
    "local": structure(**START, q=Reals, s=Reals, **END),
    "global": structure(**START, f=Reals, b=Reals, w=Reals, **END),
}

with h5py.File(sys.argv[1], "r") as file:
    form = "local" if "fclib_local" in file else "global"
    title = file[f"fclib_{form}/info/title"][()]
    mu = list(file[f"fclib_{form}/vectors/mu"])
    r = list(file["solution/r"])

problem = read(form, FORMS[form])
assert (problem.spacedim, problem.info[0], problem.mu[: len(mu)]) == (3, title, mu)
solution = read("solution", structure(v=Reals, u=Reals, r=Reals, l=Reals))
assert solution.r[: len(r)] == r

if "--merit" in sys.argv[2:]:
    merit = ctypes.CDLL("libfclib.so.0").fclib_merit_local
    merit.restype = ctypes.c_double
    print(merit(ctypes.byref(problem), 0, ctypes.byref(solution)))
