"""The scheme of A. Arakelyan, "Convergence Analysis of a Numerical Algorithm for Spatial Segregation
of Two Population Densities".

The stable interface is the names below, `segregation.examples` and `segregation.plots`.
"""

from ._check import check
from ._energy import J_h
from ._minimize import minimize
from ._problem import Problem
from ._solution import Solution
from ._solve import solve

__version__ = "1.1.0"
__all__ = ["J_h", "Problem", "Solution", "check", "minimize", "solve"]
