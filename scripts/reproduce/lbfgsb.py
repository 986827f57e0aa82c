"""Runs SciPy's L-BFGS-B on an objective that the parent process evaluates: one line of JSON each way per evaluation."""
import json

import numpy as np
import scipy
from scipy.optimize import minimize


def objective(x):
    print(json.dumps({"x": x.tolist()}), flush=True)
    response = json.loads(input())
    return response["value"], np.array(response["gradient"], dtype=float)


task = json.loads(input())
limits = {"maxcor": task["pairs"], "ftol": task["tolerance"], "gtol": 0, "maxfun": 20000, "maxiter": 20000}
bounds = list(zip(task["lower"], task["upper"]))
# One tiny step can end a run early, so restart until the objective stops decreasing.
x, previous_value = task["start"], np.inf
while True:
    result = minimize(objective, x, jac=True, method="L-BFGS-B", bounds=bounds, options=limits)
    if previous_value - result.fun <= 1e3 * task["tolerance"] * max(abs(result.fun), 1):
        break
    x, previous_value = result.x, result.fun
print(json.dumps({"version": scipy.__version__}), flush=True)
