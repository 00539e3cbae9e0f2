"""From what a user typed to the arrays that the kernels read."""

from .discretise import Intervals, State, discretise, initial_state
from .flat import Grid

__all__ = ["Grid", "Intervals", "State", "discretise", "initial_state"]
